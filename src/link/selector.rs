//! Picks our aircraft's autopilot out of all the senders on the link.

use std::collections::BTreeSet;

use mavlink::dialects::ardupilotmega::{MavAutopilot, MavMessage, MavType};

use super::address::{BROADCAST_ID, MavAddress};
use super::codec::Frame;

/// The component id that MAVLink keeps for an autopilot.
const AUTOPILOT_COMPONENT: u8 = 1;

#[derive(Debug)]
pub struct AutopilotSelector {
    /// The system id to keep to, or 0 for that of the first multicopter.
    wanted_system: u8,
    selected: Option<MavAddress>,
    /// The systems whose autopilot component has reported a position.
    systems_with_position: BTreeSet<u8>,
}

impl AutopilotSelector {
    pub fn new(wanted_system: u8) -> Self {
        Self {
            wanted_system,
            selected: None,
            systems_with_position: BTreeSet::new(),
        }
    }

    /// Whether a frame has our aircraft's ids. The first selection is final, or a neighbour could
    /// be sent our mission while our aircraft's battery is changed.
    pub fn accepts(&mut self, frame: &Frame) -> bool {
        if frame.from.component == AUTOPILOT_COMPONENT
            && matches!(frame.message, MavMessage::GLOBAL_POSITION_INT(_))
        {
            self.systems_with_position.insert(frame.from.system);
        }
        let is_wanted = self.wanted_system == 0 || self.wanted_system == frame.from.system;
        if self.selected.is_none() && is_wanted && self.is_multicopter(frame) {
            self.selected = Some(frame.from);
        }
        self.selected == Some(frame.from)
    }

    /// Whether this is the heartbeat of a multicopter's autopilot. Companion computers often
    /// leave theirs generic, or copy the name of the firmware.
    pub fn is_multicopter(&self, frame: &Frame) -> bool {
        let MavMessage::HEARTBEAT(heartbeat) = &frame.message else {
            return false;
        };
        // A sender with the broadcast id cannot be addressed alone.
        if heartbeat.autopilot == MavAutopilot::MAV_AUTOPILOT_INVALID
            || frame.from.system == BROADCAST_ID
        {
            return false;
        }
        let has_autopilot_id = frame.from.component == AUTOPILOT_COMPONENT;
        let names_firmware = matches!(
            heartbeat.autopilot,
            MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA | MavAutopilot::MAV_AUTOPILOT_PX4
        );
        if heartbeat.mavtype == MavType::MAV_TYPE_GENERIC {
            return has_autopilot_id
                && (names_firmware || self.systems_with_position.contains(&frame.from.system));
        }
        is_rotorcraft(heartbeat.mavtype) && (has_autopilot_id || names_firmware)
    }
}

fn is_rotorcraft(kind: MavType) -> bool {
    use MavType::*;
    matches!(
        kind,
        MAV_TYPE_QUADROTOR
            | MAV_TYPE_COAXIAL
            | MAV_TYPE_HELICOPTER
            | MAV_TYPE_HEXAROTOR
            | MAV_TYPE_OCTOROTOR
            | MAV_TYPE_TRICOPTER
            | MAV_TYPE_DECAROTOR
            | MAV_TYPE_DODECAROTOR
            | MAV_TYPE_GENERIC_MULTIROTOR
    )
}
