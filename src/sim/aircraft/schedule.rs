//! Which messages the aircraft streams, and how often.

use std::time::Duration;

use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{
    CURRENT_EVENT_SEQUENCE_DATA, FUEL_STATUS_DATA, GLOBAL_POSITION_INT_DATA, GPS_RAW_INT_DATA,
    HEARTBEAT_DATA, HOME_POSITION_DATA, MISSION_CURRENT_DATA, SERVO_OUTPUT_RAW_DATA,
    SYS_STATUS_DATA,
};

use crate::sim::firmware::Firmware;

const SECOND: Duration = Duration::from_secs(1);
/// ArduPilot sends nothing but its heartbeat until it is asked.
const ARDUPILOT_STREAMS: &[(u32, Duration)] = &[(HEARTBEAT_DATA::ID, SECOND)];
const PX4_STREAMS: &[(u32, Duration)] = &[
    (HEARTBEAT_DATA::ID, SECOND),
    (SYS_STATUS_DATA::ID, SECOND),
    (GPS_RAW_INT_DATA::ID, SECOND),
    (GLOBAL_POSITION_INT_DATA::ID, Duration::from_millis(200)),
    (SERVO_OUTPUT_RAW_DATA::ID, SECOND),
    (MISSION_CURRENT_DATA::ID, SECOND),
    (FUEL_STATUS_DATA::ID, SECOND),
    (HOME_POSITION_DATA::ID, Duration::from_secs(2)),
    (CURRENT_EVENT_SEQUENCE_DATA::ID, Duration::from_secs(3)),
];

#[derive(Debug)]
struct ScheduledMessage {
    id: u32,
    interval: Duration,
    due: Duration,
}

#[derive(Debug)]
pub struct MessageSchedule {
    defaults: &'static [(u32, Duration)],
    /// In the order of their ids.
    streams: Vec<ScheduledMessage>,
    /// The uptime at which the first of them is due.
    next_due: Duration,
}

impl MessageSchedule {
    pub fn new(firmware: Firmware) -> Self {
        let defaults = if firmware == Firmware::Px4 {
            PX4_STREAMS
        } else {
            ARDUPILOT_STREAMS
        };
        let mut schedule = Self {
            defaults,
            streams: Vec::new(),
            next_due: Duration::ZERO,
        };
        for &(id, interval) in defaults {
            schedule.set(id, interval);
        }
        schedule
    }

    pub fn set(&mut self, id: u32, interval: Duration) {
        self.stop(id);
        let index = self.streams.partition_point(|stream| stream.id < id);
        self.streams.insert(
            index,
            ScheduledMessage {
                id,
                interval,
                due: Duration::ZERO,
            },
        );
        self.next_due = Duration::ZERO;
    }

    pub fn stop(&mut self, id: u32) {
        self.streams.retain(|stream| stream.id != id);
    }

    pub fn reset(&mut self, id: u32) {
        match self.defaults.iter().find(|&&(default, _)| default == id) {
            Some(&(_, interval)) => self.set(id, interval),
            None => self.stop(id),
        }
    }

    /// Has a message that is streamed go at once.
    pub fn make_due(&mut self, id: u32) {
        if let Some(stream) = self.streams.iter_mut().find(|stream| stream.id == id) {
            stream.due = Duration::ZERO;
            self.next_due = Duration::ZERO;
        }
    }

    /// The id of a message that is due, which then counts as sent.
    pub fn take_due(&mut self, uptime: Duration) -> Option<u32> {
        if uptime < self.next_due {
            return None;
        }
        if let Some(stream) = self.streams.iter_mut().find(|stream| stream.due <= uptime) {
            stream.due = uptime + stream.interval;
            return Some(stream.id);
        }
        self.next_due = self
            .streams
            .iter()
            .map(|stream| stream.due)
            .min()
            .unwrap_or(Duration::MAX);
        None
    }
}
