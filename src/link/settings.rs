//! The `[link]` table.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::url::LinkUrl;
use crate::bounds::{BadSetting, within};

/// The id of the pilot's ground station, whose heartbeat ArduPilot's failsafe watches.
const PILOT_SYSTEM_ID: u8 = 255;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LinkSettings {
    /// Where the aircraft is.
    pub url: LinkUrl,
    /// Our MAVLink system id. It must differ from the aircraft's and the pilot's.
    pub system_id: u8,
    /// Our MAVLink component id.
    pub component_id: u8,
    /// The aircraft's system id, or 0 to keep to the first multicopter on the link.
    pub vehicle_id: u8,
    /// Ground stations that share the link, each `udpout:HOST:PORT` or `udpin:HOST:PORT`.
    pub forward: Vec<LinkUrl>,
    /// A file with the MAVLink 2 signing key, as 64 hexadecimal digits or a passphrase.
    pub signing_key_file: Option<PathBuf>,
}

impl Default for LinkSettings {
    fn default() -> Self {
        Self {
            url: LinkUrl::UdpIn("127.0.0.1:14550".to_owned()),
            system_id: 250,
            component_id: 190,
            vehicle_id: 0,
            forward: Vec::new(),
            signing_key_file: None,
        }
    }
}

impl LinkSettings {
    pub fn check(&self) -> Result<(), BadSetting> {
        if self.system_id == PILOT_SYSTEM_ID {
            let problem = "is 255, like the pilot's ground station, so the failsafe would not \
                notice if that were lost; choose another";
            return Err(BadSetting::new("link.system_id", problem));
        }
        within("link.system_id", self.system_id, 1..=PILOT_SYSTEM_ID - 1)?;
        within("link.component_id", self.component_id, 1..=u8::MAX)?;
        if self.system_id == self.vehicle_id {
            return Err(BadSetting::new(
                "link.system_id",
                "is the same as link.vehicle_id; choose another",
            ));
        }
        for url in &self.forward {
            if let Some(problem) = self.forwarding_problem(url) {
                return Err(BadSetting::new(
                    "link.forward",
                    format!("has {url}, {problem}"),
                ));
            }
        }
        Ok(())
    }

    fn forwarding_problem(&self, url: &LinkUrl) -> Option<&'static str> {
        let (LinkUrl::UdpIn(address) | LinkUrl::UdpOut(address)) = url else {
            return Some("but only udpout and udpin can be forwarded to");
        };
        match &self.url {
            LinkUrl::UdpIn(own) | LinkUrl::UdpOut(own) if own == address => {
                Some("which is the address in link.url; give the ground station another port")
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refused_key(text: &str) -> Option<String> {
        toml::from_str::<LinkSettings>(text)
            .unwrap()
            .check()
            .err()
            .map(|bad| bad.key)
    }

    #[test]
    fn ids_that_belong_to_others_are_refused() {
        assert_eq!(refused_key(""), None);
        for text in [
            "system_id = 255",
            "system_id = 0",
            "system_id = 7\nvehicle_id = 7",
        ] {
            assert_eq!(refused_key(text).as_deref(), Some("link.system_id"));
        }
    }

    #[test]
    fn forwarding_must_be_udp_and_not_to_ourselves() {
        assert_eq!(refused_key("forward = ['udpout:127.0.0.1:14551']"), None);
        for text in [
            "forward = ['tcp:127.0.0.1:5760']",
            "forward = ['udpout:127.0.0.1:14550']",
        ] {
            assert_eq!(refused_key(text).as_deref(), Some("link.forward"));
        }
    }
}
