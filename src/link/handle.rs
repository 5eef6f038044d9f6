//! What the daemon holds of the link.

use tokio::sync::mpsc;

use super::codec::Key;
use super::{LinkError, LinkEvent, LinkRequest, LinkSession, LinkSettings, driver};

const EVENT_BUFFER: usize = 256;

/// Connects in the background, and reconnects until the last `Link` is dropped. Needs a tokio runtime.
pub fn start(
    settings: &LinkSettings,
) -> Result<(LinkHandle, mpsc::Receiver<LinkEvent>), LinkError> {
    let key = settings
        .signing_key_file
        .as_deref()
        .map(Key::read)
        .transpose()?;
    let (requests, inbox) = mpsc::unbounded_channel();
    let (events, receiver) = mpsc::channel(EVENT_BUFFER);
    tokio::spawn(driver::run(
        settings.clone(),
        LinkSession::new(settings, key),
        inbox,
        events,
    ));
    Ok((LinkHandle { requests }, receiver))
}

#[derive(Debug, Clone)]
pub struct LinkHandle {
    requests: mpsc::UnboundedSender<LinkRequest>,
}

impl LinkHandle {
    /// The answer comes among the events. If the link has stopped, their end says so.
    pub fn send(&self, request: LinkRequest) {
        self.requests.send(request).ok();
    }
}
