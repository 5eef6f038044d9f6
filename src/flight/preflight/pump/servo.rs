//! An ArduCopter output that the mission sets to one of two levels.

use super::output::{NOT_SET_UP, PumpOutput};
use crate::flight::EquipmentSettings;
use crate::flight::preflight::inspection::{AnsweredParameters, Inspection};

fn function_name(equipment: &EquipmentSettings) -> String {
    format!("SERVO{}_FUNCTION", equipment.servo_channel)
}

/// Disabled, pass-through, sprayer pump and spinner, gripper, and RC inputs.
fn obeys_servo_commands(function: f64) -> bool {
    matches!(function as i32, 0 | 1 | 22 | 23 | 28 | 51..=66)
}

pub fn wanted(equipment: &EquipmentSettings) -> Vec<String> {
    vec![function_name(equipment)]
}

pub fn check(equipment: &EquipmentSettings, inspection: &mut Inspection) {
    let name = function_name(equipment);
    if let Some(function) = inspection.require(&name)
        && !obeys_servo_commands(function)
    {
        inspection.doubt(format!(
            "{NOT_SET_UP}: {name} is {function}, so the output ignores servo commands; set it to 0 \
             if the pump is wired there"
        ));
    }
}

/// The command's level goes out as it is, whatever the output's limits and reversal.
pub fn output(equipment: &EquipmentSettings, answered: &AnsweredParameters) -> Option<PumpOutput> {
    // An output with another job, such as a motor's, must not be read as the pump.
    if !obeys_servo_commands(*answered.get(&function_name(equipment))?) {
        return None;
    }
    let EquipmentSettings {
        servo_channel,
        servo_off_us,
        ..
    } = *equipment;
    PumpOutput::of_ardupilot(
        servo_channel,
        servo_off_us.into(),
        equipment.servo_full_us(),
    )
}
