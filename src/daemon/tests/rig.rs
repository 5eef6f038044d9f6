//! The real engine, database and link session, with the clock and the threads in the test's hands.

use std::collections::BTreeSet;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use jiff::Timestamp;

use crate::daemon::aircraft::Moment;
use crate::daemon::engine::{BackgroundWork, Engine, WorkResult};
use crate::daemon::{
    Action, ActionError, DaemonSettings, DispatchSettings, InboxSettings, PathSettings, view,
};
use crate::job::{FlightRecord, JobLayers};
use crate::layers::SettingsLayer;
use crate::link::{LinkEvent, LinkRequest, LinkSession, LinkSettings};
use crate::site::Site;
use crate::store::{JobId, ReadBoundary, ReadJob, Store, drawn_fields};

/// As often as the daemon looks for due work.
const TICK: Duration = Duration::from_millis(250);

struct RunningDaemon {
    engine: Engine,
    session: LinkSession,
    requests: mpsc::Receiver<LinkRequest>,
    started: Duration,
    next_tick: Duration,
    /// It is done a tick after it was asked for, so that things can change meanwhile.
    work: Vec<BackgroundWork>,
}

pub struct DaemonRig {
    settings: DaemonSettings,
    daemon: Option<RunningDaemon>,
    /// While the daemon is down.
    store: Option<Store>,
    now: Duration,
    revisions: u32,
}

impl DaemonRig {
    /// Takes job and dispatch settings, as in the config file.
    pub fn new(settings: &str) -> Self {
        let mut table: toml::Table = settings.parse().unwrap();
        let dispatch: DispatchSettings = table
            .remove("dispatch")
            .map(|it| it.try_into().unwrap())
            .unwrap_or_default();
        let settings = DaemonSettings {
            paths: PathSettings {
                outbox: "/nonexistent".into(),
                ..PathSettings::default()
            },
            inbox: InboxSettings::default(),
            dispatch,
            link: LinkSettings::default(),
            jobs: JobLayers {
                config_file: SettingsLayer::new("the test", table),
                ..JobLayers::default()
            },
        };
        let store = Some(Store::open(":memory:".as_ref()).unwrap());
        let mut rig = Self {
            settings,
            daemon: None,
            store,
            now: Duration::ZERO,
            revisions: 0,
        };
        rig.start();
        rig
    }

    /// As `kill -9` does.
    pub fn kill(&mut self) {
        if let Some(daemon) = self.daemon.take() {
            self.store = Some(daemon.engine.store);
        }
    }

    pub fn start(&mut self) {
        self.kill();
        let (sender, requests) = mpsc::channel();
        let send = Box::new(move |request| sender.send(request).unwrap());
        let now = moment(self.now, self.now);
        self.daemon = Some(RunningDaemon {
            engine: Engine::new(self.settings.clone(), self.store.take().unwrap(), send, now)
                .unwrap(),
            session: LinkSession::new(&self.settings.link, None),
            requests,
            started: self.now,
            next_tick: self.now,
            work: Vec::new(),
        });
    }

    /// Takes the bytes that have come from the aircraft, and gives those for it.
    pub fn step(&mut self, now: Duration, from_aircraft: &[u8]) -> Vec<u8> {
        self.now = now;
        let Some(daemon) = &mut self.daemon else {
            return Vec::new();
        };
        let uptime = now - daemon.started;
        daemon.engine.set_time(moment(now, daemon.started));
        if !from_aircraft.is_empty() {
            daemon.session.receive(uptime, from_aircraft);
        }
        let mut bytes = daemon.session.tick(uptime);
        for event in daemon.session.take_events() {
            let is_answer = matches!(event, LinkEvent::Answer(_));
            daemon.engine.on_link_event(event);
            if is_answer {
                daemon.engine.do_what_is_due();
            }
        }
        if now >= daemon.next_tick {
            daemon.next_tick = now + TICK;
            for work in std::mem::take(&mut daemon.work) {
                daemon.engine.finish_work(run_without_files(work));
            }
            daemon.engine.do_what_is_due();
            daemon.work = daemon.engine.take_work();
        }
        while let Ok(request) = daemon.requests.try_recv() {
            daemon.session.request(uptime, request);
            bytes.extend(daemon.session.tick(uptime));
        }
        bytes
    }

    /// How soon `step` is needed again if nothing arrives.
    pub fn tick_interval(&self) -> Duration {
        let Some(daemon) = &self.daemon else {
            return TICK;
        };
        daemon
            .session
            .tick_interval()
            .min(daemon.next_tick.saturating_sub(self.now))
    }

    /// A revision of the file `name`, with each job's derived name and its site.
    pub fn drop_file(&mut self, name: &str, jobs: &[(&str, Site)]) {
        self.revisions += 1;
        let fingerprint = self.revisions.to_string();
        let range_m = self.settings.dispatch.range_m;
        let engine = self.engine_mut();
        let mut read_jobs = Vec::new();
        for (name, site) in jobs {
            read_jobs.push(ReadJob {
                name: (*name).to_owned(),
                fields: drawn_fields(site).unwrap(),
                site: Ok(engine.store.add_site(site, &[], range_m).unwrap()),
                doubts: Vec::new(),
            });
        }
        let boundary = ReadBoundary {
            source: name.to_owned(),
            fingerprint,
            inputs: Vec::new(),
            sidecar: SettingsLayer::default(),
            jobs: Ok(read_jobs),
            fallback_name: name.to_owned(),
            inbox: Arc::new(BTreeSet::from([name.to_owned()])),
        };
        engine.receive(&boundary).unwrap();
    }

    pub fn headline(&self) -> view::Headline {
        self.engine().headline()
    }

    pub fn status(&self) -> view::StatusView {
        self.engine().status()
    }

    pub fn job(&self, id: JobId) -> view::JobDetailView {
        self.engine().job_detail(id).unwrap()
    }

    pub fn act(&mut self, id: JobId, action: Action) -> Result<(), ActionError> {
        self.engine_mut().act(id, action)
    }

    pub fn upload(&mut self, job: Option<JobId>, sortie: Option<u32>) -> Result<(), ActionError> {
        self.engine_mut().request_upload(job, sortie).map(drop)
    }

    /// Every flight of every job, oldest first. One over the ground of two jobs comes in two parts.
    pub fn record(&self) -> Vec<FlightRecord> {
        let engine = self.engine();
        let mut record: Vec<FlightRecord> = engine
            .jobs
            .keys()
            .flat_map(|&job| engine.store.flight_records(job).unwrap())
            .collect();
        record.sort_by_key(|record| record.flight.started);
        record
    }

    fn engine(&self) -> &Engine {
        &self.daemon.as_ref().expect("the daemon is down").engine
    }

    fn engine_mut(&mut self) -> &mut Engine {
        &mut self.daemon.as_mut().expect("the daemon is down").engine
    }
}

fn moment(now: Duration, started: Duration) -> Moment {
    Moment {
        uptime: now - started,
        calendar: Timestamp::UNIX_EPOCH + now,
    }
}

fn run_without_files(work: BackgroundWork) -> WorkResult {
    match work {
        BackgroundWork::Plan(basis, request) => {
            WorkResult::Planned(basis, Box::new(request.plan(&|_, _| {})))
        }
        BackgroundWork::Publish {
            job,
            export_generation,
            ..
        } => WorkResult::Published {
            job,
            export_generation,
            file_count: Ok(0),
        },
    }
}
