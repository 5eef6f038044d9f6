//! The rules that every leg must keep.

use geo::line_intersection::{LineIntersection, line_intersection};
use geo::{
    BoundingRect, Coord, CoordsIter, Distance, Euclidean, Intersects, Line, Point, Polygon, Rect,
    Vector2DOps,
};

use super::Fault;
use super::leg::Leg;
use super::map::Map;
use crate::planner::{Plan, Sortie};

/// How far beyond a boundary the aircraft may be when it is below the safe height.
const STRAY_M: f64 = 0.45;
/// Heights are sampled this often over terrain, and this often where only a short stretch matters.
const STEP_M: f64 = 0.4;
const FINE_STEP_M: f64 = 0.1;
/// Allows for floating point, and nothing more.
const EXACT_M: f64 = 1e-3;
const MIN_ALTITUDE_M: f64 = 0.02;
/// The band is placed every so many radians round a turn.
const TURN_STEP: f64 = 0.1;

fn require(holds: bool, at: Coord, problem: impl FnOnce() -> String) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err((at, problem())) }
}

/// The waypoints on their own: where they start and end, and that their numbers agree.
pub fn shape(sortie: &Sortie, plan: &Plan, map: &Map) -> Result<(), Fault> {
    let (first, last) = (sortie.waypoints.first(), sortie.waypoints.last());
    let is_over_home = |at: Coord| (at - plan.home).magnitude() < EXACT_M;
    let is_closed = first
        .zip(last)
        .is_some_and(|(first, last)| is_over_home(first.at) && is_over_home(last.at));
    require(is_closed, plan.home, || {
        "does not start and end over home".into()
    })?;
    require(
        first.is_some_and(|first| first.spraying.is_none()),
        plan.home,
        || "has the pump on at take-off".into(),
    )?;
    require(
        sortie
            .waypoints
            .iter()
            .any(|waypoint| waypoint.spraying.is_some()),
        plan.home,
        || "sprays nothing".into(),
    )?;
    let at_home = map.site.terrain.height_at(plan.home);
    require(at_home == Some(plan.ground_at_home), plan.home, || {
        "counts its altitudes from the wrong ground".into()
    })?;
    sortie.waypoints.iter().try_for_each(|waypoint| {
        let (at, altitude) = (waypoint.at, waypoint.altitude);
        require(at.is_finite() && altitude.0.is_finite(), plan.home, || {
            "has a waypoint that is not a number".into()
        })?;
        require(altitude.0.abs() > MIN_ALTITUDE_M, at, || {
            "has an altitude of 0, which ArduPilot ignores".into()
        })?;
        let height = map
            .site
            .terrain
            .height_at(at)
            .map(|ground| altitude.over_sea(plan.ground_at_home).over_ground(ground));
        let agrees = height.is_none_or(|height| (height.0 - waypoint.height.0).abs() < EXACT_M);
        require(agrees, at, || {
            "has a waypoint whose height and altitude disagree".into()
        })
    })
}

/// Spray height while spraying, no lower at any time, and the safe height outside the fields.
pub fn heights(leg: &Leg, map: &Map) -> Result<(), Fault> {
    let (height, tolerance) = (
        map.settings.spray.height_m.0,
        map.settings.safety.height_tolerance_m + EXACT_M,
    );
    let safe = map.settings.safety.safe_height_m.0 - tolerance;
    let mut lowest = f64::MAX;
    for sample in leg.samples(
        0.0,
        1.0,
        map.site.terrain.grid().map_or(f64::MAX, |_| STEP_M),
    ) {
        let sample = sample?;
        let above = sample.above_ground;
        require(above >= height - tolerance, sample.at, || {
            format!("comes down to {above:.2} m over the ground")
        })?;
        require(
            leg.spraying.is_none() || above <= height + tolerance,
            sample.at,
            || format!("sprays from {above:.2} m"),
        )?;
        lowest = lowest.min(above);
    }
    if lowest >= safe {
        return Ok(());
    }
    let fields: Vec<&Polygon> = map
        .fields
        .near(leg.line.bounding_rect(), 0.0)
        .copied()
        .collect();
    stray_samples(leg, &fields, None, map, |at, above| {
        require(above >= safe, at, || {
            format!("flies at {above:.1} m outside the fields, below the safe height")
        })
    })
}

/// Calls `judge` with each place, and the height there, at which the leg is well outside `fields`.
/// With `only`, boundaries of other fields do not count.
fn stray_samples(
    leg: &Leg,
    fields: &[&Polygon],
    only: Option<usize>,
    map: &Map,
    judge: impl Fn(Coord, f64) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let boundaries = |rect, reach| {
        map.boundaries
            .near(rect, reach)
            .filter(|(_, field)| only.is_none_or(|only| only == *field))
            .map(|(edge, _)| edge)
    };
    let share =
        |point: Coord| (point - leg.line.start).magnitude() / leg.length.max(f64::MIN_POSITIVE);
    let mut shares = vec![0.0, 1.0];
    for crossing in boundaries(leg.line.bounding_rect(), 0.0)
        .filter_map(|edge| line_intersection(*edge, leg.line))
    {
        match crossing {
            LineIntersection::SinglePoint { intersection, .. } => shares.push(share(intersection)),
            LineIntersection::Collinear { intersection } => {
                shares.extend([intersection.start, intersection.end].map(share))
            }
        }
    }
    shares.sort_by(f64::total_cmp);
    let is_outside = |pair: &&[f64]| {
        !fields
            .iter()
            .any(|field| field.intersects(&leg.point(pair[0].midpoint(pair[1]))))
    };
    for sample in shares
        .windows(2)
        .filter(is_outside)
        .flat_map(|pair| leg.samples(pair[0], pair[1], FINE_STEP_M))
    {
        let sample = sample?;
        let mut near = boundaries(Rect::new(sample.at, sample.at), STRAY_M);
        if !near.any(|edge| Euclidean.distance(&Point(sample.at), edge) <= STRAY_M) {
            judge(sample.at, sample.above_ground)?;
        }
    }
    Ok(())
}

/// The clearance from every obstacle: beside it, or above it if its height is known.
pub fn clearance(leg: &Leg, map: &Map) -> Result<(), Fault> {
    let clearance = map.settings.clearance_m();
    for (outline, height) in map.obstacles.near(leg.line.bounding_rect(), clearance) {
        let is_too_near = |gap: f64| gap < clearance || gap == 0.0;
        if !is_too_near(Euclidean.distance(&leg.line, outline)) {
            continue;
        }
        let place = outline
            .exterior()
            .coords_iter()
            .next()
            .unwrap_or(leg.line.start);
        let height = height.ok_or_else(|| {
            (
                place,
                "passes over an obstacle or hole, or within its clearance".to_owned(),
            )
        })?;
        let grounds = outline
            .coords_iter()
            .filter_map(|corner| map.site.terrain.height_at(corner));
        let top = grounds.map(|ground| ground.0).fold(f64::MIN, f64::max) + height.0;
        for sample in leg.samples(0.0, 1.0, STEP_M) {
            let sample = sample?;
            let is_above = sample.above_sea >= top + clearance && sample.above_ground >= height.0;
            let is_clear = is_above || !is_too_near(Euclidean.distance(&Point(sample.at), outline));
            require(is_clear, sample.at, || {
                format!("passes too low over an obstacle {} m tall", height.0)
            })?;
        }
    }
    Ok(())
}

/// The pump is on only while moving over its field, and wets neither a no-spray zone nor the margin.
pub fn spray(leg: &Leg, next: Option<&Leg>, map: &Map) -> Result<(), Fault> {
    let Some(index) = leg.spraying else {
        return Ok(());
    };
    let (spray, at) = (&map.settings.spray, leg.line.start);
    let field = map
        .site
        .fields
        .get(index)
        .ok_or_else(|| (at, "sprays a field that the site lacks".to_owned()))?;
    require(leg.length > EXACT_M, at, || {
        "has the pump on while hovering".into()
    })?;
    stray_samples(leg, &[&field.outline], Some(index), map, |at, _| {
        Err((
            at,
            format!("has the pump on outside the field \"{}\"", field.name),
        ))
    })?;

    let half = spray.width_m / 2.0;
    let side = leg.line.delta().left() * (half / leg.length);
    let Line { start, end } = leg.line;
    let mut wet = vec![Polygon::new(
        vec![start - side, end - side, end + side, start + side].into(),
        Vec::new(),
    )];
    if let Some(next) = next.filter(|next| next.spraying.is_some()) {
        wet.extend(swing(end, side, leg.line.delta(), next.line.delta()));
    }
    for zone in map
        .no_spray
        .near(leg.line.bounding_rect(), half + spray.no_spray_buffer_m)
    {
        let gap = wet
            .iter()
            .map(|band| Euclidean.distance(band, *zone))
            .fold(f64::MAX, f64::min);
        require(gap > 0.0 && gap >= spray.no_spray_buffer_m, at, || {
            "wets a no-spray zone or its buffer".into()
        })?;
    }
    let margin = spray.margin_m - EXACT_M;
    let mut edges = map
        .boundaries
        .near(leg.line.bounding_rect(), half + margin)
        .filter(|(_, field)| *field == index);
    let wets_margin = margin > 0.0
        && edges.any(|(edge, _)| {
            wet.iter()
                .any(|band| Euclidean.distance(edge, band) < margin)
        });
    require(!wets_margin, at, || {
        format!("wets the margin of the field \"{}\"", field.name)
    })
}

/// What the outer tip of the band sweeps as the aircraft turns at `corner`.
fn swing(corner: Coord, left: Coord, from: Coord, to: Coord) -> Option<Polygon> {
    let angle = from.wedge_product(to).atan2(from.dot_product(to));
    let (tip, steps) = (left * -angle.signum(), (angle.abs() / TURN_STEP).ceil());
    let arc = (0..=steps as usize)
        .map(|step| angle * step as f64 / steps)
        .map(|a| corner + tip * a.cos() + tip.left() * a.sin());
    (angle.abs() > EXACT_M).then(|| Polygon::new(arc.chain([corner]).collect(), Vec::new()))
}
