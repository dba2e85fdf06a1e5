//! Chains of certificates, and weak algorithms.

use std::time::{Duration, UNIX_EPOCH};

use opcstream::WriteOptions;
use opcstream_sign::{
    Certificate, Code, DigestAlgorithm, Error, PrivateKey, Signer, SigningKey, Trust, Verifier,
    Weakness,
};
use opcstream_tests::document;
use opcstream_tests::signing::*;
use rsa::pkcs8::DecodePrivateKey;

/// The trust in a signature by the key `p256` that embeds these certificates.
fn trust(verifier: &Verifier, chain: &[&str]) -> Trust {
    let signer = Signer::new(key("p256"), chain.iter().map(|name| certificate(name))).unwrap();
    let package = sign_with(&signer, &document().build(), WriteOptions::new()).unwrap();
    let verification = verify_with(verifier, &package);
    assert!(verification.is_intact());
    verification.signatures()[0].trust().clone()
}

fn trusting(name: &str) -> Verifier {
    let valid = certificate("by-impostor").not_before() + Duration::from_secs(60);
    Verifier::new().trust([certificate(name)]).valid_at(valid)
}

#[test]
fn a_chain_leads_to_a_given_root() {
    assert_eq!(
        trust(&Verifier::new(), &["p256", "issuer"]),
        Trust::NotChecked
    );
    let Trust::Trusted { chain, .. } = trust(&trusting("root"), &["p256", "rsa", "issuer"]) else {
        panic!("not trusted");
    };
    assert_eq!(chain, ["p256", "issuer", "root"].map(certificate));
    assert!(trust(&trusting("p256"), &["p256"]).is_trusted());
    assert!(
        trust(
            &trusting("root").certificates([certificate("issuer")]),
            &["p256"]
        )
        .is_trusted()
    );
}

#[test]
fn a_faulty_chain_says_why() {
    let root = trusting("root");
    let late = root
        .clone()
        .valid_at(certificate("p256").not_after() + Duration::from_secs(1));
    let cases: [(&Verifier, &[&str], &str); 11] = [
        (&root, &["p256"], "no trusted root"),
        (
            &trusting("rsa"),
            &["p256", "issuer", "root"],
            "no trusted root",
        ),
        (
            &Verifier::new()
                .trust([])
                .valid_at(certificate("p256").not_after()),
            &["p256"],
            "no trusted root",
        ),
        (&late, &["p256", "issuer"], "expired"),
        (
            &root.clone().valid_at(UNIX_EPOCH),
            &["p256", "issuer"],
            "not valid before",
        ),
        (&root, &["by-end-entity", "rsa", "issuer"], "may not issue"),
        (
            &root,
            &["too-deep", "sub-issuer", "issuer"],
            "may not issue",
        ),
        (&root, &["by-impostor", "issuer"], "not signed by the key"),
        (&root, &["for-servers", "issuer"], "not meant for signing"),
        (
            &root,
            &["for-key-agreement", "issuer"],
            "not meant for signing",
        ),
        (
            &root,
            &["unknown-extension", "issuer"],
            "1.3.6.1.4.1.32473.1",
        ),
    ];
    for (verifier, chain, expected) in cases {
        match trust(verifier, chain) {
            Trust::Untrusted { reason, .. } => {
                assert!(reason.contains(expected), "{chain:?}: {reason}");
            }
            other => panic!("{chain:?}: {other:?}"),
        }
    }
}

#[test]
fn dsa_with_sha1_is_verified_and_marked_weak() {
    let package = sign(&with_item(&document().build(), "a.bin", "signed"));
    let package = with_item(&package, SIGNATURE, key_file("dsa-signature.xml"));
    let verification = verify(&package);
    assert!(verification.is_intact(), "{verification:#?}");
    let signature = &verification.signatures()[0];
    assert_eq!(signature.weaknesses(), [Weakness::Sha1, Weakness::Dsa]);
    assert_eq!(
        (signature.time().unwrap().as_str(), signature.is_xades()),
        ("2020-02", false)
    );

    assert!(
        verify(&tampered(
            &package,
            SIGNATURE,
            "This one is not",
            "Free text"
        ))
        .is_intact()
    );
    let changed = verify(&tampered(
        &package,
        SIGNATURE,
        "This comment",
        "That comment",
    ));
    assert_eq!(
        changed.signatures()[0].problems()[0].code(),
        Code::SignatureValue
    );
}

/// An RSA key that gives SHA-256 these parameters in the DigestInfo.
struct Parameters(&'static [u8]);

impl SigningKey for Parameters {
    async fn sign(
        &self,
        _: DigestAlgorithm,
        digest: &[u8],
    ) -> Result<Vec<u8>, Box<dyn std::error::Error + Send + Sync>> {
        let oid = [6, 9, 96, 134, 72, 1, 101, 3, 4, 2, 1];
        let more = self.0.len() as u8;
        let info = [
            &[0x30, 47 + more, 0x30, 11 + more],
            &oid[..],
            self.0,
            &[4, 32],
            digest,
        ]
        .concat();
        let key = rsa::PrivateKey::from_pkcs8_pem(&key_file("rsa.key"))?;
        Ok(key.sign(rsa::Pkcs1v15Sign::new_unprefixed(), &info)?)
    }
}

#[test]
fn an_rsa_digest_info_has_null_parameters_or_none() {
    for (parameters, accepted) in [(&[5, 0][..], true), (&[], true), (&[4, 0], false)] {
        let signer = Signer::new(Parameters(parameters), [certificate("rsa")]).unwrap();
        let outcome = sign_with(&signer, &document().build(), WriteOptions::new());
        assert_eq!(
            outcome.is_ok_and(|package| verify(&package).is_intact()),
            accepted
        );
    }
}

#[test]
fn unusable_pem_is_explained() {
    let block = |label| format!("-----BEGIN {label}-----\nAAAA\n-----END {label}-----\n");
    let cases = [
        (key_file("rsa.crt"), "no PEM private key"),
        (block("ENCRYPTED PRIVATE KEY"), "encrypted"),
        (block("PRIVATE KEY"), "damaged"),
    ];
    for (text, expected) in cases {
        assert!(
            PrivateKey::from_pem(&text)
                .unwrap_err()
                .to_string()
                .contains(expected)
        );
    }
    for text in [key_file("rsa.key"), block("CERTIFICATE")] {
        assert!(matches!(Certificate::from_pem(&text), Err(Error::Key(_))));
    }
}
