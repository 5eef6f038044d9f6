//! The whole link as one state machine: bytes, requests and the time go in; bytes and events come
//! out. It routes each message to the part that handles it.

use std::net::SocketAddr;
use std::time::Duration;

use mavlink::MavlinkVersion;
use mavlink::dialects::ardupilotmega::{
    COMMAND_ACK_DATA, HEARTBEAT_DATA, MISSION_CURRENT_DATA, MavAutopilot, MavMessage, MavModeFlag,
    MavState, MavType,
};

use super::address::MavAddress;
use super::codec::{Codec, Frame};
use super::command::CommandClient;
use super::decode;
use super::error::TransferError;
use super::event::LinkEvent;
use super::mission_protocol::{AddressedReply, MissionType};
use super::parameters::ParameterClient;
use super::poller::MessagePoller;
use super::request::LinkRequest;
use super::retry::Retry;
use super::selector::AutopilotSelector;
use super::settings::LinkSettings;
use super::signing_key::SigningKey;
use super::streams::StreamRates;
use super::tracker::TelemetryTracker;
use super::transfer::{LinkConditions, QueuedTransfer, TransferQueue, TransferSpec};
use super::twin::{SourceMatch, TwinDetector};
use super::uplink::Uplink;
use crate::mission::{Autopilot, MissionItem};

const HEARTBEAT_INTERVAL: Duration = Duration::from_secs(1);
const BUSY_TICK_INTERVAL: Duration = Duration::from_millis(5);
const IDLE_TICK_INTERVAL: Duration = Duration::from_millis(250);

pub struct LinkSession {
    own: MavAddress,
    codec: Codec,
    uplink: Uplink,
    /// We send in the version that the aircraft last used.
    version: MavlinkVersion,
    selector: AutopilotSelector,
    twins: TwinDetector,
    tracker: TelemetryTracker,
    streams: StreamRates,
    poller: MessagePoller,
    transfers: TransferQueue,
    parameters: ParameterClient,
    commands: CommandClient,
    heartbeat: Retry,
    events: Vec<LinkEvent>,

    // What has been reported, so that it is reported only once.
    has_twin: bool,
    loss_reason: Option<String>,
    ignored_systems: Vec<u8>,
}

impl LinkSession {
    pub fn new(settings: &LinkSettings, key: Option<SigningKey>) -> Self {
        let own = MavAddress::new(settings.system_id, settings.component_id);
        Self {
            own,
            codec: Codec::new(own, key),
            uplink: Uplink::default(),
            version: MavlinkVersion::V2,
            selector: AutopilotSelector::new(settings.vehicle_id),
            twins: TwinDetector::new(own),
            tracker: TelemetryTracker::default(),
            streams: StreamRates::new(),
            poller: MessagePoller::default(),
            transfers: TransferQueue::default(),
            parameters: ParameterClient::default(),
            commands: CommandClient::default(),
            heartbeat: Retry::default(),
            events: Vec::new(),
            has_twin: false,
            loss_reason: None,
            ignored_systems: Vec::new(),
        }
    }

    pub fn request(&mut self, now: Duration, request: LinkRequest) {
        self.uplink.now = now;
        match request {
            LinkRequest::Upload {
                list,
                autopilot,
                items,
            } => {
                let spec = TransferSpec::upload(list, autopilot, items);
                self.transfers.push(QueuedTransfer::Items(spec));
            }
            LinkRequest::Verify {
                list,
                autopilot,
                items,
            } => {
                let spec = TransferSpec::verify(list, autopilot, items);
                self.transfers.push(QueuedTransfer::Items(spec));
            }
            LinkRequest::Clear(list) => self.transfers.push(QueuedTransfer::Clear(list)),
            LinkRequest::Capacity(autopilot) => {
                self.transfers.push(QueuedTransfer::Capacity(autopilot))
            }
            LinkRequest::Parameters(names) => self.parameters.queue_read(names),
            LinkRequest::WatchBatteries => self.streams.add_batteries(),
            LinkRequest::Command(item) => self.send_command(item),
        }
    }

    /// Takes in bytes from a link whose senders have no addresses, such as a radio.
    #[cfg(test)]
    pub fn receive(&mut self, now: Duration, bytes: &[u8]) {
        self.receive_from(now, None, bytes);
    }

    /// Takes in bytes from the link, and returns whether their source is the one to send to.
    pub fn receive_from(
        &mut self,
        now: Duration,
        source: Option<SocketAddr>,
        bytes: &[u8],
    ) -> bool {
        self.uplink.now = now;
        let mut is_from_aircraft = false;
        for frame in self.codec.decode(bytes) {
            if frame.is_trusted && self.selector.accepts(&frame) {
                is_from_aircraft |= self.handle_selected_frame(source, &frame);
            } else if self.selector.is_multicopter(&frame) {
                self.report_ignored_aircraft(&frame);
            }
        }
        // Until we have an aircraft we send to anyone: one that signs may need our timestamps
        // before we can trust its own.
        is_from_aircraft || (self.tracker.aircraft().is_none() && !self.has_twin)
    }

    /// Gives the aircraft up as lost, until its next heartbeat.
    pub fn lose(&mut self, reason: String) {
        self.tracker.reset();
        // It may be back before the next tick, and need not be the same aircraft.
        self.start_over(if self.has_twin {
            TransferError::Twin
        } else {
            TransferError::NoAircraft
        });
        if self.loss_reason.as_ref() != Some(&reason) {
            self.loss_reason = Some(reason.clone());
            self.events.push(LinkEvent::Lost(reason));
        }
    }

    /// Does what is due, and returns the bytes to send. To be called after every input.
    pub fn tick(&mut self, now: Duration) -> Vec<u8> {
        self.uplink.now = now;
        if self.tracker.has_timed_out(now) {
            self.lose(
                "the aircraft has stopped reporting; check its power and the radio".to_owned(),
            );
        }
        self.report_twin();

        // A value could be from either aircraft.
        if self.twins.shares_radio(now) {
            self.parameters.abort(&mut self.events);
        }
        self.parameters.tick(&mut self.uplink, &mut self.events);

        let conditions = LinkConditions {
            version: self.version,
            has_twin: self.has_twin,
        };
        self.transfers.tick(
            &mut self.tracker,
            conditions,
            &mut self.uplink,
            &mut self.events,
        );
        self.request_telemetry();
        self.tracker.report_change(now, &mut self.events);
        self.encode_outgoing()
    }

    /// How soon `tick` is needed again if nothing arrives.
    pub fn tick_interval(&self) -> Duration {
        if self.transfers.is_busy() || self.parameters.is_busy() {
            BUSY_TICK_INTERVAL
        } else {
            IDLE_TICK_INTERVAL
        }
    }

    pub fn take_events(&mut self) -> Vec<LinkEvent> {
        std::mem::take(&mut self.events)
    }

    /// A command never waits for a transfer: the pump may be running.
    fn send_command(&mut self, item: MissionItem) {
        if self.twins.shares_radio(self.uplink.now) {
            // Both aircraft would obey it.
            self.events.push(LinkEvent::Acknowledged {
                command: item.command,
                refusal: Some(TransferError::Twin.to_string()),
            });
        } else {
            self.commands.send(item, &mut self.uplink);
        }
    }

    /// After a loss or a reboot, the aircraft may have forgotten all that we requested.
    fn start_over(&mut self, cause: TransferError) {
        self.streams.start_over();
        self.poller = MessagePoller::default();
        self.transfers.abort(cause, &mut self.uplink);
    }

    fn request_telemetry(&mut self) {
        let uplink = &mut self.uplink;
        self.twins.tick(uplink);
        if self.twins.shares_radio(uplink.now) {
            self.poller.tick_beside_twin(uplink);
        }
        let Some(aircraft) = self.tracker.aircraft() else {
            return;
        };
        self.streams.tick(aircraft, uplink);
        self.poller
            .tick(aircraft, self.transfers.is_serving_request(), uplink);
        if aircraft.autopilot == Some(Autopilot::Px4) {
            self.tracker.verdict.tick(uplink);
        }
    }

    fn encode_outgoing(&mut self) -> Vec<u8> {
        let now = self.uplink.now;
        let mut bytes = Vec::new();
        if self.heartbeat.is_due(now, HEARTBEAT_INTERVAL) {
            self.heartbeat.mark_sent(now);
            // Always version 2, which invites firmware that started in version 1 to change.
            self.codec
                .encode(&heartbeat(), MavlinkVersion::V2, &mut bytes);
        }
        for message in self.uplink.take_queued() {
            self.twins.record_sent(now, &message);
            self.codec.encode(&message, self.version, &mut bytes);
        }
        bytes
    }

    /// Takes a frame from our aircraft or a twin of it, and returns whether it came from our
    /// aircraft's address.
    fn handle_selected_frame(&mut self, address: Option<SocketAddr>, frame: &Frame) -> bool {
        let now = self.uplink.now;
        self.uplink.target = frame.from;
        let source = match address {
            Some(address) => self.twins.match_source(now, address),
            None => SourceMatch::Ours,
        };
        if source == SourceMatch::New && self.tracker.aircraft().is_some() {
            self.lose("the aircraft now sends from another address".to_owned());
        }
        let is_accepted = source != SourceMatch::Other && self.twins.accepts(now, frame);
        self.report_twin();
        if is_accepted {
            self.handle_aircraft_frame(frame);
        }
        source != SourceMatch::Other
    }

    fn report_twin(&mut self) {
        let now = self.uplink.now;
        let has_twin = self.twins.is_present(now);
        if has_twin != self.has_twin {
            self.has_twin = has_twin;
            self.events.push(LinkEvent::Twin(has_twin));
            if !has_twin {
                // Either of the two may be the one that is left.
                self.tracker.reset_serial_number();
            }
        }
        if self.twins.shares_radio(now) && self.tracker.aircraft().is_some() {
            self.lose(TransferError::Twin.to_string());
        }
    }

    fn handle_aircraft_frame(&mut self, frame: &Frame) {
        let now = self.uplink.now;
        let first_new_event = self.events.len();
        self.tracker.handle(now, frame, &mut self.events);
        if self.events[first_new_event..].contains(&LinkEvent::Rebooted) {
            self.start_over(TransferError::Rebooted);
        }
        self.streams.handle(&frame.message);
        self.poller.handle(now, &frame.message);
        match &frame.message {
            MavMessage::HEARTBEAT(_) => {
                self.version = frame.version;
                self.loss_reason = None;
            }
            MavMessage::STATUSTEXT(status) => self.transfers.handle_text(&decode::text(status)),
            MavMessage::PARAM_VALUE(report) => {
                let change = self
                    .parameters
                    .handle_value(report, self.tracker.autopilot());
                self.events.extend(change);
            }
            MavMessage::COMMAND_ACK(ack) => self.handle_command_ack(ack),
            MavMessage::MISSION_CURRENT(report) => self.handle_mission_current(report),
            other => self.handle_mission_reply(other),
        }
        // Any frame shows that the aircraft has version 2, but only a heartbeat takes us back to 1.
        if frame.version == MavlinkVersion::V2 {
            self.version = MavlinkVersion::V2;
        }
    }

    fn handle_command_ack(&mut self, ack: &COMMAND_ACK_DATA) {
        if MavAddress::new(ack.target_system, ack.target_component).includes(self.own) {
            self.events
                .extend(self.commands.handle_ack(self.uplink.now, ack));
        }
    }

    fn handle_mission_current(&mut self, report: &MISSION_CURRENT_DATA) {
        let now = self.uplink.now;
        for list in MissionType::ALL {
            if self.transfers.changes.shows_change(list, now, report) {
                self.report_list_change(LinkEvent::Changed(list));
            }
        }
    }

    fn handle_mission_reply(&mut self, message: &MavMessage) {
        let Some(AddressedReply {
            target,
            list,
            reply,
        }) = AddressedReply::from_mavlink(message)
        else {
            return;
        };
        if target.includes(self.own) {
            self.transfers.handle(list, reply, &mut self.uplink);
            return;
        }
        let autopilot = self.tracker.autopilot();
        let changes = &mut self.transfers.changes;
        if let Some(change) = changes.handle_foreign_reply(list, self.uplink.now, reply, autopilot)
        {
            self.report_list_change(change);
        }
    }

    /// Takes a `Changed` or `MaybeChanged` event.
    fn report_list_change(&mut self, change: LinkEvent) {
        let now = self.uplink.now;
        let interferes = match change {
            LinkEvent::Changed(MissionType::Mission) => true,
            // In flight, this is far more likely a guided go-to.
            LinkEvent::MaybeChanged(MissionType::Mission) => !self.tracker.is_armed(),
            _ => false,
        };
        // Reading it back would only find the same change again.
        if let LinkEvent::Changed(list) = change {
            self.transfers.changes.mark_unverified(list, now);
        }
        // The verdict outlasts a new fence: PX4 tells us if it then rejects the mission.
        if change == LinkEvent::Changed(MissionType::Mission) {
            self.tracker.verdict.invalidate(now);
        }
        self.events.push(change);
        if interferes {
            self.transfers
                .abort(TransferError::Interfered, &mut self.uplink);
        }
    }

    /// Explains why a multicopter is ignored, since the crew may take it for theirs.
    fn report_ignored_aircraft(&mut self, frame: &Frame) {
        let id = frame.from.system;
        if !frame.is_trusted {
            if self.tracker.aircraft().is_none() {
                let reason = "an aircraft is on the link, but its messages are not signed with \
                    swathe's key; check link.signing_key_file and this computer's clock";
                self.lose(reason.to_owned());
            }
        } else if id != self.uplink.target.system && !self.ignored_systems.contains(&id) {
            self.ignored_systems.push(id);
            let text = format!(
                "Ignoring the aircraft with system id {id}; if that is the one to fly, set \
                 link.vehicle_id = {id}"
            );
            self.events.push(LinkEvent::Notice(text));
        }
    }
}

/// PX4's failsafe counts any ground station's heartbeat as the pilot's, so we do not claim to be
/// one.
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
