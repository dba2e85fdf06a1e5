//! What a path stands for, once its links have been followed.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::folder_of;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub(super) enum Target {
    /// A name in a folder, which need not exist yet.
    Entry(PathBuf),
    StandardOutput,
    /// Another file that a program has open. It need not have a name.
    Descriptor,
}

pub(super) fn follow(path: &Path) -> io::Result<Target> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if let Some(target) = descriptor(&path) {
            return Ok(target);
        }
        match fs::read_link(&path) {
            Ok(next) => path = folder_of(&path).join(next),
            Err(_) => return Ok(Target::Entry(path)),
        }
    }
    Err(io::Error::other("it leads through too many links"))
}

fn descriptor(path: &Path) -> Option<Target> {
    let folder = fs::canonicalize(folder_of(path)).ok()?;
    let is_own = fs::canonicalize("/dev/fd").is_ok_and(|own| own == folder)
        || fs::canonicalize("/proc/self/fd").is_ok_and(|own| own == folder);
    if is_own && path.ends_with("1") {
        return Some(Target::StandardOutput);
    }
    let is_anyones = folder.starts_with("/proc") && folder.ends_with("fd");
    (is_own || is_anyones).then_some(Target::Descriptor)
}
