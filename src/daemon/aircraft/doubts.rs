//! Why an aircraft with a verified sortie must still not be started.

use std::time::Duration;

use super::contact::distance_m;
use super::pump_guard::PumpStatus;
use super::state::Aircraft;
use crate::flight::SCRIPT_VERSION;
use crate::link::{Feasibility, Telemetry};
use crate::site::LatLon;

/// The passes may be off by this share of their height, through where the aircraft takes home to be.
const MAX_HOME_HEIGHT_SHARE: f64 = 1.0 / 3.0;
/// A return ends at home, so it must be about where the aircraft takes off.
const MAX_HOME_DISTANCE_M: f64 = 10.0;
const MOVE_HOME: &str =
    "Arm and disarm it once outside the mission mode, or restart it if that does not help";

impl Aircraft {
    /// Those that stay as they are until the parameters or the fence are mended.
    pub fn setup_doubts(&self) -> impl Iterator<Item = &String> {
        self.findings.doubts.iter().chain(&self.fence_problem)
    }

    pub fn warnings(&self) -> &[String] {
        &self.findings.warnings
    }

    /// All of them, for an aircraft that stands disarmed with a verified sortie.
    pub fn doubts(&self, now: Duration) -> Vec<String> {
        let Some(vehicle) = self.contact.telemetry() else {
            return Vec::new();
        };
        let present = [
            self.pump_doubt(now),
            self.script_doubt(vehicle),
            self.item_doubt(vehicle),
            self.home_doubt(vehicle),
            verdict(vehicle),
        ];
        present
            .into_iter()
            .flatten()
            .chain(self.setup_doubts().cloned())
            .collect()
    }

    pub(super) fn is_at_first_item(&self) -> bool {
        let current = self
            .contact
            .telemetry()
            .and_then(|vehicle| vehicle.current_item);
        current
            .zip(self.sortie.as_ref())
            .is_some_and(|(item, sortie)| item <= sortie.take_off_item())
    }

    pub(super) fn is_pump_running(&self, now: Duration) -> bool {
        matches!(
            self.guard.status(now),
            PumpStatus::Running | PumpStatus::ByHand
        )
    }

    fn pump_doubt(&self, now: Duration) -> Option<String> {
        if self.is_pump_running(now) {
            return Some("The pump is running. Switch it off before you start".into());
        }
        Some(match self.guard.unconfirmed_stop()? {
            Some(refusal) => format!(
                "The pump could start on arming, as the aircraft refuses to switch it off: {refusal}. \
                 Check that vehicle.pump names the pump that it has"
            ),
            None => "The aircraft has not yet confirmed that its pump is switched off".into(),
        })
    }

    fn script_doubt(&self, vehicle: &Telemetry) -> Option<String> {
        let drives_pump = self.sortie.as_ref()?.preflight.equipment.needs_script();
        match vehicle.script_version {
            Some(SCRIPT_VERSION) => None,
            Some(version) => Some(format!(
                "The aircraft runs version {version} of swathe.lua, and this swathe needs version \
                 {SCRIPT_VERSION}. Copy the one that came with it to APM/scripts, and restart the aircraft"
            )),
            None if drives_pump => Some(
                "Nothing would be sprayed, as swathe.lua is not running on the aircraft. Check that it is in \
                 APM/scripts and that SCR_ENABLE is 1, then restart the aircraft. To fly without it, set \
                 vehicle.pump to \"sprayer\""
                    .into(),
            ),
            None if self.contact.has_script_stopped() => {
                Some("The pump has no cut-off, as swathe.lua is not running any more. Restart the aircraft".into())
            }
            None => None,
        }
    }

    fn item_doubt(&self, vehicle: &Telemetry) -> Option<String> {
        if self.is_at_first_item() {
            return None;
        }
        Some(match vehicle.current_item {
            Some(item) => format!(
                "The mission would start at item {item}, not at its take-off. Ask for an upload to put that right"
            ),
            None => "The aircraft has not said at which item its mission would start".into(),
        })
    }

    fn home_doubt(&self, vehicle: &Telemetry) -> Option<String> {
        let position = vehicle.position?;
        let height_m = self.sortie.as_ref()?.preflight.spray.height_m.0;
        let above_m = position.above_home_m;
        if above_m.abs() > MAX_HOME_HEIGHT_SHARE * height_m {
            let (stands, flown) = if above_m > 0.0 {
                ("above", "low")
            } else {
                ("below", "high")
            };
            return Some(format!(
                "The aircraft stands {:.1} m {stands} its home, so every pass could be flown that much too {flown}. \
                 {MOVE_HOME}",
                above_m.abs()
            ));
        }
        let home = vehicle.home?;
        let away_m = distance_m(
            LatLon {
                lat: home.lat,
                lon: home.lon,
            },
            self.contact.position()?,
        );
        (away_m > MAX_HOME_DISTANCE_M).then(|| {
            format!("The aircraft's home is {away_m:.0} m from where it stands, and a return would end there. {MOVE_HOME}")
        })
    }
}

fn verdict(vehicle: &Telemetry) -> Option<String> {
    match vehicle.feasibility {
        Feasibility::Accepted => None,
        Feasibility::Rejected => Some(
            "PX4 will not fly the mission; QGroundControl shows why. Mend that, then ask for an upload"
                .into(),
        ),
        Feasibility::Unknown => {
            Some("It is not known whether PX4 will fly the mission. Ask for an upload to find out".into())
        }
    }
}
