//! Points and lines of flight in three dimensions.

use std::ops::{Add, Sub};

use geo::{Coord, Vector2DOps};

use crate::site::AboveGround;

/// Points nearer to each other than this are the same place.
pub const SAME_PLACE_M: f64 = 1e-6;

/// A height in the datum in which the aircraft flies straight from one waypoint to the next: the
/// terrain's own, or the ground below if a rangefinder holds the height. Only
/// `Surface` knows which, and converts to and from the other heights.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct TrackHeight(pub f64);

impl TrackHeight {
    /// Lower than any flight.
    pub const MIN: Self = Self(f64::MIN);

    pub fn raised_by(self, height: AboveGround) -> Self {
        self + height.0
    }

    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
}

/// So many metres higher.
impl Add<f64> for TrackHeight {
    type Output = Self;

    fn add(self, metres: f64) -> Self {
        Self(self.0 + metres)
    }
}

/// So many metres lower.
impl Sub<f64> for TrackHeight {
    type Output = Self;

    fn sub(self, metres: f64) -> Self {
        Self(self.0 - metres)
    }
}

/// The difference in metres.
impl Sub for TrackHeight {
    type Output = f64;

    fn sub(self, other: Self) -> f64 {
        self.0 - other.0
    }
}

/// A point of a track.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point3 {
    pub at: Coord,
    pub z: TrackHeight,
}

impl Point3 {
    pub fn rise_to(self, to: Self) -> f64 {
        to.z - self.z
    }

    pub fn distance(self, to: Self) -> f64 {
        let rise = self.rise_to(to);
        ((to.at - self.at).magnitude_squared() + rise * rise).sqrt()
    }

    /// The point that is `share` of the way to `to`.
    pub fn towards(self, to: Self, share: f64) -> Self {
        Self {
            at: self.at + (to.at - self.at) * share,
            z: self.z + self.rise_to(to) * share,
        }
    }

    /// Whether this lies on the straight line from `before` to `after`.
    pub fn is_between(self, before: Self, after: Self) -> bool {
        let behind = before.distance(self);
        let ahead = self.distance(after);
        self.distance(before.towards(after, behind / (behind + ahead))) < SAME_PLACE_M
    }
}

pub fn track_length(track: &[Point3]) -> f64 {
    track.windows(2).map(|leg| leg[0].distance(leg[1])).sum()
}
