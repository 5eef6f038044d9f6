//! The whole link as one state machine: bytes, requests and the time go in; bytes and events come out.

use std::collections::BTreeMap;
use std::time::Duration;

use mavlink::MavlinkVersion;
use mavlink::dialects::ardupilotmega::{
    HEARTBEAT_DATA, MavAutopilot, MavMessage, MavModeFlag, MavState, MavType, PARAM_VALUE_DATA,
};
use tokio::sync::oneshot;

use super::codec::{Codec, Frame, Key};
use super::command::Command;
use super::pace::Question;
use super::parameters::{self, Known, Reading};
use super::protocol::{Address, List, Reply, Wire};
use super::queue::{Queue, Task};
use super::streams::Streams;
use super::tracker::{self, Tracker};
use super::{Error, Event, Settings, TransferError};
use crate::mission::Item;

const HEARTBEAT_INTERVAL: Duration = Duration::from_secs(1);
const BUSY_TICK: Duration = Duration::from_millis(5);
const IDLE_TICK: Duration = Duration::from_millis(250);

type Values = oneshot::Sender<BTreeMap<String, f64>>;
type Acknowledged = oneshot::Sender<Result<(), Error>>;

#[derive(Debug)]
pub enum Request {
    Queued(Task),
    Parameters(Vec<String>, Values),
    /// Never waits for a transfer: the pump may be running.
    Command(Item, Acknowledged),
}

pub struct Session {
    own: Address,
    codec: Codec,
    wire: Wire,
    /// We answer in the version that the vehicle last spoke.
    version: MavlinkVersion,
    tracker: Tracker,
    streams: Option<Streams>,
    queue: Queue,
    readings: Vec<(Reading, Values)>,
    known: Known,
    commands: Vec<(Command, Acknowledged)>,
    heartbeat: Question,
    /// Why the vehicle is not heard, as last reported.
    trouble: Option<String>,
    other_vehicles: Vec<u8>,
    events: Vec<Event>,
}

impl Session {
    pub fn new(settings: &Settings, key: Option<Key>) -> Self {
        let own = Address { system: settings.system_id, component: settings.component_id };
        Self {
            own,
            codec: Codec::new(own, key),
            wire: Wire::default(),
            version: MavlinkVersion::V2,
            tracker: Tracker::new(settings.vehicle_id),
            streams: None,
            queue: Queue::default(),
            readings: Vec::new(),
            known: Known::default(),
            commands: Vec::new(),
            heartbeat: Question::default(),
            trouble: None,
            other_vehicles: Vec::new(),
            events: Vec::new(),
        }
    }

    pub fn request(&mut self, now: Duration, request: Request) {
        match request {
            Request::Queued(task) => self.queue.push(task),
            Request::Parameters(names, values) => self.readings.push((Reading::new(names, now), values)),
            Request::Command(item, acknowledged) => {
                self.commands.push((Command::new(item, now), acknowledged))
            }
        }
    }

    /// Takes in bytes from the link, and says whether any came from our vehicle.
    pub fn receive(&mut self, now: Duration, bytes: &[u8]) -> bool {
        self.wire.now = now;
        let mut from_vehicle = false;
        for frame in self.codec.decode(bytes) {
            if frame.trusted && self.tracker.accepts(frame.from, &frame.message) {
                from_vehicle = true;
                self.hear_vehicle(&frame);
            } else if tracker::is_multicopter(&frame.message) {
                self.hear_stranger(&frame);
            }
        }
        from_vehicle
    }

    pub fn hears_vehicle(&self) -> bool {
        self.tracker.vehicle().is_some()
    }

    /// Gives the vehicle up as lost, until its next heartbeat.
    pub fn lose(&mut self, reason: String) {
        self.tracker.forget();
        self.streams = None;
        if self.trouble.as_ref() != Some(&reason) {
            self.trouble = Some(reason.clone());
            self.events.push(Event::Lost(reason));
        }
    }

    /// Does what is due, and returns the bytes to send. To be called after every input.
    pub fn tick(&mut self, now: Duration) -> Vec<u8> {
        self.wire.now = now;
        if self.tracker.has_gone_quiet(now) {
            self.lose("the vehicle has gone quiet; check its power and the radio".to_owned());
        }
        let wire = &mut self.wire;
        answer_finished(&mut self.commands, |command| command.tick(wire));
        answer_finished(&mut self.readings, |reading| reading.tick(wire));
        self.queue.tick(&self.tracker, self.version, wire, &mut self.events);
        if let Some(vehicle) = self.tracker.vehicle() {
            self.streams.get_or_insert_with(|| Streams::new(now)).tick(vehicle.autopilot, wire);
        }
        let mut bytes = Vec::new();
        if self.heartbeat.is_due(now, HEARTBEAT_INTERVAL) {
            self.heartbeat.ask(now);
            // Always version 2, which invites firmware that started in version 1 to change.
            self.codec.encode(&heartbeat(), MavlinkVersion::V2, &mut bytes);
        }
        for message in self.wire.outbox.drain(..) {
            self.codec.encode(&message, self.version, &mut bytes);
        }
        bytes
    }

    /// How soon `tick` is needed again if nothing arrives.
    pub fn tick_interval(&self) -> Duration {
        let is_busy = self.queue.is_busy() || !self.readings.is_empty() || !self.commands.is_empty();
        if is_busy { BUSY_TICK } else { IDLE_TICK }
    }

    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    fn hear_vehicle(&mut self, Frame { from, version, message, .. }: &Frame) {
        self.wire.vehicle = *from;
        let known_events = self.events.len();
        self.tracker.hear(self.wire.now, message, &mut self.events);
        if self.events[known_events..].contains(&Event::Rebooted) {
            self.streams = None;
            self.queue.abort(TransferError::Rebooted, &mut self.wire);
        }
        if let Some(streams) = &mut self.streams {
            streams.hear(message);
        }
        match message {
            MavMessage::HEARTBEAT(_) => (self.version, self.trouble) = (*version, None),
            MavMessage::STATUSTEXT(status) => self.queue.hear_text(&tracker::text(status)),
            MavMessage::PARAM_VALUE(report) => self.hear_parameter(report),
            MavMessage::COMMAND_ACK(ack) => {
                if (Address { system: ack.target_system, component: ack.target_component }).includes(self.own)
                {
                    self.commands.iter_mut().for_each(|(command, _)| command.hear(ack));
                }
            }
            MavMessage::MISSION_CURRENT(report) => {
                for list in List::ALL {
                    if self.queue.watches.report_shows_change(list, self.wire.now, report) {
                        self.notice_change(list);
                    }
                }
            }
            other => self.hear_mission_protocol(other),
        }
        if *version == MavlinkVersion::V2 {
            self.version = *version;
        }
    }

    fn hear_parameter(&mut self, report: &PARAM_VALUE_DATA) {
        let Ok(name) = report.param_id.to_str() else { return };
        let value = parameters::value(report, self.tracker.autopilot());
        for (reading, _) in &mut self.readings {
            if reading.hear(name, value) {
                self.known.learn(name, value);
            }
        }
        if self.known.overhear(name, value) {
            self.events.push(Event::ParameterChanged(name.to_owned()));
        }
    }

    fn hear_mission_protocol(&mut self, message: &MavMessage) {
        let Some((to, list, reply)) = Reply::read(message) else { return };
        if to.includes(self.own) {
            self.queue.hear(list, reply, &mut self.wire);
        } else if self.queue.watches.reply_shows_change(list, self.wire.now, reply) {
            self.notice_change(list);
        }
    }

    fn notice_change(&mut self, list: List) {
        if list == List::Mission {
            self.queue.abort(TransferError::Interfered, &mut self.wire);
        }
        self.events.push(Event::Changed(list));
    }

    /// Explains a multicopter that is ignored, since the crew may take it for theirs.
    fn hear_stranger(&mut self, frame: &Frame) {
        let id = frame.from.system;
        if !frame.trusted {
            if self.tracker.vehicle().is_none() {
                let reason = "a vehicle is heard, but not with our signature; check link.signing_key_file \
                              and this computer's clock";
                self.lose(reason.to_owned());
            }
        } else if id != self.wire.vehicle.system && !self.other_vehicles.contains(&id) {
            self.other_vehicles.push(id);
            let text = format!("Ignoring vehicle {id}; if that is the sprayer, set link.vehicle_id = {id}");
            self.events.push(Event::Text(text));
        }
    }
}

/// Advances each machine, and answers and removes those that have finished.
fn answer_finished<M, T>(
    machines: &mut Vec<(M, oneshot::Sender<T>)>,
    mut tick: impl FnMut(&mut M) -> Option<T>,
) {
    for (mut machine, answer) in std::mem::take(machines) {
        match tick(&mut machine) {
            Some(outcome) => _ = answer.send(outcome),
            None => machines.push((machine, answer)),
        }
    }
}

/// PX4's failsafe counts any ground station's heartbeat as the pilot's, so we do not claim to be one.
fn heartbeat() -> MavMessage {
    MavMessage::HEARTBEAT(HEARTBEAT_DATA {
        mavtype: MavType::MAV_TYPE_GENERIC,
        autopilot: MavAutopilot::MAV_AUTOPILOT_INVALID,
        system_status: MavState::MAV_STATE_ACTIVE,
        base_mode: MavModeFlag::empty(),
        custom_mode: 0,
        mavlink_version: 3,
    })
}
