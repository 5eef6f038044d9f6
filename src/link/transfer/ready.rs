//! The last step of an upload: the mission must start at its first item, and PX4 must not reject
//! it.

use std::time::Duration;

use super::spec::TransferSpec;
use crate::link::error::TransferError;
use crate::link::feasibility::VERDICT_DELAY;
use crate::link::mission_protocol::{MissionMessage, MissionType};
use crate::link::retry::Retry;
use crate::link::telemetry::Feasibility;
use crate::link::tracker::TelemetryTracker;
use crate::link::uplink::Uplink;
use crate::mission::Autopilot;

const READY_TIMEOUT: Duration = Duration::from_secs(10);
const SET_CURRENT_INTERVAL: Duration = Duration::from_millis(400);

#[derive(Debug)]
pub struct MissionReadyCheck {
    /// The first navigation item. The mission is at its start up to here.
    first_flown: u16,
    set_current: Retry,
    stored_at: Duration,
    deadline: Duration,
}

impl MissionReadyCheck {
    /// `stored_at` is when the aircraft got the last item.
    pub fn new(spec: &TransferSpec, stored_at: Duration, now: Duration) -> Self {
        let start = usize::from(spec.starts_with_home());
        let first_flown = (start..spec.items.len())
            .find(|&seq| spec.items[seq].is_navigation())
            .unwrap_or(start) as u16;
        Self {
            first_flown,
            set_current: Retry::default(),
            stored_at,
            deadline: now + READY_TIMEOUT,
        }
    }

    /// Returns true once the mission is ready, or no more can be learnt of PX4's verdict.
    pub fn tick(
        &mut self,
        tracker: &TelemetryTracker,
        uplink: &mut Uplink,
    ) -> Result<bool, TransferError> {
        if !self.ensure_at_start(tracker, uplink)? {
            return Ok(false);
        }
        match tracker.feasibility(uplink.now) {
            Feasibility::Accepted => Ok(true),
            Feasibility::Rejected => Err(TransferError::Infeasible(
                tracker.verdict.reason().to_owned(),
            )),
            Feasibility::Unknown if tracker.verdict.is_pending() => Ok(uplink.now >= self.deadline),
            // A rejection may come all the same.
            Feasibility::Unknown => Ok(uplink.now >= self.stored_at + VERDICT_DELAY),
        }
    }

    /// Returns true once the aircraft has reported, of the new mission, that it is at the start.
    fn ensure_at_start(
        &mut self,
        tracker: &TelemetryTracker,
        uplink: &mut Uplink,
    ) -> Result<bool, TransferError> {
        let Some(current_item) = tracker.current_item() else {
            // An aircraft that has never reported where it is in its mission cannot confirm this.
            if !self.set_current.was_sent() {
                self.send_set_current(uplink);
            }
            return Ok(true);
        };
        let is_at_start = current_item.seq <= self.first_flown;
        if is_at_start && current_item.received_at > self.stored_at {
            return Ok(true);
        }
        if uplink.now >= self.deadline {
            return Err(if is_at_start {
                TransferError::Timeout
            } else {
                TransferError::NotRewound(current_item.seq)
            });
        }
        // Even at the start, this draws a fresh report from ArduPilot. PX4 sends one every second.
        let is_worth_asking = !is_at_start || tracker.autopilot() != Some(Autopilot::Px4);
        if is_worth_asking && self.set_current.is_due(uplink.now, SET_CURRENT_INTERVAL) {
            self.send_set_current(uplink);
        }
        Ok(false)
    }

    fn send_set_current(&mut self, uplink: &mut Uplink) {
        // PX4 ignores this while it still waits for the end of the read-back.
        if self.set_current.was_sent() {
            uplink.send_mission(MissionType::Mission, MissionMessage::ACCEPT);
        }
        self.set_current.mark_sent(uplink.now);
        uplink.send_mission(MissionType::Mission, MissionMessage::SetCurrent(0));
    }
}
