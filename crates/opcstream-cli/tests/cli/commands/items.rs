//! Reaching items that are no parts.

use opcstream_tests::*;

use crate::run::{opc, opc_in};

#[test]
fn cat_finds_any_item_by_its_name_as_stored_or_decoded() {
    let stored = [
        "C%2B%2B.bin",
        "my settings.config",
        "[id].js",
        "%21.bin",
        "!.bin",
    ];
    let typed = [
        "C++.bin",
        "my settings.config",
        "[id].js",
        "%21.bin",
        "!.bin",
    ];
    let mut archive = Archive::package(stored.map(|name| Item::deflated(name, name)));
    let folder = tempfile::tempdir().unwrap();
    for _ in 0..2 {
        archive.items.reverse();
        let package = archive.build();
        std::fs::write(folder.path().join("a.zip"), &package).unwrap();
        for input in ["-", "a.zip"] {
            let cat = |name| opc_in(folder.path(), &["cat", input, name], &package);
            for (name, content) in typed.into_iter().zip(stored).chain([(TYPES_NAME, TYPES)]) {
                assert_eq!(cat(name).expect(0).text(), content);
            }
            assert!(cat("absent").expect(2).stderr.contains("no part /absent"));
        }
    }
}

#[test]
fn edit_removes_renames_and_types_items_that_are_no_parts() {
    let names = ["a.config", "b.config", "c.jpg", "C%2B%2B.bin"];
    let package = Archive::package(names.map(|name| Item::stored(name, ""))).build();
    let flags = "edit - - --remove a.config --rename b.config=d.config --type c.jpg=image/jpeg --remove C++.bin";
    let output = opc(&Vec::from_iter(flags.split(' ')), &package)
        .expect(0)
        .stdout;
    assert_eq!(
        Archive::parse(&output).names(),
        [TYPES_NAME, "d.config", "c.jpg"]
    );
    assert_eq!(read(&output).unwrap().parts["/c.jpg"].0, "image/jpeg");
}

#[test]
fn the_sample_starts_with_the_items_that_file_looks_for() {
    let sample = Archive::parse(&opc(&["sample", "-"], b"").expect(0).stdout);
    assert_eq!(
        sample.names()[..3],
        [TYPES_NAME, "_rels/.rels", "word/document.xml"]
    );
}
