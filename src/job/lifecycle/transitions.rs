//! The rules by which a job takes or refuses each change.

use std::collections::BTreeSet;

use serde_json::Value;

use super::change::{JobChange, Outdated, RevisionKind};
use super::field_state::{FieldState, job_adjustments};
use super::state::{ADJUSTMENTS_ORIGIN, JobDoubts, JobLifecycle};
use super::status::JobStatus;
use crate::job::refusal::PlanRefusal;
use crate::layers::SettingsLayer;
use crate::progress::FlightOutcome;

impl JobLifecycle {
    /// The job as it is after `change`, and what must then be made again.
    pub fn after(&self, change: JobChange) -> Result<(Self, Outdated), PlanRefusal> {
        let mut next = self.clone();
        let mut outdated = next.apply(change)?;
        if outdated == Outdated::PlanAndFolder {
            next.plan_is_fresh = false;
            // A refusal of the file itself, which leaves no site, outlasts any change.
            if next.has_site {
                next.refusal = None;
            }
        }
        // Only with a fresh plan are all its doubts known.
        if next.plan_is_fresh {
            next.forget_mended_doubts();
        }
        if next.open_doubts() != self.open_doubts()
            || next.released_doubts() != self.released_doubts()
        {
            outdated = outdated.max(Outdated::Folder);
        }
        Ok((next, outdated))
    }

    fn apply(&mut self, change: JobChange) -> Result<Outdated, PlanRefusal> {
        match change {
            JobChange::Hold => self.hold(),
            JobChange::Release(seen) => self.release(seen),
            JobChange::Cancel => self.cancel(),
            JobChange::Replan => self.replan(),
            JobChange::Repeat => self.repeat(),
            JobChange::Adjust(patch) => self.adjust(patch),
            JobChange::Read { outcome, kind } => Ok(self.read(outcome, kind)),
            JobChange::Withdrawn => {
                self.doubts = JobDoubts::default();
                self.has_site = false;
                self.refusal = None;
                Ok(Outdated::PlanAndFolder)
            }
            JobChange::Planned(doubts) => {
                self.doubts.from_plan = doubts.to_vec();
                self.plan_is_fresh = true;
                Ok(Outdated::Folder)
            }
            JobChange::Refuse(reason) => {
                self.refusal = Some(reason.to_owned());
                Ok(Outdated::Folder)
            }
            JobChange::Outdate => Ok(Outdated::PlanAndFolder),
            JobChange::Overlaps(doubts) => {
                self.doubts.from_other_files = doubts.to_vec();
                Ok(Outdated::Nothing)
            }
            JobChange::Flight {
                before,
                now,
                is_of_newest_plan,
            } => Ok(self.record_flight(before, now, is_of_newest_plan)),
            JobChange::Finish => {
                self.require_status(&[JobStatus::Active, JobStatus::Held], "finished")?;
                self.set_status(JobStatus::Done);
                Ok(Outdated::Nothing)
            }
            JobChange::FolderOutdated => Ok(Outdated::Folder),
        }
    }

    /// A cancelled or finished field among the others stays so.
    fn hold(&mut self) -> Result<Outdated, PlanRefusal> {
        self.require_status(&[JobStatus::Active, JobStatus::Held], "held")?;
        for field in &mut self.fields {
            if field.status == JobStatus::Active {
                field.status = JobStatus::Held;
            }
        }
        Ok(Outdated::Nothing)
    }

    fn release(&mut self, seen: Option<&[String]>) -> Result<Outdated, PlanRefusal> {
        self.require_status(
            &[JobStatus::Active, JobStatus::Held, JobStatus::Cancelled],
            "released",
        )?;
        let doubts = self.open_doubts();
        if let Some(seen) = seen
            && let Some(unseen) = doubts.iter().find(|doubt| !seen.contains(doubt))
        {
            return Err(PlanRefusal(format!(
                "{} has a new doubt; read it, then release again. {unseen}",
                self.name
            )));
        }
        // A cancelled job shows no doubts, so taking it up again releases none.
        if !doubts.is_empty() {
            self.release_doubts();
        }
        self.set_status(JobStatus::Active);
        Ok(Outdated::Nothing)
    }

    /// Lets every doubt pass, and ends any disagreement by making the fields alike.
    fn release_doubts(&mut self) {
        let raised: BTreeSet<String> = self.raised_doubts().cloned().collect();
        let adjustments = job_adjustments(&self.fields);
        let application = self.application();
        for field in &mut self.fields {
            field.released_doubts.extend(raised.iter().cloned());
            field.set_adjustments(adjustments.clone());
            field.application = application;
            field.former_name = None;
        }
    }

    fn cancel(&mut self) -> Result<Outdated, PlanRefusal> {
        self.require_status(
            &[JobStatus::Active, JobStatus::Held, JobStatus::Cancelled],
            "cancelled",
        )?;
        self.set_status(JobStatus::Cancelled);
        Ok(Outdated::Nothing)
    }

    fn replan(&mut self) -> Result<Outdated, PlanRefusal> {
        self.require_status(
            &[JobStatus::Active, JobStatus::Held, JobStatus::Done],
            "planned again",
        )?;
        self.check_plannable()?;
        Ok(self.reopen())
    }

    fn reopen(&mut self) -> Outdated {
        if self.status() == JobStatus::Done {
            self.set_status(JobStatus::Active);
        }
        Outdated::PlanAndFolder
    }

    fn repeat(&mut self) -> Result<Outdated, PlanRefusal> {
        self.require_status(
            &[JobStatus::Done, JobStatus::Cancelled],
            "repeated; finish or cancel it first",
        )?;
        self.check_plannable()?;
        let application = self.application() + 1;
        for field in &mut self.fields {
            field.status = JobStatus::Active;
            field.application = application;
            field.last_old_flight = self.last_flight;
        }
        Ok(Outdated::PlanAndFolder)
    }

    /// Each field gets the patch, so that it ends only the disagreements about its own keys.
    fn adjust(&mut self, patch: &Value) -> Result<Outdated, PlanRefusal> {
        if self.fields.is_empty() {
            return Err(PlanRefusal(format!(
                "{} is replaced, so it cannot be adjusted",
                self.name
            )));
        }
        self.check_adjustments(&patched_adjustments(&self.fields, patch)?)?;
        for field in &mut self.fields {
            let table = patched_adjustments(std::slice::from_ref(field), patch)?;
            field.set_adjustments(table);
        }
        Ok(Outdated::PlanAndFolder)
    }

    fn check_adjustments(&self, adjustments: &toml::Table) -> Result<(), PlanRefusal> {
        if adjustments.contains_key("site") {
            let reason = "the settings under site decide how the file is read; put them in its \
                sidecar, such as north.toml beside north.kml";
            return Err(PlanRefusal(reason.into()));
        }
        let Some(toml::Value::Table(by_field)) = adjustments.get("fields") else {
            return Ok(());
        };
        for name in by_field.keys() {
            if !self.fields.iter().any(|field| field.name == *name) {
                return Err(PlanRefusal(format!(
                    "{} has no field \"{name}\"; check its spelling",
                    self.name
                )));
            }
        }
        Ok(())
    }

    fn read(&mut self, outcome: Result<&[String], &str>, kind: RevisionKind) -> Outdated {
        let was_refused = !self.has_site;
        self.has_site = outcome.is_ok();
        self.doubts.from_file = outcome.unwrap_or_default().to_vec();
        if let Err(reason) = outcome {
            self.refusal = Some(reason.to_owned());
            return Outdated::PlanAndFolder;
        }
        let needs_plan = match kind {
            RevisionKind::Changed => true,
            RevisionKind::OtherSurroundings => self.status() != JobStatus::Done,
            RevisionKind::Unchanged => false,
        };
        if needs_plan || was_refused {
            Outdated::PlanAndFolder
        } else {
            Outdated::Nothing
        }
    }

    /// What an ended flight leaves undone, the job must plan again.
    fn record_flight(
        &mut self,
        before: Option<FlightOutcome>,
        now: FlightOutcome,
        is_of_newest_plan: bool,
    ) -> Outdated {
        match (before, now) {
            (_, FlightOutcome::Flying) => Outdated::Nothing,
            // The crew have corrected a flight that later plans were built on.
            (Some(FlightOutcome::Flown | FlightOutcome::Interrupted), _) => self.reopen(),
            (_, FlightOutcome::Interrupted) => Outdated::PlanAndFolder,
            _ if !is_of_newest_plan => Outdated::PlanAndFolder,
            _ => Outdated::Folder,
        }
    }

    /// A doubt that goes and comes back is a new one.
    fn forget_mended_doubts(&mut self) {
        let raised: BTreeSet<String> = self.raised_doubts().cloned().collect();
        for field in &mut self.fields {
            field.released_doubts.retain(|doubt| raised.contains(doubt));
        }
    }

    fn set_status(&mut self, status: JobStatus) {
        for field in &mut self.fields {
            field.status = status;
        }
    }

    fn check_plannable(&self) -> Result<(), PlanRefusal> {
        if !self.has_site {
            return Err(no_boundary_refusal(&self.name, &self.source));
        }
        if !self.is_settled {
            return Err(open_flight_refusal(&self.name));
        }
        Ok(())
    }

    /// `verb` ends the refusal "… so it cannot be".
    fn require_status(&self, allowed: &[JobStatus], verb: &str) -> Result<(), PlanRefusal> {
        let status = self.status();
        if allowed.contains(&status) {
            return Ok(());
        }
        Err(PlanRefusal(format!(
            "{} is {}, so it cannot be {verb}",
            self.name,
            status.as_str()
        )))
    }
}

fn patched_adjustments(fields: &[FieldState], patch: &Value) -> Result<toml::Table, PlanRefusal> {
    match SettingsLayer::new(ADJUSTMENTS_ORIGIN, job_adjustments(fields)).patched(patch) {
        Ok(layer) => Ok(layer.table),
        Err(error) => Err(PlanRefusal(error.to_string())),
    }
}

pub fn no_boundary_refusal(job: &str, file: &str) -> PlanRefusal {
    PlanRefusal(format!(
        "{job} has no readable boundary; correct {file} and add it again"
    ))
}

pub fn open_flight_refusal(job: &str) -> PlanRefusal {
    PlanRefusal(format!(
        "{job} has a sortie in the air, or one that waits to be marked"
    ))
}
