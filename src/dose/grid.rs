//! Square cells over the ground, in rows from the north-west corner as in a picture.

use std::ops::Range;

use geo::{Coord, LinesIter, MultiPolygon, Rect};

#[derive(Debug, Clone, Copy)]
pub struct DoseGrid {
    pub north_west: Coord,
    pub cell_m: f64,
    pub columns: usize,
    pub rows: usize,
}

impl DoseGrid {
    pub(super) fn covering(extent: Rect, cell_m: f64) -> Self {
        Self {
            north_west: Coord {
                x: extent.min().x,
                y: extent.max().y,
            },
            cell_m,
            columns: (extent.width() / cell_m).ceil() as usize,
            rows: (extent.height() / cell_m).ceil() as usize,
        }
    }

    pub(super) fn centre(&self, column: usize, row: usize) -> Coord {
        self.north_west
            + Coord {
                x: column as f64 + 0.5,
                y: -(row as f64 + 0.5),
            } * self.cell_m
    }

    pub(super) fn columns_between(&self, west: f64, east: f64) -> Range<usize> {
        self.centres_between(
            west - self.north_west.x,
            east - self.north_west.x,
            self.columns,
        )
    }

    pub(super) fn rows_between(&self, south: f64, north: f64) -> Range<usize> {
        self.centres_between(
            self.north_west.y - north,
            self.north_west.y - south,
            self.rows,
        )
    }

    fn centres_between(&self, from_m: f64, to_m: f64, count: usize) -> Range<usize> {
        let first_past = |metres: f64| ((metres / self.cell_m - 0.5).ceil() as usize).min(count);
        first_past(from_m)..first_past(to_m)
    }

    /// For each cell, whether its centre is on `ground`.
    pub(super) fn cells_within(&self, ground: &MultiPolygon) -> Vec<bool> {
        let mut crossings = vec![Vec::new(); self.rows];
        for side in ground.lines_iter() {
            for row in self.rows_between(side.start.y.min(side.end.y), side.start.y.max(side.end.y))
            {
                let share = (self.centre(0, row).y - side.start.y) / side.dy();
                crossings[row].push(side.start.x + share * side.dx());
            }
        }
        let mut cells = vec![false; self.columns * self.rows];
        for (row, crossings) in crossings.iter_mut().enumerate() {
            crossings.sort_by(f64::total_cmp);
            for pair in crossings.chunks_exact(2) {
                for column in self.columns_between(pair[0], pair[1]) {
                    cells[row * self.columns + column] = true;
                }
            }
        }
        cells
    }
}
