//! The autopilot's serial number, which tells apart aircraft that have the same system id.

use std::time::Duration;

use mavlink::MavlinkVersion;
use mavlink::dialects::ardupilotmega::AUTOPILOT_VERSION_DATA;
use sha2::{Digest, Sha256};

use super::SerialNumber;

const ABSENT_AFTER: Duration = Duration::from_secs(2);

/// A number for the hardware. It is stored with each upload, so the way it is made must never change.
pub fn number(report: &AUTOPILOT_VERSION_DATA, version: MavlinkVersion) -> Option<u64> {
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

/// What has been learnt of the serial number since the vehicle was last lost or restarted.
#[derive(Debug, Default)]
pub struct Inquiry {
    began: Option<Duration>,
    answer: Option<SerialNumber>,
    /// The answer has changed, and counts from this time if it does not change again.
    settles: Duration,
}

impl Inquiry {
    /// Says whether the answer is another aircraft's.
    pub fn hear(&mut self, now: Duration, number: Option<u64>) -> bool {
        let answer = number.map_or(SerialNumber::Absent, SerialNumber::Known);
        let has_changed =
            matches!(self.answer, Some(known @ SerialNumber::Known(_)) if known != answer);
        // Either another aircraft has taken this one's place, or both are there.
        if has_changed {
            self.settles = now + ABSENT_AFTER;
        }
        self.answer = Some(answer);
        has_changed
    }

    /// The first call starts the wait for an answer.
    pub fn serial(&mut self, now: Duration) -> SerialNumber {
        let began = *self.began.get_or_insert(now);
        match self.answer {
            Some(answer) if now >= self.settles => answer,
            None if now >= began + ABSENT_AFTER => SerialNumber::Absent,
            _ => SerialNumber::Asking,
        }
    }
}
