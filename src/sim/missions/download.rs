//! Serves a download. ArduPilot gives any item to anyone; PX4 serves one station, in order.

use mavlink::dialects::ardupilotmega::MavMissionResult::{MAV_MISSION_DENIED, MAV_MISSION_ERROR};
use mavlink::dialects::ardupilotmega::MavMissionType::MAV_MISSION_TYPE_MISSION;
use mavlink::dialects::ardupilotmega::{MISSION_COUNT_DATA, MavCmd, MavFrame, MavMessage};

use super::state::{MissionMilestone, MissionPeer, MissionServer, MissionSession};
use crate::sim::firmware::SimMissionItem;
use crate::sim::place::SimLatLon;

impl MissionServer {
    pub(super) fn handle_request_list(&mut self, sender: MissionPeer) {
        let is_busy = match self.session {
            MissionSession::Upload { .. } => true,
            MissionSession::Download { peer, next } => {
                peer != sender && next < self.items(peer.list).len()
            }
            MissionSession::Idle => false,
        };
        if is_busy {
            if !self.is_px4() {
                self.send_ack(sender, MAV_MISSION_DENIED);
            }
            return;
        }
        if self.is_px4() {
            self.session = MissionSession::Download {
                peer: sender,
                next: 0,
            };
            self.last_activity = self.now;
        }
        self.outbox
            .push(MavMessage::MISSION_COUNT(MISSION_COUNT_DATA {
                count: self.items(sender.list).len() as u16,
                target_system: sender.address.system,
                target_component: sender.address.component,
                mission_type: sender.list,
                opaque_id: 0,
            }));
    }

    pub(super) fn handle_request(
        &mut self,
        sender: MissionPeer,
        seq: usize,
        home: SimLatLon,
    ) -> Option<MissionMilestone> {
        let is_admitted = if self.is_px4() {
            self.admit_px4_request(sender, seq)
        } else {
            self.admit_ardupilot_request(sender, seq)
        };
        if !is_admitted {
            return None;
        }
        let items = self.items(sender.list);
        let is_last = seq + 1 == items.len();
        let mut item = SimMissionItem {
            target_system: sender.address.system,
            target_component: sender.address.component,
            current: 0,
            ..items[seq].clone()
        };
        // ArduPilot's item 0 is wherever home is now.
        if seq == 0 && self.is_ardupilot_mission(sender.list) {
            item.x = home.lat_e7();
            item.y = home.lon_e7();
            item.command = MavCmd::MAV_CMD_NAV_WAYPOINT;
            item.frame = MavFrame::MAV_FRAME_GLOBAL;
        }
        self.outbox.push(MavMessage::MISSION_ITEM_INT(item));
        if is_last && sender.list == MAV_MISSION_TYPE_MISSION {
            Some(MissionMilestone::ReadBack)
        } else {
            None
        }
    }

    /// Returns whether to send the item, and otherwise sends the refusal.
    fn admit_ardupilot_request(&mut self, sender: MissionPeer, seq: usize) -> bool {
        if !self.is_idle() {
            self.send_ack(sender, MAV_MISSION_DENIED);
            return false;
        }
        if seq >= self.items(sender.list).len() {
            self.send_ack(sender, MAV_MISSION_ERROR);
            return false;
        }
        true
    }

    /// PX4 gives the next item or the last one again. Any other ends the download, and a request
    /// from outside the download is ignored.
    fn admit_px4_request(&mut self, sender: MissionPeer, seq: usize) -> bool {
        let MissionSession::Download { peer, next } = self.session else {
            return false;
        };
        if peer != sender {
            return false;
        }
        let is_in_turn = seq == next || seq + 1 == next;
        if !is_in_turn || seq >= self.items(sender.list).len() {
            self.end_session(sender, MAV_MISSION_ERROR);
            return false;
        }
        self.session = MissionSession::Download {
            peer,
            next: seq + 1,
        };
        self.last_activity = self.now;
        true
    }
}
