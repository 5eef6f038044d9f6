//! PX4 steers its velocity towards the waypoint, within its limits of acceleration and jerk, and never
//! faster than it could brake from. It runs the next items once it is near enough and has held.

use std::f64::consts::PI;

use geo::{Coord, Vector2DOps};

use super::{Handling, TICK_S, Tick};

/// The default of `MPC_XY_TRAJ_P`: the share of its acceleration that it plans a turn with.
const TURN_SHARE: f64 = 0.5;
/// From a waypoint being reached until the item after it takes effect, fitted to flights.
pub const ITEM_LAG_S: f64 = 0.1;
/// No leg takes this many, so it only guards against flying round a waypoint for ever.
const MAX_TICKS_PER_GOAL: usize = 10_000;

/// A waypoint item.
pub struct Goal {
    /// The index of the sortie's waypoint that it is, or that it leads to.
    pub leg: usize,
    pub is_wet: bool,
    pub at: Coord,
    pub altitude_m: f64,
    pub radius_m: f64,
    pub hold_s: f64,
    /// How long the nose takes to turn, if it waits for that.
    pub turn_s: f64,
}

struct State {
    at: Coord,
    velocity: Coord,
    acceleration: Coord,
}

/// The flight along the legs that are sprayed.
pub fn wet_ticks(goals: &[Goal], handling: &Handling) -> Vec<Tick> {
    let mut ticks = Vec::new();
    let Some(first) = goals.first() else {
        return ticks;
    };
    let mut state = State {
        at: first.at,
        velocity: Coord::zero(),
        acceleration: Coord::zero(),
    };
    for (index, goal) in goals.iter().enumerate().skip(1) {
        let next = goals
            .get(index + 1)
            .filter(|_| goal.hold_s == 0.0)
            .unwrap_or(goal);
        let rise_m = goal.altitude_m - goals[index - 1].altitude_m;
        let rise_s = (rise_m / handling.climb_mps).max(-rise_m / handling.descent_mps);
        let mut flown_s: f64 = 0.0;
        let mut leaves_s = f64::INFINITY;
        for _ in 0..MAX_TICKS_PER_GOAL {
            if (goal.at - state.at).magnitude() <= goal.radius_m {
                // On a gentle slope the height has kept up, so it waits only for a climb or a descent.
                let reached_s = if goal.is_wet {
                    flown_s
                } else {
                    flown_s.max(rise_s)
                };
                leaves_s = leaves_s.min((reached_s + goal.hold_s).max(goal.turn_s) + ITEM_LAG_S);
            }
            if flown_s + TICK_S / 2.0 >= leaves_s {
                break;
            }
            let from = state.at;
            let seconds = state.advance(goal, next.at, handling);
            flown_s += seconds;
            if goal.is_wet {
                ticks.push(Tick {
                    leg: goal.leg,
                    from,
                    to: state.at,
                    seconds,
                });
            }
        }
    }
    ticks
}

impl State {
    /// Flies on for one tick, and gives its length.
    fn advance(&mut self, goal: &Goal, next: Coord, handling: &Handling) -> f64 {
        const STEADY: f64 = 0.01;
        let Handling {
            acceleration_mps2,
            jerk_mps3,
            ..
        } = *handling;
        let distance_m = (goal.at - self.at).magnitude();
        let direction = (goal.at - self.at).try_normalize().unwrap_or_default();
        let speed_mps = max_speed(
            distance_m,
            corner_speed(direction, goal, next, handling),
            handling,
        );
        let lacking = direction * speed_mps - self.velocity;
        let lacking_mps = lacking.magnitude();

        let steady_m = distance_m - braking_m(handling).max(goal.radius_m) - speed_mps * TICK_S;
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

/// How fast it means to pass `goal`. It looks no further than `next`, and so plans to stop there.
fn corner_speed(direction: Coord, goal: &Goal, next: Coord, handling: &Handling) -> f64 {
    let onward_m = (next - goal.at).magnitude();
    if onward_m < goal.radius_m {
        return 0.0;
    }
    let cosine = (direction.dot_product(goal.at - next) / onward_m).clamp(-1.0, 1.0);
    let turn_radius_m = goal.radius_m * (cosine.acos().min(PI - 1e-6) / 2.0).tan();
    (TURN_SHARE * handling.acceleration_mps2 * turn_radius_m)
        .sqrt()
        .min(max_speed(onward_m, 0.0, handling))
}

/// The speed from which it can brake to `final_mps` within `distance_m`.
fn max_speed(distance_m: f64, final_mps: f64, handling: &Handling) -> f64 {
    let margin = braking_margin_mps(handling);
    let squared =
        margin.powi(2) + 2.0 * handling.acceleration_mps2 * distance_m + final_mps.powi(2);
    (squared.sqrt() - margin)
        .max(final_mps)
        .min(handling.speed_mps)
}

/// How far before a stop it begins to slow down.
pub fn braking_m(handling: &Handling) -> f64 {
    let Handling {
        speed_mps,
        acceleration_mps2,
        ..
    } = *handling;
    speed_mps * (speed_mps + 2.0 * braking_margin_mps(handling)) / (2.0 * acceleration_mps2)
}

/// It allows for the time in which it would swing from full acceleration to full braking.
fn braking_margin_mps(handling: &Handling) -> f64 {
    2.0 * handling.acceleration_mps2.powi(2) / handling.jerk_mps3
}
