//! Asks for the telemetry that we need. A rate that the pilot has set higher is left alone.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    GLOBAL_POSITION_INT_DATA, GPS_RAW_INT_DATA, MISSION_CURRENT_DATA, MavCmd, MavMessage, SYS_STATUS_DATA,
};
use mavlink::{Message, MessageData};

use super::protocol::Wire;
use crate::mission::Autopilot;

/// Message ids, and how many of each we want in a second.
const NEEDED: [(u32, u32); 4] = [
    (MISSION_CURRENT_DATA::ID, 5),
    (GPS_RAW_INT_DATA::ID, 1),
    (SYS_STATUS_DATA::ID, 1),
    (GLOBAL_POSITION_INT_DATA::ID, 5),
];
const FIRST_LOOK: Duration = Duration::from_millis(500);
const USUAL_LOOK: Duration = Duration::from_secs(2);
/// For a vehicle that has been asked `PATIENCE` times in vain.
const SELDOM_LOOK: Duration = Duration::from_secs(20);
const PATIENCE: u32 = 10;

#[derive(Debug)]
pub struct Streams {
    counts: [u32; NEEDED.len()],
    counting_since: Duration,
    counting_for: Duration,
    times_asked: u32,
}

impl Streams {
    pub fn new(now: Duration) -> Self {
        Self { counts: Default::default(), counting_since: now, counting_for: FIRST_LOOK, times_asked: 0 }
    }

    pub fn hear(&mut self, message: &MavMessage) {
        if let Some(index) = NEEDED.iter().position(|&(id, _)| id == message.message_id()) {
            self.counts[index] += 1;
        }
    }

    pub fn tick(&mut self, autopilot: Option<Autopilot>, wire: &mut Wire) {
        if wire.now < self.counting_since + self.counting_for {
            return;
        }
        let mut asked = false;
        for ((id, rate), count) in NEEDED.into_iter().zip(std::mem::take(&mut self.counts)) {
            // PX4 sends this at every change, and has no rate for it.
            let is_fixed = id == MISSION_CURRENT_DATA::ID && autopilot == Some(Autopilot::Px4);
            if !is_fixed && (count as f32) < 0.5 * rate as f32 * self.counting_for.as_secs_f32() {
                let params = [id as f32, 1e6 / rate as f32, 0.0, 0.0, 0.0, 0.0, 0.0];
                wire.command(MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL, params);
                asked = true;
            }
        }
        self.times_asked = if asked { self.times_asked.saturating_add(1) } else { 0 };
        self.counting_for = if self.times_asked < PATIENCE { USUAL_LOOK } else { SELDOM_LOOK };
        self.counting_since = wire.now;
    }
}
