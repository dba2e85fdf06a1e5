//! `opc repair`

use opcstream_tests::{Item, document, read};

use crate::run::{opc, opc_in};

#[test]
fn check_points_to_repair_which_names_its_flag_and_reports_its_changes() {
    let mut archive = document();
    archive
        .items
        .push(Item::stored("word/media/a.png", "newer"));
    let package = archive.build();
    assert!(
        opc(&["check", "-"], &package)
            .expect(1)
            .text()
            .contains("opc repair")
    );

    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("out.docx");
    let refused = opc_in(folder.path(), &["repair", "-", "out.docx"], &package).expect(1);
    assert!(
        refused.stderr.contains("/word/media/a.png") && refused.stderr.contains("--duplicates")
    );
    assert!(!output.exists());

    let arguments = ["repair", "-", "out.docx", "--duplicates", "last", "--json"];
    let report = opc_in(folder.path(), &arguments, &package).expect(0).json();
    assert_eq!(report["changes"][0]["code"], "duplicate");
    assert_eq!(
        read(&std::fs::read(output).unwrap().into())
            .unwrap()
            .text("/word/media/a.png"),
        "newer"
    );
}
