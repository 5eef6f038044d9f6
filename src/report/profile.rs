//! One sortie from the side: its height against the ground, along the distance flown.

use geo::{Coord, Vector2DOps};
use maud::{Markup, html};

use super::markup::sortie_colour;
use super::numbers::round_length;
use crate::job::PlannedJob;
use crate::planner::{Sortie, Waypoint};
use crate::site::AboveHome;

/// In SVG units, without the labels.
const PLOT_WIDTH: f64 = 680.0;
const PLOT_HEIGHT: f64 = 96.0;
const GROUND_SAMPLES: f64 = 500.0;
/// Room above the highest point and below the lowest.
const MARGIN_M: f64 = 2.0;
const MIN_HEIGHT_TICKS: f64 = 2.5;
const MIN_DISTANCE_TICKS: f64 = 4.0;

#[derive(Clone, Copy)]
struct ProfilePoint {
    /// Over the ground, from the start of the sortie.
    distance_m: f64,
    altitude: AboveHome,
}

/// Turns metres into SVG units.
struct ProfileScale {
    length_m: f64,
    lowest_m: f64,
    highest_m: f64,
}

impl ProfileScale {
    fn x(&self, distance_m: f64) -> f64 {
        distance_m / self.length_m * PLOT_WIDTH
    }

    fn y(&self, altitude_m: f64) -> f64 {
        (self.highest_m - altitude_m) / (self.highest_m - self.lowest_m) * PLOT_HEIGHT
    }

    /// As the coordinates of a path.
    fn plot(&self, points: &[ProfilePoint]) -> String {
        let mut text = String::new();
        for point in points {
            text += &format!(
                "{:.1} {:.1} ",
                self.x(point.distance_m),
                self.y(point.altitude.0)
            );
        }
        text
    }
}

pub fn render(job: &PlannedJob, number: u32, sortie: &Sortie) -> Markup {
    let route = route_profile(&sortie.waypoints);
    let length_m = route.last().map_or(0.0, |end| end.distance_m).max(1.0);
    let ground = ground_profile(job, &sortie.waypoints, &route, length_m / GROUND_SAMPLES);
    let scale = ProfileScale {
        length_m,
        lowest_m: altitudes_m(&ground).fold(0.0, f64::min) - MARGIN_M,
        highest_m: altitudes_m(&route).fold(0.0, f64::max) + MARGIN_M,
    };
    let mut passes = String::new();
    for (leg, end) in route.windows(2).zip(sortie.waypoints.iter().skip(1)) {
        if end.spraying.is_some() {
            passes += &format!("M{}", scale.plot(leg));
        }
    }
    let view_box = format!("-42 -6 {} {}", PLOT_WIDTH + 60.0, PLOT_HEIGHT + 24.0);
    html! {
        svg.profile role="img" aria-label={ "Heights of sortie " (number) } viewBox=(view_box) {
            path.ground d={ "M0 " (PLOT_HEIGHT) " " (scale.plot(&ground)) "V" (PLOT_HEIGHT) } {}
            (axes(&scale))
            path.dry d={ "M" (scale.plot(&route)) } {}
            path.wet stroke=(sortie_colour(number)) d=(passes) {}
        }
    }
}

fn axes(scale: &ProfileScale) -> Markup {
    html! {
        @for metres in ticks(scale.lowest_m, scale.highest_m, MIN_HEIGHT_TICKS) {
            @let y = scale.y(metres);
            path.grid d=(format!("M0 {y:.1}H{PLOT_WIDTH}")) {}
            text x="-5" y=(format!("{:.1}", y + 3.0)) text-anchor="end" { (metres) " m" }
        }
        @for metres in ticks(0.0, scale.length_m, MIN_DISTANCE_TICKS) {
            @let x = scale.x(metres);
            text x=(format!("{x:.1}")) y=(PLOT_HEIGHT + 13.0) text-anchor="middle" { (metres) " m" }
        }
    }
}

/// A point for each waypoint.
fn route_profile(waypoints: &[Waypoint]) -> Vec<ProfilePoint> {
    let mut points = Vec::new();
    let mut distance_m = 0.0;
    let mut previous: Option<Coord> = None;
    for waypoint in waypoints {
        if let Some(previous) = previous {
            distance_m += (waypoint.at - previous).magnitude();
        }
        previous = Some(waypoint.at);
        points.push(ProfilePoint {
            distance_m,
            altitude: waypoint.altitude,
        });
    }
    points
}

/// Sampled from the terrain itself, so that a hill between two waypoints shows.
fn ground_profile(
    job: &PlannedJob,
    waypoints: &[Waypoint],
    route: &[ProfilePoint],
    step_m: f64,
) -> Vec<ProfilePoint> {
    let mut ground = vec![ProfilePoint {
        distance_m: 0.0,
        altitude: AboveHome(0.0),
    }];
    for ([from, to], [start, end]) in waypoints.array_windows().zip(route.array_windows()) {
        let leg_m = end.distance_m - start.distance_m;
        let samples = (leg_m / step_m) as u32;
        for sample in 1..samples {
            let share = f64::from(sample) / f64::from(samples);
            if let Some(grid) = job.site.terrain.grid()
                && let Some(height) = grid.height_at(from.at + (to.at - from.at) * share)
            {
                ground.push(ProfilePoint {
                    distance_m: start.distance_m + leg_m * share,
                    altitude: height.over_home(job.plan.ground_at_home),
                });
            }
        }
        ground.push(ProfilePoint {
            distance_m: end.distance_m,
            altitude: AboveHome(to.altitude.0 - to.height.0),
        });
    }
    ground
}

fn altitudes_m(points: &[ProfilePoint]) -> impl Iterator<Item = f64> {
    points.iter().map(|point| point.altitude.0)
}

/// Round numbers of whole metres between `from` and `to`.
fn ticks(from: f64, to: f64, min_count: f64) -> impl Iterator<Item = f64> {
    let step = round_length((to - from) / min_count).max(1.0);
    let first = (from / step).ceil() as i32;
    let last = (to / step).floor() as i32;
    (first..=last).map(move |tick| f64::from(tick) * step)
}
