//! Which output the pump is wired to, and the command that switches it.

use mavlink::dialects::ardupilotmega::MavCmd::{self, *};

use crate::sim::firmware::Firmware;
use crate::sim::parameters::PUMP_OUTPUT;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum SimPumpKind {
    Sprayer,
    Servo,
    Relay,
}

/// The output that the pump is wired to. Outputs, relays and actuators count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SimWiring {
    Sprayer,
    Servo(usize),
    Relay(usize),
    Actuator(usize),
}

impl SimWiring {
    pub fn usual(firmware: Firmware, kind: SimPumpKind) -> Self {
        if firmware == Firmware::Px4 {
            return Self::Actuator(0);
        }
        match kind {
            SimPumpKind::Sprayer => Self::Sprayer,
            SimPumpKind::Servo => Self::Servo(PUMP_OUTPUT),
            SimPumpKind::Relay => Self::Relay(0),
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
            (Firmware::Px4, MAV_CMD_DO_SET_ACTUATOR) => {
                // NaN leaves an actuator alone.
                let first_set = params.iter().position(|value| value.is_finite());
                Self::Actuator(first_set.unwrap_or(0))
            }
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
