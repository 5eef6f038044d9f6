//! Swaths and heading as Wang and others (2020) lay them out.

use geo::{Coord, Line, LineString, MultiPolygon};
use rayon::prelude::*;

use super::comb::clip;
use super::intervals::{Interval, without};
use crate::planner::geometry::{Axes, distance, rings};
use crate::planner::ground::Plot;
use crate::site::Terrain;

/// A line this near a vertex meets it, and crossings this near each other coincide.
const COINCIDENT_M: f64 = 1e-9;
/// A swath shorter than this would vanish when its ends are rounded.
const SHORTEST_M: f64 = 0.03;

/// The swaths of `outline`, less what `plot` forbids. The paper itself knows only holes.
pub fn passes(
    outline: &MultiPolygon,
    plot: &Plot,
    terrain: &Terrain,
    width: f64,
    heading: Option<f64>,
) -> Vec<Line> {
    let outline = rings(outline);
    let axes = Axes::new(
        Coord::zero(),
        heading.unwrap_or_else(|| best_heading(&outline, terrain, width)),
    );
    let [lane, dry, shared] =
        [&plot.lane, &plot.dry, &plot.shared].map(|shape| turned(&rings(shape), axes));
    let mut passes = Vec::new();
    for (y, swaths) in scan(&turned(&outline, axes), width) {
        let mut barred = without(&[(f64::MIN, f64::MAX)], inside(&lane, y));
        barred.extend(inside(&dry, y).into_iter().chain(inside(&shared, y)));
        let touching = dry
            .iter()
            .filter_map(|&edge| clip(edge, (y - width / 2.0, y + width / 2.0)));
        barred.extend(touching.map(|(left, right, _)| (left, right)));
        let kept = without(&swaths, barred)
            .into_iter()
            .filter(|(from, to)| to - from >= SHORTEST_M);
        passes.extend(
            kept.map(|(from, to)| Line::new(axes.turn_back(from, y), axes.turn_back(to, y))),
        );
    }
    passes
}

/// The whole degree with the least sum of swath count and 3D length, each scaled to its range.
fn best_heading(outline: &[LineString], terrain: &Terrain, width: f64) -> f64 {
    let measure = |degrees: u8| {
        let axes = Axes::new(Coord::zero(), f64::from(degrees).to_radians());
        let mut figures = [0.0, 0.0];
        for (y, swaths) in scan(&turned(outline, axes), width) {
            for (from, to) in swaths {
                figures[0] += 1.0;
                figures[1] +=
                    draped_length(axes.turn_back(from, y), axes.turn_back(to, y), terrain);
            }
        }
        figures
    };
    let figures: Vec<[f64; 2]> = (0..180).into_par_iter().map(measure).collect();
    let ranges = [0, 1].map(|k| {
        figures.iter().fold((f64::MAX, f64::MIN), |(low, high), f| {
            (low.min(f[k]), high.max(f[k]))
        })
    });
    let score = |degrees: usize| -> f64 {
        figures[degrees]
            .iter()
            .zip(ranges)
            .map(|(figure, (low, high))| (figure - low) / (high - low).max(1e-9))
            .sum()
    };
    // A field narrower than half a swath has none at some headings, which must not win for that.
    let possible = (0..figures.len()).filter(|&degrees| figures[degrees][0] > 0.0);
    (possible
        .min_by(|&a, &b| score(a).total_cmp(&score(b)))
        .unwrap_or(0) as f64)
        .to_radians()
}

/// A gap in the terrain counts as level here; flying over it is refused later.
fn draped_length(from: Coord, to: Coord, terrain: &Terrain) -> f64 {
    let length = distance(from, to);
    let Some(grid) = terrain.grid() else {
        return length;
    };
    let steps = (length / grid.cell_size_m().0.max(1.0)).ceil();
    let heights: Vec<_> = (0..=steps as usize)
        .map(|step| terrain.height_at(from + (to - from) * (step as f64 / steps)))
        .collect();
    let rises = heights
        .windows(2)
        .map(|pair| pair[0].zip(pair[1]).map_or(0.0, |(a, b)| b.0 - a.0));
    rises.map(|rise| rise.hypot(length / steps)).sum()
}

fn turned(rings: &[LineString], axes: Axes) -> Vec<Line> {
    rings
        .iter()
        .flat_map(LineString::lines)
        .map(|edge| Line::new(axes.turn(edge.start), axes.turn(edge.end)))
        .collect()
}

/// Each scan line's offset and swaths.
fn scan(edges: &[Line], width: f64) -> impl Iterator<Item = (f64, Vec<Interval>)> {
    let (low, high) = edges.iter().fold((f64::MAX, f64::MIN), |(low, high), e| {
        (low.min(e.start.y), high.max(e.start.y))
    });
    let offsets = (0..).map(move |line| low + width * (f64::from(line) + 0.5));
    offsets
        .take_while(move |&y| y < high)
        .map(|y| (y, inside(edges, y)))
}

/// Where a line runs inside. At a vertex an edge counts only if it leaves upwards.
fn inside(edges: &[Line], y: f64) -> Vec<Interval> {
    let is_above = |point: Coord| point.y > y + COINCIDENT_M;
    let crossing = edges
        .iter()
        .filter(|edge| is_above(edge.start) != is_above(edge.end));
    let mut xs: Vec<f64> = crossing
        .map(|edge| edge.start.x + ((y - edge.start.y) / edge.dy()).clamp(0.0, 1.0) * edge.dx())
        .collect();
    xs.sort_by(f64::total_cmp);
    xs.chunks_exact(2)
        .map(|pair| (pair[0], pair[1]))
        .filter(|(from, to)| to - from > COINCIDENT_M)
        .collect()
}
