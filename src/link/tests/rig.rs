//! A session and a simulated sprayer, joined in virtual time.

use std::collections::VecDeque;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use mavlink::MavlinkVersion;
use mavlink::dialects::ardupilotmega::{MavCmd, MavFrame, MavMessage};

use crate::link::codec::Codec;
use crate::link::protocol::Address;
use crate::link::{
    LinkAnswer, LinkEvent, LinkRequest, LinkSession, LinkSettings, MissionType, Telemetry,
    TransferError,
};
use crate::mission::{Autopilot, MissionItem};
use crate::sim::{Options, Station};

pub const BOTH: [Autopilot; 2] = [Autopilot::ArduPilot, Autopilot::Px4];
pub const VEHICLE: Address = Address {
    system: 1,
    component: 1,
};
pub const PILOT: Address = Address {
    system: 255,
    component: 190,
};
pub const RADIO: &str = "--baud 57600 --round-trip-ms 80";
pub const OUR_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 14551);
const TWIN_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 14552);
const HOME: (i32, i32) = (473_000_000, 85_000_000);
const LONGEST_REQUEST: Duration = Duration::from_secs(600);

/// Turns each message into those that arrive in its place.
type Meddler = Box<dyn FnMut(MavMessage) -> Vec<MavMessage>>;

pub struct Rig {
    pub autopilot: Autopilot,
    pub session: LinkSession,
    pub station: Station,
    /// A second sprayer, and when it was switched on.
    pub twin: Option<(Station, Duration)>,
    pub twin_was_heard: bool,
    /// Where the sprayer's frames come from, if the link is a port that listens and not a radio.
    pub address: Option<SocketAddr>,
    answers_twin: bool,
    pub now: Duration,
    pub events: Vec<LinkEvent>,
    /// Those among the events that have not been collected.
    pub answers: VecDeque<LinkAnswer>,
    /// All that the session has sent, if `records`.
    pub sent: Vec<MavMessage>,
    pub records: bool,
    /// The version in which meddled-with messages arrive.
    pub version: MavlinkVersion,
    meddler: Option<Meddler>,
    /// Numbers the frames that come out of the meddler.
    meddled: Codec,
}

pub fn sim_options(autopilot: Autopilot, flags: &str) -> Options {
    let name = autopilot.to_string().to_lowercase();
    let home = if flags.contains("--home") {
        ""
    } else {
        "--home 47.3,8.5"
    };
    Options::from_flags(&format!("--autopilot {name} {home} {flags}"))
}

pub fn encode(from: Address, message: &MavMessage, version: MavlinkVersion) -> Vec<u8> {
    let mut bytes = Vec::new();
    Codec::new(from, None).encode(message, version, &mut bytes);
    bytes
}

pub fn decode(bytes: &[u8]) -> Vec<MavMessage> {
    Codec::new(VEHICLE, None)
        .decode(bytes)
        .into_iter()
        .map(|frame| frame.message)
        .collect()
}

impl Rig {
    /// Switched on, and no more.
    pub fn cold(autopilot: Autopilot, flags: &str) -> Self {
        Self {
            autopilot,
            session: LinkSession::new(&LinkSettings::default(), None),
            station: Station::new(&sim_options(autopilot, flags)),
            twin: None,
            twin_was_heard: false,
            address: None,
            answers_twin: false,
            now: Duration::ZERO,
            events: Vec::new(),
            answers: VecDeque::new(),
            sent: Vec::new(),
            records: true,
            version: MavlinkVersion::V2,
            meddler: None,
            meddled: Codec::new(VEHICLE, None),
        }
    }

    /// Run until the daemon would know where the vehicle is.
    pub fn new(autopilot: Autopilot, flags: &str) -> Self {
        let mut rig = Self::cold(autopilot, flags);
        rig.run_until(|rig| {
            rig.vehicle()
                .is_some_and(|it| it.position.is_some() && it.current_item.is_some())
        });
        rig
    }

    /// Has everything that the vehicle says pass through `meddler`.
    pub fn meddle(&mut self, meddler: impl FnMut(MavMessage) -> Vec<MavMessage> + 'static) {
        self.meddler = Some(Box::new(meddler));
    }

    pub fn step(&mut self) {
        let up = self.session.tick(self.now);
        self.take_events();
        if self.records && !up.is_empty() {
            self.sent.extend(decode(&up));
        }
        if !self.answers_twin {
            self.station.receive(self.now, &up);
        }
        if let Some((twin, started)) = &mut self.twin
            && (self.answers_twin || self.address.is_none())
        {
            twin.receive(self.now - *started, &up);
        }
        let wait = self
            .session
            .tick_interval()
            .min(self.station.next_arrival(self.now));
        self.now += wait.clamp(Duration::from_millis(1), Duration::from_millis(20));
        let mut down = self.station.advance(self.now);
        if let Some(meddler) = &mut self.meddler {
            for message in decode(&std::mem::take(&mut down))
                .into_iter()
                .flat_map(meddler)
            {
                self.meddled.encode(&message, self.version, &mut down);
            }
        }
        if !down.is_empty() && self.session.receive_from(self.now, self.address, &down) {
            self.answers_twin = false;
        }
        if let Some((twin, started)) = &mut self.twin {
            let down = twin.advance(self.now - *started);
            self.twin_was_heard |= !down.is_empty();
            let address = self.address.and(Some(TWIN_ADDRESS));
            if !down.is_empty() && self.session.receive_from(self.now, address, &down) {
                self.answers_twin = address.is_some();
            }
        }
        self.take_events();
    }

    pub fn add_twin(&mut self, flags: &str) {
        self.twin = Some((Station::new(&sim_options(self.autopilot, flags)), self.now));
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
        let deadline = self.now + LONGEST_REQUEST;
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
        self.station.sprayer.order(line).unwrap();
    }

    /// Has the session hear a message that did not come from the simulator.
    pub fn inject(&mut self, from: Address, message: &MavMessage) {
        self.session
            .receive(self.now, &encode(from, message, self.version));
        self.take_events();
    }

    pub fn vehicle(&self) -> Option<Telemetry> {
        self.events.iter().rev().find_map(|event| {
            if let LinkEvent::Vehicle(it) = event {
                Some(*it)
            } else {
                None
            }
        })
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
        self.begin(LinkRequest::Write {
            list,
            autopilot: self.autopilot,
            items: items.to_vec(),
        });
    }

    /// Starts an upload, and runs until the vehicle has taken about `done` items.
    pub fn upload_as_far_as(&mut self, items: &[MissionItem], done: usize) {
        self.events.clear();
        self.begin_upload(MissionType::Mission, items);
        self.run_until(|rig| {
            rig.events.iter().any(
                |event| matches!(event, LinkEvent::Transferred { done: so_far, .. } if *so_far >= done),
            )
        });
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
        let stored = &self.station.sprayer.missions.mission;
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
        x: HOME.0 + north,
        y: HOME.1 + east,
        z,
    }
}

/// A flyable mission of `count` items, with passes of about 100 m. Each `variant` is in another place.
pub fn mission(autopilot: Autopilot, count: usize, variant: i32) -> Vec<MissionItem> {
    let home =
        (autopilot == Autopilot::ArduPilot).then(|| at(MavCmd::MAV_CMD_NAV_WAYPOINT, 0, 0, 0.0));
    let passes = (0..).flat_map(|pass| {
        let end = |far: i32| {
            at(
                MavCmd::MAV_CMD_NAV_WAYPOINT,
                9000 * ((pass + far) % 2) + variant,
                660 * pass,
                3.337,
            )
        };
        [
            end(0),
            pump(autopilot, true),
            end(1),
            pump(autopilot, false),
        ]
    });
    let flown = home
        .into_iter()
        .chain([at(MavCmd::MAV_CMD_NAV_TAKEOFF, 0, 0, 5.0)])
        .chain(passes);
    flown
        .take(count - 1)
        .chain([at(MavCmd::MAV_CMD_NAV_LAND, 0, 0, 0.0)])
        .collect()
}

/// A square fence about home, whose sides are `reach` units of 1e-7 degrees from it.
pub fn fence(reach: i32) -> Vec<MissionItem> {
    let corner = |(north, east)| MissionItem {
        params: [4.0, 0.0, 0.0, 0.0],
        frame: MavFrame::MAV_FRAME_GLOBAL,
        ..at(
            MavCmd::MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION,
            north * reach,
            east * reach,
            0.0,
        )
    };
    [(-1, -1), (-1, 1), (1, 1), (1, -1)].map(corner).to_vec()
}
