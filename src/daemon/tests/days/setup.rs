//! What a day begins with: an aircraft, its pump and radio, and a field.

use geo::Rect;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::ground::{LITRES_PER_M2, ORIGIN, WIDTH_M};
use crate::sim::SimOptions;

const PX4_RELEASES: [&str; 5] = ["1.14", "1.15", "1.16", "main", "main"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PumpSetup {
    Sprayer,
    Servo,
    Relay,
    Actuator,
    /// On a bank of outputs that PX4 does not report.
    HiddenActuator,
}

impl PumpSetup {
    pub fn is_px4(self) -> bool {
        matches!(self, Self::Actuator | Self::HiddenActuator)
    }

    pub fn is_readable(self) -> bool {
        !matches!(self, Self::Relay | Self::HiddenActuator)
    }

    fn setting(self) -> &'static str {
        match self {
            Self::Sprayer => "sprayer",
            Self::Servo => "servo",
            Self::Relay => "relay",
            Self::Actuator | Self::HiddenActuator => "actuator",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RadioSetup {
    Network,
    Serial,
    Lossy,
}

impl RadioSetup {
    fn flags(self) -> &'static str {
        match self {
            Self::Network => "",
            Self::Serial => "--baud 57600 --round-trip-ms 80",
            Self::Lossy => "--baud 57600 --round-trip-ms 80 --loss 0.03 --noise 0.01",
        }
    }
}

#[derive(Debug, Clone)]
pub struct DaySetup {
    pub seed: u64,
    pub pump: PumpSetup,
    pub px4_release: &'static str,
    pub radio: RadioSetup,
    pub field: Rect,
    pub sorties: u32,
    uptimes_s: [u32; 2],
}

impl DaySetup {
    pub fn draw(seed: u64, random: &mut ChaCha8Rng) -> Self {
        use PumpSetup::*;
        let pumps = [
            Sprayer,
            Sprayer,
            Servo,
            Servo,
            Relay,
            Actuator,
            Actuator,
            HiddenActuator,
        ];
        let radios = [
            RadioSetup::Network,
            RadioSetup::Serial,
            RadioSetup::Serial,
            RadioSetup::Lossy,
        ];
        let length_m = f64::from(random.random_range(55..=90));
        let passes = f64::from(random.random_range(4..=6));
        Self {
            seed,
            pump: *pumps.choose(random).unwrap(),
            px4_release: PX4_RELEASES.choose(random).unwrap(),
            radio: *radios.choose(random).unwrap(),
            field: Rect::new((10.0, 10.0), (10.0 + length_m, 10.0 + passes * WIDTH_M)),
            sorties: *[1, 1, 2, 2, 3].choose(random).unwrap(),
            // The clock in the outputs' message wraps after 4,295 s.
            uptimes_s: [random.random_range(20..4500), random.random_range(20..4500)],
        }
    }

    /// Whether the aircraft tells at once of a mission or fence that was changed through another
    /// port.
    pub fn has_checksums(&self) -> bool {
        self.pump.is_px4() && self.px4_release != "1.14"
    }

    pub fn parameters(&self) -> &'static [SafetyParameter] {
        match self.pump {
            PumpSetup::Sprayer => &ARDUPILOT_PARAMETERS,
            PumpSetup::Servo | PumpSetup::Relay => &ARDUPILOT_PARAMETERS[..5],
            PumpSetup::Actuator | PumpSetup::HiddenActuator => &PX4_PARAMETERS,
        }
    }

    pub fn settings(&self) -> String {
        // A fixed flow takes about this much more of each pass, as the aircraft is slow at its
        // ends.
        let ends_m = match self.pump {
            PumpSetup::Sprayer => 0.0,
            PumpSetup::Servo | PumpSetup::Relay => 12.0,
            PumpSetup::Actuator | PumpSetup::HiddenActuator => 25.0,
        };
        let litres = (self.field.width() + ends_m) * self.field.height() * LITRES_PER_M2;
        let tank_l = 1.25 * litres / f64::from(self.sorties);
        let pump = self.pump.setting();
        format!("planner.order = 'greedy'\nvehicle.pump = '{pump}'\nvehicle.tank_l = {tank_l:.2}\n")
    }

    /// The first aircraft is number 0, and its twin number 1.
    pub fn aircraft(&self, number: usize) -> SimOptions {
        let autopilot = if self.pump.is_px4() {
            "px4"
        } else {
            "ardupilot"
        };
        let pump = match self.pump {
            PumpSetup::Sprayer | PumpSetup::Actuator => "",
            PumpSetup::Servo => "--pump servo",
            PumpSetup::Relay => "--pump relay",
            PumpSetup::HiddenActuator => "--first-bank-only",
        };
        let place = ORIGIN.moved(0.0, -2.0 * number as f64);
        SimOptions::from_flags(&format!(
            "--autopilot {autopilot} --px4-release {} {pump} {} --home {},{} --serial {} --uptime {} --seed {}",
            self.px4_release,
            self.radio.flags(),
            place.lat,
            place.lon,
            number + 1,
            self.uptimes_s[number],
            2 * self.seed + number as u64,
        ))
    }
}

/// A parameter that can make starting wrong.
pub struct SafetyParameter {
    pub name: &'static str,
    /// What the top line calls it.
    pub shown_as: &'static str,
    pub safe_value: f64,
    pub unsafe_value: f64,
}

const fn parameter(name: &'static str, safe_value: f64, unsafe_value: f64) -> SafetyParameter {
    SafetyParameter {
        name,
        shown_as: name,
        safe_value,
        unsafe_value,
    }
}

/// The last two matter only to the sprayer.
static ARDUPILOT_PARAMETERS: [SafetyParameter; 7] = [
    parameter("FENCE_ENABLE", 1.0, 0.0),
    parameter("FENCE_ACTION", 1.0, 0.0),
    parameter("MIS_RESTART", 0.0, 1.0),
    parameter("RTL_ALT", 2000.0, 500.0),
    parameter("WP_YAW_BEHAVIOR", 2.0, 0.0),
    parameter("SPRAY_ENABLE", 1.0, 0.0),
    parameter("SPRAY_PUMP_RATE", 10.0, 0.0),
];
static PX4_PARAMETERS: [SafetyParameter; 3] = [
    parameter("GF_ACTION", 2.0, 4.0),
    parameter("RTL_RETURN_ALT", 30.0, 5.0),
    SafetyParameter {
        shown_as: "Actuator Set 1",
        ..parameter("PWM_AUX_FUNC1", 301.0, 0.0)
    },
];
