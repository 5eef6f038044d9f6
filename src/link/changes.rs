//! Notices that someone else has changed the aircraft's mission or fence.
//!
//! For a transfer on our own link, we see the aircraft's replies. One on another port shows in the
//! checksum or length that the aircraft reports. ArduPilot and PX4 1.14 have no checksum, so their
//! lists are also read back again now and then: a *recheck*.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{MISSION_CURRENT_DATA, MavMissionResult};

use super::event::LinkEvent;
use super::mission_protocol::{MissionReply, MissionType};
use crate::mission::{Autopilot, MissionItem};

const RECHECK_INTERVAL: Duration = Duration::from_secs(20);
/// Reports that were under way while we changed a list have arrived after this long.
const MAX_REPORT_DELAY: Duration = Duration::from_secs(1);
/// Requests to another station that are further apart than this belong to different uploads.
const MAX_GAP_IN_AN_UPLOAD: Duration = Duration::from_secs(10);

/// What `MISSION_CURRENT` tells of a list.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct ListFingerprint {
    length: u16,
    checksum: u32,
}

impl ListFingerprint {
    fn of(list: MissionType, report: &MISSION_CURRENT_DATA) -> Self {
        match list {
            MissionType::Mission => Self {
                length: report.total,
                checksum: report.mission_id,
            },
            // The fence's length is not reported.
            MissionType::Fence => Self {
                length: 0,
                checksum: report.fence_id,
            },
        }
    }

    fn has_checksum(self) -> bool {
        self.checksum != 0
    }
}

#[derive(Debug, Default)]
struct WatchedList {
    fingerprint: Option<ListFingerprint>,
    /// Until then, a report may date from before the end of our own upload.
    settles_at: Duration,
    /// What was reported before our upload was complete, and may yet arrive again.
    outdated: Vec<ListFingerprint>,
    verified_items: Option<Vec<MissionItem>>,
    next_recheck: Duration,
    /// When the aircraft last requested an item from another station.
    last_foreign_request_at: Option<Duration>,
}

#[derive(Debug, Default)]
pub struct ListChangeDetector {
    mission: WatchedList,
    fence: WatchedList,
}

impl ListChangeDetector {
    /// To be called for as long as we are changing the list ourselves.
    pub fn expect_change(&mut self, list: MissionType, now: Duration) {
        let watched = self.list_mut(list);
        watched.outdated.extend(watched.fingerprint.take());
        watched.verified_items = None;
        watched.settles_at = now + MAX_REPORT_DELAY;
    }

    /// A read-back has found these items.
    pub fn mark_verified(&mut self, list: MissionType, now: Duration, items: &[MissionItem]) {
        let watched = self.list_mut(list);
        watched.verified_items = Some(items.to_vec());
        watched.next_recheck = now + RECHECK_INTERVAL;
    }

    /// The list holds no items of ours, so there is nothing to recheck.
    pub fn mark_unverified(&mut self, list: MissionType, now: Duration) {
        let watched = self.list_mut(list);
        watched.verified_items = None;
        watched.next_recheck = now + RECHECK_INTERVAL;
    }

    /// A list to read back now and what it should hold, if it is time and it has no checksum.
    pub fn take_due_recheck(&mut self, now: Duration) -> Option<(MissionType, Vec<MissionItem>)> {
        // Without a mission of ours, the fence does not matter either.
        self.mission.verified_items.as_ref()?;
        for list in MissionType::ALL {
            let watched = self.list_mut(list);
            let has_checksum = watched
                .fingerprint
                .is_some_and(ListFingerprint::has_checksum);
            if now < watched.next_recheck || has_checksum {
                continue;
            }
            watched.next_recheck = now + RECHECK_INTERVAL;
            if let Some(items) = &watched.verified_items {
                return Some((list, items.clone()));
            }
        }
        None
    }

    /// Takes a report, and returns whether it shows that someone else has changed the list.
    pub fn shows_change(
        &mut self,
        list: MissionType,
        now: Duration,
        report: &MISSION_CURRENT_DATA,
    ) -> bool {
        let fingerprint = ListFingerprint::of(list, report);
        let watched = self.list_mut(list);
        if now >= watched.settles_at {
            watched.outdated.clear();
        } else if !fingerprint.has_checksum() || watched.outdated.contains(&fingerprint) {
            // But a new checksum is that of our list. It is kept at once, before anyone else can
            // change it.
            return false;
        }
        let previous = watched.fingerprint.replace(fingerprint);
        previous.is_some_and(|previous| previous != fingerprint)
    }

    /// Takes what the aircraft sends to another ground station, and returns the change it implies.
    pub fn handle_foreign_reply(
        &mut self,
        list: MissionType,
        now: Duration,
        reply: MissionReply,
        autopilot: Option<Autopilot>,
    ) -> Option<LinkEvent> {
        let watched = self.list_mut(list);
        let is_uploading = watched
            .last_foreign_request_at
            .is_some_and(|time| now <= time + MAX_GAP_IN_AN_UPLOAD);
        match reply {
            MissionReply::Request(_) => {
                watched.last_foreign_request_at = Some(now);
                if is_uploading || list == MissionType::Fence {
                    None
                } else if autopilot == Some(Autopilot::ArduPilot) {
                    // It overwrites its mission as the items come. Others keep theirs to the last.
                    Some(LinkEvent::Changed(list))
                } else {
                    Some(LinkEvent::MaybeChanged(list))
                }
            }
            MissionReply::Ack(MavMissionResult::MAV_MISSION_ACCEPTED) if is_uploading => {
                watched.last_foreign_request_at = None;
                watched.fingerprint = None;
                Some(LinkEvent::Changed(list))
            }
            MissionReply::Ack(MavMissionResult::MAV_MISSION_ACCEPTED) => {
                Some(LinkEvent::MaybeChanged(list))
            }
            _ => None,
        }
    }

    fn list_mut(&mut self, list: MissionType) -> &mut WatchedList {
        match list {
            MissionType::Mission => &mut self.mission,
            MissionType::Fence => &mut self.fence,
        }
    }
}
