//! A tile as seen from a site: which of its cells lie under the site, and how large they are.

use std::rc::Rc;

use geo::{Coord, Intersects, Rect};

use super::tile::Tile;
use crate::import::coordinates::crs::transform;
use crate::import::error::Result;
use crate::import::shapes::extent::{extent, grown};
use crate::site::{LocalFrame, Transform};

/// Two tiles are cut from one grid if their cells agree to this share of a cell.
const MAX_MISALIGNMENT: f64 = 0.01;

pub struct PlacedTile<'a> {
    pub tile: &'a Tile,
    /// From the site's local metres to the tile's coordinates.
    from_site: Rc<Transform>,
    /// The box round the wanted ground, in the tile's cells.
    pub wanted: Rect,
    /// The longer side of a cell.
    pub cell_m: f64,
}

impl<'a> PlacedTile<'a> {
    /// `None` if the tile holds nothing of `area`.
    pub fn new(tile: &'a Tile, frame: LocalFrame, area: Rect) -> Result<Option<Self>> {
        let mut placed = Self {
            tile,
            from_site: transform(&frame.crs(), &tile.crs.definition)?,
            wanted: area,
            cell_m: 0.0,
        };
        let Some(wanted) = placed.cells_under(area) else {
            return Ok(None);
        };
        if !grown(wanted, 1.0).intersects(&placed.cells()) {
            return Ok(None);
        }
        placed.wanted = wanted;
        placed.cell_m = placed.longer_cell_side_m(area.center())?;
        Ok(Some(placed))
    }

    /// `None` if the tile's projection cannot reach `area`, which is then far from the tile.
    fn cells_under(&self, area: Rect) -> Option<Rect> {
        // Five points to a side are enough to follow the bend of any projection.
        const SHARES: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];
        let mut cells = Vec::new();
        for across in SHARES {
            for up in SHARES {
                let step = Coord {
                    x: across * area.width(),
                    y: up * area.height(),
                };
                cells.push(self.cell_at(area.min() + step).ok()?);
            }
        }
        extent(&cells)
    }

    fn longer_cell_side_m(&self, at: Coord) -> Result<f64> {
        let here = self.cell_at(at)?;
        let east = self.cell_at(at + Coord { x: 1.0, y: 0.0 })? - here;
        let north = self.cell_at(at + Coord { x: 0.0, y: 1.0 })? - here;
        let columns_per_m = east.x.hypot(north.x);
        let rows_per_m = east.y.hypot(north.y);
        Ok(columns_per_m.min(rows_per_m).recip())
    }

    /// The fractional (column, row) of a point in local metres.
    pub fn cell_at(&self, point: Coord) -> Result<Coord> {
        Ok(self.cell_at_world(self.from_site.apply(point)?))
    }

    /// The fractional (column, row) of a point in the tile's own coordinates.
    pub fn cell_at_world(&self, mut world: Coord) -> Coord {
        let is_in_degrees = self.tile.crs.unit_m.is_none();
        if is_in_degrees {
            // The tile's longitudes may run from 0 to 360, or on past 180.
            let middle = self.tile.raster.to_world.apply(self.cells().center());
            world.x += 360.0 * ((middle.x - world.x) / 360.0).round();
        }
        self.tile.to_cell.apply(world)
    }

    /// The box round the centres of its cells.
    pub fn cells(&self) -> Rect {
        let last = Coord {
            x: (self.tile.raster.columns - 1) as f64,
            y: (self.tile.raster.rows - 1) as f64,
        };
        Rect::new(Coord::zero(), last)
    }

    /// Where the first cell of `other` lies among ours, if both are cut from one grid.
    pub fn offset_of(&self, other: &Self) -> Option<Coord> {
        if std::ptr::eq(self.tile, other.tile) {
            return Some(Coord::zero());
        }
        if self.tile.crs.definition != other.tile.crs.definition {
            return None;
        }
        let first = self.cell_under(other, Coord::zero());
        let offset = Coord {
            x: first.x.round(),
            y: first.y.round(),
        };
        let far = other.cells().max() + Coord { x: 1.0, y: 1.0 };
        let corners = [Coord::zero(), far, Coord { x: far.x, y: 0.0 }];
        let is_aligned = corners.into_iter().all(|corner| {
            let error = self.cell_under(other, corner) - corner - offset;
            error.x.abs().max(error.y.abs()) < MAX_MISALIGNMENT
        });
        if is_aligned { Some(offset) } else { None }
    }

    /// Our (column, row) under a cell of a tile in the same coordinate system.
    fn cell_under(&self, other: &Self, cell: Coord) -> Coord {
        let world = other.tile.raster.to_world.apply(cell);
        self.tile.to_cell.apply(world)
    }
}
