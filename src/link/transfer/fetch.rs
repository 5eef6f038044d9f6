//! One pass that reads a list back and compares it with ours.

use std::collections::BTreeMap;

use mavlink::dialects::ardupilotmega::MavMissionResult;

use super::Job;
use super::compare;
use super::patience::{Patience, is_vague};
use crate::link::TransferError;
use crate::link::error::Difference;
use crate::link::pace::Question;
use crate::link::protocol::{Reply, Say, Wire};

#[derive(Debug)]
pub struct Fetcher {
    opening: Question,
    is_counted: bool,
    /// The items that were asked for and have not come.
    awaited: BTreeMap<usize, Question>,
    next: usize,
    window: usize,
    widest_window: usize,
    patience: Patience,
}

impl Fetcher {
    /// At most `widest_window` items are asked for at a time.
    pub fn new(widest_window: usize, wire: &Wire) -> Self {
        Self {
            opening: Question::default(),
            is_counted: false,
            awaited: BTreeMap::new(),
            next: 0,
            window: 1,
            widest_window,
            patience: Patience::new(wire.now),
        }
    }

    pub fn done(&self) -> usize {
        self.next - self.awaited.len()
    }

    pub fn hear(&mut self, reply: Reply, job: &Job, wire: &mut Wire) -> Result<(), TransferError> {
        use MavMissionResult::*;
        let mismatch = |difference: Difference| TransferError::Mismatch { difference };
        match reply {
            Reply::Count(count) => {
                compare::count(job, count).map_err(mismatch)?;
                if !std::mem::replace(&mut self.is_counted, true) {
                    self.progress(self.opening, wire);
                }
            }
            Reply::Item {
                seq,
                item,
                continues,
            } => {
                if let Some(question) = self.awaited.remove(&seq) {
                    compare::item(job, seq, &item, continues).map_err(mismatch)?;
                    self.progress(question, wire);
                }
            }
            // Someone is uploading, so what has been compared so far no longer counts.
            Reply::Ack(MAV_MISSION_DENIED) if self.is_counted => return Err(TransferError::Busy),
            Reply::Ack(result) if is_vague(result) => self.patience.doubt(wire),
            Reply::Ack(MAV_MISSION_UNSUPPORTED) if !self.is_counted => {
                return Err(TransferError::Declined(MAV_MISSION_UNSUPPORTED));
            }
            _ => {}
        }
        Ok(())
    }

    fn progress(&mut self, question: Question, wire: &mut Wire) {
        wire.answered(question);
        self.patience = Patience::new(wire.now);
        self.window = self.widest_window.min(self.window + 1);
    }

    /// Asks for what is due, and returns true once every item has matched.
    pub fn tick(&mut self, job: &Job, wire: &mut Wire) -> Result<bool, TransferError> {
        self.patience
            .check(wire.now, self.is_counted.then(|| self.done()))?;
        if !self.is_counted {
            wire.ask_if_due(&mut self.opening, job.list, Say::RequestList);
            return Ok(false);
        }
        while self.awaited.len() < self.window && self.next < job.items.len() {
            self.awaited.insert(self.next, Question::default());
            self.next += 1;
        }
        for (&seq, question) in &mut self.awaited {
            wire.ask_if_due(question, job.list, Say::Request(seq as u16));
        }
        if self.awaited.is_empty() {
            wire.say(job.list, Say::Finish);
        }
        Ok(self.awaited.is_empty())
    }
}
