//! Gives freed memory back to the system.
//!
//! Planning takes several times the memory that the daemon needs at rest, and glibc would keep each
//! thread's peak for good. A van's computer may have little to spare.

use std::time::Duration;

const TRIM_INTERVAL: Duration = Duration::from_secs(10);

pub async fn trim_periodically() {
    loop {
        tokio::time::sleep(TRIM_INTERVAL).await;
        #[cfg(target_env = "gnu")]
        #[expect(unsafe_code, reason = "Rust's allocator has no way to ask for this")]
        // SAFETY: it takes no pointer, and locks each arena that it trims.
        unsafe {
            nix::libc::malloc_trim(0);
        }
    }
}
