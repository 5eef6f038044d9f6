//! Finds where a leg is outside the fields.

use geo::line_intersection::{LineIntersection, line_intersection};
use geo::{BoundingRect, Coord, Distance, Euclidean, Intersects, Line, Point, Rect, Vector2DOps};

use super::leg::{CheckedLeg, LegSample};
use super::site_index::SiteIndex;
use super::violation::Violation;

/// How far beyond a boundary the aircraft may be and still count as over the field.
const MAX_STRAY_M: f64 = 0.45;
/// A leg may leave a field only briefly, so it is sampled closely there.
const OUTSIDE_STEP_M: f64 = 0.1;

/// The fields that count as inside.
#[derive(Clone, Copy)]
pub enum FieldScope {
    All,
    Only(usize),
}

/// The first sample at which the leg is well outside the fields and that `is_allowed` refuses.
pub fn find_outside(
    leg: &CheckedLeg,
    scope: FieldScope,
    index: &SiteIndex,
    is_allowed: impl Fn(&LegSample) -> bool,
) -> Result<Option<LegSample>, Violation> {
    // Between one crossing of a boundary and the next, the leg is all inside or all outside.
    for pair in crossing_shares(leg, scope, index).windows(2) {
        if is_inside(leg.point(pair[0].midpoint(pair[1])), scope, index) {
            continue;
        }
        for sample in leg.samples_between(pair[0], pair[1], OUTSIDE_STEP_M) {
            let sample = sample?;
            if !is_allowed(&sample) && !is_beside_boundary(sample.at, scope, index) {
                return Ok(Some(sample));
            }
        }
    }
    Ok(None)
}

/// The edges of the fields in `scope` that may lie within `reach_m` of `rect`.
pub fn edges_near<'a>(
    rect: Rect,
    reach_m: f64,
    scope: FieldScope,
    index: &'a SiteIndex,
) -> impl Iterator<Item = &'a Line> {
    index
        .boundaries
        .near(rect, reach_m)
        .filter(move |edge| match scope {
            FieldScope::All => true,
            FieldScope::Only(field) => edge.field == field,
        })
        .map(|edge| &edge.line)
}

/// The shares of the leg at which it starts, meets a boundary and ends, in order.
fn crossing_shares(leg: &CheckedLeg, scope: FieldScope, index: &SiteIndex) -> Vec<f64> {
    let mut crossings = Vec::new();
    for &edge in edges_near(leg.line.bounding_rect(), 0.0, scope, index) {
        match line_intersection(edge, leg.line) {
            Some(LineIntersection::SinglePoint { intersection, .. }) => {
                crossings.push(intersection)
            }
            Some(LineIntersection::Collinear { intersection }) => {
                crossings.extend([intersection.start, intersection.end]);
            }
            None => {}
        }
    }
    let mut shares = vec![0.0, 1.0];
    for point in crossings {
        shares.push((point - leg.line.start).magnitude() / leg.length_m.max(f64::MIN_POSITIVE));
    }
    shares.sort_by(f64::total_cmp);
    shares
}

fn is_inside(point: Coord, scope: FieldScope, index: &SiteIndex) -> bool {
    match scope {
        FieldScope::All => index
            .fields
            .near(Rect::new(point, point), 0.0)
            .any(|outline| outline.intersects(&point)),
        FieldScope::Only(field) => index.site.fields[field].outline.intersects(&point),
    }
}

fn is_beside_boundary(point: Coord, scope: FieldScope, index: &SiteIndex) -> bool {
    edges_near(Rect::new(point, point), MAX_STRAY_M, scope, index)
        .any(|edge| Euclidean.distance(&Point(point), edge) <= MAX_STRAY_M)
}
