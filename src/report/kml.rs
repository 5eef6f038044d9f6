//! The route for Google Earth, at its heights over the ground.

use geo::{Coord, LineString, Polygon};
use maud::{Markup, PreEscaped, html};

use super::route::runs;
use super::{document, sortie_colour};
use crate::job::PlannedJob;
use crate::planner::Sortie;
use crate::site::{CrsError, Projection};

pub fn render(job: &PlannedJob, projection: &Projection) -> Result<String, CrsError> {
    let site = &job.site;
    let fields = site
        .fields
        .iter()
        .map(|field| (&field.name, &field.outline, "#ffffff"));
    let obstacles = site
        .obstacles
        .iter()
        .map(|obstacle| (&obstacle.name, &obstacle.outline, "#000000"));
    let zones = site
        .no_spray
        .iter()
        .map(|zone| (&zone.name, &zone.outline, "#00b7ff"));
    Ok(document(html! {
        (PreEscaped("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"))
        kml xmlns="http://www.opengis.net/kml/2.2" {
            Document {
                name { (job.name) }
                // Google Earth reads a description as HTML, so its text is escaped twice.
                description { (html! { @for warning in &job.warnings { p { (warning) } } }.into_string()) }
                Placemark {
                    name { "Home" }
                    Point { (coordinates([(job.plan.home, 0.0)], projection)?) }
                }
                @for (name, outline, colour) in fields.chain(obstacles).chain(zones) {
                    Placemark { name { (name) } (style(colour, 2)) (polygon(outline, projection)?) }
                }
                @for (number, sortie) in job.sorties() {
                    Folder {
                        name { "Sortie " (number) }
                        Placemark { name { "Passes" } (style(sortie_colour(number), 3)) (lines(sortie, true, projection)?) }
                        Placemark { name { "Transfers" } (style("#dddddd", 1)) (lines(sortie, false, projection)?) }
                    }
                }
            }
        }
    }))
}

/// KML writes a colour as opacity, blue, green, red.
fn style(rgb: &str, width: u8) -> Markup {
    html! {
        Style {
            LineStyle { color { "ff" (rgb[5..7]) (rgb[3..5]) (rgb[1..3]) } width { (width) } }
            PolyStyle { fill { "0" } }
        }
    }
}

fn lines(sortie: &Sortie, wet: bool, projection: &Projection) -> Result<Markup, CrsError> {
    Ok(html! {
        MultiGeometry {
            @for run in runs(sortie).filter(|run| run.field.is_some() == wet) {
                LineString {
                    altitudeMode { "relativeToGround" }
                    (coordinates(run.waypoints.iter().map(|point| (point.at, point.height.0)), projection)?)
                }
            }
        }
    })
}

fn polygon(outline: &Polygon, projection: &Projection) -> Result<Markup, CrsError> {
    let ring =
        |ring: &LineString| coordinates(ring.coords().map(|&corner| (corner, 0.0)), projection);
    Ok(html! {
        Polygon {
            outerBoundaryIs { LinearRing { (ring(outline.exterior())?) } }
            @for hole in outline.interiors() {
                innerBoundaryIs { LinearRing { (ring(hole)?) } }
            }
        }
    })
}

fn coordinates(
    points: impl IntoIterator<Item = (Coord, f64)>,
    projection: &Projection,
) -> Result<Markup, CrsError> {
    let triple = |(at, height)| {
        projection
            .to_wgs84(at)
            .map(|place| format!("{:.7},{:.7},{height:.1}", place.lon, place.lat))
    };
    let triples: Vec<String> = points.into_iter().map(triple).collect::<Result<_, _>>()?;
    Ok(html! { coordinates { (triples.join(" ")) } })
}
