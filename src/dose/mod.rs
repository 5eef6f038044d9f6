//! Lays released litres on the ground, and judges them against the rate.
//!
//! `docs/developers/dose.md` describes the method.

mod band;
mod grid;
mod segment;
#[cfg(test)]
mod tests;

use geo::{BooleanOps, Buffer, Coord, MultiPolygon, Rect, Vector2DOps, unary_union};

pub use self::grid::DoseGrid;
pub use self::segment::SprayedSegment;
use crate::planner::SpraySettings;
use crate::site::Site;

/// Ground is on rate within this share of the rate.
pub const TOLERANCE: f64 = 0.15;
/// The band thins out at its sides, so ground this near to an edge is not judged.
const RIM_M: f64 = 1.0;
/// A larger job is sampled more coarsely, which keeps the time and the picture small.
const MAX_CELLS_ACROSS: f64 = 600.0;
const MIN_CELL_M: f64 = 0.4;
/// A coarse grid misses the peaks, so this many of the wettest places are looked at closely.
const MAX_CLOSE_LOOKS: usize = 48;

/// The shares are per cent of the ground that is judged.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DoseFigures {
    pub on_rate_pct: f64,
    pub under_half_pct: f64,
    pub over_one_and_a_half_pct: f64,
    /// The highest dose, as a multiple of the rate.
    pub worst_dose: f64,
}

pub struct DoseMap {
    pub grid: DoseGrid,
    /// For each cell, the dose as a multiple of the rate.
    pub doses: Vec<f64>,
    /// For each cell, whether it is meant to be sprayed.
    pub is_target: Vec<bool>,
    /// `None` if no ground is wide enough to be judged.
    pub figures: Option<DoseFigures>,
}

impl DoseMap {
    /// `segments` are in the order flown. `None` for a site without fields.
    pub fn new(site: &Site, spray: &SpraySettings, segments: &[SprayedSegment]) -> Option<Self> {
        let extent = widened(site.extent()?, spray.width_m);
        let cell_m = (extent.width().max(extent.height()) / MAX_CELLS_ACROSS).max(MIN_CELL_M);
        let grid = DoseGrid::covering(extent, cell_m);
        let bands = band::bands(segments, spray, extent);
        let doses = band::lay(&bands, &grid);
        let target = target(site, spray.margin_m);
        let judged = target.buffer(-RIM_M);
        let mut figures = figures(&within(&doses, &grid, &judged));
        if let Some(figures) = &mut figures
            && cell_m > MIN_CELL_M
        {
            figures.worst_dose = figures.worst_dose.max(peak(&bands, &judged, spray.width_m));
        }
        Some(Self {
            is_target: grid.cells_within(&target),
            grid,
            doses,
            figures,
        })
    }
}

/// The fields, less their margin, the obstacles and the no-spray zones.
fn target(site: &Site, margin_m: f64) -> MultiPolygon {
    let mut target = MultiPolygon::empty();
    for field in &site.fields {
        let outline = unary_union([&field.outline]);
        target.0.extend(if margin_m > 0.0 {
            outline.buffer(-margin_m)
        } else {
            outline
        });
    }
    let mut uncropped = Vec::new();
    let obstacles = site.obstacles.iter().map(|obstacle| &obstacle.outline);
    for outline in obstacles.chain(site.no_spray.iter().map(|zone| &zone.outline)) {
        // One at a time, as a union takes all its rings to wind the same way.
        uncropped.extend(unary_union([outline]));
    }
    unary_union(&target).difference(&unary_union(&uncropped))
}

fn within(doses: &[f64], grid: &DoseGrid, ground: &MultiPolygon) -> Vec<f64> {
    let cells = doses.iter().zip(grid.cells_within(ground));
    cells
        .filter(|&(_, is_within)| is_within)
        .map(|(&dose, _)| dose)
        .collect()
}

fn figures(doses: &[f64]) -> Option<DoseFigures> {
    let worst_dose = doses.iter().copied().reduce(f64::max)?;
    let share_pct = |test: fn(f64) -> bool| {
        100.0 * doses.iter().filter(|&&dose| test(dose)).count() as f64 / doses.len() as f64
    };
    Some(DoseFigures {
        on_rate_pct: share_pct(|dose| (dose - 1.0).abs() <= TOLERANCE),
        under_half_pct: share_pct(|dose| dose < 0.5),
        over_one_and_a_half_pct: share_pct(|dose| dose > 1.5),
        worst_dose,
    })
}

/// The highest dose round the places where most came out for each metre.
fn peak(bands: &[band::DoseFootprint], judged: &MultiPolygon, width_m: f64) -> f64 {
    let mut wettest: Vec<&band::DoseFootprint> = bands.iter().collect();
    wettest.sort_by(|a, b| b.dose.total_cmp(&a.dose));
    let mut places: Vec<Coord> = Vec::new();
    for band in wettest {
        if places.len() == MAX_CLOSE_LOOKS {
            break;
        }
        if places
            .iter()
            .all(|&place| (place - band.middle).magnitude() > width_m)
        {
            places.push(band.middle);
        }
    }
    let mut peak = 0.0;
    for place in places {
        let grid = DoseGrid::covering(
            widened(Rect::new(place, place), width_m + RIM_M),
            MIN_CELL_M,
        );
        peak = within(&band::lay(bands, &grid), &grid, judged)
            .into_iter()
            .fold(peak, f64::max);
    }
    peak
}

fn widened(extent: Rect, metres: f64) -> Rect {
    let border = Coord {
        x: metres,
        y: metres,
    };
    Rect::new(extent.min() - border, extent.max() + border)
}
