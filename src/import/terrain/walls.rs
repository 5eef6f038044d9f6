//! Finds what rises from a grid of heights more steeply than soil can.
//!
//! Loose soil slides at about 35°, so hills, banks and dikes are gentler than 45°. The grid is cut
//! along lines from west to east and from south to north. On each cut, a *wall* is an unbroken
//! stretch that is steeper. A wall up that is soon followed by a wall down is an *object*, such as
//! a tree, a hedge or a roof. A terrace has only one of the two, and a ditch has them the other way
//! round.

use geo::{Coord, Rect};

use crate::site::HeightGrid;

const MIN_WALL_SLOPE: f64 = 1.0;
const MIN_WALL_HEIGHT_M: f64 = 2.0;
const MAX_OBJECT_WIDTH_M: f64 = 100.0;
/// An object is compared with at least this much ground on either side.
const MIN_SURROUNDINGS_M: f64 = 30.0;
/// A finer step would find the noise of a drone survey.
const MIN_STEP_M: f64 = 1.0;
const MIN_CUT_SPACING_M: f64 = 3.0;
/// In each direction. A large job's cuts are spread out to keep to it.
const MAX_SAMPLES: f64 = 1e6;

/// The heights at even steps along a line. NaN is a gap.
pub struct HeightCut {
    start: Coord,
    step: Coord,
    step_m: f64,
    heights: Vec<f64>,
}

/// Something that stands out of a cut.
#[derive(Debug, Clone, Copy)]
pub struct Prominence {
    pub at: Coord,
    pub height_m: f64,
}

struct Wall {
    /// The samples at its two ends.
    first: usize,
    last: usize,
    /// Negative for a wall down.
    rise_m: f64,
    max_slope: f64,
}

/// Cuts across `area` in both directions.
pub fn cuts_across(grid: &HeightGrid, area: Rect) -> impl Iterator<Item = HeightCut> {
    // With two steps to a cell, one of them has the cell's full slope.
    let step_m = (grid.cell_size().shorter_m / 2.0).max(MIN_STEP_M);
    let spacing_for_limit = area.width() * area.height() / step_m / MAX_SAMPLES;
    let spacing_m = step_m.max(MIN_CUT_SPACING_M).max(spacing_for_limit);
    let east = Coord { x: 1.0, y: 0.0 };
    let north = Coord { x: 0.0, y: 1.0 };
    let eastward = (0..=(area.height() / spacing_m) as usize).map(move |line| {
        let start = area.min() + north * (line as f64 * spacing_m);
        HeightCut::new(grid, start, east * step_m, area.width())
    });
    let northward = (0..=(area.width() / spacing_m) as usize).map(move |line| {
        let start = area.min() + east * (line as f64 * spacing_m);
        HeightCut::new(grid, start, north * step_m, area.height())
    });
    eastward.chain(northward)
}

impl HeightCut {
    fn new(grid: &HeightGrid, start: Coord, step: Coord, length_m: f64) -> Self {
        let step_m = step.x.hypot(step.y);
        let heights = (0..=(length_m / step_m) as usize)
            .map(|index| grid.height_at(start + step * index as f64))
            .map(|height| height.map_or(f64::NAN, |height| height.0))
            .collect();
        Self {
            start,
            step,
            step_m,
            heights,
        }
    }

    /// The slope of each step, which is NaN beside a gap.
    fn slopes(&self) -> impl Iterator<Item = f64> {
        let pairs = self.heights.windows(2);
        pairs.map(|pair| (pair[1] - pair[0]) / self.step_m)
    }

    pub fn max_slope(&self) -> f64 {
        self.slopes().map(f64::abs).fold(0.0, f64::max)
    }

    pub fn objects(&self) -> Vec<Prominence> {
        let walls = self.walls();
        let mut objects = Vec::new();
        for [up, down] in walls.array_windows() {
            let width_m = (down.last - up.first) as f64 * self.step_m;
            if up.rise_m < 0.0 || down.rise_m > 0.0 || width_m > MAX_OBJECT_WIDTH_M {
                continue;
            }
            // The ground between two ditches has such walls too, but is level with all around it.
            let top = self.heights[up.last].min(self.heights[down.first]);
            let margin = (width_m.max(MIN_SURROUNDINGS_M) / self.step_m).ceil() as usize;
            let before = self.median_height(up.first.saturating_sub(margin), up.first);
            let after = self.median_height(down.last, down.last + margin);
            let height_m = top - (before + after) / 2.0;
            if height_m >= MIN_WALL_HEIGHT_M {
                let at = self.midway(up.last, down.first);
                objects.push(Prominence { at, height_m });
            }
        }
        objects
    }

    /// The walls, up or down, that are somewhere as steep as `min_slope`.
    pub fn cliffs(&self, min_slope: f64) -> Vec<Prominence> {
        let walls = self.walls().into_iter();
        walls
            .filter(|wall| wall.max_slope >= min_slope)
            .map(|wall| Prominence {
                at: self.midway(wall.first, wall.last),
                height_m: wall.rise_m.abs(),
            })
            .collect()
    }

    fn walls(&self) -> Vec<Wall> {
        let mut walls: Vec<Wall> = Vec::new();
        for (index, slope) in self.slopes().enumerate() {
            if slope.is_nan() || slope.abs() < MIN_WALL_SLOPE {
                continue;
            }
            let rise_m = slope * self.step_m;
            match walls.last_mut() {
                Some(wall) if wall.last == index && wall.rise_m * rise_m > 0.0 => {
                    wall.last = index + 1;
                    wall.rise_m += rise_m;
                    wall.max_slope = wall.max_slope.max(slope.abs());
                }
                _ => walls.push(Wall {
                    first: index,
                    last: index + 1,
                    rise_m,
                    max_slope: slope.abs(),
                }),
            }
        }
        walls.retain(|wall| wall.rise_m.abs() >= MIN_WALL_HEIGHT_M);
        walls
    }

    /// Of the samples from `first` to `last`, as far as the cut goes.
    fn median_height(&self, first: usize, last: usize) -> f64 {
        let samples = self.heights.iter().take(last + 1).skip(first);
        let mut known: Vec<f64> = samples.copied().filter(|h| !h.is_nan()).collect();
        known.sort_by(f64::total_cmp);
        known.get(known.len() / 2).copied().unwrap_or(f64::NAN)
    }

    fn midway(&self, first: usize, last: usize) -> Coord {
        self.start + self.step * ((first + last) as f64 / 2.0)
    }
}
