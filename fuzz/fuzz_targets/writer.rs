//! Whatever calls the writer accepts, a package that it finishes is strictly valid and holds what was written.
#![no_main]

use std::collections::HashMap;

use libfuzzer_sys::arbitrary::{self, Arbitrary};
use opcstream::{
    Code, Compression, CoreProperties, Finding, Format, Layout, NewPart, OpenPart, PartName,
    Profile, Property, Relationship, Source, WriteOptions, Writer, known,
};
use opcstream_tests::{read, validate, write};

const NAMES: [&str; 9] = [
    "/a",
    "/A",
    "/a/b.xml",
    "/b.xml",
    "/c.png",
    "/d.rels",
    "/_rels/.rels",
    "/_rels/a.rels",
    "/docProps/core.xml",
];
const TYPES: [&str; 5] = [
    "application/xml",
    "image/png",
    "a/b;c=\"<\"",
    known::RELATIONSHIPS_MEDIA_TYPE,
    known::CORE_PROPERTIES_MEDIA_TYPE,
];

/// Text that is often one of a few telling choices.
#[derive(Arbitrary, Debug)]
struct Text<'a>(u8, &'a str);

impl Text<'_> {
    fn among<'a>(&'a self, choices: &[&'a str]) -> &'a str {
        choices
            .get(usize::from(self.0) % (choices.len() + 1))
            .copied()
            .unwrap_or(self.1)
    }
}

#[derive(Arbitrary, Debug)]
enum Call<'a> {
    Start {
        name: Text<'a>,
        media_type: Option<Text<'a>>,
        stored: bool,
        growth_hint: Option<u16>,
    },
    StartOther(Text<'a>),
    Write(u8, &'a [u8]),
    End(u8),
    SetType(u8, Text<'a>),
    Declare(Text<'a>, Text<'a>),
    DeclareDefault(Text<'a>, Text<'a>),
    Relate {
        source: Text<'a>,
        type_uri: Text<'a>,
        target: Text<'a>,
        external: bool,
    },
    Property(u8, &'a str),
    Flush,
}

#[derive(Default)]
struct Session {
    started: Vec<OpenPart>,
    open: Vec<OpenPart>,
    expected: HashMap<OpenPart, (PartName, Vec<u8>)>,
}

impl Session {
    async fn make(&mut self, call: &Call<'_>, writer: &mut Writer<'_>) -> opcstream::Result<()> {
        let pick = |index: &u8, parts: &[OpenPart]| {
            parts.get(usize::from(*index) % parts.len().max(1)).copied()
        };
        match call {
            Call::Start {
                name,
                media_type,
                stored,
                growth_hint,
            } => {
                let name = PartName::new(name.among(&NAMES))?;
                let part = media_type
                    .as_ref()
                    .map_or(NewPart::untyped(&name), |media_type| {
                        NewPart::new(&name, media_type.among(&TYPES))
                    })?;
                let part = growth_hint
                    .iter()
                    .fold(part, |part, &hint| part.growth_hint(hint));
                let part = writer
                    .start(if *stored {
                        part.compression(Compression::Stored)
                    } else {
                        part
                    })
                    .await?;
                self.expected.insert(part, (name, Vec::new()));
                self.started.push(part);
                self.open.push(part);
            }
            Call::StartOther(name) => self.open.push(
                writer
                    .start_other(name.among(&["[trash]/0", "e.png", "b.xml"]))
                    .await?,
            ),
            Call::Write(index, data) => {
                let Some(part) = pick(index, &self.open) else {
                    return Ok(());
                };
                writer.write(part, data.to_vec()).await?;
                self.expected
                    .entry(part)
                    .and_modify(|(_, all)| all.extend(*data));
            }
            Call::End(index) if !self.open.is_empty() => {
                writer
                    .end(self.open.remove(usize::from(*index) % self.open.len()))
                    .await?
            }
            Call::End(_) => {}
            Call::SetType(index, media_type) => pick(index, &self.started)
                .map_or(Ok(()), |part| {
                    writer.set_media_type(part, media_type.among(&TYPES))
                })?,
            Call::Declare(name, media_type) => {
                writer.declare_part(name.among(&NAMES), media_type.among(&TYPES))?
            }
            Call::DeclareDefault(extension, media_type) => writer.declare_default(
                extension.among(&["xml", "png", "rels"]),
                media_type.among(&TYPES),
            )?,
            Call::Relate {
                source,
                type_uri,
                target,
                external,
            } => {
                let (source, type_uri) = (
                    Source::try_from(source.among(&["/", "/a", "/b.xml"]))?,
                    type_uri.among(&["urn:a", known::THUMBNAIL, known::CORE_PROPERTIES]),
                );
                writer.relate(match external {
                    true => Relationship::external(source, type_uri, target.1),
                    false => {
                        Relationship::internal(source, type_uri, &target.among(&NAMES).parse()?)
                    }
                })?;
            }
            Call::Property(index, value) => {
                writer
                    .add_core_properties(CoreProperties::default().set(
                        Property::ALL[usize::from(*index) % Property::ALL.len()],
                        value,
                    )?)
                    .await?;
            }
            Call::Flush => writer.flush().await?,
        }
        Ok(())
    }
}

libfuzzer_sys::fuzz_target!(|input: (u8, Vec<Call<'_>>)| {
    let (form, calls) = input;
    let options = match form % 3 {
        0 => WriteOptions::new(),
        1 => WriteOptions::new()
            .layout(Layout::Interleaved)
            .piece_size(form.into()),
        _ => WriteOptions::new().format(Format::Flat).exact(true),
    };
    let mut session = Session::default();
    let finished = write(options, async |writer| {
        for call in &calls {
            session.make(call, writer).await.ok();
        }
        for part in session.open.drain(..) {
            writer.end(part).await?;
        }
        Ok(())
    });
    let Ok(package) = finished else { return };
    let (report, contents) = (validate(&package), read(&package).expect("it can be read"));
    // These two faults are the caller's to avoid.
    let is_excused = |finding: &Finding| match finding.code() {
        Code::CoreUnreferenced | Code::CoreSeveral => true,
        _ => contents.parts.is_empty(),
    };
    let mut faults = report
        .findings()
        .iter()
        .filter(|finding| !is_excused(finding));
    assert_eq!(
        faults.find(|finding| Profile::Strict.refuses(finding.severity())),
        None
    );
    assert!(
        session
            .expected
            .values()
            .all(|(name, data)| contents.data(name.as_str()) == data)
    );
});
