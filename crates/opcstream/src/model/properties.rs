//! All three sets of properties together.

use super::{CoreProperties, OfficeProperties, PropertySet};
use crate::diagnostic::{Error, Result};

/// The core, extended and custom properties of a package, from a [stream](Self::read) or by
/// [direct access](crate::Package::properties). Damage to one set fails only the call for that one.
///
/// ```
/// use opcstream::{Properties, PropertySet, Reader};
///
/// # async fn example(upload: bytes::Bytes) -> opcstream::Result<()> {
/// let properties = Properties::read(Reader::from_bytes(upload)).await?;
/// if let Some(extended) = properties.office(PropertySet::Extended)? {
///     println!("from {:?}", extended.get("Company"));
/// }
/// # Ok(()) }
/// ```
#[derive(Debug, Clone)]
pub struct Properties {
    pub(crate) core: Result<Option<CoreProperties>>,
    pub(crate) extended: Result<Option<OfficeProperties>>,
    pub(crate) custom: Result<Option<OfficeProperties>>,
}

impl Properties {
    /// The core properties: `None` if there are none, and an error if their part is damaged.
    pub fn core(&self) -> Result<Option<&CoreProperties>> {
        self.core.as_ref().map(Option::as_ref).map_err(Error::clone)
    }

    /// The same for the extended or the custom properties.
    pub fn office(&self, set: PropertySet) -> Result<Option<&OfficeProperties>> {
        let parsed = match set {
            PropertySet::Extended => &self.extended,
            PropertySet::Custom => &self.custom,
        };
        parsed.as_ref().map(Option::as_ref).map_err(Error::clone)
    }
}
