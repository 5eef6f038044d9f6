//! Whether the aircraft's copy of an item means the same as ours, given how each autopilot stores
//! it.

use mavlink::dialects::ardupilotmega::{MavCmd, MavFrame};

use super::spec::TransferSpec;
use crate::link::error::Difference;
use crate::link::mission_protocol::MissionType;
use crate::mission::{Autopilot, MissionItem, UNITS_PER_DEGREE};

/// ArduPilot cuts altitudes down to whole centimetres.
const ALTITUDE_TOLERANCE_M: f32 = 0.0105;
const YAW_TOLERANCE_DEG: f32 = 0.01;

pub fn check_count(spec: &TransferSpec, found: usize) -> Result<(), Difference> {
    let sent = spec.items.len();
    // An empty mission on ArduPilot may still have its home item.
    let is_empty = found <= usize::from(spec.starts_with_home());
    if found == sent || (is_empty && sent == 0) {
        Ok(())
    } else if is_empty {
        Err(Difference::Empty)
    } else {
        Err(Difference::Count { sent, found })
    }
}

pub fn check_item(
    spec: &TransferSpec,
    seq: usize,
    found: &MissionItem,
    autocontinue: bool,
) -> Result<(), Difference> {
    // ArduPilot answers for item 0 with wherever home is now.
    if seq == 0 && spec.starts_with_home() {
        return Ok(());
    }
    let sent = &spec.items[seq];
    let difference = if found.command != sent.command {
        Some("become another command".to_owned())
    } else if spec.list == MissionType::Mission && !autocontinue {
        Some("been set to stop the mission".to_owned())
    } else {
        position_difference(spec.list, sent, found)
            .or_else(|| param_difference(spec.autopilot, sent, found))
    };
    match difference {
        Some(what) => Err(Difference::Item {
            seq,
            command: sent.command,
            what,
        }),
        None => Ok(()),
    }
}

fn position_difference(
    list: MissionType,
    sent: &MissionItem,
    found: &MissionItem,
) -> Option<String> {
    if found.x != sent.x || found.y != sent.y {
        return Some(format!(
            "the position {} instead of {}",
            degrees(found),
            degrees(sent)
        ));
    }
    // A fence's points have no altitude.
    if list == MissionType::Fence {
        return None;
    }
    if has_position(sent) && datum(found.frame) != datum(sent.frame) {
        return Some(format!(
            "its altitude {} instead of {}",
            datum(found.frame),
            datum(sent.frame)
        ));
    }
    if (found.z - sent.z).abs() <= ALTITUDE_TOLERANCE_M || is_same(sent.z, found.z) {
        return None;
    }
    Some(format!(
        "the altitude {} m instead of {} m",
        found.z, sent.z
    ))
}

fn degrees(item: &MissionItem) -> String {
    let lat = f64::from(item.x) / UNITS_PER_DEGREE;
    let lon = f64::from(item.y) / UNITS_PER_DEGREE;
    format!("{lat:.7}, {lon:.7}")
}

fn has_position(item: &MissionItem) -> bool {
    item.is_navigation()
        && !matches!(
            item.command,
            MavCmd::MAV_CMD_NAV_RETURN_TO_LAUNCH | MavCmd::MAV_CMD_NAV_DELAY
        )
}

/// Each datum has two frame numbers, and the autopilots swap one for the other.
fn datum(frame: MavFrame) -> &'static str {
    match frame as u8 {
        0 | 5 => "above sea level",
        3 | 6 => "above home",
        10 | 11 => "above terrain",
        _ => "in another frame",
    }
}

fn param_difference(
    autopilot: Autopilot,
    sent: &MissionItem,
    found: &MissionItem,
) -> Option<String> {
    for (index, (ours, theirs)) in sent.params.into_iter().zip(found.params).enumerate() {
        let number = index + 1;
        if !is_same(ours, theirs) && !is_stored_as(autopilot, sent.command, number, ours, theirs) {
            return Some(format!("{theirs} as parameter {number} instead of {ours}"));
        }
    }
    None
}

fn is_same(a: f32, b: f32) -> bool {
    a == b || (a.is_nan() && b.is_nan())
}

/// Whether the autopilot is known to turn `ours` into `theirs` in this parameter of a command.
fn is_stored_as(
    autopilot: Autopilot,
    command: MavCmd,
    number: usize,
    ours: f32,
    theirs: f32,
) -> bool {
    use Autopilot::{ArduPilot, Px4};
    use MavCmd::*;
    match (autopilot, command, number) {
        // The delay is kept in whole seconds.
        (ArduPilot, MAV_CMD_NAV_WAYPOINT, 1) => theirs == ours.trunc(),
        // Only the sign of the yaw is kept.
        (ArduPilot, MAV_CMD_NAV_LAND, 4) => theirs.abs() == 1.0,
        // The yaw is rounded, and may come back a whole turn away.
        (Px4, MAV_CMD_NAV_WAYPOINT | MAV_CMD_NAV_TAKEOFF | MAV_CMD_NAV_LAND, 4) => {
            ((theirs - ours + 180.0).rem_euclid(360.0) - 180.0).abs() <= YAW_TOLERANCE_DEG
        }
        // These are not stored at all.
        (
            ArduPilot,
            MAV_CMD_NAV_WAYPOINT | MAV_CMD_NAV_TAKEOFF | MAV_CMD_NAV_LAND | MAV_CMD_DO_SPRAYER,
            2..,
        )
        | (ArduPilot, MAV_CMD_DO_SET_SERVO | MAV_CMD_DO_SET_RELAY, 3..)
        | (ArduPilot, MAV_CMD_DO_CHANGE_SPEED, 4)
        | (Px4, MAV_CMD_NAV_WAYPOINT, 3)
        | (Px4, MAV_CMD_NAV_TAKEOFF, _)
        | (Px4, MAV_CMD_NAV_LAND, 1 | 3) => theirs == 0.0,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WAYPOINT: MissionItem = MissionItem {
        command: MavCmd::MAV_CMD_NAV_WAYPOINT,
        frame: MavFrame::MAV_FRAME_GLOBAL_RELATIVE_ALT,
        params: [1.5, 0.5, 0.0, -90.0],
        x: 473_000_000,
        y: 85_000_000,
        z: 3.339,
    };
    const PUMP_ON: MissionItem = MissionItem {
        command: MavCmd::MAV_CMD_DO_SPRAYER,
        params: [1.0, 0.0, 0.0, 0.0],
        x: 0,
        y: 0,
        z: 0.0,
        ..WAYPOINT
    };

    fn spec(autopilot: Autopilot, sent: MissionItem) -> TransferSpec {
        TransferSpec::verify(MissionType::Mission, autopilot, vec![sent; 2])
    }

    fn matches(autopilot: Autopilot, sent: MissionItem, found: MissionItem) -> bool {
        check_item(&spec(autopilot, sent), 1, &found, true).is_ok()
    }

    #[test]
    fn each_autopilot_is_allowed_its_own_rounding_and_not_the_others() {
        let by_ardupilot = MissionItem {
            params: [1.0, 0.0, 0.0, 0.0],
            z: 3.33,
            ..WAYPOINT
        };
        let by_px4 = MissionItem {
            params: [1.5, 0.5, 0.0, 270.00003],
            ..WAYPOINT
        };
        assert!(matches(Autopilot::ArduPilot, WAYPOINT, by_ardupilot));
        assert!(matches(Autopilot::Px4, WAYPOINT, by_px4));
        assert!(!matches(Autopilot::ArduPilot, WAYPOINT, by_px4));
        assert!(!matches(Autopilot::Px4, WAYPOINT, by_ardupilot));
    }

    #[test]
    fn any_change_that_would_be_flown_is_a_difference() {
        let changes = [
            MissionItem {
                x: WAYPOINT.x + 1,
                ..WAYPOINT
            },
            MissionItem {
                y: WAYPOINT.y - 1,
                ..WAYPOINT
            },
            MissionItem {
                z: 3.32,
                ..WAYPOINT
            },
            MissionItem {
                z: f32::NAN,
                ..WAYPOINT
            },
            MissionItem {
                frame: MavFrame::MAV_FRAME_GLOBAL,
                ..WAYPOINT
            },
            MissionItem {
                frame: MavFrame::MAV_FRAME_GLOBAL_TERRAIN_ALT,
                ..WAYPOINT
            },
            MissionItem {
                command: MavCmd::MAV_CMD_NAV_LAND,
                ..WAYPOINT
            },
            MissionItem {
                params: [0.0, 0.5, 0.0, -90.0],
                ..WAYPOINT
            },
        ];
        for autopilot in [Autopilot::ArduPilot, Autopilot::Px4] {
            for found in changes {
                assert!(!matches(autopilot, WAYPOINT, found), "{found:?}");
            }
            assert!(!matches(
                autopilot,
                PUMP_ON,
                MissionItem {
                    params: [0.0; 4],
                    ..PUMP_ON
                }
            ));
            assert!(check_item(&spec(autopilot, WAYPOINT), 1, &WAYPOINT, false).is_err());
        }
    }

    #[test]
    fn a_free_heading_differs_from_north_on_px4() {
        let free = MissionItem {
            params: [0.0, 0.0, 0.0, f32::NAN],
            ..WAYPOINT
        };
        assert!(matches(Autopilot::Px4, free, free));
        assert!(!matches(
            Autopilot::Px4,
            free,
            MissionItem {
                params: [0.0; 4],
                ..free
            }
        ));
    }

    #[test]
    fn only_ardupilot_has_a_home_item_that_does_not_count() {
        let ardupilot = spec(Autopilot::ArduPilot, WAYPOINT);
        let px4 = spec(Autopilot::Px4, WAYPOINT);
        assert_eq!(check_item(&ardupilot, 0, &PUMP_ON, true), Ok(()));
        assert!(check_item(&px4, 0, &PUMP_ON, true).is_err());
        assert_eq!(check_count(&ardupilot, 1), Err(Difference::Empty));
        assert_eq!(
            check_count(&px4, 1),
            Err(Difference::Count { sent: 2, found: 1 })
        );
    }
}
