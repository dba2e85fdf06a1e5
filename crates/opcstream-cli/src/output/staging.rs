//! A folder that is filled out of sight, and moved into place all at once.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::folder_of;
use crate::failure::about;
use crate::interrupt::{Undo, uninterrupted};

pub(crate) struct Staging {
    temporary: TempDir,
    target: PathBuf,
}

impl Staging {
    /// Stages inside `target` if that exists, and otherwise in the nearest folder above it that does.
    pub(crate) fn new(target: &Path) -> io::Result<Self> {
        let home = target
            .ancestors()
            .find(|folder| folder.exists())
            .unwrap_or(Path::new("."));
        if !home.is_dir() {
            return Err(about(home.display())(io::ErrorKind::NotADirectory.into()));
        }
        let mut undo = uninterrupted();
        let temporary = tempfile::Builder::new()
            .prefix(".opc-")
            .tempdir_in(home)
            .map_err(about(target.display()))?;
        *undo = Some(Undo::Remove(temporary.path().into()));
        let staging = Self {
            temporary,
            target: target.into(),
        };
        fs::create_dir(staging.root()).map(|()| staging)
    }

    /// The folder to fill.
    pub(crate) fn root(&self) -> PathBuf {
        self.temporary.path().join("new")
    }

    /// Moves the files into the target, replacing those of the same name. A failure undoes it all.
    pub(crate) fn commit(self) -> io::Result<()> {
        let _undo = uninterrupted();
        if !self.target.exists() {
            fs::create_dir_all(folder_of(&self.target))?;
            return fs::rename(self.root(), &self.target).map_err(about(self.target.display()));
        }
        let moves = self.plan()?;
        for (done, (from, to)) in moves.iter().enumerate() {
            if let Err(error) = fs::rename(from, to) {
                if moves[..done]
                    .iter()
                    .rev()
                    .any(|(from, to)| fs::rename(to, from).is_err())
                {
                    let kept = self.temporary.keep();
                    return Err(about(format!(
                        "the files that were replaced are in {}",
                        kept.display()
                    ))(error));
                }
                return Err(about(to.display())(error));
            }
        }
        Ok(())
    }

    /// The renames that merge the new files in. It never goes through a link.
    fn plan(&self) -> io::Result<Vec<(PathBuf, PathBuf)>> {
        let mut moves = Vec::new();
        let mut folders = vec![(self.root(), self.target.clone())];
        while let Some((from, to)) = folders.pop() {
            for entry in fs::read_dir(from)? {
                let entry = entry?;
                let from = entry.path();
                let to = to.join(entry.file_name());
                match (
                    entry.file_type()?.is_dir(),
                    fs::symlink_metadata(&to).map(|found| found.is_dir()),
                ) {
                    (_, Err(error)) if error.kind() == io::ErrorKind::NotFound => {
                        moves.push((from, to));
                    }
                    (_, Err(error)) => return Err(about(to.display())(error)),
                    (true, Ok(true)) => folders.push((from, to)),
                    (false, Ok(false)) => {
                        let replaced = self.temporary.path().join(format!("old-{}", moves.len()));
                        moves.extend([(to.clone(), replaced), (from, to)]);
                    }
                    (true, Ok(false)) => {
                        return Err(io::Error::other(format!(
                            "{}: a file or a link stands where a folder is needed",
                            to.display()
                        )));
                    }
                    (false, Ok(true)) => {
                        return Err(io::Error::other(format!(
                            "{}: a folder stands where a file is needed",
                            to.display()
                        )));
                    }
                }
            }
        }
        Ok(moves)
    }
}
