//! GeoJSON, with the `crs` member of the 2008 specification.
//!
//! The `geojson` crate refuses a whole file for one bad feature, so this walks the JSON itself.

use geo::Coord;
use geo::winding_order::WindingOrder;

use crate::import::error::{ImportError, Result};
use crate::import::names::{is_among, key, tidy};
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::polyline::Polyline;
use crate::import::syntax::json::Json;

const TYPES: &str = "featurecollection feature geometrycollection multipolygon polygon multilinestring \
    linestring multipoint point";

pub fn is_geojson(root: &Json) -> bool {
    let first = root.items().first().unwrap_or(root);
    let is_esri = *first.get("spatialReference") != Json::Null;
    is_among(&kind(first), TYPES) || (!first.get("features").items().is_empty() && !is_esri)
}

pub fn read(root: &Json) -> Result<Layer> {
    let mut layer = Layer {
        winding: Some(WindingOrder::CounterClockwise),
        ..Layer::default()
    };
    add(root, &mut layer)?;
    Ok(layer)
}

fn kind(object: &Json) -> String {
    key(&object.get("type").text())
}

fn add(object: &Json, layer: &mut Layer) -> Result<()> {
    take_crs(object, layer)?;
    if let (Json::List(items), _) | (_, Json::List(items)) = (object, object.get("features")) {
        return items.iter().try_for_each(|item| add(item, layer));
    }
    let mut feature = Feature::default();
    for (name, value) in object.get("properties").members() {
        feature.set(name, &value.text());
    }
    // People and programs put attributes beside "properties" too.
    for (name, value) in object.members() {
        if !name.eq_ignore_ascii_case("type") {
            feature.set(name, &value.text());
        }
    }
    let is_bare =
        *object.get("coordinates") != Json::Null || *object.get("geometries") != Json::Null;
    let geometry = if is_bare {
        object
    } else {
        object.get("geometry")
    };
    take_crs(geometry, layer)?;
    add_geometry(geometry, &mut feature);
    layer.push(feature)
}

fn take_crs(object: &Json, layer: &mut Layer) -> Result<()> {
    let stated = match object.get("crs") {
        Json::Null => return Ok(()),
        Json::Text(name) => name.to_string(),
        crs => ["name", "code", "href"]
            .map(|member| crs.get("properties").get(member).text())
            .concat(),
    };
    layer.state_crs(stated)
}

fn add_geometry(geometry: &Json, feature: &mut Feature) {
    let coordinates = geometry.get("coordinates");
    match kind(geometry).as_str() {
        _ if *geometry == Json::Null => {}
        "geometrycollection" => geometry
            .get("geometries")
            .items()
            .iter()
            .for_each(|part| add_geometry(part, feature)),
        "point" | "multipoint" => {
            for position in at_depth(coordinates, 1) {
                let point = feature.ok_or_defect(position.pair().map(Coord::from));
                feature.shapes.extend(point.map(Shape::Point));
            }
        }
        "linestring" | "multilinestring" => {
            for line in at_depth(coordinates, 2) {
                let path = path(line, feature);
                feature.shapes.push(Shape::Line(path));
            }
        }
        "polygon" | "multipolygon" if depth(coordinates) == 2 => {
            let ring = path(coordinates, feature);
            feature.shapes.push(Shape::Area(vec![ring]));
        }
        "polygon" | "multipolygon" => {
            for polygon in at_depth(coordinates, 3) {
                let rings = polygon
                    .items()
                    .iter()
                    .map(|ring| path(ring, feature))
                    .collect();
                feature.shapes.push(Shape::Area(rings));
            }
        }
        _ => {
            let cause = format!(
                "its geometry type \"{}\" is not GeoJSON",
                tidy(&geometry.get("type").text())
            );
            feature.set_defect(ImportError::new(cause, "Use Polygon or MultiPolygon"));
        }
    }
}

fn depth(list: &Json) -> usize {
    list.items()
        .iter()
        .take(3)
        .map(|item| 1 + depth(item))
        .max()
        .unwrap_or(0)
}

/// The nesting tells one shape from several more surely than the "Multi" in its type does.
fn at_depth(coordinates: &Json, wanted: usize) -> &[Json] {
    match depth(coordinates) {
        0 => &[],
        found if found > wanted => coordinates.items(),
        _ => std::slice::from_ref(coordinates),
    }
}

fn path(positions: &Json, feature: &mut Feature) -> Polyline {
    feature.polyline(
        positions
            .items()
            .iter()
            .map(|position| position.pair().map(Coord::from)),
    )
}
