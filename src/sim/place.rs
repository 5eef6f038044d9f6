//! Places on the WGS84 ellipsoid, and the short distances between them.

use std::str::FromStr;

const UNITS_PER_DEGREE: f64 = 1e7;
const EQUATOR_RADIUS_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct SimLatLon {
    pub lat: f64,
    pub lon: f64,
}

impl SimLatLon {
    pub fn from_e7(x: i32, y: i32) -> Self {
        Self {
            lat: f64::from(x) / UNITS_PER_DEGREE,
            lon: f64::from(y) / UNITS_PER_DEGREE,
        }
    }

    pub fn lat_e7(self) -> i32 {
        (self.lat * UNITS_PER_DEGREE).round() as i32
    }

    pub fn lon_e7(self) -> i32 {
        (self.lon * UNITS_PER_DEGREE).round() as i32
    }

    pub fn distance_to(self, other: Self) -> f64 {
        let offset = self.scale().offset(self, other);
        offset.north_m.hypot(offset.east_m)
    }

    /// Metres north and east to `other`.
    #[cfg(test)]
    pub fn offset_to(self, other: Self) -> (f64, f64) {
        let offset = self.scale().offset(self, other);
        (offset.north_m, offset.east_m)
    }

    #[cfg(test)]
    pub fn moved(self, north_m: f64, east_m: f64) -> Self {
        self.scale().moved(self, north_m, east_m)
    }

    /// By the even-odd rule: a ray to the east from inside crosses the ring an odd number of times.
    pub fn is_inside(self, ring: &[Self]) -> bool {
        let scale = self.scale();
        let mut is_inside = false;
        for (index, &start) in ring.iter().enumerate() {
            let a = scale.offset(self, start);
            let b = scale.offset(self, ring[(index + 1) % ring.len()]);
            if (a.north_m > 0.0) == (b.north_m > 0.0) {
                continue;
            }
            let crossing_east_m =
                a.east_m - a.north_m * (b.east_m - a.east_m) / (b.north_m - a.north_m);
            if crossing_east_m > 0.0 {
                is_inside = !is_inside;
            }
        }
        is_inside
    }

    /// From the ellipsoid's radii of curvature, along the meridian and across it.
    pub fn scale(self) -> DegreeScale {
        let (sin, cos) = self.lat.to_radians().sin_cos();
        let w = 1.0 - ECCENTRICITY_SQUARED * sin * sin;
        let across = (EQUATOR_RADIUS_M / w.sqrt()).to_radians();
        DegreeScale {
            north_m: across * (1.0 - ECCENTRICITY_SQUARED) / w,
            east_m: across * cos,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct GroundOffset {
    pub north_m: f64,
    pub east_m: f64,
}

impl GroundOffset {
    pub fn length_m(self) -> f64 {
        (self.north_m * self.north_m + self.east_m * self.east_m).sqrt()
    }
}

/// The metres in a degree around one place. Keeping it saves the sines in each step of a flight.
#[derive(Debug, Clone, Copy)]
pub struct DegreeScale {
    north_m: f64,
    east_m: f64,
}

impl DegreeScale {
    pub fn offset(self, from: SimLatLon, to: SimLatLon) -> GroundOffset {
        GroundOffset {
            north_m: (to.lat - from.lat) * self.north_m,
            east_m: wrap(to.lon - from.lon) * self.east_m,
        }
    }

    pub fn moved(self, from: SimLatLon, north_m: f64, east_m: f64) -> SimLatLon {
        SimLatLon {
            lat: from.lat + north_m / self.north_m,
            lon: wrap(from.lon + east_m / self.east_m),
        }
    }
}

fn wrap(degrees: f64) -> f64 {
    if degrees.abs() < 180.0 {
        return degrees;
    }
    degrees - 360.0 * (degrees / 360.0).round()
}

impl FromStr for SimLatLon {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        parse(text).ok_or_else(|| format!("\"{text}\" is not a place; write LAT,LON in degrees"))
    }
}

fn parse(text: &str) -> Option<SimLatLon> {
    let (lat, lon) = text.split_once(',')?;
    Some(SimLatLon {
        lat: parse_degrees(lat, 90.0)?,
        lon: parse_degrees(lon, 180.0)?,
    })
}

fn parse_degrees(text: &str, max: f64) -> Option<f64> {
    let degrees: Option<f64> = text.trim().parse().ok();
    degrees.filter(|degrees| degrees.abs() <= max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_degree_at_45_north_has_its_published_length() {
        let scale = SimLatLon {
            lat: 45.0,
            lon: 0.0,
        }
        .scale();
        assert_eq!(
            (scale.north_m.round(), scale.east_m.round()),
            (111_132.0, 78_847.0)
        );
    }

    #[test]
    fn the_date_line_is_no_obstacle() {
        let start = SimLatLon {
            lat: -16.8,
            lon: 179.9999,
        };
        let end = start.moved(0.0, 100.0);
        assert!(end.lon < 0.0 && (start.distance_to(end) - 100.0).abs() < 1e-6);
    }
}
