//! `opc extract`

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use opcstream::{Event, ItemName, MediaTypesStream, OtherKind, PartId, Summary};

use crate::failure::{Failure, Outcome, about};
use crate::folder::spellings::{self, Units};
use crate::folder::{MEDIA_TYPES_FILE, item_path, modes, part_path};
use crate::input::Input;
use crate::output::Staging;
use crate::output::folder_of;
use crate::terminal::{Safe, mention, say};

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
    /// The items whose spelling their files do not show.
    notes: Vec<ItemName>,
    media_types: Option<MediaTypesStream>,
}

impl Extract {
    pub(crate) async fn run(self) -> Outcome {
        let mut reader = self.input.stream_with_media_types().await?;
        let staging = Staging::new(&self.dir)?;
        let mut files = Files::new(staging.root());
        while let Some(event) = reader.next_event().await? {
            files.absorb(event)?;
        }
        let summary = reader.finish().await?;
        files.finish(&summary)?;
        staging.commit()?;
        mention(summary.findings());
        Ok(())
    }
}

impl Files {
    fn new(root: PathBuf) -> Self {
        Self {
            root,
            paths: HashMap::new(),
            current: None,
            notes: Vec::new(),
            media_types: None,
        }
    }

    fn absorb(&mut self, event: Event) -> Outcome {
        match event {
            Event::PartStart(info) => {
                let Some(path) = part_path(&info) else {
                    let message = format!("{} cannot be a file's name on this system", info.name());
                    return Err(Failure::Refused(Some(message)));
                };
                self.create(info.id(), path, ItemName::new(info.item_name())?)?;
            }
            Event::OtherStart { id, info, .. } if info.kind() != OtherKind::Folder => {
                let name = ItemName::new(info.item_name())?;
                match item_path(name.as_str()) {
                    Some(path) => self.create(id, path, name)?,
                    None => say(format_args!(
                        "warning: {}: left out, since it is no part and its name is no safe path",
                        Safe(info.item_name())
                    )),
                }
            }
            Event::Data { id, bytes, .. } | Event::OtherData { id, bytes, .. } => {
                self.append(id, &bytes)?;
            }
            Event::MediaTypesStream(stream) => self.media_types = Some(stream),
            _ => {}
        }
        Ok(())
    }

    fn create(&mut self, id: PartId, relative: PathBuf, item: ItemName) -> io::Result<()> {
        let path = self.root.join(&relative);
        // Two names that the file system takes for one must not overwrite each other.
        let file = fs::create_dir_all(folder_of(&path)).and_then(|()| File::create_new(&path));
        self.current = Some((id, file.map_err(about(relative.display()))?));
        if !spellings::is_evident(&relative.to_string_lossy().replace('\\', "/"), &item) {
            self.notes.push(item);
        }
        self.paths.insert(id, relative);
        Ok(())
    }

    fn append(&mut self, id: PartId, bytes: &[u8]) -> io::Result<()> {
        let Some(path) = self.paths.get(&id) else {
            return Ok(());
        };
        let file = match &mut self.current {
            Some((open, file)) if *open == id => file,
            other => {
                &mut other
                    .insert((id, File::options().append(true).open(self.root.join(path))?))
                    .1
            }
        };
        file.write_all(bytes).map_err(about(path.display()))
    }

    /// Adds what only the end of the package tells.
    fn finish(self, summary: &Summary) -> io::Result<()> {
        let parts = summary
            .parts()
            .filter(|part| part.is_executable())
            .map(|part| part.id());
        let others = summary
            .other_items()
            .filter(|item| item.is_executable())
            .map(|item| item.id());
        for path in parts.chain(others).filter_map(|id| self.paths.get(&id)) {
            modes::make_executable(&self.root.join(path)).map_err(about(path.display()))?;
        }
        self.write_media_types(&self.root.join(MEDIA_TYPES_FILE), summary)
            .map_err(about(MEDIA_TYPES_FILE))
    }

    fn write_media_types(&self, path: &Path, summary: &Summary) -> io::Result<()> {
        let mut out = BufWriter::new(File::create(path)?);
        let mut head = Vec::new();
        match &self.media_types {
            Some(stream) => {
                for chunk in stream.chunks() {
                    let chunk = chunk?;
                    head.extend(chunk.iter().take(2 - head.len()));
                    out.write_all(&chunk)?;
                }
            }
            None => summary.write_media_types(&mut out)?,
        }
        for item in &self.notes {
            out.write_all(&spellings::note(item, Units::of(&head)))?;
        }
        out.flush()
    }
}
