//! Roughly where a feature lies and how large it is, before it has a role or is repaired.

use geo::{Area, Coord, Intersects, LineString, MapCoords, Point, Polygon, Rect};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use crate::import::coordinates::space::Space;
use crate::import::shapes::extent::extent;
use crate::import::shapes::feature::{Feature, Shape};
use crate::import::shapes::polyline::{distance, sample_points};

/// Bounds the work on a file of many polygons on top of one another.
pub const MAX_OVERLAPS_TRIED: usize = 8;

#[derive(Default)]
pub struct Footprint {
    /// Its polygons, and the insides of its lines that close.
    outlines: Vec<Polygon>,
    /// Some points on it, or just within its edge.
    samples: Vec<Coord>,
    pub area_m2: f64,
    perimeter_m: f64,
}

impl Footprint {
    pub fn of(feature: &Feature, space: Space) -> Self {
        let mut footprint = Self::default();
        for shape in &feature.shapes {
            match shape {
                Shape::Area(rings) => footprint.add_outline(rings, space),
                Shape::Line(line) if space.is_loop(line) => {
                    footprint.add_outline(std::slice::from_ref(line), space);
                }
                _ => {}
            }
        }
        footprint.samples = match footprint.outlines.first() {
            Some(outline) => points_within_edge(outline),
            None => feature.points().take(1).copied().collect(),
        };
        footprint
    }

    fn add_outline(&mut self, rings: &[Vec<Coord>], space: Space) {
        let Some((outer, holes)) = rings.split_first() else {
            return;
        };
        let Some(&anchor) = outer.first() else {
            return;
        };
        let holes = holes.iter().cloned().map(LineString::new).collect();
        let outline = Polygon::new(LineString::new(outer.clone()), holes);
        let plane = space.plane_at(anchor);
        let in_metres = outline.map_coords(|point| plane.flatten(point));
        self.area_m2 += in_metres.unsigned_area();
        for ring in in_metres.interiors().iter().chain([in_metres.exterior()]) {
            let sides = ring.lines().map(|side| distance(side.start, side.end));
            self.perimeter_m += sides.sum::<f64>();
        }
        self.outlines.push(outline);
    }

    pub fn encloses_ground(&self) -> bool {
        !self.outlines.is_empty()
    }

    pub fn has_hole(&self) -> bool {
        let mut outlines = self.outlines.iter();
        outlines.any(|outline| !outline.interiors().is_empty())
    }

    /// No wider than a road. Twice the area over the perimeter is the width of a long strip.
    pub fn is_narrow(&self) -> bool {
        const MAX_WIDTH_M: f64 = 12.0;
        2.0 * self.area_m2 <= MAX_WIDTH_M * self.perimeter_m
    }

    /// At least some ten times as long as it is wide.
    pub fn is_elongated(&self) -> bool {
        const MIN_PERIMETER_SQUARED_PER_AREA: f64 = 48.0;
        self.perimeter_m.powi(2) >= MIN_PERIMETER_SQUARED_PER_AREA * self.area_m2
    }

    /// Whether most of `other` lies on it.
    pub fn covers(&self, other: &Self) -> bool {
        let mut outlines = self.outlines.iter();
        outlines.any(|outline| holds_most_of(outline, &other.samples))
    }
}

/// Corners moved a little towards the middle, so that a shared edge does not decide.
pub fn points_within_edge(outline: &Polygon) -> Vec<Coord> {
    const MAX_POINTS: usize = 16;
    const SHARE_TOWARDS_MIDDLE: f64 = 0.02;
    let corners = &outline.exterior().0;
    let Some(middle) = extent(corners).map(|extent| extent.center()) else {
        return Vec::new();
    };
    sample_points(corners, MAX_POINTS)
        .map(|&corner| corner + (middle - corner) * SHARE_TOWARDS_MIDDLE)
        .collect()
}

pub fn holds_most_of(outline: &Polygon, points: &[Coord]) -> bool {
    let held = points.iter().filter(|point| outline.intersects(*point));
    2 * held.count() > points.len()
}

pub fn search_box(extent: Rect) -> Rectangle<Point> {
    Rectangle::from_corners(Point(extent.min()), Point(extent.max()))
}

/// Finds the footprints that another lies on.
pub struct FootprintIndex<'a>(RTree<GeomWithData<Rectangle<Point>, &'a Footprint>>);

impl<'a> FootprintIndex<'a> {
    pub fn new(footprints: impl IntoIterator<Item = &'a Footprint>) -> Self {
        let mut boxes = Vec::new();
        for footprint in footprints {
            let corners = footprint.outlines.iter().flat_map(Polygon::exterior);
            if let Some(extent) = extent(corners) {
                boxes.push(GeomWithData::new(search_box(extent), footprint));
            }
        }
        Self(RTree::bulk_load(boxes))
    }

    /// The others that most of `inner` lies on.
    pub fn covering(&self, inner: &Footprint) -> Vec<&'a Footprint> {
        let Some(extent) = extent(&inner.samples) else {
            return Vec::new();
        };
        self.0
            .locate_all_at_point(Point(extent.center()))
            .take(MAX_OVERLAPS_TRIED)
            .map(|found| found.data)
            .filter(|outer| !std::ptr::eq(*outer, inner) && outer.covers(inner))
            .collect()
    }
}
