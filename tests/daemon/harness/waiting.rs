//! Waiting for another process.

use std::thread::sleep;
use std::time::{Duration, Instant};

/// Only a failing test waits this long.
pub const MAX_WAIT: Duration = Duration::from_secs(90);
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Returns false if the condition has not come true within `MAX_WAIT`.
pub fn comes_true(mut condition: impl FnMut() -> bool) -> bool {
    let deadline = Instant::now() + MAX_WAIT;
    while Instant::now() < deadline {
        if condition() {
            return true;
        }
        sleep(POLL_INTERVAL);
    }
    false
}
