//! The aircraft's side of the mission protocol, with each autopilot's way of going wrong.

mod download;
mod state;
mod upload;

use mavlink::dialects::ardupilotmega::MavMessage;

use self::state::MissionPeer;
pub use self::state::{MissionMilestone, MissionServer};
use super::address::SimAddress;
use super::place::SimLatLon;

impl MissionServer {
    pub fn receive(
        &mut self,
        sender: SimAddress,
        message: &MavMessage,
        home: SimLatLon,
    ) -> Option<MissionMilestone> {
        match message {
            MavMessage::MISSION_COUNT(data) => {
                let peer = MissionPeer::new(sender, data.mission_type);
                self.handle_count(peer, data.count.into())
            }
            MavMessage::MISSION_ITEM_INT(item) => {
                self.handle_item(MissionPeer::new(sender, item.mission_type), item)
            }
            MavMessage::MISSION_CLEAR_ALL(data) => {
                self.handle_clear(MissionPeer::new(sender, data.mission_type))
            }
            MavMessage::MISSION_REQUEST_LIST(data) => {
                self.handle_request_list(MissionPeer::new(sender, data.mission_type));
                None
            }
            MavMessage::MISSION_REQUEST_INT(data) => {
                let peer = MissionPeer::new(sender, data.mission_type);
                self.handle_request(peer, data.seq.into(), home)
            }
            MavMessage::MISSION_ACK(ack) if self.is_px4() => {
                self.handle_ack(MissionPeer::new(sender, ack.mission_type), ack.mavtype);
                None
            }
            _ => None,
        }
    }
}
