//! The route for Google Earth, at its heights over the ground.

use geo::{Coord, LineString, Polygon};
use maud::{Markup, PreEscaped, html};

use super::markup::{document, sortie_colour};
use super::route::{RouteStretch, passes, transits};
use crate::job::PlannedJob;
use crate::planner::Sortie;
use crate::site::{AboveGround, CrsError, Projection};

const FIELD_COLOUR: &str = "#ffffff";
const OBSTACLE_COLOUR: &str = "#000000";
const NO_SPRAY_COLOUR: &str = "#00b7ff";
const TRANSIT_COLOUR: &str = "#dddddd";
const ON_THE_GROUND: AboveGround = AboveGround(0.0);

pub fn render(job: &PlannedJob, projection: &Projection) -> Result<String, CrsError> {
    // Google Earth reads a description as HTML, so its text is escaped twice.
    let warnings = html! { @for warning in &job.warnings { p { (warning) } } };
    Ok(document(html! {
        (PreEscaped("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"))
        kml xmlns="http://www.opengis.net/kml/2.2" {
            Document {
                name { (job.name) }
                description { (warnings.into_string()) }
                Placemark {
                    name { "Home" }
                    Point { (coordinates([(job.plan.home, ON_THE_GROUND)], projection)?) }
                }
                @for field in &job.site.fields {
                    (area(&field.name, &field.outline, FIELD_COLOUR, projection)?)
                }
                @for obstacle in &job.site.obstacles {
                    (area(&obstacle.name, &obstacle.outline, OBSTACLE_COLOUR, projection)?)
                }
                @for zone in &job.site.no_spray {
                    (area(&zone.name, &zone.outline, NO_SPRAY_COLOUR, projection)?)
                }
                @for (number, sortie) in job.sorties() {
                    (sortie_folder(number, sortie, projection)?)
                }
            }
        }
    }))
}

fn area(
    name: &str,
    outline: &Polygon,
    colour: &str,
    projection: &Projection,
) -> Result<Markup, CrsError> {
    Ok(html! {
        Placemark {
            name { (name) }
            (style(colour, 2))
            Polygon {
                outerBoundaryIs { (ring(outline.exterior(), projection)?) }
                @for hole in outline.interiors() {
                    innerBoundaryIs { (ring(hole, projection)?) }
                }
            }
        }
    })
}

fn ring(ring: &LineString, projection: &Projection) -> Result<Markup, CrsError> {
    let corners = ring.coords().map(|&corner| (corner, ON_THE_GROUND));
    Ok(html! { LinearRing { (coordinates(corners, projection)?) } })
}

fn sortie_folder(
    number: u32,
    sortie: &Sortie,
    projection: &Projection,
) -> Result<Markup, CrsError> {
    Ok(html! {
        Folder {
            name { "Sortie " (number) }
            Placemark {
                name { "Passes" }
                (style(sortie_colour(number), 3))
                (lines(&passes(sortie), projection)?)
            }
            Placemark {
                name { "Transfers" }
                (style(TRANSIT_COLOUR, 1))
                (lines(&transits(sortie), projection)?)
            }
        }
    })
}

fn lines(stretches: &[RouteStretch], projection: &Projection) -> Result<Markup, CrsError> {
    Ok(html! {
        MultiGeometry {
            @for stretch in stretches {
                @let points = stretch.waypoints.iter().map(|point| (point.at, point.height));
                LineString {
                    altitudeMode { "relativeToGround" }
                    (coordinates(points, projection)?)
                }
            }
        }
    })
}

/// `rgb` is as in CSS. KML writes a colour as opacity, blue, green, red.
fn style(rgb: &str, width_px: u8) -> Markup {
    html! {
        Style {
            LineStyle {
                color { "ff" (rgb[5..7]) (rgb[3..5]) (rgb[1..3]) }
                width { (width_px) }
            }
            PolyStyle { fill { "0" } }
        }
    }
}

fn coordinates(
    points: impl IntoIterator<Item = (Coord, AboveGround)>,
    projection: &Projection,
) -> Result<Markup, CrsError> {
    let mut triples = Vec::new();
    for (at, height) in points {
        let place = projection.to_wgs84(at)?;
        triples.push(format!("{:.7},{:.7},{:.1}", place.lon, place.lat, height.0));
    }
    Ok(html! { coordinates { (triples.join(" ")) } })
}
