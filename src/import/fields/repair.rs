//! Makes valid polygons of rings in metres, where they have only one meaning.
//!
//! Each ring is closed and rid of repeated points. One that crosses itself is redrawn round all
//! the ground that it circles (the non-zero winding rule), provided that little ground is in
//! question. Then the holes are cut out. Anything with two meanings is an error that says where.

use geo::bool_ops::FillRule;
use geo::orient::Direction;
use geo::{
    Area, BooleanOps, Buffer, Contains, Coord, Intersects, LineString, MultiPolygon, Orient,
    Polygon, unary_union,
};

use super::edges::{HoleContact, TOUCH_M, first_self_crossing, hole_contacts};
use crate::import::shapes::polyline::{Polyline, distance, filled, sample_points};
use crate::site::Finding;

/// Points this close are the same point.
const SAME_POINT_M: f64 = 1e-3;
const MIN_AREA_M2: f64 = 0.01;
/// The share of a ring's area that loops may make up before its meaning is in doubt.
const MAX_LOOP_SHARE: f64 = 0.02;
/// The share of a hole that must lie inside the outline that it crosses.
const MIN_HOLE_SHARE_INSIDE: f64 = 0.25;

#[derive(Debug, Default)]
pub struct Repaired {
    pub polygons: Vec<Polygon>,
    /// Holes that were merged with the edge or each other, and are still not to be overflown.
    pub cut_out: Vec<Polygon>,
    /// Loops that a self-crossing cut off.
    pub loops: Vec<Polygon>,
    pub notes: Vec<Finding>,
}

/// `rings` are the outer ring and then the holes.
pub fn repair(rings: Vec<Polyline>) -> Result<Repaired, Finding> {
    let mut repaired = Repaired::default();
    let notes = &mut repaired.notes;
    let mut rings: Vec<Polygon> = rings
        .into_iter()
        .map(|ring| close_and_dedup(ring, notes))
        .collect();
    put_outer_ring_first(&mut rings, notes);
    let Some((outer, inner)) = rings.split_first() else {
        return Err(Finding::new("it has no outline"));
    };

    let outline = untangle(outer, "its outline", notes)?;
    if outline.parts.is_empty() {
        notes.push(finding_at(outer, "a part with no area was dropped"));
        return Ok(repaired);
    }
    let mut holes = Vec::new();
    for ring in inner {
        let hole = untangle(ring, "a hole", notes)?;
        if hole.parts.is_empty() {
            notes.push(finding_at(ring, "a hole with no area was dropped"));
        }
        for part in hole.parts.iter().chain(&hole.loops) {
            holes.push(filled(part.exterior()));
        }
    }

    let polygons = if holes.is_empty() {
        outline.parts
    } else {
        cut_holes(&MultiPolygon::new(outline.parts), &holes, &mut repaired)?
    };
    repaired.polygons = polygons.iter().map(oriented).collect();
    repaired.loops = outline.loops;
    Ok(repaired)
}

fn oriented(polygon: &Polygon) -> Polygon {
    polygon.orient(Direction::Default)
}

fn finding_at(ring: &Polygon, message: &str) -> Finding {
    Finding {
        message: message.to_owned(),
        place: ring.exterior().0.first().copied(),
    }
}

fn is_same_point(a: Coord, b: Coord) -> bool {
    distance(a, b) < SAME_POINT_M
}

fn close_and_dedup(mut ring: Polyline, notes: &mut Vec<Finding>) -> Polygon {
    let points_written = ring.len();
    ring.dedup_by(|a, b| is_same_point(*a, *b));
    if ring.len() < points_written {
        notes.push(Finding::new("repeated points were dropped"));
    }
    match ring[..] {
        // `Polygon::new` closes it again, exactly.
        [first, .., last] if is_same_point(first, last) => ring.truncate(ring.len() - 1),
        _ => notes.push(Finding::new("a ring was open, and was closed")),
    }
    Polygon::new(LineString::new(ring), Vec::new())
}

fn put_outer_ring_first(rings: &mut [Polygon], notes: &mut Vec<Finding>) {
    let areas: Vec<f64> = rings.iter().map(Polygon::unsigned_area).collect();
    // Backwards, so that the first of equals wins.
    let largest = (0..rings.len())
        .rev()
        .max_by(|&a, &b| areas[a].total_cmp(&areas[b]));
    if let Some(largest @ 1..) = largest
        && encloses(&rings[largest], &rings[0])
    {
        rings.swap(0, largest);
        notes.push(Finding::new(
            "the outer ring and a hole were swapped, and were put right",
        ));
    }
}

fn encloses(outer: &Polygon, inner: &Polygon) -> bool {
    const SAMPLED_CORNERS: usize = 32;
    sample_points(&inner.exterior().0, SAMPLED_CORNERS).all(|corner| outer.intersects(corner))
}

#[derive(Default)]
struct UntangledRing {
    /// The ground that the ring means.
    parts: Vec<Polygon>,
    /// Small pieces beyond a crossing.
    loops: Vec<Polygon>,
}

/// `subject` names the ring in messages.
fn untangle(
    ring: &Polygon,
    subject: &str,
    notes: &mut Vec<Finding>,
) -> Result<UntangledRing, Finding> {
    let mut untangled = UntangledRing::default();
    let area_m2 = ring.unsigned_area();
    let crossing = first_self_crossing(ring.exterior()).map_err(|scribble| Finding {
        message: format!(
            "{subject} runs over itself again and again, like a machine's log and not a boundary"
        ),
        place: scribble.place,
    })?;
    let Some(crossing) = crossing else {
        if area_m2 >= SAME_POINT_M.powi(2) {
            untangled.parts.push(ring.clone());
        }
        return Ok(untangled);
    };

    let pieces = ring.union_with_fill_rule(&MultiPolygon::empty(), FillRule::NonZero);
    let enclosed_m2 = pieces.unsigned_area();
    // Ground that is circled backwards or twice makes the two areas differ.
    let in_doubt_m2 = (enclosed_m2 - area_m2).abs() / 2.0;
    if enclosed_m2 >= MIN_AREA_M2 && in_doubt_m2 > MAX_LOOP_SHARE * enclosed_m2 {
        return Err(Finding::at(crossing, format!("{subject} crosses itself")));
    }
    let note = format!(
        "{subject} crosses or touches itself, and was untangled; {in_doubt_m2:.0} m² could be read \
         either way"
    );
    notes.push(Finding::at(crossing, note));
    for piece in pieces {
        let piece_m2 = piece.unsigned_area();
        if piece_m2 < MIN_AREA_M2 {
            continue;
        }
        if piece_m2 > MAX_LOOP_SHARE * enclosed_m2 {
            untangled.parts.push(piece);
        } else {
            untangled.loops.push(piece);
        }
    }
    Ok(untangled)
}

/// `holes` is not empty.
fn cut_holes(
    outline: &MultiPolygon,
    holes: &[Polygon],
    repaired: &mut Repaired,
) -> Result<Vec<Polygon>, Finding> {
    let contacts = hole_contacts(outline, holes)
        .map_err(|_| finding_at(&holes[0], "its holes run over one another again and again"))?;
    let mut free_holes = Vec::new();
    let mut touching_holes = Vec::new();
    for (index, (hole, contact)) in holes.iter().zip(&contacts).enumerate() {
        if !is_inside(hole, outline, contact) {
            let message = "a hole lies outside its outline, so it may be meant as a second part";
            return Err(finding_at(hole, message));
        }
        let Some(note) = contact_note(holes, index, contact) else {
            free_holes.push(hole.clone());
            continue;
        };
        repaired.notes.push(note);
        repaired.cut_out.push(hole.clone());
        if contact.runs_along_outline {
            // Or a sliver of the field could stay between the hole and the edge.
            touching_holes.extend(hole.buffer(TOUCH_M));
        } else {
            touching_holes.push(hole.clone());
        }
    }

    // A sound polygon keeps its coordinates exactly, which a Boolean operation would not.
    if let [only] = &outline.0[..]
        && touching_holes.is_empty()
    {
        let mut interiors = only.interiors().to_vec();
        interiors.extend(free_holes.iter().map(|hole| hole.exterior().clone()));
        return Ok(vec![Polygon::new(only.exterior().clone(), interiors)]);
    }
    let all_holes = touching_holes.iter().chain(&free_holes);
    let all_holes: Vec<Polygon> = all_holes.map(oriented).collect();
    let mut left = outline.difference(&unary_union(&all_holes)).0;
    left.retain(|piece| piece.unsigned_area() >= MIN_AREA_M2);
    if left.is_empty() {
        return Err(finding_at(&holes[0], "its holes leave nothing of it"));
    }
    Ok(left)
}

fn is_inside(hole: &Polygon, outline: &MultiPolygon, contact: &HoleContact) -> bool {
    if contact.with_outline.is_some() {
        hole.intersection(outline).unsigned_area() >= MIN_HOLE_SHARE_INSIDE * hole.unsigned_area()
    } else {
        outline.contains(&hole.exterior().0[0])
    }
}

/// What to tell the crew if the hole at `index` touches the edge or another hole, or lies in one.
fn contact_note(holes: &[Polygon], index: usize, contact: &HoleContact) -> Option<Finding> {
    if let Some(place) = contact.with_outline {
        let note = "a hole touches the edge, and was cut out as an obstacle";
        return Some(Finding::at(place, note));
    }
    let corner = holes[index].exterior().0[0];
    let mut others = holes[..index].iter().chain(&holes[index + 1..]);
    let place = match contact.with_other_hole {
        Some(place) => place,
        None if others.any(|other| other.intersects(&corner)) => corner,
        None => return None,
    };
    let note = "a hole touches another hole, and was cut out as an obstacle";
    Some(Finding::at(place, note))
}

#[cfg(test)]
mod tests {
    use geo::{Rect, Validation};
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// Whole tens of metres, so that rings often touch.
    fn grid_point(random: &mut ChaCha8Rng, x: [i32; 2], y: [i32; 2]) -> Coord {
        Coord {
            x: f64::from(random.random_range(x[0]..x[1])) * 10.0,
            y: f64::from(random.random_range(y[0]..y[1])) * 10.0,
        }
    }

    fn rectangle(from: Coord, to: Coord) -> Polyline {
        Rect::new(from, to).to_polygon().exterior().0.clone()
    }

    #[test]
    fn whatever_is_accepted_is_a_valid_polygon() {
        let mut random = ChaCha8Rng::seed_from_u64(4);
        let mut accepted = 0;
        for _ in 0..400 {
            let stray_corner = grid_point(&mut random, [5, 13], [-7, 8]);
            let outer = [
                (-100.0, -50.0).into(),
                (100.0, -50.0).into(),
                stray_corner,
                (100.0, 50.0).into(),
                (-100.0, 50.0).into(),
            ];
            let mut rings = vec![outer.to_vec()];
            for _ in 0..3 {
                let corner = grid_point(&mut random, [-10, 9], [-5, 4]);
                let size = grid_point(&mut random, [1, 6], [1, 6]);
                rings.push(rectangle(corner, corner + size));
            }
            let Ok(repaired) = repair(rings.clone()) else {
                continue;
            };
            accepted += 1;
            for polygon in repaired.polygons {
                assert_eq!(polygon.check_validation(), Ok(()), "{rings:?}");
            }
        }
        assert!(accepted > 200, "{accepted}");
    }
}
