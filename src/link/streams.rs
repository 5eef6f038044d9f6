//! Asks for the telemetry that we need: much in flight, and little on the ground, where transfers
//! need the radio. A rate that the pilot has set higher is left alone.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    BATTERY_STATUS_DATA, GLOBAL_POSITION_INT_DATA, GPS_RAW_INT_DATA, HEARTBEAT_DATA,
    MISSION_CURRENT_DATA, MavCmd, MavMessage, SERVO_OUTPUT_RAW_DATA, SYS_STATUS_DATA,
};
use mavlink::{Message, MessageData};

use super::Telemetry;
use super::protocol::Wire;
use crate::mission::Autopilot;

#[derive(Debug, Clone, Copy)]
struct Need {
    id: u32,
    disarmed_hz: f32,
    armed_hz: f32,
}

const NEEDS: [Need; 6] = [
    Need {
        id: SERVO_OUTPUT_RAW_DATA::ID,
        disarmed_hz: 1.0,
        armed_hz: 10.0,
    },
    Need {
        id: HEARTBEAT_DATA::ID,
        disarmed_hz: 1.0,
        armed_hz: 4.0,
    },
    Need {
        id: MISSION_CURRENT_DATA::ID,
        disarmed_hz: 2.0,
        armed_hz: 5.0,
    },
    Need {
        id: GPS_RAW_INT_DATA::ID,
        disarmed_hz: 1.0,
        armed_hz: 1.0,
    },
    Need {
        id: SYS_STATUS_DATA::ID,
        disarmed_hz: 1.0,
        armed_hz: 1.0,
    },
    Need {
        id: GLOBAL_POSITION_INT_DATA::ID,
        disarmed_hz: 2.0,
        armed_hz: 5.0,
    },
];
/// Only for a vehicle with a tank sensor among its batteries, which take turns in this message.
const BATTERIES: Need = Need {
    id: BATTERY_STATUS_DATA::ID,
    disarmed_hz: 2.0,
    armed_hz: 5.0,
};
/// How long a stream is counted for: at first and while it is lacking in flight, and otherwise.
const SHORT_COUNT: Duration = Duration::from_millis(500);
const USUAL_COUNT: Duration = Duration::from_secs(2);
/// For a stream that has been asked for `MAX_QUICK_REQUESTS` times in vain.
const LONG_COUNT: Duration = Duration::from_secs(20);
const MAX_QUICK_REQUESTS: u32 = 10;
/// Beyond this, a rate that stays high is taken to be the pilot's wish.
const MAX_LOWERINGS: u32 = 3;
/// The share of the wanted rate that a radio's loss may leave.
const MIN_SHARE: f32 = 0.5;

#[derive(Debug)]
struct Stream {
    need: Need,
    count: u32,
    counting_since: Duration,
    counting_for: Duration,
    requests_in_vain: u32,
    /// The rate at which it came before we asked.
    found_hz: f32,
    /// We have set its rate, and so may lower it.
    is_ours: bool,
    lowerings_left: u32,
}

impl Stream {
    fn new(need: Need) -> Self {
        Self {
            need,
            count: 0,
            counting_since: Duration::ZERO,
            counting_for: SHORT_COUNT,
            requests_in_vain: 0,
            found_hz: 0.0,
            is_ours: false,
            lowerings_left: 0,
        }
    }

    /// PX4 has no rate for these two: it sends the one at every change, and the other once a second.
    fn is_fixed(&self, autopilot: Option<Autopilot>) -> bool {
        autopilot == Some(Autopilot::Px4)
            && [MISSION_CURRENT_DATA::ID, HEARTBEAT_DATA::ID].contains(&self.need.id)
    }

    fn wanted_hz(&self, is_armed: bool) -> f32 {
        if is_armed {
            self.need.armed_hz
        } else {
            self.need.disarmed_hz
        }
    }

    /// The vehicle has been heard anew, or has armed or disarmed.
    fn begin(&mut self, is_armed: bool, wire: &mut Wire) {
        self.requests_in_vain = 0;
        self.lowerings_left = 0;
        let differs_in_flight = self.need.armed_hz > self.need.disarmed_hz;
        if differs_in_flight && is_armed && self.found_hz < self.need.armed_hz {
            self.request(is_armed, wire);
        } else if differs_in_flight && !is_armed && self.is_ours {
            self.request(is_armed, wire);
            self.lowerings_left = MAX_LOWERINGS;
        }
        // A slow stream that is known to be there could be missed by a short count.
        let is_expected = self.need.id == HEARTBEAT_DATA::ID || self.found_hz > 0.0;
        let is_slow = self.wanted_hz(is_armed) * SHORT_COUNT.as_secs_f32() < 1.0;
        self.count_for(
            if is_expected && is_slow {
                USUAL_COUNT
            } else {
                SHORT_COUNT
            },
            wire.now,
        );
    }

    fn judge(&mut self, is_armed: bool, wire: &mut Wire) {
        let hz = self.count as f32 / self.counting_for.as_secs_f32();
        // In flight a simulator's clock may race, and its rates with it.
        if !self.is_ours && !is_armed && self.counting_for > SHORT_COUNT {
            self.found_hz = hz.floor();
        }
        let is_lacking = hz < MIN_SHARE * self.wanted_hz(is_armed);
        let is_excessive =
            self.lowerings_left > 0 && hz > 2.0 * self.need.disarmed_hz.max(self.found_hz);
        if is_lacking || is_excessive {
            self.request(is_armed, wire);
        }
        self.lowerings_left = self.lowerings_left.saturating_sub(1);
        self.requests_in_vain = if is_lacking {
            self.requests_in_vain.saturating_add(1)
        } else {
            0
        };
        let next_count = if self.requests_in_vain >= MAX_QUICK_REQUESTS {
            LONG_COUNT
        } else if is_lacking && is_armed {
            SHORT_COUNT
        } else {
            USUAL_COUNT
        };
        self.count_for(next_count, wire.now);
    }

    fn request(&mut self, is_armed: bool, wire: &mut Wire) {
        self.is_ours = true;
        let interval_us = 1e6 / self.wanted_hz(is_armed).max(self.found_hz);
        wire.command(
            MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL,
            [self.need.id as f32, interval_us, 0.0, 0.0, 0.0, 0.0, 0.0],
        );
    }

    fn count_for(&mut self, time: Duration, now: Duration) {
        self.count = 0;
        self.counting_since = now;
        self.counting_for = time;
    }
}

#[derive(Debug)]
pub struct Streams {
    streams: Vec<Stream>,
    /// What the rates were chosen for; `None` until the vehicle is heard.
    is_armed: Option<bool>,
}

impl Streams {
    pub fn new() -> Self {
        Self {
            streams: NEEDS.map(Stream::new).into(),
            is_armed: None,
        }
    }

    pub fn add_batteries(&mut self) {
        if self
            .streams
            .iter()
            .all(|stream| stream.need.id != BATTERIES.id)
        {
            self.streams.push(Stream::new(BATTERIES));
        }
    }

    /// After a loss or a restart, the vehicle may or may not remember what it was asked.
    pub fn start_over(&mut self) {
        self.is_armed = None;
    }

    pub fn hear(&mut self, message: &MavMessage) {
        // A second bank of outputs would count double.
        if matches!(message, MavMessage::SERVO_OUTPUT_RAW(outputs) if outputs.port != 0) {
            return;
        }
        if let Some(stream) = self
            .streams
            .iter_mut()
            .find(|stream| stream.need.id == message.message_id())
        {
            stream.count = stream.count.saturating_add(1);
        }
    }

    pub fn tick(&mut self, vehicle: &Telemetry, wire: &mut Wire) {
        let has_changed = self.is_armed.replace(vehicle.armed) != Some(vehicle.armed);
        for stream in &mut self.streams {
            if stream.is_fixed(vehicle.autopilot) {
                continue;
            }
            // PX4 sends no position without a fix. Asking for less than its usual rate then would lower it.
            if vehicle.autopilot == Some(Autopilot::Px4)
                && stream.need.id == GLOBAL_POSITION_INT_DATA::ID
            {
                stream.need.disarmed_hz = stream.need.armed_hz;
            }
            if has_changed {
                stream.begin(vehicle.armed, wire);
            } else if wire.now >= stream.counting_since + stream.counting_for {
                stream.judge(vehicle.armed, wire);
            }
        }
    }
}
