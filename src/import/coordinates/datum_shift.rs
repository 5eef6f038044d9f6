//! Mends the datum shift that a coordinate system carries.
//!
//! Many programs write zeros where they know no shift to WGS84. Those would put a Swiss, British or
//! German grid 100 to 200 m out. Without the zeros, PROJ finds the shift by the datum's name, or
//! the file is refused.

use serde_json::Value;

/// A system in PROJJSON, less any shift that is all zeros.
pub fn without_null_shift(mut crs: Value) -> Value {
    bind_horizontal_part(&mut crs);
    match crs.pointer_mut("/components/0") {
        Some(horizontal) => drop_null_shift(horizontal),
        None => drop_null_shift(&mut crs),
    }
    crs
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
