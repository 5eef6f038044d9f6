//! Builds a job's site in local metres: its fields, and what lies round them.

use std::rc::Rc;

use geo::{Area, BooleanOps, BoundingRect, Coord, Intersects, MapCoords, Polygon, Rect};

use super::group::FieldCluster;
use crate::import::coordinates::crs::transform;
use crate::import::coordinates::space::Space;
use crate::import::error::Result;
use crate::import::fields::farm::{Farm, FarmPolygon, hole_name};
use crate::import::limits::MIN_FIELD_PART_M2;
use crate::import::shapes::extent::{grown, joined, point_extent};
use crate::import::shapes::polyline::filled;
use crate::site::{Field, LatLon, LocalFrame, NoSprayZone, Obstacle, Site, Transform};

/// How far beyond the aircraft's reach a shape may still affect a detour, a clearance or a margin.
pub const SURROUNDINGS_M: f64 = 200.0;

/// The site without its terrain. The aircraft may fly `reach_m` beyond the fields and the home.
pub fn build_site(farm: &Farm, cluster: &FieldCluster, reach_m: f64) -> Result<Site> {
    let area = extent_with_home(cluster, farm.space);
    if let Some(error) = farm.unreadable_near(area, reach_m) {
        return Err(error.clone());
    }
    let frame = local_frame(farm.space, cluster.extent)?;
    let to_local = SpaceConversion::new(farm.space, Space::Metres(frame))?;
    let is_near =
        |shape: &&FarmPolygon| farm.space.gap_m(area, shape.extent) <= reach_m + SURROUNDINGS_M;

    let mut site = Site::new(frame, Vec::new());
    if let Some(home) = cluster.home {
        site.home = Some(to_local.point(home)?);
    }
    for &index in &cluster.fields {
        site.fields.push(to_local.field(&farm.fields[index])?);
    }
    for obstacle in farm.obstacles.iter().chain(&farm.holes).filter(is_near) {
        site.obstacles.push(to_local.obstacle(obstacle)?);
    }
    for zone in farm.no_spray.iter().filter(is_near) {
        site.no_spray.push(to_local.zone(zone)?);
    }
    let mut neighbours = Vec::new();
    for field in fields_outside(farm, cluster).filter(is_near) {
        neighbours.push(to_local.field(field)?);
    }
    site.obstacles
        .extend(holes_as_obstacles(&neighbours, &site.fields));
    Ok(site)
}

/// Converts from the farm's coordinates.
pub struct SpaceConversion(Option<Rc<Transform>>);

impl SpaceConversion {
    pub fn new(from: Space, to: Space) -> Result<Self> {
        if from == to {
            return Ok(Self(None));
        }
        Ok(Self(Some(transform(&from.crs(), &to.crs())?)))
    }

    fn point(&self, point: Coord) -> Result<Coord> {
        match &self.0 {
            Some(transform) => Ok(transform.apply(point)?),
            None => Ok(point),
        }
    }

    pub fn polygon(&self, polygon: &Polygon) -> Result<Polygon> {
        polygon.try_map_coords(|point| self.point(point))
    }

    pub fn obstacle(&self, obstacle: &FarmPolygon) -> Result<Obstacle> {
        Ok(Obstacle {
            name: obstacle.name.clone(),
            outline: self.polygon(&obstacle.outline)?,
            height: obstacle.height,
        })
    }

    pub fn zone(&self, zone: &FarmPolygon) -> Result<NoSprayZone> {
        Ok(NoSprayZone {
            name: zone.name.clone(),
            outline: self.polygon(&zone.outline)?,
        })
    }

    fn field(&self, field: &FarmPolygon) -> Result<Field> {
        Ok(Field {
            name: field.name.clone(),
            outline: self.polygon(&field.outline)?,
        })
    }
}

fn extent_with_home(cluster: &FieldCluster, space: Space) -> Rect {
    let Some(home) = cluster.home else {
        return cluster.extent;
    };
    // There and back brings it to the fields' side of the antimeridian.
    let plane = space.plane_at(cluster.extent.center());
    let home = plane.restore(plane.flatten(home));
    joined(cluster.extent, point_extent(home))
}

/// The frame's origin is rounded, so that a small revision leaves it where it was.
fn local_frame(space: Space, extent: Rect) -> Result<LocalFrame> {
    if let Space::Metres(frame) = space {
        return Ok(frame);
    }
    let centre = space.to_wgs84(extent.center())?;
    let origin = LatLon {
        lat: (centre.lat * 1e3).round() / 1e3,
        lon: (centre.lon * 1e3).round() / 1e3,
    };
    Ok(LocalFrame { origin })
}

/// The fields of other jobs, and those that are not selected.
fn fields_outside<'a>(
    farm: &'a Farm,
    cluster: &'a FieldCluster,
) -> impl Iterator<Item = &'a FarmPolygon> {
    (0..farm.fields.len())
        .filter(|index| cluster.fields.binary_search(index).is_err())
        .map(|index| &farm.fields[index])
        .chain(&farm.unselected_fields)
}

/// The holes of `neighbours` as obstacles, but for what some field fills.
fn holes_as_obstacles(neighbours: &[Field], own: &[Field]) -> Vec<Obstacle> {
    let all_fields: Vec<(Rect, &Field)> = neighbours
        .iter()
        .chain(own)
        .filter_map(|field| Some((field.outline.bounding_rect()?, field)))
        .collect();
    let mut obstacles = Vec::new();
    for neighbour in neighbours {
        for ring in neighbour.outline.interiors() {
            let Some(hole_extent) = ring.bounding_rect() else {
                continue;
            };
            let mut unfilled = vec![filled(ring)];
            for &(extent, field) in &all_fields {
                if may_fill(extent, hole_extent) && !std::ptr::eq(field, neighbour) {
                    unfilled = subtract(&unfilled, &field.outline);
                }
            }
            obstacles.extend(unfilled.into_iter().map(|outline| Obstacle {
                name: hole_name(&neighbour.name),
                outline,
                height: None,
            }));
        }
    }
    obstacles
}

/// A field that is larger than the hole lies over it, not in it.
fn may_fill(field: Rect, hole: Rect) -> bool {
    const TOLERANCE_M: f64 = 1.0;
    let hole = grown(hole, TOLERANCE_M);
    hole.intersects(&field) && field.unsigned_area() <= hole.unsigned_area()
}

fn subtract(pieces: &[Polygon], field: &Polygon) -> Vec<Polygon> {
    pieces
        .iter()
        .flat_map(|piece| piece.difference(field))
        .filter(|piece| piece.unsigned_area() > MIN_FIELD_PART_M2)
        .collect()
}
