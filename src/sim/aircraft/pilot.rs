//! What the aircraft does on an order: the pilot's doings, and the day's accidents.

use std::time::Duration;

use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{
    HEARTBEAT_DATA, MISSION_CURRENT_DATA, MavCmd, MavFrame, MavMissionType,
};

use super::state::{DeferredOrder, OrderTrigger, SimAircraft, SimFix};
use crate::sim::address::SimAddress;
use crate::sim::firmware::{Firmware, SimMissionItem, as_stored, is_navigation};
use crate::sim::flight::SimMode;
use crate::sim::order::{SimInstruction, SimSwitch};
use crate::sim::place::SimLatLon;

/// The pilot's own ground station.
const PILOT_STATION: SimAddress = SimAddress {
    system: 255,
    component: 190,
};
/// How long it flies on without a fix before its failsafe lands it.
const COASTING_TIME: Duration = Duration::from_secs(5);
/// How much higher another station's mission is than the one that it replaces.
const REPLACEMENT_HIGHER_M: f32 = 5.0;

const HOP_HEIGHT_M: f32 = 5.0;

impl SimAircraft {
    /// Obeys a line from standard input, and echoes it among the notices once it is done.
    pub fn order(&mut self, line: &str) -> Result<(), String> {
        self.obey(line.parse()?, line.trim().to_owned());
        Ok(())
    }

    pub(super) fn obey_due_orders(&mut self) {
        while let Some(index) = self
            .deferred_orders
            .iter()
            .position(|deferred| self.is_due(deferred.trigger))
        {
            let DeferredOrder { order, line, .. } = self.deferred_orders.remove(index);
            self.obey(order, line);
        }
    }

    fn is_due(&self, trigger: OrderTrigger) -> bool {
        match trigger {
            OrderTrigger::SprayedM(mark_m) => mark_m <= self.flight.pump.sprayed_m,
            OrderTrigger::Age(age) => age <= self.age,
        }
    }

    pub(super) fn obey(&mut self, order: SimInstruction, line: String) {
        let (trigger, order) = match order {
            SimInstruction::At(metres, order) => (
                OrderTrigger::SprayedM(self.flight.pump.sprayed_m + metres),
                *order,
            ),
            SimInstruction::After(delay, order) => {
                (OrderTrigger::Age(self.age.saturating_add(delay)), *order)
            }
            order => {
                self.obey_now(order, line);
                return;
            }
        };
        self.deferred_orders.push(DeferredOrder {
            trigger,
            order,
            line,
        });
    }

    fn obey_now(&mut self, order: SimInstruction, line: String) {
        if let Some(refusal) = self.refusal(&order) {
            self.notices.push(refusal.to_owned());
            return;
        }
        self.notices.push(line);
        let home = self.flight.home;
        match order {
            SimInstruction::Arm => self.arm(),
            SimInstruction::Disarm => self.disarm(),
            SimInstruction::Fly => {
                self.arm();
                self.set_mode(SimMode::Mission);
            }
            SimInstruction::Return => self.set_mode(SimMode::Return),
            SimInstruction::TakeOver => self.set_mode(SimMode::Hover),
            SimInstruction::Land => self.set_mode(SimMode::Land),
            SimInstruction::Pause => self.pause(),
            SimInstruction::Resume => self.resume(),
            SimInstruction::Guided => self.set_mode(SimMode::Guided),
            SimInstruction::GoTo(place) => {
                self.set_mode(SimMode::Guided);
                self.go_to(PILOT_STATION, place);
            }
            SimInstruction::Steer(place) => {
                self.set_mode(SimMode::Hover);
                self.flight.head_for(place);
            }
            SimInstruction::Jump(seq) => {
                self.jump(seq);
                self.schedule.make_due(MISSION_CURRENT_DATA::ID);
            }
            SimInstruction::Move(place) => {
                self.flight.airframe.put_at(place);
                self.flight.home = self.flight.home_here();
            }
            SimInstruction::Carry(place, up_m) => {
                self.flight.airframe.put_at(place);
                self.flight.ground_m += up_m;
            }
            SimInstruction::SetHome => {
                self.flight.home = self.flight.home_here();
                self.flight.home.is_locked = true;
            }
            SimInstruction::Refill => self.tank.refill(),
            SimInstruction::Reboot => {
                self.switch_off();
                self.switch_on();
            }
            SimInstruction::SaveFlightTime => self.save_flight_time(),
            SimInstruction::ClearFence => {
                self.replace(MavMissionType::MAV_MISSION_TYPE_FENCE, Vec::new())
            }
            SimInstruction::EraseMission => {
                self.replace(MavMissionType::MAV_MISSION_TYPE_MISSION, Vec::new())
            }
            SimInstruction::ReplaceMission => self.replace(
                MavMissionType::MAV_MISSION_TYPE_MISSION,
                self.other_mission(),
            ),
            SimInstruction::Switch(switch, is_on) => self.switch(switch, is_on),
            SimInstruction::Set(name, value) => {
                self.parameters.set(&name, value);
                self.flight.pump.refresh(&self.parameters.tuning);
                self.report_parameter(&name);
            }
            SimInstruction::Unset(name) => self.parameters.remove(&name),
            SimInstruction::At(..) | SimInstruction::After(..) => {}
        }
        self.update_home(home);
    }

    fn refusal(&self, order: &SimInstruction) -> Option<&'static str> {
        let needs_position = matches!(
            order,
            SimInstruction::Fly
                | SimInstruction::Return
                | SimInstruction::GoTo(_)
                | SimInstruction::Guided
        );
        let needs_power = needs_position
            || matches!(
                order,
                SimInstruction::Arm | SimInstruction::Switch(SimSwitch::Pump, true)
            );
        if needs_power && !self.has_power {
            return Some("cannot: the power is off");
        }
        if needs_position && matches!(self.fix, SimFix::Lost { .. }) {
            return Some("cannot fly: no position");
        }
        let mission = &self.missions.mission;
        match order {
            SimInstruction::Fly
                if mission.len() <= self.firmware.first_item() || self.rejection.is_some() =>
            {
                Some("cannot fly: no valid mission")
            }
            SimInstruction::Fly if self.lacks_takeoff() => {
                Some("cannot fly: the next item is no take-off")
            }
            SimInstruction::Switch(SimSwitch::Script, _) if self.script_version.is_none() => {
                Some("cannot: it has no script")
            }
            SimInstruction::Jump(seq) if *seq >= mission.len() => Some("cannot jump: no such item"),
            SimInstruction::Carry(..) if self.flight.is_flying() => {
                Some("cannot carry: it is flying")
            }
            _ => None,
        }
    }

    /// ArduCopter starts a mission from the ground only with a take-off.
    fn lacks_takeoff(&self) -> bool {
        if self.firmware != Firmware::ArduPilot || self.flight.is_flying() {
            return false;
        }
        let mission = &self.missions.mission;
        let first = self.flight.starting_item(mission, &self.parameters.tuning);
        let next = mission.iter().skip(first).find(|item| is_navigation(item));
        next.is_none_or(|item| item.command != MavCmd::MAV_CMD_NAV_TAKEOFF)
    }

    fn switch(&mut self, switch: SimSwitch, is_on: bool) {
        match switch {
            SimSwitch::Pump => {
                self.flight.pump.switch_by_hand(
                    is_on,
                    self.flight.is_armed,
                    &self.parameters.tuning,
                );
            }
            SimSwitch::Script if is_on => self.start_script(),
            SimSwitch::Script => self.stop_script(),
            SimSwitch::Power if is_on == self.has_power => {}
            SimSwitch::Power if is_on => self.switch_on(),
            SimSwitch::Power => self.switch_off(),
            SimSwitch::Fix if is_on => self.fix = SimFix::Good,
            SimSwitch::Fix if self.fix == SimFix::Good => {
                self.fix = SimFix::Coasting {
                    until: self.age + COASTING_TIME,
                }
            }
            SimSwitch::Fix => {}
            SimSwitch::Radio => {
                self.is_radio_on = is_on;
                self.schedule.make_due(HEARTBEAT_DATA::ID);
            }
            SimSwitch::Uplink => self.is_uplink_on = is_on,
            SimSwitch::Acks => self.are_acks_on = is_on,
            SimSwitch::Reject => {
                self.rejects_missions = is_on;
                self.check_feasibility();
            }
        }
    }

    fn replace(&mut self, kind: MavMissionType, items: Vec<SimMissionItem>) {
        let milestone = self.missions.replace(kind, items);
        self.handle_milestone(milestone);
    }

    /// The mission aboard but higher, so that it has as many items. Without one, a short hop.
    fn other_mission(&self) -> Vec<SimMissionItem> {
        let mut items = self.missions.mission.clone();
        if items.len() <= self.firmware.first_item() {
            items = self.hop(self.flight.airframe.spot.place);
        }
        for item in items.iter_mut().skip(self.firmware.first_item()) {
            if item.command == MavCmd::MAV_CMD_NAV_WAYPOINT {
                item.z += REPLACEMENT_HIGHER_M;
            }
        }
        items
    }

    fn hop(&self, place: SimLatLon) -> Vec<SimMissionItem> {
        use MavCmd::{MAV_CMD_NAV_LAND, MAV_CMD_NAV_TAKEOFF, MAV_CMD_NAV_WAYPOINT};
        let mut commands = vec![MAV_CMD_NAV_TAKEOFF, MAV_CMD_NAV_WAYPOINT, MAV_CMD_NAV_LAND];
        if self.firmware == Firmware::ArduPilot {
            // Its home item.
            commands.insert(0, MAV_CMD_NAV_WAYPOINT);
        }
        let mut items = Vec::new();
        for (seq, command) in (0..).zip(commands) {
            let item = SimMissionItem {
                seq,
                current: u8::from(seq == 0),
                command,
                frame: MavFrame::MAV_FRAME_GLOBAL_RELATIVE_ALT,
                x: place.lat_e7(),
                y: place.lon_e7(),
                z: HOP_HEIGHT_M,
                autocontinue: 1,
                ..SimMissionItem::default()
            };
            items.extend(as_stored(self.firmware, &item));
        }
        items
    }
}
