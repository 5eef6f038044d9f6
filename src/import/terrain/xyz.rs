//! Lines of x, y and z that lie on a regular grid, in any order and perhaps with gaps.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use geo::Coord;

use super::raster::{Cells, Raster, Sink, Window, upright};
use super::scanner::{Scanner, not_terrain};
use crate::import::error::{ImportError, Result};
use crate::import::limits;
use crate::import::names::{is_among, tidy, words};
use crate::import::settings::HeightUnit;
use crate::import::syntax::heading::column_axis;
use crate::import::syntax::number::{Axis, evident_mark, length};

/// Coordinates are told apart to this step, which is a millimetre in degrees.
const RESOLUTION: f64 = 1e-8;
/// How far off its grid line rounding may have put a point, in cells.
const OFF_GRID: f64 = 0.1;
const HEAD_LINES: usize = 50;

#[derive(Debug)]
struct Xyz {
    layout: Layout,
    first: Coord,
    step: Coord,
}

pub fn open(path: &Path) -> Result<Raster> {
    let mut lines = [BTreeSet::new(), BTreeSet::new()];
    let layout = Layout::of(path)?;
    layout.each_point(path, |point, _| {
        for (lines, value) in lines.iter_mut().zip([point.x, point.y]) {
            lines.insert((value.clamp(-1e9, 1e9) / RESOLUTION).round() as i64);
            limits::RASTER_SIDE
                .check(lines.len())
                .map_err(|_| scattered())?;
        }
        Ok(())
    })?;
    let ((x, width, columns), (y, height, rows)) = (spacing(&lines[0])?, spacing(&lines[1])?);
    let cells = Xyz {
        layout,
        first: Coord { x, y },
        step: Coord {
            x: width,
            y: height,
        },
    };
    Ok(Raster {
        columns,
        rows,
        to_world: upright(cells.first, cells.step),
        crs: None,
        height_unit_m: layout.height_unit_m,
        cells: Box::new(cells),
    })
}

fn scattered() -> ImportError {
    ImportError::new(
        "its points do not lie on a regular grid",
        "Make a grid of them in a GIS, and export it as GeoTIFF",
    )
}

/// The first grid line, the step and the count.
fn spacing(lines: &BTreeSet<i64>) -> Result<(f64, f64, usize)> {
    let lines: Vec<f64> = lines.iter().map(|&line| line as f64 * RESOLUTION).collect();
    let gaps = || lines.windows(2).map(|pair| pair[1] - pair[0]);
    let least = gaps().reduce(f64::min).ok_or_else(scattered)?;
    let steps: f64 = gaps().map(|gap| (gap / least).round()).sum();
    let step = gaps().sum::<f64>() / steps;
    let is_on_grid = |line: &f64| {
        let at = (line - lines[0]) / step;
        (at - at.round()).abs() <= OFF_GRID
    };
    // Scattered points with rounded coordinates lie on a grid too, but leave most of its lines empty.
    if steps > 2.0 * lines.len() as f64 || !lines.iter().all(is_on_grid) {
        return Err(scattered());
    }
    Ok((lines[0], step, steps as usize + 1))
}

/// How the lines of a file are laid out.
#[derive(Debug, Clone, Copy)]
struct Layout {
    separator: u8,
    /// The places of x, y and z.
    columns: [usize; 3],
    width: usize,
    /// The decimal mark, for numbers such as 1,234 that could be read either way.
    mark: char,
    /// How many lines stand above the first point.
    titles: usize,
    height_unit_m: Option<f64>,
}

impl Layout {
    fn of(path: &Path) -> Result<Self> {
        let mut scanner = Scanner::open(path)?;
        let mut head = Vec::new();
        while let Some(line) = scanner.line()?.filter(|_| head.len() < HEAD_LINES) {
            head.push(String::from_utf8_lossy(line).into_owned());
        }
        // "1,5 2,5 3,5" is three numbers with decimal commas.
        b"\t; ,"
            .iter()
            .find_map(|&separator| Self::with(separator, &head))
            .ok_or_else(not_terrain)
    }

    fn with(separator: u8, head: &[String]) -> Option<Self> {
        let rows: Vec<Vec<&str>> = head.iter().map(|line| cells(line, separator)).collect();
        let is_number = |cell: &&&str| {
            !cell.ends_with(',') && (length(cell, '.').is_some() || length(cell, ',').is_some())
        };
        let titles = rows
            .iter()
            .position(|row| row.iter().filter(is_number).count() >= 3)?;
        let heading = rows[..titles]
            .iter()
            .rev()
            .find_map(|row| Some((header(row)?, row)));
        let in_feet = heading.is_some_and(|([_, _, z], row)| {
            words(row[z]).iter().any(|word| is_among(word, "ft feet"))
        });
        let evident = rows[titles..]
            .iter()
            .flatten()
            .find_map(|cell| evident_mark(cell));
        let has_commas = separator != b',' && head[titles].contains(',');
        Some(Self {
            separator,
            columns: heading.map_or([0, 1, 2], |(columns, _)| columns),
            width: heading.map_or(3, |(_, row)| row.len()),
            mark: evident.unwrap_or(if has_commas { ',' } else { '.' }),
            titles,
            height_unit_m: in_feet.then_some(HeightUnit::Foot.metres()),
        })
    }

    fn each_point(
        &self,
        path: &Path,
        mut visit: impl FnMut(Coord, Option<f64>) -> Result<()>,
    ) -> Result<()> {
        let mut scanner = Scanner::open(path)?;
        for _ in 0..self.titles {
            scanner.line()?;
        }
        while let Some(line) = scanner.line()? {
            let line = String::from_utf8_lossy(line);
            let cells = cells(&line, self.separator);
            if cells.is_empty()
                || line.starts_with(['#', '`'])
                || is_among(&cells[0].to_ascii_lowercase(), "total")
            {
                continue;
            }
            let [x, y, z] = self
                .columns
                .map(|column| cells.get(column).copied().unwrap_or_default());
            let number =
                |cell| length(cell, self.mark).or_else(|| length(cell, evident_mark(cell)?));
            let is_gap = || z.is_empty() || is_among(&z.to_lowercase(), "nan -nan na n/a");
            match (number(x), number(y), number(z)) {
                (Some(x), Some(y), height)
                    if cells.len() <= self.width && (height.is_some() || is_gap()) =>
                {
                    visit(Coord { x, y }, height)?
                }
                _ => {
                    let remedy = "Correct that line, or name the columns in a first line";
                    return Err(ImportError::new(
                        format!("\"{}\" is not x, y and z", tidy(&line)),
                        remedy,
                    ));
                }
            }
        }
        Ok(())
    }
}

/// Splits a line outside its quotes. A CSV reader for each of millions of lines would be slow.
fn cells(line: &str, separator: u8) -> Vec<&str> {
    let mut is_quoted = false;
    let divides = |letter: char| {
        is_quoted ^= letter == '"';
        !is_quoted && letter == char::from(separator)
    };
    let cells = line
        .trim_start_matches(['#', '/'])
        .split(divides)
        .map(|cell| cell.trim().trim_matches('"'));
    let mut cells: Vec<&str> = cells
        .filter(|cell| separator != b' ' || !cell.is_empty())
        .collect();
    cells.truncate(
        cells
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1),
    );
    cells
}

fn header(cells: &[&str]) -> Option<[usize; 3]> {
    let find = |axis| {
        cells
            .iter()
            .position(|cell| column_axis(cell).is_some_and(|(found, _)| found == axis))
    };
    let (x, y) = (find(Axis::East)?, find(Axis::North)?);
    let is_height = |cell: &&str| {
        words(cell)
            .iter()
            .any(|word| is_among(word, "z h height elevation elev ele alt altitude"))
    };
    let z = cells
        .iter()
        .position(is_height)
        .or_else(|| (0..cells.len()).find(|column| ![x, y].contains(column)))?;
    Some([x, y, z])
}

impl Cells for Xyz {
    fn read(&self, path: &Path, window: &Window, sink: &mut Sink) -> Result<()> {
        let mut seen = BTreeMap::<(usize, usize), u64>::new();
        let visit = |point: Coord, height: Option<f64>| {
            let column = ((point.x - self.first.x) / self.step.x).round() as usize;
            let row = ((point.y - self.first.y) / self.step.y).round() as usize;
            let Some(height) =
                height.filter(|_| window.columns.contains(&column) && window.rows.contains(&row))
            else {
                return Ok(());
            };
            let (bits, bit) = (
                seen.entry((row, column / 64)).or_default(),
                1 << (column % 64),
            );
            if *bits & bit != 0 {
                return Err(ImportError::new(
                    format!("it has two heights for {}, {}", point.x, point.y),
                    "Remove one of them",
                ));
            }
            *bits |= bit;
            sink(column, row, height);
            Ok(())
        };
        self.layout.each_point(path, visit)
    }
}
