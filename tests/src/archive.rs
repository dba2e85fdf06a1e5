//! A ZIP builder that shares no code with the library, and will write anything it is told to.

use bytes::{BufMut, Bytes};

use crate::{TYPES, TYPES_NAME, deflate};

/// The form of a data descriptor.
#[derive(Debug, Clone, Copy)]
pub struct Descriptor {
    /// Whether it starts with its signature.
    pub signed: bool,
    /// Whether its sizes have 64 bits.
    pub wide: bool,
}

impl Descriptor {
    /// The usual form.
    pub const PLAIN: Self = Self {
        signed: true,
        wide: false,
    };
    /// All four forms.
    pub const ALL: [Self; 4] = [
        Self::PLAIN,
        Self {
            signed: false,
            wide: false,
        },
        Self {
            signed: true,
            wide: true,
        },
        Self {
            signed: false,
            wide: true,
        },
    ];
}

/// One ZIP item. The fields are those of its headers.
#[derive(Debug, Clone, Default)]
#[expect(missing_docs)]
pub struct Item {
    pub name: Vec<u8>,
    /// The data as it is stored.
    pub body: Vec<u8>,
    pub version: u16,
    pub flags: u16,
    pub method: u16,
    pub time: u32,
    pub crc: u32,
    pub compressed: u32,
    pub size: u32,
    pub extra: Vec<u8>,
    pub comment: Vec<u8>,
    pub host: u8,
    pub attributes: u32,
    pub offset: u32,
    pub descriptor: Option<Descriptor>,
    /// With a descriptor: whether the local header has the values too.
    pub filled: bool,
}

impl Item {
    /// A stored item.
    pub fn stored(name: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Self {
        let name = name.as_ref().to_vec();
        let body = data.as_ref().to_vec();
        let crc = crc32fast::hash(&body);
        let size = body.len() as u32;
        Self {
            name,
            body,
            version: 20,
            time: 0x0021_0000,
            crc,
            compressed: size,
            size,
            ..Self::default()
        }
    }

    /// A deflated item.
    pub fn deflated(name: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Self {
        Self {
            method: 8,
            ..Self::stored(name, &data)
        }
        .body(deflate(data.as_ref()))
    }

    /// Replaces the stored bytes.
    pub fn body(self, body: Vec<u8>) -> Self {
        Self {
            compressed: body.len() as u32,
            body,
            ..self
        }
    }

    /// Puts the CRC and the sizes after the data.
    pub fn descriptor(self, form: Descriptor) -> Self {
        Self {
            flags: self.flags | 8,
            descriptor: Some(form),
            ..self
        }
    }

    /// Adds an extra field.
    pub fn field(mut self, id: u16, body: &[u8]) -> Self {
        self.extra.put_u16_le(id);
        self.extra.put_u16_le(body.len() as u16);
        self.extra.put_slice(body);
        self
    }

    /// Marks it as a program.
    pub fn executable(self) -> Self {
        Self {
            host: 3,
            attributes: 0o100_755 << 16,
            ..self
        }
    }

    /// Whether it is marked as a program.
    pub fn is_executable(&self) -> bool {
        self.host == 3 && self.attributes >> 16 & 0o100 != 0
    }

    /// Adds a Unicode Path field that is fresh, and gives this name.
    pub fn unicode_path(self, name: &str) -> Self {
        let crc = crc32fast::hash(&self.name).to_le_bytes();
        self.field(0x7075, &[&[1], &crc[..], name.as_bytes()].concat())
    }

    /// The data, which must be UTF-8.
    pub fn text(&self) -> String {
        match self.method {
            0 => String::from_utf8(self.body.clone()).expect("it is UTF-8"),
            _ => std::io::read_to_string(flate2::read::DeflateDecoder::new(&*self.body))
                .expect("it is UTF-8"),
        }
    }

    /// Changes any fields.
    pub fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    fn fields(&self, out: &mut Vec<u8>, with_values: bool) {
        for value in [self.version, self.flags, self.method] {
            out.put_u16_le(value);
        }
        out.put_u32_le(self.time);
        for value in [self.crc, self.compressed, self.size] {
            out.put_u32_le(value * u32::from(with_values));
        }
        for length in [self.name.len(), self.extra.len()] {
            out.put_u16_le(length as u16);
        }
    }

    /// The local header, the data and the descriptor.
    pub fn local(&self) -> Vec<u8> {
        let mut out = b"PK\x03\x04".to_vec();
        self.fields(&mut out, self.descriptor.is_none() || self.filled);
        for bytes in [&self.name, &self.extra, &self.body] {
            out.put_slice(bytes);
        }
        if let Some(form) = self.descriptor {
            out.put_slice(if form.signed { b"PK\x07\x08" } else { b"" });
            out.put_u32_le(self.crc);
            for size in [self.compressed, self.size] {
                out.put_uint_le(size.into(), if form.wide { 8 } else { 4 });
            }
        }
        out
    }

    fn central(&self, out: &mut Vec<u8>) {
        out.put_slice(b"PK\x01\x02");
        out.put_slice(&[20, self.host]);
        self.fields(out, true);
        out.put_u16_le(self.comment.len() as u16);
        for value in [0, self.attributes, self.offset] {
            out.put_u32_le(value);
        }
        for bytes in [&self.name, &self.extra, &self.comment] {
            out.put_slice(bytes);
        }
    }
}

/// A ZIP archive.
#[derive(Debug, Clone, Default)]
pub struct Archive {
    /// The items, in order.
    pub items: Vec<Item>,
    /// Whether it gets ZIP64 end records though it may not need them.
    pub zip64: bool,
    /// The archive's comment.
    pub comment: Vec<u8>,
}

impl Archive {
    /// An archive of exactly these items.
    pub fn of(items: impl IntoIterator<Item = Item>) -> Self {
        Self {
            items: items.into_iter().collect(),
            ..Self::default()
        }
    }

    /// A package of these items, after the Media Types stream [`TYPES`].
    pub fn package(items: impl IntoIterator<Item = Item>) -> Self {
        Self::of([Item::deflated(TYPES_NAME, TYPES)].into_iter().chain(items))
    }

    /// The bytes.
    pub fn build(&self) -> Bytes {
        self.build_with(|_| {})
    }

    /// The bytes, with a central directory that `tamper` has changed.
    pub fn build_with(&self, tamper: impl FnOnce(&mut Vec<Item>)) -> Bytes {
        let mut out = Vec::new();
        let mut listed = self.items.clone();
        for item in &mut listed {
            item.offset = out.len() as u32;
            out.extend(item.local());
        }
        tamper(&mut listed);
        let start = out.len() as u64;
        for item in &listed {
            item.central(&mut out);
        }
        let count = listed.len() as u64;
        let end = out.len() as u64;
        if self.zip64 || count >= 0xFFFF {
            out.put_slice(b"PK\x06\x06");
            out.put_u64_le(44);
            out.put_slice(&[45, 0, 45, 0]);
            for value in [0, count, count, end - start, start] {
                out.put_u64_le(value);
            }
            out.put_slice(b"PK\x06\x07\0\0\0\0");
            out.put_u64_le(end);
            out.put_u32_le(1);
        }
        out.put_slice(b"PK\x05\x06\0\0\0\0");
        for count in [count, count] {
            out.put_u16_le(count.min(0xFFFF) as u16);
        }
        for value in [end - start, start] {
            out.put_u32_le(value as u32);
        }
        out.put_u16_le(self.comment.len() as u16);
        out.put_slice(&self.comment);
        out.into()
    }

    /// The items of a well-formed archive below 4 GiB, by its central directory. `extra`, `filled`
    /// and `version` are as the local header has them.
    pub fn parse(bytes: &[u8]) -> Self {
        let short = |at: usize| u16::from_le_bytes([bytes[at], bytes[at + 1]]);
        let long = |at: usize| u32::from(short(at)) | u32::from(short(at + 2)) << 16;
        let end = bytes.len() - 22;
        let mut at = long(end + 16) as usize;
        let mut items = Vec::new();
        while bytes[at..].starts_with(b"PK\x01\x02") {
            let local = long(at + 42) as usize;
            let extra = local + 30 + usize::from(short(local + 26));
            let data = extra + usize::from(short(local + 28));
            items.push(Item {
                name: bytes[local + 30..extra].to_vec(),
                body: bytes[data..data + long(at + 20) as usize].to_vec(),
                version: short(local + 4),
                flags: short(at + 8),
                method: short(at + 10),
                crc: long(at + 16),
                compressed: long(at + 20),
                size: long(at + 24),
                extra: bytes[extra..data].to_vec(),
                host: bytes[at + 5],
                attributes: long(at + 38),
                offset: local as u32,
                filled: long(local + 14) == long(at + 16),
                ..Item::default()
            });
            at += 46
                + [28, 30, 32]
                    .map(|field| usize::from(short(at + field)))
                    .iter()
                    .sum::<usize>();
        }
        Self {
            items,
            zip64: at != end,
            comment: Vec::new(),
        }
    }

    /// The item of this name.
    pub fn item(&self, name: &str) -> &Item {
        self.items
            .iter()
            .find(|item| item.name == name.as_bytes())
            .unwrap_or_else(|| panic!("no item {name} in {:?}", self.names()))
    }

    /// The item names, in order.
    pub fn names(&self) -> Vec<String> {
        self.items
            .iter()
            .map(|item| String::from_utf8_lossy(&item.name).into())
            .collect()
    }
}
