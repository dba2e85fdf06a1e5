//! `opc verify`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use opcstream::Date;
use opcstream_sign::{Certificate, Error, Problem, Signature, Trust, Verification, Verifier};
use serde_json::{Value, json};

use crate::failure::{Failure, Outcome};
use crate::input::{Input, may_pass_directly};
use crate::keys::{DigestFlag, certificates};
use crate::text::{Out, Safe, counted, mention, print, print_json};

/// How many unsigned things are listed for each signature, outside JSON.
const SHOWN: usize = 20;

#[derive(Args)]
pub(crate) struct Verify {
    #[command(flatten)]
    input: Input,
    /// Demand that every signer leads to one of these certificates
    #[arg(long, value_name = "PEM")]
    trust: Vec<PathBuf>,
    /// Demand that every signature covers every part and relationship
    #[arg(long)]
    complete: bool,
    /// Certificates of signers or issuers that the package lacks; they are not trusted
    #[arg(long, value_name = "PEM")]
    cert: Vec<PathBuf>,
    /// When certificates must be valid [default: now]
    #[arg(long, value_name = "DATE", value_parser = Date::new, requires = "trust")]
    at: Option<Date>,
    /// From a pipe, digest parts only with this, and set aside nothing but XML
    #[arg(long, value_name = "ALGORITHM")]
    digest: Vec<DigestFlag>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Verify {
    pub(crate) async fn run(self) -> Outcome {
        let verifier = self.verifier()?;
        let verification = match self.input.direct().await? {
            Some(package) if self.input.file().is_some() => {
                match verifier.verify_with_reader(&package, self.input.stream().await?).await {
                    Err(Error::Package(error)) if may_pass_directly(&error) => {
                        verifier.verify_package(&package).await?
                    }
                    outcome => outcome?,
                }
            }
            Some(package) => verifier.verify_package(&package).await?,
            None => verifier.verify(self.input.stream().await?).await?,
        };
        mention(verification.summary().findings());
        let objection = self.objection(&verification);
        if self.json {
            print_json(&json!({
                "ok": objection.is_none(),
                "signatures": Vec::from_iter(verification.signatures().iter().map(signature_json)),
                "problems": Vec::from_iter(verification.problems().iter().map(problem_json)),
            }))?;
        } else {
            print(|out| self.describe(out, &verification, objection))?;
        }
        objection.map_or(Ok(()), |_| Err(Failure::Refused(None)))
    }

    fn verifier(&self) -> Outcome<Verifier> {
        let mut verifier = Verifier::new().certificates(certificates(&self.cert)?);
        if !self.trust.is_empty() {
            verifier = verifier.trust(certificates(&self.trust)?);
        }
        if let Some(time) = &self.at {
            verifier = verifier.valid_at(time.to_system_time());
        }
        Ok(self.digest.iter().fold(verifier, |verifier, &it| verifier.expect_digest(it.into())))
    }

    /// The first demand that is not met.
    fn objection(&self, verification: &Verification) -> Option<&'static str> {
        let demands = [
            (!verification.signatures().is_empty(), "not signed"),
            (verification.is_intact(), "not intact"),
            (self.trust.is_empty() || verification.is_trusted(), "not trusted"),
            (!self.complete || verification.is_complete(), "not completely signed"),
        ];
        demands.into_iter().find(|(met, _)| !met).map(|(_, objection)| objection)
    }

    fn describe(
        &self,
        out: &mut Out,
        verification: &Verification,
        objection: Option<&str>,
    ) -> io::Result<()> {
        for signature in verification.signatures() {
            describe_signature(out, signature)?;
        }
        for problem in verification.problems() {
            let severity = if problem.code().is_warning() { "warning" } else { "error" };
            writeln!(out, "{severity}[{}]: {}", problem.code(), Safe(&problem.to_string()))?;
        }
        let input = self.input.location.to_string();
        let count = counted(verification.signatures().len() as u64, "signature");
        let verdict = match objection {
            Some(objection) => objection,
            None if self.trust.is_empty() => "intact, trust not checked",
            None => "intact and trusted",
        };
        writeln!(out, "{}: {verdict} ({count})", Safe(&input))
    }
}

fn describe_signature(out: &mut Out, signature: &Signature) -> io::Result<()> {
    writeln!(out, "{}", signature.part())?;
    let mut line = |label: &str, text: &str| writeln!(out, "  {label:<10}{}", Safe(text));
    line("intact", if signature.is_intact() { "yes" } else { "NO" })?;
    for problem in signature.problems() {
        line("", &format!("[{}] {problem}", problem.code()))?;
    }
    let coverage = signature.coverage();
    let parts = coverage.unsigned_parts().iter().map(|name| format!("part {name}"));
    let relationships = (coverage.unsigned_relationships().iter())
        .map(|it| format!("relationship {} from {} to {}", it.id(), it.source(), it.target()));
    let items = coverage.other_items().iter().map(|name| format!("item {name}, which is no part"));
    let mut unsigned = parts.chain(relationships).chain(items);
    line("coverage", if coverage.is_complete() { "complete" } else { "partial" })?;
    unsigned.by_ref().take(SHOWN).try_for_each(|it| line("", &format!("unsigned: {it}")))?;
    if let more @ 1.. = unsigned.count() {
        line("", &format!("and {more} more (see --json)"))?;
    }
    let trust = match signature.trust() {
        Trust::Trusted { chain, .. } => {
            format!(
                "trusted through {}",
                chain.last().map(Certificate::subject).unwrap_or_default()
            )
        }
        Trust::Untrusted { reason, .. } => format!("NOT trusted: {reason}"),
        _ => "not checked: anyone could have made this certificate (see --trust)".into(),
    };
    line("trust", &trust)?;
    signature.signer().map_or(Ok(()), |signer| line("signer", &signer.subject()))?;
    signature
        .time()
        .map_or(Ok(()), |time| line("time", &format!("{time}, as the signer claims")))?;
    if !signature.weaknesses().is_empty() {
        line("weak", &weaknesses(signature).join(", "))?;
    }
    let extras = [
        (signature.is_xades(), "signed properties hold"),
        (signature.has_time_stamp(), "time-stamp present, not validated"),
        (signature.has_revocation_data(), "revocation data present, not validated"),
    ];
    extras.iter().filter(|(has, _)| *has).try_for_each(|(_, text)| line("XAdES", text))?;
    writeln!(out)
}

fn weaknesses(signature: &Signature) -> Vec<&'static str> {
    signature.weaknesses().iter().map(|weakness| weakness.as_str()).collect()
}

fn signature_json(signature: &Signature) -> Value {
    let coverage = signature.coverage();
    let relationships = coverage.unsigned_relationships().iter().map(|it| {
        json!({"source": it.source().as_str(), "id": it.id(), "type": it.type_uri(), "target": it.target()})
    });
    let trust = match signature.trust() {
        Trust::Trusted { chain, .. } => {
            json!({"status": "trusted", "chain": Vec::from_iter(chain.iter().map(Certificate::subject))})
        }
        Trust::Untrusted { reason, .. } => json!({"status": "untrusted", "reason": reason}),
        _ => json!({"status": "not-checked"}),
    };
    let presence = |present| if present { "not-validated" } else { "absent" };
    json!({
        "part": signature.part().as_str(),
        "intact": signature.is_intact(),
        "problems": Vec::from_iter(signature.problems().iter().map(problem_json)),
        "coverage": {
            "complete": coverage.is_complete(),
            "unsigned_parts": Vec::from_iter(coverage.unsigned_parts().iter().map(|it| it.as_str())),
            "unsigned_relationships": Vec::from_iter(relationships),
            "other_items": coverage.other_items(),
        },
        "trust": trust,
        "signer": signature.signer().map(|it| {
            json!({"subject": it.subject(), "issuer": it.issuer(), "serial_number": it.serial_number()})
        }),
        "time": signature.time().map(Date::as_str),
        "weak": weaknesses(signature),
        "objects": Vec::from_iter(signature.objects().iter().map(|object| object.id())),
        "xades": signature.is_xades(),
        "time_stamp": presence(signature.has_time_stamp()),
        "revocation_data": presence(signature.has_revocation_data()),
    })
}

fn problem_json(problem: &Problem) -> Value {
    json!({
        "code": problem.code().as_str(),
        "rule": problem.code().rules().first(),
        "reference": problem.reference(),
        "message": problem.message(),
    })
}
