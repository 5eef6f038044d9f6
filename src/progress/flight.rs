//! What one flight comes to: the ground that it sprayed, and whether that is certain.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::course::Course;
use super::spans::Spans;
use super::tracker::Tracker;
use crate::planner::Stretch;
use crate::site::{CrsError, LatLon, Projection};

/// Less spraying than this is within the error of the aircraft's position.
const NEGLIGIBLE_M: f64 = 0.5;

/// A straight band that was sprayed. It is kept in WGS84, as a revised boundary may move the local frame.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Band {
    pub field: String,
    pub from: LatLon,
    pub to: LatLon,
    pub length_m: f64,
    pub width_m: f64,
}

impl Band {
    pub fn new(field: &str, stretch: Stretch, projection: &Projection) -> Result<Self, CrsError> {
        let Stretch { from, to, width_m } = stretch;
        let length_m = (to.x - from.x).hypot(to.y - from.y);
        Ok(Self {
            field: field.to_owned(),
            from: projection.to_wgs84(from)?,
            to: projection.to_wgs84(to)?,
            length_m,
            width_m,
        })
    }

    pub fn to_local(&self, projection: &Projection) -> Result<Stretch, CrsError> {
        Ok(Stretch {
            from: projection.to_local(self.from)?,
            to: projection.to_local(self.to)?,
            width_m: self.width_m,
        })
    }

    pub fn area_m2(&self) -> f64 {
        self.length_m * self.width_m
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Flying,
    Flown,
    Interrupted,
    /// The link was down for part of it, and the crew has yet to say what happened.
    Unsure,
    NotFlown,
}

/// The crew's word on a sortie.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Answer {
    Flown,
    NotFlown,
    /// It sprayed from its start until this share of its load was used.
    Share(f64),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Flight {
    pub sortie: u32,
    pub outcome: Outcome,
    /// Whether the crew's word stands in for telemetry, wholly or in part.
    pub marked_by_crew: bool,
    pub started: Timestamp,
    pub ended: Option<Timestamp>,
    pub tracker: Tracker,
    sprayed: Spans,
}

impl Flight {
    pub fn begin(sortie: u32, now: Timestamp) -> Self {
        Self {
            sortie,
            outcome: Outcome::Flying,
            marked_by_crew: false,
            started: now,
            ended: None,
            tracker: Tracker::default(),
            sprayed: Spans::default(),
        }
    }

    pub fn end(&mut self, course: &Course, since_boot_ms: Option<u32>, now: Timestamp) {
        self.tracker.finish(course, since_boot_ms);
        self.ended = Some(now);
        self.settle(course, self.tracker.sprayed().clone());
        if self.tracker.doubtful().length() > NEGLIGIBLE_M {
            self.outcome = Outcome::Unsure;
        }
    }

    /// On an unsure flight, "flown" and "not flown" speak of the part that nobody saw.
    pub fn mark(&mut self, course: &Course, answer: Answer, now: Timestamp) {
        let seen = self.tracker.sprayed();
        let sprayed = match (answer, self.outcome) {
            (Answer::Flown, Outcome::Unsure) => seen.iter().chain(self.tracker.doubtful().iter()).collect(),
            (Answer::NotFlown, Outcome::Unsure) => seen.clone(),
            (Answer::Flown, _) => course.wet().clone(),
            (Answer::NotFlown, _) => Spans::default(),
            (Answer::Share(share), _) => course.wet().first(share * course.wet().length()),
        };
        self.marked_by_crew = true;
        self.ended.get_or_insert(now);
        self.settle(course, sprayed);
    }

    fn settle(&mut self, course: &Course, sprayed: Spans) {
        (self.outcome, self.sprayed) = if course.wet().without(&sprayed).length() < NEGLIGIBLE_M {
            (Outcome::Flown, course.wet().clone())
        } else if sprayed.length() < NEGLIGIBLE_M {
            (Outcome::NotFlown, Spans::default())
        } else {
            (Outcome::Interrupted, sprayed)
        };
    }

    /// The ground sprayed so far, in straight stretches, each with the index of its field.
    pub fn stretches(&self, course: &Course, width_m: f64) -> Vec<(usize, Stretch)> {
        let mut stretches: Vec<(usize, Stretch)> = Vec::new();
        let mut previous = None;
        for leg in course.legs() {
            let Some(field) = leg.spraying else { continue };
            for (from_m, to_m) in self.sprayed_so_far().within(leg.start_m, leg.end_m).iter() {
                let (from, to, direction) = (leg.point_at(from_m), leg.point_at(to_m), leg.direction());
                // Terrain cuts a swath into several legs on one line.
                let runs_on = previous.is_some_and(|(end_m, heading): (f64, geo::Coord)| {
                    end_m == from_m && (heading.x - direction.x).hypot(heading.y - direction.y) < 1e-6
                });
                match stretches.last_mut() {
                    Some((last_field, last)) if runs_on && *last_field == field => last.to = to,
                    _ => stretches.push((field, Stretch { from, to, width_m })),
                }
                previous = Some((to_m, direction));
            }
        }
        stretches
    }

    fn sprayed_so_far(&self) -> &Spans {
        if self.outcome == Outcome::Flying { self.tracker.sprayed() } else { &self.sprayed }
    }
}

#[cfg(test)]
mod tests {
    use geo::Coord;

    use super::*;
    use crate::progress::Sample;
    use crate::samples::two_pass_course;

    /// A flight that was last heard 30 m into its first pass, and next on the ground.
    fn unsure_flight(course: &Course) -> Flight {
        let mut flight = Flight::begin(1, Timestamp::UNIX_EPOCH);
        for (since_boot_ms, item, x) in [(1000, 2, 10.0), (7000, 3, 40.0)] {
            flight.tracker.observe(
                course,
                Sample { in_mission: true, item: Some(item), at: Coord { x, y: 7.5 }, since_boot_ms },
            );
        }
        flight.tracker.lose_contact();
        flight.end(course, None, Timestamp::UNIX_EPOCH);
        flight
    }

    fn answered(answers: &[Answer]) -> (Outcome, Vec<(f64, f64)>) {
        let course = two_pass_course();
        let mut flight = unsure_flight(&course);
        answers.iter().for_each(|&answer| flight.mark(&course, answer, Timestamp::UNIX_EPOCH));
        let stretches = flight.stretches(&course, 5.0);
        (flight.outcome, stretches.iter().map(|(_, stretch)| (stretch.from.x, stretch.to.x)).collect())
    }

    #[test]
    fn the_crew_settles_what_nobody_saw() {
        assert_eq!(answered(&[]), (Outcome::Unsure, vec![(10.0, 40.0)]));
        assert_eq!(answered(&[Answer::NotFlown]), (Outcome::Interrupted, vec![(10.0, 40.0)]));
        assert_eq!(answered(&[Answer::Flown]), (Outcome::Flown, vec![(10.0, 110.0), (110.0, 10.0)]));
        assert_eq!(
            answered(&[Answer::Share(0.75)]),
            (Outcome::Interrupted, vec![(10.0, 110.0), (110.0, 60.0)])
        );
    }

    #[test]
    fn the_crew_can_void_a_flight_whose_pump_failed() {
        assert_eq!(answered(&[Answer::Flown, Answer::NotFlown]), (Outcome::NotFlown, vec![]));
    }
}
