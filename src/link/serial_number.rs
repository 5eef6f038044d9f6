//! The autopilot's serial number, which tells apart aircraft that have the same system id.

use std::time::Duration;

use mavlink::MavlinkVersion;
use mavlink::dialects::ardupilotmega::AUTOPILOT_VERSION_DATA;
use sha2::{Digest, Sha256};

use super::telemetry::SerialNumber;

const REPLY_TIMEOUT: Duration = Duration::from_secs(2);

/// A number for the hardware. It is stored with each upload, so the way it is made must never
/// change.
pub fn hardware_hash(report: &AUTOPILOT_VERSION_DATA, version: MavlinkVersion) -> Option<u64> {
    // MAVLink 1 drops the longer id, so the same aircraft would have two numbers.
    if version == MavlinkVersion::V1 {
        return None;
    }
    let hash = if report.uid2.iter().any(|&byte| byte != 0) {
        Sha256::digest(report.uid2)
    } else if report.uid != 0 {
        Sha256::digest(report.uid.to_le_bytes())
    } else {
        return None;
    };
    hash.first_chunk().map(|&bytes| u64::from_le_bytes(bytes))
}

/// What has been learnt of the serial number since the aircraft was last lost or restarted.
#[derive(Debug, Default)]
pub struct SerialNumberQuery {
    started_at: Option<Duration>,
    reply: Option<SerialNumber>,
    /// A reply that differs from the one before counts only from this time.
    valid_from: Duration,
}

impl SerialNumberQuery {
    /// Returns whether the reply is from another aircraft than the last.
    pub fn handle_reply(&mut self, now: Duration, hash: Option<u64>) -> bool {
        let reply = hash.map_or(SerialNumber::Absent, SerialNumber::Known);
        let has_changed =
            matches!(self.reply, Some(known @ SerialNumber::Known(_)) if known != reply);
        // Either another aircraft has taken this one's place, or both are there. Wait and see.
        if has_changed {
            self.valid_from = now + REPLY_TIMEOUT;
        }
        self.reply = Some(reply);
        has_changed
    }

    /// The first call starts the wait for a reply.
    pub fn result(&mut self, now: Duration) -> SerialNumber {
        let started_at = *self.started_at.get_or_insert(now);
        match self.reply {
            Some(reply) if now >= self.valid_from => reply,
            None if now >= started_at + REPLY_TIMEOUT => SerialNumber::Absent,
            _ => SerialNumber::Pending,
        }
    }
}
