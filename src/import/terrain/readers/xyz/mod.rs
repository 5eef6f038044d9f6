//! Lines of x, y and z that lie on a regular grid, in any order and perhaps with gaps.
//!
//! A first reading collects the distinct values of x and of y, which are the grid's lines. The
//! heights are taken in a second reading, so that the file is never held whole.

mod layout;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use geo::Coord;

use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::terrain::raster::{CellReader, CellSink, CellWindow, Raster, unrotated};
use layout::XyzLayout;

/// Coordinates are told apart to this step, which in degrees is a millimetre.
const RESOLUTION: f64 = 1e-8;
const MAX_COORDINATE: f64 = 1e9;
/// How far off its grid line rounding may have put a point, in cells.
const MAX_OFF_GRID: f64 = 0.1;

pub fn open(path: &Path) -> Result<Raster> {
    let layout = XyzLayout::detect(path)?;
    let mut x_lines = BTreeSet::new();
    let mut y_lines = BTreeSet::new();
    layout.for_each_point(path, |point, _| {
        add_line(&mut x_lines, point.x)?;
        add_line(&mut y_lines, point.y)
    })?;
    let x = GridAxis::through(&x_lines)?;
    let y = GridAxis::through(&y_lines)?;
    let first = Coord {
        x: x.first,
        y: y.first,
    };
    let unit_m = layout.height_unit_m;
    let cells = XyzCells {
        path: path.to_owned(),
        layout,
        x,
        y,
    };
    let to_world = unrotated(first, x.step, y.step);
    let mut raster = Raster::new(x.count, y.count, to_world, Box::new(cells));
    raster.band.unit_m = unit_m;
    Ok(raster)
}

/// `lines` are in steps of [`RESOLUTION`].
fn add_line(lines: &mut BTreeSet<i64>, coordinate: f64) -> Result<()> {
    let coordinate = coordinate.clamp(-MAX_COORDINATE, MAX_COORDINATE);
    lines.insert((coordinate / RESOLUTION).round() as i64);
    limits::RASTER_SIDE
        .check(lines.len())
        .map_err(|_| scattered())
}

fn scattered() -> ImportError {
    ImportError::new(
        "its points do not lie on a regular grid",
        "Make a grid of them in a GIS, and export it as GeoTIFF",
    )
}

/// Evenly spaced grid lines.
#[derive(Debug, Clone, Copy)]
struct GridAxis {
    first: f64,
    step: f64,
    count: usize,
}

impl GridAxis {
    fn through(lines: &BTreeSet<i64>) -> Result<Self> {
        let lines: Vec<f64> = lines.iter().map(|&line| line as f64 * RESOLUTION).collect();
        let gaps: Vec<f64> = lines.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let Some(min_gap) = gaps.iter().copied().reduce(f64::min) else {
            return Err(scattered());
        };
        // A wider gap is a whole number of steps: lines on which no point lies.
        let steps: f64 = gaps.iter().map(|gap| (gap / min_gap).round()).sum();
        // Scattered points with rounded coordinates lie on a grid too, but leave most of it empty.
        if steps > 2.0 * lines.len() as f64 {
            return Err(scattered());
        }
        let axis = Self {
            first: lines[0],
            step: gaps.iter().sum::<f64>() / steps,
            count: steps as usize + 1,
        };
        if !lines.iter().all(|&line| axis.has_line_at(line)) {
            return Err(scattered());
        }
        Ok(axis)
    }

    fn has_line_at(&self, coordinate: f64) -> bool {
        let steps = (coordinate - self.first) / self.step;
        (steps - steps.round()).abs() <= MAX_OFF_GRID
    }

    fn index_of(&self, coordinate: f64) -> usize {
        ((coordinate - self.first) / self.step).round() as usize
    }
}

#[derive(Debug)]
struct XyzCells {
    path: PathBuf,
    layout: XyzLayout,
    x: GridAxis,
    y: GridAxis,
}

impl CellReader for XyzCells {
    fn read(&self, window: &CellWindow, sink: &mut CellSink) -> Result<()> {
        let mut seen = CellSet::default();
        self.layout.for_each_point(&self.path, |point, height| {
            let column = self.x.index_of(point.x);
            let row = self.y.index_of(point.y);
            if let Some(height) = height
                && window.contains(column, row)
            {
                if !seen.insert(column, row) {
                    return Err(ImportError::new(
                        format!("it has two heights for {}, {}", point.x, point.y),
                        "Remove one of them",
                    ));
                }
                sink(column, row, height);
            }
            Ok(())
        })
    }
}

/// A set of cells at one bit each, as a window may have millions.
#[derive(Default)]
struct CellSet {
    /// By row and by group of 64 columns.
    bits: BTreeMap<(usize, usize), u64>,
}

impl CellSet {
    /// Returns whether the cell is new.
    fn insert(&mut self, column: usize, row: usize) -> bool {
        let bits = self.bits.entry((row, column / 64)).or_default();
        let bit = 1 << (column % 64);
        let is_new = *bits & bit == 0;
        *bits |= bit;
        is_new
    }
}
