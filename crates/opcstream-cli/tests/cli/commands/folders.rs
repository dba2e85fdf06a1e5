//! `extract` and `pack`.

use std::collections::BTreeSet;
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
            entry
                .path()
                .strip_prefix(folder)
                .unwrap()
                .to_string_lossy()
                .replace('\\', "/")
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
    archive
        .items
        .extend(names.map(|name| Item::stored(name, name)));
    for extra in [&[][..], &["[trash]/0.dat", "stray.odd"]] {
        archive
            .items
            .extend(extra.iter().map(|name| Item::stored(name, name)));
        let folder = tempfile::tempdir().unwrap();
        opc_in(
            folder.path(),
            &["extract", "-", "new/out"],
            &archive.build(),
        )
        .expect(0);
        assert!(folder.path().join("new/out/é a.bin").is_file());
        let packed = opc_in(folder.path(), &["pack", "new/out", "-"], b"")
            .expect(0)
            .stdout;
        assert_eq!(read(&packed).unwrap(), read(&archive.build()).unwrap());
        assert_eq!(Archive::parse(&packed).names()[0], TYPES_NAME);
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
        files_under(folder.path())
            .iter()
            .all(|path| path == "out" || path.starts_with("out/"))
    );
}

#[test]
fn extract_merges_into_a_folder_only_when_all_is_well() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("word")).unwrap();
    for name in ["word/document.xml", "word/mine.txt"] {
        fs::write(folder.path().join(name), "mine").unwrap();
    }
    let before = files_under(folder.path());
    let text = |name| fs::read(folder.path().join(name)).unwrap();
    for target in [".", "new"] {
        opc_in(
            folder.path(),
            &["extract", "-", target],
            &document().build_with(|listed| listed[1].crc ^= 1),
        )
        .expect(1);
    }
    assert_eq!(
        (files_under(folder.path()), text("word/document.xml")),
        (before, b"mine".into())
    );
    opc_in(folder.path(), &["extract", "-", "."], &document().build()).expect(0);
    assert_eq!(
        (text("word/document.xml"), text("word/mine.txt")),
        (prose(1, 3000).into(), b"mine".into())
    );
}

#[cfg(unix)]
#[test]
fn links_are_never_followed() {
    let folder = tempfile::tempdir().unwrap();
    let elsewhere = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(elsewhere.path(), folder.path().join("word")).unwrap();
    opc_in(folder.path(), &["extract", "-", "."], &document().build()).expect(2);
    opc_in(folder.path(), &["pack", ".", "-"], b"").expect(2);
    assert_eq!(
        (
            files_under(elsewhere.path()).len(),
            files_under(folder.path())
        ),
        (0, vec!["word".to_owned()])
    );
}

/// The name, the content and the mode of each file, as a program that reads UTF-8 names sees them.
fn files_of(archive: &Archive) -> BTreeSet<(String, u32, bool)> {
    let files = archive
        .items
        .iter()
        .filter(|item| !item.name.ends_with(b"/"));
    let facts = |item: &Item| {
        let name = str::from_utf8(&item.name).ok()?.replace('\\', "/");
        let is_stream = name.eq_ignore_ascii_case(TYPES_NAME);
        let name = if is_stream { TYPES_NAME.into() } else { name };
        Some((
            name,
            item.crc,
            cfg!(unix) && item.is_executable() && !is_stream,
        ))
    };
    files.filter_map(facts).collect()
}

#[test]
fn extract_then_pack_keeps_the_spelling_the_entries_and_the_modes_of_sloppy_packages() {
    for seed in 0..40 {
        let mut archive = sloppy(&mut fastrand::Rng::with_seed(seed));
        archive
            .items
            .retain(|item| str::from_utf8(&item.name).is_ok());
        let folder = tempfile::tempdir().unwrap();
        opc_in(folder.path(), &["extract", "-", "out"], &archive.build()).expect(0);
        let packed = opc_in(folder.path(), &["pack", "out", "-"], b"")
            .expect(0)
            .stdout;
        let mut files = files_of(&Archive::parse(&packed));
        let mut expected = files_of(&archive);
        // Relationships parts that had no entry are given one.
        let types = opc_in(folder.path(), &["cat", "-", TYPES_NAME], &archive.build()).expect(0);
        let ascii = Vec::from_iter(types.stdout.iter().copied().filter(|&byte| byte != 0));
        if !String::from_utf8_lossy(&ascii).contains("\"rels\"") {
            files.retain(|file| file.0 != TYPES_NAME);
            expected.retain(|file| file.0 != TYPES_NAME);
        }
        assert_eq!(files, expected, "seed {seed}");
        assert_eq!(
            read(&packed).unwrap().parts,
            read(&archive.build()).unwrap().parts
        );
    }
}

#[test]
fn pack_spells_a_name_as_the_relationships_do() {
    for target in ["my logo.png", "my%20logo.png"] {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("_rels")).unwrap();
        fs::write(
            folder.path().join("_rels/.rels"),
            rels(&rel("a", "urn:a", target)),
        )
        .unwrap();
        fs::write(folder.path().join("my logo.png"), "x").unwrap();
        let packed = opc_in(folder.path(), &["pack", ".", "-"], b"")
            .expect(0)
            .stdout;
        assert_eq!(Archive::parse(&packed).item(target).text(), "x");
    }
}

#[test]
fn pack_fits_the_media_types_to_the_files_that_are_there() {
    let folder = tempfile::tempdir().unwrap();
    opc_in(folder.path(), &["extract", "-", "."], &document().build()).expect(0);
    fs::remove_dir_all(folder.path().join("word")).unwrap();
    fs::write(folder.path().join(".signature.p7s"), [0; 900]).unwrap();
    let ran = opc_in(folder.path(), &["pack", ".", "-"], b"").expect(0);
    let packed = Archive::parse(&ran.stdout);
    let types = packed.item(TYPES_NAME).text();
    assert!(
        !types.contains("/word/") && types.contains("/_rels/.rels"),
        "{types}"
    );
    let last = packed.items.last().unwrap();
    assert_eq!((&last.name[..], last.method), (&b".signature.p7s"[..], 0));
    assert!(ran.stderr.contains("PKCS #7"));
}
