//! Finding a chain from a signer to a root.

use std::collections::BTreeSet;
use std::time::SystemTime;

use x509_cert::der::oid::AssociatedOid;
use x509_cert::ext::pkix::{
    BasicConstraints, CertificatePolicies, ExtendedKeyUsage, KeyUsage, NameConstraints,
    SubjectAltName,
};

use super::{Certificate, DigestAlgorithm, Weakness};

const LONGEST_CHAIN: usize = 8;
/// Certificates that all name each other would otherwise make the search exponential.
const MOST_ATTEMPTS: usize = 64;

/// The extended key usages that allow signing a package.
const PURPOSES: [&str; 6] = [
    "2.5.29.37.0",             // any
    "1.3.6.1.5.5.7.3.3",       // code signing
    "1.3.6.1.5.5.7.3.4",       // mail protection
    "1.3.6.1.5.5.7.3.36",      // document signing
    "1.3.6.1.4.1.311.10.3.12", // Microsoft's document signing
    "1.2.840.113583.1.1.5",    // Adobe's document signing
];

/// Whether a signer's certificate leads to one of the caller's roots. Revocation is not checked.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trust {
    /// No roots were given, so anyone at all may have made the certificate.
    NotChecked,
    /// It does.
    #[non_exhaustive]
    Trusted {
        /// The certificates from the signer to the root.
        chain: Vec<Certificate>,
    },
    /// It does not.
    #[non_exhaustive]
    Untrusted {
        /// Why, in words.
        reason: String,
    },
}

impl Trust {
    /// Whether a chain was found.
    pub fn is_trusted(&self) -> bool {
        matches!(self, Self::Trusted { .. })
    }
}

/// Judges a signer at a time, and notes the weak algorithms of its chain.
pub(crate) fn judge(
    signer: &Certificate,
    others: &[Certificate],
    roots: &[Certificate],
    time: SystemTime,
    weaknesses: &mut BTreeSet<Weakness>,
) -> Trust {
    let mut search = Search { others, roots, time, attempts: 0, chain: vec![signer.clone()] };
    if let Err(reason) = may_sign(signer).and_then(|()| search.extend(signer)) {
        return Trust::Untrusted { reason };
    }
    for (subject, issuer) in search.chain.iter().zip(&search.chain[1..]) {
        let sha1 = subject.method().is_some_and(|method| method.digest == DigestAlgorithm::Sha1);
        weaknesses.extend(sha1.then_some(Weakness::Sha1));
        weaknesses.extend(issuer.key().and_then(|key| key.weakness()));
    }
    Trust::Trusted { chain: search.chain }
}

struct Search<'a> {
    others: &'a [Certificate],
    roots: &'a [Certificate],
    time: SystemTime,
    attempts: usize,
    chain: Vec<Certificate>,
}

impl Search<'_> {
    /// Completes the chain, which ends with `last`, or leaves it as it was.
    fn extend(&mut self, last: &Certificate) -> Result<(), String> {
        usable(last, self.time)?;
        if self.roots.contains(last) {
            return Ok(());
        }
        let mut reason =
            format!("{} is issued by {}, which is no trusted root", last.subject(), last.issuer());
        for issuer in self.roots.iter().chain(self.others) {
            if issuer.fields().subject() != last.fields().issuer() || self.chain.contains(issuer) {
                continue;
            }
            self.attempts += 1;
            if self.attempts > MOST_ATTEMPTS || self.chain.len() == LONGEST_CHAIN {
                return Err("the chain of certificates is too long or too tangled".into());
            }
            let linked = self.may_issue(issuer).and_then(|()| issued(last, issuer));
            self.chain.push(issuer.clone());
            match linked.and_then(|()| self.extend(issuer)) {
                Ok(()) => return Ok(()),
                Err(why) => reason = why,
            }
            self.chain.pop();
        }
        Err(reason)
    }

    fn may_issue(&self, issuer: &Certificate) -> Result<(), String> {
        let is_self_issued = |it: &Certificate| it.fields().subject() == it.fields().issuer();
        let below = self.chain[1..].iter().filter(|it| !is_self_issued(it)).count();
        let allowed = match issuer.fields().get_extension::<BasicConstraints>() {
            Ok(Some((_, it))) => it.ca && it.path_len_constraint.is_none_or(|n| below <= n.into()),
            // Old roots predate extensions.
            Ok(None) => issuer.fields().extensions().is_none() && self.roots.contains(issuer),
            Err(_) => false,
        };
        let usage = issuer.fields().get_extension::<KeyUsage>();
        if allowed && usage.is_ok_and(|it| it.is_none_or(|(_, usage)| usage.key_cert_sign())) {
            return Ok(());
        }
        Err(format!("{} may not issue certificates, or not at this depth", issuer.subject()))
    }
}

fn issued(subject: &Certificate, issuer: &Certificate) -> Result<(), String> {
    if subject.is_signed_by(issuer) {
        Ok(())
    } else if subject.method().is_none() || issuer.key().is_none() {
        Err(format!("{} is signed with an unsupported algorithm or key", subject.subject()))
    } else {
        Err(format!("{} is not signed by the key of {}", subject.subject(), issuer.subject()))
    }
}

fn may_sign(signer: &Certificate) -> Result<(), String> {
    let usage = signer.fields().get_extension::<KeyUsage>();
    let signs = |usage: KeyUsage| usage.digital_signature() || usage.non_repudiation();
    if usage.is_ok_and(|it| it.is_none_or(|(_, usage)| signs(usage))) {
        return Ok(());
    }
    Err(format!("{} is not meant for signing", signer.subject()))
}

/// The checks that hold for every certificate of a chain.
fn usable(certificate: &Certificate, time: SystemTime) -> Result<(), String> {
    let (fields, subject) = (certificate.fields(), certificate.subject());
    if time < certificate.not_before() {
        return Err(format!("{subject} is not valid before {}", fields.validity().not_before));
    }
    if time > certificate.not_after() {
        return Err(format!("{subject} expired at {}", fields.validity().not_after));
    }
    let fits = |ExtendedKeyUsage(all)| all.iter().any(|it| PURPOSES.contains(&&*it.to_string()));
    let purposes = fields.get_extension::<ExtendedKeyUsage>();
    if !purposes.is_ok_and(|it| it.is_none_or(|(_, purposes)| fits(purposes))) {
        return Err(format!("{subject} is not meant for signing documents, code or mail"));
    }
    let understood = [
        BasicConstraints::OID,
        KeyUsage::OID,
        ExtendedKeyUsage::OID,
        SubjectAltName::OID,
        CertificatePolicies::OID,
    ];
    let unknown = fields.extensions().into_iter().flatten().find(|it| {
        it.extn_id == NameConstraints::OID || (it.critical && !understood.contains(&it.extn_id))
    });
    unknown.map_or(Ok(()), |it| {
        Err(format!("{subject} is bound by the extension {}, which is not supported", it.extn_id))
    })
}
