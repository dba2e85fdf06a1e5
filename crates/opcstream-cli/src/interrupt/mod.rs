//! Removing temporary output when the program is interrupted.

mod signals;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, OnceLock, PoisonError};

use tokio::sync::Notify;

use self::signals::Signal;

/// What must be undone before the program ends.
pub(crate) enum Undo {
    Remove(PathBuf),
    /// The main task has an upload to abort, and ends the program itself.
    #[cfg_attr(not(feature = "remote"), expect(dead_code))]
    Notify(&'static Notify),
}

static UNDO: Mutex<Option<Undo>> = Mutex::new(None);
static FIRST_SIGNAL: OnceLock<Signal> = OnceLock::new();

/// Holds off an interruption, and gives what it would undo.
pub(crate) fn uninterrupted() -> MutexGuard<'static, Option<Undo>> {
    static HANDLER: Once = Once::new();
    // Without a handler the temporary file stays behind, but nothing has the final name.
    HANDLER.call_once(|| {
        signals::watch(interrupt).ok();
    });
    UNDO.lock().unwrap_or_else(PoisonError::into_inner)
}

fn interrupt(signal: Signal) {
    let mut undo = uninterrupted();
    FIRST_SIGNAL.get_or_init(|| signal);
    match undo.take() {
        Some(Undo::Notify(main_task)) => return main_task.notify_one(),
        Some(Undo::Remove(path)) => remove_stubbornly(&path),
        None => {}
    }
    end_if_interrupted();
}

pub(crate) fn end_if_interrupted() {
    if let Some(&signal) = FIRST_SIGNAL.get() {
        crate::terminal::progress::clear();
        signals::end_by(signal);
    }
}

/// The main thread may still be adding files.
fn remove_stubbornly(path: &Path) {
    for _ in 0..8 {
        if remove(path).is_ok() {
            break;
        }
    }
}

fn remove(path: &Path) -> io::Result<()> {
    if path.is_dir() {
        fs::remove_dir_all(path)
    } else {
        fs::remove_file(path)
    }
}
