//! Cuts the corners of a polygon down to a few by only ever adding ground to it.
//!
//! Like Visvalingam and Whyatt's method, it takes the change of least area each time.

use geo::{
    Area, BoundingRect, Coord, Distance, Euclidean, Intersects, Line, LineString, Polygon,
    Triangle, Winding,
};
use rstar::{AABB, RTree};

/// The legs that are flown, and how close a fence may come to them.
pub struct GuardedRoute {
    legs: RTree<Line>,
    guard_m: f64,
}

impl GuardedRoute {
    pub fn new(legs: Vec<Line>, guard_m: f64) -> Self {
        Self {
            legs: RTree::bulk_load(legs),
            guard_m,
        }
    }

    pub fn touches(&self, ground: &Polygon) -> bool {
        let Some(bounds) = ground.bounding_rect() else {
            return false;
        };
        let guard = Coord {
            x: self.guard_m,
            y: self.guard_m,
        };
        let near = AABB::from_corners((bounds.min() - guard).into(), (bounds.max() + guard).into());
        self.legs
            .locate_in_envelope_intersecting(near)
            .any(|leg| Euclidean.distance(leg, ground) < self.guard_m)
    }
}

/// An anticlockwise ring that contains the polygon that it was made from.
#[derive(Debug)]
pub struct Enclosure {
    corners: Vec<Coord>,
}

/// A way to lose one corner: it goes, and the next one may move.
struct CornerCut {
    corner: usize,
    next_moves_to: Coord,
    added: Triangle,
}

impl Enclosure {
    pub fn new(polygon: &Polygon) -> Self {
        let mut ring = polygon.exterior().clone();
        ring.make_ccw_winding();
        let mut corners = ring.into_inner();
        corners.dedup();
        corners.pop();
        Self { corners }
    }

    pub fn corners(&self) -> &[Coord] {
        &self.corners
    }

    pub fn polygon(&self) -> Polygon {
        Polygon::new(LineString::new(self.corners.clone()), Vec::new())
    }

    /// Takes the cut that adds least ground, again and again, until `wanted` corners are left
    /// or `may_add` allows no more.
    pub fn simplify(&mut self, wanted: usize, may_add: impl Fn(&Polygon) -> bool) {
        while self.corners.len() > wanted {
            let mut cuts: Vec<CornerCut> = (0..self.corners.len())
                .filter_map(|corner| self.cut_at(corner))
                .collect();
            cuts.sort_by(|a, b| a.added.unsigned_area().total_cmp(&b.added.unsigned_area()));
            let allowed = cuts
                .into_iter()
                .find(|cut| may_add(&cut.added.to_polygon()) && self.stays_simple(cut));
            let Some(cut) = allowed else {
                return;
            };
            let next = (cut.corner + 1) % self.corners.len();
            self.corners[next] = cut.next_moves_to;
            self.corners.remove(cut.corner);
        }
    }

    /// The corner `steps` on from `corner`, round the ring.
    fn along(&self, corner: usize, steps: usize) -> Coord {
        self.corners[(corner + steps) % self.corners.len()]
    }

    /// A hollow corner is bridged. Two bulging ones merge where their outer edges meet.
    fn cut_at(&self, corner: usize) -> Option<CornerCut> {
        let [before, here, next, after] =
            [self.corners.len() - 1, 0, 1, 2].map(|steps| self.along(corner, steps));
        let arriving = here - before;
        let between = next - here;
        let leaving = after - next;
        if cross(arriving, between) <= 0.0 {
            return Some(CornerCut {
                corner,
                next_moves_to: next,
                added: Triangle::new(before, here, next),
            });
        }
        if cross(between, leaving) <= 0.0 || cross(arriving, leaving) <= 0.0 {
            return None;
        }
        let meeting = here + arriving * (cross(between, leaving) / cross(arriving, leaving));
        Some(CornerCut {
            corner,
            next_moves_to: meeting,
            added: Triangle::new(here, meeting, next),
        })
    }

    /// Whether the added ground is clear of every edge but those that the cut changes or meets.
    fn stays_simple(&self, cut: &CornerCut) -> bool {
        for steps in 2..self.corners.len() - 2 {
            let edge = Line::new(
                self.along(cut.corner, steps),
                self.along(cut.corner, steps + 1),
            );
            if edge.intersects(&cut.added) {
                return false;
            }
        }
        true
    }
}

fn cross(a: Coord, b: Coord) -> f64 {
    a.x * b.y - a.y * b.x
}

#[cfg(test)]
mod tests {
    use geo::{BooleanOps, Validation};
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn random_stars_stay_enclosed_and_simple() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..100 {
            let ring = (0..30).map(|step| {
                let angle = f64::to_radians(f64::from(step) * 12.0);
                let (sin, cos) = angle.sin_cos();
                Coord { x: cos, y: sin } * random.random_range(2.0..20.0)
            });
            let star = Polygon::new(ring.collect(), Vec::new());
            let mut enclosure = Enclosure::new(&star);
            enclosure.simplify(5, |_| true);
            assert_eq!(enclosure.corners().len(), 5);
            assert!(enclosure.polygon().is_valid());
            assert!(star.difference(&enclosure.polygon()).unsigned_area() < 1e-3);
        }
    }

    #[test]
    fn a_bay_that_the_track_enters_stays_open() {
        let corners = [
            (0, 0),
            (30, 0),
            (30, 30),
            (20, 30),
            (20, 10),
            (10, 10),
            (10, 30),
            (0, 30),
        ];
        let horseshoe = Polygon::new(
            corners
                .map(|(x, y)| (f64::from(x), f64::from(y)))
                .into_iter()
                .collect(),
            Vec::new(),
        );
        let track = GuardedRoute::new(vec![Line::new((15.0, 50.0), (15.0, 14.0))], 1.5);
        let mut enclosure = Enclosure::new(&horseshoe);
        enclosure.simplify(4, |added| !track.touches(added));
        assert!(!track.touches(&enclosure.polygon()));
    }
}
