//! Mends the Lambert zone that GDAL finds for a MapInfo file.
//!
//! GDAL picks an EPSG code by the datum and the parallels alone, so a State Plane zone in feet may
//! get the code of the same zone in metres. Its own definition is no help, as it converts a false
//! origin in feet twice. So the false origin is taken from the file.

use geo::Coord;
use serde_json::{Value, json};

use crate::import::coordinates::crs::{Crs, projjson};
use crate::import::syntax::number::decimal;

// EPSG's codes for the parameters of a conic projection.
const FALSE_EASTING: u64 = 8826;
const FALSE_NORTHING: u64 = 8827;
/// Where the fifth of the projection's six parameters lies in the header of a `.map` file.
const MAP_FALSE_EASTING_OFFSET: usize = 0x1b0;
const MAX_ROUNDING_M: f64 = 0.01;

/// The last two numbers of the `CoordSys` clause. `mif` is in lower case.
pub fn false_origin_in_mif(mif: &str) -> Option<Coord> {
    let (_, mut clause) = mif.split_once("coordsys")?;
    for next_keyword in ["columns", "transform", "bounds", "affine"] {
        clause = clause.split(next_keyword).next()?;
    }
    let mut numbers = clause.rsplit(',').map(|number| decimal(number.trim()));
    let y = numbers.next()??;
    let x = numbers.next()??;
    Some(Coord { x, y })
}

pub fn false_origin_in_map(map: &[u8]) -> Option<Coord> {
    let (x, rest) = map.get(MAP_FALSE_EASTING_OFFSET..)?.split_first_chunk()?;
    Some(Coord {
        x: f64::from_le_bytes(*x),
        y: f64::from_le_bytes(*rest.first_chunk()?),
    })
}

/// The zone with `code` as PROJJSON, in the file's unit and with its false origin. `None` if the
/// code is right as it is, or is not that of a conic projection.
pub fn mended_zone(code: &str, unit_m: f64, false_origin: Coord) -> Option<String> {
    let mut zone = projjson(code)?;
    let zone_unit_m = Crs::new(code).ok()?.unit_m?;
    let mut differs = (zone_unit_m / unit_m - 1.0).abs() > 1e-9;
    for (id, stated) in [
        (FALSE_EASTING, false_origin.x),
        (FALSE_NORTHING, false_origin.y),
    ] {
        let parameters = zone.pointer_mut("/conversion/parameters")?.as_array_mut()?;
        let parameter = parameters.iter_mut().find(|one| one["id"]["code"] == id)?;
        let zone_m = parameter["value"].as_f64()? * zone_unit_m;
        differs |= (zone_m - stated * unit_m).abs() > MAX_ROUNDING_M;
        parameter["value"] = json!(stated * unit_m);
        parameter["unit"] = json!("metre");
    }
    if !differs {
        return None;
    }
    for axis in zone
        .pointer_mut("/coordinate_system/axis")?
        .as_array_mut()?
    {
        axis["unit"] = json!({"type": "LinearUnit", "name": "unit", "conversion_factor": unit_m});
    }
    remove_id(&mut zone["conversion"]);
    remove_id(&mut zone);
    Some(zone.to_string())
}

/// PROJ would take the registered definition in place of ours.
fn remove_id(object: &mut Value) {
    if let Some(members) = object.as_object_mut() {
        members.remove("id");
    }
}
