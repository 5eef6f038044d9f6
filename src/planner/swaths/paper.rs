//! Passes and heading as Wang and others (2020) lay them out.
//!
//! Scan lines one swath apart are cut by the boundary. The heading is the whole degree with the
//! least sum of the number of passes and their length over the terrain, each scaled to its range.

use geo::{Coord, Line, LineString, MultiPolygon};
use rayon::prelude::*;

use super::intervals::{LineInterval, clip_to_strip, subtract};
use crate::planner::areas::FieldAreas;
use crate::planner::geometry::{Axes, MinMax, distance, rings};
use crate::site::Terrain;

/// A line this near a vertex meets it, and crossings this near each other coincide.
const COINCIDENT_M: f64 = 1e-9;
/// A pass shorter than this would vanish when its ends are rounded.
const MIN_PASS_M: f64 = 0.03;
/// The terrain is sampled once in each cell, but no more closely than this.
const MIN_SAMPLE_SPACING_M: f64 = 1.0;

/// The passes of `outline`, less what `areas` forbids. The paper itself knows only holes.
pub fn passes(
    outline: &MultiPolygon,
    areas: &FieldAreas,
    terrain: &Terrain,
    width_m: f64,
    heading: Option<f64>,
) -> Vec<Line> {
    let outline = rings(outline);
    let heading = heading.unwrap_or_else(|| best_heading(&outline, terrain, width_m));
    let axes = Axes::new(Coord::zero(), heading);
    let flyable = projected_edges(&rings(&areas.flyable), axes);
    let keep_dry = projected_edges(&rings(&areas.keep_dry), axes);
    let shared = projected_edges(&rings(&areas.shared), axes);
    let outline = projected_edges(&outline, axes);
    let whole_line = LineInterval::new(f64::MIN, f64::MAX);

    let mut passes = Vec::new();
    for y in scan_offsets(&outline, width_m) {
        let mut banned = subtract(&[whole_line], inside(&flyable, y));
        banned.extend(inside(&keep_dry, y));
        banned.extend(inside(&shared, y));
        for &edge in &keep_dry {
            if let Some(under_swath) = clip_to_strip(edge, LineInterval::around(y, width_m)) {
                banned.push(LineInterval::x_of(under_swath));
            }
        }
        for pass in subtract(&inside(&outline, y), banned) {
            if pass.length() >= MIN_PASS_M {
                passes.push(Line::new(
                    axes.unproject(pass.from, y),
                    axes.unproject(pass.to, y),
                ));
            }
        }
    }
    passes
}

/// What a heading is judged by.
struct HeadingFigures {
    heading: f64,
    passes: f64,
    length_m: f64,
}

fn best_heading(outline: &[LineString], terrain: &Terrain, width_m: f64) -> f64 {
    let all: Vec<HeadingFigures> = (0..180u8)
        .into_par_iter()
        .map(|degrees| measure(outline, terrain, width_m, f64::from(degrees).to_radians()))
        .collect();
    let passes = MinMax::of(all.iter().map(|figures| figures.passes));
    let lengths = MinMax::of(all.iter().map(|figures| figures.length_m));
    let score = |it: &HeadingFigures| scaled(it.passes, passes) + scaled(it.length_m, lengths);
    all.iter()
        // A field narrower than half a swath has no pass at some headings, which must not win.
        .filter(|figures| figures.passes > 0.0)
        .min_by(|a, b| score(a).total_cmp(&score(b)))
        .map_or(0.0, |figures| figures.heading)
}

/// Where `value` lies in `range`, from 0 to 1.
fn scaled(value: f64, range: MinMax) -> f64 {
    (value - range.min) / range.spread().max(1e-9)
}

fn measure(
    outline: &[LineString],
    terrain: &Terrain,
    width_m: f64,
    heading: f64,
) -> HeadingFigures {
    let axes = Axes::new(Coord::zero(), heading);
    let edges = projected_edges(outline, axes);
    let mut figures = HeadingFigures {
        heading,
        passes: 0.0,
        length_m: 0.0,
    };
    for y in scan_offsets(&edges, width_m) {
        for pass in inside(&edges, y) {
            figures.passes += 1.0;
            figures.length_m += draped_length(
                axes.unproject(pass.from, y),
                axes.unproject(pass.to, y),
                terrain,
            );
        }
    }
    figures
}

/// A gap in the terrain counts as level here; flying over it is refused later.
fn draped_length(from: Coord, to: Coord, terrain: &Terrain) -> f64 {
    let length_m = distance(from, to);
    let Some(grid) = terrain.grid() else {
        return length_m;
    };
    let steps = (length_m / grid.cell_size().shorter_m.max(MIN_SAMPLE_SPACING_M)).ceil();
    let heights: Vec<_> = (0..=steps as usize)
        .map(|step| terrain.height_at(from + (to - from) * (step as f64 / steps)))
        .collect();
    let rises = heights
        .windows(2)
        .map(|pair| pair[0].zip(pair[1]).map_or(0.0, |(a, b)| b.0 - a.0));
    rises.map(|rise| rise.hypot(length_m / steps)).sum()
}

fn projected_edges(rings: &[LineString], axes: Axes) -> Vec<Line> {
    rings
        .iter()
        .flat_map(LineString::lines)
        .map(|edge| axes.project_line(edge))
        .collect()
}

/// The y of each scan line, starting half a swath inside the outline.
fn scan_offsets(edges: &[Line], width_m: f64) -> impl Iterator<Item = f64> {
    let extent = MinMax::of(edges.iter().map(|edge| edge.start.y));
    (0..)
        .map(move |line| extent.min + width_m * (f64::from(line) + 0.5))
        .take_while(move |&y| y < extent.max)
}

/// Where the line at `y` runs inside. At a vertex an edge counts only if it leaves upwards.
fn inside(edges: &[Line], y: f64) -> Vec<LineInterval> {
    let is_above = |point: Coord| point.y > y + COINCIDENT_M;
    let mut crossings: Vec<f64> = edges
        .iter()
        .filter(|edge| is_above(edge.start) != is_above(edge.end))
        .map(|edge| edge.start.x + ((y - edge.start.y) / edge.dy()).clamp(0.0, 1.0) * edge.dx())
        .collect();
    crossings.sort_by(f64::total_cmp);
    crossings
        .chunks_exact(2)
        .map(|pair| LineInterval::new(pair[0], pair[1]))
        .filter(|interval| interval.length() > COINCIDENT_M)
        .collect()
}
