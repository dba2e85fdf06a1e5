//! Inferring a part's media type from the relationship to it, its first bytes and its extension.

use crate::diagnostic::{Limit, Limits};
use crate::model::{FileType, PackageKind, Relationship, Source, known};
use crate::xml::{Lexer, Token};

/// How much of a part tells its root element. Word's declare some thirty namespaces.
pub(super) const HEAD: usize = 16 * 1024;

const OFFICE: &str = "application/vnd.openxmlformats-officedocument.";
const VISIO_DOCUMENT: &str = "http://schemas.microsoft.com/visio/2010/relationships/document";

/// For each family: its word in media types, and the relationship types that name a media type.
const FAMILIES: [(PackageKind, &str, &str); 3] = [
    (
        PackageKind::Docx,
        "wordprocessingml",
        "comments commentsExtended endnotes fontTable footer footnotes header numbering people settings \
         styles webSettings",
    ),
    (
        PackageKind::Xlsx,
        "spreadsheetml",
        "calcChain chartsheet comments connections dialogsheet externalLink pivotCacheDefinition \
         pivotCacheRecords pivotTable queryTable sharedStrings sheetMetadata styles table worksheet",
    ),
    (
        PackageKind::Pptx,
        "presentationml",
        "commentAuthors comments handoutMaster notesMaster notesSlide presProps slide slideLayout \
         slideMaster tableStyles tags viewProps",
    ),
];

/// The ends of other relationship types to XML, and what follows `OFFICE` in their media types.
const OFFICE_XML: [(&str, &str); 15] = [
    ("theme", "theme"),
    ("themeOverride", "themeOverride"),
    ("drawing", "drawing"),
    ("chart", "drawingml.chart"),
    ("chartUserShapes", "drawingml.chartshapes"),
    ("diagramColors", "drawingml.diagramColors"),
    ("diagramData", "drawingml.diagramData"),
    ("diagramLayout", "drawingml.diagramLayout"),
    ("diagramQuickStyle", "drawingml.diagramStyle"),
    ("customXmlProps", "customXmlProperties"),
    ("extended-properties", "extended-properties"),
    ("extendedProperties", "extended-properties"),
    ("custom-properties", "custom-properties"),
    ("customProperties", "custom-properties"),
    ("glossaryDocument", "wordprocessingml.document.glossary"),
];

const BY_RELATIONSHIP: [(&str, &str); 8] = [
    ("vbaProject", known::VBA_PROJECT_MEDIA_TYPE),
    ("wordVbaData", "application/vnd.ms-word.vbaData+xml"),
    (
        "oleObject",
        "application/vnd.openxmlformats-officedocument.oleObject",
    ),
    (
        "vmlDrawing",
        "application/vnd.openxmlformats-officedocument.vmlDrawing",
    ),
    (
        "digital-signature/origin",
        known::SIGNATURE_ORIGIN_MEDIA_TYPE,
    ),
    ("digital-signature/signature", known::SIGNATURE_MEDIA_TYPE),
    (
        "digital-signature/certificate",
        known::CERTIFICATE_MEDIA_TYPE,
    ),
    (
        "3dmodel",
        "application/vnd.ms-package.3dmanufacturing-3dmodel+xml",
    ),
];

/// Where packages differ from the web.
const BY_EXTENSION: [(&str, &str); 9] = [
    ("xml", "application/xml"),
    ("emf", "image/x-emf"),
    ("wmf", "image/x-wmf"),
    (
        "vml",
        "application/vnd.openxmlformats-officedocument.vmlDrawing",
    ),
    ("odttf", "application/vnd.ms-package.obfuscated-opentype"),
    (
        "fdseq",
        "application/vnd.ms-package.xps-fixeddocumentsequence+xml",
    ),
    ("fdoc", "application/vnd.ms-package.xps-fixeddocument+xml"),
    ("fpage", "application/vnd.ms-package.xps-fixedpage+xml"),
    (
        "model",
        "application/vnd.ms-package.3dmanufacturing-3dmodel+xml",
    ),
];

/// What the whole package says of its parts' types.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub(super) family: Option<PackageKind>,
    pub(super) has_macros: bool,
}

/// The namespace and local name of a document's root.
fn root_of(head: &[u8]) -> Option<(String, String)> {
    let mut lexer = Lexer::new(&Limits::default(), Limit::TagBytes);
    lexer.push(head[..head.len().min(HEAD)].trim_ascii_start());
    while lexer.next().ok()?? != Token::Start {}
    let (namespace, local) = lexer.name();
    Some((namespace.into(), local.into()))
}

/// The family whose main part starts so.
pub(super) fn family_of(head: &[u8]) -> Option<PackageKind> {
    let (namespace, local) = root_of(head)?;
    let (family, ..) = FAMILIES
        .iter()
        .find(|(_, word, _)| namespace.contains(word))?;
    ["document", "workbook", "presentation"]
        .contains(&local.as_str())
        .then_some(*family)
}

/// Whether the target is a part by whose type Office or Visio knows the document.
pub(super) fn leads_to_office_main_part(link: &Relationship) -> bool {
    *link.source() == Source::Package
        && (link.is_type(known::OFFICE_DOCUMENT) || link.is_type(VISIO_DOCUMENT))
}

impl Context {
    /// The type that a program expects at the end of this relationship.
    pub(super) fn by_relationship(self, link: &Relationship, head: &[u8]) -> Option<String> {
        let type_uri = link.type_uri();
        let ends_with = |end: &str| {
            type_uri
                .strip_suffix(end)
                .is_some_and(|start| start.ends_with('/'))
        };
        if let Some((_, media_type)) = BY_RELATIONSHIP.iter().find(|(end, _)| ends_with(end)) {
            return Some((*media_type).into());
        }
        let (_, root) = root_of(head)?;
        if link.is_core_properties() {
            return (root == "coreProperties").then(|| known::CORE_PROPERTIES_MEDIA_TYPE.into());
        }
        if link.is_type(known::OFFICE_DOCUMENT) {
            return self.main_type(head).map(Into::into);
        }
        if !type_uri.contains("/officeDocument/") && !type_uri.contains("/office/") {
            return None;
        }
        if let Some((_, name)) = OFFICE_XML.iter().find(|(end, _)| ends_with(end)) {
            return Some(format!("{OFFICE}{name}+xml"));
        }
        let (_, word, names) = FAMILIES
            .iter()
            .find(|(family, ..)| Some(*family) == self.family)?;
        let name = names.split_whitespace().find(|name| ends_with(name))?;
        Some(format!("{OFFICE}{word}.{name}+xml"))
    }

    fn main_type(self, head: &[u8]) -> Option<&'static str> {
        let [plain, with_macros] = match family_of(head)? {
            PackageKind::Docx => [FileType::Docx, FileType::Docm],
            PackageKind::Xlsx => [FileType::Xlsx, FileType::Xlsm],
            _ => [FileType::Pptx, FileType::Pptm],
        };
        if self.has_macros {
            with_macros.main_media_type()
        } else {
            plain.main_media_type()
        }
    }
}

pub(super) fn by_extension(extension: &str) -> Option<&'static str> {
    let own = BY_EXTENSION
        .iter()
        .find(|(it, _)| it.eq_ignore_ascii_case(extension));
    let of_package = || Some(extension.parse::<FileType>().ok()?.media_type());
    own.map(|(_, media_type)| *media_type)
        .or_else(of_package)
        .or_else(|| mime_guess::from_ext(extension).first_raw())
}

/// The bytes decide for pictures, sound and film, which are often misnamed.
pub(super) fn by_content(extension: &str, head: &[u8]) -> &'static str {
    let sniffed = infer::get(head).map(|it| it.mime_type());
    let is_medium = |it: &&str| {
        ["image/", "audio/", "video/"]
            .iter()
            .any(|start| it.starts_with(start))
    };
    let as_xml = || root_of(head).map(|_| "application/xml");
    let found = sniffed
        .filter(is_medium)
        .or_else(|| by_extension(extension))
        .or_else(as_xml)
        .or(sniffed);
    found.unwrap_or("application/octet-stream")
}
