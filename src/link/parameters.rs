//! Reads parameters by name, many at a time, and notices when one that was read is changed.
//!
//! Firmware ignores a name that it does not have, so each is requested until loss is ruled out.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    MavMessage, MavParamType, PARAM_REQUEST_READ_DATA, PARAM_VALUE_DATA,
};

use super::event::LinkEvent;
use super::request::LinkAnswer;
use super::retry::Retry;
use super::uplink::Uplink;
use crate::mission::Autopilot;

const MAX_NAME_BYTES: usize = 16;
/// ArduPilot queues 20 requests and drops the rest.
const MAX_NAMES_IN_A_BATCH: usize = 16;
const MAX_REQUESTS_FOR_A_NAME: u32 = 8;
const MIN_BATCH_INTERVAL: Duration = Duration::from_millis(120);
const MAX_BATCH_INTERVAL: Duration = Duration::from_millis(250);
/// An aircraft that has sent no value by then is taken to serve no parameters.
const FIRST_VALUE_TIMEOUT: Duration = Duration::from_secs(2);
/// As a `param_index`, this means that the name is to be used.
const BY_NAME: i16 = -1;

#[derive(Debug, Default)]
pub struct ParameterClient {
    /// The first is under way.
    reads: VecDeque<ParameterRead>,
    /// The last value of each parameter that was read.
    known: BTreeMap<String, f64>,
}

impl ParameterClient {
    pub fn queue_read(&mut self, names: Vec<String>) {
        self.reads.push_back(ParameterRead::new(names));
    }

    pub fn is_busy(&self) -> bool {
        !self.reads.is_empty()
    }

    /// Takes any value, requested or not: both autopilots announce a change on every port.
    pub fn handle_value(
        &mut self,
        report: &PARAM_VALUE_DATA,
        autopilot: Option<Autopilot>,
    ) -> Option<LinkEvent> {
        let name = report.param_id.to_str().ok()?;
        let value = decode_value(report, autopilot);
        let was_requested = match self.reads.front_mut() {
            Some(read) => read.handle_value(name, value),
            None => false,
        };
        if !value.is_finite() {
            return None;
        }
        if was_requested {
            self.known.insert(name.to_owned(), value);
            return None;
        }
        let known = self.known.get_mut(name)?;
        if *known == value {
            return None;
        }
        *known = value;
        Some(LinkEvent::ParameterChanged(name.to_owned()))
    }

    /// Answers every read with no values.
    pub fn abort(&mut self, events: &mut Vec<LinkEvent>) {
        for _ in self.reads.drain(..) {
            events.push(LinkEvent::Answer(LinkAnswer::Parameters(BTreeMap::new())));
        }
    }

    pub fn tick(&mut self, uplink: &mut Uplink, events: &mut Vec<LinkEvent>) {
        while let Some(read) = self.reads.front_mut() {
            let Some(values) = read.tick(uplink) else {
                return;
            };
            self.reads.pop_front();
            events.push(LinkEvent::Answer(LinkAnswer::Parameters(values)));
        }
    }
}

#[derive(Debug)]
struct PendingName {
    name: String,
    requests: u32,
}

#[derive(Debug)]
struct ParameterRead {
    pending: VecDeque<PendingName>,
    values: BTreeMap<String, f64>,
    batch: Retry,
    started_at: Option<Duration>,
}

impl ParameterRead {
    fn new(names: Vec<String>) -> Self {
        let pending = names
            .into_iter()
            .filter(|name| name.len() <= MAX_NAME_BYTES)
            .map(|name| PendingName { name, requests: 0 })
            .collect();
        Self {
            pending,
            values: BTreeMap::new(),
            batch: Retry::default(),
            started_at: None,
        }
    }

    /// Returns whether this name was pending.
    fn handle_value(&mut self, name: &str, value: f64) -> bool {
        let was_pending = self.pending.iter().any(|pending| pending.name == name);
        self.pending.retain(|pending| pending.name != name);
        // Newer ArduPilot answers an unknown name with NaN.
        if was_pending && value.is_finite() {
            self.values.insert(name.to_owned(), value);
        }
        was_pending
    }

    /// Requests what is due, and returns the values once no more can be expected.
    fn tick(&mut self, uplink: &mut Uplink) -> Option<BTreeMap<String, f64>> {
        let started_at = *self.started_at.get_or_insert(uplink.now);
        let interval = uplink
            .rtt
            .timeout()
            .clamp(MIN_BATCH_INTERVAL, MAX_BATCH_INTERVAL);
        let is_batch_due = self.batch.is_due(uplink.now, interval);
        let is_out_of_retries = is_batch_due
            && self
                .pending
                .iter()
                .all(|pending| pending.requests >= MAX_REQUESTS_FOR_A_NAME);
        let is_unanswered =
            self.values.is_empty() && uplink.now >= started_at + FIRST_VALUE_TIMEOUT;
        if self.pending.is_empty() || is_out_of_retries || is_unanswered || !uplink.has_target() {
            return Some(std::mem::take(&mut self.values));
        }
        if is_batch_due {
            self.request_batch(uplink);
        }
        None
    }

    fn request_batch(&mut self, uplink: &mut Uplink) {
        self.batch.mark_sent(uplink.now);
        let count = self.pending.len().min(MAX_NAMES_IN_A_BATCH);
        for pending in self.pending.iter_mut().take(count) {
            pending.requests += 1;
            uplink.send(MavMessage::PARAM_REQUEST_READ(PARAM_REQUEST_READ_DATA {
                param_index: BY_NAME,
                target_system: uplink.target.system,
                target_component: uplink.target.component,
                param_id: pending.name.as_str().into(),
            }));
        }
        // The other names have their turn before these are repeated.
        self.pending.rotate_left(count);
    }
}

/// ArduPilot converts an integer to the message's float; all others copy its bytes in.
fn decode_value(report: &PARAM_VALUE_DATA, autopilot: Option<Autopilot>) -> f64 {
    if autopilot == Some(Autopilot::ArduPilot) {
        return report.param_value.into();
    }
    let bits = report.param_value.to_bits();
    match report.param_type {
        MavParamType::MAV_PARAM_TYPE_UINT8 => (bits as u8).into(),
        MavParamType::MAV_PARAM_TYPE_INT8 => (bits as i8).into(),
        MavParamType::MAV_PARAM_TYPE_UINT16 => (bits as u16).into(),
        MavParamType::MAV_PARAM_TYPE_INT16 => (bits as i16).into(),
        MavParamType::MAV_PARAM_TYPE_UINT32 => bits.into(),
        MavParamType::MAV_PARAM_TYPE_INT32 => (bits as i32).into(),
        _ => report.param_value.into(),
    }
}
