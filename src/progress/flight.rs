//! What one flight comes to: the ground that it sprayed, and whether that is certain.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::lines::{MAX_SWITCH_ERROR_M, SprayedLine};
use super::planned_track::PlannedTrack;
use super::spans::{SpanSet, TrackSpan};
use super::tank::TankMeasurement;
use super::traces::Traces;
use super::tracker::FlightTracker;
use super::uncertainty::Uncertainty;

/// Less spraying than this is within the error of the aircraft's position.
const MAX_POSITION_ERROR_M: f64 = 0.5;
/// Less than this is within the error of when the pump was seen to switch.
const MIN_SPRAYED_L: f64 = 0.05;
/// A shorter dry gap is within the error of when the pump was seen to switch.
const MIN_DRY_GAP_M: f64 = 1.5;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FlightOutcome {
    Flying,
    Flown,
    Interrupted,
    /// Part of it is not known, and the crew have yet to say what happened.
    Unsure,
    /// None of its passes was sprayed.
    NotFlown,
}

/// What the crew say of a sortie.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum CrewAnswer {
    Flown,
    NotFlown,
    /// It sprayed until this much was used.
    Litres(f64),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FlightProgress {
    pub sortie: u32,
    pub outcome: FlightOutcome,
    /// Whether the crew's answer stands in for telemetry, wholly or in part.
    pub marked_by_crew: bool,
    pub started: Timestamp,
    pub ended: Option<Timestamp>,
    pub tracker: FlightTracker,
    /// Why it is, or was, unsure.
    #[serde(default)]
    pub uncertainty: Uncertainty,
    /// What its flow meter or tank gauge said, if it has one.
    #[serde(default)]
    pub measurement: Option<TankMeasurement>,
    /// The pump's true flow over what it should give, where the crew's litres have settled that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    confirmed_ratio: Option<f64>,
    /// What goes in the record, once it has ended.
    sprayed: Traces,
}

impl FlightProgress {
    pub fn begin(sortie: u32, now: Timestamp) -> Self {
        Self {
            sortie,
            outcome: FlightOutcome::Flying,
            marked_by_crew: false,
            started: now,
            ended: None,
            tracker: FlightTracker::default(),
            uncertainty: Uncertainty::default(),
            measurement: None,
            confirmed_ratio: None,
            sprayed: Traces::default(),
        }
    }

    pub fn end(&mut self, track: &PlannedTrack, since_boot_ms: Option<u32>, now: Timestamp) {
        self.tracker.finish(track, since_boot_ms);
        self.ended = Some(now);
        self.measurement = self.tracker.tank_measurement(track);
        if let Some(measured) = self.measurement {
            self.apply_measurement(track, measured);
        }
        self.set_sprayed(track, self.tracker.seen().clone());
        if let Some(uncertainty) = self.tracker.uncertainty(track) {
            self.outcome = FlightOutcome::Unsure;
            self.uncertainty = uncertainty;
        }
    }

    fn apply_measurement(&mut self, track: &PlannedTrack, measured: TankMeasurement) {
        // Spraying that was not seen may explain an unlikely count, and is asked about anyway.
        let is_unsure = self.tracker.uncertainty(track).is_some();
        if measured.saw_no_flow() {
            self.tracker.mark_flow_unsure(Uncertainty::NoFlow);
        } else if measured.is_credible() {
            if let Some(dry_at_m) = measured.dry_at_m {
                self.tracker.truncate_spraying(dry_at_m);
            }
        } else if !is_unsure || measured.has_run_dry() {
            self.tracker.mark_flow_unsure(Uncertainty::UnlikelyFlow);
        }
    }

    /// For an ended flight that had none of our sorties aboard.
    pub fn keep_only_spraying_by_hand(&mut self) {
        // The crew are not asked about such a flight, so its record goes by the pump's output.
        if self.uncertainty == Uncertainty::UnlikelyFlow {
            self.sprayed = self.seen_and_unseen();
        }
        self.sprayed = self.sprayed.by_hand();
        self.outcome = FlightOutcome::NotFlown;
    }

    /// For an ended flight.
    pub fn has_sprayed_by_hand(&self, track: &PlannedTrack) -> bool {
        let by_hand = self.sprayed.by_hand();
        by_hand.length_m() >= MAX_POSITION_ERROR_M || by_hand.litres(track) >= MIN_SPRAYED_L
    }

    /// On an unsure flight, what was seen is kept, and the answer is about the rest.
    pub fn mark(&mut self, track: &PlannedTrack, answer: CrewAnswer, now: Timestamp) {
        let is_unsure = self.outcome == FlightOutcome::Unsure;
        self.confirmed_ratio = match (answer, self.measurement) {
            (CrewAnswer::Litres(litres), Some(measured)) => measured.ratio_confirmed_by(litres),
            _ => None,
        };
        let sprayed = match answer {
            CrewAnswer::Flown if is_unsure => self.seen_and_unseen(),
            CrewAnswer::NotFlown if is_unsure => self.tracker.seen().clone(),
            CrewAnswer::Flown => self.all_it_could_spray(track),
            CrewAnswer::NotFlown => Traces::default(),
            CrewAnswer::Litres(litres) => {
                let by_output_l = litres / self.confirmed_ratio.unwrap_or(1.0);
                self.all_it_could_spray(track)
                    .first_litres(track, by_output_l)
            }
        };
        self.marked_by_crew = true;
        self.ended.get_or_insert(now);
        self.set_sprayed(track, sprayed);
    }

    /// The most that it can have used, by the pump's output or by its sensor.
    pub fn max_litres(&self, track: &PlannedTrack) -> f64 {
        let counted_l = self.measurement.map_or(0.0, |measured| measured.litres);
        self.all_it_could_spray(track).litres(track).max(counted_l)
    }

    /// The measurement, if it is of just the ground that is in the record.
    pub fn believed_measurement(&self) -> Option<TankMeasurement> {
        if self.marked_by_crew || self.outcome == FlightOutcome::Unsure {
            return None;
        }
        self.measurement.filter(TankMeasurement::is_credible)
    }

    /// Every line that it has sprayed so far, for the record.
    pub fn sprayed(&self, track: &PlannedTrack) -> Vec<SprayedLine> {
        let mut lines = self.traces().lines(track);
        // A sensor's total is shared out in the proportions that the pump's output gives.
        let by_output_l = self.traces().litres(track);
        let ratio = match self.believed_measurement() {
            Some(measured) if by_output_l > 0.0 => measured.litres / by_output_l,
            _ => self.confirmed_ratio.unwrap_or(1.0),
        };
        for line in &mut lines {
            line.litres *= ratio;
        }
        lines
    }

    /// The parts of its passes that must not be planned again.
    pub fn finished(&self, track: &PlannedTrack) -> Vec<SprayedLine> {
        let left = self.left_to_spray(track, self.traces());
        Traces::along(&track.passes().without(&left)).lines(track)
    }

    fn traces(&self) -> &Traces {
        if self.outcome == FlightOutcome::Flying {
            self.tracker.seen()
        } else {
            &self.sprayed
        }
    }

    fn seen_and_unseen(&self) -> Traces {
        let mut traces = self.tracker.seen().clone();
        traces.append(&self.tracker.unseen());
        traces
    }

    /// What was seen, then what may have been, and then the rest of the passes.
    fn all_it_could_spray(&self, track: &PlannedTrack) -> Traces {
        let mut traces = self.seen_and_unseen();
        let rest = track.passes().without(&traces.spans());
        traces.append(&Traces::along(&rest));
        traces
    }

    /// Sets the outcome too.
    fn set_sprayed(&mut self, track: &PlannedTrack, sprayed: Traces) {
        let left_m = self.left_to_spray(track, &sprayed).length_m();
        let finished_m = track.passes().length_m() - left_m;
        self.sprayed = sprayed;
        self.outcome = if left_m == 0.0 {
            FlightOutcome::Flown
        } else if finished_m >= MAX_POSITION_ERROR_M || self.has_sprayed_by_hand(track) {
            FlightOutcome::Interrupted
        } else {
            FlightOutcome::NotFlown
        };
    }

    fn left_to_spray(&self, track: &PlannedTrack, sprayed: &Traces) -> SpanSet {
        // The crew have overruled all that was seen.
        if self.marked_by_crew && sprayed.is_empty() {
            return track.passes().clone();
        }
        let by_hand = self.tracker.passes_by_hand(track, sprayed);
        let mut dry = track.passes().without(&sprayed.spans()).without(&by_hand);
        // What is too little to ask about is too little to fly again.
        if !self.marked_by_crew && self.tracker.uncertainty(track).is_none() {
            dry = dry.without(&self.tracker.unseen().spans());
        }
        dry.iter()
            .filter(|&span| self.is_worth_flying(track, span))
            .collect()
    }

    fn is_worth_flying(&self, track: &PlannedTrack, dry: TrackSpan) -> bool {
        // A pump that starts late leaves the same end of a pass dry however often it is flown.
        let is_end_of_pass = track
            .passes()
            .iter()
            .any(|pass| pass.from_m == dry.from_m || pass.to_m == dry.to_m);
        let flown_m = self.tracker.flown().within(dry.from_m, dry.to_m).length_m();
        let was_flown = flown_m >= dry.length_m() - MAX_POSITION_ERROR_M;
        if is_end_of_pass && was_flown && dry.length_m() <= MAX_SWITCH_ERROR_M {
            return false;
        }
        let is_whole_pass = track.passes().iter().any(|pass| pass == dry);
        is_whole_pass || dry.length_m() >= MIN_DRY_GAP_M
    }
}
