//! An ArduCopter relay, which telemetry does not show. Its parameters were renamed in 4.5.

use super::output::NOT_SET_UP;
use crate::flight::EquipmentSettings;
use crate::flight::preflight::inspection::Inspection;

const OLD_DEFAULT: &str = "RELAY_DEFAULT";

struct RelayParameters {
    pin: String,
    old_pin: String,
    function: String,
    default: String,
}

impl RelayParameters {
    fn of(equipment: &EquipmentSettings) -> Self {
        let number = u16::from(equipment.relay) + 1;
        Self {
            pin: format!("RELAY{number}_PIN"),
            old_pin: if number == 1 {
                "RELAY_PIN".to_owned()
            } else {
                format!("RELAY_PIN{number}")
            },
            function: format!("RELAY{number}_FUNCTION"),
            default: format!("RELAY{number}_DEFAULT"),
        }
    }
}

pub fn wanted(equipment: &EquipmentSettings) -> Vec<String> {
    let RelayParameters {
        pin,
        old_pin,
        function,
        default,
    } = RelayParameters::of(equipment);
    vec![pin, old_pin, function, default, OLD_DEFAULT.to_owned()]
}

pub fn check(equipment: &EquipmentSettings, inspection: &mut Inspection) {
    let names = RelayParameters::of(equipment);
    let Some((pin_name, pin)) = inspection.require_either(&names.pin, &names.old_pin) else {
        return;
    };
    if pin < 0.0 {
        inspection.doubt(format!(
            "{NOT_SET_UP}: relay {} has no pin; set {pin_name} to the pin that the pump is wired \
             to",
            equipment.relay
        ));
    }
    if pin_name == names.pin
        && let Some(function) = inspection.require(&names.function)
        && function != 1.0
    {
        inspection.doubt(format!(
            "{NOT_SET_UP}: {} is not 1; set it to 1",
            names.function
        ));
    }
    if let Some((name, at_power_on)) = inspection.require_either(&names.default, OLD_DEFAULT)
        && at_power_on == 1.0
    {
        inspection.doubt(format!(
            "The pump would run as soon as a battery is plugged in: {name} is 1; set it to 0"
        ));
    }
}
