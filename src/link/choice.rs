//! Picks our vehicle's autopilot out of all that is heard.

use std::collections::BTreeSet;

use mavlink::dialects::ardupilotmega::{MavAutopilot, MavMessage, MavType};

use super::codec::Frame;
use super::protocol::Address;

/// The component id that MAVLink keeps for an autopilot.
const AUTOPILOT_COMPONENT: u8 = 1;

#[derive(Debug)]
pub struct Choice {
    /// The system id to keep to, or 0 for the first multicopter that is heard.
    wanted: u8,
    chosen: Option<Address>,
    /// The systems whose autopilot component has reported a position.
    located: BTreeSet<u8>,
}

impl Choice {
    pub fn new(wanted: u8) -> Self {
        Self {
            wanted,
            chosen: None,
            located: BTreeSet::new(),
        }
    }

    /// Whether a frame has our vehicle's ids. The choice is never revised, lest a neighbour
    /// be sent our mission while the sprayer's battery is changed.
    pub fn accepts(&mut self, frame: &Frame) -> bool {
        if frame.from.component == AUTOPILOT_COMPONENT
            && matches!(frame.message, MavMessage::GLOBAL_POSITION_INT(_))
        {
            self.located.insert(frame.from.system);
        }
        if self.chosen.is_none()
            && self.is_multicopter(frame)
            && [0, frame.from.system].contains(&self.wanted)
        {
            self.chosen = Some(frame.from);
        }
        self.chosen == Some(frame.from)
    }

    /// Whether this is the heartbeat of a multicopter's autopilot. Companion computers often
    /// leave theirs generic, or copy the name of the firmware.
    pub fn is_multicopter(&self, frame: &Frame) -> bool {
        let MavMessage::HEARTBEAT(heartbeat) = &frame.message else {
            return false;
        };
        // System 0 stands for every vehicle, so it cannot be spoken to.
        if heartbeat.autopilot == MavAutopilot::MAV_AUTOPILOT_INVALID || frame.from.system == 0 {
            return false;
        }
        let has_autopilot_id = frame.from.component == AUTOPILOT_COMPONENT;
        let names_firmware = matches!(
            heartbeat.autopilot,
            MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA | MavAutopilot::MAV_AUTOPILOT_PX4
        );
        if heartbeat.mavtype == MavType::MAV_TYPE_GENERIC {
            return has_autopilot_id
                && (names_firmware || self.located.contains(&frame.from.system));
        }
        flies_on_rotors(heartbeat.mavtype) && (has_autopilot_id || names_firmware)
    }
}

fn flies_on_rotors(kind: MavType) -> bool {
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
