//! What the daemon holds of the link.

use tokio::sync::mpsc;

use super::codec::Key;
use super::{Error, Event, Request, Session, Settings, driver};

const EVENT_BUFFER: usize = 256;

/// Connects in the background, and reconnects until the last `Link` is dropped. Needs a tokio runtime.
pub fn start(settings: &Settings) -> Result<(Link, mpsc::Receiver<Event>), Error> {
    let key = settings
        .signing_key_file
        .as_deref()
        .map(Key::read)
        .transpose()?;
    let (requests, inbox) = mpsc::unbounded_channel();
    let (events, receiver) = mpsc::channel(EVENT_BUFFER);
    tokio::spawn(driver::run(
        settings.clone(),
        Session::new(settings, key),
        inbox,
        events,
    ));
    Ok((Link { requests }, receiver))
}

#[derive(Debug, Clone)]
pub struct Link {
    requests: mpsc::UnboundedSender<Request>,
}

impl Link {
    /// The answer comes among the events. If the link has stopped, their end says so.
    pub fn send(&self, request: Request) {
        self.requests.send(request).ok();
    }
}
