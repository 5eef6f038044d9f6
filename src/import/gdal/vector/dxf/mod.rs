//! CAD drawings in DXF.
//!
//! A drawing has no features, only lines, fills and text on layers. GDAL works out where each one
//! runs, with blocks put in place. `records` notes what GDAL does not pass on, `outlines` makes
//! areas of what belongs together, and `units` brings it to scale.

mod outlines;
mod records;
mod units;

use super::database::ConvertedFile;
use super::format::VectorFormat;
use crate::import::error::Result;
use crate::import::names::{listing, tidy};
use crate::import::shapes::feature::Feature;
use crate::import::shapes::layer::{Layer, Reference};
use outlines::DrawnShape;
use records::Drawing;

pub fn read(bytes: &[u8]) -> Result<Vec<Layer>> {
    let drawing = Drawing::parse(bytes)?;
    let file = ConvertedFile::new(VectorFormat::Dxf, drawing.numbered_text.as_bytes(), &[])?;
    // GDAL gives one layer, with the CAD layer as an attribute.
    let entities = file.layers(&Reference::Unstated)?.swap_remove(0);
    let mut warnings = entities.warnings;
    let mut doubts = entities.doubts;
    doubts.extend(doubt_about_unread(&drawing));

    let mut shapes = Vec::new();
    for feature in entities.features {
        add_drawn_shapes(feature, &drawing, &mut shapes);
    }
    outlines::assemble(&mut shapes, &mut warnings);
    let reference = units::rescale(&mut shapes, drawing.unit_code, &mut doubts);

    let mut layers: Vec<Layer> = Vec::new();
    for DrawnShape {
        layer: name,
        mut feature,
        shape,
        ..
    } in shapes
    {
        feature.is_hidden = drawing.is_layer_hidden(&name);
        feature.shapes.push(shape);
        let index = layers.iter().position(|layer| layer.name == name);
        let index = index.unwrap_or(layers.len());
        if index == layers.len() {
            layers.push(Layer {
                name,
                ..Layer::new(reference.clone())
            });
        }
        layers[index].push(feature)?;
    }
    if layers.is_empty() {
        layers.push(Layer::new(reference));
    }
    // Layer 0 is where things go that were put on no layer.
    for layer in layers.iter_mut().filter(|layer| layer.name == "0") {
        layer.name.clear();
    }
    layers[0].warnings = warnings;
    layers[0].doubts = doubts;
    Ok(layers)
}

fn add_drawn_shapes(from_gdal: Feature, drawing: &Drawing, shapes: &mut Vec<DrawnShape>) {
    let handle = from_gdal.get("entityhandle").unwrap_or_default();
    let entity = drawing.entity(handle);
    if entity.is_some_and(|entity| !entity.is_on_the_ground()) {
        return;
    }
    let mut feature = Feature::default();
    let mut is_in_block = false;
    if let Some(entity) = entity {
        is_in_block = entity.kind == "INSERT";
        for (tag, value) in &entity.attributes {
            feature.set(tag, value);
        }
        // Programs make up names for the blocks that people have not named.
        if is_in_block && !entity.name.starts_with('*') && !entity.name.starts_with("A$") {
            feature.set("name", &entity.name);
            feature.set("block", &entity.name);
        }
        if entity.kind == "SPLINE" {
            feature.note("it is a spline, which is followed only roughly");
        }
    }
    if let Some(defect) = &from_gdal.defect {
        feature.set_defect(defect.clone());
    }
    let layer = from_gdal.get("layer").unwrap_or("0");
    for shape in &from_gdal.shapes {
        shapes.push(DrawnShape {
            layer: layer.to_owned(),
            shape: shape.clone(),
            text: from_gdal.get("text").map(str::to_owned),
            is_in_block,
            feature: feature.clone(),
        });
    }
}

fn doubt_about_unread(drawing: &Drawing) -> Option<String> {
    let unread: Vec<String> = drawing.unread().iter().map(|name| tidy(name)).collect();
    if unread.is_empty() {
        return None;
    }
    Some(format!(
        "Parts of the drawing cannot be read: {}. If they are fields or obstacles, draw them as \
         closed polylines in this drawing.",
        listing(unread.iter().map(String::as_str))
    ))
}
