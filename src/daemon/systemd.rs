//! What systemd is told. Outside systemd these do nothing.

use sd_notify::NotifyState;

pub fn report_ready() {
    notify(NotifyState::Ready);
}

pub fn feed_watchdog() {
    notify(NotifyState::Watchdog);
}

/// The line that `systemctl status` shows.
pub fn report_status(text: &str) {
    // A line break would start another assignment, and the text may hold names from files.
    notify(NotifyState::Status(&text.replace('\n', " ")));
}

pub fn report_stopping() {
    notify(NotifyState::Stopping);
}

fn notify(state: NotifyState) {
    if let Err(error) = sd_notify::notify(&[state]) {
        tracing::debug!(%error, "cannot notify systemd");
    }
}
