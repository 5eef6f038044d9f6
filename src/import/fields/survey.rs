//! What `swathe inspect` tells of a source.

use geo::orient::Direction;
use geo::{Area, Centroid, GeodesicArea, Orient};
use serde::Serialize;

use crate::import::coordinates::space::Space;
use crate::import::error::Result;
use crate::import::fields::farm::{Farm, Piece};
use crate::site::LatLon;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Survey {
    /// One entry for each polygon, before margins.
    pub fields: Vec<SurveyedField>,
    pub warnings: Vec<String>,
    pub doubts: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct SurveyedField {
    pub name: String,
    /// Less its holes.
    pub area_m2: f64,
    pub holes: usize,
    pub centroid: LatLon,
}

impl Survey {
    pub(in crate::import) fn of(farm: &Farm) -> Result<Self> {
        let endangered = |field: &Piece| farm.hazard_near(field.extent, 0.0);
        if let Some(hazard) = farm
            .fields
            .iter()
            .map(endangered)
            .reduce(Option::and)
            .flatten()
        {
            return Err(hazard.clone());
        }
        let hazards = farm
            .hazards
            .iter()
            .map(|hazard| format!("No job near this is planned: {}", hazard.error));
        Ok(Self {
            fields: farm
                .fields
                .iter()
                .map(|field| SurveyedField::of(field, farm.space))
                .collect::<Result<_>>()?,
            warnings: hazards.chain(farm.warnings_for(|_| true)).collect(),
            doubts: farm.doubts_for(|_| true),
        })
    }
}

impl SurveyedField {
    fn of(field: &Piece, space: Space) -> Result<Self> {
        let Piece {
            name,
            outline,
            extent,
            ..
        } = field;
        Ok(Self {
            name: name.clone(),
            area_m2: match space {
                Space::Degrees => outline
                    .orient(Direction::Default)
                    .geodesic_area_signed()
                    .abs(),
                Space::Metres(_) => outline.unsigned_area(),
            },
            holes: outline.interiors().len(),
            centroid: space.to_wgs84(
                outline
                    .centroid()
                    .map_or(extent.center(), |centre| centre.0),
            )?,
        })
    }
}
