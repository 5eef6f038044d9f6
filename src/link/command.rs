//! Sends the daemon's commands, and picks out the aircraft's acknowledgements of them.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{COMMAND_ACK_DATA, MavCmd, MavResult};

use super::error;
use super::event::LinkEvent;
use super::uplink::Uplink;
use crate::mission::MissionItem;

/// MAVLink 1 does not say whom an acknowledgement is for, so a later one may be another station's.
const MAX_ACK_DELAY: Duration = Duration::from_secs(5);

#[derive(Debug)]
struct SentCommand {
    command: MavCmd,
    sent_at: Duration,
}

#[derive(Debug, Default)]
pub struct CommandClient {
    /// The latest of each kind.
    sent: Vec<SentCommand>,
}

impl CommandClient {
    pub fn send(&mut self, item: MissionItem, uplink: &mut Uplink) {
        // It would be broadcast, and every aircraft in range would obey it.
        if !uplink.has_target() {
            return;
        }
        self.sent.retain(|sent| sent.command != item.command);
        self.sent.push(SentCommand {
            command: item.command,
            sent_at: uplink.now,
        });
        uplink.send_command(item.command, command_params(item));
    }

    /// The event for an acknowledgement, if it is the final one for a command of ours.
    pub fn handle_ack(&self, now: Duration, ack: &COMMAND_ACK_DATA) -> Option<LinkEvent> {
        let command = ack.command;
        let sent = self.sent.iter().find(|sent| sent.command == command)?;
        if now > sent.sent_at + MAX_ACK_DELAY {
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

/// The seven parameters of the `COMMAND_LONG` that does what the item would.
fn command_params(item: MissionItem) -> [f32; 7] {
    let [a, b, c, d] = item.params;
    match item.command {
        // NaN leaves actuators 5 and 6 alone, and an item's integers cannot hold it.
        MavCmd::MAV_CMD_DO_SET_ACTUATOR => [a, b, c, d, f32::NAN, f32::NAN, item.z],
        _ => [a, b, c, d, item.x as f32, item.y as f32, item.z],
    }
}
