//! ArduCopter's own sprayer, whose output follows the ground speed.

use std::ops::RangeInclusive;

use super::output::{NOT_SET_UP, PumpOutput};
use crate::flight::FlowCurve;
use crate::flight::preflight::inspection::{AnsweredParameters, Inspection, owned};
use crate::flight::preflight::setup::Preflight;
use crate::planner::SpraySettings;

const OUTPUTS: RangeInclusive<u8> = 1..=16;
const PUMP_FUNCTION: f64 = 22.0;
/// Less output than this at the spray speed cannot be told from rest.
const MIN_OUTPUT_PCT: f64 = 2.0;
/// Full output, and a little for a rate that was rounded.
const MAX_OUTPUT_PCT: f64 = 100.5;
/// How far the dose may be from the rate at the spray speed.
const MAX_DOSE_ERROR: f64 = 0.03;
const MAX_PUMP_RATE: f64 = 100.0;

pub fn function_names() -> Vec<String> {
    OUTPUTS.map(function_name).collect()
}

fn function_name(number: u8) -> String {
    format!("SERVO{number}_FUNCTION")
}

pub fn limit_names(number: u8) -> [String; 3] {
    ["MIN", "MAX", "REVERSED"].map(|suffix| format!("SERVO{number}_{suffix}"))
}

pub fn pump_number(answered: &AnsweredParameters) -> Option<u8> {
    OUTPUTS
        .into_iter()
        .find(|&number| answered.get(&function_name(number)) == Some(&PUMP_FUNCTION))
}

pub fn wanted() -> Vec<String> {
    let mut names = owned(&[
        "SPRAY_ENABLE",
        "SPRAY_SPEED_MIN",
        "SPRAY_PUMP_RATE",
        "SPRAY_PUMP_MIN",
    ]);
    names.extend(function_names());
    names
}

pub fn wanted_next(answered: &AnsweredParameters) -> Vec<String> {
    match pump_number(answered) {
        Some(number) => limit_names(number).into(),
        None => Vec::new(),
    }
}

pub fn output(answered: &AnsweredParameters) -> Option<PumpOutput> {
    let number = pump_number(answered)?;
    let [min_us, max_us, reversed] = limit_names(number).map(|name| answered.get(&name).copied());
    if reversed? == 0.0 {
        PumpOutput::of_ardupilot(number, min_us?, max_us?)
    } else {
        PumpOutput::of_ardupilot(number, max_us?, min_us?)
    }
}

pub fn check_output(inspection: &mut Inspection) {
    match pump_number(inspection.answered) {
        Some(number) => check_limits(number, inspection),
        None => inspection.doubt(format!(
            "{NOT_SET_UP}: no SERVOn_FUNCTION is 22; set it to 22 for the output, from 1 to 16, \
             that the pump is wired to"
        )),
    }
}

pub fn check(preflight: &Preflight, inspection: &mut Inspection) {
    let speed_mps = preflight.spray.speed_mps;
    check_output(inspection);
    if inspection.require("SPRAY_ENABLE") == Some(0.0) {
        inspection.doubt(format!("{NOT_SET_UP}: SPRAY_ENABLE is not 1; set it to 1"));
        return;
    }
    check_threshold(speed_mps, inspection);
    match &preflight.equipment.flow_curve {
        Some(curve) => check_against_curve(curve, &preflight.spray, inspection),
        None => check_rate(speed_mps, inspection),
    }
}

/// `name` is the limit at which the output rests. Says whether that stops the pump.
pub fn check_rest(curve: &FlowCurve, name: &str, inspection: &mut Inspection) -> bool {
    let Some(rest_us) = inspection.optional(name) else {
        return false;
    };
    let flow = curve.litres_per_min(rest_us);
    if flow > 0.0 {
        inspection.doubt(format!(
            "The pump would never stop: it rests at {name}, which is {rest_us}, and there \
             vehicle.flow_curve gives {flow:.2} L/min; set it to {}",
            curve.resting_signal_us()
        ));
    }
    flow <= 0.0
}

/// The signals of the sprayer's output at 0 and at 100 %.
struct SprayerRange {
    rest_us: f64,
    full_us: f64,
    full_name: String,
}

impl SprayerRange {
    /// `None` where the output is not known or does not suit the curve, which is a doubt already.
    fn suiting(curve: &FlowCurve, inspection: &mut Inspection) -> Option<Self> {
        let [min_name, max_name, reversed_name] = limit_names(pump_number(inspection.answered)?);
        if inspection.optional(&max_name)? <= inspection.optional(&min_name)? {
            return None;
        }
        let is_reversed = inspection.optional(&reversed_name)? != 0.0;
        if is_reversed != curve.is_reversed() {
            inspection.doubt(format!(
                "The pump would run between passes: {reversed_name} is the opposite of \
                 vehicle.flow_curve; set it to {}, or correct the curve",
                u8::from(curve.is_reversed())
            ));
            return None;
        }
        let [rest_name, full_name] = if is_reversed {
            [max_name, min_name]
        } else {
            [min_name, max_name]
        };
        if !check_rest(curve, &rest_name, inspection) {
            return None;
        }
        Some(Self {
            rest_us: inspection.optional(&rest_name)?,
            full_us: inspection.optional(&full_name)?,
            full_name,
        })
    }

    fn signal_us(&self, output_pct: f64) -> f64 {
        self.rest_us + output_pct.clamp(0.0, 100.0) / 100.0 * (self.full_us - self.rest_us)
    }

    fn output_pct(&self, signal_us: f64) -> f64 {
        100.0 * (signal_us - self.rest_us) / (self.full_us - self.rest_us)
    }
}

/// The sprayer knows nothing of the curve, so it can be exact only at one speed: that of the
/// passes.
fn check_against_curve(curve: &FlowCurve, spray: &SpraySettings, inspection: &mut Inspection) {
    let floor_pct = inspection.require("SPRAY_PUMP_MIN");
    let rate = inspection.require("SPRAY_PUMP_RATE");
    let Some(range) = SprayerRange::suiting(curve, inspection) else {
        return;
    };
    let SpraySettings {
        rate_l_per_ha,
        speed_mps,
        ..
    } = *spray;
    let needed_us = curve.nearest_signal_us(spray.flow_l_per_min());
    let needed_pct = range.output_pct(needed_us);
    let dose_share =
        |output_pct| curve.litres_per_min(range.signal_us(output_pct)) / spray.flow_l_per_min();

    if dose_share(100.0) < 1.0 - MAX_DOSE_ERROR {
        return inspection.doubt(format!(
            "The dose would be too low: {rate_l_per_ha} L/ha takes a signal of {needed_us:.0}, and \
             {} is {}; set it to {}",
            range.full_name,
            range.full_us,
            curve.full_signal_us()
        ));
    }
    if let Some(floor_pct) = floor_pct
        && dose_share(floor_pct) > 1.0 + MAX_DOSE_ERROR
    {
        inspection.doubt(floor_too_high(floor_pct, speed_mps, needed_pct));
    }
    let Some(rate) = rate else { return };
    let share = dose_share(rate * speed_mps);
    if (share - 1.0).abs() <= MAX_DOSE_ERROR {
        return;
    }
    // Rounded up, as just short of its first point a pump stands still.
    let right_rate = (needed_pct / speed_mps * 100.0 - 1e-6).ceil() / 100.0;
    let remedy = if right_rate <= MAX_PUMP_RATE {
        format!("set it to {right_rate}")
    } else {
        "it cannot be set high enough for so slow a pass, so fit larger nozzles or use the script"
            .to_owned()
    };
    inspection.doubt(format!(
        "The dose would be {:.1} L/ha, not {rate_l_per_ha}: SPRAY_PUMP_RATE is {}; {remedy}",
        share * rate_l_per_ha,
        rate as f32
    ));
}

fn floor_too_high(floor_pct: f64, speed_mps: f64, needed_pct: f64) -> String {
    format!(
        "The dose would be too high: SPRAY_PUMP_MIN holds the pump at {floor_pct} %, where \
         {speed_mps} m/s needs {needed_pct:.0} %; set it to 0"
    )
}

fn check_limits(number: u8, inspection: &mut Inspection) {
    let [min_us, max_us, _] = limit_names(number).map(|name| inspection.require(&name));
    if let (Some(min_us), Some(max_us)) = (min_us, max_us)
        && max_us <= min_us
    {
        inspection.doubt(format!(
            "{NOT_SET_UP}: SERVO{number}_MAX is not above SERVO{number}_MIN; set them to the \
             pump's range, such as 2000 and 1000"
        ));
    }
}

fn check_threshold(speed_mps: f64, inspection: &mut Inspection) {
    let Some(threshold_cmps) = inspection.require("SPRAY_SPEED_MIN") else {
        return;
    };
    let threshold_mps = threshold_cmps / 100.0;
    if threshold_mps > speed_mps / 2.0 {
        inspection.doubt(format!(
            "Ground would be left dry: SPRAY_SPEED_MIN keeps the pump off below {threshold_mps} \
             m/s, and the passes are flown at {speed_mps} m/s; set it to 0"
        ));
    }
}

/// The output is the rate times the speed, held between SPRAY_PUMP_MIN and 100 %.
fn check_rate(speed_mps: f64, inspection: &mut Inspection) {
    let floor_pct = inspection.require("SPRAY_PUMP_MIN");
    let Some(rate) = inspection.require("SPRAY_PUMP_RATE") else {
        return;
    };
    let output_pct = rate * speed_mps;
    let max_rate = (1000.0 / speed_mps).floor() / 10.0;
    if output_pct < MIN_OUTPUT_PCT {
        inspection.doubt(format!(
            "The dose would be almost nothing: SPRAY_PUMP_RATE is {rate:.1}; set it to the \
             calibrated per cent of full flow for each m/s, at most {max_rate}"
        ));
    } else if output_pct > MAX_OUTPUT_PCT {
        inspection.doubt(format!(
            "The dose would be too low: SPRAY_PUMP_RATE asks for {output_pct:.0} % of the pump at \
             {speed_mps} m/s; spray more slowly, or fit larger nozzles and set it to {max_rate} or \
             less"
        ));
    } else if let Some(floor_pct) = floor_pct
        && floor_pct > output_pct
    {
        inspection.doubt(floor_too_high(floor_pct, speed_mps, output_pct));
    }
}
