//! Where a MAVLink peer is found.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum LinkUrl {
    /// Listen on `HOST:PORT`.
    UdpIn(String),
    /// Send to `HOST:PORT`.
    UdpOut(String),
    /// Connect to `HOST:PORT`.
    Tcp(String),
    Serial {
        path: String,
        baud: u32,
    },
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error(
    "\"{0}\" is not a link; write udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT \
     or serial:PATH:BAUD"
)]
pub struct BadUrl(String);

impl FromStr for LinkUrl {
    type Err = BadUrl;

    fn from_str(text: &str) -> Result<Self, BadUrl> {
        parse(text.trim()).ok_or_else(|| BadUrl(text.to_owned()))
    }
}

fn parse(text: &str) -> Option<LinkUrl> {
    let (scheme, rest) = text.split_once(':')?;
    // From the right, because IPv6 addresses and /dev/serial/by-path names contain colons.
    let (host_or_path, number) = rest.rsplit_once(':')?;
    let number: u32 = number.parse().ok()?;
    if number == 0 || host_or_path.is_empty() {
        return None;
    }
    let is_socket_address = number <= u16::MAX.into() && !host_or_path.contains('/');
    match scheme.to_ascii_lowercase().as_str() {
        "udpin" if is_socket_address => Some(LinkUrl::UdpIn(rest.to_owned())),
        "udpout" if is_socket_address => Some(LinkUrl::UdpOut(rest.to_owned())),
        "tcp" if is_socket_address => Some(LinkUrl::Tcp(rest.to_owned())),
        "serial" => Some(LinkUrl::Serial {
            path: host_or_path.to_owned(),
            baud: number,
        }),
        _ => None,
    }
}

impl fmt::Display for LinkUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UdpIn(address) => write!(f, "udpin:{address}"),
            Self::UdpOut(address) => write!(f, "udpout:{address}"),
            Self::Tcp(address) => write!(f, "tcp:{address}"),
            Self::Serial { path, baud } => write!(f, "serial:{path}:{baud}"),
        }
    }
}

impl TryFrom<String> for LinkUrl {
    type Error = BadUrl;

    fn try_from(text: String) -> Result<Self, BadUrl> {
        text.parse()
    }
}

impl From<LinkUrl> for String {
    fn from(url: LinkUrl) -> Self {
        url.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_reads_back_as_written() {
        for text in [
            "udpin:127.0.0.1:14550",
            "udpout:[::1]:1",
            "tcp:localhost:5760",
            "serial:/dev/x:921600",
        ] {
            assert_eq!(text.parse::<LinkUrl>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn a_serial_path_may_contain_colons() {
        let path = "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0".to_owned();
        assert_eq!(
            format!("serial:{path}:57600").parse(),
            Ok(LinkUrl::Serial { path, baud: 57600 })
        );
    }

    #[test]
    fn anything_else_is_refused() {
        for text in [
            "",
            "udp:a:1",
            "udpin:14550",
            "udpin::1",
            "tcp:a:70000",
            "tcp://a:1",
            "serial:/dev/x:0",
        ] {
            assert_eq!(text.parse::<LinkUrl>(), Err(BadUrl(text.to_owned())));
        }
    }
}
