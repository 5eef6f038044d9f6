//! Doubts a field that lies within another. People draw a pond as a second polygon, and do not
//! always mark it.

use std::collections::HashMap;

use geo::{Area, BooleanOps, Point};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::classified::ClassifiedFeature;
use super::farm::{Farm, FarmPolygon};
use super::footprint::{MAX_OVERLAPS_TRIED, holds_most_of, points_within_edge, search_box};
use super::selection::Precision;

/// Neighbours overlap a little, and a pond may reach a little over its field's edge.
const MIN_SHARE_WITHIN: f64 = 0.5;

pub fn doubt_nested_fields(farm: &mut Farm, features: &[ClassifiedFeature]) {
    let by_name: HashMap<&str, &ClassifiedFeature> = features
        .iter()
        .map(|item| (item.named.name.as_str(), item))
        .collect();
    let boxes = farm
        .fields
        .iter()
        .map(|field| GeomWithData::new(search_box(field.extent), field));
    let tree = RTree::bulk_load(boxes.collect());
    for inner in &farm.fields {
        let item = by_name[inner.name.as_str()];
        if item.set_by > Some(Precision::Layer) {
            continue;
        }
        let outer = tree
            .locate_all_at_point(Point(inner.extent.center()))
            .take(MAX_OVERLAPS_TRIED)
            .map(|found| found.data)
            .find(|outer| outer.name != inner.name && lies_within(inner, outer));
        if let Some(outer) = outer {
            let doubt = format!(
                "it lies within \"{}\" and is sprayed too. To fly round it, put {} in the sidecar; \
                 to fly over it dry, use site.no_spray. If it is to be sprayed, release the job",
                outer.name,
                item.setting("obstacles"),
            );
            farm.remarks.shapes.doubt(&inner.name, doubt);
        }
    }
}

fn lies_within(inner: &FarmPolygon, outer: &FarmPolygon) -> bool {
    let area = inner.outline.unsigned_area();
    // The exact test is slow, so it comes last.
    area <= outer.outline.unsigned_area()
        && holds_most_of(&outer.outline, &points_within_edge(&inner.outline))
        && inner.outline.intersection(&outer.outline).unsigned_area() > MIN_SHARE_WITHIN * area
}
