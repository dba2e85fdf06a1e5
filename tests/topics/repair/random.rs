//! Generated packages, damaged in several ways at once, get their parts back.

use bytes::Bytes;
use fastrand::Rng;
use opcstream::{FileType, Profile};
use opcstream_tests::office::*;
use opcstream_tests::*;

use super::repaired;

type Tamper = Box<dyn Fn(&mut Vec<Item>)>;

/// A package on its way to being damaged.
struct Wreck {
    archive: Archive,
    /// Changes to the central directory.
    listing: Vec<Tamper>,
    before: Vec<u8>,
    after: Vec<u8>,
    cuts_directory: bool,
    has_long_comment: bool,
}

impl Wreck {
    fn replace(&mut self, name: &str, old: &str, new: &str) {
        for item in self
            .archive
            .items
            .iter_mut()
            .filter(|it| it.name == name.as_bytes())
        {
            *item = Item::deflated(name, item.text().replacen(old, new, 1));
        }
    }

    fn add_link(&mut self, link: &str) {
        self.replace(
            LINKS,
            "</Relationships>",
            &format!("{link}</Relationships>"),
        );
    }

    fn build(self, random: &mut Rng) -> Bytes {
        let mut bytes = self
            .archive
            .build_with(|listed| {
                for change in &self.listing {
                    change(listed);
                }
            })
            .to_vec();
        let end = bytes.len() - 22;
        if self.cuts_directory {
            let start = u32::from_le_bytes(bytes[end + 16..end + 20].try_into().unwrap());
            bytes.truncate(random.usize(start as usize..bytes.len()));
        } else if self.has_long_comment {
            bytes[end + 21] = 9;
        } else {
            bytes.extend(self.after);
        }
        [self.before, bytes].concat().into()
    }
}

const LINKS: &str = "_rels/main.xml.rels";

/// In an order in which each leaves alone what the later ones need.
const DAMAGES: [fn(&mut Wreck, &mut Rng); 24] = [
    |wreck, _| wreck.replace(LINKS, "media/0.png", r"MEDIA\%30.png"),
    |wreck, _| wreck.add_link(&rel("gone", "urn:a", "NULL")),
    |wreck, _| wreck.add_link(&rel("r1", "urn:a", "#top")),
    |wreck, _| wreck.add_link(&rel("out", "urn:a", "https://example.org/?a&b")),
    |wreck, _| {
        wreck.replace(
            LINKS,
            "<Relationships",
            " <?xml version='1.0'?><Relationships",
        );
    },
    |wreck, _| {
        wreck.replace(
            "_rels/.rels",
            "package/2006/relationships/meta",
            "officedocument/2006/relationships/meta",
        );
    },
    |wreck, _| {
        wreck.replace(
            "a.core",
            "</core",
            "<dc:title/><lastPrinted>2024-02-30</lastPrinted></core",
        );
    },
    |wreck, _| wreck.replace(TYPES_NAME, "/main.xml", "/Main.XML"),
    |wreck, _| wreck.replace(TYPES_NAME, r#""xml""#, r#"".xml""#),
    |wreck, _| {
        wreck.replace(
            TYPES_NAME,
            "<Default",
            r#"<Default Extension="png" ContentType="text/plain"/><Default"#,
        );
    },
    |wreck, _| {
        wreck
            .archive
            .items
            .retain(|item| item.name != TYPES_NAME.as_bytes());
    },
    |wreck, random| {
        let twin = wreck.archive.items[random.usize(..wreck.archive.items.len())].clone();
        wreck.archive.items.push(twin);
    },
    |wreck, _| {
        for item in wreck
            .archive
            .items
            .iter_mut()
            .filter(|it| it.name == b"main.xml" && it.descriptor.is_none())
        {
            item.method = 9;
        }
    },
    |wreck, _| {
        wreck
            .archive
            .items
            .push(Item::stored("media/.DS_Store", "view"));
    },
    |wreck, _| {
        for item in &mut wreck.archive.items {
            item.name.splice(..0, *b"report/");
        }
    },
    |wreck, _| {
        wreck
            .archive
            .items
            .push(Item::stored("__MACOSX/report/._main.xml", "notes"));
    },
    |wreck, random| {
        let index = random.usize(..wreck.archive.items.len());
        if wreck.archive.items[index].descriptor.is_some() || wreck.archive.items[index].method == 9
        {
            return;
        }
        let right = wreck.archive.items[index].clone();
        wreck.archive.items[index] = Item {
            crc: 0,
            size: 0,
            compressed: 0,
            ..right.clone()
        };
        wreck.listing.push(Box::new(move |listed| {
            listed[index] = Item {
                offset: listed[index].offset,
                ..right.clone()
            }
        }));
    },
    |wreck, random| {
        let index = random.usize(..wreck.archive.items.len());
        if wreck.listing.is_empty() {
            wreck
                .listing
                .push(Box::new(move |listed| listed[index].crc ^= 4));
        }
    },
    |wreck, random| {
        let index = random.usize(..wreck.archive.items.len());
        if wreck.listing.is_empty() {
            wreck.listing.push(Box::new(move |listed| {
                listed.remove(index);
            }));
        }
    },
    |wreck, random| wreck.before = noise(random.u64(..), random.usize(1..70_000)).into(),
    |wreck, _| wreck.before.extend(b"<br />PK\x03\x04 a warning\r\n"),
    |wreck, random| wreck.after = noise(random.u64(..), random.usize(1..70_000)).into(),
    |wreck, _| wreck.has_long_comment = true,
    |wreck, _| wreck.cuts_directory = wreck.listing.is_empty(),
];

fn generate(random: &mut Rng) -> Archive {
    let mut office =
        Office::new(FileType::Docx).link("/", opcstream::known::CORE_PROPERTIES, "a.core");
    let mut items = vec![Item::deflated("a.core", core("<dc:title>A</dc:title>"))];
    for number in 0..random.usize(1..6) {
        let name = format!("media/{number}.png");
        let data = match random.u8(..4) {
            0 => Bytes::new(),
            1 => document().build(),
            2 => noise(random.u64(..), random.usize(..80_000)),
            _ => prose(random.u64(..), random.usize(..80_000)),
        };
        let item = if random.bool() {
            Item::stored(&name, data)
        } else {
            Item::deflated(&name, data)
        };
        items.push(match Descriptor::ALL.get(random.usize(..8)) {
            Some(&form) => item.descriptor(form),
            None => item,
        });
        office = office.link(MAIN, "urn:picture", &name);
    }
    let mut archive = office.archive();
    archive.items.extend(items);
    random.shuffle(&mut archive.items);
    archive
}

fn ordinary_parts(package: &Bytes) -> Vec<(String, Bytes)> {
    let contents = read(package).unwrap();
    let names = contents
        .parts
        .keys()
        .filter(|name| !name.ends_with(".rels") && !name.ends_with(".core"));
    names
        .map(|name| (name.clone(), contents.data(name).clone()))
        .collect()
}

#[test]
fn every_damage_alone_and_with_others_is_undone() {
    for seed in 0..10 * DAMAGES.len() {
        let mut random = Rng::with_seed(seed as u64);
        let archive = generate(&mut random);
        let expected = ordinary_parts(&archive.build());
        let mut wreck = Wreck {
            archive,
            listing: Vec::new(),
            before: Vec::new(),
            after: Vec::new(),
            cuts_directory: false,
            has_long_comment: false,
        };
        let is_alone = seed < 2 * DAMAGES.len();
        for (index, damage) in DAMAGES.iter().enumerate() {
            if index == seed % DAMAGES.len() || (!is_alone && random.u8(..5) == 0) {
                damage(&mut wreck, &mut random);
            }
        }
        println!("seed {seed}");
        let (output, codes) = repaired(&wreck.build(&mut random));
        assert!(
            ordinary_parts(&output) == expected,
            "seed {seed}: {codes:?}"
        );
        let report = validate(&output);
        assert!(
            report.passes(Profile::Strict),
            "seed {seed}: {:?}",
            report.findings()
        );
    }
}
