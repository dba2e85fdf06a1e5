//! From the items of an archive to the parts of a package.

mod not_packages;
mod other_items;
mod pieces;
