//! One flight, from arming to disarming: turns its telemetry into samples for the tracker, and
//! keeps its track until that is saved.

use std::rc::Rc;
use std::time::Duration;

use super::events::{FlightSave, Moment};
use super::flow::FlowIntegrator;
use super::hover::HoverDetector;
use super::overspeed::OverspeedDetector;
use super::sortie::PreparedSortie;
use crate::link::{FlightMode, Telemetry};
use crate::progress::{
    Control, FlightProgress, FlightSample, FlightTracker, PumpReading, PumpSwitch, TankReading,
};
use crate::site::{AboveHome, CrsError, LatLon, Projection};
use crate::store::{FlightId, MissionAboard, StoredFlight, TrackPoint};

const SAVE_INTERVAL: Duration = Duration::from_secs(1);
/// Between the saved points of the track, while the pump is off.
const DRY_TRACK_INTERVAL_MS: u32 = 500;
/// Positions further apart than this could miss the passing of a waypoint.
const MAX_POSITION_GAP_MS: u32 = 900;
/// An aircraft further than this above or below home has taken off.
const MAX_GROUND_HEIGHT_M: f64 = 1.0;

pub fn is_off_the_ground(above_home_m: f64) -> bool {
    above_home_m.abs() > MAX_GROUND_HEIGHT_M
}

pub struct FlightMonitor {
    pub sortie: Rc<PreparedSortie>,
    /// What was aboard at arming. It still is, if the mission is never started.
    pub aboard_at_arming: MissionAboard,
    /// It stands still, as in a pause.
    pub has_hovered_too_long: bool,
    /// The mission has gone beyond its take-off and the waypoint above it.
    pub has_passed_take_off: bool,
    /// A flight that was saved before an outage leaves no room for another within it.
    pub began_before_outage: bool,
    pub has_tank_run_dry: bool,

    projection: Projection,
    stored: StoredFlight,
    /// `None` while the telemetry has no position.
    sample: Option<FlightSample>,
    /// It has been at the waypoint that it reports, or out of contact for long enough to pass it.
    may_be_past_item: bool,
    has_left_the_ground: bool,
    hover_detector: HoverDetector,
    overspeed_detector: OverspeedDetector,
    flow: FlowIntegrator,
    first_position_ms: Option<u32>,

    unsaved_track: Vec<TrackPoint>,
    last_track_point_ms: Option<u32>,
    litres_since_track_point: f64,
    saved_at: Option<Duration>,
}

impl FlightMonitor {
    pub fn new(
        sortie: Rc<PreparedSortie>,
        stored: StoredFlight,
        aboard_at_arming: MissionAboard,
    ) -> Result<Self, CrsError> {
        let mut monitor = Self {
            projection: sortie.frame.projection()?,
            overspeed_detector: OverspeedDetector::new(sortie.mission.speed_mps),
            sortie,
            aboard_at_arming,
            has_hovered_too_long: false,
            has_passed_take_off: stored.record.flight.tracker.has_started(),
            began_before_outage: stored.id.is_some(),
            has_tank_run_dry: false,
            stored,
            sample: None,
            may_be_past_item: true,
            has_left_the_ground: false,
            hover_detector: HoverDetector::default(),
            flow: FlowIntegrator::default(),
            first_position_ms: None,
            unsaved_track: Vec::new(),
            last_track_point_ms: None,
            litres_since_track_point: 0.0,
            saved_at: None,
        };
        // After a transfer that was cut short, its items may be those of the sortie before.
        if !monitor.flies_our_sortie() || aboard_at_arming == MissionAboard::Suspect {
            monitor.tracker_mut().on_mission_lost();
        }
        Ok(monitor)
    }

    /// Otherwise it is the pilot's own flight, of which only spraying by hand is recorded.
    pub fn flies_our_sortie(&self) -> bool {
        !matches!(
            self.aboard_at_arming,
            MissionAboard::Nothing | MissionAboard::Foreign
        )
    }

    pub fn stored(&self) -> &StoredFlight {
        &self.stored
    }

    /// `None` until it is first saved.
    pub fn flight_id(&self) -> Option<FlightId> {
        self.stored.id
    }

    pub fn flight(&self) -> &FlightProgress {
        &self.stored.record.flight
    }

    pub fn tracker(&self) -> &FlightTracker {
        &self.flight().tracker
    }

    pub fn tracker_mut(&mut self) -> &mut FlightTracker {
        &mut self.stored.record.flight.tracker
    }

    pub fn mark_all_unsure(&mut self) {
        let tracker = &mut self.stored.record.flight.tracker;
        tracker.mark_all_unsure(self.sortie.track());
    }

    /// Whether the plan has the pump on where the aircraft is. Without a position, `item` decides.
    pub fn is_on_pass(&self, item: u16) -> bool {
        let track = self.sortie.track();
        match &self.sample {
            Some(sample) => track.is_on_pass(sample, self.may_be_past_item),
            None => track.is_item_on_pass(item),
        }
    }

    pub fn on_telemetry(&mut self, telemetry: &Telemetry, is_pump_manual: bool, now: Moment) {
        let control = match telemetry.mode {
            FlightMode::Mission => Control::Mission,
            FlightMode::Return | FlightMode::Land => Control::Returning,
            FlightMode::Other => Control::Pilot,
        };
        if control == Control::Mission {
            self.tracker_mut().on_mission_mode();
        }
        let item_above_take_off = self.sortie.take_off_item() + 1;
        self.has_passed_take_off |= telemetry
            .current_item
            .is_some_and(|item| item > item_above_take_off);

        let last_sample = self.sample.take();
        self.has_hovered_too_long = false;
        let Some(position) = telemetry.position else {
            return;
        };
        let place = LatLon {
            lat: position.lat,
            lon: position.lon,
        };
        let Ok(at) = self.projection.to_local(place) else {
            return;
        };
        let sample = FlightSample {
            control,
            item: telemetry.current_item,
            at,
            altitude: AboveHome(position.above_home_m),
            since_boot_ms: position.since_boot_ms,
            is_pump_manual,
        };
        self.on_sample(sample, last_sample);
        self.extend_track(place, &sample, now);
    }

    /// The ground speed, at the moment when a pass is found to be sprayed too fast.
    pub fn new_overspeed_mps(&mut self, telemetry: &Telemetry) -> Option<f64> {
        let position = telemetry.position?;
        let may_be_spraying = telemetry.mode == FlightMode::Mission
            && !self.tracker().is_mission_lost()
            && self.tracker().pump_switch() != PumpSwitch::Off
            && telemetry
                .current_item
                .is_some_and(|item| self.is_on_pass(item));
        let speed_mps = may_be_spraying.then_some(position.ground_speed_mps);
        if self
            .overspeed_detector
            .is_newly_too_fast(speed_mps, position.since_boot_ms)
        {
            speed_mps
        } else {
            None
        }
    }

    fn on_sample(&mut self, sample: FlightSample, last: Option<FlightSample>) {
        let track = self.sortie.track();
        self.stored.record.flight.tracker.on_sample(track, sample);
        self.has_hovered_too_long = self.hover_detector.has_hovered_too_long(track, &sample);
        self.may_be_past_item = match last {
            Some(last) if last.item != sample.item => track.is_at_waypoint(&sample),
            Some(last)
                if last.since_boot_ms.abs_diff(sample.since_boot_ms) <= MAX_POSITION_GAP_MS =>
            {
                self.may_be_past_item || track.is_at_waypoint(&sample)
            }
            _ => true,
        };
        self.sample = Some(sample);
        self.has_left_the_ground |=
            self.has_passed_take_off || is_off_the_ground(sample.altitude.0);
        self.first_position_ms.get_or_insert(sample.since_boot_ms);
    }

    fn extend_track(&mut self, place: LatLon, sample: &FlightSample, now: Moment) {
        // The dose map needs every position while the pump runs.
        let interval_ms = if self.litres_since_track_point > 0.0 {
            1
        } else {
            DRY_TRACK_INTERVAL_MS
        };
        if let Some(last_ms) = self.last_track_point_ms
            && last_ms.abs_diff(sample.since_boot_ms) < interval_ms
        {
            return;
        }
        self.last_track_point_ms = Some(sample.since_boot_ms);
        self.unsaved_track.push(TrackPoint {
            at: now.calendar,
            place,
            altitude: sample.altitude,
            in_mission: sample.control == Control::Mission,
            litres: std::mem::take(&mut self.litres_since_track_point),
        });
    }

    pub fn on_pump_reading(&mut self, reading: PumpReading, signal_us: f64, since_boot_ms: u32) {
        self.tracker_mut().on_pump_reading(since_boot_ms, reading);
        let Some(litres_per_min) = self.sortie.flow.litres_per_min(reading, signal_us) else {
            return;
        };
        // A test of the pump before the take-off sprays none of the field.
        if let Some(litres) = self.flow.advance(litres_per_min, since_boot_ms)
            && self.has_left_the_ground
        {
            self.tracker_mut().add_released_litres(litres);
            self.litres_since_track_point += litres;
        }
    }

    pub fn on_tank_reading(&mut self, reading: TankReading) {
        if !self.has_left_the_ground {
            return;
        }
        let track = self.sortie.track();
        let tracker = &mut self.stored.record.flight.tracker;
        tracker.on_tank_reading(track, reading);
        self.has_tank_run_dry |= tracker
            .tank_measurement(track)
            .is_some_and(|measured| measured.has_run_dry());
    }

    /// How long it was seen to be armed.
    pub fn armed_s(&self) -> f64 {
        let (Some(first_ms), Some(last_ms)) = (self.first_position_ms, self.last_track_point_ms)
        else {
            return 0.0;
        };
        f64::from(last_ms.saturating_sub(first_ms)) / 1000.0
    }

    pub fn is_save_due(&self, now: Duration) -> bool {
        self.saved_at
            .is_none_or(|saved_at| now >= saved_at + SAVE_INTERVAL)
    }

    /// The flight so far, for the database. Its track is kept until [`Self::on_saved`].
    pub fn snapshot(&mut self, now: Duration) -> Result<FlightSave, CrsError> {
        self.saved_at = Some(now);
        self.sortie
            .recorder
            .update_record(&mut self.stored.record, &self.projection)?;
        Ok(FlightSave {
            stored: self.stored.clone(),
            track: self.unsaved_track.clone(),
        })
    }

    pub fn on_saved(&mut self, id: FlightId) {
        self.stored.id = Some(id);
        self.unsaved_track.clear();
    }

    /// `None` for a flight of the pilot's own that leaves nothing to record.
    pub fn end(
        mut self,
        since_boot_ms: Option<u32>,
        now: Moment,
    ) -> Result<Option<FlightSave>, CrsError> {
        let flies_our_sortie = self.flies_our_sortie();
        let flight = &mut self.stored.record.flight;
        flight.end(self.sortie.track(), since_boot_ms, now.calendar);
        if !flies_our_sortie {
            flight.keep_only_spraying_by_hand();
            if !flight.has_sprayed_by_hand(self.sortie.track()) {
                return Ok(None);
            }
        }
        self.snapshot(now.uptime).map(Some)
    }
}
