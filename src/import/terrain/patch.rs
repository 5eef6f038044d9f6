//! Heights in memory, read from tiles that are cut from one grid.

use std::ops::Range;

use geo::{Coord, Rect};

use super::error::RasterResult;
use super::placed_tile::PlacedTile;
use super::raster::CellWindow;

/// If all other ground is higher than this, a height of exactly 0 is not the sea.
const WELL_ABOVE_SEA_M: f32 = 20.0;

/// A tile that is cut from the same grid as the main tile.
pub struct AlignedTile<'a> {
    pub placed: &'a PlacedTile<'a>,
    /// Where its first cell lies among the main tile's.
    pub offset: Coord,
}

/// A window in the cells of a main tile, which may reach past that tile.
pub struct HeightPatch {
    /// The main tile's (column, row) at which the patch starts.
    first: Coord,
    /// Each cell of the patch is the mean of `step` by `step` of the tile's.
    pub step: usize,
    pub columns: usize,
    rows: usize,
    /// Metres, row by row; NaN is a gap.
    pub heights: Vec<f32>,
}

impl HeightPatch {
    /// A patch of gaps over `cells`, coarse enough to have no more than `max_cells`.
    pub fn over(cells: Rect, max_cells: usize) -> Self {
        let first = Coord {
            x: cells.min().x.floor(),
            y: cells.min().y.floor(),
        };
        let across = cells.max().x.ceil() - first.x + 1.0;
        let down = cells.max().y.ceil() - first.y + 1.0;
        let step_for_area = (across * down / max_cells as f64).sqrt();
        let step_for_strip = across.max(down) / max_cells as f64;
        let step = step_for_area.max(step_for_strip).ceil().max(1.0);
        let columns = (across / step).max(1.0) as usize;
        let rows = (down / step).max(1.0) as usize;
        Self {
            first,
            step: step as usize,
            columns,
            rows,
            heights: vec![f32::NAN; columns * rows],
        }
    }

    /// From the main tile's (column, row) to the patch's.
    pub fn own_cell(&self, tile_cell: Coord) -> Coord {
        (tile_cell - self.first - self.to_centre()) / self.step as f64
    }

    /// The main tile's (column, row) at the centre of `heights[index]`.
    pub fn tile_cell(&self, index: usize) -> Coord {
        let own = Coord {
            x: (index % self.columns) as f64,
            y: (index / self.columns) as f64,
        };
        self.first + (own * self.step as f64 + self.to_centre())
    }

    /// From the first of the tile's cells in one of ours to their centre.
    fn to_centre(&self) -> Coord {
        let half = (self.step - 1) as f64 / 2.0;
        Coord { x: half, y: half }
    }

    pub fn read(&mut self, tiles: &[AlignedTile]) -> RasterResult<()> {
        if self.step == 1 {
            self.read_exact(tiles)
        } else {
            self.read_averaged(tiles)
        }
    }

    /// Where tiles overlap, the first has priority.
    fn read_exact(&mut self, tiles: &[AlignedTile]) -> RasterResult<()> {
        self.for_each_height(tiles, |_, cell, height| {
            if cell.is_nan() {
                *cell = height;
            }
        })
    }

    /// A cell that lacks any of its heights is a gap.
    fn read_averaged(&mut self, tiles: &[AlignedTile]) -> RasterResult<()> {
        let mut counts = vec![0_u32; self.heights.len()];
        self.for_each_height(tiles, |index, mean, height| {
            counts[index] = counts[index].saturating_add(1);
            if counts[index] == 1 {
                *mean = height;
            } else {
                *mean += (height - *mean) / counts[index] as f32;
            }
        })?;
        let is_sampled = tiles
            .iter()
            .any(|aligned| aligned.placed.tile.raster.cells.may_skip_cells());
        let min_count = if is_sampled { 1 } else { self.step * self.step };
        for (height, count) in self.heights.iter_mut().zip(counts) {
            if (count as usize) < min_count {
                *height = f32::NAN;
            }
        }
        Ok(())
    }

    /// Gives `visit` each height of the tiles, after the index and value of our cell that holds it.
    fn for_each_height(
        &mut self,
        tiles: &[AlignedTile],
        mut visit: impl FnMut(usize, &mut f32, f32),
    ) -> RasterResult<()> {
        for aligned in tiles {
            let tile = aligned.placed.tile;
            let start = self.first - aligned.offset;
            let window = CellWindow {
                columns: clipped_range(start.x, self.columns * self.step, tile.raster.columns),
                rows: clipped_range(start.y, self.rows * self.step, tile.raster.rows),
                step: self.step,
            };
            if window.is_empty() {
                continue;
            }
            tile.read(&window, &mut |column, row, height| {
                let own_column = (column as f64 - start.x) as usize / self.step;
                let own_row = (row as f64 - start.y) as usize / self.step;
                let index = own_row * self.columns + own_column;
                visit(index, &mut self.heights[index], height as f32);
            })
            .map_err(|error| error.within(&tile.name))?;
        }
        Ok(())
    }

    pub fn has_gaps(&self) -> bool {
        self.heights.iter().any(|height| height.is_nan())
    }

    /// A raster that was clipped without a nodata value has zeros round it, far below its ground.
    /// Makes gaps of such zeros, and returns whether there were any.
    pub fn clear_false_zeros(&mut self) -> bool {
        let others = self.heights.iter().copied().filter(|&height| height != 0.0);
        let lowest = others.fold(f32::NAN, f32::min);
        let has_false_zeros = lowest > WELL_ABOVE_SEA_M && self.heights.contains(&0.0);
        if has_false_zeros {
            for height in self.heights.iter_mut().filter(|height| **height == 0.0) {
                *height = f32::NAN;
            }
        }
        has_false_zeros
    }

    /// The height at the main tile's (column, row). It is bilinear, and level over the outer half
    /// of the last cell, so that a seam between tiles closes.
    pub fn sample(&self, tile_cell: Coord) -> Option<f32> {
        let at = self.own_cell(tile_cell);
        let columns = linear_weights(at.x, self.columns)?;
        let rows = linear_weights(at.y, self.rows)?;
        let mut height = 0.0;
        for (row, row_weight) in rows {
            for (column, column_weight) in columns {
                let corner = f64::from(self.heights[row * self.columns + column]);
                height += corner * row_weight * column_weight;
            }
        }
        Some(height as f32)
    }
}

/// The part of `count` cells from `start` that lies between 0 and `limit`.
fn clipped_range(start: f64, count: usize, limit: usize) -> Range<usize> {
    // A negative number becomes 0 when it is cast.
    let end = start + count as f64;
    (start as usize).min(limit)..(end as usize).min(limit)
}

/// The cells on either side of `at` along one axis, each with its weight.
fn linear_weights(at: f64, count: usize) -> Option<[(usize, f64); 2]> {
    let last = (count - 1) as f64;
    if !(-0.5..=last + 0.5).contains(&at) {
        return None;
    }
    let at = at.clamp(0.0, last);
    Some([
        (at.floor() as usize, 1.0 - at.fract()),
        (at.ceil() as usize, at.fract()),
    ])
}
