//! Lines of flight in three dimensions, and how long they take.

use std::f64::consts::FRAC_PI_2;

use geo::{Coord, Vector2DOps};

use super::PlannerSettings;
use super::geometry::{direction, distance};

/// ArduCopter takes about this long over a leg, however short it is and however gentle the turn.
const SHORTEST_LEG_S: f64 = 2.3;

/// A point in the air. `z` counts from the same datum as [`super::surface::Surface::level`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fix {
    pub at: Coord,
    pub z: f64,
}

impl Fix {
    pub fn distance(self, to: Self) -> f64 {
        let rise = to.z - self.z;
        ((to.at - self.at).magnitude_squared() + rise * rise).sqrt()
    }

    pub fn towards(self, to: Self, share: f64) -> Self {
        Self {
            at: self.at + (to.at - self.at) * share,
            z: self.z + (to.z - self.z) * share,
        }
    }

    /// Whether this lies on the straight line from `before` to `after`.
    pub fn is_between(self, before: Self, after: Self) -> bool {
        let (behind, ahead) = (before.distance(self), self.distance(after));
        self.distance(before.towards(after, behind / (behind + ahead))) < 1e-6
    }
}

pub fn track_length(track: &[Fix]) -> f64 {
    track.windows(2).map(|leg| leg[0].distance(leg[1])).sum()
}

/// An unbroken flight with the pump on, through two fixes or more.
#[derive(Debug, Clone, PartialEq)]
pub struct Run {
    pub field: usize,
    pub track: Vec<Fix>,
}

impl Run {
    pub fn start(&self) -> Fix {
        self.track[0]
    }

    pub fn end(&self) -> Fix {
        self.track[self.track.len() - 1]
    }

    pub fn length(&self) -> f64 {
        track_length(&self.track)
    }

    pub fn reversed(&self) -> Self {
        Self {
            field: self.field,
            track: self.track.iter().rev().copied().collect(),
        }
    }

    /// The fixes at which the run starts, turns and ends, as seen from above.
    pub fn corners(&self) -> Vec<Fix> {
        let turns = |fixes: &&[Fix]| {
            distance(
                direction(fixes[0].at, fixes[1].at),
                direction(fixes[1].at, fixes[2].at),
            ) > 1e-6
        };
        let inner = self.track.windows(3).filter(turns).map(|fixes| fixes[1]);
        [self.start()]
            .into_iter()
            .chain(inner)
            .chain([self.end()])
            .collect()
    }

    /// Cuts the run into pieces of about equal length, none much longer than `most_m`.
    pub fn chopped(&self, most_m: f64) -> Vec<Self> {
        let length = self.length();
        let step = length / (length / most_m).ceil();
        // A cut moves to a fix this near, rather than leave a leg too short to have a direction.
        let snap = (step / 4.0).min(1.0);
        let mut pieces = Vec::new();
        let (mut track, mut flown, mut next_cut) = (vec![self.start()], 0.0, step);
        for leg in self.track.windows(2) {
            let reached = flown + leg[0].distance(leg[1]);
            while next_cut < (reached - snap).min(length - step / 2.0) {
                let share = (next_cut - flown) / (reached - flown);
                let cut = if next_cut - flown < snap {
                    leg[0]
                } else {
                    leg[0].towards(leg[1], share)
                };
                track.push(cut);
                track.dedup();
                pieces.push(Self {
                    field: self.field,
                    track: std::mem::replace(&mut track, vec![cut]),
                });
                next_cut += step;
            }
            track.push(leg[1]);
            flown = reached;
        }
        pieces.push(Self {
            field: self.field,
            track,
        });
        pieces
    }
}

/// Joins each run to the one before if it carries on from there.
pub fn rejoined(runs: impl IntoIterator<Item = Run>) -> Vec<Run> {
    let mut joined: Vec<Run> = Vec::new();
    for run in runs {
        match joined.last_mut() {
            Some(last) if last.field == run.field && last.end() == run.start() => {
                if run
                    .start()
                    .is_between(last.track[last.track.len() - 2], run.track[1])
                {
                    last.track.pop();
                }
                last.track.extend(&run.track[1..]);
            }
            _ => joined.push(run),
        }
    }
    joined
}

/// How the aircraft moves. It flies each leg straight, and slows down where the climb demands it.
#[derive(Debug, Clone, Copy)]
pub struct Motion {
    pub speed: f64,
    climb: f64,
    descent: f64,
    /// What braking to a halt and setting off again adds to a flight.
    pub stop_s: f64,
    /// What holding for the pump adds to a run.
    pub hold_s: f64,
}

impl Motion {
    pub fn new(
        PlannerSettings {
            spray,
            aircraft,
            allowance,
            ..
        }: &PlannerSettings,
    ) -> Self {
        Self {
            speed: spray.speed_mps,
            climb: aircraft.climb_mps,
            descent: aircraft.descent_mps,
            stop_s: spray.speed_mps / aircraft.acceleration_mps2,
            hold_s: allowance.hold_s,
        }
    }

    /// The steepest rise per metre that can be flown both ways at full speed.
    pub fn steepest(self) -> f64 {
        self.climb.min(self.descent) / self.speed
    }

    pub fn leg_s(self, run: f64, rise: f64) -> f64 {
        ((run * run + rise * rise).sqrt() / self.speed)
            .max(rise / self.climb)
            .max(-rise / self.descent)
    }

    /// The mean of both directions, for choices made before the direction is known.
    pub fn either_way_s(self, run: f64, rise: f64) -> f64 {
        (self.leg_s(run, rise) + self.leg_s(run, -rise)) / 2.0
    }

    /// The time lost in a turn with this cosine. A right angle or more takes a full stop.
    pub fn turn_s(self, cosine: f64) -> f64 {
        if cosine <= 0.0 {
            self.stop_s
        } else {
            self.stop_s * (cosine.min(1.0).acos() / FRAC_PI_2).powi(2)
        }
    }

    pub fn track_s(self, track: &[Fix]) -> f64 {
        let legs = track
            .windows(2)
            .map(|leg| self.leg_s(distance(leg[0].at, leg[1].at), leg[1].z - leg[0].z));
        let turns = track.windows(3).map(|fixes| {
            let (a, b, c) = (fixes[0], fixes[1], fixes[2]);
            let dot = (b.at - a.at).dot_product(c.at - b.at) + (b.z - a.z) * (c.z - b.z);
            let (into, out) = (a.distance(b), b.distance(c));
            let crawl_s = if b.is_between(a, c) {
                0.0
            } else {
                SHORTEST_LEG_S - into.midpoint(out) / self.speed
            };
            self.turn_s(dot / (into * out).max(f64::MIN_POSITIVE))
                .max(crawl_s)
        });
        legs.chain(turns).sum()
    }
}
