//! What the HTML, SVG and KML files have in common.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// They differ in lightness too, for sunlight, print and colour blindness.
const SORTIE_COLOURS: [&str; 6] = [
    "#0060b0", "#d97700", "#00805c", "#9b3fa8", "#6b4a1f", "#1b2a41",
];

/// Sorties take the colours in turn.
pub fn sortie_colour(number: u32) -> &'static str {
    SORTIE_COLOURS[number.saturating_sub(1) as usize % SORTIE_COLOURS.len()]
}

/// The text of a whole file. Names from files may hold control characters, which no escaping makes
/// legal in XML, so those become spaces.
pub fn document(markup: maud::Markup) -> String {
    let text = markup.into_string();
    text.replace(|c: char| c.is_control() && c != '\n', " ") + "\n"
}

/// A picture as a data URL, so that the file that shows it needs no other.
pub fn png_data_url(png: &[u8]) -> String {
    format!("data:image/png;base64,{}", STANDARD.encode(png))
}
