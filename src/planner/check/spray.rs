//! The rules for the pump: it is on only while moving over its field, and wets neither a no-spray
//! zone nor the margin.

use geo::{BoundingRect, Coord, Distance, Euclidean, Line, Polygon, Vector2DOps};

use super::boundary::{FieldScope, edges_near, find_outside};
use super::leg::CheckedLeg;
use super::site_index::SiteIndex;
use super::violation::{ROUNDING_M, Violation};

/// The swath is placed every so many radians round a turn. A turn of less than so many is none.
const TURN_STEP: f64 = 0.1;
const MIN_TURN: f64 = 1e-3;

pub fn check(
    leg: &CheckedLeg,
    next: Option<&CheckedLeg>,
    index: &SiteIndex,
) -> Result<(), Violation> {
    let Some(field) = leg.spraying else {
        return Ok(());
    };
    let at = leg.line.start;
    let Some(name) = index.site.fields.get(field).map(|field| &field.name) else {
        return Err(Violation::new(at, "sprays a field that the site lacks"));
    };
    let is_moving = leg.length_m > ROUNDING_M;
    if !is_moving {
        return Err(Violation::new(at, "has the pump on while hovering"));
    }
    if let Some(sample) = find_outside(leg, FieldScope::Only(field), index, |_| false)? {
        let problem = format!("has the pump on outside the field \"{name}\"");
        return Err(Violation::new(sample.at, problem));
    }
    let wet = wetted_ground(leg, next, index.settings.spray.width_m);
    if !keeps_zones_dry(leg, &wet, index) {
        return Err(Violation::new(at, "wets a no-spray zone or its buffer"));
    }
    if wets_margin(leg, &wet, field, index) {
        return Err(Violation::new(
            at,
            format!("wets the margin of the field \"{name}\""),
        ));
    }
    Ok(())
}

/// The leg's swath, and the outside of the turn at its end if the pump stays on.
fn wetted_ground(leg: &CheckedLeg, next: Option<&CheckedLeg>, width_m: f64) -> Vec<Polygon> {
    let Line { start, end } = leg.line;
    let left = leg.line.delta().left() * (width_m / 2.0 / leg.length_m);
    let corners = vec![start - left, end - left, end + left, start + left];
    let mut wet = vec![Polygon::new(corners.into(), Vec::new())];
    if let Some(next) = next
        && next.spraying.is_some()
    {
        wet.extend(swept_in_turn(
            end,
            left,
            leg.line.delta(),
            next.line.delta(),
        ));
    }
    wet
}

/// What the outer tip of the swath sweeps as the aircraft turns at `corner` from one direction to
/// another. `left` leads from the aircraft to the left tip.
fn swept_in_turn(corner: Coord, left: Coord, from: Coord, to: Coord) -> Option<Polygon> {
    let angle = from.wedge_product(to).atan2(from.dot_product(to));
    if angle.abs() <= MIN_TURN {
        return None;
    }
    let outer_tip = left * -angle.signum();
    let steps = (angle.abs() / TURN_STEP).ceil();
    let mut outline = Vec::new();
    for step in 0..=steps as usize {
        let turned = angle * step as f64 / steps;
        outline.push(corner + outer_tip * turned.cos() + outer_tip.left() * turned.sin());
    }
    outline.push(corner);
    Some(Polygon::new(outline.into(), Vec::new()))
}

fn keeps_zones_dry(leg: &CheckedLeg, wet: &[Polygon], index: &SiteIndex) -> bool {
    let spray = &index.settings.spray;
    let reach_m = spray.width_m / 2.0 + spray.no_spray_buffer_m;
    index
        .no_spray
        .near(leg.line.bounding_rect(), reach_m)
        .all(|&zone| {
            wet.iter().all(|shape| {
                let gap_m = Euclidean.distance(shape, zone);
                gap_m > 0.0 && gap_m >= spray.no_spray_buffer_m
            })
        })
}

fn wets_margin(leg: &CheckedLeg, wet: &[Polygon], field: usize, index: &SiteIndex) -> bool {
    let spray = &index.settings.spray;
    let margin_m = spray.margin_m - ROUNDING_M;
    if margin_m <= 0.0 {
        return false;
    }
    let reach_m = spray.width_m / 2.0 + margin_m;
    edges_near(
        leg.line.bounding_rect(),
        reach_m,
        FieldScope::Only(field),
        index,
    )
    .any(|edge| {
        wet.iter()
            .any(|shape| Euclidean.distance(edge, shape) < margin_m)
    })
}
