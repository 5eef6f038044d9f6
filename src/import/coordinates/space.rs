//! The coordinates that a farm is held in, and rough measures in them.

use geo::{Area, Coord, MapCoords, Polygon, Rect};

use super::crs::transform;
use crate::import::error::Result;
use crate::import::shapes::polyline::{Polyline, closing_gap_m};
use crate::site::{LatLon, LocalFrame, WGS84};

/// The coordinates that a whole farm is held in.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Space {
    /// WGS84 longitude and latitude.
    Degrees,
    /// The input's own local metres.
    Metres(LocalFrame),
}

impl Space {
    pub fn crs(self) -> String {
        match self {
            Self::Degrees => WGS84.to_owned(),
            Self::Metres(frame) => frame.crs(),
        }
    }

    pub fn to_wgs84(self, point: Coord) -> Result<LatLon> {
        let degrees = match self {
            Self::Degrees => point,
            Self::Metres(frame) => transform(&frame.crs(), WGS84)?.apply(point)?,
        };
        Ok(lat_lon(degrees))
    }

    pub fn point_at(self, place: LatLon) -> Result<Coord> {
        let point = Coord {
            x: place.lon,
            y: place.lat,
        };
        match self {
            Self::Degrees => Ok(point),
            Self::Metres(frame) if frame.origin == place => Ok(Coord::zero()),
            Self::Metres(frame) => Ok(transform(WGS84, &frame.crs())?.apply(point)?),
        }
    }

    /// A point as the crew would look for it in their file or on a map.
    pub fn describe(self, point: Coord) -> String {
        match self {
            Self::Degrees => lat_lon(point).to_string(),
            Self::Metres(_) => format!("x = {:.1}, y = {:.1}", point.x, point.y),
        }
    }

    pub fn plane_at(self, anchor: Coord) -> RoughPlane {
        const METRES_PER_DEGREE: f64 = 111_200.0;
        // Keeps the scale from vanishing at a pole.
        const MIN_COSINE: f64 = 1e-3;
        if self != Self::Degrees {
            return RoughPlane::AlreadyMetres;
        }
        let cosine = anchor.y.to_radians().cos().max(MIN_COSINE);
        RoughPlane::ScaledDegrees {
            anchor,
            metres_per_degree: Coord { x: cosine, y: 1.0 } * METRES_PER_DEGREE,
        }
    }

    /// Roughly how large a polygon is.
    pub fn area_m2(self, polygon: &Polygon) -> f64 {
        let plane = self.plane_at(polygon.exterior().0.first().copied().unwrap_or_default());
        polygon
            .map_coords(|point| plane.flatten(point))
            .unsigned_area()
    }

    /// Roughly how far apart two boxes are.
    pub fn gap_m(self, a: Rect, b: Rect) -> f64 {
        let plane = self.plane_at(a.center());
        let a = plane.flatten_box(a);
        let b = plane.flatten_box(b);
        let before = a.min() - b.max();
        let after = b.min() - a.max();
        let gap_x = before.x.max(after.x).max(0.0);
        let gap_y = before.y.max(after.y).max(0.0);
        gap_x.hypot(gap_y)
    }

    /// Whether a line comes back to where it started.
    pub fn is_loop(self, line: &[Coord]) -> bool {
        let Some(&start) = line.first() else {
            return false;
        };
        closing_gap_m(&self.plane_at(start).flatten_line(line)).is_some()
    }
}

/// Metres near one point, good to half a per cent: a stretch of the farm's coordinates that keeps
/// straight lines straight. It serves tolerances and grouping, and never positions to fly.
#[derive(Debug, Clone, Copy)]
pub enum RoughPlane {
    AlreadyMetres,
    ScaledDegrees {
        anchor: Coord,
        metres_per_degree: Coord,
    },
}

impl RoughPlane {
    /// From the farm's coordinates to metres.
    pub fn flatten(self, point: Coord) -> Coord {
        match self {
            Self::AlreadyMetres => point,
            Self::ScaledDegrees {
                anchor,
                metres_per_degree,
            } => Coord {
                x: wrapped_longitude(point.x - anchor.x) * metres_per_degree.x,
                y: (point.y - anchor.y) * metres_per_degree.y,
            },
        }
    }

    pub fn flatten_line(self, line: &[Coord]) -> Polyline {
        line.iter().map(|&point| self.flatten(point)).collect()
    }

    pub fn flatten_box(self, rect: Rect) -> Rect {
        let Self::ScaledDegrees {
            metres_per_degree, ..
        } = self
        else {
            return rect;
        };
        let size = Coord {
            x: rect.width() * metres_per_degree.x,
            y: rect.height() * metres_per_degree.y,
        };
        let centre = self.flatten(rect.center());
        Rect::new(centre - size / 2.0, centre + size / 2.0)
    }

    /// Back to the farm's coordinates. Longitudes run on past 180 degrees, so that a field which
    /// straddles it stays whole.
    pub fn restore(self, point: Coord) -> Coord {
        match self {
            Self::AlreadyMetres => point,
            Self::ScaledDegrees {
                anchor,
                metres_per_degree,
            } => Coord {
                x: anchor.x + point.x / metres_per_degree.x,
                y: anchor.y + point.y / metres_per_degree.y,
            },
        }
    }

    pub fn restore_polygon(self, polygon: &Polygon) -> Polygon {
        polygon.map_coords(|point| self.restore(point))
    }
}

fn lat_lon(degrees: Coord) -> LatLon {
    LatLon {
        lat: degrees.y,
        lon: wrapped_longitude(degrees.x),
    }
}

fn wrapped_longitude(longitude: f64) -> f64 {
    longitude - 360.0 * (longitude / 360.0).round()
}
