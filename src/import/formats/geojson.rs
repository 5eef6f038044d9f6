//! GeoJSON (RFC 7946), with the `crs` member of the 2008 specification.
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

const TYPES: &str = "featurecollection feature geometrycollection multipolygon polygon \
    multilinestring linestring multipoint point";
/// Members that hold the structure, and are no attributes.
const STRUCTURE_KEYS: &str = "type features geometry geometries coordinates properties crs bbox";

/// How deeply each kind of geometry nests its lists.
const POINT_DEPTH: usize = 1;
const LINE_DEPTH: usize = 2;
const POLYGON_DEPTH: usize = 3;

pub fn is_geojson(root: &Json) -> bool {
    let first = root.items().first().unwrap_or(root);
    let is_esri = !first.get("spatialReference").is_null();
    is_among(&type_of(first), TYPES) || (!first.get("features").items().is_empty() && !is_esri)
}

pub fn read(root: &Json) -> Result<Layer> {
    let mut layer = Layer {
        winding: Some(WindingOrder::CounterClockwise),
        ..Layer::default()
    };
    add_object(root, &[], &mut layer)?;
    Ok(layer)
}

fn type_of(object: &Json) -> String {
    key(&object.get("type").text())
}

/// `folders` are the names of the collections that hold it.
fn add_object(object: &Json, folders: &[String], layer: &mut Layer) -> Result<()> {
    state_crs(object, layer)?;
    let items = match (object, object.get("features")) {
        (Json::List(items), _) | (_, Json::List(items)) => items,
        _ => return add_feature(object, folders, layer),
    };
    let mut folders = folders.to_vec();
    for (name, value) in other_members(object) {
        if name.eq_ignore_ascii_case("name") {
            folders.push(tidy(&value.text()));
        } else {
            layer.titles.push(tidy(&value.text()));
        }
    }
    for item in items {
        add_object(item, &folders, layer)?;
    }
    Ok(())
}

fn other_members(object: &Json) -> impl Iterator<Item = &(Box<str>, Json)> {
    let members = object.members().iter();
    members.filter(|(name, _)| !is_among(&name.to_ascii_lowercase(), STRUCTURE_KEYS))
}

/// `object` is a feature or a bare geometry.
fn add_feature(object: &Json, folders: &[String], layer: &mut Layer) -> Result<()> {
    let is_bare = !object.get("coordinates").is_null() || !object.get("geometries").is_null();
    let geometry = if is_bare {
        object
    } else {
        object.get("geometry")
    };
    state_crs(geometry, layer)?;

    let mut feature = Feature::default();
    feature.folders = folders.to_vec();
    let properties = object.get("properties").members();
    // People and programs put attributes beside "properties" too.
    for (name, value) in properties.iter().chain(other_members(object)) {
        feature.set(name, &value.text());
    }
    // OpenStreetMap's tags come as an object within the properties.
    for (_, nested) in properties {
        for (name, value) in nested.members() {
            feature.set(name, &value.text());
        }
    }
    add_geometry(geometry, &mut feature);
    layer.push(feature)
}

fn state_crs(object: &Json, layer: &mut Layer) -> Result<()> {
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
    if geometry.is_null() {
        return;
    }
    let coordinates = geometry.get("coordinates");
    match type_of(geometry).as_str() {
        "geometrycollection" => {
            for part in geometry.get("geometries").items() {
                add_geometry(part, feature);
            }
        }
        "point" | "multipoint" => {
            for position in lists_of_depth(coordinates, POINT_DEPTH) {
                feature.add_point(point(position));
            }
        }
        "linestring" | "multilinestring" => {
            for positions in lists_of_depth(coordinates, LINE_DEPTH) {
                let line = polyline(positions, feature);
                feature.shapes.push(Shape::Line(line));
            }
        }
        // People leave out the list round a lone ring.
        "polygon" | "multipolygon" if depth(coordinates) == LINE_DEPTH => {
            let ring = polyline(coordinates, feature);
            feature.shapes.push(Shape::Area(vec![ring]));
        }
        "polygon" | "multipolygon" => {
            for polygon in lists_of_depth(coordinates, POLYGON_DEPTH) {
                let rings = polygon.items().iter();
                let rings = rings.map(|ring| polyline(ring, feature)).collect();
                feature.shapes.push(Shape::Area(rings));
            }
        }
        _ => {
            let stated = tidy(&geometry.get("type").text());
            feature.set_defect(ImportError::new(
                format!("its geometry type \"{stated}\" is not GeoJSON"),
                "Use Polygon or MultiPolygon",
            ));
        }
    }
}

/// How deeply lists nest. A few items are asked, in case the first is faulty.
fn depth(list: &Json) -> usize {
    const SAMPLED_ITEMS: usize = 3;
    let items = list.items().iter().take(SAMPLED_ITEMS);
    items.map(|item| 1 + depth(item)).max().unwrap_or(0)
}

/// The nesting tells one shape from several more surely than the "Multi" in its type does.
fn lists_of_depth(coordinates: &Json, wanted: usize) -> &[Json] {
    match depth(coordinates) {
        0 => &[],
        found if found > wanted => coordinates.items(),
        _ => std::slice::from_ref(coordinates),
    }
}

fn point(position: &Json) -> Result<Coord> {
    position.pair().map(Coord::from)
}

fn polyline(positions: &Json, feature: &mut Feature) -> Polyline {
    feature.polyline(positions.items().iter().map(point))
}
