//! What goes into the aircraft's state machine, and what comes out.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use jiff::Timestamp;

use super::sortie::PreparedSortie;
use crate::job::LaunchContext;
use crate::link;
use crate::store::{
    AircraftIdentity, AircraftRecord, FlightId, JobId, SortieRef, StoredFlight, StoredJob,
    TrackPoint,
};

pub type JobTable = BTreeMap<JobId, StoredJob>;

/// The time, on a clock for timeouts that never jumps, and on the calendar for the record.
#[derive(Debug, Clone, Copy)]
pub struct Moment {
    pub uptime: Duration,
    pub calendar: Timestamp,
}

/// All that the machine may look at besides itself.
#[derive(Clone, Copy)]
pub struct FleetContext<'a> {
    pub jobs: &'a JobTable,
    pub now: Moment,
    /// False for a while after the database has failed. The flight and the pump are watched regardless.
    pub can_store: bool,
}

/// The crew's choice of what to fly next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct UploadRequest {
    pub job: JobId,
    pub sortie: Option<u32>,
}

pub enum FleetEvent {
    Link(link::LinkEvent),
    /// Time has passed, or the jobs have changed.
    Tick,
    /// All that is unsaved must be saved now.
    Flush,
    UploadRequested(UploadRequest),
    /// The crew have done something to this job.
    JobChanged(JobId),
    /// This job's file has been dropped into the inbox.
    JobFileReceived(JobId),
    /// The job cannot be planned for the aircraft where it stands.
    PlanRefused {
        job: JobId,
        launch: LaunchContext,
        reason: String,
    },
    /// The crew say that this flight, whose aircraft is not heard, is over.
    FlightAbandoned(FlightId),
    /// Answers [`Effect::Prepare`].
    SortiePrepared(Rc<PreparedSortie>),
    /// Answers [`Effect::BeginUpload`].
    UploadRecorded,
    /// Answers [`Effect::SaveFlight`].
    FlightSaved {
        started: Timestamp,
        id: FlightId,
    },
    /// An effect on the database has failed, and those after it were not tried.
    StoreFailed,
}

pub enum FleetEffect {
    Send(link::LinkRequest),
    /// Plan the job from where the aircraft stands.
    Plan(JobId, LaunchContext),
    /// Fetch the sortie from the database.
    PrepareSortie(SortieRef),
    SaveAircraft(Vec<(AircraftIdentity, AircraftRecord)>),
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
