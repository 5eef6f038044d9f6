//! What is left of a field's passes once some ground is finished.

use geo::{BooleanOps, Line, LineString, MultiLineString, MultiPolygon};

use super::Pass;
use super::intervals::{Interval, without};
use crate::planner::SprayedStrip;
use crate::planner::geometry::{Axes, band, direction, distance, merge, offset, path_length};

/// A stretch whose ends are this near a pass's line was flown along it.
const ON_LINE_M: f64 = 0.25;
/// Less of a pass than this is not worth a flight.
const SHORTEST_M: f64 = 0.5;
const SHORTEST_LEG_M: f64 = 0.1;
/// A stretch may slant to its pass by this much per metre, so a short one that crosses is not counted.
const MAX_SLANT: f64 = 0.1;
/// Gaps between finished bands up to twice this wide are rounding, not missed ground.
const SEAM_M: f64 = 0.05;

/// Takes the `stretches` out of the passes that they were flown along. Returns what is left of each
/// field, and the stretches that lie along no pass, as they do after the layout has changed.
pub fn deduct(
    fields: Vec<Vec<Pass>>,
    stretches: &[SprayedStrip],
    width: f64,
) -> (Vec<Vec<Pass>>, Vec<SprayedStrip>) {
    let mut matched_m = vec![0.0; stretches.len()];
    let mut flown_on = |leg: Line| {
        let (axes, length) = (
            Axes::new(leg.start, leg.dy().atan2(leg.dx())),
            distance(leg.start, leg.end),
        );
        let flown = stretches
            .iter()
            .zip(&mut matched_m)
            .filter_map(|(stretch, matched)| {
                along(stretch, axes, length, width).inspect(|(from, to)| *matched += to - from)
            });
        flown.collect()
    };
    let left = fields
        .iter()
        .map(|passes| {
            passes
                .iter()
                .flat_map(|pass| rest_of(pass, &mut flown_on))
                .collect()
        })
        .collect();
    let is_stray = |(stretch, matched): &(&SprayedStrip, f64)| {
        distance(stretch.from, stretch.to) - matched > SHORTEST_M
    };
    (
        left,
        stretches
            .iter()
            .zip(matched_m)
            .filter(is_stray)
            .map(|(stretch, _)| *stretch)
            .collect(),
    )
}

fn rest_of(pass: &Pass, flown_on: &mut impl FnMut(Line) -> Vec<Interval>) -> Vec<Pass> {
    let mut pieces: Vec<Pass> = Vec::new();
    for leg in pass.windows(2).map(|leg| Line::new(leg[0], leg[1])) {
        let (length, flown) = (distance(leg.start, leg.end), flown_on(leg));
        let point = |at: f64| {
            if at < length {
                leg.start + direction(leg.start, leg.end) * at
            } else {
                leg.end
            }
        };
        let shortest = if flown.is_empty() {
            0.0
        } else {
            SHORTEST_LEG_M
        };
        for (from, to) in without(&[(0.0, length)], flown)
            .into_iter()
            .filter(|(from, to)| to - from >= shortest)
        {
            match pieces.last_mut() {
                Some(piece) if piece.last() == Some(&point(from)) => piece.push(point(to)),
                _ => pieces.push(vec![point(from), point(to)]),
            }
        }
    }
    pieces.retain(|piece| piece == pass || path_length(piece) >= SHORTEST_M);
    pieces
}

/// The part of a leg, which starts at the origin of `axes`, that `stretch` has covered.
fn along(stretch: &SprayedStrip, axes: Axes, length: f64, width: f64) -> Option<Interval> {
    let (a, b) = (axes.turn(stretch.from), axes.turn(stretch.to));
    let (from, to) = (a.x.min(b.x).max(0.0), a.x.max(b.x).min(length));
    let is_on_line =
        a.y.abs().max(b.y.abs()) <= ON_LINE_M && (stretch.width_m - width).abs() <= ON_LINE_M;
    let is_parallel = (a.y - b.y).abs() <= MAX_SLANT * (a.x - b.x).abs();
    (is_on_line && is_parallel && to - from > 1e-6).then_some((from, to))
}

/// The ground under `stretches`.
pub fn finished(stretches: &[SprayedStrip]) -> MultiPolygon {
    let bands: Vec<_> = stretches
        .iter()
        .map(|s| band(s.from, s.to, s.width_m + 2.0 * SEAM_M))
        .collect();
    offset(&merge(&bands), -SEAM_M / 2.0)
}

/// The parts of `passes` that are at least `shortest_m` long and not over `finished` ground.
pub fn outside(passes: Vec<Pass>, finished: &MultiPolygon, shortest_m: f64) -> Vec<Pass> {
    let clip = |pass| finished.clip(&MultiLineString(vec![LineString(pass)]), true);
    passes
        .into_iter()
        .flat_map(clip)
        .map(|line| line.0)
        .filter(|line| path_length(line) >= shortest_m)
        .collect()
}
