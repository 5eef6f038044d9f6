//! Dropped files: their revisions, and which of them are copies or have been renamed.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use rusqlite::{OptionalExtension, params};

use super::fields::bounds_of;
use super::json::{Json, JsonRow};
use super::{Result, SiteBounds, SiteId, Store, now};
use crate::job::regroup::{DrawnField, FieldPresence, count_recognised};
use crate::layers::SettingsLayer;

/// A file that has left the inbox lives on in a new one that has this share of its fields.
const MIN_SHARE_RECOGNISED: f64 = 0.25;
const SIDECAR_LEFT_BEHIND: &str = "The file was renamed without its sidecar, so the settings in that no longer apply. \
                                   Give the sidecar the new name too, or release the job to go on without it.";

/// A boundary that is new, has changed, or must be read again to a greater range.
pub struct ReadBoundary {
    pub source: String,
    pub fingerprint: String,
    pub inputs: Vec<InputFile>,
    pub sidecar: SettingsLayer,
    /// Its jobs, or why the whole file is refused.
    pub jobs: std::result::Result<Vec<ReadJob>, String>,
    /// The name of the job that carries a refusal of the whole file.
    pub fallback_name: String,
    /// The names of all the boundaries that are in the inbox.
    pub inbox: Arc<BTreeSet<String>>,
}

pub struct InputFile {
    pub name: String,
    pub content: Vec<u8>,
}

pub struct ReadJob {
    pub name: String,
    pub fields: Vec<DrawnField>,
    pub site: std::result::Result<SiteId, String>,
    pub doubts: Vec<String>,
}

/// What an arrival turned out to be.
#[derive(Debug, Default, PartialEq)]
pub struct RevisionOutcome {
    /// The name that the file had before.
    pub renamed_from: Option<String>,
    /// Whether its content is new, as against read once more.
    pub is_revision: bool,
}

struct Source {
    id: i64,
    name: String,
    fingerprint: String,
    same_as: Option<String>,
}

impl Store {
    /// The content that each name last held, but for the files to read again: those that were not read as
    /// far as `range_m`, and those that were refused, perhaps for what lay within another range.
    pub fn fingerprints(&self, range_m: f64) -> Result<HashMap<String, String>> {
        let pairs = self.all("SELECT name, fingerprint FROM sources", [], |row| {
            Ok((row.get(0)?, row.get(1)?))
        })?;
        let mut fingerprints: HashMap<String, String> = pairs.into_iter().collect();
        let sql = "SELECT sources.name, reach_json FROM jobs
                   JOIN sources ON sources.id = source_id LEFT JOIN sites ON sites.id = site_id
                   WHERE site_id IS NOT NULL OR refusal IS NOT NULL";
        let sites: Vec<(String, Option<SiteBounds>)> = self.all(sql, [], |row| {
            Ok((row.get(0)?, row.optional_json("reach_json")?))
        })?;
        for (name, reach) in sites {
            if reach.is_none_or(|reach| reach.read_m() < range_m) {
                fingerprints.remove(&name);
            }
        }
        Ok(fingerprints)
    }

    /// Each file that made no job, with the file that it is a copy of.
    pub fn copies(&self) -> Result<Vec<(String, String)>> {
        self.all(
            "SELECT name, same_as FROM sources WHERE same_as IS NOT NULL",
            [],
            |row| Ok((row.get(0)?, row.get(1)?)),
        )
    }

    pub fn receive(&mut self, arrival: &ReadBoundary) -> Result<RevisionOutcome> {
        let transaction = self.connection.unchecked_transaction()?;
        let mut intake = RevisionOutcome::default();
        let mut had_sidecar = false;
        if let Some(former) = self.former_self(arrival)? {
            had_sidecar = self.has_sidecar(former.id)?;
            self.rename(&former, &arrival.source)?;
            intake.renamed_from = Some(former.name);
        }
        let before = self.source(&arrival.source)?;
        let same_as = self.original_of(arrival)?;
        intake.is_revision = before.is_none_or(|before| {
            before.fingerprint != arrival.fingerprint || before.same_as != same_as
        });
        let source = self.connection.query_row(
            "INSERT INTO sources (name, fingerprint, same_as) VALUES (?1, ?2, ?3)
             ON CONFLICT (name) DO UPDATE SET fingerprint = ?2, same_as = ?3 RETURNING id",
            params![arrival.source, arrival.fingerprint, same_as],
            |row| row.get(0),
        )?;
        let has_lost_sidecar: bool = self.connection.query_row(
            "UPDATE sources SET has_lost_sidecar = (has_lost_sidecar OR ?) AND ? WHERE id = ?
             RETURNING has_lost_sidecar",
            params![had_sidecar, arrival.sidecar.origin.is_empty(), source],
            |row| row.get(0),
        )?;
        let doubts = if has_lost_sidecar {
            vec![SIDECAR_LEFT_BEHIND.to_owned()]
        } else {
            Vec::new()
        };
        if same_as.is_some() {
            self.withdraw_jobs(source)?;
        } else {
            if intake.is_revision {
                self.add_revision(source, arrival)?;
            }
            self.renew_jobs(source, arrival, intake.is_revision, &doubts)?;
        }
        self.connection.execute(
            "DELETE FROM sites WHERE id NOT IN (SELECT site_id FROM jobs WHERE site_id IS NOT NULL)",
            [],
        )?;
        transaction.commit()?;
        Ok(intake)
    }

    /// A copy whose original has left the inbox is that file under a new name. Gives the old names.
    pub fn adopt_copies(&mut self, inbox: &BTreeSet<String>) -> Result<Vec<String>> {
        let transaction = self.connection.unchecked_transaction()?;
        let mut old_names = Vec::new();
        for (copy, original) in self.copies()? {
            if !inbox.contains(&copy) || inbox.contains(&original) {
                continue;
            }
            let (Some(copy), Some(original)) = (self.source(&copy)?, self.source(&original)?)
            else {
                continue;
            };
            if copy.fingerprint == original.fingerprint {
                self.rename(&original, &copy.name)?;
                old_names.push(original.name);
            }
        }
        transaction.commit()?;
        Ok(old_names)
    }

    fn source(&self, name: &str) -> Result<Option<Source>> {
        Ok(self.sources_where("name = ?", name)?.pop())
    }

    fn sources_where(&self, condition: &str, value: impl rusqlite::ToSql) -> Result<Vec<Source>> {
        let sql = format!(
            "SELECT id, name, fingerprint, same_as FROM sources WHERE {condition} ORDER BY id"
        );
        self.all(&sql, [value], |row| {
            Ok(Source {
                id: row.get(0)?,
                name: row.get(1)?,
                fingerprint: row.get(2)?,
                same_as: row.get(3)?,
            })
        })
    }

    /// The file that has left the inbox and that the arrival carries on, by its content or else its ground.
    fn former_self(&self, arrival: &ReadBoundary) -> Result<Option<Source>> {
        let drawn: Vec<&DrawnField> = arrival
            .jobs
            .iter()
            .flatten()
            .flat_map(|job| &job.fields)
            .collect();
        if let Some(own) = self
            .source(&arrival.source)?
            .filter(|own| own.same_as.is_none())
        {
            let is_unchanged = own.fingerprint == arrival.fingerprint;
            if is_unchanged || count_recognised(&self.fields_of_source(own.id)?, &drawn) > 0 {
                return Ok(None);
            }
        }
        let has_left = |source: &Source| {
            source.name != arrival.source && !arrival.inbox.contains(&source.name)
        };
        let twins =
            self.sources_where("fingerprint = ? AND same_as IS NULL", &arrival.fingerprint)?;
        if let Some(twin) = twins.into_iter().find(has_left) {
            return Ok(Some(twin));
        }
        // A true copy takes nothing over from a third file.
        let original = self.original_of(arrival)?;
        if original.is_some_and(|original| arrival.inbox.contains(&original)) {
            return Ok(None);
        }
        let Some(bounds) = bounds_of(drawn.iter().map(|field| &field.outline)) else {
            return Ok(None);
        };
        let near: BTreeSet<i64> = self
            .fields_near(bounds)?
            .iter()
            .map(|place| place.source)
            .collect();
        let mut candidates = Vec::new();
        for id in near {
            let Some(source) = self.sources_where("id = ?", id)?.pop().filter(has_left) else {
                continue;
            };
            let mut fields = self.fields_of_source(id)?;
            fields.retain(|field| field.presence == FieldPresence::InFile);
            let recognised = count_recognised(&fields, &drawn);
            if recognised > 0 && recognised as f64 >= MIN_SHARE_RECOGNISED * fields.len() as f64 {
                candidates.push((recognised, source));
            }
        }
        Ok(candidates
            .into_iter()
            .max_by_key(|(recognised, _)| *recognised)
            .map(|(_, source)| source))
    }

    /// Whatever had the new name is overwritten. If it has a past, that is kept under the old name.
    fn rename(&self, source: &Source, new_name: &str) -> Result<()> {
        let overwritten = self.source(new_name)?;
        if let Some(overwritten) = &overwritten {
            self.withdraw_jobs(overwritten.id)?;
            // No file can have this name.
            let sql =
                "UPDATE sources SET name = '/', fingerprint = '', same_as = NULL WHERE id = ?";
            self.connection.execute(sql, [overwritten.id])?;
        }
        self.connection.execute(
            "UPDATE sources SET name = ? WHERE id = ?",
            params![new_name, source.id],
        )?;
        self.connection.execute(
            "UPDATE sources SET same_as = ? WHERE same_as = ?",
            [new_name, &source.name],
        )?;
        if let Some(overwritten) = overwritten {
            let sql = "DELETE FROM sources WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM revisions WHERE source_id = ?1)";
            self.connection.execute(sql, [overwritten.id])?;
            let sql = "UPDATE sources SET name = ? WHERE id = ?";
            self.connection
                .execute(sql, params![source.name, overwritten.id])?;
        }
        let jobs = self.job_ids(source.id)?;
        self.changed.borrow_mut().extend(jobs);
        Ok(())
    }

    fn has_sidecar(&self, source: i64) -> Result<bool> {
        let sql =
            "SELECT sidecar_json FROM revisions WHERE source_id = ? ORDER BY number DESC LIMIT 1";
        let sidecars: Vec<SettingsLayer> =
            self.all(sql, [source], |row| row.json("sidecar_json"))?;
        Ok(sidecars.iter().any(|sidecar| !sidecar.table.is_empty()))
    }

    /// The other file that has already brought this content. A file with a past of its own is no
    /// copy when it returns to it, and each unreadable file gets its own refusal.
    fn original_of(&self, arrival: &ReadBoundary) -> Result<Option<String>> {
        let sql = "SELECT name FROM revisions JOIN sources ON sources.id = source_id
                   WHERE revisions.fingerprint = ?1 AND readable ORDER BY name = ?2 DESC, revisions.id";
        let first: Option<String> = self
            .connection
            .query_row(sql, [&arrival.fingerprint, &arrival.source], |row| {
                row.get(0)
            })
            .optional()?;
        Ok(first.filter(|name| *name != arrival.source && arrival.jobs.is_ok()))
    }

    fn add_revision(&self, source: i64, arrival: &ReadBoundary) -> Result<()> {
        let readable = arrival
            .jobs
            .as_ref()
            .is_ok_and(|jobs| jobs.iter().any(|job| job.site.is_ok()));
        self.connection.execute(
            "INSERT INTO revisions (source_id, number, fingerprint, readable, sidecar_json, received_at)
             SELECT ?1, count(*) + 1, ?2, ?3, ?4, ?5 FROM revisions WHERE source_id = ?1",
            params![source, arrival.fingerprint, readable, Json(&arrival.sidecar), now()],
        )?;
        let revision = self.connection.last_insert_rowid();
        for input in &arrival.inputs {
            self.connection.execute(
                "INSERT INTO inputs VALUES (?, ?, ?)",
                params![revision, input.name, input.content],
            )?;
        }
        Ok(())
    }
}
