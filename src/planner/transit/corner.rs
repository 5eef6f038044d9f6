//! The corners that stick into an area. A shortest path bends nowhere else.

use geo::{Coord, Line, Vector2DOps};

use crate::planner::geometry::direction;

/// A path rounds a corner this far off it, so that no line of sight grazes the outline.
const STANDOFF_M: f64 = 0.005;
/// A line still counts as a tangent if the standoff has tilted it by this much, in radians.
const TANGENT_TOLERANCE: f64 = 0.02;

pub struct RoadmapCorner {
    pub at: Coord,
    /// Unit vectors along its two edges, away from it.
    edges: [Coord; 2],
}

impl RoadmapCorner {
    /// The corner between two edges that have the area on their left, if it sticks into the area.
    pub fn between(into: Line, out: Line) -> Option<Self> {
        let vertex = into.end;
        let back = direction(vertex, into.start);
        let ahead = direction(vertex, out.end);
        if back.wedge_product(ahead) <= 0.0 {
            return None;
        }
        // The normals cancel at a sharp corner, and the edges at a blunt one. Their sum never does.
        let away = (ahead.left() - back.left() - back - ahead).try_normalize()?;
        Some(Self {
            at: vertex + away * STANDOFF_M,
            edges: [back, ahead],
        })
    }

    /// Shortest paths touch a corner only along lines that have both its edges on one side.
    pub fn is_tangent_from(&self, point: Coord) -> bool {
        let line = self.at - point;
        let one = self.edges[0].wedge_product(line);
        let other = self.edges[1].wedge_product(line);
        let tolerance_squared = (TANGENT_TOLERANCE * TANGENT_TOLERANCE * line.magnitude_squared())
            .max(4.0 * STANDOFF_M * STANDOFF_M);
        one * other >= 0.0 || (one * one).min(other * other) <= tolerance_squared
    }
}
