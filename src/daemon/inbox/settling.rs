//! Decides when a drop has finished arriving. The looks at its files, and the time, are passed in.

use std::collections::{HashMap, HashSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// How long a writer that has stalled with its file open is waited for.
const LONGEST_STALL: Duration = Duration::from_secs(30);

/// A file as one look found it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Stamp {
    pub path: PathBuf,
    /// Its size, and when its content or permissions last changed; `None` if it could not be seen.
    pub state: Option<(u64, i64, i64)>,
}

impl Stamp {
    pub fn of(path: &Path) -> Self {
        let state = path
            .metadata()
            .ok()
            .map(|file| (file.size(), file.ctime(), file.ctime_nsec()));
        Self {
            path: path.to_owned(),
            state,
        }
    }
}

struct Seen {
    stamps: Vec<Stamp>,
    since: Instant,
    taken: bool,
}

pub struct Settling {
    settle: Duration,
    drops: HashMap<String, Seen>,
    /// Files that were written to and not closed since. Half a CSV file is a valid, wrong field.
    open: HashMap<PathBuf, Instant>,
}

impl Settling {
    pub fn new(settle: Duration) -> Self {
        Self {
            settle,
            drops: HashMap::new(),
            open: HashMap::new(),
        }
    }

    pub fn written(&mut self, path: PathBuf, now: Instant) {
        self.open.insert(path, now);
    }

    pub fn closed(&mut self, path: &Path) {
        self.open.remove(path);
    }

    /// Forgets the drops that are gone, and the writers that have been given up on.
    pub fn keep_only<'a>(&mut self, names: impl Iterator<Item = &'a str>, now: Instant) {
        let present: HashSet<&str> = names.collect();
        self.drops.retain(|name, _| present.contains(name.as_str()));
        self.open
            .retain(|_, written| now - *written < LONGEST_STALL);
    }

    /// Whether the drop has stood still for long enough, and has yet to be taken in as it is now.
    pub fn is_due(&mut self, name: &str, stamps: Vec<Stamp>, now: Instant) -> bool {
        match self.drops.get(name) {
            Some(seen) if seen.stamps == stamps => {
                let is_open = stamps
                    .iter()
                    .any(|stamp| self.open.contains_key(&stamp.path));
                !seen.taken && !is_open && now - seen.since >= self.settle
            }
            _ => {
                self.drops.insert(
                    name.to_owned(),
                    Seen {
                        stamps,
                        since: now,
                        taken: false,
                    },
                );
                false
            }
        }
    }

    pub fn taken(&mut self, name: &str) {
        if let Some(seen) = self.drops.get_mut(name) {
            seen.taken = true;
        }
    }

    /// How soon to look again, if anything is waiting.
    pub fn next_look(&self) -> Option<Duration> {
        self.drops
            .values()
            .any(|seen| !seen.taken)
            .then_some(self.settle / 2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Watch(Settling, Instant);

    impl Watch {
        fn new() -> Self {
            Self(Settling::new(Duration::from_secs(2)), Instant::now())
        }

        fn due(&mut self, second: u64, bytes: u64) -> bool {
            let now = self.1 + Duration::from_secs(second);
            self.0.keep_only(["a.csv"].into_iter(), now);
            self.0.is_due(
                "a.csv",
                vec![Stamp {
                    path: "a.csv".into(),
                    state: Some((bytes, 0, 0)),
                }],
                now,
            )
        }
    }

    #[test]
    fn a_file_is_taken_once_after_it_stops_growing() {
        let mut watch = Watch::new();
        let looks = [(0, 10), (2, 20), (3, 20), (4, 20)];
        assert_eq!(
            looks.map(|(second, bytes)| watch.due(second, bytes)),
            [false, false, false, true]
        );
        watch.0.taken("a.csv");
        assert!(!watch.due(9, 20) && watch.0.next_look().is_none());
        assert_eq!([watch.due(10, 30), watch.due(12, 30)], [false, true]);
    }

    #[test]
    fn a_stalled_writer_is_waited_for_but_not_for_ever() {
        let mut watch = Watch::new();
        watch.0.written("a.csv".into(), watch.1);
        assert_eq!(
            [watch.due(0, 10), watch.due(20, 10), watch.due(31, 10)],
            [false, false, true]
        );
    }
}
