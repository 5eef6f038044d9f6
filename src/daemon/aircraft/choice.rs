//! Which job the aircraft serves when several are in reach.

use std::cmp::Reverse;

use super::events::JobTable;
use super::state::Aircraft;
use crate::job::LaunchContext;
use crate::progress::FlightOutcome;
use crate::store::{FlightId, JobId, JobStatus, StoredJob};

/// The greatest is chosen. Earlier fields outweigh later ones.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_requested: bool,
    is_aboard: bool,
    last_flight: Option<FlightId>,
    can_be_flown: bool,
    distance_m: Reverse<u64>,
    id: Reverse<JobId>,
}

pub fn is_open(job: &StoredJob) -> bool {
    job.standing == JobStatus::Active && job.refusal.is_none()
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
    pub(super) fn is_in_range(&self, job: &StoredJob) -> bool {
        let (Some((_, reach)), Some(place)) = (job.site, self.contact.position()) else {
            return false;
        };
        reach.distance_m(place) <= self.settings.range_m
    }

    fn rank(&self, job: &StoredJob, launch: LaunchContext) -> Option<Rank> {
        if !is_open(job) {
            return None;
        }
        let (_, reach) = job.site?;
        let distance_m = reach.distance_m(launch.home);
        if distance_m > self.settings.range_m {
            return None;
        }
        let last_flight = job
            .flights
            .iter()
            .rfind(|flight| flight.outcome != FlightOutcome::NotFlown);
        Some(Rank {
            is_requested: self.request.is_some_and(|request| request.job == job.id),
            is_aboard: self
                .unflown_sortie()
                .is_some_and(|sortie| sortie.job == job.id),
            last_flight: last_flight.map(|flight| flight.id),
            can_be_flown: self.block(job, launch).is_none(),
            distance_m: Reverse(distance_m as u64),
            id: Reverse(job.id),
        })
    }
}
