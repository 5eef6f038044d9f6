//! Where a job's flights put out their litres, for the map of the dose as flown.

use super::database::Store;
use super::error::StoreResult;
use super::flights::by_flight;
use super::ids::{FlightId, JobId};
use crate::job::FlightRecord;
use crate::site::LatLon;

/// A track that accounts for less of a flight's litres than this has a gap in its telemetry.
const MIN_SHARE_TRACKED: f64 = 0.95;

/// A short piece of flight with the pump running, in WGS84.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StoredSegment {
    pub from: LatLon,
    pub to: LatLon,
    pub litres: f64,
    /// The rate that its flight was planned for.
    pub rate_l_per_ha: f64,
}

impl Store {
    /// The sprayed moves of the job's present application, in the order flown.
    pub fn sprayed_moves(&self, job: JobId) -> StoreResult<Vec<StoredSegment>> {
        let mut moves = Vec::new();
        for shares in by_flight(&self.current_shares_of_job(job)?) {
            moves.extend(self.sprayed_moves_of_flight(shares[0].flight)?);
        }
        Ok(moves)
    }

    /// From the track where that tells the whole story, and otherwise from the bands.
    fn sprayed_moves_of_flight(&self, id: FlightId) -> StoreResult<Vec<StoredSegment>> {
        let record = self.flight(id)?.record;
        if record.flight.marked_by_crew {
            return Ok(even_moves(&record));
        }
        let bands = record.bands.iter();
        let total_l: f64 = bands.map(|band| record.dose.litres_on(band)).sum();
        let measurement = record.flight.believed_measurement();
        let measured_ratio = measurement.map_or(1.0, |measured| measured.ratio);

        let sql = "SELECT lat, lon, litres FROM track WHERE flight_id = ? ORDER BY rowid";
        let track: Vec<(LatLon, f64)> = self.rows(sql, [id], |row| {
            let place = LatLon {
                lat: row.get("lat")?,
                lon: row.get("lon")?,
            };
            Ok((place, row.get("litres")?))
        })?;
        let mut moves = Vec::new();
        let mut left_l = total_l;
        for &[(from, _), (to, commanded_l)] in track.array_windows() {
            // The pump may have run on after the tank was dry.
            let litres = left_l.min(measured_ratio * commanded_l);
            if litres > 0.0 {
                moves.push(StoredSegment {
                    from,
                    to,
                    litres,
                    rate_l_per_ha: record.dose.rate_l_per_ha,
                });
                left_l -= litres;
            }
        }
        if total_l - left_l < MIN_SHARE_TRACKED * total_l {
            return Ok(even_moves(&record));
        }
        Ok(moves)
    }
}

/// A move for each band, with its litres spread evenly along it.
fn even_moves(record: &FlightRecord) -> Vec<StoredSegment> {
    let mut moves = Vec::new();
    for band in &record.bands {
        moves.push(StoredSegment {
            from: band.from,
            to: band.to,
            litres: record.dose.litres_on(band),
            rate_l_per_ha: record.dose.rate_l_per_ha,
        });
    }
    moves
}
