//! `extract` and `pack`.

use std::fs;
use std::path::Path;

use opcstream_tests::*;

use crate::run::opc_in;

fn files_under(folder: &Path) -> Vec<String> {
    let entries = walkdir::WalkDir::new(folder)
        .min_depth(1)
        .sort_by_file_name()
        .into_iter()
        .map(Result::unwrap);
    entries
        .map(|entry| {
            entry.path().strip_prefix(folder).unwrap().to_string_lossy().replace('\\', "/")
        })
        .collect()
}

#[test]
fn extract_then_pack_gives_the_same_package() {
    let names = [
        "%C3%A9%20a.bin",
        "%21.bin",
        "!.bin",
        "%25.bin",
        "%FF.bin",
        "p.bin/[0].piece",
        "q.bin/[0].piece",
        "p.bin/[1].last.piece",
        "q.bin/[1].last.piece",
    ];
    let mut archive = document();
    archive.items.extend(names.map(|name| Item::stored(name, name)));
    for extra in [&[][..], &["[trash]/0.dat", "stray.odd"]] {
        archive.items.extend(extra.iter().map(|name| Item::stored(name, name)));
        let folder = tempfile::tempdir().unwrap();
        opc_in(folder.path(), &["extract", "-", "new/out"], &archive.build()).expect(0);
        assert!(folder.path().join("new/out/é a.bin").is_file());
        let packed = opc_in(folder.path(), &["pack", "new/out", "-"], b"").expect(0).stdout;
        assert_eq!(read(&packed).unwrap(), read(&archive.build()).unwrap());
        assert_eq!(Archive::parse(&packed).names()[0] == TYPES_NAME, extra.is_empty());
    }
}

#[test]
fn pack_guesses_types_and_leaves_out_its_own_output() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.png"), "x").unwrap();
    fs::write(folder.path().join("README"), "x").unwrap();
    for _ in 0..2 {
        opc_in(folder.path(), &["pack", ".", "out.opc"], b"").expect(0);
        let contents = read(&fs::read(folder.path().join("out.opc")).unwrap().into()).unwrap();
        assert_eq!(
            Vec::from_iter(
                contents
                    .parts
                    .iter()
                    .map(|(name, (media_type, _))| (name.as_str(), media_type.as_str()))
            ),
            [("/README", BINARY), ("/a.png", "image/png")]
        );
    }
}

#[test]
fn extract_writes_nothing_outside_its_folder() {
    let folder = tempfile::tempdir().unwrap();
    let outside = format!("{}/absolute.bin", folder.path().display());
    let names = [
        "../up.bin",
        r"..\back.bin",
        "a/../../../deep.bin",
        "%2e%2e/encoded.bin",
        "a%2F..%2F..%2Fslash.bin",
        &outside,
    ];
    opc_in(
        folder.path(),
        &["extract", "-", "out"],
        &Archive::package(names.map(|name| Item::stored(name, "x"))).build(),
    )
    .expect(0);
    assert!(
        files_under(folder.path()).iter().all(|path| path == "out" || path.starts_with("out/"))
    );
}

#[test]
fn extract_merges_into_a_folder_only_when_all_is_well() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("word")).unwrap();
    for name in ["word/document.xml", "word/mine.txt"] {
        fs::write(folder.path().join(name), "mine").unwrap();
    }
    let (before, text) =
        (files_under(folder.path()), |name| fs::read(folder.path().join(name)).unwrap());
    for target in [".", "new"] {
        opc_in(
            folder.path(),
            &["extract", "-", target],
            &document().build_with(|listed| listed[1].crc ^= 1),
        )
        .expect(1);
    }
    assert_eq!((files_under(folder.path()), text("word/document.xml")), (before, b"mine".into()));
    opc_in(folder.path(), &["extract", "-", "."], &document().build()).expect(0);
    assert_eq!(
        (text("word/document.xml"), text("word/mine.txt")),
        (prose(1, 3000).into(), b"mine".into())
    );
}

#[cfg(unix)]
#[test]
fn links_are_never_followed() {
    let (folder, elsewhere) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    std::os::unix::fs::symlink(elsewhere.path(), folder.path().join("word")).unwrap();
    opc_in(folder.path(), &["extract", "-", "."], &document().build()).expect(2);
    opc_in(folder.path(), &["pack", ".", "-"], b"").expect(2);
    assert_eq!(
        (files_under(elsewhere.path()).len(), files_under(folder.path())),
        (0, vec!["word".to_owned()])
    );
}
