//! Which job the aircraft serves when several are in range.

use std::cmp::Reverse;

use super::events::JobTable;
use super::state::Aircraft;
use crate::job::LaunchContext;
use crate::progress::FlightOutcome;
use crate::store::{FlightId, JobId, JobStatus, StoredJob};

/// The greatest is chosen. Earlier fields outweigh later ones.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct JobRank {
    is_requested: bool,
    is_aboard: bool,
    /// The job that was flown last is carried on with.
    last_flight: Option<FlightId>,
    can_be_flown: bool,
    distance_m: Reverse<u64>,
    id: Reverse<JobId>,
}

/// Whether it may be uploaded.
pub fn is_open(job: &StoredJob) -> bool {
    job.status == JobStatus::Active && job.refusal.is_none()
}

impl Aircraft {
    pub fn choose_job<'a>(
        &self,
        jobs: &'a JobTable,
        launch: LaunchContext,
    ) -> Option<&'a StoredJob> {
        let best = jobs
            .values()
            .filter_map(|job| self.rank(job, launch))
            .max()?;
        jobs.get(&best.id.0)
    }

    /// Whether the job could be sprayed from where the aircraft stands, as far as distance goes.
    pub fn is_in_range(&self, job: &StoredJob) -> bool {
        let (Some((_, bounds)), Some(position)) = (job.site, self.contact.position()) else {
            return false;
        };
        bounds.distance_m(position) <= self.settings.range_m
    }

    fn rank(&self, job: &StoredJob, launch: LaunchContext) -> Option<JobRank> {
        if !is_open(job) {
            return None;
        }
        let (_, bounds) = job.site?;
        let distance_m = bounds.distance_m(launch.home);
        if distance_m > self.settings.range_m {
            return None;
        }
        let last_flight = job
            .flights
            .iter()
            .rfind(|flight| flight.outcome != FlightOutcome::NotFlown);
        Some(JobRank {
            is_requested: self.request.is_some_and(|request| request.job == job.id),
            is_aboard: self
                .unflown_sortie()
                .is_some_and(|sortie| sortie.job == job.id),
            last_flight: last_flight.map(|flight| flight.id),
            can_be_flown: self.block_reason_from(job, launch).is_none(),
            distance_m: Reverse(distance_m as u64),
            id: Reverse(job.id),
        })
    }
}
