//! Flight with the pump off: the way that it takes, and its price under each cost model.

mod roadmap;
mod sky;

use geo::buffer::{BufferStyle, LineJoin};
use geo::{Buffer, Coord, Vector2DOps};

use super::areas::SiteAreas;
use super::geometry::{direction, distance, path_length};
use super::motion::Motion;
use super::region::Region;
use super::surface::Surface;
use super::track::{Point3, Run, track_length};
use super::{PlannerModel, PlannerSettings};
use crate::site::Finding;
use roadmap::Roadmap;
use sky::Sky;

/// The paper counts a line this near the boundary as inside.
const ON_BOUNDARY_M: f64 = 0.001;
/// Points nearer than this need no flight between them.
const SAME_PLACE_M: f64 = 1e-6;
/// To compare ways, the ground is sampled this often, but no more than so many times on a leg.
const RELIEF_STEP_M: f64 = 10.0;
const RELIEF_SAMPLES: f64 = 24.0;
/// The search for a low way gives up after so many corners, and the aircraft climbs instead.
const MAX_LOW_CORNERS: usize = 64;
/// The price of a way that cannot be flown. The order avoids it if it can.
const IMPASSABLE_S: f64 = 20_000.0;

/// Where a transfer starts or ends: one end of a run, or the ground at home.
#[derive(Debug, Clone, Copy)]
pub struct Port {
    pub fix: Point3,
    /// The direction in which a run leaves by this end. Zero at home.
    outward: Coord,
    /// `None` at home, because people stand there: it is left and reached at the safe height.
    low_part: Option<usize>,
    sky_part: Option<usize>,
    in_paper_fields: bool,
}

impl Port {
    pub fn can_reach(&self, other: &Self) -> bool {
        self.sky_part.is_some() && self.sky_part == other.sky_part
    }
}

enum Way {
    Low(Vec<Coord>),
    /// Straight up to the safe height, along the path, and straight down.
    High(Vec<Coord>),
}

pub struct Transfers<'a> {
    pub settings: &'a PlannerSettings,
    pub motion: Motion,
    surface: Surface<'a>,
    low: Roadmap,
    sky: Sky,
    /// The fields, if transfers are priced as in the paper.
    paper_fields: Option<Region>,
}

impl<'a> Transfers<'a> {
    /// `home` may be left out if it will be in or beside a field.
    pub fn new(ground: &SiteAreas<'a>, home: Option<Coord>) -> Self {
        let settings = ground.settings;
        let surface = Surface::new(&ground.site.terrain, settings);
        let paper_fields = (settings.search.model == PlannerModel::Paper).then(|| {
            let style = BufferStyle::new(ON_BOUNDARY_M).line_join(LineJoin::Miter(0.4));
            Region::new(&ground.fields.buffer_with_style(style))
        });
        Self {
            settings,
            motion: Motion::new(settings),
            surface,
            low: Roadmap::new(&ground.low_airspace(), MAX_LOW_CORNERS),
            sky: Sky::new(ground, surface, home),
            paper_fields,
        }
    }

    pub fn home_port(&self, at: Coord) -> Result<Port, Finding> {
        Ok(Port {
            low_part: None,
            ..self.port(
                Point3 {
                    at,
                    z: self.surface.level(at)?,
                },
                at,
            )
        })
    }

    /// Whether no obstacle encloses the port.
    pub fn is_in_the_open(&self, port: &Port) -> bool {
        port.sky_part == self.sky.open_part
    }

    /// The run's start and end.
    pub fn ports(&self, run: &Run) -> [Port; 2] {
        [
            self.port(run.start(), run.track[1].at),
            self.port(run.end(), run.track[run.track.len() - 2].at),
        ]
    }

    fn port(&self, fix: Point3, inner: Coord) -> Port {
        Port {
            fix,
            outward: direction(inner, fix.at),
            low_part: self.low.part_at(fix.at),
            sky_part: self.sky.part_at(fix.at),
            in_paper_fields: self
                .paper_fields
                .as_ref()
                .is_some_and(|fields| fields.part_at(fix.at).is_some()),
        }
    }

    /// What the search pays for a transfer, in metres; never less than the straight distance.
    /// The field model pays for time, as the distance that it would cover at full speed.
    pub fn price(&self, from: &Port, to: &Port) -> f64 {
        self.paper_price(from, to).unwrap_or_else(|| {
            self.quickest(from, to).map_or(IMPASSABLE_S, |(_, s)| s) * self.motion.speed_mps
        })
    }

    /// The length that a plan reports for a transfer that is flown along `track`.
    pub fn length(&self, from: &Port, to: &Port, track: &[Point3]) -> f64 {
        self.paper_price(from, to)
            .unwrap_or_else(|| track_length(track))
    }

    fn paper_price(&self, from: &Port, to: &Port) -> Option<f64> {
        let fields = self.paper_fields.as_ref()?;
        let inside = from.in_paper_fields
            && to.in_paper_fields
            && !fields.is_crossed(from.fix.at, to.fix.at);
        let climb = if inside {
            0.0
        } else {
            2.0 * self.settings.safety.safe_height_m.0
        };
        Some(distance(from.fix.at, to.fix.at) + climb)
    }

    /// The track from one port to the other, both included.
    pub fn fly(&self, from: &Port, to: &Port) -> Result<Vec<Point3>, Finding> {
        let PlannerSettings { spray, safety, .. } = self.settings;
        let between = match self.quickest(from, to) {
            _ if distance(from.fix.at, to.fix.at) < SAME_PLACE_M => Vec::new(),
            Some((Way::Low(path), _)) => {
                self.surface
                    .drape_between(&path, spray.height_m, [from.fix.z, to.fix.z])?
            }
            Some((Way::High(path), _)) => self.surface.cruise(
                &path,
                safety.safe_height_m,
                self.sky.floor(&path),
                self.motion.max_slope(),
            )?,
            None => {
                let message = "no way leads here between the obstacles; lower safety.obstacle_clearance_m or state their heights";
                return Err(Finding::at(to.fix.at, message));
            }
        };
        let mut track: Vec<Point3> = [from.fix]
            .into_iter()
            .chain(between)
            .chain([to.fix])
            .collect();
        track.dedup_by(|next, kept| next.distance(*kept) < SAME_PLACE_M);
        Ok(track)
    }

    /// The quicker way and its seconds.
    fn quickest(&self, from: &Port, to: &Port) -> Option<(Way, f64)> {
        let (a, b) = (from.fix.at, to.fix.at);
        let climb = self.settings.safety.safe_height_m.0 - self.settings.spray.height_m.0;
        let least_high_s = distance(a, b) / self.motion.speed_mps
            + 2.0 * self.motion.either_way_s(0.0, climb)
            + 4.0 * self.motion.stop_s;
        let low = |most_s: f64| {
            let part = from.low_part.filter(|_| from.low_part == to.low_part)?;
            let path = self.low.path(part, a, b, most_s * self.motion.speed_mps)?;
            let seconds = self.relief_s(&path) + self.turns_s(from.outward, &path, -to.outward);
            (seconds <= most_s).then_some((Way::Low(path), seconds))
        };
        low(least_high_s).or_else(|| {
            let high = self.quickest_high(from, to);
            let high_s = high.as_ref().map_or(f64::INFINITY, |(_, seconds)| *seconds);
            (high_s > least_high_s + 1e-6)
                .then(|| low(high_s))
                .flatten()
                .or(high)
        })
    }

    fn quickest_high(&self, from: &Port, to: &Port) -> Option<(Way, f64)> {
        let part = from.sky_part.filter(|_| from.can_reach(to))?;
        let timed = self.sky.paths(part, from.fix.at, to.fix.at).map(|path| {
            let floor = self.sky.floor(&path);
            let climb_s = |Point3 { at, z }: Point3| {
                let safe =
                    self.surface.level(at).unwrap_or(z) + self.settings.safety.safe_height_m.0;
                self.motion.either_way_s(0.0, safe.max(floor) - z) + self.motion.stop_s
            };
            let turns = self.turns_s(Coord::zero(), &path, Coord::zero());
            let seconds = climb_s(from.fix) + self.relief_s(&path) + turns + climb_s(to.fix);
            (Way::High(path), seconds)
        });
        timed.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The time to follow the ground along `path`.
    fn relief_s(&self, path: &[Coord]) -> f64 {
        if self.surface.is_level() {
            return path_length(path) / self.motion.speed_mps;
        }
        let leg_s = |leg: &[Coord]| {
            let length = distance(leg[0], leg[1]);
            let steps = (length / RELIEF_STEP_M).ceil().clamp(1.0, RELIEF_SAMPLES);
            let (mut seconds, mut before) = (0.0, self.surface.level(leg[0]).ok()?);
            for step in 1..=steps as usize {
                let level = self
                    .surface
                    .level(leg[0] + (leg[1] - leg[0]) * (step as f64 / steps))
                    .ok()?;
                seconds += self.motion.either_way_s(length / steps, level - before);
                before = level;
            }
            Some(seconds)
        };
        path.windows(2)
            .map(leg_s)
            .sum::<Option<f64>>()
            .unwrap_or(IMPASSABLE_S)
    }

    fn turns_s(&self, arriving: Coord, path: &[Coord], leaving: Coord) -> f64 {
        let legs = path
            .windows(2)
            .filter(|leg| distance(leg[0], leg[1]) >= SAME_PLACE_M);
        let (mut seconds, mut before) = (0.0, arriving);
        for next in legs.map(|leg| direction(leg[0], leg[1])).chain([leaving]) {
            seconds += self.motion.turn_s(before.dot_product(next));
            before = next;
        }
        seconds
    }
}
