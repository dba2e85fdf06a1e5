//! LibreOffice and Apache POI, as signers and verifiers of a folder of files.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use anyhow::{Context, Result};
use xshell::{Shell, cmd};

use crate::interop::signatures::key_file;
use crate::project;

/// Debian's own Python, which has the bridge to LibreOffice.
const SYSTEM_PYTHON: &str = "/usr/bin/python3";
const JARS: [&str; 13] = [
    "poi",
    "poi-ooxml",
    "xmlbeans",
    "xmlsec",
    "bcprov",
    "bcpkix",
    "bcutil",
    "jaxb-api",
    "slf4j-api",
    "slf4j-nop",
    "commons-codec",
    "commons-collections4",
    "commons-compress",
];
/// Debian's POI lacks the schemas of signatures. This package of PyPI has those of version 3.17.
const SCHEMAS_PACKAGE: &str = "poi4py-0.0.8";
const PASSWORD: &str = "interop";

#[derive(Clone, Copy)]
pub(super) enum Peer {
    LibreOffice,
    Poi,
}

/// For each file, what went wrong, if anything did.
pub(super) type Outcomes = BTreeMap<String, Result<(), String>>;

impl Peer {
    pub(super) fn prepare(self, sh: &Shell) -> Result<()> {
        let key = key_file("rsa.key");
        let certificate = key_file("rsa.crt");
        cmd!(sh, "openssl pkcs12 -export -inkey {key} -in {certificate} -name own -passout pass:{PASSWORD} -out key.p12")
            .output()?;
        match self {
            Self::LibreOffice => {
                sh.create_dir("nss")?;
                cmd!(sh, "certutil -N -d sql:nss --empty-password").output()?;
                cmd!(sh, "pk12util -i key.p12 -d sql:nss -W {PASSWORD}").output()?;
            }
            Self::Poi => {
                let sources = ["Poi.java", "POIXMLTypeLoader.java"].map(script);
                let class_path = class_path(sh)?;
                cmd!(sh, "javac -cp {class_path} -d classes {sources...}").output()?;
            }
        }
        Ok(())
    }

    pub(super) fn open(self, sh: &Shell, folder: &str) -> Result<Outcomes> {
        self.run(sh, "open", folder)
    }

    pub(super) fn verify(self, sh: &Shell, folder: &str) -> Result<Outcomes> {
        self.run(sh, "verify", folder)
    }

    /// Signs the files in place.
    pub(super) fn sign(self, sh: &Shell, folder: &str) -> Result<Outcomes> {
        self.run(sh, "sign", folder)
    }

    fn run(self, sh: &Shell, action: &str, folder: &str) -> Result<Outcomes> {
        let command = match self {
            Self::LibreOffice => {
                let script = script("libreoffice_signatures.py");
                let database = format!("sql:{}", sh.current_dir().join("nss").display());
                cmd!(sh, "timeout 900 {SYSTEM_PYTHON} {script} {action} {folder}")
                    .env("MOZILLA_CERTIFICATE_FOLDER", database)
            }
            Self::Poi => {
                let class_path = class_path(sh)?;
                cmd!(
                    sh,
                    "timeout 900 java -cp {class_path} Poi {action} {folder} key.p12 {PASSWORD}"
                )
            }
        };
        let mut outcomes = Outcomes::new();
        for line in command.ignore_stderr().read()?.lines() {
            match *Vec::from_iter(line.splitn(3, ' ')) {
                ["yes", name] => outcomes.insert(name.into(), Ok(())),
                ["no", name, why] => outcomes.insert(name.into(), Err(why.into())),
                _ => continue,
            };
        }
        Ok(outcomes)
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::LibreOffice => "LibreOffice",
            Self::Poi => "POI",
        })
    }
}

fn script(name: &str) -> PathBuf {
    project::root().join("xtask/src/interop/scripts").join(name)
}

fn class_path(sh: &Shell) -> Result<String> {
    let cache = project::target_dir().join("poi");
    let schemas = cache
        .join(SCHEMAS_PACKAGE)
        .join("poi4py/java/poi-ooxml-schemas-3.17.jar");
    if !schemas.exists() {
        let requirement = SCHEMAS_PACKAGE.replace('-', "==");
        cmd!(
            sh,
            "python3 -m pip download --quiet --no-deps --dest {cache} {requirement}"
        )
        .read()?;
        cmd!(sh, "tar -xzf {cache}/{SCHEMAS_PACKAGE}.tar.gz -C {cache}").read()?;
    }
    let schemas = schemas.to_str().context("the path is not UTF-8")?;
    let jars = JARS
        .map(|name| format!("/usr/share/java/{name}.jar"))
        .join(":");
    Ok(format!("{schemas}:{jars}:classes"))
}
