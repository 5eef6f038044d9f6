//! Shapes from the well-known text that GDAL writes.
//!
//! GDAL cuts every arc into chords of one angle. An angle that is fine enough for a bend in a road
//! gives a tree over a thousand corners, so the corners that make no difference are dropped here.

use geo::{Coord, Distance, Euclidean, Geometry, Line, LineString, Polygon};
use wkt::TryFromWkt;

use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::shapes::extent::extent;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::polyline::Polyline;
use crate::import::syntax::number;

/// How far a dropped corner may be from the line that is left.
const MAX_THINNING_ERROR_M: f64 = 0.005;
/// A line with no more corners than this is kept as it is.
const MAX_UNTHINNED_CORNERS: usize = 64;
const METRES_PER_DEGREE: f64 = 111_320.0;

/// `unit_m` is the length of the coordinates' unit, if it is known.
pub fn add_shapes(wkt: &str, unit_m: Option<f64>, feature: &mut Feature) -> Result<()> {
    if wkt.is_empty() {
        return Ok(());
    }
    limits::VERTICES.check(wkt.matches(',').count())?;
    match Geometry::try_from_wkt_str(wkt) {
        Ok(geometry) => ShapeBuilder { feature, unit_m }.add(geometry),
        Err(_) => feature.set_defect(ImportError::new(
            "its geometry is not made of points, lines or polygons",
            "Export it as plain polygons",
        )),
    }
    Ok(())
}

/// The length of the largest unit that the WKT of a coordinate system names.
pub fn largest_unit_m(wkt: &str) -> Option<f64> {
    if !wkt.contains("PROJCS[") {
        return None;
    }
    // A unit reads `UNIT["foot",0.3048]`. Those of angles are in radians, and never the largest.
    wkt.split("UNIT[")
        .skip(1)
        .filter_map(|unit| unit.split([',', ']']).nth(1)?.parse().ok())
        .reduce(f64::max)
}

struct ShapeBuilder<'a> {
    feature: &'a mut Feature,
    unit_m: Option<f64>,
}

impl ShapeBuilder<'_> {
    fn add(&mut self, geometry: Geometry) {
        match geometry {
            Geometry::Point(point) => self.feature.add_point(number::finite(point.x(), point.y())),
            Geometry::LineString(line) => self.add_line(&line),
            Geometry::Line(line) => self.add_line(&line.into()),
            Geometry::Polygon(polygon) => self.add_polygon(&polygon),
            Geometry::Rect(rectangle) => self.add_polygon(&rectangle.to_polygon()),
            Geometry::Triangle(triangle) => self.add_polygon(&triangle.to_polygon()),
            Geometry::MultiPoint(points) => self.add_all(points),
            Geometry::MultiLineString(lines) => self.add_all(lines),
            Geometry::MultiPolygon(polygons) => self.add_all(polygons),
            Geometry::GeometryCollection(parts) => self.add_all(parts),
        }
    }

    fn add_all(&mut self, parts: impl IntoIterator<Item: Into<Geometry>>) {
        for part in parts {
            self.add(part.into());
        }
    }

    fn add_line(&mut self, line: &LineString) {
        if !line.0.is_empty() {
            let line = self.polyline(line);
            self.feature.shapes.push(Shape::Line(line));
        }
    }

    fn add_polygon(&mut self, polygon: &Polygon) {
        if polygon.exterior().0.is_empty() {
            return;
        }
        let mut rings = vec![self.polyline(polygon.exterior())];
        for hole in polygon.interiors() {
            rings.push(self.polyline(hole));
        }
        self.feature.shapes.push(Shape::Area(rings));
    }

    fn polyline(&mut self, line: &LineString) -> Polyline {
        let points = line.coords().map(|point| number::finite(point.x, point.y));
        let points = self.feature.polyline(points);
        if points.len() <= MAX_UNTHINNED_CORNERS {
            return points;
        }
        let unit_m = self.unit_m.unwrap_or_else(|| guess_unit_m(&points));
        thinned(&points, MAX_THINNING_ERROR_M / unit_m)
    }
}

/// Degrees or metres. To mistake metres for degrees only keeps more corners.
fn guess_unit_m(points: &[Coord]) -> f64 {
    match extent(points) {
        Some(extent) if extent.width() > 2.0 && extent.height() > 2.0 => 1.0,
        _ if points.iter().any(|point| point.x.abs() > 360.0) => 1.0,
        _ => METRES_PER_DEGREE,
    }
}

/// From each corner that is kept, goes on for as long as one chord passes all the corners between.
fn thinned(points: &[Coord], tolerance: f64) -> Polyline {
    // This bounds the work for each corner.
    const MAX_DROPPED_IN_A_ROW: usize = 64;
    let mut kept = vec![points[0]];
    let mut start = 0;
    for end in 2..points.len() {
        let chord = Line::new(points[start], points[end]);
        let between = &points[start + 1..end];
        let is_near = |point: &Coord| Euclidean.distance(*point, &chord) <= tolerance;
        if between.len() > MAX_DROPPED_IN_A_ROW || !between.iter().all(is_near) {
            start = end - 1;
            kept.push(points[start]);
        }
    }
    kept.extend(points.last());
    kept
}
