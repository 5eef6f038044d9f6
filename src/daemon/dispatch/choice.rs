//! Which job the aircraft serves when several are in reach.

use std::cmp::Reverse;

use super::{Dispatcher, Jobs};
use crate::job::Binding;
use crate::progress::Outcome;
use crate::store::{Aboard, Job, Standing};

pub fn is_open(job: &Job) -> bool {
    job.standing == Standing::Active && job.refusal.is_none()
}

impl Dispatcher {
    /// The crew's choice; else the job aboard; else the one last flown; else the nearest that can be flown.
    pub fn choose<'a>(&self, jobs: &'a Jobs, binding: Binding) -> Option<&'a Job> {
        let rank = |job: &'a Job| {
            let distance_m = job.site?.1.distance_m(binding.home);
            let is_requested = self.request.is_some_and(|request| request.job == job.id);
            let is_aboard = matches!(&self.aboard, Aboard::Sortie(load) if load.job == job.id);
            let last_flight = job
                .flights
                .iter()
                .rfind(|flight| flight.outcome != Outcome::NotFlown)
                .map(|flight| flight.id);
            let is_free = self.block(job, binding).is_none();
            let rank =
                (is_requested, is_aboard, last_flight, is_free, Reverse(distance_m as u64), Reverse(job.id));
            (distance_m <= self.settings.range_m).then_some((rank, job))
        };
        jobs.values()
            .filter(|job| is_open(job))
            .filter_map(rank)
            .max_by_key(|&(rank, _)| rank)
            .map(|(_, job)| job)
    }
}
