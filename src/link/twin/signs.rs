//! Counts signs of a twin until there are too many for chance.

use std::collections::VecDeque;
use std::time::Duration;

const MAX_AGE: Duration = Duration::from_secs(4);

#[derive(Debug)]
pub struct Signs {
    needed: usize,
    /// Signs that come closer together than this have one cause, and count once.
    min_spacing: Duration,
    times: VecDeque<Duration>,
}

impl Signs {
    pub fn new(needed: usize, min_spacing: Duration) -> Self {
        Self {
            needed,
            min_spacing,
            times: VecDeque::new(),
        }
    }

    /// Says whether there are enough now.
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
