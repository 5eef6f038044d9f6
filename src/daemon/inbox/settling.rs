//! Decides when a boundary file has arrived in full. No I/O: file stamps and the time are passed
//! in.
//!
//! It has settled once none of its files has changed for a while, and no writer has one open.
//! Half a CSV file is a valid, wrong field.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::file_stamp::FileStamp;

/// How long a writer that has stalled with its file open is waited for.
const MAX_WRITER_STALL: Duration = Duration::from_secs(30);

/// A boundary file's stamps, and since when they have been the same.
struct UnchangedFiles {
    stamps: Vec<FileStamp>,
    since: Instant,
    is_taken_in: bool,
}

pub struct SettleTimer {
    settle_time: Duration,
    /// By the boundary file's name.
    boundaries: HashMap<String, UnchangedFiles>,
    /// Files that have not been closed since they were last written to, and when that was.
    open_files: HashMap<PathBuf, Instant>,
}

impl SettleTimer {
    pub fn new(settle_time: Duration) -> Self {
        Self {
            settle_time,
            boundaries: HashMap::new(),
            open_files: HashMap::new(),
        }
    }

    pub fn on_write(&mut self, path: PathBuf, now: Instant) {
        self.open_files.insert(path, now);
    }

    pub fn on_close(&mut self, path: &Path) {
        self.open_files.remove(path);
    }

    /// Forgets the boundary files that are gone, and the writers that have stalled for too long.
    pub fn begin_scan(&mut self, names: &BTreeSet<String>, now: Instant) {
        self.boundaries.retain(|name, _| names.contains(name));
        self.open_files
            .retain(|_, written_at| now - *written_at < MAX_WRITER_STALL);
    }

    /// Whether the boundary file has settled, and has yet to be taken in as it is now.
    pub fn is_due(&mut self, name: &str, stamps: Vec<FileStamp>, now: Instant) -> bool {
        if let Some(known) = self.boundaries.get(name)
            && known.stamps == stamps
        {
            let is_open = stamps
                .iter()
                .any(|stamp| self.open_files.contains_key(&stamp.path));
            return !known.is_taken_in && !is_open && now - known.since >= self.settle_time;
        }
        let changed = UnchangedFiles {
            stamps,
            since: now,
            is_taken_in: false,
        };
        self.boundaries.insert(name.to_owned(), changed);
        false
    }

    pub fn mark_taken_in(&mut self, name: &str) {
        if let Some(known) = self.boundaries.get_mut(name) {
            known.is_taken_in = true;
        }
    }

    /// `None` if no file is waiting to settle.
    pub fn next_check_in(&self) -> Option<Duration> {
        if self.boundaries.values().all(|known| known.is_taken_in) {
            return None;
        }
        Some(self.settle_time / 2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::daemon::inbox::file_stamp::FileState;

    const NAME: &str = "a.csv";

    struct OneFileInbox {
        timer: SettleTimer,
        started: Instant,
    }

    impl OneFileInbox {
        fn new() -> Self {
            Self {
                timer: SettleTimer::new(Duration::from_secs(2)),
                started: Instant::now(),
            }
        }

        fn is_due_at(&mut self, second: u64, bytes: u64) -> bool {
            let now = self.started + Duration::from_secs(second);
            let stamp = FileStamp {
                path: NAME.into(),
                state: Some(FileState {
                    bytes,
                    ..FileState::default()
                }),
            };
            self.timer.begin_scan(&BTreeSet::from([NAME.into()]), now);
            self.timer.is_due(NAME, vec![stamp], now)
        }
    }

    #[test]
    fn a_file_is_taken_in_once_after_it_stops_growing() {
        let mut inbox = OneFileInbox::new();
        assert!(!inbox.is_due_at(0, 10));
        assert!(!inbox.is_due_at(2, 20));
        assert!(!inbox.is_due_at(3, 20));
        assert!(inbox.is_due_at(4, 20));

        inbox.timer.mark_taken_in(NAME);
        assert!(!inbox.is_due_at(9, 20));
        assert_eq!(inbox.timer.next_check_in(), None);

        assert!(!inbox.is_due_at(10, 30));
        assert!(inbox.is_due_at(12, 30));
    }

    #[test]
    fn a_stalled_writer_is_waited_for_but_not_for_ever() {
        let mut inbox = OneFileInbox::new();
        inbox.timer.on_write(NAME.into(), inbox.started);
        assert!(!inbox.is_due_at(0, 10));
        assert!(!inbox.is_due_at(20, 10));
        assert!(inbox.is_due_at(31, 10));
    }
}
