//! One aircraft's state, and what each event does to it.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;
use std::time::Duration;

use super::absence::{Absence, is_flight_counter};
use super::choice::is_open;
use super::contact::Contact;
use super::dispatch::{Block, DispatchStep, LinkOperation, Setback, WaitReason};
use super::events::{FleetContext, FleetEffect, FlightSave, UploadRequest};
use super::pump_guard::{Alarm, PumpGuard, PumpStatus};
use super::sortie::PreparedSortie;
use super::transfer::Running;
use super::watch::Watch;
use crate::daemon::DispatchSettings;
use crate::flight::PreflightFindings;
use crate::link::{self, MissionType, Telemetry};
use crate::mission::Autopilot;
use crate::store::{
    AircraftIdentity, AircraftRecord, FlightId, JobId, LastSeen, MissionAboard, SortieRef,
    StoredJob,
};

/// The link knows a twin for one within this time.
const TWIN_VERDICT: Duration = Duration::from_secs(5);

/// When the mission was last heard to be changed by someone else.
#[derive(Clone, Copy)]
struct ForeignChange {
    heard: Duration,
    aboard_before: MissionAboard,
}

/// Counted in mission items.
#[derive(Debug, Clone, Copy)]
pub struct TransferProgress {
    pub done: usize,
    pub total: usize,
}

pub struct Aircraft {
    pub(super) identity: AircraftIdentity,
    pub(super) settings: DispatchSettings,
    /// All that outlasts the daemon.
    pub(super) record: AircraftRecord,
    /// The record's assignment, once it has been fetched.
    pub(super) sortie: Option<Rc<PreparedSortie>>,
    pub(super) effects: Vec<FleetEffect>,

    pub(super) contact: Contact,
    pub(super) has_twin: bool,
    foreign_change: Option<ForeignChange>,
    /// A time unheard that has yet to be checked for a flight.
    pub(super) absence: Option<Absence>,

    /// Whether the sortie aboard has been read back since anything happened that could have changed it.
    pub(super) is_confirmed: bool,
    pub(super) was_out_of_contact: bool,
    pub(super) parameters: BTreeMap<String, f64>,
    pub(super) findings: PreflightFindings,
    pub(super) fence_problem: Option<String>,
    pub(super) poll_at: Duration,

    pub(super) request: Option<UploadRequest>,
    /// The crew have asked for an upload since the sortie was last confirmed.
    pub(super) is_upload_asked_for: bool,
    pub(super) blocks: HashMap<JobId, Block>,
    pub(super) running: Option<Running>,
    pub(super) transferred: Option<TransferProgress>,
    pub(super) setback: Option<Setback>,
    pub(super) clear_at: Duration,

    pub(super) watch: Option<Watch>,
    pub(super) guard: PumpGuard,
    pub(super) landed_at: Option<Duration>,
    /// Flights that have ended, until the database has them.
    pub(super) unsaved: Vec<FlightSave>,
}

impl Aircraft {
    /// `assumed` is the autopilot of an aircraft whose heartbeat names neither.
    pub(super) fn new(
        identity: AircraftIdentity,
        record: AircraftRecord,
        settings: &DispatchSettings,
        assumed: Option<Autopilot>,
    ) -> Self {
        let mut aircraft = Self {
            identity,
            settings: settings.clone(),
            record,
            sortie: None,
            effects: Vec::new(),
            contact: Contact::new(assumed),
            has_twin: false,
            foreign_change: None,
            absence: None,
            is_confirmed: false,
            was_out_of_contact: true,
            parameters: BTreeMap::new(),
            findings: PreflightFindings::default(),
            fence_problem: None,
            poll_at: Duration::ZERO,
            request: None,
            is_upload_asked_for: false,
            blocks: HashMap::new(),
            running: None,
            transferred: None,
            setback: None,
            clear_at: Duration::ZERO,
            watch: None,
            guard: PumpGuard::new(settings.stop_pump),
            // It may have landed just before the daemon stopped.
            landed_at: Some(Duration::ZERO),
            unsaved: Vec::new(),
        };
        aircraft.lose_contact();
        aircraft
    }

    pub(super) fn hear(&mut self, event: link::LinkEvent, context: FleetContext) {
        match event {
            link::LinkEvent::Vehicle(vehicle) => self.hear_vehicle(vehicle, context),
            link::LinkEvent::Outputs(outputs) => self.hear_outputs(&outputs, context),
            link::LinkEvent::Tank(report) => self.hear_tank(report),
            link::LinkEvent::Acknowledged { refusal, .. } => {
                self.hear_acknowledgement(refusal, context)
            }
            link::LinkEvent::Reached(item) => {
                if let Some(watch) = &mut self.watch {
                    watch.tracker_mut().reached(item);
                }
            }
            link::LinkEvent::Lost(_) => self.lose_contact(),
            link::LinkEvent::Rebooted => self.hear_reboot(),
            link::LinkEvent::Twin(has_twin) => {
                self.has_twin = has_twin;
                // The twin's reports of its own mission came before it was known for one.
                if let Some(change) = self
                    .foreign_change
                    .take()
                    .filter(|_| self.record.aboard == MissionAboard::Foreign)
                    && has_twin
                    && context.now.uptime <= change.heard + TWIN_VERDICT
                {
                    self.record.aboard = change.aboard_before;
                }
                self.lose_confidence();
            }
            link::LinkEvent::Changed(_) if self.has_twin => {}
            link::LinkEvent::Changed(MissionType::Mission) => {
                // After a break on the ground it may only have been lost in a reboot, which a read-back tells.
                let can_be_read_back =
                    self.was_out_of_contact && self.record.aboard == MissionAboard::Sortie;
                if self.has_our_mission() && (!can_be_read_back || self.contact.is_armed()) {
                    self.foreign_change = Some(ForeignChange {
                        heard: context.now.uptime,
                        aboard_before: self.record.aboard,
                    });
                    self.lose_mission();
                }
            }
            link::LinkEvent::Changed(MissionType::Fence) => {
                if self.record.aboard == MissionAboard::Sortie {
                    self.notice("Someone else has changed the fence on the aircraft".into());
                }
                self.lose_confidence();
            }
            link::LinkEvent::MaybeChanged(_) => self.lose_confidence(),
            link::LinkEvent::ParameterChanged(name) if !is_flight_counter(&name) => {
                tracing::info!("the aircraft's {name} has changed");
                // A job that the aircraft refused may now suit it.
                self.blocks.clear();
                self.lose_confidence();
            }
            link::LinkEvent::Text(text) => self.notice(format!("The aircraft says: {text}")),
            link::LinkEvent::Notice(text) => self.notice(text),
            link::LinkEvent::Transferred { done, total } => {
                self.transferred = Some(TransferProgress { done, total })
            }
            link::LinkEvent::ParameterChanged(_) | link::LinkEvent::Answer(_) => {}
        }
        self.stop_pump_if_due(context);
    }

    fn hear_vehicle(&mut self, vehicle: Telemetry, context: FleetContext) {
        let had_script_stopped = self.contact.has_script_stopped();
        if !self.contact.hear(vehicle, context.now.uptime) {
            return;
        }
        if vehicle.armed && self.contact.has_script_stopped() && !had_script_stopped {
            self.notice(
                "swathe.lua has stopped, so it neither drives the pump nor cuts it off".into(),
            );
        }
        // A flight that is still under way accounts for its own silences.
        if vehicle.armed
            && self
                .watch
                .as_ref()
                .is_some_and(|watch| watch.is_older_than_absence)
        {
            self.absence = None;
        }
        let before = self.record.last_seen;
        let sighting = LastSeen {
            at: context.now.calendar,
            since_boot_ms: self.contact.since_boot_ms(),
            flight_counter: before.and_then(|before| before.flight_counter),
            may_rise: before.map_or(0.0, |before| before.may_rise),
        };
        match (&mut self.absence, before) {
            (Some(absence), Some(before)) => absence.measure(&before, &sighting),
            _ => self.record.last_seen = Some(sighting),
        }
        self.follow(&vehicle, context);
    }

    fn hear_reboot(&mut self) {
        tracing::info!("the aircraft has restarted");
        self.lose_contact();
        self.guard.reboot();
        // Whatever its flight counter had not saved is lost.
        self.landed_at = None;
        if let Some(watch) = &mut self.watch {
            watch.tracker_mut().lose_clock();
        }
    }

    pub(super) fn lose_contact(&mut self) {
        self.contact.lose();
        self.guard.lose_contact();
        self.lose_confidence();
        // It may come back set up differently.
        self.blocks.clear();
        self.was_out_of_contact = true;
        if let Some(running) = &mut self.running {
            running.is_cut_off = true;
        }
        if let Some(watch) = &mut self.watch {
            watch.is_older_than_absence |= self.absence.is_none();
            watch.tracker_mut().lose_contact();
        }
        self.absence = self.has_our_mission().then(Absence::default);
    }

    fn lose_confidence(&mut self) {
        self.is_confirmed = false;
        if let Some(running) = &mut self.running {
            running.is_stale = true;
        }
    }

    pub(super) fn lose_mission(&mut self) {
        if !self.has_our_mission() {
            return;
        }
        self.record.aboard = MissionAboard::Foreign;
        if let Some(watch) = &mut self.watch {
            watch.tracker_mut().lose_mission();
        }
        self.notice("Someone else has changed the mission on the aircraft".into());
    }

    /// The crew's word overrides another station's mission, and every earlier failure.
    pub(super) fn take_request(&mut self, request: UploadRequest) {
        self.request = Some(request);
        self.is_upload_asked_for = true;
        self.blocks.remove(&request.job);
        self.setback = None;
        self.is_confirmed = false;
        self.take_back_control();
    }

    /// A request is for the job as the crew saw it, and for one flight.
    pub(super) fn withdraw_request(&mut self, job: JobId) {
        self.request.take_if(|request| request.job == job);
    }

    /// Dropping the boundary of a field beside the aircraft is as clear a wish for a mission as asking for one.
    pub(super) fn job_dropped(&mut self, job: JobId, context: FleetContext) {
        self.withdraw_request(job);
        let is_for_here = context
            .jobs
            .get(&job)
            .is_some_and(|job| is_open(job) && self.is_in_range(job));
        if is_for_here && !self.contact.is_armed() {
            self.take_back_control();
        }
    }

    fn take_back_control(&mut self) {
        if self.record.aboard == MissionAboard::Foreign {
            self.record.aboard = MissionAboard::Nothing;
        }
    }

    /// Starts whatever the aircraft needs.
    pub(super) fn take_step(&mut self, step: DispatchStep, context: FleetContext) {
        match step {
            DispatchStep::Start(transfer) => self.start_transfer(transfer, context),
            DispatchStep::Bind(job, launch) => self.effects.push(FleetEffect::Plan(job, launch)),
            DispatchStep::Wait(WaitReason::Ready(_)) if context.now.uptime >= self.poll_at => {
                self.start_transfer(LinkOperation::Poll, context);
            }
            // The longer it flies, the less the counter can tell of the time before.
            DispatchStep::Wait(WaitReason::Armed)
                if self.absence.is_some() && self.contact.is_identified() =>
            {
                self.start_transfer(LinkOperation::Count, context);
            }
            DispatchStep::Wait(_) => {}
        }
    }

    pub(super) fn notice(&mut self, text: String) {
        self.effects.push(FleetEffect::Notice(text));
    }

    pub(super) fn has_our_mission(&self) -> bool {
        !matches!(
            self.record.aboard,
            MissionAboard::Nothing | MissionAboard::Foreign
        )
    }

    pub(super) fn unflown_sortie(&self) -> Option<SortieRef> {
        self.record
            .assignment
            .filter(|_| self.record.aboard == MissionAboard::Sortie)
    }

    pub fn aboard(&self) -> MissionAboard {
        self.record.aboard
    }

    pub fn contact(&self) -> &Contact {
        &self.contact
    }

    pub fn transfer(&self) -> Option<LinkOperation> {
        self.running.as_ref().map(|running| running.transfer)
    }

    /// Items done and to do, while a transfer runs.
    pub fn transfer_progress(&self) -> Option<TransferProgress> {
        self.running.as_ref().and(self.transferred)
    }

    /// The sortie that it is armed with.
    pub fn flying_sortie(&self) -> Option<SortieRef> {
        self.watch
            .as_ref()
            .filter(|watch| watch.is_a_sortie())
            .map(|watch| watch.sortie.assignment)
    }

    /// Whether its flight over the job's ground is under way, or has ended and is not saved yet.
    pub fn is_recording(&self, job: &StoredJob) -> bool {
        let watch = self.watch.as_ref().filter(|watch| watch.is_a_sortie());
        let mut flights = watch
            .map(Watch::stored)
            .into_iter()
            .chain(self.unsaved.iter().map(|it| &it.stored));
        flights.any(|stored| match stored.id {
            Some(id) => job.flights.iter().any(|flight| flight.id == id),
            None => stored.job == job.id,
        })
    }

    pub fn is_in_contact_during(&self, flight: FlightId) -> bool {
        self.contact.telemetry().is_some()
            && self
                .watch
                .as_ref()
                .is_some_and(|it| it.id() == Some(flight))
    }

    pub fn pump_status(&self, now: Duration) -> PumpStatus {
        self.guard.status(now)
    }

    /// A pump that may be running where it should not, on an aircraft that is heard.
    pub fn alarm(&self, now: Duration) -> Option<Alarm> {
        self.contact
            .telemetry()
            .and(self.sortie.as_ref())
            .and(self.guard.alarm(now))
    }

    /// Whether it has gone unheard in a flight whose pump may be on.
    pub fn may_spray_unheard(&self) -> bool {
        self.contact.telemetry().is_none()
            && self.flying_sortie().is_some()
            && self.guard.may_run_unheard()
    }
}
