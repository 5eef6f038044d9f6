//! A dose map as a picture, with its legend and its figures.

use maud::{Markup, html};

use super::map;
use super::markup::png_data_url;
use crate::dose::{DoseMap, TOLERANCE};
use crate::site::Site;

struct DoseShade {
    /// The highest dose that it stands for, as a multiple of the rate.
    max_dose: f64,
    colour: [u8; 3],
    meaning: &'static str,
}

/// From blue to red, which most colour-blind eyes can tell apart.
const SHADES: [DoseShade; 6] = [
    DoseShade {
        max_dose: 0.5,
        colour: [33, 102, 172],
        meaning: "Under half the rate",
    },
    DoseShade {
        max_dose: 1.0 - TOLERANCE,
        colour: [146, 197, 222],
        meaning: "50 to 85 %",
    },
    DoseShade {
        max_dose: 1.0 + TOLERANCE,
        colour: [226, 238, 214],
        meaning: "On rate, 85 to 115 %",
    },
    DoseShade {
        max_dose: 1.5,
        colour: [250, 184, 132],
        meaning: "115 to 150 %",
    },
    DoseShade {
        max_dose: 2.0,
        colour: [214, 84, 62],
        meaning: "150 to 200 %",
    },
    DoseShade {
        max_dose: f64::INFINITY,
        colour: [120, 0, 31],
        meaning: "Over twice the rate",
    },
];
/// Ground that is not meant to be sprayed is left blank below this dose.
const MIN_SHOWN_OFF_TARGET: f64 = 0.15;
const BLANK: [u8; 3] = [255; 3];

pub fn render(title: &str, dose: &DoseMap, site: &Site) -> Markup {
    let grid = dose.grid;
    let left = grid.north_west.x;
    let top = -grid.north_west.y;
    let width = grid.columns as f64 * grid.cell_m;
    let height = grid.rows as f64 * grid.cell_m;
    let view_box = format!("{left:.2} {top:.2} {width:.2} {height:.2}");
    html! {
        h2 { (title) }
        figure {
            @if let Some(figures) = dose.figures {
                p {
                    b { (format!("{:.0} %", figures.on_rate_pct)) }
                    " of the ground is on rate. The highest dose is "
                    b { (format!("{:.1} times", figures.worst_dose)) }
                    " the rate."
                }
            }
            svg.dose role="img" aria-label=(title) viewBox=(view_box) {
                @if let Some(picture) = picture(dose) {
                    image href=(picture) x=(left) y=(top) width=(width) height=(height) {}
                }
                path d=(map::outlines(site)) {}
            }
            figcaption.legend {
                @for shade in SHADES {
                    @let [red, green, blue] = shade.colour;
                    span {
                        i style=(format!("background:rgb({red} {green} {blue})")) {}
                        (shade.meaning)
                    }
                }
            }
        }
    }
}

/// A PNG data URL with a pixel for each cell.
fn picture(map: &DoseMap) -> Option<String> {
    // The palette has the shades, and then the blank.
    let blank = SHADES.len();
    let mut pixels = Vec::with_capacity(map.doses.len());
    for (&dose, &is_target) in map.doses.iter().zip(&map.is_target) {
        let index = if is_target || dose >= MIN_SHOWN_OFF_TARGET {
            SHADES
                .iter()
                .position(|shade| dose <= shade.max_dose)
                .unwrap_or(blank)
        } else {
            blank
        };
        pixels.push(index as u8);
    }
    let palette: Vec<u8> = SHADES
        .iter()
        .flat_map(|shade| shade.colour)
        .chain(BLANK)
        .collect();
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, map.grid.columns as u32, map.grid.rows as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette);
    encoder.set_filter(png::Filter::NoFilter);
    encoder
        .write_header()
        .ok()?
        .write_image_data(&pixels)
        .ok()?;
    Some(png_data_url(&file))
}
