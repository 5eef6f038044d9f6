//! Where a segment's litres fall: straight down, in a band across the track whose sides taper, so
//! that passes one width apart add up to an even dose.

use geo::{Coord, Intersects, Rect, Vector2DOps};

use super::grid::DoseGrid;
use super::segment::SprayedSegment;
use crate::planner::SpraySettings;

/// The taper reaches this share of the width to each side of the band's nominal edge.
const TAPER: f64 = 0.2;
/// The dose at a point is the mean over a square of this side.
const PATCH_M: f64 = 1.25;
/// A shorter segment is too near to a hover to show which way the boom lies.
const MIN_DIRECTED_M: f64 = 0.02;
/// Longer segments are cut up, so that the box round each piece is not mostly dry.
const MAX_PIECE_M: f64 = 10.0;
/// No aircraft flies this far in one line, so such a segment comes from a bad position.
const MAX_SEGMENT_M: f64 = 250_000.0;

pub(super) struct DoseFootprint {
    pub middle: Coord,
    /// What it gives under the track, as a multiple of the rate.
    pub dose: f64,
    direction: Coord,
    length_m: f64,
    width_m: f64,
    /// From the middle to a corner of the box round the ground that it counts for.
    reach: Coord,
}

/// The bands of those segments that are wet and reach `extent`.
pub(super) fn bands(
    segments: &[SprayedSegment],
    spray: &SpraySettings,
    extent: Rect,
) -> Vec<DoseFootprint> {
    let mut bands = Vec::new();
    let mut direction = Coord { x: 0.0, y: 1.0 };
    for segment in segments {
        let whole_m = segment.length_m();
        if !(0.0..MAX_SEGMENT_M).contains(&whole_m) {
            continue;
        }
        if whole_m >= MIN_DIRECTED_M {
            direction = (segment.to - segment.from) / whole_m;
        }
        if !segment.litres.is_finite() || segment.litres <= 0.0 {
            continue;
        }
        let pieces = (whole_m / MAX_PIECE_M).ceil().max(1.0);
        let length_m = whole_m.max(MIN_DIRECTED_M) / pieces;
        let dose = segment.litres / pieces / length_m / spray.litres_per_metre();
        let along = direction * (length_m + PATCH_M) / 2.0;
        let across = direction.left() * ((0.5 + TAPER) * spray.width_m + PATCH_M / 2.0);
        let reach = Coord {
            x: along.x.abs() + across.x.abs(),
            y: along.y.abs() + across.y.abs(),
        };
        for piece in 0..pieces as usize {
            let middle =
                segment.from + (segment.to - segment.from) * ((piece as f64 + 0.5) / pieces);
            if extent.intersects(&Rect::new(middle - reach, middle + reach)) {
                bands.push(DoseFootprint {
                    middle,
                    dose,
                    direction,
                    length_m,
                    width_m: spray.width_m,
                    reach,
                });
            }
        }
    }
    bands
}

/// The dose at the centre of each cell, as a multiple of the rate.
pub(super) fn lay(bands: &[DoseFootprint], grid: &DoseGrid) -> Vec<f64> {
    let mut doses = vec![0.0; grid.columns * grid.rows];
    for band in bands {
        let columns =
            grid.columns_between(band.middle.x - band.reach.x, band.middle.x + band.reach.x);
        for row in grid.rows_between(band.middle.y - band.reach.y, band.middle.y + band.reach.y) {
            for column in columns.clone() {
                doses[row * grid.columns + column] += band.dose_at(grid.centre(column, row));
            }
        }
    }
    doses
}

impl DoseFootprint {
    fn dose_at(&self, point: Coord) -> f64 {
        let offset = point - self.middle;
        let along_m = offset.dot_product(self.direction);
        let shared_m = (along_m + PATCH_M / 2.0).min(self.length_m / 2.0)
            - (along_m - PATCH_M / 2.0).max(-self.length_m / 2.0);
        if shared_m <= 0.0 {
            return 0.0;
        }
        let aside_m = offset.wedge_product(self.direction);
        let wetted_m =
            self.width_up_to(aside_m + PATCH_M / 2.0) - self.width_up_to(aside_m - PATCH_M / 2.0);
        self.dose * (shared_m / PATCH_M) * (wetted_m / PATCH_M)
    }

    /// How much of the band's width falls between the track and a line beside it.
    fn width_up_to(&self, aside_m: f64) -> f64 {
        let even_m = (0.5 - TAPER) * self.width_m;
        let taper_m = 2.0 * TAPER * self.width_m;
        let into_taper_m = (aside_m.abs() - even_m).clamp(0.0, taper_m);
        let tapered_m = into_taper_m * (1.0 - into_taper_m / taper_m / 2.0);
        (aside_m.abs().min(even_m) + tapered_m).copysign(aside_m)
    }
}
