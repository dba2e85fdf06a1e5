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

const DSIG: &str = "http://www.w3.org/2000/09/xmldsig#";
const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/package/2006/relationships";
const PROPERTIES_REFERENCE: &str = r#"<Reference Type="http://uri.etsi"#;
const ORIGIN_RELS: &str = "_xmlsignatures/_rels/origin.sigs.rels";
const C14N: &str =
    r#"<Transform Algorithm="http://www.w3.org/TR/2001/REC-xml-c14n-20010315"></Transform>"#;
const SELECT: &str = r#"<Transform Algorithm="http://schemas.openxmlformats.org/package/2006/RelationshipTransform">"#;

/// Signed, with an end tag for every element: so each signed one is in its canonical form.
static SIGNED: LazyLock<Bytes> = LazyLock::new(|| with_end_tags(&sign(&document().build())));

fn with_end_tags(package: &Bytes) -> Bytes {
    let mut text = String::new();
    for tag in item_text(package, SIGNATURE).split_inclusive('>') {
        match tag.strip_suffix("/>") {
            Some(open) => text += &format!("{open}></{}>", open[1..].split(' ').next().unwrap()),
            None => text += tag,
        }
    }
    with_item(package, SIGNATURE, text)
}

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
    format!(
        "<DigestValue>{}</DigestValue>",
        BASE64_STANDARD.encode(Sha256::digest(text))
    )
}

fn replace(package: &Bytes, start: &str, end: &str, new: &str) -> Bytes {
    tampered(package, SIGNATURE, &stretch(package, start, end), new)
}

/// Signs a changed package object afresh. It must still be in canonical form.
fn resigned(package: &Bytes) -> Bytes {
    let digest = digest_value(&stretch(package, "<Object", "</Object>"));
    with_new_value(&replace(
        package,
        "<DigestValue>",
        "</DigestValue>",
        &digest,
    ))
}

/// Signs a changed SignedInfo afresh.
fn with_new_value(package: &Bytes) -> Bytes {
    let digest = Sha256::digest(stretch(package, "<SignedInfo", "</SignedInfo>"));
    let value = block_on(key("p256").sign(DigestAlgorithm::Sha256, &digest)).unwrap();
    let value = format!(
        "<SignatureValue>{}</SignatureValue>",
        BASE64_STANDARD.encode(value)
    );
    replace(package, "<SignatureValue>", "</SignatureValue>", &value)
}

fn with_relationship(package: &Bytes, item: &str, type_uri: &str, target: &str) -> Bytes {
    tampered(
        package,
        item,
        "</Relationships>",
        &(rel("x", type_uri, target) + "</Relationships>"),
    )
}

fn with_part(package: &Bytes, name: &str, media_type: &str, data: impl AsRef<[u8]>) -> Bytes {
    let entry = format!(r#"<Override PartName="/{name}" ContentType="{media_type}"/></Types>"#);
    tampered(
        &with_item(package, name, data),
        TYPES_NAME,
        "</Types>",
        &entry,
    )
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
    let own = verification
        .signatures()
        .iter()
        .flat_map(|signature| signature.problems());
    own.chain(verification.problems())
        .map(|problem| problem.code())
        .collect()
}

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

/// With white space in the package's relationships, which the digest takes in as LibreOffice's does.
fn with_digested_white_space() -> Bytes {
    let mut canonical = format!(r#"<Relationships xmlns="{RELATIONSHIPS}">"#);
    let mut list = Vec::from_iter(
        item_text(&SIGNED, "_rels/.rels")
            .split("<Relationship ")
            .map(String::from),
    );
    list.retain(|element| element.starts_with("Id") && !element.contains(known::SIGNATURE_ORIGIN));
    list.sort();
    for element in list {
        let value = |name| {
            element
                .split(name)
                .nth(1)
                .unwrap()
                .split('"')
                .next()
                .unwrap()
        };
        let [id, target, type_uri] = [r#"Id=""#, r#"Target=""#, r#"Type=""#].map(value);
        canonical += &format!(
            r#"<Relationship Id="{id}" Target="{target}" TargetMode="Internal" Type="{type_uri}"></Relationship>"#
        );
    }
    canonical += "</Relationships>";
    let quirky = canonical.replacen("<Relationship ", "<text></text><Relationship ", 1);
    let package = resigned(&markup(&digest_value(&canonical), &digest_value(&quirky)));
    tampered(
        &package,
        "_rels/.rels",
        "</Relationships>",
        "\n</Relationships>",
    )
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
fn signed_properties_may_be_reached_through_a_signed_manifest() {
    let reference = stretch(&SIGNED, PROPERTIES_REFERENCE, "</Reference>");
    let object = format!(
        r#"<Object xmlns="{DSIG}" Id="idXAdESReferenceObject"><Manifest>{reference}</Manifest></Object>"#
    );
    let to_object = format!(
        r##"<Reference URI="#idXAdESReferenceObject">{}{}</Reference>"##,
        stretch(&SIGNED, "<DigestMethod", "</DigestMethod>"),
        digest_value(&object),
    );
    let with = |in_signed_info: &str| {
        let package = markup(&reference, in_signed_info);
        with_new_value(&tampered(
            &package,
            SIGNATURE,
            "</Signature>",
            &format!("{object}</Signature>"),
        ))
    };
    let verification = verify(&with(&to_object));
    assert!(verification.is_conforming() && verification.signatures()[0].is_xades());
    let changed = tampered(
        &with(&to_object),
        SIGNATURE,
        "<xd:SigningTime>20",
        "<xd:SigningTime>19",
    );
    assert_eq!(codes(&verify(&changed)), [Code::DigestMismatch]);
    assert_eq!(codes(&verify(&with(""))), [Code::XadesUnsigned]);

    let package = with(&to_object);
    let properties = stretch(
        &package,
        "<xd:QualifyingProperties",
        "</xd:QualifyingProperties>",
    );
    let removed = tampered(&package, SIGNATURE, &properties, "");
    assert_eq!(codes(&verify(&removed)), [Code::ReferenceOutsideSignature]);
    let swapped = tampered(
        &package,
        SIGNATURE,
        &properties,
        r#"<a Id="idSignedProperties"/>"#,
    );
    assert_eq!(codes(&verify(&swapped)), [Code::DigestMismatch]);
}

#[test]
fn a_later_signature_for_office_keeps_the_white_space_that_was_digested() {
    let signer = signer("rsa").for_detected_application();
    let package = sign_with(&signer, &with_digested_white_space(), WriteOptions::new()).unwrap();
    let verification = verify(&package);
    assert!(verification.is_intact() && verification.signatures().len() == 2);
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
fn limits_and_bounds_end_the_call() {
    let options = ReadOptions::new().limit(Limit::MetadataBytes, 20_000);
    let outcome =
        block_on(Verifier::new().verify(Reader::from_bytes(SIGNED.clone()).with_options(options)));
    assert!(matches!(outcome, Err(Error::Package(it)) if it.limit() == Some(Limit::MetadataBytes)));

    let many: String = (0..65)
        .map(|n| rel(&format!("r{n}"), known::SIGNATURE, &format!("{n}.xml")))
        .collect();
    let reader = Reader::from_bytes(with_item(&SIGNED, ORIGIN_RELS, rels(&many)));
    let outcome = block_on(Verifier::new().verify(reader));
    assert!(matches!(outcome, Err(Error::Refused(it)) if it.code() == Code::TooComplex));
}

#[test]
fn the_deepest_signature_fits_the_stack() {
    let deep = "<a>".repeat(125) + &"</a>".repeat(125);
    let package = sign_with(
        &signer("p256").object("deep", &deep),
        &SIGNED,
        WriteOptions::new(),
    );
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
    let beside_another = verify_with(
        &verifier,
        &with_certificate_part(&without_key_info(), unrelated.as_der()),
    );
    assert!(beside_another.is_intact() && !beside_another.is_complete());

    let edit = block_on(removal(Reader::from_bytes(package.clone()), |_| true)).unwrap();
    let bare = read(&edited(&package, edit, WriteOptions::new()).unwrap()).unwrap();
    assert!(
        bare.parts
            .keys()
            .eq(read(&document().build()).unwrap().parts.keys())
    );
}

#[test]
fn relationships_are_selected_by_type_and_under_either_name() {
    let by_id = stretch(
        &SIGNED,
        "<mdssi:RelationshipReference",
        "</mdssi:RelationshipReference>",
    );
    let by_type = (by_id.replace("RelationshipReference", "RelationshipsGroupReference")).replace(
        r#"SourceId="core""#,
        &format!(r#"SourceType="{}""#, known::CORE_PROPERTIES),
    );
    let package = tampered(
        &markup(&by_id, &by_type),
        SIGNATURE,
        "2006/Relationship",
        "2005/06/Relationship",
    );
    let package = resigned(&package);
    let verification = verify(&package);
    assert!(verification.is_intact() && verification.is_complete());
    let joined = with_relationship(&package, "_rels/.rels", known::CORE_PROPERTIES, "b.core");
    assert_eq!(codes(&verify(&joined)), [Code::DigestMismatch]);
}

#[test]
fn other_unsigned_properties_are_only_noted() {
    let unsigned = "<xd:UnsignedProperties><xd:EncapsulatedTimeStamp/><xd:RevocationValues/></xd:UnsignedProperties>";
    let end = "</xd:QualifyingProperties>";
    for (package, present) in [
        (markup(end, &format!("{unsigned}{end}")), true),
        (SIGNED.clone(), false),
    ] {
        let verification = verify(&package);
        let signature = &verification.signatures()[0];
        assert!(signature.is_intact());
        assert_eq!(
            [signature.has_time_stamp(), signature.has_revocation_data()],
            [present; 2]
        );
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
    for (package, breaks) in [
        (resigned(&markup("</Manifest>", &reference)), true),
        (SIGNED.clone(), false),
    ] {
        assert!(verify(&package).is_intact());
        let mut output = Vec::new();
        let signer = signer("p256");
        let signed =
            block_on(signer.sign(Reader::from_bytes(package), Writer::from_tokio(&mut output)));
        assert_eq!(
            signed
                .unwrap()
                .broken()
                .iter()
                .any(|it| it.as_str().ends_with(SIGNATURE)),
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
