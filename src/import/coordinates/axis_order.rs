//! Finds out whether a layer's two coordinates are the wrong way round.
//!
//! Both readings of a point are tried against what is known: the range of latitudes, the region
//! that the coordinate system is made for, and the home or origin in the settings.

use std::ops::RangeInclusive;

use geo::Coord;

use super::crs::{Crs, transform};
use super::space::Space;
use crate::import::error::{ImportError, Result};
use crate::import::settings::ImportSettings;
use crate::import::shapes::layer::{AxisNames, Layer};
use crate::import::shapes::polyline::distance;
use crate::site::WGS84;

const FARMED_LATITUDES: RangeInclusive<f64> = -56.0..=72.0;
/// How close to the home or origin a place must be to confirm a reading.
const MAX_DEGREES_FROM_HOME: f64 = 0.2;
/// How far outside its system's region a place may be, and still be a likely reading.
const MAX_DEGREES_BEYOND_REGION: f64 = 0.5;

fn swapped(point: Coord) -> Coord {
    Coord {
        x: point.y,
        y: point.x,
    }
}

fn is_near_home(place: Coord, settings: &ImportSettings) -> bool {
    let mut known = settings.home.iter().chain(&settings.origin);
    known.any(|known| distance((known.lon, known.lat).into(), place) < MAX_DEGREES_FROM_HOME)
}

/// For a layer in degrees.
pub fn check_degrees(layer: &mut Layer, settings: &ImportSettings) -> Result<()> {
    const CAUSE: &str = "latitude and longitude seem to be swapped";
    const REMEDY: &str = "Correct the file, or set site.swap_axes = true";
    let Some(first) = layer.first_sound_point() else {
        return Ok(());
    };
    if layer.points().any(|point| point.x.abs() > 90.0) {
        return Ok(());
    }
    let beyond_poles = layer
        .points()
        .filter(|point| (90.0..=180.0).contains(&point.y.abs()));
    if 2 * beyond_poles.count() > layer.points().count() {
        let cause = format!("{CAUSE}, as {} is not a latitude", first.y);
        return Err(ImportError::new(cause, REMEDY));
    }
    if layer.points().any(|&point| is_near_home(point, settings)) {
        return Ok(());
    }
    if layer
        .points()
        .any(|&point| is_near_home(swapped(point), settings))
    {
        let cause = format!("{CAUSE}, as only then is it near site.home or site.origin");
        return Err(ImportError::new(cause, REMEDY));
    }
    if !FARMED_LATITUDES.contains(&first.y) && FARMED_LATITUDES.contains(&first.x) {
        layer.doubts.push(format!(
            "Nothing is farmed at latitude {:.1}, so {CAUSE}. {REMEDY}.",
            first.y
        ));
    }
    Ok(())
}

/// Where one reading of a point leads.
struct AxisReading {
    /// In WGS84.
    place: Coord,
    degrees_beyond_region: f64,
}

impl AxisReading {
    /// `None` if the system has no such point.
    fn of(point: Coord, crs: &Crs) -> Option<Self> {
        let place = transform(&crs.definition, WGS84).ok()?.apply(point).ok()?;
        Some(Self {
            place,
            degrees_beyond_region: crs.degrees_beyond_region(place),
        })
    }

    fn is_likely(&self) -> bool {
        self.degrees_beyond_region <= MAX_DEGREES_BEYOND_REGION
    }
}

/// For a layer in a projected system. It swaps the axes where that has only one meaning.
pub fn settle_projected(layer: &mut Layer, crs: &Crs, settings: &ImportSettings) -> Result<()> {
    let Some(point) = layer.first_sound_point() else {
        return Ok(());
    };
    let Some(other) = AxisReading::of(swapped(point), crs).filter(AxisReading::is_likely) else {
        return Ok(());
    };
    let may_be_north_first = match layer.axis_names {
        AxisNames::Clear => false,
        AxisNames::XAndY => crs.is_x_north,
        AxisNames::None => crs.is_x_north || crs.is_north_first,
    };
    match AxisReading::of(point, crs) {
        Some(written) if is_near_home(written.place, settings) && !may_be_north_first => {}
        Some(written) if written.is_likely() => {
            if may_be_north_first {
                choose_between(layer, crs, written.place, other.place, settings);
            }
        }
        _ if may_be_north_first => {
            read_north_first(layer, crs, "only then do they lie in its region");
        }
        Some(written) if written.degrees_beyond_region <= Crs::MAX_USUAL_DEGREES_BEYOND => {}
        _ => {
            let cause = format!(
                "the northing seems to come first, as only then do the coordinates lie in the \
                 region that {} is made for",
                crs.name
            );
            let remedy = "Set site.swap_axes = true, or check the coordinate system";
            return Err(ImportError::new(cause, remedy));
        }
    }
    Ok(())
}

/// Both places are in the system's region.
fn choose_between(
    layer: &mut Layer,
    crs: &Crs,
    east_first: Coord,
    north_first: Coord,
    settings: &ImportSettings,
) {
    match (
        is_near_home(east_first, settings),
        is_near_home(north_first, settings),
    ) {
        (true, false) => {}
        (false, true) => {
            read_north_first(
                layer,
                crs,
                "only then are they near site.home or site.origin",
            );
        }
        _ => layer.doubts.push(format!(
            "The table does not say which coordinate is the northing, and in {} surveyors give \
             that first, as X. The fields are at {} as they were read, or else at {}. Set \
             site.swap_axes = false for the first place, or true for the second.",
            crs.name,
            Space::Degrees.describe(east_first),
            Space::Degrees.describe(north_first),
        )),
    }
}

fn read_north_first(layer: &mut Layer, crs: &Crs, reason: &str) {
    layer.swap_axes();
    layer.warnings.push(format!(
        "The coordinates were read with the northing first, as is usual in {}, since {reason}.",
        crs.name
    ));
}
