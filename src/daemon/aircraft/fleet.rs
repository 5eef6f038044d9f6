//! Every aircraft that has been in contact, by its identity. The link serves one at a time.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use super::events::{FleetContext, FleetEffect, FleetEvent};
use super::operation::LinkOperation;
use super::sortie::PreparedSortie;
use super::state::Aircraft;
use super::step::DispatchStep;
use crate::daemon::settings::DispatchSettings;
use crate::link::{LinkEvent, SerialNumber, Telemetry};
use crate::mission::Autopilot;
use crate::store::{AircraftIdentity, JobId, JobStatus, StoredAircraft, StoredFlight};

/// A change of mission is saved at once, and a mere sighting this often.
const SIGHTING_SAVE_INTERVAL: Duration = Duration::from_secs(5);
/// After this long without a serial number it is taken for the same aircraft, whose pump may be
/// running.
const MAX_WAIT_FOR_SERIAL: Duration = Duration::from_millis(600);

pub struct Fleet {
    settings: DispatchSettings,
    assumed_autopilot: Option<Autopilot>,
    /// The one that is in contact, or was last.
    current: Aircraft,
    others: BTreeMap<AircraftIdentity, Aircraft>,
    awaiting_serial_since: Option<Duration>,
    /// Changes of a mission or fence that wait until it is known which aircraft reported them.
    /// `None` while that is known.
    deferred_changes: Option<Vec<LinkEvent>>,
    link_problem: Option<String>,
    /// What the database has, with the current aircraft last.
    saved: Vec<(AircraftIdentity, StoredAircraft)>,
    saved_at: Duration,
}

impl Fleet {
    /// `assumed_autopilot` is for an aircraft whose heartbeat names neither.
    pub fn new(
        settings: DispatchSettings,
        assumed_autopilot: Option<Autopilot>,
        saved: Vec<(AircraftIdentity, StoredAircraft)>,
    ) -> Self {
        let mut earlier = saved.clone();
        let (identity, record) = earlier.pop().unwrap_or_default();
        let current = Aircraft::new(identity, record, &settings, assumed_autopilot);
        let mut others = BTreeMap::new();
        for (identity, record) in earlier {
            let aircraft = Aircraft::new(identity, record, &settings, assumed_autopilot);
            others.insert(identity, aircraft);
        }
        Self {
            settings,
            assumed_autopilot,
            current,
            others,
            awaiting_serial_since: None,
            deferred_changes: Some(Vec::new()),
            link_problem: None,
            saved,
            saved_at: Duration::ZERO,
        }
    }

    /// Takes up a flight that was under way when the daemon last stopped. It goes to the aircraft
    /// that was given its sortie, or else to the current one.
    pub fn resume_flight(&mut self, sortie: PreparedSortie, stored: StoredFlight) {
        let sortie_ref = Some(sortie.sortie_ref);
        let other = self
            .others
            .values_mut()
            .find(|other| other.record.sortie_ref == sortie_ref);
        let aircraft = match other {
            Some(other) if self.current.record.sortie_ref != sortie_ref => other,
            _ => &mut self.current,
        };
        aircraft.resume_flight(Rc::new(sortie), stored);
    }

    /// The aircraft that is in contact, or was last.
    pub fn current(&self) -> &Aircraft {
        &self.current
    }

    /// Why no aircraft is in contact.
    pub fn link_problem(&self) -> Option<&str> {
        self.link_problem.as_deref()
    }

    pub fn handle(&mut self, event: FleetEvent, context: FleetContext) -> Vec<FleetEffect> {
        let is_flush = matches!(event, FleetEvent::Flush);
        match event {
            FleetEvent::Link(event) => self.on_link_event(event, context),
            FleetEvent::Tick => self.on_tick(context),
            FleetEvent::Flush => {
                for aircraft in self.all_mut() {
                    aircraft.save_flights_now(context.now.uptime);
                }
            }
            FleetEvent::UploadRequested(request) => self.current.on_upload_requested(request),
            FleetEvent::JobChanged(job) => self.current.withdraw_request(job),
            FleetEvent::JobFileReceived(job) => {
                self.current.on_job_file_received(job, context.jobs);
            }
            FleetEvent::PlanRefused {
                job,
                launch,
                reason,
            } => {
                if let Some(job) = context.jobs.get(&job) {
                    self.current.block_job(job, launch, reason);
                }
            }
            FleetEvent::FlightAbandoned(id) => {
                for aircraft in self.all_mut() {
                    aircraft.abandon_flight(id, context);
                }
            }
            FleetEvent::SortiePrepared(sortie) => {
                for aircraft in self.all_mut() {
                    aircraft.on_sortie_prepared(&sortie, context);
                }
            }
            FleetEvent::UploadRecorded => {
                for aircraft in self.all_mut() {
                    aircraft.on_upload_recorded(context);
                }
            }
            FleetEvent::FlightSaved { started, id } => {
                for aircraft in self.all_mut() {
                    aircraft.on_flight_saved(started, id);
                }
            }
            FleetEvent::StoreFailed => {
                // It is no longer known what the database has.
                self.saved.clear();
                for aircraft in self.all_mut() {
                    aircraft.on_store_failed();
                }
                return Vec::new();
            }
        }
        self.collect_effects(is_flush, context)
    }

    fn collect_effects(&mut self, is_flush: bool, context: FleetContext) -> Vec<FleetEffect> {
        let mut effects = Vec::new();
        for aircraft in self.all_mut() {
            effects.append(&mut aircraft.effects);
        }
        // The aircraft's record is saved first: an upload must find its mission already marked as
        // suspect, and a flight must find it marked as spent.
        let depends_on_record = effects.iter().any(|effect| {
            matches!(
                effect,
                FleetEffect::BeginUpload(..) | FleetEffect::SaveFlight(_)
            )
        });
        if !(context.can_store || is_flush || depends_on_record) {
            return effects;
        }
        let now = context.now.uptime;
        let is_sighting_due = is_flush || now >= self.saved_at + SIGHTING_SAVE_INTERVAL;
        if !self.is_saved(is_sighting_due) {
            self.saved = self
                .all()
                .map(|aircraft| (aircraft.identity, aircraft.record.clone()))
                .collect();
            self.saved_at = now;
            effects.insert(0, FleetEffect::SaveAircraft(self.saved.clone()));
        }
        effects
    }

    fn is_saved(&self, is_sighting_due: bool) -> bool {
        if self.saved.len() != self.all().count() {
            return false;
        }
        for (aircraft, (identity, saved)) in self.all().zip(&self.saved) {
            // Only with our mission aboard does it matter when the aircraft was last seen.
            let is_same = if is_sighting_due && aircraft.has_our_mission() {
                aircraft.record == *saved
            } else {
                is_same_but_for_time(&aircraft.record, saved)
            };
            if aircraft.identity != *identity || !is_same {
                return false;
            }
        }
        true
    }

    fn all(&self) -> impl Iterator<Item = &Aircraft> {
        self.others.values().chain([&self.current])
    }

    fn all_mut(&mut self) -> impl Iterator<Item = &mut Aircraft> {
        self.others.values_mut().chain([&mut self.current])
    }

    fn on_link_event(&mut self, event: LinkEvent, context: FleetContext) {
        match &event {
            // The aircraft that asked may no longer be the current one.
            LinkEvent::Answer(answer) => {
                for aircraft in self.all_mut() {
                    aircraft.on_answer(answer, context);
                }
            }
            LinkEvent::Lost(reason) => {
                self.link_problem = Some(reason.clone());
                self.awaiting_serial_since = None;
                self.deferred_changes.get_or_insert_default();
            }
            LinkEvent::Rebooted => {
                self.deferred_changes.get_or_insert_default();
            }
            LinkEvent::Changed(_) => {
                if let Some(changes) = &mut self.deferred_changes {
                    if !changes.contains(&event) {
                        changes.push(event);
                    }
                    return;
                }
            }
            LinkEvent::Telemetry(telemetry) => return self.on_telemetry(*telemetry, context),
            _ => {}
        }
        self.current.on_link_event(event, context);
    }

    fn on_telemetry(&mut self, telemetry: Telemetry, context: FleetContext) {
        self.link_problem = None;
        if !self.identify(&telemetry, context.now.uptime) {
            return;
        }
        self.current
            .on_link_event(LinkEvent::Telemetry(telemetry), context);
        if telemetry.serial != SerialNumber::Pending {
            for change in self.deferred_changes.take().unwrap_or_default() {
                self.current.on_link_event(change, context);
            }
        }
    }

    /// Makes the aircraft that sent the telemetry the current one. Returns false while it is not
    /// known which that is.
    fn identify(&mut self, telemetry: &Telemetry, now: Duration) -> bool {
        let current = self.current.identity;
        // The system id is 0 until the first contact of all.
        let may_be_current = current.system_id == 0 || current.system_id == telemetry.system_id;
        let serial = match telemetry.serial {
            SerialNumber::Pending => {
                let since = *self.awaiting_serial_since.get_or_insert(now);
                let has_waited = now >= since + MAX_WAIT_FOR_SERIAL;
                return may_be_current && (current.serial.is_none() || has_waited);
            }
            // In flight it is likelier that our requests are not getting through.
            SerialNumber::Absent if may_be_current && telemetry.armed => current.serial,
            SerialNumber::Absent => None,
            SerialNumber::Known(serial) => Some(serial),
        };
        self.awaiting_serial_since = None;
        let identity = AircraftIdentity {
            system_id: telemetry.system_id,
            serial,
        };
        if identity == current {
            return true;
        }
        if let Some(known) = self.others.remove(&identity) {
            self.make_current(known);
        } else if may_be_current && current.serial.is_none() {
            // The same aircraft has now said more about itself.
            self.current.identity = identity;
        } else {
            let record = StoredAircraft::default();
            let new = Aircraft::new(identity, record, &self.settings, self.assumed_autopilot);
            self.make_current(new);
        }
        true
    }

    fn make_current(&mut self, aircraft: Aircraft) {
        tracing::info!(identity = ?aircraft.identity, "another aircraft is on the link");
        let mut former = std::mem::replace(&mut self.current, aircraft);
        self.current.has_twin = std::mem::take(&mut former.has_twin);
        former.on_contact_lost();
        // Another aircraft has another mission, which is no change.
        self.deferred_changes = None;
        self.others.insert(former.identity, former);
    }

    fn on_tick(&mut self, context: FleetContext) {
        let now = context.now.uptime;
        self.current.stop_pump_if_due(now);
        if !context.can_store {
            return;
        }
        let mut is_busy = false;
        for aircraft in self.all_mut() {
            aircraft.save_flights_if_due(now);
            is_busy |= aircraft.operation.is_some();
            if let Some(sortie_ref) = aircraft.record.sortie_ref
                && aircraft.sortie.is_none()
            {
                aircraft
                    .effects
                    .push(FleetEffect::PrepareSortie(sortie_ref));
                is_busy = true;
            }
        }
        if is_busy {
            return;
        }
        let step = self.current.next_step(context.jobs, now);
        if let DispatchStep::Start(LinkOperation::Upload(upload)) = step {
            self.question_others_with_sortie_of(upload.job, context);
            let mut others = self.others.values();
            if others.any(|other| !other.unsaved_flights.is_empty()) {
                return;
            }
        }
        self.current.take_step(step, context);
    }

    /// An aircraft that left contact with a sortie of this ground may be spraying it. The ground
    /// of a replaced job may belong to any job now.
    fn question_others_with_sortie_of(&mut self, job: JobId, context: FleetContext) {
        for other in self.others.values_mut() {
            let Some(aboard) = other.unflown_sortie() else {
                continue;
            };
            let is_replaced = context
                .jobs
                .get(&aboard.job)
                .is_some_and(|job| job.status == JobStatus::Replaced);
            if aboard.job == job || is_replaced {
                other.record_possible_flight(context);
            }
        }
    }
}

/// Whether the two differ in nothing but when the aircraft was last seen.
fn is_same_but_for_time(record: &StoredAircraft, saved: &StoredAircraft) -> bool {
    let mut record = record.clone();
    if let (Some(seen), Some(saved)) = (&mut record.last_seen, saved.last_seen) {
        seen.at = saved.at;
        seen.since_boot_ms = saved.since_boot_ms;
    }
    record == *saved
}
