//! The link as async methods, for an engine that does not yet take answers as events.
//!
//! To remove it, delete this file and export `handle::{Link, start}` in its place.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::{broadcast, mpsc, oneshot};
use tokio::time::timeout;

use super::{Answer, Error, Event, List, Request, Settings, TransferError, handle};
use crate::mission::{Autopilot, Item};

/// Those who wait for a transfer or capacity, and those who wait for parameters.
type Waiting = Arc<Mutex<[VecDeque<oneshot::Sender<Answer>>; 2]>>;

pub fn start(settings: &Settings) -> Result<(Link, mpsc::Receiver<Event>), Error> {
    let (inner, mut events) = handle::start(settings)?;
    let link = Link { inner, waiting: Waiting::default(), acknowledgements: broadcast::channel(16).0 };
    let waiting = link.waiting.clone();
    let acknowledgements = link.acknowledgements.clone();
    let (sender, receiver) = mpsc::channel(1);
    tokio::spawn(async move {
        while let Some(event) = events.recv().await {
            if let Event::Answer(answer) = &event
                && let Ok(mut waiting) = waiting.lock()
                && let Some(waiter) =
                    waiting[usize::from(matches!(answer, Answer::Parameters(_)))].pop_front()
            {
                waiter.send(answer.clone()).ok();
            }
            if let Event::Acknowledged { refusal, .. } = &event {
                acknowledgements.send(refusal.clone()).ok();
            }
            sender.send(event).await.ok();
        }
    });
    Ok((link, receiver))
}

#[derive(Debug, Clone)]
pub struct Link {
    inner: handle::Link,
    waiting: Waiting,
    acknowledgements: broadcast::Sender<Option<String>>,
}

impl Link {
    pub fn send(&self, request: Request) {
        self.inner.send(request);
    }

    pub async fn upload(
        &self,
        list: List,
        autopilot: Autopilot,
        items: Vec<Item>,
    ) -> Result<(), TransferError> {
        self.transfer(Request::Write { list, autopilot, items }).await
    }

    pub async fn verify(
        &self,
        list: List,
        autopilot: Autopilot,
        items: Vec<Item>,
    ) -> Result<(), TransferError> {
        self.transfer(Request::Verify { list, autopilot, items }).await
    }

    pub async fn clear(&self, list: List) -> Result<(), TransferError> {
        self.transfer(Request::Clear(list)).await
    }

    pub async fn capacity(&self, autopilot: Autopilot) -> Option<usize> {
        match self.ask(Request::Capacity(autopilot)).await {
            Some(Answer::Capacity(capacity)) => capacity,
            _ => None,
        }
    }

    pub async fn parameters(&self, names: Vec<String>) -> BTreeMap<String, f64> {
        match self.ask(Request::Parameters(names)).await {
            Some(Answer::Parameters(values)) => values,
            _ => BTreeMap::new(),
        }
    }

    pub async fn command(&self, item: Item) -> Result<(), String> {
        let mut acknowledgements = self.acknowledgements.subscribe();
        for _ in 0..20 {
            self.send(Request::Command(item));
            if let Ok(Ok(refusal)) = timeout(Duration::from_millis(250), acknowledgements.recv()).await {
                return refusal.map_or(Ok(()), Err);
            }
        }
        Err("the vehicle did not acknowledge it; check the radio".to_owned())
    }

    async fn transfer(&self, request: Request) -> Result<(), TransferError> {
        match self.ask(request).await {
            Some(Answer::Transfer(result)) => result,
            _ => Err(TransferError::NoVehicle),
        }
    }

    async fn ask(&self, request: Request) -> Option<Answer> {
        let (sender, answer) = oneshot::channel();
        {
            let mut waiting = self.waiting.lock().ok()?;
            waiting[usize::from(matches!(request, Request::Parameters(_)))].push_back(sender);
            self.send(request);
        }
        answer.await.ok()
    }
}
