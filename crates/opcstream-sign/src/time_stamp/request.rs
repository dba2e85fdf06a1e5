//! Getting a token from an authority.

use std::error::Error as StdError;
use std::fmt;
use std::pin::Pin;

use der::asn1::{Int, OctetString};
use der::{Any, Decode, Encode};
use x509_cert::spki::AlgorithmIdentifierOwned;

use super::Token;
use super::asn1::{Imprint, Request, Response, Status};
use crate::crypto::ber;
use crate::problem::quoted;
use crate::{DigestAlgorithm, Error, Result};

type Failure = Box<dyn StdError + Send + Sync>;

/// The highest status that comes with a token: granted with modifications.
const GRANTED: u8 = 1;

/// The way to an RFC 3161 time-stamp authority. This crate has no network code of its own.
///
/// Over HTTP, post the request as `application/timestamp-query` and return the reply's body. The
/// signer checks the token before it embeds it.
///
/// ```
/// use opcstream_sign::TimeStampAuthority;
///
/// # async fn post(_: &str, _: &str, _: &[u8]) -> std::io::Result<Vec<u8>> { Ok(Vec::new()) }
/// struct Web(String);
///
/// impl TimeStampAuthority for Web {
///     async fn send(
///         &self,
///         request: &[u8],
///     ) -> Result<Vec<u8>, Box<dyn std::error::Error + Send + Sync>> {
///         Ok(post(&self.0, "application/timestamp-query", request).await?)
///     }
/// }
/// ```
pub trait TimeStampAuthority: Send + Sync {
    /// Sends a `TimeStampReq` and returns the `TimeStampResp`, both in DER.
    fn send(
        &self,
        request: &[u8],
    ) -> impl Future<Output = Result<Vec<u8>, Box<dyn StdError + Send + Sync>>> + Send;
}

type Reply<'a> = Pin<Box<dyn Future<Output = Result<Vec<u8>, Failure>> + Send + 'a>>;

/// [`TimeStampAuthority`] as a trait object.
trait Channel: Send + Sync {
    fn exchange<'a>(&'a self, request: &'a [u8]) -> Reply<'a>;
}

impl<A: TimeStampAuthority> Channel for A {
    fn exchange<'a>(&'a self, request: &'a [u8]) -> Reply<'a> {
        Box::pin(self.send(request))
    }
}

pub(crate) struct Authority(Box<dyn Channel>);

impl Authority {
    pub(crate) fn new(authority: impl TimeStampAuthority + 'static) -> Self {
        Self(Box::new(authority))
    }

    /// A sound token over these bytes, in DER.
    pub(crate) async fn stamp(&self, bytes: &[u8], algorithm: DigestAlgorithm) -> Result<Vec<u8>> {
        self.ask(bytes, algorithm).await.map_err(Error::TimeStamp)
    }

    async fn ask(&self, bytes: &[u8], algorithm: DigestAlgorithm) -> Result<Vec<u8>, Failure> {
        let imprint = Imprint {
            algorithm: AlgorithmIdentifierOwned {
                oid: algorithm.oid(),
                parameters: Some(Any::null()),
            },
            digest: OctetString::new(algorithm.of(bytes).value)?,
        };
        let request = Request {
            version: 1,
            imprint,
            nonce: nonce()?,
            wants_certificate: true,
        };
        let reply = self.0.exchange(&request.to_der()?).await?;
        let response = ber::to_der(&reply).and_then(|der| Response::from_der(&der).ok());
        let response = response.ok_or("the reply is no RFC 3161 response")?;
        let der = match response.token {
            Some(token) if response.status.code <= GRANTED => token.to_der()?,
            _ => return Err(refusal(&response.status).into()),
        };
        let token = Token::check(&der, bytes, &[])?;
        if token.nonce != Some(request.nonce) {
            return Err("the token answers another request".into());
        }
        Ok(der)
    }
}

/// A positive number that DER writes in exactly eight bytes.
fn nonce() -> Result<Int, Failure> {
    let random = getrandom::u64().map_err(|error| error.to_string())?;
    let nonce = (random >> 2) | (1 << 62);
    Ok(Int::new(&nonce.to_be_bytes())?)
}

fn refusal(status: &Status) -> String {
    let bits = status.failure.iter().flat_map(|failure| failure.bits());
    let first_set = bits.into_iter().position(|is_set| is_set);
    let cause = match first_set {
        Some(0) => "it does not take the digest algorithm".into(),
        Some(14) => "its clock is not available".into(),
        Some(25) => "its system failed".into(),
        Some(bit) => format!("failure {bit}"),
        None => format!("status {}", status.code),
    };
    match &status.texts {
        Some(texts) => format!(
            "the authority refused: {cause}: {}",
            quoted(&texts.join(" "))
        ),
        None => format!("the authority refused: {cause}"),
    }
}

impl fmt::Debug for Authority {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Authority").finish_non_exhaustive()
    }
}
