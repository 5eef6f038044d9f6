//! A flow curve that is measured on the console belongs to the pump, and so holds for every job.

use serde_json::json;

use super::action::{ActionError, refused};
use super::state::Engine;
use crate::job::JobLayers;
use crate::layers::SettingsLayer;
use crate::store::{JobChange, JobId, StoredCalibration};

/// What an error in the curve names as its source.
const LAYER_ORIGIN: &str = "the calibration";

impl Engine {
    /// The stored curve holds until the curve in the config file is changed.
    pub(super) fn load_calibration(&mut self) -> anyhow::Result<()> {
        let Some(calibration) = self.store.calibration()? else {
            return Ok(());
        };
        if calibration.replaces == json!(flow_curve_in(&self.settings.jobs.config_file)) {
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
        let setting = json!({ "vehicle": { "flow_curve": points } });
        let table = toml::Table::try_from(setting).map_err(refused)?;
        let layer = SettingsLayer::new(LAYER_ORIGIN, table);
        let layers = JobLayers {
            calibration: layer.clone(),
            ..self.settings.jobs.clone()
        };
        let (sidecar, mut adjustments) = self.store.job_layers(id)?;
        // The new curve replaces one that the crew have given this job.
        let removal = json!({ "vehicle": { "flow_curve": null } });
        let has_own_curve = flow_curve_in(&adjustments).is_some();
        if has_own_curve {
            adjustments = self.store.adjustments_after(id, &removal)?;
        }
        // A curve in either of these would override the new one in silence.
        for higher_layer in [&layers.command_line, &sidecar] {
            if flow_curve_in(higher_layer).is_some() {
                return Err(refused(format!(
                    "vehicle.flow_curve is set in {}; take it out there first",
                    higher_layer.origin
                )));
            }
        }
        layers.resolve(&sidecar, &adjustments).map_err(refused)?;

        let replaces = json!(flow_curve_in(&layers.config_file));
        self.store
            .save_calibration(&StoredCalibration { layer, replaces })?;
        self.settings.jobs = layers;
        if has_own_curve {
            self.change_job(id, JobChange::Adjust(&removal))?;
        }
        self.outdate_plans_with_other_settings().map_err(refused)
    }
}

fn flow_curve_in(layer: &SettingsLayer) -> Option<&toml::Value> {
    layer.table.get("vehicle")?.get("flow_curve")
}
