//! Telling a package's exact type from its relationships and the names of its items.

use super::FileType;
use crate::model::name::part_name::strip_suffix_any_case;
use crate::model::{MediaType, PackageKind, PartName, Relationships, kind};

/// The starts of package relationship types that tell more than the main part does.
const RELATIONSHIPS: [(&str, FileType); 5] = [
    ("http://schemas.autodesk.com/dwfx/", FileType::Dwfx),
    ("http://schemas.openxps.org/oxps/", FileType::Oxps),
    ("http://schemas.mathworks.com/simulink/", FileType::Slx),
    ("http://schemas.mathworks.com/appDesigner/", FileType::Mlapp),
    ("http://schemas.mathworks.com/matlab/code/", FileType::Mlx),
];

/// Formats with no relationship to go by. The first name that an item has decides.
const ITEMS: [(&str, FileType); 4] = [
    ("/DataModelSchema", FileType::Pbit),
    ("/DataModel", FileType::Pbix),
    ("/Report/Layout", FileType::Pbix),
    ("/DacMetadata.xml", FileType::Dacpac),
];

impl FileType {
    /// `names` are those of all items, and `type_of` gives the media types of the parts.
    pub(crate) fn detect<'a>(
        package: Option<&Relationships>,
        names: impl Iterator<Item = &'a str> + Clone,
        type_of: impl Fn(&PartName) -> Option<&'a MediaType>,
    ) -> Option<Self> {
        let main = package.and_then(kind::main_relationship);
        let main_type = main.and_then(|(main, _)| type_of(&main.target_part()?));
        if let Some(found) = main_type.and_then(Self::of_main_part) {
            return Some(found);
        }

        let has_relationship = |start| {
            package
                .into_iter()
                .flatten()
                .any(|it| it.type_uri().starts_with(start))
        };
        if let Some(&(_, found)) = RELATIONSHIPS
            .iter()
            .find(|(start, _)| has_relationship(*start))
        {
            return Some(found);
        }

        match PackageKind::detect(package, type_of) {
            Some(PackageKind::Xps) => Some(Self::Xps),
            Some(PackageKind::ThreeMf) => Some(Self::ThreeMf),
            Some(PackageKind::Nupkg) => Some(Self::Nupkg),
            Some(PackageKind::Vsix) => Some(Self::Vsix),
            Some(PackageKind::Aasx) => Some(Self::Aasx),
            Some(PackageKind::Appx) => Some(app_type(&names)),
            _ if main.is_some() => None,
            _ => ITEMS
                .iter()
                .find(|(name, _)| has(&names, name))
                .map(|&(_, found)| found),
        }
    }
}

fn has<'a>(names: &(impl Iterator<Item = &'a str> + Clone), wanted: &str) -> bool {
    names.clone().any(|name| name.eq_ignore_ascii_case(wanted))
}

fn app_type<'a>(names: &(impl Iterator<Item = &'a str> + Clone)) -> FileType {
    if has(names, "/AppxMetadata/AppxBundleManifest.xml") {
        let holds_msix = names
            .clone()
            .any(|name| strip_suffix_any_case(name, ".msix").is_some());
        return if holds_msix {
            FileType::Msixbundle
        } else {
            FileType::Appxbundle
        };
    }
    if has(names, "/Registry.dat") || names.clone().any(|name| name.starts_with("/VFS/")) {
        FileType::Msix
    } else {
        FileType::Appx
    }
}
