//! The engine's state, and the round of duties that it goes through.

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use super::action::ActionError;
use super::work::{BackgroundWork, WorkResult};
use crate::daemon::aircraft::{Fleet, FleetEvent, JobTable, Moment};
use crate::daemon::notices::Notices;
use crate::daemon::settings::DaemonSettings;
use crate::link::{LinkEvent, LinkRequest};
use crate::store::{JobChange, JobId, Store, StoreError, StoredJob};

/// How long work is paused after the disk or the database has failed.
pub(super) const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(3);

/// A part of the station that can be out of order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subsystem {
    Storage,
    Inbox,
    Outbox,
}

/// Why a job's folder could not be written.
pub(super) struct PublishFailure {
    pub reason: String,
    pub retry_at: Duration,
}

/// How far the check for files that are missing from the jobs' folders has got.
#[derive(Default)]
pub(super) struct FolderAudit {
    pub last_job: JobId,
    pub ran_at: Duration,
}

pub struct Engine {
    pub(super) settings: DaemonSettings,
    pub(in crate::daemon) store: Store,
    /// Called at once, so that a stop for the pump never waits for the disk.
    pub(super) send_to_link: Box<dyn Fn(LinkRequest)>,
    pub(super) now: Moment,
    pub(super) fleet: Fleet,
    /// As the database has them.
    pub(in crate::daemon) jobs: JobTable,
    /// The name of each file that is a mere copy, and that of its original.
    pub(super) copies: Vec<(String, String)>,
    pub(super) overlaps_reviewed_at: Option<Duration>,

    /// What `runtime` has yet to start.
    pub(super) new_work: Vec<BackgroundWork>,
    pub(super) jobs_being_planned: HashSet<JobId>,
    pub(super) is_publishing: bool,
    pub(super) publish_failures: BTreeMap<JobId, PublishFailure>,
    pub(super) folder_audit: FolderAudit,

    pub(super) problems: BTreeMap<Subsystem, String>,
    pub(super) notices: Notices,
    /// About the files in the inbox that make no job.
    pub(in crate::daemon) file_notices: Vec<String>,
    paused_until: Duration,
}

impl Engine {
    pub fn new(
        settings: DaemonSettings,
        store: Store,
        send_to_link: Box<dyn Fn(LinkRequest)>,
        now: Moment,
    ) -> anyhow::Result<Self> {
        let equipment = settings.jobs.without_sidecar()?.vehicle.equipment;
        let fleet = Fleet::new(
            settings.dispatch.clone(),
            equipment.autopilot.fixed(),
            store.aircraft()?,
        );
        let mut engine = Self {
            fleet,
            jobs: store.jobs()?.into_iter().map(|job| (job.id, job)).collect(),
            copies: store.copies()?,
            settings,
            store,
            send_to_link,
            now,
            overlaps_reviewed_at: None,
            new_work: Vec::new(),
            jobs_being_planned: HashSet::new(),
            is_publishing: false,
            publish_failures: BTreeMap::new(),
            folder_audit: FolderAudit::default(),
            problems: BTreeMap::new(),
            notices: Notices::default(),
            file_notices: Vec::new(),
            paused_until: Duration::ZERO,
        };
        engine.load_calibration()?;
        engine.outdate_plans_with_other_settings()?;
        engine.resume_flights()?;
        // The sortie aboard must be loaded from the database before the first telemetry arrives.
        engine.do_what_is_due();
        Ok(engine)
    }

    /// To be called before anything else that the engine is asked to do.
    pub fn set_time(&mut self, now: Moment) {
        self.now = now;
    }

    pub fn on_link_event(&mut self, event: LinkEvent) {
        let outcome = self.send_to_fleet(FleetEvent::Link(event));
        self.pause_on_failure(outcome);
    }

    /// To be called several times a second, and after every change.
    pub fn do_what_is_due(&mut self) {
        let outcome = if self.can_store() {
            self.run_duties()
        } else {
            // The pump is guarded whatever has become of the database.
            self.send_to_fleet(FleetEvent::Tick)
        };
        if outcome.is_ok() && self.can_store() {
            self.set_problem(Subsystem::Storage, None);
        }
        self.pause_on_failure(outcome);
    }

    fn run_duties(&mut self) -> anyhow::Result<()> {
        // A reload that failed must be made up for before anything is decided.
        self.reload_jobs()?;
        self.send_to_fleet(FleetEvent::Tick)?;
        self.review_overlaps_if_due()?;
        self.close_finished_jobs()?;
        self.plan_next_job()?;
        self.audit_folders_if_due()?;
        self.publish_next_job()
    }

    /// Each must be run, and its result given to [`Engine::finish_work`].
    pub fn take_work(&mut self) -> Vec<BackgroundWork> {
        std::mem::take(&mut self.new_work)
    }

    pub fn finish_work(&mut self, result: WorkResult) {
        let outcome = match result {
            WorkResult::Planned(basis, planned) => self.finish_planning(basis, *planned),
            WorkResult::Published {
                job,
                export_generation,
                file_count,
            } => self.finish_publishing(job, export_generation, file_count),
        };
        self.pause_on_failure(outcome);
    }

    /// Saves all that is unsaved.
    pub fn flush(&mut self) -> anyhow::Result<()> {
        self.send_to_fleet(FleetEvent::Flush)
    }

    pub(super) fn can_store(&self) -> bool {
        self.now.uptime >= self.paused_until
    }

    pub(super) fn job(&self, id: JobId) -> Result<&StoredJob, ActionError> {
        self.jobs.get(&id).ok_or(ActionError::NoSuchJob(id))
    }

    pub(super) fn change_job(&mut self, id: JobId, change: JobChange) -> Result<(), StoreError> {
        self.store.change(id, change)?;
        self.reload_jobs()
    }

    /// Catches up with the database, where one change may reach several jobs.
    pub(super) fn reload_jobs(&mut self) -> Result<(), StoreError> {
        for job in self.store.changed_jobs()? {
            self.jobs.insert(job.id, job);
        }
        Ok(())
    }

    /// Nothing is lost by a failed write: what was to be saved stays in memory, or is made again.
    pub(super) fn pause_on_failure(&mut self, outcome: anyhow::Result<()>) {
        if let Err(error) = outcome {
            self.paused_until = self.now.uptime + PAUSE_AFTER_FAILURE;
            let problem = format!("Work is paused: {error:#}");
            self.set_problem(Subsystem::Storage, Some(problem));
        }
    }

    /// `None` means that the subsystem is in order.
    pub fn set_problem(&mut self, subsystem: Subsystem, problem: Option<String>) {
        let Some(problem) = problem else {
            self.problems.remove(&subsystem);
            return;
        };
        if self.problems.get(&subsystem) != Some(&problem) {
            tracing::error!("{problem}");
            self.problems.insert(subsystem, problem);
        }
    }

    pub fn notice(&mut self, text: String) {
        self.notices.add(text, self.now);
    }
}
