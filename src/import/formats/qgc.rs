//! QGroundControl's `.plan`: its surveys, or else its fence.

use geo::Coord;

use crate::import::error::{ImportError, Result};
use crate::import::names::listing;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::polyline::closed;
use crate::import::syntax::json::Json;

const SURVEY: &str = "survey";
const STRUCTURE_SCAN: &str = "structurescan";

pub fn is_plan(root: &Json) -> bool {
    lower_case(root, "fileType") == "plan"
}

pub fn read(root: &Json) -> Result<Layer> {
    if lower_case(root, "groundStation").starts_with("swathe") {
        return Err(ImportError::new(
            "it is a mission that swathe made, not a boundary",
            "Use the field's boundary file",
        ));
    }
    let mission = root.get("mission");
    let fence = root.get("geoFence");
    let (exclusions, mut inclusions): (Vec<&Json>, Vec<&Json>) = fence
        .get("polygons")
        .items()
        .iter()
        .partition(|zone| is_exclusion(zone));
    // The first version of the fence is a single polygon.
    if !fence.get("polygon").items().is_empty() {
        inclusions.push(fence);
    }

    let mut layer = Layer::new(Reference::Wgs84);
    let surveys = patterns(mission, SURVEY);
    if !surveys.is_empty() {
        add_polygons(&mut layer, &surveys, "survey", "field")?;
    } else if !inclusions.is_empty() {
        add_polygons(&mut layer, &inclusions, "fence", "field")?;
        let warning = "The plan has no survey, so its fence was taken as the field.";
        layer.warnings.push(warning.into());
    } else {
        return Err(ImportError::new(
            "the plan has no survey and no polygon fence",
            "Draw the field as a survey",
        ));
    }
    add_polygons(&mut layer, &exclusions, "exclusion", "obstacle")?;
    let structures = patterns(mission, STRUCTURE_SCAN);
    add_polygons(&mut layer, &structures, "structure", "obstacle")?;
    for zone in fence.get("circles").items() {
        if is_exclusion(zone) {
            let circle = zone.get("circle");
            let mut feature = Feature::named("exclusion circle", "obstacle");
            feature.set("radius", &circle.get("radius").text());
            feature.add_point(position(circle.get("center")));
            layer.push(feature)?;
        }
    }
    if let Ok(home) = position(mission.get("plannedHomePosition"))
        && home != Coord::zero()
    {
        let mut feature = Feature::named("planned home", "home");
        feature.shapes.push(Shape::Point(home));
        layer.push(feature)?;
    }
    warn_of_other_patterns(mission, &mut layer);
    Ok(layer)
}

fn lower_case(object: &Json, key: &str) -> String {
    object.get(key).text().to_lowercase()
}

fn is_exclusion(zone: &Json) -> bool {
    lower_case(zone, "inclusion") == "false"
}

fn patterns<'a>(mission: &'a Json, kind: &str) -> Vec<&'a Json> {
    let items = mission.get("items").items().iter();
    let of_kind = items.filter(|item| lower_case(item, "complexItemType") == kind);
    of_kind.collect()
}

fn warn_of_other_patterns(mission: &Json, layer: &mut Layer) {
    let items = mission.get("items").items().iter();
    let kinds = items.map(|item| lower_case(item, "complexItemType"));
    let mut kinds: Vec<String> = kinds.collect();
    kinds.retain(|kind| !["", SURVEY, STRUCTURE_SCAN].contains(&kind.as_str()));
    if !kinds.is_empty() {
        layer.warnings.push(format!(
            "Only surveys are sprayed, so these patterns were not read: {}.",
            listing(kinds.iter().map(String::as_str))
        ));
    }
}

/// Each of `holders` has a member "polygon".
fn add_polygons(layer: &mut Layer, holders: &[&Json], name: &str, role: &str) -> Result<()> {
    for (index, holder) in holders.iter().enumerate() {
        let mut feature = Feature::named(&format!("{name} {}", index + 1), role);
        let ring = feature.polyline(holder.get("polygon").items().iter().map(position));
        feature.shapes.push(Shape::Area(vec![closed(ring)]));
        layer.push(feature)?;
    }
    Ok(())
}

fn position(lat_lon: &Json) -> Result<Coord> {
    let (lat, lon) = lat_lon.pair()?;
    Ok(Coord { x: lon, y: lat })
}
