//! QGroundControl's `.plan`: its surveys, or else its fence.

use geo::Coord;

use crate::import::error::{ImportError, Result};
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::shapes::polyline::closed;
use crate::import::syntax::json::Json;

pub fn is_plan(root: &Json) -> bool {
    root.get("fileType").text().eq_ignore_ascii_case("plan")
}

pub fn read(root: &Json) -> Result<Layer> {
    if root
        .get("groundStation")
        .text()
        .to_lowercase()
        .starts_with("swathe")
    {
        return Err(ImportError::new(
            "it is a mission that swathe made, not a boundary",
            "Use the field's boundary file",
        ));
    }
    let (mission, fence) = (root.get("mission"), root.get("geoFence"));
    let patterns = |kind: &'static str| {
        let items = mission.get("items").items().iter();
        items.filter(move |item| {
            item.get("complexItemType")
                .text()
                .eq_ignore_ascii_case(kind)
        })
    };
    let excludes = |zone: &&Json| zone.get("inclusion").text().eq_ignore_ascii_case("false");
    let polygons = || fence.get("polygons").items().iter();

    let mut layer = Layer::new(Reference::Wgs84);
    add_polygons(&mut layer, patterns("survey"), "survey", "field")?;
    if layer.features.is_empty() {
        // The first version of the fence is a single polygon.
        let single = Some(fence).filter(|fence| !fence.get("polygon").items().is_empty());
        add_polygons(
            &mut layer,
            polygons().filter(|zone| !excludes(zone)).chain(single),
            "fence",
            "field",
        )?;
        layer
            .warnings
            .push("The plan has no survey, so its fence was taken as the field.".into());
    }
    if layer.features.is_empty() {
        return Err(ImportError::new(
            "the plan has no survey and no polygon fence",
            "Draw the field as a survey",
        ));
    }
    add_polygons(
        &mut layer,
        polygons().filter(excludes),
        "exclusion",
        "obstacle",
    )?;
    add_polygons(
        &mut layer,
        patterns("StructureScan"),
        "structure",
        "obstacle",
    )?;
    for zone in fence.get("circles").items().iter().filter(excludes) {
        let mut feature = point(
            zone.get("circle").get("center"),
            "exclusion circle",
            "obstacle",
        );
        feature.set("radius", &zone.get("circle").get("radius").text());
        layer.push(feature)?;
    }
    let home = mission.get("plannedHomePosition");
    if home.pair().is_ok_and(|place| place != (0.0, 0.0)) {
        layer.push(point(home, "planned home", "home"))?;
    }
    Ok(layer)
}

fn add_polygons<'a>(
    layer: &mut Layer,
    holders: impl Iterator<Item = &'a Json>,
    name: &str,
    role: &str,
) -> Result<()> {
    for (index, holder) in holders.enumerate() {
        let mut feature = Feature::named(&format!("{name} {}", index + 1), role);
        let ring = feature.polyline(holder.get("polygon").items().iter().map(position));
        feature.shapes.push(Shape::Area(vec![closed(ring)]));
        layer.push(feature)?;
    }
    Ok(())
}

fn point(place: &Json, name: &str, role: &str) -> Feature {
    let mut feature = Feature::named(name, role);
    let point = feature.ok_or_defect(position(place));
    feature.shapes.extend(point.map(Shape::Point));
    feature
}

fn position(pair: &Json) -> Result<Coord> {
    pair.pair().map(|(lat, lon)| Coord { x: lon, y: lat })
}
