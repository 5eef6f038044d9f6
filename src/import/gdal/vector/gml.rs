//! GML. GDAL gets no schema, since one can name other files, and works the layers out for itself.

use std::collections::BTreeSet;

use super::database::ConvertedFile;
use super::format::VectorFormat;
use crate::import::error::{ImportError, Result};
use crate::import::names::is_among;
use crate::import::shapes::feature::Shape;
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::syntax::text::decode_text;
use crate::import::syntax::xml::{self, Element};

pub fn read(bytes: &[u8]) -> Result<Vec<Layer>> {
    let text = decode_text(bytes)?;
    let mut written = WrittenGeometry::default();
    written.add(&xml::parse(&text.text)?);

    let utf8 = without_declaration(&text.text).as_bytes();
    let unstated = Reference::Missing("the GML states no coordinate system that GDAL knows".into());
    let mut layers = ConvertedFile::new(VectorFormat::Gml, utf8, &[])?.layers(&unstated)?;

    // GDAL gives a layer one system or none, and leaves each shape's numbers as they are.
    if written.systems.len() > stated_systems(&layers).max(1) {
        return Err(ImportError::new(
            "it states more than one coordinate system",
            "Export it in a single one",
        ));
    }
    for layer in &mut layers {
        if layer
            .features
            .iter()
            .any(|feature| feature.shapes.is_empty())
        {
            layer.doubts.push(format!(
                "Some features in \"{}\" have no shape, or only a link to one. Export them with \
                 their shapes, or check on the map that nothing is missing.",
                layer.name
            ));
        }
    }
    // Of a feature with several geometries GDAL keeps only one.
    let lost = written.polygons.saturating_sub(count_polygons(&layers));
    if let Some(first) = layers.first_mut() {
        first.warnings.extend(text.warning);
        if lost > 0 {
            first.doubts.push(format!(
                "{lost} of the file's {} polygons could not be read. Export it as a GeoPackage \
                 with one outline for each feature, or check on the map that nothing is missing.",
                written.polygons
            ));
        }
    }
    Ok(layers)
}

/// What the XML holds, to set against what GDAL has read.
#[derive(Default)]
struct WrittenGeometry {
    polygons: usize,
    /// The codes of the coordinate systems.
    systems: BTreeSet<String>,
}

impl WrittenGeometry {
    fn add(&mut self, element: &Element) {
        if element.name == "boundedby" {
            return;
        }
        let system = element.attribute("srsname");
        if !system.is_empty() {
            let code = system.rsplit([':', '/', '#']).next().unwrap_or(system);
            self.systems.insert(code.to_owned());
        }
        for child in &element.children {
            if is_among(&child.name, "exterior outerboundaryis") {
                self.polygons += 1;
            } else {
                self.add(child);
            }
        }
    }
}

/// The declaration names an encoding that the text is no longer in.
fn without_declaration(xml: &str) -> &str {
    let xml = xml.trim_start();
    match xml.split_once("?>") {
        Some((_, rest)) if xml.starts_with("<?xml ") => rest.trim_start(),
        _ => xml,
    }
}

fn stated_systems(layers: &[Layer]) -> usize {
    let mut systems = BTreeSet::new();
    for layer in layers {
        if let Reference::Stated(system) = &layer.reference {
            systems.insert(system);
        }
    }
    systems.len()
}

fn count_polygons(layers: &[Layer]) -> usize {
    layers
        .iter()
        .flat_map(|layer| &layer.features)
        .flat_map(|feature| &feature.shapes)
        .filter(|shape| matches!(shape, Shape::Area(_)))
        .count()
}
