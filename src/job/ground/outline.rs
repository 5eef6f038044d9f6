//! A field's ground in WGS84, by which it is known again when its file changes.

use geo::{Area, BooleanOps, BoundingRect, CoordsIter, MultiPolygon, Polygon, Simplify};
use serde::{Deserialize, Serialize};

use super::degree_box::DegreeBox;
use super::plane::ComparisonPlane;

/// Finer detail only makes comparing slow.
const SIMPLIFY_TOLERANCE_M: f64 = 0.1;
/// Neighbours may share a sliver of this size, or of this share of the smaller one.
pub const MAX_SLIVER_M2: f64 = 100.0;
const MAX_SLIVER_SHARE: f64 = 0.02;

/// Longitude and latitude. Longitudes run on past 180 degrees, so that a field there stays whole.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FieldOutline(MultiPolygon);

impl Default for FieldOutline {
    fn default() -> Self {
        Self(MultiPolygon(Vec::new()))
    }
}

impl FieldOutline {
    pub fn new(degrees: &Polygon) -> Self {
        let outline = Self(degrees.clone().into());
        let plane = outline.plane();
        Self(plane.to_degrees(&outline.on(plane).simplify(SIMPLIFY_TOLERANCE_M)))
    }

    /// `None` if it is empty.
    pub fn bounds(&self) -> Option<DegreeBox> {
        let rect = self.0.bounding_rect()?;
        Some(DegreeBox {
            south: rect.min().y,
            north: rect.max().y,
            west: rect.min().x,
            east: rect.max().x,
        })
    }

    /// Good to half a per cent.
    pub fn area_m2(&self) -> f64 {
        self.on(self.plane()).unsigned_area()
    }

    pub fn shared_with(&self, other: &Self) -> Self {
        let plane = self.plane();
        Self(plane.to_degrees(&self.on(plane).intersection(&other.on(plane))))
    }

    pub fn without(&self, other: &Self) -> Self {
        let plane = self.plane();
        Self(plane.to_degrees(&self.on(plane).difference(&other.on(plane))))
    }

    /// The most that the two may share and still be mere neighbours.
    pub fn max_sliver_m2(&self, other: &Self) -> f64 {
        let smaller_m2 = self.area_m2().min(other.area_m2());
        MAX_SLIVER_M2
            .max(MAX_SLIVER_SHARE * smaller_m2)
            .min(smaller_m2 / 2.0)
    }

    /// Whether they share more than a sliver.
    pub fn overlaps(&self, other: &Self) -> bool {
        let (Some(ours), Some(theirs)) = (self.bounds(), other.bounds()) else {
            return false;
        };
        ours.meets(theirs) && self.shared_with(other).area_m2() > self.max_sliver_m2(other)
    }

    pub(super) fn plane(&self) -> ComparisonPlane {
        ComparisonPlane::at(self.0.coords_iter().next().unwrap_or_default())
    }

    /// The outline in the metres of `plane`.
    pub(super) fn on(&self, plane: ComparisonPlane) -> MultiPolygon {
        plane.to_metres(&self.0)
    }
}

/// The box round all of `outlines`.
pub fn bounds_of<'a>(outlines: impl IntoIterator<Item = &'a FieldOutline>) -> Option<DegreeBox> {
    outlines
        .into_iter()
        .filter_map(FieldOutline::bounds)
        .reduce(DegreeBox::joined)
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// A field 0.001 degrees tall on the equator, between two longitudes.
    pub fn between(west: f64, east: f64) -> FieldOutline {
        let corners = vec![(west, 0.0), (east, 0.0), (east, 0.001), (west, 0.001)];
        FieldOutline::new(&Polygon::new(corners.into(), Vec::new()))
    }

    #[test]
    fn a_field_across_the_180th_meridian_is_known_from_either_side() {
        let across = between(179.999, -179.999);
        assert!((across.area_m2() - 222.4 * 111.2).abs() < 1.0);
        assert!(across.overlaps(&between(-179.9995, -179.998)));
        assert!(!across.overlaps(&between(-179.999, -179.998)));
    }
}
