//! The value of an extended or custom property.

use std::fmt;

use crate::model::Date;

/// The value of an extended or custom property.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum PropertyValue {
    /// Text. A value that does not fit its declared type is read as this too.
    Text(String),
    /// A whole number.
    Integer(i64),
    /// Any other finite number.
    Real(f64),
    /// Yes or no.
    Boolean(bool),
    /// A point in time.
    Date(Date),
    /// Several values, such as the titles of a workbook's sheets. They can be read, but not set.
    List(Vec<PropertyValue>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ValueType {
    Text,
    Integer,
    Real,
    Boolean,
    Date,
    List,
}

impl ValueType {
    /// The type that an element of the variant types' namespace declares.
    pub(super) fn of_element(local: &str) -> Self {
        match local {
            "i1" | "i2" | "i4" | "i8" | "int" | "ui1" | "ui2" | "ui4" | "ui8" | "uint" => {
                Self::Integer
            }
            "r4" | "r8" | "decimal" => Self::Real,
            "bool" => Self::Boolean,
            "filetime" | "date" => Self::Date,
            "vector" | "array" => Self::List,
            _ => Self::Text,
        }
    }

    pub(super) fn parse(self, text: &str) -> Option<PropertyValue> {
        let word = text.trim();
        match self {
            Self::Text => Some(text.into()),
            Self::Integer => word.parse().ok().map(PropertyValue::Integer),
            Self::Real => word
                .parse()
                .ok()
                .filter(|it: &f64| it.is_finite())
                .map(PropertyValue::Real),
            Self::Boolean => match word.to_ascii_lowercase().as_str() {
                "true" | "1" => Some(true.into()),
                "false" | "0" => Some(false.into()),
                _ => None,
            },
            Self::Date => Date::new(word).ok().map(PropertyValue::Date),
            Self::List => None,
        }
    }

    pub(super) fn in_words(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Integer => "a whole number",
            Self::Real => "a number",
            Self::Boolean => "true or false",
            Self::Date => "a date",
            Self::List => "a list, which cannot be set",
        }
    }
}

impl PropertyValue {
    pub(super) fn value_type(&self) -> ValueType {
        match self {
            Self::Text(_) => ValueType::Text,
            Self::Integer(_) => ValueType::Integer,
            Self::Real(_) => ValueType::Real,
            Self::Boolean(_) => ValueType::Boolean,
            Self::Date(_) => ValueType::Date,
            Self::List(_) => ValueType::List,
        }
    }

    /// The element that holds it in a custom property, unless it cannot be written.
    pub(super) fn element(&self) -> Option<&'static str> {
        match self {
            Self::Text(_) => Some("lpwstr"),
            Self::Integer(number) if i32::try_from(*number).is_ok() => Some("i4"),
            Self::Integer(_) => Some("i8"),
            Self::Real(number) => number.is_finite().then_some("r8"),
            Self::Boolean(_) => Some("bool"),
            Self::Date(_) => Some("filetime"),
            Self::List(_) => None,
        }
    }
}

impl fmt::Display for PropertyValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => text.fmt(f),
            Self::Integer(number) => number.fmt(f),
            Self::Real(number) => number.fmt(f),
            Self::Boolean(answer) => answer.fmt(f),
            Self::Date(date) => date.fmt(f),
            Self::List(values) => Vec::from_iter(values.iter().map(Self::to_string))
                .join(", ")
                .fmt(f),
        }
    }
}

macro_rules! from {
    ($($type:ty => $variant:ident),*) => {$(
        impl From<$type> for PropertyValue {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

from!(&str => Text, String => Text, i32 => Integer, i64 => Integer, f64 => Real, bool => Boolean, Date => Date);
