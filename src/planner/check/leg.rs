//! The flight from one waypoint to the next, as the autopilot would fly it.

use geo::{Coord, Euclidean, Length, Line};

use super::Fault;
use super::map::Map;
use crate::planner::{Plan, TerrainFollowing, Waypoint};
use crate::site::{AboveSea, Terrain};

pub struct Leg<'a> {
    pub line: Line,
    pub length: f64,
    /// The field that is sprayed on it.
    pub spraying: Option<usize>,
    ends: [Waypoint; 2],
    ground_at_home: AboveSea,
    terrain: &'a Terrain,
    following: TerrainFollowing,
}

/// The aircraft at one point of a leg.
pub struct Sample {
    pub at: Coord,
    pub above_sea: f64,
    pub above_ground: f64,
}

impl<'a> Leg<'a> {
    pub fn new(from: Waypoint, to: Waypoint, plan: &Plan, map: &Map<'a>) -> Self {
        let line = Line::new(from.at, to.at);
        Self {
            line,
            length: Euclidean.length(&line),
            spraying: to.spraying,
            ends: [from, to],
            ground_at_home: plan.ground_at_home,
            terrain: &map.site.terrain,
            following: map.settings.spray.terrain_following,
        }
    }

    pub fn point(&self, share: f64) -> Coord {
        self.line.start + self.line.delta() * share
    }

    /// Samples no more than `step_m` apart between two shares of the leg, both included.
    pub fn samples(
        &self,
        from: f64,
        to: f64,
        step_m: f64,
    ) -> impl Iterator<Item = Result<Sample, Fault>> {
        let steps = (self.length * (to - from) / step_m).ceil().max(1.0);
        (0..=steps as usize).map(move |step| self.sample(from + (to - from) * step as f64 / steps))
    }

    fn sample(&self, share: f64) -> Result<Sample, Fault> {
        let at = self.point(share);
        let AboveSea(ground) = self.terrain.height_at(at).ok_or_else(|| {
            (
                at,
                "crosses a gap in the terrain; give a terrain file that covers the whole route"
                    .to_owned(),
            )
        })?;
        let [first, second] = self.ends.map(|end| match self.following {
            TerrainFollowing::Planned => end.altitude.over_sea(self.ground_at_home).0,
            TerrainFollowing::Rangefinder => ground + end.height.0,
        });
        let above_sea = first + (second - first) * share;
        Ok(Sample {
            at,
            above_sea,
            above_ground: above_sea - ground,
        })
    }
}
