//! The whole vehicle: messages, orders and the time go in; messages and notices come out.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    COMMAND_ACK_DATA, COMMAND_LONG_DATA, HEARTBEAT_DATA, MISSION_CURRENT_DATA, MISSION_ITEM_REACHED_DATA,
    MavCmd, MavMessage, MavResult, MissionState,
};
use mavlink::{MavHeader, Message, MessageData};

use super::Options;
use super::firmware::{Firmware, px4_objection};
use super::flight::{Flight, Mode};
use super::missions::{Milestone, Missions};
use super::order::Order;
use super::parameters::Parameters;
use super::telemetry::{self, Schedule, warning};

pub const SYSTEM_ID: u8 = 1;
pub const COMPONENT_ID: u8 = 1;

const STEP: Duration = Duration::from_millis(20);
/// It was switched on a while before the simulator started, so that even an early reboot shows.
const FIRST_UPTIME: Duration = Duration::from_secs(60);
const BOOT_TIME: Duration = Duration::from_secs(1);
/// How long the pilot of `--auto-fly` takes between a read-back and arming.
const PILOT_DELAY: Duration = Duration::from_secs(3);

#[derive(Debug, Clone, Copy, PartialEq)]
enum Pilot {
    Waiting,
    SawUpload,
    FliesAt(Duration),
}

#[derive(Debug)]
pub struct Sprayer {
    firmware: Firmware,
    speedup: f64,
    pub missions: Missions,
    pub flight: Flight,
    pub flights: u32,
    parameters: Parameters,
    schedule: Schedule,
    pilot: Option<Pilot>,
    /// Orders waiting for the distance sprayed to reach a mark, each with the line that gave it.
    standing_orders: Vec<(f64, Order, String)>,
    /// Why PX4 will not fly the mission that it holds.
    objection: Option<String>,
    is_radio_on: bool,
    /// Real time, which the mission protocol keeps to.
    now: Duration,
    booted: Duration,
    /// Simulated time, which runs fast in flight.
    uptime: Duration,
    unsimulated: Duration,
    outbox: Vec<MavMessage>,
    notices: Vec<String>,
}

impl Sprayer {
    pub fn new(options: &Options) -> Self {
        let mut flight = Flight::new(options.autopilot, options.home.unwrap_or_default());
        flight.is_armed = options.armed;
        Self {
            firmware: options.autopilot,
            speedup: options.speedup,
            missions: Missions::new(options),
            flight,
            flights: 0,
            parameters: Parameters::new(options.autopilot),
            schedule: Schedule::new(options.autopilot),
            pilot: options.auto_fly.then_some(Pilot::Waiting),
            standing_orders: Vec::new(),
            objection: None,
            is_radio_on: true,
            now: Duration::ZERO,
            booted: Duration::ZERO,
            uptime: FIRST_UPTIME,
            unsimulated: Duration::ZERO,
            outbox: Vec::new(),
            notices: Vec::new(),
        }
    }

    pub fn take_messages(&mut self) -> Vec<MavMessage> {
        std::mem::take(&mut self.outbox)
    }

    /// Lines for standard output.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    /// Obeys a line from standard input, and echoes it among the notices once it is done.
    pub fn order(&mut self, line: &str) -> Result<(), String> {
        self.obey(line.parse()?, line.trim().to_owned());
        Ok(())
    }

    pub fn advance(&mut self, now: Duration) {
        self.unsimulated += now.saturating_sub(self.now);
        self.now = now;
        self.missions.advance(now);
        self.send_mission_replies();
        if matches!(self.pilot, Some(Pilot::FliesAt(time)) if now >= time && !self.flight.is_armed) {
            self.pilot = Some(Pilot::Waiting);
            self.obey(Order::Fly, "fly".to_owned());
        }
        loop {
            let real_step = if self.flight.is_flying() { STEP.div_f64(self.speedup) } else { STEP };
            let Some(rest) = self.unsimulated.checked_sub(real_step) else { return };
            self.unsimulated = rest;
            self.step();
        }
    }

    pub fn receive(&mut self, header: MavHeader, message: &MavMessage) {
        if !self.is_on_the_air() || message.target_system_id().is_some_and(|id| id != 0 && id != SYSTEM_ID) {
            return;
        }
        let sender = (header.system_id as u8, header.component_id);
        match message {
            MavMessage::COMMAND_LONG(command) => {
                let (result, (target_system, target_component)) = (self.command(command), sender);
                let ack = COMMAND_ACK_DATA { command: command.command, result, ..Default::default() };
                self.send(MavMessage::COMMAND_ACK(COMMAND_ACK_DATA {
                    target_system,
                    target_component,
                    ..ack
                }));
            }
            MavMessage::PARAM_REQUEST_READ(request) => {
                if let Some(report) = self.parameters.report(request.param_id.to_str().unwrap_or_default()) {
                    self.send(report);
                }
            }
            #[expect(deprecated, reason = "ground stations still send it")]
            MavMessage::MISSION_SET_CURRENT(request) => {
                if usize::from(request.seq) < self.missions.mission.len() && self.missions.is_idle() {
                    self.flight.current = request.seq.into();
                    self.send(self.mission_current());
                }
            }
            _ => {
                let milestone = self.missions.receive(sender, message, self.flight.home);
                self.send_mission_replies();
                milestone.into_iter().for_each(|milestone| self.note(milestone));
            }
        }
    }

    fn note(&mut self, milestone: Milestone) {
        if milestone == (Milestone::MissionStored { restarts: true }) {
            self.flight.current = 0;
        }
        if matches!(milestone, Milestone::MissionStored { .. } | Milestone::FenceStored)
            && self.firmware == Firmware::Px4
        {
            self.objection = px4_objection(&self.missions.mission, &self.missions.fence);
            self.objection.clone().into_iter().for_each(|objection| self.send(warning(&objection)));
        }
        self.pilot = self.pilot.map(|pilot| match (pilot, milestone) {
            (_, Milestone::MissionStored { .. }) => Pilot::SawUpload,
            (Pilot::SawUpload, Milestone::ReadBack) | (Pilot::FliesAt(_), _) => {
                Pilot::FliesAt(self.now + PILOT_DELAY)
            }
            _ => pilot,
        });
    }

    fn command(&mut self, command: &COMMAND_LONG_DATA) -> MavResult {
        let params = [command.param1, command.param2];
        if command.command == MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL {
            if !(1.0..1e9).contains(&command.param2) {
                return MavResult::MAV_RESULT_DENIED;
            }
            self.schedule.set(command.param1 as u32, Duration::from_micros(command.param2 as u64));
        } else if !self.flight.pump.obey(self.firmware, command.command, params, &self.parameters) {
            return MavResult::MAV_RESULT_UNSUPPORTED;
        }
        MavResult::MAV_RESULT_ACCEPTED
    }

    fn step(&mut self) {
        self.uptime += STEP;
        let (was_armed, was_current) = (self.flight.is_armed, self.flight.current);
        self.flight.step(STEP.as_secs_f64(), &self.missions.mission, &self.parameters);
        for seq in std::mem::take(&mut self.flight.reached) {
            self.send(MavMessage::MISSION_ITEM_REACHED(MISSION_ITEM_REACHED_DATA { seq: seq as u16 }));
        }
        if self.flight.current != was_current && self.firmware == Firmware::Px4 {
            self.schedule.hasten(MISSION_CURRENT_DATA::ID);
        }
        if was_armed && !self.flight.is_armed {
            self.close_flight();
        }
        let sprayed_m = self.flight.pump.sprayed_m;
        let due: Vec<_> = self.standing_orders.extract_if(.., |(mark_m, ..)| *mark_m <= sprayed_m).collect();
        due.into_iter().for_each(|(_, order, line)| self.obey(order, line));
        for id in self.schedule.due(self.uptime) {
            match telemetry::report(id, self.firmware, &self.flight, self.uptime) {
                Some(report) => self.send(report),
                None if id == MISSION_CURRENT_DATA::ID => self.send(self.mission_current()),
                None => {}
            }
        }
    }

    fn obey(&mut self, order: Order, line: String) {
        match order {
            Order::At(metres, order) => {
                return self.standing_orders.push((self.flight.pump.sprayed_m + metres, *order, line));
            }
            Order::Fly
                if self.missions.mission.len() <= self.firmware.first_item() || self.objection.is_some() =>
            {
                return self.notices.push("cannot fly: no valid mission".to_owned());
            }
            Order::Fly => {
                self.flight.arm();
                self.set_mode(Mode::Mission);
            }
            Order::Arm => self.flight.arm(),
            Order::Disarm => self.flight.disarm(),
            Order::Return => self.set_mode(Mode::Return),
            Order::TakeOver => self.set_mode(Mode::Hover),
            Order::Land => self.set_mode(Mode::Land),
            Order::Reboot => self.reboot(),
            Order::ClearFence => (self.missions.fence, self.missions.fence_checksum) = Default::default(),
            Order::Move(place) => (self.flight.airframe.spot.place, self.flight.home) = (place, place),
            Order::Radio(is_on) => self.is_radio_on = is_on,
            Order::Set(name, value) => self.set_parameter(&name, value),
        }
        // Both autopilots announce a change of mode or arming at once.
        self.schedule.hasten(HEARTBEAT_DATA::ID);
        self.notices.push(line);
        if !self.flight.is_armed {
            self.close_flight();
        }
    }

    fn set_mode(&mut self, mode: Mode) {
        self.flight.set_mode(mode, &self.missions.mission, &self.parameters);
    }

    fn set_parameter(&mut self, name: &str, value: f64) {
        self.parameters.set(name, value);
        self.parameters.report(name).into_iter().for_each(|report| self.send(report));
    }

    fn reboot(&mut self) {
        self.flight.disarm();
        self.flight.pump.stop();
        self.set_mode(Mode::Hover);
        self.missions.reboot();
        self.schedule = Schedule::new(self.firmware);
        (self.uptime, self.booted) = (Duration::ZERO, self.now + BOOT_TIME);
    }

    /// Counts the flight that has just ended, if there was one.
    fn close_flight(&mut self) {
        let flown_s = std::mem::take(&mut self.flight.flown_s);
        if flown_s > 0.0 {
            let (counter, more) = match self.firmware {
                Firmware::ArduPilot => ("STAT_FLTTIME", flown_s.ceil()),
                Firmware::Px4 => ("COM_FLIGHT_UUID", 1.0),
            };
            self.set_parameter(counter, self.parameters.get(counter) + more);
            self.flights += 1;
            self.schedule.hasten(HEARTBEAT_DATA::ID);
            self.notices.push("landed".to_owned());
        }
    }

    fn mission_current(&self) -> MavMessage {
        let seq = self.flight.current as u16;
        let count = self.missions.mission.len() as u16;
        let mission_state = match self.flight.mode {
            _ if count == 0 || self.objection.is_some() => MissionState::MISSION_STATE_NO_MISSION,
            Mode::Mission if self.flight.is_armed => MissionState::MISSION_STATE_ACTIVE,
            _ if seq == 0 => MissionState::MISSION_STATE_NOT_STARTED,
            _ => MissionState::MISSION_STATE_PAUSED,
        };
        MavMessage::MISSION_CURRENT(match self.firmware {
            Firmware::ArduPilot => MISSION_CURRENT_DATA { seq, ..Default::default() },
            Firmware::Px4 => MISSION_CURRENT_DATA {
                seq,
                total: if count == 0 { u16::MAX } else { count },
                mission_state,
                mission_id: self.missions.checksum,
                fence_id: self.missions.fence_checksum,
                ..Default::default()
            },
        })
    }

    fn is_on_the_air(&self) -> bool {
        self.is_radio_on && self.now >= self.booted
    }

    fn send_mission_replies(&mut self) {
        std::mem::take(&mut self.missions.outbox).into_iter().for_each(|reply| self.send(reply));
    }

    fn send(&mut self, message: MavMessage) {
        if self.is_on_the_air() {
            self.outbox.push(message);
        }
    }
}
