//! How long the aircraft takes over legs and turns.

use std::f64::consts::FRAC_PI_2;

use geo::{Coord, Vector2DOps};

use super::geometry::{direction, distance, path_length};
use super::settings::PlannerSettings;
use super::surface::Surface;
use super::track::{Point3, SAME_PLACE_M};

/// ArduCopter takes about this long over a leg, however short it is and however gentle the turn.
const MIN_LEG_S: f64 = 2.3;
/// A higher speed costs this many times what the acceleration alone would take, as the autopilots
/// ease into it, and ArduCopter first gains the speed that it had. Fitted to flights.
const RUN_UP_FACTOR: f64 = 3.0;
/// To compare ways, the ground is sampled this often, but no more than so many times on a leg.
const RELIEF_STEP_M: f64 = 10.0;
const MAX_RELIEF_SAMPLES: f64 = 24.0;

/// The aircraft flies each leg straight, and slows down where the climb or descent demands it.
#[derive(Debug, Clone, Copy)]
pub struct Motion {
    pub speed_mps: f64,
    climb_mps: f64,
    descent_mps: f64,
    /// What braking to a halt and setting off again adds to a flight.
    pub stop_s: f64,
    /// What holding for the pump adds to a pass.
    pub hold_s: f64,
}

impl Motion {
    /// At the spray speed.
    pub fn new(settings: &PlannerSettings) -> Self {
        Self::at_speed(settings.spray.speed_mps, settings)
    }

    pub fn at_speed(speed_mps: f64, settings: &PlannerSettings) -> Self {
        Self {
            speed_mps,
            climb_mps: settings.aircraft.climb_mps,
            descent_mps: settings.aircraft.descent_mps,
            stop_s: speed_mps / settings.aircraft.acceleration_mps2,
            hold_s: settings.allowance.hold_s,
        }
    }

    /// The steepest rise per metre that can be flown both ways at full speed.
    pub fn max_slope(self) -> f64 {
        self.climb_mps.min(self.descent_mps) / self.speed_mps
    }

    /// The time for a leg that is `run_m` long on the map and ends `rise_m` higher.
    pub fn leg_s(self, run_m: f64, rise_m: f64) -> f64 {
        let length_m = (run_m * run_m + rise_m * rise_m).sqrt();
        (length_m / self.speed_mps)
            .max(rise_m / self.climb_mps)
            .max(-rise_m / self.descent_mps)
    }

    /// The mean of both directions, for choices made before the direction is known.
    pub fn either_way_s(self, run_m: f64, rise_m: f64) -> f64 {
        (self.leg_s(run_m, rise_m) + self.leg_s(run_m, -rise_m)) / 2.0
    }

    /// What it costs to set off to this speed and to halt again, beyond what that costs at the
    /// speed of `slower`.
    pub fn extra_run_up_s(self, slower: Self) -> f64 {
        RUN_UP_FACTOR * (self.stop_s - slower.stop_s)
    }

    /// The time lost in a turn with this cosine. A right angle or more takes a full stop.
    pub fn turn_s(self, cosine: f64) -> f64 {
        if cosine <= 0.0 {
            self.stop_s
        } else {
            self.stop_s * (cosine.min(1.0).acos() / FRAC_PI_2).powi(2)
        }
    }

    /// The time along `track`, without the stops at its ends.
    pub fn track_s(self, track: &[Point3]) -> f64 {
        let legs = track
            .windows(2)
            .map(|leg| self.leg_s(distance(leg[0].at, leg[1].at), leg[0].rise_to(leg[1])));
        let waypoints = track
            .windows(3)
            .map(|points| self.waypoint_s(points[0], points[1], points[2]));
        legs.chain(waypoints).sum()
    }

    /// The time lost at `waypoint`: by turning, or because the legs beside it are short.
    fn waypoint_s(self, before: Point3, waypoint: Point3, after: Point3) -> f64 {
        let into_m = before.distance(waypoint);
        let out_m = waypoint.distance(after);
        let dot = (waypoint.at - before.at).dot_product(after.at - waypoint.at)
            + before.rise_to(waypoint) * waypoint.rise_to(after);
        let cosine = dot / (into_m * out_m).max(f64::MIN_POSITIVE);
        let short_legs_s = if waypoint.is_between(before, after) {
            0.0
        } else {
            MIN_LEG_S - into_m.midpoint(out_m) / self.speed_mps
        };
        self.turn_s(cosine).max(short_legs_s)
    }

    /// The time to follow the ground along `path` either way, without its turns. `None` over a gap
    /// in the terrain.
    pub fn legs_s(self, path: &[Coord], surface: Surface) -> Option<f64> {
        if surface.is_level() {
            return Some(path_length(path) / self.speed_mps);
        }
        path.windows(2)
            .map(|leg| self.leg_over_terrain_s(leg[0], leg[1], surface))
            .sum()
    }

    fn leg_over_terrain_s(self, from: Coord, to: Coord, surface: Surface) -> Option<f64> {
        let length_m = distance(from, to);
        let steps = (length_m / RELIEF_STEP_M)
            .ceil()
            .clamp(1.0, MAX_RELIEF_SAMPLES);
        let mut seconds = 0.0;
        let mut before = surface.ground_z(from).ok()?;
        for step in 1..=steps as usize {
            let at = from + (to - from) * (step as f64 / steps);
            let ground = surface.ground_z(at).ok()?;
            seconds += self.either_way_s(length_m / steps, ground - before);
            before = ground;
        }
        Some(seconds)
    }

    /// The time lost in turning from the direction `arriving`, along `path`, to `leaving`.
    pub fn turns_s(self, arriving: Coord, path: &[Coord], leaving: Coord) -> f64 {
        let mut seconds = 0.0;
        let mut before = arriving;
        for leg in path.windows(2) {
            if distance(leg[0], leg[1]) >= SAME_PLACE_M {
                let next = direction(leg[0], leg[1]);
                seconds += self.turn_s(before.dot_product(next));
                before = next;
            }
        }
        seconds + self.turn_s(before.dot_product(leaving))
    }
}
