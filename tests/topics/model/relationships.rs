//! Relationships, the graph, and the kind of package.

use opcstream::{
    Code, Layout, PackageKind, PartName, Profile, Relationship, Relationships, Source, TargetMode,
    WriteOptions, known,
};
use opcstream_tests::*;

fn name(text: &str) -> PartName {
    text.parse().unwrap()
}

#[test]
fn the_graph_is_the_same_in_any_item_order_and_by_direct_access() {
    let expected = Vec::from_iter(validate(&document().build()).graph().iter().cloned());
    for seed in 0..30 {
        let mut archive = document();
        fastrand::Rng::with_seed(seed).shuffle(&mut archive.items);
        let report = validate(&archive.build());
        let direct = block_on(async {
            opcstream::Package::open(archive.build())
                .await?
                .graph()
                .await
        })
        .unwrap();
        assert!(
            report.graph().iter().eq(&expected)
                && direct.iter().eq(&expected)
                && report.findings().is_empty()
        );
        assert_eq!(
            (report.kind(), report.graph().main_part()),
            (Some(PackageKind::Docx), Some(name("/word/document.xml")))
        );
        assert!(report.core_properties().unwrap().is_some());
    }
}

#[test]
fn relationships_are_found_by_source_id_and_type() {
    let report = validate(&document().build());
    let graph = report.graph();
    let main = Source::try_from("/WORD/document.xml").unwrap();
    assert_eq!(
        graph.get(&main, "image").unwrap().target_part().unwrap(),
        "/word/media/a.png"
    );
    let link = graph.of_type("urn:link").next().unwrap();
    assert_eq!(
        (link.source(), link.mode(), link.target_part()),
        (&main, TargetMode::External, None)
    );
    assert!(
        graph.get(&main, "IMAGE").is_none()
            && graph
                .of(&name("/word/media/a.png").into())
                .unwrap()
                .is_none()
    );
    let sibling = Relationship::external(main, "urn:link", r"../other book.xlsx#A1");
    assert_eq!(
        sibling
            .target_uri("https://example.org/a/b/c.docx")
            .unwrap(),
        "https://example.org/a/other%20book.xlsx#A1"
    );
}

#[test]
fn the_kind_comes_from_the_content() {
    let kind = |type_uri: &str, media_type: &str| {
        let types = types_with(&format!(
            r#"<Override PartName="/main" ContentType="{media_type}"/>"#
        ));
        validate(
            &Archive::of([
                Item::stored(TYPES_NAME, types),
                Item::stored("_rels/.rels", rels(&rel("a", type_uri, "main"))),
                Item::stored("main", ""),
            ])
            .build(),
        )
        .kind()
    };
    assert_eq!(
        kind(
            known::OFFICE_DOCUMENT,
            "application/vnd.ms-excel.sheet.binary.macroEnabled.main"
        ),
        Some(PackageKind::Xlsx)
    );
    assert_eq!(
        kind(
            known::OFFICE_DOCUMENT,
            "application/vnd.ms-powerpoint.template.macroEnabled.main+xml"
        ),
        Some(PackageKind::Pptx)
    );
    assert_eq!(
        kind(
            known::OFFICE_DOCUMENT,
            "application/vnd.ms-word.template.macroEnabledTemplate.main+xml"
        ),
        Some(PackageKind::Docx)
    );
    assert_eq!(
        [known::MODEL_3D, known::XPS_FIXED_REPRESENTATION, "urn:a"].map(|uri| kind(uri, "a/b")),
        [Some(PackageKind::ThreeMf), Some(PackageKind::Xps), None]
    );
    assert_eq!(
        validate(&Archive::package([Item::stored("AppxManifest.xml", "")]).build()).kind(),
        Some(PackageKind::Appx)
    );
}

#[test]
fn markup_compatibility_is_applied() {
    let r = |id: &str| rel(id, "urn:a", "#");
    let content = format!(
        r#"{}<x:gone>{}</x:gone><x:open>{}</x:open>
        <mc:AlternateContent><mc:Choice Requires="x" mc:MustUnderstand="x">{}</mc:Choice><mc:Fallback>{}</mc:Fallback></mc:AlternateContent>
        <mc:AlternateContent><mc:Choice Requires="r">{}</mc:Choice><mc:Choice Requires="r">{}</mc:Choice><mc:Fallback>{}</mc:Fallback></mc:AlternateContent>"#,
        r("a").replace("/>", " x:note='1'/>"),
        r("no1"),
        r("b"),
        r("no2"),
        r("c"),
        r("d"),
        r("no3"),
        r("no4"),
    );
    let attributes = concat!(
        r#" xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006" xmlns:x="urn:x" mc:Ignorable="x" mc:ProcessContent="x:open""#,
        r#" xmlns:r="http://schemas.openxmlformats.org/package/2006/relationships" mc:MustUnderstand="r">"#,
    );
    let report = validate(
        &Archive::package([Item::stored(
            "_rels/.rels",
            rels(&content).replacen('>', attributes, 1),
        )])
        .build(),
    );
    assert_eq!(
        (
            Vec::from_iter(report.graph().iter().map(Relationship::id)),
            report.findings().as_slice()
        ),
        (vec!["a", "b", "c", "d"], &[][..])
    );
}

#[test]
fn damage_in_one_relationships_part_fails_only_its_look_up() {
    let mut archive = document();
    archive.items[3] = Item::stored("word/_rels/document.xml.rels", "<Relationships");
    let report = validate(&archive.build());
    assert!(
        report.passes(Profile::Tolerant)
            && !report.passes(Profile::Strict)
            && report.graph().iter().count() == 3
    );
    let error = report
        .graph()
        .of(&name("/word/document.xml").into())
        .unwrap_err();
    assert_eq!(
        (code(&error), error.finding().unwrap().part()),
        (Code::XmlMalformed, Some("/word/_rels/document.xml.rels"))
    );
}

#[test]
fn odd_targets_are_written_back_unchanged() {
    let odd = r#"<Relationship Id="a" Type="urn:a" Target="mailto:a b@@&quot;&lt;&amp;%&#10;" TargetMode="External"/>"#;
    let list =
        Relationships::parse(Source::Package, rels(odd).as_bytes(), &Default::default()).unwrap();
    assert_eq!(list.get("a").unwrap().target(), "mailto:a b@@\"<&%\n");
    assert!(list.to_xml().contains(odd));
}

#[test]
fn the_writer_takes_relationships_at_any_time_and_makes_ids() {
    for layout in [Layout::Simple, Layout::Interleaved] {
        let a = name("/x/y/a.xml");
        let b = name("/x/z/c:d.xml");
        let package = write(WriteOptions::new().layout(layout), async |writer| {
            assert_eq!(
                writer.relate(Relationship::internal(&a, "urn:a", &b).with_id("rId2"))?,
                "rId2"
            );
            writer.add_part(&a, "text/xml", "<a/>").await?;
            writer.flush().await?;
            assert_eq!(
                [0, 1].map(|_| writer
                    .relate(Relationship::internal(&a, "urn:a", &a))
                    .unwrap()),
                ["rId1", "rId3"]
            );
            writer.relate(Relationship::internal(&b, "urn:a", &b))?;
            let refused = [
                Relationship::internal(&a, "urn:a", &b).with_id("rId1"),
                Relationship::internal(&a, "no uri", &b),
                Relationship::internal(&a, "urn:a", &name("/_rels/.rels")),
                Relationship::external(name("/_rels/.rels"), "urn:a", "b"),
                Relationship::external(&a, "urn:a", "nul\0"),
            ];
            assert!(
                refused
                    .into_iter()
                    .all(|relationship| writer.relate(relationship).is_err())
            );
            writer.end_relationships(&a.clone().into()).await?;
            assert!(
                writer
                    .relate(Relationship::internal(&a, "urn:a", &b))
                    .is_err()
            );
            writer.add_part(&b, "text/xml", "<b/>").await
        });
        let report = validate(&package.unwrap());
        assert_eq!(
            Vec::from_iter(report.graph().iter().map(Relationship::target)),
            ["../z/c:d.xml", "a.xml", "a.xml", "./c:d.xml"]
        );
        assert_eq!(
            Vec::from_iter(report.findings().iter().map(|finding| finding.code())),
            [Code::NameNotPortable; 2]
        );
    }
}
