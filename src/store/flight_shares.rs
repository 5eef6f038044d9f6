//! Divides each flight among the fields that it lies on.
//!
//! A revision may move a field to another job. A flight therefore counts for whichever jobs hold
//! its ground now, and not for the one that it was flown for.

use std::collections::{BTreeMap, BTreeSet};

use rusqlite::{Row, params};

use super::database::Store;
use super::error::StoreResult;
use super::fields::read_bounds;
use super::ids::{FieldId, FlightId, JobId, PlanId, SourceId};
use super::json::{JsonColumn, JsonRow};
use crate::job::ground::{DegreeBox, LineDivider, LineSection, place_along};
use crate::job::lifecycle::FieldState;
use crate::job::revision::{FieldPresence, KnownField};
use crate::progress::SprayedSwath;
use crate::site::LatLon;

const SHARE_QUERY: &str = "SELECT flight_id, presence, state_json, bands_json, finished_json
                           FROM fields JOIN shares ON field_id = fields.id";

/// What one flight sprayed of one field.
pub(super) struct FlightShare {
    pub flight: FlightId,
    pub presence: FieldPresence,
    /// Whether it belongs to the field's present application.
    pub is_current: bool,
    pub bands: Vec<SprayedSwath>,
    pub finished: Vec<SprayedSwath>,
}

/// The ground that a flight was to spray, did spray, and finished.
struct FlightGround {
    job: JobId,
    /// The legs that its sortie was to spray.
    planned_legs: Vec<[LatLon; 2]>,
    bands: Vec<SprayedSwath>,
    finished: Vec<SprayedSwath>,
}

/// The parts of a flight's bands that lie on one field.
#[derive(Default)]
struct BandsOnField {
    bands: Vec<SprayedSwath>,
    finished: Vec<SprayedSwath>,
}

impl Store {
    /// In the order of the flights.
    pub(super) fn shares_of_job(&self, job: JobId) -> StoreResult<Vec<FlightShare>> {
        let sql = format!("{SHARE_QUERY} WHERE job_id = ? ORDER BY flight_id, field_id");
        self.rows(&sql, [job], read_share)
    }

    /// Only those of the present application.
    pub(super) fn current_shares_of_job(&self, job: JobId) -> StoreResult<Vec<FlightShare>> {
        let mut shares = self.shares_of_job(job)?;
        shares.retain(|share| share.is_current);
        Ok(shares)
    }

    pub(super) fn shares_of_field(&self, field: FieldId) -> StoreResult<Vec<FlightShare>> {
        let sql = format!("{SHARE_QUERY} WHERE field_id = ? ORDER BY flight_id");
        self.rows(&sql, [field], read_share)
    }

    /// The jobs that hold any of the ground of the flight.
    pub(super) fn jobs_sharing(&self, flight: FlightId) -> StoreResult<BTreeSet<JobId>> {
        let sql = "SELECT job_id FROM shares JOIN fields ON fields.id = field_id
                   WHERE flight_id = ?";
        Ok(BTreeSet::from_iter(self.values(sql, [flight])?))
    }

    /// The flights over any field of the source whose box meets one of `boxes`.
    pub(super) fn flights_near(
        &self,
        source: SourceId,
        boxes: &[DegreeBox],
    ) -> StoreResult<BTreeSet<FlightId>> {
        let sql = "SELECT flight_id, south, north, west, east
                   FROM jobs JOIN fields ON job_id = jobs.id JOIN shares ON field_id = fields.id
                   WHERE source_id = ?";
        let shares = self.rows(sql, [source], |row| {
            Ok((row.get("flight_id")?, read_bounds(row)?))
        })?;
        let mut flights = BTreeSet::new();
        for (flight, field_bounds) in shares {
            if boxes.iter().any(|bounds| bounds.meets(field_bounds)) {
                flights.insert(flight);
            }
        }
        Ok(flights)
    }

    /// Notes where the flight's sortie was to spray, so that those fields wait for it even before
    /// it has reached them. A sortie that cannot be placed leaves only its bands to go by.
    pub(super) fn save_planned_legs(
        &self,
        flight: FlightId,
        plan: PlanId,
        sortie: u32,
    ) -> StoreResult<()> {
        let planned = self.plan(plan)?;
        let mut legs = Vec::new();
        if let Ok(sortie) = planned.sortie(sortie)
            && let Ok(projection) = planned.site.frame.projection()
        {
            for leg in planned.sprayed_legs(sortie) {
                if let Ok(from) = projection.to_wgs84(leg.from)
                    && let Ok(to) = projection.to_wgs84(leg.to)
                {
                    legs.push([from, to]);
                }
            }
        }
        let sql = "UPDATE flights SET wet_legs_json = ? WHERE id = ?";
        self.execute(sql, params![JsonColumn(legs), flight])
    }

    /// Replaces the flight's shares. Every part of every band goes to exactly one field.
    pub(super) fn divide_flight(&self, flight: FlightId) -> StoreResult<()> {
        let sql = "SELECT job_id, wet_legs_json, bands_json, finished_json FROM flights
                   WHERE id = ?";
        let ground = self.row(sql, [flight], read_ground)?;
        let fields = self.fields_under(&ground)?;
        self.execute("DELETE FROM shares WHERE flight_id = ?", [flight])?;
        for (field, share) in ground.divided_among(&fields) {
            self.execute(
                "INSERT INTO shares (flight_id, field_id, bands_json, finished_json)
                 VALUES (?, ?, ?, ?)",
                params![
                    flight,
                    field,
                    JsonColumn(share.bands),
                    JsonColumn(share.finished)
                ],
            )?;
        }
        Ok(())
    }

    /// The fields of its job's source that a flight may lie on, the likeliest first.
    fn fields_under(&self, ground: &FlightGround) -> StoreResult<Vec<KnownField>> {
        let source = self.source_of_job(ground.job)?;
        let mut fields = Vec::new();
        if let Some(bounds) = ground.bounds() {
            for place in self.fields_near(bounds)? {
                if place.source == source {
                    fields.push(self.field(place.id)?);
                }
            }
        }
        // A flight that is near none of them must still be in some job's record.
        if fields.is_empty() {
            fields = self.fields_of_source(source)?;
            fields.retain(|field| field.outline.bounds().is_some());
        }
        fields.sort_by_key(|field| {
            let has_left_file = field.presence != FieldPresence::InFile;
            let is_of_other_job = field.job != ground.job;
            (has_left_file, is_of_other_job)
        });
        Ok(fields)
    }
}

impl FlightGround {
    fn bounds(&self) -> Option<DegreeBox> {
        let leg_ends = self.planned_legs.as_flattened().iter().copied();
        let band_ends = self.bands.iter().flat_map(|band| [band.from, band.to]);
        DegreeBox::around(leg_ends.chain(band_ends))
    }

    /// A field that was only meant to be sprayed gets a share with no bands.
    fn divided_among(&self, fields: &[KnownField]) -> BTreeMap<FieldId, BandsOnField> {
        let outlines: Vec<_> = fields.iter().map(|field| &field.outline).collect();
        let divider = LineDivider::new(&outlines);
        let mut shares: BTreeMap<FieldId, BandsOnField> = BTreeMap::new();
        for &leg in &self.planned_legs {
            for section in divider.divide_whole(leg) {
                shares.entry(fields[section.outline].id).or_default();
            }
        }
        for band in &self.bands {
            for section in divider.divide_whole([band.from, band.to]) {
                let share = shares.entry(fields[section.outline].id).or_default();
                share.bands.push(part_of(band, section));
            }
        }
        for band in &self.finished {
            for section in divider.divide_whole([band.from, band.to]) {
                let share = shares.entry(fields[section.outline].id).or_default();
                share.finished.push(part_of(band, section));
            }
        }
        if shares.is_empty()
            && let Some(likeliest) = fields.first()
        {
            shares.insert(likeliest.id, BandsOnField::default());
        }
        shares
    }
}

fn part_of(band: &SprayedSwath, section: LineSection) -> SprayedSwath {
    let mut part = band.clone();
    if section.share_of_line() < 1.0 {
        part.from = place_along([band.from, band.to], section.start);
        part.to = place_along([band.from, band.to], section.end);
        part.length_m *= section.share_of_line();
        part.litres = band.litres.map(|litres| litres * section.share_of_line());
    }
    part
}

fn read_share(row: &Row) -> rusqlite::Result<FlightShare> {
    let flight = row.get("flight_id")?;
    let state: FieldState = row.json("state_json")?;
    Ok(FlightShare {
        flight,
        presence: row.get("presence")?,
        is_current: flight > state.last_old_flight,
        bands: row.json("bands_json")?,
        finished: row.json("finished_json")?,
    })
}

fn read_ground(row: &Row) -> rusqlite::Result<FlightGround> {
    Ok(FlightGround {
        job: row.get("job_id")?,
        planned_legs: row.json("wet_legs_json")?,
        bands: row.json("bands_json")?,
        finished: row.json("finished_json")?,
    })
}
