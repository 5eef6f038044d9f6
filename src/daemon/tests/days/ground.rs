//! The field, and which of it is wet, measured without any of swathe's own geometry.

use geo::{Coord, Rect, Vector2DOps};

use crate::sim::SimLatLon;

/// Where the van stands.
pub const ORIGIN: SimLatLon = SimLatLon {
    lat: 48.0,
    lon: 15.0,
};
pub const WIDTH_M: f64 = 5.0;
pub const LITRES_PER_M2: f64 = 15.0 / 10_000.0;

const CELL_M: f64 = 0.25;
/// Every field lies within this many cells east and north of the origin.
const COLUMNS: usize = 480;
const ROWS: usize = 280;

pub fn local(place: SimLatLon) -> Coord {
    let (y, x) = ORIGIN.offset_to(place);
    Coord { x, y }
}

/// As the simulator takes a place.
pub fn sim_position(at: Coord) -> String {
    let place = ORIGIN.moved(at.y, at.x);
    format!("{:.7},{:.7}", place.lat, place.lon)
}

#[derive(Debug, Clone, Copy)]
pub struct Stroke {
    pub from: Coord,
    pub to: Coord,
}

impl Stroke {
    pub fn length_m(self) -> f64 {
        (self.to - self.from).magnitude()
    }

    pub fn distance_m(self, point: Coord) -> f64 {
        let direction = (self.to - self.from).try_normalize().unwrap_or_default();
        let along_m = (point - self.from)
            .dot_product(direction)
            .clamp(0.0, self.length_m());
        (point - self.from - direction * along_m).magnitude()
    }

    /// The cells whose middles lie under the boom.
    fn cells(self) -> Vec<usize> {
        let Some(direction) = (self.to - self.from).try_normalize() else {
            return Vec::new();
        };
        let length_m = self.length_m();
        let reach = Coord {
            x: direction.y.abs(),
            y: direction.x.abs(),
        } * (WIDTH_M / 2.0);
        let span = Rect::new(self.from, self.to);
        let mut cells = cells_of(Rect::new(span.min() - reach, span.max() + reach));
        cells.retain(|&cell| {
            let offset = middle(cell) - self.from;
            (0.0..length_m).contains(&offset.dot_product(direction))
                && offset.wedge_product(direction).abs() <= WIDTH_M / 2.0
        });
        cells
    }
}

pub struct WetGround(Vec<bool>);

impl WetGround {
    pub fn under(strokes: &[Stroke]) -> Self {
        let mut is_wet = vec![false; COLUMNS * ROWS];
        for stroke in strokes {
            for cell in stroke.cells() {
                is_wet[cell] = true;
            }
        }
        Self(is_wet)
    }

    pub fn dry_m2(&self, field: Rect) -> f64 {
        area_m2(
            cells_of(field)
                .into_iter()
                .filter(|&cell| !self.0[cell])
                .count(),
        )
    }

    /// The ground that is wet here and not in `other`.
    pub fn beyond_m2(&self, other: &Self) -> f64 {
        area_m2(
            self.0
                .iter()
                .zip(&other.0)
                .filter(|&(&here, &there)| here && !there)
                .count(),
        )
    }

    /// How much of the ground under these strokes is wet.
    pub fn wet_m2(&self, strokes: &[Stroke]) -> f64 {
        area_m2(
            strokes
                .iter()
                .flat_map(|stroke| stroke.cells())
                .filter(|&cell| self.0[cell])
                .count(),
        )
    }
}

pub fn band_area_m2(strokes: &[Stroke]) -> f64 {
    strokes
        .iter()
        .map(|stroke| stroke.length_m() * WIDTH_M)
        .sum()
}

fn area_m2(cells: usize) -> f64 {
    cells as f64 * CELL_M * CELL_M
}

fn middle(cell: usize) -> Coord {
    Coord {
        x: (cell % COLUMNS) as f64 + 0.5,
        y: (cell / COLUMNS) as f64 + 0.5,
    } * CELL_M
}

/// The row or column that begins nearest to `metres`.
fn index(metres: f64, max_index: usize) -> usize {
    ((metres / CELL_M).round().max(0.0) as usize).min(max_index)
}

fn cells_of(area: Rect) -> Vec<usize> {
    let mut cells = Vec::new();
    for row in index(area.min().y, ROWS)..index(area.max().y, ROWS) {
        for column in index(area.min().x, COLUMNS)..index(area.max().x, COLUMNS) {
            cells.push(row * COLUMNS + column);
        }
    }
    cells
}
