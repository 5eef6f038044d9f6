//! What the planner is asked, and what it answers.

use geo::{Coord, Line};
use serde::{Deserialize, Serialize};

use super::geometry::distance;
use crate::site::{AboveGround, AboveHome, AboveSea, Finding};

/// Mission items in a sortie besides its waypoints: home, take-off, speed, pump off, landing.
pub const ITEMS_PER_SORTIE: usize = 5;
/// Mission items for each pass besides its waypoints: speed, pump on, pump off.
pub const ITEMS_PER_PASS: usize = 3;
/// Mission items for each fast transit besides its waypoints: the transit speed, the spray speed.
pub const ITEMS_PER_FAST_TRANSIT: usize = 2;

/// What differs between one planning of a site and the next.
#[derive(Clone, Copy, Default)]
pub struct PlannerInput<'a> {
    /// Where the aircraft stands. It overrides the site's home.
    pub home: Option<Coord>,
    /// Ground that is finished and must not be sprayed again.
    pub sprayed: &'a [LocalSwath],
    /// Told of each stage as it starts, and of its progress from 0 to 1.
    pub observer: Option<&'a (dyn Fn(PlanningStage, f64) + Sync)>,
}

impl PlannerInput<'_> {
    /// Tells the observer, if there is one, that `share` of `stage` is done.
    pub(super) fn report(&self, stage: PlanningStage, share: f64) {
        if let Some(observer) = self.observer {
            observer(stage, share);
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PlanningStage {
    Swaths,
    /// The costs of transits, and the search for an order.
    Order,
    Sorties,
    Check,
}

/// A straight swath with flat ends that was sprayed, in local metres.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LocalSwath {
    pub from: Coord,
    pub to: Coord,
    pub width_m: f64,
}

impl LocalSwath {
    pub fn line(&self) -> Line {
        Line::new(self.from, self.to)
    }

    pub(super) fn length_m(&self) -> f64 {
        distance(self.from, self.to)
    }
}

/// A plan that has passed the final check. It has no sorties if nothing is left to spray.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub home: Coord,
    pub ground_at_home: AboveSea,
    /// One for each of the site's fields, in their order.
    pub fields: Vec<FieldSummary>,
    /// The swaths in flying order, through all sorties.
    pub route: Vec<Swath>,
    pub sorties: Vec<Sortie>,
    /// The length of all transits, under the chosen model.
    #[serde(rename = "transfer_length_m")]
    pub transit_length_m: f64,
    pub coverage: Coverage,
    pub warnings: Vec<Finding>,
    /// What holds the job. A release names a doubt by its text, so the text must not change as
    /// the job is flown.
    #[serde(default)]
    pub doubts: Vec<Finding>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FieldSummary {
    pub name: String,
    /// The compass direction of most of its swaths, in [0, 180).
    pub bearing_deg: f64,
    pub swaths: usize,
    /// Along the ground, slopes included.
    pub spray_length_m: f64,
}

/// One straight part of a pass.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Swath {
    /// An index into the site's fields.
    pub field: usize,
    pub from: Coord,
    pub from_altitude: AboveHome,
    pub to: Coord,
    pub to_altitude: AboveHome,
}

/// One planned trip from take-off to landing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sortie {
    /// The first and last are over home: the aircraft takes off to one and lands from the other.
    pub waypoints: Vec<Waypoint>,
    pub litres: f64,
    pub area_m2: f64,
    pub seconds: f64,
}

impl Sortie {
    /// The transit speed, if any leg is flown at it.
    pub fn fast_transit_mps(&self) -> Option<f64> {
        self.waypoints
            .iter()
            .find_map(|waypoint| waypoint.transit_speed_mps)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Waypoint {
    pub at: Coord,
    pub altitude: AboveHome,
    /// The same point over the ground, for missions in the terrain frame.
    pub height: AboveGround,
    /// The index of the field that is sprayed on the way here from the waypoint before.
    pub spraying: Option<usize>,
    /// The speed on the way here, if that is not the spray speed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub transit_speed_mps: Option<f64>,
}

/// How well the spray band fits the ground that it is meant for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Coverage {
    /// The ground to spray. The shares are per cent of this.
    pub area_m2: f64,
    pub missed_pct: f64,
    pub off_target_pct: f64,
    pub double_pct: f64,
    /// The missed ground itself, for maps.
    pub missed: geo::MultiPolygon,
}
