//! The rules of height: the spray height while spraying, no lower at any time, and the safe height
//! outside the fields and at the transit speed.

use super::boundary::{FieldScope, find_outside};
use super::leg::{CheckedLeg, SAMPLE_STEP_M};
use super::site_index::SiteIndex;
use super::violation::{ROUNDING_M, Violation};
use crate::site::{AboveGround, Terrain};

pub fn check(leg: &CheckedLeg, index: &SiteIndex) -> Result<(), Violation> {
    let settings = index.settings;
    let tolerance_m = settings.safety.height_tolerance_m + ROUNDING_M;
    let min_height = AboveGround(settings.spray.height_m.0 - tolerance_m);
    let max_spray_height = AboveGround(settings.spray.height_m.0 + tolerance_m);
    let min_safe_height = AboveGround(settings.safety.safe_height_m.0 - tolerance_m);
    let step_m = match index.site.terrain {
        // Over flat ground a leg is highest and lowest at its ends.
        Terrain::Flat => f64::MAX,
        Terrain::Grid(_) => SAMPLE_STEP_M,
    };

    let mut stays_at_safe_height = true;
    for sample in leg.samples(step_m) {
        let sample = sample?;
        let height = sample.above_ground;
        let is_high_enough = height >= min_height;
        if !is_high_enough {
            let problem = format!("comes down to {:.2} m over the ground", height.0);
            return Err(Violation::new(sample.at, problem));
        }
        if leg.spraying.is_some() && height > max_spray_height {
            return Err(Violation::new(
                sample.at,
                format!("sprays from {:.2} m", height.0),
            ));
        }
        stays_at_safe_height &= height >= min_safe_height;
    }
    if stays_at_safe_height {
        return Ok(());
    }
    if leg.is_fast {
        return Err(Violation::new(
            leg.line.end,
            "flies at the transit speed below the safe height",
        ));
    }

    let too_low = find_outside(leg, FieldScope::All, index, |sample| {
        sample.above_ground >= min_safe_height
    })?;
    if let Some(sample) = too_low {
        let AboveGround(height) = sample.above_ground;
        let problem = format!("flies at {height:.1} m outside the fields, below the safe height");
        return Err(Violation::new(sample.at, problem));
    }
    Ok(())
}
