//! The package object: the manifest and the time.

use std::collections::HashSet;

use opcstream::{Date, Precision};

use super::reference::repeated_transform;
use super::{
    DSIG, PACKAGE, PACKAGE_OBJECT_ID, PartReference, TIME_ID, Transform, aims_at, allow_only,
};
use crate::problem::quoted;
use crate::xml::Element;
use crate::{Code, Problem};

const COMPATIBILITY: &str = "http://schemas.openxmlformats.org/markup-compatibility/2006";

pub(super) const SECONDS_FORMAT: &str = "YYYY-MM-DDThh:mm:ssTZD";

pub(crate) struct PackageObject {
    pub(crate) manifest: Vec<PartReference>,
    pub(crate) time: Date,
}

impl PackageObject {
    pub(super) fn find(signature: Element<'_>) -> Result<Element<'_>, Problem> {
        let objects = signature.all(DSIG, "Object");
        match *Vec::from_iter(objects.filter(|it| it.attribute("Id") == Some(PACKAGE_OBJECT_ID))) {
            [object] => Ok(object),
            ref all => Err(Code::PackageObjectCount
                .because(format!("the signature has {} package objects, not one", all.len()))),
        }
    }

    pub(super) fn parse(object: Element<'_>, signature: Element<'_>) -> Result<Self, Problem> {
        let uses_compatibility = |element: Element<'_>| {
            element.name().0 == COMPATIBILITY
                || element.attributes().any(|((namespace, _), _)| namespace == COMPATIBILITY)
        };
        if object.subtree().any(uses_compatibility) {
            let message = "the package object uses markup compatibility";
            return Err(Code::PackageObjectCompatibility.because(message));
        }
        let (manifest, properties) = (object.only(DSIG, "Manifest"))
            .zip(object.only(DSIG, "SignatureProperties"))
            .filter(|_| object.children().count() == 2)
            .ok_or_else(|| {
                let parts = "one Manifest, one SignatureProperties and nothing else";
                Code::PackageObjectContent.because(format!("the package object must hold {parts}"))
            })?;
        Ok(Self { manifest: references(manifest)?, time: time(properties, signature)? })
    }
}

fn references(manifest: Element<'_>) -> Result<Vec<PartReference>, Problem> {
    allow_only(manifest, &["Reference"])?;
    let all: Vec<_> = manifest.children().map(PartReference::parse).collect::<Result<_, _>>()?;
    if all.is_empty() {
        return Err(Code::Markup.because("the manifest is empty"));
    }
    let mut transformed = HashSet::new();
    for reference in &all {
        if matches!(reference.transform, Transform::Relationships(_))
            && !transformed.insert(&reference.name)
        {
            return Err(repeated_transform().at(reference.name.as_str()));
        }
    }
    Ok(all)
}

fn time(properties: Element<'_>, signature: Element<'_>) -> Result<Date, Problem> {
    // Ids are known to be unique by now.
    let time = (properties.all(DSIG, "SignatureProperty"))
        .find(|property| property.attribute("Id") == Some(TIME_ID))
        .filter(|it| {
            it.attribute("Target").is_some_and(|to| to.is_empty() || aims_at(to, signature))
        })
        .and_then(|property| property.only(PACKAGE, "SignatureTime"))
        .ok_or_else(|| {
            let what = "aimed at this signature and holding one SignatureTime";
            Code::TimeProperty.because(format!("there is no property {TIME_ID} {what}"))
        })?;
    let text = |local| time.only(PACKAGE, local).map(Element::text).unwrap_or_default();
    let (format, value) = (text("Format"), text("Value"));
    let precision = match format.trim() {
        "YYYY" => Precision::Year,
        "YYYY-MM" => Precision::Month,
        "YYYY-MM-DD" => Precision::Day,
        "YYYY-MM-DDThh:mmTZD" => Precision::Minute,
        SECONDS_FORMAT => Precision::Second,
        "YYYY-MM-DDThh:mm:ss.sTZD" => Precision::Fraction,
        other => {
            return Err(Code::TimeFormat.because(format!("{} is no date format", quoted(other))));
        }
    };
    let fits = |date: &Date| {
        date.precision() == precision
            && (precision < Precision::Minute || date.offset_minutes().is_some())
    };
    Date::new(&value).ok().filter(fits).ok_or_else(|| {
        Code::TimeValue.because(format!(
            "{} is no time of the form {}",
            quoted(&value),
            format.trim()
        ))
    })
}
