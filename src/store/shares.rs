//! Deals each flight out to the fields that it lies on, so that it belongs to whichever jobs hold them.

use std::collections::{BTreeMap, BTreeSet};

use rusqlite::params;

use super::fields::FieldId;
use super::flights::FlightId;
use super::json::{Json, JsonRow};
use super::{JobId, PlanId, Result, Store};
use crate::job::lifecycle::FieldState;
use crate::job::outline::{DegreeBox, LineSection, OutlineIndex, place_along};
use crate::job::regroup::{FieldPresence, FieldRecord};
use crate::progress::SprayedBand;
use crate::site::LatLon;

/// What one flight sprayed of one field.
pub(super) struct Share {
    pub flight: FlightId,
    pub presence: FieldPresence,
    /// Whether it belongs to the field's present application.
    pub is_current: bool,
    pub bands: Vec<SprayedBand>,
    pub finished: Vec<SprayedBand>,
}

/// A share as it is dealt out.
#[derive(Default)]
struct Portion {
    bands: Vec<SprayedBand>,
    finished: Vec<SprayedBand>,
}

impl Store {
    /// In the order of the flights.
    pub(super) fn shares_of_job(&self, job: JobId) -> Result<Vec<Share>> {
        self.shares_where("job_id", job)
    }

    pub(super) fn shares_of_field(&self, field: FieldId) -> Result<Vec<Share>> {
        self.shares_where("field_id", field)
    }

    fn shares_where(&self, column: &str, id: i64) -> Result<Vec<Share>> {
        let sql = format!(
            "SELECT flight_id, presence, state_json, bands_json, finished_json
             FROM fields JOIN shares ON field_id = fields.id
             WHERE {column} = ? ORDER BY flight_id, field_id"
        );
        self.all(&sql, [id], |row| {
            let flight = row.get("flight_id")?;
            Ok(Share {
                flight,
                presence: row.get("presence")?,
                is_current: flight > row.json::<FieldState>("state_json")?.last_old_flight,
                bands: row.json("bands_json")?,
                finished: row.json("finished_json")?,
            })
        })
    }

    /// The jobs that hold any of the ground of the flight.
    pub(super) fn jobs_sharing(&self, flight: FlightId) -> Result<BTreeSet<JobId>> {
        let sql =
            "SELECT job_id FROM shares JOIN fields ON fields.id = field_id WHERE flight_id = ?";
        Ok(self
            .all(sql, [flight], |row| row.get(0))?
            .into_iter()
            .collect())
    }

    /// Where the sortie was to spray. A sortie that cannot be placed leaves only its bands to go by.
    pub(super) fn wet_legs(&self, plan: PlanId, sortie: u32) -> Result<Vec<[LatLon; 2]>> {
        let planned = self.plan(plan)?;
        let (Ok(sortie), Ok(projection)) =
            (planned.sortie(sortie), planned.site.frame.projection())
        else {
            return Ok(Vec::new());
        };
        let mut legs = Vec::new();
        for leg in sortie
            .waypoints
            .windows(2)
            .filter(|leg| leg[1].spraying.is_some())
        {
            if let (Ok(from), Ok(to)) = (
                projection.to_wgs84(leg[0].at),
                projection.to_wgs84(leg[1].at),
            ) {
                legs.push([from, to]);
            }
        }
        Ok(legs)
    }

    /// Every part of every band goes to exactly one field.
    pub(super) fn deal_out(&self, flight: FlightId) -> Result<()> {
        let sql =
            "SELECT job_id, wet_legs_json, bands_json, finished_json FROM flights WHERE id = ?";
        let (job, legs, Portion { bands, finished }): (JobId, Vec<[LatLon; 2]>, _) = self
            .connection
            .prepare_cached(sql)?
            .query_row([flight], |row| {
                let whole = Portion {
                    bands: row.json("bands_json")?,
                    finished: row.json("finished_json")?,
                };
                Ok((row.get("job_id")?, row.json("wet_legs_json")?, whole))
            })?;
        let ends = legs
            .iter()
            .flatten()
            .copied()
            .chain(bands.iter().flat_map(|band| [band.from, band.to]));
        let fields = self.fields_under(job, DegreeBox::of(ends))?;
        let divider = OutlineIndex::new(&Vec::from_iter(fields.iter().map(|field| &field.outline)));
        let mut shares: BTreeMap<FieldId, Portion> = BTreeMap::new();
        for section in legs.iter().flat_map(|&leg| divider.divide(leg)) {
            shares.entry(fields[section.outline].id).or_default();
        }
        for band in &bands {
            for section in divider.divide([band.from, band.to]) {
                shares
                    .entry(fields[section.outline].id)
                    .or_default()
                    .bands
                    .push(part_of(band, section));
            }
        }
        for band in &finished {
            for section in divider.divide([band.from, band.to]) {
                shares
                    .entry(fields[section.outline].id)
                    .or_default()
                    .finished
                    .push(part_of(band, section));
            }
        }
        if let (true, Some(first)) = (shares.is_empty(), fields.first()) {
            shares.insert(first.id, Portion::default());
        }
        self.connection
            .prepare_cached("DELETE FROM shares WHERE flight_id = ?")?
            .execute([flight])?;
        let mut add = self
            .connection
            .prepare_cached("INSERT INTO shares VALUES (?, ?, ?, ?)")?;
        for (field, portion) in shares {
            add.execute(params![
                flight,
                field,
                Json(portion.bands),
                Json(portion.finished)
            ])?;
        }
        Ok(())
    }

    /// The fields of the job's source that a flight within `bounds` may lie on, the likeliest first.
    fn fields_under(&self, job: JobId, bounds: Option<DegreeBox>) -> Result<Vec<FieldRecord>> {
        let source = self.source_of(job)?;
        let mut fields = Vec::new();
        if let Some(bounds) = bounds {
            for place in self
                .fields_near(bounds)?
                .iter()
                .filter(|place| place.source == source)
            {
                fields.push(self.field(place.id)?);
            }
        }
        if fields.is_empty() {
            fields = self.fields_of_source(source)?;
            fields.retain(|field| field.outline.bounds().is_some());
        }
        fields.sort_by_key(|field| (field.presence != FieldPresence::InFile, field.job != job));
        Ok(fields)
    }

    /// The flights over any field of the source whose box meets one of `changes`.
    pub(super) fn flights_near(
        &self,
        source: i64,
        changes: &[DegreeBox],
    ) -> Result<BTreeSet<FlightId>> {
        let sql = "SELECT flight_id, south, north, west, east FROM jobs
                   JOIN fields ON job_id = jobs.id JOIN shares ON field_id = fields.id WHERE source_id = ?";
        let shares = self.all(sql, [source], |row| {
            let bounds = DegreeBox {
                south: row.get(1)?,
                north: row.get(2)?,
                west: row.get(3)?,
                east: row.get(4)?,
            };
            Ok((row.get(0)?, bounds))
        })?;
        let near = shares
            .into_iter()
            .filter(|(_, bounds)| changes.iter().any(|change| change.meets(*bounds)));
        Ok(near.map(|(flight, _)| flight).collect())
    }
}

fn part_of(band: &SprayedBand, LineSection { start, end, .. }: LineSection) -> SprayedBand {
    let mut part = band.clone();
    if end - start < 1.0 {
        part.from = place_along([band.from, band.to], start);
        part.to = place_along([band.from, band.to], end);
        part.length_m *= end - start;
    }
    part
}
