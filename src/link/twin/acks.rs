//! Matches the acknowledgements of our requests for messages with the requests. Two aircraft
//! that are alike in all that they report still both answer.

use std::collections::VecDeque;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::{MavCmd, MavMessage};

use crate::link::address::MavAddress;
use crate::link::codec::Frame;

/// A request that has waited this long was lost.
const MAX_WAIT: Duration = Duration::from_secs(2);
/// Two aircraft answer at nearly the same time, unlike one over a very late link.
const MAX_SPREAD: Duration = Duration::from_millis(150);
const MAX_REMEMBERED: usize = 4;

pub fn acknowledges_our_request(frame: &Frame, own: MavAddress) -> bool {
    let MavMessage::COMMAND_ACK(ack) = &frame.message else {
        return false;
    };
    let target = MavAddress::new(ack.target_system, ack.target_component);
    ack.command == MavCmd::MAV_CMD_REQUEST_MESSAGE && target == own
}

#[derive(Debug)]
struct ReceivedAck {
    sequence: u8,
    received_at: Duration,
}

#[derive(Debug, Default)]
pub struct AckMatcher {
    /// When each request without an acknowledgement was sent.
    unanswered: VecDeque<Duration>,
    latest: VecDeque<ReceivedAck>,
}

impl AckMatcher {
    pub fn record_sent(&mut self, now: Duration, message: &MavMessage) {
        if let MavMessage::COMMAND_LONG(sent) = message
            && sent.command == MavCmd::MAV_CMD_REQUEST_MESSAGE
        {
            self.forget_lost(now);
            self.unanswered.push_back(now);
        }
    }

    /// Takes an acknowledgement, and returns whether it is a second one to the same request.
    pub fn is_surplus(&mut self, now: Duration, frame: &Frame) -> bool {
        let is_repeated_by_radio = self
            .latest
            .iter()
            .any(|ack| ack.sequence == frame.sequence && now < ack.received_at + MAX_WAIT);
        if is_repeated_by_radio {
            return false;
        }
        let follows_another = self
            .latest
            .back()
            .is_some_and(|ack| now <= ack.received_at + MAX_SPREAD);
        if self.latest.len() == MAX_REMEMBERED {
            self.latest.pop_front();
        }
        self.latest.push_back(ReceivedAck {
            sequence: frame.sequence,
            received_at: now,
        });
        self.forget_lost(now);
        let was_expected = self.unanswered.pop_front().is_some();
        !was_expected && follows_another
    }

    fn forget_lost(&mut self, now: Duration) {
        self.unanswered.retain(|&sent| now < sent + MAX_WAIT);
    }
}
