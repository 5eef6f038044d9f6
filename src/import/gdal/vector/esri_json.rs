//! Esri JSON, as ArcGIS writes it.
//!
//! GDAL reads only the whole answer to a query, with a list of all attributes. People also save
//! single features, bare geometries and layers of web maps, so each is first made into such an
//! answer.

use serde_json::{Map, Value, json};

use super::database::ConvertedFile;
use super::format::VectorFormat;
use crate::import::error::{ImportError, Result};
use crate::import::names::tidy;
use crate::import::shapes::layer::{Layer, LayerSize, Reference};
use crate::import::syntax::json::{self, Json};
use crate::import::syntax::text::decode_text;

/// Each costs a run of GDAL.
const MAX_LAYERS: usize = 50;
const GEOMETRY_KEYS: [&str; 5] = ["rings", "paths", "points", "x", "y"];

pub fn read(bytes: &[u8]) -> Result<Vec<Layer>> {
    let text = decode_text(bytes)?;
    let root = json::parse(&text.text)?;
    let listed = root.get("layers").items();
    if listed.len() > MAX_LAYERS {
        return Err(ImportError::new(
            format!("it is over the limit of {MAX_LAYERS} layers"),
            "Export only the layers with the fields and obstacles",
        ));
    }
    let mut layers = Vec::new();
    let mut size = LayerSize::default();
    for entry in listed {
        let set = member_or_self(entry, "featureSet");
        let mut layer = read_feature_set(set, &root)?;
        layer.name = tidy(&member_or_self(entry, "layerDefinition").get("name").text());
        size.add(layer.size)?;
        layers.push(layer);
    }
    if listed.is_empty() {
        layers.push(read_feature_set(&root, &root)?);
    }
    layers[0].warnings.extend(text.warning);
    Ok(layers)
}

fn read_feature_set(set: &Json, root: &Json) -> Result<Layer> {
    let features = match (set, set.get("features")) {
        (Json::List(items), _) | (_, Json::List(items)) => items,
        _ => std::slice::from_ref(set),
    };
    let answer = query_answer(features)?.to_string();
    let file = ConvertedFile::new(VectorFormat::EsriJson, answer.as_bytes(), &[])?;
    let mut layer = file.layers(&Reference::Unstated)?.swap_remove(0);
    layer.name.clear();

    // GDAL knows neither Esri's own codes nor a system that is stated with each geometry.
    let geometries = features
        .iter()
        .map(|feature| member_or_self(feature, "geometry"));
    for holder in geometries.chain([set]) {
        if let Some(crs) = crs_of(holder) {
            layer.state_crs(crs)?;
        }
    }
    if let (Reference::Unstated, Some(crs)) = (&layer.reference, crs_of(root)) {
        layer.state_crs(crs)?;
    }
    if *set.get("exceededTransferLimit") == Json::Bool(true) {
        layer.doubts.push(
            "The server sent only some of the shapes, so fields or obstacles may be missing. \
             Download a smaller area."
                .into(),
        );
    }
    Ok(layer)
}

fn query_answer(features: &[Json]) -> Result<Value> {
    let mut aliases = Map::new();
    let mut copies = Vec::new();
    for feature in features {
        let mut attributes = Map::new();
        for (name, value) in feature.get("attributes").members() {
            // To GDAL, names that differ only in case are one.
            let name = name.to_lowercase();
            aliases.insert(name.clone(), json!(name));
            attributes.insert(name, json!(value.text()));
        }
        let geometry = copy_geometry(member_or_self(feature, "geometry"))?;
        copies.push(json!({"attributes": attributes, "geometry": geometry}));
    }
    // GDAL wants some type here, but takes each geometry for what it is.
    Ok(json!({"geometryType": "esriGeometryPolygon", "fieldAliases": aliases, "features": copies}))
}

fn copy_geometry(geometry: &Json) -> Result<Value> {
    // GDAL would read these as features without a shape.
    if ["curveRings", "curvePaths", "xmin"]
        .iter()
        .any(|key| *geometry.get(key) != Json::Null)
    {
        return Err(ImportError::new(
            "it has curves or envelopes, which GDAL does not read in Esri JSON",
            "Export it as GeoJSON or as a GeoPackage",
        ));
    }
    let mut copy = Map::new();
    for key in GEOMETRY_KEYS {
        if *geometry.get(key) != Json::Null {
            copy.insert(key.to_owned(), copy_numbers(geometry.get(key)));
        }
    }
    if copy.is_empty() {
        return Ok(Value::Null);
    }
    Ok(Value::Object(copy))
}

/// A number, or lists of them. A position keeps only its x and y, as a measure may be null.
fn copy_numbers(value: &Json) -> Value {
    match value {
        Json::Number(number) => json!(number),
        Json::List(items) if matches!(items.first(), Some(Json::Number(_))) => {
            items.iter().take(2).map(copy_numbers).collect()
        }
        Json::List(items) => items.iter().map(copy_numbers).collect(),
        _ => Value::Null,
    }
}

fn crs_of(holder: &Json) -> Option<String> {
    /// Esri's own codes start here, past EPSG's.
    const FIRST_ESRI_CODE: f64 = 32_768.0;
    /// Esri's two names for the projection of web maps.
    const WEB_MERCATOR: [f64; 2] = [102_100.0, 102_113.0];
    let system = holder.get("spatialReference");
    match (
        system.get("latestWkid"),
        system.get("wkid"),
        system.get("wkt"),
    ) {
        (Json::Number(code), _, _) | (_, Json::Number(code), _) => {
            if WEB_MERCATOR.contains(code) {
                Some("EPSG:3857".to_owned())
            } else if *code < FIRST_ESRI_CODE {
                Some(format!("EPSG:{code}"))
            } else {
                Some(format!("ESRI:{code}"))
            }
        }
        (_, _, Json::Text(wkt)) => Some(wkt.to_string()),
        _ => None,
    }
}

fn member_or_self<'a>(object: &'a Json, key: &str) -> &'a Json {
    match object.get(key) {
        Json::Null => object,
        member => member,
    }
}
