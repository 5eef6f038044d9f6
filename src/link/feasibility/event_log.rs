//! Makes sure that we have every one of PX4's events. They are numbered, go to every link, and the
//! last twenty can be asked for again.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    CURRENT_EVENT_SEQUENCE_DATA, MavEventCurrentSequenceFlags, MavMessage, REQUEST_EVENT_DATA,
    RESPONSE_EVENT_ERROR_DATA,
};

use crate::link::pace::Question;
use crate::link::protocol::Wire;

const RETRY_INTERVAL: Duration = Duration::from_millis(300);
const MAX_REQUESTS: u32 = 30;
const MAX_EVENTS_IN_A_REQUEST: u16 = 8;
/// A lost event that is fetched within this long casts no doubt.
const MAX_DELAY: Duration = Duration::from_secs(3);

/// Events that we know of and lack.
#[derive(Debug, Clone, Copy)]
struct Backlog {
    newest: u16,
    since: Duration,
}

#[derive(Debug, Default, Clone, Copy, PartialEq)]
enum Check {
    #[default]
    NotMade,
    Wanted,
    Asked,
    Passed,
}

#[derive(Debug, Default)]
pub struct EventLog {
    /// The first event that we do not have; `None` until PX4 has named any.
    next: Option<u16>,
    backlog: Option<Backlog>,
    check: Check,
    /// An event was missed for good.
    has_gap: bool,
    question: Question,
}

impl EventLog {
    /// Has PX4 confirm that there is no event beyond those that we have.
    pub fn check(&mut self) {
        self.check = Check::Wanted;
        self.question = Question::default();
    }

    pub fn is_checked(&self) -> bool {
        self.check == Check::Passed
    }

    pub fn is_whole(&self, now: Duration) -> bool {
        !self.has_gap
            && self
                .backlog
                .is_none_or(|backlog| now < backlog.since + MAX_DELAY)
    }

    /// Whether an event has been missed for good since this was last asked.
    pub fn take_gap(&mut self) -> bool {
        std::mem::take(&mut self.has_gap)
    }

    /// Says whether the event may be news.
    pub fn hear_event(&mut self, now: Duration, sequence: u16) -> bool {
        let next = *self.next.get_or_insert(sequence);
        if sequence == next {
            self.go_on_from(sequence.wrapping_add(1));
        } else if is_after(sequence, next) {
            self.fall_behind(now, sequence);
        }
        !is_after(next, sequence)
    }

    pub fn hear_sequence(&mut self, now: Duration, report: &CURRENT_EVENT_SEQUENCE_DATA) {
        let coming = report.sequence.wrapping_add(1);
        let next = *self.next.get_or_insert(coming);
        let is_reset = report
            .flags
            .contains(MavEventCurrentSequenceFlags::MAV_EVENT_CURRENT_SEQUENCE_FLAGS_RESET);
        if is_reset && coming != next {
            self.give_up(Some(coming));
        } else if is_after(coming, next) {
            self.fall_behind(now, report.sequence);
        }
    }

    /// PX4 does not have the event asked for: either no longer, or not yet.
    pub fn hear_error(&mut self, error: &RESPONSE_EVENT_ERROR_DATA) {
        if self.next != Some(error.sequence) {
            return;
        }
        if is_after(error.sequence_oldest_available, error.sequence) {
            self.has_gap = true;
            self.go_on_from(error.sequence_oldest_available);
        } else if self.backlog.is_none() && self.check == Check::Asked {
            self.check = Check::Passed;
            self.question = Question::default();
        }
    }

    pub fn tick(&mut self, wire: &mut Wire) {
        let Some(next) = self.next else { return };
        let is_checking = matches!(self.check, Check::Wanted | Check::Asked);
        if (self.backlog.is_none() && !is_checking)
            || !self.question.is_due(wire.now, RETRY_INTERVAL)
        {
            return;
        }
        if self.question.times() >= MAX_REQUESTS {
            return self.give_up(None);
        }
        if is_checking {
            self.check = Check::Asked;
        }
        self.question.ask(wire.now);
        let more = self
            .backlog
            .map_or(0, |backlog| backlog.newest.wrapping_sub(next));
        wire.outbox
            .push(MavMessage::REQUEST_EVENT(REQUEST_EVENT_DATA {
                first_sequence: next,
                last_sequence: next.wrapping_add(more.min(MAX_EVENTS_IN_A_REQUEST - 1)),
                target_system: wire.vehicle.system,
                target_component: wire.vehicle.component,
            }));
    }

    fn go_on_from(&mut self, next: u16) {
        self.next = Some(next);
        if self
            .backlog
            .is_none_or(|backlog| is_after(next, backlog.newest))
        {
            self.backlog = None;
            self.question = Question::default();
        }
    }

    fn fall_behind(&mut self, now: Duration, newest: u16) {
        let backlog = self.backlog.get_or_insert(Backlog { newest, since: now });
        if is_after(newest, backlog.newest) {
            backlog.newest = newest;
        }
    }

    fn give_up(&mut self, next: Option<u16>) {
        *self = Self {
            next,
            has_gap: true,
            ..Self::default()
        };
    }
}

/// The numbers wrap around.
fn is_after(sequence: u16, other: u16) -> bool {
    sequence.wrapping_sub(other).cast_signed() > 0
}
