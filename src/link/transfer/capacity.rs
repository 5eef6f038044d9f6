//! Learns how many mission items fit, without touching the mission.
//!
//! ArduPilot starts overwriting at a count that fits, but answers one that cannot with its limit.
//! PX4 names no limit, but keeps its mission until an upload is complete, so sizes can be offered.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMissionResult;

use super::patience::is_vague;
use crate::link::pace::Question;
use crate::link::protocol::{MissionType, Reply, Say, Wire};
use crate::mission::Autopilot;

/// The sizes that PX4 is built with, largest first.
const PX4_SIZES: &[u16] = &[10_000, 2000, 1000, 500];
const IMPOSSIBLE_SIZE: &[u16] = &[u16::MAX];
const GIVE_UP_AFTER: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub struct Probe {
    autopilot: Autopilot,
    sizes: &'static [u16],
    question: Question,
    deadline: Duration,
    found: Option<usize>,
}

impl Probe {
    pub fn new(autopilot: Autopilot, now: Duration) -> Self {
        let sizes = if autopilot == Autopilot::Px4 {
            PX4_SIZES
        } else {
            IMPOSSIBLE_SIZE
        };
        Self {
            autopilot,
            sizes,
            question: Question::default(),
            deadline: now + GIVE_UP_AFTER,
            found: None,
        }
    }

    pub fn hear(&mut self, reply: Reply, wire: &mut Wire) {
        match (reply, self.autopilot) {
            (Reply::Request(_), _) => {
                wire.say(MissionType::Mission, Say::Cancel);
                self.found = self.sizes.first().map(|&size| size.into());
            }
            (Reply::Ack(MavMissionResult::MAV_MISSION_NO_SPACE), Autopilot::Px4) => {
                self.sizes = self.sizes.get(1..).unwrap_or_default();
                self.question = Question::default();
            }
            (Reply::Ack(result), Autopilot::Px4) if is_vague(result) => wire.cancel_any_transfer(),
            _ => {}
        }
    }

    pub fn hear_text(&mut self, text: &str) {
        self.found = self.found.or(stated_in(text));
    }

    pub fn abort(&mut self) {
        self.sizes = &[];
        self.found = None;
    }

    /// Returns the outcome once there is one, which may be that the capacity is unknown.
    pub fn tick(&mut self, wire: &mut Wire) -> Option<Option<usize>> {
        match self.sizes.first() {
            Some(&size) if self.found.is_none() && wire.now < self.deadline => {
                wire.ask_if_due(&mut self.question, MissionType::Mission, Say::Count(size));
                None
            }
            _ => Some(self.found),
        }
    }
}

/// The limit in ArduPilot's answer to an oversized count.
pub fn stated_in(text: &str) -> Option<usize> {
    text.strip_prefix("Only ")?
        .strip_suffix(" items are supported")?
        .parse()
        .ok()
}
