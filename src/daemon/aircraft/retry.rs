//! The two kinds of failure: one that is tried again after a pause, and one that blocks a job.

use std::time::Duration;

use crate::job::LaunchContext;

pub const MIN_RETRY_PAUSE: Duration = Duration::from_secs(2);
const MAX_RETRY_PAUSE: Duration = Duration::from_secs(60);

/// A failed transfer. The pause doubles with each failure in a row.
pub struct RetryBackoff {
    pub reason: String,
    pub retry_at: Duration,
    pause: Duration,
}

impl RetryBackoff {
    pub fn after(previous: Option<&Self>, reason: String, now: Duration) -> Self {
        let pause = match previous {
            Some(previous) => MAX_RETRY_PAUSE.min(previous.pause * 2),
            None => MIN_RETRY_PAUSE,
        };
        Self {
            reason,
            retry_at: now + pause,
            pause,
        }
    }
}

/// A failure that trying again cannot mend while the job and the aircraft's place stay the same.
pub struct JobBlock {
    pub plan_generation: i64,
    pub launch: LaunchContext,
    pub reason: String,
}
