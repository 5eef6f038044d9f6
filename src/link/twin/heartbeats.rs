//! Tells a change of arming or mode from a twin's heartbeat.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{HEARTBEAT_DATA, MavAutopilot};

use super::evidence::FrameAssessment;
use super::sequence::SequenceStep;
use crate::link::decode;

/// When no heartbeat has confirmed the accepted state for this long, any other is accepted.
const MAX_UNCONFIRMED_TIME: Duration = Duration::from_millis(2500);

#[derive(Debug, Clone, Copy, PartialEq)]
struct HeartbeatState {
    autopilot: MavAutopilot,
    is_armed: bool,
    mode: u32,
}

#[derive(Debug, Clone, Copy)]
struct HeartbeatSample {
    state: HeartbeatState,
    received_at: Duration,
}

#[derive(Debug, Default)]
pub struct HeartbeatFilter {
    accepted: Option<HeartbeatSample>,
    last: Option<HeartbeatSample>,
    /// The state that the last one replaced.
    replaced: Option<HeartbeatState>,
}

impl HeartbeatFilter {
    pub fn is_armed(&self) -> bool {
        self.accepted
            .is_some_and(|accepted| accepted.state.is_armed)
    }

    pub fn assess(
        &mut self,
        now: Duration,
        heartbeat: &HEARTBEAT_DATA,
        step: SequenceStep,
        is_airborne: bool,
    ) -> FrameAssessment {
        let state = HeartbeatState {
            autopilot: heartbeat.autopilot,
            is_armed: decode::is_armed(heartbeat),
            mode: heartbeat.custom_mode,
        };
        let report = HeartbeatSample {
            state,
            received_at: now,
        };
        let last = self.last.replace(report);
        let mut is_evidence = false;
        if let Some(last) = last
            && last.state != state
        {
            // A pilot may flick the mode switch to and fro, but that leaves the frames in order.
            let has_changed_back = self.replaced == Some(state);
            is_evidence = has_changed_back && step.went_back_since(last.received_at);
            self.replaced = Some(last.state);
        }

        // A new state must come in sequence, or twice running. Disarming in the air always needs
        // two, since that is what a twin on the ground looks like.
        let is_accepted = match self.accepted {
            Some(accepted)
                if accepted.state != state && now < accepted.received_at + MAX_UNCONFIRMED_TIME =>
            {
                let disarms_in_the_air = is_airborne && accepted.state.is_armed && !state.is_armed;
                let is_repeated = last.is_some_and(|last| last.state == state);
                (step.follows && !disarms_in_the_air) || (is_repeated && !step.is_stray)
            }
            _ => true,
        };
        if is_accepted {
            self.accepted = Some(report);
        }
        FrameAssessment {
            is_accepted,
            is_evidence,
        }
    }
}
