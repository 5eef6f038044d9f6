//! Doubts about ground that another file's job also holds, as when a boundary is dropped twice in two forms.

use std::collections::{BTreeMap, BTreeSet};

use jiff::{SignedDuration, Timestamp};

use super::fields::bounds_of;
use super::{JobChange, JobId, JobStatus, Result, Store};
use crate::job::outline::{MAX_SLIVER_M2, OutlineIndex};
use crate::job::regroup::{FieldPresence, FieldRecord};
use crate::progress::{FlightOutcome, SprayedBand};

/// Anything older is taken for an application of its own.
const RECENT: SignedDuration = SignedDuration::from_hours(7 * 24);

/// What another job says of the ground that it shares with this one.
#[derive(Default)]
struct Overlap {
    is_held: bool,
    is_cancelled: bool,
    is_unsure: bool,
    sprayed_m2: f64,
}

impl Store {
    /// Lets go of the doubts about spraying that is no longer recent.
    pub fn review_overlaps(&self) -> Result<()> {
        let transaction = self.connection.unchecked_transaction()?;
        for job in self.jobs_with_overlaps()? {
            self.review_overlaps_of(job)?;
        }
        Ok(transaction.commit()?)
    }

    /// For when something has happened on the ground of `jobs` that bears on other files' jobs there.
    pub(super) fn review_overlaps_around(&self, jobs: &BTreeSet<JobId>) -> Result<()> {
        let mut others = BTreeSet::new();
        for &job in jobs {
            let fields = self.fields_of_job(job)?;
            let Some(bounds) = bounds_of(fields.iter().map(|field| &field.outline)) else {
                continue;
            };
            let source = self.source_of(job)?;
            let near = self.fields_near(bounds)?;
            others.extend(
                near.iter()
                    .filter(|place| place.source != source)
                    .map(|place| place.job),
            );
        }
        for other in others {
            self.review_overlaps_of(other)?;
        }
        Ok(())
    }

    pub(super) fn review_overlaps_of(&self, job: JobId) -> Result<()> {
        let mut ours = self.fields_of_job(job)?;
        ours.retain(|field| {
            field.presence == FieldPresence::InFile && field.state.standing.is_unfinished()
        });
        let mut doubts = Vec::new();
        for (other, overlap) in self.overlaps(self.source_of(job)?, &ours)? {
            let sql = "SELECT name FROM jobs WHERE id = ?";
            let name: String = self
                .connection
                .prepare_cached(sql)?
                .query_row([other], |row| row.get(0))?;
            doubts.extend(overlap.doubts(&name));
        }
        self.apply(job, JobChange::Overlaps(&doubts))
    }

    pub(super) fn jobs_with_overlaps(&self) -> Result<Vec<JobId>> {
        let sql =
            "SELECT id FROM jobs WHERE json_array_length(doubts_json, '$.from_other_files') > 0";
        self.all(sql, [], |row| row.get(0))
    }

    fn overlaps(&self, source: i64, ours: &[FieldRecord]) -> Result<BTreeMap<JobId, Overlap>> {
        let mut overlaps: BTreeMap<JobId, Overlap> = BTreeMap::new();
        let outlines: Vec<_> = ours.iter().map(|field| &field.outline).collect();
        let Some(bounds) = bounds_of(outlines.iter().copied()) else {
            return Ok(overlaps);
        };
        let divider = OutlineIndex::new(&outlines);
        for place in self
            .fields_near(bounds)?
            .iter()
            .filter(|place| place.source != source)
        {
            let theirs = self.field(place.id)?;
            // A field that is moved from one file to another must not shed its hold on the way.
            let is_decided =
                place.presence != FieldPresence::Offcut && !theirs.state.is_standing_assumed;
            let standing = is_decided.then_some(theirs.state.standing);
            let shares = self.shares_of_field(place.id)?;
            let is_stopped = matches!(standing, Some(JobStatus::Held | JobStatus::Cancelled));
            if (shares.is_empty() && !is_stopped)
                || !outlines.iter().any(|it| it.overlaps(&theirs.outline))
            {
                continue;
            }
            let overlap = overlaps.entry(place.job).or_default();
            overlap.is_held |= standing == Some(JobStatus::Held);
            overlap.is_cancelled |= standing == Some(JobStatus::Cancelled);
            for share in shares {
                let flight = self.flight(share.flight)?.delivery.flight;
                if matches!(
                    flight.outcome,
                    FlightOutcome::Flying | FlightOutcome::Unsure
                ) {
                    overlap.is_unsure = true;
                } else if Timestamp::now().duration_since(flight.started) < RECENT {
                    overlap.sprayed_m2 += share
                        .bands
                        .iter()
                        .map(|band| area_on(&divider, band))
                        .sum::<f64>();
                }
            }
        }
        Ok(overlaps)
    }
}

fn area_on(divider: &OutlineIndex, band: &SprayedBand) -> f64 {
    let sections = divider.sections([band.from, band.to]);
    band.area_m2()
        * sections
            .iter()
            .map(|section| section.end - section.start)
            .sum::<f64>()
}

impl Overlap {
    fn doubts(&self, other: &str) -> Vec<String> {
        let mut doubts = Vec::new();
        for (is_so, word) in [(self.is_held, "held"), (self.is_cancelled, "cancelled")] {
            if is_so {
                doubts.push(format!(
                    "Some of this job's ground was {word} as the job {other}. \
                     Release this job only if that ground may be sprayed."
                ));
            }
        }
        if self.is_unsure {
            doubts.push(format!(
                "Some of this job's ground has a sortie of the job {other} in the air, or one that waits to be \
                 marked. Settle that sortie first."
            ));
        }
        if self.sprayed_m2 >= MAX_SLIVER_M2 {
            doubts.push(format!(
                "About {:.2} ha of this job's ground was sprayed within the last week, as the job {other}. \
                 Release this job only to spray that ground again.",
                self.sprayed_m2 / 10_000.0
            ));
        }
        doubts
    }
}
