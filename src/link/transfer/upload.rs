//! One attempt to send a list to the aircraft.
//!
//! ArduPilot and PX4 take only the item that is next, and each request acknowledges all before it.
//! So this is go-back-N: a window of items goes ahead of their requests, and after a loss we go
//! back to the one that is still requested. The window grows by one with each new request, and
//! shrinks by a third with each timeout.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMissionResult;

use super::stall::TransferStallTimer;
use crate::link::error::TransferError;
use crate::link::mission_protocol::{MissionMessage, MissionReply, MissionType, is_out_of_step};
use crate::link::retry::Retry;
use crate::link::uplink::Uplink;
use crate::mission::MissionItem;

/// Two items get past a lost request as well as a lost item.
const MIN_WINDOW_AFTER_TIMEOUT: usize = 2;

#[derive(Debug)]
pub struct ItemUpload {
    list: MissionType,
    /// For the `MISSION_COUNT` or `MISSION_CLEAR_ALL` that opens the upload.
    opening: Retry,
    item_retries: Vec<Retry>,
    /// The item that the aircraft is waiting for, once it has requested any.
    requested: Option<usize>,
    highest_requested: usize,
    /// A request for an earlier item: a late copy, or the aircraft has started over.
    earlier_request: Option<usize>,
    next_to_send: usize,
    window: usize,
    max_window: usize,
    stall: TransferStallTimer,
    is_accepted: bool,
}

impl ItemUpload {
    /// At most `max_window` items are unacknowledged at a time; 1 waits for every request.
    pub fn new(list: MissionType, count: usize, max_window: usize, now: Duration) -> Self {
        Self {
            list,
            opening: Retry::default(),
            item_retries: vec![Retry::default(); count],
            requested: None,
            highest_requested: 0,
            earlier_request: None,
            next_to_send: 0,
            window: 1,
            max_window,
            stall: TransferStallTimer::new(now),
            is_accepted: false,
        }
    }

    pub fn items_done(&self) -> usize {
        self.highest_requested
    }

    /// Whether the aircraft may hold the whole list, whatever it has replied.
    pub fn has_sent_all(&self) -> bool {
        self.item_retries.last().unwrap_or(&self.opening).was_sent()
    }

    pub fn handle(
        &mut self,
        reply: MissionReply,
        items: &[MissionItem],
        uplink: &mut Uplink,
    ) -> Result<(), TransferError> {
        match reply {
            MissionReply::Request(seq) if seq < items.len() => self.handle_request(seq, uplink),
            MissionReply::Ack(result) => self.handle_ack(result, items, uplink)?,
            _ => {}
        }
        Ok(())
    }

    /// Sends what is due, and returns true once the aircraft has accepted the list.
    pub fn tick(
        &mut self,
        items: &[MissionItem],
        uplink: &mut Uplink,
    ) -> Result<bool, TransferError> {
        if self.is_accepted {
            return Ok(true);
        }
        self.stall.check(uplink.now, self.requested)?;
        match self.requested {
            None => self.send_opening(uplink),
            Some(requested) => self.send_items(requested, items, uplink),
        }
        Ok(false)
    }

    fn handle_ack(
        &mut self,
        result: MavMissionResult,
        items: &[MissionItem],
        uplink: &Uplink,
    ) -> Result<(), TransferError> {
        use MavMissionResult::*;
        match result {
            // One that comes before the last item was sent is left over from something else.
            MAV_MISSION_ACCEPTED => self.is_accepted = self.has_sent_all(),
            // ArduPilot's reply to any item but the next; its upload goes on.
            MAV_MISSION_INVALID_SEQUENCE => {}
            MAV_MISSION_NO_SPACE => return Err(TransferError::NoSpace { capacity: None }),
            _ if is_out_of_step(result) => self.stall.record_error(uplink),
            _ => {
                let Some(seq) = self.requested else {
                    return Err(TransferError::Declined(result));
                };
                return Err(TransferError::Refused {
                    seq,
                    command: items[seq].command,
                    result,
                });
            }
        }
        Ok(())
    }

    fn handle_request(&mut self, seq: usize, uplink: &mut Uplink) {
        self.earlier_request = None;
        match self.requested {
            None => uplink.record_reply(self.opening),
            Some(requested) if seq > requested => uplink.record_reply(self.item_retries[seq - 1]),
            Some(requested) => {
                // Neither a repeat nor an earlier request is acted on before the timeout.
                if seq < requested {
                    self.earlier_request = Some(seq);
                }
                return;
            }
        }
        if self.requested.is_none() || seq > self.highest_requested {
            self.highest_requested = seq;
            self.stall = TransferStallTimer::new(uplink.now);
        }
        self.requested = Some(seq);
        self.next_to_send = self.next_to_send.max(seq);
        self.window = self.max_window.min(self.window + 1);
    }

    fn send_opening(&mut self, uplink: &mut Uplink) {
        let was_refused = self.stall.has_seen_error();
        if was_refused && uplink.is_due(self.opening) {
            uplink.cancel_any_transfer();
        }
        // ArduPilot refuses to clear during an upload, even a dead one of ours, but takes a count
        // of 0.
        let count = self.item_retries.len() as u16;
        let message = if count == 0 && !was_refused {
            MissionMessage::ClearAll
        } else {
            MissionMessage::Count(count)
        };
        uplink.send_if_due(&mut self.opening, self.list, message);
    }

    fn send_items(&mut self, mut requested: usize, items: &[MissionItem], uplink: &mut Uplink) {
        let has_timed_out =
            self.next_to_send > requested && uplink.is_due(self.item_retries[requested]);
        if has_timed_out {
            uplink.rtt.record_timeout();
            requested = self.earlier_request.take().unwrap_or(requested);
            self.requested = Some(requested);
            self.next_to_send = requested;
            self.window = (self.window * 2 / 3)
                .max(MIN_WINDOW_AFTER_TIMEOUT)
                .min(self.max_window);
        }
        // The last item waits for its request, so that no stray copies follow the end of the
        // upload.
        let end = (requested + self.window)
            .min(items.len() - 1)
            .max(requested + 1);
        while self.next_to_send < end {
            let seq = self.next_to_send;
            self.item_retries[seq].mark_sent(uplink.now);
            uplink.send_mission(self.list, MissionMessage::Item(seq as u16, items[seq]));
            self.next_to_send += 1;
        }
    }
}
