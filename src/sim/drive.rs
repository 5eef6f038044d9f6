//! The autopilot's outputs that can drive a pump, and the commands that set them.

use mavlink::dialects::ardupilotmega::MavCmd::{self, *};
use mavlink::dialects::ardupilotmega::MavResult;

use super::firmware::Firmware;
use super::parameters::{
    ACTUATOR_SET_1_FUNCTION, OUTPUTS, Output, PUMP_OUTPUT, SPRAYER_FUNCTION, Tuning,
};
use super::script::Script;

/// ArduPilot's sprayer is updated three times a second, and waits one update before it starts.
const SPRAYER_START_S: f64 = 0.5;
const SPRAYER_STOP_S: f64 = 1.0;
/// On the ground, the pilot's switch runs the sprayer as if at this speed.
const SPRAYER_TEST_MPS: f64 = 1.0;
/// A servo output at or under this is at rest.
const RESTING_US: u16 = 1100;
const ACTUATORS: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum PumpKind {
    Sprayer,
    Servo,
    Relay,
}

/// The output that the pump is wired to. Outputs, relays and actuators count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wiring {
    Sprayer,
    Servo(usize),
    Relay(usize),
    Actuator(usize),
}

impl Wiring {
    pub fn usual(firmware: Firmware, kind: PumpKind) -> Self {
        match kind {
            _ if firmware == Firmware::Px4 => Self::Actuator(0),
            PumpKind::Sprayer => Self::Sprayer,
            PumpKind::Servo => Self::Servo(PUMP_OUTPUT),
            PumpKind::Relay => Self::Relay(0),
        }
    }

    /// What a command switches, if it is one of this firmware's pump commands.
    pub fn of(firmware: Firmware, command: MavCmd, params: [f32; 4]) -> Option<Self> {
        Some(match (firmware, command) {
            (Firmware::ArduPilot, MAV_CMD_DO_SPRAYER) => Self::Sprayer,
            (Firmware::ArduPilot, MAV_CMD_DO_SET_SERVO) => {
                Self::Servo((params[0] as usize).wrapping_sub(1))
            }
            (Firmware::ArduPilot, MAV_CMD_DO_SET_RELAY) => Self::Relay(params[0] as usize),
            (Firmware::Px4, MAV_CMD_DO_SET_ACTUATOR) => Self::Actuator(
                params
                    .iter()
                    .position(|value| value.is_finite())
                    .unwrap_or(0),
            ),
            _ => return None,
        })
    }

    /// The parameters of the command that switches it.
    pub fn params(self, is_on: bool) -> [f32; 4] {
        let level = f32::from(is_on);
        match self {
            Self::Sprayer => [level, 0.0, 0.0, 0.0],
            Self::Servo(output) => [output as f32 + 1.0, 1000.0 + 1000.0 * level, 0.0, 0.0],
            Self::Relay(relay) => [relay as f32, level, 0.0, 0.0],
            Self::Actuator(actuator) => std::array::from_fn(|index| {
                if index == actuator {
                    2.0 * level - 1.0
                } else {
                    f32::NAN
                }
            }),
        }
    }
}

#[derive(Debug, Default)]
struct Sprayer {
    is_on: bool,
    is_spraying: bool,
    /// How long the speed has called for the opposite of what it is doing.
    contrary_s: f64,
}

#[derive(Debug, Default)]
pub struct Drive {
    sprayer: Sprayer,
    servos_us: [Option<u16>; OUTPUTS],
    relays: u8,
    /// From -1 to 1. PX4 keeps them across disarming.
    actuators: [Option<f32>; ACTUATORS],
    /// The pilot is running the pump on the ground, which arming ends.
    pub is_testing: bool,
    /// The share of the sprayer's full output.
    sprayer_share: f64,
    /// While it runs.
    pub script: Option<Script>,
    speed_mps: f64,
}

impl Drive {
    pub fn set(&mut self, wiring: Wiring, params: [f32; 4], tuning: &Tuning) -> MavResult {
        match wiring {
            Wiring::Sprayer if params[0] == 1.0 => self.sprayer.is_on = tuning.has_sprayer,
            Wiring::Sprayer => {
                self.sprayer = Sprayer::default();
                self.sprayer_share = 0.0;
                self.is_testing = false;
            }
            Wiring::Servo(output)
                if tuning.outputs.get(output).is_some_and(obeys_servo_commands) =>
            {
                self.servos_us[output] = Some(params[1] as u16);
            }
            Wiring::Relay(relay) if tuning.has_relay.get(relay) == Some(&true) => {
                self.relays = self.relays & !(1 << relay) | u8::from(params[1] != 0.0) << relay;
            }
            Wiring::Servo(_) | Wiring::Relay(_) => return MavResult::MAV_RESULT_FAILED,
            Wiring::Actuator(_) => {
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
    pub fn is_switched_on(&self, tuning: &Tuning) -> bool {
        let has_output = |function| {
            tuning
                .outputs
                .iter()
                .any(|output| output.function == function)
        };
        let drives_output = |(function, actuator): (i32, &Option<f32>)| {
            actuator.is_some_and(|value| value > -1.0) && has_output(function)
        };
        ((self.sprayer.is_on || self.is_script_on_a_pass()) && has_output(SPRAYER_FUNCTION))
            || self
                .servos_us
                .iter()
                .flatten()
                .any(|&signal_us| signal_us > RESTING_US)
            || self.relays != 0
            || (ACTUATOR_SET_1_FUNCTION..)
                .zip(&self.actuators)
                .any(drives_output)
    }

    /// Whether ArduPilot's sprayer is switched on, but has the pump at rest for want of speed.
    pub fn is_sprayer_resting(&self) -> bool {
        if self.is_script_on_a_pass() {
            return self.script_signal_us().is_none();
        }
        self.sprayer.is_on && self.sprayer_share <= 0.0
    }

    fn is_script_on_a_pass(&self) -> bool {
        self.script.as_ref().is_some_and(Script::is_on_a_pass)
    }

    fn script_signal_us(&self) -> Option<u16> {
        self.script.as_ref()?.signal_us(self.speed_mps)
    }

    pub fn update_sprayer(&mut self, speed_mps: f64, step_s: f64, tuning: &Tuning) {
        self.speed_mps = speed_mps;
        let sprayer = &mut self.sprayer;
        if !sprayer.is_on {
            return;
        }
        let is_fast_enough = speed_mps >= tuning.sprayer_min_mps;
        sprayer.contrary_s = if is_fast_enough == sprayer.is_spraying {
            0.0
        } else {
            sprayer.contrary_s + step_s
        };
        let delay_s = if sprayer.is_spraying {
            SPRAYER_STOP_S
        } else {
            SPRAYER_START_S
        };
        if sprayer.contrary_s > delay_s {
            sprayer.is_spraying = is_fast_enough;
            sprayer.contrary_s = 0.0;
        }
        let speed_mps = if self.is_testing {
            SPRAYER_TEST_MPS
        } else {
            speed_mps
        };
        let share = (speed_mps * tuning.sprayer_share_per_mps)
            .max(tuning.sprayer_min_share)
            .min(1.0);
        self.sprayer_share = if sprayer.is_spraying || self.is_testing {
            share
        } else {
            0.0
        };
    }

    /// The signal on an output that is not a motor's.
    pub fn signal_us(&self, index: usize, output: &Output, is_armed: bool) -> u16 {
        if let Some(signal_us) = self
            .script_signal_us()
            .filter(|_| output.function == SPRAYER_FUNCTION)
        {
            return signal_us;
        }
        if let Some(signal_us) = self.servos_us[index].filter(|_| !self.sprayer.is_on) {
            return signal_us;
        }
        if output.function == SPRAYER_FUNCTION {
            return output.signal_us(self.sprayer_share);
        }
        let actuator = usize::try_from(output.function.saturating_sub(ACTUATOR_SET_1_FUNCTION));
        match actuator
            .ok()
            .and_then(|actuator| self.actuators.get(actuator))
        {
            None => 0,
            Some(_) if self.is_testing => output.signal_us(1.0),
            Some(&Some(value)) if is_armed => output.signal_us(f64::from(value + 1.0) / 2.0),
            Some(_) => output.disarmed_us,
        }
    }
}

/// Disabled, pass-through, sprayer pump and spinner, gripper, and RC inputs.
fn obeys_servo_commands(output: &Output) -> bool {
    matches!(output.function, 0 | 1 | 22 | 23 | 28 | 51..=66)
}
