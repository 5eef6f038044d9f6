//! The part of the `[vehicle]` table that says what is on board.

use serde::{Deserialize, Serialize};

use super::flow_curve::{self, FlowCurve};
use crate::bounds::{BadSetting, within};
use crate::mission::Autopilot;
use crate::planner::SpraySettings;

/// PX4's levels from -1 to 1 stand for these signals in a flow curve.
const ACTUATOR_MIDDLE_US: f64 = 1500.0;
const ACTUATOR_SWING_US: f64 = 500.0;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct EquipmentSettings {
    pub autopilot: AutopilotChoice,
    pub pump: PumpKind,
    /// With one, the rate sets the pump, and `servo_on_us` and `actuator_on` are not used.
    #[serde(with = "flow_curve::as_pairs")]
    pub flow_curve: Option<FlowCurve>,
    /// Whether switch points allow for the pump command's lag or lead.
    pub compensate_pump: bool,
    /// Whether a fence goes up with each sortie.
    pub fence: bool,
    /// Whether the aircraft's flow meter or fuel gauge, if it has one, is taken for the spray
    /// tank's.
    pub tank_sensor: bool,
    pub servo_channel: u8,
    pub servo_on_us: u16,
    pub servo_off_us: u16,
    pub relay: u8,
    pub actuator: u8,
    pub actuator_on: f64,
    pub actuator_off: f64,
}

impl Default for EquipmentSettings {
    fn default() -> Self {
        Self {
            autopilot: AutopilotChoice::Auto,
            pump: PumpKind::Auto,
            flow_curve: None,
            compensate_pump: true,
            fence: true,
            tank_sensor: true,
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

impl EquipmentSettings {
    /// The autopilot to write for until one is connected: the one named, or else the one that has
    /// this pump.
    pub fn likely_autopilot(&self) -> Autopilot {
        let by_pump = if self.pump == PumpKind::Actuator {
            Autopilot::Px4
        } else {
            Autopilot::ArduPilot
        };
        self.autopilot.fixed().unwrap_or(by_pump)
    }

    /// For an aircraft that runs the script.
    pub fn prefer_script(&mut self) {
        if self.pump == PumpKind::Auto && self.script_curve().is_ok() {
            self.pump = PumpKind::Script;
        }
    }

    /// Why the rate only sizes the sorties, if it does.
    pub fn why_rate_is_not_set(&self) -> Option<&'static str> {
        if self.pump == PumpKind::Relay {
            Some("a relay is only on or off")
        } else if self.flow_curve.is_none() {
            Some("it is not calibrated (vehicle.flow_curve)")
        } else {
            None
        }
    }

    pub fn needs_script(&self) -> bool {
        self.pump == PumpKind::Script
    }

    /// The curve, if the script can drive a pump by it.
    pub(super) fn script_curve(&self) -> Result<&FlowCurve, BadSetting> {
        let problem = match &self.flow_curve {
            Some(curve) if !curve.is_reversed() => return Ok(curve),
            Some(_) => {
                "is \"script\", but by vehicle.flow_curve the pump runs on a low signal, so it \
                 would run from power-on until the script starts; set it to \"servo\""
            }
            None => {
                "is \"script\", which needs vehicle.flow_curve to set the dose; calibrate the \
                 pump, or set it to \"auto\""
            }
        };
        Err(BadSetting::new("vehicle.pump", problem))
    }

    /// The servo's signal for a pass at the spray speed.
    pub fn servo_spraying_us(&self, spray: &SpraySettings) -> f64 {
        match &self.flow_curve {
            Some(curve) => curve.nearest_signal_us(spray.flow_l_per_min()).round(),
            None => self.servo_on_us.into(),
        }
    }

    /// PX4's level for a pass at the spray speed.
    pub fn actuator_spraying(&self, spray: &SpraySettings) -> f64 {
        match &self.flow_curve {
            Some(curve) => actuator_level(curve.nearest_signal_us(spray.flow_l_per_min())),
            None => self.actuator_on,
        }
    }

    /// The strongest signal that a mission may give the servo.
    pub(super) fn servo_full_us(&self) -> f64 {
        self.flow_curve
            .as_ref()
            .map_or(self.servo_on_us.into(), FlowCurve::full_signal_us)
    }

    /// The strongest level that a mission may give PX4's actuator.
    pub(super) fn actuator_full(&self) -> f64 {
        self.flow_curve.as_ref().map_or(self.actuator_on, |curve| {
            actuator_level(curve.full_signal_us())
        })
    }

    /// Refuses a curve by which the servo's "off" would not stop the pump.
    fn check_servo_curve(&self, curve: &FlowCurve) -> Result<(), BadSetting> {
        let off_us = self.servo_off_us;
        let flow = curve.litres_per_min(off_us.into());
        if flow > 0.0 {
            let problem = format!(
                "gives {flow:.2} L/min at vehicle.servo_off_us, which is {off_us}, so the pump \
                 would never stop; set that to a signal that stops it"
            );
            return Err(BadSetting::new(flow_curve::KEY, problem));
        }
        Ok(())
    }

    /// Refuses a curve that PX4's levels do not span, or by which its "off" would not stop the
    /// pump.
    pub(super) fn check_actuator_curve(&self) -> Result<(), BadSetting> {
        let Some(curve) = &self.flow_curve else {
            return Ok(());
        };
        for point in curve.points() {
            if point.litres_per_min > 0.0 && actuator_level(point.signal_us).abs() > 1.0 {
                let problem = format!(
                    "has a signal of {}, but PX4's levels from -1 to 1 count as 1000 to 2000, \
                     whatever the output's own limits; give the signals on that scale",
                    point.signal_us
                );
                return Err(BadSetting::new(flow_curve::KEY, problem));
            }
        }
        let off = self.actuator_off;
        let flow = curve.litres_per_min(ACTUATOR_MIDDLE_US + off * ACTUATOR_SWING_US);
        if flow > 0.0 {
            let problem = format!(
                "gives {flow:.2} L/min at vehicle.actuator_off, which is {off}, so the pump would \
                 never stop; set that to a level that stops it"
            );
            return Err(BadSetting::new(flow_curve::KEY, problem));
        }
        Ok(())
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
        if let Some(curve) = &self.flow_curve {
            curve.check()?;
            return match self.pump {
                PumpKind::Servo => self.check_servo_curve(curve),
                PumpKind::Actuator => self.check_actuator_curve(),
                PumpKind::Script => self.script_curve().map(|_| ()),
                PumpKind::Auto | PumpKind::Sprayer | PumpKind::Relay => Ok(()),
            };
        }
        if self.pump == PumpKind::Script {
            self.script_curve()?;
        }
        if self.servo_on_us == self.servo_off_us {
            return Err(BadSetting::new(
                "vehicle.servo_on_us",
                "must differ from vehicle.servo_off_us",
            ));
        }
        if self.actuator_on == self.actuator_off {
            return Err(BadSetting::new(
                "vehicle.actuator_on",
                "must differ from vehicle.actuator_off",
            ));
        }
        Ok(())
    }
}

/// PX4's level for a signal of the flow curve.
pub(super) fn actuator_level(signal_us: f64) -> f64 {
    (signal_us - ACTUATOR_MIDDLE_US) / ACTUATOR_SWING_US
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
pub enum PumpKind {
    /// `Actuator` on PX4. On ArduPilot `Sprayer`, unless [`EquipmentSettings::prefer_script`]
    /// settles it.
    Auto,
    Sprayer,
    Servo,
    Relay,
    Actuator,
    /// `config/aircraft/swathe.lua` drives it.
    Script,
}
