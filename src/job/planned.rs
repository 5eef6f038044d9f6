//! A job with its plan: everything that exports and uploads are made from.

use std::sync::{Mutex, PoisonError};

use geo::{Intersects, Line};
use serde::{Deserialize, Serialize};

use super::dosage;
use super::settings::JobSettings;
use super::stopwatch::{Stopwatch, Timings};
use crate::flight::{EncodeError, Fence, FlowControl, Mission, MissionEncoder};
use crate::mission::Autopilot;
use crate::planner::{
    self, Plan, PlannerInput, PlanningStage, Sortie, SprayedStrip, TrackingAllowance,
};
use crate::progress::SprayedBand;
use crate::site::{CrsError, LatLon, Projection, Site, Terrain};

const FLAT: &str = "No terrain file was given, so the ground is taken as flat and level with home";

/// Why a job has no plan, in words for the crew.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct PlanRefusal(pub String);

impl From<CrsError> for PlanRefusal {
    fn from(error: CrsError) -> Self {
        Self(error.to_string())
    }
}

impl From<EncodeError> for PlanRefusal {
    fn from(error: EncodeError) -> Self {
        Self(error.to_string())
    }
}

/// The vehicle that a plan is made for, and where it stands.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LaunchContext {
    pub home: LatLon,
    pub autopilot: Autopilot,
    /// How many mission items it holds, if it has said.
    pub capacity: Option<usize>,
    /// Whether it has been heard to run `swathe.lua`.
    #[serde(default)]
    pub has_script: bool,
}

impl LaunchContext {
    /// Settles what the settings leave to the aircraft.
    pub fn settle(&self, settings: &mut JobSettings) {
        if self.has_script && self.autopilot == Autopilot::ArduPilot {
            settings.vehicle.equipment.prefer_script();
        }
    }
}

/// A job that is ready to be planned.
pub struct PlanRequest {
    pub name: String,
    pub site: Site,
    pub settings: JobSettings,
    /// What reading the file gave rise to.
    pub warnings: Vec<String>,
    pub binding: Option<LaunchContext>,
    pub sprayed: Vec<SprayedBand>,
    /// Sorties are numbered on from those already flown.
    pub first_sortie: u32,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PlannedJob {
    pub name: String,
    pub site: Site,
    pub settings: JobSettings,
    pub binding: Option<LaunchContext>,
    /// The autopilot that the exports are written for.
    pub autopilot: Autopilot,
    pub plan: Plan,
    /// The ground that was finished when it was planned.
    #[serde(default)]
    pub sprayed_before: Vec<SprayedStrip>,
    pub first_sortie: u32,
    pub warnings: Vec<String>,
    /// Those that planning raised, until its folder is written with all of the job's.
    #[serde(default)]
    pub doubts: Vec<String>,
    pub timings: Timings,
}

impl PlanRequest {
    pub fn plan(
        mut self,
        observer: &(dyn Fn(PlanningStage, f64) + Sync),
    ) -> Result<PlannedJob, PlanRefusal> {
        if let Some(binding) = self.binding {
            binding.settle(&mut self.settings);
        }
        let projection = self.site.frame.projection()?;
        let autopilot = self.autopilot()?;
        let encoder = self.settings.encoder(autopilot)?;
        let mut settings = self.planner_settings(encoder.allowance());
        settings
            .aircraft
            .reserve_items(encoder.setup_items())
            .map_err(|bad| PlanRefusal(bad.to_string()))?;

        let home = self
            .binding
            .map(|binding| projection.to_local(binding.home))
            .transpose()?;
        let sprayed = self.sprayed_here(&projection);
        let stopwatch = Mutex::new(Stopwatch::start());
        let watch = || stopwatch.lock().unwrap_or_else(PoisonError::into_inner);
        let timed = |stage, share| {
            watch().enter(stage);
            observer(stage, share);
        };
        let request = PlannerInput {
            home,
            sprayed: &sprayed,
            observer: Some(&timed),
        };
        let max_items = settings.aircraft.max_items;
        let plan = dosage::plan_for_pump(settings, &encoder, |settings| {
            planner::plan(&self.site, settings, request)
                .map_err(|finding| PlanRefusal(finding.describe(&projection)))
        })?;
        check_items(&plan, &encoder, max_items, &projection)?;
        let timings = watch().stop();

        let Self {
            name,
            site,
            settings,
            binding,
            first_sortie,
            mut warnings,
            ..
        } = self;
        if site.terrain == Terrain::Flat {
            warnings.insert(0, FLAT.to_owned());
        }
        let doubts = plan
            .doubts
            .iter()
            .map(|doubt| doubt.describe(&projection))
            .collect();
        let mut job = PlannedJob {
            name,
            site,
            settings,
            binding,
            autopilot,
            plan,
            sprayed_before: sprayed,
            first_sortie,
            warnings,
            doubts,
            timings,
        };
        job.remark_on_dose(&encoder.dosing().flow)?;
        let fence = job.fence(&projection)?;
        let findings = job.plan.warnings.iter().chain(&fence.warnings);
        job.warnings
            .extend(findings.map(|finding| finding.describe(&projection)));
        Ok(job)
    }

    fn autopilot(&self) -> Result<Autopilot, PlanRefusal> {
        match (
            self.binding.map(|binding| binding.autopilot),
            self.settings.vehicle.equipment.autopilot.fixed(),
        ) {
            (Some(heard), Some(named)) if heard != named => Err(PlanRefusal(format!(
                "the aircraft runs {heard} but vehicle.autopilot names {named}; correct it, or set it to \"auto\""
            ))),
            (heard, _) => Ok(heard.unwrap_or(self.settings.vehicle.equipment.likely_autopilot())),
        }
    }

    fn planner_settings(&self, allowance: TrackingAllowance) -> planner::PlannerSettings {
        let mut settings = planner::PlannerSettings {
            allowance,
            ..self.settings.for_planner()
        };
        if let Some(capacity) = self.binding.and_then(|binding| binding.capacity) {
            let limit = &mut settings.aircraft.max_items;
            *limit = if *limit == 0 {
                capacity
            } else {
                capacity.min(*limit)
            };
        }
        settings
    }

    fn sprayed_here(&self, projection: &Projection) -> Vec<SprayedStrip> {
        let fields = self.site.field_outlines();
        // A band too far off to be projected is on none of these fields.
        let stretches = self
            .sprayed
            .iter()
            .filter_map(|band| band.to_local(projection).ok());
        stretches
            .filter(|stretch| fields.intersects(&Line::new(stretch.from, stretch.to)))
            .collect()
    }
}

/// The planner only allows for the steps of a flow, so the final check of their number is on the missions.
fn check_items(
    plan: &Plan,
    encoder: &MissionEncoder,
    max_items: usize,
    projection: &Projection,
) -> Result<(), PlanRefusal> {
    if !matches!(encoder.dosing().flow, FlowControl::Stepped(_)) {
        return Ok(());
    }
    let max_items = if max_items == 0 {
        usize::from(u16::MAX)
    } else {
        max_items
    };
    for (number, sortie) in (1..).zip(&plan.sorties) {
        let items = encoder
            .encode(sortie, plan.ground_at_home, projection)?
            .items
            .len();
        if items > max_items {
            return Err(PlanRefusal(format!(
                "the plan failed its final check and must not be flown: sortie {number} has {items} mission \
                 items, more than the vehicle holds; check vehicle.max_items"
            )));
        }
    }
    Ok(())
}

impl PlannedJob {
    /// Each sortie with its number.
    pub fn sorties(&self) -> impl Iterator<Item = (u32, &Sortie)> {
        (self.first_sortie..).zip(&self.plan.sorties)
    }

    pub fn sortie(&self, number: u32) -> Result<&Sortie, PlanRefusal> {
        let found = self.sorties().find(|&(candidate, _)| candidate == number);
        found
            .map(|(_, sortie)| sortie)
            .ok_or_else(|| PlanRefusal(format!("{} has no sortie {number}", self.name)))
    }

    pub fn mission(
        &self,
        sortie: &Sortie,
        projection: &Projection,
    ) -> Result<Mission, EncodeError> {
        self.settings
            .encoder(self.autopilot)?
            .encode(sortie, self.plan.ground_at_home, projection)
    }

    /// Empty if the settings ask for none.
    pub fn fence(&self, projection: &Projection) -> Result<Fence, CrsError> {
        if !self.settings.vehicle.equipment.fence {
            return Ok(Fence::default());
        }
        Fence::around(&self.site, &self.plan.sorties, projection)
    }

    pub fn litres(&self) -> f64 {
        self.plan
            .sorties
            .iter()
            .fold(0.0, |sum, sortie| sum + sortie.litres)
    }

    pub fn minutes(&self) -> f64 {
        self.plan
            .sorties
            .iter()
            .fold(0.0, |sum, sortie| sum + sortie.seconds / 60.0)
    }

    pub fn field_name(&self, index: usize) -> &str {
        self.site.fields.get(index).map_or("", |field| &field.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::two_pass_commission;

    fn planned(settings: &str) -> PlannedJob {
        let settings = toml::from_str(settings).unwrap();
        PlanRequest {
            settings,
            ..two_pass_commission()
        }
        .plan(&|_, _| {})
        .unwrap()
    }

    #[test]
    fn the_scripts_curve_counts_against_the_items_that_fit() {
        let script =
            "vehicle.pump = 'script'\nvehicle.flow_curve = [[1000, 0], [1500, 3], [2000, 4.5]]";
        for max_items in 17..24 {
            let job = planned(&format!("{script}\nvehicle.max_items = {max_items}"));
            let projection = job.site.frame.projection().unwrap();
            for (_, sortie) in job.sorties() {
                assert!(job.mission(sortie, &projection).unwrap().items.len() <= max_items);
            }
        }
    }

    #[test]
    fn settings_at_the_ends_of_their_ranges_are_planned_with_the_allowance() {
        let job = planned("safety.obstacle_clearance_m = 200\nvehicle.acceleration_mps2 = 0.2");
        assert_eq!(job.plan.route.len(), 2);
    }
}
