//! Degrees as metres near one point, by the equirectangular projection.

use geo::{Coord, MapCoords, MultiPolygon};

use crate::site::LatLon;

const METRES_PER_DEGREE: f64 = 111_200.0;
/// Keeps a degree of longitude from shrinking to nothing at a pole.
const MIN_LONGITUDE_SCALE: f64 = 1e-3;

/// Its metres serve to compare ground, and never as positions to fly.
#[derive(Clone, Copy)]
pub(super) struct ComparisonPlane {
    anchor: Coord,
    metres_per_degree: Coord,
}

impl ComparisonPlane {
    /// `anchor` is a longitude and a latitude.
    pub fn at(anchor: Coord) -> Self {
        let scale = Coord {
            x: anchor.y.to_radians().cos().max(MIN_LONGITUDE_SCALE),
            y: 1.0,
        };
        Self {
            anchor,
            metres_per_degree: scale * METRES_PER_DEGREE,
        }
    }

    pub fn place_to_metres(self, place: LatLon) -> Coord {
        self.point_to_metres((place.lon, place.lat).into())
    }

    pub fn to_metres(self, degrees: &MultiPolygon) -> MultiPolygon {
        degrees.map_coords(|point| self.point_to_metres(point))
    }

    pub fn to_degrees(self, metres: &MultiPolygon) -> MultiPolygon {
        metres.map_coords(|point| self.point_to_degrees(point))
    }

    fn point_to_metres(self, degrees: Coord) -> Coord {
        let offset = degrees - self.anchor;
        Coord {
            x: wrap_longitude(offset.x) * self.metres_per_degree.x,
            y: offset.y * self.metres_per_degree.y,
        }
    }

    fn point_to_degrees(self, metres: Coord) -> Coord {
        let offset = Coord {
            x: metres.x / self.metres_per_degree.x,
            y: metres.y / self.metres_per_degree.y,
        };
        self.anchor + offset
    }
}

/// The place at `share` of the way along a short line.
pub fn place_along([from, to]: [LatLon; 2], share: f64) -> LatLon {
    LatLon {
        lat: from.lat + share * (to.lat - from.lat),
        lon: wrap_longitude(from.lon + share * wrap_longitude(to.lon - from.lon)),
    }
}

/// Into the range from -180 to 180 degrees.
fn wrap_longitude(longitude: f64) -> f64 {
    longitude - 360.0 * (longitude / 360.0).round()
}
