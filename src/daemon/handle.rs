//! How other threads and tasks reach the engine: they send it a closure, and wait for the result.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{mpsc, oneshot};

use super::engine::{Action, ActionError, Engine, Subsystem};
use super::view::{JobDetailView, MapOverlay, StatusView};
use crate::import::{FieldLabels, ObstacleFile};
use crate::site::Site;
use crate::store::{JobId, ReadBoundary, RevisionOutcome, SiteId};

const MAX_WAIT_FOR_FOLDER: Duration = Duration::from_secs(3);
const FOLDER_POLL_INTERVAL: Duration = Duration::from_millis(50);

pub(super) type EngineTask = Box<dyn FnOnce(&mut Engine) + Send>;

#[derive(Clone)]
pub struct DaemonHandle(mpsc::UnboundedSender<EngineTask>);

impl DaemonHandle {
    pub(super) fn new() -> (Self, mpsc::UnboundedReceiver<EngineTask>) {
        let (sender, receiver) = mpsc::unbounded_channel();
        (Self(sender), receiver)
    }

    pub async fn status(&self) -> Result<StatusView, ActionError> {
        Ok(self.call(|engine| engine.status()).await?)
    }

    /// Files that have been deleted from its folder are written again first.
    pub async fn job(&self, id: JobId) -> Result<JobDetailView, ActionError> {
        let deadline = Instant::now() + MAX_WAIT_FOR_FOLDER;
        while Instant::now() < deadline {
            let is_restoring = self.call(move |engine| engine.is_restoring_folder(id));
            if !is_restoring.await?.unwrap_or(false) {
                break;
            }
            tokio::time::sleep(FOLDER_POLL_INTERVAL).await;
        }
        self.call(move |engine| engine.job_detail(id)).await?
    }

    pub async fn ground(&self, id: JobId) -> Result<MapOverlay, ActionError> {
        self.call(move |engine| engine.map_overlay(id)).await?
    }

    /// Returns the job as it is afterwards.
    pub async fn act(&self, id: JobId, action: Action) -> Result<JobDetailView, ActionError> {
        self.call(move |engine| {
            engine.act(id, action)?;
            engine.job_detail(id)
        })
        .await?
    }

    /// Asks for a sortie to be uploaded, and returns its job without waiting for the transfer.
    pub async fn upload(
        &self,
        job: Option<JobId>,
        sortie: Option<u32>,
    ) -> Result<JobDetailView, ActionError> {
        self.call(move |engine| {
            let id = engine.request_upload(job, sortie)?;
            engine.job_detail(id)
        })
        .await?
    }

    pub fn notice(&self, text: String) {
        self.post(|engine| engine.notice(text));
    }

    pub(super) fn set_inbox_problem(&self, problem: Option<String>) {
        self.post(|engine| engine.set_problem(Subsystem::Inbox, problem));
    }

    /// `range_m` is how far around the fields obstacles and terrain were read. Blocks.
    pub(super) fn store_site(
        &self,
        site: Site,
        labels: BTreeMap<String, FieldLabels>,
        warnings: Vec<String>,
        range_m: f64,
    ) -> anyhow::Result<SiteId> {
        let reply = self.call(move |engine| {
            let id = engine.store.add_site(&site, &warnings, range_m)?;
            engine.store.set_labels(id, &labels).map(|()| id)
        });
        Ok(reply.blocking_recv()??)
    }

    /// Blocks.
    pub(super) fn receive(&self, boundary: ReadBoundary) -> anyhow::Result<RevisionOutcome> {
        let reply = self.call(move |engine| engine.receive(&boundary));
        Ok(reply.blocking_recv()??)
    }

    /// Blocks.
    pub(super) fn receive_obstacles(
        &self,
        file: Box<ObstacleFile>,
        fingerprint: String,
    ) -> anyhow::Result<()> {
        let reply = self.call(move |engine| engine.receive_obstacles(&file, &fingerprint));
        Ok(reply.blocking_recv()??)
    }

    /// Blocks.
    pub(super) fn forget_departed_obstacles(
        &self,
        names_in_inbox: Arc<BTreeSet<String>>,
    ) -> anyhow::Result<()> {
        let reply = self.call(move |engine| engine.forget_departed_obstacles(&names_in_inbox));
        Ok(reply.blocking_recv()??)
    }

    pub(super) fn set_file_notices(&self, notices: Vec<String>) {
        self.post(|engine| engine.file_notices = notices);
    }

    /// Blocks.
    pub(super) fn adopt_copies(
        &self,
        names_in_inbox: Arc<BTreeSet<String>>,
    ) -> anyhow::Result<Vec<String>> {
        let reply = self.call(move |engine| engine.adopt_copies(&names_in_inbox));
        Ok(reply.blocking_recv()??)
    }

    /// A task for an engine that has stopped is dropped.
    pub(super) fn post(&self, task: impl FnOnce(&mut Engine) + Send + 'static) {
        let _ = self.0.send(Box::new(task));
    }

    fn call<T: Send + 'static>(
        &self,
        task: impl FnOnce(&mut Engine) -> T + Send + 'static,
    ) -> oneshot::Receiver<T> {
        let (sender, reply) = oneshot::channel();
        self.post(|engine| {
            // The caller may have given up waiting.
            let _ = sender.send(task(engine));
        });
        reply
    }
}
