//! When to send a message again.
//!
//! The timeout is TCP's (RFC 6298): the smoothed round-trip time plus four times its mean
//! deviation, measured only on messages that were sent once. Unlike TCP's, it backs off late and
//! slowly, because a radio loses frames at random and waiting does not cure that.

use std::time::Duration;

const INITIAL_TIMEOUT: Duration = Duration::from_millis(500);
const MIN_TIMEOUT: Duration = Duration::from_millis(60);
const MAX_TIMEOUT: Duration = Duration::from_secs(2);
const MIN_MARGIN: Duration = Duration::from_millis(15);
/// Only a longer run of timeouts than this suggests that the link has slowed.
const TIMEOUTS_BEFORE_BACKOFF: u32 = 3;
const BACKOFF_FACTOR: f64 = 1.3;
const MAX_BACKOFF_STEPS: u32 = 20;

/// When and how often a message that needs a reply was sent.
#[derive(Debug, Default, Clone, Copy)]
pub struct Retry {
    last_sent_at: Duration,
    times_sent: u32,
}

impl Retry {
    pub fn mark_sent(&mut self, now: Duration) {
        self.last_sent_at = now;
        self.times_sent += 1;
    }

    pub fn times_sent(self) -> u32 {
        self.times_sent
    }

    pub fn was_sent(self) -> bool {
        self.times_sent > 0
    }

    /// Whether to send it now, for the first time or again.
    pub fn is_due(self, now: Duration, timeout: Duration) -> bool {
        !self.was_sent() || now >= self.last_sent_at + timeout
    }
}

/// Learns the link's round-trip time.
#[derive(Debug, Default)]
pub struct RttEstimator {
    mean: Option<Duration>,
    deviation: Duration,
    timeouts_in_a_row: u32,
}

impl RttEstimator {
    pub fn timeout(&self) -> Duration {
        let base = match self.mean {
            Some(mean) => mean + MIN_MARGIN.max(4 * self.deviation),
            None => INITIAL_TIMEOUT,
        };
        let steps = self
            .timeouts_in_a_row
            .saturating_sub(TIMEOUTS_BEFORE_BACKOFF)
            .min(MAX_BACKOFF_STEPS);
        let backoff = BACKOFF_FACTOR.powf(steps.into());
        base.max(MIN_TIMEOUT).mul_f64(backoff).min(MAX_TIMEOUT)
    }

    pub fn record_timeout(&mut self) {
        self.timeouts_in_a_row = self.timeouts_in_a_row.saturating_add(1);
    }

    pub fn record_reply(&mut self, retry: Retry, now: Duration) {
        let sample = now.saturating_sub(retry.last_sent_at);
        if retry.times_sent == 1 {
            self.add_sample(sample);
            self.timeouts_in_a_row = 0;
        } else if self.is_usual(sample) {
            // The reply may be to any copy, so it is no measurement. But it took the usual time
            // since the last copy, so the link has not slowed.
            self.timeouts_in_a_row = 0;
        }
    }

    fn add_sample(&mut self, sample: Duration) {
        if let Some(mean) = self.mean {
            self.deviation = (3 * self.deviation + mean.abs_diff(sample)) / 4;
            self.mean = Some((7 * mean + sample) / 8);
        } else {
            self.deviation = sample / 2;
            self.mean = Some(sample);
        }
    }

    fn is_usual(&self, sample: Duration) -> bool {
        self.mean
            .is_some_and(|mean| mean.abs_diff(sample) <= (mean / 4).max(MIN_MARGIN))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sent(times_sent: u32) -> Retry {
        Retry {
            last_sent_at: Duration::ZERO,
            times_sent,
        }
    }

    #[test]
    fn the_timeout_settles_just_above_a_steady_round_trip() {
        let mut rtt = RttEstimator::default();
        for _ in 0..30 {
            rtt.record_reply(sent(1), Duration::from_millis(100));
        }
        assert_eq!(rtt.timeout(), Duration::from_millis(115));
    }

    #[test]
    fn a_reply_to_a_repeated_message_is_no_measurement() {
        let mut rtt = RttEstimator::default();
        rtt.record_reply(sent(2), Duration::from_millis(1));
        assert_eq!(rtt.timeout(), INITIAL_TIMEOUT);
    }

    #[test]
    fn only_a_long_run_of_timeouts_lengthens_the_timeout() {
        let mut rtt = RttEstimator::default();
        for _ in 0..TIMEOUTS_BEFORE_BACKOFF {
            rtt.record_timeout();
        }
        assert_eq!(rtt.timeout(), INITIAL_TIMEOUT);
        for _ in 0..1000 {
            rtt.record_timeout();
        }
        assert_eq!(rtt.timeout(), MAX_TIMEOUT);
    }
}
