//! Carries out what the aircraft's and the jobs' state machines decide. It alone has the database.
//!
//! It has no clock and no thread of its own: `runtime` gives it events and the time, and runs its slow work.

mod actions;
mod calibration;
mod effects;
mod intake;
mod planning;
mod publishing;
mod status;
mod work;

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

pub use self::actions::{Action, ActionError, Mark};
use self::publishing::Audit;
#[cfg(test)]
pub use self::work::Done;
pub use self::work::Work;
use super::DaemonSettings;
use super::aircraft::{Event, Fleet, Jobs, Moment};
use super::notices::Notices;
use crate::link;
use crate::store::{JobChange, JobId, Store, StoreError};

/// How long work rests after the disk or the database has failed.
const PAUSE_AFTER_TROUBLE: Duration = Duration::from_secs(3);

/// A part of the station that can be out of order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Storage,
    Inbox,
    Outbox,
}

pub struct Engine {
    settings: DaemonSettings,
    pub(super) store: Store,
    /// Hands a request to the link at once, so that a stop for the pump never waits for the disk.
    send: Box<dyn Fn(link::LinkRequest)>,
    now: Moment,
    fleet: Fleet,
    pub(super) jobs: Jobs,
    copies: Vec<(String, String)>,
    work: Vec<Work>,
    planning: HashSet<JobId>,
    publishing: bool,
    /// Jobs whose folders could not be written: when to try again, and why it failed.
    unpublishable: BTreeMap<JobId, (Duration, String)>,
    audit: Audit,
    /// When the doubts about other files' jobs were last looked over.
    overlaps_reviewed: Option<Duration>,
    troubles: BTreeMap<Part, String>,
    notices: Notices,
    paused_until: Duration,
}

impl Engine {
    pub fn new(
        settings: DaemonSettings,
        store: Store,
        send: Box<dyn Fn(link::LinkRequest)>,
        now: Moment,
    ) -> anyhow::Result<Self> {
        let assumed = settings
            .jobs
            .without_sidecar()?
            .vehicle
            .equipment
            .autopilot
            .fixed();
        let mut engine = Self {
            fleet: Fleet::new(settings.dispatch.clone(), assumed, store.aircraft()?),
            jobs: store.jobs()?.into_iter().map(|job| (job.id, job)).collect(),
            copies: store.copies()?,
            settings,
            store,
            send,
            now,
            work: Vec::new(),
            planning: HashSet::new(),
            publishing: false,
            unpublishable: BTreeMap::new(),
            audit: Audit::default(),
            overlaps_reviewed: None,
            troubles: BTreeMap::new(),
            notices: Notices::default(),
            paused_until: Duration::ZERO,
        };
        engine.recall_calibration()?;
        engine.outdate_plans_with_other_settings()?;
        engine.resume_flights()?;
        // The sortie aboard must be at hand before the aircraft is heard.
        engine.take_stock();
        Ok(engine)
    }

    /// To be called before anything else that the engine is asked to do.
    pub fn set_time(&mut self, now: Moment) {
        self.now = now;
    }

    pub fn hear(&mut self, event: link::LinkEvent) {
        let told = self.tell(Event::Link(event));
        self.note_failure(told);
    }

    /// Starts whatever is due. To be called several times a second, and after every change.
    pub fn take_stock(&mut self) {
        let worked = if self.can_store() {
            self.do_what_is_due()
        } else {
            self.tell(Event::Tick)
        };
        if worked.is_ok() && self.can_store() {
            self.set_trouble(Part::Storage, None);
        }
        self.note_failure(worked);
    }

    fn do_what_is_due(&mut self) -> anyhow::Result<()> {
        // A reload that failed must be made up for before anything is decided.
        self.reload()?;
        self.tell(Event::Tick)?;
        self.review_overlaps_if_due()?;
        self.close_finished_jobs()?;
        self.plan_next_in_line()?;
        self.audit_folders_if_due()?;
        self.publish_next_in_line()
    }

    /// Saves all that is unsaved.
    pub fn flush(&mut self) -> anyhow::Result<()> {
        self.tell(Event::Flush)
    }

    fn can_store(&self) -> bool {
        self.now.uptime >= self.paused_until
    }

    fn change(&mut self, id: JobId, change: JobChange) -> Result<(), StoreError> {
        self.store.change(id, change)?;
        self.reload()
    }

    /// Catches up with the database, where one change may reach several jobs.
    fn reload(&mut self) -> Result<(), StoreError> {
        self.jobs.extend(
            self.store
                .changed_jobs()?
                .into_iter()
                .map(|job| (job.id, job)),
        );
        Ok(())
    }

    /// Nothing is lost by a failed write: what was to be saved stays in memory, or is made again.
    fn note_failure(&mut self, outcome: anyhow::Result<()>) {
        if let Err(error) = outcome {
            self.paused_until = self.now.uptime + PAUSE_AFTER_TROUBLE;
            self.set_trouble(Part::Storage, Some(format!("Work is paused: {error:#}")));
        }
    }

    pub fn set_trouble(&mut self, part: Part, trouble: Option<String>) {
        let Some(trouble) = trouble else {
            self.troubles.remove(&part);
            return;
        };
        if self.troubles.get(&part) != Some(&trouble) {
            tracing::error!("{trouble}");
            self.troubles.insert(part, trouble);
        }
    }

    pub fn notice(&mut self, text: String) {
        self.notices.add(text, self.now);
    }
}
