//! An operation is a series of stages, most of which are one request to the link and its answer.

use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use super::sortie::PreparedSortie;
use crate::mission::Autopilot;
use crate::store::SortieRef;

/// The autopilot's parameters, by name.
pub type ParameterValues = BTreeMap<String, f64>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LinkOperation {
    /// Ask how many mission items the aircraft holds.
    ProbeCapacity(Autopilot),
    /// Learn whether it flew while it was out of contact.
    ReadFlightCounter,
    Upload(SortieRef),
    /// Read back the sortie that should be aboard.
    Verify,
    /// Read the parameters again, in case the report of a change was lost.
    PollParameters,
    /// Take our mission and our fence off.
    Clear,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OperationStage {
    ProbeCapacity,
    ReadFlightCounter,
    /// Load the sortie from the database.
    PrepareSortie,
    ReadParameters,
    /// Those whose names depend on the values of the first.
    ReadMoreParameters,
    PollParameters,
    /// Write in the database that an upload is about to begin.
    RecordUpload,
    WriteFence,
    WriteMission,
    VerifyMission,
    VerifyFence,
    ClearMission,
    /// Read the fence back, so that someone else's is left alone.
    RecogniseFence,
    ClearFence,
}

impl LinkOperation {
    fn stages(self) -> &'static [OperationStage] {
        use OperationStage::*;
        match self {
            Self::ProbeCapacity(_) => &[ProbeCapacity],
            Self::ReadFlightCounter => &[ReadFlightCounter],
            // The fence goes first, as PX4 judges a mission by the fence that it has.
            Self::Upload(_) => &[
                PrepareSortie,
                ReadParameters,
                ReadMoreParameters,
                RecordUpload,
                WriteFence,
                WriteMission,
            ],
            Self::Verify => &[
                ReadParameters,
                ReadMoreParameters,
                VerifyMission,
                VerifyFence,
            ],
            Self::PollParameters => &[PollParameters],
            Self::Clear => &[ClearMission, RecogniseFence, ClearFence],
        }
    }
}

pub struct RunningOperation {
    pub kind: LinkOperation,
    /// The first is the one that waits for its answer.
    stages: VecDeque<OperationStage>,
    pub sortie: Option<Rc<PreparedSortie>>,
    /// Those that it has read so far.
    pub parameters: ParameterValues,
    pub fence_problem: Option<String>,
    /// The database has an open upload for it.
    pub is_upload_recorded: bool,
    /// If so, the next stage could reach another aircraft.
    pub has_lost_contact: bool,
    /// Something has changed that an earlier stage may have missed.
    pub is_stale: bool,
}

impl RunningOperation {
    pub fn new(kind: LinkOperation, sortie: Option<Rc<PreparedSortie>>) -> Self {
        Self {
            kind,
            stages: kind.stages().iter().copied().collect(),
            sortie,
            parameters: ParameterValues::new(),
            fence_problem: None,
            is_upload_recorded: false,
            has_lost_contact: false,
            is_stale: false,
        }
    }

    /// `None` once all are done.
    pub fn stage(&self) -> Option<OperationStage> {
        self.stages.front().copied()
    }

    pub fn is_at(&self, stage: OperationStage) -> bool {
        self.stage() == Some(stage)
    }

    /// Moves on to the next stage, and returns the one that has ended.
    pub fn end_stage(&mut self) -> Option<OperationStage> {
        self.stages.pop_front()
    }
}

/// Counted in mission items.
#[derive(Debug, Clone, Copy)]
pub struct TransferProgress {
    pub done: usize,
    pub total: usize,
}
