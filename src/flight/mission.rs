//! The order of a sortie's items, which is the same for both autopilots.

use geo::Coord;
use mavlink::dialects::ardupilotmega::{MavCmd, MavFrame};

use super::ardupilot::ArduPilot;
use super::dosing::Dosing;
use super::motion::Handling;
use super::px4::Px4;
use super::settings::EquipmentSettings;
use super::steps::Step;
use super::switching::{self, Role};
use crate::bounds::BadSetting;
use crate::mission::{Autopilot, MissionItem, UNITS_PER_DEGREE};
use crate::planner::{AircraftLimits, Sortie, SpraySettings, TrackingAllowance, Waypoint};
use crate::site::{AboveSea, CrsError, LatLon, Projection};

/// Both autopilots swing past the end of a pass as they turn, by less than this.
const OVERSHOOT_M: f64 = 1.0;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum EncodeError {
    #[error("{autopilot} missions cannot switch the pump that way; set vehicle.pump to {choices}")]
    Pump {
        autopilot: Autopilot,
        choices: &'static str,
    },
    #[error(
        "PX4 missions have no terrain frame, so spray.terrain_following = \"rangefinder\" cannot be \
         flown; set it to \"planned\" and give a terrain file"
    )]
    NoTerrainFrame,
    #[error("the sortie has no waypoints")]
    Empty,
    #[error(transparent)]
    Crs(#[from] CrsError),
    #[error(transparent)]
    Setting(#[from] BadSetting),
}

/// A sortie in one autopilot's terms.
#[derive(Debug, Clone)]
pub struct Mission {
    pub autopilot: Autopilot,
    pub home: LatLon,
    pub ground_at_home: AboveSea,
    pub speed_mps: f64,
    /// Exactly what is uploaded, ArduPilot's item for home included.
    pub items: Vec<MissionItem>,
    /// For each of the sortie's waypoints, the sequence number of its item.
    pub waypoint_items: Vec<u16>,
}

impl Mission {
    /// The items that are flown. Files keep home apart from them.
    pub(super) fn items_after_home(&self) -> impl Iterator<Item = &MissionItem> {
        self.items
            .iter()
            .skip(usize::from(self.autopilot == Autopilot::ArduPilot))
    }
}

/// How one autopilot spells each step of a sortie.
pub(super) trait Dialect {
    /// The item that stands before the mission proper, if the autopilot has one.
    fn home(&self, home: LatLon, ground: AboveSea) -> Option<MissionItem>;
    fn take_off(&self, home: LatLon, first: &Waypoint) -> MissionItem;
    fn waypoint(&self, place: LatLon, waypoint: &Waypoint, role: Role) -> MissionItem;
    fn land(&self, home: LatLon) -> MissionItem;
    fn pump(&self, state: PumpState) -> MissionItem;
    /// What stops the pump when it is sent as a command.
    fn stop(&self) -> MissionItem {
        self.pump(PumpState::Off)
    }
    /// What the pump must be told once in each sortie.
    fn pump_setup(&self) -> &[MissionItem] {
        &[]
    }
    /// Sets the pump to a signal of its flow curve.
    fn pump_at(&self, signal_us: f64) -> MissionItem;
    /// What makes the next item wait for a step's place on the leg between two waypoints, if it must.
    fn cue(
        &self,
        leg: [&Waypoint; 2],
        step: &Step,
        handling: &Handling,
        projection: &Projection,
    ) -> Result<Option<MissionItem>, CrsError>;
    /// Has the aircraft leave a waypoint with its nose pointing `ahead`.
    fn face(&self, waypoint: &mut MissionItem, ahead: Coord);
    /// The frame of items that have no position.
    fn command_frame(&self) -> MavFrame;
    /// What its holds for the pump add to an ordinary pass.
    fn hold_s(&self) -> f64;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PumpState {
    On,
    Off,
}

pub struct MissionEncoder {
    autopilot: Autopilot,
    dialect: Box<dyn Dialect + Send>,
    speed_mps: f64,
    compensates: bool,
    dosing: Dosing,
}

impl MissionEncoder {
    #[cfg(test)]
    pub fn new(
        autopilot: Autopilot,
        equipment: &EquipmentSettings,
        spray: &SpraySettings,
    ) -> Result<Self, EncodeError> {
        Self::for_aircraft(autopilot, equipment, &AircraftLimits::default(), spray)
    }

    /// Refuses settings that `autopilot` cannot fly.
    pub fn for_aircraft(
        autopilot: Autopilot,
        equipment: &EquipmentSettings,
        aircraft: &AircraftLimits,
        spray: &SpraySettings,
    ) -> Result<Self, EncodeError> {
        let dialect: Box<dyn Dialect + Send> = match autopilot {
            Autopilot::ArduPilot => Box::new(ArduPilot::new(equipment, spray)?),
            Autopilot::Px4 => Box::new(Px4::new(equipment, spray)?),
        };
        let dosing = Dosing::new(autopilot, equipment, aircraft, spray);
        Ok(Self {
            autopilot,
            dialect,
            speed_mps: spray.speed_mps,
            compensates: equipment.compensate_pump,
            dosing,
        })
    }

    pub fn dosing(&self) -> &Dosing {
        &self.dosing
    }

    /// What a plan must allow for, if it is to be flown as these missions.
    pub fn allowance(&self) -> TrackingAllowance {
        let overshoot_m = if self.compensates { OVERSHOOT_M } else { 0.0 };
        TrackingAllowance {
            overshoot_m,
            hold_s: self.dialect.hold_s(),
            pumping: self.dosing.pumping(),
        }
    }

    /// Whether the pump delivers the same however slowly the aircraft flies.
    pub fn has_fixed_flow(&self) -> bool {
        !matches!(
            self.pump_off().command,
            MavCmd::MAV_CMD_DO_SPRAYER | MavCmd::MAV_CMD_DO_AUX_FUNCTION
        )
    }

    /// The stop command. For the script's pump it is not the item that ends a pass.
    pub fn pump_off(&self) -> MissionItem {
        self.dialect.stop()
    }

    /// How many items each sortie has beyond those that the planner counts.
    pub fn setup_items(&self) -> usize {
        self.dialect.pump_setup().len()
    }

    pub fn encode(
        &self,
        sortie: &Sortie,
        ground_at_home: AboveSea,
        projection: &Projection,
    ) -> Result<Mission, EncodeError> {
        let first = sortie.waypoints.first().ok_or(EncodeError::Empty)?;
        let home = projection.to_wgs84(first.at)?;
        let mut items = Vec::from_iter(self.dialect.home(home, ground_at_home));
        let mut waypoint_items = Vec::new();
        items.push(self.dialect.take_off(home, first));
        let mut levels = self.dosing.levels(&sortie.waypoints).into_iter().peekable();
        for (index, waypoint) in sortie.waypoints.iter().enumerate() {
            while let Some(level) = levels.next_if(|level| level.step.leg == index) {
                let leg = [&sortie.waypoints[index - 1], waypoint];
                items.extend(self.dialect.cue(
                    leg,
                    &level.step,
                    &self.dosing.handling,
                    projection,
                )?);
                items.push(self.dialect.pump_at(level.signal_us));
            }
            let role = switching::role(&sortie.waypoints, index);
            waypoint_items.push(u16::try_from(items.len()).unwrap_or(u16::MAX));
            let mut item = self
                .dialect
                .waypoint(projection.to_wgs84(waypoint.at)?, waypoint, role);
            if self.dosing.is_stepped() && matches!(role, Role::PassStart(_)) {
                self.dialect
                    .face(&mut item, sortie.waypoints[index + 1].at - waypoint.at);
            }
            items.push(item);
            if index == 0 {
                // Not sooner: ArduCopter ignores a speed that follows the take-off directly, and PX4
                // refuses an actuator before it. An earlier flight may have left the pump on.
                items.extend([self.speed(), self.dialect.pump(PumpState::Off)]);
                items.extend(self.dialect.pump_setup());
            }
            match role {
                // Speed sets the dose, and ArduCopter forgets it when the pilot takes over.
                Role::PassStart(_) if self.dosing.is_stepped() => items.push(self.speed()),
                Role::PassStart(_) => {
                    items.extend([self.speed(), self.dialect.pump(PumpState::On)])
                }
                Role::PassEnd => items.push(self.dialect.pump(PumpState::Off)),
                Role::Plain | Role::Corner => {}
            }
        }
        items.push(self.dialect.land(home));
        let Self {
            autopilot,
            speed_mps,
            ..
        } = *self;
        Ok(Mission {
            autopilot,
            home,
            ground_at_home,
            speed_mps,
            items,
            waypoint_items,
        })
    }

    fn speed(&self) -> MissionItem {
        const GROUND_SPEED: f32 = 1.0;
        const KEEP_THROTTLE: f32 = -1.0;
        let params = [GROUND_SPEED, self.speed_mps as f32, KEEP_THROTTLE, 0.0];
        without_position(
            MavCmd::MAV_CMD_DO_CHANGE_SPEED,
            self.dialect.command_frame(),
            params,
        )
    }
}

pub(super) fn without_position(command: MavCmd, frame: MavFrame, params: [f32; 4]) -> MissionItem {
    MissionItem {
        command,
        frame,
        params,
        x: 0,
        y: 0,
        z: 0.0,
    }
}

pub(super) fn at(
    command: MavCmd,
    frame: MavFrame,
    params: [f32; 4],
    place: LatLon,
    altitude_m: f64,
) -> MissionItem {
    let units = |degrees: f64| (degrees * UNITS_PER_DEGREE).round() as i32;
    // ArduPilot keeps whole centimetres, so finer figures would only differ on read-back.
    let z = ((altitude_m * 100.0).round() / 100.0) as f32;
    MissionItem {
        command,
        frame,
        params,
        x: units(place.lat),
        y: units(place.lon),
        z,
    }
}

#[cfg(test)]
pub(super) mod tests {
    use MavCmd::*;

    use super::*;
    use crate::flight::settings::PumpKind;
    use crate::planner::{ITEMS_PER_PASS, ITEMS_PER_SORTIE, TerrainFollowing};
    use crate::samples::{FRAME, two_pass_sortie};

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

    fn letters(mission: &Mission) -> String {
        let letter = |item: &MissionItem| match item.command {
            MAV_CMD_NAV_TAKEOFF => 'T',
            MAV_CMD_NAV_WAYPOINT => 'w',
            MAV_CMD_DO_CHANGE_SPEED => 's',
            MAV_CMD_NAV_LAND => 'L',
            _ if item.params[0] > 0.0 => '+',
            _ => '-',
        };
        mission.items.iter().map(letter).collect()
    }

    #[test]
    fn every_pass_has_its_own_speed_and_pump_items() {
        let mission = standard(Autopilot::ArduPilot);
        assert_eq!(letters(&mission), "wTws-wws+w-ws+w-wwL");
        assert_eq!(letters(&standard(Autopilot::Px4)), "Tws-wws+w-ws+w-wwL");
        assert_eq!(mission.waypoint_items, [2, 5, 6, 9, 11, 14, 16, 17]);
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
        let (on, none) = (EquipmentSettings::default, (0.0, 0.0));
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
        let allowance = |pump, compensate_pump| {
            let equipment = EquipmentSettings {
                pump,
                compensate_pump,
                ..EquipmentSettings::default()
            };
            MissionEncoder::new(Autopilot::ArduPilot, &equipment, &SpraySettings::default())
                .unwrap()
                .allowance()
        };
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
        let off = |equipment| {
            MissionEncoder::new(Autopilot::ArduPilot, &equipment, &SpraySettings::default())
                .unwrap()
                .pump_off()
        };
        let servo = off(EquipmentSettings {
            pump: PumpKind::Servo,
            servo_channel: 11,
            ..EquipmentSettings::default()
        });
        assert_eq!(
            (servo.command, servo.params),
            (MAV_CMD_DO_SET_SERVO, [11.0, 1000.0, 0.0, 0.0])
        );
        let relay = off(EquipmentSettings {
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
        let refusal = |autopilot, pump, terrain_following| {
            let spray = SpraySettings {
                terrain_following,
                ..SpraySettings::default()
            };
            MissionEncoder::new(
                autopilot,
                &EquipmentSettings {
                    pump,
                    ..EquipmentSettings::default()
                },
                &spray,
            )
            .err()
        };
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
        let over_ground =
            encode(Autopilot::ArduPilot, &EquipmentSettings::default(), &spray).items[9];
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
}
