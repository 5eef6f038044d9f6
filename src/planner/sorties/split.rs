//! Cuts one tour into the cheapest series of sorties that fit, without changing its order.
//!
//! The passes are first cut into short pieces. By dynamic programming, the cheapest way to fly the
//! tour up to each piece is the cheapest of: a last sortie that fits and ends there, after the
//! cheapest way to fly what comes before it. Vehicle routing knows this as the split procedure.

use rayon::prelude::*;

use super::context::{Grouping, SortieContext};
use super::usage::{PartUsage, SortieUsage};
use crate::planner::geometry::distance;
use crate::planner::pass::{DrapedPass, rejoined};
use crate::planner::transit::TransitEndpoint;
use crate::site::Finding;

/// Bounds on the number of pieces into which one sortie's spraying is cut.
const MIN_PIECES_PER_SORTIE: f64 = 12.0;
const MAX_PIECES_PER_SORTIE: f64 = 200.0;
const PIECES_PER_JOB: f64 = 2000.0;
const MIN_PIECE_M: f64 = 2.0;

#[derive(Clone, Copy, Default)]
struct CostedTransit {
    usage: PartUsage,
    cost_m: f64,
}

/// A piece of a pass, at either end of which a sortie may begin or end.
struct TourPiece {
    spraying: PartUsage,
    from_home: CostedTransit,
    to_home: CostedTransit,
    to_next: CostedTransit,
}

/// The cheapest way to fly some first pieces of the tour.
#[derive(Clone, Copy, Default)]
struct BestSplit {
    cost_m: f64,
    /// The piece with which its last sortie begins.
    last_sortie_from: usize,
}

/// `cut_cost_m` is what cutting a pass must save.
pub fn split(
    tour: &[DrapedPass],
    context: &SortieContext,
    cut_cost_m: f64,
) -> Result<Grouping, Finding> {
    let piece_m = piece_length_m(tour, context);
    let passes: Vec<DrapedPass> = tour.iter().flat_map(|pass| pass.pieces(piece_m)).collect();
    let pieces: Vec<_> = (0..passes.len())
        .into_par_iter()
        .map(|index| TourPiece::new(&passes[index], passes.get(index + 1), context, cut_cost_m))
        .collect();
    let pieces: Vec<TourPiece> = pieces.into_iter().collect::<Result<_, _>>()?;

    // `best[n]` is for the first n pieces.
    let mut best = vec![BestSplit::default()];
    for last in 0..pieces.len() {
        let Some(split) = best_split(&pieces[..=last], &best, context) else {
            return Err(out_of_range(&passes[last], &pieces[last], context));
        };
        best.push(split);
    }

    let mut grouping = Vec::new();
    let mut end = passes.len();
    while end > 0 {
        let first = best[end].last_sortie_from;
        grouping.push(rejoined(passes[first..end].iter().cloned()));
        end = first;
    }
    grouping.reverse();
    Ok(grouping)
}

fn piece_length_m(tour: &[DrapedPass], context: &SortieContext) -> f64 {
    let spray = &context.settings.spray;
    let limits = context.limits;
    let length_m: f64 = tour.iter().map(DrapedPass::length).sum();
    let waypoints: usize = tour.iter().map(|pass| pass.track.len()).sum();
    // About how far one sortie sprays, if half its battery and half its items go on that.
    let flow_share = context.settings.allowance.pumping.flow_share;
    let by_tank_m = limits.tank_l / spray.litres_per_metre() / flow_share;
    let by_battery_m = limits.battery_s * spray.speed_mps / 2.0;
    let by_items_m = limits.items * length_m / waypoints as f64 / 2.0;
    let sortie_m = by_tank_m.min(by_battery_m).min(by_items_m);
    (length_m / PIECES_PER_JOB)
        .max(sortie_m / MAX_PIECES_PER_SORTIE)
        .max(MIN_PIECE_M)
        .min(sortie_m / MIN_PIECES_PER_SORTIE)
}

impl CostedTransit {
    fn new(
        from: &TransitEndpoint,
        to: &TransitEndpoint,
        context: &SortieContext,
    ) -> Result<Self, Finding> {
        // Making the track is slow, and the tank alone does not need it.
        let usage = if context.limits.depend_on_transits() {
            PartUsage::of_transit_between(from, to, context.transit)?
        } else {
            PartUsage::default()
        };
        Ok(Self {
            usage,
            cost_m: context.transit.cost_m(from, to),
        })
    }
}

impl TourPiece {
    fn new(
        pass: &DrapedPass,
        next: Option<&DrapedPass>,
        context: &SortieContext,
        cut_cost_m: f64,
    ) -> Result<Self, Finding> {
        let start = context.transit.start_of(pass);
        let end = context.transit.end_of(pass);
        let mut piece = Self {
            spraying: PartUsage::of_pass(pass, context.settings),
            from_home: CostedTransit::new(&context.home, &start, context)?,
            to_home: CostedTransit::new(&end, &context.home, context)?,
            to_next: CostedTransit::default(),
        };
        let Some(next) = next else {
            return Ok(piece);
        };
        if let Some(joint) = PartUsage::of_joint(pass, next, context.settings) {
            // Going home from here cuts a pass.
            piece.to_home.cost_m += cut_cost_m;
            piece.to_next.usage = joint;
        } else {
            piece.to_next = CostedTransit::new(&end, &context.transit.start_of(next), context)?;
        }
        Ok(piece)
    }
}

/// The cheapest way to fly all of `pieces`, given the `best` for every smaller number of them.
/// The last sortie grows backwards from the last piece, until it no longer fits.
fn best_split(
    pieces: &[TourPiece],
    best: &[BestSplit],
    context: &SortieContext,
) -> Option<BestSplit> {
    let limits = &context.limits;
    let mut usage = SortieUsage::LAUNCH_AND_LANDING;
    let mut sortie_m = context.turnaround_m;
    let mut cheapest: Option<BestSplit> = None;
    for (first, piece) in pieces.iter().enumerate().rev() {
        let is_last = first + 1 == pieces.len();
        let onward = if is_last {
            piece.to_home
        } else {
            piece.to_next
        };
        usage = usage
            .preceded_by(onward.usage, limits)
            .preceded_by(piece.spraying, limits);
        sortie_m += onward.cost_m;
        if !limits.allow(usage) {
            break;
        }
        // An earlier piece may be nearer to home, and fit where this one does not.
        if !limits.allow(usage.preceded_by(piece.from_home.usage, limits)) {
            continue;
        }
        let cost_m = best[first].cost_m + (sortie_m + piece.from_home.cost_m);
        if cheapest.is_none_or(|cheapest| cost_m < cheapest.cost_m) {
            cheapest = Some(BestSplit {
                cost_m,
                last_sortie_from: first,
            });
        }
    }
    cheapest
}

/// The refusal of a piece that not even a sortie of its own can spray.
fn out_of_range(pass: &DrapedPass, piece: &TourPiece, context: &SortieContext) -> Finding {
    let limits = &context.limits;
    let aircraft = &context.settings.aircraft;
    let usage = SortieUsage::LAUNCH_AND_LANDING
        .preceded_by(piece.to_home.usage, limits)
        .preceded_by(piece.spraying, limits)
        .preceded_by(piece.from_home.usage, limits);
    let problem = if usage.battery_s > limits.battery_s {
        format!(
            "takes {:.1} min of battery, but vehicle.endurance_min = {} leaves {:.1} min after \
             the {} % reserve; launch from nearer",
            usage.battery_s / 60.0,
            aircraft.endurance_min,
            limits.battery_s / 60.0,
            aircraft.reserve_pct
        )
    } else if usage.litres > limits.tank_l {
        format!(
            "takes {:.2} L, as the pump runs on where the aircraft is slow, but the tank holds \
             {} L (vehicle.tank_l); lower the rate",
            usage.litres, aircraft.tank_l
        )
    } else {
        format!(
            "takes {} mission items, but the aircraft holds {} (vehicle.max_items); launch from \
             nearer, or raise safety.height_tolerance_m",
            usage.items, aircraft.max_items
        )
    };
    let name = &context.site.fields[pass.field].name;
    let away_m = distance(context.home.point.at, pass.start().at);
    let message = format!(
        "the field \"{name}\" is out of range: flying {away_m:.0} m from home, spraying only \
         {:.0} m and coming back {problem}",
        pass.length()
    );
    Finding::at(pass.start().at, message)
}
