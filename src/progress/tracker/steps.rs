//! What the aircraft sprayed on a step: the straight move from one position to the next.

use super::state::FlightTracker;
use crate::progress::band::SprayKind;
use crate::progress::follower::TrackFix;
use crate::progress::planned_track::PlannedTrack;
use crate::progress::pump_log::{PumpSwitch, StepPart};
use crate::progress::sample::Control;
use crate::progress::spans::TrackSpan;
use crate::progress::trace::Trace;
use crate::progress::traces::Traces;

/// A step back along the track of less than this is the position's noise.
const MAX_JITTER_M: f64 = 1.0;
/// For this long after leaving the mission, the aircraft is braking rather than flown by hand.
const MAX_BRAKING_MS: u32 = 3000;

/// Where a step lies.
#[derive(Clone, Copy)]
struct StepPath {
    trace: Trace,
    /// The part of a pass along which the pilot flew with the pump in hand.
    manual_pass: Option<TrackSpan>,
}

impl FlightTracker {
    pub(super) fn account_for(&mut self, track: &PlannedTrack, fix: TrackFix) {
        match self.last_fix {
            Some(last) if fix.follows_gap() => self.account_for_gap(track, &last, &fix),
            Some(last) => self.account_for_step(track, &last, &fix),
            None => self.account_for_first_gap(track, &fix),
        }
        self.move_to(track, fix);
    }

    fn move_to(&mut self, track: &PlannedTrack, fix: TrackFix) {
        if let Some(track_m) = fix.track_m {
            // To follow the noise back would have the same ground sprayed twice.
            let is_jitter = self.pump_at(&fix) != PumpSwitch::Off
                && fix.followed_track
                && (0.0..MAX_JITTER_M).contains(&(self.track_m - track_m));
            if !is_jitter {
                self.track_m = track_m;
            }
        }
        if fix.sample.control == Control::Mission {
            self.last_in_mission_ms = fix.since_boot_ms();
            // After a jump it is on its way to another part of the track.
            if fix.track_m.is_none()
                && let Some(leg) = track.legs().get(fix.reported_leg)
            {
                self.track_m = self.track_m.clamp(leg.span.from_m, leg.span.to_m);
            }
        }
        self.pump_log.forget_before(fix.since_boot_ms());
        self.last_fix = Some(fix);
    }

    fn account_for_step(&mut self, track: &PlannedTrack, last: &TrackFix, fix: &TrackFix) {
        let flown_to_m = self.flown_along_track_to_m(last, fix);
        if let Some(to_m) = flown_to_m {
            self.flown.add(TrackSpan::new(self.track_m, to_m));
        }
        let mut parts = if self.has_pump_reading() {
            self.pump_log
                .split(last.since_boot_ms(), fix.since_boot_ms())
        } else if let Some(to_m) = flown_to_m
            && fix.is_as_planned
        {
            return self.spray_as_planned(track, last.inferred_pump, last.is_as_planned, to_m);
        } else {
            vec![StepPart {
                from_share: 0.0,
                to_share: 1.0,
                state: self.infer_pump_during_step(last, fix),
            }]
        };
        parts.retain(|part| part.state != PumpSwitch::Off);
        if parts.is_empty() {
            return;
        }
        let path = match flown_to_m {
            Some(to_m) => self.path_along_track(to_m),
            None => path_outside_mission(track, last, fix),
        };
        for part in parts {
            let trace = path.trace.part(part.from_share, part.to_share);
            if part.state == PumpSwitch::On {
                self.push_seen(trace);
                self.by_hand.extend(path.manual_pass);
            } else {
                self.unseen.push(trace);
                self.unseen_by_hand.extend(path.manual_pass);
            }
        }
    }

    /// Gives the trace all the litres that are on none yet. A fix waits for the pump's reading at
    /// its time, so these are its own to within one reading.
    pub(super) fn push_seen(&mut self, trace: Trace) {
        match &mut self.unplaced_l {
            Some(litres) => self.seen.push_metered(trace, std::mem::take(litres)),
            None => self.seen.push(trace),
        }
    }

    /// Where the step ends, if the mission flew it along the track.
    fn flown_along_track_to_m(&self, last: &TrackFix, fix: &TrackFix) -> Option<f64> {
        let to_m = fix.track_m?;
        if !fix.followed_track || fix.sample.is_pump_manual {
            return None;
        }
        // After a jump it may cross a leg, and cover more ground than it does of that leg.
        let step_m = fix.sample.distance_m(&last.sample);
        let is_lengthwise = (to_m - self.track_m).abs() >= step_m / 2.0;
        if fix.is_as_planned || is_lengthwise {
            Some(to_m)
        } else {
            None
        }
    }

    fn path_along_track(&self, to_m: f64) -> StepPath {
        let is_flying_back = self.track_m - to_m >= MAX_JITTER_M;
        let trace = if is_flying_back {
            Trace::on_track(to_m, self.track_m)
        } else {
            Trace::on_track(self.track_m, to_m.max(self.track_m))
        };
        StepPath {
            trace,
            manual_pass: None,
        }
    }

    /// For a pump whose output cannot be read.
    fn infer_pump_during_step(&self, last: &TrackFix, fix: &TrackFix) -> PumpSwitch {
        let out_of_mission_ms = fix.since_boot_ms().saturating_sub(self.last_in_mission_ms);
        if fix.sample.control == Control::Pilot && out_of_mission_ms > MAX_BRAKING_MS {
            // The pilot has a switch for it.
            return PumpSwitch::Unknown;
        }
        match (last.inferred_pump, fix.inferred_pump) {
            // A stop has been sent, and takes a moment to arrive.
            (PumpSwitch::On, PumpSwitch::Unknown) => PumpSwitch::On,
            (_, pump) => pump,
        }
    }

    /// Sprays the passes up to `to_m`. A pump that was not as planned stays as it was until the
    /// first item on the way that switches it.
    pub(super) fn spray_as_planned(
        &mut self,
        track: &PlannedTrack,
        pump_before: PumpSwitch,
        was_as_planned: bool,
        to_m: f64,
    ) {
        let mut from_m = self.track_m;
        if !was_as_planned {
            let switch_m = track.passes().next_edge_m(from_m).min(to_m);
            match pump_before {
                PumpSwitch::On => self.seen.push(Trace::on_track(from_m, switch_m)),
                PumpSwitch::Unknown => self.unseen.push(Trace::on_track(from_m, switch_m)),
                PumpSwitch::Off => {}
            }
            from_m = switch_m;
        }
        let passes = track.passes().within(from_m, to_m);
        self.seen.append(&Traces::along(&passes));
    }
}

fn path_outside_mission(track: &PlannedTrack, last: &TrackFix, fix: &TrackFix) -> StepPath {
    let from = last.sample.at;
    let to = fix.sample.at;
    let pass = track.pass_under(&last.sample, &fix.sample);
    if fix.sample.is_pump_manual {
        let how = SprayKind::ByHand;
        return StepPath {
            trace: Trace::OffTrack { from, to, how },
            manual_pass: pass,
        };
    }
    let how = SprayKind::OffPlan;
    StepPath {
        // An aircraft that leaves the mission brakes along its pass.
        trace: pass.map_or(Trace::OffTrack { from, to, how }, Trace::OnTrack),
        manual_pass: None,
    }
}
