//! A file of obstacles and no-spray zones alone, and what it adds to the jobs around it.

use std::collections::HashSet;

use geo::{Coord, Rect};
use serde::{Deserialize, Serialize};

use super::site::{SURROUNDINGS_M, SpaceConversion};
use crate::import::coordinates::space::Space;
use crate::import::error::Result;
use crate::import::fields::farm::{Farm, FarmPolygon, UNREAD_CORNER_REACH_M};
use crate::import::fields::remarks::ShapeRemarks;
use crate::import::names::{listing, split_extension};
use crate::import::remarks::Remarks;
use crate::import::shapes::extent::{extent, grown, joined, point_extent};
use crate::import::shapes::marks::{RoleMark, mark_of};
use crate::site::{NoSprayZone, Obstacle, Site};

/// Everything is in longitude and latitude.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ObstacleFile {
    pub name: String,
    obstacles: Vec<FarmPolygon>,
    no_spray: Vec<FarmPolygon>,
    unread: Vec<UnreadShape>,
    warnings: Vec<String>,
    doubts: Vec<String>,
    shape_remarks: ShapeRemarks,
    /// Why its newest revision cannot be read. The shapes are then those of the one before.
    refusal: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct UnreadShape {
    reason: String,
    /// `None` if it could be anywhere.
    extent: Option<Rect>,
}

/// What the files of obstacles add to one job, in its local metres.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Surroundings {
    pub obstacles: Vec<Obstacle>,
    pub no_spray: Vec<NoSprayZone>,
    pub warnings: Vec<String>,
    pub doubts: Vec<String>,
    /// The names of the files that the shapes are from.
    pub files: Vec<String>,
}

impl ObstacleFile {
    pub(in crate::import) fn new(name: &str, farm: Farm) -> Result<Self> {
        let to_degrees = SpaceConversion::new(farm.space, Space::Degrees)?;
        let mut unread = Vec::new();
        for shape in farm.unreadable {
            let corners = shape.extent.map(Rect::to_polygon);
            let corners = corners.and_then(|corners| to_degrees.polygon(&corners).ok());
            unread.push(UnreadShape {
                reason: shape.error.to_string(),
                extent: corners.and_then(|corners| extent(corners.exterior())),
            });
        }
        Ok(Self {
            name: name.to_owned(),
            obstacles: converted(farm.obstacles, &to_degrees)?,
            no_spray: converted(farm.no_spray, &to_degrees)?,
            unread,
            warnings: farm.remarks.general.warnings,
            doubts: farm.remarks.general.doubts,
            shape_remarks: farm.remarks.shapes,
            refusal: None,
        })
    }

    /// Whether a file's name says that it holds obstacles or no-spray zones.
    pub fn is_named_so(name: &str) -> bool {
        match mark_of(split_extension(name).0) {
            Some(RoleMark::Declared(role)) => role.is_avoided(),
            Some(RoleMark::Named(thing)) => thing.is_wire_or_pole(),
            _ => false,
        }
    }

    /// A file that has never been readable, if it is named for obstacles.
    pub fn suspected(name: &str, refusal: &str) -> Option<Self> {
        if !Self::is_named_so(name) {
            return None;
        }
        let file = Self {
            name: name.to_owned(),
            ..Self::default()
        };
        Some(file.refused(refusal))
    }

    /// The file after a revision that cannot be read. Its obstacles have not gone with that.
    pub fn refused(self, refusal: &str) -> Self {
        Self {
            refusal: Some(refusal.to_owned()),
            ..self
        }
    }

    /// What the crew are told of it, as it makes no job.
    pub fn sentence(&self) -> String {
        let mut kinds = Vec::new();
        for (kind, shapes) in [
            ("obstacles", &self.obstacles),
            ("no-spray zones", &self.no_spray),
        ] {
            if !shapes.is_empty() {
                let names = listing(shapes.iter().map(|shape| shape.name.as_str()));
                kinds.push(format!("{kind} ({names})"));
            }
        }
        format!(
            "{} holds {} and no field. Every job around them keeps off them. If one is a field, \
             name it in site.treat_as_fields in this file's sidecar.",
            self.name,
            kinds.join(" and "),
        )
    }

    fn has_shapes(&self) -> bool {
        !self.obstacles.is_empty() || !self.no_spray.is_empty()
    }
}

fn converted(mut shapes: Vec<FarmPolygon>, to: &SpaceConversion) -> Result<Vec<FarmPolygon>> {
    for shape in &mut shapes {
        shape.outline = to.polygon(&shape.outline)?;
        shape.extent = extent(shape.outline.exterior()).unwrap_or(shape.extent);
    }
    Ok(shapes)
}

impl Surroundings {
    /// The aircraft may fly `reach_m` beyond the site's fields and home.
    pub fn of(site: &Site, reach_m: f64, files: &[ObstacleFile]) -> Self {
        let mut surroundings = Self::default();
        let Some(area) = area_in_degrees(site, reach_m) else {
            return surroundings;
        };
        for file in files {
            surroundings.doubt_unread(file, area);
            if let Err(error) = surroundings.add_shapes(file, site, area) {
                surroundings.doubts.push(format!(
                    "The obstacles in {} are not all avoided: {error}",
                    file.name
                ));
            }
        }
        surroundings
    }

    pub fn add_to(&self, site: &mut Site) {
        site.obstacles.extend_from_slice(&self.obstacles);
        site.no_spray.extend_from_slice(&self.no_spray);
    }

    pub fn has_same_shapes(&self, other: &Self) -> bool {
        self.obstacles == other.obstacles && self.no_spray == other.no_spray
    }

    fn doubt_unread(&mut self, file: &ObstacleFile, area: Rect) {
        let name = &file.name;
        for shape in &file.unread {
            let gap_m = shape.extent.map(|it| Space::Degrees.gap_m(area, it));
            if gap_m.is_none_or(|gap_m| gap_m <= UNREAD_CORNER_REACH_M) {
                self.doubts.push(format!(
                    "A shape in {name} cannot be read, and is not avoided: {} If it is nowhere \
                     near these fields, release the job.",
                    shape.reason
                ));
            }
        }
        let Some(refusal) = &file.refusal else {
            return;
        };
        // Whatever the revision was to add is most likely among what the file had before.
        let shapes = file.obstacles.iter().chain(&file.no_spray);
        let mut gaps_m = shapes.map(|shape| Space::Degrees.gap_m(area, shape.extent));
        if !file.has_shapes() || gaps_m.any(|gap_m| gap_m <= UNREAD_CORNER_REACH_M) {
            self.doubts.push(format!(
                "There may be obstacles that are not avoided, as {name} cannot be read. {refusal} \
                 If it has nothing new for these fields, release the job."
            ));
        }
    }

    fn add_shapes(&mut self, file: &ObstacleFile, site: &Site, area: Rect) -> Result<()> {
        let obstacles = shapes_near(&file.obstacles, area);
        let zones = shapes_near(&file.no_spray, area);
        if obstacles.is_empty() && zones.is_empty() {
            return Ok(());
        }
        let to_local = SpaceConversion::new(Space::Degrees, Space::Metres(site.frame))?;
        for obstacle in &obstacles {
            self.obstacles.push(to_local.obstacle(obstacle)?);
        }
        for zone in &zones {
            self.no_spray.push(to_local.zone(zone)?);
        }
        self.files.push(file.name.clone());

        let shapes = obstacles.iter().chain(&zones);
        let names: Vec<&str> = shapes.map(|shape| shape.name.as_str()).collect();
        let concerned: HashSet<&str> = names.iter().copied().collect();
        let mut remarks = Remarks {
            warnings: file.warnings.clone(),
            doubts: file.doubts.clone(),
        };
        let shape_remarks = &file.shape_remarks;
        shape_remarks.add_to(&mut remarks, |name| concerned.contains(name));
        let name = &file.name;
        let kept_off = format!("The plan keeps off what {name} marks: {}.", listing(names));
        self.warnings.push(kept_off);
        for warning in remarks.warnings {
            self.warnings.push(format!("{name}: {warning}"));
        }
        for doubt in remarks.doubts {
            self.doubts.push(format!("{name}: {doubt}"));
        }
        Ok(())
    }
}

fn shapes_near(shapes: &[FarmPolygon], area: Rect) -> Vec<&FarmPolygon> {
    let shapes = shapes.iter();
    shapes
        .filter(|shape| Space::Degrees.gap_m(area, shape.extent) <= SURROUNDINGS_M)
        .collect()
}

/// The box that the aircraft may fly in. It is rough, to spare PROJ a call for every job.
fn area_in_degrees(site: &Site, reach_m: f64) -> Option<Rect> {
    const ROUGHNESS: f64 = 0.02;
    let mut area = site.extent()?;
    if let Some(home) = site.home {
        area = joined(area, point_extent(home));
    }
    let from_origin_m = area.center().x.hypot(area.center().y);
    let area = grown(area, reach_m + ROUGHNESS * from_origin_m);
    let origin = site.frame.origin;
    let plane = Space::Degrees.plane_at(Coord::from((origin.lon, origin.lat)));
    Some(Rect::new(
        plane.restore(area.min()),
        plane.restore(area.max()),
    ))
}
