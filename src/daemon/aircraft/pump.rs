//! Gives the pump's and the tank's telemetry to the pump guard and the flight's monitor, and sends
//! the stops that the guard asks for.

use std::time::Duration;

use super::events::FleetEffect;
use super::flow::tank_reading;
use super::monitor::is_off_the_ground;
use super::pump_guard::{FlightActivity, FlightPhase, PumpAlarm, PumpStatus};
use super::state::Aircraft;
use crate::flight::TankSensor;
use crate::link::{FlightMode, LinkRequest, ServoOutputs, TankReport, Telemetry};
use crate::progress::{PumpReading, PumpSwitch};

/// Below this share of the spray speed, a pump that follows the speed may be on and yet at rest.
const MAX_IDLE_SPEED_SHARE: f64 = 0.6;

impl Aircraft {
    pub(super) fn flight_activity(&self, telemetry: &Telemetry) -> FlightActivity {
        let phase = self.flight_phase(telemetry);
        let is_airborne = telemetry
            .position
            .is_some_and(|position| is_off_the_ground(position.above_home_m));
        let mut activity = FlightActivity {
            phase,
            item: telemetry.current_item,
            since_boot_ms: self.contact.since_boot_ms(),
            // A mission that we cannot follow may be anywhere, even in the middle of a pass.
            has_taken_off: is_airborne || phase == FlightPhase::Mission,
            is_item_on_pass: false,
            is_where_plan_is_dry: false,
            may_be_switched_on: false,
        };
        let Some(monitor) = &self.monitor else {
            return activity;
        };
        activity.may_be_switched_on = match monitor.tracker().pump_switch() {
            PumpSwitch::On => true,
            PumpSwitch::Off => false,
            // It is unknown until the first stop is confirmed, which alone is no cause for alarm.
            PumpSwitch::Unknown => monitor.has_passed_take_off,
        };
        if let Some(item) = telemetry.current_item
            && !monitor.tracker().is_mission_lost()
        {
            activity.has_taken_off = monitor.has_passed_take_off;
            activity.is_item_on_pass = monitor.sortie.track().is_item_on_pass(item);
            activity.is_where_plan_is_dry = !monitor.is_on_pass(item);
        }
        activity
    }

    fn flight_phase(&self, telemetry: &Telemetry) -> FlightPhase {
        if !telemetry.armed {
            return FlightPhase::Disarmed;
        }
        let has_hovered_too_long = self
            .monitor
            .as_ref()
            .is_some_and(|monitor| monitor.has_hovered_too_long);
        match telemetry.mode {
            FlightMode::Mission if has_hovered_too_long => FlightPhase::Paused,
            FlightMode::Mission => FlightPhase::Mission,
            FlightMode::Return | FlightMode::Land => FlightPhase::Returning,
            FlightMode::Other => FlightPhase::Pilot,
        }
    }

    pub(super) fn on_servo_outputs(&mut self, outputs: &ServoOutputs, now: Duration) {
        let (Some(pump_output), Some(sortie)) = (self.record.pump_output, &self.sortie) else {
            return;
        };
        if outputs.port != pump_output.port || !pump_output.is_shown_in(&outputs.microseconds) {
            return;
        }
        let Some(telemetry) = self.contact.telemetry() else {
            return;
        };
        let speed_mps = telemetry
            .position
            .map_or(0.0, |position| position.ground_speed_mps);
        let is_slow = speed_mps < MAX_IDLE_SPEED_SHARE * sortie.mission.speed_mps;
        let reading = if pump_output.is_running(&outputs.microseconds) {
            PumpReading::Running
        } else if sortie.pump_follows_speed && is_slow {
            PumpReading::Idle
        } else {
            PumpReading::Stopped
        };
        self.pump_guard.on_reading(reading, now);
        if let Some(monitor) = &mut self.monitor {
            let signal_us = pump_output.curve_signal_us(&outputs.microseconds);
            monitor.on_pump_reading(reading, signal_us, outputs.since_boot_ms);
        }
    }

    pub(super) fn on_tank_report(&mut self, report: TankReport) {
        let (Some(sensor), Some(monitor)) = (self.record.tank_sensor, &mut self.monitor) else {
            return;
        };
        let Some(reading) = tank_reading(sensor, report) else {
            return;
        };
        let was_dry = monitor.has_tank_run_dry;
        monitor.on_tank_reading(reading);
        if monitor.has_tank_run_dry && !was_dry {
            self.notice(
                "The tank has run dry. Return and refill; the rest will be planned again".into(),
            );
        }
    }

    /// ArduPilot reports a flow meter or a gauge as one of its batteries.
    pub(super) fn request_tank_reports(&mut self) {
        if let Some(TankSensor::FlowMeter(_) | TankSensor::Gauge(_)) = self.record.tank_sensor {
            self.effects
                .push(FleetEffect::Send(LinkRequest::WatchBatteries));
        }
    }

    pub(super) fn stop_pump_if_due(&mut self, now: Duration) {
        if let Some(occasion) = self.pump_guard.take_confirmed_stop() {
            self.notice(format!("The pump was on {occasion}, and has been stopped"));
        }
        let Some(sortie) = &self.sortie else {
            return;
        };
        if !self.contact.is_connected() || !self.pump_guard.is_command_due(now) {
            return;
        }
        self.effects
            .push(FleetEffect::Send(LinkRequest::Command(sortie.pump_off)));
        self.pump_guard.on_stop_sent(now);
        if let Some(monitor) = &mut self.monitor {
            monitor.tracker_mut().on_stop_sent();
        }
    }

    pub(super) fn on_stop_answered(&mut self, refusal: Option<String>, now: Duration) {
        if refusal.is_none()
            && let Some(monitor) = &mut self.monitor
        {
            monitor.tracker_mut().on_stop_acknowledged();
        }
        self.pump_guard.on_stop_answered(refusal, now);
    }

    pub fn pump_status(&self, now: Duration) -> PumpStatus {
        self.pump_guard.status(now)
    }

    pub(super) fn is_pump_running(&self, now: Duration) -> bool {
        self.pump_guard.is_running(now)
    }

    /// A pump that may be running where it should not, on an aircraft that is in contact.
    pub fn pump_alarm(&self, now: Duration) -> Option<PumpAlarm> {
        if !self.contact.is_connected() || self.sortie.is_none() {
            return None;
        }
        self.pump_guard.alarm(now)
    }

    /// Whether contact was lost in a sortie whose pump may be on by now.
    pub fn may_be_spraying_out_of_contact(&self) -> bool {
        !self.contact.is_connected()
            && self.flying_sortie().is_some()
            && self.pump_guard.may_run_out_of_contact()
    }
}
