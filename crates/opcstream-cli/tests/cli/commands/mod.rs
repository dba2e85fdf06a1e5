//! What each command does.

mod folders;
mod inspect;
mod items;
mod repair;
mod screening;
mod signatures;
