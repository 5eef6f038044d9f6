//! Watches the inbox on a thread of its own, and hands each finished drop to the engine.

mod intake;
mod memo;
mod settling;

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use self::intake::Dropped;
use self::memo::Memo;
use self::settling::Settling;
use super::{DaemonHandle, DaemonSettings};
use crate::import;

/// Events come in bursts while a file is copied; one scan serves each burst.
const BURST: Duration = Duration::from_millis(100);

struct Inbox {
    settings: DaemonSettings,
    engine: DaemonHandle,
    /// Without one, as when the system has run out of watches, the scans still find every file.
    watcher: Option<RecommendedWatcher>,
    settling: Settling,
    /// The content that each name had when it was last taken in.
    fingerprints: HashMap<String, String>,
    /// The names that were there when the engine last looked for copies that have lost their original.
    listed: Arc<BTreeSet<String>>,
}

pub fn watch(
    settings: DaemonSettings,
    fingerprints: HashMap<String, String>,
    engine: DaemonHandle,
) -> std::io::Result<()> {
    let (sender, events) = mpsc::channel();
    let keep_open = sender.clone();
    let watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        // Our own reading shows as access, and must not set off another scan.
        let is_reading = |kind| matches!(kind, EventKind::Access(access) if access != AccessKind::Close(AccessMode::Write));
        if let Some(event) = event.ok().filter(|event| !is_reading(event.kind)) {
            let _ = sender.send(event);
        }
    });
    let watcher = watcher
        .inspect_err(|error| tracing::warn!(%error, "the inbox will be scanned, not watched"))
        .ok();
    let settling = Settling::new(Duration::from_secs_f64(settings.inbox.settle_s));
    let mut inbox = Inbox {
        settings,
        engine,
        watcher,
        settling,
        fingerprints,
        listed: Arc::default(),
    };
    let run = move || {
        // Without a watcher the channel would close, and every wait end at once.
        let _keep_open = keep_open;
        let mut memo = Memo::new(inbox.settings.jobs.clone());
        loop {
            inbox.scan(&mut memo);
            inbox.wait(&events);
        }
    };
    std::thread::Builder::new()
        .name("inbox".into())
        .spawn(run)
        .map(drop)
}

impl Inbox {
    fn wait(&mut self, events: &Receiver<notify::Event>) {
        let rescan = Duration::from_secs_f64(self.settings.inbox.rescan_s);
        let patience = self
            .settling
            .next_look()
            .map_or(rescan, |soon| soon.min(rescan));
        let Ok(first) = events.recv_timeout(patience) else {
            return;
        };
        std::thread::sleep(BURST);
        for event in std::iter::once(first).chain(events.try_iter()) {
            for path in event.paths {
                match event.kind {
                    EventKind::Modify(ModifyKind::Data(_)) => {
                        self.settling.written(path, Instant::now())
                    }
                    EventKind::Access(_) | EventKind::Remove(_) => self.settling.closed(&path),
                    _ => {}
                }
            }
        }
    }

    fn scan(&mut self, memo: &mut Memo) {
        let sources = match self.list() {
            Ok(sources) => sources,
            Err(error) => {
                let folder = self.settings.paths.inbox.display();
                return self
                    .engine
                    .inbox_trouble(Some(format!("The inbox {folder} cannot be read: {error}")));
            }
        };
        self.settling.keep_only(
            sources.iter().map(|source| source.name.as_str()),
            Instant::now(),
        );
        let names = Arc::new(BTreeSet::from_iter(
            sources.iter().map(|source| source.name.clone()),
        ));
        let mut trouble = None;
        memo.begin_scan();
        for source in sources {
            let dropped = Dropped::new(source, memo);
            let name = &dropped.source.name;
            if !self.settling.is_due(name, dropped.stamps(), Instant::now()) {
                continue;
            }
            match dropped.take_in(
                &mut self.fingerprints,
                &names,
                self.settings.dispatch.range_m,
                &self.engine,
            ) {
                Ok(()) => self.settling.taken(name),
                Err(error) => {
                    trouble = Some(format!(
                        "{name} could not be taken in, and will be tried again: {error}"
                    ))
                }
            }
        }
        if let Err(error) = self.adopt_copies(names) {
            trouble = Some(format!(
                "A renamed file could not be noted, and will be tried again: {error}"
            ));
        }
        self.engine.inbox_trouble(trouble);
    }

    /// To copy a file and then delete it is to rename it.
    fn adopt_copies(&mut self, names: Arc<BTreeSet<String>>) -> anyhow::Result<()> {
        if names != self.listed {
            for old_name in self.engine.adopt_copies(names.clone())? {
                self.fingerprints.remove(&old_name);
            }
            self.listed = names;
        }
        Ok(())
    }

    fn list(&mut self) -> std::io::Result<Vec<import::BoundarySource>> {
        let folder: &PathBuf = &self.settings.paths.inbox;
        if !folder.exists() {
            std::fs::create_dir_all(folder)?;
            self.engine.notice(format!(
                "The inbox {} had vanished and was made again; no job is lost",
                folder.display()
            ));
        }
        // Each time, as the folder may be another one of the same name by now.
        if let Some(Err(error)) = self
            .watcher
            .as_mut()
            .map(|watcher| watcher.watch(folder, RecursiveMode::Recursive))
        {
            tracing::debug!(%error, "cannot watch the inbox");
        }
        import::sources_in(folder)
    }
}
