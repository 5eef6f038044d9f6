//! ISO 11783-10 task data: the partfields, and what is mapped in them.
//!
//! The standard names elements by three letters and attributes by one. A is the type of a polygon
//! (PLN), line (LSG) or point (PNT), and B its name. C and D are a point's latitude and longitude.

use std::collections::HashSet;

use geo::Coord;

use crate::import::error::{ImportError, Result};
use crate::import::files::bundle::{Bundle, Member};
use crate::import::names::{is_among, listing, tidy};
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::marks::marked_in;
use crate::import::shapes::polyline::{Polyline, closed};
use crate::import::syntax::xml::{self, Element};

const PARTFIELD_BOUNDARY: &str = "1";
const INTERIOR_RING: &str = "2";

/// What we make of an element of a partfield.
enum MappedThing {
    /// What the standard calls it, and the role that we give it.
    Known {
        noun: &'static str,
        role: &'static str,
    },
    /// A flag, a fence, or a thing of type "other". Only its name can say what it is.
    Unspecified,
    /// The boundary itself, or something that only guides a tractor.
    NotNeeded,
}

impl MappedThing {
    fn known(noun: &'static str, role: &'static str) -> Self {
        Self::Known { noun, role }
    }

    fn of(element: &Element) -> Self {
        match (element.name.as_str(), element.attribute("a")) {
            ("pln", "3") => Self::known("water", "no_spray"),
            ("pln", "4") => Self::known("building", "obstacle"),
            ("pln", "5") => Self::known("road", "no_spray"),
            ("pln", "6") | ("lsg", "9") | ("pnt", "5") => Self::known("obstacle", "obstacle"),
            ("pln", "11") => Self::known("buffer zone", "no_spray"),
            ("pln", "12") => Self::known("windbreak", "obstacle"),
            ("pnt", "11") => Self::known("home base", "home"),
            // The boundary, a treatment zone, the main field and the headland.
            ("pln", "1" | "2" | "9" | "10") => Self::NotNeeded,
            // Tramlines, sampling routes, guidance lines and drains.
            ("lsg", "3" | "4" | "5" | "6") => Self::NotNeeded,
            // Gateways, and the reference points of guidance and of the partfield.
            ("pnt", "3" | "6" | "7" | "8" | "9" | "10") => Self::NotNeeded,
            (tag, _) if is_among(tag, "pln lsg pnt") => Self::Unspecified,
            _ => Self::NotNeeded,
        }
    }
}

pub fn read(root: &Element, bundle: &Bundle, member: &Member) -> Result<Layer> {
    let external = external_partfields(root, bundle, member)?;
    let mut layer = Layer::new(Reference::Wgs84);
    let mut unbounded = Vec::new();
    for partfield in root.all("pfd").chain(&external) {
        let name = name_of(partfield);
        let field = boundary(partfield, &name);
        if field.shapes.is_empty() && field.defect.is_none() {
            unbounded.push(name.clone());
        } else {
            layer.push(field)?;
        }
        for element in &partfield.children {
            add_mapped_thing(element, &name, &mut layer)?;
        }
    }
    if layer.features.is_empty() {
        return Err(ImportError::new(
            "the task data holds no field boundary",
            "Export the task data again with the field boundaries included",
        ));
    }
    if !unbounded.is_empty() {
        layer.warnings.push(format!(
            "These fields have no boundary in the file, and were left out: {}.",
            listing(unbounded.iter().map(String::as_str))
        ));
    }
    Ok(layer)
}

/// Its designator, or else its code, or else its id.
fn name_of(partfield: &Element) -> String {
    let names = ["c", "b", "a"].map(|letter| partfield.attribute(letter));
    let name = names.into_iter().find(|name| !name.is_empty());
    tidy(name.unwrap_or_default())
}

/// Only files whose names start with PFD may hold partfields.
fn external_partfields(root: &Element, bundle: &Bundle, member: &Member) -> Result<Vec<Element>> {
    let mut seen = HashSet::new();
    let mut partfields = Vec::new();
    for reference in root.all("xfr") {
        let name = format!("{}.XML", tidy(reference.attribute("a")).to_uppercase());
        if !name.starts_with("PFD") || !seen.insert(name.clone()) {
            continue;
        }
        let Some(file) = bundle.beside(member, &name) else {
            return Err(ImportError::new(
                format!("{name}, which holds its fields, is missing"),
                "Copy the whole TASKDATA folder",
            ));
        };
        let file = xml::parse(&file.text()?.text).map_err(|error| error.within(&name))?;
        partfields.extend(file.children.into_iter().filter(|one| one.name == "pfd"));
    }
    Ok(partfields)
}

fn position(point: &Element) -> Result<Coord> {
    point.position("d", "c")
}

fn polyline(line: &Element, feature: &mut Feature) -> Polyline {
    // J names the file.
    if line.all("pnt").any(|one| !one.attribute("j").is_empty()) {
        feature.set_defect(ImportError::new(
            "its points are in a binary file",
            "Export the task data as version 3, or as a shapefile",
        ));
    }
    feature.polyline(line.all("pnt").map(position))
}

/// Terminals differ on which polygon a hole belongs to, and some mislabel the rings, so their
/// places decide.
fn boundary(partfield: &Element, name: &str) -> Feature {
    let mut field = Feature::named(name, "");
    let mut rings = Vec::new();
    let mut labelled_holes = Vec::new();
    let polygons = partfield.all("pln");
    for polygon in polygons.filter(|polygon| polygon.attribute("a") == PARTFIELD_BOUNDARY) {
        for line in polygon.all("lsg") {
            let ring = closed(polyline(line, &mut field));
            if line.attribute("a") == INTERIOR_RING {
                labelled_holes.push(ring.clone());
            }
            rings.push(ring);
        }
    }
    field.add_unsorted_rings(rings);

    let mut has_stray_hole = false;
    let mut is_mislabelled = false;
    for shape in &field.shapes {
        let Shape::Area(rings) = shape else { continue };
        let is_outer_labelled_hole = labelled_holes.contains(&rings[0]);
        let are_holes_labelled = rings[1..].iter().all(|ring| labelled_holes.contains(ring));
        has_stray_hole |= is_outer_labelled_hole && are_holes_labelled;
        is_mislabelled |= is_outer_labelled_hole || !are_holes_labelled;
    }
    if has_stray_hole {
        let cause = "an inner boundary lies outside its outer one";
        field.set_defect(ImportError::redraw(cause));
    } else if is_mislabelled {
        field.note("its rings were mislabelled; those within the outermost were taken as holes");
    }
    field
}

fn add_mapped_thing(element: &Element, field: &str, layer: &mut Layer) -> Result<()> {
    let (noun, role) = match MappedThing::of(element) {
        MappedThing::Known { noun, role } => (noun, role),
        MappedThing::Unspecified => ("mark", ""),
        MappedThing::NotNeeded => return Ok(()),
    };
    let name = match element.attribute("b") {
        "" => format!("{noun} in {field}"),
        own => tidy(own),
    };
    let mut feature = Feature::named(&name, role);
    match element.name.as_str() {
        // Without a mark it would be taken for a field.
        "pln" if role.is_empty() && marked_in(&name).is_none() => {
            layer.doubts.push(format!(
                "The area \"{name}\" in \"{field}\" is of no stated kind, and was not read. If it \
                 must be avoided, make it an obstacle on the terminal and export the data again."
            ));
            return Ok(());
        }
        "pln" => {
            let lines = element.all("lsg");
            let rings = lines
                .map(|line| closed(polyline(line, &mut feature)))
                .collect();
            feature.add_unsorted_rings(rings);
        }
        "lsg" => {
            if let Ok(width_mm @ 1..) = element.attribute("c").parse::<u32>() {
                feature.set("width", &(f64::from(width_mm) / 1e3).to_string());
            }
            let line = polyline(element, &mut feature);
            feature.shapes.push(Shape::Line(line));
        }
        _ => feature.add_point(position(element)),
    }
    layer.push(feature)
}
