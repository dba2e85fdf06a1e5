//! The `object-store` feature. The command line's tests take it over HTTP, and the interop tests to S3.

use std::sync::Arc;

use object_store::memory::InMemory;
use object_store::{ObjectStore, ObjectStoreExt};
use opcstream::object_store::{ObjectSource, upload};
use opcstream::{Code, Edit, Package, Reader, Writer};
use opcstream_tests::*;

#[tokio::test]
async fn a_package_is_uploaded_in_parts_and_read_by_range_until_it_changes() {
    let store = Arc::new(InMemory::new());
    let path = "a.opc".into();
    let data = noise(1, 40 << 20);
    let package = Writer::stream(async |mut writer| {
        writer.add_part("/a.bin", BINARY, data.clone()).await?;
        writer.finish().await
    });
    upload(&*store, &path, package).await.unwrap();
    let listed = ObjectSource::from_meta(store.clone(), store.head(&path).await.unwrap());
    let packages = [
        Package::open(ObjectSource::new(store.clone(), path.clone()))
            .await
            .unwrap(),
        Package::open(listed).await.unwrap(),
    ];
    for package in &packages {
        assert!(
            package
                .part("/a.bin")
                .unwrap()
                .bytes(usize::MAX)
                .await
                .unwrap()
                == data
        );
    }
    store.put(&path, noise(2, 41 << 20).into()).await.unwrap();
    for package in &packages {
        assert!(
            package
                .part("/a.bin")
                .unwrap()
                .chunk()
                .await
                .unwrap_err()
                .to_string()
                .contains("changed")
        );
    }
}

#[tokio::test]
async fn an_upload_whose_input_is_refused_leaves_no_object() {
    let store = Arc::new(InMemory::new());
    let damaged = Archive::package([Item::stored("a.bin", noise(1, 20 << 20))])
        .build_with(|listed| listed[1].crc ^= 1);
    let error = upload(
        &*store,
        &"a.opc".into(),
        Writer::stream(|writer| Edit::new().run(Reader::from_bytes(damaged), writer)),
    )
    .await
    .unwrap_err();
    assert_eq!(
        (
            code(&error),
            store.list_with_delimiter(None).await.unwrap().objects.len()
        ),
        (Code::DirectoryMismatch, 0)
    );

    store.put(&"empty".into(), "".into()).await.unwrap();
    assert_eq!(
        code(
            &Package::open(ObjectSource::new(store, "empty".into()))
                .await
                .unwrap_err()
        ),
        Code::EmptyInput
    );
}
