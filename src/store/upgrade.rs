//! Derives what format 2 adds from a database of format 1, in which a job was known by its name.

use geo::MapCoords;
use rusqlite::params;

use super::json::{Json, JsonRow};
use super::{JobChange, JobId, JobStatus, Result, Store, StoreError};
use crate::job::lifecycle::FieldState;
use crate::job::outline::FieldOutline;
use crate::job::regroup::{DrawnField, FieldPresence, FieldRecord, uncovered};
use crate::layers::SettingsLayer;
use crate::site::{CrsError, Site};

struct OldJob {
    id: JobId,
    source: i64,
    standing: JobStatus,
    application: u32,
    last_old_flight: i64,
    adjustments: SettingsLayer,
}

impl Store {
    pub(super) fn derive_fields(&self) -> Result<()> {
        // Ground goes to the job that held it last.
        let sql = "SELECT * FROM jobs ORDER BY standing = 'replaced', revision_id DESC, id";
        let jobs = self.all(sql, [], |row| {
            Ok(OldJob {
                id: row.get("id")?,
                source: row.get("source_id")?,
                standing: row.get("standing")?,
                application: row.get("application")?,
                last_old_flight: row.get("last_old_flight")?,
                adjustments: row.optional_json("adjustments_json")?.unwrap_or_default(),
            })
        })?;
        for job in &jobs {
            if job.standing == JobStatus::Replaced {
                self.derive_removed_fields(job)?;
            } else {
                self.derive_present_fields(job)?;
            }
        }
        self.connection
            .execute("ALTER TABLE jobs DROP COLUMN last_old_flight", [])?;
        for id in self.all("SELECT id FROM flights", [], |row| row.get(0))? {
            let stored = self.flight(id)?;
            let legs = self.wet_legs(stored.plan, stored.delivery.flight.sortie)?;
            self.connection.execute(
                "UPDATE flights SET wet_legs_json = ? WHERE id = ?",
                params![Json(legs), id],
            )?;
            self.deal_out(id)?;
        }
        for job in &jobs {
            self.review_overlaps_of(job.id)?;
            // Rows of the record may have moved, and it is not known which files the folder should have.
            self.apply(job.id, JobChange::FolderOutdated)?;
        }
        Ok(())
    }

    fn derive_present_fields(&self, job: &OldJob) -> Result<()> {
        let mut fields = self.last_drawn(job.id)?;
        if fields.is_empty() {
            fields.push(DrawnField {
                name: String::new(),
                outline: FieldOutline::default(),
            });
        }
        for field in fields {
            self.add_field(&job.record(field, FieldPresence::InFile, job.standing))?;
        }
        Ok(())
    }

    /// Format 1 forgot whether a replaced job had been held or cancelled, so its ground comes back held.
    fn derive_removed_fields(&self, job: &OldJob) -> Result<()> {
        let later = self.fields_of_source(job.source)?;
        for field in self.last_drawn(job.id)? {
            let heirs: Vec<&FieldRecord> = later
                .iter()
                .filter(|new| new.outline.overlaps(&field.outline))
                .collect();
            // What was sprayed before the job was repeated must not count as done.
            for heir in heirs
                .iter()
                .filter(|heir| heir.state.last_old_flight < job.last_old_flight)
            {
                for (id, state) in self.field_states(heir.job)? {
                    let application = state.application.max(job.application);
                    let last_old_flight = if id == heir.id {
                        job.last_old_flight
                    } else {
                        state.last_old_flight
                    };
                    self.set_field_state(
                        id,
                        &FieldState {
                            application,
                            last_old_flight,
                            ..state
                        },
                    )?;
                }
            }
            let covering: Vec<&FieldOutline> = heirs.iter().map(|heir| &heir.outline).collect();
            if let Some(outline) = uncovered(&field.outline, &covering) {
                self.add_field(&job.record(
                    DrawnField { outline, ..field },
                    FieldPresence::Removed,
                    JobStatus::Held,
                ))?;
            }
        }
        Ok(())
    }

    /// The fields of its site, or of its last plan if its file has since been refused or has dropped it.
    fn last_drawn(&self, job: JobId) -> Result<Vec<DrawnField>> {
        let sql = "SELECT coalesce(
                       (SELECT site_json FROM jobs JOIN sites ON sites.id = site_id WHERE jobs.id = ?1),
                       (SELECT job_json -> '$.site' FROM plans WHERE job_id = ?1 ORDER BY id DESC LIMIT 1)
                   ) AS site_json";
        match self
            .connection
            .query_row(sql, [job], |row| row.optional_json("site_json"))?
        {
            Some(site) => {
                drawn_fields(&site).map_err(|error| StoreError::Damaged(error.to_string()))
            }
            None => Ok(Vec::new()),
        }
    }
}

impl OldJob {
    fn record(
        &self,
        field: DrawnField,
        presence: FieldPresence,
        standing: JobStatus,
    ) -> FieldRecord {
        let mut state = FieldState {
            name: field.name,
            standing,
            is_standing_assumed: presence == FieldPresence::Removed,
            application: self.application,
            last_old_flight: self.last_old_flight,
            ..FieldState::default()
        };
        state.set_adjustments(self.adjustments.table.clone());
        FieldRecord {
            id: 0,
            job: self.id,
            former_job: None,
            presence,
            outline: field.outline,
            state,
        }
    }
}

pub fn drawn_fields(site: &Site) -> std::result::Result<Vec<DrawnField>, CrsError> {
    let projection = site.frame.projection()?;
    let to_degrees = |point| {
        projection.to_wgs84(point).map(|place| geo::Coord {
            x: place.lon,
            y: place.lat,
        })
    };
    let mut fields = Vec::new();
    for field in &site.fields {
        let outline = FieldOutline::new(&field.outline.try_map_coords(to_degrees)?);
        fields.push(DrawnField {
            name: field.name.clone(),
            outline,
        });
    }
    Ok(fields)
}
