//! The namespaces of the XML that packages hold.

pub(crate) const MEDIA_TYPES: &str = "http://schemas.openxmlformats.org/package/2006/content-types";
pub(crate) const RELATIONSHIPS: &str =
    "http://schemas.openxmlformats.org/package/2006/relationships";
pub(crate) const CORE: &str =
    "http://schemas.openxmlformats.org/package/2006/metadata/core-properties";
pub(crate) const COMPATIBILITY: &str =
    "http://schemas.openxmlformats.org/markup-compatibility/2006";
pub(crate) const FLAT: &str = "http://schemas.microsoft.com/office/2006/xmlPackage";
pub(crate) const DC: &str = "http://purl.org/dc/elements/1.1/";
pub(crate) const DC_TERMS: &str = "http://purl.org/dc/terms/";
pub(crate) const XML: &str = "http://www.w3.org/XML/1998/namespace";
pub(crate) const XMLNS: &str = "http://www.w3.org/2000/xmlns/";
pub(crate) const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
