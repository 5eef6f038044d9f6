//! Cuts one tour into the cheapest series of sorties that fit, by dynamic programming.

use rayon::prelude::*;

use super::Base;
use super::load::{Effort, Load};
use crate::planner::geometry::distance;
use crate::planner::track::{Run, rejoined};
use crate::site::Finding;

/// A sortie's worth of spraying is offered between so many places to cut, as the size of the job allows.
const MIN_PLACES: f64 = 12.0;
const MAX_PLACES: f64 = 200.0;
const PLACES_IN_ALL: f64 = 2000.0;
const SHORTEST_PIECE_M: f64 = 2.0;

/// A flight with its price.
#[derive(Clone, Copy, Default)]
struct Leg {
    effort: Effort,
    price: f64,
}

/// A piece of a run, at either end of which a sortie may begin or end.
struct Step {
    spraying: Effort,
    from_home: Leg,
    to_home: Leg,
    /// On to the next piece.
    onward: Leg,
}

/// `cut_price_m` is what cutting a run must save.
pub fn split(tour: &[Run], base: &Base, cut_price_m: f64) -> Result<Vec<Vec<Run>>, Finding> {
    let most_m = piece_length(tour, base);
    let pieces: Vec<Run> = tour.iter().flat_map(|run| run.chopped(most_m)).collect();
    let steps: Vec<_> = (0..pieces.len())
        .into_par_iter()
        .map(|index| step(&pieces, index, base, cut_price_m))
        .collect();
    let steps: Vec<Step> = steps.into_iter().collect::<Result<_, _>>()?;
    // For each count of pieces done: the least price, and where the last sortie then begins.
    let mut best = vec![(0.0, 0)];
    for last in 0..steps.len() {
        let cheapest =
            beginnings(&steps, last, base).map(|(first, price)| (best[first].0 + price, first));
        let cheapest = cheapest.min_by(|a, b| a.0.total_cmp(&b.0));
        best.push(cheapest.ok_or_else(|| out_of_range(&pieces[last], &steps[last], base))?);
    }
    let mut sorties = Vec::new();
    let mut end = pieces.len();
    while end > 0 {
        let first = best[end].1;
        sorties.push(rejoined(pieces[first..end].iter().cloned()));
        end = first;
    }
    sorties.reverse();
    Ok(sorties)
}

fn piece_length(tour: &[Run], base: &Base) -> f64 {
    let (spray, limits) = (&base.transfers.settings.spray, base.limits);
    let length: f64 = tour.iter().map(Run::length).sum();
    let fixes: usize = tour.iter().map(|run| run.track.len()).sum();
    let flow_share = base.transfers.settings.allowance.pumping.flow_share;
    let reach = (limits.tank_l / spray.litres_per_metre() / flow_share)
        .min(limits.battery_s * spray.speed_mps / 2.0)
        .min(limits.items * length / fixes as f64 / 2.0);
    let fine = (length / PLACES_IN_ALL)
        .max(reach / MAX_PLACES)
        .max(SHORTEST_PIECE_M);
    fine.min(reach / MIN_PLACES)
}

fn step(pieces: &[Run], index: usize, base: &Base, cut_price_m: f64) -> Result<Step, Finding> {
    let transfers = base.transfers;
    let leg = |from, to| {
        let effort = if base.limits.depend_on_transfers() {
            Effort::between(from, to, transfers)?
        } else {
            Effort::default()
        };
        Ok::<_, Finding>(Leg {
            effort,
            price: transfers.price(from, to),
        })
    };
    let (piece, [start, end]) = (&pieces[index], transfers.ports(&pieces[index]));
    let (from_home, mut to_home) = (leg(&base.home, &start)?, leg(&end, &base.home)?);
    let next = pieces.get(index + 1).map(|next| {
        (
            Effort::joining(piece, next, transfers.settings),
            transfers.ports(next)[0],
        )
    });
    let onward = match &next {
        Some((Some(effort), _)) => {
            to_home.price += cut_price_m;
            Leg {
                effort: *effort,
                price: 0.0,
            }
        }
        Some((None, start)) => leg(&end, start)?,
        None => Leg::default(),
    };
    Ok(Step {
        spraying: Effort::spraying(piece, transfers.settings),
        from_home,
        to_home,
        onward,
    })
}

/// The pieces with which a sortie that ends on piece `last` can begin, and its price for each.
fn beginnings(steps: &[Step], last: usize, base: &Base) -> impl Iterator<Item = (usize, f64)> {
    let (limits, mut load, mut price) = (base.limits, Load::LANDED, base.turnaround_m);
    let extended = (0..=last).rev().map(move |first| {
        let leg = if first == last {
            steps[first].to_home
        } else {
            steps[first].onward
        };
        load = load
            .after(leg.effort, &limits)
            .after(steps[first].spraying, &limits);
        price += leg.price;
        (first, load, price)
    });
    extended
        .take_while(move |&(_, load, _)| limits.allow(load))
        .filter(move |&(first, load, _)| {
            limits.allow(load.after(steps[first].from_home.effort, &limits))
        })
        .map(|(first, _, price)| (first, price + steps[first].from_home.price))
}

fn out_of_range(piece: &Run, step: &Step, base: &Base) -> Finding {
    let efforts = [step.to_home.effort, step.spraying, step.from_home.effort];
    let load = efforts.into_iter().fold(Load::LANDED, |load, effort| {
        load.after(effort, &base.limits)
    });
    let (name, aircraft) = (
        &base.site.fields[piece.field].name,
        &base.transfers.settings.aircraft,
    );
    let (away, length) = (distance(base.home.fix.at, piece.start().at), piece.length());
    let problem = if load.battery_s > base.limits.battery_s {
        format!(
            "takes {:.1} min of battery, but vehicle.endurance_min = {} leaves {:.1} min after the {} % reserve; launch from nearer",
            load.battery_s / 60.0,
            aircraft.endurance_min,
            base.limits.battery_s / 60.0,
            aircraft.reserve_pct
        )
    } else if load.litres > base.limits.tank_l {
        format!(
            "takes {:.2} L, as the pump runs on where the aircraft is slow, but the tank holds {} L (vehicle.tank_l); lower the rate",
            load.litres, aircraft.tank_l
        )
    } else {
        format!(
            "takes {} mission items, but the vehicle holds {} (vehicle.max_items); launch from nearer, or raise safety.height_tolerance_m",
            load.items, aircraft.max_items
        )
    };
    let message = format!(
        "the field \"{name}\" is out of range: flying {away:.0} m from home, spraying only {length:.0} m and coming back {problem}"
    );
    Finding::at(piece.start().at, message)
}
