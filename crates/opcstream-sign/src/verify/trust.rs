//! Judging a signer, at the time that a trusted authority vouches for.

use std::collections::BTreeSet;
use std::time::SystemTime;

use super::{Signature, Verifier};
use crate::crypto::{Judge, Purpose};
use crate::markup::Stamped;
use crate::time_stamp::Token;
use crate::{Certificate, Code, Problem, TimeStamp, Trust, Weakness};

/// The judging of one signature whose value holds.
pub(super) struct Hearing<'a> {
    pub(super) verifier: &'a Verifier,
    /// Every certificate that the package or the caller offers.
    pub(super) pool: Vec<Certificate>,
    pub(super) weaknesses: &'a mut BTreeSet<Weakness>,
}

impl Hearing<'_> {
    /// Reports the time-stamps, and the trust in the signer.
    pub(super) fn judge(
        self,
        signer: &Certificate,
        stamps: &[Result<Stamped, Problem>],
        report: &mut Signature,
    ) {
        let mut time = self.verifier.time.unwrap_or_else(SystemTime::now);
        let mut weaknesses_of_time = Vec::new();
        for stamped in stamps {
            let token = match self.check(stamped) {
                Ok(token) => token,
                Err(finding) => {
                    report.findings.push(finding);
                    continue;
                }
            };
            let trust = self.trust_in_authority(&token);
            if trust.is_trusted() && token.time.to_system_time() < time {
                time = token.time.to_system_time();
                weaknesses_of_time = [token.weaknesses, trust.weaknesses()].concat();
            }
            report.time_stamps.push(TimeStamp {
                time: token.time,
                authority: token.authority,
                trust,
            });
        }
        let Some(roots) = &self.verifier.roots else {
            return;
        };
        let lists = &self.verifier.revocation_lists;
        let judge = Judge {
            roots,
            others: &self.pool,
            lists,
            time,
            purpose: Purpose::Signing,
        };
        report.trust = judge.trust_in(signer);
        self.weaknesses.extend(report.trust.weaknesses());
        self.weaknesses.extend(weaknesses_of_time);
    }

    fn check(&self, stamped: &Result<Stamped, Problem>) -> Result<Token, Problem> {
        let Stamped { token, bytes } = stamped.as_ref().map_err(Problem::clone)?;
        Token::check(token, bytes, &self.pool).map_err(|reason| Code::TimeStamp.because(reason))
    }

    fn trust_in_authority(&self, token: &Token) -> Trust {
        let roots = self
            .verifier
            .time_stamp_roots
            .as_ref()
            .or(self.verifier.roots.as_ref());
        let Some(roots) = roots else {
            return Trust::NotChecked;
        };
        let judge = Judge {
            roots,
            others: &[&token.certificates[..], &self.pool].concat(),
            lists: &self.verifier.revocation_lists,
            time: token.time.to_system_time(),
            purpose: Purpose::TimeStamping,
        };
        judge.trust_in(&token.authority)
    }
}
