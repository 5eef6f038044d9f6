//! Drapes paths on the terrain, with as few waypoints as the height tolerance allows.
//!
//! The ground is sampled along the path, more closely where it bends. From each waypoint, the next
//! is the furthest sample that a straight leg reaches without leaving the tolerance on the way.

use geo::Coord;

use super::geometry::distance;
use super::settings::{PlannerSettings, TerrainFollowing};
use super::track::{Point3, TrackHeight};
use crate::site::{AboveGround, AboveSea, Finding, Terrain};

/// The ground is first sampled twice in each terrain cell, within these bounds.
const MIN_STEP_M: f64 = 0.1;
const MAX_STEP_M: f64 = 5.0;
/// Samples are added until the ground is this straight between them, or they are this close.
const STRAIGHT_M: f64 = 0.008;
const MIN_SAMPLE_GAP_M: f64 = 0.02;
/// The part of the tolerance kept back for sampling, rounding, and moving an altitude off zero.
const TOLERANCE_RESERVE_M: f64 = 0.06;
/// How far over the safe height a transit may fly to save waypoints.
const CRUISE_HEADROOM_M: f64 = 5.0;

/// The ground that a track's heights are planned over.
#[derive(Clone, Copy)]
pub struct Surface<'a> {
    terrain: &'a Terrain,
    /// The spacing of samples, or `None` if the waypoints need not follow the ground.
    step_m: Option<f64>,
    tolerance_m: f64,
}

/// A point that a track should pass through, or near.
#[derive(Clone, Copy)]
struct ProfileSample {
    point: Point3,
    /// From the start of the path, on the map.
    along_m: f64,
    /// The path turns or ends here, so there must be a waypoint.
    is_corner: bool,
}

impl<'a> Surface<'a> {
    /// The surface as the mission sees it. With a rangefinder, heights count from the ground
    /// itself, so all ground is level.
    pub fn new(terrain: &'a Terrain, settings: &PlannerSettings) -> Self {
        let surface = Self::actual(terrain, settings);
        match settings.spray.terrain_following {
            TerrainFollowing::Planned => surface,
            TerrainFollowing::Rangefinder => Self {
                step_m: None,
                ..surface
            },
        }
    }

    /// The terrain as it is, even with a rangefinder.
    pub fn actual(terrain: &'a Terrain, settings: &PlannerSettings) -> Self {
        let step_m = terrain
            .grid()
            .map(|grid| (grid.cell_size().shorter_m / 2.0).clamp(MIN_STEP_M, MAX_STEP_M));
        Self {
            terrain,
            step_m,
            tolerance_m: settings.safety.height_tolerance_m - TOLERANCE_RESERVE_M,
        }
    }

    pub fn is_level(self) -> bool {
        self.step_m.is_none()
    }

    pub fn ground(self, at: Coord) -> Result<AboveSea, Finding> {
        self.terrain.height_at(at).ok_or_else(|| {
            Finding::at(
                at,
                "the terrain has no height under the route; give a terrain file that covers the \
                 fields, home and the way between",
            )
        })
    }

    /// The ground, in the datum of a track.
    pub fn ground_z(self, at: Coord) -> Result<TrackHeight, Finding> {
        if self.is_level() {
            return Ok(TrackHeight(0.0));
        }
        Ok(TrackHeight(self.ground(at)?.0))
    }

    pub fn height_of(self, point: Point3) -> Result<AboveGround, Finding> {
        Ok(AboveGround(point.z - self.ground_z(point.at)?))
    }

    /// The highest that ground between `lowest` and `highest` can be, in the datum of a track.
    /// A rangefinder may be reading the lowest of it.
    pub fn highest_z(self, lowest: AboveSea, highest: AboveSea) -> TrackHeight {
        if self.is_level() {
            TrackHeight(highest.over_ground(lowest).0)
        } else {
            TrackHeight(highest.0)
        }
    }

    /// Follows `path` at `height`.
    pub fn drape(self, path: &[Coord], height: AboveGround) -> Result<Vec<Point3>, Finding> {
        let samples = self.profile(path, height)?;
        Ok(waypoints(&samples, self.tolerance_m, self.tolerance_m))
    }

    /// The same from and to given heights, which must be within the tolerance.
    pub fn drape_between(
        self,
        path: &[Coord],
        height: AboveGround,
        start: TrackHeight,
        end: TrackHeight,
    ) -> Result<Vec<Point3>, Finding> {
        let mut samples = self.profile(path, height)?;
        let last = samples.len() - 1;
        samples[0].point.z = start;
        samples[last].point.z = end;
        Ok(waypoints(&samples, self.tolerance_m, self.tolerance_m))
    }

    /// Follows `path` at `height` or more, and no lower than `floor`. It climbs early and descends
    /// late enough to keep within `max_slope`.
    pub fn cruise(
        self,
        path: &[Coord],
        height: AboveGround,
        floor: TrackHeight,
        max_slope: f64,
    ) -> Result<Vec<Point3>, Finding> {
        let mut samples = self.profile(path, height)?;
        // A leg may pass below a sample by the tolerance, but never below the floor.
        let floor = floor + self.tolerance_m;
        for index in 1..samples.len() {
            let before = samples[index - 1];
            samples[index].raise_towards(before, max_slope, floor);
        }
        for index in (1..samples.len()).rev() {
            let after = samples[index];
            samples[index - 1].raise_towards(after, max_slope, floor);
        }
        Ok(waypoints(&samples, self.tolerance_m, CRUISE_HEADROOM_M))
    }

    /// Samples along `path`, each at `height` over the ground.
    fn profile(self, path: &[Coord], height: AboveGround) -> Result<Vec<ProfileSample>, Finding> {
        let mut last = self.sample(path[0], 0.0, height)?;
        last.is_corner = true;
        let mut samples = vec![last];
        for leg in path.windows(2) {
            let start_m = last.along_m;
            let length_m = distance(leg[0], leg[1]);
            let steps = self
                .step_m
                .map_or(1.0, |step_m| (length_m / step_m).ceil().max(1.0));
            for step in 1..=steps as usize {
                let share = step as f64 / steps;
                let is_corner = share == 1.0;
                let at = if is_corner {
                    leg[1]
                } else {
                    leg[0] + (leg[1] - leg[0]) * share
                };
                let mut next = self.sample(at, start_m + length_m * share, height)?;
                next.is_corner = is_corner;
                if !self.is_level() {
                    self.sample_between(last, next, height, &mut samples)?;
                }
                samples.push(next);
                last = next;
            }
        }
        Ok(samples)
    }

    fn sample(
        self,
        at: Coord,
        along_m: f64,
        height: AboveGround,
    ) -> Result<ProfileSample, Finding> {
        let z = self.ground_z(at)?.raised_by(height);
        Ok(ProfileSample {
            point: Point3 { at, z },
            along_m,
            is_corner: false,
        })
    }

    /// Adds samples between two, by halving, wherever the ground bends.
    fn sample_between(
        self,
        from: ProfileSample,
        to: ProfileSample,
        height: AboveGround,
        samples: &mut Vec<ProfileSample>,
    ) -> Result<(), Finding> {
        let straight = from.point.towards(to.point, 0.5);
        let middle = self.sample(straight.at, from.along_m.midpoint(to.along_m), height)?;
        let bends = straight.rise_to(middle.point).abs() > STRAIGHT_M;
        if bends && to.along_m - from.along_m > MIN_SAMPLE_GAP_M {
            self.sample_between(from, middle, height, samples)?;
            samples.push(middle);
            self.sample_between(middle, to, height, samples)?;
        }
        Ok(())
    }
}

impl ProfileSample {
    /// Raises this to `floor`, and until the way up to `neighbour` is no steeper than `max_slope`.
    fn raise_towards(&mut self, neighbour: Self, max_slope: f64, floor: TrackHeight) {
        let max_drop_m = max_slope * (self.along_m - neighbour.along_m).abs();
        self.point.z = self.point.z.max(neighbour.point.z - max_drop_m).max(floor);
    }
}

/// The corners, and enough other samples to pass no more than `below_m` or `above_m` the rest.
fn waypoints(samples: &[ProfileSample], below_m: f64, above_m: f64) -> Vec<Point3> {
    let mut kept = vec![samples[0].point];
    let mut index = 0;
    while index + 1 < samples.len() {
        index += furthest_in_line(&samples[index..], below_m, above_m);
        kept.push(samples[index].point);
    }
    kept
}

/// The index of the furthest sample that one leg can reach from the first.
fn furthest_in_line(samples: &[ProfileSample], below_m: f64, above_m: f64) -> usize {
    let from = samples[0];
    // The slopes of the legs that pass near enough to every sample so far.
    let mut min_slope = f64::MIN;
    let mut max_slope = f64::MAX;
    let mut furthest = 1;
    for (index, sample) in samples.iter().enumerate().skip(1) {
        let run_m = sample.along_m - from.along_m;
        let rise_m = from.point.rise_to(sample.point);
        if (min_slope..=max_slope).contains(&(rise_m / run_m)) {
            furthest = index;
        }
        min_slope = min_slope.max((rise_m - below_m) / run_m);
        max_slope = max_slope.min((rise_m + above_m) / run_m);
        if sample.is_corner || min_slope > max_slope {
            break;
        }
    }
    furthest
}
