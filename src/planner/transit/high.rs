//! The high way for a transit: straight up to the safe height, along a path, and straight down.

use geo::Coord;

use super::airspace::TransitAirspace;
use crate::planner::areas::SiteAreas;
use crate::planner::motion::Motion;
use crate::planner::settings::PlannerSettings;
use crate::planner::surface::Surface;
use crate::planner::track::{Point3, TrackHeight};
use crate::site::Finding;

/// The time for a way that cannot be flown. The order avoids it if it can.
pub const IMPASSABLE_S: f64 = 20_000.0;

/// A path on the map, and the time of the whole transit that takes it.
pub struct TimedPath {
    pub path: Vec<Coord>,
    pub seconds: f64,
}

/// Finds the high ways at one speed.
pub struct HighRouter<'a> {
    pub airspace: TransitAirspace,
    /// Along the path.
    pub motion: Motion,
    /// In the climb and the descent.
    spray_motion: Motion,
    surface: Surface<'a>,
    settings: &'a PlannerSettings,
}

impl<'a> HighRouter<'a> {
    pub fn new(airspace: TransitAirspace, speed_mps: f64, areas: &SiteAreas<'a>) -> Self {
        let settings = areas.settings;
        Self {
            airspace,
            motion: Motion::at_speed(speed_mps, settings),
            spray_motion: Motion::new(settings),
            surface: Surface::new(&areas.site.terrain, settings),
            settings,
        }
    }

    /// No high way beats a straight line, with a stop before and after each change of height.
    pub fn min_s(&self, straight_m: f64) -> f64 {
        let climb_m = self.settings.safety.safe_height_m.0 - self.settings.spray.height_m.0;
        straight_m / self.motion.speed_mps
            + 2.0 * self.motion.either_way_s(0.0, climb_m)
            + 4.0 * self.spray_motion.stop_s
            + self.motion.extra_run_up_s(self.spray_motion)
    }

    /// Between two points in the same `part` of the airspace.
    pub fn quickest(&self, part: usize, from: Point3, to: Point3) -> Option<TimedPath> {
        self.airspace
            .paths(part, from.at, to.at)
            .map(|path| TimedPath {
                seconds: self.seconds(from, &path, to),
                path,
            })
            .min_by(|a, b| a.seconds.total_cmp(&b.seconds))
    }

    /// The track along `path`, from the top of the climb to the top of the descent.
    pub fn drape(&self, path: &[Coord]) -> Result<Vec<Point3>, Finding> {
        self.surface.cruise(
            path,
            self.settings.safety.safe_height_m,
            self.airspace.floor(path),
            self.spray_motion.max_slope(),
        )
    }

    fn seconds(&self, from: Point3, path: &[Coord], to: Point3) -> f64 {
        let floor = self.airspace.floor(path);
        let legs_s = self
            .motion
            .legs_s(path, self.surface)
            .unwrap_or(IMPASSABLE_S);
        // The path has no direction at its ends, which counts as a stop at each. The run-up takes
        // the place of what a higher speed adds to those two.
        let turns_s = self.motion.turns_s(Coord::zero(), path, Coord::zero())
            - 2.0 * (self.motion.stop_s - self.spray_motion.stop_s)
            + self.motion.extra_run_up_s(self.spray_motion);
        self.vertical_s(from, floor) + legs_s + turns_s + self.vertical_s(to, floor)
    }

    /// The time between `point` and the safe height over it, or `floor` if that is higher.
    fn vertical_s(&self, point: Point3, floor: TrackHeight) -> f64 {
        let ground = self.surface.ground_z(point.at).unwrap_or(point.z);
        let top = ground
            .raised_by(self.settings.safety.safe_height_m)
            .max(floor);
        self.spray_motion.either_way_s(0.0, top - point.z) + self.spray_motion.stop_s
    }
}
