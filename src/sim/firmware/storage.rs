//! What each autopilot does to an item that it stores.

#![expect(deprecated, reason = "PX4 answers in the _INT frames")]

use mavlink::dialects::ardupilotmega::MavCmd::*;
use mavlink::dialects::ardupilotmega::MavMissionResult::{self, *};
use mavlink::dialects::ardupilotmega::{MavFrame, MavMissionType};

use super::item::{ItemFrame, SimMissionItem, params_of};
use super::release::Firmware;

const MAX_LATITUDE_E7: u32 = 900_000_000;

/// The item as it will be read back, or why it is refused.
pub fn as_stored(
    firmware: Firmware,
    item: &SimMissionItem,
) -> Result<SimMissionItem, MavMissionResult> {
    if is_fence_command(item) != (item.mission_type == MavMissionType::MAV_MISSION_TYPE_FENCE) {
        return Err(MAV_MISSION_UNSUPPORTED);
    }
    match firmware {
        Firmware::ArduPilot => as_stored_by_ardupilot(item),
        Firmware::Px4 => as_stored_by_px4(item),
    }
}

fn as_stored_by_ardupilot(item: &SimMissionItem) -> Result<SimMissionItem, MavMissionResult> {
    let has_position = matches!(
        item.command,
        MAV_CMD_NAV_WAYPOINT | MAV_CMD_NAV_TAKEOFF | MAV_CMD_NAV_LAND
    );
    check_ardupilot_numbers(item, has_position)?;
    if is_fence_command(item) {
        return Ok(SimMissionItem {
            z: 0.0,
            ..fence_point(item, MavFrame::MAV_FRAME_GLOBAL)
        });
    }
    let stored = SimMissionItem {
        autocontinue: 1,
        ..with_params(item, ardupilot_params(item)?)
    };
    if !has_position {
        return Ok(SimMissionItem {
            frame: MavFrame::MAV_FRAME_GLOBAL,
            x: 0,
            y: 0,
            z: 0.0,
            ..stored
        });
    }
    let frame = match ItemFrame::of(item) {
        ItemFrame::AboveSea | ItemFrame::NoPosition => MavFrame::MAV_FRAME_GLOBAL,
        ItemFrame::AboveHome => MavFrame::MAV_FRAME_GLOBAL_RELATIVE_ALT,
        ItemFrame::AboveTerrain => MavFrame::MAV_FRAME_GLOBAL_TERRAIN_ALT,
        ItemFrame::Other => return Err(MAV_MISSION_UNSUPPORTED_FRAME),
    };
    // It keeps whole centimetres.
    let z = (item.z * 100.0).trunc() * 0.01;
    Ok(SimMissionItem { frame, z, ..stored })
}

fn check_ardupilot_numbers(
    item: &SimMissionItem,
    has_position: bool,
) -> Result<(), MavMissionResult> {
    if !item.param1.is_finite() {
        Err(MAV_MISSION_INVALID_PARAM1)
    } else if !item.param2.is_finite() {
        Err(MAV_MISSION_INVALID_PARAM2)
    } else if !item.param3.is_finite() {
        Err(MAV_MISSION_INVALID_PARAM3)
    } else if !has_position && !item.param4.is_finite() {
        // With a position this is the yaw, which NaN leaves free.
        Err(MAV_MISSION_INVALID_PARAM4)
    } else if has_position && item.x.unsigned_abs() > MAX_LATITUDE_E7 {
        Err(MAV_MISSION_INVALID_PARAM5_X)
    } else if has_position && !item.z.is_finite() {
        Err(MAV_MISSION_INVALID_PARAM7)
    } else {
        Ok(())
    }
}

/// ArduPilot packs an item into a few bytes, so it drops some parameters and truncates others.
fn ardupilot_params(item: &SimMissionItem) -> Result<[f32; 4], MavMissionResult> {
    let [a, b, c, d] = params_of(item);
    Ok(match item.command {
        MAV_CMD_NAV_WAYPOINT | MAV_CMD_NAV_TAKEOFF | MAV_CMD_DO_SPRAYER => {
            [a.trunc(), 0.0, 0.0, 0.0]
        }
        MAV_CMD_NAV_LAND => [a.trunc(), 0.0, 0.0, if d < 0.0 { -1.0 } else { 1.0 }],
        MAV_CMD_NAV_RETURN_TO_LAUNCH => [0.0; 4],
        MAV_CMD_DO_SET_SERVO | MAV_CMD_DO_SET_RELAY => [a.trunc(), b.trunc(), 0.0, 0.0],
        MAV_CMD_DO_SEND_SCRIPT_MESSAGE => [a.trunc(), b, c, d],
        MAV_CMD_DO_CHANGE_SPEED => [a.trunc(), b, c, 0.0],
        MAV_CMD_CONDITION_DISTANCE => [a, 0.0, 0.0, 0.0],
        MAV_CMD_CONDITION_YAW | MAV_CMD_NAV_DELAY => [a, b, c, d],
        _ => return Err(MAV_MISSION_UNSUPPORTED),
    })
}

fn as_stored_by_px4(item: &SimMissionItem) -> Result<SimMissionItem, MavMissionResult> {
    let needs_no_position = matches!(
        item.command,
        MAV_CMD_DO_CHANGE_SPEED
            | MAV_CMD_DO_SET_ACTUATOR
            | MAV_CMD_NAV_RETURN_TO_LAUNCH
            | MAV_CMD_NAV_DELAY
    );
    let frame = match ItemFrame::of(item) {
        ItemFrame::NoPosition if needs_no_position => return Ok(item.clone()),
        ItemFrame::NoPosition => return Err(MAV_MISSION_UNSUPPORTED),
        ItemFrame::AboveSea => MavFrame::MAV_FRAME_GLOBAL_INT,
        ItemFrame::AboveHome => MavFrame::MAV_FRAME_GLOBAL_RELATIVE_ALT_INT,
        ItemFrame::AboveTerrain | ItemFrame::Other => return Err(MAV_MISSION_UNSUPPORTED_FRAME),
    };
    if is_fence_command(item) {
        return Ok(fence_point(item, frame));
    }
    // It keeps the yaw in radians.
    let yaw = item
        .param4
        .to_radians()
        .rem_euclid(std::f32::consts::TAU)
        .to_degrees();
    let params = match item.command {
        MAV_CMD_NAV_WAYPOINT => [item.param1, item.param2, 0.0, yaw],
        MAV_CMD_NAV_TAKEOFF => [0.0, 0.0, 0.0, yaw],
        MAV_CMD_NAV_LAND => [0.0, item.param2.trunc(), 0.0, yaw],
        _ => return Err(MAV_MISSION_UNSUPPORTED),
    };
    Ok(SimMissionItem {
        frame,
        ..with_params(item, params)
    })
}

fn is_fence_command(item: &SimMissionItem) -> bool {
    matches!(
        item.command,
        MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION
            | MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION
            | MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION
            | MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION
    )
}

/// Only the first parameter is kept: a polygon's number of vertices, or a circle's radius.
fn fence_point(item: &SimMissionItem, frame: MavFrame) -> SimMissionItem {
    SimMissionItem {
        frame,
        autocontinue: 0,
        ..with_params(item, [item.param1, 0.0, 0.0, 0.0])
    }
}

fn with_params(item: &SimMissionItem, params: [f32; 4]) -> SimMissionItem {
    let [param1, param2, param3, param4] = params;
    SimMissionItem {
        param1,
        param2,
        param3,
        param4,
        ..item.clone()
    }
}
