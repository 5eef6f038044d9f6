//! Doubts about ground that another file's job also holds, as when one boundary is dropped twice
//! in two formats.

use std::collections::{BTreeMap, BTreeSet};

use jiff::{SignedDuration, Timestamp};

use super::database::Store;
use super::error::StoreResult;
use super::flights::is_open;
use super::ids::{JobId, SourceId};
use crate::job::ground::{FieldOutline, LineDivider, LineSection, MAX_SLIVER_M2, bounds_of};
use crate::job::lifecycle::{JobChange, JobStatus};
use crate::job::revision::{FieldPresence, KnownField};
use crate::progress::SprayedSwath;

/// Older spraying is taken for an application of its own.
const MAX_RECENT_AGE: SignedDuration = SignedDuration::from_hours(7 * 24);

/// What has happened, under another job, to the ground that it shares with this one.
#[derive(Default)]
struct JobOverlap {
    is_held: bool,
    is_cancelled: bool,
    has_open_flight: bool,
    recently_sprayed_m2: f64,
}

impl Store {
    /// Drops the doubts about spraying that is no longer recent.
    pub fn review_overlaps(&self) -> StoreResult<()> {
        let transaction = self.connection.unchecked_transaction()?;
        self.review_doubted_overlaps()?;
        Ok(transaction.commit()?)
    }

    /// Reviews every job that has a doubt about another file's.
    pub(super) fn review_doubted_overlaps(&self) -> StoreResult<()> {
        let sql = "SELECT id FROM jobs
                   WHERE json_array_length(doubts_json, '$.from_other_files') > 0";
        for job in self.values(sql, [])? {
            self.review_overlaps_of(job)?;
        }
        Ok(())
    }

    /// Reviews other files' jobs near `jobs`, after something has happened to those.
    pub(super) fn review_overlaps_around(&self, jobs: &BTreeSet<JobId>) -> StoreResult<()> {
        let mut others = BTreeSet::new();
        for &job in jobs {
            let fields = self.fields_of_job(job)?;
            let Some(bounds) = bounds_of(fields.iter().map(|field| &field.outline)) else {
                continue;
            };
            let source = self.source_of_job(job)?;
            for place in self.fields_near(bounds)? {
                if place.source != source {
                    others.insert(place.job);
                }
            }
        }
        for other in others {
            self.review_overlaps_of(other)?;
        }
        Ok(())
    }

    /// Works out afresh the job's doubts about other files' jobs.
    pub(super) fn review_overlaps_of(&self, job: JobId) -> StoreResult<()> {
        let fields = self.fields_of_job(job)?;
        let to_spray: Vec<&FieldOutline> = fields
            .iter()
            .filter(|field| field.presence == FieldPresence::InFile)
            .filter(|field| field.state.status.is_unfinished())
            .map(|field| &field.outline)
            .collect();
        let mut doubts = Vec::new();
        for (other, overlap) in self.overlaps(self.source_of_job(job)?, &to_spray)? {
            let name: String = self.value("SELECT name FROM jobs WHERE id = ?", [other])?;
            doubts.extend(overlap.doubts(&name));
        }
        self.apply(job, JobChange::Overlaps(&doubts))
    }

    /// The jobs, of any source but `source`, that have stopped or flown over some of `ours`.
    fn overlaps(
        &self,
        source: SourceId,
        ours: &[&FieldOutline],
    ) -> StoreResult<BTreeMap<JobId, JobOverlap>> {
        let mut overlaps: BTreeMap<JobId, JobOverlap> = BTreeMap::new();
        let Some(bounds) = bounds_of(ours.iter().copied()) else {
            return Ok(overlaps);
        };
        let divider = LineDivider::new(ours);
        for place in self.fields_near(bounds)? {
            if place.source == source {
                continue;
            }
            let theirs = self.field(place.id)?;
            let status = decided_status(&theirs);
            let is_held = status == Some(JobStatus::Held);
            let is_cancelled = status == Some(JobStatus::Cancelled);
            let shares = self.shares_of_field(place.id)?;
            let matters = is_held || is_cancelled || !shares.is_empty();
            if !matters || !ours.iter().any(|outline| outline.overlaps(&theirs.outline)) {
                continue;
            }
            let overlap = overlaps.entry(place.job).or_default();
            overlap.is_held |= is_held;
            overlap.is_cancelled |= is_cancelled;
            for share in shares {
                let flight = self.flight(share.flight)?.record.flight;
                if is_open(flight.outcome) {
                    overlap.has_open_flight = true;
                } else if Timestamp::now().duration_since(flight.started) < MAX_RECENT_AGE {
                    let areas_m2 = share.bands.iter().map(|band| area_on_m2(&divider, band));
                    overlap.recently_sprayed_m2 += areas_m2.sum::<f64>();
                }
            }
        }
        Ok(overlaps)
    }
}

/// The field's status, if the crew meant it for this ground. That of a removed field counts, so
/// that a field which is moved from one file to another does not lose its hold on the way.
fn decided_status(field: &KnownField) -> Option<JobStatus> {
    if field.presence == FieldPresence::Offcut || field.state.is_status_assumed {
        return None;
    }
    Some(field.state.status)
}

/// How much of the band lies on the divider's outlines.
fn area_on_m2(divider: &LineDivider, band: &SprayedSwath) -> f64 {
    let sections = divider.sections_on_outlines([band.from, band.to]);
    let share: f64 = sections.iter().map(LineSection::share_of_line).sum();
    band.area_m2() * share
}

impl JobOverlap {
    fn doubts(&self, other_job: &str) -> Vec<String> {
        let mut doubts = Vec::new();
        if self.is_held {
            doubts.push(stopped_ground_doubt(JobStatus::Held, other_job));
        }
        if self.is_cancelled {
            doubts.push(stopped_ground_doubt(JobStatus::Cancelled, other_job));
        }
        if self.has_open_flight {
            doubts.push(format!(
                "Some of this job's ground is also in the job {other_job}, which has a sortie in \
                 the air, or one that waits to be marked. Land or mark that sortie first."
            ));
        }
        if self.recently_sprayed_m2 >= MAX_SLIVER_M2 {
            let area_ha = self.recently_sprayed_m2 / 10_000.0;
            doubts.push(format!(
                "About {area_ha:.2} ha of this job's ground was sprayed within the last week, as \
                 the job {other_job}. Release this job only to spray that ground again."
            ));
        }
        doubts
    }
}

fn stopped_ground_doubt(status: JobStatus, other_job: &str) -> String {
    format!(
        "Some of this job's ground was {} as the job {other_job}. Release this job only if that \
         ground may be sprayed.",
        status.as_str()
    )
}
