//! Lines of flight in three dimensions, and how long they take.

use geo::{Coord, Vector2DOps};

use super::geometry::{direction, distance};

/// A point in the air. `z` counts from the same datum as [`super::surface::Surface::level`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point3 {
    pub at: Coord,
    pub z: f64,
}

impl Point3 {
    pub fn rise_to(self, to: Self) -> f64 {
        to.z - self.z
    }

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

pub fn track_length(track: &[Point3]) -> f64 {
    track.windows(2).map(|leg| leg[0].distance(leg[1])).sum()
}

/// An unbroken flight with the pump on, through two fixes or more.
#[derive(Debug, Clone, PartialEq)]
pub struct Run {
    pub field: usize,
    pub track: Vec<Point3>,
}

impl Run {
    pub fn start(&self) -> Point3 {
        self.track[0]
    }

    pub fn end(&self) -> Point3 {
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
    pub fn corners(&self) -> Vec<Point3> {
        let turns = |fixes: &&[Point3]| {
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
