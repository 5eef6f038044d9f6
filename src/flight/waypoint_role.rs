//! What each waypoint of a sortie is for: switching the pump, turning, or only passing through.

use geo::{Coord, Vector2DOps};

use crate::planner::Waypoint;

/// The cosine of the gentlest turn, about 75°, that slows an aircraft to a walk.
const SHARP_TURN_COSINE: f64 = 0.25;
/// The cosine of the gentlest turn, about 15°, that takes an aircraft off its line if it is cut.
const SLIGHT_TURN_COSINE: f64 = 0.966;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum WaypointRole {
    Plain,
    /// A turn with the pump off, as on the way round an obstacle.
    Corner,
    PassStart(PassEntry),
    PassEnd,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PassEntry {
    /// By a leg that is more down than along.
    FromAbove,
    RoundCorner,
    AtSpeed,
}

pub(super) fn role_of(waypoints: &[Waypoint], index: usize) -> WaypointRole {
    let before = &waypoints[index.saturating_sub(1)];
    let here = &waypoints[index];
    let after = waypoints.get(index + 1);
    let arrives_spraying = here.spraying.is_some();
    let leaves_spraying = after.is_some_and(|after| after.spraying.is_some());
    let cosine = after.and_then(|after| turn_cosine(before.at, here.at, after.at));

    match (arrives_spraying, leaves_spraying) {
        (false, true) => WaypointRole::PassStart(pass_entry(before, here, cosine)),
        (true, false) => WaypointRole::PassEnd,
        (false, false) if cosine.is_some_and(|cosine| cosine < SLIGHT_TURN_COSINE) => {
            WaypointRole::Corner
        }
        _ => WaypointRole::Plain,
    }
}

fn pass_entry(before: &Waypoint, start: &Waypoint, turn_cosine: Option<f64>) -> PassEntry {
    let descent_m = before.altitude.0 - start.altitude.0;
    if descent_m > (start.at - before.at).magnitude() {
        PassEntry::FromAbove
    } else if turn_cosine.is_some_and(|cosine| cosine >= SHARP_TURN_COSINE) {
        PassEntry::AtSpeed
    } else {
        PassEntry::RoundCorner
    }
}

/// `None` beside a leg that is straight up or down.
fn turn_cosine(before: Coord, here: Coord, after: Coord) -> Option<f64> {
    let arriving = (here - before).try_normalize()?;
    let leaving = (after - here).try_normalize()?;
    Some(arriving.dot_product(leaving))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::site::{AboveGround, AboveHome};

    /// The roles in a leg northwards from the origin at 3 m, reached from `[x, y, z]`.
    fn roles([x, y, z]: [f64; 3], spraying: Option<usize>) -> [WaypointRole; 3] {
        let point = |x, y, z, spraying| Waypoint {
            at: (x, y).into(),
            altitude: AboveHome(z),
            height: AboveGround(z),
            spraying,
            transit_speed_mps: None,
        };
        let waypoints = [
            point(x, y, z, None),
            point(0.0, 0.0, 3.0, None),
            point(0.0, 50.0, 3.0, spraying),
        ];
        [0, 1, 2].map(|index| role_of(&waypoints, index))
    }

    #[test]
    fn a_pass_is_entered_from_above_round_a_corner_or_at_speed() {
        for (from, entry) in [
            ([0.0, 0.0, 20.0], PassEntry::FromAbove),
            ([5.0, 0.0, 3.0], PassEntry::RoundCorner),
            ([5.0, 9.0, 3.0], PassEntry::RoundCorner),
            ([0.0, -10.0, 8.0], PassEntry::AtSpeed),
            ([5.0, -14.0, 3.0], PassEntry::AtSpeed),
        ] {
            assert_eq!(
                roles(from, Some(0)),
                [
                    WaypointRole::Plain,
                    WaypointRole::PassStart(entry),
                    WaypointRole::PassEnd
                ],
                "{from:?}"
            );
        }
    }

    #[test]
    fn only_a_turn_on_the_map_makes_a_corner_of_a_transit() {
        let froms = [[5.0, -10.0, 3.0], [1.0, -10.0, 9.0], [0.0, 0.0, 20.0]];
        assert_eq!(
            froms.map(|from| roles(from, None)[1]),
            [
                WaypointRole::Corner,
                WaypointRole::Plain,
                WaypointRole::Plain
            ]
        );
    }
}
