//! What the aircraft does with a ground station's messages.

#![expect(deprecated, reason = "ground stations still send the old messages")]

use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavCmd::*;
use mavlink::dialects::ardupilotmega::MavResult::{self, *};
use mavlink::dialects::ardupilotmega::{
    AUTOPILOT_VERSION_DATA, COMMAND_ACK_DATA, COMMAND_LONG_DATA, HEARTBEAT_DATA,
    HOME_POSITION_DATA, MISSION_CURRENT_DATA, MavMessage, MavType,
};
use mavlink::{MavHeader, Message, MessageData};

use super::state::SimAircraft;
use crate::sim::address::SimAddress;
use crate::sim::firmware::Firmware;
use crate::sim::place::SimLatLon;

/// A mission item with this `current` is a place to fly to now, and no part of a mission.
const GO_TO: u8 = 2;
const MIN_INTERVAL_US: f32 = 1000.0;
const MAX_INTERVAL_US: f32 = 60e6;

impl SimAircraft {
    pub fn receive(&mut self, header: MavHeader, message: &MavMessage) {
        let is_for_another = message
            .target_system_id()
            .is_some_and(|id| id != 0 && id != self.system_id);
        if !self.is_on_the_air() || !self.is_uplink_on || is_for_another {
            return;
        }
        let sender = SimAddress {
            system: header.system_id as u8,
            component: header.component_id,
        };
        let is_ardupilot = self.firmware == Firmware::ArduPilot;
        match message {
            MavMessage::HEARTBEAT(heartbeat) if heartbeat.mavtype == MavType::MAV_TYPE_GCS => {
                self.handle_station_heartbeat();
            }
            MavMessage::COMMAND_LONG(command) => self.answer_command(sender, command),
            MavMessage::PARAM_REQUEST_READ(request) => {
                self.report_parameter(request.param_id.to_str().unwrap_or_default());
            }
            MavMessage::REQUEST_EVENT(request) if !is_ardupilot => {
                for answer in self.events.answer(sender, request) {
                    self.send(answer);
                }
            }
            MavMessage::MISSION_SET_CURRENT(request) => {
                // The answer repeats the number, even where ArduPilot goes on to report another.
                if (is_ardupilot || self.missions.is_idle()) && self.jump(request.seq.into()) {
                    self.send(self.mission_current(request.seq.into()));
                }
            }
            MavMessage::MISSION_ITEM_INT(item) if is_ardupilot && item.current == GO_TO => {
                self.go_to(sender, SimLatLon::from_e7(item.x, item.y));
            }
            MavMessage::MISSION_ITEM(item) if is_ardupilot && item.current == GO_TO => {
                let place = SimLatLon {
                    lat: item.x.into(),
                    lon: item.y.into(),
                };
                self.go_to(sender, place);
            }
            _ => {
                let milestone = self
                    .missions
                    .receive(sender, message, self.flight.home.place);
                self.send_mission_replies();
                if let Some(milestone) = milestone {
                    self.handle_milestone(milestone);
                }
            }
        }
    }

    fn answer_command(&mut self, sender: SimAddress, command: &COMMAND_LONG_DATA) {
        let result = self.run_command(command);
        if self.are_acks_on {
            self.send(MavMessage::COMMAND_ACK(COMMAND_ACK_DATA {
                command: command.command,
                result,
                target_system: sender.system,
                target_component: sender.component,
                ..Default::default()
            }));
        }
    }

    fn run_command(&mut self, command: &COMMAND_LONG_DATA) -> MavResult {
        match command.command {
            MAV_CMD_SET_MESSAGE_INTERVAL => {
                self.set_interval(command.param1 as u32, command.param2)
            }
            MAV_CMD_REQUEST_MESSAGE => self.request(command.param1 as u32),
            MAV_CMD_REQUEST_AUTOPILOT_CAPABILITIES => self.request(AUTOPILOT_VERSION_DATA::ID),
            MAV_CMD_GET_HOME_POSITION => self.request(HOME_POSITION_DATA::ID),
            MAV_CMD_DO_SET_MISSION_CURRENT => {
                if command.param1 < 0.0 || !self.jump(command.param1 as usize) {
                    return MAV_RESULT_FAILED;
                }
                self.request(MISSION_CURRENT_DATA::ID)
            }
            MAV_CMD_DO_PAUSE_CONTINUE if self.firmware == Firmware::ArduPilot => {
                if command.param1 == 0.0 {
                    self.pause();
                } else {
                    self.resume();
                }
                if self.flight.is_flying_mission() {
                    MAV_RESULT_ACCEPTED
                } else {
                    MAV_RESULT_FAILED
                }
            }
            MAV_CMD_DO_SEND_SCRIPT_MESSAGE => MAV_RESULT_UNSUPPORTED,
            _ => self.run_pump_command(command),
        }
    }

    fn run_pump_command(&mut self, command: &COMMAND_LONG_DATA) -> MavResult {
        let params = [
            command.param1,
            command.param2,
            command.param3,
            command.param4,
        ];
        let pump = &mut self.flight.pump;
        let Some(result) = pump.run_command(command.command, params, &self.parameters.tuning)
        else {
            return MAV_RESULT_UNSUPPORTED;
        };
        if !pump.is_commanded_on() {
            pump.stop_commands += 1;
        }
        result
    }

    fn request(&mut self, id: u32) -> MavResult {
        if self.report(id) {
            return MAV_RESULT_ACCEPTED;
        }
        match self.firmware {
            Firmware::ArduPilot => MAV_RESULT_FAILED,
            Firmware::Px4 => MAV_RESULT_DENIED,
        }
    }

    fn set_interval(&mut self, id: u32, interval_us: f32) -> MavResult {
        if id == HEARTBEAT_DATA::ID && self.firmware == Firmware::Px4 {
            return MAV_RESULT_FAILED;
        }
        if interval_us < 0.0 {
            self.schedule.stop(id);
        } else if interval_us > 0.0 {
            let interval_us = interval_us.clamp(MIN_INTERVAL_US, MAX_INTERVAL_US);
            self.schedule
                .set(id, Duration::from_micros(interval_us as u64));
        } else {
            self.schedule.reset(id);
        }
        MAV_RESULT_ACCEPTED
    }
}
