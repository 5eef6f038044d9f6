//! The messages of MAVLink's mission protocol, reduced to the fields that matter to us.

#![expect(
    deprecated,
    reason = "ArduPilot asks with MISSION_REQUEST, and all firmware takes MISSION_SET_CURRENT"
)]

use mavlink::Message;
use mavlink::dialects::ardupilotmega::{
    MISSION_ACK_DATA, MISSION_CLEAR_ALL_DATA, MISSION_COUNT_DATA, MISSION_ITEM_INT_DATA,
    MISSION_REQUEST_INT_DATA, MISSION_REQUEST_LIST_DATA, MISSION_SET_CURRENT_DATA, MavMessage,
    MavMissionResult, MavMissionType,
};

use super::address::MavAddress;
use crate::mission::MissionItem;

/// Which of the aircraft's lists of items is meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MissionType {
    Mission,
    Fence,
}

impl MissionType {
    pub const ALL: [Self; 2] = [Self::Mission, Self::Fence];

    fn from_mavlink(mission_type: MavMissionType) -> Option<Self> {
        match mission_type {
            MavMissionType::MAV_MISSION_TYPE_MISSION | MavMissionType::MAV_MISSION_TYPE_ALL => {
                Some(Self::Mission)
            }
            MavMissionType::MAV_MISSION_TYPE_FENCE => Some(Self::Fence),
            MavMissionType::MAV_MISSION_TYPE_RALLY => None,
        }
    }

    fn to_mavlink(self) -> MavMissionType {
        match self {
            Self::Mission => MavMissionType::MAV_MISSION_TYPE_MISSION,
            Self::Fence => MavMissionType::MAV_MISSION_TYPE_FENCE,
        }
    }
}

/// What we send to the aircraft about a list. Each is named after its `MISSION_` message.
#[derive(Debug, Clone, Copy)]
pub enum MissionMessage {
    Count(u16),
    Item(u16, MissionItem),
    RequestList,
    Request(u16),
    Ack(MavMissionResult),
    ClearAll,
    SetCurrent(u16),
}

impl MissionMessage {
    /// Ends a download.
    pub const ACCEPT: Self = Self::Ack(MavMissionResult::MAV_MISSION_ACCEPTED);
    pub const CANCEL: Self = Self::Ack(MavMissionResult::MAV_MISSION_OPERATION_CANCELLED);

    pub fn to_mavlink(self, target: MavAddress, list: MissionType) -> MavMessage {
        let target_system = target.system;
        let target_component = target.component;
        let mission_type = list.to_mavlink();
        match self {
            Self::Count(count) => MavMessage::MISSION_COUNT(MISSION_COUNT_DATA {
                count,
                target_system,
                target_component,
                mission_type,
                opaque_id: 0,
            }),
            Self::Item(seq, item) => {
                MavMessage::MISSION_ITEM_INT(encode_item(seq, item, target, list))
            }
            Self::RequestList => MavMessage::MISSION_REQUEST_LIST(MISSION_REQUEST_LIST_DATA {
                target_system,
                target_component,
                mission_type,
            }),
            Self::Request(seq) => MavMessage::MISSION_REQUEST_INT(MISSION_REQUEST_INT_DATA {
                seq,
                target_system,
                target_component,
                mission_type,
            }),
            Self::Ack(result) => MavMessage::MISSION_ACK(MISSION_ACK_DATA {
                target_system,
                target_component,
                mavtype: result,
                mission_type,
                opaque_id: 0,
            }),
            Self::ClearAll => MavMessage::MISSION_CLEAR_ALL(MISSION_CLEAR_ALL_DATA {
                target_system,
                target_component,
                mission_type,
            }),
            Self::SetCurrent(seq) => MavMessage::MISSION_SET_CURRENT(MISSION_SET_CURRENT_DATA {
                seq,
                target_system,
                target_component,
            }),
        }
    }
}

/// What the aircraft sends about a list.
#[derive(Debug, Clone, Copy)]
pub enum MissionReply {
    Request(usize),
    Ack(MavMissionResult),
    Count(usize),
    Item {
        seq: usize,
        item: MissionItem,
        autocontinue: bool,
    },
}

/// A reply, with the ground station that it is for and the list that it is about.
#[derive(Debug, Clone, Copy)]
pub struct AddressedReply {
    pub target: MavAddress,
    pub list: MissionType,
    pub reply: MissionReply,
}

impl AddressedReply {
    /// `None` for any other message, and for rally points.
    pub fn from_mavlink(message: &MavMessage) -> Option<Self> {
        let (mission_type, reply) = match message {
            MavMessage::MISSION_REQUEST(data) => {
                (data.mission_type, MissionReply::Request(data.seq.into()))
            }
            MavMessage::MISSION_REQUEST_INT(data) => {
                (data.mission_type, MissionReply::Request(data.seq.into()))
            }
            MavMessage::MISSION_ACK(data) => (data.mission_type, MissionReply::Ack(data.mavtype)),
            MavMessage::MISSION_COUNT(data) => {
                (data.mission_type, MissionReply::Count(data.count.into()))
            }
            MavMessage::MISSION_ITEM_INT(data) => (data.mission_type, decode_item(data)),
            _ => return None,
        };
        Some(Self {
            target: MavAddress::new(message.target_system_id()?, message.target_component_id()?),
            list: MissionType::from_mavlink(mission_type)?,
            reply,
        })
    }
}

/// Whether an error means only that the aircraft is at another step of the protocol than we
/// thought, and is not about any item.
pub fn is_out_of_step(result: MavMissionResult) -> bool {
    use MavMissionResult::*;
    matches!(
        result,
        MAV_MISSION_ERROR | MAV_MISSION_DENIED | MAV_MISSION_OPERATION_CANCELLED
    )
}

fn encode_item(
    seq: u16,
    item: MissionItem,
    target: MavAddress,
    list: MissionType,
) -> MISSION_ITEM_INT_DATA {
    let [param1, param2, param3, param4] = item.params;
    MISSION_ITEM_INT_DATA {
        param1,
        param2,
        param3,
        param4,
        x: item.x,
        y: item.y,
        z: item.z,
        seq,
        command: item.command,
        target_system: target.system,
        target_component: target.component,
        frame: item.frame,
        // Without a current item, PX4 carries over the old mission's place.
        current: u8::from(seq == 0 && list == MissionType::Mission),
        autocontinue: 1,
        mission_type: list.to_mavlink(),
    }
}

fn decode_item(data: &MISSION_ITEM_INT_DATA) -> MissionReply {
    let item = MissionItem {
        command: data.command,
        frame: data.frame,
        params: [data.param1, data.param2, data.param3, data.param4],
        x: data.x,
        y: data.y,
        z: data.z,
    };
    MissionReply::Item {
        seq: data.seq.into(),
        item,
        autocontinue: data.autocontinue != 0,
    }
}
