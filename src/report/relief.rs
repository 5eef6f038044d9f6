//! Terrain as a pale picture to draw a map on: tinted by height, and shaded by slope.

use geo::{Coord, Rect};

use super::markup::png_data_url;
use crate::site::HeightGrid;

const MAX_PIXELS_ACROSS: f64 = 320.0;
/// Farmland is too gentle to show at its true steepness.
const EXAGGERATION: f64 = 4.0;
/// How much darker than level ground the steepest slope is.
const MAX_SHADING: f64 = 0.25;
/// Slopes that face the light would otherwise turn white.
const MAX_BRIGHTNESS: f64 = 1.08;
const LOW_RGB: [f64; 3] = [214.0, 232.0, 200.0];
const HIGH_RGB: [f64; 3] = [244.0, 226.0, 190.0];
const CLEAR: [u8; 4] = [0; 4];

#[derive(Clone, Copy)]
struct ReliefSample {
    height_m: f64,
    /// 1 on level ground.
    brightness: f64,
}

/// A PNG data URL that covers `extent`, and is clear where there is no terrain.
pub fn picture(grid: &HeightGrid, extent: Rect) -> Option<String> {
    let pixel_m = extent.width().max(extent.height()) / MAX_PIXELS_ACROSS;
    let columns = (extent.width() / pixel_m).ceil() as u32;
    let rows = (extent.height() / pixel_m).ceil() as u32;
    let slope_radius_m = pixel_m.max(grid.cell_size().longer_m / 2.0);
    let mut samples = Vec::new();
    for row in 0..rows {
        let y = extent.max().y - (f64::from(row) + 0.5) * extent.height() / f64::from(rows);
        for column in 0..columns {
            let x =
                extent.min().x + (f64::from(column) + 0.5) * extent.width() / f64::from(columns);
            samples.push(sample_at(grid, Coord { x, y }, slope_radius_m));
        }
    }

    let heights_m = samples.iter().flatten().map(|sample| sample.height_m);
    let lowest_m = heights_m.clone().reduce(f64::min)?;
    let highest_m = heights_m.reduce(f64::max)?;
    let mut pixels = Vec::new();
    for sample in samples {
        match sample {
            Some(sample) => pixels.extend(colour(sample, lowest_m, highest_m)),
            None => pixels.extend(CLEAR),
        }
    }

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, columns, rows);
    encoder.set_color(png::ColorType::Rgba);
    encoder
        .write_header()
        .ok()?
        .write_image_data(&pixels)
        .ok()?;
    Some(png_data_url(&file))
}

/// The light comes from the north-west, as map readers expect.
fn sample_at(grid: &HeightGrid, at: Coord, radius_m: f64) -> Option<ReliefSample> {
    let height = grid.height_at(at)?;
    let towards_light = Coord::from((-radius_m, radius_m)) / 2.0_f64.sqrt();
    let far_side = grid.height_at(at - towards_light).unwrap_or(height);
    let near_side = grid.height_at(at + towards_light).unwrap_or(height);
    let slope = (far_side.0 - near_side.0) / (2.0 * radius_m);
    let brightness = 1.0 + MAX_SHADING * (EXAGGERATION * slope).tanh();
    Some(ReliefSample {
        height_m: height.0,
        brightness: brightness.min(MAX_BRIGHTNESS),
    })
}

/// As red, green, blue and opacity.
fn colour(sample: ReliefSample, lowest_m: f64, highest_m: f64) -> [u8; 4] {
    let share = (sample.height_m - lowest_m) / (highest_m - lowest_m).max(1.0);
    let mut colour = [u8::MAX; 4];
    for (channel, (low, high)) in colour.iter_mut().zip(LOW_RGB.iter().zip(HIGH_RGB)) {
        *channel = ((low + share * (high - low)) * sample.brightness) as u8;
    }
    colour
}
