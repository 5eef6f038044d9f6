//! Puts the crew's answer about a sortie into the record.

use super::action::{ActionError, Mark, refused};
use super::state::Engine;
use crate::daemon::aircraft::FleetEvent;
use crate::job::SprayRecorder;
use crate::progress::{CrewAnswer, FlightOutcome, FlightProgress};
use crate::report::litres_to_load;
use crate::store::{StoredFlight, StoredJob};

/// The crew are told the litres to one decimal place.
const ROUNDING_ALLOWANCE_L: f64 = 0.05;

impl Engine {
    pub(super) fn mark_sortie(
        &mut self,
        job: &StoredJob,
        sortie: u32,
        mark: Mark,
    ) -> Result<(), ActionError> {
        self.end_lost_flight(job, sortie)?;
        let mut stored = self.flight_to_mark(job, sortie)?;
        let planned = self.store.plan(stored.plan)?;
        let projection = planned.site.frame.projection().map_err(refused)?;
        let recorder = SprayRecorder::new(&planned, sortie, &projection)?;

        let flight = &mut stored.record.flight;
        let load_l = litres_to_load(planned.sortie(sortie)?.litres);
        let max_litres = flight.max_litres(&recorder.track).max(load_l);
        let answer = crew_answer(mark, sortie, max_litres)?;
        flight.mark(&recorder.track, answer, self.now.calendar);
        recorder
            .update_record(&mut stored.record, &projection)
            .map_err(refused)?;
        self.store.save_flight(&mut stored, &[])?;
        tracing::info!(job = job.name, sortie, ?answer, "marked by the crew");
        Ok(self.reload_jobs()?)
    }

    /// A mark ends the sortie's flight if contact was lost in it and never came back. Any other
    /// flight in progress must land first.
    fn end_lost_flight(&mut self, job: &StoredJob, sortie: u32) -> Result<(), ActionError> {
        let Some(flight) = job.flight_with(FlightOutcome::Flying) else {
            return Ok(());
        };
        if flight.sortie != sortie || self.fleet.current().is_in_contact_during(flight.id) {
            return Err(refused(format!(
                "sortie {} is in the air; wait until it has landed",
                flight.sortie
            )));
        }
        self.send_to_fleet(FleetEvent::FlightAbandoned(flight.id))
            .map_err(refused)?;
        self.flush().map_err(refused)
    }

    /// The sortie's unsure flight, or else its last, or a new one if it has none.
    fn flight_to_mark(&self, job: &StoredJob, sortie: u32) -> Result<StoredFlight, ActionError> {
        let unsure = job
            .flights
            .iter()
            .find(|flight| flight.sortie == sortie && flight.outcome == FlightOutcome::Unsure);
        if let Some(flight) = unsure.or(job.flight_of(sortie)) {
            return Ok(self.store.flight(flight.id)?);
        }
        let Some((plan, _)) = job.fresh_plan() else {
            return Err(refused(format!(
                "{} has no plan yet; try again once it is planned",
                job.name
            )));
        };
        let planned = self.store.plan(plan)?;
        let projection = planned.site.frame.projection().map_err(refused)?;
        let recorder = SprayRecorder::new(&planned, sortie, &projection)?;
        let flight = FlightProgress::begin(sortie, self.now.calendar);
        Ok(StoredFlight {
            id: None,
            job: job.id,
            plan,
            record: recorder.begin(job.application, flight),
        })
    }
}

fn crew_answer(mark: Mark, sortie: u32, max_litres: f64) -> Result<CrewAnswer, ActionError> {
    match (mark.flown, mark.litres) {
        (false, None) => Ok(CrewAnswer::NotFlown),
        (false, Some(_)) => Err(refused(
            "a sortie that was not flown has used no litres; leave the litres out, or mark it \
             flown",
        )),
        (true, None) => Ok(CrewAnswer::Flown),
        (true, Some(litres)) if (0.0..=max_litres + ROUNDING_ALLOWANCE_L).contains(&litres) => {
            Ok(CrewAnswer::Litres(litres))
        }
        (true, Some(_)) => Err(refused(format!(
            "the litres for sortie {sortie} must be from 0 to {max_litres:.1} L"
        ))),
    }
}
