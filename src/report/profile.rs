//! One sortie from the side: its height against the ground, along the distance flown.

use geo::{Coord, Vector2DOps};
use maud::{Markup, html};

use super::map::round_length;
use super::sortie_colour;
use crate::job::PlannedJob;
use crate::planner::{Sortie, Waypoint};

const PLOT: Coord = Coord { x: 680.0, y: 96.0 };
const GROUND_SAMPLES: f64 = 500.0;

pub fn render(job: &PlannedJob, number: u32, sortie: &Sortie) -> Markup {
    let flight = flight(sortie);
    let length = flight.last().map_or(0.0, |(point, _)| point.x).max(1.0);
    let ground = ground(job, &flight, length / GROUND_SAMPLES);
    let lowest = ground.iter().map(|point| point.y).fold(0.0, f64::min) - 2.0;
    let highest = flight.iter().map(|(point, _)| point.y).fold(0.0, f64::max) + 2.0;
    let (x, y) = (
        |metres: f64| metres / length * PLOT.x,
        |metres: f64| (highest - metres) / (highest - lowest) * PLOT.y,
    );
    let plot = |point: &Coord| format!("{:.1} {:.1} ", x(point.x), y(point.y));
    let wet = flight.windows(2).filter(|leg| leg[1].1.spraying.is_some());
    html! {
        svg.profile role="img" aria-label={ "Heights of sortie " (number) } viewBox=(format!("-42 -6 {} {}", PLOT.x + 60.0, PLOT.y + 24.0)) {
            path.ground d={ "M0 " (PLOT.y) " " (ground.iter().map(plot).collect::<String>()) "V" (PLOT.y) } {}
            @for metres in ticks(lowest, highest, 2.5) {
                path.grid d=(format!("M0 {:.1}H{}", y(metres), PLOT.x)) {}
                text x="-5" y=(format!("{:.1}", y(metres) + 3.0)) text-anchor="end" { (metres) " m" }
            }
            @for metres in ticks(0.0, length, 4.0) {
                text x=(format!("{:.1}", x(metres))) y=(PLOT.y + 13.0) text-anchor="middle" { (metres) " m" }
            }
            path.dry d={ "M" (flight.iter().map(|(point, _)| plot(point)).collect::<String>()) } {}
            path.wet stroke=(sortie_colour(number)) d={ @for leg in wet { "M" (plot(&leg[0].0)) (plot(&leg[1].0)) } } {}
        }
    }
}

/// Each waypoint, with its distance along the sortie as x and its height above home as y.
fn flight(sortie: &Sortie) -> Vec<(Coord, &Waypoint)> {
    let mut points: Vec<(Coord, &Waypoint)> = Vec::new();
    for waypoint in &sortie.waypoints {
        let x = points.last().map_or(0.0, |(point, before)| {
            point.x + (waypoint.at - before.at).magnitude()
        });
        points.push((
            Coord {
                x,
                y: waypoint.altitude.0,
            },
            waypoint,
        ));
    }
    points
}

/// From the terrain itself, so that a hill between two waypoints shows.
fn ground(job: &PlannedJob, flight: &[(Coord, &Waypoint)], step: f64) -> Vec<Coord> {
    let mut ground = vec![Coord::zero()];
    for leg in flight.windows(2) {
        let ((start, from), (end, to)) = (leg[0], leg[1]);
        let pieces = ((end.x - start.x) / step) as u32;
        let between = (1..pieces).filter_map(|piece| {
            let share = f64::from(piece) / f64::from(pieces);
            let height = job
                .site
                .terrain
                .grid()?
                .height_at(from.at + (to.at - from.at) * share)?;
            Some(Coord {
                x: start.x + (end.x - start.x) * share,
                y: height.over_home(job.plan.ground_at_home).0,
            })
        });
        ground.extend(between.chain([Coord {
            x: end.x,
            y: to.altitude.0 - to.height.0,
        }]));
    }
    ground
}

fn ticks(from: f64, to: f64, fewest: f64) -> impl Iterator<Item = f64> {
    let step = round_length((to - from) / fewest).max(1.0);
    ((from / step).ceil() as i32..=(to / step).floor() as i32)
        .map(move |tick| f64::from(tick) * step)
}
