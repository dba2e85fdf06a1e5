//! Yielding to the runtime between slices of work.

use std::task::{Context, Poll};

/// Counts work, in bytes handled, since the task last yielded.
#[derive(Default)]
pub(crate) struct Budget {
    spent: usize,
    yielded: bool,
}

impl Budget {
    /// About a millisecond of inflating.
    const SLICE: usize = 1 << 20;
    /// What a step costs apart from its bytes.
    const STEP: usize = 512;

    #[inline]
    pub(crate) fn spend(&mut self, bytes: usize) {
        self.spent += Self::STEP + bytes;
    }

    /// Whether the last [`poll`](Self::poll) yielded.
    pub(crate) fn yielded(&self) -> bool {
        self.yielded
    }

    /// Counts one small step, and yields if that uses up a slice.
    pub(crate) async fn pace(&mut self) {
        self.spend(0);
        std::future::poll_fn(|cx| self.poll(cx)).await;
    }

    /// Yields once if a slice has been used up.
    #[inline]
    pub(crate) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.yielded = self.spent >= Self::SLICE;
        if !self.yielded {
            return Poll::Ready(());
        }
        self.spent = 0;
        cx.waker().wake_by_ref();
        Poll::Pending
    }
}

/// Yields to the runtime once.
pub(crate) async fn pause() {
    let mut budget = Budget::default();
    budget.spend(Budget::SLICE);
    budget.pace().await;
}
