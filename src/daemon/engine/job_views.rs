//! Builds the views of one job.

use std::collections::BTreeMap;

use super::action::ActionError;
use super::job_warnings::job_warnings;
use super::state::Engine;
use crate::daemon::aircraft::{DispatchStep, LinkOperation, WaitReason};
use crate::daemon::view::{
    FieldView, JobDetailView, JobState, JobView, MapOverlay, SortieState, SortieView,
};
use crate::import::FieldLabels;
use crate::job::PlanRefusal;
use crate::progress::FlightOutcome;
use crate::report::{litres_to_load, total_load};
use crate::store::{FlightSummary, JobId, JobStatus, PlanSummary, SortieSummary, StoredJob};

impl Engine {
    pub(super) fn job_view(&self, job: &StoredJob, step: &DispatchStep) -> JobView {
        let plan = shown_plan(job);
        let block_reason = self.fleet.current().block_reason(job);
        JobView {
            id: job.id,
            name: job.name.clone(),
            state: self.job_state(job, step),
            file: job.source.clone(),
            revision: job.revision,
            application: job.application,
            version: job.published_generation,
            area_m2: plan.map_or(0.0, |plan| plan.area_m2),
            sprayed_m2: total(job.flights.iter().map(|flight| flight.area_m2)),
            sorties_flown: job.flights.iter().filter(|it| was_flown(it)).count(),
            sorties_left: job.waiting_sorties().count(),
            litres_left: total(job.waiting_sorties().map(|sortie| sortie.litres)),
            load_left_l: total_load(job.waiting_sorties().map(|sortie| sortie.litres)),
            distance_m: self.distance_to_job_m(job),
            error: job.refusal.as_deref().or(block_reason).map(String::from),
            warnings: job_warnings(job, plan),
            doubts: job.doubts.clone(),
        }
    }

    fn distance_to_job_m(&self, job: &StoredJob) -> Option<f64> {
        let (_, bounds) = job.site?;
        let position = self.fleet.current().contact().position()?;
        Some(bounds.distance_m(position).round())
    }

    /// A state that points to files is not shown before they are written.
    fn job_state(&self, job: &StoredJob, step: &DispatchStep) -> JobState {
        if self.fleet.current().is_recording(job) {
            return JobState::Flying;
        }
        if !job.is_settled() {
            return JobState::Unsure;
        }
        match job.status {
            JobStatus::Replaced => JobState::Replaced,
            JobStatus::Cancelled => JobState::Cancelled,
            _ if job.refusal.is_some() && job.is_published() => JobState::Rejected,
            // All of its doubts are given at once, and planning may raise more.
            JobStatus::Held if !job.doubts.is_empty() && !job.is_published() => JobState::Planning,
            JobStatus::Held => JobState::Held,
            JobStatus::Active | JobStatus::Done => self.active_or_done_state(job, step),
        }
    }

    fn active_or_done_state(&self, job: &StoredJob, step: &DispatchStep) -> JobState {
        match step {
            DispatchStep::Wait(WaitReason::Ready(aboard)) if aboard.job == job.id => {
                return JobState::Uploaded;
            }
            DispatchStep::Wait(WaitReason::Busy(LinkOperation::Upload(upload)))
                if upload.job == job.id =>
            {
                return JobState::Uploading;
            }
            _ => {}
        }
        let is_active = job.status == JobStatus::Active;
        if is_active && self.fleet.current().block_reason(job).is_some() {
            JobState::Blocked
        } else if !job.is_published() || self.jobs_being_planned.contains(&job.id) {
            JobState::Planning
        } else if is_active {
            JobState::Ready
        } else {
            JobState::Done
        }
    }

    pub fn job_detail(&self, id: JobId) -> Result<JobDetailView, ActionError> {
        let job = self.job(id)?;
        let step = self.next_step();
        let folder = self.job_folder(job);
        let labels = match job.site {
            Some((site, _)) => self.store.labels(site)?,
            None => BTreeMap::new(),
        };
        Ok(JobDetailView {
            job: self.job_view(job, &step),
            sorties: self.sortie_views(job, &step),
            fields: field_views(job, labels),
            folder: folder.path().display().to_string(),
            files: folder.files(),
            settings: self.job_settings(id)?.ok(),
        })
    }

    fn sortie_views(&self, job: &StoredJob, step: &DispatchStep) -> Vec<SortieView> {
        let aboard = self
            .verified_mission(step)
            .filter(|mission| mission.job == job.id)
            .map(|mission| mission.sortie);
        let mut sorties: Vec<SortieView> = job.flights.iter().filter_map(flight_view).collect();
        for sortie in job.waiting_sorties() {
            let state = if aboard == Some(sortie.number) {
                SortieState::Uploaded
            } else {
                SortieState::Waiting
            };
            sorties.push(planned_sortie_view(sortie, state));
        }
        sorties.sort_by_key(|sortie| sortie.number);
        sorties
    }

    pub fn map_overlay(&self, id: JobId) -> Result<MapOverlay, ActionError> {
        let mut overlay = MapOverlay::default();
        let Some((_, plan)) = &self.job(id)?.plan else {
            return Ok(overlay);
        };
        let projection = plan.frame.projection().map_err(PlanRefusal::from)?;
        if let Some(position) = self.fleet.current().contact().position() {
            overlay.aircraft = projection.to_local(position).ok().map(Into::into);
        }
        for band in self.store.sprayed(id)? {
            if let Ok(strip) = band.to_local(&projection) {
                let (from_x, from_y) = strip.from.x_y();
                let (to_x, to_y) = strip.to.x_y();
                overlay
                    .sprayed
                    .push([from_x, from_y, to_x, to_y, strip.width_m]);
            }
        }
        Ok(overlay)
    }
}

/// A refused job may still have an older plan, whose figures would mislead.
fn shown_plan(job: &StoredJob) -> Option<&PlanSummary> {
    if job.refusal.is_some() {
        return None;
    }
    job.plan.as_ref().map(|(_, summary)| summary)
}

/// `sum` gives -0.0 for no values, which would show in the JSON.
fn total(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |sum, value| sum + value)
}

fn was_flown(flight: &FlightSummary) -> bool {
    matches!(
        flight.outcome,
        FlightOutcome::Flown | FlightOutcome::Interrupted
    )
}

fn field_views(job: &StoredJob, mut labels: BTreeMap<String, FieldLabels>) -> Vec<FieldView> {
    let Some((_, plan)) = &job.plan else {
        return Vec::new();
    };
    plan.bearings
        .iter()
        .map(|(name, &bearing_deg)| FieldView {
            name: name.clone(),
            bearing_deg,
            labels: labels.remove(name).unwrap_or_default(),
        })
        .collect()
}

fn planned_sortie_view(sortie: &SortieSummary, state: SortieState) -> SortieView {
    SortieView {
        number: sortie.number,
        state,
        litres: sortie.litres,
        load_l: Some(litres_to_load(sortie.litres)),
        area_m2: sortie.area_m2,
        minutes: Some(sortie.seconds / 60.0),
    }
}

fn flight_view(flight: &FlightSummary) -> Option<SortieView> {
    let state = match flight.outcome {
        FlightOutcome::Flying => SortieState::Flying,
        FlightOutcome::Flown => SortieState::Flown,
        FlightOutcome::Interrupted => SortieState::Interrupted,
        FlightOutcome::Unsure => SortieState::Unsure,
        FlightOutcome::NotFlown => return None,
    };
    Some(SortieView {
        number: flight.sortie,
        state,
        litres: flight.litres,
        load_l: None,
        area_m2: flight.area_m2,
        minutes: None,
    })
}
