//! The vehicle's side of the mission protocol, with each autopilot's way of going wrong.

#![expect(deprecated, reason = "ArduPilot asks with MISSION_REQUEST")]

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMissionResult::{self, *};
use mavlink::dialects::ardupilotmega::MavMissionType::{
    self as Kind, MAV_MISSION_TYPE_FENCE, MAV_MISSION_TYPE_MISSION,
};
use mavlink::dialects::ardupilotmega::{
    MISSION_ACK_DATA, MISSION_COUNT_DATA, MISSION_REQUEST_DATA, MISSION_REQUEST_INT_DATA, MavCmd,
    MavFrame, MavMessage,
};

use super::Options;
use super::firmware::{Firmware, Item, Px4Release};
use super::place::Place;
use super::telemetry::warning;

/// About 110 m north.
const WRONG_BY: i32 = 10_000;

/// A ground station's system and component ids, and the list that it means.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Client {
    ids: (u8, u8),
    kind: Kind,
}

#[derive(Debug)]
enum Session {
    Idle,
    Upload {
        client: Client,
        count: usize,
        items: Vec<Item>,
        asked: Duration,
    },
    /// Only PX4 keeps track of a download.
    Download {
        client: Client,
        next: usize,
    },
}

/// What the rest of the vehicle needs to hear of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Milestone {
    UploadBegun,
    /// Whether the upload named an item as current, and differs from the mission before.
    MissionStored {
        restarts: bool,
    },
    FenceStored,
    ReadBack,
}

#[derive(Debug)]
pub struct Missions {
    firmware: Firmware,
    release: Px4Release,
    capacity: usize,
    wrong_coordinate: bool,
    pub mission: Vec<Item>,
    pub fence: Vec<Item>,
    /// PX4's stand-ins for the whole mission and the whole fence; 0 without one.
    pub checksum: u32,
    pub fence_checksum: u32,
    pub uploads_begun: u32,
    pub outbox: Vec<MavMessage>,
    session: Session,
    /// How many items the last upload got, which PX4 remembers even if it was abandoned.
    last_upload_length: usize,
    now: Duration,
    heard: Duration,
}

impl Missions {
    pub fn new(options: &Options) -> Self {
        let usual_capacity = if options.autopilot == Firmware::Px4 {
            500
        } else {
            650
        };
        Self {
            firmware: options.autopilot,
            release: options.px4_release,
            capacity: options.capacity.unwrap_or(usual_capacity).into(),
            wrong_coordinate: options.wrong_coordinate,
            mission: Vec::new(),
            fence: Vec::new(),
            checksum: 0,
            fence_checksum: 0,
            uploads_begun: 0,
            outbox: Vec::new(),
            session: Session::Idle,
            last_upload_length: 0,
            now: Duration::ZERO,
            heard: Duration::ZERO,
        }
    }

    /// The lists are in flash memory, and only the transfer is lost.
    pub fn reboot(&mut self) {
        (self.session, self.last_upload_length) = (Session::Idle, 0);
    }

    pub fn advance(&mut self, now: Duration) {
        self.now = now;
        let (ask_again_ms, give_up_ms) = if self.is_px4() {
            (250, 5000)
        } else {
            (1000, 8000)
        };
        let is_abandoned = now > self.heard + Duration::from_millis(give_up_ms);
        match self.session {
            Session::Upload { client, .. } if is_abandoned && !self.is_px4() => {
                self.end(client, MAV_MISSION_OPERATION_CANCELLED);
            }
            _ if is_abandoned => self.session = Session::Idle,
            Session::Upload { asked, .. } if now > asked + Duration::from_millis(ask_again_ms) => {
                self.ask()
            }
            _ => {}
        }
    }

    pub fn receive(
        &mut self,
        ids: (u8, u8),
        message: &MavMessage,
        home: Place,
    ) -> Option<Milestone> {
        let client = |kind| Client { ids, kind };
        match message {
            MavMessage::MISSION_COUNT(m) => {
                return self.begin_upload(client(m.mission_type), m.count.into());
            }
            MavMessage::MISSION_ITEM_INT(m) => return self.take_item(client(m.mission_type), m),
            MavMessage::MISSION_REQUEST_INT(m) => {
                return self.give_item(client(m.mission_type), m.seq.into(), home);
            }
            MavMessage::MISSION_REQUEST_LIST(m) => self.begin_download(client(m.mission_type)),
            MavMessage::MISSION_CLEAR_ALL(m) => return self.clear(client(m.mission_type)),
            MavMessage::MISSION_ACK(m) if self.is_px4() => {
                self.take_ack(client(m.mission_type), m.mavtype)
            }
            _ => {}
        }
        None
    }

    pub fn is_idle(&self) -> bool {
        matches!(self.session, Session::Idle)
    }

    /// Answers an item that is no part of an upload.
    pub fn acknowledge(&mut self, ids: (u8, u8), result: MavMissionResult) {
        self.ack(
            Client {
                ids,
                kind: MAV_MISSION_TYPE_MISSION,
            },
            result,
        );
    }

    fn is_px4(&self) -> bool {
        self.firmware == Firmware::Px4
    }

    fn list(&self, kind: Kind) -> &[Item] {
        match kind {
            MAV_MISSION_TYPE_MISSION => &self.mission,
            MAV_MISSION_TYPE_FENCE => &self.fence,
            _ => &[],
        }
    }

    /// ArduPilot writes a mission over the old one as it comes. All else is kept aside until complete.
    fn writes_in_place(&self, kind: Kind) -> bool {
        !self.is_px4() && kind == MAV_MISSION_TYPE_MISSION
    }

    fn begin_upload(&mut self, client: Client, count: usize) -> Option<Milestone> {
        let capacity = match client.kind {
            MAV_MISSION_TYPE_MISSION => self.capacity,
            _ if self.is_px4() => self.release.fence_capacity(),
            _ => 70,
        };
        match &self.session {
            Session::Upload { client: other, .. } if !self.is_px4() && other.ids != client.ids => {
                self.ack(client, MAV_MISSION_DENIED);
            }
            Session::Upload {
                client: other,
                items,
                ..
            } if self.is_px4() && *other == client && items.is_empty() => {
                self.heard = self.now;
                self.ask();
            }
            Session::Upload { .. } | Session::Download { .. } if self.is_px4() => {
                self.ack(client, MAV_MISSION_ERROR)
            }
            _ if ![MAV_MISSION_TYPE_MISSION, MAV_MISSION_TYPE_FENCE].contains(&client.kind) => {
                self.ack(client, MAV_MISSION_UNSUPPORTED);
            }
            _ if count > capacity => {
                self.ack(client, MAV_MISSION_NO_SPACE);
                if !self.is_px4() {
                    self.outbox
                        .push(warning(&format!("Only {capacity} items are supported")));
                }
            }
            _ if count == 0 => return self.commit(client, Vec::new()),
            _ => {
                if self.writes_in_place(client.kind) {
                    self.mission.truncate(count);
                }
                self.heard = self.now;
                self.session = Session::Upload {
                    client,
                    count,
                    items: Vec::new(),
                    asked: self.now,
                };
                self.ask();
                return Some(Milestone::UploadBegun);
            }
        }
        None
    }

    fn take_item(&mut self, sender: Client, item: &Item) -> Option<Milestone> {
        let (is_px4, seq) = (self.is_px4(), usize::from(item.seq));
        match &self.session {
            Session::Upload { client, items, .. } if *client == sender && seq == items.len() => {
                match self.firmware.store(item) {
                    Ok(stored) => return self.store(sender, stored),
                    Err(refusal) => self.end(sender, refusal),
                }
            }
            Session::Upload { client, .. } if *client == sender && is_px4 => self.heard = self.now,
            Session::Upload { client, .. } if *client == sender => {
                self.ack(sender, MAV_MISSION_INVALID_SEQUENCE)
            }
            Session::Idle if is_px4 && seq + 1 == self.last_upload_length => {
                self.ack(sender, MAV_MISSION_ACCEPTED)
            }
            _ => self.ack(sender, MAV_MISSION_ERROR),
        }
        None
    }

    fn store(&mut self, client: Client, mut item: Item) -> Option<Milestone> {
        let (seq, in_place) = (usize::from(item.seq), self.writes_in_place(client.kind));
        let Session::Upload { items, count, .. } = &mut self.session else {
            return None;
        };
        let is_first_waypoint =
            |item: &Item| item.seq > 0 && item.command == MavCmd::MAV_CMD_NAV_WAYPOINT;
        if self.wrong_coordinate && is_first_waypoint(&item) && !items.iter().any(is_first_waypoint)
        {
            item.x = item.x.saturating_add(WRONG_BY);
        }
        if in_place {
            // Another station may have cleared the list meanwhile.
            let length = self.mission.len();
            self.mission
                .splice(seq.min(length)..length.min(seq + 1), [item.clone()]);
        }
        items.push(item);
        self.uploads_begun += u32::from(seq == 0 && client.kind == MAV_MISSION_TYPE_MISSION);
        (self.last_upload_length, self.heard) = (seq + 1, self.now);
        if items.len() == *count {
            let items = std::mem::take(items);
            return self.commit(client, items);
        }
        self.ask();
        None
    }

    fn commit(&mut self, client: Client, items: Vec<Item>) -> Option<Milestone> {
        self.end(client, MAV_MISSION_ACCEPTED);
        Some(self.replace(client.kind, items))
    }

    /// Stores a whole list, and tells no one.
    pub fn replace(&mut self, kind: Kind, items: Vec<Item>) -> Milestone {
        let mut hasher = DefaultHasher::new();
        format!("{items:?}").hash(&mut hasher);
        let has_checksums = self.is_px4() && self.release.has_checksums();
        let checksum = if has_checksums && !items.is_empty() {
            hasher.finish() as u32
        } else {
            0
        };
        if kind == MAV_MISSION_TYPE_FENCE {
            (self.fence, self.fence_checksum) = (items, checksum);
            return Milestone::FenceStored;
        }
        self.mission = items;
        let is_new = std::mem::replace(&mut self.checksum, checksum) != checksum;
        // Without a checksum, PX4 cannot tell that a mission is the same as the last.
        let is_new = is_new || (self.is_px4() && !has_checksums);
        let names_start = self.mission.first().is_none_or(|first| first.current == 1);
        Milestone::MissionStored {
            restarts: self.mission.is_empty() || (is_new && names_start),
        }
    }

    fn clear(&mut self, client: Client) -> Option<Milestone> {
        match self.session {
            Session::Idle if client.kind == Kind::MAV_MISSION_TYPE_RALLY => {
                self.ack(client, MAV_MISSION_ACCEPTED)
            }
            Session::Idle => return self.commit(client, Vec::new()),
            _ if self.is_px4() => self.outbox.push(warning("WPM: IGN CLEAR CMD: Busy")),
            _ => self.ack(client, MAV_MISSION_ERROR),
        }
        None
    }

    fn begin_download(&mut self, client: Client) {
        match self.session {
            Session::Upload { .. } if self.is_px4() => return,
            Session::Upload { .. } => return self.ack(client, MAV_MISSION_DENIED),
            Session::Download {
                client: other,
                next,
            } if other != client && next < self.list(other.kind).len() => {
                return;
            }
            _ if self.is_px4() => {
                (self.session, self.heard) = (Session::Download { client, next: 0 }, self.now)
            }
            _ => {}
        }
        let (count, (target_system, target_component)) =
            (self.list(client.kind).len() as u16, client.ids);
        let count = MISSION_COUNT_DATA {
            count,
            target_system,
            target_component,
            mission_type: client.kind,
            opaque_id: 0,
        };
        self.outbox.push(MavMessage::MISSION_COUNT(count));
    }

    fn give_item(&mut self, asker: Client, seq: usize, home: Place) -> Option<Milestone> {
        let (is_px4, length) = (self.is_px4(), self.list(asker.kind).len());
        match &mut self.session {
            Session::Download { client, next }
                if *client == asker && (seq == *next || seq + 1 == *next) && seq < length =>
            {
                (*next, self.heard) = (seq + 1, self.now);
            }
            Session::Download { client, .. } if *client == asker => {
                return self.end_with_error(asker);
            }
            _ if is_px4 => return None,
            Session::Upload { .. } => {
                self.ack(asker, MAV_MISSION_DENIED);
                return None;
            }
            _ if seq >= length => return self.end_with_error(asker),
            _ => {}
        }
        let (target_system, target_component) = asker.ids;
        let mut item = Item {
            target_system,
            target_component,
            current: 0,
            ..self.list(asker.kind)[seq].clone()
        };
        if seq == 0 && self.writes_in_place(asker.kind) {
            (item.x, item.y) = home.units();
            (item.command, item.frame) = (MavCmd::MAV_CMD_NAV_WAYPOINT, MavFrame::MAV_FRAME_GLOBAL);
        }
        self.outbox.push(MavMessage::MISSION_ITEM_INT(item));
        (asker.kind == MAV_MISSION_TYPE_MISSION && seq + 1 == length).then_some(Milestone::ReadBack)
    }

    fn take_ack(&mut self, sender: Client, result: MavMissionResult) {
        let ends_it = match self.session {
            Session::Download { client, .. } => client == sender,
            Session::Upload { client, .. } => {
                client.ids == sender.ids && result == MAV_MISSION_OPERATION_CANCELLED
            }
            Session::Idle => false,
        };
        if ends_it {
            self.session = Session::Idle;
        }
    }

    fn ask(&mut self) {
        let Session::Upload {
            client,
            items,
            asked,
            ..
        } = &mut self.session
        else {
            return;
        };
        *asked = self.now;
        let (seq, mission_type, (target_system, target_component)) =
            (items.len() as u16, client.kind, client.ids);
        self.outbox.push(match self.firmware {
            Firmware::ArduPilot => MavMessage::MISSION_REQUEST(MISSION_REQUEST_DATA {
                seq,
                target_system,
                target_component,
                mission_type,
            }),
            Firmware::Px4 => MavMessage::MISSION_REQUEST_INT(MISSION_REQUEST_INT_DATA {
                seq,
                target_system,
                target_component,
                mission_type,
            }),
        });
    }

    fn end_with_error(&mut self, client: Client) -> Option<Milestone> {
        self.end(client, MAV_MISSION_ERROR);
        None
    }

    fn end(&mut self, client: Client, result: MavMissionResult) {
        self.session = Session::Idle;
        self.ack(client, result);
    }

    fn ack(
        &mut self,
        Client {
            ids: (target_system, target_component),
            kind,
        }: Client,
        mavtype: MavMissionResult,
    ) {
        let ack = MISSION_ACK_DATA {
            target_system,
            target_component,
            mavtype,
            mission_type: kind,
            opaque_id: 0,
        };
        self.outbox.push(MavMessage::MISSION_ACK(ack));
    }
}
