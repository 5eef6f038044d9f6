//! Ground heights under a site.

use std::sync::Arc;

use geo::{Coord, Rect};
use serde::{Deserialize, Serialize};

use super::height::AboveSea;

/// PROJ is asked for a point every so many metres. Between them, any map projection is
/// linear to within a millimetre.
const LATTICE_STEP_M: f64 = 50.0;
/// How far outside a grid, in its own steps, rounding may put a point on its edge.
const EDGE_TOLERANCE: f64 = 1e-6;

/// The ground under a site.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Terrain {
    /// No terrain file was given, which every output must say.
    #[default]
    Flat,
    Grid(Arc<HeightGrid>),
}

impl Terrain {
    /// The ground at `point`, or `None` where the terrain has a gap or has ended.
    pub fn height_at(&self, point: Coord) -> Option<AboveSea> {
        match self {
            Self::Flat => Some(AboveSea(0.0)),
            Self::Grid(grid) => grid.height_at(point),
        }
    }

    pub fn grid(&self) -> Option<&HeightGrid> {
        match self {
            Self::Flat => None,
            Self::Grid(grid) => Some(grid),
        }
    }

    /// Terrain with square cells of `spacing_m` that follows `height`; NaN is a gap.
    #[cfg(test)]
    pub fn from_fn(extent: Rect, spacing_m: f64, height: impl Fn(Coord) -> f64) -> Self {
        let columns = (extent.width() / spacing_m).ceil() as usize + 1;
        let rows = (extent.height() / spacing_m).ceil() as usize + 1;
        let heights = nodes(extent.min(), spacing_m, columns, rows)
            .map(|centre| height(centre) as f32)
            .collect();
        let to_cell = |point| Ok::<_, ()>((point - extent.min()) / spacing_m);
        let grid = HeightGrid::new("test".into(), extent, to_cell, columns, heights).unwrap();
        Self::Grid(Arc::new(grid))
    }
}

/// A window of a height raster. The cells are the source's own, as resampling would blur them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct HeightGrid {
    /// The file or files that the heights came from, for people.
    pub source: String,
    lattice: CellLattice,
    columns: usize,
    /// Metres, row by row; NaN is a gap. Stored apart from the rest.
    #[serde(skip)]
    pub heights: Vec<f32>,
}

/// The sides of a cell on the ground.
#[derive(Debug, Clone, Copy)]
pub struct CellSize {
    pub shorter_m: f64,
    pub longer_m: f64,
}

impl HeightGrid {
    /// `to_cell` gives the fractional (column, row) of a local point in or just beyond `extent`,
    /// with whole numbers at cell centres.
    pub fn new<E>(
        source: String,
        extent: Rect,
        to_cell: impl Fn(Coord) -> Result<Coord, E>,
        columns: usize,
        heights: Vec<f32>,
    ) -> Result<Self, E> {
        Ok(Self {
            source,
            lattice: CellLattice::new(extent, to_cell)?,
            columns,
            heights,
        })
    }

    pub fn cell_size(&self) -> CellSize {
        let east = self.lattice.cells_crossed(Coord { x: 1.0, y: 0.0 });
        let north = self.lattice.cells_crossed(Coord { x: 0.0, y: 1.0 });
        let width = east.x.hypot(north.x).recip();
        let height = east.y.hypot(north.y).recip();
        CellSize {
            shorter_m: width.min(height),
            longer_m: width.max(height),
        }
    }

    /// Bilinear between the four nearest cell centres.
    pub fn height_at(&self, point: Coord) -> Option<AboveSea> {
        let rows = self.heights.len().checked_div(self.columns)?;
        let cell = self.lattice.cell_at(point)?;
        let height: f64 = bilinear_weights(cell, self.columns, rows)?
            .into_iter()
            // A gap that has no weight must not spoil the sum.
            .filter(|node| node.weight > 0.0)
            .map(|node| f64::from(self.heights[node.index]) * node.weight)
            .sum();
        if !height.is_finite() {
            return None;
        }
        Some(AboveSea(height))
    }
}

/// Maps local metres to raster cells without PROJ, so that the planner can do so on any thread.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct CellLattice {
    /// The south-west node, in local metres.
    corner: Coord,
    columns: usize,
    /// The raster's fractional (column, row) at each node, row by row.
    cells: Vec<Coord>,
}

impl CellLattice {
    fn new<E>(extent: Rect, to_cell: impl Fn(Coord) -> Result<Coord, E>) -> Result<Self, E> {
        let columns = (extent.width() / LATTICE_STEP_M) as usize + 2;
        let rows = (extent.height() / LATTICE_STEP_M) as usize + 2;
        let cells = nodes(extent.min(), LATTICE_STEP_M, columns, rows)
            .map(to_cell)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            corner: extent.min(),
            columns,
            cells,
        })
    }

    fn cell_at(&self, point: Coord) -> Option<Coord> {
        let rows = self.cells.len().checked_div(self.columns)?;
        let at = (point - self.corner) / LATTICE_STEP_M;
        let mut cell = Coord::zero();
        for node in bilinear_weights(at, self.columns, rows)? {
            cell = cell + self.cells[node.index] * node.weight;
        }
        Some(cell)
    }

    /// How many columns and rows a short move in local metres crosses.
    fn cells_crossed(&self, step: Coord) -> Coord {
        let from = self.cell_at(self.corner).unwrap_or_default();
        let to = self.cell_at(self.corner + step).unwrap_or_default();
        to - from
    }
}

/// The nodes of a square grid, row by row.
fn nodes(first: Coord, step_m: f64, columns: usize, rows: usize) -> impl Iterator<Item = Coord> {
    (0..columns * rows).map(move |index| {
        let node = Coord {
            x: (index % columns) as f64,
            y: (index / columns) as f64,
        };
        first + node * step_m
    })
}

struct WeightedNode {
    index: usize,
    weight: f64,
}

/// The four nodes round `at`, if it lies within a grid that is stored row by row.
fn bilinear_weights(at: Coord, columns: usize, rows: usize) -> Option<[WeightedNode; 4]> {
    let x = Bracket::around(at.x, columns)?;
    let y = Bracket::around(at.y, rows)?;
    let node = |column: usize, row: usize, weight: f64| WeightedNode {
        index: row * columns + column,
        weight,
    };
    Some([
        node(x.before, y.before, (1.0 - x.share) * (1.0 - y.share)),
        node(x.after, y.before, x.share * (1.0 - y.share)),
        node(x.before, y.after, (1.0 - x.share) * y.share),
        node(x.after, y.after, x.share * y.share),
    ])
}

/// The grid lines on either side of a position along one axis.
struct Bracket {
    before: usize,
    after: usize,
    /// How far the position lies from `before` towards `after`, from 0 to 1.
    share: f64,
}

impl Bracket {
    fn around(at: f64, lines: usize) -> Option<Self> {
        let last = lines.checked_sub(1)?;
        if !(-EDGE_TOLERANCE..=last as f64 + EDGE_TOLERANCE).contains(&at) {
            return None;
        }
        let at = at.clamp(0.0, last as f64);
        let before = at as usize;
        Some(Self {
            before,
            after: (before + 1).min(last),
            share: at - before as f64,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn terrain(height: impl Fn(Coord) -> f64) -> Terrain {
        Terrain::from_fn(Rect::new((0.0, 0.0), (120.0, 80.0)), 10.0, height)
    }

    #[test]
    fn heights_between_cells_are_bilinear() {
        let saddle = terrain(|point| point.x * point.y / 100.0);
        let height = saddle.height_at(Coord { x: 73.0, y: 56.0 }).unwrap();
        assert!((height.0 - 40.88).abs() < 1e-6);
        let CellSize {
            shorter_m: shorter,
            longer_m: longer,
        } = saddle.grid().unwrap().cell_size();
        assert!((shorter - 10.0).abs() < 1e-9 && (longer - 10.0).abs() < 1e-9);
    }

    #[test]
    fn a_gap_or_the_outside_has_no_height() {
        let gap = Coord { x: 50.0, y: 50.0 };
        let holed = terrain(|point| if point == gap { f64::NAN } else { 7.0 });
        assert_eq!(holed.height_at((43.0, 57.0).into()), None);
        assert_eq!(holed.height_at((120.5, 10.0).into()), None);
        assert_eq!(holed.height_at((f64::NAN, 10.0).into()), None);
        assert_eq!(holed.height_at((120.0, 80.0).into()), Some(AboveSea(7.0)));
    }
}
