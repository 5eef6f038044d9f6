//! Places on the WGS84 ellipsoid, and the short distances between them.

use std::str::FromStr;

const UNITS_PER_DEGREE: f64 = 1e7;
const EQUATOR_RADIUS_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct Place {
    pub lat: f64,
    pub lon: f64,
}

impl Place {
    pub fn from_units(x: i32, y: i32) -> Self {
        Self {
            lat: f64::from(x) / UNITS_PER_DEGREE,
            lon: f64::from(y) / UNITS_PER_DEGREE,
        }
    }

    pub fn units(self) -> (i32, i32) {
        (
            (self.lat * UNITS_PER_DEGREE).round() as i32,
            (self.lon * UNITS_PER_DEGREE).round() as i32,
        )
    }

    /// Metres north and east to `other`.
    pub fn offset_to(self, other: Self) -> (f64, f64) {
        self.scale().offset(self, other)
    }

    pub fn distance_to(self, other: Self) -> f64 {
        let (north, east) = self.offset_to(other);
        north.hypot(east)
    }

    #[cfg(test)]
    pub fn moved(self, north_m: f64, east_m: f64) -> Self {
        self.scale().moved(self, north_m, east_m)
    }

    pub fn is_inside(self, ring: &[Self]) -> bool {
        let edges = ring.iter().zip(ring.iter().cycle().skip(1));
        let crosses_to_the_east = |(a, b): &(&Self, &Self)| {
            let ((a_north, a_east), (b_north, b_east)) = (self.offset_to(**a), self.offset_to(**b));
            (a_north > 0.0) != (b_north > 0.0)
                && a_east - a_north * (b_east - a_east) / (b_north - a_north) > 0.0
        };
        edges.filter(crosses_to_the_east).count() % 2 == 1
    }

    pub fn scale(self) -> Scale {
        let (sin, cos) = self.lat.to_radians().sin_cos();
        let w = 1.0 - ECCENTRICITY_SQUARED * sin * sin;
        let across = (EQUATOR_RADIUS_M / w.sqrt()).to_radians();
        Scale {
            north_m: across * (1.0 - ECCENTRICITY_SQUARED) / w,
            east_m: across * cos,
        }
    }
}

/// The metres in a degree around one place. Keeping it saves the sines in each step of a flight.
#[derive(Debug, Clone, Copy)]
pub struct Scale {
    north_m: f64,
    east_m: f64,
}

impl Scale {
    /// Metres north and east.
    pub fn offset(self, from: Place, to: Place) -> (f64, f64) {
        (
            (to.lat - from.lat) * self.north_m,
            wrap(to.lon - from.lon) * self.east_m,
        )
    }

    pub fn moved(self, from: Place, north_m: f64, east_m: f64) -> Place {
        Place {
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

impl FromStr for Place {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let degrees = |text: &str, most: f64| {
            text.trim()
                .parse()
                .ok()
                .filter(|value: &f64| value.abs() <= most)
        };
        text.split_once(',')
            .and_then(|(lat, lon)| {
                Some(Self {
                    lat: degrees(lat, 90.0)?,
                    lon: degrees(lon, 180.0)?,
                })
            })
            .ok_or_else(|| format!("\"{text}\" is not a place; write LAT,LON in degrees"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_degree_at_45_north_has_its_published_length() {
        let scale = Place {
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
        let start = Place {
            lat: -16.8,
            lon: 179.9999,
        };
        let end = start.moved(0.0, 100.0);
        assert!(end.lon < 0.0 && (start.distance_to(end) - 100.0).abs() < 1e-6);
    }
}
