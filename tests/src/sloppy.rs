//! Seeded packages with the habits of real producers.

use fastrand::Rng;
use opcstream::known;

use crate::{Archive, Descriptor, Item, TYPES_NAME, core, noise, prose, rel, rels, utf16};

/// The names that [`sloppy`] draws on: of parts, plain and not, and of items that are none.
pub const SLOPPY_NAMES: [&str; 20] = [
    "a.xml",
    "dir/b.XML",
    "dir/c.png",
    "dir/my logo.png",
    "dir/their%20logo.png",
    "my dir/page.xml",
    "dir/grün.png",
    "out/c#.js",
    "out/100%.js",
    "lib/C%2B%2B.bin",
    r"back\slash.bin",
    "bin/server",
    "Report/Layout",
    "theme.json",
    "settings.config",
    "lib/_._",
    "out/[id].js",
    "[trash]/0000.dat",
    "__MACOSX/dir/._b.XML",
    "__MACOSX/_rels/._.rels",
];

/// A package that every reader takes, with items in any order and in every form.
pub fn sloppy(random: &mut Rng) -> Archive {
    let names = Vec::from_iter(SLOPPY_NAMES.into_iter().filter(|_| random.u8(..3) > 0));
    let mut files = Vec::new();
    let mut package = String::new();
    for (number, name) in names.iter().enumerate() {
        files.push((name.to_string(), content(random)));
        if name.ends_with(".png") && !name.contains('\\') {
            package += &rel(&format!("r{number}"), "urn:any", name);
        }
    }
    if names.contains(&"my dir/page.xml") && names.contains(&"dir/my logo.png") {
        let list = rels(&rel("logo", "urn:any", "../dir/my logo.png"));
        files.push(("my dir/_rels/page.xml.rels".into(), list.into()));
    }
    let has_core = random.u8(..4) > 0;
    if has_core {
        package += &rel("core", known::CORE_PROPERTIES, "docProps/core.xml");
        files.push((
            "docProps/core.xml".into(),
            core("<dc:title>Old</dc:title>").into(),
        ));
    }
    files.push(("_rels/.rels".into(), rels(&package).into()));
    for folder in ["dir/", "empty/"].into_iter().filter(|_| random.bool()) {
        files.push((folder.into(), Vec::new()));
    }
    let mut items = Vec::from_iter(
        files
            .into_iter()
            .map(|(name, data)| item(random, name, &data)),
    );
    if random.bool() {
        items.push(Item::stored(b"legacy \x81.bin", "code page 437"));
        items.push(Item::deflated(b"\x95\\.bin", "Shift JIS").unicode_path("表.bin"));
    }
    random.shuffle(&mut items);
    let place = if random.bool() {
        0
    } else {
        random.usize(..=items.len())
    };
    let name = if random.u8(..5) == 0 {
        "[content_types].xml"
    } else {
        TYPES_NAME
    };
    let types = media_types(random, &names, has_core);
    items.insert(place, item(random, name.into(), &types));
    Archive::of(items)
}

fn content(random: &mut Rng) -> Vec<u8> {
    let length = match random.u8(..40) {
        0..6 => return Vec::new(),
        6 => 300_000,
        _ => random.usize(..800),
    };
    let seed = random.u64(..);
    if random.bool() {
        noise(seed, length)
    } else {
        prose(seed, length)
    }
    .to_vec()
}

fn item(random: &mut Rng, name: String, data: &[u8]) -> Item {
    let is_file = !name.ends_with('/');
    let is_marked = !name.is_ascii() && random.bool();
    let mut item = if random.bool() {
        Item::stored(name, data)
    } else {
        Item::deflated(name, data)
    };
    item.flags |= u16::from(is_marked) << 11;
    if let Some(&form) = Descriptor::ALL.get(random.usize(..12)) {
        item = item.descriptor(form);
    }
    if is_file && random.u8(..5) == 0 {
        item.executable()
    } else {
        item
    }
}

fn media_types(random: &mut Rng, names: &[&str], has_core: bool) -> Vec<u8> {
    let mut entries = Vec::new();
    let dot = if random.bool() { "." } else { "" };
    let mut defaults = vec![
        (format!("{dot}xml"), "application/xml"),
        (format!("{dot}js"), "text/javascript"),
        ("PNG".into(), "image/png"),
        ("bin".into(), "application/octet-stream"),
        ("json".into(), ""),
        (String::new(), "application/octet-stream"),
        ("unused".into(), "a/b"),
    ];
    if random.u8(..4) > 0 {
        defaults.push(("rels".into(), known::RELATIONSHIPS_MEDIA_TYPE));
    }
    for (extension, media_type) in defaults {
        entries.push(format!(
            r#"<Default ContentType="{media_type}" Extension="{extension}"/>"#
        ));
    }
    let overrides = [
        ("a.xml", "application/x-a+xml"),
        ("my dir/page.xml", "application/x-page+xml"),
        ("bin/server", "application/x-program"),
        ("Report/Layout", ""),
        ("out/[id].js", "text/javascript"),
    ];
    let core = has_core.then_some(("docProps/core.xml", known::CORE_PROPERTIES_MEDIA_TYPE));
    for (name, media_type) in overrides
        .into_iter()
        .filter(|(it, _)| names.contains(it))
        .chain(core)
    {
        entries.push(format!(
            r#"<Override PartName="/{name}" ContentType="{media_type}"/>"#
        ));
    }
    random.shuffle(&mut entries);
    let namespace = "http://schemas.openxmlformats.org/package/2006/content-types";
    let xml = format!(
        "<Types xmlns=\"{namespace}\">\n{}\n</Types>",
        entries.join("\n")
    );
    if random.u8(..6) == 0 {
        utf16(&xml, random.bool())
    } else {
        xml.into()
    }
}
