//! The sending side of the link, which all of its state machines share.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{COMMAND_LONG_DATA, MavCmd, MavMessage};

use super::address::{BROADCAST_ID, MavAddress};
use super::mission_protocol::{MissionMessage, MissionType};
use super::retry::{Retry, RttEstimator};

#[derive(Debug, Default)]
pub struct Uplink {
    /// The time of the input that is being handled.
    pub now: Duration,
    pub rtt: RttEstimator,
    /// Our aircraft's autopilot, or the broadcast address until one is selected.
    pub target: MavAddress,
    queued: Vec<MavMessage>,
}

impl Uplink {
    pub fn has_target(&self) -> bool {
        self.target.system != BROADCAST_ID
    }

    pub fn send(&mut self, message: MavMessage) {
        self.queued.push(message);
    }

    /// All that was sent since the last call, for the session to encode.
    pub fn take_queued(&mut self) -> Vec<MavMessage> {
        std::mem::take(&mut self.queued)
    }

    pub fn send_mission(&mut self, list: MissionType, message: MissionMessage) {
        self.send(message.to_mavlink(self.target, list));
    }

    /// Sends a message that needs a reply, if it is new or its reply is overdue.
    pub fn send_if_due(&mut self, retry: &mut Retry, list: MissionType, message: MissionMessage) {
        if !self.is_due(*retry) {
            return;
        }
        if retry.was_sent() {
            self.rtt.record_timeout();
        }
        retry.mark_sent(self.now);
        self.send_mission(list, message);
    }

    pub fn is_due(&self, retry: Retry) -> bool {
        retry.is_due(self.now, self.rtt.timeout())
    }

    pub fn record_reply(&mut self, retry: Retry) {
        self.rtt.record_reply(retry, self.now);
    }

    /// PX4 stays busy with a transfer whose end it missed, until a cancellation names that list.
    pub fn cancel_any_transfer(&mut self) {
        for list in MissionType::ALL {
            self.send_mission(list, MissionMessage::CANCEL);
        }
    }

    pub fn request_message(&mut self, id: u32) {
        let params = [id as f32, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        self.send_command(MavCmd::MAV_CMD_REQUEST_MESSAGE, params);
    }

    pub fn set_message_rate(&mut self, id: u32, rate_hz: f32) {
        let interval_us = 1e6 / rate_hz;
        let params = [id as f32, interval_us, 0.0, 0.0, 0.0, 0.0, 0.0];
        self.send_command(MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL, params);
    }

    pub fn send_command(&mut self, command: MavCmd, params: [f32; 7]) {
        let [param1, param2, param3, param4, param5, param6, param7] = params;
        self.send(MavMessage::COMMAND_LONG(COMMAND_LONG_DATA {
            param1,
            param2,
            param3,
            param4,
            param5,
            param6,
            param7,
            command,
            target_system: self.target.system,
            target_component: self.target.component,
            confirmation: 0,
        }));
    }
}
