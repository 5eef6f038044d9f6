//! The stored mission and fence, and the transfer that is under way.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMissionResult::{self, *};
use mavlink::dialects::ardupilotmega::MavMissionType::{self, *};
use mavlink::dialects::ardupilotmega::{MISSION_ACK_DATA, MavMessage};

use crate::sim::address::SimAddress;
use crate::sim::firmware::{Firmware, Px4Release, SimMissionItem};
use crate::sim::options::SimOptions;

const ARDUPILOT_CAPACITY: u16 = 650;
const PX4_CAPACITY: u16 = 500;

/// A ground station, and the list that it means.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct MissionPeer {
    pub address: SimAddress,
    pub list: MavMissionType,
}

impl MissionPeer {
    pub fn new(address: SimAddress, list: MavMissionType) -> Self {
        Self { address, list }
    }
}

#[derive(Debug)]
pub(super) enum MissionSession {
    Idle,
    Upload {
        peer: MissionPeer,
        count: usize,
        items: Vec<SimMissionItem>,
        requested_at: Duration,
    },
    /// Only PX4 keeps track of a download.
    Download {
        peer: MissionPeer,
        next: usize,
    },
}

/// What the rest of the aircraft needs to know of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MissionMilestone {
    UploadBegun,
    MissionStored {
        /// The mission is empty, or is new and names its first item as current.
        restarts: bool,
    },
    FenceStored,
    /// The mission's last item has been read.
    ReadBack,
}

#[derive(Debug)]
pub struct MissionServer {
    pub(super) firmware: Firmware,
    pub(super) release: Px4Release,
    pub(super) capacity: usize,
    pub(super) wrong_coordinate: bool,
    pub mission: Vec<SimMissionItem>,
    pub fence: Vec<SimMissionItem>,
    /// PX4's checksums of the mission and the fence; 0 without one.
    pub checksum: u32,
    pub fence_checksum: u32,
    pub uploads_begun: u32,
    pub outbox: Vec<MavMessage>,
    pub(super) session: MissionSession,
    /// How many items the last upload got, which PX4 remembers even if it was abandoned.
    pub(super) last_upload_length: usize,
    pub(super) now: Duration,
    /// When the session's peer last kept it alive.
    pub(super) last_activity: Duration,
}

impl MissionServer {
    pub fn new(options: &SimOptions) -> Self {
        let usual_capacity = match options.autopilot {
            Firmware::ArduPilot => ARDUPILOT_CAPACITY,
            Firmware::Px4 => PX4_CAPACITY,
        };
        Self {
            firmware: options.autopilot,
            release: options.px4_release,
            capacity: options.capacity.unwrap_or(usual_capacity).into(),
            wrong_coordinate: options.wrong_coordinate,
            mission: Vec::new(),
            fence: Vec::new(),
            checksum: 0,
            fence_checksum: 0,
            uploads_begun: 0,
            outbox: Vec::new(),
            session: MissionSession::Idle,
            last_upload_length: 0,
            now: Duration::ZERO,
            last_activity: Duration::ZERO,
        }
    }

    /// The lists are in flash memory, and only the transfer is lost.
    pub fn reboot(&mut self) {
        self.session = MissionSession::Idle;
        self.last_upload_length = 0;
    }

    pub fn is_idle(&self) -> bool {
        matches!(self.session, MissionSession::Idle)
    }

    /// Stores a whole list, and tells no ground station.
    pub fn replace(
        &mut self,
        list: MavMissionType,
        items: Vec<SimMissionItem>,
    ) -> MissionMilestone {
        let has_checksums = self.is_px4() && self.release.has_checksums();
        let checksum = if has_checksums { checksum(&items) } else { 0 };
        if list == MAV_MISSION_TYPE_FENCE {
            self.fence = items;
            self.fence_checksum = checksum;
            return MissionMilestone::FenceStored;
        }
        // Without a checksum, PX4 cannot tell that a mission is the same as the last.
        let is_new = checksum != self.checksum || (self.is_px4() && !has_checksums);
        let restarts = items
            .first()
            .is_none_or(|first| is_new && first.current == 1);
        self.mission = items;
        self.checksum = checksum;
        MissionMilestone::MissionStored { restarts }
    }

    /// Answers an item that is no part of an upload.
    pub fn acknowledge(&mut self, sender: SimAddress, result: MavMissionResult) {
        self.send_ack(MissionPeer::new(sender, MAV_MISSION_TYPE_MISSION), result);
    }

    /// Only PX4 heeds a ground station's acknowledgement.
    pub(super) fn handle_ack(&mut self, sender: MissionPeer, result: MavMissionResult) {
        let ends_session = match self.session {
            MissionSession::Download { peer, .. } => peer == sender,
            MissionSession::Upload { peer, .. } => {
                peer.address == sender.address && result == MAV_MISSION_OPERATION_CANCELLED
            }
            MissionSession::Idle => false,
        };
        if ends_session {
            self.session = MissionSession::Idle;
        }
    }

    pub(super) fn is_px4(&self) -> bool {
        self.firmware == Firmware::Px4
    }

    pub(super) fn is_ardupilot_mission(&self, list: MavMissionType) -> bool {
        !self.is_px4() && list == MAV_MISSION_TYPE_MISSION
    }

    pub(super) fn items(&self, list: MavMissionType) -> &[SimMissionItem] {
        match list {
            MAV_MISSION_TYPE_MISSION => &self.mission,
            MAV_MISSION_TYPE_FENCE => &self.fence,
            _ => &[],
        }
    }

    pub(super) fn end_session(&mut self, peer: MissionPeer, result: MavMissionResult) {
        self.session = MissionSession::Idle;
        self.send_ack(peer, result);
    }

    pub(super) fn send_ack(&mut self, peer: MissionPeer, result: MavMissionResult) {
        self.outbox.push(MavMessage::MISSION_ACK(MISSION_ACK_DATA {
            target_system: peer.address.system,
            target_component: peer.address.component,
            mavtype: result,
            mission_type: peer.list,
            opaque_id: 0,
        }));
    }
}

/// Not PX4's own checksum, but like it in that it changes with any item, and is 0 for none.
fn checksum(items: &[SimMissionItem]) -> u32 {
    if items.is_empty() {
        return 0;
    }
    let mut hasher = DefaultHasher::new();
    format!("{items:?}").hash(&mut hasher);
    hasher.finish() as u32
}
