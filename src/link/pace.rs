//! How long to wait for an answer, learnt from the link as TCP does (RFC 6298).

use std::time::Duration;

const FIRST_TIMEOUT: Duration = Duration::from_millis(500);
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(60);
const LONGEST_TIMEOUT: Duration = Duration::from_secs(2);
const MIN_MARGIN: Duration = Duration::from_millis(15);
/// A radio loses frames at random, which waiting does not cure. Only a run of misses longer
/// than this suggests that the link has slowed.
const MISSES_BY_CHANCE: u32 = 3;

#[derive(Debug, Default)]
pub struct Pace {
    round_trip: Option<Duration>,
    deviation: Duration,
    misses: u32,
}

impl Pace {
    pub fn timeout(&self) -> Duration {
        let usual = self.round_trip.map_or(FIRST_TIMEOUT, |mean| {
            mean + MIN_MARGIN.max(4 * self.deviation)
        });
        let back_off = 1.3_f64.powf(self.misses.saturating_sub(MISSES_BY_CHANCE).min(20).into());
        usual
            .max(SHORTEST_TIMEOUT)
            .mul_f64(back_off)
            .min(LONGEST_TIMEOUT)
    }

    pub fn missed(&mut self) {
        self.misses = self.misses.saturating_add(1);
    }

    /// Learns from an answer. Any copy of a repeated question may have drawn it, so that is no
    /// measurement; but if it took the usual time since the last copy, the link has not slowed.
    pub fn answered(&mut self, question: Question, now: Duration) {
        let sample = now.saturating_sub(question.last_asked);
        if question.times != 1 {
            if self
                .round_trip
                .is_some_and(|mean| mean.abs_diff(sample) <= (mean / 4).max(MIN_MARGIN))
            {
                self.misses = 0;
            }
            return;
        }
        self.deviation = match self.round_trip {
            Some(mean) => (3 * self.deviation + mean.abs_diff(sample)) / 4,
            None => sample / 2,
        };
        self.round_trip = Some(
            self.round_trip
                .map_or(sample, |mean| (7 * mean + sample) / 8),
        );
        self.misses = 0;
    }
}

/// When and how often a message that needs an answer was sent.
#[derive(Debug, Default, Clone, Copy)]
pub struct Question {
    last_asked: Duration,
    times: u32,
}

impl Question {
    pub fn ask(&mut self, now: Duration) {
        *self = Self {
            last_asked: now,
            times: self.times + 1,
        };
    }

    pub fn times(self) -> u32 {
        self.times
    }

    pub fn was_asked(self) -> bool {
        self.times > 0
    }

    /// Whether to send it now, for the first time or again.
    pub fn is_due(self, now: Duration, timeout: Duration) -> bool {
        !self.was_asked() || now >= self.last_asked + timeout
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answer_after(pace: &mut Pace, times: u32, ms: u64) {
        pace.answered(
            Question {
                last_asked: Duration::ZERO,
                times,
            },
            Duration::from_millis(ms),
        );
    }

    #[test]
    fn the_timeout_settles_just_above_a_steady_round_trip() {
        let mut pace = Pace::default();
        (0..30).for_each(|_| answer_after(&mut pace, 1, 100));
        assert_eq!(pace.timeout(), Duration::from_millis(115));
    }

    #[test]
    fn a_repeated_question_teaches_nothing() {
        let mut pace = Pace::default();
        answer_after(&mut pace, 2, 1);
        assert_eq!(pace.timeout(), FIRST_TIMEOUT);
    }

    #[test]
    fn only_a_long_run_of_misses_lengthens_the_timeout() {
        let mut pace = Pace::default();
        (0..MISSES_BY_CHANCE).for_each(|_| pace.missed());
        assert_eq!(pace.timeout(), FIRST_TIMEOUT);
        (0..1000).for_each(|_| pace.missed());
        assert_eq!(pace.timeout(), LONGEST_TIMEOUT);
    }
}
