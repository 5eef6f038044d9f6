//! Follows the numbers on the frames. Each sender counts its own, but radios also lose, repeat and
//! reorder frames, so the numbers only ever support another sign.

use std::time::Duration;

use crate::link::codec::Frame;

/// A frame that is at most this far ahead is unlikely to be another sender's by chance.
const MAX_CLOSE_STEP: u8 = 3;
/// A frame that is further ahead than this is unlikely to be ours after a run of losses.
const MAX_STEP: u8 = 16;
const MAX_WIDE_STEP: u8 = 64;
/// How long a wide step is remembered. A router that filters messages makes them all the time.
const WIDE_STEP_MEMORY: Duration = Duration::from_secs(10);
/// When our count has not been heard for this long, another takes its place.
pub const MAX_SILENCE: Duration = Duration::from_millis(1200);

/// How a frame's number stands to those before it.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    /// It comes closely after our vehicle's last frame.
    pub follows: bool,
    /// It is late, or far from our vehicle's count.
    pub is_stray: bool,
    /// It is behind the frame before it, or has the same number and is no repeat. With two
    /// senders, that happens in every exchange of turns.
    pub went_back: bool,
}

#[derive(Debug, Default)]
pub struct Counter {
    /// The number and checksum of the last frame.
    last: Option<(u8, u16)>,
    /// The last number that is taken for our vehicle's, and when it came.
    own: Option<(u8, Duration)>,
    /// The widest step that our vehicle's count has taken lately, and when.
    widest_step: (u8, Duration),
    last_step_back: Option<Duration>,
}

impl Counter {
    pub fn hear(&mut self, now: Duration, frame: &Frame) -> Step {
        let mut went_back = false;
        if let Some((sequence, checksum)) = self.last.replace((frame.sequence, frame.checksum)) {
            let ahead = frame.sequence.wrapping_sub(sequence).cast_signed();
            went_back = ahead < 0 || (ahead == 0 && checksum != frame.checksum);
        }
        if went_back {
            self.last_step_back = Some(now);
        }

        let ahead = self.ahead_of_own(now, frame);
        let (widest, _) = self.widest_step;
        let is_stray = ahead > MAX_STEP.max(2 * widest);
        let follows = ahead <= MAX_CLOSE_STEP.max(widest);
        if !is_stray {
            self.adopt(now, frame);
        }
        Step {
            follows,
            is_stray,
            went_back,
        }
    }

    /// Takes this frame for our vehicle's, whatever its number.
    pub fn adopt(&mut self, now: Duration, frame: &Frame) {
        let ahead = self.ahead_of_own(now, frame);
        let (widest, taken) = self.widest_step;
        if ahead <= MAX_WIDE_STEP && (ahead >= widest || now > taken + WIDE_STEP_MEMORY) {
            self.widest_step = (ahead, now);
        }
        self.own = Some((frame.sequence, now));
    }

    fn ahead_of_own(&self, now: Duration, frame: &Frame) -> u8 {
        match self.own {
            Some((sequence, heard)) if now < heard + MAX_SILENCE => {
                frame.sequence.wrapping_sub(sequence)
            }
            _ => 0,
        }
    }

    pub fn last_step_back(&self) -> Option<Duration> {
        self.last_step_back
    }

    pub fn went_back_lately(&self, now: Duration) -> bool {
        self.last_step_back
            .is_some_and(|time| now < time + MAX_SILENCE)
    }
}
