//! The daemon's one loop. It owns the database and carries out what dispatch decides; whatever
//! takes long runs elsewhere and reports back.

mod actions;
mod cargo;
mod flying;
mod handle;
mod intake;
mod planning;
mod publishing;
mod status;
mod transfers;
mod unseen;

use std::collections::{BTreeMap, HashSet};
use std::time::{Duration, Instant};

use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::mpsc;

pub use self::actions::{Action, ActionError, Mark};
use self::flying::Watch;
pub use self::handle::Handle;
use self::publishing::Audit;
use self::unseen::Absence;
use super::dispatch::{Contact, Dispatcher, Jobs, Step};
use super::{Settings, systemd};
use crate::link::{Event, Link, List};
use crate::store::{Aboard, Change, JobId, Load, Store, StoreError};

const TICK: Duration = Duration::from_millis(250);
/// How long work rests after the disk or the database has failed.
const PAUSE_AFTER_TROUBLE: Duration = Duration::from_secs(3);
const MOST_NOTICES: usize = 5;

type Task = Box<dyn FnOnce(&mut Engine) + Send>;

/// A part of the station that can be out of order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Storage,
    Inbox,
    Outbox,
}

pub struct Engine {
    settings: Settings,
    store: Store,
    link: Link,
    handle: Handle,
    tasks: mpsc::UnboundedReceiver<Task>,
    jobs: Jobs,
    copies: Vec<(String, String)>,
    dispatcher: Dispatcher,
    /// What the database says is aboard, and when it was last told.
    saved_aboard: (Aboard, Instant),
    flight: Option<Watch>,
    /// The sortie last flown, which is the one aboard for as long as that is spent.
    spent: Option<Load>,
    absence: Absence,
    planning: HashSet<JobId>,
    publishing: bool,
    /// Jobs whose folders could not be written: when to try again, and why it failed.
    unpublishable: BTreeMap<JobId, (Instant, String)>,
    audit: Audit,
    /// When the doubts about other files' jobs were last looked over.
    overlaps_reviewed: Option<Instant>,
    transferred: Option<(usize, usize)>,
    link_problem: Option<String>,
    troubles: BTreeMap<Part, String>,
    /// The latest things worth a look, from the vehicle and from the daemon.
    notices: Vec<String>,
    paused_until: Instant,
    headline: String,
}

impl Engine {
    pub fn new(settings: Settings, store: Store, link: Link) -> anyhow::Result<Self> {
        let (handle, tasks) = Handle::new();
        let aboard = store.aboard()?;
        let contact = Contact::new(settings.jobs.without_sidecar()?.vehicle.equipment.autopilot.fixed());
        let mut engine = Self {
            dispatcher: Dispatcher::new(settings.dispatch.clone(), contact, aboard.clone()),
            saved_aboard: (aboard, Instant::now()),
            jobs: store.jobs()?.into_iter().map(|job| (job.id, job)).collect(),
            copies: store.copies()?,
            settings,
            store,
            link,
            handle,
            tasks,
            flight: None,
            spent: None,
            absence: Absence::default(),
            planning: HashSet::new(),
            publishing: false,
            unpublishable: BTreeMap::new(),
            audit: Audit::new(),
            overlaps_reviewed: None,
            transferred: None,
            link_problem: None,
            troubles: BTreeMap::new(),
            notices: Vec::new(),
            paused_until: Instant::now(),
            headline: String::new(),
        };
        engine.outdate_plans_with_other_settings()?;
        engine.resume_watch()?;
        Ok(engine)
    }

    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    pub async fn run(mut self, mut events: mpsc::Receiver<Event>) -> anyhow::Result<()> {
        let (mut terminate, mut interrupt) =
            (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        let mut tick = tokio::time::interval(TICK);
        tick.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        let mut clock = unseen::ClockWatch::start();
        systemd::ready();
        loop {
            tokio::select! {
                event = events.recv() => {
                    self.on_event(event.ok_or_else(|| anyhow::anyhow!("the link has stopped"))?);
                    // Telemetry comes too often to take stock after each message.
                    continue;
                }
                Some(task) = self.tasks.recv() => task(&mut self),
                _ = tick.tick() => {
                    systemd::alive();
                    clock.jump().into_iter().for_each(|jump| self.notice(jump));
                }
                _ = terminate.recv() => break,
                _ = interrupt.recv() => break,
            }
            self.take_stock();
        }
        systemd::stopping();
        tracing::info!("stopping");
        self.save_flight()?;
        Ok(self.store.set_aboard(&self.dispatcher.aboard)?)
    }

    fn on_event(&mut self, event: Event) {
        match event {
            Event::Vehicle(vehicle) => {
                self.link_problem = None;
                self.dispatcher.contact.hear(vehicle, Instant::now());
                self.note_sighting(&vehicle);
                let followed = self.follow(&vehicle);
                self.note_failure(followed);
            }
            Event::Lost(reason) => {
                self.link_problem = Some(reason);
                self.dispatcher.contact.lose();
                self.break_contact();
            }
            Event::Rebooted => {
                tracing::info!("the aircraft has restarted");
                self.break_contact();
            }
            Event::Reached(item) => self.flight.iter_mut().for_each(|watch| watch.reached(item)),
            Event::Changed(List::Fence) => self.on_foreign_fence(),
            Event::Changed(List::Mission) => {
                // After a break on the ground it may only have been lost in a reboot, which a read-back tells.
                if self.absence.is_over()
                    || self.dispatcher.contact.vehicle().is_some_and(|vehicle| vehicle.armed)
                {
                    self.on_foreign_mission();
                }
            }
            Event::ParameterChanged(name) => self.on_changed_parameter(&name),
            Event::Text(text) => self.notice(format!("The aircraft says: {text}")),
            Event::Notice(text) => self.notice(text),
            Event::MaybeChanged(list) => {
                if self.dispatcher.contact.vehicle().is_some_and(|vehicle| !vehicle.armed) {
                    self.on_event(Event::Changed(list));
                }
            }
            Event::Answer(_) | Event::Acknowledged { .. } | Event::Outputs(_) | Event::Twin(_) => {}
            Event::Transferred { done, total } => self.transferred = Some((done, total)),
        }
    }

    fn break_contact(&mut self) {
        self.dispatcher.lose_confidence();
        self.absence.begin();
        self.flight.iter_mut().for_each(Watch::lose_contact);
    }

    /// Starts whatever work is due, and tells the world how things stand.
    fn take_stock(&mut self) {
        self.stop_pump_if_due();
        if Instant::now() >= self.paused_until {
            let worked = self.work();
            if worked.is_ok() {
                self.set_trouble(Part::Storage, None);
            }
            self.note_failure(worked);
        }
        let headline = self.headline().text;
        if headline != self.headline {
            tracing::info!("{headline}");
            systemd::status(&headline);
            self.headline = headline;
        }
    }

    fn work(&mut self) -> anyhow::Result<()> {
        self.save_flight_if_due()?;
        self.save_aboard_if_due()?;
        // A reload that failed must be made up for before anything is decided.
        self.reload()?;
        self.review_overlaps_if_due()?;
        self.close_finished_jobs()?;
        match self.dispatcher.next(&self.jobs, Instant::now()) {
            Step::Start(transfer) => self.start_transfer(transfer)?,
            Step::Bind(job, binding) => self.start_planning(job, Some(binding))?,
            Step::Wait(_) => self.refresh_flight_counter_if_due(),
        }
        self.plan_next_in_line()?;
        self.audit_folders_if_due()?;
        self.publish_next_in_line()
    }

    /// Runs `work` off the loop, then `then` on it.
    fn after<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) -> anyhow::Result<()> + Send + 'static,
    ) {
        let handle = self.handle();
        tokio::spawn(async move {
            let output = work.await;
            handle.post(|engine| {
                let outcome = then(engine, output);
                engine.note_failure(outcome);
            });
        });
    }

    fn change(&mut self, id: JobId, change: Change) -> Result<(), StoreError> {
        self.store.change(id, change)?;
        self.reload()
    }

    /// Catches up with the database, where one change may reach several jobs.
    fn reload(&mut self) -> Result<(), StoreError> {
        self.jobs.extend(self.store.changed_jobs()?.into_iter().map(|job| (job.id, job)));
        Ok(())
    }

    /// Nothing is lost by a failed write: what was to be saved stays in memory, or is made again.
    fn note_failure(&mut self, outcome: anyhow::Result<()>) {
        if let Err(error) = outcome {
            self.paused_until = Instant::now() + PAUSE_AFTER_TROUBLE;
            self.set_trouble(Part::Storage, Some(format!("Work is paused: {error:#}")));
        }
    }

    fn set_trouble(&mut self, part: Part, trouble: Option<String>) {
        if self.troubles.get(&part) != trouble.as_ref() {
            trouble.iter().for_each(|trouble| tracing::error!("{trouble}"));
            self.troubles.remove(&part);
            self.troubles.extend(trouble.map(|trouble| (part, trouble)));
        }
    }

    fn notice(&mut self, text: String) {
        if self.notices.last() != Some(&text) {
            tracing::warn!("{text}");
            self.notices.retain(|earlier| *earlier != text);
            self.notices.push(text);
            self.notices.drain(..self.notices.len().saturating_sub(MOST_NOTICES));
        }
    }
}
