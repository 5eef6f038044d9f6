//! Latitudes and longitudes as people type them.

use geo::Coord;

use super::number::{Axis, decimal, not_a_coordinate, plain, to_ascii};
use crate::import::error::Result;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Hemisphere {
    North,
    South,
    East,
    West,
}

impl Hemisphere {
    /// From a letter or a word. "O" is none: it is east in German and west in French.
    pub fn from_word(word: &str) -> Option<Self> {
        match word.to_lowercase().as_str() {
            "n" | "north" | "nord" | "norte" | "北" | "北纬" => Some(Self::North),
            "s" | "south" | "sud" | "süd" | "sur" | "sul" | "南" | "南纬" => Some(Self::South),
            "e" | "east" | "est" | "este" | "leste" | "ost" | "东" | "东经" => Some(Self::East),
            "w" | "west" | "ouest" | "oeste" | "西" | "西经" => Some(Self::West),
            _ => None,
        }
    }

    pub fn axis(self) -> Axis {
        match self {
            Self::North | Self::South => Axis::North,
            Self::East | Self::West => Axis::East,
        }
    }

    /// Gives an angle this hemisphere's sign. "-101 W" says west twice, but "-47 N" is `None`.
    pub fn signed(self, degrees: f64) -> Option<f64> {
        match self {
            Self::South | Self::West => Some(-degrees.abs()),
            Self::North | Self::East if degrees < 0.0 => None,
            Self::North | Self::East => Some(degrees),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Angle {
    pub degrees: f64,
    /// What its hemisphere letter says that it is.
    pub axis: Option<Axis>,
}

/// Decimal degrees, or degrees and minutes with or without seconds, with a sign or a hemisphere.
pub fn angle(text: &str) -> Option<Angle> {
    if let Some(degrees) = decimal(text) {
        let axis = None;
        return Some(Angle { degrees, axis });
    }
    let text = to_ascii(text)?.to_lowercase().replace(',', ".");
    let (hemisphere, text) = match split_off_hemisphere_word(&text) {
        Some((hemisphere, rest)) => (Some(hemisphere), with_unit_signs(rest)),
        None => split_off_hemisphere_letter(with_unit_signs(&text)),
    };
    let degrees = match text.trim().strip_prefix('-') {
        Some(unsigned) => -sexagesimal(unsigned)?,
        None => sexagesimal(text.trim().trim_start_matches('+'))?,
    };
    Some(Angle {
        degrees: hemisphere.map_or(Some(degrees), |hemisphere| hemisphere.signed(degrees))?,
        axis: hemisphere.map(Hemisphere::axis),
    })
}

/// As in "47.3 north" or "北纬36.2".
fn split_off_hemisphere_word(text: &str) -> Option<(Hemisphere, &str)> {
    let after_word = text.trim_start_matches(char::is_alphabetic);
    let before_word = text.trim_end_matches(char::is_alphabetic);
    let first_word = &text[..text.len() - after_word.len()];
    let last_word = &text[before_word.len()..];
    for (word, rest) in [(first_word, after_word), (last_word, before_word)] {
        if word.len() > 1
            && let Some(hemisphere) = Hemisphere::from_word(word)
        {
            return Some((hemisphere, rest));
        }
    }
    None
}

fn split_off_hemisphere_letter(mut text: String) -> (Option<Hemisphere>, String) {
    const LETTERS: [char; 4] = ['n', 's', 'e', 'w'];
    let letter = if text.starts_with(LETTERS) {
        text.remove(0)
    } else if text.ends_with(LETTERS) {
        text.remove(text.len() - 1)
    } else {
        return (None, text);
    };
    (Hemisphere::from_word(&letter.to_string()), text)
}

/// Replaces the letters for units by their signs. In "47d18m36s" the "s" is seconds, not south.
fn with_unit_signs(text: &str) -> String {
    let text = text
        .replace("deg", "°")
        .replace(['d', '度'], "°")
        .replace('分', "'")
        .replace('秒', "\"");
    match text.split_once('m') {
        Some((start, seconds)) if seconds.contains(|c: char| c.is_ascii_digit()) => {
            format!("{start}'{}", seconds.replacen('s', "\"", 1))
        }
        _ if text.contains('°') => text.replacen('m', "'", 1),
        _ => text,
    }
}

fn sexagesimal(text: &str) -> Option<f64> {
    const PARTS_PER_DEGREE: [f64; 3] = [1.0, 60.0, 3600.0];
    let parts: Vec<&str> = text
        .split(['°', '\'', '"', ':', ' '])
        .filter(|part| !part.is_empty())
        .collect();
    // With seconds marked and no minutes, the second part would be taken for minutes.
    if !(1..=3).contains(&parts.len()) || (text.contains('"') && parts.len() < 3) {
        return None;
    }
    let mut degrees = 0.0;
    for (index, part) in parts.iter().enumerate() {
        let is_last = index + 1 == parts.len();
        let is_allowed = |byte: u8| byte.is_ascii_digit() || (byte == b'.' && is_last);
        let value = plain(part)?;
        if !part.bytes().all(is_allowed) || (index > 0 && value > 60.0) {
            return None;
        }
        degrees += value / PARTS_PER_DEGREE[index];
    }
    Some(degrees)
}

/// Latitude and longitude in one piece of text, in that order unless hemispheres say otherwise.
/// Every way of dividing the text is tried, and all that make sense must agree.
pub fn angle_pair(text: &str) -> Result<Coord> {
    const MAX_PAIR_BYTES: usize = 100;
    let mut readings = Vec::new();
    if text.len() <= MAX_PAIR_BYTES {
        for (at, _) in text.match_indices([',', ';', ' ', '/', '\t']) {
            let first = text[..at].trim_end_matches([',', ' ']);
            readings.extend(point_of(first, &text[at + 1..]));
        }
    }
    match readings.first() {
        Some(first) if readings.iter().all(|reading| reading == first) => Ok(*first),
        _ => Err(not_a_coordinate(text)),
    }
}

fn point_of(first: &str, second: &str) -> Option<Coord> {
    let first = angle(first)?;
    let second = angle(second)?;
    match (first.axis, second.axis) {
        (None, None) | (Some(Axis::North), Some(Axis::East)) => {
            Some((second.degrees, first.degrees).into())
        }
        (Some(Axis::East), Some(Axis::North)) => Some((first.degrees, second.degrees).into()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_are_read_in_every_usual_notation() {
        let south = [
            "-47.31",
            "47.31 South",
            "南纬47°18′36″",
            "−47,31",
            "47.31°S",
            "S 47 18.6",
            "47°18'36\"S",
            "47º 18′ 36″ s",
            "-47:18:36",
            "47d18m36sS",
            "47°18'36''S",
            "47 18 36,0 S",
            "－４７．３１",
        ];
        for text in south {
            assert!(
                (angle(text).unwrap().degrees + 47.31).abs() < 1e-12,
                "{text}"
            );
        }
        assert_eq!(
            angle("47d30m00s"),
            Some(Angle {
                degrees: 47.5,
                axis: None
            })
        );
        assert_eq!(
            angle("-0°30'"),
            Some(Angle {
                degrees: -0.5,
                axis: None
            })
        );
        assert_eq!(
            angle("8°30'W"),
            Some(Angle {
                degrees: -8.5,
                axis: Some(Axis::East)
            })
        );
    }

    #[test]
    fn an_angle_with_two_meanings_or_none_is_refused() {
        for text in [
            "",
            "NaN",
            "inf",
            "n/a",
            "47°61'",
            "47.5°30'",
            "-47N",
            "8°30'O",
            "47°36\"",
            "ca. 47",
            "5 m",
        ] {
            assert_eq!(angle(text), None, "{text}");
        }
    }
}
