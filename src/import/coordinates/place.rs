//! Decides what a layer's numbers mean, and puts them on the globe.

use geo::Coord;

use crate::import::coordinates::crs::{Crs, transform};
use crate::import::coordinates::space::Space;
use crate::import::error::{ImportError, Result};
use crate::import::shapes::extent::extent;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::layer::{Layer, Reference};
use crate::import::{ImportSettings, limits};
use crate::site::LocalFrame;

enum System {
    Own(Space),
    Other(Crs),
}

/// Converts the layers to one space. A feature that cannot be converted gets a defect.
pub fn place(layers: &mut [Layer], settings: &ImportSettings) -> Result<Space> {
    let several = layers.len() > 1;
    let blame = |error: ImportError, layer: &Layer| {
        if several {
            error.within(&layer.name)
        } else {
            error
        }
    };
    let mut systems = Vec::new();
    for layer in layers.iter_mut() {
        if settings.swap_axes == Some(true) {
            layer.swap_axes();
        }
        systems.push(system_of(layer, settings).map_err(|error| blame(error, layer))?);
    }
    let all_local = systems
        .iter()
        .all(|system| matches!(system, System::Own(Space::Metres(_))));
    let space = settings
        .origin
        .filter(|_| all_local)
        .map_or(Space::Degrees, |origin| {
            Space::Metres(LocalFrame { origin })
        });
    for (layer, system) in layers.iter_mut().zip(&systems) {
        convert(layer, system, space, settings).map_err(|error| blame(error, layer))?;
    }
    Ok(space)
}

fn system_of(layer: &mut Layer, settings: &ImportSettings) -> Result<System> {
    let set = settings.crs.as_deref().map(Crs::new).transpose()?;
    let degrees = |set: Option<Crs>| {
        set.filter(|crs| crs.unit_m.is_none())
            .map_or(System::Own(Space::Degrees), System::Other)
    };
    match &layer.reference {
        Reference::Wgs84 => Ok(System::Own(Space::Degrees)),
        Reference::Degrees => Ok(degrees(set)),
        Reference::Stated(text) => match Crs::new(text) {
            Ok(crs) if crs.is_horizontal => {
                let crs = crs.or_set(set.clone(), first_point(layer).unwrap_or_default());
                if set.is_some_and(|set| set.name != crs.name) {
                    layer.warnings.push(format!(
                        "site.crs was not used, as the file states {}.",
                        crs.name
                    ));
                }
                Ok(System::Other(crs))
            }
            Err(unknown) => set.map(System::Other).ok_or(unknown),
            Ok(_) => planar_system(layer, set, settings),
        },
        Reference::Unstated if layer.looks_like_degrees() => Ok(degrees(set)),
        Reference::Missing(lack) if layer.looks_like_degrees() => {
            let system = degrees(set);
            if matches!(system, System::Own(_)) {
                layer.warnings.push(format!(
                    "The numbers were read as WGS84 degrees, since {lack}."
                ));
            }
            Ok(system)
        }
        Reference::Feet => set.map(System::Other).ok_or_else(|| {
            ImportError::new(
                "the coordinates are in feet",
                "Set site.crs to their system, or give local ones in metres",
            )
        }),
        Reference::Unstated | Reference::Missing(_) => planar_system(layer, set, settings),
    }
}

fn planar_system(layer: &Layer, set: Option<Crs>, settings: &ImportSettings) -> Result<System> {
    let reach = |point: &Coord| point.x.abs().max(point.y.abs());
    let mut reaches: Vec<f64> = layer
        .features
        .iter()
        .flat_map(Feature::points)
        .map(reach)
        .collect();
    reaches.sort_by(f64::total_cmp);
    let typical = reaches.get(reaches.len() / 2).copied().unwrap_or_default();
    let near = typical <= limits::LOCAL_REACH_M;
    match (set, settings.origin.filter(|_| near)) {
        (Some(crs), None) => Ok(System::Other(crs)),
        (None, Some(origin)) => Ok(System::Own(Space::Metres(LocalFrame { origin }))),
        (Some(_), Some(_)) => Err(ImportError::new(
            "both site.crs and site.origin are set, and the coordinates could belong to either",
            "Remove the one that does not apply",
        )),
        (None, None) => {
            let lack = match &layer.reference {
                Reference::Missing(lack) => lack,
                _ => "the file states no coordinate system",
            };
            let numbers = if typical <= 180.0 {
                "would be a whole region as degrees"
            } else {
                "are not degrees"
            };
            let local = if near {
                ", or site.origin if they are local metres"
            } else {
                ""
            };
            Err(ImportError::new(
                format!("{lack}, and the numbers {numbers}"),
                format!("Set site.crs to their system, such as \"EPSG:32633\"{local}"),
            ))
        }
    }
}

fn convert(
    layer: &mut Layer,
    system: &System,
    space: Space,
    settings: &ImportSettings,
) -> Result<()> {
    let (from, in_degrees) = match system {
        System::Own(own) => (own.crs(), *own == Space::Degrees),
        System::Other(crs) => (crs.definition.clone(), crs.unit_m.is_none()),
    };
    if in_degrees {
        check_axis_order(layer, settings)?;
    }
    let conversion = if from == space.crs() {
        None
    } else {
        Some(transform(&from, &space.crs())?)
    };
    let converted = |point: Coord| {
        let within = |x: f64, y: f64| point.x.abs() <= x && point.y.abs() <= y;
        let fault = match system {
            _ if in_degrees && !within(360.0, 90.0) => "is no longitude and latitude",
            System::Own(Space::Metres(_))
                if !within(limits::LOCAL_REACH_M, limits::LOCAL_REACH_M) =>
            {
                "is too far from site.origin for local metres"
            }
            _ => {
                return conversion
                    .as_ref()
                    .map_or(Ok(point), |conversion| Ok(conversion.apply(point)?));
            }
        };
        Err(ImportError::new(
            format!("the point {:?}, {:?} {fault}", point.x, point.y),
            "Correct that point",
        ))
    };
    for feature in &mut layer.features {
        let mut shapes = std::mem::take(&mut feature.shapes);
        let moved = feature.polyline(
            shapes
                .iter()
                .flat_map(Shape::points)
                .map(|&point| converted(point)),
        );
        if feature.defect.is_some() && moved.len() < shapes.iter().flat_map(Shape::points).count() {
            shapes = vec![Shape::Line(moved)];
        } else {
            shapes
                .iter_mut()
                .flat_map(Shape::points_mut)
                .zip(moved)
                .for_each(|(point, moved)| *point = moved);
        }
        feature.shapes = shapes;
    }
    if let (System::Other(crs), Some(place)) = (system, first_point(layer)) {
        layer.doubts.extend(crs.check_at(place)?);
        layer.warnings.extend(crs.datum_warning());
    }
    Ok(())
}

fn first_point(layer: &Layer) -> Option<Coord> {
    layer
        .features
        .iter()
        .filter(|feature| feature.defect.is_none())
        .flat_map(Feature::points)
        .next()
        .copied()
}

fn check_axis_order(layer: &mut Layer, settings: &ImportSettings) -> Result<()> {
    const FARMED_LATITUDES: std::ops::RangeInclusive<f64> = -56.0..=72.0;
    const REMEDY: &str = "Correct the file, or set site.swap_axes = true";
    let points = || layer.features.iter().flat_map(Feature::points);
    let (Some(first), Some(all)) = (first_point(layer), extent(points())) else {
        return Ok(());
    };
    if settings.swap_axes.is_some() || all.min().x < -90.0 || all.max().x > 90.0 {
        return Ok(());
    }
    let swap = "latitude and longitude seem to be swapped";
    if 2 * points()
        .filter(|point| (90.0..=180.0).contains(&point.y.abs()))
        .count()
        > points().count()
    {
        return Err(ImportError::new(
            format!("{swap}, as {} is no latitude", first.y),
            REMEDY,
        ));
    }
    let known: Vec<Coord> = [settings.home, settings.origin]
        .iter()
        .flatten()
        .map(|at| (at.lon, at.lat).into())
        .collect();
    let near = |point: &Coord| {
        known
            .iter()
            .any(|known| (known.x - point.x).hypot(known.y - point.y) < 0.2)
    };
    if !points().any(near)
        && points().any(|&point| {
            near(&Coord {
                x: point.y,
                y: point.x,
            })
        })
    {
        return Err(ImportError::new(
            format!("{swap}, as only then is it near site.home or site.origin"),
            REMEDY,
        ));
    }
    if !FARMED_LATITUDES.contains(&first.y)
        && FARMED_LATITUDES.contains(&first.x)
        && !points().any(near)
    {
        layer.doubts.push(format!(
            "Nothing is farmed at latitude {:.1}, so {swap}. {REMEDY}.",
            first.y
        ));
    }
    Ok(())
}
