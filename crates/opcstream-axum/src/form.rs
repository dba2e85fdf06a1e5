//! `multipart/form-data`, read one chunk at a time.
//!
//! A field's data is handed on as slices of the body's chunks, and the next chunk is asked for only
//! when those are used up.

use axum::http::StatusCode;
use bytes::{Buf, Bytes};
use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use memchr::memmem::{self, Finder};

use crate::Problem;

/// The most that may come before the package, since it is kept in memory.
pub(crate) const LEAD_BYTES: usize = 64 * 1024;
const HEADER_BYTES: usize = 8 * 1024;
const HEADER_COUNT: usize = 16;
/// RFC 2046 allows no more.
const BOUNDARY_BYTES: usize = 70;

pub(crate) type Chunks = BoxStream<'static, Result<Bytes, Problem>>;

/// What a form says apart from the package.
#[derive(Debug, Default)]
pub(crate) struct Lead {
    pub(crate) file_name: Option<String>,
    pub(crate) content_type: Option<String>,
    pub(crate) values: Vec<Value>,
}

/// A field of text.
#[derive(Debug)]
pub(crate) struct Value {
    pub(crate) name: String,
    pub(crate) text: String,
}

/// The headers of one field.
struct Field {
    disposition: String,
    content_type: Option<String>,
}

pub(crate) struct Form {
    chunks: Chunks,
    delimiter: Finder<'static>,
    held: Bytes,
    lead_bytes: usize,
}

impl Form {
    pub(crate) fn is_announced(content_type: &str) -> bool {
        let essence = content_type.split(';').next().unwrap_or_default();
        essence.trim().eq_ignore_ascii_case("multipart/form-data")
    }

    pub(crate) fn new(content_type: &str, chunks: Chunks) -> Result<Self, Problem> {
        let boundary = parameter(content_type, "boundary")
            .filter(|boundary| (1..=BOUNDARY_BYTES).contains(&boundary.len()))
            .ok_or_else(|| Problem::bad_request("the form's Content-Type has no valid boundary"))?;
        let delimiter = Finder::new(&format!("\r\n--{boundary}")).into_owned();
        // The first delimiter has no line before it.
        Ok(Self {
            chunks,
            delimiter,
            held: Bytes::from_static(b"\r\n"),
            lead_bytes: 0,
        })
    }

    /// Reads up to the field of this name, or else the first file, and returns its data.
    pub(crate) async fn open(mut self, wanted: Option<&str>) -> Result<(Lead, Chunks), Problem> {
        let mut values = Vec::new();
        let _preamble = self.text().await?;
        while let Some(Field {
            disposition,
            content_type,
        }) = self.next_field().await?
        {
            let name = parameter(&disposition, "name").unwrap_or_default();
            let file_name = parameter(&disposition, "filename").or_else(|| {
                let encoded = parameter(&disposition, "filename*")?;
                Some(
                    percent_encoding::percent_decode_str(encoded.rsplit('\'').next()?)
                        .decode_utf8_lossy()
                        .into(),
                )
            });
            if wanted.map_or(file_name.is_some(), |wanted| wanted == name) {
                let data = stream::try_unfold(self, async |mut form| {
                    Ok(form.data().await?.map(|bytes| (bytes, form)))
                });
                return Ok((
                    Lead {
                        file_name,
                        content_type,
                        values,
                    },
                    data.fuse().boxed(),
                ));
            }
            let text = self.text().await?;
            values.push(Value { name, text });
        }
        Err(Problem::bad_request(match wanted {
            Some(name) => format!("the form has no field named {name}"),
            None => "the form has no file".into(),
        }))
    }

    async fn fill(&mut self) -> Result<(), Problem> {
        let chunk = self.chunks.try_next().await?;
        let chunk = chunk.ok_or_else(|| Problem::bad_request("the form ends inside a field"))?;
        self.held = if self.held.is_empty() {
            chunk
        } else {
            [&self.held[..], &chunk].concat().into()
        };
        Ok(())
    }

    /// The next bytes of a field, or `None` once the delimiter after it has been passed.
    async fn data(&mut self) -> Result<Option<Bytes>, Problem> {
        loop {
            let delimiter = self.delimiter.needle();
            let length = match self.delimiter.find(&self.held) {
                Some(0) => {
                    self.held.advance(delimiter.len());
                    return Ok(None);
                }
                Some(at) => at,
                // Keep back an ending that the next chunk could turn into a delimiter.
                None => (self.held.len().saturating_sub(delimiter.len())..self.held.len())
                    .find(|&at| delimiter.starts_with(&self.held[at..]))
                    .unwrap_or(self.held.len()),
            };
            if length > 0 {
                return Ok(Some(self.held.split_to(length)));
            }
            self.fill().await?;
        }
    }

    async fn text(&mut self) -> Result<String, Problem> {
        let mut text = Vec::new();
        while let Some(bytes) = self.data().await? {
            self.count_lead(bytes.len())?;
            text.extend_from_slice(&bytes);
        }
        Ok(String::from_utf8_lossy(&text).into())
    }

    /// After a delimiter: the `Content-Disposition` of the next field, unless the form ends here.
    async fn next_field(&mut self) -> Result<Option<Field>, Problem> {
        let malformed = || Problem::bad_request("a field of the form has malformed headers");
        let head = loop {
            let window = &self.held[..self.held.len().min(HEADER_BYTES)];
            match memmem::find(window, b"\r\n\r\n") {
                _ if window.starts_with(b"--") => return Ok(None),
                Some(at) => break self.held.split_to(at + 4),
                None if window.len() == HEADER_BYTES => return Err(malformed()),
                None => self.fill().await?,
            }
        };
        self.count_lead(self.delimiter.needle().len() + head.len())?;
        let mut room = [httparse::EMPTY_HEADER; HEADER_COUNT];
        let Ok(httparse::Status::Complete((_, headers))) =
            httparse::parse_headers(head.trim_ascii_start(), &mut room)
        else {
            return Err(malformed());
        };
        let value = |name: &str| {
            let header = headers
                .iter()
                .find(|it| it.name.eq_ignore_ascii_case(name))?;
            Some(String::from_utf8_lossy(header.value).into_owned())
        };
        Ok(Some(Field {
            disposition: value("content-disposition").ok_or_else(malformed)?,
            content_type: value("content-type"),
        }))
    }

    fn count_lead(&mut self, bytes: usize) -> Result<(), Problem> {
        self.lead_bytes += bytes;
        if self.lead_bytes > LEAD_BYTES {
            let detail = format!("the form has more than {LEAD_BYTES} bytes before the package");
            return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail));
        }
        Ok(())
    }
}

/// One parameter of a header such as `form-data; name="a;b"; filename=c`.
fn parameter(header: &str, wanted: &str) -> Option<String> {
    let mut rest = header;
    loop {
        let (name, after) = rest.split_once(';')?.1.split_once('=')?;
        let (value, after) = parameter_value(after)?;
        rest = after;
        if name.trim().eq_ignore_ascii_case(wanted) {
            return Some(value);
        }
    }
}

/// The value at the start of `text`, and what follows it.
fn parameter_value(text: &str) -> Option<(String, &str)> {
    let Some(quoted) = text.trim_start().strip_prefix('"') else {
        let (token, rest) = text.split_at(text.find(';').unwrap_or(text.len()));
        return Some((token.trim().into(), rest));
    };
    // Browsers leave backslashes as they are, so only one before a quote is an escape.
    let mut quotes = quoted.match_indices('"').map(|(at, _)| at);
    let unescaped = quotes.find(|&at| !quoted[..at].ends_with('\\'));
    let end = unescaped.or_else(|| quoted.rfind('"'))?;
    Some((quoted[..end].replace("\\\"", "\""), &quoted[end..]))
}
