//! Divides a run of rows that may hold several shapes.
//!
//! Two fields that face each other across a road make a sound outline also as one, with the road
//! inside it. So the geometry alone cannot settle it. Each sign in the table is weighed against the
//! geometry, and whatever the two leave open is a doubt.

use std::rc::Rc;

use geo::{Coord, Intersects, Line};

use super::corner::{ShapeIdentity, ShapeKey, TableCorner, points_of};
use super::header::Header;
use super::rows::MIN_CORNERS;
use super::signs::{DivisionSign, SignSource, SignStrength, parts};
use crate::import::names::fold;
use crate::import::shapes::layer::Layer;
use crate::import::shapes::polyline::{Polyline, distance};
use crate::import::syntax::number::not_a_coordinate;

/// What the points say of a division.
#[derive(Debug, Clone, Copy, PartialEq)]
enum PartGeometry {
    /// Each part closes, or as one ring they would cross themselves.
    Separate,
    /// Two parts in a row both end far from where they began, as the halves of one outline do.
    Continuous,
    Unclear,
}

/// Marks where new shapes start, and tells whether any do. `used_columns` have another meaning.
pub fn divide(
    corners: &mut [TableCorner],
    header: &Header,
    used_columns: &[usize],
    layer: &mut Layer,
) -> bool {
    let mut is_divided = false;
    let mut warning = None;
    let mut doubt = None;
    for source in SignSource::all(header, used_columns) {
        for run in corners.chunk_by_mut(TableCorner::is_continued_by) {
            let Some(sign) = source.find(run, header) else {
                continue;
            };
            let geometry = geometry_of(run, &sign.starts);
            let should_divide = should_divide(sign.strength, geometry);
            let line = run[sign.starts[1]].source.row.line;
            if is_in_doubt(sign.strength, geometry) {
                doubt.get_or_insert_with(|| doubt_sentence(&sign, line, should_divide));
            } else if should_divide {
                let cause = &sign.cause;
                warning.get_or_insert(format!("A new shape begins at line {line}, as {cause}."));
            }
            if should_divide {
                apply(&sign, run);
                is_divided = true;
            }
        }
    }
    layer.warnings.extend(warning);
    layer.doubts.extend(doubt);
    for run in corners.chunk_by_mut(TableCorner::is_continued_by) {
        settle_titles(run);
    }
    is_divided
}

fn should_divide(strength: SignStrength, geometry: PartGeometry) -> bool {
    match strength {
        SignStrength::Strong => true,
        SignStrength::Weak => geometry != PartGeometry::Continuous,
        SignStrength::Overruled => geometry == PartGeometry::Separate,
    }
}

fn is_in_doubt(strength: SignStrength, geometry: PartGeometry) -> bool {
    match strength {
        SignStrength::Strong => geometry == PartGeometry::Continuous,
        SignStrength::Weak => geometry != PartGeometry::Separate,
        SignStrength::Overruled => false,
    }
}

fn doubt_sentence(sign: &DivisionSign, line: usize, is_divided: bool) -> String {
    let reading = if is_divided {
        "It was read as a new field"
    } else {
        "It was read as going on with the field above"
    };
    format!(
        "Line {line} may begin another field, as {}. {reading}; check the outlines on the map. To \
         settle it, give each row its field's name in a column \"field\", and keep only that and \
         the coordinates.",
        sign.cause
    )
}

fn apply(sign: &DivisionSign, run: &mut [TableCorner]) {
    for &start in &sign.starts {
        run[start].starts_ring = true;
    }
    if !run[0].shape.name.is_empty() {
        return;
    }
    for (part, name) in sign.names.iter().enumerate() {
        let end = sign.starts.get(part + 1).copied().unwrap_or(run.len());
        rename(&mut run[sign.starts[part]..end], name);
    }
}

fn rename(corners: &mut [TableCorner], name: &str) {
    let shape = Rc::new(ShapeKey {
        name: name.to_owned(),
        identity: ShapeIdentity {
            folded_name: fold(name),
            role: corners[0].shape.identity.role.clone(),
        },
    });
    for corner in corners {
        corner.shape = Rc::clone(&shape);
    }
}

/// A title above a ring names it. One within a ring may be a corner that has lost its coordinates.
fn settle_titles(run: &mut [TableCorner]) {
    for index in 0..run.len() {
        let source = run[index].source;
        let Some(title) = &source.gap_above.title else {
            continue;
        };
        if title.is_comment {
            continue;
        }
        if index > 0 {
            let error = not_a_coordinate(&title.text).within(format!("line {}", title.line));
            run[index].point = Err(Box::new(error));
        } else if run[0].shape.name.is_empty() {
            rename(run, &title.text);
        }
    }
}

fn geometry_of(run: &[TableCorner], starts: &[usize]) -> PartGeometry {
    let parts: Vec<Polyline> = parts(run, starts).into_iter().map(points_of).collect();
    if parts.iter().any(|part| part.len() < MIN_CORNERS) {
        return PartGeometry::Unclear;
    }
    let all_but_last = &parts[..parts.len() - 1];
    if all_but_last.iter().all(|part| part.first() == part.last())
        || parts.iter().all(|part| is_nearly_closed(part))
    {
        return PartGeometry::Separate;
    }
    let mut pairs = parts.windows(2);
    if pairs.any(|pair| is_wide_open(&pair[0]) && is_wide_open(&pair[1])) {
        PartGeometry::Continuous
    } else if does_a_join_cross(&parts) {
        PartGeometry::Separate
    } else {
        PartGeometry::Unclear
    }
}

fn side_lengths(part: &[Coord]) -> impl Iterator<Item = f64> {
    part.windows(2).map(|side| distance(side[0], side[1]))
}

fn closing_length(part: &[Coord]) -> f64 {
    distance(part[0], part[part.len() - 1])
}

fn is_nearly_closed(part: &[Coord]) -> bool {
    const MAX_CLOSING_SHARE: f64 = 0.1;
    closing_length(part) <= MAX_CLOSING_SHARE * side_lengths(part).sum::<f64>()
}

/// Whether closing it would take a side much longer than any that it has. Half a square needs 1.41.
fn is_wide_open(part: &[Coord]) -> bool {
    const MIN_RATIO: f64 = 1.5;
    closing_length(part) > MIN_RATIO * side_lengths(part).fold(0.0, f64::max)
}

/// Whether the side from one part to the next would cross another side.
fn does_a_join_cross(parts: &[Polyline]) -> bool {
    const MAX_TESTED_JOINS: usize = 16;
    // A walk that overshoots its start crosses itself with a last side shorter than this.
    const MIN_JOIN_SHARE: f64 = 0.05;
    let mut ring = parts.concat();
    ring.push(ring[0]);
    let mut end = 0;
    for part in parts.iter().take(MAX_TESTED_JOINS) {
        end += part.len();
        let join = Line::new(ring[end - 1], ring[end]);
        let is_long =
            distance(join.start, join.end) > MIN_JOIN_SHARE * side_lengths(part).sum::<f64>();
        if is_long && ring.windows(2).any(|side| crosses(join, side)) {
            return true;
        }
    }
    false
}

fn crosses(join: Line, side: &[Coord]) -> bool {
    let shares_a_corner = side.contains(&join.start) || side.contains(&join.end);
    !shares_a_corner && Line::new(side[0], side[1]).intersects(&join)
}
