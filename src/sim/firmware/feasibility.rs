//! Which missions PX4 will not fly.

use mavlink::dialects::ardupilotmega::MavCmd::*;

use super::item::{ItemFrame, SimMissionItem};
use crate::sim::place::SimLatLon;

/// Why PX4, having accepted a mission, will not fly it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SimRejection {
    TakeoffNotFirst,
    TakeoffTooLow,
    LandingMissing,
    /// The waypoint, counted from 1.
    OutsideFence(u16),
}

impl SimRejection {
    pub fn text(self) -> String {
        match self {
            Self::TakeoffNotFirst => "Mission rejected: takeoff not first waypoint item".to_owned(),
            Self::TakeoffTooLow => {
                "Mission rejected: Takeoff altitude below home altitude!".to_owned()
            }
            Self::LandingMissing => {
                "Mission rejected: Landing waypoint/pattern required".to_owned()
            }
            Self::OutsideFence(waypoint) => format!("Geofence violation for waypoint {waypoint}"),
        }
    }

    /// Its event's name and argument.
    pub fn event(self) -> (&'static str, u16) {
        match self {
            Self::TakeoffNotFirst => ("navigator_mis_takeoff_not_first", 0),
            Self::TakeoffTooLow => ("navigator_mis_takeoff_too_low", 0),
            Self::LandingMissing => ("navigator_mis_land_missing", 0),
            Self::OutsideFence(waypoint) => ("navigator_mis_geofence_violation", waypoint),
        }
    }
}

pub fn px4_rejection(mission: &[SimMissionItem], fence: &[SimMissionItem]) -> Option<SimRejection> {
    if let Some(takeoff) = mission
        .iter()
        .position(|item| item.command == MAV_CMD_NAV_TAKEOFF)
    {
        if mission[..takeoff]
            .iter()
            .any(|item| item.command != MAV_CMD_DO_CHANGE_SPEED)
        {
            return Some(SimRejection::TakeoffNotFirst);
        }
        if mission[takeoff].z <= 0.0 {
            return Some(SimRejection::TakeoffTooLow);
        }
    }
    for (seq, item) in mission.iter().enumerate() {
        if ItemFrame::of(item) != ItemFrame::NoPosition && !fence_allows(fence, place_of(item)) {
            return Some(SimRejection::OutsideFence(seq as u16 + 1));
        }
    }
    None
}

/// A fence is a run of shapes. A circle is one item, with its radius in `param1`. A polygon has an
/// item for each vertex, with their number in `param1`.
fn fence_allows(mut fence: &[SimMissionItem], place: SimLatLon) -> bool {
    while let Some(first) = fence.first() {
        let is_circle = matches!(
            first.command,
            MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION | MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION
        );
        let is_inclusion = matches!(
            first.command,
            MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION | MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION
        );
        let length = if is_circle {
            1
        } else {
            (first.param1 as usize).clamp(1, fence.len())
        };
        let shape: Vec<_> = fence[..length].iter().map(place_of).collect();
        let is_inside = if is_circle {
            place.distance_to(shape[0]) < first.param1.into()
        } else {
            place.is_inside(&shape)
        };
        if is_inside != is_inclusion {
            return false;
        }
        fence = &fence[length..];
    }
    true
}

fn place_of(item: &SimMissionItem) -> SimLatLon {
    SimLatLon::from_e7(item.x, item.y)
}
