//! What every route is given.

use std::sync::Arc;

use crate::daemon::{DaemonHandle, PathSettings};

#[derive(Clone)]
pub(super) struct ConsoleState {
    pub daemon: DaemonHandle,
    pub paths: Arc<PathSettings>,
}
