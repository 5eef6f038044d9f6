//! One flight, from arming to disarming.

use std::rc::Rc;
use std::time::Duration;

use super::events::{FlightSave, Moment};
use super::flow::FlowTimer;
use super::sortie::PreparedSortie;
use super::stall::StallTimer;
use crate::link::{FlightMode, Telemetry};
use crate::progress::{
    Control, FlightProgress, FlightSample, FlightTracker, PlannedTrack, PumpReading, TankReading,
};
use crate::site::{AboveHome, CrsError, LatLon, Projection};
use crate::store::{FlightId, MissionAboard, StoredFlight, TrackPoint};

const SAVE_EVERY: Duration = Duration::from_secs(1);
const TRACK_STEP_MS: u32 = 500;
/// Positions further apart than this could miss the passing of a waypoint.
const MAX_POSITION_GAP_MS: u32 = 900;
/// An aircraft this far above or below home has taken off.
pub const TAKEN_OFF_M: f64 = 1.0;

pub struct Watch {
    pub sortie: Rc<PreparedSortie>,
    /// What was aboard at arming. It still is, if the mission is never started.
    pub aboard_at_arming: MissionAboard,
    /// The latest position, and whether the aircraft has stalled there.
    pub sample: Option<FlightSample>,
    pub has_stalled: bool,
    /// The mission has gone beyond its take-off and the waypoint above it.
    pub has_passed_take_off: bool,
    /// It was under way when the aircraft was last lost, and so cannot follow a flight that nobody heard.
    pub is_older_than_absence: bool,
    /// It has been at the waypoint that it reports, or unheard for long enough to pass it.
    pub may_be_past_item: bool,
    projection: Projection,
    stored: StoredFlight,
    stall_timer: StallTimer,
    flow_timer: FlowTimer,
    has_left_the_ground: bool,
    is_tank_dry: bool,
    unsaved_track: Vec<TrackPoint>,
    untracked_l: f64,
    tracked_at_ms: Option<u32>,
    first_heard_ms: Option<u32>,
    saved_at: Option<Duration>,
}

impl Watch {
    pub fn new(
        sortie: Rc<PreparedSortie>,
        stored: StoredFlight,
        aboard: MissionAboard,
    ) -> Result<Self, CrsError> {
        let mut watch = Self {
            projection: sortie.frame.projection()?,
            sortie,
            aboard_at_arming: aboard,
            sample: None,
            has_stalled: false,
            may_be_past_item: true,
            has_passed_take_off: stored.delivery.flight.tracker.has_started(),
            is_older_than_absence: stored.id.is_some(),
            stored,
            stall_timer: StallTimer::default(),
            flow_timer: FlowTimer::default(),
            has_left_the_ground: false,
            is_tank_dry: false,
            unsaved_track: Vec::new(),
            untracked_l: 0.0,
            tracked_at_ms: None,
            first_heard_ms: None,
            saved_at: None,
        };
        // After a transfer that was cut short, its items may be those of the sortie before.
        if !watch.is_a_sortie() || watch.aboard_at_arming == MissionAboard::Suspect {
            watch.tracker_mut().lose_mission();
        }
        Ok(watch)
    }

    /// Otherwise it is the pilot's own flight, of which only spraying by hand is recorded.
    pub fn is_a_sortie(&self) -> bool {
        !matches!(
            self.aboard_at_arming,
            MissionAboard::Nothing | MissionAboard::Foreign
        )
    }

    pub fn stored(&self) -> &StoredFlight {
        &self.stored
    }

    pub fn id(&self) -> Option<FlightId> {
        self.stored.id
    }

    pub fn course(&self) -> &PlannedTrack {
        &self.sortie.surveyor.course
    }

    pub fn flight(&self) -> &FlightProgress {
        &self.stored.delivery.flight
    }

    pub fn tracker(&self) -> &FlightTracker {
        &self.flight().tracker
    }

    pub fn tracker_mut(&mut self) -> &mut FlightTracker {
        &mut self.stored.delivery.flight.tracker
    }

    pub fn doubt_all(&mut self) {
        self.stored
            .delivery
            .flight
            .tracker
            .doubt_all(&self.sortie.surveyor.course);
    }

    pub fn observe(&mut self, vehicle: &Telemetry, pump_is_pilots: bool, now: Moment) {
        let control = match vehicle.mode {
            FlightMode::Mission => Control::Mission,
            FlightMode::Return | FlightMode::Land => Control::Homing,
            FlightMode::Other => Control::Pilot,
        };
        if control == Control::Mission {
            self.tracker_mut().start();
        }
        let above_take_off = self.sortie.take_off_item() + 1;
        self.has_passed_take_off |= vehicle
            .current_item
            .is_some_and(|item| item > above_take_off);
        let last = self.sample.take();
        self.has_stalled = false;
        let Some(position) = vehicle.position else {
            return;
        };
        let place = LatLon {
            lat: position.lat,
            lon: position.lon,
        };
        let Ok(at) = self.projection.to_local(place) else {
            return;
        };
        let since_boot_ms = position.since_boot_ms;
        let above_home_m = position.above_home_m;
        let sample = FlightSample {
            control,
            item: vehicle.current_item,
            at,
            above_home_m,
            since_boot_ms,
            pump_is_pilots,
        };
        let course = &self.sortie.surveyor.course;
        self.stored.delivery.flight.tracker.observe(course, sample);
        self.has_stalled = self.stall_timer.has_stalled(course, &sample);
        self.may_be_past_item = match last {
            Some(last) if last.item != sample.item => course.is_at_waypoint(&sample),
            Some(last) if last.since_boot_ms.abs_diff(since_boot_ms) <= MAX_POSITION_GAP_MS => {
                self.may_be_past_item || course.is_at_waypoint(&sample)
            }
            _ => true,
        };
        self.sample = Some(sample);
        self.has_left_the_ground |= self.has_passed_take_off || above_home_m.abs() > TAKEN_OFF_M;
        self.first_heard_ms.get_or_insert(since_boot_ms);
        // The dose map needs every position while the pump runs.
        let step_ms = if self.untracked_l > 0.0 {
            1
        } else {
            TRACK_STEP_MS
        };
        if self
            .tracked_at_ms
            .is_none_or(|last| last.abs_diff(since_boot_ms) >= step_ms)
        {
            self.tracked_at_ms = Some(since_boot_ms);
            self.unsaved_track.push(TrackPoint {
                at: now.calendar,
                place,
                altitude: AboveHome(above_home_m),
                in_mission: control == Control::Mission,
                litres: std::mem::take(&mut self.untracked_l),
            });
        }
    }

    pub fn hear_pump(&mut self, reading: PumpReading, signal_us: f64, since_boot_ms: u32) {
        self.tracker_mut().hear_pump(since_boot_ms, reading);
        let signal_us = Some(signal_us).filter(|_| reading == PumpReading::Running);
        let litres = self
            .flow_timer
            .litres(&self.sortie.flow, signal_us, since_boot_ms);
        // A test of the pump before the take-off sprays none of the field.
        if let Some(litres) = litres.filter(|_| self.has_left_the_ground) {
            self.tracker_mut().release(litres);
            self.untracked_l += litres;
        }
    }

    /// Says whether this reading is the first to show that the tank has run dry.
    pub fn hear_tank(&mut self, reading: TankReading) -> bool {
        if !self.has_left_the_ground {
            return false;
        }
        let tracker = &mut self.stored.delivery.flight.tracker;
        tracker.hear_tank(&self.sortie.surveyor.course, reading);
        let measured = tracker.measure(&self.sortie.surveyor.course);
        let is_dry =
            measured.is_some_and(|measured| measured.is_credible() && measured.dry_at_m.is_some());
        let is_news = is_dry && !self.is_tank_dry;
        self.is_tank_dry |= is_dry;
        is_news
    }

    /// How long it was heard to be armed.
    pub fn armed_s(&self) -> f64 {
        let Some((first_ms, last_ms)) = self.first_heard_ms.zip(self.tracked_at_ms) else {
            return 0.0;
        };
        f64::from(last_ms.saturating_sub(first_ms)) / 1000.0
    }

    pub fn is_save_due(&self, now: Duration) -> bool {
        self.saved_at
            .is_none_or(|saved_at| now >= saved_at + SAVE_EVERY)
    }

    pub fn save(&mut self, now: Duration) -> Result<FlightSave, CrsError> {
        self.saved_at = Some(now);
        self.sortie
            .surveyor
            .survey(&mut self.stored.delivery, &self.projection)?;
        Ok(FlightSave {
            stored: self.stored.clone(),
            track: self.unsaved_track.clone(),
        })
    }

    pub fn saved(&mut self, id: FlightId) {
        self.stored.id = Some(id);
        self.unsaved_track.clear();
    }

    /// `None` for a flight of the pilot's own that leaves nothing to record.
    pub fn end(
        mut self,
        since_boot_ms: Option<u32>,
        now: Moment,
    ) -> Result<Option<FlightSave>, CrsError> {
        let is_a_sortie = self.is_a_sortie();
        let flight = &mut self.stored.delivery.flight;
        flight.end(&self.sortie.surveyor.course, since_boot_ms, now.calendar);
        if !is_a_sortie && !flight.keep_only_spraying_by_hand() {
            return Ok(None);
        }
        self.save(now.uptime).map(Some)
    }
}
