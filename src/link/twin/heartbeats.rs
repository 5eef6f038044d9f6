//! Tells a change of arming or mode from a twin's heartbeat.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{HEARTBEAT_DATA, MavAutopilot};

use super::Finding;
use super::counter::Step;
use crate::link::telemetry;

/// When no heartbeat has borne out what we believe for this long, any other is believed.
const MAX_DOUBT: Duration = Duration::from_millis(2500);

#[derive(Debug, Clone, Copy, PartialEq)]
struct State {
    autopilot: MavAutopilot,
    is_armed: bool,
    mode: u32,
}

#[derive(Debug, Clone, Copy)]
struct Report {
    state: State,
    heard: Duration,
}

#[derive(Debug, Default)]
pub struct Heartbeats {
    believed: Option<Report>,
    last: Option<Report>,
    /// The state that the last one replaced.
    replaced: Option<State>,
}

impl Heartbeats {
    pub fn is_armed(&self) -> bool {
        self.believed
            .is_some_and(|believed| believed.state.is_armed)
    }

    /// `went_back` is when the frames' numbers last did.
    pub fn hear(
        &mut self,
        now: Duration,
        heartbeat: &HEARTBEAT_DATA,
        step: Step,
        went_back: Option<Duration>,
        is_airborne: bool,
    ) -> Finding {
        let state = State {
            autopilot: heartbeat.autopilot,
            is_armed: telemetry::is_armed(heartbeat),
            mode: heartbeat.custom_mode,
        };
        let report = Report { state, heard: now };
        let last = self.last.replace(report);
        let mut is_sign = false;
        if let Some(last) = last
            && last.state != state
        {
            // A pilot may flick the mode switch to and fro, but that leaves the frames in order.
            let is_out_of_order = went_back.is_some_and(|time| time >= last.heard);
            is_sign = self.replaced.replace(last.state) == Some(state) && is_out_of_order;
        }

        let is_believed = match self.believed {
            Some(believed) if believed.state != state && now < believed.heard + MAX_DOUBT => {
                let disarms_in_the_air = is_airborne && believed.state.is_armed && !state.is_armed;
                let is_repeated = last.is_some_and(|last| last.state == state);
                (step.follows && !disarms_in_the_air) || (is_repeated && !step.is_stray)
            }
            _ => true,
        };
        if is_believed {
            self.believed = Some(report);
        }
        Finding {
            is_believed,
            is_sign,
        }
    }
}
