//! Tells prescription maps from boundaries. Their rates are not used, which the crew must know.
//!
//! A layer with rates is a map of other layers' fields only if it lies on them.

use geo::{BoundingRect, Contains, InteriorPoint, LineString, Point, Polygon, Rect};

use crate::import::coordinates::place::place;
use crate::import::names::{is_among, words};
use crate::import::remarks::Remarks;
use crate::import::settings::ImportSettings;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::marks::marked_in;
use crate::import::shapes::polyline::filled;
use crate::import::syntax::heading::has_any;
use crate::import::syntax::number::decimal;

const RATE_KEYS: &str = "rate rx rxrate tgtrate tgtratel tgtratek targetrate dose dosage aufwand";
const RATES_UNUSED: &str = "The rates in the file are not used. Every shape gets \
    spray.rate_l_per_ha, even one marked 0; check that this is meant.";

pub fn set_prescriptions_aside(
    layers: &mut Vec<Layer>,
    settings: &ImportSettings,
    remarks: &mut Remarks,
) {
    if !layers.iter().any(has_rates) {
        return;
    }
    if !layers.iter().any(is_plain_boundary) {
        remarks.doubt(RATES_UNUSED);
        return;
    }
    let mut boundaries = Vec::new();
    for layer in layers.iter().filter(|layer| is_plain_boundary(layer)) {
        boundaries.extend(placed_areas(layer, settings).unwrap_or_default());
    }
    for mut layer in std::mem::take(layers) {
        if !has_rates(&layer) {
            layers.push(layer);
        } else if is_called_prescription(&layer) || may_lie_on(&layer, &boundaries, settings) {
            remarks.doubt(format!(
                "\"{}\" is a prescription map, and was not read. Every field gets \
                 spray.rate_l_per_ha; check that this is meant.",
                layer.name
            ));
            layer.move_remarks_to(remarks);
        } else {
            remark_on_own_rates(&layer, remarks);
            layers.push(layer);
        }
    }
}

fn is_called_prescription(layer: &Layer) -> bool {
    has_any(&words(&layer.name), "rx prescription")
}

fn has_rates(layer: &Layer) -> bool {
    let mut keys = layer.features.iter().flat_map(Feature::keys);
    marked_in(&layer.name).is_none()
        && (is_called_prescription(layer) || keys.any(|key| is_among(key, RATE_KEYS)))
}

fn is_plain_boundary(layer: &Layer) -> bool {
    marked_in(&layer.name).is_none()
        && layer.features.iter().any(Feature::has_area)
        && !has_rates(layer)
}

/// One rate for whole fields is a note in the farm's records. Zones, or a 0, are a prescription.
fn remark_on_own_rates(layer: &Layer, remarks: &mut Remarks) {
    let mut rates = layer
        .features
        .iter()
        .filter_map(|one| one.first_of(RATE_KEYS));
    let first = rates.next().unwrap_or_default();
    if rates.all(|rate| rate == first) && decimal(first) != Some(0.0) {
        remarks.warn(format!(
            "\"{}\" notes a rate of {first}, which is not used. Every field gets \
             spray.rate_l_per_ha.",
            layer.name
        ));
    } else {
        remarks.doubt(RATES_UNUSED);
    }
}

/// An outer ring in WGS84.
struct PlacedArea {
    polygon: Polygon,
    extent: Rect,
    inner_point: Point,
}

impl PlacedArea {
    fn new(polygon: Polygon) -> Option<Self> {
        Some(Self {
            extent: polygon.bounding_rect()?,
            inner_point: polygon.interior_point()?,
            polygon,
        })
    }

    /// Neighbours that share an edge do not count.
    fn covers_middle_of(&self, other: &Self) -> bool {
        self.extent.contains(&other.inner_point) && self.polygon.contains(&other.inner_point)
    }
}

/// `None` if the layer cannot be put on the globe.
fn placed_areas(layer: &Layer, settings: &ImportSettings) -> Option<Vec<PlacedArea>> {
    let mut copy = [layer.clone()];
    let space = place(&mut copy, settings).ok()?;
    let mut areas = Vec::new();
    for shape in copy[0].features.iter().flat_map(|feature| &feature.shapes) {
        let Shape::Area(rings) = shape else { continue };
        let mut ring = Vec::new();
        for &point in rings.first()? {
            let place = space.to_wgs84(point).ok()?;
            ring.push((place.lon, place.lat));
        }
        areas.extend(PlacedArea::new(filled(&LineString::from(ring))));
    }
    Some(areas)
}

fn may_lie_on(layer: &Layer, boundaries: &[PlacedArea], settings: &ImportSettings) -> bool {
    let zones = placed_areas(layer, settings).unwrap_or_default();
    // Rates at points are a map too.
    zones.is_empty()
        || zones.iter().any(|zone| {
            let mut fields = boundaries.iter();
            fields.any(|field| field.covers_middle_of(zone) || zone.covers_middle_of(field))
        })
}
