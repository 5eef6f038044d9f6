//! Ground heights under a site.

use std::sync::Arc;

use geo::{Coord, Rect};
use serde::{Deserialize, Serialize};

use super::AboveSea;

/// PROJ is asked for a point every so many metres. Between them, any map projection is
/// linear to within a millimetre.
const LATTICE_STEP_M: f64 = 50.0;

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
        let count = |span: f64| (span / spacing_m).ceil() as usize + 1;
        let (columns, rows) = (count(extent.width()), count(extent.height()));
        let centre = |cell: usize| {
            extent.min()
                + Coord::from(((cell % columns) as f64, (cell / columns) as f64)) * spacing_m
        };
        let heights = (0..columns * rows)
            .map(|cell| height(centre(cell)) as f32)
            .collect();
        let to_cell = |point| Ok::<_, ()>((point - extent.min()) / spacing_m);
        Self::Grid(Arc::new(
            HeightGrid::new("test".into(), extent, to_cell, columns, heights).unwrap(),
        ))
    }
}

/// A window of a height raster. The cells are the source's own, as resampling would blur them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct HeightGrid {
    /// The file or files that the heights came from, for people.
    pub source: String,
    lattice: Lattice,
    columns: usize,
    /// Metres, row by row; NaN is a gap. Stored apart from the rest.
    #[serde(skip)]
    pub heights: Vec<f32>,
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
            lattice: Lattice::new(extent, to_cell)?,
            columns,
            heights,
        })
    }

    /// The shorter and the longer side of a cell on the ground, in metres.
    pub fn cell_size_m(&self) -> (f64, f64) {
        let cell = |dx, dy| {
            self.lattice
                .cell_at(self.lattice.corner + Coord { x: dx, y: dy })
                .unwrap_or_default()
        };
        let (east, north) = (
            cell(1.0, 0.0) - cell(0.0, 0.0),
            cell(0.0, 1.0) - cell(0.0, 0.0),
        );
        let (width, height) = (east.x.hypot(north.x).recip(), east.y.hypot(north.y).recip());
        (width.min(height), width.max(height))
    }

    /// Bilinear between the four nearest cell centres.
    pub fn height_at(&self, point: Coord) -> Option<AboveSea> {
        let rows = self.heights.len().checked_div(self.columns)?;
        let corners = corners(self.lattice.cell_at(point)?, self.columns, rows)?;
        let height: f64 = corners
            .into_iter()
            .filter(|&(_, weight)| weight > 0.0)
            .map(|(index, weight)| f64::from(self.heights[index]) * weight)
            .sum();
        height.is_finite().then_some(AboveSea(height))
    }
}

/// Maps local metres to raster cells without PROJ, so that the planner can do so on any thread.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Lattice {
    corner: Coord,
    columns: usize,
    cells: Vec<Coord>,
}

impl Lattice {
    fn new<E>(extent: Rect, to_cell: impl Fn(Coord) -> Result<Coord, E>) -> Result<Self, E> {
        let count = |span: f64| (span / LATTICE_STEP_M) as usize + 2;
        let (columns, rows) = (count(extent.width()), count(extent.height()));
        let cells = (0..rows)
            .flat_map(|row| {
                (0..columns).map(move |column| Coord {
                    x: column as f64,
                    y: row as f64,
                })
            })
            .map(|node| to_cell(extent.min() + node * LATTICE_STEP_M))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            corner: extent.min(),
            columns,
            cells,
        })
    }

    fn cell_at(&self, point: Coord) -> Option<Coord> {
        let rows = self.cells.len().checked_div(self.columns)?;
        let corners = corners((point - self.corner) / LATTICE_STEP_M, self.columns, rows)?;
        Some(
            corners
                .into_iter()
                .fold(Coord::zero(), |sum, (index, weight)| {
                    sum + self.cells[index] * weight
                }),
        )
    }
}

/// The indices and bilinear weights of the four nodes round `at`, if it lies among the nodes.
fn corners(at: Coord, columns: usize, rows: usize) -> Option<[(usize, f64); 4]> {
    let (left, right, across) = neighbours(at.x, columns)?;
    let (top, bottom, down) = neighbours(at.y, rows)?;
    Some([
        (top * columns + left, (1.0 - across) * (1.0 - down)),
        (top * columns + right, across * (1.0 - down)),
        (bottom * columns + left, (1.0 - across) * down),
        (bottom * columns + right, across * down),
    ])
}

fn neighbours(at: f64, count: usize) -> Option<(usize, usize, f64)> {
    const ROUNDING: f64 = 1e-6;
    let last = count.checked_sub(1)?;
    if !(-ROUNDING..=last as f64 + ROUNDING).contains(&at) {
        return None;
    }
    let at = at.clamp(0.0, last as f64);
    let before = at as usize;
    Some((before, (before + 1).min(last), at - before as f64))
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
        let (shorter, longer) = saddle.grid().unwrap().cell_size_m();
        assert!((shorter - 10.0).abs() < 1e-9 && (longer - 10.0).abs() < 1e-9);
    }

    #[test]
    fn a_gap_or_the_outside_has_no_height() {
        let holed = terrain(|point| {
            if point == (Coord { x: 50.0, y: 50.0 }) {
                f64::NAN
            } else {
                7.0
            }
        });
        assert_eq!(holed.height_at(Coord { x: 43.0, y: 57.0 }), None);
        assert_eq!(holed.height_at(Coord { x: 120.5, y: 10.0 }), None);
        assert_eq!(
            holed.height_at(Coord {
                x: f64::NAN,
                y: 10.0
            }),
            None
        );
        assert_eq!(
            holed.height_at(Coord { x: 120.0, y: 80.0 }),
            Some(AboveSea(7.0))
        );
    }
}
