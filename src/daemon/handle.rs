//! How other threads and tasks reach the engine.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{mpsc, oneshot};

use super::engine::{Action, ActionError, Engine, Part};
use super::view::{JobDetailView, MapOverlay, StatusView};
use crate::site::Site;
use crate::store::{JobId, ReadBoundary, RevisionOutcome, SiteId};

const MAX_WAIT_FOR_FOLDER: Duration = Duration::from_secs(3);
const FOLDER_POLL: Duration = Duration::from_millis(50);

pub(super) type Task = Box<dyn FnOnce(&mut Engine) + Send>;

#[derive(Clone)]
pub struct DaemonHandle(mpsc::UnboundedSender<Task>);

impl DaemonHandle {
    pub(super) fn new() -> (Self, mpsc::UnboundedReceiver<Task>) {
        let (sender, receiver) = mpsc::unbounded_channel();
        (Self(sender), receiver)
    }

    pub async fn status(&self) -> Result<StatusView, ActionError> {
        Ok(self.ask(|engine| engine.status()).await?)
    }

    /// Files that have been deleted from its folder are written again first.
    pub async fn job(&self, id: JobId) -> Result<JobDetailView, ActionError> {
        let asked = Instant::now();
        while asked.elapsed() < MAX_WAIT_FOR_FOLDER
            && matches!(
                self.ask(move |engine| engine.is_restoring_folder(id))
                    .await?,
                Ok(true)
            )
        {
            tokio::time::sleep(FOLDER_POLL).await;
        }
        self.ask(move |engine| engine.job_detail(id)).await?
    }

    pub async fn ground(&self, id: JobId) -> Result<MapOverlay, ActionError> {
        self.ask(move |engine| engine.ground(id)).await?
    }

    /// Gives the job as it stands afterwards.
    pub async fn act(&self, id: JobId, action: Action) -> Result<JobDetailView, ActionError> {
        self.ask(move |engine| engine.act(id, action).and_then(|()| engine.job_detail(id)))
            .await?
    }

    /// Asks for a sortie to be uploaded, and gives its job without waiting for the transfer.
    pub async fn upload(
        &self,
        job: Option<JobId>,
        sortie: Option<u32>,
    ) -> Result<JobDetailView, ActionError> {
        self.ask(move |engine| {
            engine
                .ask_for_upload(job, sortie)
                .and_then(|id| engine.job_detail(id))
        })
        .await?
    }

    pub fn notice(&self, text: String) {
        self.post(|engine| engine.notice(text));
    }

    pub(super) fn inbox_trouble(&self, trouble: Option<String>) {
        self.post(|engine| engine.set_trouble(Part::Inbox, trouble));
    }

    /// A job is made of scraps that its planning has just freed, and each scrap pins a page. A copy lies together.
    pub(super) async fn repack(&self) {
        self.ask(|engine| engine.jobs = engine.jobs.clone())
            .await
            .ok();
    }

    /// Blocks, so it is for the inbox's thread.
    pub(super) fn keep_site(
        &self,
        site: Site,
        warnings: Vec<String>,
        read_m: f64,
    ) -> anyhow::Result<SiteId> {
        Ok(self
            .ask(move |engine| engine.store.add_site(&site, &warnings, read_m))
            .blocking_recv()??)
    }

    /// Blocks, so it is for the inbox's thread.
    pub(super) fn receive(&self, arrival: ReadBoundary) -> anyhow::Result<RevisionOutcome> {
        Ok(self
            .ask(move |engine| engine.receive(&arrival))
            .blocking_recv()??)
    }

    /// Blocks, so it is for the inbox's thread.
    pub(super) fn adopt_copies(&self, inbox: Arc<BTreeSet<String>>) -> anyhow::Result<Vec<String>> {
        Ok(self
            .ask(move |engine| engine.adopt_copies(&inbox))
            .blocking_recv()??)
    }

    /// A task for an engine that has stopped is dropped.
    pub(super) fn post(&self, task: impl FnOnce(&mut Engine) + Send + 'static) {
        let _ = self.0.send(Box::new(task));
    }

    fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut Engine) -> T + Send + 'static,
    ) -> oneshot::Receiver<T> {
        let (sender, answer) = oneshot::channel();
        self.post(|engine| drop(sender.send(question(engine))));
        answer
    }
}
