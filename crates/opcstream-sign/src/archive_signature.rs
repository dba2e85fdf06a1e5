//! PKCS #7 signatures over the bytes of the whole archive, which some formats use instead of OPC's.

use opcstream::{ItemName, Summary};

/// Each item that holds one, and the format that defines it.
const HOMES: [(&str, &str); 2] = [("/.signature.p7s", "NuGet"), ("/AppxSignature.p7x", "MSIX")];

/// A PKCS #7 signature, as NuGet and MSIX packages have. It is found by its name, and not checked.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ArchiveSignature {
    item: ItemName,
    format: &'static str,
}

impl ArchiveSignature {
    pub(crate) fn find(summary: &Summary) -> Vec<Self> {
        let find = |(name, format)| {
            let item = ItemName::new(name).ok()?;
            summary.find(&item).is_ok().then_some(Self { item, format })
        };
        HOMES.into_iter().filter_map(find).collect()
    }

    /// The item that holds it, which may or may not be a part.
    pub fn item(&self) -> &ItemName {
        &self.item
    }

    /// Whose kind it is: `NuGet` or `MSIX`.
    pub fn format(&self) -> &str {
        self.format
    }
}
