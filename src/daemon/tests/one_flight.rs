//! One aircraft with a calibrated pump, over a field of two passes, for a test to fly by script.

use std::time::Duration;

use geo::{Coord, Rect};

use super::rig::DaemonRig;
use crate::daemon::view::{HeadlineLevel, JobState};
use crate::daemon::{Action, Mark};
use crate::flight::FlowCurve;
use crate::progress::{SprayKind, SprayedSwath};
use crate::sim::{SimAircraft, SimEndpoint, SimLatLon, SimOptions};
use crate::site::{Field, LatLon, LocalFrame, Site};

const HOME: SimLatLon = SimLatLon {
    lat: 48.0,
    lon: 15.0,
};
pub const STEP: Duration = Duration::from_millis(40);
const MAX_WAIT: Duration = Duration::from_secs(300);

/// Each has a pump whose flow is stepped along a pass.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SteppedPump {
    ArduPilotServo,
    Px4Actuator,
    /// On a bank of outputs that PX4 does not report.
    Px4HiddenActuator,
}

/// In metres east and north of home.
pub fn field() -> Rect {
    Rect::new((10.0, 10.0), (110.0, 20.0))
}

pub struct OneFlight {
    rig: DaemonRig,
    station: SimEndpoint,
    now: Duration,
    uplink: Vec<u8>,
}

impl OneFlight {
    /// The aircraft stands at home with the verified sortie.
    pub fn ready(pump: SteppedPump) -> Self {
        let (setting, flags) = match pump {
            SteppedPump::ArduPilotServo => ("servo", "--autopilot ardupilot --pump servo"),
            SteppedPump::Px4Actuator => ("actuator", "--autopilot px4"),
            SteppedPump::Px4HiddenActuator => ("actuator", "--autopilot px4 --first-bank-only"),
        };
        // The curve is the simulated pump's.
        let mut rig = DaemonRig::new(&format!(
            "planner.order = 'greedy'
             vehicle.pump = '{setting}'
             vehicle.flow_curve = [[1000, 0.0], [2000, 4.5]]"
        ));
        let origin = LatLon {
            lat: HOME.lat,
            lon: HOME.lon,
        };
        let strip = Field {
            name: "strip".into(),
            outline: field().to_polygon(),
        };
        let site = Site::new(LocalFrame { origin }, vec![strip]);
        rig.drop_file("strip.geojson", &[("strip", site)]);
        let options = SimOptions::from_flags(&format!("{flags} --home {},{}", HOME.lat, HOME.lon));
        let mut flight = Self {
            rig,
            station: SimEndpoint::new(&options),
            now: Duration::ZERO,
            uplink: Vec::new(),
        };
        flight.run_until(|flight| {
            matches!(
                flight.rig.headline().level,
                HeadlineLevel::Ready | HeadlineLevel::Caution
            )
        });
        flight
    }

    pub fn aircraft(&self) -> &SimAircraft {
        &self.station.aircraft
    }

    pub fn position(&self) -> Coord {
        let (y, x) = HOME.offset_to(self.aircraft().flight.airframe.spot.place);
        Coord { x, y }
    }

    pub fn order(&mut self, order: &str) {
        self.station.aircraft.order(order).unwrap();
    }

    pub fn step(&mut self) {
        self.station.receive(self.now, &self.uplink);
        self.now += STEP;
        let downlink = self.station.advance(self.now);
        self.uplink = self.rig.step(self.now, &downlink);
    }

    #[track_caller]
    pub fn run_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        let deadline = self.now + MAX_WAIT;
        while !is_done(self) {
            assert!(self.now < deadline, "{:?}", self.rig.headline());
            self.step();
        }
    }

    pub fn run_for(&mut self, seconds: u64) {
        let end = self.now + Duration::from_secs(seconds);
        self.run_until(|flight| flight.now >= end);
    }

    /// Starts the mission, and flies until this much has been sprayed.
    pub fn spray(&mut self, length_m: f64) {
        self.order("fly");
        self.run_until(|flight| flight.aircraft().flight.pump.sprayed_m >= length_m);
    }

    pub fn steer_to(&mut self, to: Coord) {
        let place = HOME.moved(to.y, to.x);
        self.order(&format!("steer {:.7},{:.7}", place.lat, place.lon));
        self.run_until(|flight| !flight.aircraft().flight.is_under_way());
    }

    /// Waits for the landing, and for the daemon to record it.
    pub fn finish(&mut self) {
        self.run_until(|flight| !flight.aircraft().flight.is_armed);
        self.run_for(5);
    }

    pub fn job_state(&self) -> JobState {
        self.rig.status().jobs[0].state
    }

    pub fn warnings(&self) -> String {
        self.rig.status().jobs[0].warnings.join("\n")
    }

    pub fn flow_curve(&self) -> Option<FlowCurve> {
        let job = self.rig.job(self.rig.status().jobs[0].id);
        job.settings.unwrap().vehicle.equipment.flow_curve
    }

    pub fn act(&mut self, action: Action) {
        let job = self.rig.status().jobs[0].id;
        self.rig.act(job, action).unwrap();
    }

    pub fn mark_flown(&mut self) {
        let mark = Mark {
            flown: true,
            litres: None,
        };
        self.act(Action::Mark(1, mark));
    }

    pub fn released_l(&self) -> f64 {
        self.aircraft().tank.released_l
    }

    /// The length in the record that was sprayed in any of these ways.
    pub fn recorded_m(&self, kinds: &[SprayKind]) -> f64 {
        self.recorded_bands(kinds)
            .iter()
            .map(|band| band.length_m)
            .sum()
    }

    pub fn recorded_l(&self, kinds: &[SprayKind]) -> f64 {
        self.recorded_bands(kinds)
            .iter()
            .map(|band| band.litres.unwrap())
            .sum()
    }

    fn recorded_bands(&self, kinds: &[SprayKind]) -> Vec<SprayedSwath> {
        let flights = self.rig.record().into_iter();
        flights
            .flat_map(|flight| flight.bands)
            .filter(|band| kinds.contains(&band.how))
            .collect()
    }
}
