//! The part of the `[vehicle]` table that says what is on board.

use serde::{Deserialize, Serialize};

use crate::bounds::{BadSetting, within};
use crate::mission::Autopilot;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Equipment {
    pub autopilot: AutopilotChoice,
    pub pump: Pump,
    /// Whether switch points allow for the pump command's lag or lead.
    pub compensate_pump: bool,
    /// Whether a fence goes up with each sortie.
    pub fence: bool,
    pub servo_channel: u8,
    pub servo_on_us: u16,
    pub servo_off_us: u16,
    pub relay: u8,
    pub actuator: u8,
    pub actuator_on: f64,
    pub actuator_off: f64,
}

impl Default for Equipment {
    fn default() -> Self {
        Self {
            autopilot: AutopilotChoice::Auto,
            pump: Pump::Auto,
            compensate_pump: true,
            fence: true,
            servo_channel: 9,
            servo_on_us: 2000,
            servo_off_us: 1000,
            relay: 0,
            actuator: 1,
            actuator_on: 1.0,
            actuator_off: -1.0,
        }
    }
}

impl Equipment {
    /// The autopilot to write for until one is heard: the one named, or else the one that has this pump.
    pub fn likely_autopilot(&self) -> Autopilot {
        let by_pump = if self.pump == Pump::Actuator { Autopilot::Px4 } else { Autopilot::ArduPilot };
        self.autopilot.fixed().unwrap_or(by_pump)
    }

    pub fn check(&self) -> Result<(), BadSetting> {
        within("vehicle.servo_channel", self.servo_channel, 1..=32)?;
        within("vehicle.servo_on_us", self.servo_on_us, 500..=2500)?;
        within("vehicle.servo_off_us", self.servo_off_us, 500..=2500)?;
        within("vehicle.relay", self.relay, 0..=15)?;
        // Actuators 5 and 6 travel in an item's integer fields.
        within("vehicle.actuator", self.actuator, 1..=4)?;
        within("vehicle.actuator_on", self.actuator_on, -1.0..=1.0)?;
        within("vehicle.actuator_off", self.actuator_off, -1.0..=1.0)?;
        if self.servo_on_us == self.servo_off_us {
            return Err(BadSetting::new("vehicle.servo_on_us", "must differ from vehicle.servo_off_us"));
        }
        if self.actuator_on == self.actuator_off {
            return Err(BadSetting::new("vehicle.actuator_on", "must differ from vehicle.actuator_off"));
        }
        Ok(())
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AutopilotChoice {
    Auto,
    ArduPilot,
    Px4,
}

impl AutopilotChoice {
    /// The autopilot that is named, if one is.
    pub fn fixed(self) -> Option<Autopilot> {
        match self {
            Self::Auto => None,
            Self::ArduPilot => Some(Autopilot::ArduPilot),
            Self::Px4 => Some(Autopilot::Px4),
        }
    }
}

/// The command that switches the pump.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Pump {
    /// `Sprayer` on ArduPilot, `Actuator` on PX4.
    Auto,
    Sprayer,
    Servo,
    Relay,
    Actuator,
}
