//! Converts the layers of a source to one space.

use geo::Coord;

use super::axis_order;
use super::chinese_maps::MapShift;
use super::crs::transform;
use super::space::Space;
use super::system::{LayerSystem, magnitude, own_shift, states_own_system, system_of};
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::settings::ImportSettings;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{AxisNames, Layer};
use crate::site::{LocalFrame, Transform, WGS84};

/// The space is local metres if every layer is, and else degrees. A feature that cannot be
/// converted gets a defect.
pub fn place(layers: &mut [Layer], settings: &ImportSettings) -> Result<Space> {
    let are_several = layers.len() > 1;
    let mut systems = Vec::new();
    for layer in layers.iter_mut() {
        let system = settle_system(layer, settings);
        systems.push(system.map_err(|error| name_layer(error, layer, are_several))?);
    }
    let are_all_local = systems
        .iter()
        .all(|system| matches!(system, LayerSystem::Direct(Space::Metres(_))));
    let space = match settings.origin {
        Some(origin) if are_all_local => Space::Metres(LocalFrame { origin }),
        _ => Space::Degrees,
    };
    for (layer, system) in layers.iter_mut().zip(&systems) {
        convert_layer(layer, system, space, settings)
            .map_err(|error| name_layer(error, layer, are_several))?;
    }
    Ok(space)
}

fn name_layer(error: ImportError, layer: &Layer, are_several: bool) -> ImportError {
    if are_several {
        error.within(&layer.name)
    } else {
        error
    }
}

/// Finds the layer's system, and leaves the layer with the easting or longitude as x.
fn settle_system(layer: &mut Layer, settings: &ImportSettings) -> Result<LayerSystem> {
    if settings.swap_axes == Some(true) {
        layer.swap_axes();
    }
    let system = system_of(layer, settings)?;
    if settings.swap_axes.is_some() {
        return Ok(system);
    }
    let first_as_written = layer.first_sound_point();
    if system.is_in_degrees() {
        axis_order::check_degrees(layer, settings)?;
    } else if let LayerSystem::Other(crs) = &system {
        axis_order::settle_projected(layer, crs, settings)?;
    }
    if layer.axis_names == AxisNames::None && layer.first_sound_point() == first_as_written {
        layer.warn_of_assumed_order("easting, then northing");
    }
    Ok(system)
}

fn convert_layer(
    layer: &mut Layer,
    system: &LayerSystem,
    space: Space,
    settings: &ImportSettings,
) -> Result<()> {
    let from = match system {
        LayerSystem::Direct(own_space) => own_space.crs(),
        LayerSystem::Shifted(_) => WGS84.to_owned(),
        LayerSystem::Other(crs) => crs.definition.clone(),
    };
    let mut to_space = None;
    if from != space.crs() {
        to_space = Some(transform(&from, &space.crs())?);
    }
    let mut undone_shift = None;
    for feature in &mut layer.features {
        let conversion = PointConversion {
            system,
            shift: shift_of(feature, system),
            to_space: to_space.as_deref(),
        };
        undone_shift = undone_shift.or(conversion.shift);
        convert_feature(feature, &conversion);
    }
    if let Some(shift) = undone_shift {
        layer.warnings.push(format!(
            "The coordinates were converted from {}, and may be a few metres out. Check a corner \
             on the ground.",
            shift.name()
        ));
    }
    if let (LayerSystem::Other(crs), Some(place)) = (system, layer.first_sound_point()) {
        let is_swapped = settings.swap_axes == Some(true);
        layer.doubts.extend(crs.check_region(place, is_swapped)?);
        crs.check_datum(place)?;
        layer.warnings.extend(crs.datum_warning());
    }
    Ok(())
}

fn shift_of(feature: &Feature, system: &LayerSystem) -> Option<MapShift> {
    match system {
        _ if system.is_in_degrees() && states_own_system(feature) => own_shift(feature),
        LayerSystem::Shifted(shift) => Some(*shift),
        _ => None,
    }
}

struct PointConversion<'a> {
    system: &'a LayerSystem,
    shift: Option<MapShift>,
    to_space: Option<&'a Transform>,
}

impl PointConversion<'_> {
    fn apply(&self, point: Coord) -> Result<Coord> {
        if self.system.is_in_degrees() && (point.x.abs() > 360.0 || point.y.abs() > 90.0) {
            return Err(bad_point(point, "is not a longitude and latitude"));
        }
        let is_local = matches!(self.system, LayerSystem::Direct(Space::Metres(_)));
        if is_local && magnitude(point) > limits::MAX_LOCAL_REACH_M {
            let fault = "is too far from site.origin for local metres";
            return Err(bad_point(point, fault));
        }
        let point = self.shift.map_or(point, |shift| shift.to_wgs84(point));
        match self.to_space {
            Some(transform) => Ok(transform.apply(point)?),
            None => Ok(point),
        }
    }
}

fn bad_point(point: Coord, fault: &str) -> ImportError {
    ImportError::new(
        format!("the point {:?}, {:?} {fault}", point.x, point.y),
        "Correct that point",
    )
}

fn convert_feature(feature: &mut Feature, conversion: &PointConversion) {
    let written: Vec<Coord> = feature.points().copied().collect();
    let converted = feature.polyline(written.iter().map(|&point| conversion.apply(point)));
    if converted.len() < written.len() {
        // The points that are left only show roughly where it is.
        feature.shapes = vec![Shape::Line(converted)];
        return;
    }
    for (point, converted) in feature.points_mut().zip(converted) {
        *point = converted;
    }
}
