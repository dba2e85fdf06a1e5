//! Links, owners, descriptors and signals.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::{MetadataExt, chown, symlink};
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use bytes::Bytes;
use opcstream_tests::*;

use crate::run::{command, opc, opc_in, send_signal};

#[test]
fn a_link_to_standard_output_is_written_through() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("link");
    symlink("/dev/fd/1", &link).unwrap();
    let sample = opc(&["sample", "-"], b"").expect(0).stdout;
    // An unnamed file, so that there is no path to put a new one at.
    let mut output = tempfile::tempfile().unwrap();
    let mut command = command(folder.path(), &["sample", "link"]);
    assert!(
        command
            .stdout(output.try_clone().unwrap())
            .status()
            .unwrap()
            .success()
    );
    let mut written = Vec::new();
    std::io::Seek::rewind(&mut output).unwrap();
    output.read_to_end(&mut written).unwrap();
    assert!(written == sample && link.is_symlink());
}

#[test]
fn a_dangling_link_gets_its_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("sub")).unwrap();
    symlink("../real", folder.path().join("sub/link")).unwrap();
    symlink("loop", folder.path().join("loop")).unwrap();
    opc_in(folder.path(), &["sample", "sub/link"], b"").expect(0);
    opc_in(folder.path(), &["check", "real"], b"").expect(0);
    opc_in(folder.path(), &["sample", "loop"], b"").expect(2);
    assert!(folder.path().join("sub/link").is_symlink() && folder.path().join("loop").is_symlink());
}

#[test]
fn an_edit_in_place_keeps_the_owner_and_the_group() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a");
    fs::write(&file, document().build()).unwrap();
    // Only root can make the test a hard one.
    chown(&file, Some(1234), Some(5678)).ok();
    let owner = || file.metadata().map(|it| (it.uid(), it.gid())).unwrap();
    let before = owner();
    opc_in(
        folder.path(),
        &["edit", "a", "a", "--set", "title=New"],
        b"",
    )
    .expect(0);
    assert_eq!(owner(), before);
}

fn non_blocking_pair() -> (UnixStream, Stdio) {
    let (ours, theirs) = UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    (ours, OwnedFd::from(theirs).into())
}

#[test]
fn non_blocking_input_and_output_are_waited_for() {
    let names = (0..3000).map(|number| Item::stored(format!("{number:0200}.bin"), ""));
    let items = names.chain([Item::stored("a.bin", prose(1, 10_000).repeat(100))]);
    let package = Archive::package(items).build();
    for arguments in [
        &["convert", "-", "-"][..],
        &["cat", "-", "a.bin"],
        &["ls", "-"],
    ] {
        let (mut feed, stdin) = non_blocking_pair();
        let (mut tap, stdout) = non_blocking_pair();
        let mut child = command(&std::env::temp_dir(), arguments)
            .stdin(stdin)
            .stdout(stdout)
            .spawn()
            .unwrap();
        let input = package.clone();
        std::thread::spawn(move || {
            sleep(Duration::from_millis(200));
            feed.write_all(&input)
        });
        let mut output = vec![0];
        tap.read_exact(&mut output).unwrap();
        sleep(Duration::from_millis(300));
        tap.read_to_end(&mut output).unwrap();
        assert!(child.wait().unwrap().success());
        assert!(output == opc(arguments, &package).expect(0).stdout);
    }
}

/// Starts a conversion after the shell's `preamble`, and feeds it until its output has begun.
fn begun(preamble: &str, folder: &std::path::Path) -> (Child, Bytes) {
    let mut package =
        Archive::package([Item::stored("a.bin", noise(1, 1 << 20).repeat(8))]).build();
    let script = format!("{preamble} exec \"$0\" convert - out");
    let mut child = Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_opc")])
        .current_dir(folder)
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(&package.split_to(7 << 20))
        .unwrap();
    (child, package)
}

#[test]
fn a_hang_up_that_is_ignored_stays_ignored() {
    let folder = tempfile::tempdir().unwrap();
    let (mut child, rest) = begun("trap '' HUP;", folder.path());
    send_signal("HUP", &child);
    sleep(Duration::from_millis(200));
    child.stdin.take().unwrap().write_all(&rest).unwrap();
    assert!(child.wait().unwrap().success());
    assert!(File::open(folder.path().join("out")).is_ok());
}

#[test]
fn the_program_dies_of_the_signal_once_it_has_cleaned_up() {
    let folder = tempfile::tempdir().unwrap();
    let (mut child, _) = begun("", folder.path());
    let _stdin = child.stdin.take();
    send_signal("TERM", &child);
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_behind_another_descriptor_is_replaced_only_when_whole() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a"), document().build()).unwrap();
    fs::write(folder.path().join("bad"), "no package").unwrap();
    symlink("/dev/fd/3", folder.path().join("link")).unwrap();
    for (arguments, status) in [
        ("edit link link --set title=New", 0),
        ("convert bad link", 1),
    ] {
        let script = format!("exec \"$0\" {arguments} 3<a");
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_opc")])
            .current_dir(&folder);
        assert_eq!(shell.output().unwrap().status.code(), Some(status));
        assert_eq!(
            opc_in(folder.path(), &["props", "a", "--json"], b"").json()["title"],
            "New"
        );
    }
}
