//! Says which job each group of a revision carries on.

use std::collections::{BTreeMap, HashSet};

use super::fields::{FieldGroup, FieldPresence, KnownField, KnownJob, RevisedGroup};

/// Areas are compared in steps of this size, so that rounding does not decide between equal fields.
const AREA_STEP_M2: f64 = 10.0;

/// When some ground was a job's, the strongest tie first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum JobTie {
    UntilNow,
    /// Until the ground was taken out of the file.
    UntilRemoved,
    /// Before the ground went to another job.
    Earlier,
}

/// A reason for a group to carry on a job. The order of the fields settles equal claims.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct JobClaim {
    tie: JobTie,
    job: i64,
    group: usize,
}

/// A job goes on as the group that has most of its ground: a greedy matching, best claim first.
pub(super) fn assign_by_ground(groups: &mut [RevisedGroup], records: &[KnownField]) {
    let mut claims = Vec::from_iter(claimed_areas_m2(groups, records));
    claims.sort_by_key(|&(claim, area_m2)| {
        let steps = (area_m2 / AREA_STEP_M2).round() as i64;
        (claim.tie, std::cmp::Reverse(steps))
    });
    let mut taken = HashSet::new();
    for (claim, _) in claims {
        let group = &mut groups[claim.group];
        if group.job.is_none() && taken.insert(claim.job) {
            group.job = Some(claim.job);
        }
    }
}

fn claimed_areas_m2(groups: &[RevisedGroup], records: &[KnownField]) -> BTreeMap<JobClaim, f64> {
    let mut areas_m2 = BTreeMap::new();
    for (group, revised) in groups.iter().enumerate() {
        for field in &revised.fields {
            let Some(predecessor) = field.predecessor else {
                continue;
            };
            let old = &records[predecessor];
            let area_m2 = field.outline.area_m2().min(old.outline.area_m2());
            let tie = match old.presence {
                FieldPresence::InFile => JobTie::UntilNow,
                FieldPresence::Removed | FieldPresence::Offcut => JobTie::UntilRemoved,
            };
            let job = old.job;
            *areas_m2.entry(JobClaim { tie, job, group }).or_default() += area_m2;
            if let Some(job) = old.former_job {
                let tie = JobTie::Earlier;
                *areas_m2.entry(JobClaim { tie, job, group }).or_default() += area_m2;
            }
        }
    }
    areas_m2
}

/// A file that is mended, or put in its right place, keeps its job's name. A job with flights is
/// not reused, as its record is of other ground.
pub(super) fn assign_by_name(
    revised: &mut [RevisedGroup],
    known: &[KnownJob],
    groups: &[FieldGroup],
) {
    let taken: HashSet<i64> = revised.iter().filter_map(|group| group.job).collect();
    let mut free: BTreeMap<&str, i64> = known
        .iter()
        .filter(|job| !job.has_flights && !taken.contains(&job.id))
        .map(|job| (job.name.as_str(), job.id))
        .collect();
    for (revised, group) in revised.iter_mut().zip(groups) {
        if revised.job.is_none() {
            revised.job = free.remove(group.name);
        }
    }
}
