//! The order of a sortie's items, which is the same for both autopilots.

use mavlink::dialects::ardupilotmega::MavCmd;

use super::ardupilot::ArduPilotDialect;
use super::dialect::{Dialect, PumpCommand};
use super::error::EncodeError;
use super::item::item_without_position;
use super::px4::Px4Dialect;
use crate::flight::dosing::Dosing;
use crate::flight::settings::EquipmentSettings;
use crate::flight::waypoint_role::{WaypointRole, role_of};
use crate::mission::{Autopilot, MissionItem};
use crate::planner::{AircraftLimits, Sortie, SpraySettings, TrackingAllowance, Waypoint};
use crate::site::{AboveSea, LatLon, Projection};

/// Both autopilots swing past the end of a pass as they turn, by less than this.
const OVERSHOOT_M: f64 = 1.0;

/// A sortie in one autopilot's terms.
#[derive(Debug, Clone)]
pub struct Mission {
    pub autopilot: Autopilot,
    pub home: LatLon,
    pub ground_at_home: AboveSea,
    /// The spray speed.
    pub speed_mps: f64,
    /// Exactly what is uploaded, ArduPilot's item for home included.
    pub items: Vec<MissionItem>,
    /// For each of the sortie's waypoints, the sequence number of its item.
    pub waypoint_items: Vec<u16>,
}

impl Mission {
    /// The items that are flown. Files keep home apart from them.
    pub(in crate::flight) fn items_after_home(&self) -> impl Iterator<Item = &MissionItem> {
        self.items
            .iter()
            .skip(usize::from(self.autopilot == Autopilot::ArduPilot))
    }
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
            Autopilot::ArduPilot => Box::new(ArduPilotDialect::new(equipment, spray)?),
            Autopilot::Px4 => Box::new(Px4Dialect::new(equipment, spray)?),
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
        self.dialect.pump_stop_command()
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

        let has_fast_transit = sortie.fast_transit_mps().is_some();
        let mut levels = self.dosing.levels(&sortie.waypoints).into_iter().peekable();
        for (index, waypoint) in sortie.waypoints.iter().enumerate() {
            // Changes of flow on a leg come before the waypoint that ends it.
            while let Some(level) = levels.next_if(|level| level.step.leg == index) {
                let leg = [&sortie.waypoints[index - 1], waypoint];
                let wait = self.dialect.wait_for_step(
                    leg,
                    &level.step,
                    &self.dosing.limits,
                    projection,
                )?;
                items.extend(wait);
                items.push(self.dialect.pump_at(level.signal_us));
            }

            let role = role_of(&sortie.waypoints, index);
            let place = projection.to_wgs84(waypoint.at)?;
            let mut item = self.dialect.waypoint(place, waypoint, role);
            if self.dosing.is_stepped() && matches!(role, WaypointRole::PassStart(_)) {
                let ahead = sortie.waypoints[index + 1].at - waypoint.at;
                self.dialect.face(&mut item, ahead);
            }
            waypoint_items.push(u16::try_from(items.len()).unwrap_or(u16::MAX));
            items.push(item);

            if index == 0 {
                items.extend(self.after_climb());
            }
            items.extend(self.after_waypoint(role, has_fast_transit));
            items.extend(self.change_of_speed(waypoint, sortie.waypoints.get(index + 1)));
        }
        items.push(self.dialect.land(home));

        Ok(Mission {
            autopilot: self.autopilot,
            home,
            ground_at_home,
            speed_mps: self.speed_mps,
            items,
            waypoint_items,
        })
    }

    /// Sets the speed, and stops a pump that an earlier flight may have left on.
    ///
    /// They cannot come sooner: ArduCopter ignores a speed that follows the take-off directly, and
    /// PX4 refuses an actuator before it.
    fn after_climb(&self) -> Vec<MissionItem> {
        let mut items = vec![
            self.speed(self.speed_mps),
            self.dialect.pump(PumpCommand::Off),
        ];
        items.extend(self.dialect.pump_setup());
        items
    }

    fn after_waypoint(&self, role: WaypointRole, has_fast_transit: bool) -> Vec<MissionItem> {
        match role {
            WaypointRole::PassStart(_) => {
                // Speed sets the dose, and ArduCopter forgets it when the pilot takes over.
                let speed = self.speed(self.speed_mps);
                let pump_on = self.dialect.pump(PumpCommand::On);
                if self.dosing.is_stepped() {
                    // A stepped flow is started by its first step.
                    vec![speed]
                } else if has_fast_transit {
                    // In this order, no jump from a transit starts the pump and skips the speed.
                    vec![pump_on, speed]
                } else {
                    vec![speed, pump_on]
                }
            }
            WaypointRole::PassEnd => vec![self.dialect.pump(PumpCommand::Off)],
            WaypointRole::Plain | WaypointRole::Corner => Vec::new(),
        }
    }

    /// The transit speed holds only from the top of a climb to the top of the next descent.
    fn change_of_speed(&self, here: &Waypoint, next: Option<&Waypoint>) -> Option<MissionItem> {
        let next_mps = next.and_then(|next| next.transit_speed_mps);
        if next_mps == here.transit_speed_mps {
            return None;
        }
        Some(self.speed(next_mps.unwrap_or(self.speed_mps)))
    }

    fn speed(&self, speed_mps: f64) -> MissionItem {
        const GROUND_SPEED: f32 = 1.0;
        const KEEP_THROTTLE: f32 = -1.0;
        let params = [GROUND_SPEED, speed_mps as f32, KEEP_THROTTLE, 0.0];
        item_without_position(
            MavCmd::MAV_CMD_DO_CHANGE_SPEED,
            self.dialect.command_frame(),
            params,
        )
    }
}
