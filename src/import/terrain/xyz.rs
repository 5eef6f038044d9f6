//! Lines of x, y and z that lie on a regular grid, in any order and perhaps with gaps.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use geo::Coord;

use super::raster::{Cells, Raster, Sink, Window, upright};
use super::scanner::{Scanner, not_terrain};
use crate::import::error::{Error, Result};
use crate::import::formats::column_axis;
use crate::import::limits;
use crate::import::names::{is_among, tidy, words};
use crate::import::number::{Axis, decimal};

/// Coordinates are told apart to this step, which is a millimetre in degrees.
const RESOLUTION: f64 = 1e-8;
/// How far off its grid line rounding may have put a point, in cells.
const OFF_GRID: f64 = 0.1;
const MOST_TITLE_LINES: usize = 20;

#[derive(Debug)]
struct Xyz {
    first: Coord,
    step: Coord,
}

pub fn open(path: &Path) -> Result<Raster> {
    let mut lines = [BTreeSet::new(), BTreeSet::new()];
    let height_unit_m = each_point(path, |point, _| {
        for (lines, value) in lines.iter_mut().zip([point.x, point.y]) {
            lines.insert((value.clamp(-1e9, 1e9) / RESOLUTION).round() as i64);
            limits::RASTER_SIDE.check(lines.len()).map_err(|_| scattered())?;
        }
        Ok(())
    })?;
    let ((x, width, columns), (y, height, rows)) = (spacing(&lines[0])?, spacing(&lines[1])?);
    let cells = Xyz { first: Coord { x, y }, step: Coord { x: width, y: height } };
    Ok(Raster {
        columns,
        rows,
        to_world: upright(cells.first, cells.step),
        crs: None,
        height_unit_m,
        cells: Box::new(cells),
    })
}

fn scattered() -> Error {
    Error::new(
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

/// Returns the unit of the heights, if a header gives it.
fn each_point(path: &Path, mut visit: impl FnMut(Coord, Option<f64>) -> Result<()>) -> Result<Option<f64>> {
    let mut scanner = Scanner::open(path)?;
    let (mut order, mut unit, mut titles, mut any) = ([0, 1, 2], None, 0, false);
    while let Some(line) = scanner.line()? {
        let line = String::from_utf8_lossy(line);
        let cells = cells(&line);
        let [x, y, z] = order.map(|column| cells.get(column).copied().unwrap_or_default());
        match (decimal(x), decimal(y), decimal(z)) {
            (Some(_), Some(_), _)
                if cells.len() > 3
                    && order == [0, 1, 2]
                    && !line.contains('.')
                    && line.contains(',')
                    && titles == 0 =>
            {
                return Err(Error::new(
                    "its lines have more than three numbers",
                    "Divide x, y and z by spaces or semicolons",
                ));
            }
            (Some(x), Some(y), height)
                if height.is_some() || z.is_empty() || is_among(&z.to_lowercase(), "nan na n/a") =>
            {
                visit(Coord { x, y }, height)?;
                any |= height.is_some();
            }
            _ if cells.iter().all(|cell| cell.is_empty()) || line.starts_with(['#', '`']) && any => {}
            _ if any => {
                return Err(Error::new(format!("\"{}\" is not x, y and z", tidy(&line)), "Correct that line"));
            }
            _ if titles == MOST_TITLE_LINES => return Err(not_terrain()),
            _ => {
                titles += 1;
                if let Some(columns) = header(&cells) {
                    order = columns;
                    unit = words(cells[columns[2]])
                        .iter()
                        .any(|word| is_among(word, "ft feet"))
                        .then_some(0.3048);
                }
            }
        }
    }
    if any { Ok(unit) } else { Err(not_terrain()) }
}

fn cells(line: &str) -> Vec<&str> {
    let line = line.trim_start_matches(['#', '/']).trim_matches(' ');
    let is_spaced =
        line.split_whitespace().filter(|word| decimal(word).is_some() && !word.ends_with(',')).count() >= 3;
    match [';', '\t', ','].into_iter().find(|&separator| line.contains(separator)).filter(|_| !is_spaced) {
        Some(separator) => line.split(separator).map(|cell| cell.trim().trim_matches('"')).collect(),
        None => line.split_whitespace().collect(),
    }
}

fn header(cells: &[&str]) -> Option<[usize; 3]> {
    let find = |axis| cells.iter().position(|cell| column_axis(cell).is_some_and(|(found, _)| found == axis));
    let (x, y) = (find(Axis::East)?, find(Axis::North)?);
    let is_height = |cell: &&str| {
        words(cell).iter().any(|word| is_among(word, "z h height elevation elev ele alt altitude"))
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
            let (bits, bit) = (seen.entry((row, column / 64)).or_default(), 1 << (column % 64));
            if *bits & bit != 0 {
                return Err(Error::new(
                    format!("it has two heights for {}, {}", point.x, point.y),
                    "Remove one of them",
                ));
            }
            *bits |= bit;
            sink(column, row, height);
            Ok(())
        };
        each_point(path, visit).map(drop)
    }
}
