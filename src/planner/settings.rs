//! The settings that shape a plan. The defaults suit a 16 L sprayer.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::bounds::{BadSetting, within};
use crate::site::AboveGround;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Settings {
    pub spray: Spray,
    pub safety: Safety,
    pub aircraft: Aircraft,
    pub search: Search,
    pub fields: BTreeMap<String, FieldSettings>,
}

/// The `[spray]` table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Spray {
    pub width_m: f64,
    pub height_m: AboveGround,
    pub speed_mps: f64,
    pub rate_l_per_ha: f64,
    /// A strip inside the boundary that is left dry.
    pub margin_m: f64,
    pub edge_pass: bool,
    pub terrain_following: TerrainFollowing,
}

impl Default for Spray {
    fn default() -> Self {
        Self {
            width_m: 5.0,
            height_m: AboveGround(3.0),
            speed_mps: 5.0,
            rate_l_per_ha: 15.0,
            margin_m: 0.0,
            edge_pass: false,
            terrain_following: TerrainFollowing::Planned,
        }
    }
}

/// What holds the spray height over the ground.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TerrainFollowing {
    /// Waypoints draped on the terrain file.
    Planned,
    /// The aircraft itself, on ArduPilot alone.
    Rangefinder,
}

/// The `[safety]` table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Safety {
    pub safe_height_m: AboveGround,
    pub obstacle_clearance_m: f64,
    pub height_tolerance_m: f64,
}

impl Default for Safety {
    fn default() -> Self {
        Self { safe_height_m: AboveGround(18.0), obstacle_clearance_m: 3.0, height_tolerance_m: 0.5 }
    }
}

/// The part of the `[vehicle]` table that limits a sortie. Zero is no limit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Aircraft {
    pub tank_l: f64,
    /// Flight time with an empty tank.
    pub endurance_min: f64,
    pub max_items: usize,
}

impl Default for Aircraft {
    fn default() -> Self {
        Self { tank_l: 16.0, endurance_min: 18.0, max_items: 300 }
    }
}

/// The `[planner]` table.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Search {
    pub model: Model,
    pub order: Order,
    pub seed: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Model {
    #[default]
    Field,
    Paper,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Order {
    #[default]
    Colony,
    Paper,
    Greedy,
}

/// A `[fields.NAME]` table.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FieldSettings {
    pub bearing_deg: Option<f64>,
}

impl Settings {
    pub fn check(&self) -> Result<(), BadSetting> {
        within("spray.width_m", self.spray.width_m, 0.5..=50.0)?;
        within("spray.speed_mps", self.spray.speed_mps, 0.5..=20.0)
    }
}
