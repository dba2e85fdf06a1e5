//! `opc sign`, `opc verify` and `opc unsign`.

use std::path::Path;

use bytes::Bytes;
use opcstream_tests::document;
use opcstream_tests::signing::{KEYS, tampered, with_item};
use serde_json::json;

use crate::run::{Ran, opc, opc_in};

/// Runs a command beside the keys, so that they need no path.
fn run(command: &str, input: &[u8]) -> Ran {
    opc_in(Path::new(KEYS), &Vec::from_iter(command.split_whitespace()), input)
}

fn sign(flags: &str, input: &[u8]) -> Ran {
    run(&format!("sign - - --key rsa.key --cert rsa.crt --cert issuer.crt {flags}"), input)
}

fn signed(flags: &str) -> Bytes {
    sign(flags, &document().build()).expect(0).stdout
}

#[test]
fn verify_tells_intact_coverage_and_trust_apart() {
    let package = signed("--time 2030-05-06T07:08:09+02:00");
    let report = run("verify - --json", &package).expect(0).json();
    let signature = &report["signatures"][0];
    assert_eq!(signature["intact"], true);
    assert_eq!(signature["coverage"]["complete"], true);
    assert_eq!(signature["trust"]["status"], "not-checked");
    assert_eq!(signature["signer"]["subject"], "CN=rsa,O=opcstream tests");
    assert_eq!(signature["time"], "2030-05-06T05:08:09Z");
    assert!(run("verify -", &package).expect(0).text().contains("trust not checked"));

    run("verify - --trust root.crt --at 2100-01-01 --complete", &package).expect(0);
    let untrusted = run("verify - --trust p256.crt --at 2100-01-01", &package).expect(1);
    assert!(untrusted.text().contains("no trusted root"));

    let extended = with_item(&package, "extra.png", "new");
    assert!(run("verify -", &extended).expect(0).text().contains("unsigned: part /extra.png"));
    run("verify - --complete", &extended).expect(1);
}

#[test]
fn a_file_and_a_pipe_name_the_same_broken_reference() {
    let package = tampered(&signed("--digest sha384"), "word/document.xml", "north", "south");
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.docx"), &package).unwrap();
    let report = opc_in(folder.path(), &["verify", "--json", "a.docx"], b"").expect(1).json();
    assert_eq!(report["signatures"][0]["problems"][0]["reference"], "/word/document.xml");
    assert_eq!(report, run("verify - --json", &package).expect(1).json());
    assert_eq!(report, run("verify - --json --digest sha384", &package).expect(1).json());
}

#[test]
fn signatures_survive_convert() {
    for flags in ["--layout interleaved --piece-size 200", "--to flat --exact", "--level 0"] {
        let converted = run(&format!("convert - - {flags}"), &signed("")).expect(0).stdout;
        run("verify - --complete", &converted).expect(0);
    }
    run("verify - --complete", &signed("--to flat")).expect(0);
}

#[test]
fn sign_takes_a_selection() {
    let unsigned = |flags| {
        let report = run("verify - --json", &signed(flags)).expect(0).json();
        report["signatures"][0]["coverage"]["unsigned_parts"].clone()
    };
    assert_eq!(unsigned("--except docProps/a.core"), json!(["/docProps/a.core"]));
    assert_eq!(
        unsigned("--only word/document.xml --only word/media/a.png"),
        json!(["/docProps/a.core", "/docProps/thumb.png"])
    );
}

#[test]
fn wrong_usage_is_explained_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("out.docx");
    let cases = [
        ("--key p256.key --cert rsa.crt", "not that of the certificate"),
        ("--key rsa.crt --cert rsa.crt", "rsa.crt: there is no PEM private key"),
        ("--key rsa.key --cert rsa.crt --digest sha1", "SHA-256"),
        ("--key rsa.key --cert rsa.crt --except none.xml", "no part /none.xml"),
    ];
    for (flags, message) in cases {
        let arguments = ["sign", "-", output.to_str().unwrap()].into_iter().chain(flags.split(' '));
        let ran =
            opc_in(Path::new(KEYS), &Vec::from_iter(arguments), &document().build()).expect(2);
        assert!(ran.stderr.contains(message), "{}", ran.stderr);
        assert!(!output.exists());
    }
}

#[test]
fn unsign_removes_one_signature_or_all() {
    let twice = sign("", &signed("")).expect(0).stdout;
    let once = run("unsign - - --signature _xmlsignatures/sig1.xml", &twice).expect(0).stdout;
    assert!(run("verify -", &once).expect(0).text().ends_with("(1 signature)\n"));
    let bare = opc(&["unsign", "-", "-"], &twice).expect(0);
    assert_eq!(bare.stderr, "");
    assert!(run("verify -", &bare.stdout).expect(1).text().contains("not signed"));
    run("unsign - - --signature word/document.xml", &twice).expect(2);
}
