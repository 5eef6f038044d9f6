//! The mission protocol's messages in a short form, and the wire that they are put on.

#![expect(
    deprecated,
    reason = "ArduPilot asks with MISSION_REQUEST, and all firmware takes MISSION_SET_CURRENT"
)]

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    COMMAND_LONG_DATA, MISSION_ACK_DATA, MISSION_CLEAR_ALL_DATA, MISSION_COUNT_DATA,
    MISSION_ITEM_INT_DATA, MISSION_REQUEST_INT_DATA, MISSION_REQUEST_LIST_DATA,
    MISSION_SET_CURRENT_DATA, MavCmd, MavMessage, MavMissionResult, MavMissionType,
};

use super::pace::{Pace, Question};
use crate::mission::MissionItem;

/// Which of the vehicle's lists of items is meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MissionType {
    Mission,
    Fence,
}

impl MissionType {
    pub const ALL: [Self; 2] = [Self::Mission, Self::Fence];
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct Address {
    pub system: u8,
    pub component: u8,
}

impl Address {
    /// Whether a message with this target is meant for `other`. Zero stands for everyone.
    pub fn includes(self, other: Self) -> bool {
        [0, other.system].contains(&self.system) && [0, other.component].contains(&self.component)
    }
}

/// What we say to the vehicle about a list.
#[derive(Debug, Clone, Copy)]
pub enum Say {
    Count(u16),
    Item(u16, MissionItem),
    RequestList,
    Request(u16),
    Finish,
    Cancel,
    ClearAll,
    Rewind,
}

/// What the vehicle says about a list.
#[derive(Debug, Clone, Copy)]
pub enum Reply {
    Request(usize),
    Ack(MavMissionResult),
    Count(usize),
    Item {
        seq: usize,
        item: MissionItem,
        continues: bool,
    },
}

impl Reply {
    /// The reply in a message, with whom it is for and which list it is about.
    pub fn read(message: &MavMessage) -> Option<(Address, MissionType, Self)> {
        let (system, component, kind, reply) = match message {
            MavMessage::MISSION_REQUEST(m) => (
                m.target_system,
                m.target_component,
                m.mission_type,
                Self::Request(m.seq.into()),
            ),
            MavMessage::MISSION_REQUEST_INT(m) => (
                m.target_system,
                m.target_component,
                m.mission_type,
                Self::Request(m.seq.into()),
            ),
            MavMessage::MISSION_ACK(m) => (
                m.target_system,
                m.target_component,
                m.mission_type,
                Self::Ack(m.mavtype),
            ),
            MavMessage::MISSION_COUNT(m) => (
                m.target_system,
                m.target_component,
                m.mission_type,
                Self::Count(m.count.into()),
            ),
            MavMessage::MISSION_ITEM_INT(m) => (
                m.target_system,
                m.target_component,
                m.mission_type,
                Self::item(m),
            ),
            _ => return None,
        };
        let list = match kind {
            MavMissionType::MAV_MISSION_TYPE_MISSION | MavMissionType::MAV_MISSION_TYPE_ALL => {
                MissionType::Mission
            }
            MavMissionType::MAV_MISSION_TYPE_FENCE => MissionType::Fence,
            MavMissionType::MAV_MISSION_TYPE_RALLY => return None,
        };
        Some((Address { system, component }, list, reply))
    }

    fn item(m: &MISSION_ITEM_INT_DATA) -> Self {
        let params = [m.param1, m.param2, m.param3, m.param4];
        let item = MissionItem {
            command: m.command,
            frame: m.frame,
            params,
            x: m.x,
            y: m.y,
            z: m.z,
        };
        Self::Item {
            seq: m.seq.into(),
            item,
            continues: m.autocontinue != 0,
        }
    }
}

/// What every state machine needs in order to talk: the time, the pace and somewhere to send.
#[derive(Debug, Default)]
pub struct Wire {
    pub now: Duration,
    pub pace: Pace,
    pub vehicle: Address,
    pub outbox: Vec<MavMessage>,
}

impl Wire {
    pub fn is_due(&self, question: Question) -> bool {
        question.is_due(self.now, self.pace.timeout())
    }

    /// Says something that needs an answer, if it is new or its answer is overdue.
    pub fn ask_if_due(&mut self, question: &mut Question, list: MissionType, what: Say) {
        if self.is_due(*question) {
            if question.was_asked() {
                self.pace.missed();
            }
            question.ask(self.now);
            self.say(list, what);
        }
    }

    pub fn answered(&mut self, question: Question) {
        self.pace.answered(question, self.now);
    }

    /// PX4 stays busy with a transfer whose end it missed, until it is cancelled by its list.
    pub fn cancel_any_transfer(&mut self) {
        MissionType::ALL
            .into_iter()
            .for_each(|list| self.say(list, Say::Cancel));
    }

    pub fn say(&mut self, list: MissionType, what: Say) {
        let Address {
            system: target_system,
            component: target_component,
        } = self.vehicle;
        let mission_type = match list {
            MissionType::Mission => MavMissionType::MAV_MISSION_TYPE_MISSION,
            MissionType::Fence => MavMissionType::MAV_MISSION_TYPE_FENCE,
        };
        let ack = |mavtype| {
            let ack = MISSION_ACK_DATA {
                target_system,
                target_component,
                mavtype,
                mission_type,
                opaque_id: 0,
            };
            MavMessage::MISSION_ACK(ack)
        };
        self.outbox.push(match what {
            Say::Count(count) => MavMessage::MISSION_COUNT(MISSION_COUNT_DATA {
                count,
                target_system,
                target_component,
                mission_type,
                opaque_id: 0,
            }),
            Say::Item(
                seq,
                MissionItem {
                    command,
                    frame,
                    params: [param1, param2, param3, param4],
                    x,
                    y,
                    z,
                },
            ) => {
                MavMessage::MISSION_ITEM_INT(MISSION_ITEM_INT_DATA {
                    param1,
                    param2,
                    param3,
                    param4,
                    x,
                    y,
                    z,
                    seq,
                    command,
                    target_system,
                    target_component,
                    frame,
                    // Without a current item, PX4 carries over the old mission's place.
                    current: u8::from(seq == 0 && list == MissionType::Mission),
                    autocontinue: 1,
                    mission_type,
                })
            }
            Say::RequestList => MavMessage::MISSION_REQUEST_LIST(MISSION_REQUEST_LIST_DATA {
                target_system,
                target_component,
                mission_type,
            }),
            Say::Request(seq) => MavMessage::MISSION_REQUEST_INT(MISSION_REQUEST_INT_DATA {
                seq,
                target_system,
                target_component,
                mission_type,
            }),
            Say::Finish => ack(MavMissionResult::MAV_MISSION_ACCEPTED),
            Say::Cancel => ack(MavMissionResult::MAV_MISSION_OPERATION_CANCELLED),
            Say::ClearAll => MavMessage::MISSION_CLEAR_ALL(MISSION_CLEAR_ALL_DATA {
                target_system,
                target_component,
                mission_type,
            }),
            Say::Rewind => MavMessage::MISSION_SET_CURRENT(MISSION_SET_CURRENT_DATA {
                seq: 0,
                target_system,
                target_component,
            }),
        });
    }

    pub fn request_message(&mut self, id: u32) {
        self.command(
            MavCmd::MAV_CMD_REQUEST_MESSAGE,
            [id as f32, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
        );
    }

    pub fn command(&mut self, command: MavCmd, params: [f32; 7]) {
        let [param1, param2, param3, param4, param5, param6, param7] = params;
        self.outbox
            .push(MavMessage::COMMAND_LONG(COMMAND_LONG_DATA {
                param1,
                param2,
                param3,
                param4,
                param5,
                param6,
                param7,
                command,
                target_system: self.vehicle.system,
                target_component: self.vehicle.component,
                confirmation: 0,
            }));
    }
}
