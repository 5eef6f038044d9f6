//! GPX tracks and routes round a field, with waypoints for what stands in it.
//!
//! The `gpx` crate refuses a file for any element, time or version that the schema lacks.

use geo::{Distance, Haversine, Point};
use jiff::Timestamp;

use crate::import::coordinates::space::Space;
use crate::import::error::Result;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::polyline::{Polyline, closed};
use crate::import::syntax::xml::Element;

/// Faster than anyone walks or drives along the edge of a field.
const TOO_FAST_KMH: f64 = 18.0;

pub fn read(root: &Element) -> Result<Layer> {
    let mut layer = Layer::new(Reference::Wgs84);
    for element in root
        .children
        .iter()
        .filter(|child| ["trk", "rte", "wpt"].contains(&child.name.as_str()))
    {
        let mut feature = Feature::default();
        feature.set("name", element.child_text("name"));
        for tag in ["type", "sym", "desc", "cmt"] {
            feature.set(tag, element.child_text(tag));
        }
        match element.name.as_str() {
            "trk" => add_track(element, &mut feature),
            "rte" => {
                let path = path(element, "rtept", &mut feature);
                feature.shapes.push(Shape::Line(path));
            }
            _ => {
                let point = feature.ok_or_defect(element.position("lon", "lat"));
                feature.shapes.extend(point.map(Shape::Point));
            }
        }
        layer.push(feature)?;
    }
    Ok(layer)
}

fn path(parent: &Element, name: &str, feature: &mut Feature) -> Polyline {
    feature.polyline(parent.all(name).map(|point| point.position("lon", "lat")))
}

/// A receiver starts a new segment after a pause, which may be on the way round or between two loops.
fn add_track(track: &Element, feature: &mut Feature) {
    let mut segments: Vec<Polyline> = track
        .all("trkseg")
        .map(|segment| path(segment, "trkpt", feature))
        .collect();
    segments.retain(|segment| !segment.is_empty());
    let whole = segments.concat();
    let length_m: f64 = whole
        .windows(2)
        .map(|step| Haversine.distance(Point(step[0]), Point(step[1])))
        .sum();
    if let Some(speed) = hours(track)
        .map(|hours| length_m / 1e3 / hours)
        .filter(|&speed| speed > TOO_FAST_KMH)
    {
        feature.doubts.push(format!(
            "it was recorded at {speed:.0} km/h, so it may be a drive along roads and not a field; check it on the map"
        ));
    }
    if segments.len() > 1
        && segments
            .iter()
            .all(|segment| Space::Degrees.is_loop(segment))
    {
        feature.note("each segment of the track was taken as a ring");
        feature.add_unsorted_rings(segments.into_iter().map(closed).collect());
    } else {
        feature.shapes.push(Shape::Line(whole));
    }
}

fn hours(track: &Element) -> Option<f64> {
    let points = track.find("trkpt");
    let time = |point: &&Element| point.child_text("time").parse::<Timestamp>().ok();
    let seconds = time(points.last()?)?
        .duration_since(time(points.first()?)?)
        .as_secs_f64();
    (seconds > 0.0).then_some(seconds / 3600.0)
}
