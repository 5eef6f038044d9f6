//! Builds the site of each group of fields.

use std::collections::HashSet;

use geo::{Area, BooleanOps, BoundingRect, Coord, Intersects, MapCoords, Polygon, Rect};

use crate::import::coordinates::crs::transform;
use crate::import::coordinates::space::Space;
use crate::import::error::{ImportError, Result, guarded};
use crate::import::fields::farm::{Farm, Piece, hole_name};
use crate::import::fields::outline::SLIVER_M2;
use crate::import::fields::repair::filled;
use crate::import::jobs::group::{Group, HOME_RADII, group};
use crate::import::limits;
use crate::import::names::{Register, fold, safe_name};
use crate::import::shapes::extent::{grown, joined};
use crate::import::terrain::Atlas;
use crate::import::{BoundarySource, ImportSettings};
use crate::site::{AboveGround, Field, LatLon, LocalFrame, NoSprayZone, Obstacle, Site, WGS84};

/// How far beyond the vehicle's reach a detour, a clearance or a margin may still feel a shape.
const SURROUNDINGS_M: f64 = 200.0;

#[derive(Debug, Clone)]
pub struct ImportedJob {
    /// One path component, unique within the source.
    pub name: String,
    pub site: Result<Site, ImportError>,
    /// Each field's name and its outline in longitude and latitude, also if the job is refused.
    pub outlines: Vec<(String, Polygon)>,
    pub warnings: Vec<String>,
    pub doubts: Vec<String>,
}

/// The jobs of one source. Each reads its terrain only when it is taken.
#[derive(Debug)]
pub struct Jobs {
    file: String,
    farm: Farm,
    groups: std::vec::IntoIter<(String, Group)>,
    /// Whether any home was stated, near or far.
    has_homes: bool,
    atlas: Atlas,
    reach_m: f64,
}

impl Jobs {
    pub(in crate::import) fn new(
        mut farm: Farm,
        source: &BoundarySource,
        settings: &ImportSettings,
        reach_m: f64,
    ) -> Result<Self> {
        limits::HOMES.check(farm.homes.len())?;
        farm.drop_slivers();
        let homes = homes(&mut farm, settings);
        let groups = group(&farm, &homes, settings.job_radius_m);
        let mut register = Register::default();
        let names: Vec<String> = groups
            .iter()
            .map(|group| {
                // The first by the alphabet stays so when the file is sorted or other jobs change.
                let first = group
                    .fields
                    .iter()
                    .map(|&field| &farm.fields[field].name)
                    .min_by_key(|name| fold(name));
                let name = safe_name(
                    &first
                        .filter(|_| groups.len() > 1)
                        .cloned()
                        .unwrap_or_else(|| source.stem()),
                );
                register.claim(&name, |count| format!("{name}-{count}"))
            })
            .collect();
        Ok(Self {
            file: source.name.clone(),
            groups: names
                .into_iter()
                .zip(groups)
                .collect::<Vec<_>>()
                .into_iter(),
            has_homes: settings.home.is_some() || !homes.is_empty(),
            atlas: Atlas::open(&source.terrain, settings)?,
            farm,
            reach_m,
        })
    }

    fn site(
        &self,
        group: &Group,
        warnings: &mut Vec<String>,
        doubts: &mut Vec<String>,
    ) -> Result<Site> {
        let (farm, space) = (&self.farm, self.farm.space);
        let area = group.home.map_or(group.extent, |home| {
            let plane = space.plane_at(group.extent.center());
            let home = plane.restore(plane.flatten(home));
            joined(group.extent, Rect::new(home, home))
        });
        if let Some(hazard) = farm.hazard_near(area, self.reach_m) {
            return Err(hazard.clone());
        }
        let frame = frame(space, group.extent)?;
        let conversion = if space == Space::Degrees {
            Some(transform(&space.crs(), &frame.crs())?)
        } else {
            None
        };
        let local = |point: Coord| {
            conversion
                .as_ref()
                .map_or(Ok(point), |conversion| conversion.apply(point))
        };
        let outline = |piece: &Piece| piece.outline.try_map_coords(local);
        let is_near =
            |piece: &&Piece| space.gap_m(area, piece.extent) <= self.reach_m + SURROUNDINGS_M;

        let mut site = Site::new(frame, Vec::new());
        site.home = group.home.map(local).transpose()?;
        for piece in group.fields.iter().map(|&field| &farm.fields[field]) {
            site.fields.push(Field {
                name: piece.name.clone(),
                outline: outline(piece)?,
            });
        }
        for piece in farm.obstacles.iter().filter(is_near) {
            let height = piece.height_m.map(AboveGround);
            site.obstacles.push(Obstacle {
                name: piece.name.clone(),
                outline: outline(piece)?,
                height,
            });
        }
        for piece in farm.no_spray.iter().filter(is_near) {
            site.no_spray.push(NoSprayZone {
                name: piece.name.clone(),
                outline: outline(piece)?,
            });
        }
        let elsewhere = farm
            .fields
            .iter()
            .enumerate()
            .filter(|(field, _)| group.fields.binary_search(field).is_err());
        let neighbours = elsewhere
            .map(|(_, piece)| piece)
            .chain(&farm.other_fields)
            .filter(is_near);
        let neighbours = neighbours.map(|piece| {
            Ok(Field {
                name: piece.name.clone(),
                outline: outline(piece)?,
            })
        });
        site.obstacles.extend(holes_among(
            &neighbours.collect::<Result<Vec<_>>>()?,
            &site.fields,
        ));

        let fields = site.fields.iter().map(|field| field.name.as_str());
        let obstacles = site.obstacles.iter().map(|obstacle| obstacle.name.as_str());
        let names: HashSet<&str> = fields
            .chain(obstacles)
            .chain(site.no_spray.iter().map(|zone| zone.name.as_str()))
            .collect();
        warnings.extend(farm.warnings_for(|name| names.contains(name)));
        doubts.extend(farm.doubts_for(|name| names.contains(name)));
        if self.has_homes && site.home.is_none() {
            warnings.push(
                "The stated home is too far from these fields to launch from, and is not used."
                    .into(),
            );
        }
        site.terrain = self.atlas.terrain(&site, self.reach_m, warnings)?;
        Ok(site)
    }

    fn outlines(&self, group: &Group) -> Result<Vec<(String, Polygon)>> {
        let space = self.farm.space;
        let conversion = if space == Space::Degrees {
            None
        } else {
            Some(transform(&space.crs(), WGS84)?)
        };
        let degrees = |point: Coord| {
            conversion
                .as_ref()
                .map_or(Ok(point), |conversion| conversion.apply(point))
        };
        let pieces = group.fields.iter().map(|&field| &self.farm.fields[field]);
        pieces
            .map(|piece| Ok((piece.name.clone(), piece.outline.try_map_coords(degrees)?)))
            .collect()
    }
}

impl Iterator for Jobs {
    type Item = ImportedJob;

    fn next(&mut self) -> Option<ImportedJob> {
        let (name, group) = self.groups.next()?;
        let mut warnings = Vec::new();
        let mut doubts = Vec::new();
        let mut outlines = Vec::new();
        let site = guarded(&self.file, || {
            outlines = self.outlines(&group)?;
            self.site(&group, &mut warnings, &mut doubts)
        });
        Some(ImportedJob {
            name,
            site,
            outlines,
            warnings,
            doubts,
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.groups.size_hint()
    }
}

impl ExactSizeIterator for Jobs {}

/// `site.home`, and the file's homes that it does not replace.
fn homes(farm: &mut Farm, settings: &ImportSettings) -> Vec<Coord> {
    let space = farm.space;
    // A home on the far side of the globe has no place in local metres, and serves no field.
    let Some(set) = settings.home.and_then(|home| space.point_at(home).ok()) else {
        return farm.homes.clone();
    };
    let gap = |home: &Coord| space.gap_m(Rect::new(set, set), Rect::new(*home, *home));
    let (replaced, kept): (Vec<Coord>, _) = farm
        .homes
        .iter()
        .partition(|home| gap(home) <= HOME_RADII * settings.job_radius_m);
    if replaced.iter().any(|home| gap(home) > 1.0) {
        farm.warnings
            .push("site.home is used in place of the home in the file.".into());
    }
    [vec![set], kept].concat()
}

/// The frame's origin is rounded, so that a small revision leaves it where it was.
fn frame(space: Space, extent: Rect) -> Result<LocalFrame> {
    let round = |degrees: f64| (degrees * 1e3).round() / 1e3;
    if let Space::Metres(frame) = space {
        return Ok(frame);
    }
    let centre = space.to_wgs84(extent.center())?;
    Ok(LocalFrame {
        origin: LatLon {
            lat: round(centre.lat),
            lon: round(centre.lon),
        },
    })
}

/// The holes of `neighbours` as obstacles, but for what some field fills.
fn holes_among(neighbours: &[Field], own: &[Field]) -> Vec<Obstacle> {
    let fields = neighbours.iter().chain(own);
    let boxed: Vec<(Rect, &Field)> = fields
        .filter_map(|field| Some((field.outline.bounding_rect()?, field)))
        .collect();
    let mut obstacles = Vec::new();
    for (field, ring) in neighbours.iter().flat_map(|field| {
        field
            .outline
            .interiors()
            .iter()
            .map(move |ring| (field, ring))
    }) {
        let Some(extent) = ring.bounding_rect() else {
            continue;
        };
        let fills = |(other, _): &&(Rect, &Field)| {
            grown(extent, 1.0).intersects(other)
                && other.unsigned_area() <= grown(extent, 1.0).unsigned_area()
        };
        let mut left: Vec<Polygon> = vec![filled(ring)];
        for (_, filler) in boxed
            .iter()
            .filter(fills)
            .filter(|(_, other)| !std::ptr::eq(*other, field))
        {
            left = left
                .iter()
                .flat_map(|piece| piece.difference(&filler.outline))
                .collect();
            left.retain(|piece| piece.unsigned_area() > SLIVER_M2);
        }
        obstacles.extend(left.into_iter().map(|outline| Obstacle {
            name: hole_name(&field.name),
            outline,
            height: None,
        }));
    }
    obstacles
}
