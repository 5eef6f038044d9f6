//! Bounding boxes on the globe.

use crate::site::LatLon;

/// A box in WGS84 degrees. Longitudes may run on past 180, so that `west` is never above `east`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DegreeBox {
    pub south: f64,
    pub north: f64,
    pub west: f64,
    pub east: f64,
}

impl DegreeBox {
    pub fn around(places: impl IntoIterator<Item = LatLon>) -> Option<Self> {
        let points = places.into_iter().map(|LatLon { lat, lon }| Self {
            south: lat,
            north: lat,
            west: lon,
            east: lon,
        });
        points.reduce(Self::joined)
    }

    pub fn joined(self, other: Self) -> Self {
        let other = other.on_same_side_as(self);
        Self {
            south: self.south.min(other.south),
            north: self.north.max(other.north),
            west: self.west.min(other.west),
            east: self.east.max(other.east),
        }
    }

    pub fn meets(self, other: Self) -> bool {
        let other = other.on_same_side_as(self);
        self.south <= other.north
            && other.south <= self.north
            && self.west <= other.east
            && other.west <= self.east
    }

    /// The same box, on the side of the 180th meridian where `other` is.
    fn on_same_side_as(self, other: Self) -> Self {
        let shift = 360.0 * ((other.west - self.west) / 360.0).round();
        Self {
            west: self.west + shift,
            east: self.east + shift,
            ..self
        }
    }
}
