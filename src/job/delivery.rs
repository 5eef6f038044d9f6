//! What one flight put on the ground.

use geo::Contains;
use serde::{Deserialize, Serialize};

use super::planned::{PlanRefusal, PlannedJob};
use super::settings::RecordSettings;
use crate::planner::SprayedStrip;
use crate::progress::{FlightProgress, PlannedTrack, SprayedBand, SprayedLine};
use crate::site::{CrsError, Field, Projection};

#[derive(Debug, Clone)]
pub struct FlightRecord {
    /// Counts up from 1 each time that the crew repeats the job.
    pub application: u32,
    pub flight: FlightProgress,
    pub dose: Dose,
    /// All that it sprayed, for the record.
    pub bands: Vec<SprayedBand>,
    /// The ground that must not be planned again.
    pub finished: Vec<SprayedBand>,
}

/// The settings that held when it was flown.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Dose {
    pub rate_l_per_ha: f64,
    /// The flight's litres over the ground that it sprayed.
    litres_per_m2: f64,
    pub label: RecordSettings,
}

impl Dose {
    pub fn litres_on(&self, area_m2: f64) -> f64 {
        self.litres_per_m2 * area_m2
    }
}

/// One sortie of a plan, made ready for turning progress into sprayed ground.
pub struct SprayRecorder {
    pub course: PlannedTrack,
    fields: Vec<Field>,
    width_m: f64,
    dose: Dose,
}

impl SprayRecorder {
    pub fn new(
        job: &PlannedJob,
        sortie: u32,
        projection: &Projection,
    ) -> Result<Self, PlanRefusal> {
        let sortie = job.sortie(sortie)?;
        let mission = job.mission(sortie, projection)?;
        let course = PlannedTrack::new(sortie, &mission.waypoint_items, mission.speed_mps);
        let spray = &job.settings.spray;
        let dose = Dose {
            rate_l_per_ha: spray.rate_l_per_ha,
            litres_per_m2: course.litres_per_m() / spray.width_m,
            label: job.settings.record.clone(),
        };
        let fields = job.site.fields.clone();
        Ok(Self {
            course,
            fields,
            width_m: spray.width_m,
            dose,
        })
    }

    /// A delivery with nothing sprayed yet.
    pub fn begin(&self, application: u32, flight: FlightProgress) -> FlightRecord {
        FlightRecord {
            application,
            flight,
            dose: self.dose.clone(),
            bands: Vec::new(),
            finished: Vec::new(),
        }
    }

    /// Brings the delivery's bands up to date with its flight.
    pub fn survey(
        &self,
        delivery: &mut FlightRecord,
        projection: &Projection,
    ) -> Result<(), CrsError> {
        delivery.bands = self.bands(&delivery.flight.sprayed(&self.course), projection)?;
        delivery.finished = self.bands(&delivery.flight.finished(&self.course), projection)?;
        let area_m2: f64 = delivery.bands.iter().map(SprayedBand::area_m2).sum();
        if area_m2 > 0.0 {
            delivery.dose.litres_per_m2 = delivery.flight.litres(&self.course) / area_m2;
        }
        Ok(())
    }

    fn bands(
        &self,
        lines: &[SprayedLine],
        projection: &Projection,
    ) -> Result<Vec<SprayedBand>, CrsError> {
        let mut bands = Vec::new();
        for line in lines {
            let field = match line.field {
                Some(index) => self.fields.get(index),
                None => self
                    .fields
                    .iter()
                    .find(|field| field.outline.contains(&((line.from + line.to) / 2.0))),
            };
            let stretch = SprayedStrip {
                from: line.from,
                to: line.to,
                width_m: self.width_m,
            };
            let band =
                SprayedBand::new(field.map_or("", |field| &field.name), stretch, projection)?;
            bands.push(SprayedBand {
                how: line.how,
                ..band
            });
        }
        Ok(bands)
    }
}
