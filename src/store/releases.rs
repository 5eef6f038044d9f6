//! Where a job's flights released their litres, for the map of the dose as flown.

use super::flights::FlightId;
use super::{JobId, Result, Store};
use crate::progress::SprayedBand;
use crate::site::LatLon;

/// A track that accounts for less of a flight's litres than this has a silence in it.
const MIN_SHARE_TRACKED: f64 = 0.95;

/// A short move with the pump running.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Release {
    pub from: LatLon,
    pub to: LatLon,
    pub litres: f64,
}

impl Store {
    /// For the job's present application, in the order flown.
    pub fn releases(&self, job: JobId) -> Result<Vec<Release>> {
        let mut flights: Vec<FlightId> = self
            .shares_of_job(job)?
            .iter()
            .filter(|share| share.is_current)
            .map(|share| share.flight)
            .collect();
        flights.dedup();
        let mut releases = Vec::new();
        for flight in flights {
            releases.extend(self.releases_of(flight)?);
        }
        Ok(releases)
    }

    /// Where the track does not tell, each band is taken to be even.
    fn releases_of(&self, id: FlightId) -> Result<Vec<Release>> {
        let delivery = self.flight(id)?.delivery;
        let total_l = delivery
            .dose
            .litres_on(delivery.bands.iter().map(SprayedBand::area_m2).sum());
        let ratio = delivery
            .flight
            .believed_measurement()
            .map_or(1.0, |measured| measured.ratio);
        let sql = "SELECT lat, lon, litres FROM track WHERE flight_id = ? ORDER BY rowid";
        let track: Vec<(LatLon, f64)> = self.all(sql, [id], |row| {
            Ok((
                LatLon {
                    lat: row.get(0)?,
                    lon: row.get(1)?,
                },
                row.get(2)?,
            ))
        })?;
        let mut releases = Vec::new();
        // The pump may have run on after the tank was dry.
        let mut left_l = total_l;
        for pair in track.windows(2) {
            let [(from, _), (to, litres)] = [pair[0], pair[1]];
            let litres = left_l.min(ratio * litres);
            if litres > 0.0 {
                releases.push(Release { from, to, litres });
                left_l -= litres;
            }
        }
        if delivery.flight.marked_by_crew || total_l - left_l < MIN_SHARE_TRACKED * total_l {
            let even = |band: &SprayedBand| Release {
                from: band.from,
                to: band.to,
                litres: delivery.dose.litres_on(band.area_m2()),
            };
            return Ok(delivery.bands.iter().map(even).collect());
        }
        Ok(releases)
    }
}
