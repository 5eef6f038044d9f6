//! The site's own outlines, indexed so that each leg looks only at what is near it.

use geo::{
    Area, BooleanOps, BoundingRect, Euclidean, Length, Line, LinesIter, MultiPolygon, Polygon, Rect,
};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::planner::settings::PlannerSettings;
use crate::site::{AboveGround, Site};

/// What is left of a hole counts as filled if it is this thin on average.
const FILLED_M: f64 = 0.002;

pub struct SiteIndex<'a> {
    pub site: &'a Site,
    pub settings: &'a PlannerSettings,
    pub fields: BoxIndex<&'a Polygon>,
    pub boundaries: BoxIndex<BoundaryEdge>,
    pub obstacles: BoxIndex<IndexedObstacle>,
    pub no_spray: BoxIndex<&'a Polygon>,
}

pub struct BoundaryEdge {
    pub line: Line,
    /// An index into the site's fields.
    pub field: usize,
}

/// An obstacle, or a hole that no field fills.
pub struct IndexedObstacle {
    pub outline: Polygon,
    pub height: Option<AboveGround>,
}

impl<'a> SiteIndex<'a> {
    pub fn new(site: &'a Site, settings: &'a PlannerSettings) -> Self {
        let outlines = site.fields.iter().map(|field| &field.outline);
        let fields = BoxIndex::new(outlines.clone(), |outline| outline.bounding_rect());
        let mut edges = Vec::new();
        let mut obstacles = Vec::new();
        for (field, outline) in outlines.enumerate() {
            edges.extend(
                outline
                    .lines_iter()
                    .map(|line| BoundaryEdge { line, field }),
            );
            for ring in outline.interiors() {
                for outline in unfilled_parts(Polygon::new(ring.clone(), Vec::new()), &fields) {
                    obstacles.push(IndexedObstacle {
                        outline,
                        height: None,
                    });
                }
            }
        }
        for obstacle in &site.obstacles {
            obstacles.push(IndexedObstacle {
                outline: obstacle.outline.clone(),
                height: obstacle.height,
            });
        }
        let zones = site.no_spray.iter().map(|zone| &zone.outline);
        Self {
            site,
            settings,
            fields,
            boundaries: BoxIndex::new(edges, |edge| Some(edge.line.bounding_rect())),
            obstacles: BoxIndex::new(obstacles, |obstacle| obstacle.outline.bounding_rect()),
            no_spray: BoxIndex::new(zones, |zone| zone.bounding_rect()),
        }
    }
}

fn unfilled_parts(hole: Polygon, fields: &BoxIndex<&Polygon>) -> Vec<Polygon> {
    let Some(extent) = hole.bounding_rect() else {
        return Vec::new();
    };
    let mut left = MultiPolygon::from(hole);
    for &field in fields.near(extent, 0.0) {
        left = left.difference(field);
    }
    left.into_iter().filter(is_wider_than_a_seam).collect()
}

fn is_wider_than_a_seam(part: &Polygon) -> bool {
    let perimeter_m: f64 = part.lines_iter().map(|edge| Euclidean.length(&edge)).sum();
    2.0 * part.unsigned_area() > FILLED_M * perimeter_m
}

/// Things that can be found by the boxes round them.
pub struct BoxIndex<T>(RTree<GeomWithData<Rectangle<[f64; 2]>, T>>);

impl<T> BoxIndex<T> {
    fn new(items: impl IntoIterator<Item = T>, extent: impl Fn(&T) -> Option<Rect>) -> Self {
        let mut entries = Vec::new();
        for item in items {
            if let Some(rect) = extent(&item) {
                let rectangle = Rectangle::from_corners(rect.min().into(), rect.max().into());
                entries.push(GeomWithData::new(rectangle, item));
            }
        }
        Self(RTree::bulk_load(entries))
    }

    /// Everything that may lie within `reach_m` of `rect`.
    pub fn near(&self, rect: Rect, reach_m: f64) -> impl Iterator<Item = &T> {
        let window = AABB::from_corners(
            [rect.min().x - reach_m, rect.min().y - reach_m],
            [rect.max().x + reach_m, rect.max().y + reach_m],
        );
        self.0
            .locate_in_envelope_intersecting(window)
            .map(|entry| &entry.data)
    }
}
