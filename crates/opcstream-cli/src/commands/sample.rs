//! `opc sample`

use clap::Args;
use opcstream::{
    CoreProperties, PartName, Property, Relationship, Source, WriteOptions, Writer, Written, known,
};

use crate::failure::Outcome;
use crate::location::Location;
use crate::output::write_package;

const MAIN_TYPE: &str =
    "application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml";
const MAIN_NAMESPACE: &str = "http://schemas.openxmlformats.org/wordprocessingml/2006/main";
/// Enough for the document to take several pieces when it is interleaved.
const PARAGRAPHS: usize = 4000;

#[derive(Args)]
pub(crate) struct Sample {
    /// The package: a path, - for standard output, or an s3:// URL
    output: Location,
}

impl Sample {
    pub(crate) async fn run(self) -> Outcome {
        write_package(&self.output, None, WriteOptions::new(), async |writer| {
            Ok(write(writer).await?)
        })
        .await
    }
}

async fn write(mut writer: Writer<'_>) -> opcstream::Result<Written> {
    let main = PartName::new("/word/document.xml")?;
    writer.declare_part(&main, MAIN_TYPE)?;
    let core = PartName::new("/docProps/core.xml")?;
    writer.declare_part(&core, known::CORE_PROPERTIES_MEDIA_TYPE)?;
    writer.relate(Relationship::internal(
        Source::Package,
        known::OFFICE_DOCUMENT,
        &main,
    ))?;
    writer.relate(Relationship::internal(
        Source::Package,
        known::CORE_PROPERTIES,
        &core,
    ))?;
    // `file` looks for the media types, the relationships and the document, in that order.
    writer.end_relationships(&Source::Package).await?;

    let body: String = (1..=PARAGRAPHS).map(|number| format!("<w:p><w:r><w:t>This is paragraph {number} of the opcstream sample.</w:t></w:r></w:p>")).collect();
    let document = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?><w:document xmlns:w=\"{MAIN_NAMESPACE}\"><w:body>{body}</w:body></w:document>"
    );
    writer.add_part(main, MAIN_TYPE, document).await?;

    let mut properties = CoreProperties::default();
    properties
        .set(Property::Title, "A sample document")?
        .set(Property::Creator, "opcstream")?;
    writer
        .add_part(core, known::CORE_PROPERTIES_MEDIA_TYPE, properties.to_xml())
        .await?;
    writer.finish().await
}
