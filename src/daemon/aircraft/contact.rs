//! The aircraft's latest telemetry, and what follows from it.

use std::time::Duration;

use geo::{Distance, Haversine, Point};

use crate::job::LaunchContext;
use crate::link::{SerialNumber, Telemetry};
use crate::mission::Autopilot;
use crate::site::LatLon;

/// An aircraft that stays this near to one place for this long has been put down.
const MAX_STANDING_DRIFT_M: f64 = 1.0;
const MIN_STANDING_TIME: Duration = Duration::from_secs(1);
/// "Disarmed" from an aircraft this far above or below home may have come from a twin on the
/// ground, so it waits for the next heartbeat to agree.
const MIN_AIRBORNE_HEIGHT_M: f64 = 2.0;
const MAX_HEARTBEAT_INTERVAL: Duration = Duration::from_millis(1200);

#[derive(Default)]
pub struct AircraftContact {
    /// For a heartbeat that names neither autopilot.
    assumed_autopilot: Option<Autopilot>,
    /// `None` while it is out of contact.
    telemetry: Option<Telemetry>,
    standstill: Option<Standstill>,
    disarmed_in_air_since: Option<Duration>,
    is_capacity_probed: bool,
    /// How many mission items it holds, if it has said.
    capacity: Option<usize>,
    /// `swathe.lua` has reported since contact was made, whether or not it still runs.
    has_script: bool,
}

#[derive(Clone, Copy)]
struct Standstill {
    position: LatLon,
    since: Duration,
}

impl AircraftContact {
    pub fn new(assumed_autopilot: Option<Autopilot>) -> Self {
        Self {
            assumed_autopilot,
            ..Self::default()
        }
    }

    /// Returns false, and keeps the telemetry before it, if the report is not believed yet.
    pub fn accept(&mut self, telemetry: Telemetry, now: Duration) -> bool {
        if !telemetry.armed && self.is_airborne() {
            let since = *self.disarmed_in_air_since.get_or_insert(now);
            if now < since + MAX_HEARTBEAT_INTERVAL {
                return false;
            }
        } else {
            self.disarmed_in_air_since = None;
        }
        self.telemetry = Some(telemetry);
        self.has_script |= telemetry.script_version.is_some();
        self.standstill = self.next_standstill(now);
        true
    }

    fn next_standstill(&self, now: Duration) -> Option<Standstill> {
        if self.is_armed() {
            return None;
        }
        let position = self.position()?;
        if let Some(standstill) = self.standstill
            && distance_m(standstill.position, position) <= MAX_STANDING_DRIFT_M
        {
            return Some(standstill);
        }
        Some(Standstill {
            position,
            since: now,
        })
    }

    fn is_airborne(&self) -> bool {
        let position = self.telemetry.and_then(|telemetry| telemetry.position);
        self.is_armed()
            && position.is_some_and(|position| position.above_home_m.abs() > MIN_AIRBORNE_HEIGHT_M)
    }

    pub fn on_lost(&mut self) {
        self.telemetry = None;
        self.has_script = false;
        self.standstill = None;
        self.disarmed_in_air_since = None;
    }

    pub fn telemetry(&self) -> Option<&Telemetry> {
        self.telemetry.as_ref()
    }

    pub fn is_connected(&self) -> bool {
        self.telemetry.is_some()
    }

    pub fn is_armed(&self) -> bool {
        self.telemetry.is_some_and(|telemetry| telemetry.armed)
    }

    /// Whether it has given its serial number, or has none to give.
    pub fn is_identified(&self) -> bool {
        self.telemetry
            .is_some_and(|telemetry| telemetry.serial != SerialNumber::Pending)
    }

    pub fn position(&self) -> Option<LatLon> {
        let position = self.telemetry?.position?;
        Some(LatLon {
            lat: position.lat,
            lon: position.lon,
        })
    }

    /// The aircraft's own clock, as of its latest position.
    pub fn since_boot_ms(&self) -> Option<u32> {
        Some(self.telemetry?.position?.since_boot_ms)
    }

    pub fn is_standing_still(&self, now: Duration) -> bool {
        self.standstill
            .is_some_and(|standstill| now >= standstill.since + MIN_STANDING_TIME)
    }

    /// What a plan for this aircraft, where it is now, must suit.
    pub fn launch_context(&self) -> Option<LaunchContext> {
        let autopilot = self.telemetry?.autopilot.or(self.assumed_autopilot)?;
        Some(LaunchContext {
            home: self.position()?,
            autopilot,
            capacity: self.capacity,
            has_script: self.has_script,
        })
    }

    pub fn has_script_stopped(&self) -> bool {
        self.has_script
            && self
                .telemetry
                .is_some_and(|telemetry| telemetry.script_version.is_none())
    }

    pub fn is_capacity_probed(&self) -> bool {
        self.is_capacity_probed
    }

    pub fn set_capacity(&mut self, capacity: Option<usize>) {
        self.is_capacity_probed = true;
        self.capacity = capacity;
    }
}

pub fn distance_m(a: LatLon, b: LatLon) -> f64 {
    Haversine.distance(Point::new(a.lon, a.lat), Point::new(b.lon, b.lat))
}
