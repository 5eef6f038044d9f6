//! The whole vehicle: messages, orders and the time go in; messages and notices come out.
//!
//! This file has its state and its clock. `commands` takes the messages, `pilot` takes the orders,
//! and `reports` makes the telemetry.

use std::time::Duration;

use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{
    HEARTBEAT_DATA, HOME_POSITION_DATA, MISSION_CURRENT_DATA, MISSION_ITEM_REACHED_DATA, MavMessage,
};

use super::Options;
use super::events::Events;
use super::firmware::{Firmware, Objection, Px4Release, px4_objection};
use super::flight::{Flight, Mode};
use super::home::Home;
use super::missions::{Milestone, Missions};
use super::order::Order;
use super::parameters::Parameters;
use super::pilot::StandingOrder;
use super::place::Place;
use super::script::{Activity, Script};
use super::tank::{self, Tank};
use super::telemetry::{Schedule, warning};

pub const COMPONENT_ID: u8 = 1;

const STEP: Duration = Duration::from_millis(20);
const BOOT_TIME: Duration = Duration::from_secs(1);
/// How long the pilot of `--auto-fly` takes between a read-back and arming.
const PILOT_DELAY: Duration = Duration::from_secs(3);
/// How often ArduPilot saves its flight time.
const SAVE_INTERVAL: Duration = Duration::from_secs(30);
/// PX4 sends text only for this long after a ground station's heartbeat.
const STATION_TIMEOUT: Duration = Duration::from_millis(2500);
/// How long it keeps text for one that may yet turn up.
const MAX_TEXT_AGE: Duration = Duration::from_secs(5);

#[derive(Debug, Clone, Copy, PartialEq)]
enum Pilot {
    Waiting,
    SawUpload,
    FliesAt(Duration),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fix {
    Good,
    /// The receiver has none, but the estimate holds until this age.
    Coasting {
        until: Duration,
    },
    Lost {
        last: Place,
    },
}

#[derive(Debug)]
pub struct Sprayer {
    pub(super) firmware: Firmware,
    pub(super) release: Px4Release,
    pub system_id: u8,
    pub(super) serial: u64,
    pub(super) reports_first_bank_only: bool,
    /// Of the script on its card.
    pub(super) script_version: Option<u16>,
    speedup: f64,
    pub missions: Missions,
    pub flight: Flight,
    pub tank: Tank,
    pub flights: u32,
    pub parameters: Parameters,
    pub(super) schedule: Schedule,
    pilot: Option<Pilot>,
    pub(super) standing_orders: Vec<StandingOrder>,
    /// Why PX4 will not fly the mission that it holds.
    pub objection: Option<Objection>,
    /// The checksums of the mission and fence that it last judged.
    judged: (u32, u32),
    pub(super) events: Events,
    pub(super) rejects_missions: bool,
    pub fix: Fix,
    pub has_power: bool,
    pub is_radio_on: bool,
    pub is_uplink_on: bool,
    pub are_acks_on: bool,
    /// Real time, which the mission protocol keeps to.
    now: Duration,
    booted: Duration,
    station_heard_until: Duration,
    /// PX4's text that no ground station was there for, with when it was written.
    unsent_text: Vec<(Duration, MavMessage)>,
    /// Simulated time, which runs fast in flight: since the simulator started, and since the last boot.
    pub(super) age: Duration,
    pub(super) uptime: Duration,
    unsimulated: Duration,
    /// Flight time that ArduPilot has yet to save, and the uptime at which it will.
    unsaved_s: f64,
    next_save: Duration,
    outbox: Vec<MavMessage>,
    pub(super) notices: Vec<String>,
}

impl Sprayer {
    pub fn new(options: &Options) -> Self {
        let uptime = Duration::from_secs(options.uptime.into());
        let mut parameters = Parameters::new(options.autopilot);
        if let (Some(sensor), Firmware::ArduPilot) = (options.tank_sensor, options.autopilot) {
            parameters.set(tank::MONITOR, sensor.monitor_type());
        }
        let mut sprayer = Self {
            firmware: options.autopilot,
            release: options.px4_release,
            system_id: options.system_id,
            serial: options.serial,
            reports_first_bank_only: options.first_bank_only,
            script_version: options
                .script
                .filter(|_| options.autopilot == Firmware::ArduPilot),
            speedup: options.speedup,
            missions: Missions::new(options),
            flight: Flight::new(options),
            tank: Tank::new(options),
            flights: 0,
            parameters,
            schedule: Schedule::new(options.autopilot),
            pilot: options.auto_fly.then_some(Pilot::Waiting),
            standing_orders: Vec::new(),
            objection: None,
            judged: (0, 0),
            events: Events::new(),
            rejects_missions: false,
            fix: Fix::Good,
            has_power: true,
            is_radio_on: true,
            is_uplink_on: true,
            are_acks_on: true,
            now: Duration::ZERO,
            booted: Duration::ZERO,
            station_heard_until: Duration::ZERO,
            unsent_text: Vec::new(),
            age: Duration::ZERO,
            uptime,
            unsimulated: Duration::ZERO,
            unsaved_s: 0.0,
            next_save: uptime + SAVE_INTERVAL,
            outbox: Vec::new(),
            notices: Vec::new(),
        };
        sprayer.run_script(true);
        sprayer
    }

    pub fn take_messages(&mut self) -> Vec<MavMessage> {
        std::mem::take(&mut self.outbox)
    }

    /// Lines for standard output.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    pub fn advance(&mut self, now: Duration) {
        self.unsimulated += now.saturating_sub(self.now);
        self.now = now;
        self.missions.advance(now);
        self.send_mission_replies();
        if matches!(self.pilot, Some(Pilot::FliesAt(time)) if now >= time && !self.flight.is_armed)
        {
            self.pilot = Some(Pilot::Waiting);
            self.obey(Order::Fly, "fly".to_owned());
        }
        let flying_step = if self.speedup == 1.0 {
            STEP
        } else {
            STEP.div_f64(self.speedup)
        };
        loop {
            let real_step = if self.flight.is_flying() {
                flying_step
            } else {
                STEP
            };
            let Some(rest) = self.unsimulated.checked_sub(real_step) else {
                return;
            };
            self.unsimulated = rest;
            self.step();
        }
    }

    fn step(&mut self) {
        self.age += STEP;
        self.uptime += STEP;
        if self.flight.is_flying() || !self.flight.pump.is_idle() {
            self.step_flight();
        }
        if matches!(self.fix, Fix::Coasting { until } if until <= self.age) {
            self.lose_position();
        }
        if self.uptime >= self.next_save {
            self.save_flight_time();
        }
        self.obey_standing_orders();
        self.step_script();
        while let Some(id) = self.schedule.take_due(self.uptime) {
            self.report(id);
        }
    }

    fn step_flight(&mut self) {
        let was_armed = self.flight.is_armed;
        let was_current = self.flight.current;
        if self.flight.is_flying() {
            self.unsaved_s += STEP.as_secs_f64();
        }
        let sprayed_m = self.flight.pump.sprayed_m;
        self.flight.step(
            STEP.as_secs_f64(),
            &self.missions.mission,
            &self.parameters.tuning,
        );
        if self.flight.pump.is_running() {
            self.tank.draw(
                self.pump_signal_us(),
                STEP.as_secs_f64(),
                self.flight.pump.sprayed_m - sprayed_m,
            );
        }
        if let Some(seq) = self.flight.reached.take() {
            self.send(MavMessage::MISSION_ITEM_REACHED(
                MISSION_ITEM_REACHED_DATA { seq: seq as u16 },
            ));
        }
        if self.flight.current != was_current && self.firmware == Firmware::Px4 {
            self.schedule.hasten(MISSION_CURRENT_DATA::ID);
        }
        if was_armed && !self.flight.is_armed {
            self.note_disarming();
            self.update_home(self.flight.home);
        }
    }

    /// Starts the script afresh, or has it die.
    pub(super) fn run_script(&mut self, is_running: bool) {
        self.flight.pump.drive.script = self.script_version.filter(|_| is_running).map(Script::new);
        self.flight.pump.read_drive(&self.parameters.tuning);
    }

    fn step_script(&mut self) {
        let flight = &mut self.flight;
        let activity = match flight.mode {
            _ if !flight.is_armed => Activity::Disarmed,
            Mode::Mission if flight.is_paused && flight.airframe.velocity_mps == [0.0; 3] => {
                Activity::Paused
            }
            Mode::Mission => Activity::Mission,
            Mode::Return | Mode::Land => Activity::Homing,
            Mode::Hover | Mode::Guided => Activity::Other,
        };
        let Some(script) = &mut flight.pump.drive.script else {
            return;
        };
        let report = script.report(self.uptime);
        if script.watch(activity, self.uptime) {
            flight.pump.cut_off(&self.parameters.tuning);
        }
        if let Some(report) = report {
            self.send(report);
        }
    }

    fn lose_position(&mut self) {
        self.fix = Fix::Lost {
            last: self.flight.airframe.spot.place,
        };
        if self.flight.is_flying() {
            self.send(warning("Failsafe: no position, landing"));
            self.set_mode(Mode::Land);
        }
    }

    pub(super) fn note(&mut self, milestone: Milestone) {
        if let Milestone::MissionStored { restarts } = milestone {
            if restarts {
                self.flight.forget_progress();
                self.flight.is_finished = false;
            }
            self.flight.pump.learn_wiring(&self.missions.mission);
        }
        // A release with checksums does not judge the same lists twice.
        let is_judged = self.release.has_checksums() && self.judged == self.checksums();
        if matches!(
            milestone,
            Milestone::MissionStored { .. } | Milestone::FenceStored
        ) && !is_judged
        {
            self.check_feasibility();
        }
        self.pilot = self.pilot.map(|pilot| match (pilot, milestone) {
            (_, Milestone::MissionStored { .. }) => Pilot::SawUpload,
            (Pilot::SawUpload, Milestone::ReadBack) | (Pilot::FliesAt(_), _) => {
                Pilot::FliesAt(self.now + PILOT_DELAY)
            }
            _ => pilot,
        });
    }

    pub(super) fn check_feasibility(&mut self) {
        if self.firmware != Firmware::Px4 {
            return;
        }
        self.judged = self.checksums();
        self.objection = px4_objection(&self.missions.mission, &self.missions.fence);
        if self.rejects_missions && !self.missions.mission.is_empty() {
            self.objection = Some(Objection::LandingMissing);
        }
        if let Some(objection) = self.objection {
            self.send(warning(&objection.text()));
            let (name, argument) = objection.event();
            self.raise_event(name, argument);
        }
    }

    fn checksums(&self) -> (u32, u32) {
        (self.missions.checksum, self.missions.fence_checksum)
    }

    pub fn raise_event(&mut self, name: &str, argument: u16) {
        if self.firmware == Firmware::Px4 {
            let event = self.events.raise(name, argument, self.uptime);
            self.send(event);
        }
    }

    /// Lets home follow the aircraft where it would, and announces it if it is no longer `before`.
    pub(super) fn update_home(&mut self, before: Home) {
        self.flight.let_home_follow();
        if self.flight.home != before {
            self.report(HOME_POSITION_DATA::ID);
        }
    }

    pub(super) fn note_disarming(&mut self) {
        self.raise_event("commander_disarmed_by", 0);
        // PX4 counts every disarming, flown or not, and tells no one.
        self.parameters.count("COM_FLIGHT_UUID", 1.0);
        self.schedule.hasten(HEARTBEAT_DATA::ID);
        self.close_flight();
    }

    /// Counts the flight that has just ended, if there was one.
    fn close_flight(&mut self) {
        if std::mem::take(&mut self.flight.flown_s) > 0.0 {
            self.flights += 1;
            self.notices.push("landed".to_owned());
        }
    }

    pub(super) fn save_flight_time(&mut self) {
        self.next_save = self.uptime + SAVE_INTERVAL;
        let whole_s = self.unsaved_s.floor();
        self.unsaved_s -= whole_s;
        if whole_s > 0.0 {
            self.parameters.count("STAT_FLTTIME", whole_s);
            self.report_parameter("STAT_FLTTIME");
        }
    }

    /// What was not saved is lost.
    pub(super) fn switch_off(&mut self) {
        self.has_power = false;
        self.flight.disarm();
        self.flight.pump.lose_power(&self.parameters.tuning);
        self.set_mode(Mode::Hover);
        self.missions.reboot();
        self.unsaved_s = 0.0;
        self.unsent_text.clear();
        self.close_flight();
    }

    pub(super) fn switch_on(&mut self) {
        self.has_power = true;
        self.run_script(true);
        self.flight.home = self.flight.home_here();
        self.flight.is_finished = false;
        self.schedule = Schedule::new(self.firmware);
        self.events = Events::new();
        self.uptime = Duration::ZERO;
        self.next_save = SAVE_INTERVAL;
        self.booted = self.now + BOOT_TIME;
        self.station_heard_until = Duration::ZERO;
        self.check_feasibility();
    }

    pub fn is_on_the_air(&self) -> bool {
        self.has_power && self.is_radio_on && self.now >= self.booted
    }

    pub(super) fn hear_ground_station(&mut self) {
        self.station_heard_until = self.now + STATION_TIMEOUT;
        for (written, text) in std::mem::take(&mut self.unsent_text) {
            if self.now < written + MAX_TEXT_AGE {
                self.send(text);
            }
        }
    }

    pub(super) fn report_parameter(&mut self, name: &str) {
        if let Some(report) = self.parameters.report(name) {
            self.send(report);
        }
    }

    pub(super) fn send_mission_replies(&mut self) {
        for reply in std::mem::take(&mut self.missions.outbox) {
            self.send(reply);
        }
    }

    pub(super) fn send(&mut self, message: MavMessage) {
        let is_px4_text =
            self.firmware == Firmware::Px4 && matches!(message, MavMessage::STATUSTEXT(_));
        if is_px4_text && self.now >= self.station_heard_until {
            self.unsent_text
                .retain(|(written, _)| self.now < *written + MAX_TEXT_AGE);
            self.unsent_text.push((self.now, message));
        } else if self.is_on_the_air() {
            self.outbox.push(message);
        }
    }
}
