//! How the lines of an XYZ file are written: separator, columns, decimal mark and titles.

use std::path::Path;

use geo::Coord;

use crate::import::error::{ImportError, Result};
use crate::import::names::{is_among, tidy, words};
use crate::import::settings::HeightUnit;
use crate::import::syntax::heading::column_axis;
use crate::import::syntax::number::{Axis, evident_mark, length};
use crate::import::terrain::readers::scanner::{TextScanner, not_terrain};

/// The layout is judged from this many lines.
const SAMPLE_LINES: usize = 50;
/// The comma is tried last, since "1,5 2,5 3,5" is three numbers with decimal commas.
const SEPARATORS: [char; 4] = ['\t', ';', ' ', ','];
const HEIGHT_TITLES: &str = "z h height elevation elev ele alt altitude";
const GAP_WORDS: &str = "nan -nan na n/a";

#[derive(Debug)]
pub struct XyzLayout {
    separator: char,
    columns: XyzColumns,
    /// For numbers such as 1,234 that could be read either way.
    decimal_mark: char,
    /// How many lines come before the first point.
    title_lines: usize,
    pub height_unit_m: Option<f64>,
}

impl XyzLayout {
    pub fn detect(path: &Path) -> Result<Self> {
        let mut scanner = TextScanner::open(path)?;
        let mut sample = Vec::new();
        while sample.len() < SAMPLE_LINES
            && let Some(line) = scanner.next_line()?
        {
            sample.push(String::from_utf8_lossy(line).into_owned());
        }
        SEPARATORS
            .into_iter()
            .find_map(|separator| Self::with_separator(separator, &sample))
            .ok_or_else(not_terrain)
    }

    /// `None` if no line of the sample splits into three numbers.
    fn with_separator(separator: char, sample: &[String]) -> Option<Self> {
        let rows: Vec<Vec<&str>> = sample.iter().map(|line| split(line, separator)).collect();
        let title_lines = rows.iter().position(|row| has_three_numbers(row))?;
        let (titles, points) = rows.split_at(title_lines);

        let mut columns = XyzColumns::UNTITLED;
        let mut height_unit_m = None;
        for row in titles.iter().rev() {
            if let Some(titled) = XyzColumns::from_titles(row) {
                if has_word_among(row[titled.z], "ft feet") {
                    height_unit_m = Some(HeightUnit::Foot.metres());
                }
                columns = titled;
                break;
            }
        }

        let has_commas = separator != ',' && sample[title_lines].contains(',');
        let likely_mark = if has_commas { ',' } else { '.' };
        let certain_mark = points.iter().flatten().find_map(|cell| evident_mark(cell));
        Some(Self {
            separator,
            columns,
            decimal_mark: certain_mark.unwrap_or(likely_mark),
            title_lines,
            height_unit_m,
        })
    }

    /// Gives `visit` each point with its height, which is `None` for a gap.
    pub fn for_each_point(
        &self,
        path: &Path,
        mut visit: impl FnMut(Coord, Option<f64>) -> Result<()>,
    ) -> Result<()> {
        let mut scanner = TextScanner::open(path)?;
        for _ in 0..self.title_lines {
            scanner.next_line()?;
        }
        while let Some(line) = scanner.next_line()? {
            let line = String::from_utf8_lossy(line);
            let cells = split(&line, self.separator);
            let is_comment = line.starts_with(['#', '`']);
            if cells.is_empty() || is_comment || cells[0].eq_ignore_ascii_case("total") {
                continue;
            }
            let Some((point, height)) = self.point_in(&cells) else {
                return Err(ImportError::new(
                    format!("\"{}\" is not x, y and z", tidy(&line)),
                    "Correct that line, or name the columns in a first line",
                ));
            };
            visit(point, height)?;
        }
        Ok(())
    }

    fn point_in(&self, cells: &[&str]) -> Option<(Coord, Option<f64>)> {
        if cells.len() > self.columns.count {
            return None;
        }
        let point = Coord {
            x: self.number_in(cells.get(self.columns.x)?)?,
            y: self.number_in(cells.get(self.columns.y)?)?,
        };
        let z = cells.get(self.columns.z).copied().unwrap_or_default();
        match self.number_in(z) {
            Some(height) => Some((point, Some(height))),
            None if z.is_empty() || is_among(&z.to_lowercase(), GAP_WORDS) => Some((point, None)),
            None => None,
        }
    }

    fn number_in(&self, cell: &str) -> Option<f64> {
        length(cell, self.decimal_mark).or_else(|| length(cell, evident_mark(cell)?))
    }
}

/// The places of x, y and z in a line, and how many cells it may have.
#[derive(Debug)]
struct XyzColumns {
    x: usize,
    y: usize,
    z: usize,
    count: usize,
}

impl XyzColumns {
    const UNTITLED: Self = Self {
        x: 0,
        y: 1,
        z: 2,
        count: 3,
    };

    fn from_titles(titles: &[&str]) -> Option<Self> {
        let x = column_of(Axis::East, titles)?;
        let y = column_of(Axis::North, titles)?;
        let z = titles
            .iter()
            .position(|title| has_word_among(title, HEIGHT_TITLES))
            .or_else(|| (0..titles.len()).find(|&column| column != x && column != y))?;
        let count = titles.len();
        Some(Self { x, y, z, count })
    }
}

fn column_of(axis: Axis, titles: &[&str]) -> Option<usize> {
    titles
        .iter()
        .position(|title| column_axis(title).is_some_and(|(found, _)| found == axis))
}

fn has_word_among(title: &str, list: &str) -> bool {
    words(title).iter().any(|word| is_among(word, list))
}

fn has_three_numbers(cells: &[&str]) -> bool {
    cells.iter().filter(|cell| is_number(cell)).count() >= 3
}

/// A cell that ends in a comma comes of splitting "1, 2, 3" at its spaces.
fn is_number(cell: &str) -> bool {
    !cell.ends_with(',') && (length(cell, '.').is_some() || length(cell, ',').is_some())
}

/// Splits a line outside its quotes. A CSV reader for each of millions of lines would be slow.
fn split(line: &str, separator: char) -> Vec<&str> {
    let mut is_quoted = false;
    let mut cells: Vec<&str> = line
        .trim_start_matches(['#', '/'])
        .split(|letter: char| {
            is_quoted ^= letter == '"';
            !is_quoted && letter == separator
        })
        .map(|cell| cell.trim().trim_matches('"'))
        .collect();
    if separator == ' ' {
        cells.retain(|cell| !cell.is_empty());
    }
    while cells.last() == Some(&"") {
        cells.pop();
    }
    cells
}
