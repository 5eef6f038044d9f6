//! ArduCopter flies each leg as an S-curve from rest to rest. It sets out on the next before this one
//! is over, as early as its waypoint radius allows, and runs the items between them in mid-turn.

use geo::{Coord, Vector2DOps};

use super::{Handling, TICK_S, Tick, greatest};
use crate::planner::{TerrainFollowing, Waypoint};

/// `WPNAV_RADIUS` as the manual advises. A wider one makes the turns quicker, and so takes less spray.
const WAYPOINT_RADIUS_M: f64 = 1.0;
/// The default of `WPNAV_ACCEL_Z`.
const VERTICAL_ACCELERATION_MPS2: f64 = 1.0;
/// What a change of speed takes beyond the limits' own time. The firmware eases its jerk in for 0.3 s,
/// and the rest is the aircraft's lag, fitted to flights.
const EASING_S: f64 = 0.5;
const MIN_LEG_M: f64 = 0.001;

/// A change of speed between rest and `speed_mps`.
#[derive(Clone, Copy)]
struct Ramp {
    speed_mps: f64,
    jerk_mps3: f64,
    /// The highest that it reaches.
    acceleration_mps2: f64,
}

impl Ramp {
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

struct Leg {
    /// The index of the waypoint at its end.
    index: usize,
    from: Coord,
    /// What each metre along it makes good over the ground, and upwards.
    ahead: Coord,
    up: f64,
    length_m: f64,
    ramp: Ramp,
    seconds: f64,
}

impl Leg {
    fn new(index: usize, from: Coord, to: Coord, rise_m: f64, handling: &Handling) -> Option<Self> {
        let length_m = (to - from).magnitude().hypot(rise_m);
        if length_m < MIN_LEG_M {
            return None;
        }
        let ahead = (to - from) / length_m;
        let up = rise_m / length_m;
        let along =
            |level: f64, vertical: f64| (level / ahead.magnitude()).min(vertical / up.abs());
        let vertical_mps = if up > 0.0 {
            handling.climb_mps
        } else {
            handling.descent_mps
        };
        let acceleration_mps2 = along(handling.acceleration_mps2, VERTICAL_ACCELERATION_MPS2);
        let ramp_to = |speed_mps| Ramp::new(speed_mps, acceleration_mps2, handling.jerk_mps3);
        let has_room = |speed_mps| speed_mps * ramp_to(speed_mps).seconds() <= length_m;
        let ramp = ramp_to(greatest(along(handling.speed_mps, vertical_mps), has_room));
        let seconds = ramp.seconds() + length_m / ramp.speed_mps;
        seconds.is_finite().then_some(Self {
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
        const MOMENT_S: f64 = 0.01;
        let from_corner = |left_s: f64, begun_s: f64| {
            next.ahead * next.metres_after(begun_s) - self.ahead * self.metres_after(left_s)
        };
        let is_allowed = |overlap_s: f64| {
            let half_s = overlap_s / 2.0;
            let mid_turn = from_corner(half_s, half_s);
            let above_m = next.up * next.metres_after(half_s) - self.up * self.metres_after(half_s);
            let moved_m =
                (from_corner(half_s - MOMENT_S, half_s + MOMENT_S) - mid_turn).magnitude();
            mid_turn.magnitude().hypot(above_m) < WAYPOINT_RADIUS_M
                && moved_m / MOMENT_S < self.ramp.speed_mps.min(next.ramp.speed_mps)
        };
        let ramps_s = self.ramp.seconds() + next.ramp.seconds();
        greatest(
            ramps_s.min(self.seconds / 2.0).min(next.seconds / 2.0),
            is_allowed,
        )
    }
}

/// The flight along the legs that are sprayed.
pub fn wet_ticks(
    waypoints: &[Waypoint],
    following: TerrainFollowing,
    handling: &Handling,
) -> Vec<Tick> {
    let mut legs = Vec::new();
    for (index, pair) in (1..).zip(waypoints.windows(2)) {
        let rise_m = match following {
            TerrainFollowing::Planned => pair[1].altitude.0 - pair[0].altitude.0,
            TerrainFollowing::Rangefinder => pair[1].height.0 - pair[0].height.0,
        };
        legs.extend(Leg::new(index, pair[0].at, pair[1].at, rise_m, handling));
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
fn fly(before: Option<&Leg>, leg: &Leg, next: Option<&Leg>, ticks: &mut Vec<Tick>) {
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
