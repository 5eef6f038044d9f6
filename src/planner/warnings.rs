//! What the crew should know about a plan that is safe to fly.

use geo::{Area, Coord, InteriorPoint};

use super::areas::{FieldAreas, SiteAreas};
use super::geometry::{distance, mean_width, offset};
use super::motion::Motion;
use super::surface::Surface;
use super::track::Run;
use super::{Coverage, TerrainFollowing};
use crate::site::Finding;

/// A field gets a warning if more than this share of it is missed.
const NOTABLE_SHARE: f64 = 0.1;
/// A grid may hide a rise of this share of its cell size.
const HIDDEN_RELIEF: f64 = 0.25;
/// ArduCopter flies at the height that suited the ground this long before.
const RANGEFINDER_LAG_S: f64 = 1.5;

/// Terrain that is too coarse to trust.
pub fn about_terrain(SiteAreas { site, settings, .. }: &SiteAreas) -> Option<Finding> {
    let (height, is_planned) = (
        settings.spray.height_m.0,
        settings.spray.terrain_following == TerrainFollowing::Planned,
    );
    let cell = site.terrain.grid().map_or(0.0, |grid| grid.cell_size_m().1);
    (is_planned && cell * HIDDEN_RELIEF > height).then(|| {
        Finding::new(format!(
            "the terrain grid's {cell:.0} m cells are too coarse for spraying at {height} m, as banks and mounds between them are not seen; \
             use a grid of {:.0} m or finer, or spray.terrain_following = \"rangefinder\"",
            height / HIDDEN_RELIEF
        ))
    })
}

/// Why a field has nothing to spray, or is sprayed badly. `missed` is the share of it left dry.
pub fn about_field(
    ground: &SiteAreas,
    index: usize,
    plot: &FieldAreas,
    missed: f64,
) -> Option<Finding> {
    let (field, spray) = (&ground.site.fields[index], &ground.settings.spray);
    let (across, width) = (
        plot.target.iter().map(mean_width).fold(0.0, f64::max),
        spray.width_m,
    );
    let problem = if plot.inset.0.is_empty() && spray.margin_m > 0.0 {
        format!(
            "is not sprayed, because the {} m margin leaves nothing of it; lower spray.margin_m",
            spray.margin_m
        )
    } else if plot.target.0.is_empty() {
        "has no ground of its own to spray: it lies within other fields, obstacles or no-spray zones".into()
    } else if spray.margin_m == 0.0
        && across < width
        && offset(&plot.target, -width / 2.0).0.is_empty()
    {
        format!(
            "is narrower than the {width} m swath, about {across:.1} m, so spray will fall beside it and {:.0} % of it is missed; \
             lower spray.width_m or treat it from the ground",
            100.0 * missed
        )
    } else if missed > NOTABLE_SHARE {
        format!(
            "has {:.0} m² ({:.0} %) that the {width} m swath does not reach; see the map for what to treat from the ground",
            missed * plot.target.unsigned_area(),
            100.0 * missed
        )
    } else {
        return None;
    };
    let place = field.outline.interior_point().map(|point| point.0);
    Some(Finding {
        message: format!("the field \"{}\" {problem}", field.name),
        place,
    })
}

/// One warning for each field with runs that no way leads to.
pub fn about_unreachable(ground: &SiteAreas, runs: &[Run]) -> Vec<Finding> {
    let warning = |runs: &[Run]| {
        let area = runs.iter().map(Run::length).sum::<f64>() * ground.settings.spray.width_m;
        let message = format!(
            "{area:.0} m² of the field \"{}\" cannot be reached from home, because obstacles and their clearance shut it in; \
             state their heights, lower safety.obstacle_clearance_m or treat it from the ground",
            ground.site.fields[runs[0].field].name
        );
        Finding::at(runs[0].start().at, message)
    };
    runs.chunk_by(|a, b| a.field == b.field)
        .map(warning)
        .collect()
}

/// Warnings for each field in which the aircraft cannot hold its speed or its height. `runs` are by field.
pub fn about_slopes(ground: &SiteAreas, runs: &[Run]) -> Vec<Finding> {
    let (spray, climbable) = (
        &ground.settings.spray,
        Motion::new(ground.settings).max_slope(),
    );
    let mut limits = vec![(
        climbable,
        "so the aircraft will slow down and may overdose there",
    )];
    if spray.terrain_following == TerrainFollowing::Rangefinder {
        limits.push((
            followable_slope(ground),
            "so a rangefinder will lag, and lose over half the spray height uphill",
        ));
    }
    let warning = |runs: &[Run], (steepest, consequence): (f64, &str)| {
        let Steep {
            length_m,
            worst,
            place,
        } = Steep::among(runs, steepest, ground);
        let message = format!(
            "{length_m:.0} m of the passes in the field \"{}\" are too steep for {} m/s, at up to {:.0} %, \
             {consequence}; lower spray.speed_mps to {:.1}, or fix a bearing along the contours",
            ground.site.fields[runs[0].field].name,
            spray.speed_mps,
            100.0 * worst,
            (10.0 * spray.speed_mps * steepest / worst + 0.01).floor() / 10.0,
        );
        (length_m >= 1.0).then(|| Finding::at(place, message))
    };
    let fields = runs.chunk_by(|a, b| a.field == b.field);
    fields
        .flat_map(|runs| limits.iter().filter_map(move |&limit| warning(runs, limit)))
        .collect()
}

/// A doubt for each field in which a rangefinder would lead the aircraft towards the ground.
pub fn doubts_about_slopes(ground: &SiteAreas, runs: &[Run]) -> Vec<Finding> {
    let spray = &ground.settings.spray;
    let mut doubts = Vec::new();
    if spray.terrain_following != TerrainFollowing::Rangefinder {
        return doubts;
    }
    for runs in runs.chunk_by(|a, b| a.field == b.field) {
        let doubt = Finding::new(format!(
            "The field \"{}\" is too steep for a rangefinder at {} m/s, and the aircraft could touch the ground uphill. \
             Lower the speed as the warning says, or fix a bearing along the contours.",
            ground.site.fields[runs[0].field].name, spray.speed_mps
        ));
        if Steep::among(runs, followable_slope(ground), ground).length_m >= 1.0
            && !doubts.contains(&doubt)
        {
            doubts.push(doubt);
        }
    }
    doubts
}

/// On anything steeper, a rangefinder's lag costs over half the spray height.
fn followable_slope(ground: &SiteAreas) -> f64 {
    let spray = &ground.settings.spray;
    spray.height_m.0 / 2.0 / (RANGEFINDER_LAG_S * spray.speed_mps)
}

/// The parts of some runs that rise or fall by more than a limit.
#[derive(Default)]
struct Steep {
    length_m: f64,
    worst: f64,
    place: Coord,
}

impl Steep {
    fn among(runs: &[Run], steepest: f64, ground: &SiteAreas) -> Self {
        let (surface, mut steep) = (
            Surface::actual(&ground.site.terrain, ground.settings),
            Self::default(),
        );
        for run in runs {
            let path: Vec<Coord> = run.corners().iter().map(|fix| fix.at).collect();
            for leg in surface
                .drape(&path, ground.settings.spray.height_m)
                .unwrap_or_default()
                .windows(2)
            {
                let length = distance(leg[0].at, leg[1].at);
                let slope = (leg[1].z - leg[0].z).abs() / length;
                if slope > steepest {
                    steep.length_m += length;
                }
                if slope > steep.worst {
                    (steep.worst, steep.place) = (slope, leg[0].at);
                }
            }
        }
        steep
    }
}

/// Spray beside the target, if there is much.
pub fn about_spill(coverage: &Coverage) -> Option<Finding> {
    let share = coverage.off_target_pct / 100.0;
    let message = format!(
        "{:.0} m² beside the target will be sprayed too; set spray.margin_m or spray.edge_pass to keep it dry",
        share * coverage.area_m2
    );
    (share > NOTABLE_SHARE).then(|| Finding::new(message))
}
