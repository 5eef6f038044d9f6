//! The unit in which motion is worked out.

use geo::{Coord, Vector2DOps};

/// The length of a tick, except at a steady speed.
pub const TICK_S: f64 = 0.1;

/// A straight piece of flight at one speed.
#[derive(Debug, Clone, Copy)]
pub struct Tick {
    /// The index of the sortie's waypoint that the mission is heading for.
    pub leg: usize,
    pub from: Coord,
    pub to: Coord,
    pub seconds: f64,
}

impl Tick {
    pub fn length_m(&self) -> f64 {
        (self.to - self.from).magnitude()
    }

    pub fn speed_mps(&self) -> f64 {
        self.length_m() / self.seconds
    }
}
