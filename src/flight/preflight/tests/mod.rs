//! An aircraft of each kind with sound parameters, which the tests then spoil.

mod flow_and_speed;
mod parameters;
mod pump_output;

use super::*;
use crate::flight::EquipmentSettings;
use crate::flight::FlowCurve;
use crate::flight::settings::PumpKind;
use crate::mission::Autopilot;
use crate::planner::SpraySettings;
use crate::planner::TerrainFollowing;
use crate::samples::{fast_transit_sortie, two_pass_sortie};
use crate::site::AboveGround;

type ParameterList<'a> = &'a [(&'a str, f64)];

/// ArduCopter 4.4 with a sprayer on output 10, a spare output 9, a relay and a rangefinder.
const ARDUPILOT: ParameterList = &[
    ("SPRAY_ENABLE", 1.0),
    ("SPRAY_SPEED_MIN", 100.0),
    ("SPRAY_PUMP_RATE", 10.0),
    ("SPRAY_PUMP_MIN", 0.0),
    ("SERVO9_FUNCTION", 0.0),
    ("SERVO10_FUNCTION", 22.0),
    ("SERVO10_MIN", 1100.0),
    ("SERVO10_MAX", 1900.0),
    ("SERVO10_REVERSED", 0.0),
    ("RELAY_PIN", 54.0),
    ("RELAY_DEFAULT", 0.0),
    ("FENCE_ENABLE", 1.0),
    ("FENCE_TYPE", 15.0),
    ("FENCE_ACTION", 1.0),
    ("FENCE_RADIUS", 300.0),
    ("FENCE_ALT_MAX", 100.0),
    ("FENCE_ALT_MIN", -10.0),
    ("RTL_ALT", 2000.0),
    ("BATT_FS_LOW_ACT", 0.0),
    ("BATT_FS_CRT_ACT", 0.0),
    ("MIS_RESTART", 0.0),
    ("WP_YAW_BEHAVIOR", 2.0),
    ("WPNAV_RADIUS", 200.0),
    ("WPNAV_RFND_USE", 1.0),
    ("RNGFND1_TYPE", 8.0),
    ("RNGFND1_ORIENT", 25.0),
    ("RNGFND1_MAX_CM", 4000.0),
];
/// PX4 1.14 with the pump on the third auxiliary output.
const PX4: ParameterList = &[
    ("PWM_AUX_FUNC3", 301.0),
    ("PWM_AUX_MIN3", 1000.0),
    ("PWM_AUX_MAX3", 2000.0),
    ("PWM_AUX_DIS3", 1000.0),
    ("PWM_AUX_FAIL3", -1.0),
    ("PWM_AUX_REV", 0.0),
    ("GF_ACTION", 2.0),
    ("GF_MAX_HOR_DIST", 0.0),
    ("GF_MAX_VER_DIST", 0.0),
    ("RTL_RETURN_ALT", 30.0),
    ("NAV_RCL_ACT", 2.0),
    ("NAV_DLL_ACT", 0.0),
    ("COM_LOW_BAT_ACT", 0.0),
    ("MPC_YAW_MODE", 0.0),
    ("MPC_XY_VEL_MAX", 12.0),
    ("NAV_ACC_RAD", 2.0),
];

struct TestAircraft {
    preflight: Preflight,
    parameters: AnsweredParameters,
}

impl TestAircraft {
    fn new(autopilot: Autopilot, pump: PumpKind, sound: ParameterList) -> Self {
        let preflight = Preflight {
            autopilot,
            equipment: EquipmentSettings {
                pump,
                ..EquipmentSettings::default()
            },
            aircraft: crate::planner::AircraftLimits::default(),
            spray: SpraySettings::default(),
            safe_height: AboveGround(18.0),
            sortie: two_pass_sortie(),
        };
        Self {
            preflight,
            parameters: AnsweredParameters::new(),
        }
        .with(sound)
    }

    fn with(mut self, changes: ParameterList) -> Self {
        self.parameters.extend(
            changes
                .iter()
                .map(|&(name, value)| (name.to_owned(), value)),
        );
        self
    }

    fn without(mut self, names: &[&str]) -> Self {
        self.parameters
            .retain(|name, _| !names.contains(&name.as_str()));
        self
    }

    /// Only what is asked for, in two rounds.
    fn answers(&self) -> AnsweredParameters {
        let mut wanted = self.preflight.wanted();
        let mut first = self.parameters.clone();
        first.retain(|name, _| wanted.contains(name));
        wanted.extend(self.preflight.wanted_next(&first));
        let mut both = self.parameters.clone();
        both.retain(|name, _| wanted.contains(name));
        both
    }

    fn findings(&self) -> PreflightFindings {
        self.preflight.findings(&self.answers())
    }

    fn output(&self) -> Option<PumpOutput> {
        self.preflight.pump_output(&self.answers())
    }

    #[track_caller]
    fn assert_sound(&self) {
        assert_eq!(self.findings(), PreflightFindings::default());
    }

    #[track_caller]
    fn assert_one_doubt(&self, words: &str) {
        let found = self.findings();
        assert!(
            matches!(&found.doubts[..], [only] if only.contains(words)),
            "{words}: {found:?}"
        );
    }

    /// Which of `signals` run the pump, when sent on `channel` while every other output is at
    /// mid-range.
    fn running<const N: usize>(&self, channel: usize, signals: [u16; N]) -> [bool; N] {
        signals.map(|signal| {
            let mut microseconds = [1500; 16];
            microseconds[channel - 1] = signal;
            self.output().unwrap().is_running(&microseconds)
        })
    }
}

fn sprayer() -> TestAircraft {
    TestAircraft::new(Autopilot::ArduPilot, PumpKind::Auto, ARDUPILOT)
}

fn servo() -> TestAircraft {
    TestAircraft::new(Autopilot::ArduPilot, PumpKind::Servo, ARDUPILOT)
}

fn relay() -> TestAircraft {
    TestAircraft::new(Autopilot::ArduPilot, PumpKind::Relay, ARDUPILOT)
}

fn ranging() -> TestAircraft {
    let mut aircraft = sprayer();
    aircraft.preflight.spray.terrain_following = TerrainFollowing::Rangefinder;
    aircraft
}

fn px4() -> TestAircraft {
    TestAircraft::new(Autopilot::Px4, PumpKind::Auto, PX4)
}

const EVERY_KIND: [fn() -> TestAircraft; 5] = [sprayer, servo, relay, ranging, px4];
