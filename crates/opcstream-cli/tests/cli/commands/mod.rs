//! What each command does.

mod folders;
mod inspect;
mod items;
mod screening;
mod signatures;
