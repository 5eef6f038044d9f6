//! The settings that belong to a job, which a sidecar may therefore give.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::bounds::BadSetting;
use crate::flight::{EncodeError, Encoder, Equipment};
use crate::layers::{Layer, SettingsError, resolve};
use crate::mission::Autopilot;
use crate::{import, planner};

const TABLES: [&str; 7] = ["site", "spray", "safety", "vehicle", "planner", "fields", "record"];

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct JobSettings {
    pub site: import::Settings,
    pub spray: planner::Spray,
    pub safety: planner::Safety,
    pub vehicle: Vehicle,
    pub planner: planner::Search,
    pub fields: BTreeMap<String, planner::FieldSettings>,
    pub record: Label,
}

/// The `[vehicle]` table, which two modules share.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Vehicle {
    #[serde(flatten)]
    pub aircraft: planner::Aircraft,
    #[serde(flatten)]
    pub equipment: Equipment,
}

/// The `[record]` table: what the spray record says beyond what was flown.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Label {
    pub product: String,
    pub registration_number: String,
    pub crop: String,
    pub operator: String,
    pub customer: String,
}

impl JobSettings {
    pub fn for_planner(&self) -> planner::Settings {
        planner::Settings {
            spray: self.spray.clone(),
            safety: self.safety.clone(),
            aircraft: self.vehicle.aircraft.clone(),
            search: self.planner.clone(),
            fields: self.fields.clone(),
            allowance: planner::Allowance::default(),
        }
    }

    pub fn encoder(&self, autopilot: Autopilot) -> Result<Encoder, EncodeError> {
        Encoder::new(autopilot, &self.vehicle.equipment, &self.spray)
    }

    fn check(&self) -> Result<(), BadSetting> {
        self.site.check()?;
        self.for_planner().check()?;
        self.vehicle.equipment.check()?;
        match self.vehicle.equipment.autopilot.fixed().map(|autopilot| self.encoder(autopilot)) {
            Some(Err(error)) => {
                Err(BadSetting::new("vehicle.autopilot", format!("does not suit the rest: {error}")))
            }
            _ => Ok(()),
        }
    }
}

/// The job settings of the config file and of `--set`, between which a sidecar goes.
#[derive(Debug, Clone, Default)]
pub struct JobLayers {
    pub config_file: Layer,
    pub command_line: Layer,
}

impl JobLayers {
    /// `adjustments` are the crew's own changes to one job, and override everything.
    pub fn resolve(&self, sidecar: &Layer, adjustments: &Layer) -> Result<JobSettings, SettingsError> {
        for layer in [sidecar, adjustments] {
            if let Some(table) = layer.table.keys().find(|table| !TABLES.contains(&table.as_str())) {
                let problem =
                    format!("{table} is no job setting; those are in the tables {}", TABLES.join(", "));
                return Err(SettingsError { origin: layer.origin.clone(), problem });
            }
        }
        resolve(&[&self.config_file, sidecar, &self.command_line, adjustments], JobSettings::check)
    }

    pub fn without_sidecar(&self) -> Result<JobSettings, SettingsError> {
        self.resolve(&Layer::default(), &Layer::default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layer(origin: &str, text: &str) -> Layer {
        Layer::new(origin, text.parse().unwrap())
    }

    fn with_sidecar(text: &str) -> Result<JobSettings, String> {
        let layers = JobLayers {
            config_file: layer("swathe.toml", "spray = { width_m = 4, speed_mps = 4, margin_m = 4 }"),
            command_line: layer("--set", "spray.speed_mps = 6"),
        };
        layers.resolve(&layer("north.toml", text), &Layer::default()).map_err(|error| error.to_string())
    }

    #[test]
    fn a_sidecar_overrides_the_file_and_yields_to_the_command_line() {
        let spray = with_sidecar("spray = { width_m = 5.5, speed_mps = 5 }").unwrap().spray;
        assert_eq!((spray.margin_m, spray.width_m, spray.speed_mps), (4.0, 5.5, 6.0));
    }

    #[test]
    fn a_refusal_names_the_file_and_the_key() {
        for (text, start) in [
            ("spray.widht_m = 5", "north.toml: spray.widht_m: unknown key"),
            ("vehicle.tank = 5", "north.toml: vehicle.tank: unknown key"),
            ("vehicle = { pump = 'servo', tank_l = 'big' }", "north.toml: vehicle.tank_l: invalid type"),
            ("spray.width_m = -5", "north.toml: spray.width_m is -5"),
            ("spray.width_m = nan", "north.toml: spray.width_m is NaN"),
            ("site.home.lat = 5", "north.toml: site.home: missing field `lon`"),
            ("link.url = 'tcp:127.0.0.1:1'", "north.toml: link is no job setting"),
            (
                "vehicle = { autopilot = 'px4', pump = 'servo' }",
                "north.toml: vehicle.autopilot does not suit",
            ),
        ] {
            let refusal = with_sidecar(text).unwrap_err();
            assert!(refusal.starts_with(start), "{refusal}");
        }
    }

    #[test]
    fn values_with_one_plain_meaning_are_taken() {
        let settings = with_sidecar("vehicle.autopilot = 'PX4'\nrecord.registration_number = 18231").unwrap();
        assert_eq!(settings.vehicle.equipment.autopilot.fixed(), Some(Autopilot::Px4));
        assert_eq!(settings.record.registration_number, "18231");
    }
}
