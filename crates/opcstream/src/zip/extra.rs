//! The extra fields that bear on what an item is.

use super::u16_at;
use crate::diagnostic::{Code, Error, Result};

pub(super) const ZIP64: u16 = 0x0001;
pub(super) const GROWTH_HINT: u16 = 0xA220;
pub(super) const GROWTH_HINT_SIGNATURE: u16 = 0xA028;
pub(super) const UNICODE_PATH: u16 = 0x7075;

#[derive(Default)]
pub(super) struct Extra<'a> {
    pub(super) zip64: Option<&'a [u8]>,
    /// The whole body of the field.
    pub(super) unicode_path: Option<&'a [u8]>,
    pub(super) growth_hint: Option<u16>,
}

impl<'a> Extra<'a> {
    pub(super) fn parse(mut bytes: &'a [u8]) -> Result<Self> {
        let mut extra = Self::default();
        while bytes.len() >= 4 {
            let id = u16_at(bytes, 0);
            let Some((body, rest)) = bytes[4..].split_at_checked(u16_at(bytes, 2).into()) else {
                // Aligning tools pad with bytes that are no field.
                if id == ZIP64 {
                    return Err(Error::new(
                        Code::BadRecord,
                        "a ZIP64 field runs past its header",
                    ));
                }
                break;
            };
            match id {
                ZIP64 if extra.zip64.replace(body).is_some() => {
                    return Err(Error::new(Code::BadRecord, "a header has two ZIP64 fields"));
                }
                UNICODE_PATH
                    if extra
                        .unicode_path
                        .replace(body)
                        .is_some_and(|it| it != body) =>
                {
                    return Err(Error::new(
                        Code::AmbiguousName,
                        "two Unicode Path fields give different names",
                    ));
                }
                GROWTH_HINT if body.len() >= 4 && u16_at(body, 0) == GROWTH_HINT_SIGNATURE => {
                    extra.growth_hint = Some(u16_at(body, 2));
                }
                _ => {}
            }
            bytes = rest;
        }
        Ok(extra)
    }
}
