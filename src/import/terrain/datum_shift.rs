//! Mends the datum shift that a raster's coordinate system carries.
//!
//! An Erdas file always has room for a shift to WGS84, and is often written with zeros there. Those
//! would put a Swiss, British or German grid 100 to 200 m out. Without the zeros, PROJ
//! finds the shift by the datum's name, or the file is refused.

use serde_json::Value;

use crate::import::coordinates::crs::{Crs, projjson};
use crate::import::error::Result;

/// The system that a raster states, less any shift that is all zeros.
pub fn crs_without_null_shift(definition: &str) -> Result<Crs> {
    // This comes first, as it refuses a definition that names another file.
    let stated = Crs::new(definition)?;
    // PROJ takes milliseconds, and a folder has thousands of tiles.
    let text = definition.to_lowercase().replace(' ', "");
    let signs = ["boundcrs", "towgs84[0", "towgs84=0"];
    if !signs.iter().any(|sign| text.contains(sign)) {
        return Ok(stated);
    }
    let Some(mut crs) = projjson(&stated.definition) else {
        return Ok(stated);
    };
    bind_horizontal_part(&mut crs);
    match crs.pointer_mut("/components/0") {
        Some(horizontal) => drop_null_shift(horizontal),
        None => drop_null_shift(&mut crs),
    }
    Crs::new(&crs.to_string())
}

/// GDAL may put the shift round a whole compound system, though it belongs to the horizontal part.
fn bind_horizontal_part(crs: &mut Value) {
    if crs.pointer("/source_crs/components/0").is_none() {
        return;
    }
    let mut compound = crs["source_crs"].take();
    crs["source_crs"] = compound["components"][0].take();
    compound["components"][0] = crs.take();
    *crs = compound;
}

fn drop_null_shift(crs: &mut Value) {
    let parameters = crs["transformation"]["parameters"].as_array();
    if parameters.is_some_and(|all| all.iter().all(|term| term["value"].as_f64() == Some(0.0))) {
        *crs = crs["source_crs"].take();
    }
}
