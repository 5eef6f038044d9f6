//! The `[console]` table.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};

use crate::bounds::BadSetting;

const MIN_TOKEN_CHARS: usize = 16;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ConsoleSettings {
    pub listen: String,
    /// A file with the token that every request must carry. Any address but loopback needs one.
    pub token_file: Option<PathBuf>,
    /// Names by which tablets may reach the console, besides its addresses.
    pub hosts: Vec<String>,
}

impl Default for ConsoleSettings {
    fn default() -> Self {
        Self {
            listen: "127.0.0.1:8737".into(),
            token_file: None,
            hosts: Vec::new(),
        }
    }
}

impl ConsoleSettings {
    pub fn check(&self) -> Result<(), BadSetting> {
        if self.address()?.ip().is_loopback() || self.token_file.is_some() {
            return Ok(());
        }
        Err(BadSetting::new(
            "console.listen",
            "is open to other machines, so it needs a token; set console.token_file",
        ))
    }

    /// No name but `localhost` is looked up, as a van may have no name server.
    pub(super) fn address(&self) -> Result<SocketAddr, BadSetting> {
        let listen = &self.listen;
        listen
            .replace("localhost", "127.0.0.1")
            .parse()
            .map_err(|_| {
                let problem = format!(
                    "is \"{listen}\", but must be an address and a port, such as 127.0.0.1:8737"
                );
                BadSetting::new("console.listen", problem)
            })
    }

    /// Where a command on this machine finds the console.
    pub fn local_address(&self) -> Result<SocketAddr, BadSetting> {
        self.address().map(from_this_machine)
    }

    pub fn token(&self) -> anyhow::Result<Option<String>> {
        let Some(path) = &self.token_file else {
            return Ok(None);
        };
        let text = std::fs::read_to_string(path)
            .with_context(|| format!("cannot read the token file {}", path.display()))?;
        let token = text.trim();
        ensure!(
            token.len() >= MIN_TOKEN_CHARS && token.bytes().all(is_token_byte),
            "the token in {} must be at least {MIN_TOKEN_CHARS} letters or digits, with no spaces",
            path.display()
        );
        Ok(Some(token.to_owned()))
    }
}

/// These need no escaping in a header or a cookie.
fn is_token_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"-_.+/=".contains(&byte)
}

/// A console that listens on every address is reached on loopback.
pub(super) fn from_this_machine(mut address: SocketAddr) -> SocketAddr {
    match address.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
        _ => {}
    }
    address
}
