//! KML, as Google Earth, QGIS, DJI and tractor terminals write it.

use geo::Coord;

use crate::import::error::{ImportError, Result};
use crate::import::fields::role::marked_in;
use crate::import::names::{is_among, key, tidy};
use crate::import::shapes::feature::{Feature, Path, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::syntax::number;
use crate::import::syntax::xml::Element;

/// Folders in which terminals record where a machine has been.
const WORKED_GROUND: &str = "sections workedarea workedareas coverage asapplied applied";

pub fn read(root: &Element) -> Result<Layer> {
    let mut placemarks = Vec::new();
    collect(root, None, &mut placemarks);
    let is_worked =
        |folder: Option<&str>| folder.is_some_and(|folder| is_among(&key(folder), WORKED_GROUND));
    let has_boundary = placemarks
        .iter()
        .any(|(placemark, folder)| !is_worked(*folder) && !placemark.find("polygon").is_empty());

    let mut layer = Layer::new(Reference::Wgs84);
    if has_boundary
        && placemarks
            .extract_if(.., |(_, folder)| is_worked(*folder))
            .count()
            > 0
    {
        layer
            .warnings
            .push("Folders that record worked ground were not read.".into());
    }
    if !root.find("networklink").is_empty() {
        const REMEDY: &str = "Save the linked places themselves as KML";
        if placemarks.is_empty() {
            return Err(ImportError::new("it only links to data elsewhere", REMEDY));
        }
        layer.warnings.push(format!(
            "Its links to data elsewhere were not followed. {REMEDY}."
        ));
    }
    for (placemark, folder) in placemarks {
        layer.push(feature(placemark, folder))?;
    }
    Ok(layer)
}

/// Finds each placemark, with the innermost of its folders whose name means something.
fn collect<'a>(
    element: &'a Element,
    folder: Option<&'a str>,
    found: &mut Vec<(&'a Element, Option<&'a str>)>,
) {
    if element.name == "placemark" {
        return found.push((element, folder));
    }
    let name = element.child_text("name");
    let means_something = element.name == "folder"
        && (marked_in(name).is_some() || is_among(&key(name), WORKED_GROUND));
    for child in &element.children {
        collect(
            child,
            if means_something { Some(name) } else { folder },
            found,
        );
    }
}

fn feature(placemark: &Element, folder: Option<&str>) -> Feature {
    let mut feature = Feature::default();
    feature.folder = folder.map(tidy);
    feature.set_keyed("name", placemark.child_text("name"));
    for data in placemark.find("data") {
        feature.set(data.attribute("name"), data.child_text("value"));
    }
    for data in placemark.find("simpledata") {
        feature.set(data.attribute("name"), &data.text);
    }
    add_shapes(placemark, &mut feature);
    feature
}

fn add_shapes(parent: &Element, feature: &mut Feature) {
    for element in &parent.children {
        let shape = match element.name.as_str() {
            "multigeometry" | "multitrack" => {
                add_shapes(element, feature);
                continue;
            }
            "polygon" => {
                add_polygon(element, feature);
                continue;
            }
            "linearring" => Shape::Area(vec![path(element.child_text("coordinates"), feature)]),
            "linestring" => Shape::Line(path(element.child_text("coordinates"), feature)),
            "track" => {
                Shape::Line(feature.path(element.all("coord").map(|at| tuple(&at.text, ' '))))
            }
            "point" => match path(element.child_text("coordinates"), feature)[..] {
                [point] => Shape::Point(point),
                _ => continue,
            },
            _ => continue,
        };
        feature.shapes.push(shape);
    }
}

fn add_polygon(polygon: &Element, feature: &mut Feature) {
    let mut rings = |side: &str| -> Vec<Path> {
        let lists = polygon
            .all(side)
            .flat_map(|boundary| boundary.find("coordinates"));
        lists
            .map(|list| path(&list.text, feature))
            .filter(|ring| !ring.is_empty())
            .collect()
    };
    let (outer, inner) = (rings("outerboundaryis"), rings("innerboundaryis"));
    match outer.len() {
        0 => feature.spoil(ImportError::redraw("its polygon has no outer boundary")),
        1 => feature.shapes.push(Shape::Area([outer, inner].concat())),
        _ => feature.add_rings([outer, inner].concat()),
    }
}

fn path(text: &str, feature: &mut Feature) -> Path {
    let has_spaces_within_tuples = text
        .split_whitespace()
        .any(|word| !word.trim_matches(',').contains(','));
    let closed_up = has_spaces_within_tuples
        .then(|| text.split(',').map(str::trim).collect::<Vec<_>>().join(","));
    feature.path(
        closed_up
            .as_deref()
            .unwrap_or(text)
            .split_whitespace()
            .map(|word| tuple(word, ',')),
    )
}

fn tuple(text: &str, separator: char) -> Result<Coord> {
    match text
        .trim()
        .trim_end_matches(separator)
        .splitn(4, separator)
        .collect::<Vec<_>>()[..]
    {
        [lon, lat] | [lon, lat, _] => number::position(lon, lat),
        _ => Err(number::not_a_coordinate(text)),
    }
}
