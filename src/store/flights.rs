//! Flights: their tracks and the ground that they sprayed.

use jiff::Timestamp;
use rusqlite::{Row, params};

use super::database::Store;
use super::error::StoreResult;
use super::flight_shares::FlightShare;
use super::ids::{FlightId, JobId, PlanId};
use super::json::{JsonColumn, JsonRow};
use crate::job::FlightRecord;
use crate::job::lifecycle::JobStatus;
use crate::job::revision::FieldPresence;
use crate::progress::{FlightOutcome, SprayedSwath, TankMeasurement, Uncertainty};
use crate::site::{AboveHome, LatLon};

const M2_PER_HA: f64 = 10_000.0;

#[derive(Debug, Clone)]
pub struct StoredFlight {
    /// `None` until it is first saved.
    pub id: Option<FlightId>,
    pub job: JobId,
    pub plan: PlanId,
    pub record: FlightRecord,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FlightSummary {
    pub id: FlightId,
    pub sortie: u32,
    pub outcome: FlightOutcome,
    pub uncertainty: Uncertainty,
    pub measurement: Option<TankMeasurement>,
    /// The part that lies on the job's own fields.
    pub area_m2: f64,
    pub litres: f64,
    /// On a square as wide as the swath, as a multiple of the flight's rate.
    pub highest_dose: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct TrackPoint {
    pub at: Timestamp,
    pub place: LatLon,
    pub altitude: AboveHome,
    pub in_mission: bool,
    /// Put out since the point before, going by the pump's signal.
    pub litres: f64,
}

/// Whether the flight is in the air or unsure, so that what it sprayed is not yet known.
pub(super) fn is_open(outcome: FlightOutcome) -> bool {
    matches!(outcome, FlightOutcome::Flying | FlightOutcome::Unsure)
}

impl Store {
    pub fn flight(&self, id: FlightId) -> StoreResult<StoredFlight> {
        self.row("SELECT * FROM flights WHERE id = ?", [id], read_flight)
    }

    /// Every flight over the job's ground, in any application, with only the bands that lie there.
    pub fn flight_records(&self, job: JobId) -> StoreResult<Vec<FlightRecord>> {
        let mut records = Vec::new();
        for shares in by_flight(&self.shares_of_job(job)?) {
            let mut record = self.flight(shares[0].flight)?.record;
            record.bands.clear();
            record.finished.clear();
            for share in shares {
                record.bands.extend_from_slice(&share.bands);
                record.finished.extend_from_slice(&share.finished);
            }
            records.push(record);
        }
        Ok(records)
    }

    /// The ground that the job must not spray again.
    pub fn finished(&self, job: JobId) -> StoreResult<Vec<SprayedSwath>> {
        let shares = self.current_shares_of_job(job)?;
        Ok(shares
            .into_iter()
            .flat_map(|share| share.finished)
            .collect())
    }

    /// All that the job's present application has sprayed.
    pub fn sprayed(&self, job: JobId) -> StoreResult<Vec<SprayedSwath>> {
        let shares = self.current_shares_of_job(job)?;
        Ok(shares.into_iter().flat_map(|share| share.bands).collect())
    }

    pub(super) fn flight_summaries(
        &self,
        job: JobId,
        status: JobStatus,
    ) -> StoreResult<Vec<FlightSummary>> {
        let mut summaries = Vec::new();
        for shares in by_flight(&self.current_shares_of_job(job)?) {
            let id = shares[0].flight;
            let stored = self.flight(id)?;
            let FlightRecord { flight, dose, .. } = &stored.record;
            // Leave out another job's flight that ended before it got here.
            let sprayed_here = shares.iter().any(|share| !share.bands.is_empty());
            if stored.job != job && !is_open(flight.outcome) && !sprayed_here {
                continue;
            }
            let mut area_m2 = 0.0;
            let mut litres = 0.0;
            let bands: Vec<&SprayedSwath> = counted_bands(shares, status).collect();
            for band in &bands {
                area_m2 += band.area_m2();
                litres += dose.litres_on(band);
            }
            summaries.push(FlightSummary {
                id,
                sortie: flight.sortie,
                outcome: flight.outcome,
                uncertainty: flight.uncertainty,
                measurement: flight.measurement,
                area_m2,
                litres,
                highest_dose: highest_dose(&bands, &stored.record),
            });
        }
        Ok(summaries)
    }

    /// Adds the flight, or updates it if it has an id.
    pub(super) fn write_flight(&self, stored: &StoredFlight) -> StoreResult<FlightId> {
        let record = &stored.record;
        self.value(
            "INSERT INTO flights (id, job_id, plan_id, application,
                                  flight_json, dose_json, bands_json, finished_json)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)
             ON CONFLICT (id) DO UPDATE
                 SET flight_json = ?5, dose_json = ?6, bands_json = ?7, finished_json = ?8
             RETURNING id",
            params![
                stored.id,
                stored.job,
                stored.plan,
                record.application,
                JsonColumn(&record.flight),
                JsonColumn(&record.dose),
                JsonColumn(&record.bands),
                JsonColumn(&record.finished),
            ],
        )
    }

    pub(super) fn add_track_point(&self, flight: FlightId, point: &TrackPoint) -> StoreResult<()> {
        self.execute(
            "INSERT INTO track (flight_id, at, lat, lon, above_home_m, in_mission, litres)
             VALUES (?, ?, ?, ?, ?, ?, ?)",
            params![
                flight,
                point.at.to_string(),
                point.place.lat,
                point.place.lon,
                point.altitude.0,
                point.in_mission,
                point.litres,
            ],
        )
    }
}

/// `shares` must be in the order of their flights.
pub(super) fn by_flight(shares: &[FlightShare]) -> impl Iterator<Item = &[FlightShare]> {
    shares.chunk_by(|a, b| a.flight == b.flight)
}

/// Fields that have left the file count only for a replaced job, which has no others.
fn counted_bands(shares: &[FlightShare], status: JobStatus) -> impl Iterator<Item = &SprayedSwath> {
    shares
        .iter()
        .filter(move |share| {
            share.presence != FieldPresence::Removed || status == JobStatus::Replaced
        })
        .flat_map(|share| &share.bands)
}

/// Short bands that follow one another count together, as a hover drifts.
fn highest_dose(bands: &[&SprayedSwath], record: &FlightRecord) -> f64 {
    let dose = &record.dose;
    let mut highest_l_per_m2: f64 = 0.0;
    for first in 0..bands.len() {
        let mut length_m = 0.0;
        let mut litres = 0.0;
        for band in &bands[first..] {
            length_m += band.length_m;
            litres += dose.litres_on(band);
            let area_m2 = band.width_m * band.width_m.max(length_m);
            highest_l_per_m2 = highest_l_per_m2.max(litres / area_m2);
            if length_m >= band.width_m {
                break;
            }
        }
    }
    highest_l_per_m2 * M2_PER_HA / dose.rate_l_per_ha
}

fn read_flight(row: &Row) -> rusqlite::Result<StoredFlight> {
    let record = FlightRecord {
        application: row.get("application")?,
        flight: row.json("flight_json")?,
        dose: row.json("dose_json")?,
        bands: row.json("bands_json")?,
        finished: row.json("finished_json")?,
    };
    Ok(StoredFlight {
        id: row.get("id")?,
        job: row.get("job_id")?,
        plan: row.get("plan_id")?,
        record,
    })
}
