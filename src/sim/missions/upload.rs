//! Takes an upload or a clear. ArduPilot writes a mission over the old one as it comes; all else is
//! kept aside until it is complete.

#![expect(deprecated, reason = "ArduPilot asks with MISSION_REQUEST")]

use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMissionResult::*;
use mavlink::dialects::ardupilotmega::MavMissionType::{self, *};
use mavlink::dialects::ardupilotmega::{
    MISSION_REQUEST_DATA, MISSION_REQUEST_INT_DATA, MavCmd, MavMessage,
};

use super::state::{MissionMilestone, MissionPeer, MissionServer, MissionSession};
use crate::sim::firmware::{Firmware, SimMissionItem, as_stored};
use crate::sim::text::warning;

const ARDUPILOT_FENCE_CAPACITY: usize = 70;
const ARDUPILOT_RETRY_INTERVAL: Duration = Duration::from_secs(1);
const ARDUPILOT_SESSION_TIMEOUT: Duration = Duration::from_secs(8);
const PX4_RETRY_INTERVAL: Duration = Duration::from_millis(250);
const PX4_SESSION_TIMEOUT: Duration = Duration::from_secs(5);
/// How far north `--wrong-coordinate` moves a waypoint: about 110 m.
const WRONG_LATITUDE_E7: i32 = 10_000;

impl MissionServer {
    /// Repeats a request that is overdue, and ends a session that was abandoned.
    pub fn advance(&mut self, now: Duration) {
        self.now = now;
        let (retry_interval, session_timeout) = match self.firmware {
            Firmware::ArduPilot => (ARDUPILOT_RETRY_INTERVAL, ARDUPILOT_SESSION_TIMEOUT),
            Firmware::Px4 => (PX4_RETRY_INTERVAL, PX4_SESSION_TIMEOUT),
        };
        let is_abandoned = now > self.last_activity + session_timeout;
        match self.session {
            MissionSession::Upload { peer, .. } if is_abandoned && !self.is_px4() => {
                self.end_session(peer, MAV_MISSION_OPERATION_CANCELLED);
            }
            _ if is_abandoned => self.session = MissionSession::Idle,
            MissionSession::Upload { requested_at, .. } if now > requested_at + retry_interval => {
                self.request_next_item()
            }
            _ => {}
        }
    }

    pub(super) fn handle_count(
        &mut self,
        sender: MissionPeer,
        count: usize,
    ) -> Option<MissionMilestone> {
        match (&self.session, self.firmware) {
            // Its first request was lost.
            (MissionSession::Upload { peer, items, .. }, Firmware::Px4)
                if *peer == sender && items.is_empty() =>
            {
                self.last_activity = self.now;
                self.request_next_item();
            }
            (MissionSession::Upload { .. } | MissionSession::Download { .. }, Firmware::Px4) => {
                self.send_ack(sender, MAV_MISSION_ERROR)
            }
            // ArduPilot lets only the same station start over.
            (MissionSession::Upload { peer, .. }, Firmware::ArduPilot)
                if peer.address != sender.address =>
            {
                self.send_ack(sender, MAV_MISSION_DENIED)
            }
            _ => return self.begin_upload(sender, count),
        }
        None
    }

    pub(super) fn handle_item(
        &mut self,
        sender: MissionPeer,
        item: &SimMissionItem,
    ) -> Option<MissionMilestone> {
        let seq = usize::from(item.seq);
        match &self.session {
            MissionSession::Upload { peer, items, .. } if *peer == sender && seq == items.len() => {
                match as_stored(self.firmware, item) {
                    Ok(stored) => return self.store_item(sender, stored),
                    Err(refusal) => self.end_session(sender, refusal),
                }
            }
            // It is out of turn, and both go on with the upload.
            MissionSession::Upload { peer, .. } if *peer == sender => match self.firmware {
                Firmware::ArduPilot => self.send_ack(sender, MAV_MISSION_INVALID_SEQUENCE),
                Firmware::Px4 => self.last_activity = self.now,
            },
            // PX4 takes a repeat of the last item to mean that its acknowledgement was lost.
            MissionSession::Idle if self.is_px4() && seq + 1 == self.last_upload_length => {
                self.send_ack(sender, MAV_MISSION_ACCEPTED)
            }
            _ => self.send_ack(sender, MAV_MISSION_ERROR),
        }
        None
    }

    pub(super) fn handle_clear(&mut self, sender: MissionPeer) -> Option<MissionMilestone> {
        match self.session {
            MissionSession::Idle if sender.list == MAV_MISSION_TYPE_RALLY => {
                self.send_ack(sender, MAV_MISSION_ACCEPTED)
            }
            MissionSession::Idle => return Some(self.commit(sender, Vec::new())),
            _ if self.is_px4() => self.outbox.push(warning("WPM: IGN CLEAR CMD: Busy")),
            _ => self.send_ack(sender, MAV_MISSION_ERROR),
        }
        None
    }

    fn begin_upload(&mut self, peer: MissionPeer, count: usize) -> Option<MissionMilestone> {
        let Some(capacity) = self.capacity_of(peer.list) else {
            self.send_ack(peer, MAV_MISSION_UNSUPPORTED);
            return None;
        };
        if count > capacity {
            self.send_ack(peer, MAV_MISSION_NO_SPACE);
            if !self.is_px4() {
                self.outbox
                    .push(warning(&format!("Only {capacity} items are supported")));
            }
            return None;
        }
        if count == 0 {
            return Some(self.commit(peer, Vec::new()));
        }
        if self.is_ardupilot_mission(peer.list) {
            self.mission.truncate(count);
        }
        self.last_activity = self.now;
        self.session = MissionSession::Upload {
            peer,
            count,
            items: Vec::new(),
            requested_at: self.now,
        };
        self.request_next_item();
        Some(MissionMilestone::UploadBegun)
    }

    /// `None` for a list that the simulator does not have.
    fn capacity_of(&self, list: MavMissionType) -> Option<usize> {
        match list {
            MAV_MISSION_TYPE_MISSION => Some(self.capacity),
            MAV_MISSION_TYPE_FENCE if self.is_px4() => Some(self.release.fence_capacity()),
            MAV_MISSION_TYPE_FENCE => Some(ARDUPILOT_FENCE_CAPACITY),
            _ => None,
        }
    }

    fn store_item(
        &mut self,
        peer: MissionPeer,
        mut item: SimMissionItem,
    ) -> Option<MissionMilestone> {
        let seq = usize::from(item.seq);
        let writes_in_place = self.is_ardupilot_mission(peer.list);
        let MissionSession::Upload { items, count, .. } = &mut self.session else {
            return None;
        };
        if self.wrong_coordinate && is_flown_waypoint(&item) && !items.iter().any(is_flown_waypoint)
        {
            item.x = item.x.saturating_add(WRONG_LATITUDE_E7);
        }
        if writes_in_place {
            match self.mission.get_mut(seq) {
                Some(old) => *old = item.clone(),
                None => self.mission.push(item.clone()),
            }
        }
        items.push(item);
        if seq == 0 && peer.list == MAV_MISSION_TYPE_MISSION {
            self.uploads_begun += 1;
        }
        self.last_upload_length = seq + 1;
        self.last_activity = self.now;
        if items.len() == *count {
            let items = std::mem::take(items);
            return Some(self.commit(peer, items));
        }
        self.request_next_item();
        None
    }

    fn commit(&mut self, peer: MissionPeer, items: Vec<SimMissionItem>) -> MissionMilestone {
        self.end_session(peer, MAV_MISSION_ACCEPTED);
        self.replace(peer.list, items)
    }

    fn request_next_item(&mut self) {
        let MissionSession::Upload {
            peer,
            items,
            requested_at,
            ..
        } = &mut self.session
        else {
            return;
        };
        *requested_at = self.now;
        let seq = items.len() as u16;
        let target_system = peer.address.system;
        let target_component = peer.address.component;
        let mission_type = peer.list;
        self.outbox.push(match self.firmware {
            Firmware::ArduPilot => MavMessage::MISSION_REQUEST(MISSION_REQUEST_DATA {
                seq,
                target_system,
                target_component,
                mission_type,
            }),
            Firmware::Px4 => MavMessage::MISSION_REQUEST_INT(MISSION_REQUEST_INT_DATA {
                seq,
                target_system,
                target_component,
                mission_type,
            }),
        });
    }
}

/// Item 0 may be ArduPilot's home, which is not flown.
fn is_flown_waypoint(item: &SimMissionItem) -> bool {
    item.seq > 0 && item.command == MavCmd::MAV_CMD_NAV_WAYPOINT
}
