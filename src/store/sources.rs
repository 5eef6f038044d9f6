//! Dropped files: their revisions, and the jobs that each revision makes or renews.

use std::collections::HashMap;

use rusqlite::{OptionalExtension, Transaction, params};

use super::json::Json;
use super::{Result, SiteId, Store, now};
use crate::layers::Layer;

/// A boundary whose content differs from what its name last held.
pub struct Arrival {
    pub source: String,
    pub fingerprint: String,
    pub inputs: Vec<Input>,
    pub sidecar: Layer,
    /// Its jobs, or why the whole file is refused.
    pub jobs: std::result::Result<Vec<ArrivedJob>, String>,
    /// The name of the job that carries a refusal of the whole file.
    pub fallback_name: String,
}

pub struct Input {
    pub name: String,
    pub content: Vec<u8>,
}

pub struct ArrivedJob {
    pub name: String,
    pub site: std::result::Result<SiteId, String>,
}

impl Store {
    /// The content that each name last held.
    pub fn fingerprints(&self) -> Result<HashMap<String, String>> {
        let pairs =
            self.all("SELECT name, fingerprint FROM sources", [], |row| Ok((row.get(0)?, row.get(1)?)))?;
        Ok(pairs.into_iter().collect())
    }

    /// Each file that made no job, with the file that it is a copy of.
    pub fn copies(&self) -> Result<Vec<(String, String)>> {
        self.all("SELECT name, same_as FROM sources WHERE same_as IS NOT NULL", [], |row| {
            Ok((row.get(0)?, row.get(1)?))
        })
    }

    pub fn receive(&mut self, arrival: &Arrival) -> Result<()> {
        let transaction = self.connection.transaction()?;
        let same_as = original_of(&transaction, arrival)?;
        let source = transaction.query_row(
            "INSERT INTO sources (name, fingerprint, same_as) VALUES (?1, ?2, ?3)
             ON CONFLICT (name) DO UPDATE SET fingerprint = ?2, same_as = ?3 RETURNING id",
            params![arrival.source, arrival.fingerprint, same_as],
            |row| row.get(0),
        )?;
        if same_as.is_some() {
            retire_jobs(&transaction, source, None)?;
        } else {
            let revision = add_revision(&transaction, source, arrival)?;
            match &arrival.jobs {
                Ok(jobs) => jobs.iter().try_for_each(|job| renew_job(&transaction, source, revision, job))?,
                Err(reason) => refuse_jobs(&transaction, source, revision, &arrival.fallback_name, reason)?,
            }
            retire_jobs(&transaction, source, Some(revision))?;
        }
        transaction.execute(
            "DELETE FROM sites WHERE id NOT IN (SELECT site_id FROM jobs WHERE site_id IS NOT NULL)",
            [],
        )?;
        Ok(transaction.commit()?)
    }
}

/// The other file that has already brought this content. A file with a past of its own is no
/// copy when it returns to it, and each unreadable file gets its own refusal.
fn original_of(transaction: &Transaction, arrival: &Arrival) -> rusqlite::Result<Option<String>> {
    let first: Option<String> = transaction
        .query_row(
            "SELECT name FROM revisions JOIN sources ON sources.id = source_id
             WHERE revisions.fingerprint = ?1 AND readable ORDER BY name = ?2 DESC, revisions.id",
            [&arrival.fingerprint, &arrival.source],
            |row| row.get(0),
        )
        .optional()?;
    Ok(first.filter(|name| *name != arrival.source && arrival.jobs.is_ok()))
}

fn add_revision(transaction: &Transaction, source: i64, arrival: &Arrival) -> rusqlite::Result<i64> {
    let readable = arrival.jobs.as_ref().is_ok_and(|jobs| jobs.iter().any(|job| job.site.is_ok()));
    transaction.execute(
        "INSERT INTO revisions (source_id, number, fingerprint, readable, sidecar_json, received_at)
         SELECT ?1, count(*) + 1, ?2, ?3, ?4, ?5 FROM revisions WHERE source_id = ?1",
        params![source, arrival.fingerprint, readable, Json(&arrival.sidecar), now()],
    )?;
    let revision = transaction.last_insert_rowid();
    for input in &arrival.inputs {
        transaction
            .execute("INSERT INTO inputs VALUES (?, ?, ?)", params![revision, input.name, input.content])?;
    }
    Ok(revision)
}

/// A job keeps its flights, and stays held, cancelled or done, through a revision.
fn renew_job(
    transaction: &Transaction,
    source: i64,
    revision: i64,
    job: &ArrivedJob,
) -> rusqlite::Result<()> {
    let (site, refusal) = (job.site.as_ref().ok(), job.site.as_ref().err());
    let renewed = transaction.execute(
        "UPDATE jobs SET revision_id = ?, site_id = ?, refusal = ?, edition = edition + 1, version = version + 1,
                         standing = replace(standing, 'replaced', 'active')
         WHERE source_id = ? AND name_in_source = ?",
        params![revision, site, refusal, source, job.name],
    )?;
    if renewed == 0 {
        transaction.execute(
            "INSERT INTO jobs (source_id, name_in_source, name, revision_id, site_id, refusal) VALUES (?, ?, ?, ?, ?, ?)",
            params![source, job.name, free_name(transaction, &job.name)?, revision, site, refusal],
        )?;
    }
    Ok(())
}

/// The boundary that was flown to so far has been withdrawn, so none of its jobs may go on.
fn refuse_jobs(
    transaction: &Transaction,
    source: i64,
    revision: i64,
    fallback: &str,
    reason: &str,
) -> rusqlite::Result<()> {
    let mut query = transaction
        .prepare("SELECT name_in_source FROM jobs WHERE source_id = ? AND standing != 'replaced'")?;
    let mut names =
        query.query_map([source], |row| row.get(0))?.collect::<rusqlite::Result<Vec<String>>>()?;
    if names.is_empty() {
        names.push(fallback.to_owned());
    }
    let refuse =
        |name| renew_job(transaction, source, revision, &ArrivedJob { name, site: Err(reason.to_owned()) });
    names.into_iter().try_for_each(refuse)
}

/// Marks the jobs that the source no longer holds.
fn retire_jobs(transaction: &Transaction, source: i64, revision: Option<i64>) -> rusqlite::Result<usize> {
    transaction.execute(
        "UPDATE jobs SET standing = 'replaced', site_id = NULL, refusal = NULL, edition = edition + 1, version = version + 1
         WHERE source_id = ? AND revision_id IS NOT ? AND standing != 'replaced'",
        params![source, revision],
    )
}

fn free_name(transaction: &Transaction, wanted: &str) -> rusqlite::Result<String> {
    let mut taken = transaction.prepare("SELECT 1 FROM jobs WHERE name = ?")?;
    let mut name = wanted.to_owned();
    for number in 2.. {
        if !taken.exists([&name])? {
            break;
        }
        name = format!("{wanted}-{number}");
    }
    Ok(name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::two_pass_site;
    use crate::store::{Change, Standing};

    fn drop_file(store: &mut Store, source: &str, content: &str, names: std::result::Result<&[&str], &str>) {
        let job = |name: &&str| ArrivedJob {
            name: (*name).into(),
            site: Ok(store.add_site(&two_pass_site(), &[]).unwrap()),
        };
        let arrival = Arrival {
            source: source.into(),
            fingerprint: content.into(),
            inputs: Vec::new(),
            sidecar: Layer::default(),
            jobs: names.map(|names| names.iter().map(job).collect()).map_err(String::from),
            fallback_name: "file".into(),
        };
        store.receive(&arrival).unwrap();
    }

    fn jobs(store: &Store) -> Vec<String> {
        let describe = |job: crate::store::Job| {
            format!(
                "{} r{} {:?}{}",
                job.name,
                job.revision,
                job.standing,
                job.refusal.map_or("", |_| " refused")
            )
        };
        store.jobs().unwrap().into_iter().map(describe).collect()
    }

    fn store() -> Store {
        Store::open(":memory:".as_ref()).unwrap()
    }

    #[test]
    fn a_copy_makes_no_job_but_a_namesake_does() {
        let mut store = store();
        drop_file(&mut store, "north.kml", "a", Ok(&["north"]));
        drop_file(&mut store, "copy.kml", "a", Ok(&["copy"]));
        drop_file(&mut store, "North.csv", "b", Ok(&["North"]));
        assert_eq!(jobs(&store), ["north r1 Active", "North-2 r1 Active"]);
        assert_eq!(store.copies().unwrap(), [("copy.kml".into(), "north.kml".into())]);
    }

    #[test]
    fn a_revision_renews_adds_and_retires_jobs() {
        let mut store = store();
        drop_file(&mut store, "farm.kml", "a", Ok(&["east", "west"]));
        store.change(1, Change::Standing(Standing::Held)).unwrap();
        drop_file(&mut store, "farm.kml", "b", Ok(&["east", "top"]));
        assert_eq!(jobs(&store), ["east r2 Held", "west r1 Replaced", "top r2 Active"]);
        drop_file(&mut store, "farm.kml", "a", Ok(&["east", "west"]));
        assert_eq!(jobs(&store), ["east r3 Held", "west r3 Active", "top r2 Replaced"]);
    }

    #[test]
    fn a_broken_revision_stops_the_files_jobs_until_it_is_mended() {
        let mut store = store();
        drop_file(&mut store, "farm.kml", "a", Ok(&["east"]));
        drop_file(&mut store, "farm.kml", "b", Err("cut short"));
        drop_file(&mut store, "other.kml", "b", Err("cut short"));
        assert_eq!(jobs(&store), ["east r2 Active refused", "file r1 Active refused"]);
        drop_file(&mut store, "farm.kml", "c", Ok(&["east"]));
        assert_eq!(jobs(&store)[0], "east r3 Active");
    }
}
