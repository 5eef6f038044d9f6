//! The settings that belong to a job, which a sidecar may therefore give.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::bounds::BadSetting;
use crate::flight::{EncodeError, EquipmentSettings, MissionEncoder};
use crate::layers::{SettingsError, SettingsLayer, resolve};
use crate::mission::Autopilot;
use crate::{import, planner};

const JOB_TABLES: [&str; 7] = [
    "site", "spray", "safety", "vehicle", "planner", "fields", "record",
];

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct JobSettings {
    pub site: import::ImportSettings,
    pub spray: planner::SpraySettings,
    pub safety: planner::SafetySettings,
    pub vehicle: VehicleSettings,
    pub planner: planner::SearchSettings,
    pub fields: BTreeMap<String, planner::FieldSettings>,
    pub record: RecordSettings,
}

/// The `[vehicle]` table. The planner reads one part of it, and the mission encoder the other.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct VehicleSettings {
    #[serde(flatten)]
    pub aircraft: planner::AircraftLimits,
    #[serde(flatten)]
    pub equipment: EquipmentSettings,
}

/// The `[record]` table: what the spray record says beyond what was flown.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RecordSettings {
    pub product: String,
    pub registration_number: String,
    pub crop: String,
    pub operator: String,
    pub customer: String,
}

impl JobSettings {
    pub fn for_planner(&self) -> planner::PlannerSettings {
        planner::PlannerSettings {
            spray: self.spray.clone(),
            safety: self.safety.clone(),
            aircraft: self.vehicle.aircraft.clone(),
            search: self.planner.clone(),
            fields: self.fields.clone(),
            allowance: planner::TrackingAllowance::default(),
        }
    }

    pub fn encoder(&self, autopilot: Autopilot) -> Result<MissionEncoder, EncodeError> {
        MissionEncoder::for_aircraft(
            autopilot,
            &self.vehicle.equipment,
            &self.vehicle.aircraft,
            &self.spray,
        )
    }

    fn check(&self) -> Result<(), BadSetting> {
        self.site.check()?;
        let planner_settings = self.for_planner();
        planner_settings.check_each()?;
        let equipment = &self.vehicle.equipment;
        equipment.check()?;
        // Before the planner's own limit, which would name a speed that the curve may refuse.
        if let Some(curve) = &equipment.flow_curve {
            curve.check_rate(&self.spray, self.vehicle.aircraft.max_flow_l_per_min)?;
        }
        planner_settings.check()?;
        if let Some(autopilot) = equipment.autopilot.fixed()
            && let Err(error) = self.encoder(autopilot)
        {
            let problem = format!("does not suit the rest: {error}");
            return Err(BadSetting::new("vehicle.autopilot", problem));
        }
        Ok(())
    }
}

/// The job settings of the config file and of `--set`, between which a sidecar goes.
#[derive(Debug, Clone, Default)]
pub struct JobLayers {
    pub config_file: SettingsLayer,
    /// The curve that was measured on the console.
    pub calibration: SettingsLayer,
    pub command_line: SettingsLayer,
}

impl JobLayers {
    /// `adjustments` are the crew's own changes to one job, and override everything.
    pub fn resolve(
        &self,
        sidecar: &SettingsLayer,
        adjustments: &SettingsLayer,
    ) -> Result<JobSettings, SettingsError> {
        check_only_job_tables(sidecar)?;
        check_only_job_tables(adjustments)?;
        let layers = [
            &self.config_file,
            &self.calibration,
            sidecar,
            &self.command_line,
            adjustments,
        ];
        resolve(&layers, JobSettings::check)
    }

    pub fn without_sidecar(&self) -> Result<JobSettings, SettingsError> {
        self.resolve(&SettingsLayer::default(), &SettingsLayer::default())
    }
}

fn check_only_job_tables(layer: &SettingsLayer) -> Result<(), SettingsError> {
    for table in layer.table.keys() {
        if !JOB_TABLES.contains(&table.as_str()) {
            let known = JOB_TABLES.join(", ");
            return Err(SettingsError {
                origin: layer.origin.clone(),
                problem: format!(
                    "{table} is not a setting of a job; those are in the groups {known}"
                ),
            });
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests;
