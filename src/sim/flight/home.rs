//! Home, which a mission's heights count from.

use crate::sim::place::SimLatLon;

/// PX4 leaves home alone for less of a move than this.
const MIN_MOVE_M: f64 = 1.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SimHome {
    pub place: SimLatLon,
    pub above_sea_m: f64,
    /// A "set home" holds until the next reboot.
    pub is_locked: bool,
}

impl SimHome {
    pub fn at(place: SimLatLon, above_sea_m: f64) -> Self {
        Self {
            place,
            above_sea_m,
            is_locked: false,
        }
    }

    pub fn is_far_from(&self, other: Self) -> bool {
        if self.place == other.place && self.above_sea_m == other.above_sea_m {
            return false;
        }
        self.place.distance_to(other.place) > MIN_MOVE_M
            || (self.above_sea_m - other.above_sea_m).abs() > MIN_MOVE_M
    }
}
