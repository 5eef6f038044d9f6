//! A pass: one line flown with the pump on.

use geo::Coord;

use super::geometry::{direction, distance};
use super::track::{Point3, track_length};

/// Two legs whose directions differ by less than this, in radians, are one straight line.
const MIN_TURN: f64 = 1e-6;
/// A cut moves to a waypoint this near, rather than leave a leg too short to have a direction.
const MAX_SNAP_M: f64 = 1.0;

/// A pass as seen from above, through two points or more.
pub type Pass = Vec<Coord>;

/// A pass with its heights, and with the waypoints that it needs to follow the terrain.
#[derive(Debug, Clone, PartialEq)]
pub struct DrapedPass {
    /// An index into the site's fields.
    pub field: usize,
    /// Two points or more.
    pub track: Vec<Point3>,
}

impl DrapedPass {
    pub fn start(&self) -> Point3 {
        self.track[0]
    }

    pub fn after_start(&self) -> Point3 {
        self.track[1]
    }

    pub fn before_end(&self) -> Point3 {
        self.track[self.track.len() - 2]
    }

    pub fn end(&self) -> Point3 {
        self.track[self.track.len() - 1]
    }

    pub fn length(&self) -> f64 {
        track_length(&self.track)
    }

    pub fn reversed(&self) -> Self {
        self.with_track(self.track.iter().rev().copied().collect())
    }

    /// Whether `next` carries on from here with the pump still on.
    pub fn is_continued_by(&self, next: &Self) -> bool {
        self.field == next.field && self.end() == next.start()
    }

    /// The points at which the pass starts, turns and ends, as seen from above.
    pub fn corners(&self) -> Vec<Point3> {
        let mut corners = vec![self.start()];
        for points in self.track.windows(3) {
            let into = direction(points[0].at, points[1].at);
            let out = direction(points[1].at, points[2].at);
            if distance(into, out) > MIN_TURN {
                corners.push(points[1]);
            }
        }
        corners.push(self.end());
        corners
    }

    /// Cuts the pass into pieces of about equal length, none much longer than `max_length_m`.
    pub fn pieces(&self, max_length_m: f64) -> Vec<Self> {
        let length_m = self.length();
        let piece_m = length_m / (length_m / max_length_m).ceil();
        let snap_m = (piece_m / 4.0).min(MAX_SNAP_M);
        let mut pieces = Vec::new();
        let mut track = vec![self.start()];
        // These three count from the start of the pass.
        let mut leg_start_m = 0.0;
        let mut next_cut_m = piece_m;
        let last_cut_m = length_m - piece_m / 2.0;
        for leg in self.track.windows(2) {
            let leg_end_m = leg_start_m + leg[0].distance(leg[1]);
            while next_cut_m < (leg_end_m - snap_m).min(last_cut_m) {
                let into_leg_m = next_cut_m - leg_start_m;
                let cut = if into_leg_m < snap_m {
                    leg[0]
                } else {
                    leg[0].towards(leg[1], into_leg_m / (leg_end_m - leg_start_m))
                };
                track.push(cut);
                track.dedup();
                pieces.push(self.with_track(track));
                track = vec![cut];
                next_cut_m += piece_m;
            }
            track.push(leg[1]);
            leg_start_m = leg_end_m;
        }
        pieces.push(self.with_track(track));
        pieces
    }

    fn with_track(&self, track: Vec<Point3>) -> Self {
        Self {
            field: self.field,
            track,
        }
    }

    /// Adds a pass that continues this one. A joint on a straight line needs no waypoint.
    fn append(&mut self, next: &Self) {
        if self.end().is_between(self.before_end(), next.after_start()) {
            self.track.pop();
        }
        self.track.extend(&next.track[1..]);
    }
}

/// Joins each pass to the one before if it carries on from there.
pub fn rejoined(passes: impl IntoIterator<Item = DrapedPass>) -> Vec<DrapedPass> {
    let mut joined: Vec<DrapedPass> = Vec::new();
    for pass in passes {
        match joined.last_mut() {
            Some(last) if last.is_continued_by(&pass) => last.append(&pass),
            _ => joined.push(pass),
        }
    }
    joined
}
