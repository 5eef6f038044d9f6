//! Sorts rings into outer rings and holes by where they lie.
//!
//! The rings are taken from the largest down. One that lies directly within an outer ring is a
//! hole in it. Any other is an outer ring, so an island in a hole is one too.

use geo::coordinate_position::{CoordPos, coord_pos_relative_to_ring};
use geo::{Area, BoundingRect, Intersects, LineString, Polygon, Rect};

use super::polyline::{Polyline, filled, sample_points};

/// Polygons as an outer ring and then its holes. Both keep the order of `rings`.
pub fn nest_rings(rings: Vec<Polyline>) -> Vec<Vec<Polyline>> {
    let rings: Vec<MeasuredRing> = rings.into_iter().filter_map(MeasuredRing::new).collect();
    let mut by_size: Vec<usize> = (0..rings.len()).collect();
    by_size.sort_by(|&a, &b| rings[b].area().total_cmp(&rings[a].area()));

    // For each hole, the ring that it is a hole in.
    let mut outer_of: Vec<Option<usize>> = vec![None; rings.len()];
    for (rank, &ring) in by_size.iter().enumerate() {
        let mut larger = by_size[..rank].iter().rev().copied();
        if let Some(parent) = larger.find(|&other| rings[other].contains(&rings[ring]))
            && outer_of[parent].is_none()
        {
            outer_of[ring] = Some(parent);
        }
    }

    let mut polygons: Vec<Vec<Polyline>> = vec![Vec::new(); rings.len()];
    for (index, ring) in rings.into_iter().enumerate() {
        match outer_of[index] {
            Some(outer) => polygons[outer].push(ring.points),
            None => polygons[index].insert(0, ring.points),
        }
    }
    polygons.retain(|polygon| !polygon.is_empty());
    polygons
}

struct MeasuredRing {
    points: Polyline,
    polygon: Polygon,
    extent: Rect,
    signed_area: f64,
}

impl MeasuredRing {
    fn new(points: Polyline) -> Option<Self> {
        let polygon = filled(&LineString::new(points.clone()));
        Some(Self {
            points,
            extent: polygon.bounding_rect()?,
            signed_area: polygon.signed_area(),
            polygon,
        })
    }

    fn area(&self) -> f64 {
        self.signed_area.abs()
    }

    /// A hole may touch or cross the edge, so it is enough that most of its corners lie inside,
    /// or that some do and it runs the other way round, as holes do.
    fn contains(&self, other: &Self) -> bool {
        const SAMPLED_CORNERS: usize = 12;
        if !self.extent.intersects(&other.extent) {
            return false;
        }
        let mut inside = 0;
        let mut outside = 0;
        for &corner in sample_points(&other.points, SAMPLED_CORNERS) {
            match coord_pos_relative_to_ring(corner, self.polygon.exterior()) {
                CoordPos::Inside => inside += 1,
                CoordPos::Outside => outside += 1,
                CoordPos::OnBoundary => {}
            }
        }
        let is_wound_as_hole = (self.signed_area < 0.0) != (other.signed_area < 0.0);
        inside > outside || (inside > 0 && is_wound_as_hole)
    }
}
