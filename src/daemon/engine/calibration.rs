//! A curve that is measured on the console belongs to the pump, and so holds for every job.

use serde_json::json;

use super::Engine;
use super::actions::{ActionError, refused};
use crate::job::JobLayers;
use crate::layers::SettingsLayer;
use crate::store::{Calibration, JobId};

const ORIGIN: &str = "the calibration";

impl Engine {
    pub(super) fn recall_calibration(&mut self) -> anyhow::Result<()> {
        let Some(calibration) = self.store.calibration()? else {
            return Ok(());
        };
        if calibration.replaces == json!(curve_in(&self.settings.jobs.config_file)) {
            self.settings.jobs.calibration = calibration.layer;
        } else {
            tracing::info!("the config file's flow_curve has changed, and replaces the console's");
            self.store.forget_calibration()?;
        }
        Ok(())
    }

    /// The curve must suit the job that the crew have open.
    pub(super) fn calibrate(
        &mut self,
        id: JobId,
        points: Vec<[f64; 2]>,
    ) -> Result<(), ActionError> {
        let table = toml::Table::try_from(json!({ "vehicle": { "flow_curve": points } }))
            .map_err(refused)?;
        let layer = SettingsLayer::new(ORIGIN, table);
        let layers = JobLayers {
            calibration: layer.clone(),
            ..self.settings.jobs.clone()
        };
        let (sidecar, adjustments) = self.store.job_layers(id)?;
        let overriding = [&adjustments, &layers.command_line, &sidecar];
        if let Some(other) = overriding
            .into_iter()
            .find(|layer| curve_in(layer).is_some())
        {
            return Err(refused(format!(
                "vehicle.flow_curve is set in {}; take it out there first",
                other.origin
            )));
        }
        layers.resolve(&sidecar, &adjustments).map_err(refused)?;
        let replaces = json!(curve_in(&layers.config_file));
        self.store
            .save_calibration(&Calibration { layer, replaces })?;
        self.settings.jobs = layers;
        self.outdate_plans_with_other_settings().map_err(refused)
    }
}

fn curve_in(layer: &SettingsLayer) -> Option<&toml::Value> {
    layer.table.get("vehicle")?.get("flow_curve")
}
