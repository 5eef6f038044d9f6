//! Where along a sortie the pump is switched, and how the aircraft arrives there.

use crate::planner::Waypoint;

/// The cosine of the gentlest turn, about 75°, that slows an aircraft to a walk.
const SHARP_TURN: f64 = 0.25;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Plain,
    PassStart(Entry),
    PassEnd,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Entry {
    /// By a leg that is more down than along.
    FromAbove,
    RoundCorner,
    AtSpeed,
}

pub(super) fn role(waypoints: &[Waypoint], index: usize) -> Role {
    let here = &waypoints[index];
    match (here.spraying, waypoints.get(index + 1).filter(|next| next.spraying.is_some())) {
        (None, Some(next)) => Role::PassStart(entry(&waypoints[index.saturating_sub(1)], here, next)),
        (Some(_), None) => Role::PassEnd,
        _ => Role::Plain,
    }
}

fn entry(before: &Waypoint, here: &Waypoint, next: &Waypoint) -> Entry {
    let (arriving, leaving) = (here.at - before.at, next.at - here.at);
    let (run_up_m, first_leg_m) = (arriving.x.hypot(arriving.y), leaving.x.hypot(leaving.y));
    if before.altitude.0 - here.altitude.0 > run_up_m {
        Entry::FromAbove
    } else if arriving.x * leaving.x + arriving.y * leaving.y > SHARP_TURN * run_up_m * first_leg_m {
        Entry::AtSpeed
    } else {
        Entry::RoundCorner
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::site::{AboveGround, AboveHome};

    /// The roles in a pass northwards from the origin at 3 m, reached from `[x, y, z]`.
    fn roles([x, y, z]: [f64; 3]) -> [Role; 3] {
        let point = |x, y, z, spraying| Waypoint {
            at: (x, y).into(),
            altitude: AboveHome(z),
            height: AboveGround(z),
            spraying,
        };
        let waypoints = [point(x, y, z, None), point(0.0, 0.0, 3.0, None), point(0.0, 50.0, 3.0, Some(0))];
        [0, 1, 2].map(|index| role(&waypoints, index))
    }

    #[test]
    fn a_pass_is_entered_from_above_round_a_corner_or_at_speed() {
        for (from, entry) in [
            ([0.0, 0.0, 20.0], Entry::FromAbove),
            ([5.0, 0.0, 3.0], Entry::RoundCorner),
            ([5.0, 9.0, 3.0], Entry::RoundCorner),
            ([0.0, -10.0, 8.0], Entry::AtSpeed),
            ([5.0, -14.0, 3.0], Entry::AtSpeed),
        ] {
            assert_eq!(roles(from), [Role::Plain, Role::PassStart(entry), Role::PassEnd], "{from:?}");
        }
    }
}
