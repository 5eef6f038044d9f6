//! Well-known text: one geometry or several, each with an optional name or `SRID=…;` before it.

use geo::Coord;
use wkt::Wkt;
use wkt::types::{LineString, Point, Polygon};

use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::polyline::Polyline;
use crate::import::syntax::number;

const KEYWORDS: [&str; 7] = [
    "GEOMETRYCOLLECTION",
    "MULTIPOLYGON",
    "MULTILINESTRING",
    "MULTIPOINT",
    "POLYGON",
    "LINESTRING",
    "POINT",
];

/// Where the keyword starts in text that runs up to an opening bracket.
fn keyword_in(head: &str) -> Option<usize> {
    let upper = head.to_ascii_uppercase();
    let bare = upper.trim_end().trim_end_matches(['Z', 'M']).trim_end();
    KEYWORDS
        .iter()
        .find_map(|keyword| bare.strip_suffix(keyword))
        .map(str::len)
}

/// The start of the first geometry.
fn first_in(text: &str) -> Option<usize> {
    let mut start = 0;
    text.split_inclusive('(').find_map(|stretch| {
        let found = stretch
            .strip_suffix('(')
            .and_then(keyword_in)
            .map(|at| start + at);
        start += stretch.len();
        found
    })
}

pub fn is_in(text: &str) -> bool {
    first_in(text).is_some()
}

pub fn read(text: &str) -> Result<Layer> {
    let mut layer = Layer::default();
    let mut rest = text;
    while let Some(start) = first_in(rest) {
        let (before, from_keyword) = rest.split_at(start);
        let (geometry, after) = from_keyword.split_at(length(from_keyword)?);
        let label = take_srid(before.rsplit('\n').next().unwrap_or_default(), &mut layer)?;
        let mut feature = Feature::named(
            label.trim_matches(|c: char| c.is_whitespace() || ",;:=|\"'".contains(c)),
            "",
        );
        add_geometry(geometry, &mut feature);
        layer.push(feature)?;
        rest = after;
    }
    if rest.contains(['(', ')']) {
        return Err(ImportError::damaged(
            "something that is not WKT follows the last shape",
        ));
    }
    Ok(layer)
}

/// Reads a table's cell, which holds one geometry or nothing.
pub fn read_cell(cell: &str, feature: &mut Feature, layer: &mut Layer) -> Result<()> {
    match first_in(cell) {
        Some(start) => {
            take_srid(&cell[..start], layer)?;
            if feature.ok_or_defect(length(&cell[start..])).is_some() {
                add_geometry(&cell[start..], feature);
            }
        }
        None if cell.is_empty() || cell.to_ascii_uppercase().ends_with("EMPTY") => {}
        None => feature.set_defect(ImportError::new(
            "its geometry is not WKT",
            "Export the geometry as WKT",
        )),
    }
    Ok(())
}

/// The length of the geometry that `text` starts with. The `wkt` crate recurses without limit.
fn length(text: &str) -> Result<usize> {
    let (mut depth, mut commas) = (0, 0);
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
    let Some(at) = prefix.to_ascii_uppercase().find("SRID=") else {
        return Ok(prefix);
    };
    let code = prefix[at + "SRID=".len()..].trim().trim_end_matches(';');
    if code != "0" {
        layer.state_crs(format!("EPSG:{code}"))?;
    }
    Ok(&prefix[..at])
}

fn add_geometry(text: &str, feature: &mut Feature) {
    // PostGIS writes a third number without announcing it.
    let parsed = text.parse().or_else(|error| {
        text.replacen('(', " Z (", 1)
            .parse()
            .map_err(|_: &str| error)
    });
    match parsed {
        Ok(geometry) => add_shapes(&geometry, feature),
        Err(error) => feature.set_defect(ImportError::new(
            format!("its WKT is faulty: {error}"),
            "Correct it, or export it again",
        )),
    }
}

fn add_shapes(geometry: &Wkt, feature: &mut Feature) {
    match geometry {
        Wkt::Point(point) => add_point(point, feature),
        Wkt::MultiPoint(many) => many
            .points()
            .iter()
            .for_each(|point| add_point(point, feature)),
        Wkt::LineString(line) => add_line(line, feature),
        Wkt::MultiLineString(many) => many
            .line_strings()
            .iter()
            .for_each(|line| add_line(line, feature)),
        Wkt::Polygon(polygon) => add_polygon(polygon, feature),
        Wkt::MultiPolygon(many) => many
            .polygons()
            .iter()
            .for_each(|polygon| add_polygon(polygon, feature)),
        Wkt::GeometryCollection(many) => many
            .geometries()
            .iter()
            .for_each(|part| add_shapes(part, feature)),
    }
}

fn add_point(point: &Point, feature: &mut Feature) {
    let point = feature.polyline(point.coord().map(position));
    feature.shapes.extend(point.into_iter().map(Shape::Point));
}

fn add_line(line: &LineString, feature: &mut Feature) {
    let path = path(line, feature);
    feature.shapes.push(Shape::Line(path));
}

fn add_polygon(polygon: &Polygon, feature: &mut Feature) {
    let rings: Vec<Polyline> = polygon
        .rings()
        .iter()
        .map(|ring| path(ring, feature))
        .collect();
    feature
        .shapes
        .extend((!rings.is_empty()).then_some(Shape::Area(rings)));
}

fn path(line: &LineString, feature: &mut Feature) -> Polyline {
    feature.polyline(line.coords().iter().map(position))
}

fn position(coord: &wkt::types::Coord) -> Result<Coord> {
    number::finite(coord.x, coord.y)
}
