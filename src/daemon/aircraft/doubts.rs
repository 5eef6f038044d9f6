//! Why an aircraft with a verified sortie must still not be started.
//!
//! A check of its telemetry belongs here, and one of its parameters in `flight::preflight`.

use std::time::Duration;

use super::contact::distance_m;
use super::state::Aircraft;
use crate::flight::SCRIPT_VERSION;
use crate::link::{Feasibility, Telemetry};
use crate::site::LatLon;

/// The largest error in home's height, as a share of the spray height.
const MAX_HOME_HEIGHT_SHARE: f64 = 1.0 / 3.0;
/// A return ends at home, so that must be about where the aircraft takes off.
const MAX_HOME_DISTANCE_M: f64 = 10.0;
const HOW_TO_MOVE_HOME: &str =
    "Arm and disarm it once, in a mode other than the mission's. If that does not help, restart it";

impl Aircraft {
    /// Every reason not to start a disarmed aircraft that has a verified sortie.
    pub fn doubts(&self, now: Duration) -> Vec<String> {
        let mut doubts = Vec::new();
        let Some(telemetry) = self.contact.telemetry() else {
            return doubts;
        };
        doubts.extend(self.pump_doubt(now));
        doubts.extend(self.script_doubt(telemetry));
        doubts.extend(self.first_item_doubt(telemetry));
        doubts.extend(self.home_doubt(telemetry));
        doubts.extend(feasibility_doubt(telemetry));
        doubts.extend(self.setup_doubts().cloned());
        doubts
    }

    /// Those that stay as they are until the parameters or the fence are mended.
    pub fn setup_doubts(&self) -> impl Iterator<Item = &String> {
        self.findings.doubts.iter().chain(&self.fence_problem)
    }

    pub fn warnings(&self) -> &[String] {
        &self.findings.warnings
    }

    /// Whether the mission would start with its take-off.
    pub(super) fn is_at_first_item(&self) -> bool {
        let (Some(telemetry), Some(sortie)) = (self.contact.telemetry(), &self.sortie) else {
            return false;
        };
        telemetry
            .current_item
            .is_some_and(|item| item <= sortie.take_off_item())
    }

    fn pump_doubt(&self, now: Duration) -> Option<String> {
        if self.is_pump_running(now) {
            return Some("The pump is running. Switch it off before you start".into());
        }
        if !self.pump_guard.awaits_confirmation() {
            return None;
        }
        Some(match self.pump_guard.refusal() {
            Some(refusal) => format!(
                "The pump could start on arming, as the aircraft refuses to switch it off: \
                 {refusal}. Check that vehicle.pump names the pump that it has"
            ),
            None => "The aircraft has not yet confirmed that its pump is switched off".into(),
        })
    }

    fn script_doubt(&self, telemetry: &Telemetry) -> Option<String> {
        let needs_script = self.sortie.as_ref()?.preflight.equipment.needs_script();
        match telemetry.script_version {
            Some(SCRIPT_VERSION) => None,
            Some(version) => Some(format!(
                "The aircraft runs version {version} of swathe.lua, and this swathe needs version \
                 {SCRIPT_VERSION}. Copy the one that came with it to APM/scripts, and restart the \
                 aircraft"
            )),
            None if needs_script => Some(
                "Nothing would be sprayed, as swathe.lua is not running on the aircraft. Check \
                 that it is in APM/scripts and that SCR_ENABLE is 1, then restart the aircraft. \
                 To fly without it, set vehicle.pump to \"sprayer\""
                    .into(),
            ),
            None if self.contact.has_script_stopped() => Some(
                "The pump has no cut-off, as swathe.lua is not running any more. \
                 Restart the aircraft"
                    .into(),
            ),
            None => None,
        }
    }

    fn first_item_doubt(&self, telemetry: &Telemetry) -> Option<String> {
        if self.is_at_first_item() {
            return None;
        }
        Some(match telemetry.current_item {
            Some(item) => format!(
                "The mission would start at item {item}, not at its take-off. Tap \"Upload again\""
            ),
            None => "The aircraft has not reported at which item its mission would start".into(),
        })
    }

    /// The autopilot's home may be left over from where the aircraft stood before.
    fn home_doubt(&self, telemetry: &Telemetry) -> Option<String> {
        let above_home_m = telemetry.position?.above_home_m;
        let spray_height_m = self.sortie.as_ref()?.preflight.spray.height_m.0;
        if above_home_m.abs() > MAX_HOME_HEIGHT_SHARE * spray_height_m {
            return Some(home_height_doubt(above_home_m));
        }
        let home = telemetry.home?;
        let home = LatLon {
            lat: home.lat,
            lon: home.lon,
        };
        let away_m = distance_m(home, self.contact.position()?);
        if away_m > MAX_HOME_DISTANCE_M {
            return Some(format!(
                "The aircraft's home is {away_m:.0} m away from it, and a return would end there. \
                 {HOW_TO_MOVE_HOME}"
            ));
        }
        None
    }
}

fn home_height_doubt(above_home_m: f64) -> String {
    let offset_m = above_home_m.abs();
    let side = if above_home_m > 0.0 { "above" } else { "below" };
    let error = if above_home_m > 0.0 { "low" } else { "high" };
    format!(
        "The aircraft is {offset_m:.1} m {side} its home, so every pass could be flown that much \
         too {error}. {HOW_TO_MOVE_HOME}"
    )
}

fn feasibility_doubt(telemetry: &Telemetry) -> Option<String> {
    let doubt = match telemetry.feasibility {
        Feasibility::Accepted => return None,
        Feasibility::Rejected => {
            "PX4 will not fly the mission; QGroundControl shows why. Fix that, then tap \"Upload \
             again\""
        }
        Feasibility::Unknown => {
            "It is not known whether PX4 will fly the mission. Tap \"Upload again\" to find out"
        }
    };
    Some(doubt.into())
}
