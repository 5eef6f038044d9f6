//! What the daemon holds of the link.

use tokio::sync::mpsc;

use super::driver;
use super::error::LinkError;
use super::event::LinkEvent;
use super::request::LinkRequest;
use super::session::LinkSession;
use super::settings::LinkSettings;
use super::signing_key::SigningKey;

const MAX_QUEUED_EVENTS: usize = 256;

/// Connects in the background, and reconnects until the last `LinkHandle` is dropped. Needs a tokio
/// runtime.
pub fn start(
    settings: &LinkSettings,
) -> Result<(LinkHandle, mpsc::Receiver<LinkEvent>), LinkError> {
    let key = settings
        .signing_key_file
        .as_deref()
        .map(SigningKey::read)
        .transpose()?;
    let session = LinkSession::new(settings, key);
    let (requests, request_receiver) = mpsc::unbounded_channel();
    let (event_sender, events) = mpsc::channel(MAX_QUEUED_EVENTS);
    tokio::spawn(driver::run(
        settings.clone(),
        session,
        request_receiver,
        event_sender,
    ));
    Ok((LinkHandle { requests }, events))
}

#[derive(Debug, Clone)]
pub struct LinkHandle {
    requests: mpsc::UnboundedSender<LinkRequest>,
}

impl LinkHandle {
    /// The answer comes among the events. If the link has stopped, their channel is closed.
    pub fn send(&self, request: LinkRequest) {
        self.requests.send(request).ok();
    }
}
