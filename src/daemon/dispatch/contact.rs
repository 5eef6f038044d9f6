//! The aircraft as dispatch sees it: whether it is there, and where it stands.

use std::time::{Duration, Instant};

use geo::{Distance, Haversine, Point};

use crate::job::Binding;
use crate::link::Vehicle;
use crate::mission::Autopilot;
use crate::site::LatLon;

/// An aircraft that stays this near to one place for this long has been put down.
const STANDING_RADIUS_M: f64 = 1.0;
const STANDING_TIME: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Contact {
    /// For a heartbeat that names neither autopilot.
    assumed: Option<Autopilot>,
    vehicle: Option<Vehicle>,
    stand: Option<(LatLon, Instant)>,
    probe: Option<Probe>,
}

struct Probe {
    system_id: u32,
    capacity: Option<usize>,
}

impl Contact {
    pub fn new(assumed: Option<Autopilot>) -> Self {
        Self { assumed, ..Self::default() }
    }

    pub fn hear(&mut self, vehicle: Vehicle, now: Instant) {
        self.vehicle = Some(vehicle);
        self.probe.take_if(|probe| probe.system_id != vehicle.system_id);
        self.stand = self.place().filter(|_| !vehicle.armed).map(|place| {
            self.stand
                .filter(|&(stand, _)| distance_m(stand, place) <= STANDING_RADIUS_M)
                .unwrap_or((place, now))
        });
    }

    pub fn lose(&mut self) {
        (self.vehicle, self.stand) = (None, None);
    }

    pub fn vehicle(&self) -> Option<&Vehicle> {
        self.vehicle.as_ref()
    }

    pub fn place(&self) -> Option<LatLon> {
        self.vehicle?.position.map(|position| LatLon { lat: position.lat, lon: position.lon })
    }

    pub fn is_standing(&self, now: Instant) -> bool {
        self.stand.is_some_and(|(_, since)| now - since >= STANDING_TIME)
    }

    pub fn binding(&self) -> Option<Binding> {
        let autopilot = self.vehicle?.autopilot.or(self.assumed)?;
        Some(Binding {
            home: self.place()?,
            autopilot,
            capacity: self.probe.as_ref().and_then(|probe| probe.capacity),
        })
    }

    pub fn is_probed(&self) -> bool {
        self.probe.is_some()
    }

    pub fn learn_capacity(&mut self, capacity: Option<usize>) {
        self.probe = self.vehicle.map(|vehicle| Probe { system_id: vehicle.system_id, capacity });
    }
}

pub fn distance_m(a: LatLon, b: LatLon) -> f64 {
    Haversine.distance(Point::new(a.lon, a.lat), Point::new(b.lon, b.lat))
}
