//! `opcstream-sign`.

mod altering;
mod applications;
mod basics;
mod forms;
mod keys;
mod rules;
mod time;
mod trust;
