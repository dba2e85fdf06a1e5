//! The writer's methods for items as such: those that are no parts, their names and their modes.

use std::sync::Arc;

use super::writer::Checks;
use super::{OpenPart, Storing, Writer};
use crate::diagnostic::{Code, Finding, Result};
use crate::mapping::{ItemName, Origin};
use crate::model::PartName;
use crate::model::known::ARCHIVE_SIGNATURE_NAMES;
use crate::zip::{Listing, Spelling};

impl Writer<'_> {
    /// Starts an item that is to be no part, such as `[trash]/0000.dat`. It is written and ended
    /// like a part. Flat OPC has no place for it, and drops it with a warning.
    pub async fn start_other(&mut self, item_name: &str) -> Result<OpenPart> {
        let name = format!("/{}", item_name.strip_prefix('/').unwrap_or(item_name));
        self.start_item(&Spelling::new(name.into()), Storing::default(), Origin::New)
            .await
    }

    /// Like [`start_other`](Self::start_other), for an item from another package. Its name is kept
    /// even if it breaks a rule, as `out/[id].js` does.
    pub async fn start_other_verbatim(&mut self, name: &ItemName) -> Result<OpenPart> {
        let spelling = Spelling::new(name.shared().clone());
        self.start_item(&spelling, Storing::default(), Origin::Copied)
            .await
    }

    pub(crate) async fn start_item(
        &mut self,
        name: &Spelling,
        storing: Storing,
        origin: Origin,
    ) -> Result<OpenPart> {
        self.check_health()?;
        self.output.packer.check_name(name)?;
        let id = self.manifest.add_other(name, origin)?;
        let open = self.open_item(id, &storing, Checks::default()).await?;
        self.output.packer.set_type(id, name.text(), None);
        Ok(open)
    }

    /// Marks a part or other item as a program, at any time before the package is finished.
    /// Flat OPC and parts that are cut into pieces have no place for the mark.
    pub fn set_executable(&mut self, item: OpenPart) -> Result<()> {
        self.check_health()?;
        let name = self.manifest.catalog().item_name(self.own(item)?);
        self.output.packer.list(name.clone(), Listing::EXECUTABLE);
        Ok(())
    }

    /// Sets what the central directory says of the item that is filed under `key`, if there is one.
    pub(crate) fn list(&mut self, key: &PartName, listing: Listing) {
        let catalog = self.manifest.catalog();
        if let Some(id) = catalog.find_item(key) {
            self.output
                .packer
                .list(catalog.item_name(id).clone(), listing);
        }
    }

    /// The same for the item that is stored under this name.
    pub(crate) fn list_item(&mut self, item: &Arc<str>, listing: Listing) {
        self.output.packer.list(item.clone(), listing);
    }

    /// The name as stored of the part or other item that is filed under `key`.
    pub(crate) fn item_name(&self, key: &PartName) -> Option<&str> {
        let catalog = self.manifest.catalog();
        Some(catalog.item_name(catalog.find_item(key)?))
    }

    /// Makes a part of this name be spelt so, whoever goes on to write it.
    pub(crate) fn expect_spelling(&mut self, name: PartName, spelling: Spelling) {
        self.manifest.expect_spelling(name, spelling);
    }

    pub(super) fn warn_of_archive_signatures(&mut self) {
        for name in ARCHIVE_SIGNATURE_NAMES {
            if self.item_name(&PartName::from_valid(name.into())).is_some() {
                let message = "this PKCS #7 signature covers the bytes of the archive that it was made for, so it breaks in a new one";
                let help = "remove the item, and sign the result again";
                self.warn(
                    Finding::new(Code::SignatureBroken, message)
                        .with_help(help)
                        .in_part(name),
                );
            }
        }
    }
}
