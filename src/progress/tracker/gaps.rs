//! What the aircraft may have sprayed during a gap in its positions.
//!
//! A gap goes in the record as flown only if the time, the place and the pump on both sides of it
//! allow nothing else. It is left out if the pump must have stayed off. Otherwise the passes that
//! the aircraft could have flown are marked unsure.

use geo::Vector2DOps;

use super::state::{FlightTracker, MIN_UNSURE_M};
use crate::progress::band::SprayKind;
use crate::progress::follower::{MAX_BRIEF_GAP_S, MAX_STEP_S, TrackFix};
use crate::progress::planned_track::{MAX_CROSS_TRACK_M, PlannedTrack};
use crate::progress::pump_log::PumpSwitch;
use crate::progress::sample::{Control, FlightSample};
use crate::progress::spans::{SpanSet, TrackSpan};
use crate::progress::trace::Trace;
use crate::progress::traces::Traces;
use crate::progress::uncertainty::Uncertainty;

/// An aircraft that has moved no further than it takes to brake has stayed where it was.
const MAX_BRAKING_M: f64 = 6.0;
/// An aircraft below this is landing, or has yet to take off.
const MAX_LANDING_HEIGHT_M: f64 = 2.0;

impl FlightTracker {
    /// The time before the first position of the flight.
    pub(super) fn account_for_first_gap(&mut self, track: &PlannedTrack, fix: &TrackFix) {
        if !is_before_take_off(track, &fix.sample) {
            self.mark_unsure_before(track, fix);
        }
    }

    pub(super) fn account_for_gap(
        &mut self,
        track: &PlannedTrack,
        last: &TrackFix,
        fix: &TrackFix,
    ) {
        let from_ms = last.since_boot_ms();
        let to_ms = fix.since_boot_ms();
        // Only the position was lost.
        if fix.elapsed_s.is_some() && self.pump_log.was_off_throughout(from_ms, to_ms) {
            return;
        }
        let pump_before = self.pump_at(last);
        let pump_after = if self.has_pump_reading() {
            self.pump_log.state_near(to_ms)
        } else {
            fix.inferred_pump
        };

        if let Some(to_m) = fix.track_m
            && fix.followed_track
            && pump_before != PumpSwitch::Unknown
        {
            let has_passed_switch = to_m > track.passes().next_edge_m(self.track_m);
            let is_pump_as_expected = if has_passed_switch {
                suits_plan(track, to_m, pump_after)
            } else {
                pump_after == pump_before
            };
            if is_pump_as_expected {
                let was_as_planned = has_passed_switch && self.was_pump_as_planned(last);
                self.flown.add(TrackSpan::new(self.track_m, to_m));
                // The passes of the gap get the planned litres instead.
                if let Some(litres) = &mut self.unplaced_l {
                    *litres = 0.0;
                }
                return self.spray_as_planned(track, pump_before, was_as_planned, to_m);
            }
        }

        self.place_litres_of_gap(last);
        let may_have_run = pump_before != PumpSwitch::Off
            || pump_after != PumpSwitch::Off
            || self.pump_log.ran_between(from_ms, to_ms)
            || self.may_have_sprayed_by_hand(last, fix);
        // Both autopilots keep their place in the mission while they are steered or return.
        let has_kept_its_item = knows_item_and_time(fix) && fix.reported_leg == last.reported_leg;
        if has_kept_its_item && !may_have_run {
            return;
        }
        self.mark_unsure_before(track, fix);
        if may_have_run || fix.reported_leg < last.reported_leg {
            self.uncertainty.get_or_insert(Uncertainty::TelemetryGap);
        }
        if pump_after == PumpSwitch::On && fix.sample.control == Control::Returning {
            self.uncertainty = Some(Uncertainty::PumpRanOn);
        }
    }

    /// The time from the last position until the aircraft was found disarmed.
    pub(super) fn account_for_last_gap(&mut self, track: &PlannedTrack, end_ms: Option<u32>) {
        if let Some(last) = self.last_fix {
            self.place_litres_of_gap(&last);
        }
        let may_have_sprayed = match &self.last_fix {
            Some(last) => self.may_have_sprayed_after(last, end_ms),
            None => self.has_started,
        };
        if !may_have_sprayed {
            return;
        }
        self.mark_unsure_up_to(track, f64::INFINITY);
        let Some(last) = self.last_fix else {
            return;
        };
        if !self.has_pump_been_off_since(&last) {
            self.uncertainty.get_or_insert(Uncertainty::TelemetryGap);
        }
        if self.is_running_long_after(&last) {
            self.uncertainty = Some(Uncertainty::PumpRanOn);
        }
    }

    /// The pump's output may be read while there is no position. Outside the mission, its litres go
    /// where the aircraft last was. Inside, they wait for the crew's answer about the passes.
    fn place_litres_of_gap(&mut self, last: &TrackFix) {
        let how = if last.sample.is_pump_manual {
            SprayKind::ByHand
        } else if last.sample.control != Control::Mission {
            SprayKind::OffPlan
        } else {
            self.questioned_l += self.unplaced_l.as_mut().map_or(0.0, std::mem::take);
            return;
        };
        let at = last.sample.at;
        self.push_seen(Trace::OffTrack {
            from: at,
            to: at,
            how,
        });
    }

    /// A pump that follows the speed reads as off at a standstill, although it is switched on.
    pub(super) fn pump_at(&self, fix: &TrackFix) -> PumpSwitch {
        if !self.has_pump_reading() {
            return fix.inferred_pump;
        }
        match self.pump_log.state_near(fix.since_boot_ms()) {
            PumpSwitch::Off if fix.inferred_pump != PumpSwitch::Off => PumpSwitch::Unknown,
            read => read,
        }
    }

    /// By the mission's items, and by the output if that can be read.
    fn was_pump_as_planned(&self, fix: &TrackFix) -> bool {
        let output_agrees = !self.has_pump_reading()
            || self.pump_log.state_near(fix.since_boot_ms()) == fix.inferred_pump;
        fix.is_as_planned && output_agrees
    }

    fn may_have_sprayed_by_hand(&self, last: &TrackFix, fix: &TrackFix) -> bool {
        let was_steered =
            last.sample.control == Control::Pilot || fix.sample.control == Control::Pilot;
        let has_moved = fix.sample.distance_m(&last.sample) > MAX_BRAKING_M;
        was_steered && (has_moved || !self.has_pump_reading())
    }

    fn may_have_sprayed_after(&self, last: &TrackFix, mut end_ms: Option<u32>) -> bool {
        if self.was_landing(last) {
            return false;
        }
        // It may have been in contact all the way down, only without a position.
        if end_ms.is_none() && !self.is_out_of_contact {
            end_ms = self.pump_log.latest_ms();
        }
        let Some(end_ms) = end_ms else {
            return true;
        };
        let Some(gap_s) = self.follower.seconds_until(end_ms) else {
            return true;
        };
        if self
            .pump_log
            .was_off_throughout(last.since_boot_ms(), end_ms)
        {
            return false;
        }
        let had_stopped_work =
            last.sample.control != Control::Mission && self.has_pump_been_off_since(last);
        if had_stopped_work {
            gap_s > MAX_BRIEF_GAP_S
        } else {
            gap_s > MAX_STEP_S
        }
    }

    /// As far as telemetry shows.
    fn has_pump_been_off_since(&self, last: &TrackFix) -> bool {
        self.pump_at(last) == PumpSwitch::Off
            && !self.pump_log.ran_between(last.since_boot_ms(), u32::MAX)
    }

    fn is_running_long_after(&self, last: &TrackFix) -> bool {
        let Some(read_ms) = self.pump_log.latest_ms() else {
            return false;
        };
        let gap_s = f64::from(read_ms.saturating_sub(last.since_boot_ms())) / 1000.0;
        gap_s > MAX_BRIEF_GAP_S && self.pump_log.state_near(read_ms) == PumpSwitch::On
    }

    /// Whether the flight was as good as over. A later one shows in the autopilot's flight counter.
    fn was_landing(&self, last: &TrackFix) -> bool {
        last.sample.control == Control::Returning
            && last.sample.altitude.0 < MAX_LANDING_HEIGHT_M
            && self.pump_at(last) == PumpSwitch::Off
    }

    /// Marks as unsure the passes that the aircraft may have flown on its way to `fix`.
    fn mark_unsure_before(&mut self, track: &PlannedTrack, fix: &TrackFix) {
        let leg = track.legs().get(fix.reported_leg);
        let leg_end_m = leg.map_or(f64::INFINITY, |leg| leg.span.to_m);
        let is_progress_known = self.last_fix.is_none() || knows_item_and_time(fix);
        let has_gone_back = leg_end_m + MAX_CROSS_TRACK_M < self.track_m;
        if !is_progress_known || has_gone_back {
            self.mark_unsure_up_to(track, f64::INFINITY);
        } else if let Some(track_m) = fix.track_m {
            let passes = self.passes_in_gap(track, track_m);
            self.unseen.append(&Traces::along(&passes));
        } else {
            self.mark_unsure_up_to(track, leg_end_m);
        }
    }

    /// For when it is not known how far it got, but only that it was no further than `to_m`.
    fn mark_unsure_up_to(&mut self, track: &PlannedTrack, to_m: f64) {
        let passes = self.passes_in_gap(track, to_m);
        self.maybe_flown.extend(passes.iter());
    }

    /// Makes the flight unsure for the passes from the start of the gap up to `to_m`, and returns
    /// them. Does neither if they are too short to ask about.
    fn passes_in_gap(&mut self, track: &PlannedTrack, to_m: f64) -> SpanSet {
        let passes = track.passes().within(self.gap_start_m(track), to_m);
        if passes.length_m() <= MIN_UNSURE_M {
            return SpanSet::default();
        }
        self.uncertainty.get_or_insert(Uncertainty::TelemetryGap);
        self.has_started = true;
        passes
    }

    /// After a jump, it may have been flying back over a pass to that pass's start.
    fn gap_start_m(&self, track: &PlannedTrack) -> f64 {
        if let Some(last) = self.last_fix
            && last.track_m.is_some()
            && !last.is_as_planned
            && self.pump_at(&last) != PumpSwitch::On
            && let Some(leg) = track.legs().get(last.reported_leg)
        {
            return self.track_m.min(leg.span.to_m);
        }
        self.track_m
    }
}

fn knows_item_and_time(fix: &TrackFix) -> bool {
    fix.elapsed_s.is_some() && fix.sample.item.is_some()
}

/// It may still report an item from the flight before, so only its position counts.
fn is_before_take_off(track: &PlannedTrack, sample: &FlightSample) -> bool {
    let Some(take_off) = track.legs().first() else {
        return false;
    };
    sample.altitude.0.abs() < MAX_LANDING_HEIGHT_M
        && (sample.at - take_off.point_at(0.0)).magnitude() < MAX_BRAKING_M
}

/// Whether the plan has the pump in this state at or near `track_m`.
fn suits_plan(track: &PlannedTrack, track_m: f64, pump: PumpSwitch) -> bool {
    let nearby_pass_m = track
        .passes()
        .within(track_m - MAX_CROSS_TRACK_M, track_m + MAX_CROSS_TRACK_M)
        .length_m();
    match pump {
        PumpSwitch::On => nearby_pass_m > 0.0,
        // Just short of the whole stretch, which rounding must not pass for less.
        PumpSwitch::Off => nearby_pass_m < 1.99 * MAX_CROSS_TRACK_M,
        PumpSwitch::Unknown => false,
    }
}
