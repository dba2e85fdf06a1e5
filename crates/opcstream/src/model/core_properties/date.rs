//! Dates in the W3C profile of ISO 8601 (W3CDTF).

use std::time::SystemTime;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use crate::diagnostic::{Code, Error, Result, Shown};
use crate::model::text_type::text_type;

/// How much of a date is given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Precision {
    /// `2024`
    Year,
    /// `2024-05`
    Month,
    /// `2024-05-31`
    Day,
    /// `2024-05-31T09:30Z`
    Minute,
    /// `2024-05-31T09:30:15Z`
    Second,
    /// `2024-05-31T09:30:15.25Z`
    Fraction,
}

/// A W3CDTF date at any precision, with its spelling kept.
///
/// ```
/// use opcstream::{Date, Precision};
///
/// let date = Date::new("2024-05-31T11:30+02:00")?;
/// assert_eq!(date.precision(), Precision::Minute);
/// assert_eq!(Date::try_from(date.to_system_time())?.as_str(), "2024-05-31T09:30:00Z");
/// # Ok::<(), opcstream::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Date {
    text: Box<str>,
    precision: Precision,
    local: DateTime,
    offset: Option<Offset>,
}

impl Date {
    /// Parses a date. A time with no zone is accepted, since many programs write one.
    pub fn new(text: &str) -> Result<Self> {
        let text = text.trim();
        let (precision, local, offset) = parse(text).ok_or_else(|| {
            Error::new(
                Code::BadDate,
                format!(
                    "\"{}\" is no date of the form 2024-05-31T09:30:00Z",
                    Shown(text)
                ),
            )
        })?;
        Ok(Self {
            text: text.into(),
            precision,
            local,
            offset,
        })
    }

    /// The date as it was given.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// How much of the date is given.
    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// The zone's distance east of UTC in minutes, if a zone is given.
    pub fn offset_minutes(&self) -> Option<i32> {
        self.offset.map(|offset| offset.seconds() / 60)
    }

    /// The first instant of the date. With no zone given, it is taken to be UTC.
    pub fn to_system_time(&self) -> SystemTime {
        let epoch = jiff::civil::date(1970, 1, 1).at(0, 0, 0, 0);
        let offset = jiff::SignedDuration::from_secs(self.offset.map_or(0, Offset::seconds).into());
        let since = self.local.duration_since(epoch) - offset;
        let time = if since.is_negative() {
            SystemTime::UNIX_EPOCH.checked_sub(since.unsigned_abs())
        } else {
            SystemTime::UNIX_EPOCH.checked_add(since.unsigned_abs())
        };
        // Windows cannot hold a time before 1601.
        time.unwrap_or(SystemTime::UNIX_EPOCH)
    }

    /// The date with seconds, as XML Schema's `dateTime` needs them.
    pub(crate) fn with_seconds(&self) -> String {
        match self.precision {
            Precision::Second | Precision::Fraction => self.text.to_string(),
            Precision::Minute => format!("{}:00{}", &self.text[..16], &self.text[16..]),
            Precision::Day if self.offset.is_some() => {
                format!("{}T00:00:00{}", &self.text[..10], &self.text[10..])
            }
            _ => format!("{}T00:00:00Z", self.local.date()),
        }
    }
}

/// The time in UTC, to the second.
impl TryFrom<SystemTime> for Date {
    type Error = Error;

    fn try_from(time: SystemTime) -> Result<Self> {
        let time = Timestamp::try_from(time)
            .map_err(|error| Error::new(Code::BadDate, error.to_string()))?;
        Self::new(&format!("{time:.0}"))
    }
}

text_type!(Date);

/// Takes `lead` and then exactly `digits` digits.
fn number(rest: &mut &str, lead: &str, digits: usize) -> Option<i16> {
    let (number, tail) = rest.strip_prefix(lead)?.split_at_checked(digits)?;
    let value = number
        .bytes()
        .all(|byte| byte.is_ascii_digit())
        .then(|| number.parse().ok())??;
    *rest = tail;
    Some(value)
}

fn parse(mut rest: &str) -> Option<(Precision, DateTime, Option<Offset>)> {
    let rest = &mut rest;
    let year = number(rest, "", 4).filter(|&year| year > 0)?;
    let mut fields = [1, 1, 0, 0, 0];
    let mut count = 0;
    while let Some(value) = ["-", "-", "T", ":", ":"]
        .get(count)
        .and_then(|lead| number(rest, lead, 2))
    {
        fields[count] = value as i8;
        count += 1;
    }
    let mut precision = [
        Some(Precision::Year),
        Some(Precision::Month),
        Some(Precision::Day),
        None,
        Some(Precision::Minute),
        Some(Precision::Second),
    ][count]?;
    let mut nanoseconds = 0;
    if let Some(tail) = rest
        .strip_prefix('.')
        .filter(|_| precision == Precision::Second)
    {
        let (digits, tail) = tail.split_at(tail.bytes().take_while(u8::is_ascii_digit).count());
        nanoseconds = format!("{digits:0<9.9}")
            .parse()
            .ok()
            .filter(|_| !digits.is_empty())?;
        precision = Precision::Fraction;
        *rest = tail;
    }
    let offset = match *rest {
        "" => None,
        _ if precision < Precision::Day => return None,
        "Z" => Some(Offset::UTC),
        _ => {
            let (lead, sign) = if rest.starts_with('-') {
                ("-", -1)
            } else {
                ("+", 1)
            };
            let hours = number(rest, lead, 2)?;
            let minutes = number(rest, ":", 2)?;
            let total = Some(hours * 60 + minutes)
                .filter(|&total| rest.is_empty() && minutes < 60 && total <= 14 * 60)?;
            Some(Offset::from_seconds(sign * i32::from(total) * 60).ok()?)
        }
    };
    let [month, day, hour, minute, second] = fields;
    Some((
        precision,
        DateTime::new(year, month, day, hour, minute, second, nanoseconds).ok()?,
        offset,
    ))
}
