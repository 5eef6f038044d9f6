//! Decides which coordinate system a layer is in, from what it states and from the settings.

use geo::Coord;

use super::chinese_maps::{MapShift, is_known_system, is_near_china};
use super::crs::Crs;
use super::space::Space;
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::{is_among, key};
use crate::import::settings::ImportSettings;
use crate::import::shapes::feature::Feature;
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::old_datums::old_datums;
use crate::site::LocalFrame;

/// Attributes that name the system of one feature. The first is that of Ovital's KML.
const SYSTEM_KEYS: &str = "ovcoordtype coordtype coordinatetype coordsys coordsystem \
    coordinatesystem crs srs datum 坐标系 坐标类型";

pub enum LayerSystem {
    /// WGS84 degrees or local metres.
    Direct(Space),
    /// WGS84 degrees, once a map's shift is undone.
    Shifted(MapShift),
    Other(Box<Crs>),
}

impl LayerSystem {
    const WGS84: Self = Self::Direct(Space::Degrees);

    fn of(crs: Crs) -> Self {
        Self::Other(Box::new(crs))
    }

    pub fn is_in_degrees(&self) -> bool {
        match self {
            Self::Direct(space) => *space == Space::Degrees,
            Self::Shifted(_) => true,
            Self::Other(crs) => crs.unit_m.is_none(),
        }
    }
}

/// The shift that a feature states for itself.
pub fn own_shift(feature: &Feature) -> Option<MapShift> {
    MapShift::named(feature.first_of(SYSTEM_KEYS)?)
}

/// Whether a feature names its system, which may be to say that it has no shift.
pub fn states_own_system(feature: &Feature) -> bool {
    feature.first_of(SYSTEM_KEYS).is_some_and(is_known_system)
}

/// Notes its assumptions in the layer's warnings and doubts.
pub fn system_of(layer: &mut Layer, settings: &ImportSettings) -> Result<LayerSystem> {
    let set = match settings.crs.as_deref() {
        Some(text) if MapShift::named(text).is_none() => Some(Crs::new(text)?),
        _ => None,
    };
    match layer.reference.clone() {
        Reference::Wgs84 => Ok(degrees_system(layer, None, settings)),
        Reference::Degrees => Ok(degrees_system(layer, set, settings)),
        Reference::Stated(text) => stated_system(layer, &text, set, settings),
        Reference::Unstated if layer.looks_like_degrees() => {
            Ok(degrees_system(layer, set, settings))
        }
        Reference::Missing(lack) if layer.looks_like_degrees() => {
            let system = degrees_system(layer, set, settings);
            if matches!(system, LayerSystem::Direct(_)) {
                let warning = format!("The numbers were read as WGS84 degrees, since {lack}.");
                layer.warnings.push(warning);
            }
            Ok(system)
        }
        Reference::Feet => system_in_feet(set),
        Reference::Unstated | Reference::Missing(_) => planar_system(layer, set, settings),
    }
}

fn stated_system(
    layer: &mut Layer,
    text: &str,
    set: Option<Crs>,
    settings: &ImportSettings,
) -> Result<LayerSystem> {
    if let Some(shift) = MapShift::named(text) {
        return Ok(LayerSystem::Shifted(shift));
    }
    let stated = match Crs::new(text) {
        Ok(stated) if stated.is_horizontal => stated,
        Ok(_) => return planar_system(layer, set, settings),
        Err(unknown) => return set.map(LayerSystem::of).ok_or(unknown),
    };
    // Mapping programs know no shifts, so they label shifted coordinates as WGS84.
    let may_be_shifted = set_shift(settings).is_some() || mentioned_shift(layer).is_some();
    if may_be_shifted && stated.unit_m.is_none() && stated.datum_warning().is_none() {
        return Ok(degrees_system(layer, None, settings));
    }
    let point = layer.first_sound_point().unwrap_or_default();
    let crs = stated.or_set(set.clone(), point);
    if set.is_some_and(|set| set.name != crs.name) {
        let warning = format!("site.crs was not used, as the file states {}.", crs.name);
        layer.warnings.push(warning);
    }
    Ok(LayerSystem::of(crs))
}

/// For latitudes and longitudes on no stated datum. A `set` system in metres is for other files.
fn degrees_system(layer: &mut Layer, set: Option<Crs>, settings: &ImportSettings) -> LayerSystem {
    if let Some(crs) = set
        && crs.unit_m.is_none()
    {
        return LayerSystem::of(crs);
    }
    if layer.features.iter().all(states_own_system) {
        return LayerSystem::WGS84;
    }
    let set_text = settings.crs.as_deref();
    let mentioned = mentioned_shift(layer);
    if let Some(shift) = set_shift(settings) {
        let claims_wgs84 = matches!(layer.reference, Reference::Wgs84 | Reference::Stated(_));
        if claims_wgs84 && mentioned.is_none() {
            layer.doubts.push(format!(
                "site.crs says {}, but the file's format or content says that it is in WGS84, and \
                 the two are hundreds of metres apart. Check the fields on the map. If the file is \
                 in WGS84, set site.crs = \"EPSG:4326\" for it.",
                shift.name()
            ));
        }
        return LayerSystem::Shifted(shift);
    }
    let is_vouched_for = set_text.is_some_and(|text| is_among(&key(text), "epsg4326 4326 wgs84"));
    if let Some(shift) = mentioned
        && !is_vouched_for
        && layer.points().any(|&point| is_near_china(point))
    {
        layer.doubts.push(format!(
            "The file may be in {0}, the shifted coordinates of Chinese maps, which are hundreds \
             of metres from the true place. Set site.crs = \"{0}\" if it is, or \"EPSG:4326\" if \
             it is not.",
            shift.name()
        ));
    }
    if !is_vouched_for {
        doubt_old_datum(layer);
    }
    LayerSystem::WGS84
}

fn set_shift(settings: &ImportSettings) -> Option<MapShift> {
    MapShift::named(settings.crs.as_deref()?)
}

fn mentioned_shift(layer: &Layer) -> Option<MapShift> {
    let mut texts = vec![&layer.name];
    texts.extend(&layer.folders);
    texts.extend(&layer.titles);
    if let Some(feature) = layer.features.first() {
        texts.extend(&feature.folders);
        texts.push(&feature.description);
    }
    texts.iter().find_map(|text| MapShift::mentioned_in(text))
}

fn doubt_old_datum(layer: &mut Layer) {
    let mut features = layer.features.iter();
    let Some(datum) = features.find_map(|feature| {
        let system = feature.first_of(SYSTEM_KEYS)?;
        let is_old = old_datums().any(|old| key(system).starts_with(old));
        if is_old { Some(system) } else { None }
    }) else {
        return;
    };
    layer.doubts.push(format!(
        "The file names the datum \"{datum}\", but was read as WGS84, so the fields may be far \
         out. Export it in WGS84."
    ));
}

fn system_in_feet(set: Option<Crs>) -> Result<LayerSystem> {
    match set {
        Some(crs) if crs.unit_m.is_some_and(|unit_m| unit_m < 1.0) => Ok(LayerSystem::of(crs)),
        _ => Err(ImportError::new(
            "the coordinates are in feet",
            "Set site.crs to their system, which must be one in feet, such as \"EPSG:2229\"; or \
             give local coordinates in metres",
        )),
    }
}

/// For numbers that are not degrees, in no stated system.
fn planar_system(
    layer: &Layer,
    set: Option<Crs>,
    settings: &ImportSettings,
) -> Result<LayerSystem> {
    let typical = median_magnitude(layer);
    let may_be_local = typical <= limits::MAX_LOCAL_REACH_M;
    let origin = if may_be_local { settings.origin } else { None };
    match (set, origin) {
        (Some(crs), None) => Ok(LayerSystem::of(crs)),
        (None, Some(origin)) => Ok(LayerSystem::Direct(Space::Metres(LocalFrame { origin }))),
        (Some(_), Some(_)) => Err(ImportError::new(
            "both site.crs and site.origin are set, and the coordinates could belong to either",
            "Remove the one that does not apply",
        )),
        (None, None) => {
            let lack = match &layer.reference {
                Reference::Missing(lack) => lack,
                _ => "the file states no coordinate system",
            };
            let cause = if typical <= 180.0 {
                format!("{lack}, and the numbers would be a whole region as degrees")
            } else {
                format!("{lack}, and the numbers are not degrees")
            };
            let mut remedy = "Set site.crs to their system, such as \"EPSG:32633\"".to_owned();
            if may_be_local {
                remedy += ", or site.origin if they are local metres";
            }
            Err(ImportError::new(cause, remedy))
        }
    }
}

/// How large the coordinates are, whatever one mistyped number may say.
fn median_magnitude(layer: &Layer) -> f64 {
    let mut magnitudes: Vec<f64> = layer.points().copied().map(magnitude).collect();
    magnitudes.sort_by(f64::total_cmp);
    let median = magnitudes.get(magnitudes.len() / 2);
    median.copied().unwrap_or_default()
}

pub fn magnitude(point: Coord) -> f64 {
    point.x.abs().max(point.y.abs())
}
