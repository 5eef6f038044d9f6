//! Joins tiles into one grid under a site.

use std::rc::Rc;

use geo::{Coord, Rect};

use super::raster::{Tile, Window};
use crate::import::coordinates::crs::transform;
use crate::import::error::{ImportError, Result};
use crate::import::limits::TERRAIN_CELLS;
use crate::import::names::listing;
use crate::import::shapes::extent::{extent, grown, joined};
use crate::site::{HeightGrid, LocalFrame, Transform};

/// A tile as seen from a site's frame.
pub struct Placed<'a> {
    pub tile: &'a Tile,
    inward: Rc<Transform>,
    /// The box round the wanted ground, in the tile's cells.
    wanted: Rect,
    /// The longer side of a cell.
    pub cell_m: f64,
}

impl<'a> Placed<'a> {
    /// `None` if the tile holds nothing of `area`.
    pub fn new(tile: &'a Tile, frame: LocalFrame, area: Rect) -> Result<Option<Self>> {
        let inward = transform(&frame.crs(), &tile.crs.definition)?;
        let mut placed = Self {
            tile,
            inward,
            wanted: area,
            cell_m: 0.0,
        };
        // Ground that a tile's projection cannot reach is far from the tile.
        let Ok(outline) = rim(area)
            .map(|point| placed.cell_at(point))
            .collect::<Result<Vec<_>>>()
        else {
            return Ok(None);
        };
        let Some(wanted) = extent(&outline)
            .filter(|wanted| overlap(grown(*wanted, 1.0), placed.cells()).is_some())
        else {
            return Ok(None);
        };
        let step = |x, y| {
            Ok::<_, ImportError>(
                placed.cell_at(area.center() + Coord { x, y })? - placed.cell_at(area.center())?,
            )
        };
        let (east, north) = (step(1.0, 0.0)?, step(0.0, 1.0)?);
        placed.cell_m = east.x.hypot(north.x).min(east.y.hypot(north.y)).recip();
        placed.wanted = wanted;
        Ok(Some(placed))
    }

    fn cell_at(&self, point: Coord) -> Result<Coord> {
        Ok(self.cell_of(self.inward.apply(point)?))
    }

    fn cell_of(&self, mut world: Coord) -> Coord {
        if self.tile.crs.unit_m.is_none() {
            // The tile's longitudes may run from 0 to 360, or on past 180.
            let middle = self.tile.raster.to_world.apply(self.cells().center());
            world.x += 360.0 * ((middle.x - world.x) / 360.0).round();
        }
        self.tile.to_cell.apply(world)
    }

    /// The box round the centres of its cells.
    fn cells(&self) -> Rect {
        let raster = &self.tile.raster;
        Rect::new(
            (0.0, 0.0),
            ((raster.columns - 1) as f64, (raster.rows - 1) as f64),
        )
    }

    /// Where the first cell of `other` lies among ours, if both are cut from one grid.
    fn offset_of(&self, other: &Self) -> Option<Coord> {
        const ALIGNED: f64 = 0.01;
        let ours = |cell: Coord| {
            self.tile
                .to_cell
                .apply(other.tile.raster.to_world.apply(cell))
        };
        let offset = ours(Coord::zero());
        let offset = Coord {
            x: offset.x.round(),
            y: offset.y.round(),
        };
        let far = other.cells().max() + Coord { x: 1.0, y: 1.0 };
        let fits = |cell: Coord| {
            (ours(cell) - cell - offset)
                .x
                .abs()
                .max((ours(cell) - cell - offset).y.abs())
                < ALIGNED
        };
        let is_aligned = [Coord::zero(), far, Coord { x: far.x, y: 0.0 }]
            .into_iter()
            .all(fits);
        (is_aligned && self.tile.crs.definition == other.tile.crs.definition).then_some(offset)
    }
}

/// Points round a box, enough to follow the bend of any projection.
fn rim(area: Rect) -> impl Iterator<Item = Coord> {
    let shares = [0.0, 0.25, 0.5, 0.75, 1.0];
    let grid = shares.into_iter().flat_map(move |x| {
        shares.map(|y| Coord {
            x: x * area.width(),
            y: y * area.height(),
        })
    });
    grid.map(move |step| area.min() + step)
}

fn overlap(a: Rect, b: Rect) -> Option<Rect> {
    let min = Coord {
        x: a.min().x.max(b.min().x),
        y: a.min().y.max(b.min().y),
    };
    let max = Coord {
        x: a.max().x.min(b.max().x),
        y: a.max().y.min(b.max().y),
    };
    (min.x <= max.x && min.y <= max.y).then(|| Rect::new(min, max))
}

/// A window in the cells of one tile, which may reach past that tile. Each of its own cells is the
/// mean of `step` by `step` of the tile's.
struct Sheet {
    first: Coord,
    step: usize,
    columns: usize,
    rows: usize,
    heights: Vec<f32>,
}

impl Sheet {
    fn over(cells: Rect, most_cells: usize) -> Self {
        let first = Coord {
            x: cells.min().x.floor(),
            y: cells.min().y.floor(),
        };
        let (across, down) = (
            cells.max().x.ceil() - first.x + 1.0,
            cells.max().y.ceil() - first.y + 1.0,
        );
        let step = (across * down / most_cells as f64)
            .sqrt()
            .max(across.max(down) / most_cells as f64)
            .ceil()
            .max(1.0);
        let (columns, rows) = (
            (across / step).max(1.0) as usize,
            (down / step).max(1.0) as usize,
        );
        Self {
            first,
            step: step as usize,
            columns,
            rows,
            heights: vec![f32::NAN; columns * rows],
        }
    }

    /// From the tile's cells to the sheet's.
    fn locate(&self, cell: Coord) -> Coord {
        let to_centre = (self.step - 1) as f64 / 2.0;
        (cell
            - self.first
            - Coord {
                x: to_centre,
                y: to_centre,
            })
            / self.step as f64
    }

    /// Reads tiles that are cut from the sheet's grid, each with the offset of its first cell.
    fn read(&mut self, tiles: &[(&Placed, Coord)]) -> Result<()> {
        let (step, columns) = (self.step, self.columns);
        let full = step * step;
        let mut counts = vec![0_u32; if step > 1 { self.heights.len() } else { 0 }];
        for (placed, offset) in tiles {
            let start = self.first - *offset;
            let range = |start: f64, count: usize, limit: usize| {
                (start as usize).min(limit)..((start + (count * step) as f64) as usize).min(limit)
            };
            let raster = &placed.tile.raster;
            let window = Window {
                columns: range(start.x, columns, raster.columns),
                rows: range(start.y, self.rows, raster.rows),
            };
            if window.columns.is_empty() || window.rows.is_empty() {
                continue;
            }
            let mut take = |column: usize, row: usize, height: f64| {
                let at = (row as f64 - start.y) as usize / step * columns
                    + (column as f64 - start.x) as usize / step;
                let mean = &mut self.heights[at];
                if let Some(count) = counts.get_mut(at) {
                    *count = count.saturating_add(1);
                    *mean = if *count == 1 {
                        height as f32
                    } else {
                        *mean + (height as f32 - *mean) / *count as f32
                    };
                } else if mean.is_nan() {
                    *mean = height as f32;
                }
            };
            placed
                .tile
                .read(&window, &mut take)
                .map_err(|error| error.within(placed.tile.name()))?;
        }
        let incomplete = self
            .heights
            .iter_mut()
            .zip(&counts)
            .filter(|(_, count)| (**count as usize) < full);
        incomplete.for_each(|(height, _)| *height = f32::NAN);
        Ok(())
    }

    /// A raster that was clipped without a nodata value has zeros round it, far below its ground.
    fn clear_false_zeros(&mut self) -> bool {
        const WELL_ABOVE_SEA_M: f32 = 20.0;
        let lowest = self
            .heights
            .iter()
            .copied()
            .filter(|&height| height != 0.0)
            .fold(f32::NAN, f32::min);
        let are_false = lowest > WELL_ABOVE_SEA_M && self.heights.contains(&0.0);
        self.heights
            .iter_mut()
            .filter(|height| are_false && **height == 0.0)
            .for_each(|height| *height = f32::NAN);
        are_false
    }

    /// Bilinear, and level over the outer half of the last cell, so that a seam closes.
    fn sample(&self, cell: Coord) -> Option<f32> {
        let at = self.locate(cell);
        let bracket = |at: f64, count: usize| {
            let last = (count - 1) as f64;
            let at = (-0.5..=last + 0.5)
                .contains(&at)
                .then(|| at.clamp(0.0, last))?;
            Some([
                (at.floor() as usize, 1.0 - at.fract()),
                (at.ceil() as usize, at.fract()),
            ])
        };
        let (across, down) = (bracket(at.x, self.columns)?, bracket(at.y, self.rows)?);
        let corners = down.iter().flat_map(|row| {
            across.map(|column| {
                f64::from(self.heights[row.0 * self.columns + column.0]) * row.1 * column.1
            })
        });
        Some(corners.sum::<f64>() as f32)
    }
}

/// The grid over `area`, in the cells of the first tile. Later tiles fill what earlier ones lack.
pub fn join(
    tiles: &[&Placed],
    area: Rect,
    warnings: &mut Vec<String>,
) -> Result<Option<HeightGrid>> {
    let Some(&main) = tiles.first() else {
        return Ok(None);
    };
    let (aligned, askew) = split(main, tiles);
    let Some(mut sheet) = sheet_for(main, &aligned, !askew.is_empty(), TERRAIN_CELLS) else {
        return Ok(None);
    };
    sheet.read(&aligned)?;
    if sheet.clear_false_zeros() {
        warnings.push(
            "Heights of exactly 0, far below the rest of the terrain, were taken as gaps.".into(),
        );
    }
    let mut rest = askew;
    while let Some(&other) = rest.first() {
        let (aligned, askew) = split(other, &rest);
        if let Some(mut patch) = sheet_for(other, &aligned, false, TERRAIN_CELLS / 2)
            .filter(|_| sheet.heights.iter().any(|h| h.is_nan()))
        {
            patch.read(&aligned)?;
            fill_gaps(&mut sheet, main, &patch, other)?;
        }
        rest = askew;
    }
    let names: Vec<String> = tiles.iter().map(|placed| placed.tile.name()).collect();
    let source = if let [only] = &names[..] {
        only.clone()
    } else {
        listing(names.iter().map(String::as_str)).replace('"', "")
    };
    if sheet.step > 1 {
        let cell_m = main.cell_m * sheet.step as f64;
        warnings.push(format!("{source} is too fine to hold whole, and was averaged into cells of {cell_m:.2} m. Anything narrower is smoothed away."));
    }
    let heights = std::mem::take(&mut sheet.heights);
    HeightGrid::new(
        source,
        area,
        |point| main.cell_at(point).map(|cell| sheet.locate(cell)),
        sheet.columns,
        heights,
    )
    .map(Some)
}

type Aligned<'a, 'b> = Vec<(&'a Placed<'b>, Coord)>;

/// The tiles that are cut from the same grid as `main`, and the others.
fn split<'a, 'b>(
    main: &Placed,
    tiles: &[&'a Placed<'b>],
) -> (Aligned<'a, 'b>, Vec<&'a Placed<'b>>) {
    let (mut aligned, mut askew) = (Vec::new(), Vec::new());
    for &other in tiles {
        match if std::ptr::eq(main.tile, other.tile) {
            Some(Coord::zero())
        } else {
            main.offset_of(other)
        } {
            Some(offset) => aligned.push((other, offset)),
            None => askew.push(other),
        }
    }
    (aligned, askew)
}

fn sheet_for(
    main: &Placed,
    aligned: &[(&Placed, Coord)],
    reaches_further: bool,
    most_cells: usize,
) -> Option<Sheet> {
    let held = aligned
        .iter()
        .map(|(placed, offset)| Rect::new(*offset, placed.cells().max() + *offset))
        .reduce(joined)?;
    let wanted = grown(main.wanted, 1.0);
    let cells = if reaches_further {
        wanted
    } else {
        overlap(wanted, held)?
    };
    Some(Sheet::over(cells, most_cells))
}

fn fill_gaps(sheet: &mut Sheet, main: &Placed, patch: &Sheet, other: &Placed) -> Result<()> {
    let (from, to) = (&main.tile.crs.definition, &other.tile.crs.definition);
    let conversion = if from == to {
        None
    } else {
        Some(transform(from, to)?)
    };
    let (step, to_centre) = (sheet.step as f64, (sheet.step - 1) as f64 / 2.0);
    for (at, height) in sheet
        .heights
        .iter_mut()
        .enumerate()
        .filter(|(_, height)| height.is_nan())
    {
        let cell = Coord {
            x: (at % sheet.columns) as f64 * step + to_centre,
            y: (at / sheet.columns) as f64 * step + to_centre,
        };
        let world = main.tile.raster.to_world.apply(sheet.first + cell);
        let world = conversion
            .as_ref()
            .map_or(Ok(world), |conversion| conversion.apply(world))?;
        *height = patch.sample(other.cell_of(world)).unwrap_or(f32::NAN);
    }
    Ok(())
}
