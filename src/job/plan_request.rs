//! Plans a job: runs the planner for this aircraft and pump, and gathers the warnings and doubts.

use std::sync::{Mutex, PoisonError};

use geo::{Intersects, Line};

use super::launch::LaunchContext;
use super::planned_job::PlannedJob;
use super::pump_limits::{check_item_counts, plan_to_fit_tank};
use super::refusal::PlanRefusal;
use super::settings::JobSettings;
use super::stopwatch::{StageTimings, Stopwatch};
use crate::flight::MissionEncoder;
use crate::mission::Autopilot;
use crate::planner::{self, LocalSwath, Plan, PlannerInput, PlannerSettings, PlanningStage};
use crate::progress::SprayedSwath;
use crate::site::{Projection, Site, Terrain};

const FLAT_GROUND_WARNING: &str =
    "No terrain file was given, so the ground is taken as flat and level with home";

/// A job that is ready to be planned.
pub struct PlanRequest {
    pub name: String,
    pub site: Site,
    pub settings: JobSettings,
    /// The warnings from reading the file.
    pub warnings: Vec<String>,
    /// `None` to plan with no aircraft at hand.
    pub launch: Option<LaunchContext>,
    /// Ground that is finished, and is left out.
    pub sprayed: Vec<SprayedSwath>,
    /// Sorties are numbered on from those already flown.
    pub first_sortie: u32,
}

impl PlanRequest {
    /// `observer` is told each stage of planning, and the share of it that is done.
    pub fn plan(
        mut self,
        observer: &(dyn Fn(PlanningStage, f64) + Sync),
    ) -> Result<PlannedJob, PlanRefusal> {
        if let Some(launch) = self.launch {
            launch.apply_to(&mut self.settings);
        }
        let projection = self.site.frame.projection()?;
        let autopilot = self.autopilot()?;
        let encoder = self.settings.encoder(autopilot)?;
        let sprayed_before = self.sprayed_on_fields(&projection);
        let (plan, timings) = self.run_planner(&encoder, &sprayed_before, &projection, observer)?;

        let mut job = PlannedJob {
            name: self.name,
            site: self.site,
            settings: self.settings,
            launch: self.launch,
            autopilot,
            plan,
            sprayed_before,
            first_sortie: self.first_sortie,
            warnings: self.warnings,
            doubts: Vec::new(),
            timings,
        };
        if job.site.terrain == Terrain::Flat {
            job.warnings.insert(0, FLAT_GROUND_WARNING.to_owned());
        }
        // An aircraft that is at hand is checked before each sortie instead.
        if job.launch.is_none() {
            let warning = job
                .sorties()
                .find_map(|(_, sortie)| job.preflight(sortie).warning_without_aircraft());
            job.warnings.extend(warning);
        }
        for doubt in &job.plan.doubts {
            job.doubts.push(doubt.describe(&projection));
        }
        job.add_dose_warnings(&encoder.dosing().flow)?;
        let fence = job.fence(&projection)?;
        for warning in job.plan.warnings.iter().chain(&fence.warnings) {
            job.warnings.push(warning.describe(&projection));
        }
        Ok(job)
    }

    fn run_planner(
        &self,
        encoder: &MissionEncoder,
        sprayed: &[LocalSwath],
        projection: &Projection,
        observer: &(dyn Fn(PlanningStage, f64) + Sync),
    ) -> Result<(Plan, StageTimings), PlanRefusal> {
        let settings = self.planner_settings(encoder)?;
        let max_items = settings.aircraft.max_items;
        let home = match self.launch {
            Some(launch) => Some(projection.to_local(launch.home)?),
            None => None,
        };
        // The planner reports from several threads.
        let stopwatch = Mutex::new(Stopwatch::start());
        let lock_stopwatch = || stopwatch.lock().unwrap_or_else(PoisonError::into_inner);
        let input = PlannerInput {
            home,
            sprayed,
            observer: Some(&|stage, share| {
                lock_stopwatch().enter(stage);
                observer(stage, share);
            }),
        };
        let plan = plan_to_fit_tank(settings, encoder, |settings| {
            planner::plan(&self.site, settings, input)
                .map_err(|finding| PlanRefusal(finding.describe(projection)))
        })?;
        check_item_counts(&plan, encoder, max_items, projection)?;
        let timings = lock_stopwatch().stop();
        Ok((plan, timings))
    }

    fn autopilot(&self) -> Result<Autopilot, PlanRefusal> {
        let equipment = &self.settings.vehicle.equipment;
        let Some(launch) = self.launch else {
            return Ok(equipment.likely_autopilot());
        };
        let reported = launch.autopilot;
        if let Some(named) = equipment.autopilot.fixed()
            && named != reported
        {
            return Err(PlanRefusal(format!(
                "the aircraft runs {reported} but vehicle.autopilot names {named}; correct it, or \
                 set it to \"auto\""
            )));
        }
        Ok(reported)
    }

    fn planner_settings(&self, encoder: &MissionEncoder) -> Result<PlannerSettings, PlanRefusal> {
        let mut settings = self.settings.for_planner();
        settings.allowance = encoder.allowance();
        let limits = &mut settings.aircraft;
        if let Some(capacity) = self.launch.and_then(|launch| launch.capacity) {
            let is_unlimited = limits.max_items == 0;
            if is_unlimited || capacity < limits.max_items {
                limits.max_items = capacity;
            }
        }
        limits
            .reserve_items(encoder.setup_items())
            .map_err(|error| PlanRefusal(error.to_string()))?;
        Ok(settings)
    }

    /// The finished ground that touches this job's fields, in local metres.
    fn sprayed_on_fields(&self, projection: &Projection) -> Vec<LocalSwath> {
        let fields = self.site.field_outlines();
        self.sprayed
            .iter()
            // A band too far off to be projected is on none of these fields.
            .filter_map(|band| band.to_local(projection).ok())
            .filter(|strip| fields.intersects(&Line::new(strip.from, strip.to)))
            .collect()
    }
}
