//! The whole link as one state machine: bytes, requests and the time go in; bytes and events come out.

use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddr;
use std::time::Duration;

use mavlink::MavlinkVersion;
use mavlink::dialects::ardupilotmega::{
    HEARTBEAT_DATA, MavAutopilot, MavMessage, MavModeFlag, MavState, MavType, PARAM_VALUE_DATA,
};

use super::choice::Choice;
use super::codec::{Codec, Frame, Key};
use super::command::Commands;
use super::pace::Question;
use super::parameters::{self, Known, Reading};
use super::polls::Polls;
use super::protocol::{Address, MissionType, Reply, Wire};
use super::queue::{Conditions, Queue, Task};
use super::streams::Streams;
use super::tracker::Tracker;
use super::transfer::{Goal, Job};
use super::twin::{Source, Twins};
use super::{LinkAnswer, LinkEvent, LinkRequest, LinkSettings, TransferError, telemetry};
use crate::mission::Autopilot;

const HEARTBEAT_INTERVAL: Duration = Duration::from_secs(1);
const BUSY_TICK: Duration = Duration::from_millis(5);
const IDLE_TICK: Duration = Duration::from_millis(250);

pub struct LinkSession {
    own: Address,
    codec: Codec,
    wire: Wire,
    /// We answer in the version that the vehicle last spoke.
    version: MavlinkVersion,
    choice: Choice,
    twins: Twins,
    /// As last reported.
    has_twin: bool,
    tracker: Tracker,
    streams: Streams,
    queue: Queue,
    polls: Polls,
    /// The first is under way.
    readings: VecDeque<Reading>,
    known: Known,
    commands: Commands,
    heartbeat: Question,
    /// Why the vehicle is not heard, as last reported.
    trouble: Option<String>,
    other_vehicles: Vec<u8>,
    events: Vec<LinkEvent>,
}

impl LinkSession {
    pub fn new(settings: &LinkSettings, key: Option<Key>) -> Self {
        let own = Address {
            system: settings.system_id,
            component: settings.component_id,
        };
        Self {
            own,
            codec: Codec::new(own, key),
            wire: Wire::default(),
            version: MavlinkVersion::V2,
            choice: Choice::new(settings.vehicle_id),
            twins: Twins::new(own),
            has_twin: false,
            tracker: Tracker::default(),
            streams: Streams::new(),
            queue: Queue::default(),
            polls: Polls::default(),
            readings: VecDeque::new(),
            known: Known::default(),
            commands: Commands::default(),
            heartbeat: Question::default(),
            trouble: None,
            other_vehicles: Vec::new(),
            events: Vec::new(),
        }
    }

    pub fn request(&mut self, now: Duration, request: LinkRequest) {
        self.wire.now = now;
        match request {
            LinkRequest::Write {
                list,
                autopilot,
                items,
            } => {
                self.queue.push(Task::Transfer(Job {
                    goal: Goal::Write,
                    list,
                    autopilot,
                    items,
                }));
            }
            LinkRequest::Verify {
                list,
                autopilot,
                items,
            } => {
                self.queue.push(Task::Transfer(Job {
                    goal: Goal::Verify,
                    list,
                    autopilot,
                    items,
                }));
            }
            LinkRequest::Clear(list) => self.queue.push(Task::Clear(list)),
            LinkRequest::Capacity(autopilot) => self.queue.push(Task::Capacity(autopilot)),
            LinkRequest::Parameters(names) => self.readings.push_back(Reading::new(names)),
            LinkRequest::WatchBatteries => self.streams.add_batteries(),
            // Both would obey it.
            LinkRequest::Command(item) if self.twins.shares_radio(now) => {
                let refusal = Some(TransferError::Twin.to_string());
                self.events.push(LinkEvent::Acknowledged {
                    command: item.command,
                    refusal,
                });
            }
            // It never waits for a transfer: the pump may be running.
            LinkRequest::Command(item) => self.commands.give(item, &mut self.wire),
        }
    }

    /// Takes in bytes from a link on which all senders are heard alike, such as a radio.
    #[cfg(test)]
    pub fn receive(&mut self, now: Duration, bytes: &[u8]) {
        self.receive_from(now, None, bytes);
    }

    /// Takes in bytes from the link, and says whether their source is the one to answer.
    pub fn receive_from(
        &mut self,
        now: Duration,
        source: Option<SocketAddr>,
        bytes: &[u8],
    ) -> bool {
        self.wire.now = now;
        let mut from_vehicle = false;
        for frame in self.codec.decode(bytes) {
            if frame.trusted && self.choice.accepts(&frame) {
                from_vehicle |= self.hear_own_ids(source, &frame);
            } else if self.choice.is_multicopter(&frame) {
                self.hear_stranger(&frame);
            }
        }
        // Until the vehicle is heard we answer anyone: one that signs may need our
        // timestamps before we can believe its own.
        from_vehicle || (self.tracker.vehicle().is_none() && !self.has_twin)
    }

    /// Gives the vehicle up as lost, until its next heartbeat.
    pub fn lose(&mut self, reason: String) {
        self.tracker.forget();
        self.streams.start_over();
        self.polls = Polls::default();
        // It may be heard again before the next tick, and need not be the same aircraft.
        let error = if self.has_twin {
            TransferError::Twin
        } else {
            TransferError::NoVehicle
        };
        self.queue.abort(error, &mut self.wire);
        if self.trouble.as_ref() != Some(&reason) {
            self.trouble = Some(reason.clone());
            self.events.push(LinkEvent::Lost(reason));
        }
    }

    /// Does what is due, and returns the bytes to send. To be called after every input.
    pub fn tick(&mut self, now: Duration) -> Vec<u8> {
        self.wire.now = now;
        if self.tracker.has_gone_quiet(now) {
            self.lose("the vehicle has gone quiet; check its power and the radio".to_owned());
        }
        self.report_twin();
        self.read_parameters();
        let conditions = Conditions {
            version: self.version,
            has_twin: self.has_twin,
        };
        self.queue.tick(
            &mut self.tracker,
            conditions,
            &mut self.wire,
            &mut self.events,
        );
        self.ask_for_telemetry();
        self.tracker.report_change(now, &mut self.events);
        let mut bytes = Vec::new();
        if self.heartbeat.is_due(now, HEARTBEAT_INTERVAL) {
            self.heartbeat.ask(now);
            // Always version 2, which invites firmware that started in version 1 to change.
            self.codec
                .encode(&heartbeat(), MavlinkVersion::V2, &mut bytes);
        }
        for message in self.wire.outbox.drain(..) {
            self.twins.note_sent(now, &message);
            self.codec.encode(&message, self.version, &mut bytes);
        }
        bytes
    }

    /// How soon `tick` is needed again if nothing arrives.
    pub fn tick_interval(&self) -> Duration {
        let is_busy = self.queue.is_busy() || !self.readings.is_empty();
        if is_busy { BUSY_TICK } else { IDLE_TICK }
    }

    pub fn take_events(&mut self) -> Vec<LinkEvent> {
        std::mem::take(&mut self.events)
    }

    fn read_parameters(&mut self) {
        // Nobody could say which of two aircraft a value is from.
        if self.twins.shares_radio(self.wire.now) {
            for _ in self.readings.drain(..) {
                self.events
                    .push(LinkEvent::Answer(LinkAnswer::Parameters(BTreeMap::new())));
            }
        }
        while let Some(values) = self
            .readings
            .front_mut()
            .and_then(|reading| reading.tick(&mut self.wire))
        {
            self.readings.pop_front();
            self.events
                .push(LinkEvent::Answer(LinkAnswer::Parameters(values)));
        }
    }

    fn ask_for_telemetry(&mut self) {
        let wire = &mut self.wire;
        self.twins.tick(wire);
        if self.twins.shares_radio(wire.now) {
            self.polls.tick_beside_twin(wire);
        }
        let Some(vehicle) = self.tracker.vehicle() else {
            return;
        };
        self.streams.tick(vehicle, wire);
        self.polls.tick(vehicle, self.queue.is_awaited(), wire);
        if vehicle.autopilot == Some(Autopilot::Px4) {
            self.tracker.verdict.tick(wire);
        }
    }

    /// Takes a frame from our vehicle or a twin of it, and says whether it came from our vehicle's source.
    fn hear_own_ids(&mut self, address: Option<SocketAddr>, frame: &Frame) -> bool {
        let now = self.wire.now;
        self.wire.vehicle = frame.from;
        let source = address.map_or(Source::Ours, |address| self.twins.hear_source(now, address));
        if source == Source::New && self.tracker.vehicle().is_some() {
            self.lose("the vehicle is heard from another address".to_owned());
        }
        let is_believed = source != Source::Other && self.twins.hear(now, frame);
        self.report_twin();
        if is_believed {
            self.hear_vehicle(frame);
        }
        source != Source::Other
    }

    fn report_twin(&mut self) {
        let now = self.wire.now;
        if self.twins.is_present(now) != self.has_twin {
            self.has_twin = !self.has_twin;
            self.events.push(LinkEvent::Twin(self.has_twin));
            if !self.has_twin {
                self.tracker.ask_serial_again();
            }
        }
        if self.twins.shares_radio(now) && self.tracker.vehicle().is_some() {
            self.lose(TransferError::Twin.to_string());
        }
    }

    fn hear_vehicle(&mut self, frame: &Frame) {
        let Frame {
            version, message, ..
        } = frame;
        let known_events = self.events.len();
        self.tracker.hear(self.wire.now, frame, &mut self.events);
        if self.events[known_events..].contains(&LinkEvent::Rebooted) {
            self.streams.start_over();
            self.polls = Polls::default();
            self.queue.abort(TransferError::Rebooted, &mut self.wire);
        }
        self.streams.hear(message);
        self.polls.hear(self.wire.now, message);
        match message {
            MavMessage::HEARTBEAT(_) => (self.version, self.trouble) = (*version, None),
            MavMessage::STATUSTEXT(status) => self.queue.hear_text(&telemetry::text(status)),
            MavMessage::PARAM_VALUE(report) => self.hear_parameter(report),
            MavMessage::COMMAND_ACK(ack) => {
                if (Address {
                    system: ack.target_system,
                    component: ack.target_component,
                })
                .includes(self.own)
                {
                    self.events.extend(self.commands.hear(self.wire.now, ack));
                }
            }
            MavMessage::MISSION_CURRENT(report) => {
                for list in MissionType::ALL {
                    if self
                        .queue
                        .watches
                        .report_shows_change(list, self.wire.now, report)
                    {
                        self.notice_change(LinkEvent::Changed(list));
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
        let Ok(name) = report.param_id.to_str() else {
            return;
        };
        let value = parameters::value(report, self.tracker.autopilot());
        if self
            .readings
            .front_mut()
            .is_some_and(|reading| reading.hear(name, value))
        {
            self.known.learn(name, value);
        }
        if self.known.overhear(name, value) {
            self.events
                .push(LinkEvent::ParameterChanged(name.to_owned()));
        }
    }

    fn hear_mission_protocol(&mut self, message: &MavMessage) {
        let Some((to, list, reply)) = Reply::read(message) else {
            return;
        };
        if to.includes(self.own) {
            self.queue.hear(list, reply, &mut self.wire);
        } else if let Some(change) =
            self.queue
                .watches
                .overhear(list, self.wire.now, reply, self.tracker.autopilot())
        {
            self.notice_change(change);
        }
    }

    fn notice_change(&mut self, change: LinkEvent) {
        // In flight, what may be a change is far more likely a go-to.
        let is_armed = self.tracker.vehicle().is_some_and(|vehicle| vehicle.armed);
        let interferes = match change {
            LinkEvent::Changed(MissionType::Mission) => true,
            LinkEvent::MaybeChanged(MissionType::Mission) => !is_armed,
            _ => false,
        };
        // Reading it back would only find the same change again.
        if let LinkEvent::Changed(list) = change {
            self.queue.watches.read_back(list, self.wire.now, None);
        }
        // The verdict outlasts a new fence: if PX4 judges the mission again and objects, it says so.
        if change == LinkEvent::Changed(MissionType::Mission) {
            self.tracker.verdict.forget(self.wire.now);
        }
        self.events.push(change);
        if interferes {
            self.queue.abort(TransferError::Interfered, &mut self.wire);
        }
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
            let text = format!(
                "Ignoring vehicle {id}; if that is the sprayer, set link.vehicle_id = {id}"
            );
            self.events.push(LinkEvent::Notice(text));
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
