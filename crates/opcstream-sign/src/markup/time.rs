//! The time that a signer claims.

use opcstream::{Date, Precision};

use super::{DSIG, PACKAGE, TIME_ID, aims_at};
use crate::problem::quoted;
use crate::xml::Element;
use crate::{Code, Problem};

pub(super) const SECONDS_FORMAT: &str = "YYYY-MM-DDThh:mm:ssTZD";

/// The time, if there is a sound one. Only a choice between several times is a failure.
pub(super) fn read(
    properties: Element<'_>,
    signature: Element<'_>,
    findings: &mut Vec<Problem>,
) -> Result<Option<Date>, Problem> {
    let mut candidates = Vec::from_iter(properties.all(DSIG, "SignatureProperty"));
    // Ids are known to be unique by now.
    if let Some(&proper) = candidates
        .iter()
        .find(|it| it.attribute("Id") == Some(TIME_ID))
    {
        candidates = vec![proper];
    }
    let times = candidates
        .iter()
        .flat_map(|property| property.all(PACKAGE, "SignatureTime"));
    let time = match *Vec::from_iter(times) {
        [time] => time,
        [] => {
            findings.push(Code::TimeProperty.because("there is no SignatureTime"));
            return Ok(None);
        }
        _ => return Err(Code::TimeProperty.because("there is more than one SignatureTime")),
    };

    let attribute = |name| time.parent().and_then(|property| property.attribute(name));
    if attribute("Id") != Some(TIME_ID) {
        let id = quoted(attribute("Id").unwrap_or_default());
        let message = format!("the time property's id is {id}, not {TIME_ID}");
        findings.push(Code::TimeProperty.because(message));
    }
    if !attribute("Target").is_some_and(|target| target.is_empty() || aims_at(target, signature)) {
        let target = quoted(attribute("Target").unwrap_or_default());
        let message = format!("the time property aims at {target}, which is not this signature");
        findings.push(Code::TimeProperty.because(message));
    }
    match value(time) {
        Ok(date) => Ok(Some(date)),
        Err(finding) => {
            findings.push(finding);
            Ok(None)
        }
    }
}

fn value(time: Element<'_>) -> Result<Date, Problem> {
    let text = |local| {
        time.only(PACKAGE, local)
            .map(Element::text)
            .unwrap_or_default()
    };
    let format = text("Format");
    let format = format.trim();
    let precision = match format {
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
    let value = text("Value");
    Date::new(&value).ok().filter(fits).ok_or_else(|| {
        Code::TimeValue.because(format!(
            "{} is no time of the form {format}",
            quoted(&value)
        ))
    })
}
