//! What `swathe inspect` tells of a source.

use geo::orient::Direction;
use geo::{Area, Centroid, GeodesicArea, Orient};
use serde::Serialize;

use super::farm::{Farm, FarmPolygon};
use crate::import::coordinates::space::Space;
use crate::import::error::{ImportError, Result};
use crate::site::LatLon;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct InspectReport {
    /// One entry for each polygon, before margins.
    pub fields: Vec<InspectedField>,
    pub warnings: Vec<String>,
    pub doubts: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct InspectedField {
    pub name: String,
    /// Less its holes.
    pub area_m2: f64,
    pub holes: usize,
    pub centroid: LatLon,
}

impl InspectReport {
    pub(in crate::import) fn of(farm: &Farm) -> Result<Self> {
        if let Some(error) = error_that_stops_every_job(farm) {
            return Err(error.clone());
        }
        let mut fields = Vec::new();
        for field in &farm.fields {
            fields.push(InspectedField::of(field, farm.space)?);
        }
        let mut warnings = Vec::new();
        for shape in &farm.unreadable {
            warnings.push(format!("No job near this is planned: {}", shape.error));
        }
        let remarks = farm.remarks.concerning(|_| true);
        warnings.extend(remarks.warnings);
        Ok(Self {
            fields,
            warnings,
            doubts: remarks.doubts,
        })
    }
}

/// The error of an unreadable shape, if every field has one near it.
fn error_that_stops_every_job(farm: &Farm) -> Option<&ImportError> {
    let mut error = None;
    for field in &farm.fields {
        error = Some(farm.unreadable_near(field.extent, 0.0)?);
    }
    error
}

impl InspectedField {
    fn of(field: &FarmPolygon, space: Space) -> Result<Self> {
        let outline = &field.outline;
        let area_m2 = match space {
            Space::Degrees => outline
                .orient(Direction::Default)
                .geodesic_area_signed()
                .abs(),
            Space::Metres(_) => outline.unsigned_area(),
        };
        let centroid = outline
            .centroid()
            .map_or(field.extent.center(), |centre| centre.0);
        Ok(Self {
            name: field.name.clone(),
            area_m2,
            holes: outline.interiors().len(),
            centroid: space.to_wgs84(centroid)?,
        })
    }
}
