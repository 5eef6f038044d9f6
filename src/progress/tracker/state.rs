//! The tracker's state, the events that change it, and what may be asked of it.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::progress::follower::{TrackFix, TrackFollower};
use crate::progress::lines::MAX_SWITCH_ERROR_M;
use crate::progress::planned_track::PlannedTrack;
use crate::progress::pump_log::{MAX_READING_GAP_MS, PumpLog, PumpReading, PumpSwitch};
use crate::progress::sample::FlightSample;
use crate::progress::spans::SpanSet;
use crate::progress::tank::{TankLog, TankMeasurement, TankReading};
use crate::progress::traces::Traces;
use crate::progress::uncertainty::Uncertainty;

/// The crew are not asked about less unseen spraying than this length, or than this share of the
/// sortie's passes.
pub(super) const MIN_UNSURE_M: f64 = 1.5;
const MIN_UNSURE_SHARE: f64 = 0.005;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FlightTracker {
    pub(super) follower: TrackFollower,
    #[serde(rename = "output")]
    pub(super) pump_log: PumpLog,
    pub(super) tank: TankLog,
    /// What the pump's output has released that is on no trace yet. `None` if the output does not
    /// tell the flow.
    pub(super) unplaced_l: Option<f64>,
    /// What it released in gaps that are put to the crew. The tank's sensor has counted that too.
    pub(super) questioned_l: f64,
    /// Fixes that wait for the pump's reading at their time.
    #[serde(skip)]
    waiting: VecDeque<TrackFix>,
    /// The last fix that has been accounted for.
    #[serde(rename = "done")]
    pub(super) last_fix: Option<TrackFix>,
    /// Where it last was on the track.
    #[serde(rename = "at_m")]
    pub(super) track_m: f64,
    #[serde(rename = "left_mission_ms")]
    pub(super) last_in_mission_ms: u32,
    #[serde(rename = "started")]
    pub(super) has_started: bool,
    pub(super) is_out_of_contact: bool,

    /// What telemetry shows it to have sprayed.
    #[serde(rename = "sprayed")]
    pub(super) seen: Traces,
    /// What it sprayed as well, if the pump ran where telemetry does not tell.
    pub(super) unseen: Traces,
    /// Passes that it may have flown in a gap, by a way that is not known.
    #[serde(rename = "doubtful")]
    pub(super) maybe_flown: SpanSet,
    /// The parts of the track that it flew in the mission, spraying or not.
    pub(super) flown: SpanSet,
    /// The parts of passes that the pilot sprayed by hand.
    pub(super) by_hand: SpanSet,
    /// Those that the pilot flew along with a pump that could not be read.
    pub(super) unseen_by_hand: SpanSet,
    /// Set when even the amount of the unseen spraying is unknown.
    pub(super) uncertainty: Option<Uncertainty>,
}

impl FlightTracker {
    pub fn on_sample(&mut self, track: &PlannedTrack, sample: FlightSample) {
        self.is_out_of_contact = false;
        self.waiting.extend(self.follower.locate(track, sample));
        while let Some(&fix) = self.waiting.front()
            && !self.awaits_reading(&fix, sample.since_boot_ms)
        {
            self.waiting.pop_front();
            self.account_for(track, fix);
        }
    }

    /// Whether the pump's reading for the time of `fix` may be still to come.
    fn awaits_reading(&self, fix: &TrackFix, now_ms: u32) -> bool {
        let Some(read_until_ms) = self.pump_log.latest_ms() else {
            return false;
        };
        read_until_ms < fix.since_boot_ms()
            && now_ms.abs_diff(fix.since_boot_ms()) < MAX_READING_GAP_MS
    }

    /// The aircraft is armed in its mission mode, whether or not it has a position.
    pub fn on_mission_mode(&mut self) {
        self.has_started = true;
    }

    pub fn on_pump_reading(&mut self, since_boot_ms: u32, reading: PumpReading) {
        self.is_out_of_contact = false;
        self.pump_log.add(since_boot_ms, reading);
        self.follower.on_pump_reading(reading);
    }

    /// By the pump's output.
    pub fn add_released_litres(&mut self, litres: f64) {
        *self.unplaced_l.get_or_insert(0.0) += litres;
    }

    pub fn on_tank_reading(&mut self, track: &PlannedTrack, reading: TankReading) {
        self.tank
            .add_reading(reading, self.released_l(track), self.seen.length_m());
    }

    pub fn on_item_reached(&mut self, item: u16) {
        self.follower.on_item_reached(item);
    }

    /// A command to stop the pump has gone out.
    pub fn on_stop_sent(&mut self) {
        self.follower.on_stop_sent();
    }

    pub fn on_stop_acknowledged(&mut self) {
        self.follower.on_stop_acknowledged();
    }

    /// Telemetry has stopped, or the daemon has.
    pub fn on_contact_lost(&mut self) {
        self.is_out_of_contact = true;
    }

    /// The aircraft's clock no longer tells how long the gap has been.
    pub fn on_clock_lost(&mut self) {
        self.follower.on_clock_lost();
    }

    /// The mission is someone else's, so its item numbers say nothing about the track.
    pub fn on_mission_lost(&mut self) {
        self.follower.on_mission_lost();
    }

    /// Any of the sortie may have been sprayed before this flight was first seen.
    pub fn mark_all_unsure(&mut self, track: &PlannedTrack) {
        self.maybe_flown = track.passes().clone();
        self.uncertainty = Some(Uncertainty::NeverSeen);
    }

    /// Its landing was never seen, so the crew decide whatever else was.
    pub fn mark_end_unsure(&mut self) {
        self.uncertainty.get_or_insert(Uncertainty::TelemetryGap);
    }

    /// The tank's sensor does not bear out the pump's output, so all that was seen is unsure.
    pub(in crate::progress) fn mark_flow_unsure(&mut self, cause: Uncertainty) {
        self.unseen.append(&std::mem::take(&mut self.seen));
        self.uncertainty = Some(cause);
    }

    /// The tank ran dry after this much spraying, so what was seen beyond it stayed dry.
    pub(in crate::progress) fn truncate_spraying(&mut self, length_m: f64) {
        self.seen = self.seen.first_metres(length_m);
    }

    /// The aircraft is on the ground and disarmed, at this time on its clock.
    pub(in crate::progress) fn finish(&mut self, track: &PlannedTrack, since_boot_ms: Option<u32>) {
        while let Some(fix) = self.waiting.pop_front() {
            self.account_for(track, fix);
        }
        self.account_for_last_gap(track, since_boot_ms);

        let flown_passes = self.flown.intersection(track.passes());
        if self.has_pump_reading()
            && !self.pump_log.has_run()
            && flown_passes.length_m() > 2.0 * MAX_SWITCH_ERROR_M
        {
            self.unseen.append(&Traces::along(&flown_passes));
            self.uncertainty.get_or_insert(Uncertainty::PumpNeverRan);
        }
    }

    /// Whether the mission has been started, or may have been.
    pub fn has_started(&self) -> bool {
        self.has_started
    }

    pub fn is_mission_lost(&self) -> bool {
        self.follower.is_mission_lost()
    }

    /// By the mission's items, our commands and the pump's output.
    pub fn pump_switch(&self) -> PumpSwitch {
        self.follower.pump()
    }

    /// Whether telemetry has ever shown the pump's output.
    pub fn has_pump_reading(&self) -> bool {
        self.pump_log.latest_ms().is_some()
    }

    /// What the flow meter or gauge says of the flight so far.
    pub fn tank_measurement(&self, track: &PlannedTrack) -> Option<TankMeasurement> {
        self.tank.measure(self.released_l(track))
    }

    fn released_l(&self, track: &PlannedTrack) -> f64 {
        self.seen.litres(track) + self.unplaced_l.unwrap_or(0.0) + self.questioned_l
    }

    pub(in crate::progress) fn seen(&self) -> &Traces {
        &self.seen
    }

    /// All that it may have sprayed besides what was seen.
    pub(in crate::progress) fn unseen(&self) -> Traces {
        // What was seen later, sprayed or not, is no longer unsure.
        let still_open = self
            .maybe_flown
            .without(&self.flown)
            .without(&self.seen.spans())
            .without(&self.unseen.spans());
        let mut unseen = self.unseen.clone();
        unseen.append(&Traces::along(&still_open));
        unseen
    }

    pub(in crate::progress) fn flown(&self) -> &SpanSet {
        &self.flown
    }

    /// The parts of passes that were sprayed by hand, if `sprayed` is what the flight sprayed.
    pub(in crate::progress) fn passes_by_hand(
        &self,
        track: &PlannedTrack,
        sprayed: &Traces,
    ) -> SpanSet {
        let mut passes = self
            .unseen_by_hand
            .intersection(&sprayed.passes_by_hand(track));
        passes.extend(self.by_hand.iter());
        passes
    }

    /// Why the crew must be asked, if they must.
    pub(in crate::progress) fn uncertainty(&self, track: &PlannedTrack) -> Option<Uncertainty> {
        let min_unsure_m = MIN_UNSURE_M.max(MIN_UNSURE_SHARE * track.passes().length_m());
        if self.uncertainty.is_some() {
            self.uncertainty
        } else if self.maybe_flown.length_m() > min_unsure_m {
            // A flight that was under way when format 1 was upgraded has only the passes.
            Some(Uncertainty::TelemetryGap)
        } else if self.unseen.length_m() > min_unsure_m {
            Some(Uncertainty::PumpUnread)
        } else {
            None
        }
    }
}
