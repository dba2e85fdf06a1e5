//! Removing temporary output when the program is interrupted.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use tokio::sync::Notify;

/// What the shell reports for a program that Ctrl-C has ended.
pub(crate) const INTERRUPTED: i32 = 130;

/// What must be undone before the program ends.
pub(crate) enum Undo {
    Remove(PathBuf),
    /// The main task has an upload to abort, and ends the program itself.
    #[cfg_attr(not(feature = "remote"), expect(dead_code))]
    Notify(&'static Notify),
}

static UNDO: Mutex<Option<Undo>> = Mutex::new(None);

/// Holds off an interruption, and gives what it would undo.
pub(crate) fn uninterrupted() -> MutexGuard<'static, Option<Undo>> {
    static HANDLER: Once = Once::new();
    // Without a handler the temporary file stays behind, but nothing has the final name.
    HANDLER.call_once(|| drop(ctrlc::set_handler(interrupt)));
    UNDO.lock().unwrap_or_else(PoisonError::into_inner)
}

fn interrupt() {
    let mut undo = uninterrupted();
    match undo.take() {
        Some(Undo::Notify(main_task)) => return main_task.notify_one(),
        // The main thread may still be adding files.
        Some(Undo::Remove(path)) => drop((0..8).find(|_| remove(&path).is_ok())),
        None => {}
    }
    crate::progress::clear();
    std::process::exit(INTERRUPTED);
}

fn remove(path: &Path) -> io::Result<()> {
    if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }
}
