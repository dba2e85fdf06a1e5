//! Writing the output, so that it appears under its name only when it is whole.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use opcstream::{WriteOptions, Writer, Written};
use tempfile::NamedTempFile;

use crate::cleanup::{Undo, uninterrupted};
use crate::failure::{Failure, Outcome, about};
use crate::location::Location;
use crate::stdio::{self, Blocking};
use crate::text::mention_all;

/// A file being written. Dropping it removes what was written, unless it is a pipe or a device.
struct Destination {
    file: File,
    pending: Option<(NamedTempFile, PathBuf)>,
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Destination {
    fn open(location: &Location) -> Outcome<Self> {
        match location {
            Location::Path(path) => Ok(Self::at(path).map_err(about(location))?),
            _ if io::stdout().is_terminal() => {
                Err(Failure::trouble("standard output is a terminal; redirect it, or give a path"))
            }
            _ => Ok(Self { file: stdio::as_file(io::stdout())?, pending: None }),
        }
    }

    fn at(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return Ok(Self { file: File::options().write(true).open(path)?, pending: None });
        }
        // Through a link, it is the file that is replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let mut undo = uninterrupted();
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let temporary = tempfile::Builder::new()
            .prefix(".opc-")
            .suffix(".tmp")
            .make_in(folder_of(&target), create)?;
        *undo = Some(Undo::Remove(temporary.path().into()));
        existing
            .map_or(Ok(()), |found| temporary.as_file().set_permissions(found.permissions()))?;
        Ok(Self { file: temporary.as_file().try_clone()?, pending: Some((temporary, target)) })
    }

    fn commit(self) -> io::Result<()> {
        let Some((temporary, target)) = self.pending else { return Ok(()) };
        self.file.sync_all()?;
        drop(self.file);
        let mut undo = uninterrupted();
        *undo = None;
        temporary.persist(&target).map(drop).map_err(|failed| about(target.display())(failed.error))
    }
}

/// Stores the package that `produce` writes and finishes, and mentions its warnings.
pub(crate) async fn write_package(
    location: &Location,
    options: WriteOptions,
    produce: impl AsyncFnOnce(Writer<'static>) -> Outcome<Written>,
) -> Outcome {
    let written = match location {
        #[cfg(feature = "remote")]
        Location::Url(url) => {
            let (writer, package) = Writer::channel();
            match futures::join!(
                produce(writer.with_options(options)),
                crate::remote::upload(url, package)
            ) {
                (Ok(written), Ok(())) => written,
                (Ok(_) | Err(Failure::ClosedPipe), Err(failure)) | (Err(failure), _) => {
                    return Err(failure);
                }
            }
        }
        #[cfg(not(feature = "remote"))]
        Location::Url(_) => return Err(crate::location::no_remote()),
        _ => {
            let destination = Destination::open(location)?;
            let written = produce(
                Writer::from_tokio(Blocking(destination.file.try_clone()?)).with_options(options),
            )
            .await?;
            destination.commit()?;
            written
        }
    };
    mention_all(written.findings());
    Ok(())
}

/// Stores some binary data.
pub(crate) async fn write_bytes(location: &Location, bytes: &[u8]) -> Outcome {
    match location {
        #[cfg(feature = "remote")]
        Location::Url(url) => {
            crate::remote::upload(
                url,
                futures::stream::iter([Ok(bytes::Bytes::copy_from_slice(bytes))]),
            )
            .await
        }
        #[cfg(not(feature = "remote"))]
        Location::Url(_) => Err(crate::location::no_remote()),
        _ => {
            let mut destination = Destination::open(location)?;
            destination.file.write_all(bytes)?;
            Ok(destination.commit()?)
        }
    }
}
