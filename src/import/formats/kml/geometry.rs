//! The shapes of a placemark.

use geo::Coord;

use crate::import::error::{ImportError, Result};
use crate::import::names::is_among;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::polyline::Polyline;
use crate::import::syntax::number;
use crate::import::syntax::xml::Element;

const GEOMETRY_TAGS: &str = "multigeometry multitrack polygon linearring linestring track point \
    model";

pub fn is_geometry(tag: &str) -> bool {
    is_among(tag, GEOMETRY_TAGS)
}

/// Adds the element's shapes, if it has any. The error is a tag that holds coordinates in some way
/// that we do not know.
pub fn add_geometry<'a>(element: &'a Element, feature: &mut Feature) -> Result<(), &'a str> {
    match element.name.as_str() {
        "multigeometry" | "multitrack" => {
            let mut outcome = Ok(());
            for part in &element.children {
                outcome = outcome.and(add_geometry(part, feature));
            }
            return outcome;
        }
        "polygon" => add_polygon(element, feature),
        "linearring" => {
            let ring = polyline(element.child_text("coordinates"), feature);
            feature.shapes.push(Shape::Area(vec![ring]));
        }
        "linestring" => {
            let line = polyline(element.child_text("coordinates"), feature);
            feature.shapes.push(Shape::Line(line));
        }
        "track" => {
            let points = element.all("coord").map(|coord| tuple(&coord.text, ' '));
            let line = feature.polyline(points);
            feature.shapes.push(Shape::Line(line));
        }
        "point" => {
            let points = polyline(element.child_text("coordinates"), feature);
            feature.shapes.extend(points.into_iter().map(Shape::Point));
        }
        // Of a 3D model, such as a mast, the file gives only the place.
        "model" => {
            for place in element.all("location") {
                let lon = place.child_text("longitude");
                feature.add_point(number::position(lon, place.child_text("latitude")));
            }
        }
        tag if tag == "coordinates" || !element.find("coordinates").is_empty() => return Err(tag),
        _ => {}
    }
    Ok(())
}

fn add_polygon(polygon: &Element, feature: &mut Feature) {
    let mut rings = rings_of(polygon, "outerboundaryis", feature);
    let outer_count = rings.len();
    rings.extend(rings_of(polygon, "innerboundaryis", feature));
    match outer_count {
        0 => feature.set_defect(ImportError::redraw("its polygon has no outer boundary")),
        1 => feature.shapes.push(Shape::Area(rings)),
        _ => feature.add_unsorted_rings(rings),
    }
}

fn rings_of(polygon: &Element, boundary_tag: &str, feature: &mut Feature) -> Vec<Polyline> {
    let mut rings = Vec::new();
    for boundary in polygon.all(boundary_tag) {
        for list in boundary.find("coordinates") {
            rings.push(polyline(&list.text, feature));
        }
    }
    rings.retain(|ring| !ring.is_empty());
    rings
}

/// Blanks divide the points and commas their numbers, but many files have blanks at the commas too.
fn polyline(text: &str, feature: &mut Feature) -> Polyline {
    let has_blanks_within_points = text
        .split_whitespace()
        .any(|word| !word.trim_matches(',').contains(','));
    let closed_up;
    let text = if has_blanks_within_points {
        closed_up = text.split(',').map(str::trim).collect::<Vec<_>>().join(",");
        &closed_up
    } else {
        text
    };
    feature.polyline(text.split_whitespace().map(|word| tuple(word, ',')))
}

/// Longitude, latitude and perhaps a height.
fn tuple(text: &str, separator: char) -> Result<Coord> {
    let numbers = text.trim().trim_end_matches(separator).splitn(4, separator);
    match numbers.collect::<Vec<_>>()[..] {
        [lon, lat] | [lon, lat, _] => number::position(lon, lat),
        _ => Err(number::not_a_coordinate(text)),
    }
}
