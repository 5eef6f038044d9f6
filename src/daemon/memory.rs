//! Gives freed memory back to the system. glibc would otherwise keep each thread's peak for good.

use std::time::Duration;

use super::DaemonHandle;

const INTERVAL: Duration = Duration::from_secs(10);

pub async fn keep_lean(engine: DaemonHandle) {
    loop {
        tokio::time::sleep(INTERVAL).await;
        engine.repack().await;
        #[cfg(target_env = "gnu")]
        #[expect(unsafe_code, reason = "Rust's allocator has no way to ask for this")]
        // SAFETY: it takes no pointer, and locks each arena that it trims.
        unsafe {
            nix::libc::malloc_trim(0);
        }
    }
}
