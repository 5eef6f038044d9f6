//! Decides what a layer's numbers mean, and puts them on the globe.

use std::fmt;

use geo::{Area, Coord, MapCoords, Polygon, Rect};

use super::crs::{Crs, transform};
use super::error::{ImportError, Result};
use super::feature::{Feature, Shape, extent};
use super::layer::{Layer, Reference};
use super::{ImportSettings, limits};
use crate::site::{LatLon, LocalFrame, WGS84};

/// The coordinates that a whole farm is held in.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Space {
    /// WGS84 longitude and latitude.
    Degrees,
    /// The input's own local metres.
    Metres(LocalFrame),
}

impl Space {
    pub fn crs(self) -> String {
        match self {
            Self::Degrees => WGS84.to_owned(),
            Self::Metres(frame) => frame.crs(),
        }
    }

    pub fn to_wgs84(self, point: Coord) -> Result<LatLon> {
        let point = match self {
            Self::Degrees => point,
            Self::Metres(frame) => transform(&frame.crs(), WGS84)?.apply(point)?,
        };
        Ok(LatLon {
            lat: point.y,
            lon: wrapped(point.x),
        })
    }

    pub fn point_at(self, place: LatLon) -> Result<Coord> {
        let point = Coord {
            x: place.lon,
            y: place.lat,
        };
        match self {
            Self::Degrees => Ok(point),
            Self::Metres(frame) if frame.origin == place => Ok(Coord::zero()),
            Self::Metres(frame) => Ok(transform(WGS84, &frame.crs())?.apply(point)?),
        }
    }

    /// A point as the crew would look for it in their file or on a map.
    pub fn describe(self, point: Coord) -> impl fmt::Display {
        match self {
            Self::Degrees => LatLon {
                lat: point.y,
                lon: wrapped(point.x),
            }
            .to_string(),
            Self::Metres(_) => format!("x = {:.1}, y = {:.1}", point.x, point.y),
        }
    }

    pub fn plane_at(self, anchor: Coord) -> Plane {
        const METRES_PER_DEGREE: f64 = 111_200.0;
        let across = anchor.y.to_radians().cos().max(1e-3);
        Plane(
            (self == Self::Degrees)
                .then_some((anchor, Coord { x: across, y: 1.0 } * METRES_PER_DEGREE)),
        )
    }

    /// Roughly how large a polygon is.
    pub fn area_m2(self, polygon: &Polygon) -> f64 {
        let plane = self.plane_at(polygon.exterior().0.first().copied().unwrap_or_default());
        polygon
            .map_coords(|point| plane.flatten(point))
            .unsigned_area()
    }

    /// Roughly how far apart two boxes are, in metres.
    pub fn gap_m(self, a: Rect, b: Rect) -> f64 {
        let plane = self.plane_at(a.center());
        let (a, b) = (plane.flatten_box(a), plane.flatten_box(b));
        let (before, after) = (a.min() - b.max(), b.min() - a.max());
        before
            .x
            .max(after.x)
            .max(0.0)
            .hypot(before.y.max(after.y).max(0.0))
    }
}

/// Metres near one point, good to half a per cent: a stretch of the farm's coordinates that keeps
/// straight lines straight. It serves tolerances and grouping, and never positions to fly.
#[derive(Debug, Clone, Copy)]
pub struct Plane(Option<(Coord, Coord)>);

impl Plane {
    pub fn flatten(self, point: Coord) -> Coord {
        let Some((anchor, scale)) = self.0 else {
            return point;
        };
        Coord {
            x: wrapped(point.x - anchor.x) * scale.x,
            y: (point.y - anchor.y) * scale.y,
        }
    }

    /// Longitudes run on past 180 degrees, so that a field which straddles it stays whole.
    pub fn restore(self, point: Coord) -> Coord {
        let Some((anchor, scale)) = self.0 else {
            return point;
        };
        anchor
            + Coord {
                x: point.x / scale.x,
                y: point.y / scale.y,
            }
    }

    pub fn flatten_box(self, rect: Rect) -> Rect {
        let Some((_, scale)) = self.0 else {
            return rect;
        };
        let half = Coord {
            x: rect.width() * scale.x,
            y: rect.height() * scale.y,
        } / 2.0;
        let centre = self.flatten(rect.center());
        Rect::new(centre - half, centre + half)
    }
}

fn wrapped(longitude: f64) -> f64 {
    longitude - 360.0 * (longitude / 360.0).round()
}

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
        let moved = feature.path(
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
