//! What goes into the aircraft's state machine, and what comes out.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use jiff::Timestamp;

use super::sortie::PreparedSortie;
use crate::job::LaunchContext;
use crate::link::{LinkEvent, LinkRequest};
use crate::store::{
    AircraftIdentity, FlightId, JobId, SortieRef, StoredAircraft, StoredFlight, StoredJob,
    TrackPoint,
};

pub type JobTable = BTreeMap<JobId, StoredJob>;

/// The time, on a clock for timeouts that never jumps, and on the calendar for the record.
#[derive(Debug, Clone, Copy)]
pub struct Moment {
    pub uptime: Duration,
    pub calendar: Timestamp,
}

/// All that the state machine may look at besides itself.
#[derive(Clone, Copy)]
pub struct FleetContext<'a> {
    pub jobs: &'a JobTable,
    pub now: Moment,
    /// False for a while after the database has failed. The flight is followed and the pump is
    /// guarded regardless.
    pub can_store: bool,
}

/// The crew's choice of what to fly next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SortieRequest {
    pub job: JobId,
    /// `None` for the next one.
    pub sortie: Option<u32>,
}

impl SortieRequest {
    pub(super) fn is_met_by(self, sortie: SortieRef) -> bool {
        self.job == sortie.job && self.sortie.is_none_or(|number| number == sortie.sortie)
    }
}

pub enum FleetEvent {
    Link(LinkEvent),
    /// Time has passed, or the jobs have changed.
    Tick,
    /// All that is unsaved must be saved now.
    Flush,
    UploadRequested(SortieRequest),
    /// The crew have done something to this job.
    JobChanged(JobId),
    /// A new or changed file for this job has been put into the inbox.
    JobFileReceived(JobId),
    /// The job cannot be planned for the aircraft where it stands.
    PlanRefused {
        job: JobId,
        launch: LaunchContext,
        reason: String,
    },
    /// The crew say that this flight, whose aircraft is out of contact, is over.
    FlightAbandoned(FlightId),
    /// Answers [`FleetEffect::PrepareSortie`].
    SortiePrepared(Rc<PreparedSortie>),
    /// Answers [`FleetEffect::BeginUpload`].
    UploadRecorded,
    /// Answers [`FleetEffect::SaveFlight`].
    FlightSaved {
        started: Timestamp,
        id: FlightId,
    },
    /// An effect on the database has failed, and those after it were not tried.
    StoreFailed,
}

pub enum FleetEffect {
    Send(LinkRequest),
    /// Plan the job from where the aircraft stands.
    Plan(JobId, LaunchContext),
    /// Load the sortie from the database.
    PrepareSortie(SortieRef),
    SaveAircraft(Vec<(AircraftIdentity, StoredAircraft)>),
    /// Write in the database that this aircraft is about to be sent this sortie.
    BeginUpload(AircraftIdentity, Rc<PreparedSortie>),
    EndUpload {
        failure: Option<String>,
    },
    SaveFlight(Box<FlightSave>),
    Notice(String),
}

#[derive(Clone)]
pub struct FlightSave {
    pub stored: StoredFlight,
    /// The points since it was last saved.
    pub track: Vec<TrackPoint>,
}
