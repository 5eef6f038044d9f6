//! A job as the daemon needs to see it, to decide what to do next.

use super::flights::{FlightSummary, is_open};
use super::ids::{JobId, PlanId, SiteId};
use super::plans::{PlanSummary, SortieSummary};
use super::sites::SiteBounds;
use crate::job::PlanRefusal;
use crate::job::lifecycle::{JobStatus, no_boundary_refusal, open_flight_refusal};
use crate::progress::FlightOutcome;
use crate::site::LatLon;

#[derive(Debug, Clone, PartialEq)]
pub struct StoredJob {
    pub id: JobId,
    pub name: String,
    /// The name of its boundary file.
    pub source: String,
    pub revision: u32,
    /// An open doubt makes it held.
    pub status: JobStatus,
    /// The doubts that hold it.
    pub doubts: Vec<String>,
    /// Those that the crew have let pass.
    pub released_doubts: Vec<String>,
    pub refusal: Option<String>,
    pub application: u32,
    /// It goes up whenever the plan must be made again.
    pub plan_generation: i64,
    /// It goes up whenever its folder must be written again.
    pub export_generation: i64,
    /// The export generation that its folder was last written for.
    pub published_generation: i64,
    /// How many files its folder had when it was last written.
    pub published_files: usize,
    /// `None` while it has no readable boundary.
    pub site: Option<(SiteId, SiteBounds)>,
    /// The newest plan, which may be out of date.
    pub plan: Option<(PlanId, PlanSummary)>,
    /// Whether that plan is of the present plan generation.
    pub plan_is_fresh: bool,
    /// The flights over its ground in the present application, oldest first, whichever job they
    /// were flown for.
    pub flights: Vec<FlightSummary>,
}

impl StoredJob {
    pub fn is_published(&self) -> bool {
        self.published_generation == self.export_generation
    }

    pub fn fresh_plan(&self) -> Option<(PlanId, &PlanSummary)> {
        match &self.plan {
            Some((id, summary)) if self.plan_is_fresh => Some((*id, summary)),
            _ => None,
        }
    }

    /// The sorties of the fresh plan that are still to fly.
    pub fn waiting_sorties(&self) -> impl Iterator<Item = &SortieSummary> {
        let sorties: &[SortieSummary] = match self.fresh_plan() {
            Some((_, summary)) => &summary.sorties,
            None => &[],
        };
        sorties
            .iter()
            .filter(|sortie| self.flight_of(sortie.number).is_none())
    }

    /// The flight that sprayed, or may have sprayed, as sortie `number`. Jobs that were joined may
    /// each bring one, and then an open flight comes before the newest.
    pub fn flight_of(&self, number: u32) -> Option<&FlightSummary> {
        self.flights_that_may_have_sprayed()
            .filter(|flight| flight.sortie == number)
            .max_by_key(|flight| (is_open(flight.outcome), flight.id))
    }

    pub fn flight_with(&self, outcome: FlightOutcome) -> Option<&FlightSummary> {
        self.flights.iter().find(|flight| flight.outcome == outcome)
    }

    /// Whether it is known what is left to spray.
    pub fn is_settled(&self) -> bool {
        !self.flights.iter().any(|flight| is_open(flight.outcome))
    }

    pub fn check_plannable(&self) -> Result<(), PlanRefusal> {
        if self.site.is_none() {
            return Err(no_boundary_refusal(&self.name, &self.source));
        }
        if !self.is_settled() {
            return Err(open_flight_refusal(&self.name));
        }
        Ok(())
    }

    /// Whether its plan has been flown to the end.
    pub fn is_finished(&self) -> bool {
        self.status.is_unfinished()
            && self.plan_is_fresh
            && self.is_settled()
            && self.waiting_sorties().next().is_none()
    }

    /// Why an aircraft at `home` cannot be planned for, if it is beyond what was read of the file.
    pub fn unread_surroundings(&self, home: LatLon) -> Option<String> {
        let (_, bounds) = self.site?;
        let distance_m = bounds.distance_m(home);
        let read_m = bounds.read_m();
        if distance_m > read_m {
            return Some(format!(
                "the aircraft is {distance_m:.0} m away, and obstacles and terrain are known only \
                 within {read_m:.0} m; move it closer, or put {} into the inbox again",
                self.source
            ));
        }
        None
    }

    pub fn next_sortie_number(&self) -> u32 {
        let numbers = self
            .flights_that_may_have_sprayed()
            .map(|flight| flight.sortie);
        numbers.max().unwrap_or(0) + 1
    }

    fn flights_that_may_have_sprayed(&self) -> impl Iterator<Item = &FlightSummary> {
        self.flights
            .iter()
            .filter(|flight| flight.outcome != FlightOutcome::NotFlown)
    }
}
