//! Chooses the way for a transit: low inside the fields, or high over everything else.

use geo::buffer::{BufferStyle, LineJoin};
use geo::{Buffer, Coord, Vector2DOps};

use super::airspace::TransitAirspace;
use super::roadmap::Roadmap;
use crate::planner::areas::SiteAreas;
use crate::planner::geometry::{direction, distance, path_length};
use crate::planner::motion::Motion;
use crate::planner::pass::DrapedPass;
use crate::planner::region::Region;
use crate::planner::settings::{PlannerModel, PlannerSettings};
use crate::planner::surface::Surface;
use crate::planner::track::{Point3, SAME_PLACE_M, TrackHeight, track_length};
use crate::site::Finding;

/// The paper counts a line this near the boundary as inside.
const ON_BOUNDARY_M: f64 = 0.001;
/// In growing the fields by that much, corners sharper than this, in radians, are cut off.
const MIN_MITRE_ANGLE: f64 = 0.4;
/// To compare ways, the ground is sampled this often, but no more than so many times on a leg.
const RELIEF_STEP_M: f64 = 10.0;
const MAX_RELIEF_SAMPLES: f64 = 24.0;
/// The search for a low way gives up after so many corners, and the aircraft climbs instead.
const MAX_LOW_CORNERS: usize = 64;
/// The time for a way that cannot be flown. The order avoids it if it can.
const IMPASSABLE_S: f64 = 20_000.0;
/// Times that differ by less than this are the same.
const SAME_TIME_S: f64 = 1e-6;

/// Where a transit starts or ends: one end of a pass, or the ground at home.
#[derive(Debug, Clone, Copy)]
pub struct TransitEndpoint {
    pub point: Point3,
    /// The direction in which the aircraft leaves a pass by this end. Zero at home.
    outward: Coord,
    /// The connected part of the low airspace that it lies in. There is none at home, because
    /// people stand there: it is left and reached at the safe height.
    low_part: Option<usize>,
    /// The same for the airspace at the safe height.
    high_part: Option<usize>,
    is_in_paper_fields: bool,
}

impl TransitEndpoint {
    pub fn can_reach(&self, other: &Self) -> bool {
        self.high_part.is_some() && self.high_part == other.high_part
    }
}

struct TransitWay {
    level: TransitLevel,
    path: Vec<Coord>,
    seconds: f64,
}

enum TransitLevel {
    /// At spray height.
    Low,
    /// Straight up to the safe height, along the path, and straight down.
    High,
}

pub struct TransitPlanner<'a> {
    pub settings: &'a PlannerSettings,
    pub motion: Motion,
    surface: Surface<'a>,
    low: Roadmap,
    high: TransitAirspace,
    /// The fields, if transits are costed as in the paper.
    paper_fields: Option<Region>,
}

impl<'a> TransitPlanner<'a> {
    /// `home` may be left out if it will be in or beside a field.
    pub fn new(areas: &SiteAreas<'a>, home: Option<Coord>) -> Self {
        let settings = areas.settings;
        let surface = Surface::new(&areas.site.terrain, settings);
        let paper_fields = match settings.search.model {
            PlannerModel::Field => None,
            PlannerModel::Paper => {
                let style =
                    BufferStyle::new(ON_BOUNDARY_M).line_join(LineJoin::Miter(MIN_MITRE_ANGLE));
                Some(Region::new(&areas.fields.buffer_with_style(style)))
            }
        };
        Self {
            settings,
            motion: Motion::new(settings),
            surface,
            low: Roadmap::new(&areas.low_airspace(), MAX_LOW_CORNERS),
            high: TransitAirspace::new(areas, surface, home),
            paper_fields,
        }
    }

    pub fn home_endpoint(&self, at: Coord) -> Result<TransitEndpoint, Finding> {
        let z = self.surface.ground_z(at)?;
        Ok(TransitEndpoint {
            low_part: None,
            ..self.endpoint(Point3 { at, z }, Coord::zero())
        })
    }

    pub fn start_of(&self, pass: &DrapedPass) -> TransitEndpoint {
        self.endpoint(
            pass.start(),
            direction(pass.after_start().at, pass.start().at),
        )
    }

    pub fn end_of(&self, pass: &DrapedPass) -> TransitEndpoint {
        self.endpoint(pass.end(), direction(pass.before_end().at, pass.end().at))
    }

    fn endpoint(&self, point: Point3, outward: Coord) -> TransitEndpoint {
        TransitEndpoint {
            point,
            outward,
            low_part: self.low.part_at(point.at),
            high_part: self.high.part_at(point.at),
            is_in_paper_fields: self
                .paper_fields
                .as_ref()
                .is_some_and(|fields| fields.part_at(point.at).is_some()),
        }
    }

    /// Whether no obstacle encloses the endpoint.
    pub fn is_in_the_open(&self, endpoint: &TransitEndpoint) -> bool {
        endpoint.high_part == self.high.open_part
    }

    /// What a transit costs in the searches; never less than the straight distance. The field model
    /// counts its time, as the distance that the aircraft would cover in it at full speed.
    pub fn cost_m(&self, from: &TransitEndpoint, to: &TransitEndpoint) -> f64 {
        if let Some(length_m) = self.paper_length_m(from, to) {
            return length_m;
        }
        let seconds = self
            .quickest(from, to)
            .map_or(IMPASSABLE_S, |way| way.seconds);
        seconds * self.motion.speed_mps
    }

    /// The length that a plan reports for a transit that is flown along `track`.
    pub fn length_m(&self, from: &TransitEndpoint, to: &TransitEndpoint, track: &[Point3]) -> f64 {
        self.paper_length_m(from, to)
            .unwrap_or_else(|| track_length(track))
    }

    /// Under the paper's model: the straight line, and up and down if it leaves the fields.
    fn paper_length_m(&self, from: &TransitEndpoint, to: &TransitEndpoint) -> Option<f64> {
        let fields = self.paper_fields.as_ref()?;
        let is_inside = from.is_in_paper_fields
            && to.is_in_paper_fields
            && !fields.is_crossed(from.point.at, to.point.at);
        let up_and_down_m = if is_inside {
            0.0
        } else {
            2.0 * self.settings.safety.safe_height_m.0
        };
        Some(distance(from.point.at, to.point.at) + up_and_down_m)
    }

    /// The track from one endpoint to the other, both included.
    pub fn track(
        &self,
        from: &TransitEndpoint,
        to: &TransitEndpoint,
    ) -> Result<Vec<Point3>, Finding> {
        let mut track = vec![from.point];
        if distance(from.point.at, to.point.at) >= SAME_PLACE_M {
            track.extend(self.drape_quickest(from, to)?);
        }
        track.push(to.point);
        track.dedup_by(|next, kept| next.distance(*kept) < SAME_PLACE_M);
        Ok(track)
    }

    fn drape_quickest(
        &self,
        from: &TransitEndpoint,
        to: &TransitEndpoint,
    ) -> Result<Vec<Point3>, Finding> {
        let Some(TransitWay { level, path, .. }) = self.quickest(from, to) else {
            return Err(Finding::at(
                to.point.at,
                "no way leads here between the obstacles; lower safety.obstacle_clearance_m or \
                 give their heights in the file",
            ));
        };
        match level {
            TransitLevel::Low => {
                let height = self.settings.spray.height_m;
                self.surface
                    .drape_between(&path, height, from.point.z, to.point.z)
            }
            TransitLevel::High => {
                let height = self.settings.safety.safe_height_m;
                let floor = self.high.floor(&path);
                self.surface
                    .cruise(&path, height, floor, self.motion.max_slope())
            }
        }
    }

    /// Both searches are slow, so each is made only where it can change the answer.
    fn quickest(&self, from: &TransitEndpoint, to: &TransitEndpoint) -> Option<TransitWay> {
        let climb_m = self.settings.safety.safe_height_m.0 - self.settings.spray.height_m.0;
        // No high way beats a straight line, with a stop before and after each change of height.
        let min_high_s = distance(from.point.at, to.point.at) / self.motion.speed_mps
            + 2.0 * self.motion.either_way_s(0.0, climb_m)
            + 4.0 * self.motion.stop_s;
        if let Some(low) = self.low_way(from, to, min_high_s) {
            return Some(low);
        }
        let high = self.high_way(from, to);
        let high_s = high.as_ref().map_or(f64::INFINITY, |way| way.seconds);
        if high_s > min_high_s + SAME_TIME_S {
            self.low_way(from, to, high_s).or(high)
        } else {
            high
        }
    }

    /// The shortest way at spray height, unless it takes longer than `max_s`.
    fn low_way(
        &self,
        from: &TransitEndpoint,
        to: &TransitEndpoint,
        max_s: f64,
    ) -> Option<TransitWay> {
        if from.low_part != to.low_part {
            return None;
        }
        let max_length_m = max_s * self.motion.speed_mps;
        let path = self
            .low
            .path(from.low_part?, from.point.at, to.point.at, max_length_m)?;
        let seconds = self.legs_s(&path) + self.turns_s(from.outward, &path, -to.outward);
        if seconds > max_s {
            return None;
        }
        Some(TransitWay {
            level: TransitLevel::Low,
            path,
            seconds,
        })
    }

    fn high_way(&self, from: &TransitEndpoint, to: &TransitEndpoint) -> Option<TransitWay> {
        if !from.can_reach(to) {
            return None;
        }
        self.high
            .paths(from.high_part?, from.point.at, to.point.at)
            .map(|path| TransitWay {
                level: TransitLevel::High,
                seconds: self.high_way_s(from.point, &path, to.point),
                path,
            })
            .min_by(|a, b| a.seconds.total_cmp(&b.seconds))
    }

    fn high_way_s(&self, from: Point3, path: &[Coord], to: Point3) -> f64 {
        let floor = self.high.floor(path);
        // The path has no direction at its ends, which counts as a stop at each.
        let turns_s = self.turns_s(Coord::zero(), path, Coord::zero());
        self.vertical_s(from, floor) + self.legs_s(path) + turns_s + self.vertical_s(to, floor)
    }

    /// The time between `point` and the safe height over it, or `floor` if that is higher.
    fn vertical_s(&self, point: Point3, floor: TrackHeight) -> f64 {
        let ground = self.surface.ground_z(point.at).unwrap_or(point.z);
        let top = ground
            .raised_by(self.settings.safety.safe_height_m)
            .max(floor);
        self.motion.either_way_s(0.0, top - point.z) + self.motion.stop_s
    }

    /// The time to follow the ground along `path`, without its turns.
    fn legs_s(&self, path: &[Coord]) -> f64 {
        if self.surface.is_level() {
            return path_length(path) / self.motion.speed_mps;
        }
        path.windows(2)
            .map(|leg| self.leg_over_terrain_s(leg[0], leg[1]))
            .sum::<Option<f64>>()
            .unwrap_or(IMPASSABLE_S)
    }

    /// `None` over a gap in the terrain.
    fn leg_over_terrain_s(&self, from: Coord, to: Coord) -> Option<f64> {
        let length_m = distance(from, to);
        let steps = (length_m / RELIEF_STEP_M)
            .ceil()
            .clamp(1.0, MAX_RELIEF_SAMPLES);
        let mut seconds = 0.0;
        let mut before = self.surface.ground_z(from).ok()?;
        for step in 1..=steps as usize {
            let at = from + (to - from) * (step as f64 / steps);
            let ground = self.surface.ground_z(at).ok()?;
            seconds += self.motion.either_way_s(length_m / steps, ground - before);
            before = ground;
        }
        Some(seconds)
    }

    /// The time lost in turning from the direction `arriving`, along `path`, to `leaving`.
    fn turns_s(&self, arriving: Coord, path: &[Coord], leaving: Coord) -> f64 {
        let mut seconds = 0.0;
        let mut before = arriving;
        for leg in path.windows(2) {
            if distance(leg[0], leg[1]) >= SAME_PLACE_M {
                let next = direction(leg[0], leg[1]);
                seconds += self.motion.turn_s(before.dot_product(next));
                before = next;
            }
        }
        seconds + self.motion.turn_s(before.dot_product(leaving))
    }
}
