//! Every aircraft that has been heard, by its identity. The link hears one at a time.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use super::dispatch::{DispatchStep, LinkOperation};
use super::events::{FleetContext, FleetEffect, FleetEvent};
use super::sortie::PreparedSortie;
use super::state::Aircraft;
use crate::daemon::DispatchSettings;
use crate::link::{self, SerialNumber, Telemetry};
use crate::mission::Autopilot;
use crate::store::{AircraftIdentity, AircraftRecord, JobStatus, StoredFlight};

/// A change of mission is saved at once, a mere sighting this often.
const SAVE_SIGHTING_EVERY: Duration = Duration::from_secs(5);
/// After this long without a serial number it is taken for the same aircraft, whose pump may be running.
const WAIT_FOR_SERIAL: Duration = Duration::from_millis(600);

type Records = Vec<(AircraftIdentity, AircraftRecord)>;

pub struct Fleet {
    settings: DispatchSettings,
    assumed: Option<Autopilot>,
    /// The one that is heard, or was heard last.
    current: Aircraft,
    others: BTreeMap<AircraftIdentity, Aircraft>,
    asking_since: Option<Duration>,
    /// Changes that are overheard before it is known on which aircraft. `None` while that is known.
    unattributed: Option<Vec<link::LinkEvent>>,
    link_problem: Option<String>,
    saved: Records,
    saved_at: Duration,
}

impl Fleet {
    /// `assumed` is the autopilot of an aircraft whose heartbeat names neither.
    pub fn new(settings: DispatchSettings, assumed: Option<Autopilot>, saved: Records) -> Self {
        let mut known: Vec<Aircraft> = saved
            .iter()
            .map(|(identity, record)| Aircraft::new(*identity, record.clone(), &settings, assumed))
            .collect();
        let unheard = || {
            Aircraft::new(
                AircraftIdentity::default(),
                AircraftRecord::default(),
                &settings,
                assumed,
            )
        };
        let current = known.pop().unwrap_or_else(unheard);
        Self {
            current,
            others: known
                .into_iter()
                .map(|aircraft| (aircraft.identity, aircraft))
                .collect(),
            settings,
            assumed,
            asking_since: None,
            unattributed: Some(Vec::new()),
            link_problem: None,
            saved,
            saved_at: Duration::ZERO,
        }
    }

    /// Takes up a flight that was under way when the daemon last stopped.
    pub fn resume_flight(&mut self, sortie: PreparedSortie, stored: StoredFlight) {
        let flew_it =
            |aircraft: &&mut Aircraft| aircraft.record.assignment == Some(sortie.assignment);
        let is_current = flew_it(&&mut self.current);
        let other = self
            .others
            .values_mut()
            .find(flew_it)
            .filter(|_| !is_current);
        other
            .unwrap_or(&mut self.current)
            .resume_flight(Rc::new(sortie), stored);
    }

    /// The aircraft that is heard, or was heard last.
    pub fn current(&self) -> &Aircraft {
        &self.current
    }

    /// Why no aircraft is heard.
    pub fn link_problem(&self) -> Option<&str> {
        self.link_problem.as_deref()
    }

    pub fn handle(&mut self, event: FleetEvent, context: FleetContext) -> Vec<FleetEffect> {
        let is_flush = matches!(event, FleetEvent::Flush);
        match event {
            FleetEvent::Link(event) => self.hear(event, context),
            FleetEvent::Tick => self.tick(context),
            FleetEvent::Flush => self.each(|aircraft| aircraft.save_flights(true, context)),
            FleetEvent::UploadRequested(request) => self.current.take_request(request),
            FleetEvent::JobChanged(job) => self.current.withdraw_request(job),
            FleetEvent::JobFileReceived(job) => self.current.job_dropped(job, context),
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
                self.each(|aircraft| aircraft.abandon_flight(id, context))
            }
            FleetEvent::SortiePrepared(sortie) => {
                self.each(|aircraft| aircraft.sortie_prepared(&sortie, context))
            }
            FleetEvent::UploadRecorded => self.each(|aircraft| aircraft.upload_noted(context)),
            FleetEvent::FlightSaved { started, id } => {
                self.each(|aircraft| aircraft.flight_saved(started, id))
            }
            FleetEvent::StoreFailed => {
                self.saved.clear();
                self.each(Aircraft::store_failed);
                return Vec::new();
            }
        }
        let mut effects = Vec::new();
        self.each(|aircraft| effects.append(&mut aircraft.effects));
        // An upload must find the aircraft's mission already marked as suspect, and a flight as spent.
        let is_saving = effects.iter().any(|it| {
            matches!(
                it,
                FleetEffect::BeginUpload(..) | FleetEffect::SaveFlight(_)
            )
        });
        if context.can_store || is_flush || is_saving {
            effects.splice(0..0, self.save_if_due(is_flush, context.now.uptime));
        }
        effects
    }

    fn each(&mut self, mut act: impl FnMut(&mut Aircraft)) {
        for aircraft in self.others.values_mut() {
            act(aircraft);
        }
        act(&mut self.current);
    }

    fn hear(&mut self, event: link::LinkEvent, context: FleetContext) {
        match &event {
            // The aircraft that asked may no longer be the one that is heard.
            link::LinkEvent::Answer(answer) => {
                self.each(|aircraft| aircraft.hear_answer(answer, context))
            }
            link::LinkEvent::Lost(reason) => {
                self.link_problem = Some(reason.clone());
                self.asking_since = None;
                self.unattributed.get_or_insert_default();
            }
            link::LinkEvent::Rebooted => {
                self.unattributed.get_or_insert_default();
            }
            link::LinkEvent::Changed(_) => {
                if let Some(changes) = self.unattributed.as_mut() {
                    if !changes.contains(&event) {
                        changes.push(event);
                    }
                    return;
                }
            }
            link::LinkEvent::Vehicle(vehicle) => {
                self.link_problem = None;
                if !self.identify(vehicle, context.now.uptime) {
                    return;
                }
                if vehicle.serial != SerialNumber::Asking {
                    self.current.hear(event, context);
                    for change in self.unattributed.take().unwrap_or_default() {
                        self.current.hear(change, context);
                    }
                    return;
                }
            }
            _ => {}
        }
        self.current.hear(event, context);
    }

    /// Makes the aircraft that is heard the current one. Says whether it is known yet which that is.
    fn identify(&mut self, vehicle: &Telemetry, now: Duration) -> bool {
        let known = self.current.identity;
        let may_be_known = [0, vehicle.system_id].contains(&known.system_id);
        let serial = match vehicle.serial {
            SerialNumber::Asking => {
                let has_waited = now >= *self.asking_since.get_or_insert(now) + WAIT_FOR_SERIAL;
                return may_be_known && (known.serial.is_none() || has_waited);
            }
            // In flight it is likelier that our questions are not getting through.
            SerialNumber::Absent if may_be_known && vehicle.armed => known.serial,
            SerialNumber::Absent => None,
            SerialNumber::Known(serial) => Some(serial),
        };
        self.asking_since = None;
        let heard = AircraftIdentity {
            system_id: vehicle.system_id,
            serial,
        };
        if heard == known {
            return true;
        }
        match self.others.remove(&heard) {
            Some(aircraft) => self.change_to(aircraft),
            None if may_be_known && known.serial.is_none() => self.current.identity = heard,
            None => self.change_to(Aircraft::new(
                heard,
                AircraftRecord::default(),
                &self.settings,
                self.assumed,
            )),
        }
        true
    }

    fn change_to(&mut self, aircraft: Aircraft) {
        tracing::info!(identity = ?aircraft.identity, "another aircraft is heard");
        let mut former = std::mem::replace(&mut self.current, aircraft);
        self.current.has_twin = std::mem::take(&mut former.has_twin);
        former.lose_contact();
        // Another aircraft has another mission, which is no change.
        self.unattributed = None;
        self.others.insert(former.identity, former);
    }

    fn tick(&mut self, context: FleetContext) {
        self.current.stop_pump_if_due(context);
        if !context.can_store {
            return;
        }
        let mut is_busy = false;
        self.each(|aircraft| {
            aircraft.save_flights(false, context);
            is_busy |= aircraft.transfer().is_some();
            if let (Some(assignment), None) = (aircraft.record.assignment, &aircraft.sortie) {
                aircraft
                    .effects
                    .push(FleetEffect::PrepareSortie(assignment));
                is_busy = true;
            }
        });
        if is_busy {
            return;
        }
        let step = self.current.next_step(context.jobs, context.now.uptime);
        if let DispatchStep::Start(LinkOperation::Upload(upload)) = step {
            // An aircraft that has a sortie of this ground, and is not heard, may be spraying it.
            for other in self.others.values_mut() {
                let Some(aboard) = other.unflown_sortie() else {
                    continue;
                };
                let job = context.jobs.get(&aboard.job);
                if aboard.job == upload.job
                    || job.is_some_and(|job| job.standing == JobStatus::Replaced)
                {
                    other.doubt_absence(context);
                }
            }
            if self.others.values().any(|other| !other.unsaved.is_empty()) {
                return;
            }
        }
        self.current.take_step(step, context);
    }

    fn save_if_due(&mut self, is_urgent: bool, now: Duration) -> Option<FleetEffect> {
        let is_sighting_due = is_urgent || now >= self.saved_at + SAVE_SIGHTING_EVERY;
        let all = || self.others.values().chain([&self.current]);
        let is_saved = self.saved.len() == all().count()
            && all().zip(&self.saved).all(|(aircraft, (identity, saved))| {
                // Only with our mission aboard does it matter when the aircraft was last seen.
                let needs_sighting = is_sighting_due && aircraft.has_our_mission();
                aircraft.identity == *identity
                    && is_same_but_for_time(&aircraft.record, saved)
                    && (!needs_sighting || aircraft.record == *saved)
            });
        if is_saved {
            return None;
        }
        self.saved = all()
            .map(|aircraft| (aircraft.identity, aircraft.record.clone()))
            .collect();
        self.saved_at = now;
        Some(FleetEffect::SaveAircraft(self.saved.clone()))
    }
}

fn is_same_but_for_time(record: &AircraftRecord, saved: &AircraftRecord) -> bool {
    let count = |record: &AircraftRecord| {
        record
            .last_seen
            .map(|seen| (seen.flight_counter, seen.may_rise))
    };
    count(record) == count(saved)
        && *saved
            == AircraftRecord {
                last_seen: saved.last_seen,
                ..record.clone()
            }
}
