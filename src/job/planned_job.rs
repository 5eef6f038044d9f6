//! A job with its plan: everything that exports and uploads are made from.

use serde::{Deserialize, Serialize};

use super::launch::LaunchContext;
use super::refusal::PlanRefusal;
use super::settings::JobSettings;
use super::stopwatch::StageTimings;
use crate::dose::{DoseMap, SprayedSegment};
use crate::flight::{Dosing, EncodeError, Fence, Mission, Preflight};
use crate::mission::Autopilot;
use crate::planner::{LocalSwath, Plan, Sortie, Waypoint};
use crate::site::{CrsError, Projection, Site};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PlannedJob {
    pub name: String,
    pub site: Site,
    pub settings: JobSettings,
    /// `None` if it was planned with no aircraft at hand.
    #[serde(rename = "binding")]
    pub launch: Option<LaunchContext>,
    /// The autopilot that the exports are written for.
    pub autopilot: Autopilot,
    pub plan: Plan,
    /// The ground that was finished when it was planned.
    #[serde(default)]
    pub sprayed_before: Vec<LocalSwath>,
    /// The number of the plan's first sortie.
    pub first_sortie: u32,
    pub warnings: Vec<String>,
    /// The doubts that planning raised. Whoever writes the job's folder puts in the others first.
    #[serde(default)]
    pub doubts: Vec<String>,
    pub timings: StageTimings,
}

impl PlannedJob {
    /// Each sortie with its number.
    pub fn sorties(&self) -> impl Iterator<Item = (u32, &Sortie)> {
        (self.first_sortie..).zip(&self.plan.sorties)
    }

    pub fn sortie(&self, number: u32) -> Result<&Sortie, PlanRefusal> {
        match self.sorties().find(|&(candidate, _)| candidate == number) {
            Some((_, sortie)) => Ok(sortie),
            None => Err(PlanRefusal(format!("{} has no sortie {number}", self.name))),
        }
    }

    pub fn mission(
        &self,
        sortie: &Sortie,
        projection: &Projection,
    ) -> Result<Mission, EncodeError> {
        let encoder = self.settings.encoder(self.autopilot)?;
        encoder.encode(sortie, self.plan.ground_at_home, projection)
    }

    /// What the aircraft's parameters must suit for `sortie`.
    pub fn preflight(&self, sortie: &Sortie) -> Preflight {
        Preflight {
            autopilot: self.autopilot,
            equipment: self.settings.vehicle.equipment.clone(),
            aircraft: self.settings.vehicle.aircraft.clone(),
            spray: self.settings.spray.clone(),
            safe_height: self.settings.safety.safe_height_m,
            sortie: sortie.clone(),
        }
    }

    /// Empty if the settings ask for none.
    pub fn fence(&self, projection: &Projection) -> Result<Fence, CrsError> {
        if !self.settings.vehicle.equipment.fence {
            return Ok(Fence::default());
        }
        Fence::around(&self.site, &self.plan.sorties, projection)
    }

    pub fn litres(&self) -> f64 {
        // `sum` would give -0.0 for a plan with no sortie, which prints with its sign.
        let sorties = self.plan.sorties.iter();
        sorties.fold(0.0, |sum, sortie| sum + sortie.litres)
    }

    pub fn minutes(&self) -> f64 {
        let sorties = self.plan.sorties.iter();
        sorties.fold(0.0, |sum, sortie| sum + sortie.seconds / 60.0)
    }

    pub fn field_name(&self, index: usize) -> &str {
        self.site.fields.get(index).map_or("", |field| &field.name)
    }

    /// The dose that flying every sortie will give. Ground sprayed before is taken as on rate.
    pub fn predicted_dose(&self) -> Result<Option<DoseMap>, EncodeError> {
        self.dose_by(Dosing::typical_release)
    }

    /// The same for a pump that gave exactly the rate along every pass.
    pub(super) fn ideal_dose(&self) -> Result<Option<DoseMap>, EncodeError> {
        self.dose_by(Dosing::release_by_distance)
    }

    fn dose_by(
        &self,
        release: fn(&Dosing, &[Waypoint]) -> Vec<SprayedSegment>,
    ) -> Result<Option<DoseMap>, EncodeError> {
        let encoder = self.settings.encoder(self.autopilot)?;
        let spray = &self.settings.spray;
        let mut segments = Vec::new();
        for &LocalSwath { from, to, .. } in &self.sprayed_before {
            let litres = (to.x - from.x).hypot(to.y - from.y) * spray.litres_per_metre();
            segments.push(SprayedSegment { from, to, litres });
        }
        for sortie in &self.plan.sorties {
            segments.extend(release(encoder.dosing(), &sortie.waypoints));
        }
        Ok(DoseMap::new(&self.site, spray, &segments))
    }

    /// The ground under each leg of `sortie` that is flown with the pump on.
    pub fn sprayed_legs(&self, sortie: &Sortie) -> Vec<LocalSwath> {
        let mut strips = Vec::new();
        for [from, to] in sortie.waypoints.array_windows() {
            if to.spraying.is_some() {
                strips.push(LocalSwath {
                    from: from.at,
                    to: to.at,
                    width_m: self.settings.spray.width_m,
                });
            }
        }
        strips
    }
}
