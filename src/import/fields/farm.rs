//! Everything that a source describes: named, placed and repaired, but not yet dealt into jobs.

use std::collections::BTreeSet;

use geo::{Area, BoundingRect, Contains, Coord, Point, Polygon, Rect};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use crate::import::coordinates::place::place;
use crate::import::coordinates::space::Space;
use crate::import::error::{ImportError, Result};
use crate::import::fields::entry::{Entry, check_names, entries, no_fields, settle_roles};
use crate::import::fields::outline::{SLIVER_M2, outline};
use crate::import::fields::role::{HEIGHT_KEYS, Role, metres};
use crate::import::names::listing;
use crate::import::shapes::extent::extent;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::{BoundarySource, ImportSettings, formats};

/// One polygon of a field, obstacle or zone.
#[derive(Debug, Clone)]
pub struct Piece {
    pub name: String,
    pub outline: Polygon,
    pub extent: Rect,
    pub height_m: Option<f64>,
}

/// An obstacle or zone that cannot be read, so that no job near it is safe.
#[derive(Debug, Clone)]
pub struct Hazard {
    pub error: ImportError,
    pub extent: Option<Rect>,
}

#[derive(Debug)]
pub struct Farm {
    pub space: Space,
    /// The fields to spray.
    pub fields: Vec<Piece>,
    /// Fields that are not selected or not sound, whose holes still count.
    pub other_fields: Vec<Piece>,
    pub obstacles: Vec<Piece>,
    pub no_spray: Vec<Piece>,
    pub homes: Vec<Coord>,
    pub hazards: Vec<Hazard>,
    /// What concerns every job.
    pub warnings: Vec<String>,
    pub doubts: Vec<String>,
    /// What concerns one shape, by its name.
    notes: Vec<(String, String)>,
    shape_doubts: Vec<(String, String)>,
    left_out: Vec<ImportError>,
}

impl Farm {
    pub fn read(source: &BoundarySource, settings: &ImportSettings) -> Result<Self> {
        let formats::Contents {
            mut layers,
            mut warnings,
            mut doubts,
        } = formats::read(source, settings)?;
        let space = place(&mut layers, settings)?;
        warnings.extend(
            layers
                .iter_mut()
                .flat_map(|layer| std::mem::take(&mut layer.warnings)),
        );
        for doubt in layers
            .iter_mut()
            .flat_map(|layer| std::mem::take(&mut layer.doubts))
        {
            if !doubts.contains(&doubt) {
                doubts.push(doubt);
            }
        }
        let mut farm = Self {
            space,
            fields: Vec::new(),
            other_fields: Vec::new(),
            obstacles: Vec::new(),
            no_spray: Vec::new(),
            homes: Vec::new(),
            hazards: Vec::new(),
            warnings,
            doubts,
            notes: Vec::new(),
            shape_doubts: Vec::new(),
            left_out: Vec::new(),
        };
        let mut entries = entries(&layers, source, settings);
        settle_roles(&mut entries, space, &mut farm.warnings, &mut farm.doubts);
        check_names(&entries, settings, &mut farm.warnings)?;
        entries.iter().for_each(|entry| farm.add(entry, settings));
        if farm.fields.is_empty() {
            let faults = farm
                .left_out
                .into_iter()
                .chain(farm.hazards.into_iter().map(|hazard| hazard.error));
            return Err(faults
                .take(3)
                .reduce(ImportError::and)
                .unwrap_or_else(|| no_fields(&entries)));
        }
        farm.warn_of_left_out();
        farm.doubt_nested_fields();
        Ok(farm)
    }

    fn add(&mut self, entry: &Entry, settings: &ImportSettings) {
        let Entry { feature, name, .. } = entry;
        let role = match &entry.role {
            Ok(None) => return,
            Ok(Some(Role::Home)) => return self.add_home(entry),
            Ok(Some(role)) => *role,
            Err(error) => {
                return self.add_hazard(feature, error.clone().within(format!("\"{name}\"")));
            }
        };
        let selected =
            settings.fields.is_empty() || settings.fields.iter().any(|pattern| entry.fits(pattern));
        let outline = match outline(feature, role, self.space, entry.layer.winding) {
            Ok(outline) => outline,
            Err(error) => {
                let error = error.within(format!("{} \"{name}\"", role.noun()));
                return if role == Role::Field {
                    self.leave_out(entry, selected.then_some(error))
                } else {
                    self.add_hazard(feature, error)
                };
            }
        };
        self.notes
            .extend(outline.notes.into_iter().map(|note| (name.clone(), note)));
        if role != Role::Field || selected {
            self.shape_doubts.extend(
                feature
                    .doubts
                    .iter()
                    .map(|doubt| (name.clone(), doubt.clone())),
            );
        }
        let height_m = metres(feature, HEIGHT_KEYS).unwrap_or_else(|_| {
            if role == Role::Obstacle {
                self.notes.push((
                    name.clone(),
                    "its height is not in metres, so it is never overflown".into(),
                ));
            }
            None
        });
        let list = match role {
            Role::Obstacle => &mut self.obstacles,
            Role::NoSpray => &mut self.no_spray,
            _ if selected => &mut self.fields,
            _ => &mut self.other_fields,
        };
        list.extend(pieces(name, outline.polygons, height_m));
        self.obstacles
            .extend(pieces(&hole_name(name), outline.cut_out, None));
    }

    fn add_home(&mut self, entry: &Entry) {
        match (&entry.feature.shapes[..], &entry.feature.defect) {
            ([Shape::Point(point)], None) => self.homes.push(*point),
            _ => self.warnings.push(format!(
                "The home \"{}\" is not one sound point, and was ignored.",
                entry.name
            )),
        }
    }

    fn add_hazard(&mut self, feature: &Feature, error: ImportError) {
        self.hazards.push(Hazard {
            error,
            extent: extent(feature.points()),
        });
    }

    /// Nothing in a broken field is sprayed, but what stands in its holes still stands there.
    fn leave_out(&mut self, entry: &Entry, error: Option<ImportError>) {
        let place = entry
            .feature
            .points()
            .next()
            .filter(|_| entry.feature.defect.is_some());
        self.left_out.extend(error.map(|error| match place {
            Some(&place) => error.at(self.space.describe(place)),
            None => error,
        }));
        for shape in &entry.feature.shapes {
            let Shape::Area(rings) = shape else { continue };
            let boxes = rings
                .iter()
                .skip(1)
                .filter_map(extent)
                .filter(|hole| hole.unsigned_area() > 0.0);
            let within = |hole: &Rect| {
                rings
                    .first()
                    .and_then(extent)
                    .is_some_and(|outer| outer.contains(hole))
            };
            let holes = boxes.filter(within).map(Rect::to_polygon).collect();
            self.obstacles
                .extend(pieces(&hole_name(&entry.name), holes, None));
        }
    }

    fn warn_of_left_out(&mut self) {
        const SHOWN: usize = 20;
        self.warnings.extend(
            self.left_out
                .iter()
                .take(SHOWN)
                .map(|error| format!("Left out: {error}")),
        );
        if self.left_out.len() > SHOWN {
            self.warnings.push(format!(
                "{} more fields were left out as unsound.",
                self.left_out.len() - SHOWN
            ));
        }
    }

    /// People draw a pond as a second polygon, and do not always mark it.
    fn doubt_nested_fields(&mut self) {
        const MAX_CANDIDATES: usize = 8;
        let corners = |piece: &Piece| {
            Rectangle::from_corners(Point(piece.extent.min()), Point(piece.extent.max()))
        };
        let tree = RTree::bulk_load(
            self.fields
                .iter()
                .map(|field| GeomWithData::new(corners(field), field))
                .collect(),
        );
        for inner in &self.fields {
            let points = &inner.outline.exterior().0;
            let covers = |outer: &&Piece| {
                points
                    .iter()
                    .step_by(points.len().div_ceil(16))
                    .all(|point| outer.outline.contains(point))
            };
            let around = tree
                .locate_all_at_point(Point(inner.extent.center()))
                .map(|found| found.data);
            let larger = around
                .take(MAX_CANDIDATES)
                .filter(|outer| outer.name != inner.name && outer.extent.contains(&inner.extent));
            if let Some(outer) = larger.into_iter().find(covers) {
                let note = format!(
                    "it lies within \"{}\" and is sprayed too; if it should not be, name it in site.obstacles or site.no_spray",
                    outer.name
                );
                self.shape_doubts.push((inner.name.clone(), note));
            }
        }
    }

    /// A survey lists every polygon, but these are not worth flying to.
    pub fn drop_slivers(&mut self) {
        let space = self.space;
        for sliver in self
            .fields
            .extract_if(.., |field| space.area_m2(&field.outline) < SLIVER_M2)
        {
            self.notes.push((
                sliver.name,
                format!("parts of less than {SLIVER_M2} m² were dropped"),
            ));
        }
    }

    /// The fault of an unreadable obstacle or zone that may come within `reach_m` of `area`.
    pub fn hazard_near(&self, area: Rect, reach_m: f64) -> Option<&ImportError> {
        // Its unreadable corners may lie some way from the readable ones.
        const UNSEEN_M: f64 = 500.0;
        let is_near = |hazard: &&Hazard| {
            hazard
                .extent
                .is_none_or(|seen| self.space.gap_m(area, seen) <= reach_m + UNSEEN_M)
        };
        self.hazards
            .iter()
            .find(is_near)
            .map(|hazard| &hazard.error)
    }

    /// The general warnings, then the notes on the shapes that `concerns` picks by name.
    pub fn warnings_for(&self, concerns: impl Fn(&str) -> bool) -> Vec<String> {
        const SHOWN: usize = 40;
        let mut notes: Vec<_> = self
            .notes
            .iter()
            .filter(|(name, _)| concerns(name))
            .collect();
        notes.sort_by_key(|(_, note)| note);
        let sentences: Vec<String> = notes
            .chunk_by(|a, b| a.1 == b.1)
            .map(|same| {
                format!(
                    "{}: {}.",
                    listing(same.iter().map(|(name, _)| name.as_str())),
                    same[0].1
                )
            })
            .collect();
        let more = (sentences.len() > SHOWN).then(|| {
            format!(
                "There are {} more notes on repairs.",
                sentences.len() - SHOWN
            )
        });
        self.warnings
            .iter()
            .cloned()
            .chain(sentences.into_iter().take(SHOWN))
            .chain(more)
            .collect()
    }

    /// Like the warnings, but a sentence for each shape and none left out, as each is released by its words.
    pub fn doubts_for(&self, concerns: impl Fn(&str) -> bool) -> Vec<String> {
        let of_shapes = self.shape_doubts.iter().filter(|(name, _)| concerns(name));
        let sentences: BTreeSet<String> = of_shapes
            .map(|(name, doubt)| format!("\"{name}\": {doubt}."))
            .collect();
        self.doubts.iter().cloned().chain(sentences).collect()
    }
}

pub fn hole_name(field: &str) -> String {
    format!("hole in {field}")
}

fn pieces(
    name: &str,
    polygons: Vec<Polygon>,
    height_m: Option<f64>,
) -> impl Iterator<Item = Piece> {
    polygons.into_iter().filter_map(move |outline| {
        Some(Piece {
            name: name.to_owned(),
            extent: outline.bounding_rect()?,
            outline,
            height_m,
        })
    })
}
