//! The next thing to do about the aircraft's mission, or the reason to wait.

use super::operation::LinkOperation;
use crate::job::LaunchContext;
use crate::store::{JobId, SortieRef};

#[derive(Debug, Clone, PartialEq)]
pub enum DispatchStep {
    Start(LinkOperation),
    /// Plan the job from where the aircraft stands.
    Plan(JobId, LaunchContext),
    Wait(WaitReason),
}

#[derive(Debug, Clone, PartialEq)]
pub enum WaitReason {
    /// The right sortie is aboard and verified.
    Ready(SortieRef),
    NoLink,
    /// Two aircraft answer to the same system id.
    Twin,
    /// Its serial number has been asked for.
    Identifying,
    Armed,
    /// A flight has ended, and is not in the database yet.
    Recording,
    Busy(LinkOperation),
    NoPosition,
    Moving,
    UnknownAutopilot,
    /// Someone else has replaced our mission.
    ForeignMission,
    NoJob,
    /// Uploads are not automatic, and the crew have not asked for one.
    NotRequested(JobId),
    /// The crew have yet to say what a flight sprayed.
    Unsure(JobId),
    /// The job is being planned, or its folder written.
    Preparing(JobId),
    /// The job cannot be flown by this aircraft from this place.
    Blocked(JobId, String),
    /// A transfer has failed for this reason, and will be tried again.
    RetryPending(String),
}

impl DispatchStep {
    /// Whether a sortie is verified, or will be without the crew's help.
    pub fn is_under_way(&self) -> bool {
        use WaitReason::{Busy, Identifying, Moving, Preparing, Ready};
        match self {
            Self::Start(_) | Self::Plan(..) => true,
            Self::Wait(reason) => matches!(
                reason,
                Ready(_) | Busy(_) | Identifying | Moving | Preparing(_)
            ),
        }
    }
}
