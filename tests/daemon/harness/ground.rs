//! Fields for the tests, and a measure of coverage that shares no code with the product.
//!
//! Points are in metres east and north of an origin.

use geo::{Area, BooleanOps, Coord, Distance, Euclidean, Polygon, Rect, Vector2DOps, unary_union};
use serde_json::{Value, json};

use super::json::Json;

const ORIGIN_LAT: f64 = 48.0;
const ORIGIN_LON: f64 = 15.0;
// On the WGS84 ellipsoid, at the origin.
const METRES_PER_DEGREE_NORTH: f64 = 111_190.3;
const METRES_PER_DEGREE_EAST: f64 = 74_625.4;
/// The default of `spray.width_m`.
pub const SWATH_WIDTH_M: f64 = 5.0;

fn latitude(north_m: f64) -> f64 {
    ORIGIN_LAT + north_m / METRES_PER_DEGREE_NORTH
}

pub fn longitude(east_m: f64) -> f64 {
    ORIGIN_LON + east_m / METRES_PER_DEGREE_EAST
}

/// As the simulator takes a place.
pub fn place(east_m: f64, north_m: f64) -> String {
    format!("{:.7},{:.7}", latitude(north_m), longitude(east_m))
}

pub fn to_metres(lat: f64, lon: f64) -> Coord {
    Coord {
        x: (lon - ORIGIN_LON) * METRES_PER_DEGREE_EAST,
        y: (lat - ORIGIN_LAT) * METRES_PER_DEGREE_NORTH,
    }
}

/// A field whose south-west corner lies 10 m east and north of the origin.
pub fn strip(length_m: f64, width_m: f64) -> Rect {
    Rect::new((10.0, 10.0), (10.0 + length_m, 10.0 + width_m))
}

pub fn feature(name: &str, outline: Rect) -> Value {
    let mut ring = Vec::new();
    for corner in outline.to_polygon().exterior() {
        ring.push([longitude(corner.x), latitude(corner.y)]);
    }
    json!({
        "type": "Feature",
        "properties": { "name": name },
        "geometry": { "type": "Polygon", "coordinates": [ring] },
    })
}

/// A boundary file with one field, which is called `strip`.
pub fn geojson(field: Rect) -> String {
    feature("strip", field).to_string()
}

/// A boundary file with several shapes.
pub fn collection(features: &[Value]) -> String {
    json!({ "type": "FeatureCollection", "features": features }).to_string()
}

/// By the simulator's own account of where it sprayed.
#[derive(Debug)]
pub struct Coverage {
    /// Ground that was sprayed twice counts twice.
    pub sprayed_m2: f64,
    pub missed_m2: f64,
    pub doubled_m2: f64,
}

impl Coverage {
    pub fn of(account: &Value, field: Rect) -> Self {
        let mut swaths = Vec::new();
        let mut sprayed_m2 = 0.0;
        for line in account["sprayed"].list() {
            for leg in line.list().windows(2) {
                let from = to_metres(leg[0][0].number(), leg[0][1].number());
                let to = to_metres(leg[1][0].number(), leg[1][1].number());
                sprayed_m2 += Euclidean.distance(from, to) * SWATH_WIDTH_M;
                swaths.extend(swath(from, to));
            }
        }
        let wet = unary_union(&swaths);
        Self {
            sprayed_m2,
            missed_m2: field.to_polygon().difference(&wet).unsigned_area(),
            doubled_m2: sprayed_m2 - wet.unsigned_area(),
        }
    }
}

/// Under 1 % of the field is missed or sprayed twice.
#[track_caller]
pub fn assert_sprayed_once(account: &Value, field: Rect) {
    let coverage = Coverage::of(account, field);
    let wrong_m2 = coverage.missed_m2 + coverage.doubled_m2;
    assert!(wrong_m2 < 0.01 * field.unsigned_area(), "{coverage:?}");
}

/// `None` for a leg of no length.
fn swath(from: Coord, to: Coord) -> Option<Polygon> {
    let side = (to - from).try_normalize()?.left() * (SWATH_WIDTH_M / 2.0);
    let corners = vec![from - side, to - side, to + side, from + side];
    Some(Polygon::new(corners.into(), vec![]))
}
