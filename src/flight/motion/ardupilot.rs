//! ArduCopter flies each leg as an S-curve from rest to rest. It sets out on the next before this
//! one is over, as early as its waypoint radius allows, and runs the items between them in
//! mid-turn.

use geo::{Coord, Vector2DOps};

use super::limits::MotionLimits;
use super::tick::{TICK_S, Tick};
use crate::planner::{TerrainFollowing, Waypoint};

/// `WPNAV_RADIUS` as the manual advises. A wider one makes the turns quicker, and so takes less
/// spray.
const WAYPOINT_RADIUS_M: f64 = 1.0;
/// The default of `WPNAV_ACCEL_Z`.
const VERTICAL_ACCELERATION_MPS2: f64 = 1.0;
/// What a change of speed takes beyond the limits' own time. The firmware eases its jerk in for 0.3
/// s, and the rest is the aircraft's lag, fitted to flights.
const EASING_S: f64 = 0.5;
const MIN_LEG_M: f64 = 0.001;

/// A change of speed between rest and `speed_mps`.
#[derive(Clone, Copy)]
struct SpeedRamp {
    speed_mps: f64,
    jerk_mps3: f64,
    /// The highest that it reaches.
    acceleration_mps2: f64,
}

impl SpeedRamp {
    fn new(speed_mps: f64, max_acceleration_mps2: f64, jerk_mps3: f64) -> Self {
        let acceleration_mps2 = max_acceleration_mps2.min((speed_mps * jerk_mps3).sqrt());
        Self {
            speed_mps,
            jerk_mps3,
            acceleration_mps2,
        }
    }

    fn seconds(self) -> f64 {
        self.speed_mps / self.acceleration_mps2 + self.acceleration_mps2 / self.jerk_mps3 + EASING_S
    }

    /// The distance from rest, with the speed held once it is reached.
    fn metres_after(self, seconds: f64) -> f64 {
        let whole_s = self.seconds();
        if seconds <= 0.0 {
            return 0.0;
        }
        // The second half mirrors the first.
        if seconds > whole_s / 2.0 {
            return self.speed_mps * (seconds - whole_s / 2.0)
                + self.metres_after(whole_s - seconds);
        }
        let stretch = whole_s / (whole_s - EASING_S);
        let uneased_s = seconds / stretch;
        let at_full_acceleration_s = (uneased_s - self.acceleration_mps2 / self.jerk_mps3).max(0.0);
        stretch * self.jerk_mps3 / 6.0 * (uneased_s.powi(3) - at_full_acceleration_s.powi(3))
    }
}

struct SCurveLeg {
    /// The index of the waypoint at its end.
    index: usize,
    from: Coord,
    /// What each metre along it makes good over the ground, and upwards.
    ahead: Coord,
    up: f64,
    length_m: f64,
    ramp: SpeedRamp,
    seconds: f64,
}

impl SCurveLeg {
    fn new(
        index: usize,
        from: Coord,
        to: Coord,
        rise_m: f64,
        limits: &MotionLimits,
    ) -> Option<Self> {
        let length_m = (to - from).magnitude().hypot(rise_m);
        if length_m < MIN_LEG_M {
            return None;
        }
        let ahead = (to - from) / length_m;
        let up = rise_m / length_m;
        let vertical_mps = if up > 0.0 {
            limits.climb_mps
        } else {
            limits.descent_mps
        };
        // A limit along the leg is the tighter of the level one and the vertical one.
        let level_share = ahead.magnitude();
        let vertical_share = up.abs();
        let max_speed_mps = (limits.speed_mps / level_share).min(vertical_mps / vertical_share);
        let acceleration_mps2 = (limits.acceleration_mps2 / level_share)
            .min(VERTICAL_ACCELERATION_MPS2 / vertical_share);

        // A short leg has no room to reach full speed and brake again.
        let speed_mps = greatest(max_speed_mps, |speed_mps| {
            let ramp = SpeedRamp::new(speed_mps, acceleration_mps2, limits.jerk_mps3);
            speed_mps * ramp.seconds() <= length_m
        });
        let ramp = SpeedRamp::new(speed_mps, acceleration_mps2, limits.jerk_mps3);
        let seconds = ramp.seconds() + length_m / ramp.speed_mps;
        if !seconds.is_finite() {
            return None;
        }
        Some(Self {
            index,
            from,
            ahead,
            up,
            length_m,
            ramp,
            seconds,
        })
    }

    fn metres_after(&self, seconds: f64) -> f64 {
        if seconds < self.seconds / 2.0 {
            self.ramp.metres_after(seconds)
        } else {
            self.length_m - self.ramp.metres_after(self.seconds - seconds)
        }
    }

    /// For how long this leg and the next are flown at once.
    fn overlap_s(&self, next: &Self) -> f64 {
        let ramps_s = self.ramp.seconds() + next.ramp.seconds();
        let max_s = ramps_s.min(self.seconds / 2.0).min(next.seconds / 2.0);
        greatest(max_s, |overlap_s| self.may_overlap(next, overlap_s))
    }

    /// In mid-turn the aircraft must be within the waypoint's radius, and slower than on either
    /// leg.
    fn may_overlap(&self, next: &Self, overlap_s: f64) -> bool {
        const MOMENT_S: f64 = 0.01;
        let half_s = overlap_s / 2.0;
        let mid_turn = self.offset_from_corner(next, half_s, half_s);
        let above_m = next.up * next.metres_after(half_s) - self.up * self.metres_after(half_s);
        let a_moment_later = self.offset_from_corner(next, half_s - MOMENT_S, half_s + MOMENT_S);
        let speed_mps = (a_moment_later - mid_turn).magnitude() / MOMENT_S;
        mid_turn.magnitude().hypot(above_m) < WAYPOINT_RADIUS_M
            && speed_mps < self.ramp.speed_mps.min(next.ramp.speed_mps)
    }

    /// Where the aircraft is with `left_s` of this leg to go, `begun_s` into the next.
    fn offset_from_corner(&self, next: &Self, left_s: f64, begun_s: f64) -> Coord {
        next.ahead * next.metres_after(begun_s) - self.ahead * self.metres_after(left_s)
    }
}

/// The flight along the legs that are sprayed.
pub fn wet_ticks(
    waypoints: &[Waypoint],
    following: TerrainFollowing,
    limits: &MotionLimits,
) -> Vec<Tick> {
    let mut legs = Vec::new();
    for (index, pair) in (1..).zip(waypoints.windows(2)) {
        let rise_m = match following {
            TerrainFollowing::Planned => pair[1].altitude.0 - pair[0].altitude.0,
            TerrainFollowing::Rangefinder => pair[1].height.0 - pair[0].height.0,
        };
        legs.extend(SCurveLeg::new(
            index, pair[0].at, pair[1].at, rise_m, limits,
        ));
    }
    let mut ticks = Vec::new();
    for (place, leg) in legs.iter().enumerate() {
        if waypoints[leg.index].spraying.is_some() {
            let before = place.checked_sub(1).map(|place| &legs[place]);
            fly(before, leg, legs.get(place + 1), &mut ticks);
        }
    }
    ticks
}

/// From the middle of one turn to the middle of the next.
fn fly(
    before: Option<&SCurveLeg>,
    leg: &SCurveLeg,
    next: Option<&SCurveLeg>,
    ticks: &mut Vec<Tick>,
) {
    let entry_s = before.map_or(0.0, |before| before.overlap_s(leg));
    let exit_s = next.map_or(0.0, |next| leg.overlap_s(next));
    let place_after = |seconds: f64| {
        let mut place = leg.from + leg.ahead * leg.metres_after(seconds);
        if let Some(before) = before {
            place = place - before.ahead * before.metres_after(entry_s - seconds);
        }
        if let Some(next) = next {
            place = place + next.ahead * next.metres_after(seconds - (leg.seconds - exit_s));
        }
        place
    };
    let steady_s =
        leg.ramp.seconds().max(entry_s)..leg.seconds - leg.ramp.seconds().max(exit_s) - TICK_S;
    let end_s = leg.seconds - exit_s / 2.0;
    let mut now_s = entry_s / 2.0;
    let mut from = place_after(now_s);
    while now_s < end_s {
        let then_s = if steady_s.contains(&now_s) {
            steady_s.end + TICK_S
        } else if now_s + 1.5 * TICK_S < end_s {
            now_s + TICK_S
        } else {
            end_s
        };
        let to = place_after(then_s);
        ticks.push(Tick {
            leg: leg.index,
            from,
            to,
            seconds: then_s - now_s,
        });
        from = to;
        now_s = then_s;
    }
}

/// The greatest value up to `max` that `is_allowed`. It bisects, so all below it must be allowed
/// too.
fn greatest(max: f64, is_allowed: impl Fn(f64) -> bool) -> f64 {
    const HALVINGS: usize = 16;
    if is_allowed(max) {
        return max;
    }
    let mut allowed = 0.0;
    let mut step = max;
    for _ in 0..HALVINGS {
        step /= 2.0;
        if is_allowed(allowed + step) {
            allowed += step;
        }
    }
    allowed
}
