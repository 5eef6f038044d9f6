//! The ground that one job works on, in local metres: x east, y north.

mod crs;
mod finding;
mod frame;
mod height;
mod lat_lon;
mod terrain;

use geo::{BoundingRect, Coord, MultiPolygon, Polygon, Rect};
use serde::{Deserialize, Serialize};

pub use crs::{CrsError, Transform, WGS84, use_built_in_database};
pub use finding::Finding;
pub use frame::{LocalFrame, Projection};
pub use height::{AboveGround, AboveHome, AboveSea};
pub use lat_lon::LatLon;
pub use terrain::{HeightGrid, Terrain};

/// A job's fields, with the obstacles, zones and terrain around them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Site {
    pub frame: LocalFrame,
    pub fields: Vec<Field>,
    pub obstacles: Vec<Obstacle>,
    pub no_spray: Vec<NoSprayZone>,
    /// Where the aircraft takes off, if the boundary file or the settings state it.
    pub home: Option<Coord>,
    /// Stored apart from the rest, as it can run to many megabytes.
    #[serde(skip)]
    pub terrain: Terrain,
}

/// Ground to spray. A hole that no other field fills is an obstacle of unknown height.
///
/// The parts of a field in several pieces share its name.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    pub outline: Polygon,
}

/// Something to fly round, or over if its height is known.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Obstacle {
    pub name: String,
    pub outline: Polygon,
    /// Without a height the obstacle is never overflown.
    pub height: Option<AboveGround>,
}

/// Ground that may be overflown but never wetted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct NoSprayZone {
    pub name: String,
    pub outline: Polygon,
}

impl Site {
    /// A flat site with nothing on it but `fields`.
    pub fn new(frame: LocalFrame, fields: Vec<Field>) -> Self {
        Self {
            frame,
            fields,
            obstacles: Vec::new(),
            no_spray: Vec::new(),
            home: None,
            terrain: Terrain::Flat,
        }
    }

    pub fn field_outlines(&self) -> MultiPolygon {
        self.fields
            .iter()
            .map(|field| field.outline.clone())
            .collect()
    }

    /// The box round the fields, if there are any.
    pub fn extent(&self) -> Option<Rect> {
        self.field_outlines().bounding_rect()
    }
}
