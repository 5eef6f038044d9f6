//! Well-known text: one geometry or several, each with an optional name or `SRID=…;` before it.
//!
//! The `wkt` crate reads the simple types. Land registers use the curve and surface types even
//! where every edge is straight, so those are taken apart here into simple ones.

use geo::Coord;
use wkt::Wkt;
use wkt::types::{LineString, Point, Polygon};

use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::polyline::Polyline;
use crate::import::syntax::number;

/// Each comes before any that it ends with.
const KEYWORDS: [&str; 14] = [
    "GEOMETRYCOLLECTION",
    "MULTISURFACE",
    "POLYHEDRALSURFACE",
    "MULTIPOLYGON",
    "CURVEPOLYGON",
    "MULTICURVE",
    "COMPOUNDCURVE",
    "CIRCULARSTRING",
    "MULTILINESTRING",
    "MULTIPOINT",
    "POLYGON",
    "TRIANGLE",
    "LINESTRING",
    "POINT",
];

pub fn is_in(text: &str) -> bool {
    find_geometry(text).is_some()
}

pub fn read(text: &str) -> Result<Layer> {
    let mut layer = Layer::default();
    let mut rest = text;
    while let Some(start) = find_geometry(rest) {
        let (before, from_keyword) = rest.split_at(start);
        let (geometry, after) = from_keyword.split_at(geometry_length(from_keyword)?);
        let (earlier_lines, own_line) = before.rsplit_once('\n').unwrap_or(("", before));
        if earlier_lines.contains("((") {
            return Err(not_wkt());
        }
        let label = take_srid(own_line, &mut layer)?;
        let name = label.trim_matches(|c: char| c.is_whitespace() || ",;:=|\"'".contains(c));
        let mut feature = Feature::named(name, "");
        add_geometry(geometry, &mut feature);
        layer.push(feature)?;
        rest = after;
    }
    if rest.contains(['(', ')']) {
        return Err(not_wkt());
    }
    Ok(layer)
}

fn not_wkt() -> ImportError {
    ImportError::new(
        "something that is not WKT stands among its shapes",
        "Correct it, or export the file again",
    )
}

/// Reads a table's cell, which holds one geometry or nothing.
pub fn read_cell(cell: &str, feature: &mut Feature, layer: &mut Layer) -> Result<()> {
    match find_geometry(cell) {
        Some(start) => {
            let (prefix, geometry) = cell.split_at(start);
            take_srid(prefix, layer)?;
            if feature.ok_or_defect(geometry_length(geometry)).is_some() {
                add_geometry(geometry, feature);
            }
        }
        None if cell.is_empty() || is_empty_geometry(cell) => {}
        None => feature.set_defect(ImportError::new(
            "its geometry is not WKT",
            "Export the geometry as WKT",
        )),
    }
    Ok(())
}

fn is_empty_geometry(text: &str) -> bool {
    !text.contains('(') && text.to_ascii_uppercase().ends_with("EMPTY")
}

/// The keyword that `head` ends with, less any Z or M, and where it starts.
fn keyword_at_end(head: &str) -> Option<(&'static str, usize)> {
    let upper = head.to_ascii_uppercase();
    let bare = upper.trim_end().trim_end_matches(['Z', 'M']).trim_end();
    let keyword = KEYWORDS.into_iter().find(|one| bare.ends_with(one))?;
    Some((keyword, bare.len() - keyword.len()))
}

/// Where the first geometry starts.
fn find_geometry(text: &str) -> Option<usize> {
    let mut start = 0;
    for (bracket, _) in text.match_indices('(') {
        if let Some((_, offset)) = keyword_at_end(&text[start..bracket]) {
            return Some(start + offset);
        }
        start = bracket + 1;
    }
    None
}

/// The length of the geometry that `text` starts with. It also bounds the nesting, as the `wkt`
/// crate recurses without limit.
fn geometry_length(text: &str) -> Result<usize> {
    let mut depth = 0;
    let mut commas = 0;
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'(' => depth += 1,
            b')' if depth <= 1 => return Ok(at + 1),
            b')' => depth -= 1,
            b',' => commas += 1,
            _ => continue,
        }
        limits::NESTING.check(depth)?;
        limits::VERTICES.check(commas)?;
    }
    Err(ImportError::damaged(
        "the WKT is cut short, or lacks a closing bracket",
    ))
}

/// Returns what comes before the SRID.
fn take_srid<'a>(prefix: &'a str, layer: &mut Layer) -> Result<&'a str> {
    const SRID: &str = "SRID=";
    let Some(at) = prefix.to_ascii_uppercase().find(SRID) else {
        return Ok(prefix);
    };
    let code = prefix[at + SRID.len()..].trim().trim_end_matches(';');
    if code != "0" {
        layer.state_crs(format!("EPSG:{code}"))?;
    }
    Ok(&prefix[..at])
}

/// A geometry, taken apart at its outer brackets.
struct WktGeometry<'a> {
    keyword: &'static str,
    /// What stands between them.
    body: &'a str,
}

impl<'a> WktGeometry<'a> {
    /// A member of a collection may lack its keyword, and is then of the kind `implied`.
    fn split(text: &'a str, implied: &'static str) -> Result<Self> {
        let (head, rest) = text.split_once('(').ok_or_else(missing_bracket)?;
        let body = rest
            .trim_end()
            .strip_suffix(')')
            .ok_or_else(missing_bracket)?;
        let keyword = match keyword_at_end(head) {
            Some((keyword, _)) => keyword,
            None if head.trim().is_empty() => implied,
            None => return Err(faulty("it has a shape of an unknown type")),
        };
        Ok(Self { keyword, body })
    }

    /// The body, divided at the commas that are within no bracket.
    fn members(&self) -> Vec<&'a str> {
        let mut depth = 0;
        let members = self.body.split(|c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            c == ',' && depth == 0
        });
        members.filter(|one| !is_empty_geometry(one)).collect()
    }

    /// Heights and measures need not be announced, as PostGIS does not.
    fn parse_as(&self, keyword: &str) -> Result<Wkt> {
        let mut first_error = None;
        for dimensions in ["", "Z", "ZM"] {
            match format!("{keyword} {dimensions} ({})", self.body).parse() {
                Ok(parsed) => return Ok(parsed),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        Err(faulty(first_error.unwrap_or_default()))
    }
}

fn missing_bracket() -> ImportError {
    faulty("a bracket is missing")
}

fn faulty(reason: &str) -> ImportError {
    ImportError::new(
        format!("its WKT is faulty: {reason}"),
        "Correct it, or export it again",
    )
}

fn add_geometry(text: &str, feature: &mut Feature) {
    if let Err(error) = add_member(text, "POLYGON", feature) {
        feature.set_defect(error);
    }
}

fn add_member(text: &str, implied: &'static str, feature: &mut Feature) -> Result<()> {
    let geometry = WktGeometry::split(text, implied)?;
    match geometry.keyword {
        "GEOMETRYCOLLECTION" | "MULTISURFACE" | "POLYHEDRALSURFACE" => {
            for member in geometry.members() {
                add_member(member, "POLYGON", feature)?;
            }
        }
        "MULTICURVE" => {
            for member in geometry.members() {
                add_member(member, "LINESTRING", feature)?;
            }
        }
        "CURVEPOLYGON" | "TRIANGLE" => {
            let mut rings = Vec::new();
            for member in geometry.members() {
                rings.push(straight_curve(member, feature)?);
            }
            feature.shapes.push(Shape::Area(rings));
        }
        "COMPOUNDCURVE" | "CIRCULARSTRING" => {
            let line = straight_curve(text, feature)?;
            feature.shapes.push(Shape::Line(line));
        }
        keyword => add_simple_shapes(&geometry.parse_as(keyword)?, feature),
    }
    Ok(())
}

fn straight_curve(text: &str, feature: &mut Feature) -> Result<Polyline> {
    let curve = WktGeometry::split(text, "LINESTRING")?;
    if curve.keyword == "COMPOUNDCURVE" {
        let mut whole = Polyline::new();
        for member in curve.members() {
            let piece = straight_curve(member, feature)?;
            // Each piece starts where the last one ended.
            if whole.last() == piece.first() {
                whole.pop();
            }
            whole.extend(piece);
        }
        return Ok(whole);
    }
    let Wkt::LineString(line) = curve.parse_as("LINESTRING")? else {
        return Err(faulty("a ring is no line"));
    };
    if curve.keyword == "CIRCULARSTRING" {
        feature.set_defect(ImportError::new(
            "it has arcs, which are not read from WKT",
            "Export it as GeoPackage, or as polygons with straight sides",
        ));
    }
    Ok(polyline(&line, feature))
}

fn add_simple_shapes(geometry: &Wkt, feature: &mut Feature) {
    match geometry {
        Wkt::Point(point) => add_points(std::slice::from_ref(point), feature),
        Wkt::MultiPoint(many) => add_points(many.points(), feature),
        Wkt::LineString(line) => add_lines(std::slice::from_ref(line), feature),
        Wkt::MultiLineString(many) => add_lines(many.line_strings(), feature),
        Wkt::Polygon(polygon) => add_polygons(std::slice::from_ref(polygon), feature),
        Wkt::MultiPolygon(many) => add_polygons(many.polygons(), feature),
        Wkt::GeometryCollection(many) => {
            for member in many.geometries() {
                add_simple_shapes(member, feature);
            }
        }
    }
}

fn add_points(points: &[Point], feature: &mut Feature) {
    for coord in points.iter().filter_map(Point::coord) {
        feature.add_point(position(coord));
    }
}

fn add_lines(lines: &[LineString], feature: &mut Feature) {
    for line in lines {
        let line = polyline(line, feature);
        feature.shapes.push(Shape::Line(line));
    }
}

fn add_polygons(polygons: &[Polygon], feature: &mut Feature) {
    for polygon in polygons.iter().filter(|one| !one.rings().is_empty()) {
        let rings = polygon.rings().iter();
        let rings = rings.map(|ring| polyline(ring, feature)).collect();
        feature.shapes.push(Shape::Area(rings));
    }
}

fn polyline(line: &LineString, feature: &mut Feature) -> Polyline {
    feature.polyline(line.coords().iter().map(position))
}

fn position(coord: &wkt::types::Coord) -> Result<Coord> {
    number::finite(coord.x, coord.y)
}
