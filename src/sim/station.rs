//! The aircraft behind its radio: bytes in and bytes out.

use std::collections::VecDeque;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMessage;
use mavlink::error::MessageReadError;
use mavlink::{MAVLinkMessageRaw, MAVLinkV2MessageRaw, MavHeader, MavlinkReader};

use super::aircraft::SimAircraft;
use super::options::SimOptions;
use super::radio::{RadioDirection, SimRadio};

/// MAVLink's id for an autopilot.
const COMPONENT_ID: u8 = 1;

pub struct SimEndpoint {
    pub aircraft: SimAircraft,
    uplink: SimRadio,
    downlink: SimRadio,
    /// Cuts what the ground sends into frames, for the radio to lose one by one.
    ground_reader: MavlinkReader<VecDeque<u8>>,
    air_reader: MavlinkReader<VecDeque<u8>>,
    sequence: u8,
}

impl SimEndpoint {
    pub fn new(options: &SimOptions) -> Self {
        Self {
            aircraft: SimAircraft::new(options),
            uplink: SimRadio::new(options, RadioDirection::Uplink),
            downlink: SimRadio::new(options, RadioDirection::Downlink),
            ground_reader: MavlinkReader::new(VecDeque::new()),
            air_reader: MavlinkReader::new(VecDeque::new()),
            sequence: 0,
        }
    }

    pub fn receive(&mut self, now: Duration, bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        self.ground_reader.get_mut().extend(bytes);
        while let Ok(frame) = self.ground_reader.read_any_raw_message::<MavMessage>() {
            match frame {
                MAVLinkMessageRaw::V1(frame) => self.uplink.send(now, frame.raw_bytes()),
                MAVLinkMessageRaw::V2(frame) => self.uplink.send(now, frame.raw_bytes()),
            }
        }
    }

    /// Runs up to `now`, and returns the bytes that reach the ground.
    pub fn advance(&mut self, now: Duration) -> Vec<u8> {
        self.aircraft.advance(now);
        let arrived = self.uplink.arrived(now);
        if !arrived.is_empty() {
            self.deliver(arrived);
        }
        for message in self.aircraft.take_messages() {
            let header = MavHeader {
                system_id: self.aircraft.system_id.into(),
                component_id: COMPONENT_ID,
                sequence: self.sequence,
            };
            self.sequence = self.sequence.wrapping_add(1);
            let mut frame = MAVLinkV2MessageRaw::new();
            frame.serialize_message(header, &message);
            self.downlink.send(now, frame.raw_bytes());
        }
        self.downlink.arrived(now)
    }

    fn deliver(&mut self, bytes: Vec<u8>) {
        self.air_reader.get_mut().extend(bytes);
        loop {
            match self.air_reader.read_any_message::<MavMessage>() {
                Ok((header, message)) => self.aircraft.receive(header, &message),
                Err(MessageReadError::Parse(_)) => {}
                Err(MessageReadError::Io(_)) => return,
            }
        }
    }

    /// How long it is until a frame comes out of either radio.
    pub fn next_arrival(&self, now: Duration) -> Duration {
        let uplink = self.uplink.next_arrival().unwrap_or(Duration::MAX);
        let downlink = self.downlink.next_arrival().unwrap_or(Duration::MAX);
        uplink.min(downlink).saturating_sub(now)
    }
}
