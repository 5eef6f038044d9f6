//! The step in Rust from format 1, in which a job was known by its name, to format 2, in which it
//! is known by its fields.

use geo::{Coord, MapCoords};
use rusqlite::Row;

use super::database::Store;
use super::error::{StoreError, StoreResult};
use super::fields::UNSAVED;
use super::ids::{FlightId, JobId, SourceId};
use super::json::JsonRow;
use crate::job::ground::FieldOutline;
use crate::job::lifecycle::{FieldState, JobChange, JobStatus};
use crate::job::revision::{DrawnField, FieldPresence, KnownField, uncovered_part};
use crate::layers::SettingsLayer;
use crate::site::{CrsError, Site};

/// The state that format 1 kept for a whole job.
struct Format1Job {
    id: JobId,
    source: SourceId,
    status: JobStatus,
    application: u32,
    last_old_flight: FlightId,
    adjustments: SettingsLayer,
}

impl Store {
    /// Fills the tables of fields and shares, which `schema_2.sql` has made.
    pub(super) fn upgrade_to_format_2(&self) -> StoreResult<()> {
        // Replaced jobs come last, so that ground goes to the job that held it most recently.
        let sql = "SELECT * FROM jobs ORDER BY standing = 'replaced', revision_id DESC, id";
        let jobs = self.rows(sql, [], read_format_1_job)?;
        for job in &jobs {
            if job.status == JobStatus::Replaced {
                self.derive_removed_fields(job)?;
            } else {
                self.derive_present_fields(job)?;
            }
        }
        self.execute("ALTER TABLE jobs DROP COLUMN last_old_flight", [])?;
        for id in self.values("SELECT id FROM flights", [])? {
            let stored = self.flight(id)?;
            self.save_planned_legs(id, stored.plan, stored.record.flight.sortie)?;
            self.divide_flight(id)?;
        }
        for job in &jobs {
            self.review_overlaps_of(job.id)?;
            // Rows of the record may have moved, and format 1 did not count a folder's files.
            self.apply(job.id, JobChange::FolderOutdated)?;
        }
        Ok(())
    }

    fn derive_present_fields(&self, job: &Format1Job) -> StoreResult<()> {
        let mut fields = self.last_drawn_fields(job.id)?;
        if fields.is_empty() {
            fields.push(DrawnField::default());
        }
        for field in fields {
            self.add_field(&job.field_record(field))?;
        }
        Ok(())
    }

    fn derive_removed_fields(&self, job: &Format1Job) -> StoreResult<()> {
        let later = self.fields_of_source(job.source)?;
        for field in self.last_drawn_fields(job.id)? {
            let mut covering = Vec::new();
            for successor in &later {
                if successor.outline.overlaps(&field.outline) {
                    self.carry_application_over(job, successor)?;
                    covering.push(&successor.outline);
                }
            }
            if let Some(outline) = uncovered_part(&field.outline, &covering) {
                let mut record = job.field_record(DrawnField { outline, ..field });
                record.presence = FieldPresence::Removed;
                // Format 1 forgot whether a replaced job had been held or cancelled.
                record.state.status = JobStatus::Held;
                record.state.is_status_assumed = true;
                self.add_field(&record)?;
            }
        }
        Ok(())
    }

    /// What was sprayed before `replaced` was repeated must not count as done for its successor.
    fn carry_application_over(
        &self,
        replaced: &Format1Job,
        successor: &KnownField,
    ) -> StoreResult<()> {
        if successor.state.last_old_flight >= replaced.last_old_flight {
            return Ok(());
        }
        for (id, mut state) in self.field_states(successor.job)? {
            state.application = state.application.max(replaced.application);
            if id == successor.id {
                state.last_old_flight = replaced.last_old_flight;
            }
            self.set_field_state(id, &state)?;
        }
        Ok(())
    }

    /// The fields of the job's site, or of its last plan if it has lost its site since.
    fn last_drawn_fields(&self, job: JobId) -> StoreResult<Vec<DrawnField>> {
        let sql = "
            SELECT coalesce(
                (SELECT site_json FROM jobs JOIN sites ON sites.id = site_id WHERE jobs.id = ?1),
                (SELECT job_json -> '$.site' FROM plans WHERE job_id = ?1 ORDER BY id DESC LIMIT 1)
            ) AS site_json";
        let Some(site) = self.row(sql, [job], |row| row.optional_json("site_json"))? else {
            return Ok(Vec::new());
        };
        drawn_fields(&site).map_err(|error| StoreError::Damaged(error.to_string()))
    }
}

impl Format1Job {
    /// A field in the file, with this job's state.
    fn field_record(&self, field: DrawnField) -> KnownField {
        let mut state = FieldState {
            name: field.name,
            status: self.status,
            application: self.application,
            last_old_flight: self.last_old_flight,
            ..FieldState::default()
        };
        state.set_adjustments(self.adjustments.table.clone());
        KnownField {
            id: UNSAVED,
            job: self.id,
            former_job: None,
            presence: FieldPresence::InFile,
            outline: field.outline,
            state,
        }
    }
}

fn read_format_1_job(row: &Row) -> rusqlite::Result<Format1Job> {
    Ok(Format1Job {
        id: row.get("id")?,
        source: row.get("source_id")?,
        status: row.get("standing")?,
        application: row.get("application")?,
        last_old_flight: row.get("last_old_flight")?,
        adjustments: row.optional_json("adjustments_json")?.unwrap_or_default(),
    })
}

/// The site's fields in WGS84.
pub fn drawn_fields(site: &Site) -> Result<Vec<DrawnField>, CrsError> {
    let projection = site.frame.projection()?;
    let mut fields = Vec::new();
    for field in &site.fields {
        let degrees = field.outline.try_map_coords(|corner| {
            let place = projection.to_wgs84(corner);
            place.map(|place| Coord::from((place.lon, place.lat)))
        })?;
        fields.push(DrawnField {
            name: field.name.clone(),
            outline: FieldOutline::new(&degrees),
        });
    }
    Ok(fields)
}
