//! Reading a package into plain values that tests can compare.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

use bytes::Bytes;
pub use futures::executor::block_on;
use futures::stream;
use opcstream::{
    Code, Edit, Error, Event, Package, ReadOptions, Reader, Report, Result, Validator, Workers,
    WriteOptions, Writer,
};

/// Everything that a reader made of a package.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Contents {
    /// The media type and the data of each part.
    pub parts: BTreeMap<String, (String, Bytes)>,
    /// The data of each other item.
    pub others: BTreeMap<String, Bytes>,
    /// The codes of the findings, sorted by name.
    pub findings: Vec<Code>,
}

impl Contents {
    /// The data of one part.
    pub fn data(&self, name: &str) -> &Bytes {
        &self
            .parts
            .get(name)
            .unwrap_or_else(|| panic!("no part {name} in {:?}", self.parts.keys()))
            .1
    }

    /// The data of one part, as UTF-8.
    pub fn text(&self, name: &str) -> &str {
        str::from_utf8(self.data(name)).expect("the part is UTF-8")
    }
}

/// A pool of two threads, shared by all tests.
pub fn workers() -> Workers {
    static POOL: LazyLock<Workers> = LazyLock::new(|| Workers::new(2));
    POOL.clone()
}

/// A reader whose input is cut into chunks of the lengths that `next_length` gives.
pub fn cut(
    package: &Bytes,
    mut next_length: impl FnMut() -> usize + Send + 'static,
) -> Reader<'static> {
    let mut rest = package.clone();
    let chunks = std::iter::from_fn(move || {
        (!rest.is_empty()).then(|| Ok::<_, Error>(rest.split_to(next_length().min(rest.len()))))
    });
    Reader::new(stream::iter(chunks))
}

/// Reads all events, and checks that they agree with the summary.
pub async fn contents(mut reader: Reader<'_>) -> Result<Contents> {
    let mut data = HashMap::<_, Vec<u8>>::new();
    let mut names = HashMap::new();
    let mut types = HashMap::new();
    while let Some(event) = reader.next_event().await? {
        match event {
            Event::PartStart(info) => {
                names.insert(info.name().to_string(), info.id());
                types.extend(
                    info.media_type()
                        .map(|media_type| (info.id(), media_type.clone())),
                );
            }
            Event::OtherStart { id, name, .. } => {
                names.insert(name, id);
            }
            Event::Data { id, bytes, .. } | Event::OtherData { id, bytes, .. } => {
                data.entry(id).or_default().extend_from_slice(&bytes);
            }
            Event::MediaType { id, media_type, .. } => {
                assert!(
                    types.insert(id, media_type).is_none(),
                    "a type is settled once"
                );
            }
            _ => {}
        }
    }
    let summary = reader.finish().await?;
    let mut contents = Contents::default();
    let mut take = |name: &str, size: u64| {
        let bytes = Bytes::from(data.remove(&names[name]).unwrap_or_default());
        assert_eq!(bytes.len() as u64, size, "the size of {name}");
        bytes
    };
    for part in summary.parts() {
        assert_eq!(types.get(&part.id()), Some(part.media_type()));
        contents.parts.insert(
            part.name().to_string(),
            (
                part.media_type().to_string(),
                take(part.name().as_str(), part.size()),
            ),
        );
    }
    contents.others = summary
        .other_items()
        .map(|item| (item.name().into(), take(item.name(), item.size())))
        .collect();
    contents.findings = summary
        .findings()
        .iter()
        .map(|finding| finding.code())
        .collect();
    contents.findings.sort_by_key(|code| code.as_str());
    Ok(contents)
}

/// Reads a package as one chunk.
pub fn read(package: &Bytes) -> Result<Contents> {
    block_on(contents(Reader::from_bytes(package.clone())))
}

/// Reads a whole package by direct access.
pub fn read_direct(package: &Bytes) -> Result<Contents> {
    block_on(async { contents(Package::open(package.clone()).await?.reader()).await })
}

/// The code of an error that is the package's fault.
pub fn code(error: &Error) -> Code {
    error
        .finding()
        .unwrap_or_else(|| panic!("not a finding: {error}"))
        .code()
}

/// Reads a package whole, byte by byte, in odd chunks, on workers, as a file and, if it is a ZIP, by direct
/// access. All must agree.
#[track_caller]
pub fn read_every_way(package: &Bytes) -> Result<Contents> {
    let whole = read(package);
    let ahead = ReadOptions::new().workers(workers());
    let smallest = 1 + package.len() / 20_000;
    for (length, options) in [
        (smallest, ReadOptions::new()),
        (37, ReadOptions::new()),
        (smallest, ahead.clone()),
        (usize::MAX, ahead),
    ] {
        let chunked = block_on(contents(
            cut(package, move || length).with_options(options.clone()),
        ));
        assert_eq!(
            chunked.as_ref().map_err(code),
            whole.as_ref().map_err(code),
            "in chunks of {length} with {options:?}"
        );
    }
    let from_file = Reader::from_file(package.clone());
    let from_file = block_on(contents(
        from_file.with_options(ReadOptions::new().workers(workers())),
    ));
    assert_eq!(
        from_file.as_ref().map_err(code),
        whole.as_ref().map_err(code),
        "from a file"
    );
    if package.starts_with(b"PK") {
        assert_eq!(
            read_direct(package).ok(),
            whole.clone().ok(),
            "by direct access"
        );
    }
    whole
}

/// Validates a package.
pub fn validate(package: &Bytes) -> Report {
    block_on(Validator::run(Reader::from_bytes(package.clone()))).expect("memory cannot fail")
}

/// The package that `fill` writes.
pub fn write(
    options: WriteOptions,
    fill: impl AsyncFnOnce(&mut Writer<'_>) -> Result<()>,
) -> Result<Bytes> {
    let mut package = Vec::new();
    block_on(async {
        let mut writer = Writer::from_tokio(&mut package).with_options(options);
        fill(&mut writer).await?;
        writer.finish().await
    })?;
    Ok(package.into())
}

/// The package that an edit makes of another.
pub fn edited(package: &Bytes, edit: Edit, options: WriteOptions) -> Result<Bytes> {
    let mut output = Vec::new();
    block_on(edit.run(
        Reader::from_bytes(package.clone()),
        Writer::from_tokio(&mut output).with_options(options),
    ))?;
    Ok(output.into())
}
