//! `convert` and `edit`, and what becomes of an output when things go wrong.

use std::fs;
use std::io::{Read, Write};

use opcstream_tests::*;

use crate::run::{command, opc, opc_in};

#[test]
fn convert_passes_compressed_data_through_unless_told_otherwise() {
    let input = document();
    let main = "word/document.xml";
    let converted = |flags: &[&str]| {
        Archive::parse(
            &opc(&[&["convert", "-", "-"], flags].concat(), &input.build())
                .expect(0)
                .stdout,
        )
        .item(main)
        .clone()
    };
    assert_eq!(converted(&[]).body, input.item(main).body);
    assert_ne!(converted(&["--recompress"]).body, input.item(main).body);
    assert_eq!(converted(&["--level", "0"]).body, prose(1, 3000));
}

#[test]
fn convert_emits_output_while_input_still_arrives() {
    let mut child = command(&std::env::temp_dir(), &["convert", "-", "-"])
        .spawn()
        .unwrap();
    let first = Item::deflated("a.xml", prose(1, 2000)).local();
    child.stdin.as_mut().unwrap().write_all(&first).unwrap();
    let mut echoed = vec![0; first.len()];
    child
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut echoed)
        .unwrap();
    let rest = child.wait_with_output().unwrap();
    assert_eq!(
        (echoed, rest.status.code(), rest.stdout),
        (first, Some(1), Vec::new())
    );
}

#[test]
fn edit_may_name_one_file_twice_and_keeps_its_format() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("note.txt"), "a note").unwrap();
    let flat = opc(&["convert", "-", "-", "--to", "flat"], &document().build()).stdout;
    for package in [document().build(), flat] {
        fs::write(folder.path().join("a"), &package).unwrap();
        let changes = "--put notes/1.txt=note.txt --put word/media/a.png=- --type word/media/a.png=image/gif --remove docProps/thumb.png \
                       --rename word/document.xml=main.xml --set title=a=b --unset creator --relate / urn:note notes/1.txt --unrelate main.xml link";
        opc_in(
            folder.path(),
            &Vec::from_iter("edit a a".split(' ').chain(changes.split(' '))),
            b"piped",
        )
        .expect(0);
        let output = fs::read(folder.path().join("a")).unwrap().into();
        let contents = read(&output).unwrap();
        let report = validate(&output);
        assert_eq!(
            [
                &contents.parts["/notes/1.txt"],
                &contents.parts["/word/media/a.png"]
            ],
            [
                &("text/plain".into(), "a note".into()),
                &("image/gif".into(), "piped".into())
            ]
        );
        assert_eq!(
            Vec::from_iter(report.graph().iter().map(|found| found.target())),
            [
                "main.xml",
                "docProps/a.core",
                "notes/1.txt",
                "word/media/a.png"
            ]
        );
        assert_eq!(
            Vec::from_iter(
                report
                    .core_properties()
                    .unwrap()
                    .unwrap()
                    .iter()
                    .map(|(_, text)| text)
            ),
            ["a=b"]
        );
        assert!(report.findings().is_empty() && output[0] == package[0]);
    }
}

#[test]
fn a_failure_leaves_what_was_there() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("out"), "precious").unwrap();
    let late_fault = document().build_with(|listed| listed[1].crc ^= 1);
    for output in ["out", "new"] {
        opc_in(folder.path(), &["convert", "-", output], &late_fault).expect(1);
        opc_in(folder.path(), &["thumbnail", "-", output], &late_fault).expect(1);
        opc_in(
            folder.path(),
            &["edit", "-", output, "--remove", "absent"],
            &document().build(),
        )
        .expect(2);
    }
    assert_eq!(
        (
            fs::read_dir(folder.path()).unwrap().count(),
            fs::read(folder.path().join("out")).unwrap()
        ),
        (1, b"precious".into())
    );
    assert!(read(&opc(&["convert", "-", "-"], &late_fault).expect(1).stdout).is_err());
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    for arguments in [
        &["convert", "-", "-"][..],
        &["ls", "-"],
        &["cat", "-", "word/document.xml"],
    ] {
        let mut child = command(&std::env::temp_dir(), arguments).spawn().unwrap();
        drop(child.stdout.take());
        child
            .stdin
            .take()
            .unwrap()
            .write_all(&document().build())
            .unwrap();
        let ended = child.wait_with_output().unwrap();
        assert_eq!(
            (ended.status.code(), &ended.stderr[..]),
            (Some(2), &b""[..])
        );
    }
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::PermissionsExt;
    use std::process::Command;

    use super::*;

    #[test]
    fn an_interruption_or_a_kill_leaves_nothing_under_the_final_name() {
        let package = Archive::package([Item::stored("a.bin", noise(1, 8 << 20))]).build();
        for (arguments, signal) in [["convert", "-", "out"], ["extract", "-", "new"]]
            .iter()
            .flat_map(|arguments| ["INT", "TERM", "KILL"].map(|signal| (arguments, signal)))
        {
            // A shell starts its background jobs with INT ignored, and opc then ignores it too.
            let probe = format!("kill -{signal} $$");
            if Command::new("sh")
                .args(["-c", &probe])
                .status()
                .unwrap()
                .success()
            {
                continue;
            }
            let folder = tempfile::tempdir().unwrap();
            fs::write(folder.path().join("out"), "precious").unwrap();
            let mut child = command(folder.path(), arguments).spawn().unwrap();
            // This much cannot be taken in without the output having begun.
            let mut stdin = child.stdin.take().unwrap();
            stdin.write_all(&package[..7 << 20]).unwrap();
            crate::run::send_signal(signal, &child);
            assert!(!child.wait().unwrap().success() && !folder.path().join("new").exists());
            assert_eq!(fs::read(folder.path().join("out")).unwrap(), b"precious");
            assert_eq!(
                fs::read_dir(folder.path()).unwrap().count(),
                if signal == "KILL" { 2 } else { 1 }
            );
        }
    }

    #[test]
    fn a_full_disk_harms_no_file() {
        let folder = tempfile::tempdir().unwrap();
        let package = Archive::package([Item::stored("a.bin", noise(1, 1 << 20))]).build();
        fs::write(folder.path().join("a"), &package).unwrap();
        for arguments in ["edit a a --set title=x", "extract a new"] {
            // A limit on file size fails writes part-way, as a full disk does.
            let script = format!("trap '' XFSZ; ulimit -f 100; exec \"$0\" {arguments}");
            let ran = Command::new("sh")
                .args(["-c", &script, env!("CARGO_BIN_EXE_opc")])
                .current_dir(folder.path())
                .output()
                .unwrap();
            assert_eq!(
                (
                    ran.status.code(),
                    fs::read_dir(folder.path()).unwrap().count()
                ),
                (Some(2), 1)
            );
            assert_eq!(fs::read(folder.path().join("a")).unwrap(), package);
        }
    }

    #[test]
    fn a_file_that_is_replaced_keeps_its_permissions_and_its_links() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("a");
        let link = folder.path().join("link");
        fs::write(&file, document().build()).unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        std::os::unix::fs::symlink(&file, &link).unwrap();
        opc_in(
            folder.path(),
            &["edit", "link", "link", "--set", "title=New"],
            b"",
        )
        .expect(0);
        assert!(
            link.is_symlink() && file.metadata().unwrap().permissions().mode() & 0o777 == 0o640
        );
        assert_eq!(
            opc_in(folder.path(), &["props", "a", "--json"], b"").json()["title"],
            "New"
        );
    }
}
