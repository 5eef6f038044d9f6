//! The ground that one placed feature covers.

use geo::winding_order::WindingOrder;
use geo::{Area, Buffer, Coord, Euclidean, Length, LineString, MapCoords, Point, Polygon, Winding};

use crate::import::coordinates::space::{Plane, Space};
use crate::import::error::{ImportError, Result};
use crate::import::fields::repair::{distance, filled, repair};
use crate::import::fields::role::{Role, WIDTH_KEYS, metres};
use crate::import::limits;
use crate::import::shapes::extent::extent;
use crate::import::shapes::feature::{Feature, Path, Shape, closed};
use crate::site::Finding;

/// A piece of a field that is smaller than this is a by-product of mapping.
pub const SLIVER_M2: f64 = 0.5;
/// A line closes if the gap between its ends is within both of these.
const CLOSING_GAP_M: f64 = 100.0;
const CLOSING_SHARE: f64 = 0.1;
/// How far a pole or a wire of no stated size reaches from where it is drawn.
const UNSTATED_REACH_M: f64 = 1.0;

#[derive(Debug, Default)]
pub struct Outline {
    pub polygons: Vec<Polygon>,
    /// Former holes, which are obstacles.
    pub cut_out: Vec<Polygon>,
    pub notes: Vec<String>,
    has_lost_part: bool,
}

/// Whether a line comes back to where it started.
pub fn is_loop(path: &[Coord], space: Space) -> bool {
    path.first()
        .is_some_and(|&start| closing_gap(&flatten(path, space.plane_at(start))).is_some())
}

fn flatten(path: &[Coord], plane: Plane) -> Path {
    path.iter().map(|&point| plane.flatten(point)).collect()
}

fn closing_gap(path: &[Coord]) -> Option<f64> {
    let [first, _, .., last] = path else {
        return None;
    };
    let gap = distance(*first, *last);
    let length = Euclidean.length(&LineString::new(path.to_vec()));
    (gap <= CLOSING_GAP_M.min(CLOSING_SHARE * length)).then_some(gap)
}

pub fn outline(
    feature: &Feature,
    role: Role,
    space: Space,
    winding: Option<WindingOrder>,
) -> Result<Outline> {
    if let Some(defect) = &feature.defect {
        return Err(defect.clone());
    }
    let mut outline = Outline {
        notes: feature.notes.clone(),
        ..Outline::default()
    };
    for shape in &feature.shapes {
        let Some(&anchor) = shape.points().next() else {
            continue;
        };
        limits::OUTLINE_VERTICES.check(shape.points().count())?;
        let mut drawing = Drawing {
            outline: &mut outline,
            role,
            space,
            plane: space.plane_at(anchor),
        };
        match shape {
            Shape::Area(rings) => drawing.area(
                rings
                    .iter()
                    .map(|ring| flatten(ring, drawing.plane))
                    .collect(),
                winding,
            )?,
            // Labels and guidance lines come along with some boundaries.
            _ if role == Role::Field && feature.has_area() => {}
            Shape::Line(path) => drawing.line(flatten(path, drawing.plane), feature)?,
            Shape::Point(point) => drawing.widen(vec![drawing.plane.flatten(*point)], feature)?,
        }
    }
    let Some(&first) = feature.points().next() else {
        return Err(ImportError::redraw("it has no outline"));
    };
    let has_ground = |polygon: &Polygon| role != Role::Field || space.area_m2(polygon) >= SLIVER_M2;
    if !outline.polygons.iter().any(has_ground) || (role != Role::Field && outline.has_lost_part) {
        let cause = "its outline encloses no ground; it needs three corners that are not in line";
        return Err(ImportError::redraw(cause).at(space.describe(first)));
    }
    Ok(outline)
}

struct Drawing<'a> {
    outline: &'a mut Outline,
    role: Role,
    space: Space,
    plane: Plane,
}

impl Drawing<'_> {
    fn area(&mut self, rings: Vec<Path>, winding: Option<WindingOrder>) -> Result<()> {
        limits::RINGS.check(rings.len())?;
        let outer = LineString::new(closed(rings.first().cloned().unwrap_or_default()));
        if self.role == Role::Field {
            self.check_size(&rings, &outer)?;
        }
        let repaired =
            repair(rings).map_err(|finding| ImportError::redraw(self.describe(&finding)))?;
        if winding.is_some_and(|wanted| outer.winding_order().is_some_and(|found| found != wanted))
        {
            self.outline
                .notes
                .push("the winding order was backwards, and was put right".into());
        }
        let notes: Vec<_> = repaired
            .notes
            .iter()
            .map(|note| self.describe(note))
            .collect();
        self.outline.notes.extend(notes);
        self.outline.has_lost_part |= repaired.polygons.is_empty();
        self.add(repaired.polygons);
        if self.role == Role::Field {
            let plane = self.plane;
            self.outline.cut_out.extend(
                repaired
                    .cut_out
                    .iter()
                    .map(|hole| hole.map_coords(|at| plane.restore(at))),
            );
        } else {
            self.add(repaired.loops);
        }
        Ok(())
    }

    fn check_size(&self, rings: &[Path], outer: &LineString) -> Result<()> {
        let Some(extent) = extent(rings.iter().flatten()) else {
            return Ok(());
        };
        let (hectares, span_m) = (
            filled(outer).unsigned_area() / 1e4,
            extent.width().max(extent.height()),
        );
        if hectares <= limits::FIELD_HA && span_m <= limits::FIELD_SPAN_M {
            return Ok(());
        }
        let cause = format!(
            "it covers {hectares:.0} ha and spans {:.0} km, which is a region and not a field; the limits are {} ha and {} km",
            span_m / 1e3,
            limits::FIELD_HA,
            limits::FIELD_SPAN_M / 1e3
        );
        let remedy = "Draw the fields themselves, or look for a mistyped corner";
        Err(ImportError::new(cause, remedy).at(self.space.describe(
            self.plane
                .restore(outer.0.first().copied().unwrap_or_default()),
        )))
    }

    fn line(&mut self, path: Path, feature: &Feature) -> Result<()> {
        let has_width = self.role != Role::Field && feature.first_of(WIDTH_KEYS).is_some();
        match closing_gap(&path).filter(|_| !has_width) {
            Some(gap) => {
                let closing = if gap < 0.05 {
                    String::new()
                } else {
                    format!(", closing a gap of {gap:.1} m")
                };
                self.outline
                    .notes
                    .push(format!("a line was taken as the outline{closing}"));
                self.area(vec![closed(path)], None)
            }
            None if self.role == Role::Field && path.len() > 2 => self.area(vec![path], None),
            None => self.widen(path, feature),
        }
    }

    /// Gives a pole, a wire or a ditch some width.
    fn widen(&mut self, mut path: Path, feature: &Feature) -> Result<()> {
        // Covers the error of the plane, and the corners that a polygon cuts off a circle.
        const SAFE_SIDE: f64 = 1.02;
        if self.role == Role::Field {
            return Err(ImportError::redraw("it has fewer than three corners"));
        }
        let radius = metres(feature, "radiusm radius")?;
        let stated = radius.or(metres(feature, WIDTH_KEYS)?.map(|width| width / 2.0));
        if stated.is_none() {
            let note = format!(
                "it has no radius_m or width_m, so it reaches {UNSTATED_REACH_M} m from where it is drawn"
            );
            self.outline.notes.push(note);
        }
        let reach = stated.unwrap_or(UNSTATED_REACH_M).max(0.1) * SAFE_SIDE;
        path.dedup();
        let widened = match path[..] {
            [point] => Point(point).buffer(reach),
            _ => {
                let line = LineString::new(path);
                limits::LINE_VERTICES.check(line.0.len())?;
                line.buffer(reach)
            }
        };
        self.add(widened.0);
        Ok(())
    }

    fn add(&mut self, polygons: Vec<Polygon>) {
        let plane = self.plane;
        self.outline.polygons.extend(
            polygons
                .iter()
                .map(|polygon| polygon.map_coords(|at| plane.restore(at))),
        );
    }

    fn describe(&self, finding: &Finding) -> String {
        match finding.place {
            Some(place) => {
                format!(
                    "{} (at {})",
                    finding.message,
                    self.space.describe(self.plane.restore(place))
                )
            }
            None => finding.message.clone(),
        }
    }
}
