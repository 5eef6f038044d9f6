//! Signs that a grid is not the height of the ground.
//!
//! The values under and around the fields count most, as a file may have any name. None of these
//! signs is proof, so each leads to a doubt that the crew can overrule.

use geo::{Coord, Intersects};

use super::request::GridRequest;
use super::subject::Subject;
use super::tile::Tile;
use super::walls::{HeightCut, Prominence, cuts_across};
use crate::import::error::{ImportError, Result};
use crate::import::names::tidy;
use crate::import::shapes::extent::{grown, joined};
use crate::site::HeightGrid;

/// An index varies by more than this between crop and bare soil.
const MIN_INDEX_SPREAD: f32 = 0.05;

/// Heights above the ground are about 0 on open ground, and hardly ever less.
const OPEN_GROUND_M: f64 = 0.5;
pub const MIN_OPEN_GROUND_SHARE: f64 = 0.25;
const MIN_TREE_HEIGHT_M: f32 = 3.0;
pub const MAX_TREE_HEIGHT_M: f32 = 120.0;
/// The edge of a wood is this steep even in a coarse grid.
const MIN_WOOD_EDGE_SLOPE: f64 = 0.6;

/// A map of slopes, in degrees or per cent, comes this near to 0 on some hilltop or valley floor.
const MAX_LEAST_SLOPE: f32 = 0.5;
const MAX_GREATEST_SLOPE: f32 = 200.0;
/// Where more of a grid than this is at its lowest value, that is the sea.
const MAX_SHARE_AT_LEAST_SLOPE: f64 = 0.02;

/// Real ground does not jump from exactly 0 to more than this with nothing between.
const MAX_STEP_FROM_SEA_M: f32 = 2.0;

/// 56°. The steepest vineyards are not so steep over half of their ground.
const MAX_FIELD_SLOPE: f64 = 1.5;

/// How near to a field or the home an object or a cliff counts.
const NEAR_M: f64 = 30.0;
/// The cuts go on beyond that, to find the far side of what stands there.
const CUT_REACH_M: f64 = 90.0;
/// In coarser cells, a rocky ridge looks like a row of trees, and no one tree is seen.
const MAX_CELL_FOR_OBJECTS_M: f64 = 15.0;
const MIN_CLIFF_SLOPE: f64 = 2.0;
const MIN_CLIFF_IN_FIELD_M: f64 = 5.0;
const MIN_CLIFF_NEAR_FIELD_M: f64 = 10.0;

const USE_TERRAIN_MODEL: &str = "For terrain, use a terrain model (DTM or DEM)";
const USE_BARE_GROUND: &str =
    "Use a model of the bare ground (DTM), and draw trees and buildings as obstacles";

#[derive(Debug, Clone)]
pub enum Suspicion {
    IndexRange,
    TreeHeights,
    TooSteep,
    SlopeRange,
    /// The description or unit that names another measure than height.
    DescribedOther(String),
    Unit(ImportError),
    ZerosUnderFields,
    Object(Prominence),
    Cliff(Prominence),
    /// The text completes "it is".
    NamedOther(&'static str),
    NamedSurface,
}

impl Suspicion {
    /// The gravest sign in `grid`, which was made from `tiles`.
    pub fn find(grid: &HeightGrid, tiles: &[&Tile], request: &GridRequest) -> Option<Self> {
        if has_index_range(grid) && !tiles.iter().all(|tile| is_known_to_hold_heights(tile)) {
            return Some(Self::IndexRange);
        }
        for tile in tiles {
            if let Some(Subject::Other(what)) = tile.subject {
                return Some(Self::NamedOther(what));
            }
            if let Some(measure) = tile.other_measure() {
                return Some(Self::DescribedOther(tidy(measure)));
            }
        }
        if has_tree_heights(grid, request)
            && !tiles.iter().all(|tile| may_have_ground_at_zero(tile))
        {
            return Some(Self::TreeHeights);
        }
        if is_too_steep(grid, request) {
            return Some(Self::TooSteep);
        }
        if has_zeros_under_fields(grid, request) {
            return Some(Self::ZerosUnderFields);
        }
        let may_lie_low = |tile: &&Tile| tile.has_stated_unit() || may_have_ground_at_zero(tile);
        if has_slope_range(grid) && !tiles.iter().all(may_lie_low) {
            return Some(Self::SlopeRange);
        }
        if let Some(doubt) = tiles.iter().find_map(|tile| tile.unit_doubt()) {
            return Some(Self::Unit(doubt.clone()));
        }
        let area = grown(request.places.iter().copied().reduce(joined)?, CUT_REACH_M);
        let cuts: Vec<HeightCut> = cuts_across(grid, area).collect();
        let shows_objects = shows_objects(grid.cell_size().longer_m);
        if shows_objects && let Some(object) = object_near(&cuts, request) {
            return Some(Self::Object(object));
        }
        if let Some(cliff) = cliff_near(&cuts, request) {
            return Some(Self::Cliff(cliff));
        }
        let is_named_surface = tiles.iter().any(|t| t.subject == Some(Subject::Surface));
        if shows_objects && is_named_surface {
            return Some(Self::NamedSurface);
        }
        None
    }

    /// Whether the values seem to be no heights above sea at all. A flat plan is then nearer the
    /// truth than one that follows them.
    pub fn rules_out_terrain(&self) -> bool {
        match self {
            Self::IndexRange
            | Self::TreeHeights
            | Self::TooSteep
            | Self::SlopeRange
            | Self::NamedOther(_)
            | Self::DescribedOther(_) => true,
            Self::ZerosUnderFields
            | Self::Object(_)
            | Self::Cliff(_)
            | Self::NamedSurface
            | Self::Unit(_) => false,
        }
    }

    /// The cause and the remedy, for a grid that came from `source`.
    pub fn explain(&self, source: &str, request: &GridRequest) -> Result<ImportError> {
        let error = match self {
            Self::IndexRange => ImportError::new(
                "its values here all lie between -1 and 1, like those of a vegetation index (NDVI)",
                format!("{USE_TERRAIN_MODEL}. If this is one, set site.terrain_unit = \"m\""),
            ),
            Self::TreeHeights => ImportError::new(
                "it is 0 on open ground and rises steeply from there, like a map of tree heights",
                USE_TERRAIN_MODEL,
            ),
            Self::TooSteep => ImportError::new(
                "as heights, its values would make most of the fields steeper than any farmland",
                USE_TERRAIN_MODEL,
            ),
            Self::SlopeRange => ImportError::new(
                "its values here come close to 0 but never go below, like those of a map of slopes",
                format!("{USE_TERRAIN_MODEL}. If this is one, set site.terrain_unit = \"m\""),
            ),
            Self::DescribedOther(measure) => ImportError::new(
                format!("its values are described as \"{measure}\", not as heights"),
                USE_TERRAIN_MODEL,
            ),
            Self::Unit(doubt) => doubt.clone(),
            Self::ZerosUnderFields => ImportError::new(
                "it has heights of exactly 0 here, well below all its others, which may be gaps",
                "Use terrain that covers the whole site",
            ),
            Self::Object(Prominence { at, height_m }) => ImportError::new(
                format!(
                    "it looks like a surface model (DSM), with trees or buildings on the ground: \
                     something stands {height_m:.0} m high"
                ),
                USE_BARE_GROUND,
            )
            .at(request.to_wgs84(*at)?),
            Self::Cliff(Prominence { at, height_m }) => ImportError::new(
                format!(
                    "it has a sheer step of {height_m:.0} m, which may be the edge of a wood in a \
                     surface model (DSM), or a fault in the file"
                ),
                USE_BARE_GROUND,
            )
            .at(request.to_wgs84(*at)?),
            Self::NamedOther(what) => ImportError::new(
                format!("by its name it is {what}, not the height of the ground"),
                format!("{USE_TERRAIN_MODEL}. If this is one, rename it"),
            ),
            Self::NamedSurface => ImportError::new(
                "it is called a surface model (DSM), which has the tops of crops, trees and \
                 buildings in place of the ground",
                USE_BARE_GROUND,
            ),
        };
        Ok(error.within(source))
    }
}

/// Whether a surface model with such cells differs from the ground. The world's coarse elevation
/// models are all surface models, and the planner warns of their coarseness.
pub fn shows_objects(cell_m: f64) -> bool {
    cell_m <= MAX_CELL_FOR_OBJECTS_M
}

fn is_known_to_hold_heights(tile: &Tile) -> bool {
    tile.has_stated_unit() || tile.is_local || tile.subject == Some(Subject::BareGround)
}

/// Land by the sea, or a survey that counts from a point on the site.
fn may_have_ground_at_zero(tile: &Tile) -> bool {
    tile.is_local || tile.subject.is_some_and(Subject::is_terrain)
}

/// The lowest and the highest value. They are NaN if there is none.
pub fn value_range(heights: &[f32]) -> (f32, f32) {
    let min = heights.iter().copied().fold(f32::NAN, f32::min);
    let max = heights.iter().copied().fold(f32::NAN, f32::max);
    (min, max)
}

fn has_index_range(grid: &HeightGrid) -> bool {
    let (min, max) = value_range(&grid.heights);
    min >= -1.0 && max <= 1.0 && max - min > MIN_INDEX_SPREAD
}

fn has_slope_range(grid: &HeightGrid) -> bool {
    let (min, max) = value_range(&grid.heights);
    if !(0.0..=MAX_LEAST_SLOPE).contains(&min) || !(1.0..=MAX_GREATEST_SLOPE).contains(&max) {
        return false;
    }
    let known = grid.heights.iter().filter(|value| !value.is_nan()).count();
    let lowest = grid.heights.iter().filter(|&&value| value == min).count();
    lowest as f64 <= MAX_SHARE_AT_LEAST_SLOPE * known as f64
}

fn has_tree_heights(grid: &HeightGrid, request: &GridRequest) -> bool {
    let (min, max) = value_range(&grid.heights);
    let starts_at_0 = f64::from(min).abs() <= OPEN_GROUND_M;
    if !starts_at_0 || !(MIN_TREE_HEIGHT_M..=MAX_TREE_HEIGHT_M).contains(&max) {
        return false;
    }
    let is_open = |point: Coord| Some(grid.height_at(point)?.0 <= OPEN_GROUND_M);
    share_where(&request.points, is_open) >= MIN_OPEN_GROUND_SHARE
        && cuts_across(grid, request.area).any(|cut| cut.max_slope() > MIN_WOOD_EDGE_SLOPE)
}

fn has_zeros_under_fields(grid: &HeightGrid, request: &GridRequest) -> bool {
    let is_zero = |point: Coord| Some(grid.height_at(point)?.0 == 0.0);
    let others = grid.heights.iter().copied().filter(|&height| height != 0.0);
    share_where(&request.points, is_zero) > 0.0
        && others.fold(f32::NAN, f32::min) > MAX_STEP_FROM_SEA_M
}

fn is_too_steep(grid: &HeightGrid, request: &GridRequest) -> bool {
    let is_steep = |point: Coord| Some(slope_at(grid, point)? > MAX_FIELD_SLOPE);
    !request.fields.is_empty() && share_where(&request.points, is_steep) > 0.5
}

/// Over one metre.
fn slope_at(grid: &HeightGrid, point: Coord) -> Option<f64> {
    let here = grid.height_at(point)?.0;
    let east = grid.height_at(point + Coord { x: 1.0, y: 0.0 })?.0;
    let north = grid.height_at(point + Coord { x: 0.0, y: 1.0 })?.0;
    Some((east - here).hypot(north - here))
}

/// The share of the points that pass `test`, among those for which it has an answer.
pub fn share_where(points: &[Coord], test: impl Fn(Coord) -> Option<bool>) -> f64 {
    let answers: Vec<bool> = points.iter().filter_map(|&point| test(point)).collect();
    let passed = answers.iter().filter(|&&answer| answer).count();
    passed as f64 / answers.len().max(1) as f64
}

/// The tallest.
fn object_near(cuts: &[HeightCut], request: &GridRequest) -> Option<Prominence> {
    cuts.iter()
        .flat_map(HeightCut::objects)
        .filter(|object| is_near(object.at, request))
        .max_by(|a, b| a.height_m.total_cmp(&b.height_m))
}

fn cliff_near(cuts: &[HeightCut], request: &GridRequest) -> Option<Prominence> {
    cuts.iter()
        .flat_map(|cut| cut.cliffs(MIN_CLIFF_SLOPE))
        .filter(|cliff| cliff.height_m >= MIN_CLIFF_IN_FIELD_M && is_near(cliff.at, request))
        .find(|cliff| {
            cliff.height_m >= MIN_CLIFF_NEAR_FIELD_M
                || request
                    .fields
                    .iter()
                    .any(|field| field.intersects(&cliff.at))
        })
}

fn is_near(point: Coord, request: &GridRequest) -> bool {
    let mut places = request.places.iter();
    places.any(|&place| grown(place, NEAR_M).intersects(&point))
}
