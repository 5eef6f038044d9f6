//! Conversions between local metres, WGS84 and other coordinate systems, all through PROJ.

use std::fmt;
use std::rc::Rc;
use std::sync::Once;

use geo::Coord;
use proj::Proj;
use serde::{Deserialize, Serialize};

use crate::bounds::{BadSetting, within};

pub const WGS84: &str = "EPSG:4326";

/// A WGS84 position in degrees.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LatLon {
    pub lat: f64,
    pub lon: f64,
}

impl LatLon {
    /// Checks a position given as the setting `key`.
    pub fn check(self, key: &str) -> Result<(), BadSetting> {
        within(&format!("{key}.lat"), self.lat, -90.0..=90.0)?;
        within(&format!("{key}.lon"), self.lon, -180.0..=180.0)
    }
}

impl fmt::Display for LatLon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.6}, {:.6}", self.lat, self.lon)
    }
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum CrsError {
    #[error("PROJ knows no way from the coordinate system \"{from}\" to \"{to}\"")]
    Unknown { from: String, to: String },
    #[error("the coordinates {x}, {y} lie outside their coordinate system")]
    Outside { x: f64, y: f64 },
}

/// A conversion between two coordinate systems, easting or longitude first on both sides.
pub struct Transform(Proj);

impl Transform {
    /// Each system is anything that PROJ reads: an authority code, WKT or a PROJ string.
    pub fn new(from: &str, to: &str) -> Result<Self, CrsError> {
        use_built_in_database();
        Proj::new_known_crs(from, to, None)
            .map(Self)
            .map_err(|_| CrsError::Unknown {
                from: from.to_owned(),
                to: to.to_owned(),
            })
    }

    pub fn apply(&self, point: Coord) -> Result<Coord, CrsError> {
        match self.0.convert::<_, f64>((point.x, point.y)) {
            Ok((x, y)) if x.is_finite() && y.is_finite() => Ok(Coord { x, y }),
            _ => Err(CrsError::Outside {
                x: point.x,
                y: point.y,
            }),
        }
    }
}

/// PROJ prefers any `proj.db` on disk to its own, and Debian 12's is too old for it. Shutting
/// out the disk also makes a datum shift the same on every machine. Call this before any use of PROJ.
#[expect(
    unsafe_code,
    reason = "the proj crate can add search paths but not replace them"
)]
pub fn use_built_in_database() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let default_context = std::ptr::null_mut();
        let nowhere = [c"/dev/null".as_ptr()];
        // SAFETY: null names the default context, which later contexts copy; `Once` keeps other
        // threads out of PROJ meanwhile; and PROJ copies the one NUL-terminated path.
        unsafe {
            proj_sys::proj_context_set_search_paths(default_context, 1, nowhere.as_ptr());
            proj_sys::proj_log_level(default_context, proj_sys::PJ_LOG_LEVEL_PJ_LOG_NONE);
        }
    });
}

/// A site's local metres: a transverse Mercator plane that touches WGS84 at `origin`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LocalFrame {
    pub origin: LatLon,
}

impl LocalFrame {
    /// The frame as PROJ reads it. With `+ellps` in place of `+datum`, PROJ would skip
    /// datum shifts in silence.
    pub fn crs(&self) -> String {
        let LatLon { lat, lon } = self.origin;
        format!("+proj=tmerc +lat_0={lat} +lon_0={lon} +datum=WGS84 +units=m +type=crs")
    }

    pub fn projection(&self) -> Result<Projection, CrsError> {
        #[cfg(test)]
        if let Some(projection) = MADE.with_borrow(|made| made.get(&self.crs()).cloned()) {
            return Ok(projection);
        }
        let crs = self.crs();
        let inward = Rc::new(Transform::new(WGS84, &crs)?);
        let projection = Projection {
            inward,
            outward: Rc::new(Transform::new(&crs, WGS84)?),
        };
        #[cfg(test)]
        MADE.with_borrow_mut(|made| made.insert(crs, projection.clone()));
        Ok(projection)
    }
}

// Opening PROJ's database would be half the time of the tests that fly thousands of sorties.
// The daemon makes a few projections an hour, and is better off with the memory.
#[cfg(test)]
thread_local! {
    static MADE: std::cell::RefCell<std::collections::HashMap<String, Projection>> = Default::default();
}

/// Converts between a [`LocalFrame`] and WGS84. PROJ ties it to the thread that made it.
#[derive(Clone)]
pub struct Projection {
    inward: Rc<Transform>,
    outward: Rc<Transform>,
}

impl Projection {
    pub fn to_local(&self, place: LatLon) -> Result<Coord, CrsError> {
        self.inward.apply(Coord {
            x: place.lon,
            y: place.lat,
        })
    }

    pub fn to_wgs84(&self, point: Coord) -> Result<LatLon, CrsError> {
        self.outward
            .apply(point)
            .map(|Coord { x, y }| LatLon { lat: y, lon: x })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn local_metres_are_true_east_and_north() {
        let projection = LocalFrame {
            origin: LatLon {
                lat: 0.0,
                lon: 20.0,
            },
        }
        .projection()
        .unwrap();
        let point = projection
            .to_local(LatLon {
                lat: 0.01,
                lon: 20.01,
            })
            .unwrap();
        // A degree on the equator is 111,319.5 m of longitude and 110,574.3 m of latitude.
        assert!(
            (point.x - 1113.195).abs() < 0.01 && (point.y - 1105.743).abs() < 0.01,
            "{point:?}"
        );
        let back = projection.to_wgs84(point).unwrap();
        assert!((back.lat - 0.01).abs() < 1e-11 && (back.lon - 20.01).abs() < 1e-11);
    }

    #[test]
    fn the_frame_takes_part_in_datum_shifts() {
        // The origin of the Swiss grid, the old observatory in Bern, in WGS84.
        let bern = LocalFrame {
            origin: LatLon {
                lat: 46.951083,
                lon: 7.438632,
            },
        };
        let swiss = Transform::new(&bern.crs(), "EPSG:21781")
            .unwrap()
            .apply(Coord::zero())
            .unwrap();
        assert!(
            (swiss.x - 600_000.0).hypot(swiss.y - 200_000.0) < 2.0,
            "{swiss:?}"
        );
    }

    #[test]
    fn impossible_input_is_an_error() {
        assert!(matches!(
            Transform::new("EPSG:999999", WGS84),
            Err(CrsError::Unknown { .. })
        ));
        let projection = LocalFrame {
            origin: LatLon { lat: 0.0, lon: 0.0 },
        }
        .projection()
        .unwrap();
        assert!(
            projection
                .to_local(LatLon {
                    lat: 95.0,
                    lon: 0.0
                })
                .is_err()
        );
        assert!(
            projection
                .to_local(LatLon {
                    lat: f64::NAN,
                    lon: 0.0
                })
                .is_err()
        );
    }
}
