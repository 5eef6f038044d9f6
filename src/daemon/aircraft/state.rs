//! One aircraft's state, and what may be asked of it.

use std::collections::HashMap;
use std::rc::Rc;
use std::time::Duration;

use super::contact::AircraftContact;
use super::events::{FleetEffect, FlightSave, SortieRequest};
use super::monitor::FlightMonitor;
use super::operation::{LinkOperation, ParameterValues, RunningOperation, TransferProgress};
use super::outage::LinkOutage;
use super::pump_guard::PumpGuard;
use super::retry::{JobBlock, RetryBackoff};
use super::sortie::PreparedSortie;
use crate::daemon::settings::DispatchSettings;
use crate::flight::PreflightFindings;
use crate::mission::Autopilot;
use crate::store::{AircraftIdentity, JobId, MissionAboard, SortieRef, StoredAircraft};

/// A report that someone else has changed our mission. It is taken back if it came from a twin.
#[derive(Clone, Copy)]
pub(super) struct ForeignChange {
    pub reported_at: Duration,
    pub aboard_before: MissionAboard,
}

/// Times are the daemon's uptime.
pub struct Aircraft {
    pub(super) identity: AircraftIdentity,
    pub(super) settings: DispatchSettings,
    /// All that outlasts the daemon.
    pub(super) record: StoredAircraft,
    /// The record's assignment, once it has been loaded from the database.
    pub(super) sortie: Option<Rc<PreparedSortie>>,
    /// The fleet collects them after each event.
    pub(super) effects: Vec<FleetEffect>,

    // The link.
    pub(super) contact: AircraftContact,
    /// Another aircraft answers to the same system id.
    pub(super) has_twin: bool,
    pub(super) foreign_change: Option<ForeignChange>,
    /// One that has yet to be checked for a flight.
    pub(super) outage: Option<LinkOutage>,

    // The sortie aboard.
    /// It has been read back since anything happened that could have changed it.
    pub(super) is_verified: bool,
    /// Since it was last verified.
    pub(super) was_out_of_contact: bool,
    pub(super) parameters: ParameterValues,
    pub(super) findings: PreflightFindings,
    pub(super) fence_problem: Option<String>,
    pub(super) poll_parameters_at: Duration,

    // Dispatch.
    pub(super) request: Option<SortieRequest>,
    /// The crew have asked for an upload since the sortie was last verified.
    pub(super) is_upload_requested: bool,
    pub(super) blocks: HashMap<JobId, JobBlock>,
    pub(super) operation: Option<RunningOperation>,
    pub(super) transfer_progress: Option<TransferProgress>,
    pub(super) retry: Option<RetryBackoff>,
    pub(super) retry_clear_at: Duration,

    // The flight.
    pub(super) monitor: Option<FlightMonitor>,
    pub(super) pump_guard: PumpGuard,
    pub(super) landed_at: Option<Duration>,
    /// Flights that have ended, until the database has them.
    pub(super) unsaved_flights: Vec<FlightSave>,
}

impl Aircraft {
    /// `assumed_autopilot` is for an aircraft whose heartbeat names neither.
    pub(super) fn new(
        identity: AircraftIdentity,
        record: StoredAircraft,
        settings: &DispatchSettings,
        assumed_autopilot: Option<Autopilot>,
    ) -> Self {
        let mut aircraft = Self {
            identity,
            settings: settings.clone(),
            record,
            sortie: None,
            effects: Vec::new(),
            contact: AircraftContact::new(assumed_autopilot),
            has_twin: false,
            foreign_change: None,
            outage: None,
            is_verified: false,
            was_out_of_contact: true,
            parameters: ParameterValues::new(),
            findings: PreflightFindings::default(),
            fence_problem: None,
            poll_parameters_at: Duration::ZERO,
            request: None,
            is_upload_requested: false,
            blocks: HashMap::new(),
            operation: None,
            transfer_progress: None,
            retry: None,
            retry_clear_at: Duration::ZERO,
            monitor: None,
            pump_guard: PumpGuard::new(settings.stop_pump),
            // It may have landed just before the daemon stopped.
            landed_at: Some(Duration::ZERO),
            unsaved_flights: Vec::new(),
        };
        // The time for which the daemon was down is an outage like any other.
        aircraft.on_contact_lost();
        aircraft
    }

    pub(super) fn notice(&mut self, text: String) {
        self.effects.push(FleetEffect::Notice(text));
    }

    /// Whether any of a mission that we sent may be aboard.
    pub(super) fn has_our_mission(&self) -> bool {
        !matches!(
            self.record.aboard,
            MissionAboard::Nothing | MissionAboard::Foreign
        )
    }

    pub(super) fn unflown_sortie(&self) -> Option<SortieRef> {
        match self.record.aboard {
            MissionAboard::Sortie => self.record.sortie_ref,
            _ => None,
        }
    }

    pub(super) fn running_operation(&self) -> Option<LinkOperation> {
        self.operation.as_ref().map(|operation| operation.kind)
    }

    pub fn aboard(&self) -> MissionAboard {
        self.record.aboard
    }

    pub fn contact(&self) -> &AircraftContact {
        &self.contact
    }

    /// `None` unless a transfer is running.
    pub fn transfer_progress(&self) -> Option<TransferProgress> {
        self.operation.as_ref().and(self.transfer_progress)
    }

    /// Why the last transfer failed, until one succeeds or the crew ask again.
    pub fn last_failure(&self) -> Option<&str> {
        self.retry.as_ref().map(|retry| retry.reason.as_str())
    }
}
