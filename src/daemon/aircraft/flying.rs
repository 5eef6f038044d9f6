//! The aircraft in flight: starts and ends each watch, and feeds the pump guard.

use std::rc::Rc;

use jiff::Timestamp;

use super::absence::counted_for;
use super::events::{FleetContext, FleetEffect};
use super::flow::tank_reading;
use super::pump_guard::{Activity, Phase};
use super::sortie::PreparedSortie;
use super::state::Aircraft;
use super::watch::{TAKEN_OFF_M, Watch};
use crate::flight::TankSensor;
use crate::link::{self, FlightMode, ServoOutputs, TankReport, Telemetry};
use crate::progress::{FlightOutcome, FlightProgress, PumpReading, PumpState};
use crate::store::{FlightId, MissionAboard, StoredFlight};

/// Below this share of the spray speed, a sprayer that is switched on may still be at rest.
const SPRAYER_IDLE_SPEED: f64 = 0.6;

impl Aircraft {
    pub(super) fn follow(&mut self, vehicle: &Telemetry, context: FleetContext) {
        if vehicle.armed && self.watch.is_none() && self.contact.is_identified() {
            self.begin_flight(context);
        }
        let was_started = self
            .watch
            .as_ref()
            .is_some_and(|watch| watch.tracker().has_started());
        if let Some(watch) = self.watch.as_mut().filter(|_| vehicle.armed) {
            // The guard hears of this report only below, and a resumed mission takes the pump back at once.
            let is_pilots = self.guard.is_pilots()
                && (vehicle.mode != FlightMode::Mission || watch.has_stalled);
            watch.observe(vehicle, is_pilots, context.now);
            if !was_started && watch.tracker().has_started() {
                self.notice_unfit_start();
            }
        }
        self.guard
            .observe(self.activity(vehicle), context.now.uptime);
        if !vehicle.armed {
            self.end_flight(context);
        }
    }

    fn begin_flight(&mut self, context: FleetContext) {
        let Some(sortie) = self.sortie.clone() else {
            return;
        };
        let is_ours = self.has_our_mission();
        let is_near = context
            .jobs
            .get(&sortie.assignment.job)
            .is_some_and(|job| self.is_in_range(job));
        if !is_ours && !is_near {
            return;
        }
        self.watch = self.new_watch(&sortie, context.now.calendar, context);
        self.ask_for_tank_reports();
        if is_ours {
            self.record.aboard = MissionAboard::Spent;
            self.is_confirmed = false;
            self.request
                .take_if(|request| request.job == sortie.assignment.job);
        }
    }

    fn new_watch(
        &mut self,
        sortie: &Rc<PreparedSortie>,
        started: Timestamp,
        context: FleetContext,
    ) -> Option<Watch> {
        let assignment = sortie.assignment;
        let application = context
            .jobs
            .get(&assignment.job)
            .map_or(1, |job| job.application);
        let delivery = sortie.surveyor.begin(
            application,
            FlightProgress::begin(assignment.sortie, started),
        );
        let stored = StoredFlight {
            id: None,
            job: assignment.job,
            plan: assignment.plan,
            delivery,
        };
        let watch = Watch::new(sortie.clone(), stored, self.record.aboard);
        watch
            .inspect_err(|error| self.notice(format!("This flight cannot be recorded: {error}")))
            .ok()
    }

    /// Takes up a flight that was under way when the daemon last stopped.
    pub(super) fn resume_flight(&mut self, sortie: Rc<PreparedSortie>, stored: StoredFlight) {
        self.watch = Watch::new(sortie, stored, MissionAboard::Spent).ok();
        self.guard.assume_in_mission();
        self.ask_for_tank_reports();
        self.lose_contact();
    }

    /// The mission was started although the top line said not to fly.
    fn notice_unfit_start(&mut self) {
        let Some(watch) = &self.watch else { return };
        let which = format!(
            "Sortie {} of {}",
            watch.sortie.assignment.sortie, watch.sortie.job_name
        );
        match watch.aboard_at_arming {
            MissionAboard::Spent => self.notice(format!("{which} was started again, so ground may be sprayed twice")),
            MissionAboard::Suspect => self.notice(format!("{which} was started before it was verified")),
            MissionAboard::Foreign => self.notice(
                "The aircraft was started on another station's mission. What that sprays is not in the record"
                    .into(),
            ),
            MissionAboard::Sortie | MissionAboard::Nothing => {}
        }
    }

    fn activity(&self, vehicle: &Telemetry) -> Activity {
        let watch = self.watch.as_ref();
        let phase = match vehicle.mode {
            _ if !vehicle.armed => Phase::Disarmed,
            FlightMode::Mission if watch.is_some_and(|watch| watch.has_stalled) => Phase::Paused,
            FlightMode::Mission => Phase::Mission,
            FlightMode::Return | FlightMode::Land => Phase::Homing,
            FlightMode::Other => Phase::Pilot,
        };
        let is_aloft = vehicle
            .position
            .is_some_and(|position| position.above_home_m.abs() > TAKEN_OFF_M);
        let mut activity = Activity {
            phase,
            item: vehicle.current_item,
            since_boot_ms: self.contact.since_boot_ms(),
            // A mission that we cannot follow may be anywhere, even in the middle of a pass.
            has_taken_off: is_aloft || phase == Phase::Mission,
            is_on_wet_leg: false,
            is_where_dry: false,
            may_be_switched_on: false,
        };
        let Some(watch) = watch else { return activity };
        // Nothing is known of the pump until the first stop is confirmed, but that alone is no cause for alarm.
        activity.may_be_switched_on = match watch.tracker().pump() {
            PumpState::On => true,
            PumpState::Off => false,
            PumpState::Unknown => watch.has_passed_take_off,
        };
        if !watch.tracker().is_mission_lost() && vehicle.current_item.is_some() {
            let course = watch.course();
            activity.has_taken_off = watch.has_passed_take_off;
            activity.is_on_wet_leg = vehicle
                .current_item
                .is_some_and(|item| course.is_wet_item(item));
            activity.is_where_dry = match &watch.sample {
                Some(sample) => !course.is_wet_at(sample, watch.may_be_past_item),
                None => !activity.is_on_wet_leg,
            };
        }
        activity
    }

    pub(super) fn hear_outputs(&mut self, outputs: &ServoOutputs, context: FleetContext) {
        let (Some(output), Some(sortie)) = (self.record.pump_output, &self.sortie) else {
            return;
        };
        if outputs.port != output.port || !output.is_shown_in(&outputs.microseconds) {
            return;
        }
        let Some(vehicle) = self.contact.telemetry() else {
            return;
        };
        let speed_mps = vehicle
            .position
            .map_or(0.0, |position| position.ground_speed_mps);
        let reading = if output.is_running(&outputs.microseconds) {
            PumpReading::Running
        } else if sortie.pump_follows_speed
            && speed_mps < SPRAYER_IDLE_SPEED * sortie.mission.speed_mps
        {
            PumpReading::Idle
        } else {
            PumpReading::Stopped
        };
        self.guard.hear_output(reading, context.now.uptime);
        if let Some(watch) = &mut self.watch {
            watch.hear_pump(
                reading,
                output.curve_signal_us(&outputs.microseconds),
                outputs.since_boot_ms,
            );
        }
    }

    pub(super) fn hear_tank(&mut self, report: TankReport) {
        let reading = self
            .record
            .tank_sensor
            .and_then(|sensor| tank_reading(sensor, report));
        if let (Some(reading), Some(watch)) = (reading, &mut self.watch)
            && watch.hear_tank(reading)
        {
            self.notice(
                "The tank has run dry. Return and refill; the rest will be planned again".into(),
            );
        }
    }

    pub(super) fn ask_for_tank_reports(&mut self) {
        if matches!(
            self.record.tank_sensor,
            Some(TankSensor::FlowMeter(_) | TankSensor::Gauge(_))
        ) {
            self.effects
                .push(FleetEffect::Send(link::LinkRequest::WatchBatteries));
        }
    }

    pub(super) fn hear_acknowledgement(&mut self, refusal: Option<String>, context: FleetContext) {
        if let (Some(watch), None) = (&mut self.watch, &refusal) {
            watch.tracker_mut().stop_acknowledged();
        }
        self.guard.hear_acknowledgement(refusal, context.now.uptime);
    }

    pub(super) fn stop_pump_if_due(&mut self, context: FleetContext) {
        if let Some(why) = self.guard.take_stopped() {
            self.notice(format!("The pump was on {why}, and has been stopped"));
        }
        let Some(sortie) = self
            .sortie
            .as_ref()
            .filter(|_| self.contact.telemetry().is_some())
        else {
            return;
        };
        if self.guard.take_command(context.now.uptime) {
            self.effects
                .push(FleetEffect::Send(link::LinkRequest::Command(
                    sortie.pump_off,
                )));
            if let Some(watch) = &mut self.watch {
                watch.tracker_mut().stop_sent();
            }
        }
    }

    pub(super) fn end_flight(&mut self, context: FleetContext) {
        let Some(watch) = self.watch.take() else {
            return;
        };
        let counted = counted_for(watch.sortie.mission.autopilot, watch.armed_s());
        let aboard_at_arming = watch.aboard_at_arming;
        let is_untouched =
            !watch.tracker().has_started() && self.record.aboard == MissionAboard::Spent;
        let outcome = self.keep_ended(watch, self.contact.since_boot_ms(), context);
        if is_untouched && outcome == Some(FlightOutcome::NotFlown) {
            self.record.aboard = aboard_at_arming;
        }
        self.landed_at = Some(context.now.uptime);
        if let Some(seen) = &mut self.record.last_seen {
            seen.may_rise += counted;
            // The crew are asked about it, whatever the counter says.
            if outcome == Some(FlightOutcome::Unsure) {
                seen.flight_counter = None;
                self.absence = None;
            }
        }
    }

    pub(super) fn abandon_flight(&mut self, id: FlightId, context: FleetContext) {
        if self.contact.telemetry().is_none()
            && self
                .watch
                .as_ref()
                .is_some_and(|watch| watch.id() == Some(id))
        {
            if let Some(watch) = &mut self.watch {
                watch.tracker_mut().doubt_end();
            }
            self.end_flight(context);
            self.guard.reboot();
        }
    }

    /// Records, for the crew to settle, a flight that may have been made while the aircraft was not heard.
    pub(super) fn doubt_absence(&mut self, context: FleetContext) {
        if let Some(watch) = &mut self.watch {
            return watch.doubt_all();
        }
        let Some(sortie) = self.sortie.clone() else {
            return;
        };
        let started = self
            .record
            .last_seen
            .map_or(context.now.calendar, |seen| seen.at);
        if let Some(mut watch) = self.new_watch(&sortie, started, context) {
            watch.doubt_all();
            self.keep_ended(watch, None, context);
        }
        self.record.aboard = MissionAboard::Spent;
        self.is_confirmed = false;
        self.guard.doubt_landing();
    }

    fn keep_ended(
        &mut self,
        watch: Watch,
        since_boot_ms: Option<u32>,
        context: FleetContext,
    ) -> Option<FlightOutcome> {
        let ended = watch.end(since_boot_ms, context.now);
        let save = ended
            .inspect_err(|error| self.notice(format!("The flight cannot be recorded: {error}")))
            .ok()??;
        let outcome = save.stored.delivery.flight.outcome;
        self.unsaved.push(save);
        Some(outcome)
    }

    /// `is_urgent` saves the flight in progress even if it was saved a moment ago.
    pub(super) fn save_flights(&mut self, is_urgent: bool, context: FleetContext) {
        for save in &self.unsaved {
            self.effects
                .push(FleetEffect::SaveFlight(Box::new(save.clone())));
        }
        let Some(watch) = self.watch.as_mut().filter(|watch| watch.is_a_sortie()) else {
            return;
        };
        // Nothing changes in a flight that is not heard.
        let is_due = watch.is_save_due(context.now.uptime) && self.contact.telemetry().is_some();
        if (is_urgent || is_due || watch.id().is_none())
            && let Ok(save) = watch.save(context.now.uptime)
        {
            self.effects.push(FleetEffect::SaveFlight(Box::new(save)));
        }
    }

    pub(super) fn flight_saved(&mut self, started: Timestamp, id: FlightId) {
        let saved = self
            .unsaved
            .iter()
            .position(|save| save.stored.delivery.flight.started == started);
        match (saved, &mut self.watch) {
            (Some(index), _) => drop(self.unsaved.remove(index)),
            (None, Some(watch)) if watch.flight().started == started => watch.saved(id),
            _ => {}
        }
    }
}
