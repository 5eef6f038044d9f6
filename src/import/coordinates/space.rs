//! The coordinates that a farm is held in, and rough measures in them.

use std::fmt;

use geo::{Area, Coord, MapCoords, Polygon, Rect};

use crate::import::coordinates::crs::transform;
use crate::import::error::Result;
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
        let point = match self {
            Self::Degrees => point,
            Self::Metres(frame) => transform(&frame.crs(), WGS84)?.apply(point)?,
        };
        Ok(LatLon {
            lat: point.y,
            lon: wrapped(point.x),
        })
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
    pub fn describe(self, point: Coord) -> impl fmt::Display {
        match self {
            Self::Degrees => LatLon {
                lat: point.y,
                lon: wrapped(point.x),
            }
            .to_string(),
            Self::Metres(_) => format!("x = {:.1}, y = {:.1}", point.x, point.y),
        }
    }

    pub fn plane_at(self, anchor: Coord) -> Plane {
        const METRES_PER_DEGREE: f64 = 111_200.0;
        let across = anchor.y.to_radians().cos().max(1e-3);
        Plane(
            (self == Self::Degrees)
                .then_some((anchor, Coord { x: across, y: 1.0 } * METRES_PER_DEGREE)),
        )
    }

    /// Roughly how large a polygon is.
    pub fn area_m2(self, polygon: &Polygon) -> f64 {
        let plane = self.plane_at(polygon.exterior().0.first().copied().unwrap_or_default());
        polygon
            .map_coords(|point| plane.flatten(point))
            .unsigned_area()
    }

    /// Roughly how far apart two boxes are, in metres.
    pub fn gap_m(self, a: Rect, b: Rect) -> f64 {
        let plane = self.plane_at(a.center());
        let (a, b) = (plane.flatten_box(a), plane.flatten_box(b));
        let (before, after) = (a.min() - b.max(), b.min() - a.max());
        before
            .x
            .max(after.x)
            .max(0.0)
            .hypot(before.y.max(after.y).max(0.0))
    }
}

/// Metres near one point, good to half a per cent: a stretch of the farm's coordinates that keeps
/// straight lines straight. It serves tolerances and grouping, and never positions to fly.
#[derive(Debug, Clone, Copy)]
pub struct Plane(Option<(Coord, Coord)>);

impl Plane {
    pub fn flatten(self, point: Coord) -> Coord {
        let Some((anchor, scale)) = self.0 else {
            return point;
        };
        Coord {
            x: wrapped(point.x - anchor.x) * scale.x,
            y: (point.y - anchor.y) * scale.y,
        }
    }

    /// Longitudes run on past 180 degrees, so that a field which straddles it stays whole.
    pub fn restore(self, point: Coord) -> Coord {
        let Some((anchor, scale)) = self.0 else {
            return point;
        };
        anchor
            + Coord {
                x: point.x / scale.x,
                y: point.y / scale.y,
            }
    }

    pub fn flatten_box(self, rect: Rect) -> Rect {
        let Some((_, scale)) = self.0 else {
            return rect;
        };
        let half = Coord {
            x: rect.width() * scale.x,
            y: rect.height() * scale.y,
        } / 2.0;
        let centre = self.flatten(rect.center());
        Rect::new(centre - half, centre + half)
    }
}

fn wrapped(longitude: f64) -> f64 {
    longitude - 360.0 * (longitude / 360.0).round()
}
