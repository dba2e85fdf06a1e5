//! `opc pack`

use std::collections::HashSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use futures::TryStreamExt;
use opcstream::{
    Format, ItemName, Limits, MediaType, MediaTypes, NewPart, OpenPart, PartName, Relationships,
    Source, Writer, known,
};
use walkdir::WalkDir;

use crate::failure::{Failure, Outcome, about};
use crate::folder::spellings::{Habits, take_notes};
use crate::folder::{MEDIA_TYPES_FILE, guess_media_type, modes};
use crate::location::Location;
use crate::options::{Resources, WriteFlags};
use crate::output::write_package;
use crate::stdio;
use crate::terminal::progress::Progress;
use crate::terminal::{Safe, say};

/// Files up to this size are read whole, so that they can be stored with their sizes in front.
const WHOLE_FILE: u64 = 8 << 20;

#[derive(Args)]
pub(crate) struct Pack {
    #[arg(
        help = "The folder. Its [Content_Types].xml gives the media types; without one, extensions do"
    )]
    dir: PathBuf,
    /// The package: a path, - for standard output, or an s3:// URL
    output: Location,
    #[command(flatten)]
    write: WriteFlags,
    #[command(flatten)]
    resources: Resources,
}

struct Item {
    path: PathBuf,
    /// The path inside the folder at first, and then the name to be stored.
    name: ItemName,
    size: u64,
    is_executable: bool,
    part: Option<Typed>,
}

/// What makes an item a part.
struct Typed {
    name: PartName,
    media_type: MediaType,
}

impl Pack {
    pub(crate) async fn run(self) -> Outcome {
        let options = self.write.options(&self.resources, Format::Zip)?;
        let limits = self.resources.limits();
        let mut items = self.list()?;
        let mut xml = take_media_types(&mut items)?;
        let noted = xml.as_mut().map(take_notes).unwrap_or_default();
        let types = xml
            .as_ref()
            .map(|xml| MediaTypes::parse(xml, &limits))
            .transpose()?;
        for item in &mut items {
            item.find_type(types.as_ref())?;
        }
        spell(&mut items, &noted, &limits)?;
        items.sort_by_key(Item::rank);
        write_package(&self.output, None, options, async |mut writer| {
            match &xml {
                Some(xml) => {
                    writer.declare_media_types(xml, items.iter().map(|item| &item.name))?;
                }
                None => declare_guesses(&items, &mut writer)?,
            }
            let mut progress = Progress::new(Some(items.iter().map(|item| item.size).sum()));
            for item in &items {
                let written = write_item(item, &mut writer, &mut progress).await?;
                if item.is_executable {
                    writer.set_executable(written)?;
                }
            }
            Ok(writer.finish().await?)
        })
        .await
    }

    fn list(&self) -> Outcome<Vec<Item>> {
        let root = fs::canonicalize(&self.dir).map_err(about(self.dir.display()))?;
        if !root.is_dir() {
            return Err(about(self.dir.display())(io::ErrorKind::NotADirectory.into()).into());
        }
        let output = if let Location::Path(path) = &self.output {
            fs::canonicalize(path).ok()
        } else {
            None
        };
        let mut items = Vec::new();
        for entry in WalkDir::new(&root).sort_by_file_name() {
            let entry = entry.map_err(Failure::trouble)?;
            let refuse = |why: &str| Failure::trouble(format!("{}: {why}", entry.path().display()));
            if entry.file_type().is_dir() || Some(entry.path()) == output.as_deref() {
                continue;
            }
            if !entry.file_type().is_file() {
                return Err(refuse("only plain files are packed, not links or devices"));
            }
            let segments: Option<Vec<_>> = entry
                .path()
                .strip_prefix(&root)
                .unwrap_or(Path::new(""))
                .iter()
                .map(|segment| segment.to_str())
                .collect();
            let name = segments
                .ok_or_else(|| refuse("the name is not Unicode"))?
                .join("/");
            let metadata = entry.metadata().map_err(Failure::trouble)?;
            items.push(Item {
                name: ItemName::new(&name)?,
                size: metadata.len(),
                is_executable: modes::is_executable(&metadata),
                path: entry.into_path(),
                part: None,
            });
        }
        Ok(items)
    }
}

impl Item {
    fn find_type(&mut self, types: Option<&MediaTypes>) -> Outcome {
        if let Some(name) = self.name.part_name() {
            let media_type = match types {
                Some(types) => types.get(&name).cloned(),
                None => Some(guess_media_type(&name)?),
            };
            self.part = media_type.map(|media_type| Typed { name, media_type });
        }
        if self.part.is_none() {
            say(format_args!(
                "warning: {}: packed as no part, for want of a valid name or of a type in {MEDIA_TYPES_FILE}",
                Safe(&self.name.as_str()[1..])
            ));
        }
        Ok(())
    }

    /// `file` tells Office formats by the first few names, and NuGet wants its signature last.
    fn rank(&self) -> u8 {
        match self.name.as_str() {
            "/_rels/.rels" => 0,
            "/.signature.p7s" => 3,
            name if name.starts_with("/docProps/") || name.starts_with("/customXml/") => 2,
            _ => 1,
        }
    }
}

fn take_media_types(items: &mut Vec<Item>) -> io::Result<Option<Vec<u8>>> {
    let is_stream = |item: &Item| item.name.as_str()[1..].eq_ignore_ascii_case(MEDIA_TYPES_FILE);
    let Some(index) = items.iter().position(is_stream) else {
        return Ok(None);
    };
    fs::read(items.remove(index).path)
        .map(Some)
        .map_err(about(MEDIA_TYPES_FILE))
}

/// Gives each item the name to be stored: as noted, or else as the relationships look for it.
fn spell(items: &mut [Item], noted: &HashSet<ItemName>, limits: &Limits) -> Outcome {
    let is_open = |item: &Item| {
        let differs = item
            .part
            .as_ref()
            .is_some_and(|Typed { name, .. }| name.as_str() != item.name.as_str());
        differs && !noted.contains(&item.name)
    };
    let habits = if items.iter().any(is_open) {
        habits(items, limits)?
    } else {
        Habits::default()
    };
    for item in items {
        if let Some(name) = noted.get(&item.name) {
            item.name = name.clone();
        } else if let Some(Typed { name, .. }) = &item.part
            && !habits.wants_file_name(name)
        {
            item.name = name.clone().into();
        }
    }
    Ok(())
}

fn habits(items: &[Item], limits: &Limits) -> io::Result<Habits> {
    let mut habits = Habits::default();
    for item in items {
        let source = item
            .part
            .as_ref()
            .and_then(|Typed { name, .. }| Source::of_relationships_part(name));
        let Some(source) = source else { continue };
        let xml = fs::read(&item.path).map_err(about(item.path.display()))?;
        if let Ok(relationships) = Relationships::parse(source, &xml, limits) {
            habits.learn(&relationships);
        }
    }
    Ok(habits)
}

/// Declares the types that were guessed, so that they come first.
fn declare_guesses(items: &[Item], writer: &mut Writer<'_>) -> opcstream::Result<()> {
    let parts = || items.iter().filter_map(|item| item.part.as_ref());
    // A declared Override is spelt as the part is, and that may not be how its item is.
    let is_plain = |item: &Item| {
        item.part
            .as_ref()
            .is_some_and(|Typed { name, .. }| name.as_str() == item.name.as_str())
    };
    if !items.iter().all(is_plain) {
        return Ok(());
    }
    let mut defaults = HashSet::new();
    for Typed { name, media_type } in parts() {
        let extension = name.extension().unwrap_or_default().to_ascii_lowercase();
        if media_type.is(known::CORE_PROPERTIES_MEDIA_TYPE)
            || extension.is_empty()
            || !extension.bytes().all(|byte| byte.is_ascii_alphanumeric())
            || (extension == "rels" && !name.is_relationships())
        {
            writer.declare_part(name, media_type)?;
        } else if defaults.insert(extension.clone()) {
            writer.declare_default(&extension, media_type)?;
        }
    }
    Ok(())
}

async fn write_item(
    item: &Item,
    writer: &mut Writer<'_>,
    progress: &mut Progress,
) -> Outcome<OpenPart> {
    let open = match &item.part {
        Some(Typed { media_type, .. }) => {
            let part = NewPart::stored_as(&item.name, media_type)?.size_hint(item.size);
            if item.size <= WHOLE_FILE {
                progress.advance(item.size as usize);
                let data = fs::read(&item.path).map_err(about(item.path.display()))?;
                return Ok(writer.add(part, data).await?);
            }
            writer.start(part).await?
        }
        None => writer.start_other_verbatim(&item.name).await?,
    };
    let (mut chunks, _) = File::open(&item.path)
        .and_then(stdio::chunks)
        .map_err(about(item.path.display()))?;
    while let Some(chunk) = chunks
        .try_next()
        .await
        .map_err(about(item.path.display()))?
    {
        progress.advance(chunk.len());
        writer.write(open, chunk).await?;
    }
    writer.end(open).await?;
    Ok(open)
}
