//! An aircraft strays from side to side of its line, which leaves streaks where passes meet.

use std::f64::consts::TAU;

use geo::Vector2DOps;

use crate::dose::SprayedSegment;

/// PX4's standard deviation from its line, fitted to flights. ArduCopter's is too small to count.
pub const PX4_WANDER_M: f64 = 0.13;
/// Two waves that never repeat together, so that neighbouring passes do not stray in step.
const WAVELENGTHS_M: [f64; 2] = [37.0, 61.0];
const MAX_PIECE_M: f64 = 5.0;

/// Shifts the segments sideways by a typical tracking error, and keeps their litres.
pub fn with_wander(segments: &[SprayedSegment], deviation_m: f64) -> Vec<SprayedSegment> {
    let mut strayed = Vec::new();
    let mut flown_m = 0.0;
    for whole in segments {
        let aside = (whole.to - whole.from)
            .try_normalize()
            .unwrap_or_default()
            .left();
        let pieces = ((whole.to - whole.from).magnitude() / MAX_PIECE_M)
            .ceil()
            .max(1.0);
        let stride = (whole.to - whole.from) / pieces;
        for piece in 0..pieces as u32 {
            flown_m += stride.magnitude();
            let waves: f64 = WAVELENGTHS_M
                .iter()
                .map(|wavelength_m| (TAU * flown_m / wavelength_m).sin())
                .sum();
            let from = whole.from + stride * f64::from(piece) + aside * (waves * deviation_m);
            strayed.push(SprayedSegment {
                from,
                to: from + stride,
                litres: whole.litres / pieces,
            });
        }
    }
    strayed
}
