//! The files of obstacles alone, and what they add to each job.
//!
//! They are kept apart from the sites, so that they also reach a job whose boundary file has left
//! the inbox.

use std::collections::BTreeSet;

use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::database::Store;
use super::error::StoreResult;
use super::ids::{JobId, SiteId};
use super::json::{JsonColumn, JsonRow};
use super::read_boundary::ReadBoundary;
use crate::import::{ObstacleFile, Surroundings};
use crate::job::lifecycle::{JobChange, JobDoubts, RevisionKind};

/// The files of obstacles, and the hash of the content of each.
pub(super) struct KnownObstacles {
    files: Vec<ObstacleFile>,
    identities: Vec<FileIdentity>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct FileIdentity {
    name: String,
    fingerprint: String,
}

impl FileIdentity {
    /// A revision has the same name, and a renamed file the same content.
    fn lives_on_in(&self, other: &Self) -> bool {
        self.name == other.name || self.fingerprint == other.fingerprint
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct JobSurroundings {
    pub found: Surroundings,
    /// The files that `found` is from.
    used: Vec<FileIdentity>,
    /// Those that the job once kept off, and that are gone.
    lost: Vec<FileIdentity>,
}

impl JobSurroundings {
    /// A file may go by a slip, or when the inbox is tidied, while its wires still hang there.
    pub fn doubts(&self) -> Vec<String> {
        let mut doubts = self.found.doubts.clone();
        for FileIdentity { name, .. } in &self.lost {
            doubts.push(format!(
                "The plan no longer keeps off what {name} marked, as that file has left the inbox \
                 or is now read as a boundary. Put it back as it was, or release the job if those \
                 obstacles are gone."
            ));
        }
        doubts
    }
}

impl Store {
    /// Gives the jobs that it has changed.
    pub fn receive_obstacles(
        &mut self,
        file: &ObstacleFile,
        fingerprint: &str,
    ) -> StoreResult<Vec<JobId>> {
        let transaction = self.connection.unchecked_transaction()?;
        // It may have been read as a boundary before, or refused.
        if let Some(source) = self.source_named(&file.name)? {
            self.withdraw_jobs(source.id)?;
            let sql = "UPDATE sources SET fingerprint = '', same_as = NULL WHERE id = ?";
            self.execute(sql, [source.id])?;
        }
        self.save_obstacle_file(file, fingerprint)?;
        let changed = self.review_all_surroundings()?;
        transaction.commit()?;
        Ok(changed)
    }

    /// Forgets the files that have left the inbox. Gives the jobs that this has changed.
    pub fn forget_departed_obstacles(
        &mut self,
        inbox: &BTreeSet<String>,
    ) -> StoreResult<Vec<JobId>> {
        let mut departed: Vec<String> = self.values("SELECT name FROM obstacle_files", [])?;
        departed.retain(|name| !inbox.contains(name));
        if departed.is_empty() {
            return Ok(Vec::new());
        }
        let transaction = self.connection.unchecked_transaction()?;
        for name in departed {
            self.execute("DELETE FROM obstacle_files WHERE name = ?", [name])?;
        }
        let changed = self.review_all_surroundings()?;
        transaction.commit()?;
        Ok(changed)
    }

    /// For a file that has been read as a boundary or refused, and may have held obstacles alone.
    pub(super) fn update_obstacles_named(&self, boundary: &ReadBoundary) -> StoreResult<()> {
        let name = &boundary.source;
        let sql = "SELECT file_json FROM obstacle_files WHERE name = ?";
        let known: Option<ObstacleFile> =
            self.rows(sql, [name], |row| row.json("file_json"))?.pop();
        let file = match (&boundary.jobs, known) {
            (Ok(_), None) => return Ok(()),
            (Ok(_), Some(_)) => None,
            (Err(reason), Some(file)) => Some(file.refused(reason)),
            (Err(_), None) if self.has_been_boundary(name)? => return Ok(()),
            (Err(reason), None) => match ObstacleFile::suspected(name, reason) {
                None => return Ok(()),
                suspected => suspected,
            },
        };
        match file {
            Some(file) => self.save_obstacle_file(&file, &boundary.fingerprint)?,
            None => self.execute("DELETE FROM obstacle_files WHERE name = ?", [name])?,
        }
        self.review_all_surroundings()?;
        Ok(())
    }

    fn has_been_boundary(&self, name: &str) -> StoreResult<bool> {
        let sql = "SELECT 1 FROM revisions JOIN sources ON sources.id = source_id
                   WHERE name = ? AND readable";
        self.exists(sql, [name])
    }

    fn save_obstacle_file(&self, file: &ObstacleFile, fingerprint: &str) -> StoreResult<()> {
        self.execute(
            "INSERT OR REPLACE INTO obstacle_files (name, fingerprint, file_json) VALUES (?, ?, ?)",
            params![file.name, fingerprint, JsonColumn(file)],
        )
    }

    pub(super) fn known_obstacles(&self) -> StoreResult<KnownObstacles> {
        let sql = "SELECT * FROM obstacle_files ORDER BY name";
        let rows = self.rows(sql, [], |row| {
            let identity = FileIdentity {
                name: row.get("name")?,
                fingerprint: row.get("fingerprint")?,
            };
            Ok((row.json::<ObstacleFile>("file_json")?, identity))
        })?;
        let (files, identities) = rows.into_iter().unzip();
        Ok(KnownObstacles { files, identities })
    }

    pub(super) fn surroundings(&self, job: JobId) -> StoreResult<JobSurroundings> {
        let sql = "SELECT surroundings_json FROM jobs WHERE id = ?";
        self.row(sql, [job], |row| row.json("surroundings_json"))
    }

    /// Works out and saves what the files add to a job with this site. `before` is what they did.
    pub(super) fn update_surroundings(
        &self,
        job: JobId,
        site: SiteId,
        before: &JobSurroundings,
        known: &KnownObstacles,
    ) -> StoreResult<JobSurroundings> {
        let mut now = JobSurroundings::default();
        if !known.files.is_empty() {
            let (site, read_m) = self.flat_site(site)?;
            now.found = Surroundings::of(&site, read_m, &known.files);
        }
        now.used = known.identities.clone();
        now.used.retain(|file| now.found.files.contains(&file.name));
        now.lost = [before.lost.as_slice(), &before.used].concat();
        now.lost
            .retain(|file| !known.identities.iter().any(|other| file.lives_on_in(other)));
        if now != *before {
            let sql = "UPDATE jobs SET surroundings_json = ? WHERE id = ?";
            self.execute(sql, params![JsonColumn(&now), job])?;
        }
        Ok(now)
    }

    /// Gives the jobs whose obstacles or doubts have changed.
    fn review_all_surroundings(&self) -> StoreResult<Vec<JobId>> {
        let known = self.known_obstacles()?;
        let sql = "SELECT id, site_id FROM jobs WHERE site_id IS NOT NULL";
        let jobs = self.rows(sql, [], |row| Ok((row.get("id")?, row.get("site_id")?)))?;
        let mut changed = Vec::new();
        for (job, site) in jobs {
            if self.review_surroundings(job, site, &known)? {
                changed.push(job);
            }
        }
        Ok(changed)
    }

    fn review_surroundings(
        &self,
        job: JobId,
        site: SiteId,
        known: &KnownObstacles,
    ) -> StoreResult<bool> {
        let before = self.surroundings(job)?;
        let now = self.update_surroundings(job, site, &before, known)?;
        let has_same_shapes = now.found.has_same_shapes(&before.found);
        let old_doubts = before.doubts();
        if has_same_shapes && now.doubts() == old_doubts {
            return Ok(false);
        }
        let sql = "SELECT doubts_json FROM jobs WHERE id = ?";
        let raised: JobDoubts = self.row(sql, [job], |row| row.json("doubts_json"))?;
        let mut doubts = raised.from_file;
        doubts.retain(|doubt| !old_doubts.contains(doubt));
        doubts.extend(now.doubts());
        let kind = if has_same_shapes {
            RevisionKind::Unchanged
        } else {
            RevisionKind::OtherSurroundings
        };
        let outcome = Ok(doubts.as_slice());
        self.apply(job, JobChange::Read { outcome, kind })?;
        Ok(true)
    }
}
