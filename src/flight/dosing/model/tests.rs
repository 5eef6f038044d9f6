use mavlink::dialects::ardupilotmega::MavCmd::*;

use super::*;
use crate::flight::{Mission, MissionEncoder};
use crate::planner::Sortie;
use crate::samples::{FRAME, two_pass_sortie};
use crate::site::AboveSea;

const BOTH: [Autopilot; 2] = [Autopilot::ArduPilot, Autopilot::Px4];
const STRAIGHT: [[f64; 2]; 2] = [[1000.0, 0.0], [2000.0, 4.5]];

fn encoder(autopilot: Autopilot, curve: Option<&[[f64; 2]]>) -> MissionEncoder {
    let pump = if autopilot == Autopilot::Px4 {
        PumpKind::Actuator
    } else {
        PumpKind::Servo
    };
    let equipment = EquipmentSettings {
        pump,
        flow_curve: curve.map(FlowCurve::new),
        ..EquipmentSettings::default()
    };
    MissionEncoder::new(autopilot, &equipment, &SpraySettings::default()).unwrap()
}

fn mission(encoder: &MissionEncoder, sortie: &Sortie) -> Mission {
    encoder
        .encode(sortie, AboveSea(0.0), &FRAME.projection().unwrap())
        .unwrap()
}

/// Measured on the firmware at 5 m/s, as metres from where the pump switches against m/s.
#[test]
fn the_speed_along_a_pass_is_as_flown() {
    let flown = [
        (
            Autopilot::ArduPilot,
            [(1.0, 2.1), (3.0, 3.43), (6.0, 4.31)],
            [(1.0, 2.12), (3.0, 3.51), (6.0, 4.49)],
        ),
        (
            Autopilot::Px4,
            [(1.0, 2.3), (3.0, 4.13), (8.0, 5.04)],
            [(1.0, 0.98), (3.0, 2.13), (6.0, 3.76)],
        ),
    ];
    for (autopilot, from_start, from_end) in flown {
        let ticks = encoder(autopilot, None)
            .dosing()
            .wet_ticks(&sample_pass(100.0, 5.0), &[]);
        let start_m = ticks[0].from.x;
        let end_m = ticks[ticks.len() - 1].to.x;
        let starting = from_start.map(|(metres, speed)| (start_m + metres, speed));
        for (x, flown_mps) in starting
            .into_iter()
            .chain(from_end.map(|(metres, speed)| (end_m - metres, speed)))
        {
            let speed_mps = ticks.iter().find(|tick| tick.to.x > x).unwrap().speed_mps();
            assert!(
                (speed_mps / flown_mps - 1.0).abs() < 0.12,
                "{autopilot} at {x}: {speed_mps}"
            );
        }
    }
}

#[test]
fn a_stepped_flow_is_near_the_rate_from_a_few_metres_into_a_pass() {
    for autopilot in BOTH {
        for length_m in [12.0, 30.0, 200.0] {
            let segments = encoder(autopilot, Some(&STRAIGHT))
                .dosing()
                .release(&sample_pass(length_m, 5.0));
            let litres: f64 = segments.iter().map(|part| part.litres).sum();
            let sprayed_m = segments[segments.len() - 1].to.x - segments[0].from.x;
            assert!(
                (litres / (sprayed_m * 0.0075) - 1.0).abs() < 0.03,
                "{autopilot} {length_m}: {litres}"
            );
            for part in segments
                .iter()
                .filter(|part| part.from.x > 3.0 && part.to.x < length_m - 3.0)
            {
                let dose = part.litres / (part.to.x - part.from.x) / 0.0075;
                assert!(
                    (0.75..1.3).contains(&dose),
                    "{autopilot} {length_m}: {dose} at {part:?}"
                );
            }
        }
    }
}

#[test]
fn steps_come_between_a_pass_s_two_waypoints_and_the_pump_stops_straight_after() {
    for (autopilot, wait, steps) in [
        (Autopilot::ArduPilot, MAV_CMD_CONDITION_DISTANCE, 4),
        (Autopilot::Px4, MAV_CMD_NAV_WAYPOINT, 5),
    ] {
        let encoder = encoder(autopilot, Some(&STRAIGHT));
        let Mission {
            items,
            waypoint_items,
            ..
        } = mission(&encoder, &two_pass_sortie());
        let off = encoder.pump_off();
        let [start, end] = [4, 5].map(|index| usize::from(waypoint_items[index]));
        let mut expected = vec![MAV_CMD_DO_CHANGE_SPEED, off.command];
        expected.extend([wait, off.command].repeat(steps));
        assert_eq!(
            Vec::from_iter(items[start + 1..end].iter().map(|item| item.command)),
            expected
        );
        assert_eq!(format!("{:?}", items[end + 1]), format!("{off:?}"));
    }
}

#[test]
fn px4_faces_each_pass_before_it_sprays_only_with_a_curve() {
    let yaws = |curve| {
        let Mission {
            items,
            waypoint_items,
            ..
        } = mission(&encoder(Autopilot::Px4, curve), &two_pass_sortie());
        [2, 4].map(|index| items[usize::from(waypoint_items[index])].params[3])
    };
    assert_eq!(yaws(Some(&STRAIGHT)), [90.0, 270.0]);
    assert!(yaws(None).iter().all(|yaw| yaw.is_nan()));
}

#[test]
fn px4_s_step_waypoints_lie_on_the_pass_and_are_reached_on_a_slope() {
    let mut sortie = two_pass_sortie();
    sortie.waypoints[3].altitude = AboveHome(15.0);
    let Mission {
        items,
        waypoint_items,
        ..
    } = mission(&encoder(Autopilot::Px4, Some(&STRAIGHT)), &sortie);
    let pass = &items[usize::from(waypoint_items[2])..=usize::from(waypoint_items[3])];
    let (start, end) = (pass[0], pass[pass.len() - 1]);
    let waits = Vec::from_iter(
        pass[1..pass.len() - 1]
            .iter()
            .filter(|item| item.command == MAV_CMD_NAV_WAYPOINT),
    );
    assert_eq!(waits.len(), 5);
    for wait in waits {
        let share = f64::from(wait.y - start.y) / f64::from(end.y - start.y);
        assert!(
            (0.0..1.0).contains(&share) && (f64::from(wait.z) - 5.0 - 10.0 * share).abs() < 0.02
        );
        assert!((1.9..=5.0).contains(&wait.params[1]), "{wait:?}");
    }
}

#[test]
fn no_step_stalls_a_pump_that_has_a_least_flow() {
    for curve in [
        [[1200.4, 1.5], [2000.0, 4.5]],
        [[1799.6, 1.5], [1000.0, 4.5]],
    ] {
        let encoder = encoder(Autopilot::ArduPilot, Some(&curve));
        let levels = encoder.dosing().levels(&two_pass_sortie().waypoints);
        let flows = levels
            .iter()
            .map(|level| FlowCurve::new(&curve).litres_per_min(level.signal_us));
        assert!((1.5..1.51).contains(&flows.fold(f64::MAX, f64::min)));
    }
}

#[test]
fn without_a_curve_or_without_compensation_the_flow_is_not_stepped() {
    let flow_curve = Some(FlowCurve::new(&STRAIGHT));
    let plain = EquipmentSettings {
        pump: PumpKind::Servo,
        flow_curve,
        compensate_pump: false,
        ..EquipmentSettings::default()
    };
    let uncompensated =
        MissionEncoder::new(Autopilot::ArduPilot, &plain, &SpraySettings::default()).unwrap();
    for encoder in [uncompensated, encoder(Autopilot::ArduPilot, None)] {
        assert_eq!(mission(&encoder, &two_pass_sortie()).items.len(), 19);
    }
}
