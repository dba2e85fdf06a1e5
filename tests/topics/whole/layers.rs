//! The core's modules depend on each other in one direction only.

use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 14] = [
    "diagnostic",
    "xml",
    "model",
    "buffer",
    "work",
    "codec",
    "zip",
    "mapping",
    "flat",
    "read",
    "write",
    "direct",
    "validate",
    "edit",
];
/// The optional features, which stand on all of them.
const FEATURES: [&str; 3] = ["async_zip", "object_store", "serialize"];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/opcstream/src")
}

fn code_under(folder: &Path) -> String {
    let files = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let text: String = files
        .map(|path| {
            if path.is_dir() {
                code_under(&path)
            } else {
                fs::read_to_string(path).unwrap()
            }
        })
        .collect();
    text.lines()
        .filter(|line| !line.trim_start().starts_with("//"))
        .flat_map(|line| [line, "\n"])
        .collect()
}

#[test]
fn each_module_uses_only_those_above_it() {
    let mut uses = 0;
    for (depth, layer) in LAYERS.iter().enumerate() {
        for path in code_under(&source().join(layer)).split("crate::").skip(1) {
            let module = path
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .next()
                .unwrap();
            assert!(
                LAYERS[..=depth].contains(&module),
                "{layer} uses crate::{module}"
            );
            uses += 1;
        }
    }
    assert!(uses > 100);
}

#[test]
fn every_module_has_its_place_in_the_order() {
    for entry in fs::read_dir(source()).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        let is_known = LAYERS.contains(&module) || FEATURES.contains(&module);
        assert!(is_known || module == "lib", "{module} is in no layer");
    }
}
