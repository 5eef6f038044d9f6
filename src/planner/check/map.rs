//! The site's own outlines, indexed so that each leg looks only at what is near it.

use geo::{
    Area, BooleanOps, BoundingRect, Euclidean, Length, Line, LinesIter, MultiPolygon, Polygon, Rect,
};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::planner::PlannerSettings;
use crate::site::{AboveGround, Site};

/// What is left of a hole counts as filled if it is this thin on average.
const FILLED_M: f64 = 0.002;

pub struct Map<'a> {
    pub site: &'a Site,
    pub settings: &'a PlannerSettings,
    pub fields: Index<&'a Polygon>,
    /// The edges of all fields, each with its field's index.
    pub boundaries: Index<(Line, usize)>,
    pub obstacles: Index<(Polygon, Option<AboveGround>)>,
    pub no_spray: Index<&'a Polygon>,
}

impl<'a> Map<'a> {
    pub fn new(site: &'a Site, settings: &'a PlannerSettings) -> Self {
        let outlines = || site.fields.iter().map(|field| &field.outline);
        let fields = Index::new(outlines(), |field| field.bounding_rect());
        let edges = outlines()
            .enumerate()
            .flat_map(|(index, field)| field.lines_iter().map(move |edge| (edge, index)));
        let holes = outlines()
            .flat_map(Polygon::interiors)
            .flat_map(|ring| unfilled(Polygon::new(ring.clone(), Vec::new()), &fields));
        let stated = site
            .obstacles
            .iter()
            .map(|obstacle| (obstacle.outline.clone(), obstacle.height));
        Self {
            site,
            settings,
            boundaries: Index::new(edges, |(edge, _)| Some(edge.bounding_rect())),
            obstacles: Index::new(
                holes.map(|hole| (hole, None)).chain(stated),
                |(outline, _)| outline.bounding_rect(),
            ),
            no_spray: Index::new(site.no_spray.iter().map(|zone| &zone.outline), |zone| {
                zone.bounding_rect()
            }),
            fields,
        }
    }
}

fn unfilled(hole: Polygon, fields: &Index<&Polygon>) -> Vec<Polygon> {
    let near: Vec<_> = hole
        .bounding_rect()
        .into_iter()
        .flat_map(|rect| fields.near(rect, 0.0))
        .collect();
    let left = near
        .into_iter()
        .fold(MultiPolygon::from(hole), |left, field| {
            left.difference(*field)
        });
    let is_open = |part: &Polygon| {
        2.0 * part.unsigned_area()
            > FILLED_M
                * part
                    .lines_iter()
                    .map(|edge| Euclidean.length(&edge))
                    .sum::<f64>()
    };
    left.into_iter().filter(is_open).collect()
}

pub struct Index<T>(RTree<GeomWithData<Rectangle<[f64; 2]>, T>>);

impl<T> Index<T> {
    fn new(items: impl Iterator<Item = T>, extent: impl Fn(&T) -> Option<Rect>) -> Self {
        let entry = |item| {
            let rect = extent(&item)?;
            Some(GeomWithData::new(
                Rectangle::from_corners(rect.min().into(), rect.max().into()),
                item,
            ))
        };
        Self(RTree::bulk_load(items.filter_map(entry).collect()))
    }

    /// Everything that may lie within `reach` of `rect`.
    pub fn near(&self, rect: Rect, reach: f64) -> impl Iterator<Item = &T> {
        let (low, high) = (rect.min(), rect.max());
        let window = AABB::from_corners(
            [low.x - reach, low.y - reach],
            [high.x + reach, high.y + reach],
        );
        self.0
            .locate_in_envelope_intersecting(window)
            .map(|entry| &entry.data)
    }
}
