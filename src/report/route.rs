//! A sortie's route, cut into passes and transits for drawing.

use geo::LineString;

use crate::planner::{Sortie, Waypoint};

/// Waypoints that are flown in a row with the pump off, or with it on over one field.
pub struct RouteStretch<'a> {
    /// The field that is sprayed; `None` in transit.
    pub field: Option<usize>,
    pub waypoints: &'a [Waypoint],
}

impl RouteStretch<'_> {
    /// As seen from above.
    pub fn line(&self) -> LineString {
        self.waypoints.iter().map(|waypoint| waypoint.at).collect()
    }
}

/// Each stretch starts at the waypoint where the one before it ends.
pub fn stretches(sortie: &Sortie) -> Vec<RouteStretch<'_>> {
    // A waypoint says what is sprayed on the way to it, so the first says nothing.
    let leg_ends = sortie.waypoints.get(1..).unwrap_or_default();
    let mut stretches = Vec::new();
    let mut start = 0;
    for alike in leg_ends.chunk_by(|a, b| a.spraying == b.spraying) {
        let end = start + alike.len();
        stretches.push(RouteStretch {
            field: alike[0].spraying,
            waypoints: &sortie.waypoints[start..=end],
        });
        start = end;
    }
    stretches
}

pub fn passes(sortie: &Sortie) -> Vec<RouteStretch<'_>> {
    let mut stretches = stretches(sortie);
    stretches.retain(|stretch| stretch.field.is_some());
    stretches
}

pub fn transits(sortie: &Sortie) -> Vec<RouteStretch<'_>> {
    let mut stretches = stretches(sortie);
    stretches.retain(|stretch| stretch.field.is_none());
    stretches
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::two_pass_sortie;

    #[test]
    fn passes_and_transits_alternate_and_share_their_ends() {
        let sortie = two_pass_sortie();
        let shapes: Vec<_> = stretches(&sortie)
            .iter()
            .map(|stretch| (stretch.field, stretch.waypoints.len()))
            .collect();
        assert_eq!(
            shapes,
            [(None, 3), (Some(0), 2), (None, 2), (Some(0), 2), (None, 3)]
        );
    }
}
