//! Joins numbered points into outlines, in a source that holds nothing else.
//!
//! People mark a field by saving a waypoint at each corner. But soil samples and trees are numbered
//! too, so unless the names say that they are corners, the outline is a doubt.

use std::collections::BTreeMap;

use geo::Coord;

use crate::import::names::{fold, is_among, words};
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::marks::marked_in;
use crate::import::shapes::polyline::closed;
use crate::import::syntax::heading::has_any;

const CORNER_WORDS: &str = "corner vertex boundary ecke eckpunkt grenzpunkt esquina vertice coin \
    hoek угол 角点 界址点 边界点";
const MIN_CORNERS: usize = 3;

struct NumberedPoint<'a> {
    /// Its place among the layer's features.
    index: usize,
    name: &'a str,
    /// The name without its number.
    prefix: &'a str,
    number: u32,
    point: Coord,
}

impl<'a> NumberedPoint<'a> {
    fn new(index: usize, feature: &'a Feature) -> Option<Self> {
        let [Shape::Point(point)] = feature.shapes[..] else {
            return None;
        };
        let name = feature.name()?;
        let prefix = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let number = name[prefix.len()..].parse().ok()?;
        let values = feature.attributes().iter().map(|one| &one.value);
        if is_any_marked(values.chain(&feature.folders)) {
            return None;
        }
        Some(Self {
            index,
            name,
            prefix: prefix.trim_end_matches([' ', '-', '_', '#', '.']),
            number,
            point,
        })
    }
}

fn is_any_marked<'a>(mut texts: impl Iterator<Item = &'a String>) -> bool {
    texts.any(|text| marked_in(text).is_some())
}

/// Points with one prefix make one outline, in the order of their numbers.
pub fn join_corner_points(layer: &mut Layer, extension: &str) {
    // A corner that cannot be read would be missing from the outline.
    let has_defect = layer.features.iter().any(|one| one.defect.is_some());
    if has_defect || is_any_marked(layer.folders.iter().chain([&layer.name])) {
        return;
    }
    let mut groups: BTreeMap<String, Vec<NumberedPoint>> = BTreeMap::new();
    for (index, feature) in layer.features.iter().enumerate() {
        if let Some(point) = NumberedPoint::new(index, feature) {
            groups.entry(fold(point.prefix)).or_default().push(point);
        }
    }
    let mut is_joined = vec![false; layer.features.len()];
    let mut outlines = Vec::new();
    for mut points in groups.into_values() {
        points.sort_by_key(|point| point.number);
        let has_repeats = points.windows(2).any(|two| two[0].number == two[1].number);
        let are_called_corners = has_any(&words(points[0].prefix), CORNER_WORDS);
        // Other formats number every record, but in GPX someone has saved each point.
        if points.len() < MIN_CORNERS || has_repeats || !(are_called_corners || extension == "gpx")
        {
            continue;
        }
        for point in &points {
            is_joined[point.index] = true;
        }
        let first = &layer.features[points[0].index];
        outlines.push(outline(&points, first, are_called_corners));
    }
    let mut is_joined = is_joined.into_iter();
    layer.features.retain(|_| is_joined.next() == Some(false));
    layer.features.extend(outlines);
}

/// Empty if the prefix says no more than that they are points.
fn field_name(prefix: &str) -> &str {
    const POINT_WORDS: &str = "p pt point wp wpt waypoint punkt punto";
    let mut words = words(prefix).into_iter();
    if words.all(|word| is_among(&word, POINT_WORDS) || is_among(&word, CORNER_WORDS)) {
        ""
    } else {
        prefix
    }
}

fn outline(points: &[NumberedPoint], first: &Feature, are_called_corners: bool) -> Feature {
    // It keeps what the first point says of its folder and its coordinate system.
    let mut feature = first.clone();
    feature.rename(field_name(points[0].prefix));
    let ring = points.iter().map(|one| one.point).collect();
    feature.shapes = vec![Shape::Area(vec![closed(ring)])];
    let joining = format!(
        "its outline joins the points \"{}\" to \"{}\" in the order of their numbers",
        points[0].name,
        points[points.len() - 1].name
    );
    if are_called_corners {
        feature.note(joining);
    } else {
        feature.doubts.push(format!(
            "{joining}; check on the map that these are its corners, or name them \"corner 1\", \
             \"corner 2\" and so on"
        ));
    }
    feature
}
