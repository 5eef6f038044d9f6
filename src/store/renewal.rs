//! Carries a source's jobs over into its newest revision, as `job::regroup` decides.

use std::collections::{BTreeSet, HashSet};

use rusqlite::params;

use super::{JobChange, JobId, JobStatus, ReadBoundary, ReadJob, Result, SiteId, Store};
use crate::job::lifecycle::RevisionKind;
use crate::job::regroup::{FieldGroup, FieldPresence, FieldRecord, KnownJob, Regrouping, regroup};

impl Store {
    /// `doubts` concern all of the file's jobs.
    pub(super) fn renew_jobs(
        &self,
        source: i64,
        arrival: &ReadBoundary,
        is_revision: bool,
        doubts: &[String],
    ) -> Result<()> {
        let sql = "SELECT max(id) FROM revisions WHERE source_id = ?";
        let revision: i64 = self.connection.query_row(sql, [source], |row| row.get(0))?;
        let records = self.fields_of_source(source)?;
        let live = live_jobs(&records);
        let stand_in;
        let arrived = match &arrival.jobs {
            Ok(jobs) => jobs.as_slice(),
            Err(reason) if live.is_empty() => {
                let name = arrival.fallback_name.clone();
                stand_in = [ReadJob {
                    name,
                    fields: Vec::new(),
                    site: Err(reason.clone()),
                    doubts: Vec::new(),
                }];
                &stand_in
            }
            // The boundary that was flown to so far has been withdrawn, so none of its jobs may go on.
            Err(reason) => {
                for job in live {
                    self.set_site(job, revision, None)?;
                    self.apply(
                        job,
                        JobChange::Read {
                            outcome: Err(reason),
                            novelty: RevisionKind::Revision,
                        },
                    )?;
                }
                return Ok(());
            }
        };
        let groups: Vec<FieldGroup> = arrived
            .iter()
            .map(|job| FieldGroup {
                name: &job.name,
                fields: &job.fields,
            })
            .collect();
        let regrouping = regroup(&records, &self.known_jobs(source)?, &groups);
        let mut jobs = Vec::new();
        for (next, arrived) in regrouping.jobs.iter().zip(arrived) {
            jobs.push(match next.job {
                Some(job) => job,
                None => self.add_job(source, revision, &arrived.name)?,
            });
        }
        self.save_regrouping(source, &records, regrouping, &jobs)?;
        for (&job, arrived) in jobs.iter().zip(arrived) {
            let site = arrived.site.as_ref().ok().copied();
            let novelty = if is_revision {
                RevisionKind::Revision
            } else {
                self.novelty(job, site)?
            };
            let all_doubts = [&arrived.doubts, doubts].concat();
            let outcome = arrived
                .site
                .as_ref()
                .map(|_| all_doubts.as_slice())
                .map_err(String::as_str);
            self.set_site(job, revision, site)?;
            self.apply(job, JobChange::Read { outcome, novelty })?;
        }
        self.finish_renewal(&records, &jobs)
    }

    /// For a file that has become a copy of another, or has been overwritten by one.
    pub(super) fn withdraw_jobs(&self, source: i64) -> Result<()> {
        let records = self.fields_of_source(source)?;
        self.save_regrouping(source, &records, regroup(&records, &[], &[]), &[])?;
        self.finish_renewal(&records, &[])
    }

    /// `records` are the fields as they were, and `jobs` those that go on.
    fn finish_renewal(&self, records: &[FieldRecord], jobs: &[JobId]) -> Result<()> {
        let going_on: BTreeSet<JobId> = jobs.iter().copied().collect();
        let known: BTreeSet<JobId> = records.iter().map(|field| field.job).collect();
        let live = live_jobs(records);
        for &job in known.difference(&going_on) {
            if live.contains(&job) {
                self.connection
                    .execute("UPDATE jobs SET site_id = NULL WHERE id = ?", [job])?;
                self.apply(job, JobChange::Withdrawn)?;
            } else {
                // Its record may have moved on with the ground.
                self.apply(job, JobChange::FolderOutdated)?;
            }
        }
        for &job in &going_on {
            self.review_overlaps_of(job)?;
        }
        // A new file has nothing yet that could trouble another.
        if !records.is_empty() {
            for job in self.jobs_with_overlaps()? {
                self.review_overlaps_of(job)?;
            }
            if records
                .iter()
                .any(|field| matches!(field.state.standing, JobStatus::Held | JobStatus::Cancelled))
            {
                self.review_overlaps_around(&going_on)?;
            }
        }
        Ok(())
    }

    /// `jobs` has the job of each group.
    fn save_regrouping(
        &self,
        source: i64,
        records: &[FieldRecord],
        next: Regrouping,
        jobs: &[JobId],
    ) -> Result<()> {
        let mut wanted = Vec::new();
        for (group, &job) in next.jobs.into_iter().zip(jobs) {
            for new in group.fields {
                let old = new.origin.map(|origin| &records[origin]);
                let former_job = old.and_then(|old| {
                    if old.job == job {
                        old.former_job
                    } else {
                        Some(old.job)
                    }
                });
                let presence = FieldPresence::InFile;
                let field = FieldRecord {
                    id: 0,
                    job,
                    former_job,
                    presence,
                    outline: new.outline,
                    state: new.state,
                };
                wanted.push((old, field));
            }
        }
        for left in next.remainders {
            let old = &records[left.origin];
            let job = left.group.map_or(old.job, |group| jobs[group]);
            wanted.push((
                Some(old),
                FieldRecord {
                    job,
                    presence: left.presence,
                    outline: left.outline,
                    ..old.clone()
                },
            ));
        }

        let mut kept = HashSet::new();
        let mut added = Vec::new();
        for (old, field) in wanted {
            match old {
                Some(old) if old.outline == field.outline && kept.insert(old.id) => self
                    .update_field(&FieldRecord {
                        id: old.id,
                        ..field
                    })?,
                _ => added.push(field),
            }
        }
        let gone: Vec<&FieldRecord> = records
            .iter()
            .filter(|old| !kept.contains(&old.id))
            .collect();
        let changes: Vec<_> = gone
            .iter()
            .copied()
            .chain(&added)
            .filter_map(|field| field.outline.bounds())
            .collect();
        let flights = self.flights_near(source, &changes)?;
        for old in gone {
            self.delete_field(old.id)?;
        }
        for field in &added {
            self.add_field(field)?;
        }
        for flight in flights {
            self.deal_out(flight)?;
        }
        Ok(())
    }

    /// What the same file brings when it is read again.
    fn novelty(&self, job: JobId, site: Option<SiteId>) -> Result<RevisionKind> {
        let sql = "SELECT 1 FROM jobs JOIN sites AS old ON old.id = site_id JOIN sites AS new ON new.id = ?
                   WHERE jobs.id = ? AND old.site_json = new.site_json
                     AND old.grid_json IS new.grid_json AND old.heights IS new.heights";
        let is_same = self
            .connection
            .prepare_cached(sql)?
            .exists(params![site, job])?;
        Ok(if is_same {
            RevisionKind::Nothing
        } else {
            RevisionKind::Surroundings
        })
    }

    fn set_site(&self, job: JobId, revision: i64, site: Option<SiteId>) -> Result<()> {
        let sql = "UPDATE jobs SET revision_id = ?, site_id = ? WHERE id = ?";
        self.connection
            .prepare_cached(sql)?
            .execute(params![revision, site, job])?;
        self.changed.borrow_mut().insert(job);
        Ok(())
    }

    fn known_jobs(&self, source: i64) -> Result<Vec<KnownJob>> {
        let sql = "SELECT id, name_in_source,
                          EXISTS (SELECT 1 FROM fields JOIN shares ON field_id = fields.id WHERE job_id = jobs.id)
                   FROM jobs WHERE source_id = ?";
        self.all(sql, [source], |row| {
            Ok(KnownJob {
                id: row.get(0)?,
                name: row.get(1)?,
                has_flights: row.get(2)?,
            })
        })
    }

    fn add_job(&self, source: i64, revision: i64, wanted: &str) -> Result<JobId> {
        let name = self.free_name(wanted)?;
        let sql = "SELECT 1 FROM jobs WHERE source_id = ? AND name_in_source = ?";
        let is_taken = self
            .connection
            .prepare_cached(sql)?
            .exists(params![source, wanted])?;
        self.connection.execute(
            "INSERT INTO jobs (source_id, name_in_source, name, revision_id) VALUES (?, ?, ?, ?)",
            params![
                source,
                if is_taken { &name } else { wanted },
                name,
                revision
            ],
        )?;
        Ok(self.connection.last_insert_rowid())
    }

    fn free_name(&self, wanted: &str) -> Result<String> {
        let mut taken = self
            .connection
            .prepare_cached("SELECT 1 FROM jobs WHERE name = ?")?;
        let mut name = wanted.to_owned();
        for number in 2.. {
            if !taken.exists([&name])? {
                break;
            }
            name = format!("{wanted}-{number}");
        }
        Ok(name)
    }
}

fn live_jobs(records: &[FieldRecord]) -> BTreeSet<JobId> {
    records
        .iter()
        .filter(|field| field.presence == FieldPresence::InFile)
        .map(|field| field.job)
        .collect()
}
