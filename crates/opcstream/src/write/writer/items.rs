//! The writer's methods for items as such: those that are no parts, their names and their modes.

use std::sync::Arc;

use super::Writer;
use crate::diagnostic::Result;
use crate::mapping::{ItemName, Origin};
use crate::model::PartName;
use crate::write::open_parts::Checks;
use crate::write::{OpenPart, Storing};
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
        let assembly = self.usable()?;
        assembly.packer().check_name(name)?;
        let id = assembly.manifest_mut().add_other(name, origin)?;
        let open = self.open(id, &storing, Checks::default()).await?;
        self.assembly_mut()
            .packer_mut()
            .set_type(id, name.text(), None);
        Ok(open)
    }

    /// Marks a part or other item as a program, at any time before the package is finished.
    /// Flat OPC and parts that are cut into pieces have no place for the mark.
    pub fn set_executable(&mut self, item: OpenPart) -> Result<()> {
        self.usable()?;
        let name = self
            .assembly()
            .manifest()
            .catalog()
            .item_name(self.own(item)?)
            .clone();
        self.list_item(&name, Listing::EXECUTABLE);
        Ok(())
    }

    /// Sets what the central directory says of the item that is filed under `key`, if there is one.
    pub(crate) fn list(&mut self, key: &PartName, listing: Listing) {
        let catalog = self.assembly().manifest().catalog();
        if let Some(id) = catalog.find_item(key) {
            let name = catalog.item_name(id).clone();
            self.list_item(&name, listing);
        }
    }

    /// The same for the item that is stored under this name.
    pub(crate) fn list_item(&mut self, item: &Arc<str>, listing: Listing) {
        self.assembly_mut().packer_mut().list(item.clone(), listing);
    }

    pub(crate) fn has_part(&self, name: &PartName) -> bool {
        self.assembly().manifest().has_part(name)
    }

    /// The name as stored of the part or other item that is filed under `key`.
    pub(crate) fn item_name(&self, key: &PartName) -> Option<&str> {
        let catalog = self.assembly().manifest().catalog();
        Some(catalog.item_name(catalog.find_item(key)?))
    }

    /// Makes a part of this name be spelt so, whoever goes on to write it.
    pub(crate) fn expect_spelling(&mut self, name: PartName, spelling: Spelling) {
        self.assembly_mut()
            .manifest_mut()
            .expect_spelling(name, spelling);
    }
}
