//! Telling the format of a package from its content.

use std::fmt;

use super::{MediaType, PartName, Relationship, Relationships, known};

/// The format that a package carries. Templates, macro-enabled and binary variants count with
/// their family.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PackageKind {
    /// A word-processing document.
    Docx,
    /// A workbook.
    Xlsx,
    /// A presentation.
    Pptx,
    /// A Visio drawing.
    Vsdx,
    /// XPS or OpenXPS.
    Xps,
    /// A 3MF model.
    ThreeMf,
    /// A NuGet package.
    Nupkg,
    /// A Visual Studio extension.
    Vsix,
    /// An APPX or MSIX package or bundle.
    Appx,
    /// An Asset Administration Shell package.
    Aasx,
}

/// The relationships that lead to a main part, with the kind where the type alone tells it.
const MAIN_RELATIONSHIPS: [(&str, Option<PackageKind>); 9] = [
    (known::OFFICE_DOCUMENT, None),
    (
        "http://purl.oclc.org/ooxml/officeDocument/relationships/officeDocument",
        None,
    ),
    (
        "http://schemas.microsoft.com/visio/2010/relationships/document",
        Some(PackageKind::Vsdx),
    ),
    (known::XPS_FIXED_REPRESENTATION, Some(PackageKind::Xps)),
    (
        "http://schemas.openxps.org/oxps/v1.0/fixedrepresentation",
        Some(PackageKind::Xps),
    ),
    (known::MODEL_3D, Some(PackageKind::ThreeMf)),
    (
        "http://schemas.microsoft.com/packaging/2010/07/manifest",
        Some(PackageKind::Nupkg),
    ),
    (
        "http://admin-shell.io/aasx/relationships/aasx-origin",
        Some(PackageKind::Aasx),
    ),
    (
        "http://www.admin-shell.io/aasx/relationships/aasx-origin",
        Some(PackageKind::Aasx),
    ),
];

/// Formats that start at a part of a fixed name, with no relationship.
const MANIFESTS: [(&str, PackageKind); 3] = [
    ("/extension.vsixmanifest", PackageKind::Vsix),
    ("/AppxManifest.xml", PackageKind::Appx),
    ("/AppxMetadata/AppxBundleManifest.xml", PackageKind::Appx),
];

pub(super) fn main_relationship(
    package: &Relationships,
) -> Option<(&Relationship, Option<PackageKind>)> {
    MAIN_RELATIONSHIPS
        .iter()
        .find_map(|&(type_uri, kind)| Some((package.of_type(type_uri).next()?, kind)))
}

impl PackageKind {
    /// Tells the kind from the package's relationships and the media types that `type_of` gives.
    pub(crate) fn detect<'a>(
        package: Option<&Relationships>,
        type_of: impl Fn(&PartName) -> Option<&'a MediaType>,
    ) -> Option<Self> {
        match package.and_then(main_relationship) {
            Some((_, Some(kind))) => Some(kind),
            Some((main, None)) => Self::of_office_main_part(type_of(&main.target_part()?)?),
            None => MANIFESTS
                .iter()
                .find_map(|&(name, kind)| type_of(&PartName::new(name).ok()?).map(|_| kind)),
        }
    }

    /// Whether only the media type of the main part can tell the kind.
    pub(crate) fn needs_main_type(package: &Relationships) -> bool {
        matches!(main_relationship(package), Some((_, None)))
    }

    pub(crate) fn of_office_main_part(media_type: &MediaType) -> Option<Self> {
        let essence = media_type.essence().to_ascii_lowercase();
        let family = essence
            .strip_suffix(".main+xml")
            .or(essence.strip_suffix(".main"))?;
        [
            ("wordprocessingml", Self::Docx),
            ("ms-word", Self::Docx),
            ("spreadsheetml", Self::Xlsx),
            ("ms-excel", Self::Xlsx),
            ("presentationml", Self::Pptx),
            ("ms-powerpoint", Self::Pptx),
        ]
        .into_iter()
        .find_map(|(word, kind)| family.contains(word).then_some(kind))
    }

    /// The family's usual file extension, such as `docx`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Docx => "docx",
            Self::Xlsx => "xlsx",
            Self::Pptx => "pptx",
            Self::Vsdx => "vsdx",
            Self::Xps => "xps",
            Self::ThreeMf => "3mf",
            Self::Nupkg => "nupkg",
            Self::Vsix => "vsix",
            Self::Appx => "appx",
            Self::Aasx => "aasx",
        }
    }
}

impl fmt::Display for PackageKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
