//! Begins, ends and saves the aircraft's flights.

use std::rc::Rc;
use std::time::Duration;

use jiff::Timestamp;

use super::events::{FleetContext, FleetEffect, JobTable, Moment};
use super::monitor::FlightMonitor;
use super::outage::max_counter_rise;
use super::sortie::PreparedSortie;
use super::state::Aircraft;
use crate::link::{FlightMode, Telemetry};
use crate::progress::{FlightOutcome, FlightProgress};
use crate::store::{FlightId, MissionAboard, SortieRef, StoredFlight, StoredJob};

impl Aircraft {
    pub(super) fn follow_flight(&mut self, telemetry: &Telemetry, context: FleetContext) {
        if telemetry.armed {
            if self.monitor.is_none() && self.contact.is_identified() {
                self.begin_flight(context);
            }
            self.update_monitor(telemetry, context.now);
            self.watch_speed(telemetry);
        }
        let activity = self.flight_activity(telemetry);
        self.pump_guard.on_activity(activity, context.now.uptime);
        if !telemetry.armed {
            self.end_flight(context.now);
        }
    }

    /// A flight without our mission is followed only near the last job, for spraying by hand.
    fn begin_flight(&mut self, context: FleetContext) {
        let Some(sortie) = self.sortie.clone() else {
            return;
        };
        let job = sortie.sortie_ref.job;
        let has_our_mission = self.has_our_mission();
        let is_near_job = context
            .jobs
            .get(&job)
            .is_some_and(|job| self.is_in_range(job));
        if !has_our_mission && !is_near_job {
            return;
        }
        self.monitor = self.new_monitor(sortie, context.now.calendar, context.jobs);
        self.request_tank_reports();
        if has_our_mission {
            self.record.aboard = MissionAboard::Spent;
            self.is_verified = false;
            self.withdraw_request(job);
        }
    }

    fn new_monitor(
        &mut self,
        sortie: Rc<PreparedSortie>,
        started: Timestamp,
        jobs: &JobTable,
    ) -> Option<FlightMonitor> {
        let sortie_ref = sortie.sortie_ref;
        let application = jobs.get(&sortie_ref.job).map_or(1, |job| job.application);
        let flight = FlightProgress::begin(sortie_ref.sortie, started);
        let stored = StoredFlight {
            id: None,
            job: sortie_ref.job,
            plan: sortie_ref.plan,
            record: sortie.recorder.begin(application, flight),
        };
        match FlightMonitor::new(sortie, stored, self.record.aboard) {
            Ok(monitor) => Some(monitor),
            Err(error) => {
                self.notice(format!("This flight cannot be recorded: {error}"));
                None
            }
        }
    }

    /// Takes up a flight that was under way when the daemon last stopped.
    pub(super) fn resume_flight(&mut self, sortie: Rc<PreparedSortie>, stored: StoredFlight) {
        self.monitor = FlightMonitor::new(sortie, stored, MissionAboard::Spent).ok();
        self.pump_guard.assume_spraying();
        self.request_tank_reports();
        self.on_contact_lost();
    }

    fn update_monitor(&mut self, telemetry: &Telemetry, now: Moment) {
        let Some(monitor) = &mut self.monitor else {
            return;
        };
        // The guard has yet to get this telemetry, and a resumed mission takes the pump back at
        // once.
        let is_flying_mission =
            telemetry.mode == FlightMode::Mission && !monitor.has_hovered_too_long;
        let is_pump_manual = self.pump_guard.is_pump_manual() && !is_flying_mission;
        let had_started = monitor.tracker().has_started();
        monitor.on_telemetry(telemetry, is_pump_manual, now);
        if !had_started
            && monitor.tracker().has_started()
            && let Some(text) = wrong_start_notice(monitor)
        {
            self.notice(text);
        }
    }

    fn watch_speed(&mut self, telemetry: &Telemetry) {
        let Some(monitor) = &mut self.monitor else {
            return;
        };
        let planned_mps = monitor.sortie.mission.speed_mps;
        if let Some(speed_mps) = monitor.new_overspeed_mps(telemetry) {
            self.notice(format!(
                "A pass is being flown at {speed_mps:.1} m/s, but is planned at {planned_mps} m/s, \
                 so it may get too little spray. Slow the aircraft down, or return"
            ));
        }
    }

    fn end_flight(&mut self, now: Moment) {
        let Some(monitor) = self.monitor.take() else {
            return;
        };
        let counter_rise = max_counter_rise(monitor.sortie.mission.autopilot, monitor.armed_s());
        let aboard_at_arming = monitor.aboard_at_arming;
        let is_mission_unused =
            !monitor.tracker().has_started() && self.record.aboard == MissionAboard::Spent;
        let outcome = self.queue_ended_flight(monitor, self.contact.since_boot_ms(), now);
        // It was only armed and disarmed, so what was aboard is as good as before.
        if is_mission_unused && outcome == Some(FlightOutcome::NotFlown) {
            self.record.aboard = aboard_at_arming;
        }
        self.landed_at = Some(now.uptime);
        if let Some(last_seen) = &mut self.record.last_seen {
            last_seen.may_rise += counter_rise;
            // The crew are asked about it, whatever the counter says.
            if outcome == Some(FlightOutcome::Unsure) {
                last_seen.flight_counter = None;
                self.outage = None;
            }
        }
    }

    /// Ends a flight whose aircraft has not come back into contact.
    pub(super) fn abandon_flight(&mut self, id: FlightId, context: FleetContext) {
        if !self.contact.is_connected()
            && let Some(monitor) = &mut self.monitor
            && monitor.flight_id() == Some(id)
        {
            monitor.tracker_mut().mark_end_unsure();
            self.end_flight(context.now);
            self.pump_guard.reset();
        }
    }

    /// Records, for the crew to answer, a flight that may have been made out of contact.
    pub(super) fn record_possible_flight(&mut self, context: FleetContext) {
        if let Some(monitor) = &mut self.monitor {
            return monitor.mark_all_unsure();
        }
        let Some(sortie) = self.sortie.clone() else {
            return;
        };
        let started = match self.record.last_seen {
            Some(last_seen) => last_seen.at,
            None => context.now.calendar,
        };
        if let Some(mut monitor) = self.new_monitor(sortie, started, context.jobs) {
            monitor.mark_all_unsure();
            self.queue_ended_flight(monitor, None, context.now);
        }
        self.record.aboard = MissionAboard::Spent;
        self.is_verified = false;
        self.pump_guard.stop_after_unseen_flight();
    }

    /// Returns the flight's outcome, unless there is nothing to save.
    fn queue_ended_flight(
        &mut self,
        monitor: FlightMonitor,
        since_boot_ms: Option<u32>,
        now: Moment,
    ) -> Option<FlightOutcome> {
        let save = match monitor.end(since_boot_ms, now) {
            Ok(save) => save?,
            Err(error) => {
                self.notice(format!("The flight cannot be recorded: {error}"));
                return None;
            }
        };
        let outcome = save.stored.record.flight.outcome;
        self.unsaved_flights.push(save);
        Some(outcome)
    }

    pub(super) fn save_flights_now(&mut self, now: Duration) {
        self.save_ended_flights();
        self.save_flight_in_progress(now);
    }

    pub(super) fn save_flights_if_due(&mut self, now: Duration) {
        self.save_ended_flights();
        let Some(monitor) = &self.monitor else {
            return;
        };
        // Nothing changes in a flight that is out of contact.
        let is_due = monitor.is_save_due(now) && self.contact.is_connected();
        if is_due || monitor.flight_id().is_none() {
            self.save_flight_in_progress(now);
        }
    }

    fn save_ended_flights(&mut self) {
        for save in &self.unsaved_flights {
            self.effects
                .push(FleetEffect::SaveFlight(Box::new(save.clone())));
        }
    }

    fn save_flight_in_progress(&mut self, now: Duration) {
        if let Some(monitor) = &mut self.monitor
            && monitor.flies_our_sortie()
            && let Ok(save) = monitor.snapshot(now)
        {
            self.effects.push(FleetEffect::SaveFlight(Box::new(save)));
        }
    }

    /// A flight has no id before it is saved, so it is known by when it started.
    pub(super) fn on_flight_saved(&mut self, started: Timestamp, id: FlightId) {
        let ended = self
            .unsaved_flights
            .iter()
            .position(|save| save.stored.record.flight.started == started);
        if let Some(index) = ended {
            self.unsaved_flights.remove(index);
        } else if let Some(monitor) = &mut self.monitor
            && monitor.flight().started == started
        {
            monitor.on_saved(id);
        }
    }

    fn sortie_monitor(&self) -> Option<&FlightMonitor> {
        self.monitor
            .as_ref()
            .filter(|monitor| monitor.flies_our_sortie())
    }

    /// The sortie that it is armed with.
    pub fn flying_sortie(&self) -> Option<SortieRef> {
        Some(self.sortie_monitor()?.sortie.sortie_ref)
    }

    /// Whether its flight over the job's ground is under way, or has ended and is not saved yet.
    pub fn is_recording(&self, job: &StoredJob) -> bool {
        let is_flying = self
            .sortie_monitor()
            .is_some_and(|monitor| is_flight_of(monitor.stored(), job));
        is_flying
            || self
                .unsaved_flights
                .iter()
                .any(|save| is_flight_of(&save.stored, job))
    }

    /// Whether this flight is in progress, and its telemetry is arriving.
    pub fn is_in_contact_during(&self, flight: FlightId) -> bool {
        let in_progress = self.monitor.as_ref().and_then(FlightMonitor::flight_id);
        self.contact.is_connected() && in_progress == Some(flight)
    }
}

/// Once a flight is saved, the database says which jobs hold its ground.
fn is_flight_of(stored: &StoredFlight, job: &StoredJob) -> bool {
    match stored.id {
        Some(id) => job.flights.iter().any(|flight| flight.id == id),
        None => stored.job == job.id,
    }
}

/// For a mission that was started although the top line said not to fly.
fn wrong_start_notice(monitor: &FlightMonitor) -> Option<String> {
    let sortie = monitor.sortie.sortie_ref.sortie;
    let job = &monitor.sortie.job_name;
    match monitor.aboard_at_arming {
        MissionAboard::Spent => Some(format!(
            "Sortie {sortie} of {job} was started again, so ground may be sprayed twice"
        )),
        MissionAboard::Suspect => Some(format!(
            "Sortie {sortie} of {job} was started before it was verified"
        )),
        MissionAboard::Foreign => Some(
            "The aircraft was started on a mission from another ground station. What that sprays \
             is not in the record"
                .into(),
        ),
        MissionAboard::Sortie | MissionAboard::Nothing => None,
    }
}
