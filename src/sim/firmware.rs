//! What each autopilot does to an item that it stores, and which missions PX4 will not fly.

#![expect(deprecated, reason = "PX4 answers in the _INT frames")]

use mavlink::dialects::ardupilotmega::MavCmd::*;
use mavlink::dialects::ardupilotmega::MavMissionResult::{self, *};
use mavlink::dialects::ardupilotmega::{MISSION_ITEM_INT_DATA, MavFrame, MavMissionType};

use super::place::Place;

pub type Item = MISSION_ITEM_INT_DATA;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Firmware {
    #[value(name = "ardupilot")]
    ArduPilot,
    Px4,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Px4Release {
    #[value(name = "1.14")]
    V1_14,
    #[value(name = "1.15")]
    V1_15,
    #[value(name = "1.16")]
    V1_16,
    Main,
}

impl Px4Release {
    pub fn has_checksums(self) -> bool {
        self >= Self::V1_15
    }

    pub fn has_mission_state(self) -> bool {
        self == Self::Main
    }

    /// Whether home stays where it is for as long as an unfinished mission is the mode.
    pub fn keeps_home_in_mission(self) -> bool {
        self == Self::Main
    }

    pub fn fence_capacity(self) -> usize {
        if self == Self::V1_14 { 63 } else { 64 }
    }

    pub fn minor_version(self) -> u8 {
        match self {
            Self::V1_14 => 14,
            Self::V1_15 => 15,
            Self::V1_16 => 16,
            Self::Main => 18,
        }
    }
}

impl Firmware {
    /// The first item that is flown. ArduPilot keeps home before it.
    pub fn first_item(self) -> usize {
        usize::from(self == Self::ArduPilot)
    }

    /// The item as it will be read back, or why it is refused.
    pub fn store(self, item: &Item) -> Result<Item, MavMissionResult> {
        let is_fence_item = (5001..=5004).contains(&(item.command as u32));
        if is_fence_item != (item.mission_type == MavMissionType::MAV_MISSION_TYPE_FENCE) {
            return Err(MAV_MISSION_UNSUPPORTED);
        }
        match self {
            Self::ArduPilot => store_as_ardupilot(item),
            Self::Px4 => store_as_px4(item),
        }
    }
}

pub fn is_navigation(item: &Item) -> bool {
    item.command as u32 <= MAV_CMD_NAV_LAST as u32
}

fn with_params(item: &Item, [param1, param2, param3, param4]: [f32; 4]) -> Item {
    Item {
        param1,
        param2,
        param3,
        param4,
        ..item.clone()
    }
}

fn store_as_ardupilot(item: &Item) -> Result<Item, MavMissionResult> {
    let has_position = matches!(
        item.command,
        MAV_CMD_NAV_WAYPOINT | MAV_CMD_NAV_TAKEOFF | MAV_CMD_NAV_LAND
    );
    let checks = [
        (item.param1.is_finite(), MAV_MISSION_INVALID_PARAM1),
        (item.param2.is_finite(), MAV_MISSION_INVALID_PARAM2),
        (item.param3.is_finite(), MAV_MISSION_INVALID_PARAM3),
        (
            item.param4.is_finite() || has_position,
            MAV_MISSION_INVALID_PARAM4,
        ),
        (
            item.x.unsigned_abs() <= 900_000_000 || !has_position,
            MAV_MISSION_INVALID_PARAM5_X,
        ),
        (
            item.z.is_finite() || !has_position,
            MAV_MISSION_INVALID_PARAM7,
        ),
    ];
    if let Some(&(_, refusal)) = checks.iter().find(|(passes, _)| !passes) {
        return Err(refusal);
    }
    let (one, two) = (item.param1.trunc(), item.param2.trunc());
    let params = match item.command {
        MAV_CMD_NAV_WAYPOINT | MAV_CMD_NAV_TAKEOFF | MAV_CMD_DO_SPRAYER => [one, 0.0, 0.0, 0.0],
        MAV_CMD_NAV_LAND => [one, 0.0, 0.0, if item.param4 < 0.0 { -1.0 } else { 1.0 }],
        MAV_CMD_NAV_RETURN_TO_LAUNCH => [0.0; 4],
        MAV_CMD_DO_SET_SERVO | MAV_CMD_DO_SET_RELAY => [one, two, 0.0, 0.0],
        MAV_CMD_DO_SEND_SCRIPT_MESSAGE => [one, item.param2, item.param3, item.param4],
        MAV_CMD_DO_CHANGE_SPEED => [one, item.param2, item.param3, 0.0],
        MAV_CMD_CONDITION_DISTANCE => [item.param1, 0.0, 0.0, 0.0],
        MAV_CMD_CONDITION_YAW | MAV_CMD_NAV_DELAY => {
            [item.param1, item.param2, item.param3, item.param4]
        }
        _ if item.mission_type == MavMissionType::MAV_MISSION_TYPE_FENCE => {
            let vertex = with_params(item, [item.param1, 0.0, 0.0, 0.0]);
            return Ok(Item {
                frame: MavFrame::MAV_FRAME_GLOBAL,
                z: 0.0,
                autocontinue: 0,
                ..vertex
            });
        }
        _ => return Err(MAV_MISSION_UNSUPPORTED),
    };
    let stored = Item {
        autocontinue: 1,
        ..with_params(item, params)
    };
    let frame = match item.frame as u8 {
        _ if !has_position => {
            return Ok(Item {
                frame: MavFrame::MAV_FRAME_GLOBAL,
                x: 0,
                y: 0,
                z: 0.0,
                ..stored
            });
        }
        0 | 2 | 5 => MavFrame::MAV_FRAME_GLOBAL,
        3 | 6 => MavFrame::MAV_FRAME_GLOBAL_RELATIVE_ALT,
        10 | 11 => MavFrame::MAV_FRAME_GLOBAL_TERRAIN_ALT,
        _ => return Err(MAV_MISSION_UNSUPPORTED_FRAME),
    };
    Ok(Item {
        frame,
        z: (item.z * 100.0).trunc() * 0.01,
        ..stored
    })
}

fn store_as_px4(item: &Item) -> Result<Item, MavMissionResult> {
    let frame = match (item.frame as u8, item.command) {
        (
            2,
            MAV_CMD_DO_CHANGE_SPEED
            | MAV_CMD_DO_SET_ACTUATOR
            | MAV_CMD_NAV_RETURN_TO_LAUNCH
            | MAV_CMD_NAV_DELAY,
        ) => {
            return Ok(item.clone());
        }
        (2, _) => return Err(MAV_MISSION_UNSUPPORTED),
        (0 | 5, _) => MavFrame::MAV_FRAME_GLOBAL_INT,
        (3 | 6, _) => MavFrame::MAV_FRAME_GLOBAL_RELATIVE_ALT_INT,
        _ => return Err(MAV_MISSION_UNSUPPORTED_FRAME),
    };
    let yaw = item
        .param4
        .to_radians()
        .rem_euclid(std::f32::consts::TAU)
        .to_degrees();
    let params = match item.command {
        MAV_CMD_NAV_WAYPOINT => [item.param1, item.param2, 0.0, yaw],
        MAV_CMD_NAV_TAKEOFF => [0.0, 0.0, 0.0, yaw],
        MAV_CMD_NAV_LAND => [0.0, item.param2.trunc(), 0.0, yaw],
        _ if item.mission_type == MavMissionType::MAV_MISSION_TYPE_FENCE => {
            return Ok(Item {
                frame,
                autocontinue: 0,
                ..with_params(item, [item.param1, 0.0, 0.0, 0.0])
            });
        }
        _ => return Err(MAV_MISSION_UNSUPPORTED),
    };
    Ok(Item {
        frame,
        ..with_params(item, params)
    })
}

/// Why PX4, having accepted a mission, will not fly it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Objection {
    TakeoffNotFirst,
    TakeoffTooLow,
    LandingMissing,
    /// The waypoint, counted from 1.
    OutsideFence(u16),
}

impl Objection {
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

pub fn px4_objection(mission: &[Item], fence: &[Item]) -> Option<Objection> {
    if let Some(takeoff) = mission
        .iter()
        .position(|item| item.command == MAV_CMD_NAV_TAKEOFF)
    {
        if mission[..takeoff]
            .iter()
            .any(|item| item.command != MAV_CMD_DO_CHANGE_SPEED)
        {
            return Some(Objection::TakeoffNotFirst);
        }
        if mission[takeoff].z <= 0.0 {
            return Some(Objection::TakeoffTooLow);
        }
    }
    let is_astray = |item: &Item| {
        item.frame != MavFrame::MAV_FRAME_MISSION
            && !fence_allows(fence, Place::from_units(item.x, item.y))
    };
    mission
        .iter()
        .position(is_astray)
        .map(|seq| Objection::OutsideFence(seq as u16 + 1))
}

fn fence_allows(mut fence: &[Item], place: Place) -> bool {
    while let Some(first) = fence.first() {
        let is_circle = matches!(
            first.command,
            MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION | MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION
        );
        let length = if is_circle {
            1
        } else {
            (first.param1 as usize).clamp(1, fence.len())
        };
        let ring: Vec<_> = fence[..length]
            .iter()
            .map(|item| Place::from_units(item.x, item.y))
            .collect();
        let is_inside = if is_circle {
            place.distance_to(ring[0]) < first.param1.into()
        } else {
            place.is_inside(&ring)
        };
        let includes = matches!(
            first.command,
            MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION | MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION
        );
        if is_inside != includes {
            return false;
        }
        fence = &fence[length..];
    }
    true
}
