//! A field's ground in WGS84, by which it is known again when its file changes.

use geo::line_intersection::{LineIntersection, line_intersection};
use geo::{
    Area, BooleanOps, BoundingRect, Coord, CoordsIter, Distance, Euclidean, Intersects, Line,
    LinesIter, MapCoords, MultiPolygon, Point, Polygon, Simplify,
};
use serde::{Deserialize, Serialize};

use crate::site::LatLon;

const METRES_PER_DEGREE: f64 = 111_200.0;
/// Finer detail only makes comparing slow.
const TOLERANCE_M: f64 = 0.1;
/// Neighbours may share a sliver of this size, or of this share of the smaller one.
pub const MAX_SLIVER_M2: f64 = 100.0;
const MAX_SLIVER_SHARE: f64 = 0.02;

/// Longitude and latitude. Longitudes run on past 180 degrees, so that a field there stays whole.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FieldOutline(MultiPolygon);

impl Default for FieldOutline {
    fn default() -> Self {
        Self(MultiPolygon(Vec::new()))
    }
}

/// A box in degrees.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DegreeBox {
    pub south: f64,
    pub north: f64,
    pub west: f64,
    pub east: f64,
}

impl DegreeBox {
    pub fn of(places: impl IntoIterator<Item = LatLon>) -> Option<Self> {
        let points = places.into_iter().map(|LatLon { lat, lon }| Self {
            south: lat,
            north: lat,
            west: lon,
            east: lon,
        });
        points.reduce(Self::joined)
    }

    pub fn joined(self, other: Self) -> Self {
        let other = other.beside(self);
        Self {
            south: self.south.min(other.south),
            north: self.north.max(other.north),
            west: self.west.min(other.west),
            east: self.east.max(other.east),
        }
    }

    pub fn meets(self, other: Self) -> bool {
        let other = other.beside(self);
        self.south <= other.north
            && other.south <= self.north
            && self.west <= other.east
            && other.west <= self.east
    }

    /// The same box, on the side of the 180th meridian where `other` is.
    fn beside(self, other: Self) -> Self {
        let shift = 360.0 * ((other.west - self.west) / 360.0).round();
        Self {
            west: self.west + shift,
            east: self.east + shift,
            ..self
        }
    }
}

impl FieldOutline {
    pub fn new(degrees: &Polygon) -> Self {
        let outline = Self(degrees.clone().into());
        let plane = outline.plane();
        plane.restore(&plane.flatten(&outline).simplify(TOLERANCE_M))
    }

    pub fn bounds(&self) -> Option<DegreeBox> {
        let rect = self.0.bounding_rect()?;
        Some(DegreeBox {
            south: rect.min().y,
            north: rect.max().y,
            west: rect.min().x,
            east: rect.max().x,
        })
    }

    /// Good to half a per cent.
    pub fn area_m2(&self) -> f64 {
        self.plane().flatten(self).unsigned_area()
    }

    pub fn shared_with(&self, other: &Self) -> Self {
        let plane = self.plane();
        plane.restore(&plane.flatten(self).intersection(&plane.flatten(other)))
    }

    pub fn without(&self, other: &Self) -> Self {
        let plane = self.plane();
        plane.restore(&plane.flatten(self).difference(&plane.flatten(other)))
    }

    /// The most that the two may share and still be mere neighbours.
    pub fn sliver_m2(&self, other: &Self) -> f64 {
        let smaller_m2 = self.area_m2().min(other.area_m2());
        MAX_SLIVER_M2
            .max(MAX_SLIVER_SHARE * smaller_m2)
            .min(smaller_m2 / 2.0)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        let may_meet = self
            .bounds()
            .zip(other.bounds())
            .is_some_and(|(ours, theirs)| ours.meets(theirs));
        may_meet && self.shared_with(other).area_m2() > self.sliver_m2(other)
    }

    fn plane(&self) -> Plane {
        Plane::at(self.0.coords_iter().next().unwrap_or_default())
    }
}

/// Metres near one point. They serve to compare ground, and never as positions to fly.
#[derive(Clone, Copy)]
struct Plane {
    anchor: Coord,
    scale: Coord,
}

impl Plane {
    fn at(anchor: Coord) -> Self {
        let across = anchor.y.to_radians().cos().max(1e-3);
        Self {
            anchor,
            scale: Coord { x: across, y: 1.0 } * METRES_PER_DEGREE,
        }
    }

    fn point(self, degrees: Coord) -> Coord {
        let step = degrees - self.anchor;
        Coord {
            x: wrapped(step.x) * self.scale.x,
            y: step.y * self.scale.y,
        }
    }

    fn flatten(self, outline: &FieldOutline) -> MultiPolygon {
        outline.0.map_coords(|degrees| self.point(degrees))
    }

    fn restore(self, metres: &MultiPolygon) -> FieldOutline {
        FieldOutline(metres.map_coords(|at| {
            self.anchor
                + Coord {
                    x: at.x / self.scale.x,
                    y: at.y / self.scale.y,
                }
        }))
    }
}

fn wrapped(longitude: f64) -> f64 {
    longitude - 360.0 * (longitude / 360.0).round()
}

/// The place at `share` of the way along a line.
pub fn place_along([from, to]: [LatLon; 2], share: f64) -> LatLon {
    LatLon {
        lat: from.lat + share * (to.lat - from.lat),
        lon: wrapped(from.lon + share * wrapped(to.lon - from.lon)),
    }
}

/// A part of a line that lies on one outline. Its ends are shares of the line's length.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LineSection {
    pub outline: usize,
    pub start: f64,
    pub end: f64,
}

/// Tells which of some neighbouring outlines a line lies on. Where they overlap, the first counts.
pub struct OutlineIndex {
    plane: Plane,
    outlines: Vec<MultiPolygon>,
}

impl OutlineIndex {
    /// A pass may run this far over an edge without being on the neighbour.
    const MAX_OVERRUN_M: f64 = 1.0;

    pub fn new(outlines: &[&FieldOutline]) -> Self {
        let plane = outlines
            .first()
            .map_or(Plane::at(Coord::zero()), |first| first.plane());
        Self {
            plane,
            outlines: outlines
                .iter()
                .map(|outline| plane.flatten(outline))
                .collect(),
        }
    }

    /// The parts of the line that are on some outline, in order.
    pub fn sections(&self, ends: [LatLon; 2]) -> Vec<LineSection> {
        let line = self.line(ends);
        let length_m = line.dx().hypot(line.dy());
        let extent = line.bounding_rect();
        let is_near = |outline: &MultiPolygon| {
            outline
                .bounding_rect()
                .is_some_and(|it| it.intersects(&extent))
        };
        let near: Vec<_> = self
            .outlines
            .iter()
            .enumerate()
            .filter(|(_, outline)| is_near(outline))
            .collect();
        let mut cuts = vec![0.0, 1.0];
        for edge in near.iter().flat_map(|(_, outline)| outline.lines_iter()) {
            if let Some(LineIntersection::SinglePoint { intersection, .. }) =
                line_intersection(line, edge)
            {
                cuts.push((Euclidean.distance(line.start, intersection) / length_m).min(1.0));
            }
        }
        cuts.sort_by(f64::total_cmp);
        let mut sections = Vec::new();
        for pair in cuts
            .windows(2)
            .filter(|pair| (pair[1] - pair[0]) * length_m > Self::MAX_OVERRUN_M)
        {
            let middle = line.start + line.delta() * pair[0].midpoint(pair[1]);
            if let Some(&(outline, _)) =
                near.iter().find(|(_, outline)| outline.intersects(&middle))
            {
                sections.push(LineSection {
                    outline,
                    start: pair[0],
                    end: pair[1],
                });
            }
        }
        sections
    }

    /// The whole line, each part once. What is on no outline goes with the part before, or to the nearest.
    pub fn divide(&self, ends: [LatLon; 2]) -> Vec<LineSection> {
        if self.outlines.len() == 1 {
            return vec![LineSection {
                outline: 0,
                start: 0.0,
                end: 1.0,
            }];
        }
        let mut sections = self.sections(ends);
        sections.dedup_by_key(|section| section.outline);
        if sections.is_empty() {
            sections.extend(self.nearest(ends).map(|outline| LineSection {
                outline,
                start: 0.0,
                end: 1.0,
            }));
        }
        let mut end = 1.0;
        for (index, section) in sections.iter_mut().enumerate().rev() {
            section.end = end;
            if index == 0 {
                section.start = 0.0;
            }
            end = section.start;
        }
        sections
    }

    fn nearest(&self, ends: [LatLon; 2]) -> Option<usize> {
        let line = self.line(ends);
        let middle = Point((line.start + line.end) / 2.0);
        let distances = self
            .outlines
            .iter()
            .map(|outline| Euclidean.distance(&middle, outline));
        distances
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(index, _)| index)
    }

    fn line(&self, ends: [LatLon; 2]) -> Line {
        let [start, end] = ends.map(|place| {
            self.plane.point(Coord {
                x: place.lon,
                y: place.lat,
            })
        });
        Line { start, end }
    }
}

#[cfg(test)]
mod tests {
    use geo::Rect;

    use super::*;

    fn between(west: f64, east: f64) -> FieldOutline {
        let corners = Rect::new((0.0, 0.0), (1.0, 0.001)).to_polygon();
        FieldOutline::new(&corners.map_coords(|at| Coord {
            x: if at.x == 0.0 { west } else { east },
            y: at.y,
        }))
    }

    #[test]
    fn a_field_across_the_180th_meridian_is_known_from_either_side() {
        let across = between(179.999, -179.999);
        assert!((across.area_m2() - 222.4 * 111.2).abs() < 1.0);
        assert!(across.overlaps(&between(-179.9995, -179.998)));
        assert!(!across.overlaps(&between(-179.999, -179.998)));
    }

    #[test]
    fn a_line_is_divided_with_nothing_left_over() {
        let divider = OutlineIndex::new(&[&between(0.001, 0.002), &between(0.003, 0.004)]);
        let parts = |from, to| {
            let sections = divider.divide([from, to].map(|lon| LatLon { lat: 0.0005, lon }));
            let percent = |share: f64| (100.0 * share).round();
            sections
                .iter()
                .map(|part| (part.outline, percent(part.start), percent(part.end)))
                .collect::<Vec<_>>()
        };
        assert_eq!(parts(0.0, 0.005), [(0, 0.0, 60.0), (1, 60.0, 100.0)]);
        assert_eq!(parts(0.005, 0.006), [(1, 0.0, 100.0)]);
    }
}
