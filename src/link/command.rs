//! Sends one command until the vehicle acknowledges it.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{COMMAND_ACK_DATA, MavCmd, MavResult};

use super::Error;
use super::pace::Question;
use super::protocol::Wire;
use crate::mission::Item;

const GIVE_UP_AFTER: Duration = Duration::from_secs(5);
/// The pump runs while we wait, so a slow link is no reason to repeat less often.
const LONGEST_WAIT: Duration = Duration::from_millis(250);

#[derive(Debug)]
pub struct Command {
    item: Item,
    question: Question,
    repeats: u8,
    deadline: Duration,
    outcome: Option<Result<(), Error>>,
}

impl Command {
    pub fn new(item: Item, now: Duration) -> Self {
        Self { item, question: Question::default(), repeats: 0, deadline: now + GIVE_UP_AFTER, outcome: None }
    }

    pub fn hear(&mut self, ack: &COMMAND_ACK_DATA) {
        if ack.command != self.item.command {
            return;
        }
        match ack.result {
            MavResult::MAV_RESULT_ACCEPTED => self.outcome = Some(Ok(())),
            MavResult::MAV_RESULT_IN_PROGRESS | MavResult::MAV_RESULT_TEMPORARILY_REJECTED => {}
            refusal => self.outcome = Some(Err(Error::CommandRefused(ack.command, refusal))),
        }
    }

    pub fn tick(&mut self, wire: &mut Wire) -> Option<Result<(), Error>> {
        if self.outcome.is_some() {
            return self.outcome.take();
        }
        // Until a vehicle has been heard its address is 0, which every vehicle would obey.
        if wire.now >= self.deadline || wire.vehicle.system == 0 {
            return Some(Err(Error::Unacknowledged(self.item.command)));
        }
        if self.question.is_due(wire.now, wire.pace.timeout().min(LONGEST_WAIT)) {
            self.question.ask(wire.now);
            wire.command(self.item.command, self.params(), self.repeats);
            self.repeats = self.repeats.saturating_add(1);
        }
        None
    }

    fn params(&self) -> [f32; 7] {
        let Item { command, params: [a, b, c, d], x, y, z, .. } = self.item;
        match command {
            // NaN leaves actuators 5 and 6 alone, which an item's integers cannot say.
            MavCmd::MAV_CMD_DO_SET_ACTUATOR => [a, b, c, d, f32::NAN, f32::NAN, z],
            _ => [a, b, c, d, x as f32, y as f32, z],
        }
    }
}
