//! Carrying over what only the input's central directory says.

use super::Edit;
use crate::mapping::{PartId, Summary};
use crate::model::PartName;
use crate::write::Writer;

pub(super) fn copy(edit: &Edit, summary: &Summary, writer: &mut Writer<'_>) {
    let catalog = &summary.catalog;
    for (id, listing) in catalog.listings() {
        let mut listing = listing.clone();
        if id == PartId::MEDIA_TYPES {
            writer.list_item(catalog.spelling(id).mended().text(), listing);
            continue;
        }
        let name = PartName::from_valid(catalog.key(id).clone());
        let Some(destination) = edit.destination(&name) else {
            continue;
        };
        if writer.item_name(&destination) != Some(catalog.item_name(id)) {
            listing.unicode_name = None;
        }
        writer.list(&destination, listing);
    }
}
