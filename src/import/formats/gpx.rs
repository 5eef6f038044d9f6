//! GPX: tracks and routes round a field, and waypoints.
//!
//! The `gpx` crate refuses a file for any element, time or version that the schema lacks.

use geo::{Haversine, Length, LineString};
use jiff::Timestamp;

use crate::import::coordinates::space::Space;
use crate::import::error::Result;
use crate::import::names::is_among;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::polyline::{Polyline, closed};
use crate::import::syntax::xml::Element;

/// Nobody walks or drives faster along the edge of a field.
const MAX_SPEED_KMH: f64 = 18.0;

pub fn read(root: &Element) -> Result<Layer> {
    let mut layer = Layer::new(Reference::Wgs84);
    for element in &root.children {
        if !is_among(&element.name, "trk rte wpt") {
            continue;
        }
        let mut feature = Feature::default();
        for tag in ["name", "type", "sym", "desc", "cmt"] {
            feature.set(tag, element.child_text(tag));
        }
        // GDAL writes a layer's other columns there.
        for extension in element.all("extensions").flat_map(|all| &all.children) {
            // Map apps mean the width of the line on their screen.
            if extension.name != "width" {
                feature.set(&extension.name, extension.text.trim());
            }
        }
        match element.name.as_str() {
            "trk" => add_track(element, &mut feature),
            "rte" => {
                let line = polyline(element, "rtept", &mut feature);
                feature.shapes.push(Shape::Line(line));
            }
            _ => feature.add_point(element.position("lon", "lat")),
        }
        layer.push(feature)?;
    }
    Ok(layer)
}

fn polyline(parent: &Element, point_tag: &str, feature: &mut Feature) -> Polyline {
    let points = parent.all(point_tag);
    feature.polyline(points.map(|point| point.position("lon", "lat")))
}

/// A receiver starts a new segment after a pause, which may be on the way round or between loops.
fn add_track(track: &Element, feature: &mut Feature) {
    let mut segments: Vec<Polyline> = track
        .all("trkseg")
        .map(|segment| polyline(segment, "trkpt", feature))
        .collect();
    segments.retain(|segment| !segment.is_empty());
    let whole = LineString::new(segments.concat());
    if let Some(hours) = duration_hours(track) {
        let speed_kmh = Haversine.length(&whole) / 1e3 / hours;
        if speed_kmh > MAX_SPEED_KMH {
            feature.doubts.push(format!(
                "it was recorded at {speed_kmh:.0} km/h, so it may be a drive along roads and not \
                 a field; check it on the map"
            ));
        }
    }
    let are_all_loops = segments.iter().all(|one| Space::Degrees.is_loop(one));
    if segments.len() > 1 && are_all_loops {
        feature.note("each segment of the track was taken as a ring");
        feature.add_unsorted_rings(segments.into_iter().map(closed).collect());
    } else {
        feature.shapes.push(Shape::Line(whole.0));
    }
}

fn duration_hours(track: &Element) -> Option<f64> {
    let points = track.find("trkpt");
    let start: Timestamp = points.first()?.child_text("time").parse().ok()?;
    let end: Timestamp = points.last()?.child_text("time").parse().ok()?;
    if end <= start {
        return None;
    }
    Some(end.duration_since(start).as_secs_f64() / 3600.0)
}
