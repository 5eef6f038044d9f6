//! A PX4 output with the function "Peripheral via Actuator Set", whose level runs from -1 to 1.

use super::output::{NOT_SET_UP, PumpOutput};
use crate::flight::EquipmentSettings;
use crate::flight::preflight::inspection::{AnsweredParameters, Inspection};

/// The banks of outputs, in the order of their ports.
const BANKS: [&str; 2] = ["MAIN", "AUX"];
const CHANNELS_IN_A_BANK: u8 = 8;
/// The function of actuator set n is this plus n.
const ACTUATOR_SET_FUNCTIONS: f64 = 300.0;
/// A mission's pump command has no way to leave these sets alone.
const DISTURBED_SETS: [u8; 2] = [5, 6];

/// What an output sends, in µs.
struct OutputLevels {
    min: f64,
    max: f64,
    disarmed: f64,
    /// After flight termination. -1 means as when disarmed.
    failsafe: f64,
}

/// The simulator's outputs have no parameters for their levels.
const SIMULATED: OutputLevels = OutputLevels {
    min: 1000.0,
    max: 2000.0,
    disarmed: 900.0,
    failsafe: 600.0,
};

#[derive(Clone, Copy)]
struct OutputPin {
    bank: &'static str,
    port: u8,
    channel: u8,
}

impl OutputPin {
    fn all() -> Vec<Self> {
        let mut pins = Vec::new();
        for (port, bank) in (0..).zip(BANKS) {
            pins.extend((1..=CHANNELS_IN_A_BANK).map(|channel| Self {
                bank,
                port,
                channel,
            }));
        }
        pins
    }

    fn in_set(set: u8, answered: &AnsweredParameters) -> Vec<Self> {
        let function = ACTUATOR_SET_FUNCTIONS + f64::from(set);
        Self::all()
            .into_iter()
            .filter(|pin| answered.get(&pin.name("FUNC")) == Some(&function))
            .collect()
    }

    fn name(self, what: &str) -> String {
        format!("PWM_{}_{what}{}", self.bank, self.channel)
    }

    fn level_names(self) -> [String; 4] {
        ["MIN", "MAX", "DIS", "FAIL"].map(|what| self.name(what))
    }

    /// One bit for each output of the bank.
    fn reversal_name(self) -> String {
        format!("PWM_{}_REV", self.bank)
    }

    /// Told from a poor link by the bank's reversal, which is asked for with the levels.
    fn is_simulated(self, answered: &AnsweredParameters) -> bool {
        answered.contains_key(&self.reversal_name())
            && !self
                .level_names()
                .iter()
                .any(|name| answered.contains_key(name))
    }

    fn levels(self, answered: &AnsweredParameters) -> Option<OutputLevels> {
        if self.is_simulated(answered) {
            return Some(SIMULATED);
        }
        let [min, max, disarmed, failsafe] =
            self.level_names().map(|name| answered.get(&name).copied());
        Some(OutputLevels {
            min: min?,
            max: max?,
            disarmed: disarmed?,
            failsafe: failsafe?,
        })
    }

    fn output(
        self,
        equipment: &EquipmentSettings,
        answered: &AnsweredParameters,
    ) -> Option<PumpOutput> {
        let OutputLevels { min, max, .. } = self.levels(answered)?;
        let reversals = *answered.get(&self.reversal_name())? as u32;
        let sign = if reversals & (1 << (self.channel - 1)) == 0 {
            1.0
        } else {
            -1.0
        };
        let middle_us = f64::midpoint(min, max);
        // PX4 swaps limits that are the wrong way round.
        let swing_us = sign * (max - min).abs() / 2.0;
        let off_us = middle_us + swing_us * equipment.actuator_off;
        let on_us = middle_us + swing_us * equipment.actuator_full();
        let output = PumpOutput::of_px4(self.port, self.channel, off_us, on_us)?;
        Some(output.with_range(middle_us - swing_us, middle_us + swing_us))
    }
}

pub fn wanted() -> Vec<String> {
    OutputPin::all()
        .into_iter()
        .map(|pin| pin.name("FUNC"))
        .collect()
}

pub fn wanted_next(equipment: &EquipmentSettings, answered: &AnsweredParameters) -> Vec<String> {
    let mut names = Vec::new();
    for pin in OutputPin::in_set(equipment.actuator, answered) {
        names.extend(pin.level_names());
        if !names.contains(&pin.reversal_name()) {
            names.push(pin.reversal_name());
        }
    }
    names
}

pub fn output(equipment: &EquipmentSettings, answered: &AnsweredParameters) -> Option<PumpOutput> {
    OutputPin::in_set(equipment.actuator, answered)
        .first()?
        .output(equipment, answered)
}

pub fn check(equipment: &EquipmentSettings, inspection: &mut Inspection) {
    let set = equipment.actuator;
    let pins = OutputPin::in_set(set, inspection.answered);
    if pins.is_empty() {
        inspection.doubt(format!(
            "{NOT_SET_UP}: no PWM output has the function \"Peripheral via Actuator Set {set}\"; \
             set PWM_MAIN_FUNCn or PWM_AUX_FUNCn to {} for the output that the pump is wired to",
            ACTUATOR_SET_FUNCTIONS + f64::from(set)
        ));
    }
    for pin in pins {
        check_levels(pin, equipment, inspection);
    }
    for set in DISTURBED_SETS {
        for pin in OutputPin::in_set(set, inspection.answered) {
            inspection.doubt(format!(
                "Each pump command would also move {} to the middle of its range; give it an \
                 actuator set from 1 to 4",
                pin.name("FUNC")
            ));
        }
    }
}

/// The disarmed level is also what goes out in flight until the first pump command.
fn check_levels(pin: OutputPin, equipment: &EquipmentSettings, inspection: &mut Inspection) {
    let answered = inspection.answered;
    inspection.require(&pin.reversal_name());
    if !pin.is_simulated(answered) {
        for name in pin.level_names() {
            inspection.require(&name);
        }
    }
    let Some(levels) = pin.levels(answered) else {
        return;
    };
    let Some(output) = pin.output(equipment, answered) else {
        return;
    };
    for (what, level, occasion) in [
        ("DIS", levels.disarmed, "while the aircraft is disarmed"),
        ("FAIL", levels.failsafe, "after a flight termination"),
    ] {
        if level > 0.0 && output.runs_at(level as u16) {
            inspection.doubt(format!(
                "The pump would run {occasion}: {} is {level}; set it to {}",
                pin.name(what),
                output.rest_us()
            ));
        }
    }
}
