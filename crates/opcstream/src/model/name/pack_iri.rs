//! Pack IRIs: one address for a package and a part in it.

use std::hash::{Hash, Hasher};

use fluent_uri::Uri;
use percent_encoding::percent_decode_str;

use super::{PartName, reference, uri};
use crate::diagnostic::{Error, Result, Shown};
use crate::model::text_type::text_type;

/// The address of a package, or of a part in it, in the `pack:` scheme.
///
/// Two are equal when their package URIs are equal after RFC 3986 normalisation and their part
/// names are equivalent. The query and the fragment are not compared.
///
/// ```
/// use opcstream::{PackIri, PartName};
///
/// let page = PackIri::compose("https://example.org/a.xps", Some(&PartName::new("/pages/1.fpage")?))?;
/// assert_eq!(page.as_str(), "pack://https%3a,,example.org,a.xps/pages/1.fpage");
/// let font = page.resolve("../fonts/a.odttf")?;
/// assert_eq!(font.part().unwrap(), "/fonts/a.odttf");
/// assert_eq!(font.package(), "https://example.org/a.xps");
/// # Ok::<(), opcstream::Error>(())
/// ```
#[derive(Clone)]
pub struct PackIri {
    text: String,
    package: Uri<String>,
    part: Option<PartName>,
}

impl PackIri {
    /// Parses a pack IRI. A colon in the authority may be spelt `%3a`, or `%3c` as the
    /// standard's examples misprint it.
    pub fn new(text: &str) -> Result<Self> {
        let invalid =
            |why: &str| Error::usage(format!("\"{}\" is no pack IRI: {why}", Shown(text)));
        let (head, _) = reference::split_path(text);
        let rest = match head.split_once("://") {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("pack") => rest,
            _ => return Err(invalid("it does not start with pack://")),
        };
        let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        if authority.contains(':') {
            return Err(invalid(
                "its authority has a colon that is not percent-encoded [M7.4]",
            ));
        }
        // A URI cannot hold a bare "<", so %3c can only be the misprint.
        let slashed = authority
            .replace(',', "/")
            .replace("%3c", ":")
            .replace("%3C", ":");
        let decoded = percent_decode_str(&slashed)
            .decode_utf8()
            .map_err(|_| invalid("its authority is not UTF-8"))?;
        let package = package_uri(&decoded)?;
        let part = (path.len() > 1).then(|| PartName::new(path)).transpose()?;
        Ok(Self {
            text: uri::encode(text, |byte| byte.is_ascii()).into_owned(),
            package,
            part,
        })
    }

    /// Makes the address of `part` in the package at the absolute URI `package`, or of the
    /// package itself. A fragment of `package` is dropped.
    pub fn compose(package: &str, part: Option<&PartName>) -> Result<Self> {
        let package = package_uri(package.split('#').next().unwrap_or(package))?;
        let mut text = String::from("pack://");
        for c in package.as_str().chars() {
            match c {
                '/' => text.push(','),
                '%' | '?' | '@' | ':' | ',' | '[' | ']' => {
                    text.push_str(&format!("%{:02x}", c as u32));
                }
                _ => text.push(c),
            }
        }
        text.push_str(part.map_or("/", PartName::as_str));
        Ok(Self {
            text,
            package,
            part: part.cloned(),
        })
    }

    /// Resolves a relative reference, or another pack IRI, with this one as the base.
    pub fn resolve(&self, target: &str) -> Result<Self> {
        if reference::is_absolute(target) {
            return Self::new(&if target.starts_with("//") {
                format!("pack:{target}")
            } else {
                target.into()
            });
        }
        let (path, suffix) = reference::split_path(target);
        let part = reference::resolve(self.part.as_ref().map_or("/", PartName::as_str), target);
        if part.is_none() && !matches!(path, "" | "/") {
            return Err(Error::usage(format!(
                "\"{}\" names no part from {self}",
                Shown(target)
            )));
        }
        let mut resolved = Self::compose(self.package(), part.as_ref())?;
        resolved.text.push_str(&uri::normalize(suffix, |byte| {
            uri::is_path_char(byte) || b"/?#".contains(&byte)
        }));
        Ok(resolved)
    }

    /// The whole address, in URI form.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The URI of the package.
    pub fn package(&self) -> &str {
        self.package.as_str()
    }

    /// The part, or `None` for the package as a whole.
    pub fn part(&self) -> Option<&PartName> {
        self.part.as_ref()
    }

    /// What follows `#`.
    pub fn fragment(&self) -> Option<&str> {
        self.text.split_once('#').map(|(_, fragment)| fragment)
    }
}

fn package_uri(text: &str) -> Result<Uri<String>> {
    let invalid = |why: &str| {
        Error::usage(format!(
            "\"{}\" cannot address a package: {why} [M7.1]",
            Shown(text)
        ))
    };
    let encoded = uri::encode(text, |byte| byte.is_ascii()).into_owned();
    let package = Uri::parse(encoded).map_err(|_| invalid("it is no absolute URI"))?;
    if package.scheme().as_str().eq_ignore_ascii_case("pack") {
        return Err(invalid("it lies inside another package"));
    }
    Ok(package)
}

impl PartialEq for PackIri {
    fn eq(&self, other: &Self) -> bool {
        self.part == other.part && self.package.normalize() == other.package.normalize()
    }
}

impl Eq for PackIri {}

impl Hash for PackIri {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.package.normalize(), &self.part).hash(state);
    }
}

text_type!(PackIri);
