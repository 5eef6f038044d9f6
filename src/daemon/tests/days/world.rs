//! The van and its aircraft, joined by radio, and the log of what is done to them.

use std::fmt::{Display, Write};
use std::time::Duration;

use geo::Rect;

use super::ground::{ORIGIN, Stroke, local};
use super::setup::DaySetup;
use crate::daemon::tests::rig::DaemonRig;
use crate::daemon::view::{Headline, HeadlineLevel, JobState, JobView};
use crate::sim::{SimAircraft, SimEndpoint};
use crate::site::{Field, LatLon, LocalFrame, Site};

const MIN_STEP: Duration = Duration::from_millis(40);
const MAX_STEP: Duration = Duration::from_millis(100);
/// As often as the engine itself looks at what is due.
const HEADLINE_INTERVAL_S: f64 = 0.25;
/// A twin that has fallen silent cannot be told at once from one whose frames are being lost.
const TWIN_FORGOTTEN_S: f64 = 6.0;
const FAR_JOB: &str = "far";

pub struct World {
    pub setup: DaySetup,
    pub rig: DaemonRig,
    pub is_daemon_running: bool,
    /// The twin is added when it is first switched on.
    pub stations: Vec<SimEndpoint>,
    /// The aircraft that the crew is working with.
    pub in_use: usize,
    /// The boundary in the latest file.
    pub field: Rect,
    /// `None` while the daemon is down.
    pub headline: Option<Headline>,
    /// How long the last step was.
    pub step_s: f64,
    pub log: String,
    now: Duration,
    headline_due_s: f64,
    twin_forgotten_s: f64,
    uplink: Vec<u8>,
}

impl World {
    pub fn new(setup: DaySetup) -> Self {
        let mut world = Self {
            rig: DaemonRig::new(&setup.settings()),
            is_daemon_running: true,
            stations: vec![SimEndpoint::new(&setup.aircraft(0))],
            in_use: 0,
            field: setup.field,
            headline: None,
            step_s: 0.0,
            log: format!("{setup:?}\n"),
            now: Duration::ZERO,
            headline_due_s: 0.0,
            twin_forgotten_s: 0.0,
            uplink: Vec::new(),
            setup,
        };
        world.drop_file("strip", world.field, false);
        world
    }

    pub fn now_s(&self) -> f64 {
        self.now.as_secs_f64()
    }

    pub fn note(&mut self, line: impl Display) {
        let now_s = self.now_s();
        writeln!(self.log, "{now_s:7.2}  {line}").unwrap();
    }

    pub fn aircraft(&self) -> &SimAircraft {
        &self.stations[self.in_use].aircraft
    }

    pub fn all_aircraft(&self) -> impl Iterator<Item = &SimAircraft> {
        self.stations.iter().map(|station| &station.aircraft)
    }

    pub fn is_any_armed(&self) -> bool {
        self.all_aircraft().any(|aircraft| aircraft.flight.is_armed)
    }

    pub fn flights(&self) -> u32 {
        self.all_aircraft().map(|aircraft| aircraft.flights).sum()
    }

    pub fn sprayed_m(&self) -> f64 {
        self.all_aircraft()
            .map(|aircraft| aircraft.flight.pump.sprayed_m)
            .sum()
    }

    pub fn sprayed_strokes(&self) -> Vec<Stroke> {
        let lines = self
            .all_aircraft()
            .flat_map(|aircraft| &aircraft.flight.pump.lines);
        let legs = lines.flat_map(|line| line.windows(2));
        legs.map(|leg| Stroke {
            from: local(leg[0]),
            to: local(leg[1]),
        })
        .collect()
    }

    pub fn has_twin_on_the_air(&self) -> bool {
        self.all_aircraft()
            .filter(|aircraft| aircraft.is_on_the_air())
            .count()
            > 1
    }

    pub fn may_have_twin(&self) -> bool {
        self.now_s() < self.twin_forgotten_s
    }

    /// Whether the daemon is getting this aircraft's telemetry.
    pub fn is_telemetry_received(&self) -> bool {
        self.is_daemon_running && self.aircraft().is_on_the_air()
    }

    /// Whether the daemon and this aircraft hear each other, and no twin.
    pub fn is_link_up(&self) -> bool {
        self.is_telemetry_received() && self.aircraft().is_uplink_on && !self.may_have_twin()
    }

    pub fn is_green(&self) -> bool {
        self.headline.as_ref().is_some_and(|headline| {
            matches!(
                headline.level,
                HeadlineLevel::Ready | HeadlineLevel::Caution
            )
        })
    }

    /// The job that has the field now.
    pub fn job(&self) -> Option<JobView> {
        if !self.is_daemon_running {
            return None;
        }
        self.rig
            .status()
            .jobs
            .into_iter()
            .find(|job| job.name != FAR_JOB && job.state != JobState::Replaced)
    }

    pub fn order(&mut self, line: &str) {
        self.order_aircraft(self.in_use, line);
    }

    pub fn order_aircraft(&mut self, number: usize, line: &str) {
        if number == self.stations.len() {
            let mut twin = SimEndpoint::new(&self.setup.aircraft(number));
            twin.aircraft.order("radio off").unwrap();
            twin.advance(self.now);
            twin.aircraft.take_notices();
            self.stations.push(twin);
        }
        self.stations[number].aircraft.order(line).unwrap();
        self.note_notices(number);
    }

    pub fn kill_daemon(&mut self) {
        if self.is_daemon_running {
            self.is_daemon_running = false;
            self.note("the daemon is killed");
            self.rig.kill();
            self.headline = None;
            self.uplink.clear();
        }
    }

    pub fn start_daemon(&mut self) {
        if !self.is_daemon_running {
            self.is_daemon_running = true;
            self.note("the daemon starts");
            self.rig.start();
        }
    }

    pub fn drop_file(&mut self, name: &str, field: Rect, has_far_field: bool) {
        self.note(format_args!(
            "file: {name} to {:?}, far field: {has_far_field}",
            field.max().x_y()
        ));
        self.field = field;
        let mut jobs = vec![(name, site(ORIGIN.lat, "strip", field))];
        if has_far_field {
            jobs.insert(
                0,
                (FAR_JOB, site(ORIGIN.lat + 0.1, FAR_JOB, self.setup.field)),
            );
        }
        self.rig.drop_file("strip.geojson", &jobs);
    }

    pub fn step(&mut self) {
        let step = self.rig.tick_interval().clamp(MIN_STEP, MAX_STEP);
        let mut downlink = Vec::new();
        for number in 0..self.stations.len() {
            self.stations[number].receive(self.now, &self.uplink);
            downlink.append(&mut self.stations[number].advance(self.now + step));
            self.note_notices(number);
        }
        self.now += step;
        self.step_s = step.as_secs_f64();
        if self.has_twin_on_the_air() {
            self.twin_forgotten_s = self.now_s() + TWIN_FORGOTTEN_S;
        }
        self.uplink = self.rig.step(self.now, &downlink);
        if self.is_daemon_running && self.now_s() >= self.headline_due_s {
            self.read_headline();
        }
    }

    pub fn read_headline(&mut self) {
        self.headline_due_s = self.now_s() + HEADLINE_INTERVAL_S;
        let headline = self.rig.headline();
        if self.headline.as_ref() != Some(&headline) {
            self.note(format_args!("    [{:?}] {}", headline.level, headline.text));
            self.headline = Some(headline);
        }
    }

    fn note_notices(&mut self, number: usize) {
        for notice in self.stations[number].aircraft.take_notices() {
            let flight = &self.stations[number].aircraft.flight;
            let at = local(flight.airframe.spot.place);
            let state = format!(
                "item {}, at {:.1} {:.1}, {:.1} m sprayed",
                flight.current,
                at.x,
                at.y,
                self.sprayed_m()
            );
            self.note(format_args!("aircraft {number}: {notice}  ({state})"));
        }
    }
}

fn site(lat: f64, name: &str, field: Rect) -> Site {
    let frame = LocalFrame {
        origin: LatLon {
            lat,
            lon: ORIGIN.lon,
        },
    };
    Site::new(
        frame,
        vec![Field {
            name: name.into(),
            outline: field.to_polygon(),
        }],
    )
}
