//! Tells the aircraft's state machine of each event, and carries out its effects.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use super::Engine;
use crate::daemon::aircraft::{Effect, Event, FlightSave, PreparedSortie, World};
use crate::progress::FlightOutcome;
use crate::store::{FlightId, SortieRef};

impl Engine {
    /// After a failure of the database, only the effects that do not need it are carried out.
    pub(super) fn tell(&mut self, event: Event) -> anyhow::Result<()> {
        let mut events = VecDeque::from([event]);
        let mut outcome = Ok(());
        while let Some(event) = events.pop_front() {
            let can_store = self.can_store() && outcome.is_ok();
            let effects = self.fleet.handle(
                event,
                World {
                    jobs: &self.jobs,
                    now: self.now,
                    can_store,
                },
            );
            let mut for_the_store = Vec::new();
            for effect in effects {
                match effect {
                    Effect::Send(request) => (self.send)(request),
                    Effect::Notice(text) => self.notice(text),
                    effect => for_the_store.push(effect),
                }
            }
            for effect in for_the_store {
                if outcome.is_ok() {
                    outcome = self.carry_out(effect, &mut events);
                }
                if outcome.is_err() {
                    events.push_back(Event::StoreFailed);
                    break;
                }
            }
        }
        outcome
    }

    fn carry_out(&mut self, effect: Effect, answers: &mut VecDeque<Event>) -> anyhow::Result<()> {
        match effect {
            Effect::Plan(job, binding) => self.start_planning(job, Some(binding))?,
            Effect::Prepare(assignment) => {
                answers.push_back(Event::Prepared(Rc::new(self.prepare(assignment)?)))
            }
            Effect::SaveAircraft(records) => self.store.save_aircraft(&records)?,
            Effect::BeginUpload(aircraft, sortie) => {
                let PreparedSortie {
                    assignment,
                    job_name,
                    mission,
                    ..
                } = &*sortie;
                self.store.begin_upload(*assignment, aircraft, mission)?;
                let items = mission.items.len();
                tracing::info!(job = job_name, sortie = assignment.sortie, items, autopilot = %mission.autopilot, "uploading");
                answers.push_back(Event::UploadNoted);
            }
            Effect::EndUpload { failure } => self.store.end_upload(failure.as_deref())?,
            Effect::SaveFlight(save) => {
                let FlightSave { mut stored, track } = *save;
                let id = self.store.save_flight(&mut stored, &track)?;
                let flight = &stored.delivery.flight;
                if flight.outcome != FlightOutcome::Flying {
                    tracing::info!(job = stored.job, sortie = flight.sortie, outcome = ?flight.outcome, "landed");
                }
                answers.push_back(Event::FlightSaved {
                    started: flight.started,
                    id,
                });
                self.reload()?;
            }
            Effect::Send(_) | Effect::Notice(_) => {}
        }
        Ok(())
    }

    fn prepare(&self, assignment: SortieRef) -> anyhow::Result<PreparedSortie> {
        Ok(PreparedSortie::new(
            assignment,
            &self.store.plan(assignment.plan)?,
        )?)
    }

    /// Hands over the flights that were under way when the daemon last stopped.
    pub(super) fn resume_flights(&mut self) -> anyhow::Result<()> {
        let flights = self.jobs.values().flat_map(|job| &job.flights);
        let open: BTreeSet<FlightId> = flights
            .filter(|flight| flight.outcome == FlightOutcome::Flying)
            .map(|flight| flight.id)
            .collect();
        for id in open {
            let stored = self.store.flight(id)?;
            let sortie = stored.delivery.flight.sortie;
            let sortie = self.prepare(SortieRef {
                job: stored.job,
                plan: stored.plan,
                sortie,
            })?;
            self.fleet.resume_flight(sortie, stored);
        }
        Ok(())
    }
}
