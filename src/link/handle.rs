//! What the daemon holds of the link.

use std::collections::BTreeMap;

use tokio::sync::{mpsc, oneshot};

use super::codec::Key;
use super::queue::Task;
use super::session::{Request, Session};
use super::transfer::{Goal, Job};
use super::{Error, Event, List, Settings, TransferError, driver};
use crate::mission::{Autopilot, Item};

const EVENT_BUFFER: usize = 256;

/// Connects in the background, and reconnects until the last `Link` is dropped. Needs a tokio runtime.
pub fn start(settings: &Settings) -> Result<(Link, mpsc::Receiver<Event>), Error> {
    let key = settings.signing_key_file.as_deref().map(Key::read).transpose()?;
    let (requests, inbox) = mpsc::unbounded_channel();
    let (events, receiver) = mpsc::channel(EVENT_BUFFER);
    tokio::spawn(driver::run(settings.clone(), Session::new(settings, key), inbox, events));
    Ok((Link { requests }, receiver))
}

/// Every method ends in bounded time. Transfers take turns; parameters and commands go at once.
#[derive(Debug, Clone)]
pub struct Link {
    requests: mpsc::UnboundedSender<Request>,
}

impl Link {
    /// Succeeds only once the items have been read back and compared, and a mission is ready to
    /// fly from its start. After a failure the vehicle may hold a mixture of old and new items.
    pub async fn upload(
        &self,
        list: List,
        autopilot: Autopilot,
        items: Vec<Item>,
    ) -> Result<(), TransferError> {
        self.transfer(Job { goal: Goal::Write, list, autopilot, items }).await
    }

    /// Reads the list back and compares it, changing nothing.
    pub async fn verify(
        &self,
        list: List,
        autopilot: Autopilot,
        items: Vec<Item>,
    ) -> Result<(), TransferError> {
        self.transfer(Job { goal: Goal::Verify, list, autopilot, items }).await
    }

    /// Succeeds only once the list has been read back as empty.
    pub async fn clear(&self, list: List) -> Result<(), TransferError> {
        let outcome = self.ask(|outcome| Request::Queued(Task::Clear(list, outcome))).await;
        outcome.unwrap_or(Err(TransferError::NoVehicle))
    }

    /// How many mission items are sure to fit, where that can be learnt without touching the mission.
    pub async fn capacity(&self, autopilot: Autopilot) -> Option<usize> {
        self.ask(|answer| Request::Queued(Task::Capacity(autopilot, answer))).await.flatten()
    }

    /// The values of those of the named parameters that the vehicle has.
    pub async fn parameters(&self, names: Vec<String>) -> BTreeMap<String, f64> {
        self.ask(|values| Request::Parameters(names, values)).await.unwrap_or_default()
    }

    /// Has the vehicle do now what the item would do in a mission.
    pub async fn command(&self, item: Item) -> Result<(), Error> {
        let outcome = self.ask(|acknowledged| Request::Command(item, acknowledged)).await;
        outcome.unwrap_or(Err(Error::Unacknowledged(item.command)))
    }

    async fn transfer(&self, job: Job) -> Result<(), TransferError> {
        let outcome = self.ask(|outcome| Request::Queued(Task::Transfer(job, outcome))).await;
        outcome.unwrap_or(Err(TransferError::NoVehicle))
    }

    async fn ask<T>(&self, request: impl FnOnce(oneshot::Sender<T>) -> Request) -> Option<T> {
        let (sender, answer) = oneshot::channel();
        self.requests.send(request(sender)).ok()?;
        answer.await.ok()
    }
}
