//! A job with its plan: everything that exports and uploads are made from.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use geo::{Intersects, Line};
use serde::{Deserialize, Serialize};

use super::settings::JobSettings;
use crate::flight::{EncodeError, Fence, Mission};
use crate::mission::Autopilot;
use crate::planner::{self, Plan, Request, Sortie, Stage, Stretch};
use crate::progress::Band;
use crate::site::{CrsError, LatLon, Projection, Site, Terrain};

/// Both autopilots swing past the end of a pass as they turn, by less than this.
const OVERSHOOT_M: f64 = 1.0;
/// Their turns take as long as at this share of the set acceleration, as they limit jerk and hold for the pump.
const ACCELERATION_ACHIEVED: f64 = 0.7;
const FLAT: &str = "No terrain file was given, so the ground is taken as flat and level with home";

/// Why a job has no plan, in words for the crew.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(pub String);

impl From<CrsError> for Refusal {
    fn from(error: CrsError) -> Self {
        Self(error.to_string())
    }
}

impl From<EncodeError> for Refusal {
    fn from(error: EncodeError) -> Self {
        Self(error.to_string())
    }
}

/// The vehicle that a plan is made for, and where it stands.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Binding {
    pub home: LatLon,
    pub autopilot: Autopilot,
    /// How many mission items it holds, if it has said.
    pub capacity: Option<usize>,
}

/// A job that is ready to be planned.
pub struct Commission {
    pub name: String,
    pub site: Site,
    pub settings: JobSettings,
    /// What reading the file gave rise to.
    pub warnings: Vec<String>,
    pub binding: Option<Binding>,
    pub sprayed: Vec<Band>,
    /// Sorties are numbered on from those already flown.
    pub first_sortie: u32,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PlannedJob {
    pub name: String,
    pub site: Site,
    pub settings: JobSettings,
    pub binding: Option<Binding>,
    /// The autopilot that the exports are written for.
    pub autopilot: Autopilot,
    pub plan: Plan,
    pub first_sortie: u32,
    pub warnings: Vec<String>,
    pub timings: Timings,
}

/// Seconds spent in each stage of planning.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Timings {
    pub swaths: f64,
    pub order: f64,
    pub sorties: f64,
    pub check: f64,
}

impl Commission {
    pub fn plan(self, observer: &(dyn Fn(Stage, f64) + Sync)) -> Result<PlannedJob, Refusal> {
        let projection = self.site.frame.projection()?;
        let autopilot = self.autopilot()?;
        self.settings.encoder(autopilot)?;

        let home = self.binding.map(|binding| projection.to_local(binding.home)).transpose()?;
        let sprayed = self.sprayed_here(&projection);
        let stopwatch = Mutex::new(Stopwatch::start());
        let watch = || stopwatch.lock().unwrap_or_else(PoisonError::into_inner);
        let timed = |stage, share| {
            watch().enter(stage);
            observer(stage, share);
        };
        let request = Request { home, sprayed: &sprayed, observer: Some(&timed) };
        let plan = planner::plan(&self.site, &self.planner_settings(), request)
            .map_err(|finding| Refusal(finding.describe(&projection)))?;
        let timings = watch().stop();

        let Self { name, site, settings, binding, first_sortie, mut warnings, .. } = self;
        if site.terrain == Terrain::Flat {
            warnings.insert(0, FLAT.to_owned());
        }
        let mut job =
            PlannedJob { name, site, settings, binding, autopilot, plan, first_sortie, warnings, timings };
        let fence = job.fence(&projection)?;
        let findings = job.plan.warnings.iter().chain(&fence.warnings);
        job.warnings.extend(findings.map(|finding| finding.describe(&projection)));
        Ok(job)
    }

    fn autopilot(&self) -> Result<Autopilot, Refusal> {
        match (
            self.binding.map(|binding| binding.autopilot),
            self.settings.vehicle.equipment.autopilot.fixed(),
        ) {
            (Some(heard), Some(named)) if heard != named => Err(Refusal(format!(
                "the aircraft runs {heard} but vehicle.autopilot names {named}; correct it, or set it to \"auto\""
            ))),
            (heard, _) => Ok(heard.unwrap_or(self.settings.vehicle.equipment.likely_autopilot())),
        }
    }

    fn planner_settings(&self) -> planner::Settings {
        let mut settings = self.settings.for_planner();
        // The other names belong to other jobs of the same file.
        settings.fields.retain(|name, _| self.site.fields.iter().any(|field| field.name == *name));
        if self.settings.vehicle.equipment.compensate_pump {
            settings.aircraft.acceleration_mps2 *= ACCELERATION_ACHIEVED;
            if settings.safety.obstacle_clearance_m > 0.0 {
                settings.safety.obstacle_clearance_m += OVERSHOOT_M;
            }
        }
        if let Some(capacity) = self.binding.and_then(|binding| binding.capacity) {
            let limit = &mut settings.aircraft.max_items;
            *limit = if *limit == 0 { capacity } else { capacity.min(*limit) };
        }
        settings
    }

    fn sprayed_here(&self, projection: &Projection) -> Vec<Stretch> {
        let fields = self.site.field_outlines();
        // A band too far off to be projected is on none of these fields.
        let stretches = self.sprayed.iter().filter_map(|band| band.to_local(projection).ok());
        stretches.filter(|stretch| fields.intersects(&Line::new(stretch.from, stretch.to))).collect()
    }
}

impl PlannedJob {
    /// Each sortie with its number.
    pub fn sorties(&self) -> impl Iterator<Item = (u32, &Sortie)> {
        (self.first_sortie..).zip(&self.plan.sorties)
    }

    pub fn sortie(&self, number: u32) -> Result<&Sortie, Refusal> {
        let found = self.sorties().find(|&(candidate, _)| candidate == number);
        found
            .map(|(_, sortie)| sortie)
            .ok_or_else(|| Refusal(format!("{} has no sortie {number}", self.name)))
    }

    pub fn mission(&self, sortie: &Sortie, projection: &Projection) -> Result<Mission, EncodeError> {
        self.settings.encoder(self.autopilot)?.encode(sortie, self.plan.ground_at_home, projection)
    }

    /// Empty if the settings ask for none.
    pub fn fence(&self, projection: &Projection) -> Result<Fence, CrsError> {
        if !self.settings.vehicle.equipment.fence {
            return Ok(Fence::default());
        }
        Fence::around(&self.site, &self.plan.sorties, projection)
    }

    pub fn litres(&self) -> f64 {
        self.plan.sorties.iter().fold(0.0, |sum, sortie| sum + sortie.litres)
    }

    pub fn minutes(&self) -> f64 {
        self.plan.sorties.iter().fold(0.0, |sum, sortie| sum + sortie.seconds / 60.0)
    }

    pub fn field_name(&self, index: usize) -> &str {
        self.site.fields.get(index).map_or("", |field| &field.name)
    }
}

/// The planner has no clock, so its stages are timed from outside.
struct Stopwatch {
    stage: Stage,
    since: Instant,
    timings: Timings,
}

impl Stopwatch {
    fn start() -> Self {
        Self { stage: Stage::Swaths, since: Instant::now(), timings: Timings::default() }
    }

    fn enter(&mut self, stage: Stage) {
        let spent = match self.stage {
            Stage::Swaths => &mut self.timings.swaths,
            Stage::Order => &mut self.timings.order,
            Stage::Sorties => &mut self.timings.sorties,
            Stage::Check => &mut self.timings.check,
        };
        let now = Instant::now();
        *spent += (now - self.since).as_secs_f64();
        (self.stage, self.since) = (stage, now);
    }

    fn stop(&mut self) -> Timings {
        self.enter(self.stage);
        self.timings
    }
}
