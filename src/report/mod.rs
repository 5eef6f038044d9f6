//! What is written for people and other programs: a job's folder of exports, maps and records.

mod dose;
mod folder;
mod job_report;
mod kml;
mod map;
mod page;
mod plan_json;
mod profile;
mod record;
mod relief;
mod route;

use self::folder::Export;
pub use self::folder::{JobFolder, write_atomically};
pub use self::job_report::JobReport;

/// Rounds for output, where more digits would only be noise.
fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);
    (value * scale).round() / scale + 0.0
}

/// Up to the next tenth, as a tank that runs dry leaves a strip. A spoonful over does not count.
pub fn litres_to_load(litres: f64) -> f64 {
    (litres * 10.0 - 0.1).ceil().max(1.0) / 10.0
}

/// Sorties take these in turn. They differ in lightness too, for sunlight, print and colour blindness.
fn sortie_colour(number: u32) -> &'static str {
    const COLOURS: [&str; 6] = [
        "#0060b0", "#d97700", "#00805c", "#9b3fa8", "#6b4a1f", "#1b2a41",
    ];
    COLOURS[number.saturating_sub(1) as usize % COLOURS.len()]
}

/// Escaping cannot make control characters legal in XML, and names from files may hold them.
fn document(markup: maud::Markup) -> String {
    markup.into_string().replace(
        |character: char| character.is_control() && character != '\n',
        " ",
    ) + "\n"
}
