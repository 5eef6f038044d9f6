//! The route as lines on the globe.

use serde_json::{Value, json};

use super::rounded;
use crate::job::PlannedJob;
use crate::planner::{Sortie, Waypoint};
use crate::site::{CrsError, Projection};

/// Waypoints that are flown in a row with the pump off, or on over one field.
pub struct Run<'a> {
    pub field: Option<usize>,
    pub waypoints: &'a [Waypoint],
}

/// Each run starts at the waypoint where the one before it ends.
pub fn runs(sortie: &Sortie) -> impl Iterator<Item = Run<'_>> {
    let legs = sortie.waypoints.get(1..).unwrap_or_default();
    legs.chunk_by(|a, b| a.spraying == b.spraying)
        .scan(0, |start, chunk| {
            let waypoints = &sortie.waypoints[*start..=*start + chunk.len()];
            *start += chunk.len();
            Some(Run {
                field: chunk[0].spraying,
                waypoints,
            })
        })
}

/// Longitude, latitude and metres above home.
pub fn position(waypoint: &Waypoint, projection: &Projection) -> Result<[f64; 3], CrsError> {
    let place = projection.to_wgs84(waypoint.at)?;
    Ok([
        rounded(place.lon, 8),
        rounded(place.lat, 8),
        rounded(waypoint.altitude.0, 2),
    ])
}

pub fn feature(kind: &str, coordinates: Value, properties: Value) -> Value {
    json!({ "type": "Feature", "properties": properties, "geometry": { "type": kind, "coordinates": coordinates } })
}

pub fn geojson(job: &PlannedJob, projection: &Projection) -> Result<String, CrsError> {
    let home = projection.to_wgs84(job.plan.home)?;
    let mut features = vec![feature(
        "Point",
        json!([home.lon, home.lat, 0.0]),
        json!({ "role": "home" }),
    )];
    for (number, sortie) in job.sorties() {
        for run in runs(sortie) {
            let line: Vec<_> = run
                .waypoints
                .iter()
                .map(|point| position(point, projection))
                .collect::<Result<_, _>>()?;
            let properties = match run.field {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::two_pass_sortie;

    #[test]
    fn runs_alternate_and_share_their_ends() {
        let sortie = two_pass_sortie();
        let shapes: Vec<_> = runs(&sortie)
            .map(|run| (run.field, run.waypoints.len()))
            .collect();
        assert_eq!(
            shapes,
            [(None, 3), (Some(0), 2), (None, 2), (Some(0), 2), (None, 3)]
        );
    }
}
