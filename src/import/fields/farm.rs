//! Everything that a source describes: named, placed and repaired, but not yet grouped into jobs.

use std::collections::BTreeMap;

use geo::{Coord, Polygon, Rect};
use serde::{Deserialize, Serialize};

use super::labels::FieldLabels;
use super::remarks::FarmRemarks;
use crate::import::coordinates::space::Space;
use crate::import::error::ImportError;
use crate::import::limits::MIN_FIELD_PART_M2;
use crate::site::AboveGround;

/// The unreadable corners of a shape may lie this far from the readable ones.
pub const UNREAD_CORNER_REACH_M: f64 = 500.0;

/// One polygon of a field, obstacle or zone.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FarmPolygon {
    /// The polygons of one feature share its name.
    pub name: String,
    pub outline: Polygon,
    pub extent: Rect,
    pub height: Option<AboveGround>,
}

/// An obstacle or zone that cannot be read, so that no job near it is safe.
#[derive(Debug, Clone)]
pub struct UnreadableShape {
    pub error: ImportError,
    /// The box round those of its corners that could be read.
    pub extent: Option<Rect>,
}

#[derive(Debug)]
pub struct Farm {
    pub space: Space,
    /// The fields to spray.
    pub fields: Vec<FarmPolygon>,
    /// Fields that `site.fields` leaves out. Their holes still count as obstacles.
    pub unselected_fields: Vec<FarmPolygon>,
    pub obstacles: Vec<FarmPolygon>,
    /// Holes of fields that are obstacles in their own right, as the field no longer has them.
    pub holes: Vec<FarmPolygon>,
    pub no_spray: Vec<FarmPolygon>,
    /// By the name of the field, obstacle or zone.
    pub labels: BTreeMap<String, FieldLabels>,
    pub homes: Vec<Coord>,
    pub unreadable: Vec<UnreadableShape>,
    pub remarks: FarmRemarks,
}

impl Farm {
    pub fn new(space: Space) -> Self {
        Self {
            space,
            fields: Vec::new(),
            unselected_fields: Vec::new(),
            obstacles: Vec::new(),
            holes: Vec::new(),
            no_spray: Vec::new(),
            labels: BTreeMap::new(),
            homes: Vec::new(),
            unreadable: Vec::new(),
            remarks: FarmRemarks::default(),
        }
    }

    /// Whether it is a file of obstacles and no-spray zones alone.
    pub fn has_no_fields(&self) -> bool {
        self.fields.is_empty()
    }

    /// `swathe inspect` lists every polygon, but these are not worth flying to.
    pub fn drop_slivers(&mut self) {
        let space = self.space;
        let slivers = self.fields.extract_if(.., |field| {
            space.area_m2(&field.outline) < MIN_FIELD_PART_M2
        });
        for sliver in slivers {
            let note = format!("parts of less than {MIN_FIELD_PART_M2} m² were dropped");
            self.remarks.shapes.note(&sliver.name, note);
        }
    }

    /// The error of an unreadable obstacle or zone that may come within `reach_m` of `area`.
    pub fn unreadable_near(&self, area: Rect, reach_m: f64) -> Option<&ImportError> {
        let near = self.unreadable.iter().find(|shape| match shape.extent {
            Some(extent) => self.space.gap_m(area, extent) <= reach_m + UNREAD_CORNER_REACH_M,
            None => true,
        })?;
        Some(&near.error)
    }
}

/// The name of an obstacle that was made from a field's hole.
pub fn hole_name(field: &str) -> String {
    format!("hole in {field}")
}
