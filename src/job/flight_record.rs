//! What one flight put on the ground.

use geo::Contains;
use serde::{Deserialize, Serialize};

use super::planned_job::PlannedJob;
use super::refusal::PlanRefusal;
use super::settings::RecordSettings;
use crate::flight::FlowControl;
use crate::planner::LocalSwath;
use crate::progress::{FlightProgress, PlannedTrack, SprayedLine, SprayedSwath};
use crate::site::{CrsError, Field, Projection};

#[derive(Debug, Clone)]
pub struct FlightRecord {
    /// Counts up from 1 each time that the crew repeats the job.
    pub application: u32,
    pub flight: FlightProgress,
    pub dose: FlightDose,
    /// All that it sprayed, for the record.
    pub bands: Vec<SprayedSwath>,
    /// The ground that must not be planned again.
    pub finished: Vec<SprayedSwath>,
}

/// What a flight sprayed and how thickly. It is kept with the flight, as settings change later.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FlightDose {
    pub rate_l_per_ha: f64,
    /// As planned, for bands that have no litres of their own.
    litres_per_m2: f64,
    pub label: RecordSettings,
}

impl FlightDose {
    pub fn litres_on(&self, band: &SprayedSwath) -> f64 {
        band.litres.unwrap_or(self.litres_per_m2 * band.area_m2())
    }
}

/// Turns the progress of a flight along one sortie into sprayed ground.
pub struct SprayRecorder {
    pub track: PlannedTrack,
    fields: Vec<Field>,
    width_m: f64,
    planned_dose: FlightDose,
}

impl SprayRecorder {
    pub fn new(
        job: &PlannedJob,
        sortie: u32,
        projection: &Projection,
    ) -> Result<Self, PlanRefusal> {
        let sortie = job.sortie(sortie)?;
        let mission = job.mission(sortie, projection)?;
        let encoder = job.settings.encoder(job.autopilot)?;
        let mut track = PlannedTrack::new(sortie, &mission.waypoint_items, mission.speed_mps);
        track.has_flow_steps = matches!(encoder.dosing().flow, FlowControl::Stepped(_));
        let spray = &job.settings.spray;
        let planned_dose = FlightDose {
            rate_l_per_ha: spray.rate_l_per_ha,
            litres_per_m2: track.litres_per_m() / spray.width_m,
            label: job.settings.record.clone(),
        };
        Ok(Self {
            track,
            fields: job.site.fields.clone(),
            width_m: spray.width_m,
            planned_dose,
        })
    }

    /// A record with nothing sprayed yet.
    pub fn begin(&self, application: u32, flight: FlightProgress) -> FlightRecord {
        FlightRecord {
            application,
            flight,
            dose: self.planned_dose.clone(),
            bands: Vec::new(),
            finished: Vec::new(),
        }
    }

    /// Brings the record's bands up to date with its flight.
    pub fn update_record(
        &self,
        record: &mut FlightRecord,
        projection: &Projection,
    ) -> Result<(), CrsError> {
        record.bands = self.bands(&record.flight.sprayed(&self.track), projection)?;
        record.finished = self.bands(&record.flight.finished(&self.track), projection)?;
        Ok(())
    }

    fn bands(
        &self,
        lines: &[SprayedLine],
        projection: &Projection,
    ) -> Result<Vec<SprayedSwath>, CrsError> {
        let mut bands = Vec::new();
        for line in lines {
            let strip = LocalSwath {
                from: line.from,
                to: line.to,
                width_m: self.width_m,
            };
            let field_name = self.field_under(line).map_or("", |field| &field.name);
            let mut band = SprayedSwath::new(field_name, strip, projection)?;
            band.how = line.how;
            band.litres = Some(line.litres);
            bands.push(band);
        }
        Ok(bands)
    }

    /// A pass knows its field. Any other line goes by where its middle is.
    fn field_under(&self, line: &SprayedLine) -> Option<&Field> {
        if let Some(index) = line.field {
            return self.fields.get(index);
        }
        let middle = (line.from + line.to) / 2.0;
        self.fields
            .iter()
            .find(|field| field.outline.contains(&middle))
    }
}
