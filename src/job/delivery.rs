//! What one flight put on the ground, as commanded.

use serde::{Deserialize, Serialize};

use super::planned::{PlannedJob, Refusal};
use super::settings::Label;
use crate::mission::Item;
use crate::progress::{Band, Course, Flight};
use crate::site::{CrsError, Projection};

#[derive(Debug, Clone)]
pub struct Delivery {
    /// Counts up from 1 each time that the crew repeats the job.
    pub application: u32,
    pub flight: Flight,
    pub dose: Dose,
    pub bands: Vec<Band>,
}

/// The settings that held when it was flown.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Dose {
    pub rate_l_per_ha: f64,
    /// A little more than the rate on a slope, where the aircraft flies farther than the map shows.
    litres_per_m2: f64,
    pub label: Label,
}

impl Dose {
    pub fn litres_on(&self, area_m2: f64) -> f64 {
        self.litres_per_m2 * area_m2
    }
}

/// One sortie of a plan, made ready for turning progress into sprayed ground.
pub struct Surveyor {
    pub job: PlannedJob,
    pub projection: Projection,
    pub course: Course,
    pub litres: f64,
    pub pump_off: Item,
}

impl Surveyor {
    pub fn new(job: PlannedJob, sortie: u32) -> Result<Self, Refusal> {
        let projection = job.site.frame.projection()?;
        let sortie = job.sortie(sortie)?;
        let mission = job.mission(sortie, &projection)?;
        let course = Course::new(sortie, &mission.waypoint_items, mission.speed_mps);
        let pump_off = job.settings.encoder(job.autopilot)?.pump_off();
        Ok(Self { litres: sortie.litres, pump_off, job, projection, course })
    }

    /// A delivery with nothing sprayed yet.
    pub fn begin(&self, application: u32, flight: Flight) -> Delivery {
        let spray = &self.job.settings.spray;
        let area_m2 = self.course.wet_length_m() * spray.width_m;
        let litres_per_m2 = if area_m2 > 0.0 { self.litres / area_m2 } else { 0.0 };
        let dose = Dose {
            rate_l_per_ha: spray.rate_l_per_ha,
            litres_per_m2,
            label: self.job.settings.record.clone(),
        };
        Delivery { application, flight, dose, bands: Vec::new() }
    }

    /// Brings the delivery's bands up to date with its flight.
    pub fn survey(&self, delivery: &mut Delivery) -> Result<(), CrsError> {
        let stretches = delivery.flight.stretches(&self.course, self.job.settings.spray.width_m);
        let bands = stretches
            .into_iter()
            .map(|(field, stretch)| Band::new(self.job.field_name(field), stretch, &self.projection));
        delivery.bands = bands.collect::<Result<_, _>>()?;
        Ok(())
    }
}
