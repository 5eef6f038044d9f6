//! Carries out the crew's actions on a job, and their requests for an upload.

use serde_json::Value;

use super::action::{Action, ActionError, refused};
use super::state::Engine;
use crate::daemon::aircraft::{FleetEvent, SortieRequest};
use crate::job::LaunchContext;
use crate::store::{JobChange, JobId, JobStatus, StoredJob};

impl Engine {
    pub fn act(&mut self, id: JobId, action: Action) -> Result<(), ActionError> {
        // An ended flight must be in the database before anything is decided from it.
        self.flush().map_err(refused)?;
        let job = self.job(id)?.clone();
        match action {
            Action::Hold => self.change_job(id, JobChange::Hold)?,
            Action::Release(shown) => self.change_job(id, JobChange::Release(shown.as_deref()))?,
            Action::Cancel => self.change_job(id, JobChange::Cancel)?,
            Action::Replan => self.change_job(id, JobChange::Replan)?,
            Action::Repeat => self.change_job(id, JobChange::Repeat)?,
            Action::Mark(sortie, mark) => self.mark_sortie(&job, sortie, mark)?,
            Action::Adjust(patch) => self.adjust_settings(id, &patch)?,
            Action::Calibrate(points) => self.calibrate(id, points)?,
        }
        self.send_to_fleet(FleetEvent::JobChanged(id))
            .map_err(refused)
    }

    fn adjust_settings(&mut self, id: JobId, patch: &Value) -> Result<(), ActionError> {
        let (sidecar, _) = self.store.job_layers(id)?;
        let adjustments = self.store.adjustments_after(id, patch)?;
        // Settings that do not resolve are refused before they are stored.
        self.settings
            .jobs
            .resolve(&sidecar, &adjustments)
            .map_err(refused)?;
        Ok(self.change_job(id, JobChange::Adjust(patch))?)
    }

    /// The same rules hold as for an upload that nobody asked for. Returns the job that was meant.
    pub fn request_upload(
        &mut self,
        id: Option<JobId>,
        sortie: Option<u32>,
    ) -> Result<JobId, ActionError> {
        let launch = self.launch_context()?;
        let job = match id {
            Some(id) => self.job(id)?,
            None => self.choose_job(launch)?,
        };
        job.check_plannable()?;
        let range_m = self.settings.dispatch.range_m;
        if let Some(reason) = why_no_upload(job, sortie, launch, range_m) {
            return Err(refused(format!("{} {reason}", job.name)));
        }
        let job = job.id;
        self.send_to_fleet(FleetEvent::UploadRequested(SortieRequest { job, sortie }))
            .map_err(refused)?;
        Ok(job)
    }

    /// Refuses unless the aircraft could take an upload.
    fn launch_context(&self) -> Result<LaunchContext, ActionError> {
        let contact = self.fleet.current().contact();
        let Some(telemetry) = contact.telemetry() else {
            return Err(refused("no aircraft is connected"));
        };
        if telemetry.armed {
            return Err(refused("the aircraft is armed; disarm it first"));
        }
        if telemetry.position.is_none() {
            return Err(refused("the aircraft has no position yet"));
        }
        contact.launch_context().ok_or_else(|| {
            refused("the aircraft is neither ArduPilot nor PX4; set vehicle.autopilot")
        })
    }

    fn choose_job(&self, launch: LaunchContext) -> Result<&StoredJob, ActionError> {
        let range_m = self.settings.dispatch.range_m;
        self.fleet
            .current()
            .choose_job(&self.jobs, launch)
            .ok_or_else(|| {
                refused(format!(
                    "there is no job to fly within {range_m} m of the aircraft"
                ))
            })
    }
}

/// The reason is worded to follow the job's name.
fn why_no_upload(
    job: &StoredJob,
    sortie: Option<u32>,
    launch: LaunchContext,
    range_m: f64,
) -> Option<String> {
    if let Some(reason) = &job.refusal {
        return Some(format!("was refused: {reason}"));
    }
    match job.status {
        JobStatus::Done => {
            return Some(
                "is done; to spray it once more, tap \"Spray again\" or run `swathe repeat`".into(),
            );
        }
        JobStatus::Held if !job.doubts.is_empty() => {
            let doubts = job.doubts.join(" ");
            return Some(format!(
                "is held; fix the cause or release it first. {doubts}"
            ));
        }
        JobStatus::Held | JobStatus::Cancelled => {
            return Some(format!("is {}; release it first", job.status.as_str()));
        }
        JobStatus::Active | JobStatus::Replaced => {}
    }
    if let Some((_, bounds)) = job.site {
        let distance_m = bounds.distance_m(launch.home);
        if distance_m > range_m {
            return Some(format!(
                "is {distance_m:.0} m from the aircraft; move the aircraft to within {range_m} m \
                 (dispatch.range_m)"
            ));
        }
    }
    if let Some(number) = sortie
        && !job.waiting_sorties().any(|sortie| sortie.number == number)
    {
        return Some(format!("has no sortie {number} left to fly"));
    }
    None
}
