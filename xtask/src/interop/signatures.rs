//! Signatures against xmlsec1, and canonical XML against xmllint.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use xshell::{Shell, cmd};

use crate::project;

const SIGNATURE: &str = "parts/_xmlsignatures/sig1.xml";
const KEYS: [(&str, &str); 5] = [
    ("rsa", "sha256"),
    ("rsa", "sha512"),
    ("p256", "sha256"),
    ("p384", "sha384"),
    ("p521", "sha256"),
];

/// Documents that each lean on some rules of the canonical form.
const AWKWARD_XML: [&str; 7] = [
    "<?xml version='1.0'?>\n<?first  a b ?>\n<!--one-->\n<a/>\n<!--two-->\n<?last?>\n",
    "<a z='1' xmlns:b='urn:a' xmlns:a='urn:b' a:k='2' b:k='3' xml:lang='en' é='4'   A = \"5\" />",
    "<a xmlns='urn:x' xmlns:u='urn:u'><b xmlns='urn:x'><c xmlns=''><d xmlns='' xmlns:u='urn:v'/></c></b></a>",
    "<a v=' x\ty\r\nz &#9;&#10;&#13; &quot;&apos;&lt;>&amp;'>\r\n\r&#13;\t\"'&gt;&#x1F600;</a>",
    "<a><![CDATA[<&>\r\n]]]]><![CDATA[>]]><!-- a\r\nb --><?p x\r\ny?></a>",
    "\u{FEFF}<p:a xmlns:p='urn:p' xmlns:xml='http://www.w3.org/XML/1998/namespace'>süd\u{85}\u{2028}</p:a>",
    "<a xmlns=''><b xml:space='preserve'>  <c></c>  </b></a>",
];

pub(super) fn key_file(name: &str) -> PathBuf {
    project::root().join("tests/keys").join(name)
}

/// Signs `in.docx`, and unpacks the result into `parts`.
fn sign(sh: &Shell, opc: &Path, name: &str, flags: &[&str]) -> Result<()> {
    let [key, cert] = ["key", "crt"].map(|extension| key_file(&format!("{name}.{extension}")));
    let issuer = key_file("issuer.crt");
    cmd!(
        sh,
        "{opc} sign in.docx out.docx --key {key} --cert {cert} --cert {issuer} {flags...}"
    )
    .output()?;
    sh.remove_path("parts")?;
    cmd!(sh, "{opc} extract out.docx parts").read()?;
    Ok(())
}

/// The flags that tell xmlsec1 where the manifest's parts are, and which attributes are ids.
fn xmlsec_flags(sh: &Shell) -> Result<Vec<String>> {
    let mut flags = vec!["--id-attr:Id".into(), "SignedProperties".into()];
    for rest in sh.read_file(SIGNATURE)?.split("URI=\"/").skip(1) {
        let (uri, _) = rest.split_once('"').context("the URI has no end")?;
        let (path, _) = uri.split_once('?').context("the URI has no query")?;
        flags.extend([format!("--url-map:/{uri}"), format!("parts/{path}")]);
    }
    Ok(flags)
}

/// Whether xmlsec1 accepts the signature, its chain and every reference of its manifest.
fn xmlsec_verdict(sh: &Shell) -> Result<(bool, String)> {
    let flags = xmlsec_flags(sh)?;
    let root = key_file("root.crt");
    let count = flags.len() / 2 - 1;
    let command = cmd!(
        sh,
        "xmlsec1 --verify --trusted-pem {root} {flags...} {SIGNATURE}"
    );
    let output = command.ignore_status().output()?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    // Its exit status passes over the manifest.
    let all_hold = text.contains(&format!("Manifests References (ok/all): {count}/{count}"));
    Ok((output.status.success() && count > 0 && all_hold, text))
}

pub(super) fn xmlsec_accepts_ours(sh: &Shell, opc: &Path) -> Result<()> {
    cmd!(sh, "{opc} sample in.docx").read()?;
    for (key, digest) in KEYS {
        for form in [None, Some("--canonical-xml")] {
            sign(
                sh,
                opc,
                key,
                &Vec::from_iter(["--digest", digest].into_iter().chain(form)),
            )?;
            let (accepted, text) = xmlsec_verdict(sh)?;
            ensure!(accepted, "{key} with {digest} is refused: {text}");
        }
    }
    sh.write_file("parts/word/document.xml", "<changed/>")?;
    ensure!(
        !xmlsec_verdict(sh)?.0,
        "xmlsec1 does not notice a changed part"
    );
    Ok(())
}

/// Has xmlsec1 compute everything afresh, with SHA-1 and with comments dropped.
pub(super) fn we_accept_xmlsecs(sh: &Shell, opc: &Path) -> Result<()> {
    cmd!(sh, "{opc} sample in.docx").read()?;
    for name in ["rsa", "p256"] {
        sign(sh, opc, name, &["--canonical-xml"])?;
        let ours = sh.read_file(SIGNATURE)?;
        let (signed, xades) = ours
            .split_once("<xd:QualifyingProperties")
            .context("no XAdES")?;
        let signed = (signed.replace("2001/04/xmlenc#sha256", "2000/09/xmldsig#sha1"))
            .replace("#WithComments", "")
            .replace("<Reference ", "\n  <!-- unsigned --><Reference ");
        sh.write_file(
            "template.xml",
            format!("{signed}<xd:QualifyingProperties{xades}"),
        )?;
        sh.write_file("parts/word/document.xml", "<!-- unsigned --><changed />")?;
        let flags = xmlsec_flags(sh)?;
        let key = key_file(&format!("{name}.key"));
        let root = key_file("root.crt");
        cmd!(
            sh,
            "xmlsec1 --sign --privkey-pem {key} {flags...} --output {SIGNATURE} template.xml"
        )
        .output()?;
        cmd!(sh, "{opc} pack parts theirs.docx").read()?;
        let report = cmd!(sh, "{opc} verify theirs.docx --complete --trust {root}").read()?;
        ensure!(
            report.contains("sha1"),
            "SHA-1 is not marked weak: {report}"
        );
    }
    Ok(())
}

/// The digest that we sign for a part must be that of xmllint's canonical form.
pub(super) fn canonical_xml_agrees(sh: &Shell, opc: &Path) -> Result<()> {
    let utf16 = "\u{FEFF}<a b='é'>\u{1F600}</a>"
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    let documents = AWKWARD_XML.map(Vec::from).into_iter().chain([utf16]);
    cmd!(sh, "{opc} sample sample.docx").read()?;
    for document in documents {
        sh.write_file("a.xml", &document)?;
        cmd!(
            sh,
            "{opc} edit sample.docx in.docx --put /word/document.xml=a.xml"
        )
        .read()?;
        sign(
            sh,
            opc,
            "p256",
            &["--canonical-xml", "--only", "/word/document.xml"],
        )?;
        let canonical = cmd!(sh, "xmllint --c14n a.xml").output()?.stdout;
        let digest = cmd!(sh, "openssl dgst -sha256 -binary")
            .stdin(canonical)
            .output()?
            .stdout;
        let digest = cmd!(sh, "openssl base64").stdin(digest).read()?;
        ensure!(
            sh.read_file(SIGNATURE)?
                .contains(&format!("<DigestValue>{digest}<")),
            "the canonical forms of {:?} differ",
            String::from_utf8_lossy(&document)
        );
    }
    Ok(())
}
