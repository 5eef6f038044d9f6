//! The tracks of one sortie, and the waypoints that are made from them.

use super::context::SortieContext;
use super::usage::{PartUsage, SortieUsage};
use crate::planner::pass::DrapedPass;
use crate::planner::plan::{Sortie, Swath, Waypoint};
use crate::planner::track::Point3;
use crate::planner::transit::TransitTrack;
use crate::site::{AboveGround, AboveHome, Finding};

/// ArduPilot reads an altitude of zero as "keep the present one", so none comes nearer than this.
const OFF_ZERO_M: f64 = 0.025;

pub struct SortieTracks {
    pub passes: Vec<DrapedPass>,
    /// The way to each pass, then the way home.
    transits: Vec<TransitTrack>,
    /// Under the chosen model.
    pub transit_length_m: f64,
    pub(super) usage: SortieUsage,
}

impl SortieTracks {
    pub(super) fn new(passes: Vec<DrapedPass>, context: &SortieContext) -> Result<Self, Finding> {
        let mut transits = Vec::new();
        let mut transit_length_m = 0.0;
        for (from, to) in context.transit_ends(&passes) {
            let track = context.transit.track(&from, &to)?;
            transit_length_m += context.transit.length_m(&from, &to, &track.points);
            transits.push(track);
        }
        let mut usage = SortieUsage::LAUNCH_AND_LANDING;
        for (index, track) in transits.iter().enumerate().rev() {
            if let Some(pass) = passes.get(index) {
                usage =
                    usage.preceded_by(PartUsage::of_pass(pass, context.settings), &context.limits);
            }
            let transit = PartUsage::of_transit(track, context.transit.motion);
            usage = usage.preceded_by(transit, &context.limits);
        }
        Ok(Self {
            passes,
            transits,
            transit_length_m,
            usage,
        })
    }

    pub fn to_sortie(&self, context: &SortieContext) -> Result<Sortie, Finding> {
        // Each track starts where the one before has ended, and the first on the ground.
        let mut waypoints = Vec::new();
        for (index, track) in self.transits.iter().enumerate() {
            for (place, &point) in track.points.iter().enumerate().skip(1) {
                waypoints.push(Waypoint {
                    transit_speed_mps: track.transit_speed_to(place),
                    ..waypoint(point, None, context)?
                });
            }
            if let Some(pass) = self.passes.get(index) {
                for &point in &pass.track[1..] {
                    waypoints.push(waypoint(point, Some(pass.field), context)?);
                }
            }
        }
        // The last point is the ground at home, which the landing reaches.
        waypoints.pop();
        let sprayed_m: f64 = self.passes.iter().map(DrapedPass::length).sum();
        Ok(Sortie {
            waypoints,
            litres: self.usage.litres,
            area_m2: sprayed_m * context.settings.spray.width_m,
            seconds: self.usage.seconds,
        })
    }

    /// The straight parts of its passes.
    pub fn swaths(&self, context: &SortieContext) -> Result<Vec<Swath>, Finding> {
        let mut swaths = Vec::new();
        for pass in &self.passes {
            for pair in pass.corners().windows(2) {
                let from = waypoint(pair[0], None, context)?;
                let to = waypoint(pair[1], None, context)?;
                swaths.push(Swath {
                    field: pass.field,
                    from: from.at,
                    from_altitude: from.altitude,
                    to: to.at,
                    to_altitude: to.altitude,
                });
            }
        }
        Ok(swaths)
    }
}

fn waypoint(
    point: Point3,
    spraying: Option<usize>,
    context: &SortieContext,
) -> Result<Waypoint, Finding> {
    let ground = context.surface.ground(point.at)?;
    let height = context.surface.height_of(point)?;
    let exact = ground
        .raised_by(height)
        .over_home(context.ground_at_home()?);
    let altitude = off_zero(exact);
    Ok(Waypoint {
        at: point.at,
        altitude,
        height: AboveGround(height.0 + altitude.0 - exact.0),
        spraying,
        transit_speed_mps: None,
    })
}

fn off_zero(altitude: AboveHome) -> AboveHome {
    if altitude.0.abs() < OFF_ZERO_M {
        AboveHome(OFF_ZERO_M.copysign(altitude.0))
    } else {
        altitude
    }
}
