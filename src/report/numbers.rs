//! How figures are rounded for output.

/// More digits would only be noise.
pub fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);
    // Adding zero turns -0.0 into 0.0.
    (value * scale).round() / scale + 0.0
}

pub fn hectares(area_m2: f64) -> f64 {
    area_m2 / 10_000.0
}

/// Up to the next tenth, as a tank that runs dry leaves a strip. Up to 10 mL over does not count.
pub fn litres_to_load(litres: f64) -> f64 {
    (litres * 10.0 - 0.1).ceil().max(1.0) / 10.0
}

/// What the crew pour in for sorties that spray these litres, so that a total agrees with its
/// parts.
pub fn total_load(litres: impl Iterator<Item = f64>) -> f64 {
    rounded(litres.map(litres_to_load).sum(), 1)
}

/// The greatest 1, 2 or 5 times a power of ten that is no more than `max`: a length for a scale.
pub fn round_length(max: f64) -> f64 {
    let power = 10_f64.powf(max.log10().floor());
    for factor in [5.0, 2.0] {
        if factor * power <= max {
            return factor * power;
        }
    }
    power
}
