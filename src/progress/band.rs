//! Sprayed ground as it is stored.

use serde::{Deserialize, Serialize};

use crate::planner::LocalSwath;
use crate::site::{CrsError, LatLon, Projection};

/// How ground came to be sprayed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SprayKind {
    #[default]
    AsPlanned,
    /// Along a pass that the same flight had sprayed already.
    Again,
    /// The pilot switched the pump on.
    ByHand,
    /// The pump ran where the plan is dry, as on a return before it was stopped.
    OffPlan,
}

/// A straight swath that was sprayed, with no length for a hover. It is kept in WGS84, as a
/// revision may move the local frame.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SprayedSwath {
    /// Empty outside the fields.
    pub field: String,
    pub from: LatLon,
    pub to: LatLon,
    pub length_m: f64,
    pub width_m: f64,
    #[serde(default)]
    pub how: SprayKind,
    /// What the pump released on it. `None` in a flight from format 1, which has only a total.
    #[serde(default)]
    pub litres: Option<f64>,
}

impl SprayedSwath {
    pub fn new(field: &str, strip: LocalSwath, projection: &Projection) -> Result<Self, CrsError> {
        let LocalSwath { from, to, width_m } = strip;
        let length_m = (to.x - from.x).hypot(to.y - from.y);
        Ok(Self {
            field: field.to_owned(),
            from: projection.to_wgs84(from)?,
            to: projection.to_wgs84(to)?,
            length_m,
            width_m,
            how: SprayKind::AsPlanned,
            litres: None,
        })
    }

    pub fn to_local(&self, projection: &Projection) -> Result<LocalSwath, CrsError> {
        Ok(LocalSwath {
            from: projection.to_local(self.from)?,
            to: projection.to_local(self.to)?,
            width_m: self.width_m,
        })
    }

    pub fn area_m2(&self) -> f64 {
        self.length_m * self.width_m
    }
}
