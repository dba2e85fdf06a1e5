//! A sanitiser made of rules: `cargo run --example sanitise IN.docm OUT.docx`.
//!
//! `Clean` does this job more fully. Start from here when you need rules of your own.

use opcstream::{Edit, FileType, Reader, Writer, known};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, input, output] = &Vec::from_iter(std::env::args())[..] else {
        return Err("usage: sanitise IN OUT".into());
    };
    let docm = FileType::Docm.main_media_type().unwrap_or_default();
    let docx = FileType::Docx.main_media_type().unwrap_or_default();

    Edit::new()
        .remove_parts(|part| part.media_type().is(known::VBA_PROJECT_MEDIA_TYPE))
        .retain_relationships(|link| {
            !link.leads_outside() || link.type_uri().ends_with("/hyperlink")
        })
        .map_media_types(move |part| docx.parse().ok().filter(|_| part.media_type().is(docm)))
        .prune(true)
        .run(
            Reader::from_file(std::fs::File::open(input)?),
            Writer::from_tokio(tokio::fs::File::create(output).await?),
        )
        .await?;
    Ok(())
}
