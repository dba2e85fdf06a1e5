//! A package for each way that a signature can be wrong, and the page that lists them.

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;
use opcstream::{Limit, ReadOptions, Reader, WriteOptions, Writer, known};
use opcstream_sign::{Code, DigestAlgorithm, Error, SigningKey, Verification, Verifier, removal};
use opcstream_tests::signing::*;
use opcstream_tests::*;
use sha2::{Digest, Sha256};

const RULES_PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/rules.md");

const ORIGIN_RELS: &str = "_xmlsignatures/_rels/origin.sigs.rels";
const C14N: &str =
    r#"<Transform Algorithm="http://www.w3.org/TR/2001/REC-xml-c14n-20010315"></Transform>"#;
const SELECT: &str = r#"<Transform Algorithm="http://schemas.openxmlformats.org/package/2006/RelationshipTransform">"#;

static SIGNED: LazyLock<Bytes> = LazyLock::new(|| sign(&document().build()));

fn markup(old: &str, new: &str) -> Bytes {
    tampered(&SIGNED, SIGNATURE, old, new)
}

/// The first stretch of the signature from `start` to the `end` after it, both included.
fn stretch(package: &Bytes, start: &str, end: &str) -> String {
    let text = item_text(package, SIGNATURE);
    let rest = &text[text.find(start).unwrap()..];
    rest[..rest.find(end).unwrap() + end.len()].into()
}

fn digest_value(text: &str) -> String {
    format!("<DigestValue>{}</DigestValue>", BASE64_STANDARD.encode(Sha256::digest(text)))
}

/// Signs a changed package object afresh. It must still be in canonical form.
fn resigned(package: &Bytes) -> Bytes {
    let replace = |package: &Bytes, start, end, new: &str| {
        tampered(package, SIGNATURE, &stretch(package, start, end), new)
    };
    let digest = digest_value(&stretch(package, "<Object", "</Object>"));
    let package = replace(package, "<DigestValue>", "</DigestValue>", &digest);
    let digest = Sha256::digest(stretch(&package, "<SignedInfo", "</SignedInfo>"));
    let value = block_on(key("p256").sign(DigestAlgorithm::Sha256, &digest)).unwrap();
    let value = format!("<SignatureValue>{}</SignatureValue>", BASE64_STANDARD.encode(value));
    replace(&package, "<SignatureValue>", "</SignatureValue>", &value)
}

fn with_relationship(package: &Bytes, item: &str, type_uri: &str, target: &str) -> Bytes {
    tampered(package, item, "</Relationships>", &(rel("x", type_uri, target) + "</Relationships>"))
}

fn with_part(package: &Bytes, name: &str, media_type: &str, data: impl AsRef<[u8]>) -> Bytes {
    let entry = format!(r#"<Override PartName="/{name}" ContentType="{media_type}"/></Types>"#);
    tampered(&with_item(package, name, data), TYPES_NAME, "</Types>", &entry)
}

fn without_key_info() -> Bytes {
    markup(&stretch(&SIGNED, "<KeyInfo>", "</KeyInfo>"), "")
}

fn with_certificate_part(package: &Bytes, der: &[u8]) -> Bytes {
    let link = rels(&rel("c", known::CERTIFICATE, "/signer.cer"));
    let package = with_item(package, "_xmlsignatures/_rels/sig1.xml.rels", link);
    with_part(&package, "signer.cer", known::CERTIFICATE_MEDIA_TYPE, der)
}

fn codes(verification: &Verification) -> Vec<Code> {
    let own = verification.signatures().iter().flat_map(|signature| signature.problems());
    own.chain(verification.problems()).map(|problem| problem.code()).collect()
}

fn breaches() -> Vec<(Code, Bytes)> {
    use Code::*;
    let object =
        |content: &str| markup("</Signature>", &format!("<Object>{content}</Object></Signature>"));
    let embedded = |name| BASE64_STANDARD.encode(certificate(name).as_der());
    let alone = |name| {
        let data =
            format!("<X509Data><X509Certificate>{}</X509Certificate></X509Data>", embedded(name));
        markup(&stretch(&SIGNED, "<X509Data>", "</X509Data>"), &data)
    };
    let second_origin = with_part(&SIGNED, "o", known::SIGNATURE_ORIGIN_MEDIA_TYPE, "");
    let first_reference = stretch(&SIGNED, "<Reference", "</Reference>");
    let rels_reference = stretch(&SIGNED, r#"<Reference URI="/_rels"#, "</Reference>");
    let compatibility = r#"xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006""#;
    let repeat = |count, each: fn(usize) -> String| (0..count).map(each).collect::<String>();
    let uri = r#"URI="/word/document.xml?"#;
    vec![
        (
            OriginSeveral,
            with_relationship(&second_origin, "_rels/.rels", known::SIGNATURE_ORIGIN, "o"),
        ),
        (OriginMissing, without_item(&SIGNED, "_xmlsignatures/origin.sigs")),
        (OriginNotEmpty, with_item(&SIGNED, "_xmlsignatures/origin.sigs", "content")),
        (SignatureMissing, with_relationship(&SIGNED, ORIGIN_RELS, known::SIGNATURE, "none.xml")),
        (
            SignatureMissing,
            with_relationship(&SIGNED, ORIGIN_RELS, known::SIGNATURE, "/word/document.xml"),
        ),
        (
            SignatureStray,
            with_part(&SIGNED, "_xmlsignatures/sig2.xml", known::SIGNATURE_MEDIA_TYPE, "<a/>"),
        ),
        (CertificateMissing, without_key_info()),
        (CertificateStray, with_part(&SIGNED, "a.cer", known::CERTIFICATE_MEDIA_TYPE, "")),
        (CertificateUnusable, markup("<X509Certificate>M", "<X509Certificate>A")),
        (CertificateUnusable, with_certificate_part(&without_key_info(), b"no certificate")),
        (Xml, object("<open>")),
        (Xml, object("&unknown;")),
        (Xml, markup("<Signature ", "<!DOCTYPE Signature><Signature ")),
        (Markup, markup("<KeyInfo>", "<SignatureValue/><KeyInfo>")),
        (Markup, markup("<Manifest>", "<Manifest><Other/>")),
        (TooComplex, object(&("<a>".repeat(100_000) + &"</a>".repeat(100_000)))),
        (TooComplex, object(&format!("<a{}/>", repeat(50_000, |n| format!(" a{n}=''"))))),
        (TooComplex, markup("<Signature ", &("<!---->".repeat(50_000) + "<Signature "))),
        (TooComplex, markup(&first_reference, &first_reference.repeat(100))),
        (RepeatedId, object(r#"<a Id="idSignedProperties"/>"#)),
        (RepeatedId, object(r#"<Object Id="idPackageObject"/>"#)),
        (ReferenceOutsideSignature, markup("#idOfficeObject", "/word/document.xml")),
        (ReferenceOutsideSignature, markup("#idOfficeObject", "#nothing")),
        (
            PackageObjectCount,
            markup("</Signature>", r#"<Object Id="idPackageObject"/></Signature>"#),
        ),
        (PackageObjectCount, markup(r#"Id="idPackageObject""#, r#"Id="other""#)),
        (PackageObjectContent, markup("</Manifest>", "</Manifest><Other/>")),
        (PackageObjectUnsigned, markup(&first_reference, "")),
        (PackageObjectUnsigned, markup(&first_reference, &first_reference.repeat(2))),
        (
            PackageObjectCompatibility,
            markup("<Manifest", &format!("<Manifest {compatibility} mc:Ignorable=''")),
        ),
        (ObjectTransform, markup(C14N, &format!("{SELECT}</Transform>{C14N}"))),
        (ReferenceOutsidePackage, markup(uri, r#"URI="file:///word/document.xml?"#)),
        (ReferenceOutsidePackage, markup(uri, r#"URI="//example.invalid/document.xml?"#)),
        (ReferenceNotPartName, markup(uri, r#"URI="/word/../document.xml?"#)),
        (ReferenceNotPartName, markup("main+xml", "main+xml#top")),
        (ReferenceQuery, markup("?ContentType=", "?Type=")),
        (UnknownTransform, markup("2006/RelationshipTransform", "2006/Other")),
        (TransformOrder, markup(&format!("</Transform>{C14N}"), "</Transform>")),
        (TransformRepeated, markup(&rels_reference, &rels_reference.repeat(2))),
        (TransformRepeated, markup(SELECT, &format!("{SELECT}</Transform>{C14N}{SELECT}"))),
        (TransformInput, tampered(&SIGNED, "_rels/.rels", "Id=", r#"xml:base="/other/" Id="#)),
        (TransformInput, tampered(&SIGNED, "_rels/.rels", "Id=", r#"TargetMode="Other" Id="#)),
        (Canonicalization, markup("TR/2001/REC-xml-c14n-20010315", "2001/10/xml-exc-c14n#")),
        (Algorithm, markup("ecdsa-sha256", "hmac-sha256")),
        (Algorithm, markup("xmlenc#sha256", "xmldsig-more#md5")),
        (Algorithm, alone("short")),
        (TimeProperty, markup(r##"Target="#idPackageSignature""##, r##"Target="#other""##)),
        (TimeProperty, markup("idSignatureTime", "other")),
        (TimeFormat, markup("YYYY-MM-DD", "DD.MM.YYYY")),
        (TimeValue, markup("00:00:00Z", "00:00Z")),
        (TimeValue, markup("00:00:00Z", "00:00:00")),
        (PartMissing, without_item(&SIGNED, "word/media/a.png")),
        (MediaTypeMismatch, tampered(&SIGNED, TYPES_NAME, "main+xml", "other+xml")),
        (DigestMismatch, with_item(&SIGNED, "word/media/a.png", "other")),
        (DigestMismatch, resigned(&markup(r#"SourceId="main""#, r#"SourceId="MAIN""#))),
        (SignatureValue, markup("xmldsig#Object", "xmldsig#Other")),
        (SignatureValue, with_certificate_part(&alone("p384"), certificate("p256").as_der())),
        (
            XadesUnsigned,
            markup(&stretch(&SIGNED, r#"<Reference Type="http://uri.etsi"#, "</Reference>"), ""),
        ),
        (XadesCertificate, alone("for-servers")),
    ]
}

#[test]
fn each_code_has_a_package_that_earns_it() {
    // Only a stream that is short of room earns this one; see `a_stream_needs_no_disk_whatever_the_digest`.
    let mut seen = HashSet::from([Code::NotKept]);
    for (index, (code, package)) in breaches().into_iter().enumerate() {
        let verification = verify(&package);
        assert_eq!(codes(&verification), [code], "case {index}: {verification:#?}");
        assert_eq!(verification.is_intact(), code.is_warning(), "case {index}");
        seen.insert(code);
    }
    assert_eq!(seen, Code::ALL.iter().copied().collect());
}

#[test]
fn limits_and_bounds_end_the_call() {
    let options = ReadOptions::new().limit(Limit::MetadataBytes, 20_000);
    let outcome =
        block_on(Verifier::new().verify(Reader::from_bytes(SIGNED.clone()).with_options(options)));
    assert!(matches!(outcome, Err(Error::Package(it)) if it.limit() == Some(Limit::MetadataBytes)));

    let many: String =
        (0..65).map(|n| rel(&format!("r{n}"), known::SIGNATURE, &format!("{n}.xml"))).collect();
    let reader = Reader::from_bytes(with_item(&SIGNED, ORIGIN_RELS, rels(&many)));
    let outcome = block_on(Verifier::new().verify(reader));
    assert!(matches!(outcome, Err(Error::Refused(it)) if it.code() == Code::TooComplex));
}

#[test]
fn the_deepest_signature_fits_the_stack() {
    let deep = "<a>".repeat(125) + &"</a>".repeat(125);
    let package = sign_with(&signer("p256").object("deep", &deep), &SIGNED, WriteOptions::new());
    assert!(verify(&package.unwrap()).is_intact());
}

#[test]
fn a_certificate_may_be_in_a_part_or_with_the_caller() {
    let package = with_certificate_part(&without_key_info(), certificate("p256").as_der());
    let verification = verify(&package);
    assert!(verification.is_intact() && verification.is_complete());
    let verifier = Verifier::new().certificates(["rsa", "p256"].map(certificate));
    assert!(verify_with(&verifier, &without_key_info()).is_intact());
    let unrelated = certificate("p384");
    let beside_another =
        verify_with(&verifier, &with_certificate_part(&without_key_info(), unrelated.as_der()));
    assert!(beside_another.is_intact() && !beside_another.is_complete());

    let edit = block_on(removal(Reader::from_bytes(package.clone()), |_| true)).unwrap();
    let bare = read(&edited(&package, edit, WriteOptions::new()).unwrap()).unwrap();
    assert!(bare.parts.keys().eq(read(&document().build()).unwrap().parts.keys()));
}

#[test]
fn relationships_are_selected_by_type_and_under_either_name() {
    let by_id = stretch(&SIGNED, "<mdssi:RelationshipReference", "</mdssi:RelationshipReference>");
    let by_type = (by_id.replace("RelationshipReference", "RelationshipsGroupReference"))
        .replace(r#"SourceId="core""#, &format!(r#"SourceType="{}""#, known::CORE_PROPERTIES));
    let package =
        tampered(&markup(&by_id, &by_type), SIGNATURE, "2006/Relationship", "2005/06/Relationship");
    let package = resigned(&package);
    let verification = verify(&package);
    assert!(verification.is_intact() && verification.is_complete());
    let joined = with_relationship(&package, "_rels/.rels", known::CORE_PROPERTIES, "b.core");
    assert_eq!(codes(&verify(&joined)), [Code::DigestMismatch]);
}

#[test]
fn time_stamps_and_revocation_data_are_only_noted() {
    let unsigned = "<xd:UnsignedProperties><xd:EncapsulatedTimeStamp/><xd:RevocationValues/></xd:UnsignedProperties>";
    let end = "</xd:QualifyingProperties>";
    for (package, present) in
        [(markup(end, &format!("{unsigned}{end}")), true), (SIGNED.clone(), false)]
    {
        let verification = verify(&package);
        let signature = &verification.signatures()[0];
        assert!(signature.is_intact());
        assert_eq!([signature.has_time_stamp(), signature.has_revocation_data()], [present; 2]);
    }
}

#[test]
fn signing_names_the_signatures_that_it_breaks() {
    let reference = format!(
        r#"<Reference URI="/{ORIGIN_RELS}?ContentType={}">{}{}</Reference></Manifest>"#,
        known::RELATIONSHIPS_MEDIA_TYPE,
        stretch(&SIGNED, "<DigestMethod", "</DigestMethod>"),
        digest_value(&item_text(&SIGNED, ORIGIN_RELS)),
    );
    for (package, breaks) in
        [(resigned(&markup("</Manifest>", &reference)), true), (SIGNED.clone(), false)]
    {
        assert!(verify(&package).is_intact());
        let (mut output, signer) = (Vec::new(), signer("p256"));
        let signed =
            block_on(signer.sign(Reader::from_bytes(package), Writer::from_tokio(&mut output)));
        assert_eq!(
            signed.unwrap().broken().iter().any(|it| it.as_str().ends_with(SIGNATURE)),
            breaks
        );
        let verification = verify(&output.into());
        assert_eq!(
            Vec::from_iter(verification.signatures().iter().map(|it| it.is_intact())),
            [!breaks, true]
        );
    }
}

#[test]
fn the_rules_page_and_the_codes_agree() {
    let page = std::fs::read_to_string(RULES_PAGE).unwrap();
    let rows: Vec<Vec<_>> =
        (page.lines().map(|line| line.split('|').map(str::trim).skip(1).collect()))
            .filter(|cells: &Vec<_>| {
                cells.first().is_some_and(|it| it.starts_with("M6.") || it.starts_with("S6."))
            })
            .collect();
    let mut expected: BTreeSet<_> =
        (1..=35).map(|n| format!("M6.{n}")).chain((1..=5).map(|n| format!("S6.{n}"))).collect();
    assert!(Code::ALL.iter().flat_map(|code| code.rules()).all(|&rule| expected.contains(rule)));
    for row in rows {
        let (rule, how) = (row[0], row[2]);
        assert!(expected.remove(rule), "{rule} is unknown or repeated");
        let listed: BTreeSet<_> = row[3].split('`').skip(1).step_by(2).collect();
        let own = Code::ALL.iter().filter(|code| code.rules().contains(&rule));
        assert_eq!(listed, own.map(|code| code.as_str()).collect(), "{rule}");
        assert_eq!(how.starts_with("checked"), !listed.is_empty(), "{rule}");
        assert!(
            ["checked", "writer", "not applicable:"].iter().any(|it| how.starts_with(it)),
            "{rule}"
        );
    }
    assert!(expected.is_empty(), "no rows for {expected:?}");
}
