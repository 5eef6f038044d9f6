//! PX4's events: numbered, sent to every link, and kept for a while to be asked for again.

use std::collections::VecDeque;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    CURRENT_EVENT_SEQUENCE_DATA, EVENT_DATA, MavEventCurrentSequenceFlags, MavMessage,
    REQUEST_EVENT_DATA, RESPONSE_EVENT_ERROR_DATA,
};

use crate::sim::address::SimAddress;

const MAX_KEPT: usize = 20;
/// PX4 starts here so that the numbers soon wrap.
const SEQUENCE_AT_BOOT: u16 = u16::MAX - 10;
/// More answers to one request than this would not fit the radio's buffer.
const MAX_ANSWERS: u16 = 64;

#[derive(Debug)]
pub struct Px4EventBuffer {
    kept: VecDeque<EVENT_DATA>,
    latest: u16,
}

impl Px4EventBuffer {
    pub fn new() -> Self {
        Self {
            kept: VecDeque::new(),
            latest: SEQUENCE_AT_BOOT,
        }
    }

    pub fn raise(&mut self, name: &str, argument: u16, uptime: Duration) -> MavMessage {
        self.latest = self.latest.wrapping_add(1);
        let mut event = EVENT_DATA {
            id: event_id(name),
            sequence: self.latest,
            event_time_boot_ms: uptime.as_millis() as u32,
            ..Default::default()
        };
        event.arguments[..2].copy_from_slice(&argument.to_le_bytes());
        if self.kept.len() == MAX_KEPT {
            self.kept.pop_front();
        }
        self.kept.push_back(event.clone());
        MavMessage::EVENT(event)
    }

    pub fn current_sequence(&self) -> MavMessage {
        let mut flags = MavEventCurrentSequenceFlags::empty();
        flags.set(
            MavEventCurrentSequenceFlags::MAV_EVENT_CURRENT_SEQUENCE_FLAGS_RESET,
            self.kept.is_empty(),
        );
        MavMessage::CURRENT_EVENT_SEQUENCE(CURRENT_EVENT_SEQUENCE_DATA {
            sequence: self.latest,
            flags,
        })
    }

    pub fn answer(&self, asker: SimAddress, request: &REQUEST_EVENT_DATA) -> Vec<MavMessage> {
        let count = request
            .last_sequence
            .wrapping_sub(request.first_sequence)
            .wrapping_add(1);
        let mut answers = Vec::new();
        for offset in 0..count.min(MAX_ANSWERS) {
            let sequence = request.first_sequence.wrapping_add(offset);
            answers.push(self.event_or_error(asker, sequence));
        }
        answers
    }

    fn event_or_error(&self, asker: SimAddress, sequence: u16) -> MavMessage {
        if let Some(event) = self.kept.iter().find(|event| event.sequence == sequence) {
            return MavMessage::EVENT(event.clone());
        }
        // The next that it has, counting round the wrap, and so an earlier one for an event yet to
        // come.
        let kept = self.kept.iter().map(|event| event.sequence);
        let next_kept = kept.min_by_key(|kept| kept.wrapping_sub(sequence));
        MavMessage::RESPONSE_EVENT_ERROR(RESPONSE_EVENT_ERROR_DATA {
            sequence,
            sequence_oldest_available: next_kept.unwrap_or(self.latest),
            target_system: asker.system,
            target_component: asker.component,
            ..Default::default()
        })
    }
}

/// The autopilot's component id, above 24 bits of the name's 32-bit FNV-1a hash.
fn event_id(name: &str) -> u32 {
    let mut hash: u32 = 2_166_136_261;
    for byte in name.bytes() {
        hash = (hash ^ u32::from(byte)).wrapping_mul(16_777_619);
    }
    0x0100_0000 | (hash & 0x00ff_ffff)
}
