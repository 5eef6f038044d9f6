//! The last step of an upload: the mission must start at its first item, and PX4 must not reject it.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavCmd;

use super::Job;
use crate::link::feasibility::VERDICT_AFTER;
use crate::link::pace::Question;
use crate::link::protocol::{Say, Wire};
use crate::link::tracker::Tracker;
use crate::link::{Feasibility, MissionType, TransferError};
use crate::mission::Autopilot;

const GIVE_UP_AFTER: Duration = Duration::from_secs(10);
const REWIND_INTERVAL: Duration = Duration::from_millis(400);

#[derive(Debug)]
pub struct Readiness {
    first_flown: u16,
    rewind: Question,
    stored: Duration,
    deadline: Duration,
}

impl Readiness {
    /// `stored` is when the vehicle got the last item.
    pub fn new(job: &Job, stored: Duration, now: Duration) -> Self {
        let home = usize::from(job.starts_with_home());
        let is_flown =
            |&seq: &usize| job.items[seq].command as u32 <= MavCmd::MAV_CMD_NAV_LAST as u32;
        let first_flown = (home..job.items.len()).find(is_flown).unwrap_or(home) as u16;
        Self {
            first_flown,
            rewind: Question::default(),
            stored,
            deadline: now + GIVE_UP_AFTER,
        }
    }

    /// Returns true once the mission is ready, or no more can be learnt of PX4's verdict.
    pub fn tick(&mut self, tracker: &Tracker, wire: &mut Wire) -> Result<bool, TransferError> {
        if !self.rewind(tracker, wire)? {
            return Ok(false);
        }
        match tracker.feasibility(wire.now) {
            Feasibility::Accepted => Ok(true),
            Feasibility::Rejected => Err(TransferError::Infeasible(
                tracker.verdict.reason().to_owned(),
            )),
            Feasibility::Unknown if tracker.verdict.is_coming() => Ok(wire.now >= self.deadline),
            // An objection may come all the same.
            Feasibility::Unknown => Ok(wire.now >= self.stored + VERDICT_AFTER),
        }
    }

    /// Returns true once the vehicle has said, of the new mission, that it is at the start.
    fn rewind(&mut self, tracker: &Tracker, wire: &mut Wire) -> Result<bool, TransferError> {
        let Some(progress) = tracker.progress() else {
            // A vehicle that has never said where it is in its mission cannot confirm this.
            if !self.rewind.was_asked() {
                self.ask_to_rewind(wire);
            }
            return Ok(true);
        };
        let is_at_start = progress.seq <= self.first_flown;
        if is_at_start && progress.heard > self.stored {
            return Ok(true);
        }
        if wire.now >= self.deadline {
            return Err(if is_at_start {
                TransferError::Timeout
            } else {
                TransferError::NotRewound(progress.seq)
            });
        }
        // ArduPilot answers a needless rewind with a fresh report. PX4's comes within a second anyway.
        let is_worth_asking = !is_at_start || tracker.autopilot() != Some(Autopilot::Px4);
        if is_worth_asking && self.rewind.is_due(wire.now, REWIND_INTERVAL) {
            self.ask_to_rewind(wire);
        }
        Ok(false)
    }

    fn ask_to_rewind(&mut self, wire: &mut Wire) {
        // PX4 ignores this while it still waits for the end of the read-back.
        if self.rewind.was_asked() {
            wire.say(MissionType::Mission, Say::Finish);
        }
        self.rewind.ask(wire.now);
        wire.say(MissionType::Mission, Say::Rewind);
    }
}
