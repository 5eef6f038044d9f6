//! The mission items and the command that `config/aircraft/swathe.lua` reads.

use mavlink::dialects::ardupilotmega::MavCmd::{
    MAV_CMD_DO_AUX_FUNCTION, MAV_CMD_DO_SEND_SCRIPT_MESSAGE,
};
use mavlink::dialects::ardupilotmega::MavFrame::MAV_FRAME_GLOBAL;

use super::item::item_without_position;
use crate::flight::flow_curve::FlowCurve;
use crate::mission::MissionItem;
use crate::planner::SpraySettings;

/// The version that reads these missions.
pub const SCRIPT_VERSION: u16 = 1;

const CURVE_POINT: u16 = 7801;
const START_PASS: u16 = 7802;
const END_PASS: u16 = 7804;
/// The pilot's sprayer switch, and its position for off.
const SPRAYER_OPTION: f32 = 15.0;
const LOW: f32 = 0.0;

/// The script looks for these after the first pump-off item.
pub(super) fn curve(curve: &FlowCurve) -> Vec<MissionItem> {
    let mut items = Vec::new();
    for point in curve.points() {
        items.push(message(
            CURVE_POINT,
            [point.signal_us, point.litres_per_min, SCRIPT_VERSION.into()],
        ));
    }
    items
}

pub(super) fn start_pass(spray: &SpraySettings) -> MissionItem {
    message(START_PASS, [spray.rate_l_per_ha, spray.width_m, 0.0])
}

pub(super) fn end_pass() -> MissionItem {
    message(END_PASS, [0.0; 3])
}

/// ArduCopter takes script messages only from a mission. This it takes as a command, and the script
/// sees it.
pub(super) fn stop() -> MissionItem {
    item_without_position(
        MAV_CMD_DO_AUX_FUNCTION,
        MAV_FRAME_GLOBAL,
        [SPRAYER_OPTION, LOW, 0.0, 0.0],
    )
}

fn message(kind: u16, values: [f64; 3]) -> MissionItem {
    let [first, second, third] = values.map(|value| value as f32);
    item_without_position(
        MAV_CMD_DO_SEND_SCRIPT_MESSAGE,
        MAV_FRAME_GLOBAL,
        [kind.into(), first, second, third],
    )
}

#[cfg(test)]
mod tests {
    use mavlink::dialects::ardupilotmega::MavCmd;

    use super::*;
    use crate::flight::mission::tests::encode;
    use crate::flight::settings::PumpKind;
    use crate::flight::{EquipmentSettings, MissionEncoder};
    use crate::mission::Autopilot;

    const SCRIPT: &str = include_str!("../../../config/aircraft/swathe.lua");

    fn equipment(pump: PumpKind) -> EquipmentSettings {
        let flow_curve = Some(FlowCurve::new(&[
            [1000.0, 0.0],
            [1400.0, 3.0],
            [2000.0, 4.5],
        ]));
        EquipmentSettings {
            pump,
            flow_curve,
            ..EquipmentSettings::default()
        }
    }

    #[test]
    fn the_script_has_the_same_numbers() {
        for (name, number) in [
            ("VERSION", SCRIPT_VERSION),
            ("CURVE_POINT", CURVE_POINT),
            ("START_PASS", START_PASS),
            ("END_PASS", END_PASS),
        ] {
            let words = ["local", name, "=", &number.to_string()];
            assert!(
                SCRIPT.lines().any(|line| line.split(' ').take(4).eq(words)),
                "{name}"
            );
        }
    }

    #[test]
    fn a_mission_carries_the_curve_and_the_dose_and_has_no_holds() {
        let spray = SpraySettings {
            rate_l_per_ha: 12.0,
            ..SpraySettings::default()
        };
        let items = encode(Autopilot::ArduPilot, &equipment(PumpKind::Script), &spray).items;
        let messages = items
            .iter()
            .filter(|item| item.command == MAV_CMD_DO_SEND_SCRIPT_MESSAGE);
        let start = [7802.0, 12.0, 5.0, 0.0];
        let end = [7804.0, 0.0, 0.0, 0.0];
        let curve = [
            [7801.0, 1000.0, 0.0, 1.0],
            [7801.0, 1400.0, 3.0, 1.0],
            [7801.0, 2000.0, 4.5, 1.0],
        ];
        assert_eq!(
            messages.map(|item| item.params).collect::<Vec<_>>(),
            [&[end][..], &curve, &[start, end, start, end]].concat()
        );
        let mut waypoints = items
            .iter()
            .filter(|item| item.command == MavCmd::MAV_CMD_NAV_WAYPOINT);
        assert!(waypoints.all(|item| item.params[0] == 0.0));
    }

    /// The script learns from these items which pump to cut off.
    #[test]
    fn every_mission_has_its_pump_off_where_the_script_looks() {
        for pump in [
            PumpKind::Sprayer,
            PumpKind::Servo,
            PumpKind::Relay,
            PumpKind::Script,
        ] {
            let items = encode(
                Autopilot::ArduPilot,
                &equipment(pump),
                &SpraySettings::default(),
            )
            .items;
            let encoder = MissionEncoder::new(
                Autopilot::ArduPilot,
                &equipment(pump),
                &SpraySettings::default(),
            )
            .unwrap();
            let off = if pump == PumpKind::Script {
                end_pass()
            } else {
                encoder.pump_off()
            };
            assert_eq!(
                (items[3].command, items[4]),
                (MavCmd::MAV_CMD_DO_CHANGE_SPEED, off)
            );
            assert_eq!(
                items.iter().rfind(|item| item.command == off.command),
                Some(&off)
            );
        }
    }
}
