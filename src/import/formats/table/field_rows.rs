//! A table with a whole field in each row: perhaps its name, and then its corners.

use geo::Coord;

use super::rows::{MIN_CORNERS, Row};
use crate::import::error::{ImportError, Result};
use crate::import::shapes::extent::extent;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::polyline::{Polyline, closed};
use crate::import::syntax::number::{coordinate, decimal};

pub fn are_field_rows(sample: &[Row]) -> bool {
    sample.iter().all(|row| ring_in(row).is_ok())
}

/// The points are in the order in which they are written.
pub fn field_in(row: &Row) -> Feature {
    let mut feature = Feature::named(name_in(row).unwrap_or_default(), "");
    match ring_in(row) {
        Ok(ring) => feature.shapes.push(Shape::Area(vec![closed(ring)])),
        Err(error) => feature.set_defect(error.within(format!("line {}", row.line))),
    }
    feature
}

fn name_in(row: &Row) -> Option<&str> {
    Some(row.cell(0)).filter(|first| decimal(first).is_none())
}

/// Corners may have a height or not. The wrong choice mixes the axes, and so gives a larger shape.
fn ring_in(row: &Row) -> Result<Polyline> {
    let cells = row.cells().skip(usize::from(name_in(row).is_some()));
    let numbers: Vec<f64> = cells.map(coordinate).collect::<Result<_>>()?;
    let mut rings: Vec<Polyline> = Vec::new();
    for per_corner in [2, 3] {
        if numbers.len().is_multiple_of(per_corner) && numbers.len() >= MIN_CORNERS * per_corner {
            let corners = numbers.chunks_exact(per_corner);
            rings.push(corners.map(|at| Coord::from((at[0], at[1]))).collect());
        }
    }
    rings
        .into_iter()
        .min_by(|a, b| half_perimeter(a).total_cmp(&half_perimeter(b)))
        .ok_or_else(|| ImportError::redraw("its numbers make no whole list of corners"))
}

/// Of the box round it.
fn half_perimeter(ring: &[Coord]) -> f64 {
    extent(ring).map_or(0.0, |extent| extent.width() + extent.height())
}
