//! Learns how many mission items fit, without touching the mission.
//!
//! ArduPilot starts overwriting at a count that fits, but answers one that cannot with its limit.
//! PX4 names no limit, but keeps its mission until an upload is complete, so sizes can be offered.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMissionResult;

use crate::link::decode;
use crate::link::mission_protocol::{MissionMessage, MissionReply, MissionType, is_out_of_step};
use crate::link::retry::Retry;
use crate::link::uplink::Uplink;
use crate::mission::Autopilot;

/// The sizes that PX4 is built with, largest first.
const PX4_SIZES: &[u16] = &[10_000, 2000, 1000, 500];
const IMPOSSIBLE_SIZE: &[u16] = &[u16::MAX];
const PROBE_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub struct CapacityProbe {
    autopilot: Autopilot,
    /// The sizes that are still to be offered.
    sizes: &'static [u16],
    retry: Retry,
    deadline: Duration,
    found: Option<usize>,
}

impl CapacityProbe {
    pub fn new(autopilot: Autopilot, now: Duration) -> Self {
        let sizes = if autopilot == Autopilot::Px4 {
            PX4_SIZES
        } else {
            IMPOSSIBLE_SIZE
        };
        Self {
            autopilot,
            sizes,
            retry: Retry::default(),
            deadline: now + PROBE_TIMEOUT,
            found: None,
        }
    }

    pub fn handle(&mut self, reply: MissionReply, uplink: &mut Uplink) {
        match (reply, self.autopilot) {
            (MissionReply::Request(_), _) => {
                uplink.send_mission(MissionType::Mission, MissionMessage::CANCEL);
                self.found = self.sizes.first().map(|&size| size.into());
            }
            (MissionReply::Ack(MavMissionResult::MAV_MISSION_NO_SPACE), Autopilot::Px4) => {
                self.sizes = self.sizes.get(1..).unwrap_or_default();
                self.retry = Retry::default();
            }
            (MissionReply::Ack(result), Autopilot::Px4) if is_out_of_step(result) => {
                uplink.cancel_any_transfer()
            }
            _ => {}
        }
    }

    pub fn handle_text(&mut self, text: &str) {
        self.found = self.found.or(decode::capacity_in_text(text));
    }

    pub fn abort(&mut self) {
        self.sizes = &[];
        self.found = None;
    }

    /// `None` if it is unknown.
    pub fn capacity(&self) -> Option<usize> {
        self.found
    }

    /// Sends what is due, and returns true once the probe has ended.
    pub fn tick(&mut self, uplink: &mut Uplink) -> bool {
        let Some(&size) = self.sizes.first() else {
            return true;
        };
        if self.found.is_some() || uplink.now >= self.deadline {
            return true;
        }
        uplink.send_if_due(
            &mut self.retry,
            MissionType::Mission,
            MissionMessage::Count(size),
        );
        false
    }
}
