//! Making a signature value.

use std::error::Error as StdError;
use std::fmt;

use p256::ecdsa::signature::hazmat::PrehashSigner;
use rsa::pkcs1::DecodeRsaPrivateKey;
use rsa::pkcs8::DecodePrivateKey;

use super::public_key::{PublicKey, pkcs1v15};
use super::{Certificate, DigestAlgorithm, key_file};
use crate::{Error, Result};

/// A key that signs digests. Implement it for a key in a token, a vault or another process.
///
/// The signer's certificate says whether the key is RSA or ECDSA. Each signature is checked
/// against that certificate before it is written.
///
/// ```
/// use opcstream_sign::{DigestAlgorithm, SigningKey};
///
/// # async fn ask_vault(_: &str, _: String, _: &[u8]) -> std::io::Result<Vec<u8>> { Ok(Vec::new()) }
/// struct VaultKey(String);
///
/// impl SigningKey for VaultKey {
///     async fn sign(
///         &self,
///         algorithm: DigestAlgorithm,
///         digest: &[u8],
///     ) -> Result<Vec<u8>, Box<dyn std::error::Error + Send + Sync>> {
///         Ok(ask_vault(&self.0, algorithm.to_string(), digest).await?)
///     }
/// }
/// ```
pub trait SigningKey: Send + Sync {
    /// Signs a digest that `algorithm` made: with RSASSA-PKCS1-v1_5, or with ECDSA, whose two
    /// numbers may come in DER or side by side at full width.
    fn sign(
        &self,
        algorithm: DigestAlgorithm,
        digest: &[u8],
    ) -> impl Future<Output = Result<Vec<u8>, Box<dyn StdError + Send + Sync>>> + Send;

    /// Whether the certificate may be this key's. Saying no saves reading a package in vain.
    fn fits(&self, _certificate: &Certificate) -> bool {
        true
    }
}

/// An RSA key, or an ECDSA key on P-256, P-384 or P-521, in memory. It signs deterministically.
#[derive(Clone)]
pub struct PrivateKey(Secret);

#[derive(Clone)]
enum Secret {
    Rsa(rsa::PrivateKey),
    P256(p256::ecdsa::SigningKey),
    P384(p384::ecdsa::SigningKey),
    P521(p521::ecdsa::SigningKey),
}

impl PrivateKey {
    /// Reads the first key of a PEM file: PKCS #8, PKCS #1 or SEC 1. For one that is encrypted, use
    /// [`KeyFile`](crate::KeyFile).
    pub fn from_pem(text: &str) -> Result<Self> {
        match key_file::key_in_pem(text, None) {
            Err(Error::Password(message)) => Err(Error::Key(message)),
            outcome => outcome,
        }
    }

    pub(super) fn from_der(der: &[u8]) -> Result<Self> {
        Secret::decode(der).map(Self).ok_or_else(|| {
            let kinds = "RSA of 1024 to 8192 bits nor ECDSA on P-256, P-384 or P-521";
            Error::Key(format!("the private key is damaged, or neither {kinds}"))
        })
    }
}

impl Secret {
    fn decode(der: &[u8]) -> Option<Self> {
        macro_rules! curve {
            ($curve:ident, $variant:ident) => {
                || {
                    $curve::SecretKey::from_der(der)
                        .ok()
                        .map(|key| Self::$variant(key.into()))
                }
            };
        }
        (rsa::PrivateKey::from_pkcs8_der(der).ok())
            .or_else(|| rsa::PrivateKey::from_pkcs1_der(der).ok())
            .map(Self::Rsa)
            .or_else(curve!(p256, P256))
            .or_else(curve!(p384, P384))
            .or_else(curve!(p521, P521))
    }
}

impl SigningKey for PrivateKey {
    async fn sign(
        &self,
        algorithm: DigestAlgorithm,
        digest: &[u8],
    ) -> Result<Vec<u8>, Box<dyn StdError + Send + Sync>> {
        Ok(match &self.0 {
            Secret::Rsa(key) => key.sign(pkcs1v15(algorithm), digest)?,
            Secret::P256(key) => p256::ecdsa::Signature::to_vec(&key.sign_prehash(digest)?),
            Secret::P384(key) => p384::ecdsa::Signature::to_vec(&key.sign_prehash(digest)?),
            Secret::P521(key) => p521::ecdsa::Signature::to_vec(&key.sign_prehash(digest)?),
        })
    }

    fn fits(&self, certificate: &Certificate) -> bool {
        let public = match &self.0 {
            Secret::Rsa(key) => PublicKey::Rsa(key.to_public_key()),
            Secret::P256(key) => PublicKey::P256(*key.verifying_key()),
            Secret::P384(key) => PublicKey::P384(*key.verifying_key()),
            Secret::P521(key) => PublicKey::P521(*key.verifying_key()),
        };
        certificate.key() == Some(&public)
    }
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PrivateKey").finish_non_exhaustive()
    }
}
