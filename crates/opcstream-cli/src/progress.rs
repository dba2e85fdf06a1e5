//! The progress bar, which shows on a terminal once the work has taken a while.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const DELAY: Duration = Duration::from_millis(400);

static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

pub(crate) struct Progress {
    bar: ProgressBar,
    /// When to show the bar, if that is still to come.
    due: Option<Instant>,
}

impl Progress {
    pub(crate) fn new(total_bytes: Option<u64>) -> Self {
        let template = match total_bytes {
            Some(_) => "{wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}",
            None => "{spinner} {bytes} {bytes_per_sec}",
        };
        let bar = ProgressBar::with_draw_target(total_bytes, ProgressDrawTarget::hidden());
        ProgressStyle::with_template(template).into_iter().for_each(|style| bar.set_style(style));
        Self { bar, due: io::stderr().is_terminal().then(|| Instant::now() + DELAY) }
    }

    pub(crate) fn advance(&mut self, bytes: usize) {
        if self.due.take_if(|due| Instant::now() >= *due).is_some() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
            *SHOWN.lock().unwrap_or_else(PoisonError::into_inner) = Some(self.bar.clone());
        }
        self.bar.inc(bytes as u64);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// Takes the bar off the screen, to make way for text.
pub(crate) fn clear() {
    if let Some(bar) = SHOWN.lock().unwrap_or_else(PoisonError::into_inner).take() {
        bar.finish_and_clear();
    }
}
