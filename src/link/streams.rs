//! Requests the telemetry that we need: much in flight, and little on the ground, where transfers
//! need the radio.
//!
//! Each kind of message is counted over a window, and its rate is requested again if too few came.
//! A rate that the pilot has set higher is left alone.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    BATTERY_STATUS_DATA, GLOBAL_POSITION_INT_DATA, GPS_RAW_INT_DATA, HEARTBEAT_DATA,
    MISSION_CURRENT_DATA, MavMessage, SERVO_OUTPUT_RAW_DATA, SYS_STATUS_DATA,
};
use mavlink::{Message, MessageData};

use super::telemetry::Telemetry;
use super::uplink::Uplink;
use crate::mission::Autopilot;

#[derive(Debug, Clone, Copy)]
struct WantedRate {
    message_id: u32,
    disarmed_hz: f32,
    armed_hz: f32,
}

const WANTED_RATES: [WantedRate; 6] = [
    WantedRate {
        message_id: SERVO_OUTPUT_RAW_DATA::ID,
        disarmed_hz: 1.0,
        armed_hz: 10.0,
    },
    WantedRate {
        message_id: HEARTBEAT_DATA::ID,
        disarmed_hz: 1.0,
        armed_hz: 4.0,
    },
    WantedRate {
        message_id: MISSION_CURRENT_DATA::ID,
        disarmed_hz: 2.0,
        armed_hz: 5.0,
    },
    WantedRate {
        message_id: GPS_RAW_INT_DATA::ID,
        disarmed_hz: 1.0,
        armed_hz: 1.0,
    },
    WantedRate {
        message_id: SYS_STATUS_DATA::ID,
        disarmed_hz: 1.0,
        armed_hz: 1.0,
    },
    WantedRate {
        message_id: GLOBAL_POSITION_INT_DATA::ID,
        disarmed_hz: 2.0,
        armed_hz: 5.0,
    },
];
/// Only for an aircraft with a tank sensor among its batteries, which take turns in this message.
const BATTERY_RATE: WantedRate = WantedRate {
    message_id: BATTERY_STATUS_DATA::ID,
    disarmed_hz: 2.0,
    armed_hz: 5.0,
};

/// The first window, and those while a stream is too slow in flight.
const SHORT_WINDOW: Duration = Duration::from_millis(500);
const USUAL_WINDOW: Duration = Duration::from_secs(2);
/// For a stream that is still too slow after `MAX_QUICK_REQUESTS`.
const LONG_WINDOW: Duration = Duration::from_secs(20);
const MAX_QUICK_REQUESTS: u32 = 10;
/// A rate that stays high for more windows than this after disarming is the pilot's choice.
const MAX_WINDOWS_TO_LOWER: u32 = 3;
/// The share of the wanted rate that a radio's loss may leave.
const MIN_RATE_RATIO: f32 = 0.5;
/// A stream that is faster than wanted by more than this has not been lowered.
const MAX_RATE_RATIO: f32 = 2.0;

#[derive(Debug)]
struct MessageStream {
    wanted: WantedRate,
    window_start: Duration,
    window: Duration,
    /// The messages received in this window.
    count: u32,
    slow_windows_in_a_row: u32,
    /// The rate at which it came before we set it.
    original_hz: f32,
    /// We have set its rate, and so may lower it.
    was_set_by_us: bool,
    windows_left_to_lower: u32,
}

impl MessageStream {
    fn new(wanted: WantedRate) -> Self {
        Self {
            wanted,
            window_start: Duration::ZERO,
            window: SHORT_WINDOW,
            count: 0,
            slow_windows_in_a_row: 0,
            original_hz: 0.0,
            was_set_by_us: false,
            windows_left_to_lower: 0,
        }
    }

    fn wanted_hz(&self, is_armed: bool) -> f32 {
        if is_armed {
            self.wanted.armed_hz
        } else {
            self.wanted.disarmed_hz
        }
    }

    /// The aircraft has just connected, armed or disarmed.
    fn restart(&mut self, is_armed: bool, uplink: &mut Uplink) {
        self.slow_windows_in_a_row = 0;
        self.windows_left_to_lower = 0;
        if self.wanted.armed_hz > self.wanted.disarmed_hz {
            if is_armed && self.original_hz < self.wanted.armed_hz {
                self.request_rate(is_armed, uplink);
            } else if !is_armed && self.was_set_by_us {
                self.request_rate(is_armed, uplink);
                self.windows_left_to_lower = MAX_WINDOWS_TO_LOWER;
            }
        }
        // A slow stream that is known to be there could be missed by a short window.
        let is_expected = self.wanted.message_id == HEARTBEAT_DATA::ID || self.original_hz > 0.0;
        let is_slow = self.wanted_hz(is_armed) * SHORT_WINDOW.as_secs_f32() < 1.0;
        let window = if is_expected && is_slow {
            USUAL_WINDOW
        } else {
            SHORT_WINDOW
        };
        self.start_window(window, uplink.now);
    }

    fn end_window(&mut self, is_armed: bool, uplink: &mut Uplink) {
        let hz = self.count as f32 / self.window.as_secs_f32();
        // In flight a simulator's clock may race, and its rates with it.
        if !self.was_set_by_us && !is_armed && self.window > SHORT_WINDOW {
            self.original_hz = hz.floor();
        }
        let is_too_slow = hz < MIN_RATE_RATIO * self.wanted_hz(is_armed);
        let is_too_fast = self.windows_left_to_lower > 0
            && hz > MAX_RATE_RATIO * self.wanted.disarmed_hz.max(self.original_hz);
        if is_too_slow || is_too_fast {
            self.request_rate(is_armed, uplink);
        }
        self.windows_left_to_lower = self.windows_left_to_lower.saturating_sub(1);
        self.slow_windows_in_a_row = if is_too_slow {
            self.slow_windows_in_a_row.saturating_add(1)
        } else {
            0
        };

        let window = if self.slow_windows_in_a_row >= MAX_QUICK_REQUESTS {
            LONG_WINDOW
        } else if is_too_slow && is_armed {
            SHORT_WINDOW
        } else {
            USUAL_WINDOW
        };
        self.start_window(window, uplink.now);
    }

    fn request_rate(&mut self, is_armed: bool, uplink: &mut Uplink) {
        self.was_set_by_us = true;
        let rate_hz = self.wanted_hz(is_armed).max(self.original_hz);
        uplink.set_message_rate(self.wanted.message_id, rate_hz);
    }

    fn start_window(&mut self, window: Duration, now: Duration) {
        self.count = 0;
        self.window_start = now;
        self.window = window;
    }
}

#[derive(Debug)]
pub struct StreamRates {
    streams: Vec<MessageStream>,
    /// What the rates were chosen for; `None` until the aircraft is connected.
    is_armed: Option<bool>,
}

impl StreamRates {
    pub fn new() -> Self {
        Self {
            streams: WANTED_RATES.map(MessageStream::new).into(),
            is_armed: None,
        }
    }

    pub fn add_batteries(&mut self) {
        if self.stream_mut(BATTERY_RATE.message_id).is_none() {
            self.streams.push(MessageStream::new(BATTERY_RATE));
        }
    }

    /// After a loss or a reboot, the aircraft may or may not remember its rates.
    pub fn start_over(&mut self) {
        self.is_armed = None;
    }

    pub fn handle(&mut self, message: &MavMessage) {
        // A second bank of outputs would count double.
        if matches!(message, MavMessage::SERVO_OUTPUT_RAW(outputs) if outputs.port != 0) {
            return;
        }
        if let Some(stream) = self.stream_mut(message.message_id()) {
            stream.count = stream.count.saturating_add(1);
        }
    }

    pub fn tick(&mut self, aircraft: &Telemetry, uplink: &mut Uplink) {
        let has_changed = self.is_armed != Some(aircraft.armed);
        self.is_armed = Some(aircraft.armed);
        for stream in &mut self.streams {
            if aircraft.autopilot == Some(Autopilot::Px4) {
                match stream.wanted.message_id {
                    // These have no rate: one comes at every change, and the other once a second.
                    MISSION_CURRENT_DATA::ID | HEARTBEAT_DATA::ID => continue,
                    // No position comes without a fix. Requesting less than PX4's usual rate then
                    // would lower it.
                    GLOBAL_POSITION_INT_DATA::ID => {
                        stream.wanted.disarmed_hz = stream.wanted.armed_hz
                    }
                    _ => {}
                }
            }
            if has_changed {
                stream.restart(aircraft.armed, uplink);
            } else if uplink.now >= stream.window_start + stream.window {
                stream.end_window(aircraft.armed, uplink);
            }
        }
    }

    fn stream_mut(&mut self, message_id: u32) -> Option<&mut MessageStream> {
        self.streams
            .iter_mut()
            .find(|stream| stream.wanted.message_id == message_id)
    }
}
