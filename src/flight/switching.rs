//! What each waypoint of a sortie is for: switching the pump, turning, or only passing through.

use geo::{Coord, Vector2DOps};

use crate::planner::Waypoint;

/// The cosine of the gentlest turn, about 75°, that slows an aircraft to a walk.
const SHARP_TURN: f64 = 0.25;
/// The cosine of the gentlest turn, about 15°, that takes an aircraft off its line if it is cut.
const SLIGHT_TURN: f64 = 0.966;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Plain,
    /// A turn with the pump off, as on the way round an obstacle.
    Corner,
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
    let (before, here) = (&waypoints[index.saturating_sub(1)], &waypoints[index]);
    let next = waypoints.get(index + 1);
    let (arriving, leaving) = (
        here.at - before.at,
        next.map_or(Coord::zero(), |next| next.at - here.at),
    );
    // `None` beside a leg that is straight up or down.
    let cosine = arriving
        .try_normalize()
        .zip(leaving.try_normalize())
        .map(|(into, out)| into.dot_product(out));
    let is_steep = before.altitude.0 - here.altitude.0 > arriving.magnitude();
    match (here.spraying, next.and_then(|next| next.spraying), cosine) {
        (None, Some(_), _) if is_steep => Role::PassStart(Entry::FromAbove),
        (None, Some(_), Some(SHARP_TURN..)) => Role::PassStart(Entry::AtSpeed),
        (None, Some(_), _) => Role::PassStart(Entry::RoundCorner),
        (Some(_), None, _) => Role::PassEnd,
        (None, None, Some(..SLIGHT_TURN)) => Role::Corner,
        _ => Role::Plain,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::site::{AboveGround, AboveHome};

    /// The roles in a leg northwards from the origin at 3 m, reached from `[x, y, z]`.
    fn roles([x, y, z]: [f64; 3], spraying: Option<usize>) -> [Role; 3] {
        let point = |x, y, z, spraying| Waypoint {
            at: (x, y).into(),
            altitude: AboveHome(z),
            height: AboveGround(z),
            spraying,
        };
        let waypoints = [
            point(x, y, z, None),
            point(0.0, 0.0, 3.0, None),
            point(0.0, 50.0, 3.0, spraying),
        ];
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
            assert_eq!(
                roles(from, Some(0)),
                [Role::Plain, Role::PassStart(entry), Role::PassEnd],
                "{from:?}"
            );
        }
    }

    #[test]
    fn only_a_turn_on_the_map_makes_a_corner_of_a_transfer() {
        let froms = [[5.0, -10.0, 3.0], [1.0, -10.0, 9.0], [0.0, 0.0, 20.0]];
        assert_eq!(
            froms.map(|from| roles(from, None)[1]),
            [Role::Corner, Role::Plain, Role::Plain]
        );
    }
}
