//! What the pump's output did, by the aircraft's clock.

use serde::{Deserialize, Serialize};

/// Between two equal readings this close, the pump is taken to have stayed the same.
pub(super) const MAX_READING_GAP_MS: u32 = 3000;
/// Between two different readings this close, it is taken to have switched halfway.
const MAX_SWITCH_GAP_MS: u32 = 1100;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PumpSwitch {
    On,
    Off,
    #[default]
    Unknown,
}

/// One report of the pump's output.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PumpReading {
    Running,
    Stopped,
    /// At rest, but driven by ground speed: it may be on, and start when the aircraft moves.
    Idle,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct PumpInterval {
    from_ms: u32,
    to_ms: u32,
    state: PumpSwitch,
}

impl PumpInterval {
    fn distance_ms(&self, at_ms: u32) -> u32 {
        at_ms.abs_diff(at_ms.clamp(self.from_ms, self.to_ms))
    }
}

/// A part of the time between two positions, in which the pump stayed the same.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct StepPart {
    /// 0 is the first position, and 1 the second.
    pub from_share: f64,
    pub to_share: f64,
    pub state: PumpSwitch,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct PumpLog {
    /// Each begins where the one before it ends.
    intervals: Vec<PumpInterval>,
    has_run: bool,
}

impl PumpLog {
    pub fn add(&mut self, at_ms: u32, reading: PumpReading) {
        let state = match reading {
            PumpReading::Running => PumpSwitch::On,
            PumpReading::Stopped | PumpReading::Idle => PumpSwitch::Off,
        };
        self.has_run |= state == PumpSwitch::On;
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
                    let unread = PumpInterval {
                        from_ms: last.to_ms,
                        to_ms: at_ms,
                        state: PumpSwitch::Unknown,
                    };
                    self.intervals.push(unread);
                }
            }
        }
        self.intervals.push(PumpInterval {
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

    /// The state at a moment, or just before or after it: readings and positions do not come
    /// together.
    pub fn state_near(&self, at_ms: u32) -> PumpSwitch {
        let nearest = self
            .intervals
            .iter()
            .filter(|interval| interval.state != PumpSwitch::Unknown)
            .min_by_key(|interval| interval.distance_ms(at_ms));
        match nearest {
            Some(nearest) if nearest.distance_ms(at_ms) <= MAX_SWITCH_GAP_MS => nearest.state,
            _ => PumpSwitch::Unknown,
        }
    }

    /// Splits the time between two moments by what the pump did.
    pub fn split(&self, from_ms: u32, to_ms: u32) -> Vec<StepPart> {
        let share = |at_ms: u32| f64::from(at_ms - from_ms) / f64::from((to_ms - from_ms).max(1));
        let mut parts = Vec::new();
        let mut split_to_ms = from_ms;
        for interval in &self.intervals {
            // Nothing is known of any time that is left before the interval.
            let ends = [
                (interval.from_ms, PumpSwitch::Unknown),
                (interval.to_ms, interval.state),
            ];
            for (end_ms, state) in ends {
                let end_ms = end_ms.min(to_ms);
                if end_ms > split_to_ms {
                    parts.push(StepPart {
                        from_share: share(split_to_ms),
                        to_share: share(end_ms),
                        state,
                    });
                    split_to_ms = end_ms;
                }
            }
        }
        // The time since the latest reading.
        if split_to_ms < to_ms {
            let state = if to_ms - split_to_ms <= MAX_READING_GAP_MS {
                self.state_near(to_ms)
            } else {
                PumpSwitch::Unknown
            };
            parts.push(StepPart {
                from_share: share(split_to_ms),
                to_share: 1.0,
                state,
            });
        }
        parts
    }

    pub fn was_off_throughout(&self, from_ms: u32, to_ms: u32) -> bool {
        from_ms < to_ms
            && self
                .split(from_ms, to_ms)
                .iter()
                .all(|part| part.state == PumpSwitch::Off)
    }

    pub fn ran_between(&self, from_ms: u32, to_ms: u32) -> bool {
        self.intervals.iter().any(|interval| {
            interval.state == PumpSwitch::On && interval.to_ms > from_ms && interval.from_ms < to_ms
        })
    }

    /// The latest interval is always kept.
    pub fn forget_before(&mut self, at_ms: u32) {
        let old = self
            .intervals
            .partition_point(|interval| interval.to_ms < at_ms);
        let all_but_latest = self.intervals.len().saturating_sub(1);
        self.intervals.drain(..old.min(all_but_latest));
    }
}
