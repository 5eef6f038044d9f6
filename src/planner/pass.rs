//! A pass: one line flown with the pump on.

use geo::Coord;

/// A pass as seen from above, through two points or more.
pub type Pass = Vec<Coord>;
