//! Reads parameters by name, many at a time, and notices when one that was read is changed.
//!
//! Firmware ignores a name that it does not have, so each is asked for until loss is ruled out.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    MavMessage, MavParamType, PARAM_REQUEST_READ_DATA, PARAM_VALUE_DATA,
};

use super::pace::Question;
use super::protocol::Wire;
use crate::mission::Autopilot;

const NAME_LENGTH: usize = 16;
/// ArduPilot queues 20 requests and drops the rest.
const NAMES_IN_A_ROUND: usize = 16;
const TRIES: u32 = 8;
const SHORTEST_ROUND: Duration = Duration::from_millis(120);
const LONGEST_ROUND: Duration = Duration::from_millis(250);
const DEAF_AFTER: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub struct Reading {
    /// The names without an answer, each with the tries that it has had.
    missing: VecDeque<(String, u32)>,
    found: BTreeMap<String, f64>,
    round: Question,
    began: Option<Duration>,
}

impl Reading {
    pub fn new(names: Vec<String>) -> Self {
        let missing = names
            .into_iter()
            .filter(|name| name.len() <= NAME_LENGTH)
            .map(|name| (name, 0))
            .collect();
        Self {
            missing,
            found: BTreeMap::new(),
            round: Question::default(),
            began: None,
        }
    }

    /// Says whether this was an answer that it waited for.
    pub fn hear(&mut self, name: &str, value: f64) -> bool {
        let missing_before = self.missing.len();
        self.missing.retain(|(missing, _)| missing != name);
        // Newer ArduPilot answers an unknown name with NaN.
        let is_answer = self.missing.len() < missing_before && value.is_finite();
        if is_answer {
            self.found.insert(name.to_owned(), value);
        }
        is_answer
    }

    pub fn tick(&mut self, wire: &mut Wire) -> Option<BTreeMap<String, f64>> {
        let began = *self.began.get_or_insert(wire.now);
        let round_is_over = self.round.is_due(
            wire.now,
            wire.pace.timeout().clamp(SHORTEST_ROUND, LONGEST_ROUND),
        );
        let is_spent = round_is_over && self.missing.iter().all(|&(_, tries)| tries >= TRIES);
        let is_deaf = self.found.is_empty() && wire.now >= began + DEAF_AFTER;
        if self.missing.is_empty() || is_spent || is_deaf || wire.vehicle.system == 0 {
            return Some(std::mem::take(&mut self.found));
        }
        if round_is_over {
            self.ask_round(wire);
        }
        None
    }

    fn ask_round(&mut self, wire: &mut Wire) {
        self.round.ask(wire.now);
        let count = self.missing.len().min(NAMES_IN_A_ROUND);
        for (name, tries) in self.missing.iter_mut().take(count) {
            *tries += 1;
            wire.outbox
                .push(MavMessage::PARAM_REQUEST_READ(PARAM_REQUEST_READ_DATA {
                    param_index: -1,
                    target_system: wire.vehicle.system,
                    target_component: wire.vehicle.component,
                    param_id: name.as_str().into(),
                }));
        }
        self.missing.rotate_left(count);
    }
}

/// The last value of each parameter that was read. Both autopilots announce a change on every port.
#[derive(Debug, Default)]
pub struct Known(BTreeMap<String, f64>);

impl Known {
    pub fn learn(&mut self, name: &str, value: f64) {
        self.0.insert(name.to_owned(), value);
    }

    /// Takes any report, and says whether it changes a known value.
    pub fn overhear(&mut self, name: &str, value: f64) -> bool {
        value.is_finite()
            && self
                .0
                .get_mut(name)
                .is_some_and(|known| std::mem::replace(known, value) != value)
    }
}

/// ArduPilot converts an integer to the message's float; all others copy its bytes in.
pub fn value(report: &PARAM_VALUE_DATA, autopilot: Option<Autopilot>) -> f64 {
    let bits = report.param_value.to_bits();
    match report.param_type {
        _ if autopilot == Some(Autopilot::ArduPilot) => report.param_value.into(),
        MavParamType::MAV_PARAM_TYPE_UINT8 => (bits as u8).into(),
        MavParamType::MAV_PARAM_TYPE_INT8 => (bits as i8).into(),
        MavParamType::MAV_PARAM_TYPE_UINT16 => (bits as u16).into(),
        MavParamType::MAV_PARAM_TYPE_INT16 => (bits as i16).into(),
        MavParamType::MAV_PARAM_TYPE_UINT32 => bits.into(),
        MavParamType::MAV_PARAM_TYPE_INT32 => (bits as i32).into(),
        _ => report.param_value.into(),
    }
}
