//! Gives each event to the fleet's state machine, and carries out its effects.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use super::state::Engine;
use crate::daemon::aircraft::{FleetContext, FleetEffect, FleetEvent, FlightSave, PreparedSortie};
use crate::progress::FlightOutcome;
use crate::store::{AircraftIdentity, FlightId, SortieRef};

impl Engine {
    /// Goes on until the fleet has had the reply to every effect. After a failure of the database,
    /// only the effects that do not need it are carried out.
    pub(super) fn send_to_fleet(&mut self, event: FleetEvent) -> anyhow::Result<()> {
        let mut events = VecDeque::from([event]);
        let mut outcome = Ok(());
        while let Some(event) = events.pop_front() {
            let context = FleetContext {
                jobs: &self.jobs,
                now: self.now,
                can_store: self.can_store() && outcome.is_ok(),
            };
            // Requests for the link go first, as one may be a stop for the pump.
            let mut store_effects = Vec::new();
            for effect in self.fleet.handle(event, context) {
                match effect {
                    FleetEffect::Send(request) => (self.send_to_link)(request),
                    FleetEffect::Notice(text) => self.notice(text),
                    effect => store_effects.push(effect),
                }
            }
            for effect in store_effects {
                if outcome.is_ok() {
                    outcome = self.carry_out(effect, &mut events);
                }
                if outcome.is_err() {
                    events.push_back(FleetEvent::StoreFailed);
                    break;
                }
            }
        }
        outcome
    }

    fn carry_out(
        &mut self,
        effect: FleetEffect,
        replies: &mut VecDeque<FleetEvent>,
    ) -> anyhow::Result<()> {
        match effect {
            FleetEffect::Plan(job, launch) => self.start_planning(job, Some(launch))?,
            FleetEffect::PrepareSortie(sortie_ref) => {
                let sortie = self.prepare_sortie(sortie_ref)?;
                replies.push_back(FleetEvent::SortiePrepared(Rc::new(sortie)));
            }
            FleetEffect::SaveAircraft(records) => self.store.save_aircraft(&records)?,
            FleetEffect::BeginUpload(aircraft, sortie) => {
                self.record_upload(aircraft, &sortie)?;
                replies.push_back(FleetEvent::UploadRecorded);
            }
            FleetEffect::EndUpload { failure } => self.store.end_upload(failure.as_deref())?,
            FleetEffect::SaveFlight(save) => {
                let started = save.stored.record.flight.started;
                let id = self.save_flight(*save)?;
                // The flight is saved even if the reload fails.
                replies.push_back(FleetEvent::FlightSaved { started, id });
                self.reload_jobs()?;
            }
            FleetEffect::Send(_) | FleetEffect::Notice(_) => {}
        }
        Ok(())
    }

    fn prepare_sortie(&self, sortie_ref: SortieRef) -> anyhow::Result<PreparedSortie> {
        let planned = self.store.plan(sortie_ref.plan)?;
        Ok(PreparedSortie::new(sortie_ref, &planned)?)
    }

    fn record_upload(
        &mut self,
        aircraft: AircraftIdentity,
        sortie: &PreparedSortie,
    ) -> anyhow::Result<()> {
        self.store
            .begin_upload(sortie.sortie_ref, aircraft, &sortie.mission)?;
        tracing::info!(
            job = sortie.job_name,
            sortie = sortie.sortie_ref.sortie,
            items = sortie.mission.items.len(),
            autopilot = %sortie.mission.autopilot,
            "uploading"
        );
        Ok(())
    }

    fn save_flight(&mut self, save: FlightSave) -> anyhow::Result<FlightId> {
        let FlightSave { mut stored, track } = save;
        let id = self.store.save_flight(&mut stored, &track)?;
        let flight = &stored.record.flight;
        if flight.outcome != FlightOutcome::Flying {
            tracing::info!(
                job = stored.job,
                sortie = flight.sortie,
                outcome = ?flight.outcome,
                "landed"
            );
        }
        Ok(id)
    }

    /// Gives the fleet the flights that were under way when the daemon last stopped.
    pub(super) fn resume_flights(&mut self) -> anyhow::Result<()> {
        // A set, as one flight may be over the ground of several jobs.
        let under_way: BTreeSet<FlightId> = self
            .jobs
            .values()
            .flat_map(|job| &job.flights)
            .filter(|flight| flight.outcome == FlightOutcome::Flying)
            .map(|flight| flight.id)
            .collect();
        for id in under_way {
            let stored = self.store.flight(id)?;
            let sortie = self.prepare_sortie(SortieRef {
                job: stored.job,
                plan: stored.plan,
                sortie: stored.record.flight.sortie,
            })?;
            self.fleet.resume_flight(sortie, stored);
        }
        Ok(())
    }
}
