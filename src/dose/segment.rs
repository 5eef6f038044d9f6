//! What the dose is worked out from.

use geo::{Coord, Vector2DOps};

/// A straight piece of flight in local metres, along which its litres came out evenly.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SprayedSegment {
    pub from: Coord,
    pub to: Coord,
    pub litres: f64,
}

impl SprayedSegment {
    pub(super) fn length_m(&self) -> f64 {
        (self.to - self.from).magnitude()
    }
}
