//! The files that keys and certificates come in.

use opcstream_sign::{Certificate, Error, KeyFile, PrivateKey, SigningKey};
use opcstream_tests::signing::*;

const PASSWORD: &str = "süd wind";
const ENCRYPTED_KEYS: [&str; 5] = [
    "pkcs8.pem",
    "pkcs8-old.pem",
    "pkcs8.der",
    "traditional-aes.pem",
    "traditional-des.pem",
];

fn open(name: &str, password: Option<&str>) -> Result<KeyFile, Error> {
    KeyFile::open(&key_bytes(&format!("locked/{name}")), password)
}

#[test]
fn pkcs12_gives_the_key_and_its_chain() {
    for (name, password) in [
        ("modern.p12", Some(PASSWORD)),
        ("legacy.p12", Some(PASSWORD)),
        ("firefox.p12", Some(PASSWORD)),
        ("open.p12", None),
    ] {
        let file = open(name, password).unwrap();
        assert_eq!(file.chain(), ["rsa", "issuer"].map(certificate), "{name}");
        assert!(file.key().fits(&certificate("rsa")), "{name}");
    }
    assert!(
        open("no-key.p12", None)
            .unwrap_err()
            .to_string()
            .contains("0 keys")
    );
}

#[test]
fn encrypted_keys_open_with_their_password() {
    for name in ENCRYPTED_KEYS {
        let file = open(name, Some(PASSWORD)).unwrap();
        assert!(
            file.key().fits(&certificate("p256")) && file.chain().is_empty(),
            "{name}"
        );
    }
}

#[test]
fn a_missing_password_and_a_wrong_one_are_told_from_other_faults() {
    for name in ENCRYPTED_KEYS
        .into_iter()
        .chain(["modern.p12", "legacy.p12", "firefox.p12"])
    {
        for (password, words) in [(None, "needs a password"), (Some("south"), "is wrong")] {
            let Err(Error::Password(message)) = open(name, password) else {
                panic!("{name}")
            };
            assert!(message.contains(words), "{name}: {message}");
        }
    }
    assert!(matches!(
        PrivateKey::from_pem(&key_file("locked/pkcs8.pem")),
        Err(Error::Key(_))
    ));
    let whole = key_bytes("locked/modern.p12");
    for damaged in [
        &b""[..],
        b"text",
        b"\x30\x80\x02\x01\x03",
        &whole[..whole.len() / 2],
        &b"\x30\x80".repeat(100_000),
    ] {
        assert!(matches!(
            KeyFile::open(damaged, Some(PASSWORD)),
            Err(Error::Key(_))
        ));
    }
}

#[test]
fn files_may_be_as_windows_saves_them() {
    let text = ["issuer.crt", "locked/traditional-aes.pem", "p256.crt"]
        .map(key_file)
        .concat();
    let text = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let utf16 = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in [text.as_bytes(), &utf16] {
        let file = KeyFile::open(bytes, Some(PASSWORD)).unwrap();
        assert_eq!(file.chain(), ["p256", "issuer"].map(certificate));
        assert_eq!(Certificate::from_pem_or_der(bytes).unwrap().len(), 2);
    }
    let root = certificate("root");
    assert_eq!(Certificate::from_pem_or_der(root.as_der()).unwrap(), [root]);
}
