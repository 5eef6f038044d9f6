//! Numbers as people type them.

use geo::Coord;
use unicode_normalization::UnicodeNormalization;

use crate::import::error::{ImportError, Result};
use crate::import::names::tidy;

const MAX_NUMBER_BYTES: usize = 80;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Axis {
    /// Longitude or easting.
    East,
    /// Latitude or northing.
    North,
}

/// A finite number as programs write it.
pub fn plain(text: &str) -> Option<f64> {
    let number: f64 = text.trim().parse().ok()?;
    if number.is_finite() {
        Some(number)
    } else {
        None
    }
}

/// A number whose one point or comma is its decimal mark.
pub fn decimal(text: &str) -> Option<f64> {
    plain(text).or_else(|| plain(&to_ascii(text)?.replacen(',', ".", 1)))
}

pub fn coordinate(text: &str) -> Result<f64> {
    decimal(text).ok_or_else(|| not_a_coordinate(text))
}

pub fn position(x: &str, y: &str) -> Result<Coord> {
    Ok(Coord {
        x: coordinate(x)?,
        y: coordinate(y)?,
    })
}

pub fn finite(x: f64, y: f64) -> Result<Coord> {
    if x.is_finite() && y.is_finite() {
        Ok(Coord { x, y })
    } else {
        Err(not_a_coordinate(&format!("{x:?} {y:?}")))
    }
}

pub fn not_a_coordinate(text: &str) -> ImportError {
    let cause = match tidy(text).as_str() {
        "" => "a coordinate is missing".to_owned(),
        text => format!("\"{text}\" is not a coordinate"),
    };
    ImportError::new(cause, "Correct that value")
}

/// Replaces full-width digits, odd spaces and typographic signs. `None` if it is too long for a
/// number.
pub fn to_ascii(text: &str) -> Option<String> {
    if text.len() > MAX_NUMBER_BYTES {
        return None;
    }
    Some(text.trim().chars().map(plain_sign).nfkc().collect())
}

fn plain_sign(sign: char) -> char {
    match sign {
        '−' | '–' | '—' | '‐' => '-',
        'º' | '˚' => '°',
        '′' | '’' | '‘' | '´' => '\'',
        '″' | '”' | '“' => '"',
        other => other,
    }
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
    if mark == '.'
        && let Some(number) = plain(text)
    {
        return Some(number);
    }
    let text = to_ascii(text)?;
    let text = text.strip_suffix('m').unwrap_or(&text).trim_end();
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'']).collect();
    if groups.len() > 1 && !are_thousands(&groups) {
        return None;
    }
    if fraction.is_empty() {
        plain(&groups.concat())
    } else {
        plain(&format!("{}.{fraction}", groups.concat()))
    }
}

/// Whether groups of digits are as in "12 345 678".
fn are_thousands(groups: &[&str]) -> bool {
    let leading = groups[0].trim_start_matches(['-', '+']);
    (1..=3).contains(&leading.len())
        && !leading.starts_with('0')
        && groups[1..]
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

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
