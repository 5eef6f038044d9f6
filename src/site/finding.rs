//! A warning, doubt or refusal that may point at a place on the site.

use geo::Coord;
use serde::{Deserialize, Serialize};

use super::frame::Projection;

/// Something that the crew must be told. Code without PROJ gives the place in local metres.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
pub struct Finding {
    /// The cause and, where there is one, the remedy.
    pub message: String,
    pub place: Option<Coord>,
}

impl Finding {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            place: None,
        }
    }

    pub fn at(place: Coord, message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            place: Some(place),
        }
    }

    /// The message with its place as latitude and longitude.
    pub fn describe(&self, projection: &Projection) -> String {
        match self.place.and_then(|place| projection.to_wgs84(place).ok()) {
            Some(place) => format!("{} (at {place})", self.message),
            None => self.message.clone(),
        }
    }
}
