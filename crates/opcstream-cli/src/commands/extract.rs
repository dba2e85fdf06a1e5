//! `opc extract`

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use opcstream::{Event, PartId};

use crate::failure::{Failure, Outcome, about};
use crate::folder::{MEDIA_TYPES_FILE, item_path, part_path};
use crate::input::Input;
use crate::output::folder_of;
use crate::staging::Staging;
use crate::text::{Safe, mention, say};

#[derive(Args)]
pub(crate) struct Extract {
    #[command(flatten)]
    input: Input,
    /// The folder. Files that are there already stay, unless the package has one of their name
    dir: PathBuf,
}

/// The files being written. Only one is open, however many parts are.
struct Files {
    root: PathBuf,
    paths: HashMap<PartId, PathBuf>,
    current: Option<(PartId, File)>,
}

impl Extract {
    pub(crate) async fn run(self) -> Outcome {
        let mut reader = self.input.stream().await?;
        let staging = Staging::new(&self.dir)?;
        let mut files = Files { root: staging.root(), paths: HashMap::new(), current: None };
        while let Some(event) = reader.next_event().await? {
            match event {
                Event::PartStart(info) => {
                    let unfit = || {
                        Failure::Refused(Some(format!(
                            "{} cannot be a file's name on this system",
                            info.name()
                        )))
                    };
                    files.create(info.id(), &part_path(info.name()).ok_or_else(unfit)?)?;
                }
                Event::OtherStart { name, .. } if name.ends_with(['/', '\\']) => {}
                Event::OtherStart { id, name, .. } => match item_path(&name) {
                    Some(path) => files.create(id, &path)?,
                    None => say(format_args!(
                        "warning: {}: left out, since it is no part and its name is no safe path",
                        Safe(&name)
                    )),
                },
                Event::Data { id, bytes, .. } | Event::OtherData { id, bytes, .. } => {
                    files.append(id, &bytes)?
                }
                Event::PartEnd(_) | Event::OtherEnd { .. } => {
                    drop(event.id().map(|id| files.paths.remove(&id)))
                }
                _ => {}
            }
        }
        let summary = reader.finish().await?;
        File::create(files.root.join(MEDIA_TYPES_FILE))
            .and_then(|file| summary.write_media_types(io::BufWriter::new(file)))
            .map_err(about(MEDIA_TYPES_FILE))?;
        drop(files);
        staging.commit()?;
        mention(summary.findings());
        Ok(())
    }
}

impl Files {
    fn create(&mut self, id: PartId, relative: &Path) -> io::Result<()> {
        let path = self.root.join(relative);
        // Two names that the file system takes for one must not overwrite each other.
        let file = fs::create_dir_all(folder_of(&path)).and_then(|()| File::create_new(&path));
        self.current = Some((id, file.map_err(about(relative.display()))?));
        self.paths.insert(id, relative.into());
        Ok(())
    }

    fn append(&mut self, id: PartId, bytes: &[u8]) -> io::Result<()> {
        let Some(path) = self.paths.get(&id) else { return Ok(()) };
        let file = match &mut self.current {
            Some((open, file)) if *open == id => file,
            other => {
                &mut other.insert((id, File::options().append(true).open(self.root.join(path))?)).1
            }
        };
        file.write_all(bytes).map_err(about(path.display()))
    }
}
