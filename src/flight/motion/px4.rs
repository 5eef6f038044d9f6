//! PX4 steers its velocity towards the waypoint, within its limits of acceleration and jerk, and
//! never faster than it could brake from. It runs the next items once it is near enough and has
//! held.

use std::f64::consts::PI;

use geo::{Coord, Vector2DOps};

use super::limits::MotionLimits;
use super::tick::{TICK_S, Tick};
use crate::site::AboveHome;

/// The default of `MPC_XY_TRAJ_P`: the share of its acceleration that it plans a turn with.
const TURN_SHARE: f64 = 0.5;
/// From a waypoint being reached until the item after it takes effect, fitted to flights.
pub const ITEM_LAG_S: f64 = 0.1;
/// No leg takes this many, so it only guards against flying round a waypoint for ever.
const MAX_TICKS_PER_WAYPOINT: usize = 10_000;

/// A waypoint item.
pub struct Px4Waypoint {
    /// The index of the sortie's waypoint that it is, or that it leads to.
    pub leg: usize,
    pub is_wet: bool,
    pub at: Coord,
    pub altitude: AboveHome,
    pub radius_m: f64,
    pub hold_s: f64,
    /// How long the nose takes to turn, if it waits for that.
    pub turn_s: f64,
}

struct Px4Trajectory {
    at: Coord,
    velocity: Coord,
    acceleration: Coord,
}

/// The flight along the legs that are sprayed.
pub fn wet_ticks(waypoints: &[Px4Waypoint], limits: &MotionLimits) -> Vec<Tick> {
    let mut ticks = Vec::new();
    let Some(first) = waypoints.first() else {
        return ticks;
    };
    let mut trajectory = Px4Trajectory {
        at: first.at,
        velocity: Coord::zero(),
        acceleration: Coord::zero(),
    };
    for (index, target) in waypoints.iter().enumerate().skip(1) {
        // It looks past a waypoint only if it is not to hold there.
        let next = match waypoints.get(index + 1) {
            Some(next) if target.hold_s == 0.0 => next,
            _ => target,
        };
        let rise_m = target.altitude.0 - waypoints[index - 1].altitude.0;
        let rise_s = (rise_m / limits.climb_mps).max(-rise_m / limits.descent_mps);
        let mut flown_s: f64 = 0.0;
        let mut leaves_s = f64::INFINITY;
        for _ in 0..MAX_TICKS_PER_WAYPOINT {
            if (target.at - trajectory.at).magnitude() <= target.radius_m {
                // On a gentle slope the height has kept up, so it waits only for a climb or a
                // descent.
                let reached_s = if target.is_wet {
                    flown_s
                } else {
                    flown_s.max(rise_s)
                };
                leaves_s =
                    leaves_s.min((reached_s + target.hold_s).max(target.turn_s) + ITEM_LAG_S);
            }
            if flown_s + TICK_S / 2.0 >= leaves_s {
                break;
            }
            let from = trajectory.at;
            let seconds = trajectory.advance(target, next.at, limits);
            flown_s += seconds;
            if target.is_wet {
                ticks.push(Tick {
                    leg: target.leg,
                    from,
                    to: trajectory.at,
                    seconds,
                });
            }
        }
    }
    ticks
}

impl Px4Trajectory {
    /// Flies on for one tick, and gives its length.
    fn advance(&mut self, target: &Px4Waypoint, next: Coord, limits: &MotionLimits) -> f64 {
        const STEADY: f64 = 0.01;
        let MotionLimits {
            acceleration_mps2,
            jerk_mps3,
            ..
        } = *limits;
        let distance_m = (target.at - self.at).magnitude();
        let direction = (target.at - self.at).try_normalize().unwrap_or_default();
        let speed_mps = max_speed(
            distance_m,
            corner_speed(direction, target, next, limits),
            limits,
        );
        let lacking = direction * speed_mps - self.velocity;
        let lacking_mps = lacking.magnitude();

        let steady_m = distance_m - braking_m(limits).max(target.radius_m) - speed_mps * TICK_S;
        if lacking_mps < STEADY
            && self.acceleration.magnitude() < STEADY
            && steady_m > speed_mps * TICK_S
        {
            self.at = self.at + direction * steady_m;
            return steady_m / speed_mps;
        }

        // No more acceleration than it can shed again by the time that it has the speed.
        let max_change = jerk_mps3 * TICK_S;
        let can_shed = (2.0 * jerk_mps3 * lacking_mps + max_change.powi(2)).sqrt() - max_change;
        let wanted = lacking.try_normalize().unwrap_or_default() * acceleration_mps2.min(can_shed);
        let mut change = wanted - self.acceleration;
        if change.magnitude() > max_change {
            change = change * (max_change / change.magnitude());
        }
        let gained = (self.acceleration + change / 2.0) * TICK_S;
        self.at = self.at + (self.velocity + gained / 2.0) * TICK_S;
        self.velocity = self.velocity + gained;
        self.acceleration = self.acceleration + change;
        TICK_S
    }
}

/// How fast it means to pass `target`. It looks no further than `next`, and so plans to stop there.
fn corner_speed(direction: Coord, target: &Px4Waypoint, next: Coord, limits: &MotionLimits) -> f64 {
    let onward_m = (next - target.at).magnitude();
    if onward_m < target.radius_m {
        return 0.0;
    }
    let cosine = (direction.dot_product(target.at - next) / onward_m).clamp(-1.0, 1.0);
    let turn_radius_m = target.radius_m * (cosine.acos().min(PI - 1e-6) / 2.0).tan();
    (TURN_SHARE * limits.acceleration_mps2 * turn_radius_m)
        .sqrt()
        .min(max_speed(onward_m, 0.0, limits))
}

/// The speed from which it can brake to `final_mps` within `distance_m`.
fn max_speed(distance_m: f64, final_mps: f64, limits: &MotionLimits) -> f64 {
    let margin = braking_margin_mps(limits);
    let squared = margin.powi(2) + 2.0 * limits.acceleration_mps2 * distance_m + final_mps.powi(2);
    (squared.sqrt() - margin)
        .max(final_mps)
        .min(limits.speed_mps)
}

/// How far before a stop it begins to slow down.
pub fn braking_m(limits: &MotionLimits) -> f64 {
    let MotionLimits {
        speed_mps,
        acceleration_mps2,
        ..
    } = *limits;
    speed_mps * (speed_mps + 2.0 * braking_margin_mps(limits)) / (2.0 * acceleration_mps2)
}

/// It allows for the time in which it would swing from full acceleration to full braking.
fn braking_margin_mps(limits: &MotionLimits) -> f64 {
    2.0 * limits.acceleration_mps2.powi(2) / limits.jerk_mps3
}
