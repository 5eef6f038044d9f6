//! A terrain file of any format: where its cells lie, and a way to read some of them.

use std::fmt::Debug;
use std::ops::Range;

use geo::{AffineTransform, Coord};

use crate::import::error::Result;

/// What a file states about itself. Its cells are read only when they are needed.
#[derive(Debug)]
pub struct Raster {
    pub columns: usize,
    pub rows: usize,
    /// From (column, row), whole at cell centres, to the file's coordinates.
    pub to_world: AffineTransform,
    pub crs: Option<String>,
    pub band: RasterBand,
    pub cells: Box<dyn CellReader>,
}

/// What the stored values mean: a height is `value * scale + offset`, in the unit.
#[derive(Debug, Clone, Default)]
pub struct RasterBand {
    pub nodata: Option<f64>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    pub unit_m: Option<f64>,
}

impl RasterBand {
    /// The height that a stored value stands for, in the band's unit. `None` is a gap.
    pub fn height_of(&self, stored: f64) -> Option<f64> {
        // Writers round the nodata value of a single-precision band in various ways.
        if self.nodata.map(|nodata| nodata as f32) == Some(stored as f32) {
            return None;
        }
        Some(stored * self.scale.unwrap_or(1.0) + self.offset.unwrap_or(0.0))
    }
}

/// A rectangle of cells.
#[derive(Debug, Clone, PartialEq)]
pub struct CellWindow {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl CellWindow {
    pub fn contains(&self, column: usize, row: usize) -> bool {
        self.columns.contains(&column) && self.rows.contains(&row)
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty() || self.rows.is_empty()
    }
}

/// Takes the column, row and value of a cell.
pub type CellSink<'a> = dyn FnMut(usize, usize, f64) + 'a;

pub trait CellReader: Debug + Send + Sync {
    /// Gives `sink` the stored value of each cell of the window that has one, once.
    fn read(&self, window: &CellWindow, sink: &mut CellSink) -> Result<()>;
}

/// The placement of a grid that is not rotated. `first` is the centre of the first cell.
pub fn unrotated(first: Coord, step_x: f64, step_y: f64) -> AffineTransform {
    AffineTransform::new(step_x, 0.0, first.x, 0.0, step_y, first.y)
}

/// Changes a placement that counts from the first cell's corner to count from its centre.
pub fn centred(from_corner: AffineTransform) -> AffineTransform {
    let first = from_corner.apply(Coord { x: 0.5, y: 0.5 });
    AffineTransform::new(
        from_corner.a(),
        from_corner.b(),
        first.x,
        from_corner.d(),
        from_corner.e(),
        first.y,
    )
}
