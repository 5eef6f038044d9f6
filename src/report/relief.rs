//! Terrain as a pale, shaded picture to draw a map on.

use base64::Engine;
use geo::{Coord, Rect};

use crate::site::HeightGrid;

const MAX_PIXELS_ACROSS: f64 = 320.0;
/// Farmland is too gentle to show at its true steepness.
const EXAGGERATION: f64 = 4.0;
const LOW: [f64; 3] = [214.0, 232.0, 200.0];
const HIGH: [f64; 3] = [244.0, 226.0, 190.0];

/// A PNG data URL that covers `extent`, and is clear where there is no terrain.
pub fn picture(grid: &HeightGrid, extent: Rect) -> Option<String> {
    let step = extent.width().max(extent.height()) / MAX_PIXELS_ACROSS;
    let (columns, rows) = (
        (extent.width() / step).ceil() as u32,
        (extent.height() / step).ceil() as u32,
    );
    let centre = |pixel: u32| Coord {
        x: extent.min().x
            + (f64::from(pixel % columns) + 0.5) * extent.width() / f64::from(columns),
        y: extent.max().y - (f64::from(pixel / columns) + 0.5) * extent.height() / f64::from(rows),
    };
    let reach = step.max(grid.cell_size_m().1 / 2.0);
    let samples: Vec<_> = (0..columns * rows)
        .map(|pixel| height_and_light(grid, centre(pixel), reach))
        .collect();
    let heights = || samples.iter().flatten().map(|&(height, _)| height);
    let (lowest, highest) = (heights().reduce(f64::min)?, heights().reduce(f64::max)?);
    let colour = |(height, light): (f64, f64)| {
        let rise = (height - lowest) / (highest - lowest).max(1.0);
        let [red, green, blue] =
            [0, 1, 2].map(|band| ((LOW[band] + rise * (HIGH[band] - LOW[band])) * light) as u8);
        [red, green, blue, u8::MAX]
    };
    let pixels: Vec<u8> = samples
        .iter()
        .flat_map(|sample| sample.map_or([0; 4], colour))
        .collect();

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, columns, rows);
    encoder.set_color(png::ColorType::Rgba);
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&pixels))
        .ok()?;
    Some(format!(
        "data:image/png;base64,{}",
        base64::engine::general_purpose::STANDARD.encode(file)
    ))
}

/// The light comes from the north-west, as map readers expect, and is 1 on level ground.
fn height_and_light(grid: &HeightGrid, at: Coord, reach: f64) -> Option<(f64, f64)> {
    let here = grid.height_at(at)?.0;
    let towards_light = Coord {
        x: -reach,
        y: reach,
    } / 2.0_f64.sqrt();
    let beside = |place| grid.height_at(place).map_or(here, |height| height.0);
    let facing = (beside(at - towards_light) - beside(at + towards_light)) / (2.0 * reach);
    Some((
        here,
        (1.0 + 0.25 * (EXAGGERATION * facing).tanh()).min(1.08),
    ))
}
