//! Matches the acknowledgements of our requests for messages with the requests. Two aircraft
//! that are alike in all that they report still both answer.

use std::collections::VecDeque;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::{MavCmd, MavMessage};

use crate::link::codec::Frame;
use crate::link::protocol::Address;

/// A request that has waited this long was lost.
const MAX_WAIT: Duration = Duration::from_secs(2);
/// Two aircraft answer at nearly the same time, unlike one over a very late link.
const MAX_SPREAD: Duration = Duration::from_millis(150);
const MAX_REMEMBERED: usize = 4;

pub fn is_ours(frame: &Frame, own: Address) -> bool {
    let MavMessage::COMMAND_ACK(ack) = &frame.message else {
        return false;
    };
    let target = Address {
        system: ack.target_system,
        component: ack.target_component,
    };
    ack.command == MavCmd::MAV_CMD_REQUEST_MESSAGE && target == own
}

#[derive(Debug, Default)]
pub struct Answers {
    unanswered: VecDeque<Duration>,
    /// The frame numbers of the latest answers, and when they came.
    latest: VecDeque<(u8, Duration)>,
}

impl Answers {
    pub fn note_sent(&mut self, now: Duration, message: &MavMessage) {
        if matches!(message, MavMessage::COMMAND_LONG(sent) if sent.command == MavCmd::MAV_CMD_REQUEST_MESSAGE)
        {
            self.forget_lost(now);
            self.unanswered.push_back(now);
        }
    }

    /// Takes an answer, and says whether it is a second one that the radio has not merely repeated.
    pub fn is_surplus(&mut self, now: Duration, answer: &Frame) -> bool {
        if self
            .latest
            .iter()
            .any(|&(sequence, heard)| sequence == answer.sequence && now < heard + MAX_WAIT)
        {
            return false;
        }
        let follows_another = self
            .latest
            .back()
            .is_some_and(|&(_, heard)| now <= heard + MAX_SPREAD);
        if self.latest.len() == MAX_REMEMBERED {
            self.latest.pop_front();
        }
        self.latest.push_back((answer.sequence, now));
        self.forget_lost(now);
        self.unanswered.pop_front().is_none() && follows_another
    }

    fn forget_lost(&mut self, now: Duration) {
        self.unanswered.retain(|&sent| now < sent + MAX_WAIT);
    }
}
