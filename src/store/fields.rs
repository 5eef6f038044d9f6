//! The ground of each source, field by field, with its state.

use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ToSqlOutput, ValueRef};
use rusqlite::{Row, ToSql, params};

use super::json::{Json, JsonRow};
use super::{JobId, Result, Store};
use crate::job::lifecycle::FieldState;
use crate::job::outline::{DegreeBox, FieldOutline};
use crate::job::regroup::{FieldPresence, FieldRecord};

pub(super) type FieldId = i64;

const PRESENCES: [(FieldPresence, &str); 3] = [
    (FieldPresence::InFile, "in_file"),
    (FieldPresence::Removed, "removed"),
    (FieldPresence::Offcut, "offcut"),
];

impl ToSql for FieldPresence {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(PRESENCES
            .iter()
            .find(|(presence, _)| presence == self)
            .map_or("", |(_, word)| word)
            .into())
    }
}

impl FromSql for FieldPresence {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        let given = value.as_str()?;
        let found = PRESENCES.into_iter().find(|(_, word)| *word == given);
        found
            .map(|(presence, _)| presence)
            .ok_or(FromSqlError::InvalidType)
    }
}

/// Where a field lies, and whose it is.
pub(super) struct FieldPlace {
    pub id: FieldId,
    pub job: JobId,
    pub source: i64,
    pub presence: FieldPresence,
    pub bounds: DegreeBox,
}

impl Store {
    pub(super) fn fields_of_source(&self, source: i64) -> Result<Vec<FieldRecord>> {
        let sql = "SELECT fields.* FROM jobs JOIN fields ON job_id = jobs.id WHERE source_id = ? ORDER BY fields.id";
        self.all(sql, [source], read_field)
    }

    pub(super) fn fields_of_job(&self, job: JobId) -> Result<Vec<FieldRecord>> {
        self.all(
            "SELECT * FROM fields WHERE job_id = ? ORDER BY id",
            [job],
            read_field,
        )
    }

    pub(super) fn field(&self, id: FieldId) -> Result<FieldRecord> {
        Ok(self
            .connection
            .prepare_cached("SELECT * FROM fields WHERE id = ?")?
            .query_row([id], read_field)?)
    }

    /// The fields of any source whose boxes meet `bounds`, the oldest first.
    pub(super) fn fields_near(&self, bounds: DegreeBox) -> Result<Vec<FieldPlace>> {
        // No field is as tall as a degree, which spares the index most of the globe.
        let sql = "SELECT fields.id, job_id, source_id, presence, south, north, west, east
                   FROM fields JOIN jobs ON jobs.id = job_id
                   WHERE south BETWEEN ?1 - 1 AND ?2 AND north >= ?1";
        let mut places = self.all(sql, [bounds.south, bounds.north], |row| {
            Ok(FieldPlace {
                id: row.get(0)?,
                job: row.get(1)?,
                source: row.get(2)?,
                presence: row.get(3)?,
                bounds: DegreeBox {
                    south: row.get(4)?,
                    north: row.get(5)?,
                    west: row.get(6)?,
                    east: row.get(7)?,
                },
            })
        })?;
        places.retain(|place| place.bounds.meets(bounds));
        places.sort_by_key(|place| place.id);
        Ok(places)
    }

    /// Those of the job's fields that are in its file.
    pub(super) fn field_states(&self, job: JobId) -> Result<Vec<(FieldId, FieldState)>> {
        let sql = "SELECT id, state_json FROM fields WHERE job_id = ? AND presence = ? ORDER BY id";
        self.all(sql, params![job, FieldPresence::InFile], |row| {
            Ok((row.get("id")?, row.json("state_json")?))
        })
    }

    pub(super) fn set_field_state(&self, id: FieldId, state: &FieldState) -> Result<()> {
        let mut update = self
            .connection
            .prepare_cached("UPDATE fields SET state_json = ? WHERE id = ?")?;
        update.execute(params![Json(state), id])?;
        Ok(())
    }

    /// Saves all but the outline, which never changes.
    pub(super) fn update_field(&self, field: &FieldRecord) -> Result<()> {
        let sql = "UPDATE fields SET job_id = ?, former_job_id = ?, presence = ?, state_json = ? WHERE id = ?";
        let FieldRecord {
            id,
            job,
            former_job,
            presence,
            state,
            ..
        } = field;
        self.connection.prepare_cached(sql)?.execute(params![
            job,
            former_job,
            presence,
            Json(state),
            id
        ])?;
        Ok(())
    }

    /// It gets an id of its own.
    pub(super) fn add_field(&self, field: &FieldRecord) -> Result<()> {
        let sql = "INSERT INTO fields (job_id, former_job_id, presence, south, north, west, east, state_json, outline_json)
                   VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)";
        let bounds = field.outline.bounds();
        self.connection.prepare_cached(sql)?.execute(params![
            field.job,
            field.former_job,
            field.presence,
            bounds.map(|bounds| bounds.south),
            bounds.map(|bounds| bounds.north),
            bounds.map(|bounds| bounds.west),
            bounds.map(|bounds| bounds.east),
            Json(&field.state),
            Json(&field.outline),
        ])?;
        Ok(())
    }

    /// The flights that had a share in it must be dealt out again.
    pub(super) fn delete_field(&self, id: FieldId) -> Result<()> {
        self.connection
            .execute("DELETE FROM shares WHERE field_id = ?", [id])?;
        self.connection
            .execute("DELETE FROM fields WHERE id = ?", [id])?;
        Ok(())
    }
}

pub(super) fn bounds_of<'a>(
    outlines: impl IntoIterator<Item = &'a FieldOutline>,
) -> Option<DegreeBox> {
    outlines
        .into_iter()
        .filter_map(FieldOutline::bounds)
        .reduce(DegreeBox::joined)
}

fn read_field(row: &Row) -> rusqlite::Result<FieldRecord> {
    Ok(FieldRecord {
        id: row.get("id")?,
        job: row.get("job_id")?,
        former_job: row.get("former_job_id")?,
        presence: row.get("presence")?,
        outline: row.json("outline_json")?,
        state: row.json("state_json")?,
    })
}
