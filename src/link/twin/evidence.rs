//! Counts evidence of a twin until there is too much for chance.

use std::collections::VecDeque;
use std::time::Duration;

const MAX_AGE: Duration = Duration::from_secs(4);

/// What one frame shows.
#[derive(Debug, Clone, Copy)]
pub struct FrameAssessment {
    /// The frame is treated as coming from our aircraft.
    pub is_accepted: bool,
    /// It goes back to a state or track that another frame had replaced.
    pub is_evidence: bool,
}

impl FrameAssessment {
    pub const ACCEPTED: Self = Self {
        is_accepted: true,
        is_evidence: false,
    };
    pub const DROPPED: Self = Self {
        is_accepted: false,
        is_evidence: false,
    };
}

#[derive(Debug)]
pub struct EvidenceCounter {
    needed: usize,
    /// Evidence that comes closer together than this has one cause, and counts once.
    min_spacing: Duration,
    times: VecDeque<Duration>,
}

impl EvidenceCounter {
    pub fn new(needed: usize, min_spacing: Duration) -> Self {
        Self {
            needed,
            min_spacing,
            times: VecDeque::new(),
        }
    }

    /// Returns whether there is enough for proof now.
    pub fn add(&mut self, now: Duration) -> bool {
        self.times.retain(|&time| now <= time + MAX_AGE);
        if self
            .times
            .back()
            .is_none_or(|&last| now >= last + self.min_spacing)
        {
            self.times.push_back(now);
        }
        self.times.len() >= self.needed
    }
}
