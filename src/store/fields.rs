//! The ground of each source, field by field, with its state.

use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ToSqlOutput, ValueRef};
use rusqlite::{Row, ToSql, params};

use super::database::Store;
use super::error::StoreResult;
use super::ids::{FieldId, JobId, SourceId};
use super::json::{JsonColumn, JsonRow};
use crate::job::ground::DegreeBox;
use crate::job::lifecycle::FieldState;
use crate::job::revision::{FieldPresence, KnownField};

/// The id of a record that has not been saved yet.
pub(super) const UNSAVED: FieldId = 0;

impl ToSql for FieldPresence {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        let text = match self {
            Self::InFile => "in_file",
            Self::Removed => "removed",
            Self::Offcut => "offcut",
        };
        Ok(text.into())
    }
}

impl FromSql for FieldPresence {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        match value.as_str()? {
            "in_file" => Ok(Self::InFile),
            "removed" => Ok(Self::Removed),
            "offcut" => Ok(Self::Offcut),
            _ => Err(FromSqlError::InvalidType),
        }
    }
}

/// Where a field lies and whose it is, without the cost of reading its outline.
pub(super) struct FieldPlace {
    pub id: FieldId,
    pub job: JobId,
    pub source: SourceId,
    pub bounds: DegreeBox,
}

impl Store {
    pub(super) fn fields_of_source(&self, source: SourceId) -> StoreResult<Vec<KnownField>> {
        let sql = "SELECT fields.* FROM jobs JOIN fields ON job_id = jobs.id
                   WHERE source_id = ? ORDER BY fields.id";
        self.rows(sql, [source], read_field)
    }

    pub(super) fn fields_of_job(&self, job: JobId) -> StoreResult<Vec<KnownField>> {
        let sql = "SELECT * FROM fields WHERE job_id = ? ORDER BY id";
        self.rows(sql, [job], read_field)
    }

    pub(super) fn field(&self, id: FieldId) -> StoreResult<KnownField> {
        self.row("SELECT * FROM fields WHERE id = ?", [id], read_field)
    }

    pub(super) fn source_of_job(&self, job: JobId) -> StoreResult<SourceId> {
        self.value("SELECT source_id FROM jobs WHERE id = ?", [job])
    }

    /// The fields of any source whose boxes meet `bounds`, the oldest first.
    pub(super) fn fields_near(&self, bounds: DegreeBox) -> StoreResult<Vec<FieldPlace>> {
        // No field is as tall as a degree, so the index need only be searched that far south.
        // Longitudes wrap round, so they are compared below and not in SQL.
        let sql = "SELECT fields.id, job_id, source_id, south, north, west, east
                   FROM fields JOIN jobs ON jobs.id = job_id
                   WHERE south BETWEEN ?1 - 1 AND ?2 AND north >= ?1";
        let mut places = self.rows(sql, [bounds.south, bounds.north], |row| {
            Ok(FieldPlace {
                id: row.get("id")?,
                job: row.get("job_id")?,
                source: row.get("source_id")?,
                bounds: read_bounds(row)?,
            })
        })?;
        places.retain(|place| place.bounds.meets(bounds));
        places.sort_by_key(|place| place.id);
        Ok(places)
    }

    /// Of those of the job's fields that are in its file.
    pub(super) fn field_states(&self, job: JobId) -> StoreResult<Vec<(FieldId, FieldState)>> {
        let sql = "SELECT id, state_json FROM fields WHERE job_id = ? AND presence = ? ORDER BY id";
        self.rows(sql, params![job, FieldPresence::InFile], |row| {
            Ok((row.get("id")?, row.json("state_json")?))
        })
    }

    pub(super) fn set_field_state(&self, id: FieldId, state: &FieldState) -> StoreResult<()> {
        let sql = "UPDATE fields SET state_json = ? WHERE id = ?";
        self.execute(sql, params![JsonColumn(state), id])
    }

    /// Saves all but the outline, which never changes.
    pub(super) fn update_field(&self, field: &KnownField) -> StoreResult<()> {
        self.execute(
            "UPDATE fields SET job_id = ?, former_job_id = ?, presence = ?, state_json = ?
             WHERE id = ?",
            params![
                field.job,
                field.former_job,
                field.presence,
                JsonColumn(&field.state),
                field.id,
            ],
        )
    }

    /// It gets a new id, whatever `field` has.
    pub(super) fn add_field(&self, field: &KnownField) -> StoreResult<()> {
        let bounds = field.outline.bounds();
        self.execute(
            "INSERT INTO fields (job_id, former_job_id, presence, south, north, west, east,
                                 state_json, outline_json)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                field.job,
                field.former_job,
                field.presence,
                bounds.map(|bounds| bounds.south),
                bounds.map(|bounds| bounds.north),
                bounds.map(|bounds| bounds.west),
                bounds.map(|bounds| bounds.east),
                JsonColumn(&field.state),
                JsonColumn(&field.outline),
            ],
        )
    }

    /// The flights that had a share in it must then be divided again.
    pub(super) fn delete_field(&self, id: FieldId) -> StoreResult<()> {
        self.execute("DELETE FROM shares WHERE field_id = ?", [id])?;
        self.execute("DELETE FROM fields WHERE id = ?", [id])
    }
}

pub(super) fn read_bounds(row: &Row) -> rusqlite::Result<DegreeBox> {
    Ok(DegreeBox {
        south: row.get("south")?,
        north: row.get("north")?,
        west: row.get("west")?,
        east: row.get("east")?,
    })
}

fn read_field(row: &Row) -> rusqlite::Result<KnownField> {
    Ok(KnownField {
        id: row.get("id")?,
        job: row.get("job_id")?,
        former_job: row.get("former_job_id")?,
        presence: row.get("presence")?,
        outline: row.json("outline_json")?,
        state: row.json("state_json")?,
    })
}
