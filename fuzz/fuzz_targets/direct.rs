//! Direct access never panics, and a part that it returns has the size that it promised.
#![no_main]

use opcstream::{Package, Source};
use opcstream_fuzz::{options, package};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    opcstream_tests::block_on(async {
        let Ok(package) = Package::open_with(package(input), options()).await else {
            return;
        };
        for part in package.summary().parts().take(20) {
            if let Ok(data) = package
                .part(part.name())
                .expect("it is listed")
                .bytes(usize::MAX)
                .await
            {
                assert_eq!(data.len() as u64, part.size());
            }
        }
        _ = (
            package.graph().await,
            package.core_properties().await,
            package.kind().await,
            package.thumbnail(&Source::Package).await,
        );
    });
});
