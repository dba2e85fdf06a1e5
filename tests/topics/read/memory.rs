//! What the reader allocates, counted on the test's own thread.

use allocation_counter::measure;
use bytes::Bytes;
use opcstream::{Limit, ReadOptions, Reader};
use opcstream_tests::*;

#[test]
fn steady_reading_allocates_nothing_for_each_chunk() {
    let data = prose(1, 12 << 20);
    for item in [
        Item::stored("a.xml", &data),
        Item::deflated("a.xml", &data),
        Item::stored("a.xml", &data).descriptor(Descriptor::PLAIN),
    ] {
        let package = Archive::package([item]).build();
        for mut reader in [cut(&package, || 8192), Reader::from_tokio(&package[..])] {
            block_on(async {
                let mut part = reader.next_part().await.unwrap().unwrap();
                let mut held = None::<Bytes>;
                let mut read = |chunks| {
                    for _ in 0..chunks {
                        held = std::iter::repeat_with(|| {
                            futures::FutureExt::now_or_never(part.chunk())
                        })
                        .flatten()
                        .next()
                        .unwrap()
                        .unwrap();
                        assert!(held.is_some());
                    }
                };
                read(30);
                assert_eq!(measure(|| read(60)).count_total, 0);
            });
        }
    }
}

#[test]
fn bookkeeping_is_under_200_bytes_an_item_beside_its_name() {
    // Just as full as the tables are at a million items.
    const ITEMS: usize = 1_000_000 / 16;
    let names: Vec<_> = (0..ITEMS)
        .map(|number| format!("pages/{}/{number}.xml", number / 100))
        .collect();
    let overrides: String = names
        .iter()
        .map(|name| format!(r#"<Override PartName="/{name}" ContentType="text/x-page"/>"#))
        .collect();
    let items = names.iter().map(|name| Item::stored(name, ""));
    let package = Archive::of(
        [Item::stored(TYPES_NAME, types_with(&overrides))]
            .into_iter()
            .chain(items),
    )
    .build();
    let reader = Reader::from_bytes(package)
        .with_options(ReadOptions::new().limit(Limit::Items, 2 * ITEMS as u64));
    let peak = measure(|| assert_eq!(block_on(reader.finish()).unwrap().parts().count(), ITEMS))
        .bytes_max as usize;
    let each = (peak - names.iter().map(String::len).sum::<usize>()) / ITEMS;
    assert!(each < 200, "{each} bytes an item");
}

#[test]
fn a_summary_pins_none_of_the_input() {
    let package = Bytes::from(document().build().to_vec());
    let summary = block_on(Reader::from_bytes(package.clone()).finish()).unwrap();
    assert!(package.is_unique() && summary.parts().count() == 6);
}
