//! Sorts positions into our aircraft's track and another, by whether one aircraft could have sent
//! both.

use std::time::Duration;

use geo::{Distance, Haversine, Point};

use super::evidence::FrameAssessment;
use super::sequence::{MAX_SILENCE, SequenceStep};
use crate::link::telemetry::GlobalPosition;

/// How much longer one report may take than another, as a rule.
const MAX_JITTER: Duration = Duration::from_millis(300);
/// A report that is behind by less than this was overtaken on the way.
const MAX_LATENESS: Duration = Duration::from_secs(2);
/// How much further the aircraft's clock may advance between two reports than ours.
const MAX_CLOCK_GAIN: Duration = Duration::from_secs(1);
/// A position that is out of reach may be a glitch if the clock has advanced by no more than this.
const MAX_JUMP_TIME: Duration = Duration::from_secs(5);
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(1);
/// An estimate wanders by less, and two aircraft cannot stand closer.
const MAX_WANDER_M: f64 = 2.0;
const MAX_ACCELERATION_MPS2: f64 = 5.0;
const MIN_AIRBORNE_HEIGHT_M: f64 = 1.5;
const MIN_AIRBORNE_SPEED_MPS: f64 = 1.0;

#[derive(Debug, Clone, Copy)]
pub struct TrackSample {
    pub received_at: Duration,
    pub since_boot: Duration,
    pub position: Option<GlobalPosition>,
}

impl TrackSample {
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
struct ReportedTrack {
    last: TrackSample,
    /// Two earlier ones, a second apart. They show how fast the clock runs, as a simulator's may
    /// race.
    checkpoint: TrackSample,
    old_checkpoint: TrackSample,
}

impl ReportedTrack {
    fn new(report: TrackSample) -> Self {
        Self {
            last: report,
            checkpoint: report,
            old_checkpoint: report,
        }
    }

    fn add(&mut self, report: TrackSample) {
        if report.received_at >= self.checkpoint.received_at + CHECKPOINT_INTERVAL {
            self.old_checkpoint = self.checkpoint;
            self.checkpoint = report;
        }
        self.last = report;
    }

    fn has_several_reports(&self) -> bool {
        self.last.received_at > self.old_checkpoint.received_at
    }

    fn leads_to(&self, report: &TrackSample, is_armed: bool) -> bool {
        let Some(advance) = report.since_boot.checked_sub(self.last.since_boot) else {
            return false;
        };
        let waited = report.received_at.saturating_sub(self.last.received_at) + MAX_JITTER;
        let max_advance_s = waited.as_secs_f64() * self.clock_rate() + MAX_CLOCK_GAIN.as_secs_f64();
        advance.as_secs_f64() <= max_advance_s && self.last.is_within_reach(report, is_armed)
    }

    fn has_overtaken(&self, report: &TrackSample, is_armed: bool) -> bool {
        let earliest = self
            .old_checkpoint
            .since_boot
            .min(self.last.since_boot.saturating_sub(MAX_LATENESS));
        (earliest..self.last.since_boot).contains(&report.since_boot)
            && self.last.is_within_reach(report, is_armed)
    }

    /// An aircraft that has restarted cannot have been running for longer than it was silent.
    fn may_have_restarted(&self, report: &TrackSample) -> bool {
        report.since_boot <= report.received_at.saturating_sub(self.last.received_at) + MAX_JITTER
    }

    fn clock_rate(&self) -> f64 {
        let advance = self
            .last
            .since_boot
            .saturating_sub(self.old_checkpoint.since_boot);
        let waited = self
            .last
            .received_at
            .saturating_sub(self.old_checkpoint.received_at)
            .max(CHECKPOINT_INTERVAL);
        advance.div_duration_f64(waited).max(1.0)
    }
}

#[derive(Debug, Default)]
pub struct PositionFilter {
    own: Option<ReportedTrack>,
    other: Option<ReportedTrack>,
    /// The last report did not go on with the track that is now our aircraft's.
    last_was_other: bool,
    last_received_at: Duration,
}

impl PositionFilter {
    pub fn is_airborne(&self, now: Duration) -> bool {
        let Some(own) = self
            .own
            .filter(|own| now < own.last.received_at + MAX_SILENCE)
        else {
            return false;
        };
        own.last.position.is_some_and(|position| {
            position.above_home_m > MIN_AIRBORNE_HEIGHT_M
                || position.ground_speed_mps > MIN_AIRBORNE_SPEED_MPS
        })
    }

    /// Whether two tracks are both being reported.
    pub fn has_second_track(&self, now: Duration) -> bool {
        self.other
            .is_some_and(|other| now < other.last.received_at + MAX_SILENCE)
    }

    pub fn assess(
        &mut self,
        report: TrackSample,
        step: SequenceStep,
        is_armed: bool,
    ) -> FrameAssessment {
        let is_out_of_order = step.went_back_since(self.last_received_at);
        self.last_received_at = report.received_at;

        // It goes on with our own track. Coming straight from another track, it is evidence.
        let own = self.own.get_or_insert(ReportedTrack::new(report));
        if own.leads_to(&report, is_armed) {
            own.add(report);
            let has_switched_back =
                self.last_was_other && self.other.is_some_and(|other| other.has_several_reports());
            self.last_was_other = false;
            return FrameAssessment {
                is_accepted: true,
                is_evidence: has_switched_back && is_out_of_order,
            };
        }

        // It is an earlier report of our own track, delayed on the way.
        let has_ended = report.received_at >= own.last.received_at + MAX_SILENCE;
        if !has_ended && own.has_overtaken(&report, is_armed) {
            return FrameAssessment::DROPPED;
        }

        // It is on another track, which becomes ours if one aircraft can explain the change. A jump
        // is the same sender with nearly the same clock: it was moved, or its receiver glitched.
        let advance = report.since_boot.saturating_sub(own.last.since_boot);
        let has_jumped = step.follows && !advance.is_zero() && advance <= MAX_JUMP_TIME;
        let is_accepted = has_ended || has_jumped || own.may_have_restarted(&report);
        let mut has_switched_back = false;
        match &mut self.other {
            Some(other) if other.leads_to(&report, is_armed) => {
                other.add(report);
                has_switched_back = !self.last_was_other;
            }
            _ => self.other = Some(ReportedTrack::new(report)),
        }
        self.last_was_other = !is_accepted;
        if is_accepted {
            std::mem::swap(&mut self.own, &mut self.other);
        }
        FrameAssessment {
            is_accepted,
            is_evidence: has_switched_back && is_out_of_order,
        }
    }
}
