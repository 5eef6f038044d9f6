//! A sortie as a line to measure progress along.

use geo::{Coord, Vector2DOps};

use super::spans::Spans;
use crate::planner::Sortie;

/// The slowest that a sprayer is expected to change height, and the longest that a corner takes it.
const SLOWEST_CLIMB_MPS: f64 = 1.0;
const LONGEST_CORNER_S: f64 = 4.0;
/// No aircraft changes height faster than this.
const FASTEST_CLIMB_MPS: f64 = 5.0;

pub struct Course {
    /// Leg `n` ends at waypoint `n`; the first is the take-off.
    legs: Vec<Leg>,
    wet: Spans,
    speed_mps: f64,
}

pub(super) struct Leg {
    from: Coord,
    to: Coord,
    climb_m: f64,
    item: u16,
    /// Metres over the ground from the sortie's start.
    pub start_m: f64,
    pub end_m: f64,
    pub spraying: Option<usize>,
}

impl Leg {
    pub fn point_at(&self, metres: f64) -> Coord {
        self.from + self.direction() * (metres - self.start_m)
    }

    /// How far along the sortie the leg's nearest point to `place` is, and how far from `place`.
    pub fn nearest(&self, place: Coord) -> (f64, f64) {
        let metres = (self.start_m + (place - self.from).dot_product(self.direction()))
            .clamp(self.start_m, self.end_m);
        (metres, (place - self.point_at(metres)).magnitude())
    }

    pub fn direction(&self) -> Coord {
        (self.to - self.from).try_normalize().unwrap_or_default()
    }
}

impl Course {
    /// `waypoint_items` gives the mission item of each of the sortie's waypoints.
    pub fn new(sortie: &Sortie, waypoint_items: &[u16], speed_mps: f64) -> Self {
        let mut legs: Vec<Leg> = Vec::new();
        let mut altitude = 0.0;
        for (waypoint, &item) in sortie.waypoints.iter().zip(waypoint_items) {
            let (from, start_m) = legs.last().map_or((waypoint.at, 0.0), |leg| (leg.to, leg.end_m));
            let end_m = start_m + (waypoint.at - from).magnitude();
            let climb_m = (waypoint.altitude.0 - altitude).abs();
            legs.push(Leg {
                from,
                to: waypoint.at,
                climb_m,
                item,
                start_m,
                end_m,
                spraying: waypoint.spraying,
            });
            altitude = waypoint.altitude.0;
        }
        let wet =
            legs.iter().filter(|leg| leg.spraying.is_some()).map(|leg| (leg.start_m, leg.end_m)).collect();
        Self { legs, wet, speed_mps }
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

    /// The index of the leg that is flown while `item` is the vehicle's target.
    pub(super) fn leg_towards(&self, item: u16) -> usize {
        self.legs.partition_point(|leg| leg.item < item).min(self.legs.len().saturating_sub(1))
    }

    pub(super) fn leg_ending_at(&self, item: u16) -> Option<usize> {
        self.legs.iter().position(|leg| leg.item == item)
    }

    /// Whether flying from one distance to another without a break could take `seconds`.
    pub(super) fn could_take(&self, from_m: f64, to_m: f64, seconds: f64) -> bool {
        let cruise = (to_m - from_m) / self.speed_mps;
        let passed = self.legs.iter().filter(|leg| leg.end_m >= from_m && leg.start_m <= to_m);
        let delays: f64 = passed.map(|leg| LONGEST_CORNER_S + leg.climb_m / SLOWEST_CLIMB_MPS).sum();
        (0.8 * cruise - 1.0..=1.1 * cruise + delays).contains(&seconds)
    }

    /// No flight that takes off, starts the pump and lands again is shorter than this.
    pub fn shortest_wet_flight_s(&self) -> f64 {
        let outward = self.legs.iter().take_while(|leg| leg.spraying.is_none());
        2.0 * outward
            .map(|leg| ((leg.end_m - leg.start_m) / self.speed_mps).max(leg.climb_m / FASTEST_CLIMB_MPS))
            .sum::<f64>()
    }
}
