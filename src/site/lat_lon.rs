//! A place on the globe.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::bounds::{BadSetting, within};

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
