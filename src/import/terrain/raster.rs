//! A terrain file of any format: where its cells lie, and a way to read some of them.

use std::fmt::Debug;
use std::ops::Range;

use geo::{AffineTransform, Coord};

use crate::import::error::Result;

/// These mark gaps even where they are not declared, and would pass for heights once scaled.
const LOW_GAP_MARKERS: [f64; 3] = [-9_999.0, -32_767.0, -32_768.0];

/// What a file states about itself. Its cells are read only when they are needed.
#[derive(Debug)]
pub struct Raster {
    pub columns: usize,
    pub rows: usize,
    /// From (column, row), whole at cell centres, to the file's coordinates.
    pub to_world: AffineTransform,
    pub crs: Option<String>,
    /// The file states a system in a form that only GDAL understands.
    pub has_unread_crs: bool,
    pub band: RasterBand,
    pub cells: Box<dyn CellReader>,
    /// What the file holds that was passed over, each as a clause with a full stop.
    pub warnings: Vec<String>,
}

impl Raster {
    /// A raster that states nothing but its size and placement.
    pub fn new(
        columns: usize,
        rows: usize,
        to_world: AffineTransform,
        cells: Box<dyn CellReader>,
    ) -> Self {
        Self {
            columns,
            rows,
            to_world,
            crs: None,
            has_unread_crs: false,
            band: RasterBand::default(),
            cells,
            warnings: Vec::new(),
        }
    }

    /// Whether `other` puts every cell within half a cell of where it is now.
    pub fn is_placed_like(&self, other: &AffineTransform) -> bool {
        let cell = self.to_world.a().hypot(self.to_world.d());
        let corners = [(0, 0), (self.columns, 0), (0, self.rows)];
        corners.into_iter().all(|(column, row)| {
            let corner = Coord::from((column as f64, row as f64));
            let shift = self.to_world.apply(corner) - other.apply(corner);
            shift.x.hypot(shift.y) <= cell / 2.0
        })
    }
}

/// What the stored values mean: a height is `value * scale + offset`, in the unit.
#[derive(Debug, Clone, Default)]
pub struct RasterBand {
    pub nodata: Option<f64>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    pub unit_m: Option<f64>,
    /// A unit in free text, outside the place that the format has for one.
    pub noted_unit: Option<String>,
    /// What the values are, in the words of the program that wrote them.
    pub description: Option<String>,
    /// Its cells have one byte each, as those of a grey picture do.
    pub is_one_byte: bool,
}

impl RasterBand {
    /// Takes over all that `other` states.
    pub fn update(&mut self, other: Self) {
        self.nodata = other.nodata.or(self.nodata);
        self.scale = other.scale.or(self.scale);
        self.offset = other.offset.or(self.offset);
        self.unit_m = other.unit_m.or(self.unit_m);
        self.noted_unit = other.noted_unit.or(self.noted_unit.take());
        self.description = other.description.or(self.description.take());
    }

    /// Whether both state a scale or a unit, and differ in it.
    pub fn contradicts(&self, other: &Self) -> bool {
        let both_are_scaled = self.is_scaled() && other.is_scaled();
        let units_differ = match (self.unit_m, other.unit_m) {
            (Some(ours), Some(theirs)) => units_differ(ours, theirs),
            _ => false,
        };
        units_differ || (both_are_scaled && !self.is_scaled_like(other))
    }

    pub fn is_scaled(&self) -> bool {
        self.scale.is_some() || self.offset.is_some()
    }

    pub fn is_scaled_like(&self, other: &Self) -> bool {
        let scale_ratio = self.scale.unwrap_or(1.0) / other.scale.unwrap_or(1.0);
        let offset_gap = self.offset.unwrap_or(0.0) - other.offset.unwrap_or(0.0);
        (scale_ratio - 1.0).abs() < 1e-6 && offset_gap.abs() < 1e-3
    }

    pub fn is_nodata(&self, stored: f64) -> bool {
        // Writers round the nodata value of a single-precision band in various ways.
        self.nodata.map(|nodata| nodata as f32) == Some(stored as f32)
    }

    /// The height that a stored value stands for, in the band's unit. `None` is a gap.
    pub fn height_of(&self, stored: f64) -> Option<f64> {
        // An offset can bring any stored value up to a true height.
        let is_marker = self.offset.unwrap_or(0.0) == 0.0 && LOW_GAP_MARKERS.contains(&stored);
        if is_marker || self.is_nodata(stored) {
            return None;
        }
        Some(stored * self.scale.unwrap_or(1.0) + self.offset.unwrap_or(0.0))
    }
}

/// The international foot and the US survey foot count as the same.
pub fn units_differ(a_m: f64, b_m: f64) -> bool {
    (a_m / b_m - 1.0).abs() > 1e-3
}

/// A rectangle of cells.
#[derive(Debug, Clone, PartialEq)]
pub struct CellWindow {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    /// One cell in this many, along each side, is enough. See [`CellReader::may_skip_cells`].
    pub step: usize,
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

    /// Whether `read` may give only as many cells, evenly spread, as the window's `step` asks for.
    fn may_skip_cells(&self) -> bool {
        false
    }
}

/// The placement of a grid that is not rotated. `first` is the centre of the first cell.
pub fn unrotated(first: Coord, step_x: f64, step_y: f64) -> AffineTransform {
    AffineTransform::new(step_x, 0.0, first.x, 0.0, step_y, first.y)
}

/// The placement in GDAL's six numbers, which count from the first cell's corner.
pub fn from_geotransform([x, a, b, y, d, e]: [f64; 6]) -> AffineTransform {
    centred(AffineTransform::new(a, b, x, d, e, y))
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
