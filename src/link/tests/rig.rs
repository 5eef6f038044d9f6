//! A session and a simulated aircraft, joined in virtual time.

use std::collections::VecDeque;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use mavlink::MavlinkVersion;
use mavlink::dialects::ardupilotmega::{MavCmd, MavFrame, MavMessage};

use crate::link::address::MavAddress;
use crate::link::codec::Codec;
use crate::link::{
    LinkAnswer, LinkEvent, LinkRequest, LinkSession, LinkSettings, MissionType, Telemetry,
    TransferError,
};
use crate::mission::{Autopilot, MissionItem};
use crate::sim::{SimEndpoint, SimOptions};

pub const AUTOPILOTS: [Autopilot; 2] = [Autopilot::ArduPilot, Autopilot::Px4];
pub const AIRCRAFT: MavAddress = MavAddress::new(1, 1);
pub const PILOT: MavAddress = MavAddress::new(255, 190);
pub const RADIO: &str = "--baud 57600 --round-trip-ms 80";
pub const OUR_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 14551);
const TWIN_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 14552);
const HOME_LAT_E7: i32 = 473_000_000;
const HOME_LON_E7: i32 = 85_000_000;
const MAX_WAIT: Duration = Duration::from_secs(600);

/// Turns each message into those that arrive in its place.
type DownlinkFilter = Box<dyn FnMut(MavMessage) -> Vec<MavMessage>>;

/// A second aircraft with the same ids.
pub struct TwinStation {
    station: SimEndpoint,
    switched_on_at: Duration,
}

pub struct LinkRig {
    pub autopilot: Autopilot,
    pub session: LinkSession,
    pub station: SimEndpoint,
    pub twin: Option<TwinStation>,
    pub twin_has_sent: bool,
    /// Where the aircraft's frames come from, if the link is a port that listens and not a radio.
    pub address: Option<SocketAddr>,
    /// The session has chosen the twin's address to send to.
    sends_to_twin: bool,
    pub now: Duration,
    pub events: Vec<LinkEvent>,
    /// Those among the events that have not been collected.
    pub answers: VecDeque<LinkAnswer>,
    /// All that the session has sent, if `records_sent`.
    pub sent: Vec<MavMessage>,
    pub records_sent: bool,
    /// The version in which filtered messages arrive.
    pub version: MavlinkVersion,
    filter: Option<DownlinkFilter>,
    /// Numbers the frames that come out of the filter.
    filter_codec: Codec,
}

pub fn sim_options(autopilot: Autopilot, flags: &str) -> SimOptions {
    let name = autopilot.to_string().to_lowercase();
    let home = if flags.contains("--home") {
        ""
    } else {
        "--home 47.3,8.5"
    };
    SimOptions::from_flags(&format!("--autopilot {name} {home} {flags}"))
}

pub fn encode(from: MavAddress, message: &MavMessage, version: MavlinkVersion) -> Vec<u8> {
    let mut bytes = Vec::new();
    Codec::new(from, None).encode(message, version, &mut bytes);
    bytes
}

pub fn decode(bytes: &[u8]) -> Vec<MavMessage> {
    Codec::new(AIRCRAFT, None)
        .decode(bytes)
        .into_iter()
        .map(|frame| frame.message)
        .collect()
}

/// Every state of the aircraft among these events.
pub fn states(events: &[LinkEvent]) -> Vec<Telemetry> {
    events.iter().filter_map(state).collect()
}

fn state(event: &LinkEvent) -> Option<Telemetry> {
    match event {
        LinkEvent::Telemetry(state) => Some(*state),
        _ => None,
    }
}

impl LinkRig {
    /// Switched on, and no more.
    pub fn switched_on(autopilot: Autopilot, flags: &str) -> Self {
        Self {
            autopilot,
            session: LinkSession::new(&LinkSettings::default(), None),
            station: SimEndpoint::new(&sim_options(autopilot, flags)),
            twin: None,
            twin_has_sent: false,
            address: None,
            sends_to_twin: false,
            now: Duration::ZERO,
            events: Vec::new(),
            answers: VecDeque::new(),
            sent: Vec::new(),
            records_sent: true,
            version: MavlinkVersion::V2,
            filter: None,
            filter_codec: Codec::new(AIRCRAFT, None),
        }
    }

    /// Run until the daemon would know where the aircraft is.
    pub fn new(autopilot: Autopilot, flags: &str) -> Self {
        let mut rig = Self::switched_on(autopilot, flags);
        rig.run_until(|rig| {
            rig.aircraft()
                .is_some_and(|it| it.position.is_some() && it.current_item.is_some())
        });
        rig
    }

    /// Has everything that the aircraft sends pass through `filter`.
    pub fn filter_downlink(&mut self, filter: impl FnMut(MavMessage) -> Vec<MavMessage> + 'static) {
        self.filter = Some(Box::new(filter));
    }

    pub fn step(&mut self) {
        self.carry_uplink();
        let wait = self
            .session
            .tick_interval()
            .min(self.station.next_arrival(self.now));
        self.now += wait.clamp(Duration::from_millis(1), Duration::from_millis(20));
        self.carry_downlink();
        self.carry_twin_downlink();
        self.take_events();
    }

    fn carry_uplink(&mut self) {
        let up = self.session.tick(self.now);
        self.take_events();
        if self.records_sent && !up.is_empty() {
            self.sent.extend(decode(&up));
        }
        if !self.sends_to_twin {
            self.station.receive(self.now, &up);
        }
        // Over a radio, both receive everything.
        if let Some(twin) = &mut self.twin
            && (self.sends_to_twin || self.address.is_none())
        {
            twin.station.receive(self.now - twin.switched_on_at, &up);
        }
    }

    fn carry_downlink(&mut self) {
        let mut down = self.station.advance(self.now);
        if let Some(filter) = &mut self.filter {
            let messages = decode(&down);
            down.clear();
            for message in messages.into_iter().flat_map(filter) {
                self.filter_codec.encode(&message, self.version, &mut down);
            }
        }
        if !down.is_empty() && self.session.receive_from(self.now, self.address, &down) {
            self.sends_to_twin = false;
        }
    }

    fn carry_twin_downlink(&mut self) {
        let Some(twin) = &mut self.twin else { return };
        let down = twin.station.advance(self.now - twin.switched_on_at);
        if down.is_empty() {
            return;
        }
        self.twin_has_sent = true;
        let address = self.address.and(Some(TWIN_ADDRESS));
        if self.session.receive_from(self.now, address, &down) {
            self.sends_to_twin = address.is_some();
        }
    }

    pub fn add_twin(&mut self, flags: &str) {
        let station = SimEndpoint::new(&sim_options(self.autopilot, flags));
        self.twin = Some(TwinStation {
            station,
            switched_on_at: self.now,
        });
    }

    fn take_events(&mut self) {
        for event in self.session.take_events() {
            if let LinkEvent::Answer(answer) = &event {
                self.answers.push_back(answer.clone());
            }
            self.events.push(event);
        }
    }

    pub fn run_until(&mut self, mut is_done: impl FnMut(&mut Self) -> bool) {
        let deadline = self.now + MAX_WAIT;
        while !is_done(self) {
            assert!(self.now < deadline, "it never happened");
            self.step();
        }
    }

    pub fn run_for(&mut self, seconds: f64) {
        let end = self.now + Duration::from_secs_f64(seconds);
        self.run_until(|rig| rig.now >= end);
    }

    pub fn order(&mut self, line: &str) {
        self.station.aircraft.order(line).unwrap();
    }

    /// Has the session receive a message that did not come from the simulator.
    pub fn inject(&mut self, from: MavAddress, message: &MavMessage) {
        self.session
            .receive(self.now, &encode(from, message, self.version));
        self.take_events();
    }

    pub fn aircraft(&self) -> Option<Telemetry> {
        self.events.iter().rev().find_map(state)
    }

    pub fn losses(&self) -> usize {
        self.events
            .iter()
            .filter(|event| matches!(event, LinkEvent::Lost(_)))
            .count()
    }

    pub fn count(&self, event: &LinkEvent) -> usize {
        self.events.iter().filter(|&seen| seen == event).count()
    }

    pub fn begin(&mut self, request: LinkRequest) {
        self.session.request(self.now, request);
    }

    pub fn answer(&mut self) -> LinkAnswer {
        self.run_until(|rig| !rig.answers.is_empty());
        self.answers.pop_front().unwrap()
    }

    pub fn ask(&mut self, request: LinkRequest) -> LinkAnswer {
        self.begin(request);
        self.answer()
    }

    /// Runs until the transfer that was begun has ended.
    pub fn finish(&mut self) -> Result<(), TransferError> {
        let LinkAnswer::Transfer(result) = self.answer() else {
            panic!("not the answer to a transfer")
        };
        result
    }

    pub fn begin_upload(&mut self, list: MissionType, items: &[MissionItem]) {
        self.begin(LinkRequest::Upload {
            list,
            autopilot: self.autopilot,
            items: items.to_vec(),
        });
    }

    /// Starts an upload, and runs until the aircraft has taken about `done` items.
    pub fn upload_as_far_as(&mut self, items: &[MissionItem], done: usize) {
        self.events.clear();
        self.begin_upload(MissionType::Mission, items);
        self.run_until(|rig| rig.items_transferred() >= done);
    }

    fn items_transferred(&self) -> usize {
        let mut most = 0;
        for event in &self.events {
            if let LinkEvent::Transferred { done, .. } = event {
                most = most.max(*done);
            }
        }
        most
    }

    pub fn upload(
        &mut self,
        list: MissionType,
        items: &[MissionItem],
    ) -> Result<(), TransferError> {
        self.begin_upload(list, items);
        self.finish()
    }

    pub fn verify(
        &mut self,
        list: MissionType,
        items: &[MissionItem],
    ) -> Result<(), TransferError> {
        self.begin(LinkRequest::Verify {
            list,
            autopilot: self.autopilot,
            items: items.to_vec(),
        });
        self.finish()
    }

    pub fn clear(&mut self, list: MissionType) -> Result<(), TransferError> {
        self.begin(LinkRequest::Clear(list));
        self.finish()
    }

    /// The first parameters of each command of this kind that the session has sent.
    pub fn commands_sent(&self, kind: MavCmd) -> Vec<[f32; 2]> {
        let mut commands = Vec::new();
        for message in &self.sent {
            if let MavMessage::COMMAND_LONG(sent) = message
                && sent.command == kind
            {
                commands.push([sent.param1, sent.param2]);
            }
        }
        commands
    }

    /// Whether the simulator's memory holds this mission, judged without the link's own comparison.
    pub fn holds(&self, items: &[MissionItem]) -> bool {
        let stored = &self.station.aircraft.missions.mission;
        stored.len() == items.len()
            && stored.iter().zip(items).all(|(stored, item)| {
                (stored.command, stored.x, stored.y, stored.param1)
                    == (item.command, item.x, item.y, item.params[0])
                    && (stored.z - item.z).abs() < 0.011
            })
    }
}

pub fn pump(autopilot: Autopilot, is_on: bool) -> MissionItem {
    let (command, params) = match autopilot {
        Autopilot::ArduPilot => (
            MavCmd::MAV_CMD_DO_SPRAYER,
            [f32::from(is_on), 0.0, 0.0, 0.0],
        ),
        Autopilot::Px4 => (
            MavCmd::MAV_CMD_DO_SET_ACTUATOR,
            [if is_on { 1.0 } else { -1.0 }, f32::NAN, f32::NAN, f32::NAN],
        ),
    };
    MissionItem {
        command,
        frame: MavFrame::MAV_FRAME_MISSION,
        params,
        x: 0,
        y: 0,
        z: 0.0,
    }
}

fn at(command: MavCmd, north: i32, east: i32, z: f32) -> MissionItem {
    let frame = MavFrame::MAV_FRAME_GLOBAL_RELATIVE_ALT;
    MissionItem {
        command,
        frame,
        params: [0.0; 4],
        x: HOME_LAT_E7 + north,
        y: HOME_LON_E7 + east,
        z,
    }
}

/// A flyable mission of `count` items, with passes of about 100 m. Each `variant` is in another
/// place.
pub fn mission(autopilot: Autopilot, count: usize, variant: i32) -> Vec<MissionItem> {
    let mut items = Vec::new();
    if autopilot == Autopilot::ArduPilot {
        // Its home item.
        items.push(at(MavCmd::MAV_CMD_NAV_WAYPOINT, 0, 0, 0.0));
    }
    items.push(at(MavCmd::MAV_CMD_NAV_TAKEOFF, 0, 0, 5.0));
    let mut from = variant;
    let mut to = variant + 9000;
    let mut east = 0;
    while items.len() < count {
        items.push(at(MavCmd::MAV_CMD_NAV_WAYPOINT, from, east, 3.337));
        items.push(pump(autopilot, true));
        items.push(at(MavCmd::MAV_CMD_NAV_WAYPOINT, to, east, 3.337));
        items.push(pump(autopilot, false));
        std::mem::swap(&mut from, &mut to);
        east += 660;
    }
    items.truncate(count - 1);
    items.push(at(MavCmd::MAV_CMD_NAV_LAND, 0, 0, 0.0));
    items
}

/// A square fence about home, whose sides are `reach` units of 1e-7 degrees from it.
pub fn fence(reach: i32) -> Vec<MissionItem> {
    vec![
        fence_corner(-reach, -reach),
        fence_corner(-reach, reach),
        fence_corner(reach, reach),
        fence_corner(reach, -reach),
    ]
}

fn fence_corner(north: i32, east: i32) -> MissionItem {
    let command = MavCmd::MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION;
    MissionItem {
        params: [4.0, 0.0, 0.0, 0.0],
        frame: MavFrame::MAV_FRAME_GLOBAL,
        ..at(command, north, east, 0.0)
    }
}
