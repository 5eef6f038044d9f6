//! A rule that a sortie breaks.
//!
//! Each rule states what must hold and refuses everything else, so that NaN breaks it too.

use geo::Coord;

/// Allows for floating point, and nothing more.
pub const ROUNDING_M: f64 = 1e-3;

pub struct Violation {
    pub at: Coord,
    /// Completes a sentence that starts with the sortie.
    pub problem: String,
}

impl Violation {
    pub fn new(at: Coord, problem: impl Into<String>) -> Self {
        Self {
            at,
            problem: problem.into(),
        }
    }
}
