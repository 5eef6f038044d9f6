//! The autopilot's outputs that can drive a pump.

use mavlink::dialects::ardupilotmega::MavResult;

use super::script::SimScript;
use super::wiring::SimWiring;
use crate::sim::parameters::{
    ACTUATOR_SET_1_FUNCTION, OUTPUTS, RELAYS, SPRAYER_FUNCTION, SimOutputSetup, SimTuning,
};

/// ArduPilot's sprayer is updated three times a second, and waits one update before it starts.
const SPRAYER_START_S: f64 = 0.5;
const SPRAYER_STOP_S: f64 = 1.0;
/// On the ground, the pilot's switch runs the sprayer as if at this speed.
const SPRAYER_TEST_MPS: f64 = 1.0;
/// A servo output at or under this is at rest.
const MAX_RESTING_US: u16 = 1100;
const ACTUATORS: usize = 4;

/// ArduPilot's own sprayer function, which runs the pump in proportion to the ground speed.
#[derive(Debug, Default)]
struct SprayerFunction {
    is_on: bool,
    is_spraying: bool,
    /// How long the speed has called for the opposite of what it is doing.
    pending_s: f64,
    /// The share of its full output.
    share: f64,
}

impl SprayerFunction {
    fn step(&mut self, speed_mps: f64, step_s: f64, is_testing: bool, tuning: &SimTuning) {
        if !self.is_on {
            return;
        }
        let is_fast_enough = speed_mps >= tuning.sprayer_min_mps;
        if is_fast_enough == self.is_spraying {
            self.pending_s = 0.0;
        } else {
            self.pending_s += step_s;
        }
        let delay_s = if self.is_spraying {
            SPRAYER_STOP_S
        } else {
            SPRAYER_START_S
        };
        if self.pending_s > delay_s {
            self.is_spraying = is_fast_enough;
            self.pending_s = 0.0;
        }
        self.share = if is_testing {
            share_at(SPRAYER_TEST_MPS, tuning)
        } else if self.is_spraying {
            share_at(speed_mps, tuning)
        } else {
            0.0
        };
    }
}

fn share_at(speed_mps: f64, tuning: &SimTuning) -> f64 {
    (speed_mps * tuning.sprayer_share_per_mps)
        .max(tuning.sprayer_min_share)
        .min(1.0)
}

#[derive(Debug, Default)]
pub struct SimOutputs {
    aircraft: SprayerFunction,
    servos_us: [Option<u16>; OUTPUTS],
    relays: [bool; RELAYS],
    /// From -1 to 1. PX4 keeps them across disarming.
    actuators: [Option<f32>; ACTUATORS],
    /// The pilot is running the pump on the ground, which arming ends.
    pub is_testing: bool,
    /// While it runs.
    pub script: Option<SimScript>,
    speed_mps: f64,
}

impl SimOutputs {
    /// Takes the parameters of the command for this wiring.
    pub fn set(&mut self, wiring: SimWiring, params: [f32; 4], tuning: &SimTuning) -> MavResult {
        match wiring {
            SimWiring::Sprayer if params[0] == 1.0 => self.aircraft.is_on = tuning.has_sprayer,
            SimWiring::Sprayer => {
                self.aircraft = SprayerFunction::default();
                self.is_testing = false;
            }
            SimWiring::Servo(output)
                if tuning.outputs.get(output).is_some_and(takes_servo_commands) =>
            {
                self.servos_us[output] = Some(params[1] as u16);
            }
            SimWiring::Relay(relay) if tuning.has_relay.get(relay) == Some(&true) => {
                self.relays[relay] = params[1] != 0.0;
            }
            SimWiring::Servo(_) | SimWiring::Relay(_) => return MavResult::MAV_RESULT_FAILED,
            SimWiring::Actuator(_) => {
                for (actuator, value) in self.actuators.iter_mut().zip(params) {
                    if value.is_finite() {
                        *actuator = Some(value.clamp(-1.0, 1.0));
                    }
                }
            }
        }
        MavResult::MAV_RESULT_ACCEPTED
    }

    /// Whether the pump would run, if the aircraft were armed and moving.
    pub fn is_switched_on(&self, tuning: &SimTuning) -> bool {
        let is_sprayer_on = (self.aircraft.is_on || self.is_script_on_a_pass())
            && tuning.has_output(SPRAYER_FUNCTION);
        let is_servo_on = self.servos_us.iter().any(|&us| us > Some(MAX_RESTING_US));
        is_sprayer_on || is_servo_on || self.relays.contains(&true) || self.is_actuator_on(tuning)
    }

    /// Whether ArduPilot's sprayer is switched on, but has the pump at rest for want of speed.
    pub fn is_sprayer_resting(&self) -> bool {
        if self.is_script_on_a_pass() {
            return self.script_signal_us().is_none();
        }
        self.aircraft.is_on && self.aircraft.share <= 0.0
    }

    pub fn step(&mut self, speed_mps: f64, step_s: f64, tuning: &SimTuning) {
        self.speed_mps = speed_mps;
        self.aircraft
            .step(speed_mps, step_s, self.is_testing, tuning);
    }

    /// The signal on an output that is not a motor's.
    pub fn signal_us(&self, index: usize, output: &SimOutputSetup, is_armed: bool) -> u16 {
        let is_sprayer_output = output.function == SPRAYER_FUNCTION;
        if is_sprayer_output && let Some(signal_us) = self.script_signal_us() {
            return signal_us;
        }
        if !self.aircraft.is_on
            && let Some(signal_us) = self.servos_us[index]
        {
            return signal_us;
        }
        if is_sprayer_output {
            return output.signal_us(self.aircraft.share);
        }
        match self.actuator_for(output) {
            None => 0,
            Some(_) if self.is_testing => output.signal_us(1.0),
            Some(&Some(value)) if is_armed => output.signal_us(f64::from(value + 1.0) / 2.0),
            Some(_) => output.disarmed_us,
        }
    }

    fn actuator_for(&self, output: &SimOutputSetup) -> Option<&Option<f32>> {
        let index =
            usize::try_from(output.function.saturating_sub(ACTUATOR_SET_1_FUNCTION)).ok()?;
        self.actuators.get(index)
    }

    fn is_actuator_on(&self, tuning: &SimTuning) -> bool {
        tuning
            .outputs
            .iter()
            .any(|output| matches!(self.actuator_for(output), Some(&Some(value)) if value > -1.0))
    }

    fn is_script_on_a_pass(&self) -> bool {
        self.script.as_ref().is_some_and(SimScript::is_on_a_pass)
    }

    fn script_signal_us(&self) -> Option<u16> {
        self.script.as_ref()?.signal_us(self.speed_mps)
    }
}

/// Disabled, pass-through, sprayer pump and spinner, gripper, and RC inputs.
fn takes_servo_commands(output: &SimOutputSetup) -> bool {
    matches!(output.function, 0 | 1 | 22 | 23 | 28 | 51..=66)
}
