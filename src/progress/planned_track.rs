//! A sortie as a line to measure progress along.

use std::ops::RangeInclusive;

use geo::{Coord, Vector2DOps};

use super::sample::FlightSample;
use super::spans::{SpanSet, TrackSpan};
use crate::planner::Sortie;
use crate::site::AboveHome;

/// An aircraft this near to a leg is flying that leg.
pub(super) const MAX_CROSS_TRACK_M: f64 = 2.5;
/// Outside the mission no item says which pass is meant, so to count for one it must be nearer.
const MAX_MANUAL_CROSS_TRACK_M: f64 = 1.25;
/// It must also make this share of its move along the pass, rather than across it.
const MIN_LENGTHWISE_SHARE: f64 = 0.9;
/// An aircraft further above or below a pass is not spraying that pass.
const MAX_HEIGHT_ERROR_M: f64 = 3.0;
/// Where two legs meet or overlap, the one that the aircraft reports is taken unless the other is
/// this much nearer.
const UNREPORTED_LEG_PENALTY_M: f64 = 0.05;
/// How far along the track the reported item may be ahead of the aircraft, and how far behind it
/// after lost reports.
const MAX_REPORT_LEAD_M: f64 = 6.0;
const MAX_REPORT_LAG_M: f64 = 30.0;

/// The limits within which a mission is flown without a break.
const MIN_CLIMB_MPS: f64 = 1.0;
const MAX_CLIMB_MPS: f64 = 5.0;
const MAX_CORNER_S: f64 = 4.0;
const MIN_CRUISE_TIME_SHARE: f64 = 0.9;
const MAX_CRUISE_TIME_SHARE: f64 = 1.1;

pub struct PlannedTrack {
    /// Leg `n` ends at waypoint `n`; the first is the take-off.
    legs: Vec<TrackLeg>,
    passes: SpanSet,
    speed_mps: f64,
    litres: f64,
    /// Items within a pass set the flow, and each of them starts a pump that has been stopped.
    pub has_flow_steps: bool,
}

pub(super) struct TrackLeg {
    from: Coord,
    to: Coord,
    from_altitude: AboveHome,
    to_altitude: AboveHome,
    /// The mission item of the waypoint at its end.
    item: u16,
    pub span: TrackSpan,
    /// The index of the field that it sprays. `None` in transit.
    pub field: Option<usize>,
    speed_mps: f64,
}

/// The point of a leg that is nearest to the aircraft.
#[derive(Debug, Clone, Copy)]
struct NearestLegPoint {
    leg: usize,
    track_m: f64,
    cross_track_m: f64,
    height_error_m: f64,
}

impl TrackLeg {
    pub fn point_at(&self, track_m: f64) -> Coord {
        self.from + self.direction() * (track_m - self.span.from_m)
    }

    pub fn is_pass(&self) -> bool {
        self.field.is_some()
    }

    /// Zero for a leg that only climbs or descends.
    fn direction(&self) -> Coord {
        (self.to - self.from).try_normalize().unwrap_or_default()
    }

    /// The place abeam of `point`, on the leg's line continued past both its ends.
    fn abeam_m(&self, point: Coord) -> f64 {
        self.span.from_m + (point - self.from).dot_product(self.direction())
    }

    fn distance_from_line_m(&self, point: Coord) -> f64 {
        (point - self.from).wedge_product(self.direction()).abs()
    }

    fn climb_m(&self) -> f64 {
        (self.to_altitude.0 - self.from_altitude.0).abs()
    }

    fn altitude_at(&self, track_m: f64) -> AboveHome {
        let length_m = self.span.length_m();
        let share = if length_m > 0.0 {
            (track_m - self.span.from_m) / length_m
        } else {
            1.0
        };
        AboveHome(self.from_altitude.0 + share * (self.to_altitude.0 - self.from_altitude.0))
    }
}

impl PlannedTrack {
    /// `waypoint_items` gives the mission item of each of the sortie's waypoints. `speed_mps` is
    /// the spray speed.
    pub fn new(sortie: &Sortie, waypoint_items: &[u16], speed_mps: f64) -> Self {
        let mut legs: Vec<TrackLeg> = Vec::new();
        let mut passes = SpanSet::default();
        for (waypoint, &item) in sortie.waypoints.iter().zip(waypoint_items) {
            let before = legs.last();
            let from = before.map_or(waypoint.at, |leg| leg.to);
            let from_m = before.map_or(0.0, |leg| leg.span.to_m);
            let leg = TrackLeg {
                from,
                to: waypoint.at,
                from_altitude: before.map_or(AboveHome(0.0), |leg| leg.to_altitude),
                to_altitude: waypoint.altitude,
                item,
                span: TrackSpan::new(from_m, from_m + (waypoint.at - from).magnitude()),
                field: waypoint.spraying,
                speed_mps: waypoint.transit_speed_mps.unwrap_or(speed_mps),
            };
            if leg.is_pass() {
                passes.add(leg.span);
            }
            legs.push(leg);
        }
        Self {
            legs,
            passes,
            speed_mps,
            litres: sortie.litres,
            has_flow_steps: false,
        }
    }

    pub(super) fn legs(&self) -> &[TrackLeg] {
        &self.legs
    }

    /// Where the pump is meant to be on.
    pub(super) fn passes(&self) -> &SpanSet {
        &self.passes
    }

    /// As planned, on average.
    pub fn litres_per_m(&self) -> f64 {
        let pass_length_m = self.passes.length_m();
        if pass_length_m > 0.0 {
            self.litres / pass_length_m
        } else {
            0.0
        }
    }

    /// The spray speed.
    pub fn speed_mps(&self) -> f64 {
        self.speed_mps
    }

    /// The index of the leg that is flown while `item` is the aircraft's target.
    pub(super) fn leg_towards(&self, item: u16) -> usize {
        let last_leg = self.legs.len().saturating_sub(1);
        self.legs
            .partition_point(|leg| leg.item < item)
            .min(last_leg)
    }

    fn reported_leg(&self, sample: &FlightSample) -> Option<&TrackLeg> {
        self.legs.get(self.leg_towards(sample.item?))
    }

    pub(super) fn is_pass_leg(&self, leg: usize) -> bool {
        self.legs.get(leg).is_some_and(TrackLeg::is_pass)
    }

    /// Whether the mission has the pump on while `item` is the aircraft's target.
    pub fn is_item_on_pass(&self, item: u16) -> bool {
        self.is_pass_leg(self.leg_towards(item))
    }

    /// Whether the mission switches the pump on the way from one leg to a later one.
    pub(super) fn switches_pump_between(&self, from_leg: usize, to_leg: usize) -> bool {
        // A pump-off item follows the take-off.
        (from_leg..to_leg).any(|leg| leg == 0 || self.is_pass_leg(leg) != self.is_pass_leg(leg + 1))
    }

    /// The aircraft's place on the track, if it is on the leg that it reports or on the one before
    /// or after: reports of items run early or late.
    pub(super) fn locate_m(&self, sample: &FlightSample, reported_leg: usize) -> Option<f64> {
        let candidates = reported_leg.saturating_sub(1)..=reported_leg + 1;
        let nearest = self
            .nearest_points(candidates, sample)
            .filter(|point| point.cross_track_m <= MAX_CROSS_TRACK_M)
            .min_by(|a, b| a.cost_m(reported_leg).total_cmp(&b.cost_m(reported_leg)))?;
        Some(nearest.track_m)
    }

    /// Whether the plan has the pump on where the aircraft is, or is just switching it.
    /// Only once it `may_be_past_item` can the item that it reports be out of date.
    pub fn is_on_pass(&self, sample: &FlightSample, may_be_past_item: bool) -> bool {
        let lag_m = if may_be_past_item {
            MAX_REPORT_LAG_M
        } else {
            0.0
        };
        // The passes that it merely crosses, as after a jump, do not count.
        let places_for_item = match self.reported_leg(sample) {
            Some(leg) if leg.is_pass() => {
                leg.span.from_m - MAX_REPORT_LEAD_M..=leg.span.to_m + lag_m
            }
            Some(leg) if may_be_past_item => leg.span.to_m..=leg.span.to_m + lag_m,
            Some(_) => return false,
            None => 0.0..=f64::INFINITY,
        };
        let reported_leg = sample.item.map(|item| self.leg_towards(item));
        self.nearest_points(self.all_legs(), sample).any(|point| {
            // A mission that follows a rangefinder does not keep to the planned altitude, so on
            // the reported leg any height will do.
            let is_at_height = reported_leg == Some(point.leg) || point.is_at_height();
            self.is_pass_leg(point.leg)
                && point.cross_track_m <= MAX_CROSS_TRACK_M
                && places_for_item.contains(&point.track_m)
                && is_at_height
        })
    }

    /// Whether the aircraft is near enough to the waypoint that it reports for the next item to
    /// begin.
    pub fn is_at_waypoint(&self, sample: &FlightSample) -> bool {
        let Some(leg) = self.reported_leg(sample) else {
            return false;
        };
        let is_at_height = (sample.altitude.0 - leg.to_altitude.0).abs() <= MAX_REPORT_LEAD_M;
        is_at_height && (sample.at - leg.to).magnitude() <= MAX_REPORT_LEAD_M / 2.0
    }

    /// How far the aircraft is from the nearer end of the leg that it reports.
    pub fn distance_to_waypoint_m(&self, sample: &FlightSample) -> f64 {
        let Some(leg) = self.reported_leg(sample) else {
            return 0.0;
        };
        let from_start_m = (sample.at - leg.from).magnitude();
        let to_end_m = (sample.at - leg.to).magnitude();
        from_start_m.min(to_end_m)
    }

    /// The part of a pass that a move outside the mission runs along, in either direction.
    pub(super) fn pass_under(&self, from: &FlightSample, to: &FlightSample) -> Option<TrackSpan> {
        let start = self.pass_point_under(self.all_legs(), from)?;
        let end = self.pass_point_under(start.leg..=start.leg + 1, to)?;
        let span = TrackSpan::between(start.track_m, end.track_m);
        if span.length_m() >= MIN_LENGTHWISE_SHARE * to.distance_m(from) {
            Some(span)
        } else {
            None
        }
    }

    fn pass_point_under(
        &self,
        legs: RangeInclusive<usize>,
        sample: &FlightSample,
    ) -> Option<NearestLegPoint> {
        self.nearest_points(legs, sample).find(|point| {
            self.is_pass_leg(point.leg)
                && point.cross_track_m <= MAX_MANUAL_CROSS_TRACK_M
                && point.is_at_height()
        })
    }

    /// The parts of passes that lie beside a line which begins or ends in line with them.
    pub(super) fn passes_beside(&self, from: Coord, to: Coord) -> SpanSet {
        let mut spans = SpanSet::default();
        for leg in self.legs.iter().filter(|leg| leg.is_pass()) {
            let nearer_end_m = leg
                .distance_from_line_m(from)
                .min(leg.distance_from_line_m(to));
            if nearer_end_m <= MAX_MANUAL_CROSS_TRACK_M {
                let beside = TrackSpan::between(leg.abeam_m(from), leg.abeam_m(to));
                spans.add(beside.intersection(leg.span));
            }
        }
        spans
    }

    fn all_legs(&self) -> RangeInclusive<usize> {
        0..=self.legs.len().saturating_sub(1)
    }

    /// One for each of `legs` that exists.
    fn nearest_points(
        &self,
        legs: RangeInclusive<usize>,
        sample: &FlightSample,
    ) -> impl Iterator<Item = NearestLegPoint> {
        legs.filter_map(move |index| {
            let leg = self.legs.get(index)?;
            let track_m = leg.abeam_m(sample.at).clamp(leg.span.from_m, leg.span.to_m);
            Some(NearestLegPoint {
                leg: index,
                track_m,
                cross_track_m: (sample.at - leg.point_at(track_m)).magnitude(),
                height_error_m: sample.altitude.0 - leg.altitude_at(track_m).0,
            })
        })
    }

    /// The time from one place to a later one, at each leg's full speed.
    pub(super) fn cruise_s(&self, from_m: f64, to_m: f64) -> f64 {
        let mut seconds = 0.0;
        for leg in &self.legs {
            let flown_m = leg.span.to_m.min(to_m) - leg.span.from_m.max(from_m);
            seconds += flown_m.max(0.0) / leg.speed_mps;
        }
        seconds
    }

    /// Whether flying from one place to another without a break could take `seconds`.
    pub(super) fn could_take(&self, from_m: f64, to_m: f64, seconds: f64) -> bool {
        let cruise_s = self.cruise_s(from_m, to_m);
        let max_delay_s: f64 = self
            .legs
            .iter()
            .filter(|leg| leg.span.to_m >= from_m && leg.span.from_m <= to_m)
            .map(|leg| {
                // A faster leg takes longer to brake on.
                MAX_CORNER_S * (leg.speed_mps / self.speed_mps) + leg.climb_m() / MIN_CLIMB_MPS
            })
            .sum();
        let min_s = MIN_CRUISE_TIME_SHARE * cruise_s;
        let max_s = MAX_CRUISE_TIME_SHARE * cruise_s + max_delay_s;
        (min_s..=max_s).contains(&seconds)
    }

    /// No flight that takes off, starts the pump and lands again is shorter than this.
    pub fn min_spraying_flight_s(&self) -> f64 {
        let mut outward_s = 0.0;
        for leg in self.legs.iter().take_while(|leg| !leg.is_pass()) {
            let cruise_s = leg.span.length_m() / leg.speed_mps;
            outward_s += cruise_s.max(leg.climb_m() / MAX_CLIMB_MPS);
        }
        2.0 * outward_s
    }
}

impl NearestLegPoint {
    fn cost_m(&self, reported_leg: usize) -> f64 {
        if self.leg == reported_leg {
            self.cross_track_m
        } else {
            self.cross_track_m + UNREPORTED_LEG_PENALTY_M
        }
    }

    fn is_at_height(&self) -> bool {
        self.height_error_m.abs() <= MAX_HEIGHT_ERROR_M
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::fast_transit_sortie;

    #[test]
    fn each_leg_is_timed_at_its_own_speed() {
        let track = PlannedTrack::new(&fast_transit_sortie(), &[0, 1, 2, 3, 4, 5, 6, 7], 5.0);
        // 510 m of transit at 10 m/s, and then 50 m of a pass at 5.
        assert!((track.cruise_s(0.0, 560.0) - 61.0).abs() < 0.1);
        assert!(track.could_take(100.0, 400.0, 30.0));
        assert!(!track.could_take(100.0, 400.0, 20.0));
        assert!(!track.could_take(100.0, 400.0, 60.0));
        // Out and back take 102 s, and the changes of height 13.
        assert!((track.min_spraying_flight_s() - 115.2).abs() < 0.1);
    }
}
