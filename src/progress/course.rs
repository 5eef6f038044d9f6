//! A sortie as a line to measure progress along.

use std::ops::RangeInclusive;

use geo::{Coord, Vector2DOps};

use super::follower::FlightSample;
use super::spans::Spans;
use crate::planner::Sortie;

/// An aircraft this near to a leg is flying that leg.
pub(super) const ON_COURSE_M: f64 = 2.5;
/// Nobody steers the aircraft along a pass for it, so to count for one it must be nearer.
const ON_PASS_M: f64 = 1.25;
/// An aircraft this far above or below a pass is not spraying that pass.
const AT_HEIGHT_M: f64 = 3.0;
/// Where two legs meet or overlap, the one that the aircraft reports is taken unless the other is this much nearer.
const REPORTED_LEG_BONUS_M: f64 = 0.05;
/// How far along the course the reported item may be ahead of the aircraft, and behind it after lost reports.
const MAX_REPORT_LEAD_M: f64 = 6.0;
const MAX_REPORT_LAG_M: f64 = 30.0;
/// The slowest that a sprayer is expected to change height, and the longest that a corner takes it.
const MIN_CLIMB_MPS: f64 = 1.0;
const MAX_CORNER_S: f64 = 4.0;
/// No aircraft changes height faster than this.
const MAX_CLIMB_MPS: f64 = 5.0;

pub struct PlannedTrack {
    /// Leg `n` ends at waypoint `n`; the first is the take-off.
    legs: Vec<Leg>,
    wet: Spans,
    speed_mps: f64,
    litres: f64,
}

pub(super) struct Leg {
    from: Coord,
    to: Coord,
    /// Above home, at its start and at its end.
    from_altitude_m: f64,
    to_altitude_m: f64,
    item: u16,
    /// Metres over the ground from the sortie's start.
    pub start_m: f64,
    pub end_m: f64,
    /// The index of the field that it sprays.
    pub spraying: Option<usize>,
}

/// The point of a leg that is nearest to the aircraft.
#[derive(Debug, Clone, Copy)]
pub(super) struct Nearest {
    pub leg: usize,
    /// From the sortie's start.
    pub metres: f64,
    aside_m: f64,
    above_m: f64,
}

impl Leg {
    pub fn point_at(&self, metres: f64) -> Coord {
        self.from + self.direction() * (metres - self.start_m)
    }

    pub fn direction(&self) -> Coord {
        (self.to - self.from).try_normalize().unwrap_or_default()
    }

    fn climb_m(&self) -> f64 {
        (self.to_altitude_m - self.from_altitude_m).abs()
    }

    fn altitude_at(&self, metres: f64) -> f64 {
        let length_m = self.end_m - self.start_m;
        let share = if length_m > 0.0 {
            (metres - self.start_m) / length_m
        } else {
            1.0
        };
        self.from_altitude_m + share * (self.to_altitude_m - self.from_altitude_m)
    }
}

impl PlannedTrack {
    /// `waypoint_items` gives the mission item of each of the sortie's waypoints.
    pub fn new(sortie: &Sortie, waypoint_items: &[u16], speed_mps: f64) -> Self {
        let mut legs: Vec<Leg> = Vec::new();
        let mut wet = Spans::default();
        for (waypoint, &item) in sortie.waypoints.iter().zip(waypoint_items) {
            let from = legs.last().map_or(waypoint.at, |leg| leg.to);
            let start_m = legs.last().map_or(0.0, |leg| leg.end_m);
            let end_m = start_m + (waypoint.at - from).magnitude();
            if waypoint.spraying.is_some() {
                wet.add(start_m, end_m);
            }
            legs.push(Leg {
                from,
                to: waypoint.at,
                from_altitude_m: legs.last().map_or(0.0, |leg| leg.to_altitude_m),
                to_altitude_m: waypoint.altitude.0,
                item,
                start_m,
                end_m,
                spraying: waypoint.spraying,
            });
        }
        Self {
            legs,
            wet,
            speed_mps,
            litres: sortie.litres,
        }
    }

    pub(super) fn legs(&self) -> &[Leg] {
        &self.legs
    }

    /// Where the pump is meant to be on.
    pub(super) fn wet(&self) -> &Spans {
        &self.wet
    }

    pub fn wet_length_m(&self) -> f64 {
        self.wet.length()
    }

    /// As planned, on average.
    pub fn litres_per_m(&self) -> f64 {
        if self.wet.length() > 0.0 {
            self.litres / self.wet.length()
        } else {
            0.0
        }
    }

    pub fn speed_mps(&self) -> f64 {
        self.speed_mps
    }

    /// The index of the leg that is flown while `item` is the vehicle's target.
    pub(super) fn leg_towards(&self, item: u16) -> usize {
        self.legs
            .partition_point(|leg| leg.item < item)
            .min(self.legs.len().saturating_sub(1))
    }

    pub(super) fn is_wet_leg(&self, leg: usize) -> bool {
        self.legs.get(leg).is_some_and(|leg| leg.spraying.is_some())
    }

    /// Whether the mission has the pump on while `item` is the vehicle's target.
    pub fn is_wet_item(&self, item: u16) -> bool {
        self.is_wet_leg(self.leg_towards(item))
    }

    /// Whether the mission switches the pump on the way from one leg to a later one.
    pub(super) fn switches_between(&self, from: usize, to: usize) -> bool {
        // A pump-off item follows the take-off.
        (from..to).any(|leg| leg == 0 || self.is_wet_leg(leg) != self.is_wet_leg(leg + 1))
    }

    /// Where the aircraft is on the leg `target` or beside it: reports of items run early or late.
    pub(super) fn locate(&self, sample: &FlightSample, target: usize) -> Option<Nearest> {
        let distance = |nearest: &Nearest| {
            nearest.aside_m
                + if nearest.leg == target {
                    0.0
                } else {
                    REPORTED_LEG_BONUS_M
                }
        };
        self.nearest_on(target.saturating_sub(1)..=target + 1, sample)
            .filter(|nearest| nearest.aside_m <= ON_COURSE_M)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// Whether the plan has the pump on where the aircraft is, or is just switching it.
    /// Only once it `may_be_past_item` can the item that it reports be out of date.
    pub fn is_wet_at(&self, sample: &FlightSample, may_be_past_item: bool) -> bool {
        let target = sample.item.map(|item| self.leg_towards(item));
        let lag_m = if may_be_past_item {
            MAX_REPORT_LAG_M
        } else {
            0.0
        };
        let reported = match target.and_then(|target| self.legs.get(target)) {
            Some(leg) if leg.spraying.is_some() => {
                leg.start_m - MAX_REPORT_LEAD_M..=leg.end_m + lag_m
            }
            Some(leg) if may_be_past_item => leg.end_m..=leg.end_m + lag_m,
            Some(_) => return false,
            None => 0.0..=f64::INFINITY,
        };
        self.nearest_on(0..=self.legs.len(), sample).any(|nearest| {
            // A rangefinder mission does not keep to the planned altitude, so the reported leg needs no height.
            let is_at_height = target == Some(nearest.leg) || nearest.above_m.abs() <= AT_HEIGHT_M;
            self.is_wet_leg(nearest.leg)
                && nearest.aside_m <= ON_COURSE_M
                && reported.contains(&nearest.metres)
                && is_at_height
        })
    }

    /// Whether the aircraft is near enough to the waypoint that it reports for the next item to begin.
    pub fn is_at_waypoint(&self, sample: &FlightSample) -> bool {
        let Some(leg) = sample
            .item
            .and_then(|item| self.legs.get(self.leg_towards(item)))
        else {
            return false;
        };
        let is_at_height = (sample.above_home_m - leg.to_altitude_m).abs() <= MAX_REPORT_LEAD_M;
        is_at_height && (sample.at - leg.to).magnitude() <= MAX_REPORT_LEAD_M / 2.0
    }

    /// How far the aircraft is from the nearer end of the leg that it reports.
    pub fn distance_to_waypoint_m(&self, sample: &FlightSample) -> f64 {
        let Some(leg) = sample
            .item
            .and_then(|item| self.legs.get(self.leg_towards(item)))
        else {
            return 0.0;
        };
        (sample.at - leg.from)
            .magnitude()
            .min((sample.at - leg.to).magnitude())
    }

    /// The part of a pass that a move outside the mission runs along, in metres from the sortie's start.
    pub(super) fn pass_under(&self, from: &FlightSample, to: &FlightSample) -> Option<(f64, f64)> {
        let is_on_pass = |nearest: &Nearest| {
            self.is_wet_leg(nearest.leg)
                && nearest.aside_m <= ON_PASS_M
                && nearest.above_m.abs() <= AT_HEIGHT_M
        };
        let start = self
            .nearest_on(0..=self.legs.len(), from)
            .find(is_on_pass)?;
        let end = self
            .nearest_on(start.leg..=start.leg + 1, to)
            .find(is_on_pass)?;
        let is_lengthwise =
            (end.metres - start.metres).abs() >= 0.9 * (to.at - from.at).magnitude();
        is_lengthwise.then_some((start.metres, end.metres))
    }

    /// The parts of passes that lie beside a line which begins or ends in line with them.
    pub(super) fn passes_beside(&self, from: Coord, to: Coord) -> Spans {
        let mut spans = Spans::default();
        for leg in self.legs.iter().filter(|leg| leg.spraying.is_some()) {
            let aside_m = |at: Coord| (at - leg.from).wedge_product(leg.direction()).abs();
            let metres = |at: Coord| leg.start_m + (at - leg.from).dot_product(leg.direction());
            if aside_m(from).min(aside_m(to)) <= ON_PASS_M {
                let start_m = metres(from).min(metres(to));
                let end_m = metres(from).max(metres(to));
                spans.add(start_m.max(leg.start_m), end_m.min(leg.end_m));
            }
        }
        spans
    }

    fn nearest_on(
        &self,
        legs: RangeInclusive<usize>,
        sample: &FlightSample,
    ) -> impl Iterator<Item = Nearest> {
        legs.filter_map(move |index| {
            let leg = self.legs.get(index)?;
            let along_m = (sample.at - leg.from).dot_product(leg.direction());
            let metres = (leg.start_m + along_m).clamp(leg.start_m, leg.end_m);
            Some(Nearest {
                leg: index,
                metres,
                aside_m: (sample.at - leg.point_at(metres)).magnitude(),
                above_m: sample.above_home_m - leg.altitude_at(metres),
            })
        })
    }

    /// Whether flying from one distance to another without a break could take `seconds`.
    pub(super) fn could_take(&self, from_m: f64, to_m: f64, seconds: f64) -> bool {
        let cruise_s = (to_m - from_m) / self.speed_mps;
        let passed = self
            .legs
            .iter()
            .filter(|leg| leg.end_m >= from_m && leg.start_m <= to_m);
        let delays_s: f64 = passed
            .map(|leg| MAX_CORNER_S + leg.climb_m() / MIN_CLIMB_MPS)
            .sum();
        (0.9 * cruise_s..=1.1 * cruise_s + delays_s).contains(&seconds)
    }

    /// No flight that takes off, starts the pump and lands again is shorter than this.
    pub fn shortest_wet_flight_s(&self) -> f64 {
        let outward = self.legs.iter().take_while(|leg| leg.spraying.is_none());
        2.0 * outward
            .map(|leg| {
                ((leg.end_m - leg.start_m) / self.speed_mps).max(leg.climb_m() / MAX_CLIMB_MPS)
            })
            .sum::<f64>()
    }
}
