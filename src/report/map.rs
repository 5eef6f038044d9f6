//! The plan from above, as SVG. Its units are local metres, with y negated.
//!
//! The console shows the same picture, and relies on its classes and `data-` attributes.

use std::borrow::Borrow;
use std::fmt::Write;

use geo::{
    BoundingRect, Coord, Euclidean, InteriorPoint, InterpolatableLine, LineString, MultiPoint,
    Polygon, Rect,
};
use maud::{Markup, PreEscaped, html};

use super::markup::sortie_colour;
use super::numbers::round_length;
use super::relief;
use super::route::{RouteStretch, passes, transits};
use crate::job::PlannedJob;
use crate::planner::Sortie;
use crate::progress::SprayedSwath;
use crate::site::{Projection, Site};

const STYLE: &str = include_str!("map.css");
/// Past this many, labels would hide the map.
const MAX_LABELS: usize = 40;
/// The map's longer side, in units of the size of its lettering.
const EMS_ACROSS: f64 = 45.0;
const MIN_SIDE_M: f64 = 20.0;
/// The shorter side as a share of the longer, so that a narrow field does not make a sliver.
const MIN_ASPECT: f64 = 0.35;
/// Room for the scale bar and the north arrow, as a share of the longer side.
const MARGIN_SHARE: f64 = 0.1;

pub fn render(job: &PlannedJob, sprayed: &[SprayedSwath], projection: &Projection) -> Markup {
    let extent = extent(job);
    let left = extent.min().x;
    let top = -extent.max().y;
    let width = extent.width();
    let height = extent.height();
    // The size of lettering, from which every other symbol is scaled.
    let em = width.max(height) / EMS_ACROSS;
    let relief = job
        .site
        .terrain
        .grid()
        .and_then(|grid| relief::picture(grid, extent));
    html! {
        svg.map data-em=(em) xmlns="http://www.w3.org/2000/svg" role="img"
            aria-label={ "Map of " (job.name) }
            viewBox=(format!("{left:.1} {top:.1} {width:.1} {height:.1}"))
        {
            style { (PreEscaped(STYLE)) }
            @if let Some(picture) = relief {
                image href=(picture) x=(left) y=(top) width=(width) height=(height)
                    preserveAspectRatio="none" {}
            }
            (site_shapes(&job.site))
            (finished_ground(sprayed, projection))
            path.missed d=(path_data(job.plan.coverage.missed.iter().flat_map(rings))) {}
            @for (number, sortie) in job.sorties() {
                (route(number, sortie, job.settings.spray.width_m))
            }
            (name_labels(&job.site, em))
            (sortie_labels(job, em))
            (home_symbol(job.plan.home, em))
            (north_arrow_and_scale(extent, em))
        }
    }
}

/// The outlines of the fields, obstacles and no-spray zones, as the data of one path.
pub fn outlines(site: &Site) -> String {
    path_data(
        named_outlines(site)
            .into_iter()
            .flat_map(|(_, outline)| rings(outline)),
    )
}

/// Round the fields, the route and home.
fn extent(job: &PlannedJob) -> Rect {
    let home = job.plan.home;
    let mut points = vec![home];
    if let Some(fields) = job.site.extent() {
        points.extend([fields.min(), fields.max()]);
    }
    for sortie in &job.plan.sorties {
        points.extend(sortie.waypoints.iter().map(|waypoint| waypoint.at));
    }
    let tight = MultiPoint::from(points)
        .bounding_rect()
        .unwrap_or(Rect::new(home, home));
    let longer = tight.width().max(tight.height()).max(MIN_SIDE_M);
    let min_side = MIN_ASPECT * longer;
    let margin = MARGIN_SHARE * longer;
    let half = Coord {
        x: tight.width().max(min_side) / 2.0 + margin,
        y: tight.height().max(min_side) / 2.0 + margin,
    };
    Rect::new(tight.center() - half, tight.center() + half)
}

fn site_shapes(site: &Site) -> Markup {
    let holes = site
        .fields
        .iter()
        .flat_map(|field| field.outline.interiors());
    html! {
        path.obstacle.hole d=(path_data(holes)) {}
        @for field in &site.fields { (area("field", &field.name, &field.outline)) }
        @for zone in &site.no_spray { (area("no-spray", &zone.name, &zone.outline)) }
        @for obstacle in &site.obstacles {
            @let class = if obstacle.height.is_some() { "obstacle low" } else { "obstacle" };
            (area(class, &obstacle.name, &obstacle.outline))
        }
    }
}

fn area(class: &str, name: &str, outline: &Polygon) -> Markup {
    html! { path class=(class) d=(path_data(rings(outline))) { title { (name) } } }
}

fn finished_ground(sprayed: &[SprayedSwath], projection: &Projection) -> Markup {
    html! {
        g.done {
            @for strip in sprayed.iter().filter_map(|band| band.to_local(projection).ok()) {
                @let line = LineString::new(vec![strip.from, strip.to]);
                path d=(path_data([line])) stroke-width=(strip.width_m) {}
            }
        }
    }
}

fn route(number: u32, sortie: &Sortie, width_m: f64) -> Markup {
    let passes = path_data(passes(sortie).iter().map(RouteStretch::line));
    let transits = path_data(transits(sortie).iter().map(RouteStretch::line));
    html! {
        g.sortie data-sortie=(number) stroke=(sortie_colour(number)) {
            title { "Sortie " (number) }
            path.band d=(passes) stroke-width=(width_m) {}
            path.transfer d=(transits) {}
            path.pass d=(passes) {}
        }
    }
}

fn name_labels(site: &Site, em: f64) -> Markup {
    let outlines = named_outlines(site);
    if outlines.len() > MAX_LABELS {
        return Markup::default();
    }
    html! {
        @for (name, outline) in outlines {
            @if let Some(inside) = outline.interior_point() {
                (symbol(inside.0, em, html! { text.name { (name) } }))
            }
        }
    }
}

fn sortie_labels(job: &PlannedJob, em: f64) -> Markup {
    if job.plan.sorties.len() > MAX_LABELS {
        return Markup::default();
    }
    html! {
        @for (number, sortie) in job.sorties() {
            @if let Some(place) = label_place(sortie) {
                (symbol(place, em, html! {
                    circle r="8" fill=(sortie_colour(number)) {}
                    text.number { (number) }
                }))
            }
        }
    }
}

/// On its middle pass, as sorties all start near home; and off centre, where the field's name is.
fn label_place(sortie: &Sortie) -> Option<Coord> {
    let passes = passes(sortie);
    let middle = passes.get(passes.len() / 2)?.line();
    let place = middle.point_at_ratio_from_start(&Euclidean, 0.25)?;
    Some(place.into())
}

fn home_symbol(home: Coord, em: f64) -> Markup {
    let drawing = html! {
        rect.home x="-8" y="-8" width="16" height="16" {}
        text.number { "H" }
    };
    symbol(home, em, drawing)
}

fn north_arrow_and_scale(extent: Rect, em: f64) -> Markup {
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

/// `drawing` is in tenths of `em`, about its own origin. When the console zooms, it keeps the
/// symbol's size through `--zoom` and `data-em`.
fn symbol(at: Coord, em: f64, drawing: Markup) -> Markup {
    let transform = format!(
        "translate({:.1} {:.1}) scale({:.3})",
        at.x,
        -at.y,
        em / 10.0
    );
    html! { g transform=(transform) { g.symbol { (drawing) } } }
}

/// The fields, then the obstacles, then the no-spray zones.
fn named_outlines(site: &Site) -> Vec<(&str, &Polygon)> {
    let mut outlines = Vec::new();
    for field in &site.fields {
        outlines.push((field.name.as_str(), &field.outline));
    }
    for obstacle in &site.obstacles {
        outlines.push((obstacle.name.as_str(), &obstacle.outline));
    }
    for zone in &site.no_spray {
        outlines.push((zone.name.as_str(), &zone.outline));
    }
    outlines
}

fn rings(outline: &Polygon) -> impl Iterator<Item = &LineString> {
    std::iter::once(outline.exterior()).chain(outline.interiors())
}

/// The `d` attribute of a path.
fn path_data(lines: impl IntoIterator<Item = impl Borrow<LineString>>) -> String {
    let mut data = String::new();
    for line in lines {
        for (index, point) in line.borrow().coords().enumerate() {
            let command = if index == 0 { 'M' } else { 'L' };
            // Writing to a string cannot fail.
            let _ = write!(data, "{command}{:.2} {:.2}", point.x, -point.y);
        }
    }
    data
}
