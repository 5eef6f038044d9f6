//! One flight, from arming to disarming.

use std::rc::Rc;
use std::time::Duration;

use super::events::{FlightSave, Moment};
use super::sortie::PreparedSortie;
use super::stall::StallTimer;
use crate::link::{Mode, Vehicle};
use crate::progress::{Control, Course, Flight, Sample, Tracker};
use crate::site::{AboveHome, CrsError, LatLon, Projection};
use crate::store::{Aboard, FlightId, StoredFlight, TrackPoint};

const SAVE_EVERY: Duration = Duration::from_secs(1);
const TRACK_STEP_MS: u32 = 500;

pub struct Watch {
    pub sortie: Rc<PreparedSortie>,
    /// What was aboard at arming. It still is, if the mission is never started.
    pub aboard_at_arming: Aboard,
    /// The latest position, and whether the aircraft has stalled there.
    pub sample: Option<Sample>,
    pub has_stalled: bool,
    /// The mission has gone beyond its take-off and the waypoint above it.
    pub has_passed_take_off: bool,
    /// It was under way when the aircraft was last lost, and so cannot follow a flight that nobody heard.
    pub is_older_than_absence: bool,
    projection: Projection,
    stored: StoredFlight,
    stall_timer: StallTimer,
    unsaved_track: Vec<TrackPoint>,
    tracked_at_ms: Option<u32>,
    first_heard_ms: Option<u32>,
    saved_at: Option<Duration>,
}

impl Watch {
    pub fn new(sortie: Rc<PreparedSortie>, stored: StoredFlight, aboard: Aboard) -> Result<Self, CrsError> {
        let mut watch = Self {
            projection: sortie.frame.projection()?,
            sortie,
            aboard_at_arming: aboard,
            sample: None,
            has_stalled: false,
            has_passed_take_off: stored.delivery.flight.tracker.has_started(),
            is_older_than_absence: stored.id.is_some(),
            stored,
            stall_timer: StallTimer::default(),
            unsaved_track: Vec::new(),
            tracked_at_ms: None,
            first_heard_ms: None,
            saved_at: None,
        };
        if !watch.is_a_sortie() {
            watch.tracker_mut().lose_mission();
        }
        Ok(watch)
    }

    /// Otherwise it is the pilot's own flight, of which only spraying by hand is recorded.
    pub fn is_a_sortie(&self) -> bool {
        !matches!(self.aboard_at_arming, Aboard::Nothing | Aboard::Foreign)
    }

    pub fn stored(&self) -> &StoredFlight {
        &self.stored
    }

    pub fn id(&self) -> Option<FlightId> {
        self.stored.id
    }

    pub fn course(&self) -> &Course {
        &self.sortie.surveyor.course
    }

    pub fn flight(&self) -> &Flight {
        &self.stored.delivery.flight
    }

    pub fn tracker(&self) -> &Tracker {
        &self.flight().tracker
    }

    pub fn tracker_mut(&mut self) -> &mut Tracker {
        &mut self.stored.delivery.flight.tracker
    }

    pub fn doubt_all(&mut self) {
        self.stored.delivery.flight.tracker.doubt_all(&self.sortie.surveyor.course);
    }

    pub fn observe(&mut self, vehicle: &Vehicle, pump_is_pilots: bool, now: Moment) {
        let control = match vehicle.mode {
            Mode::Mission => Control::Mission,
            Mode::Return | Mode::Land => Control::Homing,
            Mode::Other => Control::Pilot,
        };
        if control == Control::Mission {
            self.tracker_mut().start();
        }
        let above_take_off = self.sortie.take_off_item() + 1;
        self.has_passed_take_off |= vehicle.current_item.is_some_and(|item| item > above_take_off);
        self.sample = None;
        self.has_stalled = false;
        let Some(position) = vehicle.position else { return };
        let place = LatLon { lat: position.lat, lon: position.lon };
        let Ok(at) = self.projection.to_local(place) else { return };
        let since_boot_ms = position.since_boot_ms;
        let above_home_m = position.above_home_m;
        let sample =
            Sample { control, item: vehicle.current_item, at, above_home_m, since_boot_ms, pump_is_pilots };
        let course = &self.sortie.surveyor.course;
        self.stored.delivery.flight.tracker.observe(course, sample);
        self.has_stalled = self.stall_timer.has_stalled(course, &sample);
        self.sample = Some(sample);
        self.first_heard_ms.get_or_insert(since_boot_ms);
        if self.tracked_at_ms.is_none_or(|last| last.abs_diff(since_boot_ms) >= TRACK_STEP_MS) {
            self.tracked_at_ms = Some(since_boot_ms);
            self.unsaved_track.push(TrackPoint {
                at: now.calendar,
                place,
                altitude: AboveHome(above_home_m),
                in_mission: control == Control::Mission,
            });
        }
    }

    /// How long it was heard to be armed.
    pub fn armed_s(&self) -> f64 {
        let Some((first_ms, last_ms)) = self.first_heard_ms.zip(self.tracked_at_ms) else { return 0.0 };
        f64::from(last_ms.saturating_sub(first_ms)) / 1000.0
    }

    pub fn is_save_due(&self, now: Duration) -> bool {
        self.saved_at.is_none_or(|saved_at| now >= saved_at + SAVE_EVERY)
    }

    pub fn save(&mut self, now: Duration) -> Result<FlightSave, CrsError> {
        self.saved_at = Some(now);
        self.sortie.surveyor.survey(&mut self.stored.delivery, &self.projection)?;
        Ok(FlightSave { stored: self.stored.clone(), track: self.unsaved_track.clone() })
    }

    pub fn saved(&mut self, id: FlightId) {
        self.stored.id = Some(id);
        self.unsaved_track.clear();
    }

    /// `None` for a flight of the pilot's own that leaves nothing to record.
    pub fn end(mut self, since_boot_ms: Option<u32>, now: Moment) -> Result<Option<FlightSave>, CrsError> {
        let is_a_sortie = self.is_a_sortie();
        let flight = &mut self.stored.delivery.flight;
        flight.end(&self.sortie.surveyor.course, since_boot_ms, now.calendar);
        if !is_a_sortie && !flight.keep_only_spraying_by_hand() {
            return Ok(None);
        }
        self.save(now.uptime).map(Some)
    }
}
