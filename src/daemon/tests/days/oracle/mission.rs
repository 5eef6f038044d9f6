//! Reads the mission in the simulator's memory.

use geo::Coord;
use mavlink::dialects::ardupilotmega::MavCmd::*;

use crate::daemon::tests::days::ground::{Stroke, local};
use crate::sim::{SimLatLon, SimMissionItem};

pub fn place_of(item: &SimMissionItem) -> Coord {
    local(SimLatLon::from_e7(item.x, item.y))
}

/// What an item does to the pump, if anything.
fn switches_on(item: &SimMissionItem) -> Option<bool> {
    match item.command {
        MAV_CMD_DO_SPRAYER | MAV_CMD_DO_SET_ACTUATOR => Some(item.param1 > 0.0),
        MAV_CMD_DO_SET_SERVO => Some(item.param2 > 1500.0),
        MAV_CMD_DO_SET_RELAY => Some(item.param2 > 0.0),
        _ => None,
    }
}

/// The leg that ends at an item, if the mission has the pump on along it.
pub fn pass_leg(mission: &[SimMissionItem], seq: usize) -> Option<Stroke> {
    let end = mission
        .get(seq)
        .filter(|item| item.command == MAV_CMD_NAV_WAYPOINT)?;
    let before = &mission[..seq];
    if !before.iter().rev().find_map(switches_on)? {
        return None;
    }
    let start = before
        .iter()
        .rfind(|item| item.command == MAV_CMD_NAV_WAYPOINT)?;
    Some(Stroke {
        from: place_of(start),
        to: place_of(end),
    })
}

pub fn pass_legs(mission: &[SimMissionItem]) -> Vec<Stroke> {
    (0..mission.len())
        .filter_map(|seq| pass_leg(mission, seq))
        .collect()
}

/// Whether going from one item to another skips nothing that is flown.
pub fn follows_on(mission: &[SimMissionItem], from: usize, to: usize) -> bool {
    let mut between = mission.iter().take(to).skip(from + 1);
    from <= to
        && !between.any(|item| matches!(item.command, MAV_CMD_NAV_WAYPOINT | MAV_CMD_NAV_TAKEOFF))
}
