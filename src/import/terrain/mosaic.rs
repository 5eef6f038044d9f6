//! Joins tiles into one grid under a site.
//!
//! The grid has the cells of the first tile. Tiles that are cut from the same grid are copied into
//! it cell for cell. The others are resampled, and only into the gaps that are left.

use geo::{Coord, Rect};

use super::error::RasterResult;
use super::patch::{AlignedTile, HeightPatch};
use super::placed_tile::PlacedTile;
use super::request::GridRequest;
use super::suspicion::{MAX_TREE_HEIGHT_M, MIN_OPEN_GROUND_SHARE, share_where, value_range};
use crate::import::coordinates::crs::transform;
use crate::import::limits::TERRAIN_CELLS;
use crate::import::names::listing;
use crate::import::shapes::extent::{grown, joined};
use crate::site::HeightGrid;

/// The grid over the requested area. Later tiles fill what earlier ones lack.
pub fn join(
    tiles: &[&PlacedTile],
    request: &GridRequest,
    warnings: &mut Vec<String>,
) -> RasterResult<Option<HeightGrid>> {
    let Some(&main) = tiles.first() else {
        return Ok(None);
    };
    let (aligned, others) = split_by_alignment(main, tiles);
    let cells = if others.is_empty() {
        cells_held(main, &aligned)
    } else {
        Some(cells_wanted(main))
    };
    let Some(cells) = cells else {
        return Ok(None);
    };
    let mut patch = HeightPatch::over(cells, TERRAIN_CELLS);
    patch.read(&aligned)?;
    if !may_be_tree_heights(&patch, main, request) && patch.clear_false_zeros() {
        warnings.push(
            "Heights of exactly 0, far below the rest of the terrain, were taken as gaps.".into(),
        );
    }
    fill_gaps(&mut patch, main, others)?;

    let source = source_name(tiles);
    if patch.step > 1 {
        let cell_m = main.cell_m * patch.step as f64;
        warnings.push(format!(
            "{source} is too fine to hold whole, and was averaged into cells of {cell_m:.2} m. \
             Anything narrower is smoothed away."
        ));
    }
    let heights = std::mem::take(&mut patch.heights);
    let to_cell = |point| main.cell_at(point).map(|cell| patch.own_cell(cell));
    let grid = HeightGrid::new(source, request.area, to_cell, patch.columns, heights)?;
    Ok(Some(grid))
}

/// A map of tall trees has zeros too, but under the fields and not round them. They are kept, so
/// that it is recognised for what it is.
fn may_be_tree_heights(patch: &HeightPatch, main: &PlacedTile, request: &GridRequest) -> bool {
    let (min, max) = value_range(&patch.heights);
    let is_zero = |point| Some(patch.sample(main.cell_at(point).ok()?)? == 0.0);
    min == 0.0
        && max <= MAX_TREE_HEIGHT_M
        && share_where(&request.points, is_zero) >= MIN_OPEN_GROUND_SHARE
}

fn source_name(tiles: &[&PlacedTile]) -> String {
    if let [only] = tiles {
        return only.tile.name.clone();
    }
    listing(tiles.iter().map(|placed| placed.tile.name.as_str())).replace('"', "")
}

/// The tiles that are cut from the same grid as `main`, and the others.
fn split_by_alignment<'a>(
    main: &PlacedTile<'a>,
    tiles: &[&'a PlacedTile<'a>],
) -> (Vec<AlignedTile<'a>>, Vec<&'a PlacedTile<'a>>) {
    let mut aligned = Vec::new();
    let mut others = Vec::new();
    for &placed in tiles {
        match main.offset_of(placed) {
            Some(offset) => aligned.push(AlignedTile { placed, offset }),
            None => others.push(placed),
        }
    }
    (aligned, others)
}

/// With one cell to spare, for interpolating at the edge.
fn cells_wanted(main: &PlacedTile) -> Rect {
    grown(main.wanted, 1.0)
}

/// The wanted cells that lie within the box round the aligned tiles.
fn cells_held(main: &PlacedTile, aligned: &[AlignedTile]) -> Option<Rect> {
    let held = aligned
        .iter()
        .map(|tile| Rect::new(tile.offset, tile.placed.cells().max() + tile.offset))
        .reduce(joined)?;
    let wanted = cells_wanted(main);
    let min = Coord {
        x: wanted.min().x.max(held.min().x),
        y: wanted.min().y.max(held.min().y),
    };
    let max = Coord {
        x: wanted.max().x.min(held.max().x),
        y: wanted.max().y.min(held.max().y),
    };
    if min.x <= max.x && min.y <= max.y {
        Some(Rect::new(min, max))
    } else {
        None
    }
}

/// Fills the gaps of `patch` from tiles of other grids, one grid at a time.
fn fill_gaps<'a>(
    patch: &mut HeightPatch,
    main: &PlacedTile,
    mut others: Vec<&'a PlacedTile<'a>>,
) -> RasterResult<()> {
    while let Some(&other) = others.first()
        && patch.has_gaps()
    {
        let (aligned, rest) = split_by_alignment(other, &others);
        if let Some(cells) = cells_held(other, &aligned) {
            let mut filler = HeightPatch::over(cells, TERRAIN_CELLS / 2);
            filler.read(&aligned)?;
            filler.clear_false_zeros();
            resample_into_gaps(patch, main, &filler, other)?;
        }
        others = rest;
    }
    Ok(())
}

fn resample_into_gaps(
    patch: &mut HeightPatch,
    main: &PlacedTile,
    filler: &HeightPatch,
    other: &PlacedTile,
) -> RasterResult<()> {
    let from = &main.tile.crs.definition;
    let to = &other.tile.crs.definition;
    let conversion = if from == to {
        None
    } else {
        Some(transform(from, to)?)
    };
    for index in 0..patch.heights.len() {
        if !patch.heights[index].is_nan() {
            continue;
        }
        let mut world = main.tile.raster.to_world.apply(patch.tile_cell(index));
        if let Some(conversion) = &conversion {
            world = conversion.apply(world)?;
        }
        let height = filler.sample(other.cell_at_world(world));
        patch.heights[index] = height.unwrap_or(f32::NAN);
    }
    Ok(())
}
