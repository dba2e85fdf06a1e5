//! Keys that OpenSSL encrypts in its traditional way, with a `DEK-Info` line in the PEM block.

use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockCipherDecrypt, BlockModeDecrypt, KeyInit, KeyIvInit};
use md5::{Digest, Md5};
use zeroize::Zeroizing;

use crate::crypto::decode_base64;
use crate::problem::quoted;
use crate::{Error, Result};

/// The start of the initialisation vector doubles as the salt.
const SALT_BYTES: usize = 8;

enum Cipher {
    Aes128,
    Aes192,
    Aes256,
    TripleDes,
}

pub(super) struct Encrypted {
    cipher: Cipher,
    vector: Vec<u8>,
    data: Vec<u8>,
}

impl Encrypted {
    pub(super) fn parse(body: &str) -> Result<Self> {
        let damaged = || Error::Key("the encrypted private key is damaged".into());
        let (_, rest) = body.split_once("DEK-Info:").ok_or_else(damaged)?;
        let (line, base64) = rest.split_once(['\r', '\n']).ok_or_else(damaged)?;
        let (name, vector) = line.trim().split_once(',').ok_or_else(damaged)?;
        let cipher = match name.to_ascii_uppercase().as_str() {
            "AES-128-CBC" => Cipher::Aes128,
            "AES-192-CBC" => Cipher::Aes192,
            "AES-256-CBC" => Cipher::Aes256,
            "DES-EDE3-CBC" => Cipher::TripleDes,
            _ => {
                return Err(Error::Key(format!(
                    "the cipher {} is not supported",
                    quoted(name)
                )));
            }
        };
        Ok(Self {
            cipher,
            vector: decode_hex(vector).ok_or_else(damaged)?,
            data: decode_base64(base64).ok_or_else(damaged)?,
        })
    }

    pub(super) fn decrypt(&self, password: &str) -> Option<Zeroizing<Vec<u8>>> {
        match self.cipher {
            Cipher::Aes128 => self.decrypt_with::<aes::Aes128>(password),
            Cipher::Aes192 => self.decrypt_with::<aes::Aes192>(password),
            Cipher::Aes256 => self.decrypt_with::<aes::Aes256>(password),
            Cipher::TripleDes => self.decrypt_with::<des::TdesEde3>(password),
        }
    }

    fn decrypt_with<C: BlockCipherDecrypt + KeyInit>(
        &self,
        password: &str,
    ) -> Option<Zeroizing<Vec<u8>>> {
        let key = derive_key(password, self.vector.get(..SALT_BYTES)?, C::key_size());
        let decryptor = cbc::Decryptor::<C>::new_from_slices(&key, &self.vector).ok()?;
        decryptor
            .decrypt_padded_vec::<Pkcs7>(&self.data)
            .ok()
            .map(Zeroizing::new)
    }
}

/// OpenSSL's `EVP_BytesToKey`, with MD5 and one round.
fn derive_key(password: &str, salt: &[u8], length: usize) -> Zeroizing<Vec<u8>> {
    let mut key = Zeroizing::new(Vec::with_capacity(2 * length));
    while key.len() < length {
        let last_block = &key[key.len().saturating_sub(Md5::output_size())..];
        let mut hasher = Md5::new_with_prefix(last_block);
        hasher.update(password);
        hasher.update(salt);
        key.extend(hasher.finalize());
    }
    key.truncate(length);
    key
}

fn decode_hex(text: &str) -> Option<Vec<u8>> {
    let byte = |pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
    text.as_bytes().chunks(2).map(byte).collect()
}
