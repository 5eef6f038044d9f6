//! Numbers and angles as people type them.

use geo::Coord;
use unicode_normalization::UnicodeNormalization;

use crate::import::error::{ImportError, Result};
use crate::import::names::tidy;

const LONGEST_NUMBER: usize = 80;

/// A finite number as programs write it.
pub fn plain(text: &str) -> Option<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
}

/// A number whose one point or comma is its decimal mark.
pub fn decimal(text: &str) -> Option<f64> {
    plain(text).or_else(|| plain(&ascii(text)?.replacen(',', ".", 1)))
}

pub fn position(x: &str, y: &str) -> Result<Coord> {
    let read = |text: &str| decimal(text).ok_or_else(|| not_a_coordinate(text));
    Ok(Coord {
        x: read(x)?,
        y: read(y)?,
    })
}

pub fn finite(x: f64, y: f64) -> Result<Coord> {
    let point = Some(Coord { x, y }).filter(|_| x.is_finite() && y.is_finite());
    point.ok_or_else(|| not_a_coordinate(&format!("{x:?} {y:?}")))
}

pub fn not_a_coordinate(text: &str) -> ImportError {
    let cause = match tidy(text).as_str() {
        "" => "a coordinate is missing".to_owned(),
        text => format!("\"{text}\" is not a coordinate"),
    };
    ImportError::new(cause, "Correct that value")
}

/// Replaces full-width digits, odd spaces and typographic signs.
fn ascii(text: &str) -> Option<String> {
    let sign = |c| match c {
        '−' | '–' | '—' | '‐' => '-',
        'º' | '˚' => '°',
        '′' | '’' | '‘' | '´' => '\'',
        '″' | '”' | '“' => '"',
        other => other,
    };
    (text.len() <= LONGEST_NUMBER).then(|| text.trim().chars().map(sign).nfkc().collect())
}

/// The decimal mark that `text` must be using, if it cannot be read with the other.
pub fn evident_mark(text: &str) -> Option<char> {
    match (length(text, '.'), length(text, ',')) {
        (Some(_), None) => Some('.'),
        (None, Some(_)) => Some(','),
        _ => None,
    }
}

/// A length with the given decimal mark, which may have its thousands grouped and "m" behind it.
pub fn length(text: &str, mark: char) -> Option<f64> {
    if let Some(number) = plain(text).filter(|_| mark == '.') {
        return Some(number);
    }
    let text = ascii(text)?;
    let text = text.strip_suffix('m').unwrap_or(&text).trim_end();
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'']).collect();
    let (first, thousands) = groups.split_first()?;
    let leading = first.trim_start_matches(['-', '+']);
    let grouped = (1..=3).contains(&leading.len())
        && !leading.starts_with('0')
        && thousands
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit()));
    if !thousands.is_empty() && !grouped {
        return None;
    }
    plain(&if fraction.is_empty() {
        groups.concat()
    } else {
        format!("{}.{fraction}", groups.concat())
    })
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Axis {
    /// Longitude or easting.
    East,
    /// Latitude or northing.
    North,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Angle {
    pub degrees: f64,
    /// What its hemisphere letter says that it is.
    pub axis: Option<Axis>,
}

/// Decimal degrees, or degrees and minutes with or without seconds, with a sign or a hemisphere letter.
pub fn angle(text: &str) -> Option<Angle> {
    if let Some(degrees) = decimal(text) {
        return Some(Angle {
            degrees,
            axis: None,
        });
    }
    let text = without_unit_letters(&ascii(text)?.to_lowercase().replace(',', "."));
    let is_hemisphere = |c: &char| "nsew".contains(*c);
    let (letter, text) = match (
        text.chars().next().filter(is_hemisphere),
        text.chars().last(),
    ) {
        (Some(letter), _) => (Some(letter), &text[1..]),
        (None, Some(letter)) if is_hemisphere(&letter) => (Some(letter), &text[..text.len() - 1]),
        _ => (None, text.as_str()),
    };
    let (minus, text) = text
        .trim()
        .strip_prefix('-')
        .map_or((false, text), |rest| (true, rest));
    if minus && matches!(letter, Some('n' | 'e')) {
        return None;
    }
    let sign = if minus || matches!(letter, Some('s' | 'w')) {
        -1.0
    } else {
        1.0
    };
    let axis = letter.map(|letter| {
        if "ns".contains(letter) {
            Axis::North
        } else {
            Axis::East
        }
    });
    Some(Angle {
        degrees: sign * sexagesimal(text)?,
        axis,
    })
}

/// In "47d18m36s" the "s" is seconds, not south.
fn without_unit_letters(text: &str) -> String {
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
    let parts: Vec<&str> = text
        .split(['°', '\'', '"', ':', ' '])
        .filter(|part| !part.is_empty())
        .collect();
    // With seconds marked and no minutes, the second part would be taken for minutes.
    if !(1..=3).contains(&parts.len()) || (text.contains('"') && parts.len() < 3) {
        return None;
    }
    let mut degrees = 0.0;
    for (place, (part, per_degree)) in parts.iter().zip([1.0, 60.0, 3600.0]).enumerate() {
        let digits_only = part
            .bytes()
            .all(|b| b.is_ascii_digit() || (b == b'.' && place + 1 == parts.len()));
        degrees +=
            plain(part).filter(|value| digits_only && (place == 0 || *value <= 60.0))? / per_degree;
    }
    Some(degrees)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_are_read_in_every_usual_notation() {
        let south = [
            "-47.31",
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

    #[test]
    fn thousands_are_told_from_decimals_by_the_mark() {
        assert_eq!(length("1.234,5", ','), Some(1234.5));
        assert_eq!(
            length("-5\u{a0}312\u{a0}004,25 m", ','),
            Some(-5_312_004.25)
        );
        assert_eq!(length("2'600'100.5", '.'), Some(2_600_100.5));
        assert_eq!(
            (length("1,234", '.'), length("1,234", ',')),
            (Some(1234.0), Some(1.234))
        );
        assert_eq!(
            ["1,234", "12,5", "0.125", "7"].map(evident_mark),
            [None, Some(','), Some('.'), None]
        );
    }
}
