//! What the pump's output did, by the aircraft's clock.

use serde::{Deserialize, Serialize};

/// Two equal readings this close vouch for the time between them.
pub(super) const MAX_READING_GAP_MS: u32 = 3000;
/// Between two different readings this close, the pump is taken to have switched halfway.
const MAX_SWITCH_GAP_MS: u32 = 1100;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PumpState {
    On,
    Off,
    #[default]
    Unknown,
}

/// One look at the pump's output.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PumpReading {
    Running,
    Stopped,
    /// At rest, but driven by ground speed: it may be switched on, and start when the aircraft moves.
    Idle,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Interval {
    from_ms: u32,
    to_ms: u32,
    state: PumpState,
}

/// A part of a move, from one share of its time to another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Part {
    pub from: f64,
    pub to: f64,
    pub state: PumpState,
}

/// Intervals that follow one another without a gap.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct PumpLog {
    intervals: Vec<Interval>,
    has_run: bool,
}

impl PumpLog {
    pub fn add(&mut self, at_ms: u32, reading: PumpReading) {
        let state = if reading == PumpReading::Running {
            PumpState::On
        } else {
            PumpState::Off
        };
        self.has_run |= state == PumpState::On;
        let mut from_ms = at_ms;
        if let Some(last) = self.intervals.last_mut() {
            match at_ms.checked_sub(last.to_ms) {
                // The aircraft's clock has started again.
                None => self.intervals.clear(),
                Some(gap_ms) if last.state == state && gap_ms <= MAX_READING_GAP_MS => {
                    last.to_ms = at_ms;
                    return;
                }
                Some(gap_ms) if gap_ms <= MAX_SWITCH_GAP_MS => {
                    last.to_ms += gap_ms / 2;
                    from_ms = last.to_ms;
                }
                Some(_) => {
                    let unread = Interval {
                        from_ms: last.to_ms,
                        to_ms: at_ms,
                        state: PumpState::Unknown,
                    };
                    self.intervals.push(unread);
                }
            }
        }
        self.intervals.push(Interval {
            from_ms,
            to_ms: at_ms,
            state,
        });
    }

    /// `None` for a pump that has never been read.
    pub fn latest_ms(&self) -> Option<u32> {
        self.intervals.last().map(|last| last.to_ms)
    }

    pub fn has_run(&self) -> bool {
        self.has_run
    }

    /// The state at a moment, or just before or after it, as readings and positions do not come together.
    pub fn near(&self, at_ms: u32) -> PumpState {
        let distance_ms =
            |interval: &&Interval| at_ms.abs_diff(at_ms.clamp(interval.from_ms, interval.to_ms));
        let known = self
            .intervals
            .iter()
            .filter(|interval| interval.state != PumpState::Unknown);
        match known.min_by_key(distance_ms) {
            Some(nearest) if distance_ms(&nearest) <= MAX_SWITCH_GAP_MS => nearest.state,
            _ => PumpState::Unknown,
        }
    }

    /// Splits the time between two moments by what the pump did.
    pub fn parts(&self, from_ms: u32, to_ms: u32) -> Vec<Part> {
        let share = |at_ms: u32| f64::from(at_ms - from_ms) / f64::from((to_ms - from_ms).max(1));
        let mut parts = Vec::new();
        let mut done_ms = from_ms;
        for interval in &self.intervals {
            for (end_ms, state) in [
                (interval.from_ms, PumpState::Unknown),
                (interval.to_ms, interval.state),
            ] {
                let end_ms = end_ms.min(to_ms);
                if end_ms > done_ms {
                    parts.push(Part {
                        from: share(done_ms),
                        to: share(end_ms),
                        state,
                    });
                    done_ms = end_ms;
                }
            }
        }
        if done_ms < to_ms {
            let state = if to_ms - done_ms <= MAX_READING_GAP_MS {
                self.near(to_ms)
            } else {
                PumpState::Unknown
            };
            parts.push(Part {
                from: share(done_ms),
                to: 1.0,
                state,
            });
        }
        parts
    }

    pub fn was_off_throughout(&self, from_ms: u32, to_ms: u32) -> bool {
        from_ms < to_ms
            && self
                .parts(from_ms, to_ms)
                .iter()
                .all(|part| part.state == PumpState::Off)
    }

    pub fn ran_between(&self, from_ms: u32, to_ms: u32) -> bool {
        let overlaps = |interval: &&Interval| interval.to_ms > from_ms && interval.from_ms < to_ms;
        self.intervals
            .iter()
            .filter(overlaps)
            .any(|interval| interval.state == PumpState::On)
    }

    pub fn forget_before(&mut self, at_ms: u32) {
        let old = self
            .intervals
            .partition_point(|interval| interval.to_ms < at_ms);
        self.intervals
            .drain(..old.min(self.intervals.len().saturating_sub(1)));
    }
}
