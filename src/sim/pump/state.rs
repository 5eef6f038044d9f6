//! The pump: who switched it, whether it runs, and where it has run.

use mavlink::dialects::ardupilotmega::{MavCmd, MavResult};

use super::outputs::SimOutputs;
use super::wiring::{SimPumpKind, SimWiring};
use crate::sim::firmware::{Firmware, SimMissionItem, params_of};
use crate::sim::parameters::SimTuning;
use crate::sim::place::{DegreeScale, SimLatLon};

/// A point this near the line between its neighbours adds nothing to the account.
const MAX_STRAIGHT_ASIDE_M: f64 = 0.001;
/// Slower than this over the ground, it sprays one spot.
const MAX_STANDING_MPS: f64 = 0.2;
/// The pilot's sprayer switch, as DO_AUX_FUNCTION numbers it, and its position for off.
const SPRAYER_OFF: [f32; 2] = [15.0, 0.0];

/// One step of the aircraft's movement.
pub struct StepMovement {
    pub from: SimLatLon,
    pub to: SimLatLon,
    pub scale: DegreeScale,
    pub step_s: f64,
    pub is_armed: bool,
    pub is_in_mission: bool,
}

#[derive(Debug)]
pub struct SimPump {
    firmware: Firmware,
    pub outputs: SimOutputs,
    /// Taken from the last pump command, or the last mission that had one.
    wiring: SimWiring,
    is_switched_on: bool,
    is_running: bool,
    /// Whether it was the pilot who last switched it on.
    pub is_by_hand: bool,
    is_on_a_line: bool,
    pub lines: Vec<Vec<SimLatLon>>,
    pub sprayed_m: f64,
    pub by_hand_m: f64,
    /// Sprayed in another mode, because the mission left the pump on.
    pub outside_mission_m: f64,
    pub standing_s: f64,
    /// Commands from a ground station that left it off.
    pub stop_commands: u32,
}

impl SimPump {
    pub fn new(firmware: Firmware, kind: SimPumpKind) -> Self {
        Self {
            firmware,
            outputs: SimOutputs::default(),
            wiring: SimWiring::usual(firmware, kind),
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
        matches!(self.wiring, SimWiring::Relay(_))
    }

    pub fn is_running(&self) -> bool {
        self.is_running
    }

    /// Whether time can pass without a call to `step`.
    pub fn is_idle(&self) -> bool {
        !self.is_switched_on && !self.outputs.is_testing
    }

    pub fn learn_wiring(&mut self, mission: &[SimMissionItem]) {
        for item in mission {
            if let Some(wiring) = SimWiring::of(self.firmware, item.command, params_of(item)) {
                self.wiring = wiring;
                return;
            }
        }
    }

    /// `None` for a command that is not one of this firmware's pump commands.
    pub fn run_command(
        &mut self,
        command: MavCmd,
        params: [f32; 4],
        tuning: &SimTuning,
    ) -> Option<MavResult> {
        if command == MavCmd::MAV_CMD_DO_SEND_SCRIPT_MESSAGE {
            self.outputs.script.as_mut()?.handle_message(params);
            self.refresh(tuning);
            return Some(MavResult::MAV_RESULT_ACCEPTED);
        }
        let is_ardupilot = self.firmware == Firmware::ArduPilot;
        if is_ardupilot && command == MavCmd::MAV_CMD_DO_AUX_FUNCTION && params[..2] == SPRAYER_OFF
        {
            self.outputs
                .set(SimWiring::Sprayer, SimWiring::Sprayer.params(false), tuning);
            self.cut_off(tuning);
            self.refresh(tuning);
            return Some(MavResult::MAV_RESULT_ACCEPTED);
        }
        self.wiring = SimWiring::of(self.firmware, command, params)?;
        let result = self.outputs.set(self.wiring, params, tuning);
        // A command takes the pump over from the pilot, except in a ground test.
        if !self.outputs.is_testing {
            self.is_by_hand = false;
        }
        self.refresh(tuning);
        Some(result)
    }

    /// What the script does to every kind of pump. Without it, nothing happens.
    pub fn cut_off(&mut self, tuning: &SimTuning) {
        let Some(script) = &mut self.outputs.script else {
            return;
        };
        script.end_pass();
        for wiring in [SimWiring::Sprayer, self.wiring] {
            self.outputs.set(wiring, wiring.params(false), tuning);
        }
        self.refresh(tuning);
    }

    pub fn switch_by_hand(&mut self, is_on: bool, is_armed: bool, tuning: &SimTuning) {
        if !is_on && self.wiring == SimWiring::Sprayer {
            self.cut_off(tuning);
        }
        let is_test = is_on && !is_armed;
        // PX4's actuator test goes round the value that commands set.
        if !(is_test && self.firmware == Firmware::Px4) {
            self.outputs
                .set(self.wiring, self.wiring.params(is_on), tuning);
        }
        self.outputs.is_testing =
            is_test && matches!(self.wiring, SimWiring::Sprayer | SimWiring::Actuator(_));
        self.is_by_hand = is_on;
        self.refresh(tuning);
    }

    pub fn end_test(&mut self, tuning: &SimTuning) {
        self.outputs.is_testing = false;
        self.refresh(tuning);
    }

    pub fn lose_power(&mut self, tuning: &SimTuning) {
        self.outputs = SimOutputs::default();
        self.refresh(tuning);
    }

    /// To be called whenever the outputs or their parameters have changed.
    pub fn refresh(&mut self, tuning: &SimTuning) {
        self.is_switched_on = self.outputs.is_switched_on(tuning);
        if self.is_idle() {
            self.is_running = false;
            self.is_by_hand = false;
            self.is_on_a_line = false;
        }
    }

    pub fn step(&mut self, movement: &StepMovement, tuning: &SimTuning) {
        if self.is_idle() {
            return;
        }
        let distance_m = movement.scale.offset(movement.from, movement.to).length_m();
        let speed_mps = distance_m / movement.step_s;
        self.outputs.step(speed_mps, movement.step_s, tuning);
        self.is_running = match self.firmware {
            Firmware::ArduPilot => self.is_switched_on && !self.outputs.is_sprayer_resting(),
            Firmware::Px4 => movement.is_armed || self.outputs.is_testing,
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

    fn extend_line(&mut self, movement: &StepMovement) {
        let StepMovement {
            from, to, scale, ..
        } = *movement;
        match self.lines.last_mut() {
            // An aircraft that was carried has not sprayed the way.
            Some(line) if self.is_on_a_line && line.last() == Some(&from) => {
                if let [.., before, last] = line[..]
                    && is_straight(scale, before, last, to)
                {
                    line.pop();
                }
                line.push(to);
            }
            _ => self.lines.push(vec![from, to]),
        }
        self.is_on_a_line = true;
    }
}

/// Whether `after` goes straight on from `before` and `middle`.
fn is_straight(scale: DegreeScale, before: SimLatLon, middle: SimLatLon, after: SimLatLon) -> bool {
    let back = scale.offset(middle, before);
    let ahead = scale.offset(middle, after);
    let cross = back.north_m * ahead.east_m - back.east_m * ahead.north_m;
    let dot = back.north_m * ahead.north_m + back.east_m * ahead.east_m;
    cross.abs() / back.length_m() < MAX_STRAIGHT_ASIDE_M && dot < 0.0
}
