//! The route as GeoJSON, and the features that the record is made of too.

use serde_json::{Value, json};

use super::numbers::rounded;
use super::route::stretches;
use crate::job::PlannedJob;
use crate::planner::Waypoint;
use crate::site::{CrsError, Projection};

/// About a millimetre.
pub const DEGREE_DECIMALS: i32 = 8;

pub fn render_route(job: &PlannedJob, projection: &Projection) -> Result<String, CrsError> {
    let home = projection.to_wgs84(job.plan.home)?;
    let home_position = json!([home.lon, home.lat, 0.0]);
    let mut features = vec![feature("Point", home_position, json!({ "role": "home" }))];
    for (number, sortie) in job.sorties() {
        for stretch in stretches(sortie) {
            let mut line = Vec::new();
            for waypoint in stretch.waypoints {
                line.push(position(waypoint, projection)?);
            }
            let properties = match stretch.field {
                Some(field) => {
                    json!({ "role": "pass", "sortie": number, "field": job.field_name(field) })
                }
                None => json!({ "role": "transfer", "sortie": number }),
            };
            features.push(feature("LineString", json!(line), properties));
        }
    }
    let document = json!({
        "type": "FeatureCollection",
        "name": job.name,
        "heights": "metres above home",
        "warnings": job.warnings,
        "features": features,
    });
    Ok(format!("{document}\n"))
}

pub fn feature(kind: &str, coordinates: Value, properties: Value) -> Value {
    json!({
        "type": "Feature",
        "properties": properties,
        "geometry": { "type": kind, "coordinates": coordinates },
    })
}

/// Longitude, latitude and metres above home.
fn position(waypoint: &Waypoint, projection: &Projection) -> Result<[f64; 3], CrsError> {
    let place = projection.to_wgs84(waypoint.at)?;
    Ok([
        rounded(place.lon, DEGREE_DECIMALS),
        rounded(place.lat, DEGREE_DECIMALS),
        rounded(waypoint.altitude.0, 2),
    ])
}
