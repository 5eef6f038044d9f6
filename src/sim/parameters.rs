//! The parameters of a sprayer that has been set up properly.

use mavlink::dialects::ardupilotmega::{MavMessage, MavParamType, PARAM_VALUE_DATA};

use super::firmware::Firmware;

const ARDUPILOT: &[(&str, f32)] = &[
    ("FENCE_ACTION", 1.0),
    ("FENCE_ALT_MAX", 100.0),
    ("FENCE_ENABLE", 1.0),
    ("FENCE_MARGIN", 2.0),
    ("FENCE_OPTIONS", 0.0),
    ("FENCE_RADIUS", 300.0),
    ("FENCE_TYPE", 5.0),
    ("MIS_RESTART", 0.0),
    ("RNGFND1_TYPE", 0.0),
    ("RTL_ALT", 2000.0),
    ("SERVO9_FUNCTION", 22.0),
    ("SERVO10_FUNCTION", 0.0),
    ("SPRAY_ENABLE", 1.0),
    ("SPRAY_PUMP_MIN", 0.0),
    ("SPRAY_PUMP_RATE", 10.0),
    ("SPRAY_SPEED_MIN", 0.0),
    ("STAT_FLTTIME", 0.0),
    ("WPNAV_ACCEL", 250.0),
    ("WPNAV_RADIUS", 100.0),
    ("WPNAV_RFND_USE", 1.0),
    ("WPNAV_SPEED", 1000.0),
    ("WPNAV_SPEED_DN", 150.0),
    ("WPNAV_SPEED_UP", 250.0),
];
const PX4_INTEGERS: &[(&str, f32)] =
    &[("COM_FLIGHT_UUID", 0.0), ("GF_ACTION", 2.0), ("PWM_AUX_FUNC1", 301.0)];
const PX4_REALS: &[(&str, f32)] = &[("MPC_XY_CRUISE", 5.0), ("NAV_ACC_RAD", 2.0), ("RTL_RETURN_ALT", 30.0)];

#[derive(Debug)]
pub struct Parameters(Vec<(String, f32)>);

impl Parameters {
    pub fn new(firmware: Firmware) -> Self {
        let tables: &[&[(&str, f32)]] = match firmware {
            Firmware::ArduPilot => &[ARDUPILOT],
            Firmware::Px4 => &[PX4_INTEGERS, PX4_REALS],
        };
        Self(tables.concat().into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
    }

    /// 0 for a parameter that it does not have.
    pub fn get(&self, name: &str) -> f64 {
        self.index(name).map_or(0.0, |index| self.0[index].1.into())
    }

    pub fn set(&mut self, name: &str, value: f64) {
        match self.index(name) {
            Some(index) => self.0[index].1 = value as f32,
            None => self.0.push((name.to_owned(), value as f32)),
        }
    }

    pub fn has_output_for(&self, function: f32) -> bool {
        self.0.iter().any(|(name, value)| name.contains("_FUNC") && *value == function)
    }

    pub fn report(&self, name: &str) -> Option<MavMessage> {
        let index = self.index(name)?;
        let value = self.0[index].1;
        // PX4 copies an integer's bytes into the message's float.
        let (param_value, param_type) = if PX4_INTEGERS.iter().any(|&(integer, _)| integer == name) {
            (f32::from_bits((value as i32).cast_unsigned()), MavParamType::MAV_PARAM_TYPE_INT32)
        } else {
            (value, MavParamType::MAV_PARAM_TYPE_REAL32)
        };
        let (param_count, param_index) = (self.0.len() as u16, index as u16);
        let report =
            PARAM_VALUE_DATA { param_value, param_type, param_count, param_index, param_id: name.into() };
        Some(MavMessage::PARAM_VALUE(report))
    }

    fn index(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|(known, _)| known == name)
    }
}
