//! Signatures in forms that our signer does not write, and at the bounds.

use opcstream::{Limit, ReadOptions, Reader, WriteOptions, Writer, known};
use opcstream_sign::{Code, Error, Verifier, removal};
use opcstream_tests::signing::*;
use opcstream_tests::*;

use super::altering::*;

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
