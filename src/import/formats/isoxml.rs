//! ISO 11783-10 task data: the partfields, and what is mapped in them.

use std::collections::HashSet;

use crate::import::error::{ImportError, Result};
use crate::import::files::bundle::{Bundle, Member};
use crate::import::names::{listing, tidy};
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::polyline::{Polyline, closed};
use crate::import::syntax::xml::{self, Element};

const PARTFIELD_BOUNDARY: &str = "1";
const INTERIOR_RING: &str = "2";

/// The element, its type code, what the standard calls that, and the role that we give it.
const MAPPED: [(&str, &str, &str, &str); 9] = [
    ("pln", "3", "water", "no_spray"),
    ("pln", "4", "building", "obstacle"),
    ("pln", "5", "road", "no_spray"),
    ("pln", "6", "obstacle", "obstacle"),
    ("pln", "11", "buffer zone", "no_spray"),
    ("pln", "12", "windbreak", "obstacle"),
    ("lsg", "9", "obstacle", "obstacle"),
    ("pnt", "5", "obstacle", "obstacle"),
    ("pnt", "11", "home base", "home"),
];

pub fn read(root: &Element, bundle: &Bundle, member: &Member) -> Result<Layer> {
    let external = external_files(root, bundle, member)?;
    let mut layer = Layer::new(Reference::Wgs84);
    let mut unbounded = Vec::new();
    for partfield in std::iter::once(root)
        .chain(&external)
        .flat_map(|file| file.all("pfd"))
    {
        let name = tidy(
            ["c", "b", "a"]
                .map(|key| partfield.attribute(key))
                .iter()
                .find(|name| !name.is_empty())
                .unwrap_or(&""),
        );
        let field = boundary(partfield, &name);
        if field.shapes.is_empty() && field.defect.is_none() {
            unbounded.push(name.clone());
        } else {
            layer.push(field)?;
        }
        partfield
            .children
            .iter()
            .filter_map(|element| mapped(element, &name))
            .try_for_each(|feature| layer.push(feature))?;
    }
    if layer.features.is_empty() {
        let remedy = "Export the task data again with the field boundaries included";
        return Err(ImportError::new(
            "the task data holds no field boundary",
            remedy,
        ));
    }
    if !unbounded.is_empty() {
        layer.warnings.push(format!(
            "Left out for want of a boundary: {}.",
            listing(unbounded.iter().map(String::as_str))
        ));
    }
    Ok(layer)
}

/// Only files named for partfields may hold them.
fn external_files(root: &Element, bundle: &Bundle, member: &Member) -> Result<Vec<Element>> {
    let mut seen = HashSet::new();
    let names = root
        .all("xfr")
        .map(|reference| format!("{}.XML", tidy(reference.attribute("a")).to_uppercase()));
    let read = |name: String| {
        let missing = || {
            ImportError::new(
                format!("{name}, which holds its fields, is missing"),
                "Copy the whole TASKDATA folder",
            )
        };
        let text = bundle
            .beside(member, &name)
            .ok_or_else(missing)?
            .text()?
            .text;
        xml::parse(&text)
            .map(partfields_only)
            .map_err(|error| error.within(&name))
    };
    names
        .filter(|name| name.starts_with("PFD") && seen.insert(name.clone()))
        .map(read)
        .collect()
}

fn partfields_only(mut file: Element) -> Element {
    file.children.retain(|child| child.name == "pfd");
    file
}

fn path(line: &Element, feature: &mut Feature) -> Polyline {
    if line
        .all("pnt")
        .any(|point| !point.attribute("j").is_empty())
    {
        feature.set_defect(ImportError::new(
            "its points are in a binary file",
            "Export the task data as version 3, or as a shapefile",
        ));
    }
    feature.polyline(line.all("pnt").map(|point| point.position("d", "c")))
}

/// Terminals differ on which polygon a hole belongs to, and some mislabel the rings, so their
/// places decide.
fn boundary(partfield: &Element, name: &str) -> Feature {
    let mut field = Feature::named(name, "");
    let polygons = partfield
        .all("pln")
        .filter(|polygon| polygon.attribute("a") == PARTFIELD_BOUNDARY);
    let (mut rings, mut holes) = (Vec::new(), Vec::new());
    for line in polygons.flat_map(|polygon| polygon.all("lsg")) {
        let ring = closed(path(line, &mut field));
        if line.attribute("a") == INTERIOR_RING {
            holes.push(ring.clone());
        }
        rings.push(ring);
    }
    field.add_unsorted_rings(rings);
    let labels = |shape: &Shape| match shape {
        Shape::Area(rings) => rings.iter().map(|ring| holes.contains(ring)).collect(),
        _ => Vec::new(),
    };
    for labelled_as_hole in field.shapes.iter().map(labels).collect::<Vec<Vec<bool>>>() {
        if labelled_as_hole.iter().all(|&is_hole| is_hole) {
            field.set_defect(ImportError::redraw(
                "an inner boundary lies outside its outer one",
            ));
        } else if labelled_as_hole
            .iter()
            .enumerate()
            .any(|(at, &is_hole)| is_hole != (at > 0))
        {
            field
                .note("its rings were mislabelled; those within the outermost were taken as holes");
        }
    }
    field
}

fn mapped(element: &Element, field: &str) -> Option<Feature> {
    let (_, _, what, role) = MAPPED
        .iter()
        .find(|(name, code, ..)| *name == element.name && *code == element.attribute("a"))?;
    let name = match element.attribute("b") {
        "" => format!("{what} in {field}"),
        own => own.to_owned(),
    };
    let mut feature = Feature::named(&name, role);
    match element.name.as_str() {
        "pln" => {
            let rings = element
                .all("lsg")
                .map(|line| closed(path(line, &mut feature)))
                .collect();
            feature.add_unsorted_rings(rings);
        }
        "lsg" => {
            if let Some(width_mm) = element
                .attribute("c")
                .parse::<u32>()
                .ok()
                .filter(|&width| width > 0)
            {
                feature.set("width", &(f64::from(width_mm) / 1e3).to_string());
            }
            let line = path(element, &mut feature);
            feature.shapes.push(Shape::Line(line));
        }
        _ => {
            let point = feature.ok_or_defect(element.position("d", "c"));
            feature.shapes.extend(point.map(Shape::Point));
        }
    }
    Some(feature)
}
