//! What systemd is told. Outside systemd these do nothing.

use sd_notify::NotifyState;

pub fn ready() {
    tell(NotifyState::Ready);
}

pub fn alive() {
    tell(NotifyState::Watchdog);
}

/// The line that `systemctl status` shows.
pub fn status(text: &str) {
    // A line break would start another assignment, and the text may hold names from files.
    tell(NotifyState::Status(&text.replace('\n', " ")));
}

pub fn stopping() {
    tell(NotifyState::Stopping);
}

fn tell(state: NotifyState) {
    if let Err(error) = sd_notify::notify(&[state]) {
        tracing::debug!(%error, "cannot notify systemd");
    }
}
