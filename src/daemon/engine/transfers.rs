//! Carries out uploads, read-backs and clearings over the link.

use std::time::Instant;

use super::Engine;
use super::cargo::{Cargo, Receipt};
use super::unseen::{is_flight_counter, sighting};
use crate::daemon::dispatch::{Assignment, Transfer};
use crate::job::Binding;
use crate::link::{List, TransferError};
use crate::store::{Aboard, Load, UploadId};

impl Engine {
    pub(super) fn start_transfer(&mut self, transfer: Transfer) -> anyhow::Result<()> {
        let link = self.link.clone();
        match transfer {
            Transfer::Upload(assignment) => self.start_upload(assignment)?,
            Transfer::Verify => self.start_verifying()?,
            Transfer::Probe(autopilot) => {
                self.transfer(async move { link.capacity(autopilot).await }, |engine, capacity, _| {
                    engine.dispatcher.contact.learn_capacity(capacity);
                    Ok(())
                })
            }
            Transfer::Clear => {
                self.transfer(async move { link.clear(List::Mission).await }, |engine, cleared, _| {
                    match &cleared {
                        Ok(()) => tracing::info!("the aircraft's mission is cleared"),
                        Err(error) => tracing::warn!("cannot clear the aircraft's mission: {error}"),
                    }
                    engine.dispatcher.clear_ended(cleared.is_ok(), Instant::now());
                    Ok(())
                })
            }
        }
        (self.dispatcher.busy, self.transferred) = (Some(transfer), None);
        Ok(())
    }

    /// `then` is also told whether contact held from start to end.
    fn transfer<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
        then: impl FnOnce(&mut Self, T, bool) -> anyhow::Result<()> + Send + 'static,
    ) {
        let breaks = self.absence.breaks();
        self.after(work, move |engine, output| {
            (engine.dispatcher.busy, engine.transferred) = (None, None);
            then(engine, output, engine.absence.breaks() == breaks)
        });
    }

    fn start_upload(&mut self, assignment: Assignment) -> anyhow::Result<()> {
        let job = self.store.plan(assignment.plan)?;
        let cargo = Cargo::new(&job, assignment.sortie, Vec::new())?;
        let system_id = self.dispatcher.contact.vehicle().map_or(0, |vehicle| vehicle.system_id);
        let id = self.store.begin_upload(assignment.plan, assignment.sortie, system_id, &cargo.mission)?;
        self.dispatcher.aboard = Aboard::Suspect;
        self.saved_aboard.0 = Aboard::Suspect;
        let (items, autopilot, binding) = (cargo.mission.items.len(), job.autopilot, job.binding);
        tracing::info!(job = job.name, sortie = assignment.sortie, items, %autopilot, "uploading");
        self.transfer(cargo.upload(self.link.clone()), move |engine, uploaded, unbroken| match uploaded {
            Ok(Receipt { warnings, flight_counter }) => {
                let Assignment { job, plan, sortie } = assignment;
                let last_seen = sighting(engine.dispatcher.contact.vehicle(), flight_counter);
                engine.upload_succeeded(
                    id,
                    Load { job, plan, sortie, autopilot, system_id, warnings, last_seen },
                    unbroken,
                )
            }
            Err(error) => engine.upload_failed(id, assignment, binding, items, &error),
        });
        Ok(())
    }

    fn upload_succeeded(&mut self, id: UploadId, load: Load, unbroken: bool) -> anyhow::Result<()> {
        load.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        if self.dispatcher.aboard == Aboard::Foreign {
            return Ok(self.store.end_upload(id, Err("another station changed the mission meanwhile"))?);
        }
        self.store.end_upload(id, Ok(&load))?;
        self.accept(load, unbroken);
        Ok(())
    }

    fn accept(&mut self, load: Load, unbroken: bool) {
        self.dispatcher.confirm(load);
        self.dispatcher.confirmed = unbroken;
        if unbroken {
            self.absence.end();
        }
    }

    fn upload_failed(
        &mut self,
        id: UploadId,
        assignment: Assignment,
        binding: Option<Binding>,
        items: usize,
        error: &TransferError,
    ) -> anyhow::Result<()> {
        tracing::error!(sortie = assignment.sortie, "the upload failed: {error}");
        match (error, self.jobs.get(&assignment.job).zip(binding)) {
            // The next plan has shorter sorties. An aircraft that does not say how many fit is asked for fewer.
            (TransferError::NoSpace { capacity }, _) => {
                let fitting = capacity.filter(|&capacity| capacity < items).unwrap_or(items * 3 / 4);
                self.dispatcher.contact.learn_capacity(Some(fitting.max(1)));
            }
            (TransferError::Interfered, _) => self.on_foreign_mission(),
            (_, Some((job, binding))) if error.is_lasting() => {
                self.dispatcher.block_job(job, binding, error.to_string())
            }
            _ => self.dispatcher.set_back(error.to_string(), Instant::now()),
        }
        Ok(self.store.end_upload(id, Err(&error.to_string()))?)
    }

    fn start_verifying(&mut self) -> anyhow::Result<()> {
        let Aboard::Sortie(load) = self.dispatcher.aboard.clone() else {
            anyhow::bail!("no sortie is aboard")
        };
        let job = self.store.plan(load.plan)?;
        let cargo = Cargo::new(&job, load.sortie, Vec::new())?.loaded_as(&load);
        self.transfer(cargo.verify(self.link.clone()), move |engine, (receipt, verified), unbroken| {
            // It may have been armed meanwhile.
            if !matches!(engine.dispatcher.aboard, Aboard::Sortie(_)) {
                return Ok(());
            }
            engine.finish_verifying(load, receipt, verified, unbroken)
        });
        Ok(())
    }

    fn finish_verifying(
        &mut self,
        mut load: Load,
        receipt: Receipt,
        verified: Result<(), TransferError>,
        unbroken: bool,
    ) -> anyhow::Result<()> {
        if let Some(error) =
            verified.as_ref().err().filter(|error| !matches!(error, TransferError::Mismatch { .. }))
        {
            self.dispatcher.set_back(error.to_string(), Instant::now());
            return Ok(());
        }
        let flew_unseen = self.ask_about_unseen_flight(&load, receipt.flight_counter)?;
        match verified {
            Err(error) if error.found_empty() => self.dispatcher.aboard = Aboard::Nothing,
            Err(_) => self.on_foreign_mission(),
            Ok(()) if flew_unseen => {}
            Ok(()) => {
                load.warnings = receipt.warnings;
                load.last_seen = sighting(self.dispatcher.contact.vehicle(), receipt.flight_counter);
                self.accept(load, unbroken);
            }
        }
        Ok(())
    }

    /// A new read-back says how things stand. A transfer that is under way may be past the fence.
    pub(super) fn on_foreign_fence(&mut self) {
        if !matches!(self.dispatcher.aboard, Aboard::Nothing | Aboard::Foreign) {
            self.dispatcher.confirmed = false;
            self.absence.count_break();
            self.notice("Someone else has changed the fence on the aircraft".into());
        }
    }

    /// The warnings are out of date, and a job that the aircraft refused may now suit it.
    pub(super) fn on_changed_parameter(&mut self, name: &str) {
        if !is_flight_counter(name) {
            tracing::info!("the aircraft's {name} has changed");
            self.dispatcher.lose_confidence();
            self.absence.count_break();
        }
    }

    pub(super) fn on_foreign_mission(&mut self) {
        if matches!(self.dispatcher.aboard, Aboard::Nothing | Aboard::Foreign) {
            return;
        }
        self.dispatcher.aboard = Aboard::Foreign;
        self.flight.iter_mut().for_each(super::Watch::lose_mission);
        self.notice("Someone else has changed the mission on the aircraft".into());
    }
}
