//! What is left of a field's passes once some ground is finished.

use geo::{BooleanOps, Coord, Line, LineString, MultiLineString, MultiPolygon};

use super::intervals::{LineInterval, subtract};
use crate::planner::geometry::{Axes, band, direction, distance, merge, offset, path_length};
use crate::planner::pass::Pass;
use crate::planner::plan::LocalSwath;

/// A strip whose ends are this near a pass's line was flown along it.
const ON_LINE_M: f64 = 0.25;
/// Less of a pass than this is not worth a flight.
const MIN_PASS_M: f64 = 0.5;
/// Less than this, left of a leg that was flown, is rounding.
const MIN_LEG_M: f64 = 0.1;
/// A strip that shares less than this with a leg only touches it.
const MIN_OVERLAP_M: f64 = 1e-6;
/// A strip may slant to its pass by this much per metre. So a short one across it does not count.
const MAX_SLANT: f64 = 0.1;
/// Gaps between finished strips up to twice this wide are rounding, not missed ground.
const SEAM_M: f64 = 0.05;

pub struct RemainingPasses {
    /// For each field.
    pub passes: Vec<Vec<Pass>>,
    /// The sprayed strips that lie along no pass, as they do after the layout has changed.
    pub unmatched: Vec<LocalSwath>,
}

/// Takes the `sprayed` strips out of the passes that they were flown along.
pub fn deduct(fields: &[Vec<Pass>], sprayed: &[LocalSwath], width_m: f64) -> RemainingPasses {
    let mut matcher = StripMatcher {
        strips: sprayed,
        matched_m: vec![0.0; sprayed.len()],
        width_m,
    };
    let mut passes = Vec::new();
    for field in fields {
        passes.push(
            field
                .iter()
                .flat_map(|pass| matcher.rest_of(pass))
                .collect(),
        );
    }
    RemainingPasses {
        passes,
        unmatched: matcher.unmatched(),
    }
}

/// Finds the sprayed strips along each leg, and counts how much of each strip it has found.
struct StripMatcher<'a> {
    strips: &'a [LocalSwath],
    matched_m: Vec<f64>,
    width_m: f64,
}

impl StripMatcher<'_> {
    /// The parts of `pass` that are still to be flown.
    fn rest_of(&mut self, pass: &Pass) -> Vec<Pass> {
        let mut parts: Vec<Pass> = Vec::new();
        for leg in pass.windows(2).map(|leg| Line::new(leg[0], leg[1])) {
            let whole = LineInterval::new(0.0, distance(leg.start, leg.end));
            let flown = self.flown_on(leg);
            let is_untouched = flown.is_empty();
            for left in subtract(&[whole], flown) {
                if !is_untouched && left.length() < MIN_LEG_M {
                    continue;
                }
                let from = point_along(leg, left.from);
                let to = point_along(leg, left.to);
                match parts.last_mut() {
                    Some(part) if part.last() == Some(&from) => part.push(to),
                    _ => parts.push(vec![from, to]),
                }
            }
        }
        parts.retain(|part| part == pass || path_length(part) >= MIN_PASS_M);
        parts
    }

    /// The parts of `leg` that strips cover, in metres from its start.
    fn flown_on(&mut self, leg: Line) -> Vec<LineInterval> {
        let axes = Axes::new(leg.start, leg.dy().atan2(leg.dx()));
        let length_m = distance(leg.start, leg.end);
        let mut flown = Vec::new();
        for (strip, matched_m) in self.strips.iter().zip(&mut self.matched_m) {
            if let Some(covered) = covered_by(strip, axes, length_m, self.width_m) {
                *matched_m += covered.length();
                flown.push(covered);
            }
        }
        flown
    }

    fn unmatched(&self) -> Vec<LocalSwath> {
        self.strips
            .iter()
            .zip(&self.matched_m)
            .filter(|&(strip, matched_m)| strip.length_m() - matched_m > MIN_PASS_M)
            .map(|(strip, _)| *strip)
            .collect()
    }
}

/// The end of the leg is returned exactly, so that the next leg can be seen to carry on from it.
fn point_along(leg: Line, metres: f64) -> Coord {
    if metres < distance(leg.start, leg.end) {
        leg.start + direction(leg.start, leg.end) * metres
    } else {
        leg.end
    }
}

/// The part of a leg that `strip` covers. The leg runs along x from the origin of `axes`.
fn covered_by(strip: &LocalSwath, axes: Axes, length_m: f64, width_m: f64) -> Option<LineInterval> {
    let line = axes.project_line(strip.line());
    let is_on_line = line.start.y.abs().max(line.end.y.abs()) <= ON_LINE_M;
    let is_as_wide = (strip.width_m - width_m).abs() <= ON_LINE_M;
    let is_parallel = line.dy().abs() <= MAX_SLANT * line.dx().abs();
    let along = LineInterval::x_of(line);
    let from = along.from.max(0.0);
    let to = along.to.min(length_m);
    if is_on_line && is_as_wide && is_parallel && to - from > MIN_OVERLAP_M {
        Some(LineInterval::new(from, to))
    } else {
        None
    }
}

/// The ground under `strips`, with the seams between them closed.
pub fn finished_ground(strips: &[LocalSwath]) -> MultiPolygon {
    let bands: Vec<_> = strips
        .iter()
        .map(|strip| band(strip.from, strip.to, strip.width_m + 2.0 * SEAM_M))
        .collect();
    offset(&merge(&bands), -SEAM_M / 2.0)
}

/// The parts of `passes` that are not over `finished` ground and at least `min_length_m` long.
pub fn parts_outside(passes: Vec<Pass>, finished: &MultiPolygon, min_length_m: f64) -> Vec<Pass> {
    let keep_outside = true;
    passes
        .into_iter()
        .flat_map(|pass| finished.clip(&MultiLineString(vec![LineString(pass)]), keep_outside))
        .map(|part| part.0)
        .filter(|part| path_length(part) >= min_length_m)
        .collect()
}
