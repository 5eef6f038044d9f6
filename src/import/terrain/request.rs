//! The ground that a grid of heights is wanted for.

use geo::{BoundingRect, Coord, Densify, Euclidean, Intersects, Polygon, Rect};

use crate::import::coordinates::space::Space;
use crate::import::error::Result;
use crate::import::shapes::extent::{grown, joined};
use crate::site::{LatLon, LocalFrame, Site};

const SAMPLES_PER_SIDE: usize = 24;

/// All in local metres.
pub struct GridRequest {
    pub frame: LocalFrame,
    pub area: Rect,
    pub fields: Vec<Polygon>,
    /// The box round each field, and the home.
    pub places: Vec<Rect>,
    /// Where a height must be known: along the edges of the fields, across them, and at home.
    pub points: Vec<Coord>,
}

impl GridRequest {
    /// The ground within `reach_m` of the site's fields and home. `None` if it has no field.
    pub fn for_site(site: &Site, reach_m: f64) -> Option<Self> {
        let mut area = site.extent()?;
        let fields = site.field_outlines().0;
        let mut places: Vec<Rect> = fields.iter().filter_map(Polygon::bounding_rect).collect();
        let mut points: Vec<Coord> = fields.iter().flat_map(sample_points).collect();
        if let Some(home) = site.home {
            area = joined(area, Rect::new(home, home));
            places.push(Rect::new(home, home));
            points.push(home);
        }
        Some(Self {
            frame: site.frame,
            area: grown(area, reach_m.max(1.0)),
            fields,
            places,
            points,
        })
    }

    /// The ground within `reach_m` of one place, which is the frame's origin.
    pub fn for_place(origin: LatLon, reach_m: f64) -> Self {
        let place = Rect::new(Coord::zero(), Coord::zero());
        Self {
            frame: LocalFrame { origin },
            area: grown(place, reach_m),
            fields: Vec::new(),
            places: vec![place],
            points: vec![Coord::zero()],
        }
    }

    pub fn to_wgs84(&self, point: Coord) -> Result<LatLon> {
        Space::Metres(self.frame).to_wgs84(point)
    }
}

fn sample_points(outline: &Polygon) -> Vec<Coord> {
    let Some(extent) = outline.bounding_rect() else {
        return Vec::new();
    };
    let step_x = extent.width() / SAMPLES_PER_SIDE as f64;
    let step_y = extent.height() / SAMPLES_PER_SIDE as f64;
    let edge = Euclidean.densify(outline.exterior(), step_x.max(step_y).max(1.0));
    let stride = edge.0.len().div_ceil(2 * SAMPLES_PER_SIDE).max(1);
    let mut points: Vec<Coord> = edge.into_iter().step_by(stride).collect();
    for row in 0..SAMPLES_PER_SIDE {
        for column in 0..SAMPLES_PER_SIDE {
            let point = Coord {
                x: extent.min().x + (column as f64 + 0.5) * step_x,
                y: extent.min().y + (row as f64 + 0.5) * step_y,
            };
            if outline.intersects(&point) {
                points.push(point);
            }
        }
    }
    points
}
