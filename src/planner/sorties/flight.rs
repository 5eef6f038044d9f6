//! A sortie as it is flown, down to its waypoints.

use super::Base;
use super::load::{Effort, Load};
use crate::planner::surface::Surface;
use crate::planner::track::{Point3, Run};
use crate::planner::{Sortie, Swath, Waypoint};
use crate::site::{AboveGround, AboveHome, AboveSea, Finding};

/// ArduPilot reads an altitude of zero as "keep the present one", so none comes nearer than this.
const OFF_ZERO_M: f64 = 0.025;

pub struct Flight {
    pub runs: Vec<Run>,
    /// The way to each run, then the way home.
    transfers: Vec<Vec<Point3>>,
    /// Under the chosen cost model.
    pub transfer_length_m: f64,
    pub(super) load: Load,
}

impl Flight {
    pub fn new(runs: Vec<Run>, base: &Base) -> Result<Self, Finding> {
        let (mut transfers, mut transfer_length_m) = (Vec::new(), 0.0);
        for (from, to) in base.links(&runs) {
            let track = base.transfers.fly(&from, &to)?;
            transfer_length_m += base.transfers.length(&from, &to, &track);
            transfers.push(track);
        }
        let mut load = Load::LANDED;
        for (index, track) in transfers.iter().enumerate().rev() {
            let spraying = runs
                .get(index)
                .map(|run| Effort::spraying(run, base.transfers.settings));
            let efforts = spraying
                .into_iter()
                .chain([Effort::transfer(track, base.transfers.motion)]);
            load = efforts.fold(load, |load, effort| load.after(effort, &base.limits));
        }
        Ok(Self {
            runs,
            transfers,
            transfer_length_m,
            load,
        })
    }

    pub fn sortie(&self, base: &Base) -> Result<Sortie, Finding> {
        let mut waypoints = Vec::new();
        for (index, track) in self.transfers.iter().enumerate() {
            let spraying = self
                .runs
                .get(index)
                .into_iter()
                .flat_map(|run| run.track[1..].iter().map(|&fix| (fix, Some(run.field))));
            for (fix, field) in track[1..].iter().map(|&fix| (fix, None)).chain(spraying) {
                waypoints.push(waypoint(fix, field, base)?);
            }
        }
        // The last fix is the ground at home, which the landing reaches.
        waypoints.pop();
        let area_m2 =
            self.runs.iter().map(Run::length).sum::<f64>() * base.transfers.settings.spray.width_m;
        Ok(Sortie {
            waypoints,
            litres: self.load.litres,
            area_m2,
            seconds: self.load.seconds,
        })
    }

    /// The straight stretches of its runs.
    pub fn swaths(&self, base: &Base) -> Result<Vec<Swath>, Finding> {
        let mut swaths = Vec::new();
        for run in &self.runs {
            for pair in run.corners().windows(2) {
                let (from, to) = (
                    waypoint(pair[0], None, base)?,
                    waypoint(pair[1], None, base)?,
                );
                swaths.push(Swath {
                    field: run.field,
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

fn waypoint(fix: Point3, spraying: Option<usize>, base: &Base) -> Result<Waypoint, Finding> {
    let surface = Surface::new(&base.site.terrain, base.transfers.settings);
    let (ground, at_home): (AboveSea, _) =
        (surface.ground(fix.at)?, surface.ground(base.home.fix.at)?);
    let height = AboveGround(fix.z - surface.level(fix.at)?);
    let AboveHome(exact) = ground.raised_by(height).over_home(at_home);
    let altitude = if exact.abs() < OFF_ZERO_M {
        OFF_ZERO_M.copysign(exact)
    } else {
        exact
    };
    Ok(Waypoint {
        at: fix.at,
        altitude: AboveHome(altitude),
        height: AboveGround(height.0 + altitude - exact),
        spraying,
    })
}
