//! The rows of the report, by section. None of these modules uses another.

pub(crate) mod commands;
pub(crate) mod python;
pub(crate) mod reading;
pub(crate) mod signing;
pub(crate) mod writing;
