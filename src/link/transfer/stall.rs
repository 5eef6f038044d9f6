//! When to give up on one attempt at an upload or a download.

use std::time::Duration;

use crate::link::error::TransferError;
use crate::link::uplink::Uplink;

/// ArduPilot abandons an upload after as long, and PX4 sooner.
const STALL_TIMEOUT: Duration = Duration::from_secs(8);
/// After an error, progress must follow within this many reply timeouts.
const TIMEOUTS_AFTER_ERROR: u32 = 5;

/// Runs from the last progress. Both autopilots answer stray repeats with errors and carry on, so
/// an error only ends an attempt when no progress follows it.
#[derive(Debug)]
pub struct TransferStallTimer {
    deadline: Duration,
    has_seen_error: bool,
}

impl TransferStallTimer {
    pub fn new(now: Duration) -> Self {
        Self {
            deadline: now + STALL_TIMEOUT,
            has_seen_error: false,
        }
    }

    pub fn record_error(&mut self, uplink: &Uplink) {
        let grace = TIMEOUTS_AFTER_ERROR * uplink.rtt.timeout();
        self.deadline = self.deadline.min(uplink.now + grace);
        self.has_seen_error = true;
    }

    pub fn has_seen_error(&self) -> bool {
        self.has_seen_error
    }

    /// Fails after the deadline. `seq` is the item in hand, if the aircraft let the attempt begin.
    pub fn check(&self, now: Duration, seq: Option<usize>) -> Result<(), TransferError> {
        if now < self.deadline {
            return Ok(());
        }
        if !self.has_seen_error {
            return Err(TransferError::Timeout);
        }
        match seq {
            Some(seq) => Err(TransferError::BrokenOff { seq }),
            None => Err(TransferError::Busy),
        }
    }
}
