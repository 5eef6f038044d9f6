//! ArduCopter's own sprayer, whose output follows the ground speed.

use std::ops::RangeInclusive;

use super::{Answers, Inspection, NOT_SET_UP, PumpOutput};
use crate::flight::preflight::owned;

const OUTPUTS: RangeInclusive<u8> = 1..=16;
const PUMP_FUNCTION: f64 = 22.0;
/// Less output than this at the spray speed cannot be told from rest.
const MIN_OUTPUT_PCT: f64 = 2.0;
/// Full output, and a little for a rate that was rounded.
const MAX_OUTPUT_PCT: f64 = 100.5;

fn function_name(number: u8) -> String {
    format!("SERVO{number}_FUNCTION")
}

fn limit_names(number: u8) -> [String; 3] {
    ["MIN", "MAX", "REVERSED"].map(|suffix| format!("SERVO{number}_{suffix}"))
}

fn pump_number(answered: &Answers) -> Option<u8> {
    OUTPUTS.into_iter().find(|&number| answered.get(&function_name(number)) == Some(&PUMP_FUNCTION))
}

pub fn wanted() -> Vec<String> {
    let mut names = owned(&["SPRAY_ENABLE", "SPRAY_SPEED_MIN", "SPRAY_PUMP_RATE", "SPRAY_PUMP_MIN"]);
    names.extend(OUTPUTS.map(function_name));
    names
}

pub fn wanted_next(answered: &Answers) -> Vec<String> {
    match pump_number(answered) {
        Some(number) => limit_names(number).into(),
        None => Vec::new(),
    }
}

pub fn output(answered: &Answers) -> Option<PumpOutput> {
    let number = pump_number(answered)?;
    let [min_us, max_us, reversed] = limit_names(number).map(|name| answered.get(&name).copied());
    if reversed? == 0.0 {
        PumpOutput::of_ardupilot(number, min_us?, max_us?)
    } else {
        PumpOutput::of_ardupilot(number, max_us?, min_us?)
    }
}

pub fn check(speed_mps: f64, inspection: &mut Inspection) {
    match pump_number(inspection.answered) {
        Some(number) => check_limits(number, inspection),
        None => inspection.doubt(format!(
            "{NOT_SET_UP}: no SERVOn_FUNCTION is 22; set it to 22 for the output, from 1 to 16, that the pump \
             is wired to"
        )),
    }
    if inspection.require("SPRAY_ENABLE") == Some(0.0) {
        inspection.doubt(format!("{NOT_SET_UP}: SPRAY_ENABLE is not 1; set it to 1"));
        return;
    }
    check_threshold(speed_mps, inspection);
    check_rate(speed_mps, inspection);
}

fn check_limits(number: u8, inspection: &mut Inspection) {
    let [min_us, max_us, _] = limit_names(number).map(|name| inspection.require(&name));
    if let (Some(min_us), Some(max_us)) = (min_us, max_us)
        && max_us <= min_us
    {
        inspection.doubt(format!(
            "{NOT_SET_UP}: SERVO{number}_MAX is not above SERVO{number}_MIN; set them to the pump's range, \
             such as 2000 and 1000"
        ));
    }
}

fn check_threshold(speed_mps: f64, inspection: &mut Inspection) {
    let Some(threshold_cmps) = inspection.require("SPRAY_SPEED_MIN") else { return };
    let threshold_mps = threshold_cmps / 100.0;
    if threshold_mps > speed_mps / 2.0 {
        inspection.doubt(format!(
            "Ground would be left dry: SPRAY_SPEED_MIN keeps the pump off below {threshold_mps} m/s, and the \
             passes are flown at {speed_mps} m/s; set it to 0"
        ));
    }
}

/// The output is the rate times the speed, held between SPRAY_PUMP_MIN and 100 %.
fn check_rate(speed_mps: f64, inspection: &mut Inspection) {
    let floor_pct = inspection.require("SPRAY_PUMP_MIN");
    let Some(rate) = inspection.require("SPRAY_PUMP_RATE") else { return };
    let output_pct = rate * speed_mps;
    let max_rate = (1000.0 / speed_mps).floor() / 10.0;
    if output_pct < MIN_OUTPUT_PCT {
        inspection.doubt(format!(
            "The dose would be next to nothing: SPRAY_PUMP_RATE is {rate:.1}; set it to the calibrated per cent \
             of full flow for each m/s, at most {max_rate}"
        ));
    } else if output_pct > MAX_OUTPUT_PCT {
        inspection.doubt(format!(
            "The dose would be too low: SPRAY_PUMP_RATE asks for {output_pct:.0} % of the pump at \
             {speed_mps} m/s; spray more slowly, or fit larger nozzles and set it to {max_rate} or less"
        ));
    } else if let Some(floor_pct) = floor_pct
        && floor_pct > output_pct
    {
        inspection.doubt(format!(
            "The dose would be too high: SPRAY_PUMP_MIN holds the pump at {floor_pct} %, where \
             {speed_mps} m/s needs {output_pct:.0} %; set it to 0"
        ));
    }
}
