//! `opc sign`

use std::collections::HashSet;
use std::path::PathBuf;

use clap::Args;
use opcstream::{Date, Format, PartName};
use opcstream_sign::{PrivateKey, Signer};

use super::convert::Convert;
use crate::failure::{Failure, Outcome};
use crate::keys::{DigestFlag, certificates, read_pem};
use crate::output::write_package;
use crate::text::{mention, say};

#[derive(Args)]
pub(crate) struct Sign {
    #[command(flatten)]
    copy: Convert,
    /// The private key: RSA or ECDSA, not encrypted
    #[arg(long, value_name = "PEM")]
    key: PathBuf,
    /// The key's certificate, then any issuers' certificates to embed
    #[arg(long, value_name = "PEM", required = true)]
    cert: Vec<PathBuf>,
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
        let (signer, copy) = (self.signer()?, &self.copy);
        let mut options = copy.write.options(&copy.input.resources, Format::Zip)?;
        if !self.canonical_xml {
            options = options.exact(true);
        }
        let reader = copy.input.stream().await?;
        write_package(&copy.output, Some(&copy.input.location), options, async |writer| {
            let signed = signer.sign(reader, writer).await?;
            mention(signed.summary().findings());
            let mut named = self.only.iter().chain(&self.except);
            if let Some(name) = named.find(|name| signed.summary().part(name).is_none()) {
                return Err(Failure::trouble(format!("the package has no part {name}")));
            }
            for name in signed.broken() {
                say(format_args!(
                    "warning: {name} signs the list of signatures, so it is now broken"
                ));
            }
            Ok(signed.written().clone())
        })
        .await
    }

    fn signer(&self) -> Outcome<Signer<PrivateKey>> {
        let only: HashSet<_> = self.only.iter().cloned().collect();
        let except: HashSet<_> = self.except.iter().cloned().collect();
        if let Some(name) =
            self.only.iter().chain(&self.except).find(|name| name.is_relationships())
        {
            let message =
                format!("{name} holds relationships, which follow the parts that they link");
            return Err(Failure::trouble(message));
        }
        let key = read_pem(&self.key, PrivateKey::from_pem)?;
        let signer = Signer::new(key, certificates(&self.cert)?)?
            .digest(self.digest.into())
            .parts(move |name| (only.is_empty() || only.contains(name)) && !except.contains(name))
            .canonical_xml(self.canonical_xml)
            .recompress(self.copy.recompresses())
            .drop_other_items(self.copy.drop_other_items);
        Ok(match &self.time {
            Some(time) => signer.time(time.to_system_time()),
            None => signer,
        })
    }
}
