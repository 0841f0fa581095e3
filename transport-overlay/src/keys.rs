//! A site's two secrets: the key that its peers pin, and the token of its local clients.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::str::FromStr;
use std::{fmt, io};

use ring::signature::{Ed25519KeyPair, KeyPair};
use titin_core::runtime::control::write_private;
use titin_core::runtime::transport::Secret;

use crate::Config;

/// What comes before an Ed25519 key in its standard encodings (RFC 8410).
const SPKI: &[u8] = b"\x30\x2a\x30\x05\x06\x03\x2b\x65\x70\x03\x21\x00";
const PKCS8: &[u8] = b"\x30\x2e\x02\x01\x00\x30\x05\x06\x03\x2b\x65\x70\x04\x22\x04\x20";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PublicKey([u8; 32]);

impl PublicKey {
    pub fn spki(&self) -> Vec<u8> {
        [SPKI, &self.0].concat()
    }

    pub fn from_spki(bytes: &[u8]) -> Option<Self> {
        bytes.strip_prefix(SPKI)?.try_into().ok().map(Self)
    }
}

impl fmt::Display for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("ed25519:")?;
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl FromStr for PublicKey {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.strip_prefix("ed25519:").and_then(from_hex).map(Self).ok_or_else(|| {
            "must be `ed25519:` and 64 hexadecimal digits, as `titin overlay keygen` prints it there".into()
        })
    }
}

fn from_hex(text: &str) -> Option<[u8; 32]> {
    let digits: Vec<_> = text.chars().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    (digits.len() == 64).then(|| std::array::from_fn(|i| (digits[2 * i] << 4 | digits[2 * i + 1]) as u8))
}

pub(crate) struct Identity {
    pub public: PublicKey,
    pub pkcs8: Vec<u8>,
}

impl Identity {
    pub fn read(config: &Config) -> Result<Self, String> {
        let unusable = || format!("{} holds no usable key", config.beside("key").display());
        let seed = from_hex(&String::from(read(config, "key")?)).ok_or_else(unusable)?;
        let pair = Ed25519KeyPair::from_seed_unchecked(&seed).map_err(|_| unusable())?;
        let public = PublicKey(pair.public_key().as_ref().try_into().map_err(|_| unusable())?);
        Ok(Self { public, pkcs8: [PKCS8, &seed].concat() })
    }
}

pub(crate) fn token(config: &Config) -> Result<Secret, String> {
    read(config, "token")
}

/// Makes whichever of the two files is missing. Returns whether the key is new.
pub(crate) fn generate(config: &Config) -> Result<bool, String> {
    let make = |kind| {
        let path = config.beside(kind);
        if path.exists() {
            return Ok(false);
        }
        Secret::generate()
            .and_then(|secret| write_private(&path, format!("{}{}\n", heading(kind), String::from(secret))))
            .map_or_else(|error| Err(format!("cannot write {}: {error}", path.display())), |()| Ok(true))
    };
    make("token").and_then(|_| make("key"))
}

fn heading(kind: &str) -> String {
    format!("titin-overlay secret {kind}, format 1: ")
}

fn read(config: &Config, kind: &str) -> Result<Secret, String> {
    let path = config.beside(kind);
    let shown = path.display();
    let (mode, bytes) = load(&path).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => format!("there is no {shown}; `titin overlay keygen` makes it"),
        _ => format!("cannot read {shown}: {error}"),
    })?;
    // A group may share a daemon, and so its token.
    if mode & if kind == "token" { 0o007 } else { 0o077 } != 0 {
        return Err(format!("others may read {shown}; run `chmod 600` on it"));
    }
    let text = String::from_utf8_lossy(&bytes);
    let secret =
        text.trim().strip_prefix(&heading(kind)).and_then(|digits| digits.to_owned().try_into().ok());
    secret.ok_or_else(|| format!("{shown} holds no {kind}; remove it, and run `titin overlay keygen`"))
}

fn load(path: &Path) -> io::Result<(u32, Vec<u8>)> {
    let (file, mut bytes) = (File::open(path)?, Vec::new());
    (&file).take(1024).read_to_end(&mut bytes)?;
    Ok((file.metadata()?.permissions().mode(), bytes))
}
