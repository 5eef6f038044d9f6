//! Follows the sequence numbers of the frames. Each sender counts its own, but radios also lose,
//! repeat and reorder frames, so the numbers only ever support other evidence.

use std::time::Duration;

use crate::link::codec::Frame;

/// A frame that is at most this far ahead is unlikely to be another sender's by chance.
const MAX_CLOSE_STEP: u8 = 3;
/// A frame that is further ahead than this is unlikely to be ours after a run of losses.
const MAX_STEP: u8 = 16;
const MAX_WIDE_STEP: u8 = 64;
/// How long a wide step is remembered. A router that filters messages makes them all the time.
const WIDE_STEP_MEMORY: Duration = Duration::from_secs(10);
/// When our sequence has not gone on for this long, another takes its place.
pub const MAX_SILENCE: Duration = Duration::from_millis(1200);

/// How a frame's number relates to those before it.
#[derive(Debug, Clone, Copy)]
pub struct SequenceStep {
    /// It comes closely after our aircraft's last frame.
    pub follows: bool,
    /// It is late, or far from our aircraft's sequence.
    pub is_stray: bool,
    /// It is behind the frame before it, or has the same number and is no repeat. With two
    /// senders, that happens whenever they alternate.
    pub went_back: bool,
    /// When any frame last went back, this one included.
    pub last_went_back_at: Option<Duration>,
}

impl SequenceStep {
    pub fn went_back_since(self, time: Duration) -> bool {
        self.last_went_back_at.is_some_and(|at| at >= time)
    }

    pub fn went_back_lately(self, now: Duration) -> bool {
        self.last_went_back_at
            .is_some_and(|at| now < at + MAX_SILENCE)
    }
}

#[derive(Debug, Clone, Copy)]
struct SeenFrame {
    sequence: u8,
    checksum: u16,
    received_at: Duration,
}

impl SeenFrame {
    fn new(now: Duration, frame: &Frame) -> Self {
        Self {
            sequence: frame.sequence,
            checksum: frame.checksum,
            received_at: now,
        }
    }
}

#[derive(Debug, Default)]
pub struct SequenceTracker {
    last: Option<SeenFrame>,
    /// The last frame that is taken for our aircraft's.
    own: Option<SeenFrame>,
    /// The widest step that our aircraft's sequence has taken lately.
    widest_step: u8,
    widest_step_at: Duration,
    last_went_back_at: Option<Duration>,
}

impl SequenceTracker {
    pub fn handle(&mut self, now: Duration, frame: &Frame) -> SequenceStep {
        let went_back = self.goes_back(frame);
        if went_back {
            self.last_went_back_at = Some(now);
        }
        self.last = Some(SeenFrame::new(now, frame));

        let ahead = self.ahead_of_own(now, frame);
        let is_stray = ahead > MAX_STEP.max(2 * self.widest_step);
        let follows = ahead <= MAX_CLOSE_STEP.max(self.widest_step);
        if !is_stray {
            self.adopt(now, frame);
        }
        SequenceStep {
            follows,
            is_stray,
            went_back,
            last_went_back_at: self.last_went_back_at,
        }
    }

    /// Takes this frame for our aircraft's, whatever its number.
    pub fn adopt(&mut self, now: Duration, frame: &Frame) {
        let ahead = self.ahead_of_own(now, frame);
        let is_widest = ahead >= self.widest_step || now > self.widest_step_at + WIDE_STEP_MEMORY;
        if ahead <= MAX_WIDE_STEP && is_widest {
            self.widest_step = ahead;
            self.widest_step_at = now;
        }
        self.own = Some(SeenFrame::new(now, frame));
    }

    fn goes_back(&self, frame: &Frame) -> bool {
        let Some(last) = self.last else {
            return false;
        };
        let ahead = frame.sequence.wrapping_sub(last.sequence).cast_signed();
        ahead < 0 || (ahead == 0 && last.checksum != frame.checksum)
    }

    fn ahead_of_own(&self, now: Duration, frame: &Frame) -> u8 {
        match self.own {
            Some(own) if now < own.received_at + MAX_SILENCE => {
                frame.sequence.wrapping_sub(own.sequence)
            }
            _ => 0,
        }
    }
}
