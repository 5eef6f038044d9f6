//! Fields for the tests, and a measure of coverage that shares no code with the product.

use geo::{Area, BooleanOps, Coord, Distance, Euclidean, Polygon, Rect, Vector2DOps, unary_union};
use serde_json::{Value, json};

const ORIGIN: (f64, f64) = (48.0, 15.0);
/// Metres in a degree of latitude and of longitude at the origin.
const DEGREE_M: (f64, f64) = (111_190.3, 74_625.4);
const WIDTH_M: f64 = 5.0;

pub fn lat_lon(x: f64, y: f64) -> (f64, f64) {
    (ORIGIN.0 + y / DEGREE_M.0, ORIGIN.1 + x / DEGREE_M.1)
}

/// As the simulator takes a place.
pub fn place(x: f64, y: f64) -> String {
    let (lat, lon) = lat_lon(x, y);
    format!("{lat:.7},{lon:.7}")
}

pub fn local(lat: f64, lon: f64) -> Coord {
    Coord {
        x: (lon - ORIGIN.1) * DEGREE_M.1,
        y: (lat - ORIGIN.0) * DEGREE_M.0,
    }
}

/// A field whose south-west corner lies 10 m east and north of the origin.
pub fn strip(length_m: f64, width_m: f64) -> Rect {
    Rect::new((10.0, 10.0), (10.0 + length_m, 10.0 + width_m))
}

pub fn geojson(field: Rect) -> String {
    let corner = |corner: &Coord| {
        let (lat, lon) = lat_lon(corner.x, corner.y);
        [lon, lat]
    };
    let ring: Vec<_> = field.to_polygon().exterior().coords().map(corner).collect();
    json!({ "type": "Feature", "properties": { "name": "strip" }, "geometry": { "type": "Polygon", "coordinates": [ring] } })
        .to_string()
}

/// Square metres, by the simulator's own account of where it sprayed.
#[derive(Debug)]
pub struct Coverage {
    pub released: f64,
    pub missed: f64,
    pub doubled: f64,
}

impl Coverage {
    pub fn of(account: &Value, field: Rect) -> Self {
        let point = |point: &Value| local(point[0].as_f64().unwrap(), point[1].as_f64().unwrap());
        let lines = account["sprayed"]
            .as_array()
            .unwrap()
            .iter()
            .map(|line| line.as_array().unwrap());
        let legs: Vec<_> = lines
            .flat_map(|line| line.windows(2))
            .map(|leg| (point(&leg[0]), point(&leg[1])))
            .collect();
        let bands: Vec<Polygon> = legs
            .iter()
            .filter_map(|&(from, to)| band(from, to))
            .collect();
        let released = legs
            .iter()
            .map(|&(from, to)| Euclidean.distance(from, to) * WIDTH_M)
            .sum();
        let wet = unary_union(&bands);
        Self {
            released,
            missed: field.to_polygon().difference(&wet).unsigned_area(),
            doubled: released - wet.unsigned_area(),
        }
    }
}

fn band(from: Coord, to: Coord) -> Option<Polygon> {
    let side = (to - from).try_normalize()?.left() * (WIDTH_M / 2.0);
    Some(Polygon::new(
        vec![from - side, to - side, to + side, from + side].into(),
        vec![],
    ))
}
