//! Latitudes and longitudes that are spread over several columns, or packed into one number.
//!
//! The values decide more than the headings, which may be in any language. No field has all its
//! corners on whole degrees, so a column of whole degrees has its minutes elsewhere.

use super::body::{BodyRow, is_mostly};
use super::header::Header;
use super::rows::Row;
use crate::import::error::{ImportError, Result};
use crate::import::names::{is_among, tidy, words};
use crate::import::shapes::attribute::NAME_KEYS;
use crate::import::syntax::angle::{Hemisphere, angle};
use crate::import::syntax::heading::{CoordinateHeading, has_any, mentions_axis};
use crate::import::syntax::number::{Axis, decimal, not_a_coordinate};

const MINUTES: &str = "min mins minute minutes minuten minutos 分";
const SECONDS: &str = "sec secs second seconds sekunden sek segundos 秒";
const HEMISPHERE: &str = "ns ew we n s e w dir direction hem hemi hemisphere ref indicator";

/// How the units are run together in one number.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Packing {
    None,
    /// 4812.6 is 48° 12.6', as NMEA writes it.
    DegreesMinutes,
    /// 481236.0 is 48° 12' 36".
    DegreesMinutesSeconds,
}

/// The columns that make a latitude or a longitude.
#[derive(Debug)]
pub struct AngleColumns {
    axis: Axis,
    /// Those of the degrees, and then of the minutes and seconds if they have their own.
    value: Vec<usize>,
    hemisphere: Option<usize>,
    hemisphere_of_heading: Option<Hemisphere>,
    packing: Packing,
}

#[derive(Debug)]
pub struct LatLonColumns {
    pub lon: AngleColumns,
    pub lat: AngleColumns,
}

impl LatLonColumns {
    /// `lon` and `lat` are the columns of the degrees. Adds to `doubts` what it cannot settle.
    pub fn find(
        header: &Header,
        rows: &[BodyRow],
        lon: usize,
        lat: usize,
        doubts: &mut Vec<String>,
    ) -> Self {
        let mut columns = Self {
            lon: AngleColumns::new(header, Axis::East, lon),
            lat: AngleColumns::new(header, Axis::North, lat),
        };
        if columns.add_smaller_unit(header, rows, MINUTES) {
            columns.add_smaller_unit(header, rows, SECONDS);
        }
        columns.add_hemispheres(header, rows, doubts);
        let packing = columns.lat.find_packing(header, rows);
        columns.lon.packing = packing;
        columns.lat.packing = packing;
        doubts.extend(columns.doubt_of_missing_hemisphere(rows));
        doubts.extend(columns.lat.doubt_of_notation(header, rows));
        columns
    }

    pub fn all(&self) -> Vec<usize> {
        let mut all = Vec::new();
        for columns in [&self.lon, &self.lat] {
            all.extend(&columns.value);
            all.extend(columns.hemisphere);
        }
        all
    }

    /// A table that gives north or south in a column of its own has no signs for east and west.
    fn doubt_of_missing_hemisphere(&self, rows: &[BodyRow]) -> Option<String> {
        self.lat.hemisphere?;
        if self.lon.hemisphere.is_some()
            || self.lon.hemisphere_of_heading.is_some()
            || !is_mostly(rows, self.lon.value[0], is_unsigned)
        {
            return None;
        }
        let doubt = "The table gives the hemisphere of its latitudes, but not of its longitudes, \
            which were read as east. Add a column with E or W in each row.";
        Some(doubt.into())
    }

    /// Adds the columns of the minutes or seconds, if both axes have one.
    fn add_smaller_unit(&mut self, header: &Header, rows: &[BodyRow], unit_words: &str) -> bool {
        let taken = self.all();
        if let Some(lon) = self.lon.smaller_unit(header, rows, unit_words)
            && let Some(lat) = self.lat.smaller_unit(header, rows, unit_words)
            && !taken.contains(&lon)
            && !taken.contains(&lat)
        {
            self.lon.value.push(lon);
            self.lat.value.push(lat);
            return true;
        }
        false
    }

    fn add_hemispheres(&mut self, header: &Header, rows: &[BodyRow], doubts: &mut Vec<String>) {
        let are_both_there = has_both_hemispheres(header, rows);
        for columns in [&mut self.lon, &mut self.lat] {
            let Some(column) = hemisphere_column(header, rows, columns.axis) else {
                continue;
            };
            let heading = header.heading(column);
            // Whole words are as likely to be the names of fields.
            let are_letters = is_mostly(rows, column, |cell| cell.len() == 1);
            if are_both_there
                || (are_letters && column == columns.last_value() + 1)
                || has_any(&words(heading), HEMISPHERE)
                || mentions_axis(heading, columns.axis)
            {
                columns.hemisphere = Some(column);
            } else if are_letters && columns.would_be_reversed_by(rows, column) {
                doubts.push(format!(
                    "The column \"{heading}\" may give the hemisphere, but was not used, so the \
                     fields may be on the wrong side of the globe. Head it \"hemisphere\" if it \
                     does, or else remove it."
                ));
            }
        }
    }
}

fn is_unsigned(cell: &str) -> bool {
    angle(cell).is_some_and(|angle| angle.axis.is_none() && angle.degrees > 0.0)
}

pub fn has_both_hemispheres(header: &Header, rows: &[BodyRow]) -> bool {
    hemisphere_column(header, rows, Axis::East).is_some()
        && hemisphere_column(header, rows, Axis::North).is_some()
}

/// A column that holds the hemispheres of `axis`, and never those of the other.
fn hemisphere_column(header: &Header, rows: &[BodyRow], axis: Axis) -> Option<usize> {
    let width = header.width().max(rows.first()?.row.width());
    (0..width).find(|&column| {
        let mut axes = rows.iter().filter_map(|one| axis_of(one.row.cell(column)));
        !is_among(header.key(column), NAME_KEYS)
            && is_mostly(rows, column, |cell| axis_of(cell) == Some(axis))
            && axes.all(|found| found == axis)
    })
}

fn axis_of(hemisphere: &str) -> Option<Axis> {
    if hemisphere.eq_ignore_ascii_case("o") {
        return Some(Axis::East);
    }
    Hemisphere::from_word(hemisphere).map(Hemisphere::axis)
}

/// The number in a cell such as `12'` or `N 48`.
fn number_in(cell: &str) -> Option<f64> {
    decimal(cell.trim_matches(|c: char| !c.is_ascii_digit()))
}

impl AngleColumns {
    pub fn new(header: &Header, axis: Axis, degrees: usize) -> Self {
        let heading = CoordinateHeading::parse(header.heading(degrees));
        Self {
            axis,
            value: vec![degrees],
            hemisphere: None,
            hemisphere_of_heading: heading.and_then(|heading| heading.reversed_to),
            packing: Packing::None,
        }
    }

    fn last_value(&self) -> usize {
        self.value[self.value.len() - 1]
    }

    /// The column that goes on from whole degrees or whole minutes.
    fn smaller_unit(&self, header: &Header, rows: &[BodyRow], unit_words: &str) -> Option<usize> {
        let larger = self.last_value();
        let mut values = rows
            .iter()
            .filter_map(|one| number_in(one.row.cell(larger)));
        if values.any(|value| value.fract() != 0.0) {
            return None;
        }
        let by_heading = (0..header.width()).find(|&column| {
            let heading = header.heading(column);
            mentions_axis(heading, self.axis) && has_any(&words(heading), unit_words)
        });
        let column = by_heading.unwrap_or(larger + 1);
        if is_mostly(rows, column, is_sixtieths) {
            Some(column)
        } else {
            None
        }
    }

    /// Whether a column says south or west of every positive angle.
    fn would_be_reversed_by(&self, rows: &[BodyRow], column: usize) -> bool {
        rows.iter().all(|one| {
            let hemisphere = Hemisphere::from_word(one.row.cell(column));
            matches!(hemisphere, Some(Hemisphere::South | Hemisphere::West))
                && self.read(&one.row).is_ok_and(|degrees| degrees > 0.0)
        })
    }

    /// For the latitude. Without a hemisphere or a heading to say so, such numbers may be metres.
    fn find_packing(&self, header: &Header, rows: &[BodyRow]) -> Packing {
        let column = self.value[0];
        let is_announced = self.hemisphere.is_some()
            || header.key(column).contains("ddmm")
            || is_mostly(rows, column, has_letter);
        let has_digits = |count| is_mostly(rows, column, |cell| whole_digits(cell) == count);
        if !is_announced || self.value.len() > 1 {
            Packing::None
        } else if has_digits(4) {
            Packing::DegreesMinutes
        } else if has_digits(6) {
            Packing::DegreesMinutesSeconds
        } else {
            Packing::None
        }
    }

    /// Surveyors write 48° 12' 36" as 48.1236, which nothing but a heading tells from degrees.
    fn doubt_of_notation(&self, header: &Header, rows: &[BodyRow]) -> Option<String> {
        let column = self.value[0];
        let heading = header.heading(column);
        let is_plain = self.value.len() == 1
            && self.packing == Packing::None
            && is_mostly(rows, column, |cell| decimal(cell).is_some());
        if !is_plain || !has_any(&words(heading), "dms mmss ddmmss") {
            return None;
        }
        Some(format!(
            "The heading \"{heading}\" mentions minutes and seconds, but the numbers were read as \
             decimal degrees. Write them as 48°12'36\" if they are not, or else head the columns \
             lat and lon."
        ))
    }

    pub fn read(&self, row: &Row) -> Result<f64> {
        let text = self.text(row);
        let Some(angle) = angle(&text) else {
            return Err(not_a_coordinate(&text));
        };
        if angle.axis.is_some_and(|marked| marked != self.axis) {
            return Err(ImportError::new(
                "latitude and longitude are swapped, going by their letters",
                "Exchange the two headings",
            ));
        }
        let degrees = unpacked(angle.degrees, self.packing);
        let signed = match self.hemisphere_in(row)? {
            Some(hemisphere) => degrees.and_then(|degrees| hemisphere.signed(degrees)),
            None => degrees,
        };
        signed.ok_or_else(|| {
            let hemisphere = self.hemisphere.map_or("", |column| row.cell(column));
            not_a_coordinate(&format!("{text} {hemisphere}"))
        })
    }

    /// The degrees, minutes and seconds as one text. A minus on any of them counts for all.
    fn text(&self, row: &Row) -> String {
        if let [only] = self.value[..] {
            return row.cell(only).to_owned();
        }
        let mut cells = Vec::new();
        for &column in &self.value {
            match row.cell(column) {
                // It would move the seconds into the minutes' place.
                "" => return String::new(),
                cell => cells.push(decimal(cell).map_or(cell.into(), |number| number.to_string())),
            }
        }
        let text = cells.join(" ");
        if text.contains('-') {
            format!("-{}", text.replace('-', ""))
        } else {
            text
        }
    }

    fn hemisphere_in(&self, row: &Row) -> Result<Option<Hemisphere>> {
        let Some(column) = self.hemisphere else {
            return Ok(self.hemisphere_of_heading);
        };
        let cell = row.cell(column);
        let cause = match Hemisphere::from_word(cell) {
            Some(hemisphere) => return Ok(Some(hemisphere)),
            None if cell.is_empty() => "its hemisphere is missing".to_owned(),
            None => format!("\"{}\" does not tell the hemisphere", tidy(cell)),
        };
        Err(ImportError::new(cause, "Write N, S, E or W there"))
    }
}

fn has_letter(cell: &str) -> bool {
    angle(cell).is_some_and(|angle| angle.axis.is_some())
}

fn is_sixtieths(cell: &str) -> bool {
    number_in(cell).is_some_and(|value| value <= 60.0)
}

/// How many digits stand before the decimal mark, leading zeros included.
fn whole_digits(cell: &str) -> usize {
    let from_number = cell.trim_start_matches(|c: char| !c.is_ascii_digit());
    from_number.bytes().take_while(u8::is_ascii_digit).count()
}

/// `None` if the minutes or seconds are impossible.
fn unpacked(number: f64, packing: Packing) -> Option<f64> {
    let units = match packing {
        Packing::None => return Some(number),
        Packing::DegreesMinutes => 1,
        Packing::DegreesMinutesSeconds => 2,
    };
    let mut rest = number.abs();
    let mut fraction = 0.0;
    for _ in 0..units {
        let sixtieths = rest % 100.0;
        if sixtieths > 60.0 {
            return None;
        }
        fraction = (fraction + sixtieths) / 60.0;
        rest = (rest / 100.0).floor();
    }
    Some((rest + fraction).copysign(number))
}
