//! A fence round a job: the aircraft is kept in near its route and out of the obstacles.

mod enclose;

use geo::orient::{Direction, Orient};
use geo::{
    BooleanOps, Buffer, ConvexHull, Coord, Distance, Euclidean, InteriorPoint, Intersects, Line,
    MultiPoint, MultiPolygon, Polygon, unary_union,
};
use mavlink::dialects::ardupilotmega::{MavCmd, MavFrame};

use self::enclose::{Enclosure, GuardedRoute};
use super::mission::item_at;
use crate::mission::MissionItem;
use crate::planner::Sortie;
use crate::site::{CrsError, Finding, LatLon, Projection, Site};

/// PX4 1.14 holds 63 corners, and the smaller ArduPilot boards 560 bytes: 8 a corner and 2 a
/// polygon.
const MAX_CORNERS: usize = 63;
const MAX_OUTER_CORNERS: usize = 12;
/// An obstacle is simplified to this many corners, where the route leaves room.
const OBSTACLE_CORNERS: usize = 4;
/// Room outside the route for braking, drift and the pilot's own manoeuvres.
const OUTER_MARGIN_M: f64 = 20.0;
/// A breach sends the aircraft straight home, so no fence may lie within its ordinary tracking
/// error.
const TRACK_GUARD_M: f64 = 1.5;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Fence {
    pub polygons: Vec<FencePolygon>,
    /// One for each obstacle that had to be left out.
    pub warnings: Vec<Finding>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct FencePolygon {
    pub keeps_in: bool,
    /// Clockwise, without the first repeated.
    pub corners: Vec<LatLon>,
}

impl Fence {
    /// One fence that serves all of `sorties`.
    pub fn around(
        site: &Site,
        sorties: &[Sortie],
        projection: &Projection,
    ) -> Result<Self, CrsError> {
        let Some(layout) = lay_out(site, sorties) else {
            return Ok(Self::default());
        };
        let mut polygons = vec![FencePolygon {
            keeps_in: true,
            corners: clockwise_corners(&layout.outer, projection)?,
        }];
        for obstacle in &layout.obstacles {
            polygons.push(FencePolygon {
                keeps_in: false,
                corners: clockwise_corners(obstacle, projection)?,
            });
        }
        Ok(Self {
            polygons,
            warnings: layout.warnings,
        })
    }

    pub fn items(&self) -> Vec<MissionItem> {
        self.polygons.iter().flat_map(FencePolygon::items).collect()
    }
}

impl FencePolygon {
    fn items(&self) -> impl Iterator<Item = MissionItem> {
        let command = if self.keeps_in {
            MavCmd::MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION
        } else {
            MavCmd::MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION
        };
        let params = [self.corners.len() as f32, 0.0, 0.0, 0.0];
        self.corners
            .iter()
            .map(move |&corner| item_at(command, MavFrame::MAV_FRAME_GLOBAL, params, corner, 0.0))
    }
}

fn clockwise_corners(
    enclosure: &Enclosure,
    projection: &Projection,
) -> Result<Vec<LatLon>, CrsError> {
    let corners = enclosure.corners().iter().rev();
    corners.map(|&corner| projection.to_wgs84(corner)).collect()
}

/// A fence in local metres.
struct FenceLayout {
    outer: Enclosure,
    obstacles: Vec<Enclosure>,
    warnings: Vec<Finding>,
}

fn lay_out(site: &Site, sorties: &[Sortie]) -> Option<FenceLayout> {
    let legs = sorties
        .iter()
        .flat_map(|sortie| sortie.waypoints.windows(2));
    let legs: Vec<Line> = legs.map(|pair| Line::new(pair[0].at, pair[1].at)).collect();
    let home = legs.first()?.start;
    let outer = outer_fence(site, &legs)?;
    let route = GuardedRoute::new(legs, TRACK_GUARD_M);

    let mut obstacles = solid_ground(site);
    obstacles.retain(|obstacle| obstacle.intersects(&outer.polygon()));
    // When some must be left out, those near home go last: every return crosses that ground.
    obstacles.sort_by(|a, b| distance(a, home).total_cmp(&distance(b, home)));
    let (too_close, obstacles): (Vec<_>, Vec<_>) = obstacles
        .into_iter()
        .partition(|obstacle| route.touches(obstacle));

    let mut room = MAX_CORNERS - outer.corners().len();
    let mut fenced = Vec::new();
    let mut too_many = Vec::new();
    for obstacle in obstacles {
        let mut enclosure = Enclosure::new(&obstacle);
        enclosure.simplify(OBSTACLE_CORNERS, |added| !route.touches(added));
        match room.checked_sub(enclosure.corners().len()) {
            Some(left) => {
                room = left;
                fenced.push(enclosure);
            }
            None => too_many.push(obstacle),
        }
    }
    let mut warnings = Vec::new();
    warnings.extend(left_out(
        &too_close,
        "the route passes too close; raise safety.obstacle_clearance_m",
    ));
    warnings.extend(left_out(
        &too_many,
        "the aircraft cannot hold enough fence corners",
    ));
    Some(FenceLayout {
        outer,
        obstacles: fenced,
        warnings,
    })
}

/// Convex, so that a straight return from anywhere inside stays inside.
fn outer_fence(site: &Site, legs: &[Line]) -> Option<Enclosure> {
    let boundaries = site
        .fields
        .iter()
        .flat_map(|field| field.outline.exterior().coords().copied());
    let points: MultiPoint = boundaries
        .chain(legs.iter().flat_map(|leg| [leg.start, leg.end]))
        .collect();
    let mut fence = Enclosure::new(points.convex_hull().buffer(OUTER_MARGIN_M).0.first()?);
    fence.simplify(MAX_OUTER_CORNERS, |_| true);
    if fence.corners().len() > MAX_CORNERS {
        return None;
    }
    Some(fence)
}

/// What is never overflown: obstacles of unknown height, and holes that no field fills.
fn solid_ground(site: &Site) -> Vec<Polygon> {
    let mut solid = Vec::new();
    for field in &site.fields {
        for ring in field.outline.interiors() {
            let mut unfilled = MultiPolygon::from(Polygon::new(ring.clone(), Vec::new()));
            for other in &site.fields {
                unfilled = unfilled.difference(&other.outline);
            }
            solid.extend(unfilled);
        }
    }
    for obstacle in &site.obstacles {
        if obstacle.height.is_none() {
            solid.push(obstacle.outline.clone());
        }
    }
    // A union takes all its rings to wind the same way.
    for polygon in &mut solid {
        *polygon = polygon.orient(Direction::Default);
    }
    unary_union(&solid).0
}

fn distance(obstacle: &Polygon, from: Coord) -> f64 {
    Euclidean.distance(obstacle, &geo::Point(from))
}

fn left_out(obstacles: &[Polygon], reason: &str) -> Option<Finding> {
    let place = obstacles.first()?.interior_point()?.0;
    let which = match obstacles.len() {
        1 => "One obstacle is".to_owned(),
        count => format!("{count} obstacles are"),
    };
    Some(Finding::at(
        place,
        format!("{which} avoided by the route but not in the fence, as {reason}"),
    ))
}

#[cfg(test)]
mod tests {
    use geo::{Contains, Point, Rect};

    use super::*;
    use crate::samples::{FRAME, two_pass_site, two_pass_sortie};
    use crate::site::{AboveGround, Obstacle};

    fn with_obstacles(outlines: impl IntoIterator<Item = Polygon>) -> Site {
        let obstacle = |outline| Obstacle {
            name: "tree".into(),
            outline,
            height: None,
        };
        Site {
            obstacles: outlines.into_iter().map(obstacle).collect(),
            ..two_pass_site()
        }
    }

    fn tree(x: f64, y: f64, radius: f64) -> Polygon {
        Point::new(x, y).buffer(radius).0.remove(0)
    }

    #[test]
    fn the_fence_holds_the_route_and_shuts_out_all_of_an_obstacle() {
        let site = with_obstacles([tree(60.0, 24.0, 5.0)]);
        let FenceLayout {
            outer,
            obstacles,
            warnings,
        } = lay_out(&site, &[two_pass_sortie()]).unwrap();
        for waypoint in two_pass_sortie().waypoints {
            assert!(outer.polygon().contains(&waypoint.at));
            assert!(Euclidean.distance(outer.polygon().exterior(), &Point(waypoint.at)) > 19.0);
        }
        assert!(obstacles[0].corners().len() <= 6 && warnings.is_empty());
        assert!(obstacles[0].polygon().contains(&tree(60.0, 24.0, 4.99)));
    }

    #[test]
    fn obstacles_that_do_not_fit_are_named_not_dropped() {
        let site =
            with_obstacles((0..20).map(|index| tree(10.0 + 5.0 * f64::from(index), 22.0, 1.0)));
        let fence =
            Fence::around(&site, &[two_pass_sortie()], &FRAME.projection().unwrap()).unwrap();
        assert!(fence.items().len() <= MAX_CORNERS);
        let left_out = 21 - fence.polygons.len();
        assert!(
            fence.warnings[0]
                .message
                .starts_with(&format!("{left_out} obstacles"))
        );
    }

    #[test]
    fn a_full_fence_fits_the_63_points_of_the_oldest_px4() {
        let site =
            with_obstacles((0..20).map(|index| tree(10.0 + 5.0 * f64::from(index), 22.0, 1.0)));
        let fence =
            Fence::around(&site, &[two_pass_sortie()], &FRAME.projection().unwrap()).unwrap();
        assert!(
            (60..=63).contains(&fence.items().len()),
            "{}",
            fence.items().len()
        );
    }

    #[test]
    fn an_obstacle_that_the_route_grazes_or_may_overfly_is_not_fenced() {
        let mut site = with_obstacles([
            Rect::new((50.0, 13.0), (60.0, 20.0)).to_polygon(),
            tree(90.0, 24.0, 3.0),
        ]);
        site.obstacles[1].height = Some(AboveGround(4.0));
        let FenceLayout {
            obstacles,
            warnings,
            ..
        } = lay_out(&site, &[two_pass_sortie()]).unwrap();
        assert!(obstacles.is_empty());
        assert!(warnings[0].message.contains("too close"));
    }
}
