//! Asks, one message at a time, for what the aircraft does not send unasked.

use std::time::Duration;

use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{
    AUTOPILOT_VERSION_DATA, HEARTBEAT_DATA, HOME_POSITION_DATA, MavMessage,
};

use super::retry::Retry;
use super::telemetry::{SerialNumber, Telemetry};
use super::uplink::Uplink;
use crate::mission::Autopilot;

const RETRY_INTERVAL: Duration = Duration::from_millis(250);
/// A twin that sends nothing but heartbeats is noticed by its replies to this.
const SERIAL_INTERVAL: Duration = Duration::from_secs(2);
/// PX4 sends home every 2 s by itself. ArduPilot announces a new one once.
const MAX_HOME_AGE: Duration = Duration::from_millis(2500);
const HOME_RETRY_INTERVAL: Duration = Duration::from_millis(500);
/// After this many, the aircraft probably has no home yet.
const MAX_QUICK_HOME_RETRIES: u32 = 6;
/// Only a heartbeat shows that the mission was left, and PX4 will not stream it faster than once a
/// second.
const MAX_HEARTBEAT_AGE: Duration = Duration::from_millis(400);

#[derive(Debug, Default)]
pub struct MessagePoller {
    serial: Retry,
    home: Retry,
    last_home_at: Duration,
    heartbeat: Retry,
    last_heartbeat_at: Duration,
}

impl MessagePoller {
    pub fn handle(&mut self, now: Duration, message: &MavMessage) {
        match message {
            MavMessage::HOME_POSITION(_) => {
                self.home = Retry::default();
                self.last_home_at = now;
            }
            MavMessage::HEARTBEAT(_) => self.last_heartbeat_at = now,
            _ => {}
        }
    }

    /// Keeps a twin on the same radio replying, so that we know when it has gone.
    pub fn tick_beside_twin(&mut self, uplink: &mut Uplink) {
        self.poll_serial_number(SERIAL_INTERVAL, uplink);
    }

    /// What is polled only to keep it fresh waits while a transfer needs the radio.
    pub fn tick(&mut self, aircraft: &Telemetry, is_transferring: bool, uplink: &mut Uplink) {
        let is_idle = !aircraft.armed && !is_transferring;
        if aircraft.serial == SerialNumber::Pending {
            self.poll_serial_number(RETRY_INTERVAL, uplink);
        } else if is_idle || (aircraft.armed && aircraft.serial == SerialNumber::Absent) {
            self.poll_serial_number(SERIAL_INTERVAL, uplink);
        }

        let is_home_missing = aircraft.home.is_none() && !is_transferring;
        let is_home_stale = is_idle && uplink.now >= self.last_home_at + MAX_HOME_AGE;
        if is_home_missing || is_home_stale {
            self.poll_home(uplink);
        }

        let is_px4_in_flight = aircraft.armed && aircraft.autopilot == Some(Autopilot::Px4);
        if is_px4_in_flight && uplink.now >= self.last_heartbeat_at + MAX_HEARTBEAT_AGE {
            poll(
                &mut self.heartbeat,
                RETRY_INTERVAL,
                HEARTBEAT_DATA::ID,
                uplink,
            );
        }
    }

    fn poll_serial_number(&mut self, interval: Duration, uplink: &mut Uplink) {
        poll(
            &mut self.serial,
            interval,
            AUTOPILOT_VERSION_DATA::ID,
            uplink,
        );
    }

    fn poll_home(&mut self, uplink: &mut Uplink) {
        let interval = if self.home.times_sent() < MAX_QUICK_HOME_RETRIES {
            HOME_RETRY_INTERVAL
        } else {
            MAX_HOME_AGE
        };
        poll(&mut self.home, interval, HOME_POSITION_DATA::ID, uplink);
    }
}

fn poll(retry: &mut Retry, interval: Duration, id: u32, uplink: &mut Uplink) {
    if retry.is_due(uplink.now, interval) {
        retry.mark_sent(uplink.now);
        uplink.request_message(id);
    }
}
