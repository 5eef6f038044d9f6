//! The parameters of an aircraft that has been set up properly.

use std::collections::BTreeMap;

use mavlink::dialects::ardupilotmega::{MavMessage, MavParamType, PARAM_VALUE_DATA};

use super::firmware::Firmware;

/// ArduPilot's first sixteen, or PX4's eight MAIN and then its eight AUX.
pub const OUTPUTS: usize = 16;
pub const BANK: usize = 8;
pub const MOTORS: usize = 6;
/// SERVO9, or PX4's AUX 1.
pub const PUMP_OUTPUT: usize = 8;
pub const SPRAYER_FUNCTION: i32 = 22;
pub const ACTUATOR_SET_1_FUNCTION: i32 = 301;
const ARDUPILOT_MOTOR_1_FUNCTION: i32 = 33;
const PX4_MOTOR_1_FUNCTION: i32 = 101;
pub const RELAYS: usize = 6;
const RELAY_PINS: [&str; RELAYS] = [
    "RELAY_PIN",
    "RELAY_PIN2",
    "RELAY_PIN3",
    "RELAY_PIN4",
    "RELAY_PIN5",
    "RELAY_PIN6",
];

const ARDUPILOT: &[(&str, f32)] = &[
    ("AUTO_OPTIONS", 0.0),
    ("BATT_FS_CRT_ACT", 0.0),
    ("BATT_FS_LOW_ACT", 0.0),
    ("FENCE_ACTION", 1.0),
    ("FENCE_ALT_MAX", 100.0),
    ("FENCE_ALT_MIN", -10.0),
    ("FENCE_ENABLE", 1.0),
    ("FENCE_MARGIN", 2.0),
    ("FENCE_OPTIONS", 0.0),
    ("FENCE_RADIUS", 300.0),
    ("FENCE_TYPE", 5.0),
    ("MIS_OPTIONS", 0.0),
    ("MIS_RESTART", 0.0),
    ("RELAY_DEFAULT", 0.0),
    ("RELAY_PIN", 54.0),
    ("RELAY_PIN2", 55.0),
    ("RELAY_PIN3", 56.0),
    ("RELAY_PIN4", 57.0),
    ("RELAY_PIN5", -1.0),
    ("RELAY_PIN6", -1.0),
    ("RNGFND1_MAX_CM", 4000.0),
    ("RNGFND1_ORIENT", 25.0),
    ("RNGFND1_TYPE", 0.0),
    ("RTL_ALT", 2000.0),
    ("RTL_ALT_TYPE", 0.0),
    ("RTL_CONE_SLOPE", 0.0),
    ("SPRAY_ENABLE", 1.0),
    ("SPRAY_PUMP_MIN", 0.0),
    ("SPRAY_PUMP_RATE", 10.0),
    ("SPRAY_SPEED_MIN", 0.0),
    ("STAT_FLTTIME", 0.0),
    ("WPNAV_ACCEL", 250.0),
    ("WPNAV_JERK", 1.0),
    ("WPNAV_RADIUS", 100.0),
    ("WPNAV_RFND_USE", 1.0),
    ("WPNAV_SPEED", 1000.0),
    ("WPNAV_SPEED_DN", 150.0),
    ("WPNAV_SPEED_UP", 250.0),
    ("WP_YAW_BEHAVIOR", 2.0),
];
const PX4_INTEGERS: &[(&str, f32)] = &[
    ("COM_FLIGHT_UUID", 0.0),
    ("COM_GNSSLOSS_ACT", 0.0),
    ("COM_HOME_EN", 1.0),
    ("COM_LOW_BAT_ACT", 0.0),
    ("COM_POS_FS_ACT", 0.0),
    ("COM_POS_LOW_ACT", 3.0),
    ("COM_PREARM_MODE", 0.0),
    ("COM_WIND_MAX_ACT", 0.0),
    ("GF_ACTION", 2.0),
    ("MIS_TKO_LAND_REQ", 0.0),
    ("MPC_YAW_MODE", 0.0),
    ("NAV_DLL_ACT", 0.0),
    ("NAV_RCL_ACT", 2.0),
    ("PWM_AUX_REV", 0.0),
    ("PWM_MAIN_REV", 0.0),
];
const PX4_REALS: &[(&str, f32)] = &[
    ("GF_MAX_HOR_DIST", 0.0),
    ("GF_MAX_VER_DIST", 0.0),
    ("MIS_DIST_1WP", 10_000.0),
    ("MPC_ACC_HOR", 3.0),
    ("MPC_JERK_AUTO", 4.0),
    ("MPC_XY_CRUISE", 5.0),
    ("MPC_XY_VEL_MAX", 12.0),
    ("NAV_ACC_RAD", 2.0),
    ("RTL_RETURN_ALT", 30.0),
];

#[derive(Debug, Default, Clone, Copy)]
pub struct SimOutputSetup {
    pub function: i32,
    min_us: f64,
    max_us: f64,
    /// PX4's signal while it is disarmed, or has been given no value.
    pub disarmed_us: u16,
    is_reversed: bool,
}

impl SimOutputSetup {
    /// The signal for a share of the range, from 0 to 1.
    pub fn signal_us(&self, share: f64) -> u16 {
        let share = if self.is_reversed { 1.0 - share } else { share };
        (self.min_us + share * (self.max_us - self.min_us)) as u16
    }
}

/// What the parameters mean for a flight, so that no step has to look them up.
#[derive(Debug, Default)]
pub struct SimTuning {
    pub cruise_mps: f64,
    pub return_height_m: f64,
    pub acceptance_radius_m: f64,
    pub restarts_mission: bool,
    pub has_sprayer: bool,
    pub sprayer_min_mps: f64,
    /// Shares of the pump's full output.
    pub sprayer_share_per_mps: f64,
    pub sprayer_min_share: f64,
    pub has_relay: [bool; RELAYS],
    pub outputs: [SimOutputSetup; OUTPUTS],
}

impl SimTuning {
    pub fn has_output(&self, function: i32) -> bool {
        self.outputs
            .iter()
            .any(|output| output.function == function)
    }
}

/// How a value is sent. ArduPilot sends even its integers as floats.
#[derive(Debug, Clone, Copy, PartialEq)]
enum ValueEncoding {
    Float,
    /// PX4 copies an integer's bytes into the message's float.
    IntegerBytes,
}

#[derive(Debug, Clone, Copy)]
struct SimParameter {
    index: u16,
    value: f32,
    encoding: ValueEncoding,
}

#[derive(Debug)]
pub struct SimParameters {
    firmware: Firmware,
    values: BTreeMap<String, SimParameter>,
    pub tuning: SimTuning,
}

impl SimParameters {
    pub fn new(firmware: Firmware) -> Self {
        let mut parameters = Self {
            firmware,
            values: BTreeMap::new(),
            tuning: SimTuning::default(),
        };
        match firmware {
            Firmware::ArduPilot => parameters.add_ardupilot(),
            Firmware::Px4 => parameters.add_px4(),
        }
        parameters.tuning = parameters.read_tuning();
        parameters
    }

    /// 0 for a parameter that it does not have.
    pub fn get(&self, name: &str) -> f64 {
        self.values
            .get(name)
            .map_or(0.0, |parameter| parameter.value.into())
    }

    pub fn set(&mut self, name: &str, value: f64) {
        match self.values.get_mut(name) {
            Some(parameter) => parameter.value = value as f32,
            None => self.add(name, value as f32, ValueEncoding::Float),
        }
        self.tuning = self.read_tuning();
    }

    /// Does nothing to a parameter that it does not have.
    pub fn increase(&mut self, name: &str, more: f64) {
        if let Some(parameter) = self.values.get_mut(name) {
            parameter.value += more as f32;
        }
    }

    pub fn remove(&mut self, name: &str) {
        self.values.remove(name);
    }

    pub fn report(&self, name: &str) -> Option<MavMessage> {
        let SimParameter {
            index,
            value,
            encoding,
        } = *self.values.get(name)?;
        let (param_value, param_type) = match encoding {
            ValueEncoding::Float => (value, MavParamType::MAV_PARAM_TYPE_REAL32),
            ValueEncoding::IntegerBytes => (
                f32::from_bits((value as i32).cast_unsigned()),
                MavParamType::MAV_PARAM_TYPE_INT32,
            ),
        };
        Some(MavMessage::PARAM_VALUE(PARAM_VALUE_DATA {
            param_value,
            param_type,
            param_count: self.values.len() as u16,
            param_index: index,
            param_id: name.into(),
        }))
    }

    fn add(&mut self, name: &str, value: f32, encoding: ValueEncoding) {
        let index = self.values.len() as u16;
        self.values.insert(
            name.to_owned(),
            SimParameter {
                index,
                value,
                encoding,
            },
        );
    }

    fn add_ardupilot(&mut self) {
        for &(name, value) in ARDUPILOT {
            self.add(name, value, ValueEncoding::Float);
        }
        for monitor in 2..=9 {
            self.add(&format!("BATT{monitor}_MONITOR"), 0.0, ValueEncoding::Float);
        }
        for output in 0..OUTPUTS {
            let function = usual_function(output, ARDUPILOT_MOTOR_1_FUNCTION, SPRAYER_FUNCTION);
            let settings = [
                ("FUNCTION", function),
                ("MIN", 1000.0),
                ("MAX", 2000.0),
                ("TRIM", 1000.0),
                ("REVERSED", 0.0),
            ];
            for (setting, value) in settings {
                self.add(&servo_name(output, setting), value, ValueEncoding::Float);
            }
        }
    }

    fn add_px4(&mut self) {
        for &(name, value) in PX4_INTEGERS {
            self.add(name, value, ValueEncoding::IntegerBytes);
        }
        for &(name, value) in PX4_REALS {
            self.add(name, value, ValueEncoding::Float);
        }
        for output in 0..OUTPUTS {
            let function = usual_function(output, PX4_MOTOR_1_FUNCTION, ACTUATOR_SET_1_FUNCTION);
            let settings = [
                ("FUNC", function),
                ("MIN", 1000.0),
                ("MAX", 2000.0),
                ("DIS", 1000.0),
                ("FAIL", -1.0),
            ];
            for (setting, value) in settings {
                self.add(
                    &pwm_name(output, setting),
                    value,
                    ValueEncoding::IntegerBytes,
                );
            }
        }
    }

    /// Each firmware has only its own names, so the other's add nothing.
    fn read_tuning(&self) -> SimTuning {
        SimTuning {
            cruise_mps: self.get("WPNAV_SPEED") / 100.0 + self.get("MPC_XY_CRUISE"),
            return_height_m: self.get("RTL_ALT") / 100.0 + self.get("RTL_RETURN_ALT"),
            acceptance_radius_m: self.get("NAV_ACC_RAD"),
            restarts_mission: self.get("MIS_RESTART") == 1.0,
            has_sprayer: self.get("SPRAY_ENABLE") == 1.0,
            sprayer_min_mps: self.get("SPRAY_SPEED_MIN") / 100.0,
            sprayer_share_per_mps: self.get("SPRAY_PUMP_RATE") / 100.0,
            sprayer_min_share: self.get("SPRAY_PUMP_MIN") / 100.0,
            has_relay: RELAY_PINS.map(|name| self.get(name) >= 0.0),
            outputs: std::array::from_fn(|output| self.read_output(output)),
        }
    }

    fn read_output(&self, output: usize) -> SimOutputSetup {
        if self.firmware == Firmware::ArduPilot {
            return SimOutputSetup {
                function: self.get(&servo_name(output, "FUNCTION")) as i32,
                min_us: self.get(&servo_name(output, "MIN")),
                max_us: self.get(&servo_name(output, "MAX")),
                disarmed_us: 0,
                is_reversed: self.get(&servo_name(output, "REVERSED")) != 0.0,
            };
        }
        let reversed = self.get(&format!("PWM_{}_REV", bank_name(output))) as u32;
        SimOutputSetup {
            function: self.get(&pwm_name(output, "FUNC")) as i32,
            min_us: self.get(&pwm_name(output, "MIN")),
            max_us: self.get(&pwm_name(output, "MAX")),
            disarmed_us: self.get(&pwm_name(output, "DIS")) as u16,
            is_reversed: reversed & (1 << (output % BANK)) != 0,
        }
    }
}

fn usual_function(output: usize, first_motor: i32, pump: i32) -> f32 {
    match output {
        0..MOTORS => first_motor as f32 + output as f32,
        PUMP_OUTPUT => pump as f32,
        _ => 0.0,
    }
}

fn servo_name(output: usize, setting: &str) -> String {
    format!("SERVO{}_{setting}", output + 1)
}

fn pwm_name(output: usize, setting: &str) -> String {
    format!("PWM_{}_{setting}{}", bank_name(output), output % BANK + 1)
}

fn bank_name(output: usize) -> &'static str {
    if output < BANK { "MAIN" } else { "AUX" }
}
