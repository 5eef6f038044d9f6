//! Doubts a field that has a point or line in it with a name that we do not know. Someone took the
//! trouble to mark it, and it may stand up from the ground.

use std::collections::{BTreeMap, HashSet};

use geo::{Intersects, LineString, Point};
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use super::classified::ClassifiedFeature;
use super::farm::{Farm, FarmPolygon};
use super::footprint::{MAX_OVERLAPS_TRIED, search_box};
use super::tags::is_underground;
use crate::import::names::{fold, listing, words};
use crate::import::shapes::attribute::KIND_KEYS;
use crate::import::shapes::extent::extent;
use crate::import::shapes::feature::Shape;
use crate::import::shapes::marks::has_unknown_word;
use crate::import::shapes::polyline::sample_points;
use crate::import::syntax::heading::has_any;

/// Words for what is only drawn, or lies flat: corners, labels, guidance lines, samples and tracks.
const HARMLESS: &str = "corner corners vertex boundary pt wp wpt waypoint waypoints placemark \
    untitled label labels centroid centre center ab guidance swath swaths tramline tramlines \
    headland curve contour pass passes row rows track tracks path route log sample samples \
    sampling soil scouting photo gcp gate entrance entry start end tile pipe pipeline buried \
    underground fence ecke eckpunkt punkt spur fahrspur fahrgasse leitlinie probe bodenprobe \
    einfahrt hoek punt monster coin echantillon entree esquina vertice punto ponto muestra amostra \
    entrada campione точка угол проба 角点 边界点 航线";
/// Enough to follow a line across a field.
const MAX_LINE_POINTS: usize = 32;

pub fn doubt_unknown_shapes(farm: &mut Farm, features: &[ClassifiedFeature]) {
    let field_names: HashSet<String> = farm.fields.iter().map(|one| fold(&one.name)).collect();
    let boxes = farm
        .fields
        .iter()
        .map(|field| GeomWithData::new(search_box(field.extent), field));
    let tree = RTree::bulk_load(boxes.collect());
    let mut unknown_by_field: BTreeMap<&str, Vec<&ClassifiedFeature>> = BTreeMap::new();
    for item in features {
        if !item.is_unmarked() || !has_unknown_name(item, &field_names) {
            continue;
        }
        let Some(extent) = extent(item.named.feature.points()) else {
            continue;
        };
        let envelope = AABB::from_corners(Point(extent.min()), Point(extent.max()));
        let candidates = tree.locate_in_envelope_intersecting(envelope);
        for field in candidates.take(MAX_OVERLAPS_TRIED).map(|found| found.data) {
            let mut shapes = item.named.feature.shapes.iter();
            if shapes.any(|shape| touches(shape, field)) {
                unknown_by_field.entry(&field.name).or_default().push(item);
            }
        }
    }
    for (field, items) in unknown_by_field {
        let doubt = format!(
            "it has points or lines in it that swathe does not know, and would fly through: {}. To \
             keep off one, put a line such as {} in the sidecar. If none stands up from the \
             ground, release the job",
            listing(items.iter().map(|item| item.named.setting_name.as_str())),
            items[0].setting("obstacles"),
        );
        farm.remarks.shapes.doubt(field, doubt);
    }
}

fn has_unknown_name(item: &ClassifiedFeature, field_names: &HashSet<String>) -> bool {
    let feature = item.named.feature;
    let Some(name) = item.named.own_name else {
        return false;
    };
    // A pin with a field's name is its label.
    if feature.is_hidden || is_underground(feature) || field_names.contains(&fold(name)) {
        return false;
    }
    let mut texts = vec![name];
    texts.extend(feature.first_of(KIND_KEYS));
    texts.extend(feature.folders.last().map(String::as_str));
    has_unknown_word(name) && !texts.iter().any(|text| has_any(&words(text), HARMLESS))
}

fn touches(shape: &Shape, field: &FarmPolygon) -> bool {
    match shape {
        Shape::Point(point) => field.outline.intersects(point),
        Shape::Line(line) => {
            let points = sample_points(line, MAX_LINE_POINTS).chain(line.last());
            let line = LineString::new(points.copied().collect());
            field.outline.intersects(&line)
        }
        Shape::Area(_) => false,
    }
}
