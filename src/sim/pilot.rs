//! What the vehicle does on an order: the pilot's doings, and the day's accidents.

use std::time::Duration;

use mavlink::MessageData;
use mavlink::dialects::ardupilotmega::{
    HEARTBEAT_DATA, MISSION_CURRENT_DATA, MavCmd, MavFrame, MavMissionType,
};

use super::firmware::{Firmware, Item, is_navigation};
use super::flight::Mode;
use super::home::Home;
use super::order::{Order, Switch};
use super::place::Place;
use super::sprayer::{Fix, Sprayer};

/// The system and component ids of the pilot's own ground station.
const PILOT_STATION: (u8, u8) = (255, 190);
/// How long it flies on without a fix before its failsafe lands it.
const COASTING_TIME: Duration = Duration::from_secs(5);
/// How much higher another station's mission is than the one that it replaces.
const REPLACEMENT_HIGHER_M: f32 = 5.0;

#[derive(Debug, Clone, Copy)]
enum Trigger {
    SprayedM(f64),
    Age(Duration),
}

/// An order that waits for its moment, with the line that gave it.
#[derive(Debug)]
pub struct StandingOrder {
    trigger: Trigger,
    order: Order,
    line: String,
}

impl Sprayer {
    /// Obeys a line from standard input, and echoes it among the notices once it is done.
    pub fn order(&mut self, line: &str) -> Result<(), String> {
        self.obey(line.parse()?, line.trim().to_owned());
        Ok(())
    }

    pub(super) fn obey_standing_orders(&mut self) {
        while let Some(index) = self
            .standing_orders
            .iter()
            .position(|standing| self.is_due(standing.trigger))
        {
            let StandingOrder { order, line, .. } = self.standing_orders.remove(index);
            self.obey(order, line);
        }
    }

    fn is_due(&self, trigger: Trigger) -> bool {
        match trigger {
            Trigger::SprayedM(mark_m) => mark_m <= self.flight.pump.sprayed_m,
            Trigger::Age(age) => age <= self.age,
        }
    }

    pub(super) fn obey(&mut self, order: Order, line: String) {
        let (trigger, order) = match order {
            Order::At(metres, order) => (
                Trigger::SprayedM(self.flight.pump.sprayed_m + metres),
                *order,
            ),
            Order::After(delay, order) => (Trigger::Age(self.age.saturating_add(delay)), *order),
            order => return self.obey_now(order, line),
        };
        self.standing_orders.push(StandingOrder {
            trigger,
            order,
            line,
        });
    }

    fn obey_now(&mut self, order: Order, line: String) {
        if let Some(refusal) = self.refusal(&order) {
            return self.notices.push(refusal.to_owned());
        }
        self.notices.push(line);
        let home = self.flight.home;
        match order {
            Order::Arm => self.arm(),
            Order::Disarm => self.disarm(),
            Order::Fly => {
                self.arm();
                self.set_mode(Mode::Mission);
            }
            Order::Return => self.set_mode(Mode::Return),
            Order::TakeOver => self.set_mode(Mode::Hover),
            Order::Land => self.set_mode(Mode::Land),
            Order::Pause => _ = self.pause(true),
            Order::Resume => _ = self.pause(false),
            Order::Guided => self.set_mode(Mode::Guided),
            Order::GoTo(place) => {
                self.set_mode(Mode::Guided);
                self.go_to(PILOT_STATION, place);
            }
            Order::Steer(place) => {
                self.set_mode(Mode::Hover);
                self.flight.head_for(place);
            }
            Order::Jump(seq) => {
                self.jump(seq);
                self.schedule.hasten(MISSION_CURRENT_DATA::ID);
            }
            Order::Move(place) => {
                self.flight.airframe.put_at(place);
                self.flight.home = self.flight.home_here();
            }
            Order::Carry(place, up_m) => {
                self.flight.airframe.put_at(place);
                self.flight.ground_m += up_m;
            }
            Order::SetHome => {
                self.flight.home = Home {
                    is_locked: true,
                    ..self.flight.home_here()
                }
            }
            Order::Refill => self.tank.refill(),
            Order::Reboot => {
                self.switch_off();
                self.switch_on();
            }
            Order::SaveFlightTime => self.save_flight_time(),
            Order::ClearFence => self.replace(MavMissionType::MAV_MISSION_TYPE_FENCE, Vec::new()),
            Order::EraseMission => {
                self.replace(MavMissionType::MAV_MISSION_TYPE_MISSION, Vec::new())
            }
            Order::ReplaceMission => self.replace(
                MavMissionType::MAV_MISSION_TYPE_MISSION,
                self.other_mission(),
            ),
            Order::Switch(switch, is_on) => self.switch(switch, is_on),
            Order::Set(name, value) => {
                self.parameters.set(&name, value);
                self.flight.pump.read_drive(&self.parameters.tuning);
                self.report_parameter(&name);
            }
            Order::Unset(name) => self.parameters.remove(&name),
            Order::At(..) | Order::After(..) => {}
        }
        self.update_home(home);
    }

    fn refusal(&self, order: &Order) -> Option<&'static str> {
        let needs_position = matches!(
            order,
            Order::Fly | Order::Return | Order::GoTo(_) | Order::Guided
        );
        let needs_power =
            needs_position || matches!(order, Order::Arm | Order::Switch(Switch::Pump, true));
        let mission = &self.missions.mission;
        match order {
            _ if needs_power && !self.has_power => Some("cannot: the power is off"),
            _ if needs_position && matches!(self.fix, Fix::Lost { .. }) => {
                Some("cannot fly: no position")
            }
            Order::Fly
                if mission.len() <= self.firmware.first_item() || self.objection.is_some() =>
            {
                Some("cannot fly: no valid mission")
            }
            Order::Fly if self.lacks_takeoff() => Some("cannot fly: the next item is no take-off"),
            Order::Switch(Switch::Script, _) if self.script_version.is_none() => {
                Some("cannot: it has no script")
            }
            Order::Jump(seq) if *seq >= mission.len() => Some("cannot jump: no such item"),
            Order::Carry(..) if self.flight.is_flying() => Some("cannot carry: it is flying"),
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

    fn arm(&mut self) {
        if !self.flight.is_armed {
            self.raise_event("commander_armed_by", 0);
        }
        self.flight.arm(&self.parameters.tuning);
        self.schedule.hasten(HEARTBEAT_DATA::ID);
    }

    fn disarm(&mut self) {
        if self.flight.is_armed {
            self.flight.disarm();
            self.note_disarming();
        }
    }

    pub(super) fn set_mode(&mut self, mode: Mode) {
        self.flight
            .set_mode(mode, &self.missions.mission, &self.parameters.tuning);
        // PX4 leaves the news to its next heartbeat.
        if self.firmware == Firmware::ArduPilot {
            self.schedule.hasten(HEARTBEAT_DATA::ID);
        }
    }

    /// Returns false if it is not flying a mission.
    pub(super) fn pause(&mut self, is_paused: bool) -> bool {
        let is_in_mission = self.flight.mode == Mode::Mission && self.flight.is_flying();
        self.flight.is_paused = is_paused && is_in_mission;
        is_in_mission
    }

    fn switch(&mut self, switch: Switch, is_on: bool) {
        match switch {
            Switch::Pump => {
                self.flight.pump.switch_by_hand(
                    is_on,
                    self.flight.is_armed,
                    &self.parameters.tuning,
                );
            }
            Switch::Script => self.run_script(is_on),
            Switch::Power if is_on == self.has_power => {}
            Switch::Power if is_on => self.switch_on(),
            Switch::Power => self.switch_off(),
            Switch::Fix if is_on => self.fix = Fix::Good,
            Switch::Fix if self.fix == Fix::Good => {
                self.fix = Fix::Coasting {
                    until: self.age + COASTING_TIME,
                }
            }
            Switch::Fix => {}
            Switch::Radio => {
                self.is_radio_on = is_on;
                self.schedule.hasten(HEARTBEAT_DATA::ID);
            }
            Switch::Uplink => self.is_uplink_on = is_on,
            Switch::Acks => self.are_acks_on = is_on,
            Switch::Reject => {
                self.rejects_missions = is_on;
                self.check_feasibility();
            }
        }
    }

    fn replace(&mut self, kind: MavMissionType, items: Vec<Item>) {
        let milestone = self.missions.replace(kind, items);
        self.note(milestone);
    }

    /// The mission aboard but higher, which no count of its items gives away. Without one, a short hop.
    fn other_mission(&self) -> Vec<Item> {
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

    fn hop(&self, place: Place) -> Vec<Item> {
        use MavCmd::{MAV_CMD_NAV_LAND, MAV_CMD_NAV_TAKEOFF, MAV_CMD_NAV_WAYPOINT};
        let with_home = [
            MAV_CMD_NAV_WAYPOINT,
            MAV_CMD_NAV_TAKEOFF,
            MAV_CMD_NAV_WAYPOINT,
            MAV_CMD_NAV_LAND,
        ];
        let (x, y) = place.units();
        let frame = MavFrame::MAV_FRAME_GLOBAL_RELATIVE_ALT;
        let mut items = Vec::new();
        for (seq, &command) in (0..).zip(&with_home[1 - self.firmware.first_item()..]) {
            let current = u8::from(seq == 0);
            let item = Item {
                seq,
                current,
                command,
                frame,
                x,
                y,
                z: 5.0,
                autocontinue: 1,
                ..Item::default()
            };
            items.extend(self.firmware.store(&item));
        }
        items
    }
}
