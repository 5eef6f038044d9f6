//! The boundary files that have been in the inbox, and their revisions.

use std::collections::HashMap;

use rusqlite::{Row, params};

use super::database::{Store, now};
use super::error::StoreResult;
use super::ids::{RevisionId, SourceId};
use super::json::{JsonColumn, JsonRow};
use super::read_boundary::ReadBoundary;
use super::sites::SiteBounds;
use crate::layers::SettingsLayer;

pub(super) struct StoredSource {
    pub id: SourceId,
    pub name: String,
    pub fingerprint: String,
    /// The name of the source that it is a copy of, which has the jobs.
    pub same_as: Option<String>,
}

impl Store {
    /// The content that each name last held. Left out are the files to read again: those that were
    /// not read as far as `range_m`, those that were refused, perhaps for what lay within another
    /// range, and those with doubts, perhaps about a raster that has been taken away since.
    pub fn fingerprints(&self, range_m: f64) -> StoreResult<HashMap<String, String>> {
        let mut fingerprints = HashMap::new();
        for source in self.rows("SELECT * FROM sources", [], read_source)? {
            fingerprints.insert(source.name, source.fingerprint);
        }
        let sql = "SELECT sources.name, reach_json FROM jobs
                   JOIN sources ON sources.id = source_id
                   LEFT JOIN sites ON sites.id = site_id
                   WHERE site_id IS NOT NULL OR refusal IS NOT NULL";
        let sites: Vec<(String, Option<SiteBounds>)> = self.rows(sql, [], |row| {
            Ok((row.get("name")?, row.optional_json("reach_json")?))
        })?;
        for (name, bounds) in sites {
            if bounds.is_none_or(|bounds| bounds.read_m() < range_m) {
                fingerprints.remove(&name);
            }
        }
        let sql = "SELECT sources.name FROM jobs JOIN sources ON sources.id = source_id
                   WHERE json_array_length(doubts_json, '$.from_file') > 0";
        for name in self.values::<String>(sql, [])? {
            fingerprints.remove(&name);
        }
        Ok(fingerprints)
    }

    /// Each file that made no job, with the file that it is a copy of.
    pub fn copies(&self) -> StoreResult<Vec<(String, String)>> {
        let sql = "SELECT name, same_as FROM sources WHERE same_as IS NOT NULL";
        self.rows(sql, [], |row| Ok((row.get("name")?, row.get("same_as")?)))
    }

    pub(super) fn source(&self, id: SourceId) -> StoreResult<StoredSource> {
        self.row("SELECT * FROM sources WHERE id = ?", [id], read_source)
    }

    pub(super) fn source_named(&self, name: &str) -> StoreResult<Option<StoredSource>> {
        let sql = "SELECT * FROM sources WHERE name = ?";
        Ok(self.rows(sql, [name], read_source)?.pop())
    }

    /// The sources that hold this content and are no copies, the oldest first.
    pub(super) fn sources_with_content(&self, fingerprint: &str) -> StoreResult<Vec<StoredSource>> {
        let sql = "SELECT * FROM sources WHERE fingerprint = ? AND same_as IS NULL ORDER BY id";
        self.rows(sql, [fingerprint], read_source)
    }

    /// The other file that has already brought this content. A file with a past of its own is no
    /// copy when it returns to it, and each unreadable file gets its own refusal.
    pub(super) fn original_of(&self, boundary: &ReadBoundary) -> StoreResult<Option<String>> {
        if boundary.jobs.is_err() {
            return Ok(None);
        }
        let sql = "SELECT name FROM revisions JOIN sources ON sources.id = source_id
                   WHERE revisions.fingerprint = ? AND readable ORDER BY revisions.id";
        let names: Vec<String> = self.values(sql, [&boundary.fingerprint])?;
        if names.contains(&boundary.source) {
            return Ok(None);
        }
        Ok(names.into_iter().next())
    }

    pub(super) fn save_source(
        &self,
        boundary: &ReadBoundary,
        same_as: Option<&str>,
    ) -> StoreResult<SourceId> {
        self.value(
            "INSERT INTO sources (name, fingerprint, same_as) VALUES (?1, ?2, ?3)
             ON CONFLICT (name) DO UPDATE SET fingerprint = ?2, same_as = ?3 RETURNING id",
            params![boundary.source, boundary.fingerprint, same_as],
        )
    }

    /// Whether its newest revision came with any settings.
    pub(super) fn has_sidecar(&self, source: SourceId) -> StoreResult<bool> {
        let sql = "SELECT sidecar_json FROM revisions WHERE source_id = ?
                   ORDER BY number DESC LIMIT 1";
        let newest: Option<SettingsLayer> = self
            .rows(sql, [source], |row| row.json("sidecar_json"))?
            .pop();
        Ok(newest.is_some_and(|sidecar| !sidecar.table.is_empty()))
    }

    pub(super) fn newest_revision(&self, source: SourceId) -> StoreResult<RevisionId> {
        self.value(
            "SELECT max(id) FROM revisions WHERE source_id = ?",
            [source],
        )
    }

    pub(super) fn add_revision(
        &self,
        source: SourceId,
        boundary: &ReadBoundary,
    ) -> StoreResult<()> {
        let is_readable = match &boundary.jobs {
            Ok(jobs) => jobs.iter().any(|job| job.site.is_ok()),
            Err(_) => false,
        };
        let revision = self.insert(
            "INSERT INTO revisions
                 (source_id, number, fingerprint, readable, sidecar_json, received_at)
             SELECT ?1, count(*) + 1, ?2, ?3, ?4, ?5 FROM revisions WHERE source_id = ?1",
            params![
                source,
                boundary.fingerprint,
                is_readable,
                JsonColumn(&boundary.sidecar),
                now()
            ],
        )?;
        for input in &boundary.inputs {
            let sql = "INSERT INTO inputs (revision_id, name, content) VALUES (?, ?, ?)";
            self.execute(sql, params![revision, input.name, input.content])?;
        }
        Ok(())
    }
}

fn read_source(row: &Row) -> rusqlite::Result<StoredSource> {
    Ok(StoredSource {
        id: row.get("id")?,
        name: row.get("name")?,
        fingerprint: row.get("fingerprint")?,
        same_as: row.get("same_as")?,
    })
}
