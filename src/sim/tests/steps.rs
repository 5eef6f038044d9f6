//! Items that come due in the course of a leg.

use mavlink::dialects::ardupilotmega::MavCmd::*;

use super::rig::*;
use crate::sim::SimMissionItem;

fn waypoint_with_radius(radius_m: f32) -> SimMissionItem {
    SimMissionItem {
        param2: radius_m,
        ..at(MAV_CMD_NAV_WAYPOINT, 150.0, 0.0, 3.0)
    }
}

#[test]
fn ardupilot_holds_up_commands_for_a_distance_and_drops_them_at_the_waypoint() {
    for (before_m, expected) in [(30.0, vec![(120.0, 150.0)]), (0.0, vec![])] {
        let mut mission = by_servo();
        mission.insert(5, command_item(MAV_CMD_CONDITION_DISTANCE, before_m, 0.0));
        let mut rig = SimRig::new("", &mission);
        assert_sprayed(rig.orders(&["fly"]).run_for(120), &expected);
    }
}

#[test]
fn px4_reaches_a_wide_waypoint_before_it_has_passed_the_last() {
    let mut mission = by_actuator();
    mission.splice(
        4..4,
        [waypoint_with_radius(40.0), waypoint_with_radius(30.0)],
    );
    let mut rig = SimRig::new("--autopilot px4", &mission);
    assert_sprayed(rig.orders(&["fly"]).run_for(120), &[(120.0, 148.0)]);
}
