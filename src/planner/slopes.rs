//! Warnings and doubts about passes that are too steep for the aircraft or for its rangefinder.

use geo::Coord;

use super::geometry::distance;
use super::motion::Motion;
use super::pass::DrapedPass;
use super::settings::{PlannerSettings, SPEEDS_MPS, SpraySettings, TerrainFollowing};
use super::surface::Surface;
use crate::site::{Finding, Site};

/// ArduCopter flies at the height that suited the ground this long before.
const RANGEFINDER_LAG_S: f64 = 1.5;
/// Less steep ground than this in a field is not mentioned.
const MIN_STEEP_LENGTH_M: f64 = 1.0;

/// The steepest slope that something can follow at the spray speed, and what happens beyond it.
struct SlopeLimit {
    max_slope: f64,
    consequence: &'static str,
}

/// Warnings for each field in which the aircraft cannot hold its speed or its height.
/// `passes` come field by field.
pub fn warnings(site: &Site, settings: &PlannerSettings, passes: &[DrapedPass]) -> Vec<Finding> {
    let spray = &settings.spray;
    let mut limits = vec![SlopeLimit {
        max_slope: Motion::new(settings).max_slope(),
        consequence: "so the aircraft will slow down and may overdose there",
    }];
    if spray.terrain_following == TerrainFollowing::Rangefinder {
        limits.push(SlopeLimit {
            max_slope: max_rangefinder_slope(spray),
            consequence: "so a rangefinder will lag, and lose over half the spray height uphill",
        });
    }
    let mut warnings = Vec::new();
    for passes in passes.chunk_by(|a, b| a.field == b.field) {
        for limit in &limits {
            let Some(steep) = SteepParts::find(passes, limit.max_slope, site, settings) else {
                continue;
            };
            let remedy = remedy(spray.speed_mps, limit.max_slope, steep.worst_slope);
            let message = format!(
                "{:.0} m of the passes in the field \"{}\" are too steep for {} m/s, at up to \
                 {:.0} %, {}; {remedy}",
                steep.length_m,
                site.fields[passes[0].field].name,
                spray.speed_mps,
                100.0 * steep.worst_slope,
                limit.consequence,
            );
            warnings.push(Finding::at(steep.worst_place, message));
        }
    }
    warnings
}

/// What to do about `worst_slope`, if `max_slope` is all that can be followed at `speed_mps`.
fn remedy(speed_mps: f64, max_slope: f64, worst_slope: f64) -> String {
    // Down to a tenth, but not for being a hair short of one.
    let slower_mps = (10.0 * speed_mps * max_slope / worst_slope + 0.01).floor() / 10.0;
    if SPEEDS_MPS.contains(&slower_mps) {
        format!(
            "lower spray.speed_mps to {slower_mps:.1} (\"Speed\" on the console), or set the \
             field's \"Bearing\" along the contours"
        )
    } else {
        "no speed is slow enough, so check that the terrain file shows bare ground, without trees \
         or buildings, or set the field's \"Bearing\" along the contours"
            .to_owned()
    }
}

/// A doubt for each field in which a rangefinder would lead the aircraft towards the ground.
pub fn doubts(site: &Site, settings: &PlannerSettings, passes: &[DrapedPass]) -> Vec<Finding> {
    let spray = &settings.spray;
    let mut doubts = Vec::new();
    if spray.terrain_following != TerrainFollowing::Rangefinder {
        return doubts;
    }
    for passes in passes.chunk_by(|a, b| a.field == b.field) {
        if SteepParts::find(passes, max_rangefinder_slope(spray), site, settings).is_none() {
            continue;
        }
        let doubt = Finding::new(format!(
            "The field \"{}\" is too steep for a rangefinder at {} m/s, and the aircraft could \
             touch the ground uphill. Lower \"Speed\" as the warning says, or set the field's \
             \"Bearing\" along the contours.",
            site.fields[passes[0].field].name, spray.speed_mps
        ));
        // The parts of a field in several pieces share its name.
        if !doubts.contains(&doubt) {
            doubts.push(doubt);
        }
    }
    doubts
}

/// On anything steeper, a rangefinder's lag costs over half the spray height.
fn max_rangefinder_slope(spray: &SpraySettings) -> f64 {
    spray.height_m.0 / 2.0 / (RANGEFINDER_LAG_S * spray.speed_mps)
}

/// The parts of some passes that rise or fall by more than a limit.
#[derive(Default)]
struct SteepParts {
    length_m: f64,
    worst_slope: f64,
    worst_place: Coord,
}

impl SteepParts {
    fn find(
        passes: &[DrapedPass],
        max_slope: f64,
        site: &Site,
        settings: &PlannerSettings,
    ) -> Option<Self> {
        // With a rangefinder the tracks are level, so each pass is draped again on the real ground.
        let surface = Surface::actual(&site.terrain, settings);
        let mut steep = Self::default();
        for pass in passes {
            let path: Vec<Coord> = pass.corners().iter().map(|corner| corner.at).collect();
            // A gap in the terrain is for the final check to refuse.
            let track = surface
                .drape(&path, settings.spray.height_m)
                .unwrap_or_default();
            for leg in track.windows(2) {
                let length_m = distance(leg[0].at, leg[1].at);
                let slope = leg[0].rise_to(leg[1]).abs() / length_m;
                if slope > max_slope {
                    steep.length_m += length_m;
                }
                if slope > steep.worst_slope {
                    steep.worst_slope = slope;
                    steep.worst_place = leg[0].at;
                }
            }
        }
        if steep.length_m >= MIN_STEEP_LENGTH_M {
            Some(steep)
        } else {
            None
        }
    }
}
