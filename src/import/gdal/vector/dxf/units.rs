//! Brings a drawing to scale.
//!
//! Templates say inches or millimetres, and people draw in metres without changing that. So the
//! stated unit counts only where it gives a field of a possible size.

use std::ops::Range;

use super::outlines::DrawnShape;
use crate::import::limits::MAX_FIELD_SPAN_M;
use crate::import::shapes::extent::extent;
use crate::import::shapes::layer::Reference;

const MIN_FIELD_SPAN_M: f64 = 20.0;
/// How far from their origin the coordinates of national grids are.
const GRID_REACH: Range<f64> = 1e5..5e7;

#[derive(Clone, Copy, PartialEq)]
enum DrawingUnit {
    Inch,
    Foot,
    Metre,
    Other,
}

/// Scales the shapes to metres, unless they are in a map's own coordinates.
pub fn rescale(shapes: &mut [DrawnShape], unit_code: i32, doubts: &mut Vec<String>) -> Reference {
    let unstated = Reference::Missing("a DXF drawing states no coordinate system".into());
    let (unit, unit_m) = match unit_code {
        0 | 6 => (DrawingUnit::Metre, 1.0),
        1 => (DrawingUnit::Inch, 0.0254),
        2 => (DrawingUnit::Foot, 0.3048),
        21 => (DrawingUnit::Foot, 1200.0 / 3937.0),
        4 => (DrawingUnit::Other, 0.001),
        5 => (DrawingUnit::Other, 0.01),
        10 => (DrawingUnit::Other, 0.9144),
        14 => (DrawingUnit::Other, 0.1),
        _ => {
            doubts.push(taken_as_metres("a unit that swathe does not know"));
            return unstated;
        }
    };
    let extents = shapes
        .iter()
        .filter_map(|drawn| extent(drawn.shape.points()));
    let Some(largest) =
        extents.max_by(|a, b| (a.width() + a.height()).total_cmp(&(b.width() + b.height())))
    else {
        return unstated;
    };
    let span = largest.width().hypot(largest.height());
    let reach = largest.center().x.abs().max(largest.center().y.abs());
    let may_be_metres = span <= MAX_FIELD_SPAN_M;

    if may_be_metres && GRID_REACH.contains(&reach) {
        if unit == DrawingUnit::Foot {
            return Reference::Feet;
        }
        return unstated;
    }
    if unit == DrawingUnit::Metre || span * unit_m < MIN_FIELD_SPAN_M {
        return unstated;
    }
    if unit == DrawingUnit::Inch && may_be_metres {
        doubts.push(taken_as_metres("inches"));
        return unstated;
    }
    for point in shapes.iter_mut().flat_map(|drawn| drawn.shape.points_mut()) {
        *point = *point * unit_m;
    }
    unstated
}

fn taken_as_metres(stated: &str) -> String {
    format!(
        "The drawing says that it is in {stated}, but was read as metres. \
         Check the size of the fields, or set the drawing's units to metres."
    )
}
