//! `opc pack`

use std::collections::HashSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use futures::TryStreamExt;
use opcstream::{Format, MediaType, MediaTypes, NewPart, OpenPart, PartName, Writer, known};
use walkdir::WalkDir;

use crate::failure::{Failure, Outcome, about};
use crate::folder::{MEDIA_TYPES_FILE, guess_media_type};
use crate::location::Location;
use crate::options::{Resources, WriteFlags};
use crate::output::write_package;
use crate::progress::Progress;
use crate::stdio;
use crate::text::{Safe, say};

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
    /// The path inside the folder, with slashes.
    name: String,
    size: u64,
    part: Option<(PartName, MediaType)>,
}

impl Pack {
    pub(crate) async fn run(self) -> Outcome {
        let options = self.write.options(&self.resources, Format::Zip)?;
        let mut items = self.list()?;
        let types =
            match items.iter().position(|item| item.name.eq_ignore_ascii_case(MEDIA_TYPES_FILE)) {
                Some(index) => Some(MediaTypes::parse(
                    &fs::read(items.remove(index).path)?,
                    &self.resources.limits(),
                )?),
                None => None,
            };
        for item in &mut items {
            item.part = match (PartName::mend(&item.name), &types) {
                (Ok(name), Some(types)) => {
                    types.get(&name).cloned().map(|media_type| (name, media_type))
                }
                (Ok(name), None) => Some((name.clone(), guess_media_type(&name)?)),
                (Err(_), _) => None,
            };
            if item.part.is_none() {
                say(format_args!(
                    "warning: {}: packed as no part, for want of a valid name or of an entry in {MEDIA_TYPES_FILE}",
                    Safe(&item.name)
                ));
            }
        }
        // `file` tells Office formats by the first few names.
        items.sort_by_key(|item| {
            (
                item.name != "_rels/.rels",
                item.name.starts_with("docProps/") || item.name.starts_with("customXml/"),
            )
        });
        write_package(&self.output, options, async |mut writer| {
            declare_types(&items, &mut writer)?;
            let mut progress = Progress::new(Some(items.iter().map(|item| item.size).sum()));
            for item in &items {
                write_item(item, &mut writer, &mut progress).await?;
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
            let name = segments.ok_or_else(|| refuse("the name is not Unicode"))?.join("/");
            items.push(Item {
                name,
                size: entry.metadata().map_err(Failure::trouble)?.len(),
                path: entry.into_path(),
                part: None,
            });
        }
        Ok(items)
    }
}

/// Declares the types, so that they come first. The writer takes sloppy ones only with their parts.
fn declare_types(items: &[Item], writer: &mut Writer<'_>) -> opcstream::Result<()> {
    let parts = || items.iter().filter_map(|item| item.part.as_ref());
    let is_sound = |(name, media_type): &(PartName, MediaType)| {
        MediaType::new(media_type.as_str()).is_ok()
            && name.is_relationships() == media_type.is(known::RELATIONSHIPS_MEDIA_TYPE)
    };
    if parts().count() < items.len() || !parts().all(is_sound) {
        return Ok(());
    }
    let mut defaults = HashSet::new();
    for (name, media_type) in parts() {
        let extension = name.extension().unwrap_or_default().to_ascii_lowercase();
        let is_usual = guess_media_type(name)?.as_str() == media_type.as_str()
            && !media_type.is(known::CORE_PROPERTIES_MEDIA_TYPE);
        if !is_usual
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

async fn write_item(item: &Item, writer: &mut Writer<'_>, progress: &mut Progress) -> Outcome {
    let open: OpenPart = match &item.part {
        Some((name, media_type)) => {
            let part = NewPart::new(name, media_type)?.verbatim().size_hint(item.size);
            if item.size <= WHOLE_FILE {
                progress.advance(item.size as usize);
                return Ok(writer
                    .add(part, fs::read(&item.path).map_err(about(item.path.display()))?)
                    .await
                    .map(drop)?);
            }
            writer.start(part).await?
        }
        None => writer.start_other(&item.name).await?,
    };
    let (mut chunks, _) =
        File::open(&item.path).and_then(stdio::chunks).map_err(about(item.path.display()))?;
    while let Some(chunk) = chunks.try_next().await.map_err(about(item.path.display()))? {
        progress.advance(chunk.len());
        writer.write(open, chunk).await?;
    }
    Ok(writer.end(open).await?)
}
