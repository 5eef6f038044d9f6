use mavlink::dialects::ardupilotmega::MavCmd::*;
use mavlink::dialects::ardupilotmega::MavFrame;

use super::{EncodeError, Mission, MissionEncoder};
use crate::flight::settings::{EquipmentSettings, PumpKind};
use crate::mission::{Autopilot, MissionItem};
use crate::planner::{
    ITEMS_PER_PASS, ITEMS_PER_SORTIE, SpraySettings, TerrainFollowing, TrackingAllowance,
};
use crate::samples::{FRAME, fast_transit_sortie, two_pass_sortie};
use crate::site::AboveSea;

pub fn encode(
    autopilot: Autopilot,
    equipment: &EquipmentSettings,
    spray: &SpraySettings,
) -> Mission {
    let encoder = MissionEncoder::new(autopilot, equipment, spray).unwrap();
    encoder
        .encode(
            &two_pass_sortie(),
            AboveSea(120.0),
            &FRAME.projection().unwrap(),
        )
        .unwrap()
}

pub fn standard(autopilot: Autopilot) -> Mission {
    encode(
        autopilot,
        &EquipmentSettings::default(),
        &SpraySettings::default(),
    )
}

fn letter(item: &MissionItem) -> char {
    match item.command {
        MAV_CMD_NAV_TAKEOFF => 'T',
        MAV_CMD_NAV_WAYPOINT => 'w',
        MAV_CMD_DO_CHANGE_SPEED => 's',
        MAV_CMD_NAV_LAND => 'L',
        _ if item.params[0] > 0.0 => '+',
        _ => '-',
    }
}

fn letters(mission: &Mission) -> String {
    mission.items.iter().map(letter).collect()
}

fn pump_off_of(equipment: EquipmentSettings) -> MissionItem {
    let spray = SpraySettings::default();
    let encoder = MissionEncoder::new(Autopilot::ArduPilot, &equipment, &spray).unwrap();
    encoder.pump_off()
}

fn allowance(pump: PumpKind, compensate_pump: bool) -> TrackingAllowance {
    let equipment = EquipmentSettings {
        pump,
        compensate_pump,
        ..EquipmentSettings::default()
    };
    let spray = SpraySettings::default();
    let encoder = MissionEncoder::new(Autopilot::ArduPilot, &equipment, &spray).unwrap();
    encoder.allowance()
}

fn refusal(
    autopilot: Autopilot,
    pump: PumpKind,
    terrain_following: TerrainFollowing,
) -> Option<EncodeError> {
    let equipment = EquipmentSettings {
        pump,
        ..EquipmentSettings::default()
    };
    let spray = SpraySettings {
        terrain_following,
        ..SpraySettings::default()
    };
    MissionEncoder::new(autopilot, &equipment, &spray).err()
}

#[test]
fn every_pass_has_its_own_speed_and_pump_items() {
    let mission = standard(Autopilot::ArduPilot);
    assert_eq!(letters(&mission), "wTws-wws+w-ws+w-wwL");
    assert_eq!(letters(&standard(Autopilot::Px4)), "Tws-wws+w-ws+w-wwL");
    assert_eq!(mission.waypoint_items, [2, 5, 6, 9, 11, 14, 16, 17]);
}

#[test]
fn the_transit_speed_holds_only_at_the_safe_height_and_no_jump_sprays_at_it() {
    for (autopilot, home) in [(Autopilot::ArduPilot, "w"), (Autopilot::Px4, "")] {
        let equipment = EquipmentSettings::default();
        let encoder =
            MissionEncoder::new(autopilot, &equipment, &SpraySettings::default()).unwrap();
        let projection = FRAME.projection().unwrap();
        let mission = encoder
            .encode(&fast_transit_sortie(), AboveSea(0.0), &projection)
            .unwrap();
        // The first speed and the pump-off item stay where the script looks for them.
        assert_eq!(letters(&mission), format!("{home}Tws-swsw+sw-w+sw-wswsL"));
        let speeds: Vec<f32> = mission
            .items
            .iter()
            .filter(|item| item.command == MAV_CMD_DO_CHANGE_SPEED)
            .map(|item| item.params[1])
            .collect();
        assert_eq!(speeds, [5.0, 10.0, 5.0, 5.0, 5.0, 10.0, 5.0]);
    }
}

#[test]
fn the_planner_counts_items_as_they_are_encoded() {
    let counted = two_pass_sortie().waypoints.len() + ITEMS_PER_SORTIE + 2 * ITEMS_PER_PASS;
    assert_eq!(standard(Autopilot::ArduPilot).items.len(), counted);
}

#[test]
fn only_the_starts_and_ends_of_passes_allow_for_the_pump() {
    let mut sortie = two_pass_sortie();
    // The first pass is entered from above, and now the second at speed.
    sortie.waypoints[3].at = (120.0, 12.5).into();
    let holds_and_radii = |autopilot, equipment| {
        let encoder =
            MissionEncoder::new(autopilot, &equipment, &SpraySettings::default()).unwrap();
        let mission = encoder
            .encode(&sortie, AboveSea(0.0), &FRAME.projection().unwrap())
            .unwrap();
        let params = |&seq: &u16| mission.items[usize::from(seq)].params;
        mission.waypoint_items[1..5]
            .iter()
            .map(params)
            .map(|[hold, radius, ..]| (hold, radius))
            .collect::<Vec<_>>()
    };
    let on = EquipmentSettings::default;
    let none = (0.0, 0.0);
    assert_eq!(
        holds_and_radii(Autopilot::ArduPilot, on()),
        [none, (1.0, 0.0), none, (1.0, 0.0)]
    );
    assert_eq!(
        holds_and_radii(Autopilot::Px4, on()),
        [none, (2.5, 2.0), (2.0, 2.0), (2.5, 2.0)]
    );
    for equipment in [
        EquipmentSettings {
            compensate_pump: false,
            ..on()
        },
        EquipmentSettings {
            pump: PumpKind::Servo,
            ..on()
        },
    ] {
        assert_eq!(holds_and_radii(Autopilot::ArduPilot, equipment), [none; 4]);
    }
}

#[test]
fn the_sprayer_is_held_for_after_a_corner_too_and_the_plan_allows_for_that() {
    let mission = standard(Autopilot::ArduPilot);
    assert_eq!(
        mission.items[usize::from(mission.waypoint_items[4])].params[0],
        1.0
    );
    assert!(allowance(PumpKind::Sprayer, true).hold_s > 1.0);
    let relay = allowance(PumpKind::Relay, true);
    assert_eq!((relay.overshoot_m, relay.hold_s), (1.0, 0.0));
    assert_eq!(
        allowance(PumpKind::Sprayer, false),
        TrackingAllowance::default()
    );
}

#[test]
fn ardupilot_gets_no_nan() {
    let items = standard(Autopilot::ArduPilot).items;
    assert!(
        items
            .iter()
            .flat_map(|item| item.params)
            .all(f32::is_finite)
    );
    assert_eq!(
        (items[0].x, items[0].y, items[0].z),
        (480_000_000, 150_000_000, 120.0)
    );
}

#[test]
fn px4_keeps_its_own_yaw_and_leaves_other_actuators_alone() {
    let equipment = EquipmentSettings {
        actuator: 2,
        ..EquipmentSettings::default()
    };
    let items = encode(Autopilot::Px4, &equipment, &SpraySettings::default()).items;
    let of = |command| items.iter().filter(move |item| item.command == command);
    assert!(of(MAV_CMD_NAV_WAYPOINT).all(|item| item.params[3].is_nan()));
    let levels: Vec<_> = of(MAV_CMD_DO_SET_ACTUATOR)
        .map(|item| item.params[1])
        .collect();
    assert_eq!(levels, [-1.0, 1.0, -1.0, 1.0, -1.0]);
    for item in of(MAV_CMD_DO_SET_ACTUATOR) {
        assert!(item.params[0].is_nan() && item.frame == MavFrame::MAV_FRAME_MISSION);
    }
}

#[test]
fn servos_and_relays_carry_their_channel() {
    let servo = pump_off_of(EquipmentSettings {
        pump: PumpKind::Servo,
        servo_channel: 11,
        ..EquipmentSettings::default()
    });
    assert_eq!(
        (servo.command, servo.params),
        (MAV_CMD_DO_SET_SERVO, [11.0, 1000.0, 0.0, 0.0])
    );
    let relay = pump_off_of(EquipmentSettings {
        pump: PumpKind::Relay,
        relay: 2,
        ..EquipmentSettings::default()
    });
    assert_eq!(
        (relay.command, relay.params),
        (MAV_CMD_DO_SET_RELAY, [2.0, 0.0, 0.0, 0.0])
    );
}

#[test]
fn what_an_autopilot_cannot_fly_is_refused() {
    let planned = TerrainFollowing::Planned;
    assert!(matches!(
        refusal(Autopilot::Px4, PumpKind::Sprayer, planned),
        Some(EncodeError::Pump { .. })
    ));
    assert!(matches!(
        refusal(Autopilot::ArduPilot, PumpKind::Actuator, planned),
        Some(EncodeError::Pump { .. })
    ));
    let rangefinder = refusal(
        Autopilot::Px4,
        PumpKind::Auto,
        TerrainFollowing::Rangefinder,
    );
    assert_eq!(rangefinder, Some(EncodeError::NoTerrainFrame));
}

#[test]
fn a_rangefinder_mission_carries_heights_over_the_ground() {
    let spray = SpraySettings {
        terrain_following: TerrainFollowing::Rangefinder,
        ..SpraySettings::default()
    };
    let over_ground = encode(Autopilot::ArduPilot, &EquipmentSettings::default(), &spray).items[9];
    assert_eq!(
        (over_ground.frame, over_ground.z),
        (MavFrame::MAV_FRAME_GLOBAL_TERRAIN_ALT, 3.0)
    );
    let over_home = standard(Autopilot::ArduPilot).items[9];
    assert_eq!(
        (over_home.frame, over_home.z),
        (MavFrame::MAV_FRAME_GLOBAL_RELATIVE_ALT, 5.0)
    );
}
