//! The pump that `swathe.lua` drives, on the sprayer's output. Whether the script runs, no
//! parameter can tell.

use super::sprayer::{self, limit_names, pump_number};
use crate::flight::EquipmentSettings;
use crate::flight::preflight::inspection::{AnsweredParameters, Inspection};

pub fn wanted() -> Vec<String> {
    sprayer::function_names()
}

pub fn wanted_next(answered: &AnsweredParameters) -> Vec<String> {
    sprayer::wanted_next(answered)
}

pub fn check(equipment: &EquipmentSettings, inspection: &mut Inspection) {
    sprayer::check_output(inspection);
    let (Some(number), Some(curve)) = (pump_number(inspection.answered), &equipment.flow_curve)
    else {
        return;
    };
    let [min_name, _, reversed_name] = limit_names(number);
    if inspection
        .optional(&reversed_name)
        .is_some_and(|reversed| reversed != 0.0)
    {
        inspection.doubt(format!(
            "The pump would run between passes: {reversed_name} is not 0, so the output rests at \
             its maximum; set it to 0"
        ));
    }
    sprayer::check_rest(curve, &min_name, inspection);
}
