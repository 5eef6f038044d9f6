//! Tests of whole plans, and the sites that they share.

mod paper;

use geo::{Coord, Polygon, Rect};

use super::*;
use crate::site::{Field, Frame, LatLon, Site};

pub fn polygon(corners: &[(f64, f64)]) -> Polygon {
    Polygon::new(corners.to_vec().into(), Vec::new())
}

pub fn rectangle(west: f64, south: f64, east: f64, north: f64) -> Polygon {
    Rect::new((west, south), (east, north)).to_polygon()
}

/// A flat site whose fields are called F1, F2 and so on, with home at the origin.
pub fn site(outlines: impl IntoIterator<Item = Polygon>) -> Site {
    let field = |(index, outline)| Field { name: format!("F{}", index + 1), outline };
    let frame = Frame { origin: LatLon { lat: 45.0, lon: 7.0 } };
    Site {
        home: Some(Coord::zero()),
        ..Site::new(frame, outlines.into_iter().enumerate().map(field).collect())
    }
}

/// The default settings, without limits on a sortie.
pub fn unlimited() -> Settings {
    let aircraft = Aircraft { tank_l: 0.0, endurance_min: 0.0, max_items: 0, ..Aircraft::default() };
    Settings { aircraft, ..Settings::default() }
}

pub fn planned(site: &Site, settings: &Settings) -> Plan {
    plan(site, settings, Request::default()).unwrap()
}
