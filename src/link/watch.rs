//! Notices that someone else has changed the vehicle's mission.
//!
//! A transfer on our own link is overheard. One on another port shows in the checksum or length
//! that the vehicle reports. ArduPilot has no checksum, so its mission is also read again now and then.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{MISSION_CURRENT_DATA, MavMissionResult};

use super::protocol::Reply;
use crate::mission::Item;

const AUDIT_INTERVAL: Duration = Duration::from_secs(20);
/// Reports that were under way while we changed the mission have arrived after this long.
const ECHO: Duration = Duration::from_secs(1);
/// Requests to another uploader that are further apart than this belong to different uploads.
const UPLOAD_GAP: Duration = Duration::from_secs(10);

#[derive(Debug, Default)]
pub struct Watch {
    /// The length and checksum that the vehicle last reported.
    fingerprint: Option<(u16, u32)>,
    deaf_until: Duration,
    foreign_request_heard: Option<Duration>,
    verified: Option<Vec<Item>>,
    next_audit: Duration,
}

impl Watch {
    /// To be called for as long as we are changing the mission ourselves.
    pub fn expect_change(&mut self, now: Duration) {
        (self.fingerprint, self.verified, self.deaf_until) = (None, None, now + ECHO);
    }

    /// Records what the last read-back found: these items, or something else.
    pub fn read_back(&mut self, now: Duration, verified: Option<Vec<Item>>) {
        (self.verified, self.next_audit) = (verified, now + AUDIT_INTERVAL);
    }

    /// The items to read back now, if it is time and no checksum vouches for them.
    pub fn audit_due(&mut self, now: Duration) -> Option<Vec<Item>> {
        if now < self.next_audit || self.fingerprint.is_some_and(|(_, checksum)| checksum != 0) {
            return None;
        }
        self.next_audit = now + AUDIT_INTERVAL;
        self.verified.clone()
    }

    pub fn report_shows_change(&mut self, now: Duration, report: &MISSION_CURRENT_DATA) -> bool {
        let fingerprint = (report.total, report.mission_id);
        now >= self.deaf_until && self.fingerprint.replace(fingerprint).is_some_and(|old| old != fingerprint)
    }

    /// Judges what the vehicle says to another ground station. A request already counts,
    /// because ArduPilot overwrites its mission as the items come.
    pub fn reply_shows_change(&mut self, now: Duration, reply: Reply) -> bool {
        match reply {
            Reply::Request(_) => {
                self.foreign_request_heard.replace(now).is_none_or(|heard| now > heard + UPLOAD_GAP)
            }
            Reply::Ack(MavMissionResult::MAV_MISSION_ACCEPTED) => {
                (self.foreign_request_heard, self.fingerprint) = (None, None);
                true
            }
            _ => false,
        }
    }
}
