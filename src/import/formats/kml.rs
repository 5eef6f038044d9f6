//! KML, as Google Earth, QGIS, DJI and tractor terminals write it.

use geo::Coord;

use crate::import::error::{ImportError, Result};
use crate::import::names::{is_among, key, tidy};
use crate::import::shapes::attribute::NAME_KEYS;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::polyline::Polyline;
use crate::import::syntax::xml::Element;
use crate::import::syntax::{html, number};

/// Folders in which terminals record where a machine has been.
const WORKED_GROUND: &str = "sections workedarea workedareas coverage asapplied applied";

pub fn read(root: &Element) -> Result<Layer> {
    let mut layer = Layer::new(Reference::Wgs84);
    let mut placemarks = Vec::new();
    collect_placemarks(root, &Filing::default(), &mut placemarks);
    let has_boundary = placemarks.iter().any(|(placemark, filing)| {
        !filing.is_worked_ground() && !placemark.find("polygon").is_empty()
    });
    if has_boundary
        && placemarks
            .iter()
            .any(|(_, filing)| filing.is_worked_ground())
    {
        placemarks.retain(|(_, filing)| !filing.is_worked_ground());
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
    for (placemark, filing) in placemarks {
        layer.push(feature(placemark, filing))?;
    }
    Ok(layer)
}

/// What a placemark takes from the folders and documents that hold it.
#[derive(Clone, Default)]
struct Filing {
    folders: Vec<String>,
    is_hidden: bool,
}

impl Filing {
    fn is_worked_ground(&self) -> bool {
        let mut folders = self.folders.iter();
        folders.any(|folder| is_among(&key(folder), WORKED_GROUND))
    }
}

fn collect_placemarks<'a>(
    element: &'a Element,
    outer: &Filing,
    found: &mut Vec<(&'a Element, Filing)>,
) {
    let mut filing = outer.clone();
    filing.is_hidden |= is_among(element.child_text("visibility"), "0 false");
    if element.name == "placemark" {
        found.push((element, filing));
        return;
    }
    let name = element.child_text("name");
    if is_among(&element.name, "folder document") && !name.is_empty() {
        filing.folders.push(tidy(name));
    }
    for child in &element.children {
        collect_placemarks(child, &filing, found);
    }
}

fn feature(placemark: &Element, filing: Filing) -> Feature {
    let mut feature = Feature::named(placemark.child_text("name"), "");
    feature.folders = filing.folders;
    feature.is_hidden = filing.is_hidden;
    for data in placemark.find("data") {
        feature.set(data.attribute("name"), data.child_text("value"));
    }
    for data in placemark.find("simpledata") {
        feature.set(data.attribute("name"), &data.text);
    }
    let description = placemark.child_text("description");
    feature.add_description(&html::plain_text(description));
    // ArcGIS writes the attributes only there, as a table.
    let is_named = feature.name().is_some();
    for [heading, value] in html::two_column_rows(description) {
        if !(is_named && is_among(&key(&heading), NAME_KEYS)) {
            feature.set(&heading, &value);
        }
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
                Shape::Line(feature.polyline(element.all("coord").map(|at| tuple(&at.text, ' '))))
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
    let mut rings = |side: &str| -> Vec<Polyline> {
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
        0 => feature.set_defect(ImportError::redraw("its polygon has no outer boundary")),
        1 => feature.shapes.push(Shape::Area([outer, inner].concat())),
        _ => feature.add_unsorted_rings([outer, inner].concat()),
    }
}

fn path(text: &str, feature: &mut Feature) -> Polyline {
    let has_spaces_within_tuples = text
        .split_whitespace()
        .any(|word| !word.trim_matches(',').contains(','));
    let closed_up = has_spaces_within_tuples
        .then(|| text.split(',').map(str::trim).collect::<Vec<_>>().join(","));
    feature.polyline(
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
