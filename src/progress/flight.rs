//! What one flight comes to: the ground that it sprayed, and whether that is certain.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::course::PlannedTrack;
use super::spans::Spans;
use super::tank::TankMeasurement;
use super::trace::{SWITCH_TOLERANCE_M, SprayedLine, Traces};
use super::tracker::{FlightTracker, Uncertainty};

/// Less of a pass than this is within the error of the aircraft's position.
const NEGLIGIBLE_M: f64 = 0.5;
/// A dry gap this short is within the error of when the pump was heard to switch.
const MIN_GAP_M: f64 = 1.5;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FlightOutcome {
    Flying,
    Flown,
    Interrupted,
    /// Part of it is not known, and the crew has yet to say what happened.
    Unsure,
    /// None of its passes was sprayed.
    NotFlown,
}

/// The crew's word on a sortie.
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
    /// Whether the crew's word stands in for telemetry, wholly or in part.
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
            sprayed: Traces::default(),
        }
    }

    pub fn end(&mut self, course: &PlannedTrack, since_boot_ms: Option<u32>, now: Timestamp) {
        self.tracker.finish(course, since_boot_ms);
        self.ended = Some(now);
        self.measurement = self.tracker.measure(course);
        match self.measurement {
            Some(measured) if measured.saw_no_flow() => self.tracker.doubt_flow(),
            Some(
                measured @ TankMeasurement {
                    dry_at_m: Some(metres),
                    ..
                },
            ) if measured.is_credible() => {
                self.tracker.end_spraying_at(metres);
            }
            _ => {}
        }
        self.settle(course, self.tracker.seen().clone());
        if let Some(uncertainty) = self.tracker.uncertainty(course) {
            self.outcome = FlightOutcome::Unsure;
            self.uncertainty = uncertainty;
        }
    }

    /// For a flight that had none of our sorties aboard. Says whether the pilot sprayed anything by hand.
    pub fn keep_only_spraying_by_hand(&mut self) -> bool {
        self.sprayed = self.sprayed.by_hand();
        self.outcome = FlightOutcome::NotFlown;
        self.sprayed.length_m() >= NEGLIGIBLE_M
    }

    /// On an unsure flight, what was seen stands, and the answer is about the rest.
    pub fn mark(&mut self, course: &PlannedTrack, answer: CrewAnswer, now: Timestamp) {
        let is_unsure = self.outcome == FlightOutcome::Unsure;
        let sprayed = match answer {
            CrewAnswer::Flown if is_unsure => self.seen_and_unseen(),
            CrewAnswer::NotFlown if is_unsure => self.tracker.seen().clone(),
            CrewAnswer::Flown => self.all_it_could_spray(course),
            CrewAnswer::NotFlown => Traces::default(),
            CrewAnswer::Litres(litres) => {
                let metres = self
                    .tracker
                    .tank()
                    .metres_for(litres, course.litres_per_m());
                self.all_it_could_spray(course).first(metres)
            }
        };
        self.marked_by_crew = true;
        self.ended.get_or_insert(now);
        self.settle(course, sprayed);
    }

    /// The most that the crew can say it used.
    pub fn max_litres(&self, course: &PlannedTrack) -> f64 {
        self.tracker.tank().litres_for(
            self.all_it_could_spray(course).length_m(),
            course.litres_per_m(),
        )
    }

    /// What it has put on the ground that it sprayed.
    pub fn litres(&self, course: &PlannedTrack) -> f64 {
        match self.believed_measurement() {
            Some(measured) => measured.litres,
            None => self
                .tracker
                .tank()
                .litres_for(self.traces().length_m(), course.litres_per_m()),
        }
    }

    /// The measurement, if it is of just the ground that is in the record.
    pub fn believed_measurement(&self) -> Option<TankMeasurement> {
        let is_whole = !self.marked_by_crew && self.outcome != FlightOutcome::Unsure;
        self.measurement
            .filter(|measured| is_whole && measured.is_credible())
    }

    fn seen_and_unseen(&self) -> Traces {
        let mut traces = self.tracker.seen().clone();
        traces.append(&self.tracker.unseen());
        traces
    }

    /// What was seen, then what may have been, and then the rest of the passes.
    fn all_it_could_spray(&self, course: &PlannedTrack) -> Traces {
        let mut traces = self.seen_and_unseen();
        traces.append(&Traces::along(&course.wet().without(&traces.spans())));
        traces
    }

    fn settle(&mut self, course: &PlannedTrack, sprayed: Traces) {
        let left_m = self.left(course, &sprayed).length();
        let has_sprayed = course.wet_length_m() - left_m >= NEGLIGIBLE_M
            || sprayed.by_hand().length_m() >= NEGLIGIBLE_M;
        self.sprayed = sprayed;
        self.outcome = if left_m == 0.0 {
            FlightOutcome::Flown
        } else if has_sprayed {
            FlightOutcome::Interrupted
        } else {
            FlightOutcome::NotFlown
        };
    }

    /// Every line that it has sprayed so far, for the record.
    pub fn sprayed(&self, course: &PlannedTrack) -> Vec<SprayedLine> {
        self.traces().lines(course)
    }

    /// The parts of its passes that must not be planned again.
    pub fn finished(&self, course: &PlannedTrack) -> Vec<SprayedLine> {
        Traces::along(&course.wet().without(&self.left(course, self.traces()))).lines(course)
    }

    fn traces(&self) -> &Traces {
        if self.outcome == FlightOutcome::Flying {
            self.tracker.seen()
        } else {
            &self.sprayed
        }
    }

    /// The parts of its passes that are still to spray.
    fn left(&self, course: &PlannedTrack, sprayed: &Traces) -> Spans {
        let is_void = self.marked_by_crew && sprayed.length_m() == 0.0;
        if is_void {
            return course.wet().clone();
        }
        let by_hand = self.tracker.by_hand(course, sprayed);
        let mut dry = course.wet().without(&sprayed.spans()).without(&by_hand);
        // What is too little to ask about is too little to fly again.
        if !self.marked_by_crew && self.tracker.uncertainty(course).is_none() {
            dry = dry.without(&self.tracker.unseen().spans());
        }
        dry.iter()
            .filter(|&(from_m, to_m)| self.is_worth_flying(course, from_m, to_m))
            .collect()
    }

    /// A pump that starts late leaves the same end of a pass dry however often it is flown.
    fn is_worth_flying(&self, course: &PlannedTrack, from_m: f64, to_m: f64) -> bool {
        let is_at_an_end = course
            .wet()
            .iter()
            .any(|(start_m, end_m)| start_m == from_m || end_m == to_m);
        let was_flown =
            self.tracker.flown().within(from_m, to_m).length() >= to_m - from_m - NEGLIGIBLE_M;
        let is_switching = is_at_an_end && was_flown && to_m - from_m <= SWITCH_TOLERANCE_M;
        let is_whole_pass = course.wet().iter().any(|pass| pass == (from_m, to_m));
        (is_whole_pass || to_m - from_m >= MIN_GAP_M) && !is_switching
    }
}
