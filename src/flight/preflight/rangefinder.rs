//! Whether ArduCopter can follow the ground. It uses whichever of its rangefinders points down.

use super::inspection::{AnsweredParameters, Inspection, owned};
use super::setup::Preflight;
use crate::planner::TerrainFollowing;

/// The value of RNGFNDn_ORIENT.
const DOWN: f64 = 25.0;
/// An aircraft's others look ahead, behind and up.
const MAX_RANGEFINDERS: u8 = 4;
const CANNOT_FOLLOW: &str = "The aircraft cannot follow the ground by rangefinder";

fn is_needed(preflight: &Preflight) -> bool {
    preflight.spray.terrain_following == TerrainFollowing::Rangefinder
}

fn names(number: u8) -> [String; 4] {
    ["TYPE", "ORIENT", "MAX", "MAX_CM"].map(|suffix| format!("RNGFND{number}_{suffix}"))
}

fn points_down(number: u8, answered: &AnsweredParameters) -> bool {
    let [kind, orientation, ..] = names(number);
    answered.get(&kind).is_some_and(|&kind| kind != 0.0)
        && answered.get(&orientation) == Some(&DOWN)
}

pub fn wanted(preflight: &Preflight) -> Vec<String> {
    if !is_needed(preflight) {
        return Vec::new();
    }
    let mut wanted = owned(&["WPNAV_RFND_USE", "WP_RFND_USE"]);
    wanted.extend(names(1));
    wanted
}

pub fn wanted_next(preflight: &Preflight, answered: &AnsweredParameters) -> Vec<String> {
    if !is_needed(preflight) || points_down(1, answered) {
        return Vec::new();
    }
    (2..=MAX_RANGEFINDERS).flat_map(names).collect()
}

pub fn check(preflight: &Preflight, inspection: &mut Inspection) {
    if !is_needed(preflight) {
        return;
    }
    if let Some((name, is_used)) = inspection.require_either("WP_RFND_USE", "WPNAV_RFND_USE")
        && is_used == 0.0
    {
        inspection.doubt(format!("{CANNOT_FOLLOW}: {name} is 0; set it to 1"));
    }
    match (1..=MAX_RANGEFINDERS).find(|&number| points_down(number, inspection.answered)) {
        Some(number) => check_reach(preflight, inspection, number),
        None => report_none_down(inspection),
    }
}

fn check_reach(preflight: &Preflight, inspection: &mut Inspection, number: u8) {
    let [.., in_metres, in_centimetres] = names(number);
    let Some(reach) = inspection.require_length(&in_metres, &in_centimetres) else {
        return;
    };
    let highest_m = preflight
        .sortie
        .waypoints
        .iter()
        .map(|point| point.height.0)
        .fold(0.0, f64::max);
    if reach.metres < highest_m {
        inspection.doubt(format!(
            "{CANNOT_FOLLOW}: {} gives {:.0} m and the sortie flies at {highest_m:.0} m; set it to \
             {} or more if the rangefinder reaches that far",
            reach.name,
            reach.metres,
            reach.value_for(highest_m.ceil())
        ));
    }
}

fn report_none_down(inspection: &mut Inspection) {
    let Some(kind) = inspection.require("RNGFND1_TYPE") else {
        return;
    };
    if kind == 0.0 {
        inspection.doubt(format!(
            "{CANNOT_FOLLOW}: RNGFND1_TYPE names no rangefinder; set it to the kind that is fitted"
        ));
    } else if let Some(orientation) = inspection.require("RNGFND1_ORIENT") {
        inspection.doubt(format!(
            "{CANNOT_FOLLOW}: none points down, as RNGFND1_ORIENT is {orientation}; mount one \
             facing down and set it to 25"
        ));
    }
}
