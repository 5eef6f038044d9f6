//! Chooses the way for a transit: low inside the fields, or high over everything else.
//!
//! Only a high way is ever flown at the transit speed. It begins and ends with a halt, to climb and
//! to descend, so the aircraft has braked before any pass.

use geo::buffer::{BufferStyle, LineJoin};
use geo::{Buffer, Coord};

use super::airspace::TransitAirspace;
use super::high::{HighRouter, IMPASSABLE_S, TimedPath};
use super::roadmap::{NoPath, Roadmap};
use super::track::TransitTrack;
use crate::planner::areas::SiteAreas;
use crate::planner::geometry::{direction, distance};
use crate::planner::motion::Motion;
use crate::planner::pass::DrapedPass;
use crate::planner::region::Region;
use crate::planner::settings::{PlannerModel, PlannerSettings};
use crate::planner::surface::Surface;
use crate::planner::track::{Point3, SAME_PLACE_M, track_length};
use crate::site::Finding;

/// The paper counts a line this near the boundary as inside.
const ON_BOUNDARY_M: f64 = 0.001;
/// In growing the fields by that much, corners sharper than this, in radians, are cut off.
const MIN_MITRE_ANGLE: f64 = 0.4;
/// The search for a low way gives up after so many corners, and the aircraft climbs instead.
const MAX_LOW_CORNERS: usize = 64;
/// Times that differ by less than this are the same.
const SAME_TIME_S: f64 = 1e-6;
/// A transit that the transit speed would shorten by less is not worth its mission items.
const MIN_FAST_SAVING_S: f64 = 2.0;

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
    /// The same for fast transits. There is none just outside an obstacle's clearance.
    fast_part: Option<usize>,
    is_in_paper_fields: bool,
}

impl TransitEndpoint {
    pub fn can_reach(&self, other: &Self) -> bool {
        shared_part(self.high_part, other.high_part).is_some()
    }
}

struct TransitWay {
    level: TransitLevel,
    route: TimedPath,
}

enum TransitLevel {
    /// At spray height.
    Low,
    High,
    /// High, and at the transit speed.
    Fast,
}

pub struct TransitPlanner<'a> {
    pub settings: &'a PlannerSettings,
    pub motion: Motion,
    surface: Surface<'a>,
    low: Roadmap,
    high: HighRouter<'a>,
    /// If the transit speed is above the spray speed.
    fast: Option<HighRouter<'a>>,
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
            high: HighRouter::new(
                TransitAirspace::new(areas, surface, home),
                settings.spray.speed_mps,
                areas,
            ),
            fast: settings.fast_transit_mps().map(|speed_mps| {
                let airspace = TransitAirspace::for_fast_transits(areas, surface, home);
                HighRouter::new(airspace, speed_mps, areas)
            }),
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
            high_part: self.high.airspace.part_at(point.at),
            fast_part: self
                .fast
                .as_ref()
                .and_then(|fast| fast.airspace.part_at(point.at)),
            is_in_paper_fields: self
                .paper_fields
                .as_ref()
                .is_some_and(|fields| fields.part_at(point.at).is_some()),
        }
    }

    /// Whether no obstacle encloses the endpoint.
    pub fn is_in_the_open(&self, endpoint: &TransitEndpoint) -> bool {
        endpoint.high_part == self.high.airspace.open_part
    }

    /// No transit costs less than this for each metre between its ends.
    pub fn min_cost_per_metre(&self) -> f64 {
        match &self.fast {
            Some(fast) => self.motion.speed_mps / fast.motion.speed_mps,
            None => 1.0,
        }
    }

    /// What a transit costs in the searches. The field model counts its time, as the distance that
    /// the aircraft would cover in it at the spray speed.
    pub fn cost_m(&self, from: &TransitEndpoint, to: &TransitEndpoint) -> f64 {
        if let Some(length_m) = self.paper_length_m(from, to) {
            return length_m;
        }
        let seconds = self
            .quickest(from, to)
            .map_or(IMPASSABLE_S, |way| way.route.seconds);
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

    pub fn track(
        &self,
        from: &TransitEndpoint,
        to: &TransitEndpoint,
    ) -> Result<TransitTrack, Finding> {
        let mut points = vec![from.point];
        let mut fast = None;
        if distance(from.point.at, to.point.at) >= SAME_PLACE_M {
            let draped = self.drape_quickest(from, to)?;
            points.extend(draped.points);
            fast = draped.fast;
        }
        points.push(to.point);
        points.dedup_by(|next, kept| next.distance(*kept) < SAME_PLACE_M);
        Ok(TransitTrack { points, fast })
    }

    fn drape_quickest(
        &self,
        from: &TransitEndpoint,
        to: &TransitEndpoint,
    ) -> Result<TransitTrack, Finding> {
        let Some(TransitWay { level, route }) = self.quickest(from, to) else {
            return Err(Finding::at(
                to.point.at,
                "no way leads here between the obstacles; lower safety.obstacle_clearance_m or \
                 give their heights in the file",
            ));
        };
        let mut track = TransitTrack {
            points: Vec::new(),
            fast: None,
        };
        match (level, &self.fast) {
            (TransitLevel::Low, _) => {
                let height = self.settings.spray.height_m;
                track.points =
                    self.surface
                        .drape_between(&route.path, height, from.point.z, to.point.z)?;
            }
            (TransitLevel::Fast, Some(fast)) => {
                track.points = fast.drape(&route.path)?;
                track.fast = Some(fast.motion);
            }
            _ => track.points = self.high.drape(&route.path)?,
        }
        Ok(track)
    }

    /// The searches are slow, so each is made only where it can change the answer.
    fn quickest(&self, from: &TransitEndpoint, to: &TransitEndpoint) -> Option<TransitWay> {
        let straight_m = distance(from.point.at, to.point.at);
        let mut min_high_s = self.high.min_s(straight_m);
        if let Some(fast) = &self.fast {
            min_high_s = min_high_s.min(fast.min_s(straight_m));
        }
        let mut low = self.low_way(from, to, min_high_s);
        if low
            .as_ref()
            .is_ok_and(|way| way.route.seconds <= min_high_s)
        {
            return low.ok();
        }
        let high = self.high_or_fast_way(from, to);
        let high_s = high.as_ref().map_or(f64::INFINITY, |way| way.route.seconds);
        if high_s <= min_high_s + SAME_TIME_S {
            return high;
        }
        if matches!(low, Err(NoPath::TooLong)) {
            low = self.low_way(from, to, high_s);
        }
        low.ok().filter(|way| way.route.seconds <= high_s).or(high)
    }

    /// The shortest way at spray height, unless it is too long to take only `max_s`.
    fn low_way(
        &self,
        from: &TransitEndpoint,
        to: &TransitEndpoint,
        max_s: f64,
    ) -> Result<TransitWay, NoPath> {
        let part = shared_part(from.low_part, to.low_part).ok_or(NoPath::AtAnyLength)?;
        let max_length_m = max_s * self.motion.speed_mps;
        let path = self
            .low
            .path(part, from.point.at, to.point.at, max_length_m)?;
        let legs_s = self.motion.legs_s(&path, self.surface);
        let turns_s = self.motion.turns_s(from.outward, &path, -to.outward);
        let seconds = legs_s.unwrap_or(IMPASSABLE_S) + turns_s;
        Ok(TransitWay {
            level: TransitLevel::Low,
            route: TimedPath { path, seconds },
        })
    }

    fn high_or_fast_way(&self, from: &TransitEndpoint, to: &TransitEndpoint) -> Option<TransitWay> {
        let Some(fast) = self.fast_way(from, to) else {
            return self.high_way(from, to);
        };
        let to_beat_s = fast.route.seconds + MIN_FAST_SAVING_S;
        if self.high.min_s(distance(from.point.at, to.point.at)) >= to_beat_s {
            return Some(fast);
        }
        match self.high_way(from, to) {
            Some(high) if high.route.seconds < to_beat_s => Some(high),
            _ => Some(fast),
        }
    }

    fn high_way(&self, from: &TransitEndpoint, to: &TransitEndpoint) -> Option<TransitWay> {
        let part = shared_part(from.high_part, to.high_part)?;
        Some(TransitWay {
            level: TransitLevel::High,
            route: self.high.quickest(part, from.point, to.point)?,
        })
    }

    fn fast_way(&self, from: &TransitEndpoint, to: &TransitEndpoint) -> Option<TransitWay> {
        let part = shared_part(from.fast_part, to.fast_part)?;
        Some(TransitWay {
            level: TransitLevel::Fast,
            route: self.fast.as_ref()?.quickest(part, from.point, to.point)?,
        })
    }
}

/// The part of an airspace that two endpoints both lie in.
fn shared_part(one: Option<usize>, other: Option<usize>) -> Option<usize> {
    if one == other { one } else { None }
}
