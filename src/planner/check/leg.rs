//! The flight from one waypoint to the next, as the autopilot would fly it.

use geo::{Coord, Euclidean, Length, Line};

use super::site_index::SiteIndex;
use super::violation::Violation;
use crate::planner::plan::{Plan, Waypoint};
use crate::planner::settings::TerrainFollowing;
use crate::site::{AboveGround, AboveSea, Terrain};

/// Heights over terrain and obstacles are sampled this often.
pub const SAMPLE_STEP_M: f64 = 0.4;

pub struct CheckedLeg<'a> {
    pub line: Line,
    pub length_m: f64,
    /// The field that is sprayed on it.
    pub spraying: Option<usize>,
    /// Whether it is flown at the transit speed.
    pub is_fast: bool,
    from: Waypoint,
    to: Waypoint,
    ground_at_home: AboveSea,
    terrain: &'a Terrain,
    following: TerrainFollowing,
}

/// The aircraft at one point of a leg.
pub struct LegSample {
    pub at: Coord,
    pub above_sea: AboveSea,
    pub above_ground: AboveGround,
}

impl<'a> CheckedLeg<'a> {
    pub fn new(from: Waypoint, to: Waypoint, plan: &Plan, index: &SiteIndex<'a>) -> Self {
        let line = Line::new(from.at, to.at);
        Self {
            line,
            length_m: Euclidean.length(&line),
            spraying: to.spraying,
            is_fast: to.transit_speed_mps.is_some(),
            from,
            to,
            ground_at_home: plan.ground_at_home,
            terrain: &index.site.terrain,
            following: index.settings.spray.terrain_following,
        }
    }

    /// The point that is `share` of the way along.
    pub fn point(&self, share: f64) -> Coord {
        self.line.start + self.line.delta() * share
    }

    /// Samples no more than `step_m` apart along the whole leg, both ends included.
    pub fn samples(&self, step_m: f64) -> impl Iterator<Item = Result<LegSample, Violation>> {
        self.samples_between(0.0, 1.0, step_m)
    }

    /// The same between two shares of the leg.
    pub fn samples_between(
        &self,
        from: f64,
        to: f64,
        step_m: f64,
    ) -> impl Iterator<Item = Result<LegSample, Violation>> {
        let steps = (self.length_m * (to - from) / step_m).ceil().max(1.0);
        (0..=steps as usize).map(move |step| self.sample(from + (to - from) * step as f64 / steps))
    }

    fn sample(&self, share: f64) -> Result<LegSample, Violation> {
        let at = self.point(share);
        let Some(ground) = self.terrain.height_at(at) else {
            return Err(Violation::new(
                at,
                "crosses a gap in the terrain; give a terrain file that covers the whole route",
            ));
        };
        let AboveSea(first) = self.commanded_by(self.from, ground);
        let AboveSea(second) = self.commanded_by(self.to, ground);
        let above_sea = AboveSea(first + (second - first) * share);
        Ok(LegSample {
            at,
            above_sea,
            above_ground: above_sea.over_ground(ground),
        })
    }

    /// The height that a waypoint asks for, while the aircraft is over `ground`.
    fn commanded_by(&self, waypoint: Waypoint, ground: AboveSea) -> AboveSea {
        match self.following {
            TerrainFollowing::Planned => waypoint.altitude.over_sea(self.ground_at_home),
            TerrainFollowing::Rangefinder => ground.raised_by(waypoint.height),
        }
    }
}
