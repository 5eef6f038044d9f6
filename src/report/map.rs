//! The plan from above, as SVG. Its units are local metres, with y negated.

use std::fmt::Write;

use geo::{
    BoundingRect, Coord, Euclidean, InteriorPoint, InterpolatableLine, LineString, MultiPoint,
    Polygon, Rect,
};
use maud::{Markup, PreEscaped, html};

use super::route::runs;
use super::{relief, sortie_colour};
use crate::job::PlannedJob;
use crate::planner::Sortie;
use crate::progress::SprayedBand;
use crate::site::{Projection, Site};

const STYLE: &str = include_str!("map.css");
/// Past this many, labels would hide the map.
const MAX_LABELS: usize = 40;

pub fn render(job: &PlannedJob, sprayed: &[SprayedBand], projection: &Projection) -> Markup {
    let (site, extent) = (&job.site, extent(job));
    let (left, top, width, height) = (
        extent.min().x,
        -extent.max().y,
        extent.width(),
        extent.height(),
    );
    // The size of lettering, from which every other symbol is scaled.
    let em = width.max(height) / 45.0;
    let holes = site
        .fields
        .iter()
        .flat_map(|field| field.outline.interiors());
    html! {
        svg.map data-em=(em) xmlns="http://www.w3.org/2000/svg" role="img" aria-label={ "Map of " (job.name) }
            viewBox=(format!("{left:.1} {top:.1} {width:.1} {height:.1}")) {
            style { (PreEscaped(STYLE)) }
            @if let Some(picture) = site.terrain.grid().and_then(|grid| relief::picture(grid, extent)) {
                image href=(picture) x=(left) y=(top) width=(width) height=(height) preserveAspectRatio="none" {}
            }
            path.obstacle.hole d=(path(holes.map(|ring| ring.0.clone()))) {}
            @for field in &site.fields { (area("field", &field.name, &field.outline)) }
            @for zone in &site.no_spray { (area("no-spray", &zone.name, &zone.outline)) }
            @for obstacle in &site.obstacles {
                (area(if obstacle.height.is_some() { "obstacle low" } else { "obstacle" }, &obstacle.name, &obstacle.outline))
            }
            g.done {
                @for stretch in sprayed.iter().filter_map(|band| band.to_local(projection).ok()) {
                    path d=(path([vec![stretch.from, stretch.to]])) stroke-width=(stretch.width_m) {}
                }
            }
            path.missed d=(path(job.plan.coverage.missed.iter().flat_map(rings))) {}
            @for (number, sortie) in job.sorties() { (route(number, sortie, job.settings.spray.width_m)) }
            (labels(job, em))
            (furniture(extent, em))
        }
    }
}

/// Round the fields and the route, with room for the scale, and never a sliver.
fn extent(job: &PlannedJob) -> Rect {
    let corners = job
        .site
        .extent()
        .into_iter()
        .flat_map(|fields| [fields.min(), fields.max()]);
    let waypoints = job
        .plan
        .sorties
        .iter()
        .flat_map(|sortie| &sortie.waypoints)
        .map(|waypoint| waypoint.at);
    let home = job.plan.home;
    let tight = corners
        .chain(waypoints)
        .chain([home])
        .collect::<MultiPoint>()
        .bounding_rect()
        .unwrap_or(Rect::new(home, home));
    let longest = tight.width().max(tight.height()).max(20.0);
    let half = |side: f64| side.max(0.35 * longest) / 2.0 + 0.1 * longest;
    let half = Coord {
        x: half(tight.width()),
        y: half(tight.height()),
    };
    Rect::new(tight.center() - half, tight.center() + half)
}

fn area(class: &str, name: &str, outline: &Polygon) -> Markup {
    html! { path class=(class) d=(path(rings(outline))) { title { (name) } } }
}

fn route(number: u32, sortie: &Sortie, width_m: f64) -> Markup {
    let lines = |wet: bool| {
        let runs = runs(sortie).filter(|run| run.field.is_some() == wet);
        path(runs.map(|run| run.waypoints.iter().map(|waypoint| waypoint.at).collect()))
    };
    let passes = lines(true);
    html! {
        g.sortie data-sortie=(number) stroke=(sortie_colour(number)) {
            title { "Sortie " (number) }
            path.band d=(passes) stroke-width=(width_m) {}
            path.transfer d=(lines(false)) {}
            path.pass d=(passes) {}
        }
    }
}

fn labels(job: &PlannedJob, em: f64) -> Markup {
    let site = &job.site;
    let fields = site
        .fields
        .iter()
        .map(|field| (&field.name, &field.outline));
    let others = site
        .obstacles
        .iter()
        .map(|obstacle| (&obstacle.name, &obstacle.outline));
    let named: Vec<_> = fields
        .chain(others)
        .chain(site.no_spray.iter().map(|zone| (&zone.name, &zone.outline)))
        .collect();
    html! {
        @for (name, outline) in named.iter().filter(|_| named.len() <= MAX_LABELS) {
            @if let Some(inside) = outline.interior_point() {
                (symbol(inside.0, em, html! { text.name { (name) } }))
            }
        }
        @for (number, sortie) in job.sorties().filter(|_| job.plan.sorties.len() <= MAX_LABELS) {
            @if let Some(place) = label_place(sortie) {
                (symbol(place, em, html! { circle r="8" fill=(sortie_colour(number)) {} text.number { (number) } }))
            }
        }
        (symbol(job.plan.home, em, html! { rect.home x="-8" y="-8" width="16" height="16" {} text.number { "H" } }))
    }
}

/// On its middle pass, as sorties all start near home; off centre, where the field's name goes.
fn label_place(sortie: &Sortie) -> Option<Coord> {
    let passes: Vec<_> = runs(sortie).filter(|run| run.field.is_some()).collect();
    let middle: LineString = passes
        .get(passes.len() / 2)?
        .waypoints
        .iter()
        .map(|waypoint| waypoint.at)
        .collect();
    middle
        .point_at_ratio_from_start(&Euclidean, 0.25)
        .map(Into::into)
}

/// `drawing` is in tenths of `em` about its own origin. The console keeps its size through `--zoom` and `data-em`.
fn symbol(at: Coord, em: f64, drawing: Markup) -> Markup {
    html! { g transform=(format!("translate({:.1} {:.1}) scale({:.3})", at.x, -at.y, em / 10.0)) { g.symbol { (drawing) } } }
}

/// The north arrow and the scale bar.
fn furniture(extent: Rect, em: f64) -> Markup {
    let length_m = round_length(extent.width() / 4.0);
    let length = length_m * 10.0 / em;
    html! {
        g.furniture {
            (symbol(extent.max() - Coord { x: 2.0 * em, y: 3.2 * em }, em, html! {
                path d="M0 -14L7 10L0 5L-7 10Z" {}
                text y="-21" { "N" }
            }))
            (symbol(extent.min() + Coord { x: 1.5 * em, y: 1.2 * em }, em, html! {
                path.scale d=(format!("M0 -5V0H{length:.1}V-5")) {}
                text x=(length / 2.0) y="-8" { (length_m) " m" }
            }))
        }
    }
}

/// The greatest 1, 2 or 5 times a power of ten that is no more than `most`.
pub fn round_length(most: f64) -> f64 {
    let power = 10_f64.powf(most.log10().floor());
    [5.0, 2.0]
        .into_iter()
        .find(|factor| factor * power <= most)
        .unwrap_or(1.0)
        * power
}

/// The outlines of the fields, obstacles and no-spray zones, as one path.
pub fn outlines(site: &Site) -> String {
    let fields = site.fields.iter().map(|field| &field.outline);
    let obstacles = site.obstacles.iter().map(|obstacle| &obstacle.outline);
    let zones = site.no_spray.iter().map(|zone| &zone.outline);
    path(fields.chain(obstacles).chain(zones).flat_map(rings))
}

fn rings(outline: &Polygon) -> impl Iterator<Item = Vec<Coord>> {
    std::iter::once(outline.exterior())
        .chain(outline.interiors())
        .map(|ring| ring.0.clone())
}

fn path(lines: impl IntoIterator<Item = Vec<Coord>>) -> String {
    let mut path = String::new();
    for (index, point) in lines
        .into_iter()
        .flat_map(|line| line.into_iter().enumerate())
    {
        let _ = write!(
            path,
            "{}{:.2} {:.2}",
            if index == 0 { 'M' } else { 'L' },
            point.x,
            -point.y
        );
    }
    path
}
