//! Conversions between coordinate systems, all through PROJ.

use std::sync::Once;

use geo::Coord;
use proj::Proj;

pub const WGS84: &str = "EPSG:4326";

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum CrsError {
    #[error("PROJ cannot convert from the coordinate system \"{from}\" to \"{to}\"")]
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
/// out the disk also makes a datum shift the same on every machine.
///
/// Call this before any use of PROJ.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_system_is_an_error() {
        let transform = Transform::new("EPSG:999999", WGS84);
        assert!(matches!(transform, Err(CrsError::Unknown { .. })));
    }
}
