//! Carries a source's jobs over into its newest revision, as `job::revision` decides.

use std::collections::BTreeSet;

use rusqlite::params;

use super::database::Store;
use super::error::StoreResult;
use super::ids::{JobId, RevisionId, SiteId, SourceId};
use super::obstacle_files::KnownObstacles;
use super::read_boundary::{ReadBoundary, ReadJob};
use crate::job::lifecycle::{JobChange, JobStatus, RevisionKind};
use crate::job::revision::{FieldGroup, FieldPresence, KnownField, KnownJob, regroup};

/// What one reading of a file means for all of its jobs.
pub(super) struct FileReading {
    pub source: SourceId,
    pub revision: RevisionId,
    /// Whether the content is new, as against read once more.
    pub is_revision: bool,
    /// The doubts that concern every job of the file.
    pub doubts: Vec<String>,
    pub obstacles: KnownObstacles,
}

impl Store {
    pub(super) fn revise_jobs(
        &self,
        reading: &FileReading,
        boundary: &ReadBoundary,
    ) -> StoreResult<()> {
        let records = self.fields_of_source(reading.source)?;
        let reason = match &boundary.jobs {
            Ok(read_jobs) => return self.carry_jobs_over(reading, &records, read_jobs),
            Err(reason) => reason,
        };
        let jobs = jobs_in_file(&records);
        if jobs.is_empty() {
            // The crew need a job on which to read the refusal.
            let placeholder = ReadJob {
                name: boundary.fallback_name.clone(),
                fields: Vec::new(),
                site: Err(reason.clone()),
                doubts: Vec::new(),
            };
            return self.carry_jobs_over(reading, &records, &[placeholder]);
        }
        // The crew meant to replace the old boundary, so none of its jobs may go on.
        for job in jobs {
            self.set_site(job, reading.revision, None)?;
            let refused = JobChange::Read {
                outcome: Err(reason),
                kind: RevisionKind::Changed,
            };
            self.apply(job, refused)?;
        }
        Ok(())
    }

    /// For a file that has become a copy of another, or has been overwritten by one.
    pub(super) fn withdraw_jobs(&self, source: SourceId) -> StoreResult<()> {
        let records = self.fields_of_source(source)?;
        self.save_regrouping(source, &records, regroup(&records, &[], &[]), &[])?;
        self.finish_revision(&records, &[])
    }

    /// `records` are the source's fields as they were.
    fn carry_jobs_over(
        &self,
        reading: &FileReading,
        records: &[KnownField],
        read_jobs: &[ReadJob],
    ) -> StoreResult<()> {
        let mut groups = Vec::new();
        for ReadJob { name, fields, .. } in read_jobs {
            groups.push(FieldGroup { name, fields });
        }
        let regrouping = regroup(records, &self.known_jobs(reading.source)?, &groups);
        let mut jobs = Vec::new();
        for (group, read_job) in regrouping.groups.iter().zip(read_jobs) {
            match group.job {
                Some(job) => jobs.push(job),
                None => jobs.push(self.add_job(reading, &read_job.name)?),
            }
        }
        self.save_regrouping(reading.source, records, regrouping, &jobs)?;
        for (&job, read_job) in jobs.iter().zip(read_jobs) {
            self.save_read_job(reading, job, read_job)?;
        }
        self.finish_revision(records, &jobs)
    }

    fn save_read_job(
        &self,
        reading: &FileReading,
        job: JobId,
        read_job: &ReadJob,
    ) -> StoreResult<()> {
        let mut doubts = [read_job.doubts.as_slice(), &reading.doubts].concat();
        let mut has_same_obstacles = true;
        if let Ok(site) = read_job.site {
            let before = self.surroundings(job)?;
            let now = self.update_surroundings(job, site, &before, &reading.obstacles)?;
            doubts.extend(now.doubts());
            has_same_obstacles = now.found.has_same_shapes(&before.found);
        }
        let (site, outcome) = match &read_job.site {
            Ok(site) => (Some(*site), Ok(doubts.as_slice())),
            Err(reason) => (None, Err(reason.as_str())),
        };
        let kind = if reading.is_revision {
            RevisionKind::Changed
        } else if has_same_obstacles && self.has_same_site(job, site)? {
            RevisionKind::Unchanged
        } else {
            RevisionKind::OtherSurroundings
        };
        self.set_site(job, reading.revision, site)?;
        self.apply(job, JobChange::Read { outcome, kind })
    }

    /// Withdraws the jobs that are not among `continuing`, and reviews the doubts about overlaps.
    /// `records` are the source's fields as they were.
    fn finish_revision(&self, records: &[KnownField], continuing: &[JobId]) -> StoreResult<()> {
        let continuing: BTreeSet<JobId> = continuing.iter().copied().collect();
        let known: BTreeSet<JobId> = records.iter().map(|field| field.job).collect();
        let were_in_file = jobs_in_file(records);
        for &job in known.difference(&continuing) {
            if were_in_file.contains(&job) {
                self.execute("UPDATE jobs SET site_id = NULL WHERE id = ?", [job])?;
                self.apply(job, JobChange::Withdrawn)?;
            } else {
                // Its record may have moved on with the ground.
                self.apply(job, JobChange::FolderOutdated)?;
            }
        }
        for &job in &continuing {
            self.review_overlaps_of(job)?;
        }
        // A new file has no holds or flights yet that could bear on another.
        if records.is_empty() {
            return Ok(());
        }
        self.review_doubted_overlaps()?;
        let has_stopped_ground = records
            .iter()
            .any(|field| matches!(field.state.status, JobStatus::Held | JobStatus::Cancelled));
        if has_stopped_ground {
            self.review_overlaps_around(&continuing)?;
        }
        Ok(())
    }

    /// Whether `site` has the same shapes and terrain as the one that the job has now.
    fn has_same_site(&self, job: JobId, site: Option<SiteId>) -> StoreResult<bool> {
        let sql = "SELECT 1 FROM jobs
                   JOIN sites AS old ON old.id = site_id
                   JOIN sites AS new ON new.id = ?
                   WHERE jobs.id = ? AND old.site_json = new.site_json
                     AND old.grid_json IS new.grid_json AND old.heights IS new.heights";
        self.exists(sql, params![site, job])
    }

    fn set_site(&self, job: JobId, revision: RevisionId, site: Option<SiteId>) -> StoreResult<()> {
        let sql = "UPDATE jobs SET revision_id = ?, site_id = ? WHERE id = ?";
        self.execute(sql, params![revision, site, job])?;
        self.mark_changed([job]);
        Ok(())
    }

    fn known_jobs(&self, source: SourceId) -> StoreResult<Vec<KnownJob>> {
        let sql = "SELECT id, name_in_source,
                          EXISTS (SELECT 1 FROM fields JOIN shares ON field_id = fields.id
                                  WHERE job_id = jobs.id) AS has_flights
                   FROM jobs WHERE source_id = ?";
        self.rows(sql, [source], |row| {
            Ok(KnownJob {
                id: row.get("id")?,
                name: row.get("name_in_source")?,
                has_flights: row.get("has_flights")?,
            })
        })
    }

    fn add_job(&self, reading: &FileReading, group_name: &str) -> StoreResult<JobId> {
        let name = self.free_job_name(group_name)?;
        // An older job with flights may still have the group's name, which must be unique too.
        let sql = "SELECT 1 FROM jobs WHERE source_id = ? AND name_in_source = ?";
        let is_taken = self.exists(sql, params![reading.source, group_name])?;
        let name_in_source = if is_taken { &name } else { group_name };
        self.insert(
            "INSERT INTO jobs (source_id, name_in_source, name, revision_id) VALUES (?, ?, ?, ?)",
            params![reading.source, name_in_source, name, reading.revision],
        )
    }

    /// `wanted`, or else the first of `wanted-2`, `wanted-3`, … that no job has.
    fn free_job_name(&self, wanted: &str) -> StoreResult<String> {
        let mut name = wanted.to_owned();
        let mut number = 1;
        while self.exists("SELECT 1 FROM jobs WHERE name = ?", [&name])? {
            number += 1;
            name = format!("{wanted}-{number}");
        }
        Ok(name)
    }
}

fn jobs_in_file(records: &[KnownField]) -> BTreeSet<JobId> {
    records
        .iter()
        .filter(|field| field.presence == FieldPresence::InFile)
        .map(|field| field.job)
        .collect()
}
