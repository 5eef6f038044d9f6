//! Sends the daemon's commands, and picks out the vehicle's acknowledgements of them.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{COMMAND_ACK_DATA, MavCmd, MavResult};

use super::protocol::Wire;
use super::{LinkEvent, error};
use crate::mission::MissionItem;

/// MAVLink 1 does not say whom an acknowledgement is for, so a later one may be another station's.
const MAX_ACKNOWLEDGEMENT_DELAY: Duration = Duration::from_secs(5);

/// Each kind of command that was given, and when it last was.
#[derive(Debug, Default)]
pub struct Commands(Vec<(MavCmd, Duration)>);

impl Commands {
    pub fn give(&mut self, item: MissionItem, wire: &mut Wire) {
        // Until a vehicle has been heard its address is 0, which every vehicle would obey.
        if wire.vehicle.system == 0 {
            return;
        }
        self.0.retain(|&(command, _)| command != item.command);
        self.0.push((item.command, wire.now));
        wire.command(item.command, params(item));
    }

    pub fn hear(&self, now: Duration, ack: &COMMAND_ACK_DATA) -> Option<LinkEvent> {
        let &(command, given) = self
            .0
            .iter()
            .find(|&&(command, _)| command == ack.command)?;
        if now > given + MAX_ACKNOWLEDGEMENT_DELAY {
            return None;
        }
        let refusal = match ack.result {
            MavResult::MAV_RESULT_IN_PROGRESS | MavResult::MAV_RESULT_TEMPORARILY_REJECTED => {
                return None;
            }
            MavResult::MAV_RESULT_ACCEPTED => None,
            result => Some(error::command_refusal(command, result)),
        };
        Some(LinkEvent::Acknowledged { command, refusal })
    }
}

fn params(item: MissionItem) -> [f32; 7] {
    let MissionItem {
        command,
        params: [a, b, c, d],
        x,
        y,
        z,
        ..
    } = item;
    match command {
        // NaN leaves actuators 5 and 6 alone, which an item's integers cannot say.
        MavCmd::MAV_CMD_DO_SET_ACTUATOR => [a, b, c, d, f32::NAN, f32::NAN, z],
        _ => [a, b, c, d, x as f32, y as f32, z],
    }
}
