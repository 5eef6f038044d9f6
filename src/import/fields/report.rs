//! What `swathe inspect` tells of a source.

use geo::orient::Direction;
use geo::{Area, Centroid, GeodesicArea, Orient};
use serde::Serialize;

use super::farm::{Farm, FarmPolygon};
use super::labels::FieldLabels;
use crate::import::coordinates::space::Space;
use crate::import::error::{ImportError, Result};
use crate::site::LatLon;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct InspectReport {
    /// One entry for each polygon, before margins.
    pub fields: Vec<InspectedShape>,
    pub obstacles: Vec<InspectedShape>,
    pub no_spray: Vec<InspectedShape>,
    pub warnings: Vec<String>,
    pub doubts: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct InspectedShape {
    pub name: String,
    /// Less its holes.
    pub area_m2: f64,
    pub holes: usize,
    pub centroid: LatLon,
    #[serde(flatten)]
    pub labels: FieldLabels,
}

impl InspectReport {
    pub(in crate::import) fn of(farm: &Farm) -> Result<Self> {
        if let Some(error) = error_that_stops_every_job(farm) {
            return Err(error.clone());
        }
        let mut warnings = Vec::new();
        for shape in &farm.unreadable {
            let consequence = if farm.has_no_fields() {
                "Every job near this is held"
            } else {
                "No job near this is planned"
            };
            warnings.push(format!("{consequence}: {}", shape.error));
        }
        let remarks = farm.remarks.concerning(|_| true);
        warnings.extend(remarks.warnings);
        Ok(Self {
            fields: inspect_all(&farm.fields, farm)?,
            obstacles: inspect_all(&farm.obstacles, farm)?,
            no_spray: inspect_all(&farm.no_spray, farm)?,
            warnings,
            doubts: remarks.doubts,
        })
    }
}

fn inspect_all(polygons: &[FarmPolygon], farm: &Farm) -> Result<Vec<InspectedShape>> {
    let shapes = polygons.iter();
    shapes
        .map(|shape| InspectedShape::of(shape, farm))
        .collect()
}

/// The error of an unreadable shape, if every field has one near it.
fn error_that_stops_every_job(farm: &Farm) -> Option<&ImportError> {
    let mut error = None;
    for field in &farm.fields {
        error = Some(farm.unreadable_near(field.extent, 0.0)?);
    }
    error
}

impl InspectedShape {
    fn of(shape: &FarmPolygon, farm: &Farm) -> Result<Self> {
        let space = farm.space;
        let outline = &shape.outline;
        let area_m2 = match space {
            Space::Degrees => outline
                .orient(Direction::Default)
                .geodesic_area_signed()
                .abs(),
            Space::Metres(_) => outline.unsigned_area(),
        };
        let centroid = outline
            .centroid()
            .map_or(shape.extent.center(), |centre| centre.0);
        Ok(Self {
            name: shape.name.clone(),
            area_m2,
            holes: outline.interiors().len(),
            centroid: space.to_wgs84(centroid)?,
            labels: farm.labels.get(&shape.name).cloned().unwrap_or_default(),
        })
    }
}
