//! The vehicle parameters that would make a mission useless or unsafe. They are read, never changed.

use std::collections::BTreeMap;

use super::settings::{Equipment, Pump};
use crate::mission::Autopilot;
use crate::planner::{Sortie, Spray, TerrainFollowing};
use crate::site::AboveGround;

const ARDUPILOT_OUTPUTS: std::ops::RangeInclusive<u8> = 1..=16;
const SPRAYER_PUMP_FUNCTION: f64 = 22.0;
const ALTITUDE_FENCE: u32 = 1;
const CIRCLE_FENCE: u32 = 1 << 1;
const POLYGON_FENCE: u32 = 1 << 2;
/// PX4 numbers the output function "Peripheral via Actuator Set n" from here.
const ACTUATOR_SET_FUNCTIONS: f64 = 300.0;

pub struct Preflight {
    pub autopilot: Autopilot,
    pub equipment: Equipment,
    pub spray: Spray,
    pub safe_height: AboveGround,
    pub sortie: Sortie,
}

struct Parameters<'a>(&'a BTreeMap<String, f64>);

impl Parameters<'_> {
    fn get(&self, name: &str) -> Option<f64> {
        self.0.get(name).copied()
    }

    fn is_set(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| value != 0.0)
    }

    /// ArduPilot 4.7 renamed its lengths and changed them from centimetres to metres.
    fn metres(&self, in_metres: &'static str, in_centimetres: &'static str) -> Option<(&'static str, f64)> {
        let old = || Some((in_centimetres, self.get(in_centimetres)? / 100.0));
        self.get(in_metres).map(|value| (in_metres, value)).or_else(old)
    }
}

impl Preflight {
    /// The parameters to ask the vehicle for.
    pub fn wanted(&self) -> Vec<String> {
        let mut names = match self.autopilot {
            Autopilot::ArduPilot => {
                vec!["FENCE_ENABLE", "FENCE_TYPE", "FENCE_RADIUS", "FENCE_ALT_MAX", "RTL_ALT", "RTL_ALT_M"]
            }
            Autopilot::Px4 => vec!["GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST", "RTL_RETURN_ALT"],
        };
        if self.autopilot == Autopilot::ArduPilot && matches!(self.equipment.pump, Pump::Auto | Pump::Sprayer)
        {
            names.extend(["SPRAY_ENABLE", "SPRAY_SPEED_MIN"]);
        }
        let relay_function = (self.equipment.pump == Pump::Relay).then(|| self.relay_function());
        if self.spray.terrain_following == TerrainFollowing::Rangefinder {
            names.extend(["RNGFND1_TYPE", "RNGFND1_MAX", "RNGFND1_MAX_CM", "WPNAV_RFND_USE", "WP_RFND_USE"]);
        }
        names.into_iter().map(String::from).chain(self.pump_outputs()).chain(relay_function).collect()
    }

    /// What is amiss with the parameters that the vehicle answered, in words for the pilot.
    pub fn findings(&self, answered: &BTreeMap<String, f64>) -> Vec<String> {
        if answered.is_empty() {
            return vec![
                "The aircraft did not answer for its parameters: check its pump, fence and return height yourself"
                    .into(),
            ];
        }
        let parameters = Parameters(answered);
        let checks = [
            Self::pump,
            Self::sprayer_threshold,
            Self::other_actuators,
            Self::fence_off,
            Self::fence_too_small,
            Self::return_height,
            Self::rangefinder,
        ];
        checks.into_iter().filter_map(|check| check(self, &parameters)).collect()
    }

    /// The parameters that say what drives each output that could be the pump's.
    fn pump_outputs(&self) -> Vec<String> {
        let servo = |channel| format!("SERVO{channel}_FUNCTION");
        match (self.autopilot, self.equipment.pump) {
            (Autopilot::Px4, _) => ["MAIN", "AUX"]
                .into_iter()
                .flat_map(|bank| (1..=8).map(move |output| format!("PWM_{bank}_FUNC{output}")))
                .collect(),
            (_, Pump::Servo) => vec![servo(self.equipment.servo_channel)],
            (_, Pump::Relay) => {
                let number = self.equipment.relay + 1;
                let before_4_5 =
                    if number == 1 { "RELAY_PIN".to_owned() } else { format!("RELAY_PIN{number}") };
                vec![format!("RELAY{number}_PIN"), before_4_5]
            }
            _ => ARDUPILOT_OUTPUTS.map(servo).collect(),
        }
    }

    /// From ArduPilot 4.5 on, a relay obeys missions only if this is 1.
    fn relay_function(&self) -> String {
        format!("RELAY{}_FUNCTION", self.equipment.relay + 1)
    }

    fn pump(&self, parameters: &Parameters) -> Option<String> {
        let outputs = self.pump_outputs();
        let any =
            |fits: &dyn Fn(f64) -> bool| outputs.iter().filter_map(|name| parameters.get(name)).any(fits);
        let Equipment { actuator, servo_channel, relay, .. } = self.equipment;
        let problem = match (self.autopilot, self.equipment.pump) {
            (Autopilot::Px4, _) => (!any(&|function| {
                function == ACTUATOR_SET_FUNCTIONS + f64::from(actuator)
            }))
            .then(|| format!("no PWM output has the function \"Peripheral via Actuator Set {actuator}\"")),
            (_, Pump::Servo) => (!any(&obeys_servo_commands)).then(|| {
                format!("SERVO{servo_channel}_FUNCTION is not 0, so the output ignores servo commands")
            }),
            (_, Pump::Relay)
                if parameters.get(&self.relay_function()).is_some_and(|function| function != 1.0) =>
            {
                Some(format!("{} is not 1", self.relay_function()))
            }
            (_, Pump::Relay) => (!any(&|pin| pin >= 0.0)).then(|| format!("relay {relay} has no pin")),
            _ if !parameters.is_set("SPRAY_ENABLE") => Some("SPRAY_ENABLE is not 1".into()),
            _ => (!any(&|function| function == SPRAYER_PUMP_FUNCTION))
                .then(|| "no SERVOn_FUNCTION is 22".into()),
        };
        problem.map(|problem| format!("The pump is not set up, so nothing would be sprayed: {problem}"))
    }

    fn sprayer_threshold(&self, parameters: &Parameters) -> Option<String> {
        let (least, speed) = (parameters.get("SPRAY_SPEED_MIN")? / 100.0, self.spray.speed_mps);
        (least > speed / 2.0).then(|| {
            format!("Ground would be left dry: SPRAY_SPEED_MIN keeps the pump off below {least} m/s, and the passes are flown at {speed} m/s")
        })
    }

    /// In a mission, PX4's pump command has no way to leave actuators 5 and 6 alone.
    fn other_actuators(&self, parameters: &Parameters) -> Option<String> {
        let is_affected = |function: f64| [5.0, 6.0].contains(&(function - ACTUATOR_SET_FUNCTIONS));
        let output =
            self.pump_outputs().into_iter().find(|name| parameters.get(name).is_some_and(is_affected))?;
        Some(format!(
            "Each pump command would also move {output} to mid-range: give it an actuator set from 1 to 4"
        ))
    }

    fn fence_off(&self, parameters: &Parameters) -> Option<String> {
        let problem = match self.autopilot {
            Autopilot::ArduPilot if !parameters.is_set("FENCE_ENABLE") => "FENCE_ENABLE is not 1",
            Autopilot::ArduPilot if !enforces(parameters, POLYGON_FENCE) => "FENCE_TYPE leaves out polygons",
            // 0 does nothing and 1 only warns.
            Autopilot::Px4 if parameters.get("GF_ACTION").is_none_or(|action| action < 2.0) => {
                "GF_ACTION does not stop the aircraft"
            }
            _ => return None,
        };
        Some(format!("The fence is off: {problem}"))
    }

    fn fence_too_small(&self, parameters: &Parameters) -> Option<String> {
        let home = self.sortie.waypoints.first()?.at;
        let waypoints = || self.sortie.waypoints.iter();
        let farthest =
            waypoints().map(|point| (point.at.x - home.x).hypot(point.at.y - home.y)).fold(0.0, f64::max);
        let highest = waypoints().map(|point| point.altitude.0).fold(0.0, f64::max);
        let limits = match self.autopilot {
            Autopilot::ArduPilot => [
                ("FENCE_RADIUS", farthest, enforces(parameters, CIRCLE_FENCE)),
                ("FENCE_ALT_MAX", highest, enforces(parameters, ALTITUDE_FENCE)),
            ],
            Autopilot::Px4 => [("GF_MAX_HOR_DIST", farthest, true), ("GF_MAX_VER_DIST", highest, true)],
        };
        limits.into_iter().find_map(|(name, needed, enforced)| {
            let limit = parameters.get(name).filter(|&limit| enforced && limit > 0.0 && limit < needed)?;
            Some(format!("The sortie would breach the aircraft's own limit: {name} is {limit:.0} m and it needs {needed:.0} m"))
        })
    }

    fn return_height(&self, parameters: &Parameters) -> Option<String> {
        let (name, height) = match self.autopilot {
            Autopilot::ArduPilot => parameters.metres("RTL_ALT_M", "RTL_ALT")?,
            Autopilot::Px4 => ("RTL_RETURN_ALT", parameters.get("RTL_RETURN_ALT")?),
        };
        // The return height counts from home, so ground that rises above home eats into it.
        let rise =
            self.sortie.waypoints.iter().map(|point| point.altitude.0 - point.height.0).fold(0.0, f64::max);
        let needed = self.safe_height.0 + rise;
        (height < needed - 0.05).then(|| {
            format!("A return would fly below the safe height: {name} gives {height:.0} m and this sortie needs {:.0} m", needed.ceil())
        })
    }

    fn rangefinder(&self, parameters: &Parameters) -> Option<String> {
        if self.spray.terrain_following != TerrainFollowing::Rangefinder {
            return None;
        }
        let highest = self.sortie.waypoints.iter().map(|point| point.height.0).fold(0.0, f64::max);
        let unused =
            ["WPNAV_RFND_USE", "WP_RFND_USE"].into_iter().find(|name| parameters.get(name) == Some(0.0));
        let problem = match (unused, parameters.metres("RNGFND1_MAX", "RNGFND1_MAX_CM")) {
            _ if !parameters.is_set("RNGFND1_TYPE") => "RNGFND1_TYPE names no rangefinder".to_owned(),
            (Some(name), _) => format!("{name} is 0"),
            (_, Some((name, range))) if range < highest => {
                format!("{name} gives {range:.0} m and the sortie flies at {highest:.0} m")
            }
            _ => return None,
        };
        Some(format!("The aircraft cannot follow the ground by rangefinder: {problem}"))
    }
}

fn enforces(parameters: &Parameters, kind: u32) -> bool {
    parameters.is_set("FENCE_ENABLE")
        && parameters.get("FENCE_TYPE").is_some_and(|kinds| kinds as u32 & kind != 0)
}

/// Disabled, pass-through, sprayer pump and spinner, gripper, and RC inputs.
fn obeys_servo_commands(function: f64) -> bool {
    matches!(function as i32, 0 | 1 | 22 | 23 | 28 | 51..=66)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::two_pass_sortie;

    const ARDUPILOT: [(&str, f64); 6] = [
        ("SPRAY_ENABLE", 1.0),
        ("SPRAY_SPEED_MIN", 100.0),
        ("SERVO10_FUNCTION", 22.0),
        ("FENCE_ENABLE", 1.0),
        ("FENCE_TYPE", 7.0),
        ("RTL_ALT", 2000.0),
    ];
    const PX4: [(&str, f64); 3] = [("PWM_AUX_FUNC3", 301.0), ("GF_ACTION", 2.0), ("RTL_RETURN_ALT", 30.0)];

    fn findings(autopilot: Autopilot, spray: &Spray, changes: &[(&str, f64)]) -> Vec<String> {
        findings_with(Pump::Auto, autopilot, spray, changes)
    }

    fn findings_with(
        pump: Pump,
        autopilot: Autopilot,
        spray: &Spray,
        changes: &[(&str, f64)],
    ) -> Vec<String> {
        let (equipment, sortie) = (Equipment { pump, ..Equipment::default() }, two_pass_sortie());
        let preflight =
            Preflight { autopilot, equipment, spray: spray.clone(), safe_height: AboveGround(18.0), sortie };
        let sound = if autopilot == Autopilot::Px4 { &PX4[..] } else { &ARDUPILOT[..] };
        let mut answered: BTreeMap<_, _> =
            sound.iter().chain(changes).map(|&(name, value)| (name.to_owned(), value)).collect();
        answered.retain(|name, _| preflight.wanted().contains(name));
        preflight.findings(&answered)
    }

    #[test]
    fn a_sound_aircraft_draws_no_remark() {
        assert_eq!(findings(Autopilot::ArduPilot, &Spray::default(), &[]), [""; 0]);
        assert_eq!(findings(Autopilot::Px4, &Spray::default(), &[]), [""; 0]);
    }

    #[test]
    fn each_bad_parameter_is_named() {
        for (autopilot, change, named) in [
            (Autopilot::ArduPilot, ("SPRAY_ENABLE", 0.0), "SPRAY_ENABLE"),
            (Autopilot::ArduPilot, ("SERVO10_FUNCTION", 0.0), "SERVOn_FUNCTION"),
            (Autopilot::ArduPilot, ("SPRAY_SPEED_MIN", 600.0), "off below 6 m/s"),
            (Autopilot::ArduPilot, ("FENCE_ENABLE", 0.0), "FENCE_ENABLE"),
            (Autopilot::ArduPilot, ("FENCE_TYPE", 3.0), "FENCE_TYPE"),
            (Autopilot::ArduPilot, ("FENCE_RADIUS", 100.0), "FENCE_RADIUS is 100 m"),
            // The safe height alone would pass; the field lies 2 m above home.
            (Autopilot::ArduPilot, ("RTL_ALT", 1900.0), "RTL_ALT gives 19 m and this sortie needs 20 m"),
            (Autopilot::ArduPilot, ("RTL_ALT_M", 15.0), "RTL_ALT_M gives 15 m"),
            (Autopilot::Px4, ("PWM_AUX_FUNC3", 302.0), "Actuator Set 1"),
            (Autopilot::Px4, ("PWM_MAIN_FUNC7", 306.0), "PWM_MAIN_FUNC7 to mid-range"),
            (Autopilot::Px4, ("GF_ACTION", 1.0), "GF_ACTION"),
            (Autopilot::Px4, ("RTL_RETURN_ALT", 10.0), "RTL_RETURN_ALT"),
        ] {
            let found = findings(autopilot, &Spray::default(), &[change]);
            assert!(matches!(&found[..], [only] if only.contains(named)), "{change:?}: {found:?}");
        }
    }

    #[test]
    fn a_relay_needs_a_pin_and_on_newer_firmware_a_function() {
        let with =
            |changes| findings_with(Pump::Relay, Autopilot::ArduPilot, &Spray::default(), changes).concat();
        assert_eq!(with(&[("RELAY_PIN", 54.0)]), "");
        assert_eq!(with(&[("RELAY1_PIN", 54.0), ("RELAY1_FUNCTION", 1.0)]), "");
        assert!(with(&[("RELAY_PIN", -1.0)]).ends_with("relay 0 has no pin"));
        assert!(
            with(&[("RELAY1_PIN", 54.0), ("RELAY1_FUNCTION", 0.0)]).ends_with("RELAY1_FUNCTION is not 1")
        );
    }

    #[test]
    fn the_terrain_frame_needs_a_rangefinder_that_reaches() {
        let spray = Spray { terrain_following: TerrainFollowing::Rangefinder, ..Spray::default() };
        let with = |changes| findings(Autopilot::ArduPilot, &spray, changes).concat();
        assert!(with(&[]).contains("RNGFND1_TYPE"));
        assert!(with(&[("RNGFND1_TYPE", 8.0), ("RNGFND1_MAX_CM", 700.0)]).contains("gives 7 m"));
        assert_eq!(with(&[("RNGFND1_TYPE", 8.0), ("RNGFND1_MAX_CM", 4000.0)]), "");
    }
}
