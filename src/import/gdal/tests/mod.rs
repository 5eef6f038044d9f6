//! These need GDAL's programs, which `make test` installs.

mod dxf;
mod guards;
mod limits;
mod vectors;

use std::path::Path;
use std::process::Command;

use geo::{Area, LineString, Polygon};

use super::{VectorContent, VectorFormat, read_vector};
use crate::import::error::Result;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::Layer;

/// Runs one of GDAL's programs freely, to make a file for a test. Spaces divide the arguments.
fn make(folder: &Path, command: &str) {
    let mut words = command.split_whitespace();
    let output = Command::new(words.next().unwrap())
        .args(words)
        .current_dir(folder)
        .output()
        .expect("install gdal-bin");
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command}: {stderr}");
}

/// The layers of a file that has no companions.
fn layers_of(name: &str, bytes: impl AsRef<[u8]>) -> Result<Vec<Layer>> {
    let format = VectorFormat::of(name, bytes.as_ref()).expect("its format is known");
    read_vector(format, bytes.as_ref(), |_| None).map(into_layers)
}

fn into_layers(content: VectorContent) -> Vec<Layer> {
    match content {
        VectorContent::Layers(layers) => layers,
        VectorContent::Sheets(_) => panic!("it is a spreadsheet"),
    }
}

fn assert_refused<T>(result: Result<T>, words: &str) {
    let refusal = result.err().expect("it is refused").to_string();
    assert!(refusal.contains(words), "{refusal}");
}

/// The area of a feature that is one polygon, in the square of its own unit.
fn area(feature: &Feature) -> f64 {
    let [Shape::Area(rings)] = &feature.shapes[..] else {
        panic!("it is not one polygon: {feature:?}");
    };
    let mut rings: Vec<LineString> = rings.iter().cloned().map(LineString::new).collect();
    Polygon::new(rings.remove(0), rings).unsigned_area()
}
