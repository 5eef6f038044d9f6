//! Drapes lines on the terrain, with as few waypoints as the height tolerance allows.

use geo::Coord;

use super::geometry::distance;
use super::track::Point3;
use super::{PlannerSettings, TerrainFollowing};
use crate::site::{AboveGround, AboveSea, Finding, Terrain};

/// Ground is sampled more closely until it is this straight between samples.
const STRAIGHT_M: f64 = 0.008;
const CLOSEST_SAMPLES_M: f64 = 0.02;
/// The part of the tolerance kept back for sampling, rounding, and moving an altitude off zero.
const KEPT_BACK_M: f64 = 0.06;
/// How far over the safe height a transfer may fly to save waypoints.
const CRUISE_HEADROOM_M: f64 = 5.0;

#[derive(Clone, Copy)]
pub struct Surface<'a> {
    terrain: &'a Terrain,
    /// The spacing of samples, or `None` if the waypoints need not follow the ground.
    step_m: Option<f64>,
    tolerance_m: f64,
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

    /// The terrain, whatever follows it.
    pub fn actual(terrain: &'a Terrain, settings: &PlannerSettings) -> Self {
        let step_m = terrain
            .grid()
            .map(|grid| (grid.cell_size_m().0 / 2.0).clamp(0.1, 5.0));
        Self {
            terrain,
            step_m,
            tolerance_m: settings.safety.height_tolerance_m - KEPT_BACK_M,
        }
    }

    pub fn is_level(self) -> bool {
        self.step_m.is_none()
    }

    pub fn ground(self, at: Coord) -> Result<AboveSea, Finding> {
        self.terrain.height_at(at).ok_or_else(|| {
            Finding::at(at, "the terrain has no height under the route; give a terrain file that covers the fields, home and the way between")
        })
    }

    /// The ground in the datum of [`Fix::z`].
    pub fn level(self, at: Coord) -> Result<f64, Finding> {
        if self.is_level() {
            Ok(0.0)
        } else {
            Ok(self.ground(at)?.0)
        }
    }

    /// Follows `path` at `height`.
    pub fn drape(self, path: &[Coord], height: AboveGround) -> Result<Vec<Point3>, Finding> {
        Ok(thinned(
            &self.section(path, height)?,
            self.tolerance_m,
            self.tolerance_m,
        ))
    }

    /// The same from and to given altitudes, which must be within the tolerance.
    pub fn drape_between(
        self,
        path: &[Coord],
        height: AboveGround,
        ends: [f64; 2],
    ) -> Result<Vec<Point3>, Finding> {
        let mut samples = self.section(path, height)?;
        let last = samples.len() - 1;
        [samples[0].fix.z, samples[last].fix.z] = ends;
        Ok(thinned(&samples, self.tolerance_m, self.tolerance_m))
    }

    /// Follows `path` at `height` or more and no lower than `floor`. It starts each climb early
    /// enough to rise no more than `steepest` per metre.
    pub fn cruise(
        self,
        path: &[Coord],
        height: AboveGround,
        floor: f64,
        steepest: f64,
    ) -> Result<Vec<Point3>, Finding> {
        let mut samples = self.section(path, height)?;
        let onwards = (1..samples.len()).map(|index| (index - 1, index));
        for (from, to) in onwards
            .clone()
            .chain(onwards.rev().map(|(before, after)| (after, before)))
        {
            let least =
                samples[from].fix.z - steepest * (samples[to].along - samples[from].along).abs();
            samples[to].fix.z = samples[to].fix.z.max(least).max(floor + self.tolerance_m);
        }
        Ok(thinned(&samples, self.tolerance_m, CRUISE_HEADROOM_M))
    }

    fn section(self, path: &[Coord], height: AboveGround) -> Result<Vec<Sample>, Finding> {
        let sample = |at, along| {
            Ok(Sample {
                fix: Point3 {
                    at,
                    z: self.level(at)? + height.0,
                },
                along,
                corner: false,
            })
        };
        let mut last = Sample {
            corner: true,
            ..sample(path[0], 0.0)?
        };
        let mut samples = vec![last];
        for leg in path.windows(2) {
            let (start, length) = (last.along, distance(leg[0], leg[1]));
            let steps = self
                .step_m
                .map_or(1.0, |step| (length / step).ceil().max(1.0));
            for step in 1..=steps as usize {
                let share = step as f64 / steps;
                let corner = share == 1.0;
                let at = if corner {
                    leg[1]
                } else {
                    leg[0] + (leg[1] - leg[0]) * share
                };
                let next = Sample {
                    corner,
                    ..sample(at, start + length * share)?
                };
                if !self.is_level() {
                    fill_in(last, next, &sample, &mut samples)?;
                }
                samples.push(next);
                last = next;
            }
        }
        Ok(samples)
    }
}

#[derive(Clone, Copy)]
struct Sample {
    fix: Point3,
    along: f64,
    /// A turn of the path, where a waypoint must stand.
    corner: bool,
}

/// Adds samples between two wherever the ground bends.
fn fill_in(
    from: Sample,
    to: Sample,
    sample: &impl Fn(Coord, f64) -> Result<Sample, Finding>,
    samples: &mut Vec<Sample>,
) -> Result<(), Finding> {
    let straight = from.fix.towards(to.fix, 0.5);
    let middle = sample(straight.at, from.along.midpoint(to.along))?;
    if (middle.fix.z - straight.z).abs() > STRAIGHT_M && to.along - from.along > CLOSEST_SAMPLES_M {
        fill_in(from, middle, sample, samples)?;
        samples.push(middle);
        fill_in(middle, to, sample, samples)?;
    }
    Ok(())
}

/// Keeps the corners, and enough other samples to pass no more than `below` or `above` the rest.
fn thinned(samples: &[Sample], below: f64, above: f64) -> Vec<Point3> {
    let (mut kept, mut anchor) = (vec![samples[0].fix], 0);
    while anchor + 1 < samples.len() {
        let from = samples[anchor];
        let (mut least, mut most, mut furthest) = (f64::MIN, f64::MAX, anchor + 1);
        for (index, sample) in samples.iter().enumerate().skip(anchor + 1) {
            let (run, rise) = (sample.along - from.along, sample.fix.z - from.fix.z);
            if (least..=most).contains(&(rise / run)) {
                furthest = index;
            }
            (least, most) = (
                least.max((rise - below) / run),
                most.min((rise + above) / run),
            );
            if sample.corner || least > most {
                break;
            }
        }
        anchor = furthest;
        kept.push(samples[anchor].fix);
    }
    kept
}
