//! Notices that someone else has changed the vehicle's mission or fence.
//!
//! A transfer on our own link is overheard. One on another port shows in the checksum or length
//! that the vehicle reports. ArduPilot and PX4 1.14 have no checksum, so their lists are also read
//! again now and then.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{MISSION_CURRENT_DATA, MavMissionResult};

use super::LinkEvent;
use super::protocol::{MissionType, Reply};
use crate::mission::{Autopilot, MissionItem};

const AUDIT_INTERVAL: Duration = Duration::from_secs(20);
/// Reports that were under way while we changed a list have arrived after this long.
const ECHO: Duration = Duration::from_secs(1);
/// Requests to another uploader that are further apart than this belong to different uploads.
const UPLOAD_GAP: Duration = Duration::from_secs(10);

/// The watch on one list.
#[derive(Debug, Default)]
struct Watch {
    /// The length and checksum that the vehicle last reported.
    fingerprint: Option<(u16, u32)>,
    deaf_until: Duration,
    /// What it reported before our write was complete, and may yet be heard again.
    outdated: Vec<(u16, u32)>,
    verified: Option<Vec<MissionItem>>,
    next_audit: Duration,
    /// When the vehicle last asked another station for an item.
    foreign_request_heard: Option<Duration>,
}

#[derive(Debug, Default)]
pub struct Watches {
    mission: Watch,
    fence: Watch,
}

impl Watches {
    /// To be called for as long as we are changing the list ourselves.
    pub fn expect_change(&mut self, list: MissionType, now: Duration) {
        let watch = self.on(list);
        watch.outdated.extend(watch.fingerprint.take());
        watch.verified = None;
        watch.deaf_until = now + ECHO;
    }

    /// Records what the last read-back found: these items, or something else.
    pub fn read_back(
        &mut self,
        list: MissionType,
        now: Duration,
        verified: Option<Vec<MissionItem>>,
    ) {
        let watch = self.on(list);
        (watch.verified, watch.next_audit) = (verified, now + AUDIT_INTERVAL);
    }

    /// A list to read back now, if it is time and no checksum vouches for it.
    pub fn audit_due(&mut self, now: Duration) -> Option<(MissionType, Vec<MissionItem>)> {
        // Without a mission of ours, the fence is nobody's concern.
        self.mission.verified.as_ref()?;
        MissionType::ALL.into_iter().find_map(|list| {
            let watch = self.on(list);
            if now < watch.next_audit
                || watch.fingerprint.is_some_and(|(_, checksum)| checksum != 0)
            {
                return None;
            }
            watch.next_audit = now + AUDIT_INTERVAL;
            Some((list, watch.verified.clone()?))
        })
    }

    pub fn report_shows_change(
        &mut self,
        list: MissionType,
        now: Duration,
        report: &MISSION_CURRENT_DATA,
    ) -> bool {
        let fingerprint = match list {
            MissionType::Mission => (report.total, report.mission_id),
            MissionType::Fence => (0, report.fence_id),
        };
        let watch = self.on(list);
        // A new checksum is that of our list, and must be known before anyone else can change it.
        let (_, checksum) = fingerprint;
        if now >= watch.deaf_until {
            watch.outdated.clear();
        } else if checksum == 0 || watch.outdated.contains(&fingerprint) {
            return false;
        }
        watch
            .fingerprint
            .replace(fingerprint)
            .is_some_and(|old| old != fingerprint)
    }

    /// Judges what the vehicle says to another ground station.
    pub fn overhear(
        &mut self,
        list: MissionType,
        now: Duration,
        reply: Reply,
        autopilot: Option<Autopilot>,
    ) -> Option<LinkEvent> {
        let watch = self.on(list);
        let is_uploading = watch
            .foreign_request_heard
            .is_some_and(|heard| now <= heard + UPLOAD_GAP);
        match reply {
            Reply::Request(_) => {
                watch.foreign_request_heard = Some(now);
                if is_uploading || list == MissionType::Fence {
                    None
                } else if autopilot == Some(Autopilot::ArduPilot) {
                    // It overwrites its mission as the items come. Others keep theirs to the last.
                    Some(LinkEvent::Changed(list))
                } else {
                    Some(LinkEvent::MaybeChanged(list))
                }
            }
            Reply::Ack(MavMissionResult::MAV_MISSION_ACCEPTED) if is_uploading => {
                watch.foreign_request_heard = None;
                watch.fingerprint = None;
                Some(LinkEvent::Changed(list))
            }
            Reply::Ack(MavMissionResult::MAV_MISSION_ACCEPTED) => {
                Some(LinkEvent::MaybeChanged(list))
            }
            _ => None,
        }
    }

    fn on(&mut self, list: MissionType) -> &mut Watch {
        match list {
            MissionType::Mission => &mut self.mission,
            MissionType::Fence => &mut self.fence,
        }
    }
}
