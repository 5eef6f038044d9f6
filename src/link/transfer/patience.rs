//! When to give up on one pass over a list.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMissionResult;

use crate::link::TransferError;
use crate::link::protocol::Wire;

/// ArduPilot abandons an upload after as long, and PX4 sooner.
const STALL: Duration = Duration::from_secs(8);
/// How many timeouts a transfer has to show that it outlived an error.
const TIMEOUTS_OF_GRACE: u32 = 5;

/// Both autopilots answer stray repeats with errors and carry on, so an error only ends
/// a pass when no progress follows it.
#[derive(Debug)]
pub struct Patience {
    deadline: Duration,
    doubted: bool,
}

impl Patience {
    pub fn new(now: Duration) -> Self {
        Self {
            deadline: now + STALL,
            doubted: false,
        }
    }

    pub fn doubt(&mut self, wire: &Wire) {
        self.deadline = self
            .deadline
            .min(wire.now + TIMEOUTS_OF_GRACE * wire.pace.timeout());
        self.doubted = true;
    }

    pub fn is_doubted(&self) -> bool {
        self.doubted
    }

    /// Fails once patience has run out. `seq` is the item in hand, if the vehicle let the pass begin.
    pub fn check(&self, now: Duration, seq: Option<usize>) -> Result<(), TransferError> {
        match seq {
            _ if now < self.deadline => Ok(()),
            _ if !self.doubted => Err(TransferError::Timeout),
            Some(seq) => Err(TransferError::BrokenOff { seq }),
            None => Err(TransferError::Busy),
        }
    }
}

/// Whether a result says only that the vehicle is not where we thought, and nothing about an item.
pub fn is_vague(result: MavMissionResult) -> bool {
    use MavMissionResult::*;
    matches!(
        result,
        MAV_MISSION_ERROR | MAV_MISSION_DENIED | MAV_MISSION_OPERATION_CANCELLED
    )
}
