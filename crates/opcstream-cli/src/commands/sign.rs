//! `opc sign`

use std::collections::HashSet;
use std::time::SystemTime;

use clap::{Args, ValueEnum};
use opcstream::{Date, Format, PartName};
use opcstream_sign::{Application, Certificate, Signed, Signer};

use super::convert::Convert;
use crate::failure::{Failure, Outcome};
use crate::keys::{DigestFlag, Key, KeySource};
use crate::output::write_package;
use crate::terminal::{mention, say};

#[derive(ValueEnum, Clone, Copy)]
enum Audience {
    /// The package's own application, if it is one of these
    Auto,
    /// Microsoft Office, LibreOffice and Apache POI
    Office,
    /// XPS viewers
    Xps,
    /// The installer of Visual Studio extensions
    Vsix,
}

#[derive(Args)]
pub(crate) struct Sign {
    #[command(flatten)]
    copy: Convert,
    /// Sign what this application expects, in the form that it expects [default: sign everything]
    #[arg(long = "for", value_name = "APPLICATION")]
    audience: Option<Audience>,
    #[command(flatten)]
    key: KeySource,
    /// Get a time-stamp from the RFC 3161 authority at this address
    #[arg(long, value_name = "URL")]
    timestamp: Option<String>,
    /// The hash function; sha1 is only for verifying
    #[arg(long, value_name = "ALGORITHM", default_value = "sha256")]
    digest: DigestFlag,
    /// Sign only these parts, and the relationships among them [default: all]
    #[arg(long, value_name = "PART", value_parser = PartName::mend)]
    only: Vec<PartName>,
    /// Leave these parts unsigned, and the relationships from and to them
    #[arg(long, value_name = "PART", value_parser = PartName::mend, conflicts_with = "only")]
    except: Vec<PartName>,
    /// Sign XML parts in canonical form, so that the signature survives inline Flat OPC
    #[arg(long)]
    canonical_xml: bool,
    /// The time to claim, such as 2030-01-31T12:00:00Z [default: now]
    #[arg(long, value_name = "DATE", value_parser = Date::new)]
    time: Option<Date>,
}

impl Sign {
    pub(crate) async fn run(self) -> Outcome {
        let signer = self.signer()?;
        let copy = &self.copy;
        let mut options = copy.write.options(&copy.input.resources, Format::Zip)?;
        if !self.canonical_xml {
            options = options.exact(true);
        }
        let reader = copy.input.stream().await?;
        write_package(
            &copy.output,
            Some(&copy.input.location),
            options,
            async |writer| {
                let signed = signer.sign(reader, writer).await?;
                mention(signed.summary().findings());
                let mut named = self.only.iter().chain(&self.except);
                if let Some(name) = named.find(|name| signed.summary().part(name).is_none()) {
                    return Err(Failure::trouble(format!("the package has no part {name}")));
                }
                self.advise(&signed);
                Ok(signed.written().clone())
            },
        )
        .await
    }

    fn advise(&self, signed: &Signed) {
        for name in signed.broken() {
            say(format_args!(
                "warning: {name} signs the list of signatures, so it is now broken"
            ));
        }
        for name in self
            .only
            .iter()
            .filter(|name| !signed.covered().contains(name))
        {
            say(format_args!(
                "warning: {name} is left unsigned, as this form of signature demands"
            ));
        }
        let is_partial = !self.only.is_empty() || !self.except.is_empty();
        if is_partial
            && let Some(own @ (Application::Xps | Application::Vsix)) = signed.application()
        {
            say(format_args!(
                "warning: verifiers of {own} packages refuse a signature that leaves parts out"
            ));
        }
        if let Some(own) = signed.preferred_application() {
            let condition = if self.canonical_xml {
                ", without --canonical-xml"
            } else {
                ""
            };
            say(format_args!(
                "hint: verifiers of {own} packages expect another form of signature; use --for auto{condition}"
            ));
        }
    }

    fn warn_if_out_of_date(&self, certificate: &Certificate) {
        let time = self
            .time
            .as_ref()
            .map_or_else(SystemTime::now, Date::to_system_time);
        if !(certificate.not_before()..=certificate.not_after()).contains(&time) {
            let subject = certificate.subject();
            say(format_args!(
                "warning: the certificate {subject} is not valid at the time of signing"
            ));
        }
    }

    fn signer(&self) -> Outcome<Signer<Key>> {
        let only: HashSet<_> = self.only.iter().cloned().collect();
        let except: HashSet<_> = self.except.iter().cloned().collect();
        if let Some(name) = self
            .only
            .iter()
            .chain(&self.except)
            .find(|name| name.is_relationships())
        {
            let message =
                format!("{name} holds relationships, which follow the parts that they link");
            return Err(Failure::trouble(message));
        }
        let (key, chain) = self.key.load()?;
        if self.audience.is_some()
            && let Some(certificate) = chain.first()
        {
            self.warn_if_out_of_date(certificate);
        }
        let mut signer = Signer::new(key, chain)?
            .digest(self.digest.into())
            .parts(move |name| (only.is_empty() || only.contains(name)) && !except.contains(name))
            .canonical_xml(self.canonical_xml)
            .recompress(self.copy.recompresses())
            .drop_other_items(self.copy.drop_other_items);
        if let Some(time) = &self.time {
            signer = signer.time(time.to_system_time());
        }
        if let Some(url) = &self.timestamp {
            signer = with_time_stamp(signer, url)?;
        }
        Ok(match self.audience {
            None => signer,
            Some(Audience::Auto) => signer.for_detected_application(),
            Some(Audience::Office) => signer.for_application(Application::Office),
            Some(Audience::Xps) => signer.for_application(Application::Xps),
            Some(Audience::Vsix) => signer.for_application(Application::Vsix),
        })
    }
}

#[cfg(feature = "remote")]
fn with_time_stamp(signer: Signer<Key>, url: &str) -> Outcome<Signer<Key>> {
    Ok(signer.time_stamp(crate::remote::WebAuthority::new(url)?))
}

#[cfg(not(feature = "remote"))]
fn with_time_stamp(_: Signer<Key>, _: &str) -> Outcome<Signer<Key>> {
    Err(crate::failure::Failure::no_remote())
}
