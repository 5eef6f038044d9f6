//! The pump: who switched it, whether it runs, and where it has run.

use mavlink::dialects::ardupilotmega::{MavCmd, MavResult};

use super::drive::{Drive, PumpKind, Wiring};
use super::firmware::{Firmware, Item};
use super::parameters::Tuning;
use super::place::{Place, Scale};

/// A point this near the line between its neighbours adds nothing to the account.
const STRAIGHT_M: f64 = 0.001;
/// Slower than this over the ground, it sprays one spot.
const MAX_STANDING_MPS: f64 = 0.2;
/// The pilot's sprayer switch, as DO_AUX_FUNCTION numbers it, and its position for off.
const SPRAYER_OFF: [f32; 2] = [15.0, 0.0];

/// One step of the aircraft's movement.
pub struct Movement {
    pub from: Place,
    pub to: Place,
    pub scale: Scale,
    pub step_s: f64,
    pub is_armed: bool,
    pub is_in_mission: bool,
}

#[derive(Debug)]
pub struct Pump {
    firmware: Firmware,
    pub drive: Drive,
    /// Taken from the last pump command, or the last mission that had one.
    wiring: Wiring,
    is_switched_on: bool,
    is_running: bool,
    /// Whether it was the pilot who last switched it on.
    pub is_by_hand: bool,
    is_on_a_line: bool,
    pub lines: Vec<Vec<Place>>,
    pub sprayed_m: f64,
    pub by_hand_m: f64,
    /// Sprayed in another mode, because the mission left the pump on.
    pub outside_mission_m: f64,
    pub standing_s: f64,
    /// Commands from a ground station that left it off.
    pub stop_commands: u32,
}

impl Pump {
    pub fn new(firmware: Firmware, kind: PumpKind) -> Self {
        Self {
            firmware,
            drive: Drive::default(),
            wiring: Wiring::usual(firmware, kind),
            is_switched_on: false,
            is_running: false,
            is_by_hand: false,
            is_on_a_line: false,
            lines: Vec::new(),
            sprayed_m: 0.0,
            by_hand_m: 0.0,
            outside_mission_m: 0.0,
            standing_s: 0.0,
            stop_commands: 0,
        }
    }

    pub fn is_commanded_on(&self) -> bool {
        self.is_switched_on
    }

    pub fn is_on_a_relay(&self) -> bool {
        matches!(self.wiring, Wiring::Relay(_))
    }

    pub fn is_running(&self) -> bool {
        self.is_running
    }

    /// Whether time can pass without its being followed.
    pub fn is_idle(&self) -> bool {
        !self.is_switched_on && !self.drive.is_testing
    }

    pub fn learn_wiring(&mut self, mission: &[Item]) {
        let wiring_of = |item: &Item| Wiring::of(self.firmware, item.command, params_of(item));
        self.wiring = mission.iter().find_map(wiring_of).unwrap_or(self.wiring);
    }

    /// `None` for a command that is not one of this firmware's pump commands.
    pub fn obey(
        &mut self,
        command: MavCmd,
        params: [f32; 4],
        tuning: &Tuning,
    ) -> Option<MavResult> {
        if command == MavCmd::MAV_CMD_DO_SEND_SCRIPT_MESSAGE {
            self.drive.script.as_mut()?.obey(params);
            self.read_drive(tuning);
            return Some(MavResult::MAV_RESULT_ACCEPTED);
        }
        let is_ardupilot = self.firmware == Firmware::ArduPilot;
        if is_ardupilot && command == MavCmd::MAV_CMD_DO_AUX_FUNCTION && params[..2] == SPRAYER_OFF
        {
            self.drive
                .set(Wiring::Sprayer, Wiring::Sprayer.params(false), tuning);
            self.cut_off(tuning);
            self.read_drive(tuning);
            return Some(MavResult::MAV_RESULT_ACCEPTED);
        }
        self.wiring = Wiring::of(self.firmware, command, params)?;
        let result = self.drive.set(self.wiring, params, tuning);
        self.is_by_hand &= self.drive.is_testing;
        self.read_drive(tuning);
        Some(result)
    }

    /// What the script does to every kind of pump. Without it, nothing happens.
    pub fn cut_off(&mut self, tuning: &Tuning) {
        let Some(script) = &mut self.drive.script else {
            return;
        };
        script.end_pass();
        for wiring in [Wiring::Sprayer, self.wiring] {
            self.drive.set(wiring, wiring.params(false), tuning);
        }
        self.read_drive(tuning);
    }

    pub fn switch_by_hand(&mut self, is_on: bool, is_armed: bool, tuning: &Tuning) {
        if !is_on && self.wiring == Wiring::Sprayer {
            self.cut_off(tuning);
        }
        let is_test = is_on && !is_armed;
        // PX4's actuator test goes round the value that commands set.
        if !(is_test && self.firmware == Firmware::Px4) {
            self.drive
                .set(self.wiring, self.wiring.params(is_on), tuning);
        }
        self.drive.is_testing =
            is_test && matches!(self.wiring, Wiring::Sprayer | Wiring::Actuator(_));
        self.is_by_hand = is_on;
        self.read_drive(tuning);
    }

    pub fn end_test(&mut self, tuning: &Tuning) {
        self.drive.is_testing = false;
        self.read_drive(tuning);
    }

    pub fn lose_power(&mut self, tuning: &Tuning) {
        self.drive = Drive::default();
        self.read_drive(tuning);
    }

    /// To be called whenever the drive or its parameters have changed.
    pub fn read_drive(&mut self, tuning: &Tuning) {
        self.is_switched_on = self.drive.is_switched_on(tuning);
        if self.is_idle() {
            self.is_running = false;
            self.is_by_hand = false;
            self.is_on_a_line = false;
        }
    }

    pub fn follow(&mut self, movement: &Movement, tuning: &Tuning) {
        if self.is_idle() {
            return;
        }
        let (north, east) = movement.scale.offset(movement.from, movement.to);
        let distance_m = (north * north + east * east).sqrt();
        let speed_mps = distance_m / movement.step_s;
        self.drive
            .update_sprayer(speed_mps, movement.step_s, tuning);
        self.is_running = match self.firmware {
            Firmware::ArduPilot => self.is_switched_on && !self.drive.is_sprayer_resting(),
            Firmware::Px4 => movement.is_armed || self.drive.is_testing,
        };
        if !self.is_running {
            self.is_on_a_line = false;
            return;
        }
        if speed_mps < MAX_STANDING_MPS {
            self.standing_s += movement.step_s;
        }
        if distance_m == 0.0 {
            return;
        }
        self.sprayed_m += distance_m;
        if self.is_by_hand {
            self.by_hand_m += distance_m;
        } else if !movement.is_in_mission {
            self.outside_mission_m += distance_m;
        }
        self.extend_line(movement);
    }

    fn extend_line(
        &mut self,
        &Movement {
            from, to, scale, ..
        }: &Movement,
    ) {
        let was_on_a_line = std::mem::replace(&mut self.is_on_a_line, true);
        let line = match self.lines.last_mut() {
            // An aircraft that was carried has not sprayed the way.
            Some(line) if was_on_a_line && line.last() == Some(&from) => line,
            _ => return self.lines.push(vec![from, to]),
        };
        if let [.., before, last] = line[..] {
            let (north, east) = scale.offset(last, before);
            let (to_north, to_east) = scale.offset(last, to);
            let aside_m =
                (north * to_east - east * to_north).abs() / (north * north + east * east).sqrt();
            if aside_m < STRAIGHT_M && north * to_north + east * to_east < 0.0 {
                line.pop();
            }
        }
        line.push(to);
    }
}

pub fn params_of(item: &Item) -> [f32; 4] {
    [item.param1, item.param2, item.param3, item.param4]
}
