//! The inbox's thread: it scans the folder, waits for a change or a timeout, and scans again.

use std::collections::{BTreeSet, HashMap};
use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use anyhow::bail;
use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use super::boundary::{InboxBoundary, InboxReading};
use super::file_notices::FileNotices;
use super::file_stamp::FileStamp;
use super::scan_cache::ScanCache;
use super::settling::SettleTimer;
use crate::daemon::handle::DaemonHandle;
use crate::daemon::settings::DaemonSettings;
use crate::import::{self, InboxListing, StrayFile};

/// Events come in bursts while a file is copied; one scan serves each burst.
const EVENT_BURST: Duration = Duration::from_millis(100);

struct InboxScanner {
    settings: DaemonSettings,
    engine: DaemonHandle,
    /// Without one, as when the system has run out of watches, the scans still find every file.
    watcher: Option<RecommendedWatcher>,
    events: Receiver<notify::Event>,
    /// Without a watcher the channel would close, and every wait would end at once.
    _keep_events_open: Sender<notify::Event>,
    cache: ScanCache,
    settle_timer: SettleTimer,
    /// By file name, as it was when the engine last received it.
    fingerprints: HashMap<String, String>,
    /// By file name, the other rasters that it was last read with.
    rasters_read: HashMap<String, Vec<FileStamp>>,
    notices: FileNotices,
    /// The file names when the engine last looked for copies whose original is gone.
    last_names: Arc<BTreeSet<String>>,
    /// Since when the names have been the same, until the engine has been told which are left.
    names_changed_at: Option<Instant>,
}

/// Starts the thread. `fingerprints` has the files that the database already holds, by name.
pub fn watch(
    settings: DaemonSettings,
    fingerprints: HashMap<String, String>,
    engine: DaemonHandle,
) -> io::Result<()> {
    let (sender, events) = mpsc::channel();
    let scanner = InboxScanner {
        engine,
        watcher: new_watcher(sender.clone()),
        events,
        _keep_events_open: sender,
        cache: ScanCache::new(settings.jobs.clone()),
        settle_timer: SettleTimer::new(Duration::from_secs_f64(settings.inbox.settle_s)),
        fingerprints,
        rasters_read: HashMap::new(),
        notices: FileNotices::default(),
        last_names: Arc::default(),
        names_changed_at: Some(Instant::now()),
        settings,
    };
    std::thread::Builder::new()
        .name("inbox".into())
        .spawn(move || scanner.run())?;
    Ok(())
}

fn new_watcher(events: Sender<notify::Event>) -> Option<RecommendedWatcher> {
    let watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        // Our own reading must not set off another scan.
        if let Ok(event) = event
            && !is_read_access(event.kind)
        {
            let _ = events.send(event);
        }
    });
    watcher
        .inspect_err(|error| tracing::warn!(%error, "the inbox will be scanned, not watched"))
        .ok()
}

fn is_read_access(kind: EventKind) -> bool {
    matches!(kind, EventKind::Access(access) if access != AccessKind::Close(AccessMode::Write))
}

impl InboxScanner {
    fn run(mut self) {
        loop {
            let problem = self.scan();
            self.engine.set_inbox_problem(problem);
            self.engine.set_file_notices(self.notices.current());
            self.wait_for_change();
        }
    }

    fn settle_time(&self) -> Duration {
        Duration::from_secs_f64(self.settings.inbox.settle_s)
    }

    fn wait_for_change(&mut self) {
        let rescan = Duration::from_secs_f64(self.settings.inbox.rescan_s);
        let timeout = match self.settle_timer.next_check_in() {
            Some(next_check) => next_check.min(rescan),
            None if self.names_changed_at.is_some() => self.settle_time().min(rescan),
            None => rescan,
        };
        let Ok(first) = self.events.recv_timeout(timeout) else {
            return;
        };
        std::thread::sleep(EVENT_BURST);
        for event in std::iter::once(first).chain(self.events.try_iter()) {
            for path in event.paths {
                match event.kind {
                    EventKind::Modify(ModifyKind::Data(_)) => {
                        self.settle_timer.on_write(path, Instant::now());
                    }
                    EventKind::Access(_) | EventKind::Remove(_) => {
                        self.settle_timer.on_close(&path);
                    }
                    _ => {}
                }
            }
        }
    }

    /// Takes in every file that has settled. Returns the last problem, if there was one.
    fn scan(&mut self) -> Option<String> {
        let InboxListing { sources, strays } = match self.list_inbox() {
            Ok(listing) => listing,
            Err(error) => {
                let folder = self.settings.paths.inbox.display();
                return Some(format!("The inbox {folder} cannot be read: {error}"));
            }
        };
        let names: Arc<BTreeSet<String>> =
            Arc::new(sources.iter().map(|source| source.name.clone()).collect());
        let mut all_names = BTreeSet::clone(&names);
        all_names.extend(strays.iter().map(stray_key));
        self.settle_timer.begin_scan(&all_names, Instant::now());
        self.notices.keep_only(&all_names);
        self.cache.begin_scan();

        let mut problem = None;
        for source in sources {
            let boundary = InboxBoundary::new(source, &mut self.cache);
            let name = boundary.name();
            if !self
                .settle_timer
                .is_due(name, boundary.stamps(), Instant::now())
            {
                continue;
            }
            match self.take_in(&boundary, &names) {
                Ok(()) => self.settle_timer.mark_taken_in(name),
                Err(error) => {
                    problem = Some(format!(
                        "{name} could not be added as a job, and will be tried again: {error}"
                    ));
                }
            }
        }
        for stray in &strays {
            self.mention(stray);
        }
        if let Err(error) = self.note_departures(names) {
            problem = Some(format!(
                "A renamed or removed file could not be noted, and will be tried again: {error}"
            ));
        }
        problem
    }

    /// Hands the boundary file to the engine, unless that has the same content under its name.
    fn take_in(
        &mut self,
        boundary: &InboxBoundary,
        names: &Arc<BTreeSet<String>>,
    ) -> anyhow::Result<()> {
        let stamps_before = boundary.stamps();
        let fingerprint = boundary.fingerprint();
        let name = boundary.name();
        let rasters_read = self.rasters_read.get(name).map_or(&[][..], Vec::as_slice);
        if self.fingerprints.get(name) == Some(&fingerprint)
            && rasters_read == boundary.other_rasters()
        {
            return Ok(());
        }
        let range_m = self.settings.dispatch.range_m;
        let read = boundary.read(fingerprint.clone(), names.clone(), range_m, &self.engine)?;
        if boundary.stamps() != stamps_before {
            bail!("it changed while it was read");
        }
        match read {
            InboxReading::Boundary(read) => {
                if let Some(old_name) = self.engine.receive(*read)?.renamed_from {
                    self.fingerprints.remove(&old_name);
                }
                self.notices.remove(name);
            }
            InboxReading::Obstacles(file) => {
                let sentence = file.sentence();
                self.engine.receive_obstacles(file, fingerprint.clone())?;
                self.notices.set(name, sentence);
            }
        }
        self.fingerprints.insert(name.to_owned(), fingerprint);
        let rasters = boundary.other_rasters().to_vec();
        self.rasters_read.insert(name.to_owned(), rasters);
        Ok(())
    }

    /// It must settle first, as a sidecar or a `.prj` may arrive just before its boundary.
    fn mention(&mut self, stray: &StrayFile) {
        let key = stray_key(stray);
        let mut stamps = vec![FileStamp::of(&stray.path)];
        stamps.extend_from_slice(self.cache.raster(&stray.path));
        if self.settle_timer.is_due(&key, stamps, Instant::now()) {
            let settings = self.settings.jobs.without_sidecar();
            let site = settings.map(|job| job.site).unwrap_or_default();
            self.notices.set(&key, stray.sentence(&site));
            self.settle_timer.mark_taken_in(&key);
        }
    }

    /// A file of obstacles counts as gone only when the inbox is at rest, since a program that
    /// renames or replaces it may take it away for a moment.
    fn note_departures(&mut self, names: Arc<BTreeSet<String>>) -> anyhow::Result<()> {
        if names != self.last_names {
            self.names_changed_at = Some(Instant::now());
            // Whatever comes back is read again, as the database may have forgotten it.
            for gone in self.last_names.difference(&names) {
                self.fingerprints.remove(gone);
                self.rasters_read.remove(gone);
            }
            return self.adopt_copies(names);
        }
        if let Some(changed_at) = self.names_changed_at
            && changed_at.elapsed() >= self.settle_time()
            && self.settle_timer.next_check_in().is_none()
        {
            self.engine.forget_departed_obstacles(names)?;
            self.names_changed_at = None;
        }
        Ok(())
    }

    /// To copy a file and then delete it is to rename it.
    fn adopt_copies(&mut self, names: Arc<BTreeSet<String>>) -> anyhow::Result<()> {
        for old_name in self.engine.adopt_copies(names.clone())? {
            self.fingerprints.remove(&old_name);
        }
        self.last_names = names;
        Ok(())
    }

    fn list_inbox(&mut self) -> io::Result<InboxListing> {
        let folder = &self.settings.paths.inbox;
        if !folder.exists() {
            std::fs::create_dir_all(folder)?;
            self.engine.notice(format!(
                "The inbox {} had vanished and was made again; no job is lost",
                folder.display()
            ));
        }
        // Each time, as the folder may be another one of the same name by now.
        if let Some(watcher) = &mut self.watcher
            && let Err(error) = watcher.watch(folder, RecursiveMode::Recursive)
        {
            tracing::debug!(%error, "cannot watch the inbox");
        }
        import::list_inbox(folder)
    }
}

/// Its name. A stray and a source may be one file in turn, and must not share a notice or a timer.
fn stray_key(stray: &StrayFile) -> String {
    let name = stray.path.file_name().unwrap_or_default();
    format!("./{}", name.to_string_lossy())
}
