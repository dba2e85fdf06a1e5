//! `opcstream-sign`.

mod applications;
mod basics;
mod keys;
mod rules;
mod time;
mod trust;
