//! The ground that one placed feature covers.

use geo::winding_order::WindingOrder;
use geo::{Area, Buffer, LineString, Point, Polygon, Winding};

use super::classified::ClassifiedFeature;
use super::repair::repair;
use super::size::size_m;
use crate::import::coordinates::space::{RoughPlane, Space};
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::shapes::attribute::{RADIUS_KEYS, WIDTH_KEYS};
use crate::import::shapes::extent::extent;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::marks::{Role, Thing};
use crate::import::shapes::polyline::{Polyline, closed, closing_gap_m, filled};
use crate::site::Finding;

/// How far a pole or a wire of no stated size reaches from where it is drawn.
const DEFAULT_REACH_M: f64 = 1.0;
const MIN_REACH_M: f64 = 0.1;
/// Covers the error of the rough plane, and the corners that a polygon cuts off a circle.
const REACH_SAFETY_FACTOR: f64 = 1.02;
/// A smaller gap between the ends of a line is not worth a mention.
const MIN_REPORTED_GAP_M: f64 = 0.05;

/// In the farm's coordinates.
#[derive(Debug, Default)]
pub struct FeatureOutline {
    pub polygons: Vec<Polygon>,
    /// Holes of a field that became notches in its edge. They are obstacles.
    pub cut_out: Vec<Polygon>,
    pub notes: Vec<String>,
    /// Whether a part enclosed no ground. A field can do without it, but an obstacle cannot.
    has_lost_part: bool,
}

pub fn outline_of(item: &ClassifiedFeature, space: Space) -> Result<FeatureOutline> {
    let feature = item.named.feature;
    if let Some(defect) = &feature.defect {
        return Err(defect.clone());
    }
    let Some(&first_point) = feature.points().next() else {
        return Err(ImportError::redraw("it has no outline"));
    };
    let mut outline = FeatureOutline {
        notes: feature.notes.clone(),
        ..FeatureOutline::default()
    };
    let is_field = item.has_role(Role::Field);
    for shape in &feature.shapes {
        let Some(&anchor) = shape.points().next() else {
            continue;
        };
        limits::OUTLINE_VERTICES.check(shape.points().count())?;
        let mut builder = OutlineBuilder {
            outline: &mut outline,
            feature,
            is_field,
            is_linear: item.thing().is_some_and(Thing::is_linear),
            space,
            plane: space.plane_at(anchor),
        };
        builder.add_shape(shape, item.named.layer.winding)?;
    }
    let has_ground = if is_field {
        let mut parts = outline.polygons.iter();
        parts.any(|part| space.area_m2(part) >= limits::MIN_FIELD_PART_M2)
    } else {
        !outline.polygons.is_empty() && !outline.has_lost_part
    };
    if !has_ground {
        let cause = "its outline encloses no ground; it needs three corners that are not in line";
        return Err(ImportError::redraw(cause).at(space.describe(first_point)));
    }
    Ok(outline)
}

/// Adds one shape to an outline. It works in metres, on a plane at that shape.
struct OutlineBuilder<'a> {
    outline: &'a mut FeatureOutline,
    feature: &'a Feature,
    is_field: bool,
    /// Whether it is a road, a hedge or the like.
    is_linear: bool,
    space: Space,
    plane: RoughPlane,
}

impl OutlineBuilder<'_> {
    /// `winding` is how the format wants outer rings to run.
    fn add_shape(&mut self, shape: &Shape, winding: Option<WindingOrder>) -> Result<()> {
        let plane = self.plane;
        match shape {
            Shape::Area(rings) => {
                let rings = rings.iter().map(|ring| plane.flatten_line(ring)).collect();
                self.add_area(rings, winding)
            }
            // Labels and guidance lines come along with some boundaries.
            _ if self.is_field && self.feature.has_area() => Ok(()),
            Shape::Line(line) => self.add_line(plane.flatten_line(line)),
            Shape::Point(point) => self.add_widened(vec![plane.flatten(*point)]),
        }
    }

    fn add_area(&mut self, rings: Vec<Polyline>, winding: Option<WindingOrder>) -> Result<()> {
        limits::RINGS.check(rings.len())?;
        let outer = LineString::new(closed(rings.first().cloned().unwrap_or_default()));
        if self.is_field {
            self.check_field_size(&rings, &outer)?;
        }
        let repaired =
            repair(rings).map_err(|finding| ImportError::redraw(self.describe(&finding)))?;
        if let (Some(wanted), Some(found)) = (winding, outer.winding_order())
            && found != wanted
        {
            self.note("its corners ran the wrong way round, and were put in order");
        }
        for finding in &repaired.notes {
            self.note(self.describe(finding));
        }
        self.outline.has_lost_part |= repaired.polygons.is_empty();
        self.add_polygons(&repaired.polygons);
        // Ground in question is taken from a field, and added to ground to avoid.
        if self.is_field {
            for hole in &repaired.cut_out {
                self.outline.cut_out.push(self.plane.restore_polygon(hole));
            }
        } else {
            self.add_polygons(&repaired.loops);
        }
        Ok(())
    }

    fn check_field_size(&self, rings: &[Polyline], outer: &LineString) -> Result<()> {
        let Some(extent) = extent(rings.iter().flatten()) else {
            return Ok(());
        };
        let hectares = filled(outer).unsigned_area() / 1e4;
        let span_m = extent.width().max(extent.height());
        if hectares <= limits::MAX_FIELD_HA && span_m <= limits::MAX_FIELD_SPAN_M {
            return Ok(());
        }
        let cause = format!(
            "it covers {hectares:.0} ha and spans {:.0} km, which is a region and not a field; \
             the limits are {} ha and {} km",
            span_m / 1e3,
            limits::MAX_FIELD_HA,
            limits::MAX_FIELD_SPAN_M / 1e3
        );
        let remedy = "Draw the fields themselves, or look for a mistyped corner";
        let corner = outer.0.first().copied().unwrap_or_default();
        let place = self.space.describe(self.plane.restore(corner));
        Err(ImportError::new(cause, remedy).at(place))
    }

    fn add_line(&mut self, line: Polyline) -> Result<()> {
        // A hedge may run all round a field without filling it.
        let has_width = self.feature.first_of(WIDTH_KEYS).is_some();
        if !self.is_field && (has_width || self.is_linear) {
            return self.add_widened(line);
        }
        if let Some(gap_m) = closing_gap_m(&line) {
            let mut note = "a line was taken as the outline".to_owned();
            if gap_m >= MIN_REPORTED_GAP_M {
                note += &format!(", closing a gap of {gap_m:.1} m");
            }
            self.note(note);
            self.add_area(vec![closed(line)], None)
        } else if self.is_field && line.len() > 2 {
            self.add_area(vec![line], None)
        } else {
            self.add_widened(line)
        }
    }

    /// Gives a pole, a wire or a ditch some width.
    fn add_widened(&mut self, mut line: Polyline) -> Result<()> {
        if self.is_field {
            return Err(ImportError::redraw("it has fewer than three corners"));
        }
        let reach_m = self.reach_m()?.max(MIN_REACH_M) * REACH_SAFETY_FACTOR;
        line.dedup();
        limits::LINE_VERTICES.check(line.len())?;
        let widened = match line[..] {
            [point] => Point(point).buffer(reach_m),
            _ => LineString::new(line).buffer(reach_m),
        };
        self.add_polygons(&widened.0);
        Ok(())
    }

    /// How far a point or line reaches from where it is drawn.
    fn reach_m(&mut self) -> Result<f64> {
        let radius_m = size_m(self.feature, RADIUS_KEYS)?;
        let width_m = size_m(self.feature, WIDTH_KEYS)?;
        if let Some(stated) = radius_m.or(width_m.map(|width| width / 2.0)) {
            return Ok(stated);
        }
        self.note(format!(
            "it has no radius_m or width_m, so it reaches {DEFAULT_REACH_M} m from where it is \
             drawn"
        ));
        Ok(DEFAULT_REACH_M)
    }

    fn add_polygons(&mut self, polygons: &[Polygon]) {
        for polygon in polygons {
            let restored = self.plane.restore_polygon(polygon);
            self.outline.polygons.push(restored);
        }
    }

    fn note(&mut self, note: impl Into<String>) {
        self.outline.notes.push(note.into());
    }

    fn describe(&self, finding: &Finding) -> String {
        let Some(place) = finding.place else {
            return finding.message.clone();
        };
        let place = self.space.describe(self.plane.restore(place));
        format!("{} (at {place})", finding.message)
    }
}
