//! The progress bar, which shows on a terminal once the work has taken a while.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use opcstream::ReadAt;

const DELAY: Duration = Duration::from_millis(400);

static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

pub(crate) struct Progress {
    total_bytes: Option<u64>,
    done: u64,
    /// When to show the bar, if that is still to come.
    due: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub(crate) fn new(total_bytes: Option<u64>) -> Self {
        let due = io::stderr().is_terminal().then(|| Instant::now() + DELAY);
        Self {
            total_bytes,
            done: 0,
            due,
            bar: None,
        }
    }

    pub(crate) fn advance(&mut self, bytes: usize) {
        self.done += bytes as u64;
        if self.due.take_if(|due| Instant::now() >= *due).is_some() {
            self.bar = Some(self.show());
        }
        if let Some(bar) = &self.bar {
            bar.set_position(self.done);
        }
    }

    fn show(&self) -> ProgressBar {
        let template = match self.total_bytes {
            Some(_) => "{wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}",
            None => "{spinner} {bytes} {bytes_per_sec}",
        };
        let mut bar = ProgressBar::with_draw_target(self.total_bytes, ProgressDrawTarget::stderr())
            .with_position(self.done);
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar = bar.with_style(style);
        }
        bar.reset_eta();
        *SHOWN.lock().unwrap_or_else(PoisonError::into_inner) = Some(bar.clone());
        bar
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}

/// A file whose reads move a bar.
pub(crate) struct Watched {
    file: File,
    progress: Mutex<Progress>,
}

impl Watched {
    pub(crate) fn new(file: File) -> io::Result<Self> {
        let progress = Mutex::new(Progress::new(Some(file.length()?)));
        Ok(Self { file, progress })
    }
}

impl ReadAt for Watched {
    fn length(&self) -> io::Result<u64> {
        self.file.length()
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let length = self.file.read_at(buffer, offset)?;
        self.progress
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .advance(length);
        Ok(length)
    }
}

/// Takes the bar off the screen, to make way for text.
pub(crate) fn clear() {
    if let Some(bar) = SHOWN.lock().unwrap_or_else(PoisonError::into_inner).take() {
        bar.finish_and_clear();
    }
}
