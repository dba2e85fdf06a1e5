//! The names and values of properties, as `--set` and `--unset` take them.

use opcstream::{
    CoreProperties, Date, Edit, OfficeProperties, Property, PropertySet, PropertyValue,
};

/// `title`, `extended:Company` or `custom:Client`.
#[derive(Clone)]
pub(crate) enum PropertyName {
    Core(Property),
    Office(PropertySet, String),
}

impl PropertyName {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        match text.split_once(':') {
            Some(("extended", name)) => Ok(Self::Office(PropertySet::Extended, name.into())),
            Some(("custom", name)) => Ok(Self::Office(PropertySet::Custom, name.into())),
            _ => text
                .parse()
                .map(Self::Core)
                .map_err(|error: opcstream::Error| error.to_string()),
        }
    }

    pub(crate) fn remove_in(&self, edit: Edit) -> Edit {
        match self {
            Self::Core(property) => edit.remove_property(*property),
            Self::Office(set, name) => edit.remove_office_property(*set, name),
        }
    }
}

/// `NAME=VALUE`. In `custom.integer:Copies=3`, the value has a type.
#[derive(Clone)]
pub(crate) struct Setting {
    name: PropertyName,
    value: PropertyValue,
    /// Whether the type was named, so that the one the property has does not count.
    is_typed: bool,
}

impl Setting {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let (name, value) = text
            .split_once('=')
            .ok_or("expected two values with = between them")?;
        let setting = match name
            .strip_prefix("custom.")
            .and_then(|rest| rest.split_once(':'))
        {
            Some((value_type, name)) => Self {
                name: PropertyName::Office(PropertySet::Custom, name.into()),
                value: typed(value_type, value)?,
                is_typed: true,
            },
            None => Self {
                name: PropertyName::parse(name)?,
                value: value.into(),
                is_typed: false,
            },
        };
        setting.check().map_err(|error| error.to_string())?;
        Ok(setting)
    }

    fn check(&self) -> opcstream::Result<()> {
        match &self.name {
            PropertyName::Core(property) => {
                CoreProperties::default().set(*property, &self.value.to_string())?;
            }
            PropertyName::Office(set, name) => {
                OfficeProperties::new(*set).set(name, self.value.clone())?;
            }
        }
        Ok(())
    }

    pub(crate) fn make_in(&self, mut edit: Edit) -> Edit {
        if self.is_typed {
            edit = self.name.remove_in(edit);
        }
        match &self.name {
            PropertyName::Core(property) => edit.set_property(*property, &self.value.to_string()),
            PropertyName::Office(set, name) => {
                edit.set_office_property(*set, name, self.value.clone())
            }
        }
    }
}

fn typed(value_type: &str, text: &str) -> Result<PropertyValue, String> {
    let value = match value_type {
        "text" => Some(text.into()),
        "integer" => text.parse().ok().map(PropertyValue::Integer),
        "real" => text.parse().ok().map(PropertyValue::Real),
        "boolean" => text.parse().ok().map(PropertyValue::Boolean),
        "date" => Date::new(text).ok().map(PropertyValue::Date),
        _ => return Err("the types are text, integer, real, boolean and date".into()),
    };
    value.ok_or_else(|| format!("the value is no {value_type}"))
}
