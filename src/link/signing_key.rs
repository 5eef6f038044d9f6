//! The secret with which MAVLink 2 frames are signed.

use std::path::Path;

use sha2::{Digest, Sha256};

use super::error::LinkError;

const KEY_BYTES: usize = 32;
const BYTE_ORDER_MARK: char = '\u{feff}';

/// It has no `Debug`, so that it cannot reach a log.
#[derive(Clone, Copy)]
pub struct SigningKey([u8; KEY_BYTES]);

impl SigningKey {
    pub fn read(path: &Path) -> Result<Self, LinkError> {
        let text =
            std::fs::read_to_string(path).map_err(|error| unusable(path, &error.to_string()))?;
        Self::parse(&text)
            .ok_or_else(|| unusable(path, "it is empty; write the key or passphrase in it"))
    }

    /// Takes 64 hexadecimal digits as they are, and hashes a passphrase as ground stations do.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim_start_matches(BYTE_ORDER_MARK).trim();
        if text.is_empty() {
            return None;
        }
        Some(Self(
            from_hexadecimal(text).unwrap_or_else(|| Sha256::digest(text).into()),
        ))
    }

    pub fn bytes(self) -> [u8; KEY_BYTES] {
        self.0
    }
}

fn from_hexadecimal(text: &str) -> Option<[u8; KEY_BYTES]> {
    let digits: Vec<u32> = text
        .chars()
        .map(|c| c.to_digit(16))
        .collect::<Option<_>>()?;
    if digits.len() != 2 * KEY_BYTES {
        return None;
    }
    Some(std::array::from_fn(|i| {
        (digits[2 * i] * 16 + digits[2 * i + 1]) as u8
    }))
}

fn unusable(path: &Path, problem: &str) -> LinkError {
    LinkError::SigningKey {
        path: path.to_owned(),
        problem: problem.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_passphrase_and_its_hash_in_hexadecimal_are_the_same_key() {
        let hash = "BA7816BF8F01CFEA414140DE5DAE2223B00361A396177A9CB410FF61F20015AD";
        assert_eq!(
            SigningKey::parse(hash).unwrap().bytes(),
            SigningKey::parse("abc").unwrap().bytes()
        );
    }
}
