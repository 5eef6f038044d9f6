//! The aircraft's state, and its queue of messages to send.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMessage;

use super::events::Px4EventBuffer;
use super::schedule::MessageSchedule;
use crate::sim::firmware::{Firmware, Px4Release, SimRejection};
use crate::sim::flight::SimFlight;
use crate::sim::missions::MissionServer;
use crate::sim::options::SimOptions;
use crate::sim::order::SimInstruction;
use crate::sim::parameters::SimParameters;
use crate::sim::place::SimLatLon;
use crate::sim::pump::{SimScript, SimTank, TANK_MONITOR_PARAMETER};

/// How often ArduPilot saves its flight time.
pub(super) const SAVE_INTERVAL: Duration = Duration::from_secs(30);
/// PX4 sends text only for this long after a ground station's heartbeat.
const STATION_TIMEOUT: Duration = Duration::from_millis(2500);
/// How long it keeps text for one that may yet turn up.
const MAX_TEXT_AGE: Duration = Duration::from_secs(5);

/// The pilot of `--auto-fly`, who flies each new mission once it has been read back.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum AutoFly {
    Off,
    AwaitingUpload,
    AwaitingReadBack,
    FliesAt(Duration),
}

#[derive(Debug, Clone, Copy)]
pub(super) enum OrderTrigger {
    SprayedM(f64),
    Age(Duration),
}

/// An order that waits for its trigger, with the line that gave it.
#[derive(Debug)]
pub(super) struct DeferredOrder {
    pub trigger: OrderTrigger,
    pub order: SimInstruction,
    pub line: String,
}

/// Text that PX4 keeps because no ground station was there for it.
#[derive(Debug)]
pub(super) struct UnsentText {
    message: MavMessage,
    expires_at: Duration,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SimFix {
    Good,
    /// The receiver has none, but the estimate holds until this age.
    Coasting {
        until: Duration,
    },
    Lost {
        last: SimLatLon,
    },
}

#[derive(Debug)]
pub struct SimAircraft {
    pub(super) firmware: Firmware,
    pub(super) release: Px4Release,
    pub system_id: u8,
    pub(super) serial: u64,
    pub(super) reports_first_bank_only: bool,
    /// Of the script on its card.
    pub(super) script_version: Option<u16>,
    pub(super) speedup: f64,
    pub missions: MissionServer,
    pub flight: SimFlight,
    pub tank: SimTank,
    pub flights: u32,
    pub parameters: SimParameters,
    pub(super) schedule: MessageSchedule,
    pub(super) auto_fly: AutoFly,
    pub(super) deferred_orders: Vec<DeferredOrder>,
    /// Why PX4 will not fly the mission that it holds.
    pub rejection: Option<SimRejection>,
    /// The checksums of the mission and fence that it last judged.
    pub(super) judged_checksums: [u32; 2],
    pub(super) events: Px4EventBuffer,
    pub(super) rejects_missions: bool,
    pub fix: SimFix,
    pub has_power: bool,
    pub is_radio_on: bool,
    pub is_uplink_on: bool,
    pub are_acks_on: bool,
    /// Real time, which the mission protocol keeps to.
    pub(super) now: Duration,
    pub(super) boot_ends_at: Duration,
    /// Until then, PX4 takes a ground station to be there.
    pub(super) station_present_until: Duration,
    pub(super) unsent_text: Vec<UnsentText>,
    /// Simulated time, which runs fast in flight: since the simulator started, and since the last
    /// boot.
    pub(super) age: Duration,
    pub(super) uptime: Duration,
    /// Real time that is too short for another step.
    pub(super) unsimulated: Duration,
    /// Flight time that ArduPilot has yet to save, and the uptime at which it will.
    pub(super) unsaved_s: f64,
    pub(super) next_save: Duration,
    outbox: Vec<MavMessage>,
    pub(super) notices: Vec<String>,
}

impl SimAircraft {
    pub fn new(options: &SimOptions) -> Self {
        let uptime = Duration::from_secs(options.uptime.into());
        let mut parameters = SimParameters::new(options.autopilot);
        let mut script_version = None;
        if options.autopilot == Firmware::ArduPilot {
            script_version = options.script;
            if let Some(sensor) = options.tank_sensor {
                parameters.set(TANK_MONITOR_PARAMETER, sensor.monitor_type());
            }
        }
        let mut aircraft = Self {
            firmware: options.autopilot,
            release: options.px4_release,
            system_id: options.system_id,
            serial: options.serial,
            reports_first_bank_only: options.first_bank_only,
            script_version,
            speedup: options.speedup,
            missions: MissionServer::new(options),
            flight: SimFlight::new(options),
            tank: SimTank::new(options.tank_l, options.tank_sensor, options.full_flow),
            flights: 0,
            parameters,
            schedule: MessageSchedule::new(options.autopilot),
            auto_fly: if options.auto_fly {
                AutoFly::AwaitingUpload
            } else {
                AutoFly::Off
            },
            deferred_orders: Vec::new(),
            rejection: None,
            judged_checksums: [0; 2],
            events: Px4EventBuffer::new(),
            rejects_missions: false,
            fix: SimFix::Good,
            has_power: true,
            is_radio_on: true,
            is_uplink_on: true,
            are_acks_on: true,
            now: Duration::ZERO,
            boot_ends_at: Duration::ZERO,
            station_present_until: Duration::ZERO,
            unsent_text: Vec::new(),
            age: Duration::ZERO,
            uptime,
            unsimulated: Duration::ZERO,
            unsaved_s: 0.0,
            next_save: uptime + SAVE_INTERVAL,
            outbox: Vec::new(),
            notices: Vec::new(),
        };
        aircraft.start_script();
        aircraft
    }

    pub fn take_messages(&mut self) -> Vec<MavMessage> {
        std::mem::take(&mut self.outbox)
    }

    /// Lines for standard output.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    pub fn is_on_the_air(&self) -> bool {
        self.has_power && self.is_radio_on && self.now >= self.boot_ends_at
    }

    /// Starts the script afresh, if it has one.
    pub(super) fn start_script(&mut self) {
        self.flight.pump.outputs.script = self.script_version.map(SimScript::new);
        self.flight.pump.refresh(&self.parameters.tuning);
    }

    pub(super) fn stop_script(&mut self) {
        self.flight.pump.outputs.script = None;
        self.flight.pump.refresh(&self.parameters.tuning);
    }

    pub(super) fn handle_station_heartbeat(&mut self) {
        self.station_present_until = self.now + STATION_TIMEOUT;
        for text in std::mem::take(&mut self.unsent_text) {
            if self.now < text.expires_at {
                self.send(text.message);
            }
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
        if is_px4_text && self.now >= self.station_present_until {
            self.unsent_text.retain(|text| self.now < text.expires_at);
            self.unsent_text.push(UnsentText {
                message,
                expires_at: self.now + MAX_TEXT_AGE,
            });
        } else if self.is_on_the_air() {
            self.outbox.push(message);
        }
    }
}
