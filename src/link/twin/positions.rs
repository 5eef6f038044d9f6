//! Sorts positions into our vehicle's track and another, by whether one aircraft could have sent both.

use std::time::Duration;

use geo::{Distance, Haversine, Point};

use super::Finding;
use super::counter::{MAX_SILENCE, Step};
use crate::link::GlobalPosition;

/// How much longer one report may take than another, as a rule.
const MAX_JITTER: Duration = Duration::from_millis(300);
/// A report that is behind by less than this was overtaken on the way.
const MAX_LATENESS: Duration = Duration::from_secs(2);
const MAX_CLOCK_GAIN: Duration = Duration::from_secs(1);
const MAX_JUMP_TIME: Duration = Duration::from_secs(5);
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(1);
/// An estimate wanders by less, and two sprayers cannot stand closer.
const MAX_WANDER_M: f64 = 2.0;
const MAX_ACCELERATION_MPS2: f64 = 5.0;
const MIN_AIRBORNE_HEIGHT_M: f64 = 1.5;
const MIN_AIRBORNE_SPEED_MPS: f64 = 1.0;

#[derive(Debug, Clone, Copy)]
pub struct Report {
    pub heard: Duration,
    pub since_boot: Duration,
    pub position: Option<GlobalPosition>,
}

impl Report {
    fn is_within_reach(&self, other: &Self, is_armed: bool) -> bool {
        let (Some(here), Some(there)) = (self.position, other.position) else {
            return true;
        };
        let seconds = self.since_boot.abs_diff(other.since_boot).as_secs_f64();
        let mut reach_m =
            MAX_WANDER_M + 2.0 * here.ground_speed_mps.max(there.ground_speed_mps) * seconds;
        if is_armed {
            reach_m += 0.5 * MAX_ACCELERATION_MPS2 * seconds * seconds;
        }
        Haversine.distance(
            Point::new(here.lon, here.lat),
            Point::new(there.lon, there.lat),
        ) <= reach_m
    }
}

/// One aircraft's reports.
#[derive(Debug, Clone, Copy)]
struct Track {
    last: Report,
    /// Two earlier ones, a second apart. They show how fast the clock runs, as a simulator's may race.
    checkpoint: Report,
    old_checkpoint: Report,
}

impl Track {
    fn new(report: Report) -> Self {
        Self {
            last: report,
            checkpoint: report,
            old_checkpoint: report,
        }
    }

    fn add(&mut self, report: Report) {
        if report.heard >= self.checkpoint.heard + CHECKPOINT_INTERVAL {
            self.old_checkpoint = self.checkpoint;
            self.checkpoint = report;
        }
        self.last = report;
    }

    /// Whether it is more than one odd report.
    fn is_long(&self) -> bool {
        self.last.heard > self.old_checkpoint.heard
    }

    fn leads_to(&self, report: &Report, is_armed: bool) -> bool {
        let Some(advance) = report.since_boot.checked_sub(self.last.since_boot) else {
            return false;
        };
        let waited = report.heard.saturating_sub(self.last.heard) + MAX_JITTER;
        let max_advance_s = waited.as_secs_f64() * self.clock_rate() + MAX_CLOCK_GAIN.as_secs_f64();
        advance.as_secs_f64() <= max_advance_s && self.last.is_within_reach(report, is_armed)
    }

    fn has_overtaken(&self, report: &Report, is_armed: bool) -> bool {
        let earliest = self
            .old_checkpoint
            .since_boot
            .min(self.last.since_boot.saturating_sub(MAX_LATENESS));
        (earliest..self.last.since_boot).contains(&report.since_boot)
            && self.last.is_within_reach(report, is_armed)
    }

    /// An aircraft that has restarted cannot have been running for longer than it was silent.
    fn may_have_restarted(&self, report: &Report) -> bool {
        report.since_boot <= report.heard.saturating_sub(self.last.heard) + MAX_JITTER
    }

    fn clock_rate(&self) -> f64 {
        let advance = self
            .last
            .since_boot
            .saturating_sub(self.old_checkpoint.since_boot);
        let waited = self
            .last
            .heard
            .saturating_sub(self.old_checkpoint.heard)
            .max(CHECKPOINT_INTERVAL);
        advance.div_duration_f64(waited).max(1.0)
    }
}

#[derive(Debug, Default)]
pub struct Positions {
    own: Option<Track>,
    other: Option<Track>,
    /// The last report did not go on with the track that is now our vehicle's.
    last_was_other: bool,
    last_heard: Duration,
}

impl Positions {
    pub fn is_airborne(&self, now: Duration) -> bool {
        let Some(own) = self.own.filter(|own| now < own.last.heard + MAX_SILENCE) else {
            return false;
        };
        own.last.position.is_some_and(|position| {
            position.above_home_m > MIN_AIRBORNE_HEIGHT_M
                || position.ground_speed_mps > MIN_AIRBORNE_SPEED_MPS
        })
    }

    /// Whether two tracks have been heard in the last moments.
    pub fn has_rival(&self, now: Duration) -> bool {
        self.other
            .is_some_and(|other| now < other.last.heard + MAX_SILENCE)
    }

    /// `went_back` is when the frames' numbers last did.
    pub fn hear(
        &mut self,
        report: Report,
        step: Step,
        went_back: Option<Duration>,
        is_armed: bool,
    ) -> Finding {
        let is_out_of_order = went_back.is_some_and(|time| time >= self.last_heard);
        self.last_heard = report.heard;
        let own = self.own.get_or_insert(Track::new(report));
        if own.leads_to(&report, is_armed) {
            own.add(report);
            let is_return = std::mem::take(&mut self.last_was_other);
            let is_sign =
                is_return && is_out_of_order && self.other.is_some_and(|other| other.is_long());
            return Finding {
                is_believed: true,
                is_sign,
            };
        }
        let has_ended = report.heard >= own.last.heard + MAX_SILENCE;
        if !has_ended && own.has_overtaken(&report, is_armed) {
            return Finding {
                is_believed: false,
                is_sign: false,
            };
        }

        // The same sender with nearly the same clock has been moved, or its receiver has glitched.
        let advance = report.since_boot.saturating_sub(own.last.since_boot);
        let has_jumped = step.follows && !advance.is_zero() && advance <= MAX_JUMP_TIME;
        let is_believed = has_ended || has_jumped || own.may_have_restarted(&report);
        let mut track = Track::new(report);
        let mut is_return = false;
        if let Some(other) = self.other.filter(|other| other.leads_to(&report, is_armed)) {
            track = other;
            track.add(report);
            is_return = !self.last_was_other;
        }
        self.other = Some(track);
        self.last_was_other = !is_believed;
        if is_believed {
            std::mem::swap(&mut self.own, &mut self.other);
        }
        Finding {
            is_believed,
            is_sign: is_return && is_out_of_order,
        }
    }
}
