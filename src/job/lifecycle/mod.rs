//! A job's life cycle, without I/O: a change goes in, and the new state or a refusal comes out.
//!
//! The state belongs to the fields, so that it can follow them into other jobs. The job's is derived.

mod field;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use self::field::{FieldState, JobStatus};
use super::planned::PlanRefusal;
use crate::layers::SettingsLayer;
use crate::progress::FlightOutcome;

/// What errors in the crew's settings are said to come from.
const ADJUSTMENTS_ORIGIN: &str = "the change";

#[derive(Debug, Clone, Default, PartialEq)]
pub struct JobLifecycle {
    pub name: String,
    pub source: String,
    /// Those that are in the file now. A file that was never readable has one without a name.
    pub fields: Vec<FieldState>,
    pub doubts: Doubts,
    pub refusal: Option<String>,
    pub has_site: bool,
    pub plan_is_fresh: bool,
    /// Whether it is known what is left to spray.
    pub is_settled: bool,
    /// The newest flight of any job.
    pub last_flight: i64,
}

/// Released or not, by where they come from. Each list stands until its cause is looked at again.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Doubts {
    pub from_file: Vec<String>,
    pub from_plan: Vec<String>,
    pub from_other_files: Vec<String>,
}

#[derive(Debug, Clone, Copy)]
pub enum JobChange<'a> {
    Hold,
    /// With the doubts that the crew were shown, if that is known.
    Release(Option<&'a [String]>),
    Cancel,
    /// Plan what is left again, even of a job that was done.
    Replan,
    /// Start a new application, with nothing sprayed.
    Repeat,
    /// A JSON merge patch on the crew's own settings.
    Adjust(&'a Value),
    /// Its file has been read, with these doubts or this refusal.
    Read {
        outcome: Result<&'a [String], &'a str>,
        novelty: RevisionKind,
    },
    /// Its file no longer holds it.
    Withdrawn,
    /// It has a fresh plan, with these doubts.
    Planned(&'a [String]),
    /// Planning has failed for this reason.
    Refuse(&'a str),
    /// Its settings are no longer those that it was planned with.
    Outdate,
    /// These are now the doubts about other files' jobs on its ground.
    Overlaps(&'a [String]),
    /// A flight over its ground has been saved.
    Flight {
        before: Option<FlightOutcome>,
        now: FlightOutcome,
        is_of_newest_plan: bool,
    },
    /// Its plan has no sortie left.
    Finish,
    /// Its folder lacks a file, or no longer says what it should.
    FolderOutdated,
}

/// What reading a file has brought to one of its jobs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RevisionKind {
    Revision,
    /// The same file, with more or less of what lies around the fields.
    Surroundings,
    Nothing,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Effects {
    pub replan: bool,
    pub rewrite_folder: bool,
}

impl Effects {
    const NONE: Self = Self {
        replan: false,
        rewrite_folder: false,
    };
    const REWRITE: Self = Self {
        replan: false,
        rewrite_folder: true,
    };
    const REPLAN: Self = Self {
        replan: true,
        rewrite_folder: true,
    };
}

impl JobLifecycle {
    /// An open doubt holds a job as the crew's own hold does.
    pub fn standing(&self) -> JobStatus {
        match field::common_standing(&self.fields) {
            JobStatus::Active if !self.open_doubts().is_empty() => JobStatus::Held,
            standing => standing,
        }
    }

    pub fn application(&self) -> u32 {
        self.fields
            .iter()
            .map(|field| field.application)
            .max()
            .unwrap_or(1)
    }

    pub fn adjustments(&self) -> SettingsLayer {
        SettingsLayer::new(ADJUSTMENTS_ORIGIN, field::adjustments(&self.fields))
    }

    /// The doubts that hold it. A job that is over has none.
    pub fn open_doubts(&self) -> Vec<String> {
        if !field::common_standing(&self.fields).is_unfinished() {
            return Vec::new();
        }
        let mut doubts = field::disagreements(&self.fields);
        doubts.extend(
            self.raised()
                .filter(|doubt| !self.is_released(doubt))
                .cloned(),
        );
        doubts
    }

    pub fn released_doubts(&self) -> Vec<String> {
        self.raised()
            .filter(|doubt| self.is_released(doubt))
            .cloned()
            .collect()
    }

    fn raised(&self) -> impl Iterator<Item = &String> {
        let Doubts {
            from_file,
            from_plan,
            from_other_files,
        } = &self.doubts;
        from_file.iter().chain(from_plan).chain(from_other_files)
    }

    fn is_released(&self, doubt: &str) -> bool {
        self.fields
            .iter()
            .any(|field| field.released.contains(doubt))
    }

    pub fn after(&self, change: JobChange) -> Result<(Self, Effects), PlanRefusal> {
        let mut next = self.clone();
        let mut effects = next.apply(change)?;
        if effects.replan {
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
            effects.rewrite_folder = true;
        }
        Ok((next, effects))
    }

    fn apply(&mut self, change: JobChange) -> Result<Effects, PlanRefusal> {
        match change {
            JobChange::Hold => self.hold(),
            JobChange::Release(seen) => self.release(seen),
            JobChange::Cancel => self.cancel(),
            JobChange::Replan => self.replan(),
            JobChange::Repeat => self.repeat(),
            JobChange::Adjust(patch) => self.adjust(patch),
            JobChange::Read { outcome, novelty } => Ok(self.read(outcome, novelty)),
            JobChange::Withdrawn => {
                self.doubts = Doubts::default();
                self.has_site = false;
                self.refusal = None;
                Ok(Effects::REPLAN)
            }
            JobChange::Planned(doubts) => {
                self.doubts.from_plan = doubts.to_vec();
                self.plan_is_fresh = true;
                Ok(Effects::REWRITE)
            }
            JobChange::Refuse(reason) => {
                self.refusal = Some(reason.to_owned());
                Ok(Effects::REWRITE)
            }
            JobChange::Outdate => Ok(Effects::REPLAN),
            JobChange::Overlaps(doubts) => {
                self.doubts.from_other_files = doubts.to_vec();
                Ok(Effects::NONE)
            }
            JobChange::Flight {
                before,
                now,
                is_of_newest_plan,
            } => Ok(self.fly(before, now, is_of_newest_plan)),
            JobChange::Finish => {
                self.allow_if(&[JobStatus::Active, JobStatus::Held], "finished")?;
                self.set_standing(JobStatus::Done);
                Ok(Effects::NONE)
            }
            JobChange::FolderOutdated => Ok(Effects::REWRITE),
        }
    }

    /// A cancelled or finished field among the others stays so.
    fn hold(&mut self) -> Result<Effects, PlanRefusal> {
        self.allow_if(&[JobStatus::Active, JobStatus::Held], "held")?;
        for field in self
            .fields
            .iter_mut()
            .filter(|field| field.standing == JobStatus::Active)
        {
            field.standing = JobStatus::Held;
        }
        Ok(Effects::NONE)
    }

    fn release(&mut self, seen: Option<&[String]>) -> Result<Effects, PlanRefusal> {
        self.allow_if(
            &[JobStatus::Active, JobStatus::Held, JobStatus::Cancelled],
            "released",
        )?;
        let doubts = self.open_doubts();
        if let Some(unseen) = doubts
            .iter()
            .find(|doubt| seen.is_some_and(|seen| !seen.contains(doubt)))
        {
            return Err(PlanRefusal(format!(
                "{} has a new doubt; read it, then release again. {unseen}",
                self.name
            )));
        }
        // A cancelled job shows no doubts, so taking it up again releases none.
        if !doubts.is_empty() {
            let released: BTreeSet<String> = self.raised().cloned().collect();
            let adjustments = field::adjustments(&self.fields);
            let application = self.application();
            for field in &mut self.fields {
                field.released.extend(released.iter().cloned());
                field.set_adjustments(adjustments.clone());
                field.application = application;
                field.former_name = None;
            }
        }
        self.set_standing(JobStatus::Active);
        Ok(Effects::NONE)
    }

    fn cancel(&mut self) -> Result<Effects, PlanRefusal> {
        self.allow_if(
            &[JobStatus::Active, JobStatus::Held, JobStatus::Cancelled],
            "cancelled",
        )?;
        self.set_standing(JobStatus::Cancelled);
        Ok(Effects::NONE)
    }

    fn replan(&mut self) -> Result<Effects, PlanRefusal> {
        self.allow_if(
            &[JobStatus::Active, JobStatus::Held, JobStatus::Done],
            "planned again",
        )?;
        check_plannable(&self.name, &self.source, self.has_site, self.is_settled)?;
        Ok(self.reopen())
    }

    fn reopen(&mut self) -> Effects {
        if self.standing() == JobStatus::Done {
            self.set_standing(JobStatus::Active);
        }
        Effects::REPLAN
    }

    fn repeat(&mut self) -> Result<Effects, PlanRefusal> {
        self.allow_if(
            &[JobStatus::Done, JobStatus::Cancelled],
            "repeated; finish or cancel it first",
        )?;
        check_plannable(&self.name, &self.source, self.has_site, self.is_settled)?;
        let application = self.application() + 1;
        for field in &mut self.fields {
            field.standing = JobStatus::Active;
            field.application = application;
            field.last_old_flight = self.last_flight;
        }
        Ok(Effects::REPLAN)
    }

    /// Each field gets the patch, so that it settles only the disagreements that it speaks of.
    fn adjust(&mut self, patch: &Value) -> Result<Effects, PlanRefusal> {
        if self.fields.is_empty() {
            return Err(PlanRefusal(format!(
                "{} is replaced, so it cannot be adjusted",
                self.name
            )));
        }
        let whole = patched(&self.fields, patch)?;
        if whole.contains_key("site") {
            let reason = "site settings decide how the file is read, so they belong in its sidecar";
            return Err(PlanRefusal(reason.into()));
        }
        let mut named = whole
            .get("fields")
            .and_then(toml::Value::as_table)
            .into_iter()
            .flatten();
        if let Some((name, _)) =
            named.find(|(name, _)| !self.fields.iter().any(|field| field.name == **name))
        {
            return Err(PlanRefusal(format!(
                "{} has no field \"{name}\"; check its spelling",
                self.name
            )));
        }
        for field in &mut self.fields {
            let table = patched(std::slice::from_ref(field), patch)?;
            field.set_adjustments(table);
        }
        Ok(Effects::REPLAN)
    }

    fn read(&mut self, outcome: Result<&[String], &str>, novelty: RevisionKind) -> Effects {
        let was_refused = !self.has_site;
        self.has_site = outcome.is_ok();
        self.doubts.from_file = outcome.unwrap_or_default().to_vec();
        if let Err(reason) = outcome {
            self.refusal = Some(reason.to_owned());
            return Effects::REPLAN;
        }
        match novelty {
            _ if was_refused => Effects::REPLAN,
            RevisionKind::Revision => Effects::REPLAN,
            RevisionKind::Surroundings if self.standing() != JobStatus::Done => Effects::REPLAN,
            RevisionKind::Surroundings | RevisionKind::Nothing => Effects::NONE,
        }
    }

    /// What an ended flight leaves undone, the job must plan again.
    fn fly(
        &mut self,
        before: Option<FlightOutcome>,
        now: FlightOutcome,
        is_of_newest_plan: bool,
    ) -> Effects {
        match (before, now) {
            (_, FlightOutcome::Flying) => Effects::NONE,
            // The crew have corrected a flight that later plans were built on.
            (Some(FlightOutcome::Flown | FlightOutcome::Interrupted), _) => self.reopen(),
            (_, FlightOutcome::Interrupted) => Effects::REPLAN,
            _ if !is_of_newest_plan => Effects::REPLAN,
            _ => Effects::REWRITE,
        }
    }

    /// A doubt that goes and comes back is a new one.
    fn forget_mended_doubts(&mut self) {
        let raised: BTreeSet<String> = self.raised().cloned().collect();
        for field in &mut self.fields {
            field.released.retain(|doubt| raised.contains(doubt));
        }
    }

    fn set_standing(&mut self, standing: JobStatus) {
        for field in &mut self.fields {
            field.standing = standing;
        }
    }

    fn allow_if(&self, standings: &[JobStatus], verb: &str) -> Result<(), PlanRefusal> {
        let standing = self.standing();
        if standings.contains(&standing) {
            return Ok(());
        }
        Err(PlanRefusal(format!(
            "{} is {}, so it cannot be {verb}",
            self.name,
            standing.word()
        )))
    }
}

fn patched(fields: &[FieldState], patch: &Value) -> Result<toml::Table, PlanRefusal> {
    match SettingsLayer::new(ADJUSTMENTS_ORIGIN, field::adjustments(fields)).patched(patch) {
        Ok(layer) => Ok(layer.table),
        Err(error) => Err(PlanRefusal(error.to_string())),
    }
}

pub fn check_plannable(
    name: &str,
    source: &str,
    has_site: bool,
    is_settled: bool,
) -> Result<(), PlanRefusal> {
    if !has_site {
        return Err(PlanRefusal(format!(
            "{name} has no readable boundary; correct {source} and drop it again"
        )));
    }
    if !is_settled {
        return Err(PlanRefusal(format!(
            "{name} has a sortie in the air, or one that waits to be marked"
        )));
    }
    Ok(())
}
