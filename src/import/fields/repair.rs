//! Makes valid polygons of rings in metres, where they have only one meaning.

use geo::bool_ops::FillRule;
use geo::line_intersection::{LineIntersection, line_intersection};
use geo::orient::Direction;
use geo::{
    Area, BooleanOps, BoundingRect, Buffer, Contains, Coord, Distance, Euclidean, Intersects, Line,
    LineString, MultiPolygon, Orient, Point, Polygon, unary_union,
};
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use crate::import::shapes::extent::grown;
use crate::import::shapes::feature::Path;
use crate::site::Finding;

/// Points this close are the same point.
const SAME_POINT_M: f64 = 1e-3;
/// Edges that coincide in one projection are this far apart in another.
const TOUCH_M: f64 = 0.05;
const MIN_AREA_M2: f64 = 0.01;
/// The share of a ring's area that loops may make up before its meaning is in doubt.
const SMALL_LOOP: f64 = 0.02;
const MAX_CROSSINGS: usize = 5_000;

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
pub fn repair(rings: Vec<Path>) -> Result<Repaired, Finding> {
    let mut repaired = Repaired::default();
    let mut rings: Vec<Polygon> = rings
        .into_iter()
        .map(|ring| tidy(ring, &mut repaired.notes))
        .collect();
    let largest = (0..rings.len()).rev().max_by(|&a, &b| {
        rings[a]
            .unsigned_area()
            .total_cmp(&rings[b].unsigned_area())
    });
    if let Some(largest) =
        largest.filter(|&largest| largest > 0 && encloses(&rings[largest], &rings[0]))
    {
        rings.swap(0, largest);
        repaired.notes.push(Finding::new(
            "the outer ring and a hole were swapped, and were put right",
        ));
    }
    let (outer, inner) = rings
        .split_first()
        .ok_or_else(|| Finding::new("it has no outline"))?;
    let (mut outline, loops) = untangle(outer, "its outline", &mut repaired.notes)?;
    if outline.is_empty() {
        repaired
            .notes
            .push(finding(outer, "a part with no area was dropped"));
        return Ok(repaired);
    }
    repaired.loops = loops;
    let mut holes: Vec<Polygon> = Vec::new();
    for ring in inner {
        let (pieces, loops) = untangle(ring, "a hole", &mut repaired.notes)?;
        if pieces.is_empty() {
            repaired
                .notes
                .push(finding(ring, "a hole with no area was dropped"));
        }
        holes.extend(
            pieces
                .iter()
                .chain(&loops)
                .map(|piece| filled(piece.exterior())),
        );
    }
    if !holes.is_empty() {
        outline = cut_holes(outline, holes, &mut repaired)?;
    }
    repaired.polygons = outline
        .iter()
        .map(|polygon| polygon.orient(Direction::Default))
        .collect();
    Ok(repaired)
}

pub fn filled(ring: &LineString) -> Polygon {
    Polygon::new(ring.clone(), Vec::new())
}

fn finding(ring: &Polygon, message: impl Into<String>) -> Finding {
    Finding {
        message: message.into(),
        place: ring.exterior().0.first().copied(),
    }
}

fn encloses(outer: &Polygon, inner: &Polygon) -> bool {
    let corners = &inner.exterior().0;
    corners
        .iter()
        .step_by(corners.len().div_ceil(32).max(1))
        .all(|corner| outer.intersects(corner))
}

pub fn distance(a: Coord, b: Coord) -> f64 {
    (a.x - b.x).hypot(a.y - b.y)
}

fn tidy(mut ring: Path, notes: &mut Vec<Finding>) -> Polygon {
    let same = |a: &Coord, b: &Coord| distance(*a, *b) < SAME_POINT_M;
    let written = ring.len();
    ring.dedup_by(|a, b| same(a, b));
    if ring.len() < written {
        notes.push(Finding::new("repeated points were dropped"));
    }
    match &ring[..] {
        [first, .., last] if same(first, last) => ring.truncate(ring.len() - 1),
        _ => notes.push(Finding::new("a ring was open, and was closed")),
    }
    Polygon::new(LineString::new(ring), Vec::new())
}

/// Splits a ring into the ground that it means and any small loops.
fn untangle(
    ring: &Polygon,
    what: &str,
    notes: &mut Vec<Finding>,
) -> Result<(Vec<Polygon>, Vec<Polygon>), Finding> {
    let area = ring.unsigned_area();
    let Some(crossing) = self_crossing(ring.exterior(), what)? else {
        return Ok((
            if area < SAME_POINT_M.powi(2) {
                Vec::new()
            } else {
                vec![ring.clone()]
            },
            Vec::new(),
        ));
    };
    let pieces = ring.union_with_fill_rule(&MultiPolygon::empty(), FillRule::NonZero);
    // Ground that is circled backwards or twice makes the two areas differ.
    let in_doubt = (pieces.unsigned_area() - area).abs() / 2.0;
    let enclosed = pieces.unsigned_area();
    if enclosed >= MIN_AREA_M2 && in_doubt > SMALL_LOOP * enclosed {
        return Err(Finding::at(crossing, format!("{what} crosses itself")));
    }
    let message = format!(
        "{what} crosses or touches itself, and was untangled; {in_doubt:.0} m² were in doubt"
    );
    notes.push(Finding::at(crossing, message));
    let real = pieces
        .into_iter()
        .filter(|piece| piece.unsigned_area() >= MIN_AREA_M2);
    Ok(real.partition(|piece| piece.unsigned_area() > SMALL_LOOP * enclosed))
}

/// An edge with the number of its ring and its number in that ring.
type Edge = GeomWithData<Line, (usize, usize)>;

/// Calls `visit` for each pair of edges whose boxes lie within `reach` of each other. Gives up
/// where there are so many that the rings must be a scribble.
fn neighbours(
    rings: &[&LineString],
    reach: f64,
    mut visit: impl FnMut(&Edge, &Edge),
) -> Option<()> {
    let edges = || {
        let numbered = rings.iter().enumerate();
        numbered.flat_map(|(ring, path)| {
            path.lines()
                .enumerate()
                .map(move |(at, line)| Edge::new(line, (ring, at)))
        })
    };
    let tree = RTree::bulk_load(edges().collect());
    let mut budget = 2_000_000 + 50 * tree.size();
    for edge in edges() {
        let near = grown(edge.geom().bounding_rect(), reach);
        for other in tree.locate_in_envelope_intersecting(AABB::from_corners(
            Point(near.min()),
            Point(near.max()),
        )) {
            budget = budget.checked_sub(1)?;
            if other.data > edge.data {
                visit(&edge, other);
            }
        }
    }
    Some(())
}

fn self_crossing(ring: &LineString, what: &str) -> Result<Option<Coord>, Finding> {
    let last = ring.0.len().saturating_sub(2);
    let (mut first, mut count) = (None, 0);
    let finished = neighbours(&[ring], 0.0, |a, b| {
        let adjacent = b.data.1 - a.data.1 == 1 || b.data.1 - a.data.1 == last;
        let crossing = match line_intersection(*a.geom(), *b.geom()) {
            Some(LineIntersection::SinglePoint { intersection, .. }) if !adjacent => intersection,
            Some(LineIntersection::Collinear { intersection }) => intersection.start,
            _ => return,
        };
        first.get_or_insert(crossing);
        count += 1;
    });
    if finished.is_none() || count > MAX_CROSSINGS {
        let message = format!(
            "{what} runs over itself again and again, like a machine's log and not a boundary"
        );
        return Err(Finding {
            message,
            place: first,
        });
    }
    Ok(first)
}

fn cut_holes(
    outline: Vec<Polygon>,
    holes: Vec<Polygon>,
    repaired: &mut Repaired,
) -> Result<Vec<Polygon>, Finding> {
    let outline = MultiPolygon::new(outline);
    let contacts = contacts(&outline, &holes)?;
    let (mut clear, mut cutters) = (Vec::new(), Vec::new());
    for (index, (hole, contact)) in holes.iter().zip(&contacts).enumerate() {
        let corner = &hole.exterior().0[0];
        let inside = match contact.with_edge {
            Some(_) => hole.intersection(&outline).unsigned_area() >= 0.25 * hole.unsigned_area(),
            None => outline.contains(corner),
        };
        if !inside {
            return Err(finding(
                hole,
                "a hole lies outside its outline, so it may be meant as a second part",
            ));
        }
        let nested = || {
            holes
                .iter()
                .enumerate()
                .any(|(other, outer)| other != index && outer.intersects(corner))
        };
        if let Some(place) = contact
            .with_edge
            .or(contact.with_hole)
            .or_else(|| nested().then_some(*corner))
        {
            let other = if contact.with_edge.is_some() {
                "the edge"
            } else {
                "another hole"
            };
            repaired.notes.push(Finding::at(
                place,
                format!("a hole touches {other}, and was cut out as an obstacle"),
            ));
            repaired.cut_out.push(hole.clone());
            // Without the allowance, a sliver could stay between a hole and the edge that it runs along.
            cutters.extend(if contact.along_edge {
                hole.buffer(TOUCH_M).0
            } else {
                vec![hole.clone()]
            });
        } else {
            clear.push(hole.clone());
        }
    }
    if let ([only], true) = (&outline.0[..], cutters.is_empty()) {
        let rings = only
            .interiors()
            .iter()
            .chain(clear.iter().map(Polygon::exterior));
        return Ok(vec![Polygon::new(
            only.exterior().clone(),
            rings.cloned().collect(),
        )]);
    }
    let cutters: Vec<_> = cutters
        .iter()
        .chain(&clear)
        .map(|hole| hole.orient(Direction::Default))
        .collect();
    let mut left = outline.difference(&unary_union(&cutters)).0;
    left.retain(|piece| piece.unsigned_area() >= MIN_AREA_M2);
    if left.is_empty() {
        Err(finding(&holes[0], "its holes leave nothing of it"))
    } else {
        Ok(left)
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Contact {
    with_edge: Option<Coord>,
    along_edge: bool,
    with_hole: Option<Coord>,
}

fn contacts(outline: &MultiPolygon, holes: &[Polygon]) -> Result<Vec<Contact>, Finding> {
    let rings: Vec<&LineString> = holes
        .iter()
        .map(Polygon::exterior)
        .chain(outline.rings())
        .collect();
    let mut contacts = vec![Contact::default(); holes.len()];
    let mut count = 0;
    let finished = neighbours(&rings, TOUCH_M, |a, b| {
        let (hole, other, edge) = (a.data.0, b.data.0, *a.geom());
        if hole == other || hole >= holes.len() || Euclidean.distance(&edge, b.geom()) > TOUCH_M {
            return;
        }
        count += 1;
        let near = |end: Coord| Euclidean.distance(end, b.geom()) <= TOUCH_M;
        let place = if near(edge.end) { edge.end } else { edge.start };
        if other < holes.len() {
            contacts[hole].with_hole.get_or_insert(place);
            contacts[other].with_hole.get_or_insert(place);
        } else {
            contacts[hole].with_edge.get_or_insert(place);
            contacts[hole].along_edge |=
                near(edge.start) && near(edge.end) && distance(edge.start, edge.end) > 1.0;
        }
    });
    match finished {
        Some(()) if count <= 10 * MAX_CROSSINGS => Ok(contacts),
        _ => Err(finding(
            &holes[0],
            "its holes run over one another again and again",
        )),
    }
}
