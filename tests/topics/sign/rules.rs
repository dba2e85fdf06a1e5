//! A package for each way that a signature can be wrong, and the page that lists them.

use std::collections::{BTreeSet, HashSet};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;
use opcstream::known;
use opcstream_sign::Code;
use opcstream_tests::signing::*;
use opcstream_tests::*;

use super::altering::*;

const RULES_PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/rules.md");

#[expect(clippy::too_many_lines, reason = "a table of cases")]
fn breaches() -> Vec<(Code, Bytes)> {
    use Code::*;
    let object = |content: &str| {
        markup(
            "</Signature>",
            &format!("<Object>{content}</Object></Signature>"),
        )
    };
    let embedded = |name| BASE64_STANDARD.encode(certificate(name).as_der());
    let alone = |name| {
        let data = format!(
            "<X509Data><X509Certificate>{}</X509Certificate></X509Data>",
            embedded(name)
        );
        markup(&stretch(&SIGNED, "<X509Data>", "</X509Data>"), &data)
    };
    let second_origin = with_part(&SIGNED, "o", known::SIGNATURE_ORIGIN_MEDIA_TYPE, "");
    let first_reference = stretch(&SIGNED, "<Reference", "</Reference>");
    let rels_reference = stretch(&SIGNED, r#"<Reference URI="/_rels"#, "</Reference>");
    let compatibility = r#"xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006""#;
    let repeat = |count, each: fn(usize) -> String| (0..count).map(each).collect::<String>();
    let uri = r#"URI="/word/document.xml?"#;
    let time = stretch(&SIGNED, "<mdssi:SignatureTime", "</mdssi:SignatureTime>");
    vec![
        (
            OriginSeveral,
            with_relationship(&second_origin, "_rels/.rels", known::SIGNATURE_ORIGIN, "o"),
        ),
        (
            OriginMissing,
            without_item(&SIGNED, "_xmlsignatures/origin.sigs"),
        ),
        (
            OriginNotEmpty,
            with_item(&SIGNED, "_xmlsignatures/origin.sigs", "content"),
        ),
        (
            SignatureMissing,
            with_relationship(&SIGNED, ORIGIN_RELS, known::SIGNATURE, "none.xml"),
        ),
        (
            SignatureMissing,
            with_relationship(&SIGNED, ORIGIN_RELS, known::SIGNATURE, "/word/document.xml"),
        ),
        (
            SignatureStray,
            with_part(
                &SIGNED,
                "_xmlsignatures/sig2.xml",
                known::SIGNATURE_MEDIA_TYPE,
                "<a/>",
            ),
        ),
        (CertificateMissing, without_key_info()),
        (
            CertificateStray,
            with_part(&SIGNED, "a.cer", known::CERTIFICATE_MEDIA_TYPE, ""),
        ),
        (
            CertificateUnusable,
            markup("<X509Certificate>M", "<X509Certificate>A"),
        ),
        (
            CertificateUnusable,
            with_certificate_part(&without_key_info(), b"no certificate"),
        ),
        (Xml, object("<open>")),
        (Xml, object("&unknown;")),
        (
            Xml,
            markup("<Signature ", "<!DOCTYPE Signature><Signature "),
        ),
        (Markup, markup("<KeyInfo>", "<SignatureValue/><KeyInfo>")),
        (Markup, markup("<Manifest>", "<Manifest><Other/>")),
        (
            TooComplex,
            object(&("<a>".repeat(100_000) + &"</a>".repeat(100_000))),
        ),
        (
            TooComplex,
            object(&format!("<a{}/>", repeat(50_000, |n| format!(" a{n}=''")))),
        ),
        (
            TooComplex,
            markup("<Signature ", &("<!---->".repeat(50_000) + "<Signature ")),
        ),
        (
            TooComplex,
            markup(&first_reference, &first_reference.repeat(100)),
        ),
        (RepeatedId, object(r#"<a Id="idSignedProperties"/>"#)),
        (RepeatedId, object(r#"<Object Id="idPackageObject"/>"#)),
        (
            ReferenceOutsideSignature,
            markup("#idOfficeObject", "/word/document.xml"),
        ),
        (
            ReferenceOutsideSignature,
            markup("#idOfficeObject", "#nothing"),
        ),
        (
            PackageObjectCount,
            markup(
                "</Signature>",
                r#"<Object Id="idPackageObject"/></Signature>"#,
            ),
        ),
        (PackageObjectCount, with_rival(&SIGNED, "idPackageObject_2")),
        (
            PackageObjectCount,
            with_rival(&as_libreoffice_names_it(), "other"),
        ),
        (
            PackageObjectCount,
            with_rival(&as_libreoffice_names_it(), "idPackageObject"),
        ),
        (
            ReferenceOutsideSignature,
            markup(r#"Id="idPackageObject""#, r#"Id="other""#),
        ),
        (
            PackageObjectContent,
            markup("</Manifest>", "</Manifest><Other/>"),
        ),
        (PackageObjectUnsigned, markup(&first_reference, "")),
        (
            PackageObjectUnsigned,
            markup(&first_reference, &first_reference.repeat(2)),
        ),
        (
            PackageObjectCompatibility,
            markup(
                "<Manifest",
                &format!("<Manifest {compatibility} mc:Ignorable=''"),
            ),
        ),
        (
            ObjectTransform,
            markup(C14N, &format!("{SELECT}</Transform>{C14N}")),
        ),
        (
            ReferenceOutsidePackage,
            markup(uri, r#"URI="file:///word/document.xml?"#),
        ),
        (
            ReferenceOutsidePackage,
            markup(uri, r#"URI="//example.invalid/document.xml?"#),
        ),
        (
            ReferenceNotPartName,
            markup(uri, r#"URI="/word/../document.xml?"#),
        ),
        (ReferenceNotPartName, markup("main+xml", "main+xml#top")),
        (ReferenceQuery, markup("?ContentType=", "?Type=")),
        (
            UnknownTransform,
            markup("2006/RelationshipTransform", "2006/Other"),
        ),
        (
            TransformOrder,
            markup(&format!("</Transform>{C14N}"), "</Transform>"),
        ),
        (
            TransformRepeated,
            markup(&rels_reference, &rels_reference.repeat(2)),
        ),
        (
            TransformRepeated,
            markup(SELECT, &format!("{SELECT}</Transform>{C14N}{SELECT}")),
        ),
        (
            TransformInput,
            tampered(&SIGNED, "_rels/.rels", "Id=", r#"xml:base="/other/" Id="#),
        ),
        (
            TransformInput,
            tampered(&SIGNED, "_rels/.rels", "Id=", r#"TargetMode="Other" Id="#),
        ),
        (
            Canonicalization,
            markup("TR/2001/REC-xml-c14n-20010315", "2001/10/xml-exc-c14n#"),
        ),
        (Algorithm, markup("ecdsa-sha256", "hmac-sha256")),
        (Algorithm, markup("xmlenc#sha256", "xmldsig-more#md5")),
        (Algorithm, alone("short")),
        (TimeProperty, resigned(&markup(&time, &time.repeat(2)))),
        (DigestMismatch, markup("idSignatureTime", "other")),
        (PartMissing, without_item(&SIGNED, "word/media/a.png")),
        (
            MediaTypeMismatch,
            tampered(&SIGNED, TYPES_NAME, "main+xml", "other+xml"),
        ),
        (
            DigestMismatch,
            with_item(&SIGNED, "word/media/a.png", "other"),
        ),
        (
            DigestMismatch,
            resigned(&markup(r#"SourceId="main""#, r#"SourceId="MAIN""#)),
        ),
        (SignatureValue, markup("xmldsig#Object", "xmldsig#Other")),
        (
            SignatureValue,
            with_certificate_part(&alone("p384"), certificate("p256").as_der()),
        ),
        (
            XadesUnsigned,
            replace(&SIGNED, PROPERTIES_REFERENCE, "</Reference>", ""),
        ),
        (XadesCertificate, alone("for-servers")),
    ]
}

fn as_libreoffice_names_it() -> Bytes {
    let text = item_text(&SIGNED, SIGNATURE).replace("idPackageObject", "idPackageObject_ID_00");
    resigned(&with_item(&SIGNED, SIGNATURE, text))
}

/// With a second, unsigned object that lists a part.
fn with_rival(package: &Bytes, id: &str) -> Bytes {
    let manifest = r#"<Manifest><Reference URI="/a?ContentType=a/b"/></Manifest>"#;
    let rival = format!(r#"<Object Id="{id}">{manifest}</Object></Signature>"#);
    tampered(package, SIGNATURE, "</Signature>", &rival)
}

fn without_signing_certificate() -> Bytes {
    let properties =
        |it: &Bytes| digest_value(&stretch(it, "<xd:SignedProp", "</xd:SignedProperties>"));
    let package = replace(
        &SIGNED,
        "<xd:SigningCertificate>",
        "</xd:SigningCertificate>",
        "",
    );
    with_new_value(&tampered(
        &package,
        SIGNATURE,
        &properties(&SIGNED),
        &properties(&package),
    ))
}

/// Breaches of form that cannot change what is signed.
fn findings() -> Vec<(Code, Bytes)> {
    use Code::*;
    let target = r##"Target="#idPackageSignature""##;
    let end = "</xd:QualifyingProperties>";
    let stamp = "<xd:SignatureTimeStamp><xd:EncapsulatedTimeStamp/></xd:SignatureTimeStamp>";
    let properties_reference = stretch(&SIGNED, PROPERTIES_REFERENCE, "</Reference>");
    let in_package_manifest = tampered(
        &markup(&properties_reference, ""),
        SIGNATURE,
        "</Manifest>",
        &format!("{properties_reference}</Manifest>"),
    );
    vec![
        (PackageObjectId, as_libreoffice_names_it()),
        (
            TimeProperty,
            resigned(&markup(target, r##"Target="#other""##)),
        ),
        (TimeProperty, resigned(&markup("idSignatureTime", "other"))),
        (
            TimeProperty,
            resigned(&replace(
                &SIGNED,
                "<mdssi:SignatureT",
                "</mdssi:SignatureTime>",
                "",
            )),
        ),
        (TimeFormat, resigned(&markup("YYYY-MM-DD", "DD.MM.YYYY"))),
        (TimeValue, resigned(&markup("00:00:00Z", "00:00Z"))),
        (TimeValue, resigned(&markup("00:00:00Z", "00:00:00"))),
        (
            XadesTarget,
            markup(&format!("{target}><xd:"), "Target='#other'><xd:"),
        ),
        (XadesNoCertificate, without_signing_certificate()),
        (ReferenceNotPartName, resigned(&in_package_manifest)),
        (TransformWhiteSpace, with_digested_white_space()),
        (TimeStamp, markup(end, &format!("{stamp}{end}"))),
    ]
}

#[test]
fn each_code_has_a_package_that_earns_it() {
    // Only a stream that is short of room earns this one; see `a_stream_needs_no_disk_whatever_the_digest`.
    let mut seen = HashSet::from([Code::NotKept]);
    for (index, (code, package)) in breaches().into_iter().enumerate() {
        let verification = verify(&package);
        assert_eq!(
            codes(&verification),
            [code],
            "case {index}: {verification:#?}"
        );
        assert_eq!(verification.is_intact(), code.is_warning(), "case {index}");
        seen.insert(code);
    }
    for (index, (code, package)) in findings().into_iter().enumerate() {
        let verification = verify(&package);
        let found = verification.signatures()[0]
            .findings()
            .iter()
            .map(|finding| finding.code());
        assert_eq!(
            Vec::from_iter(found),
            [code],
            "finding {index}: {verification:#?}"
        );
        assert!(
            verification.is_intact() && verification.is_complete(),
            "finding {index}"
        );
        assert!(!verification.is_conforming(), "finding {index}");
        let changed = with_item(&package, "word/media/a.png", "other");
        assert_eq!(
            codes(&verify(&changed)),
            [Code::DigestMismatch],
            "finding {index}"
        );
        seen.insert(code);
    }
    assert!(verify(&SIGNED).is_conforming());
    assert_eq!(seen, Code::ALL.iter().copied().collect());
}

#[test]
fn the_rules_page_and_the_codes_agree() {
    let page = std::fs::read_to_string(RULES_PAGE).unwrap();
    let rows: Vec<Vec<_>> = (page
        .lines()
        .map(|line| line.split('|').map(str::trim).skip(1).collect()))
    .filter(|cells: &Vec<_>| {
        cells
            .first()
            .is_some_and(|it| it.starts_with("M6.") || it.starts_with("S6."))
    })
    .collect();
    let mut expected: BTreeSet<_> = (1..=35)
        .map(|n| format!("M6.{n}"))
        .chain((1..=5).map(|n| format!("S6.{n}")))
        .collect();
    assert!(
        Code::ALL
            .iter()
            .flat_map(|code| code.rules())
            .all(|&rule| expected.contains(rule))
    );
    for row in rows {
        let rule = row[0];
        let how = row[2];
        assert!(expected.remove(rule), "{rule} is unknown or repeated");
        let listed: BTreeSet<_> = row[3].split('`').skip(1).step_by(2).collect();
        let own = Code::ALL.iter().filter(|code| code.rules().contains(&rule));
        assert_eq!(listed, own.map(|code| code.as_str()).collect(), "{rule}");
        assert_eq!(how.starts_with("checked"), !listed.is_empty(), "{rule}");
        assert!(
            ["checked", "writer", "not applicable:"]
                .iter()
                .any(|it| how.starts_with(it)),
            "{rule}"
        );
    }
    assert!(expected.is_empty(), "no rows for {expected:?}");
}
