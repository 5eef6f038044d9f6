//! Makes sure that we have every one of PX4's events. They are numbered, go to every link, and the
//! last twenty can be asked for again.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{
    CURRENT_EVENT_SEQUENCE_DATA, MavEventCurrentSequenceFlags, MavMessage, REQUEST_EVENT_DATA,
    RESPONSE_EVENT_ERROR_DATA,
};

use crate::link::retry::Retry;
use crate::link::uplink::Uplink;

const RETRY_INTERVAL: Duration = Duration::from_millis(300);
const MAX_REQUESTS: u32 = 30;
const MAX_EVENTS_IN_A_REQUEST: u16 = 8;
/// A lost event that is fetched within this long does not count as missing.
const MAX_DELAY: Duration = Duration::from_secs(3);

/// Events that we know of and lack.
#[derive(Debug, Clone, Copy)]
struct EventBacklog {
    newest: u16,
    since: Duration,
}

/// A *sync* requests the event after our last. If PX4 replies that it has none, we have them all.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
enum EventSync {
    #[default]
    NotStarted,
    Wanted,
    Requested,
    Done,
}

#[derive(Debug, Default)]
pub struct Px4EventLog {
    /// The first event that we do not have; `None` until PX4 has named any.
    next: Option<u16>,
    backlog: Option<EventBacklog>,
    sync: EventSync,
    /// An event was missed for good.
    has_gap: bool,
    retry: Retry,
}

impl Px4EventLog {
    /// Has PX4 confirm that there is no event beyond those that we have.
    pub fn start_sync(&mut self) {
        self.sync = EventSync::Wanted;
        self.retry = Retry::default();
    }

    pub fn is_synced(&self) -> bool {
        self.sync == EventSync::Done
    }

    pub fn is_complete(&self, now: Duration) -> bool {
        !self.has_gap
            && self
                .backlog
                .is_none_or(|backlog| now < backlog.since + MAX_DELAY)
    }

    /// Whether an event has been missed for good since this was last asked.
    pub fn take_gap(&mut self) -> bool {
        std::mem::take(&mut self.has_gap)
    }

    /// Returns false for an event that we already have.
    pub fn handle_event(&mut self, now: Duration, sequence: u16) -> bool {
        let next = *self.next.get_or_insert(sequence);
        if sequence == next {
            self.advance_to(sequence.wrapping_add(1));
        } else if is_after(sequence, next) {
            self.extend_backlog(now, sequence);
        }
        !is_after(next, sequence)
    }

    pub fn handle_sequence(&mut self, now: Duration, report: &CURRENT_EVENT_SEQUENCE_DATA) {
        let px4_next = report.sequence.wrapping_add(1);
        let next = *self.next.get_or_insert(px4_next);
        let is_reset = report
            .flags
            .contains(MavEventCurrentSequenceFlags::MAV_EVENT_CURRENT_SEQUENCE_FLAGS_RESET);
        if is_reset && px4_next != next {
            self.restart_after_gap(Some(px4_next));
        } else if is_after(px4_next, next) {
            self.extend_backlog(now, report.sequence);
        }
    }

    /// PX4 does not have the event asked for: either no longer, or not yet.
    pub fn handle_error(&mut self, error: &RESPONSE_EVENT_ERROR_DATA) {
        if self.next != Some(error.sequence) {
            return;
        }
        if is_after(error.sequence_oldest_available, error.sequence) {
            self.has_gap = true;
            self.advance_to(error.sequence_oldest_available);
        } else if self.backlog.is_none() && self.sync == EventSync::Requested {
            self.sync = EventSync::Done;
            self.retry = Retry::default();
        }
    }

    pub fn tick(&mut self, uplink: &mut Uplink) {
        let Some(next) = self.next else { return };
        let is_syncing = matches!(self.sync, EventSync::Wanted | EventSync::Requested);
        let needs_request = is_syncing || self.backlog.is_some();
        if !needs_request || !self.retry.is_due(uplink.now, RETRY_INTERVAL) {
            return;
        }
        if self.retry.times_sent() >= MAX_REQUESTS {
            self.restart_after_gap(None);
            return;
        }
        if is_syncing {
            self.sync = EventSync::Requested;
        }
        self.retry.mark_sent(uplink.now);
        let further_events = self
            .backlog
            .map_or(0, |backlog| backlog.newest.wrapping_sub(next));
        uplink.send(MavMessage::REQUEST_EVENT(REQUEST_EVENT_DATA {
            first_sequence: next,
            last_sequence: next.wrapping_add(further_events.min(MAX_EVENTS_IN_A_REQUEST - 1)),
            target_system: uplink.target.system,
            target_component: uplink.target.component,
        }));
    }

    fn advance_to(&mut self, next: u16) {
        self.next = Some(next);
        if self
            .backlog
            .is_none_or(|backlog| is_after(next, backlog.newest))
        {
            self.backlog = None;
            self.retry = Retry::default();
        }
    }

    fn extend_backlog(&mut self, now: Duration, newest: u16) {
        let backlog = self
            .backlog
            .get_or_insert(EventBacklog { newest, since: now });
        if is_after(newest, backlog.newest) {
            backlog.newest = newest;
        }
    }

    fn restart_after_gap(&mut self, next: Option<u16>) {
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
