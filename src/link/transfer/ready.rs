//! The last step of an upload: the mission must start at its first item, and PX4 must be willing to fly it.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{MavCmd, MissionState};

use super::Job;
use crate::link::pace::Question;
use crate::link::protocol::{Say, Wire};
use crate::link::tracker::Tracker;
use crate::link::{List, TransferError};
use crate::mission::Autopilot;

/// PX4 judges a mission after it has acknowledged it. Earlier reports may be about the old one.
const VERDICT_AFTER: Duration = Duration::from_secs(1);
/// A rejection without a reason is believed after this long, when PX4 cannot still be judging.
const BARE_REJECTION_AFTER: Duration = Duration::from_secs(3);
const GIVE_UP_AFTER: Duration = Duration::from_secs(10);
const REWIND_INTERVAL: Duration = Duration::from_millis(400);

#[derive(Debug)]
pub struct Readiness {
    first_flown: u16,
    rewind: Question,
    changed: Duration,
    deadline: Duration,
}

impl Readiness {
    /// `stored` is when the vehicle got the last item.
    pub fn new(job: &Job, stored: Duration, now: Duration) -> Self {
        let home = usize::from(job.starts_with_home());
        let is_flown = |&seq: &usize| job.items[seq].command as u32 <= MavCmd::MAV_CMD_NAV_LAST as u32;
        let first_flown = (home..job.items.len()).find(is_flown).unwrap_or(home) as u16;
        Self { first_flown, rewind: Question::default(), changed: stored, deadline: now + GIVE_UP_AFTER }
    }

    /// Returns true once the mission is ready. `rejection` is what PX4 has said against it.
    pub fn tick(
        &mut self,
        tracker: &Tracker,
        rejection: Option<&str>,
        wire: &mut Wire,
    ) -> Result<bool, TransferError> {
        match tracker.progress() {
            Some(progress) if progress.seq > self.first_flown => {
                if wire.now >= self.deadline {
                    return Err(TransferError::NotRewound(progress.seq));
                }
                if self.rewind.is_due(wire.now, REWIND_INTERVAL) {
                    self.ask_to_rewind(wire);
                    self.changed = wire.now;
                }
                return Ok(false);
            }
            // A vehicle that never says where it is in its mission cannot confirm this.
            None if !self.rewind.was_asked() => self.ask_to_rewind(wire),
            _ => {}
        }
        if tracker.autopilot() == Some(Autopilot::Px4) {
            self.verdict(tracker, rejection, wire.now)
        } else {
            Ok(true)
        }
    }

    fn ask_to_rewind(&mut self, wire: &mut Wire) {
        // PX4 ignores this while it still waits for the end of the read-back.
        if self.rewind.was_asked() {
            wire.say(List::Mission, Say::Finish);
        }
        self.rewind.ask(wire.now);
        wire.say(List::Mission, Say::Rewind);
    }

    fn verdict(
        &self,
        tracker: &Tracker,
        rejection: Option<&str>,
        now: Duration,
    ) -> Result<bool, TransferError> {
        let infeasible = |reason: &str| Err(TransferError::Infeasible(reason.to_owned()));
        let Some(report) =
            tracker.progress().filter(|report| report.state != MissionState::MISSION_STATE_UNKNOWN)
        else {
            // Older releases object in text alone.
            return rejection.map_or(Ok(now >= self.changed + VERDICT_AFTER), infeasible);
        };
        let age = report.heard.saturating_sub(self.changed);
        match (report.state == MissionState::MISSION_STATE_NO_MISSION, rejection) {
            (false, _) if age >= VERDICT_AFTER => Ok(true),
            (true, Some(reason)) if age >= VERDICT_AFTER => infeasible(reason),
            (true, None) if age >= BARE_REJECTION_AFTER => {
                infeasible("check that the fence contains every waypoint; QGroundControl shows the reason")
            }
            _ if now >= self.deadline => Err(TransferError::Timeout),
            _ => Ok(false),
        }
    }
}

pub fn is_rejection(text: &str) -> bool {
    text.starts_with("Mission rejected") || text.starts_with("Geofence violation for waypoint")
}
