//! Asks, one message at a time, for what the vehicle does not send unasked.

use std::time::Duration;

use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{
    AUTOPILOT_VERSION_DATA, HEARTBEAT_DATA, HOME_POSITION_DATA, MavMessage,
};

use super::pace::Question;
use super::protocol::Wire;
use super::{SerialNumber, Telemetry};
use crate::mission::Autopilot;

const RETRY_INTERVAL: Duration = Duration::from_millis(250);
/// A twin that sends nothing but heartbeats gives itself away by answering.
const SERIAL_INTERVAL: Duration = Duration::from_secs(2);
/// PX4 sends home every 2 s by itself. ArduPilot announces a new one once.
const MAX_HOME_AGE: Duration = Duration::from_millis(2500);
const HOME_RETRY_INTERVAL: Duration = Duration::from_millis(500);
/// After this many, the vehicle probably has no home yet.
const MAX_QUICK_HOME_RETRIES: u32 = 6;
/// Only a heartbeat shows that the mission was left, and PX4 will not stream it faster than once a second.
const MAX_HEARTBEAT_AGE: Duration = Duration::from_millis(400);

#[derive(Debug, Default)]
pub struct Polls {
    serial: Question,
    home: Question,
    home_heard: Duration,
    heartbeat: Question,
    heartbeat_heard: Duration,
}

impl Polls {
    pub fn hear(&mut self, now: Duration, message: &MavMessage) {
        match message {
            MavMessage::HOME_POSITION(_) => {
                self.home = Question::default();
                self.home_heard = now;
            }
            MavMessage::HEARTBEAT(_) => self.heartbeat_heard = now,
            _ => {}
        }
    }

    /// Keeps a twin on the same radio answering, so that we know when it has gone.
    pub fn tick_beside_twin(&mut self, wire: &mut Wire) {
        poll(
            &mut self.serial,
            SERIAL_INTERVAL,
            AUTOPILOT_VERSION_DATA::ID,
            wire,
        );
    }

    /// What is only asked to keep it fresh waits while a transfer needs the radio.
    pub fn tick(&mut self, vehicle: &Telemetry, is_transferring: bool, wire: &mut Wire) {
        let is_idle = !vehicle.armed && !is_transferring;
        if vehicle.serial == SerialNumber::Asking {
            poll(
                &mut self.serial,
                RETRY_INTERVAL,
                AUTOPILOT_VERSION_DATA::ID,
                wire,
            );
        } else if is_idle || (vehicle.armed && vehicle.serial == SerialNumber::Absent) {
            poll(
                &mut self.serial,
                SERIAL_INTERVAL,
                AUTOPILOT_VERSION_DATA::ID,
                wire,
            );
        }

        let is_lacking = vehicle.home.is_none() && !is_transferring;
        if is_lacking || (is_idle && wire.now >= self.home_heard + MAX_HOME_AGE) {
            let is_hopeful = self.home.times() < MAX_QUICK_HOME_RETRIES;
            let interval = if is_hopeful {
                HOME_RETRY_INTERVAL
            } else {
                MAX_HOME_AGE
            };
            poll(&mut self.home, interval, HOME_POSITION_DATA::ID, wire);
        }

        let is_px4_in_flight = vehicle.armed && vehicle.autopilot == Some(Autopilot::Px4);
        if is_px4_in_flight && wire.now >= self.heartbeat_heard + MAX_HEARTBEAT_AGE {
            poll(
                &mut self.heartbeat,
                RETRY_INTERVAL,
                HEARTBEAT_DATA::ID,
                wire,
            );
        }
    }
}

fn poll(question: &mut Question, interval: Duration, id: u32, wire: &mut Wire) {
    if question.is_due(wire.now, interval) {
        question.ask(wire.now);
        wire.request_message(id);
    }
}
