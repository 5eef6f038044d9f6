//! One pass that writes a list to the vehicle.
//!
//! ArduPilot and PX4 take only the item that is next, and each request acknowledges all before it.
//! So items can go ahead of their requests, and after a loss we go back to the one still wanted.

use mavlink::dialects::ardupilotmega::MavMissionResult;

use super::patience::{Patience, is_vague};
use crate::link::TransferError;
use crate::link::pace::Question;
use crate::link::protocol::{MissionType, Reply, Say, Wire};
use crate::mission::MissionItem;

#[derive(Debug)]
pub struct Sender {
    list: MissionType,
    opening: Question,
    questions: Vec<Question>,
    /// The item that the vehicle is waiting for, once it has begun to ask.
    wanted: Option<usize>,
    furthest_wanted: usize,
    /// A request for an earlier item: a late copy, or the vehicle has started over.
    behind: Option<usize>,
    next: usize,
    window: usize,
    widest_window: usize,
    patience: Patience,
    accepted: bool,
}

impl Sender {
    /// At most `widest_window` items are unacknowledged at a time; 1 waits for every request.
    pub fn new(list: MissionType, count: usize, widest_window: usize, wire: &Wire) -> Self {
        Self {
            list,
            opening: Question::default(),
            questions: vec![Question::default(); count],
            wanted: None,
            furthest_wanted: 0,
            behind: None,
            next: 0,
            window: 1,
            widest_window,
            patience: Patience::new(wire.now),
            accepted: false,
        }
    }

    pub fn done(&self) -> usize {
        self.furthest_wanted
    }

    /// Whether the vehicle may hold the whole list, whatever it has answered.
    pub fn has_sent_all(&self) -> bool {
        self.questions.last().unwrap_or(&self.opening).was_asked()
    }

    pub fn hear(
        &mut self,
        reply: Reply,
        items: &[MissionItem],
        wire: &mut Wire,
    ) -> Result<(), TransferError> {
        use MavMissionResult::*;
        match reply {
            Reply::Request(seq) if seq < items.len() => self.hear_request(seq, wire),
            Reply::Ack(MAV_MISSION_ACCEPTED) => self.accepted = self.has_sent_all(),
            // ArduPilot's answer to any item but the next; its upload goes on.
            Reply::Ack(MAV_MISSION_INVALID_SEQUENCE) => {}
            Reply::Ack(MAV_MISSION_NO_SPACE) => {
                return Err(TransferError::NoSpace { capacity: None });
            }
            Reply::Ack(result) if is_vague(result) => self.patience.doubt(wire),
            Reply::Ack(result) => {
                return Err(match self.wanted {
                    Some(seq) => TransferError::Refused {
                        seq,
                        command: items[seq].command,
                        result,
                    },
                    None => TransferError::Declined(result),
                });
            }
            _ => {}
        }
        Ok(())
    }

    fn hear_request(&mut self, seq: usize, wire: &mut Wire) {
        match self.wanted {
            None => wire.answered(self.opening),
            Some(wanted) if seq > wanted => wire.answered(self.questions[seq - 1]),
            Some(wanted) => return self.behind = Some(seq).filter(|&seq| seq < wanted),
        }
        if self.wanted.is_none() || seq > self.furthest_wanted {
            self.furthest_wanted = seq;
            self.patience = Patience::new(wire.now);
        }
        (self.wanted, self.behind) = (Some(seq), None);
        self.next = self.next.max(seq);
        self.window = self.widest_window.min(self.window + 1);
    }

    /// Sends what is due, and returns true once the vehicle has accepted the list.
    pub fn tick(&mut self, items: &[MissionItem], wire: &mut Wire) -> Result<bool, TransferError> {
        if self.accepted {
            return Ok(true);
        }
        self.patience.check(wire.now, self.wanted)?;
        match self.wanted {
            None => self.open(wire),
            Some(wanted) => self.send_items(wanted, items, wire),
        }
        Ok(false)
    }

    fn open(&mut self, wire: &mut Wire) {
        let was_rebuffed = self.patience.is_doubted();
        if was_rebuffed && wire.is_due(self.opening) {
            wire.cancel_any_transfer();
        }
        // ArduPilot refuses to clear during an upload, even a dead one of ours, but takes a count of 0.
        let count = self.questions.len() as u16;
        let opening = if count == 0 && !was_rebuffed {
            Say::ClearAll
        } else {
            Say::Count(count)
        };
        wire.ask_if_due(&mut self.opening, self.list, opening);
    }

    fn send_items(&mut self, mut wanted: usize, items: &[MissionItem], wire: &mut Wire) {
        if self.next > wanted && wire.is_due(self.questions[wanted]) {
            wire.pace.missed();
            wanted = self.behind.take().unwrap_or(wanted);
            (self.wanted, self.next) = (Some(wanted), wanted);
            // Two items get past a lost request as well as a lost item.
            self.window = (self.window * 2 / 3).max(2).min(self.widest_window);
        }
        // The last item waits for its request, so that no stray copies follow the end of the upload.
        let end = (wanted + self.window).min(items.len() - 1).max(wanted + 1);
        for (seq, &item) in items.iter().enumerate().take(end).skip(self.next) {
            self.questions[seq].ask(wire.now);
            wire.say(self.list, Say::Item(seq as u16, item));
        }
        self.next = self.next.max(end);
    }
}
