//! Whether the aircraft is heard, and where it stands.

use std::time::Duration;

use geo::{Distance, Haversine, Point};

use crate::job::LaunchContext;
use crate::link::{SerialNumber, Telemetry};
use crate::mission::Autopilot;
use crate::site::LatLon;

/// An aircraft that stays this near to one place for this long has been put down.
const STANDING_RADIUS_M: f64 = 1.0;
const STANDING_TIME: Duration = Duration::from_secs(1);
/// "Disarmed" from an aircraft this far above or below home may be a twin's word, until the next heartbeat agrees.
const AIRBORNE_M: f64 = 2.0;
const NEXT_HEARTBEAT: Duration = Duration::from_millis(1200);

#[derive(Default)]
pub struct Contact {
    /// For a heartbeat that names neither autopilot.
    assumed: Option<Autopilot>,
    vehicle: Option<Telemetry>,
    stand: Option<Stand>,
    disarmed_in_the_air: Option<Duration>,
    probe: Option<Probe>,
    /// The script has been heard since contact was made, whether or not it still runs.
    has_script: bool,
}

#[derive(Clone, Copy)]
struct Stand {
    place: LatLon,
    since: Duration,
}

struct Probe {
    capacity: Option<usize>,
}

impl Contact {
    pub fn new(assumed: Option<Autopilot>) -> Self {
        Self {
            assumed,
            ..Self::default()
        }
    }

    /// Says whether the report is believed.
    pub fn hear(&mut self, vehicle: Telemetry, now: Duration) -> bool {
        if !vehicle.armed && self.is_airborne() {
            if now < *self.disarmed_in_the_air.get_or_insert(now) + NEXT_HEARTBEAT {
                return false;
            }
        } else {
            self.disarmed_in_the_air = None;
        }
        self.vehicle = Some(vehicle);
        self.has_script |= vehicle.script_version.is_some();
        self.stand = match (self.position(), self.stand) {
            _ if vehicle.armed => None,
            (Some(place), Some(stand)) if distance_m(stand.place, place) <= STANDING_RADIUS_M => {
                Some(stand)
            }
            (place, _) => place.map(|place| Stand { place, since: now }),
        };
        true
    }

    fn is_airborne(&self) -> bool {
        let Some(Telemetry {
            armed: true,
            position: Some(position),
            ..
        }) = self.vehicle
        else {
            return false;
        };
        position.above_home_m.abs() > AIRBORNE_M
    }

    pub fn lose(&mut self) {
        self.vehicle = None;
        self.has_script = false;
        self.stand = None;
        self.disarmed_in_the_air = None;
    }

    pub fn telemetry(&self) -> Option<&Telemetry> {
        self.vehicle.as_ref()
    }

    pub fn is_armed(&self) -> bool {
        self.vehicle.is_some_and(|vehicle| vehicle.armed)
    }

    /// Whether it has said which aircraft it is, or will not say.
    pub fn is_identified(&self) -> bool {
        self.vehicle
            .is_some_and(|vehicle| vehicle.serial != SerialNumber::Asking)
    }

    pub fn position(&self) -> Option<LatLon> {
        self.vehicle?.position.map(|position| LatLon {
            lat: position.lat,
            lon: position.lon,
        })
    }

    pub fn since_boot_ms(&self) -> Option<u32> {
        self.vehicle?
            .position
            .map(|position| position.since_boot_ms)
    }

    pub fn is_standing(&self, now: Duration) -> bool {
        self.stand
            .is_some_and(|stand| now >= stand.since + STANDING_TIME)
    }

    pub fn launch_context(&self) -> Option<LaunchContext> {
        let autopilot = self.vehicle?.autopilot.or(self.assumed)?;
        Some(LaunchContext {
            home: self.position()?,
            autopilot,
            capacity: self.probe.as_ref().and_then(|probe| probe.capacity),
            has_script: self.has_script,
        })
    }

    pub fn has_script_stopped(&self) -> bool {
        self.has_script
            && self
                .vehicle
                .is_some_and(|vehicle| vehicle.script_version.is_none())
    }

    pub fn is_probed(&self) -> bool {
        self.probe.is_some()
    }

    pub fn learn_capacity(&mut self, capacity: Option<usize>) {
        self.probe = Some(Probe { capacity });
    }
}

pub fn distance_m(a: LatLon, b: LatLon) -> f64 {
    Haversine.distance(Point::new(a.lon, a.lat), Point::new(b.lon, b.lat))
}
