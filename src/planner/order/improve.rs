//! Local search: chains of exchanges after Lin and Kernighan.
//!
//! A chain of two links is a 2-opt move, which flips a series of runs; one of three moves a
//! series elsewhere, either way round (Or-opt); and so on. A chain that would split the tour
//! in two is kept if one more swap joins it up again at a profit.

use std::collections::VecDeque;

use super::costs::{Cost, Costs};
use super::tour::Tour;

/// How many candidates are tried at each depth of a chain. A new ant's search is shallow, as a
/// deep one would make all ants alike.
pub const SHALLOW: &[usize] = &[5, 3];
pub const DEEP: &[usize] = &[8, 5, 3, 2, 2, 1, 1, 1];

/// Makes improving moves, from every end and then from those disturbed, until there are none.
pub fn improve(tour: &mut Tour, costs: &Costs, breadth: &[usize]) {
    let mut queue: VecDeque<usize> = (0..costs.ends()).collect();
    let mut is_queued = vec![true; costs.ends()];
    let mut chain = Vec::new();
    while let Some(end) = queue.pop_front() {
        is_queued[end] = false;
        chain.clear();
        chain.extend([end, tour.mate(end)]);
        if extend(tour, costs, breadth, &mut chain, tour.toll(end)) {
            queue.extend(
                tour.relinked()
                    .map(|(end, _)| end)
                    .filter(|&end| !std::mem::replace(&mut is_queued[end], true)),
            );
            tour.commit();
        }
    }
}

/// `chain` holds the links to break, in pairs, and `gain` is their cost less that of the new
/// links between them. On success the tour is left with the move on trial.
fn extend(
    tour: &mut Tour,
    costs: &Costs,
    breadth: &[usize],
    chain: &mut Vec<usize>,
    gain: Cost,
) -> bool {
    let Some((&breadth, deeper)) = breadth.split_first() else {
        return false;
    };
    let mut tried = 0;
    for &(next, cost) in costs.candidates(chain[chain.len() - 1]) {
        if cost >= gain || tried == breadth {
            break;
        }
        if chain.contains(&next) {
            continue;
        }
        tried += 1;
        chain.extend([next, tour.mate(next)]);
        let gain = gain - cost + tour.toll(next);
        if close(tour, costs, chain, gain) || extend(tour, costs, deeper, chain, gain) {
            return true;
        }
        chain.truncate(chain.len() - 2);
    }
    false
}

fn close(tour: &mut Tour, costs: &Costs, chain: &[usize], gain: Cost) -> bool {
    let (first, last) = (chain[0], chain[chain.len() - 1]);
    if gain <= costs.at_least(first, last) {
        return false;
    }
    let closing = costs.between(first, last);
    if gain <= closing {
        return false;
    }
    for pair in chain[1..].chunks_exact(2) {
        tour.link(pair[0], pair[1], costs.between(pair[0], pair[1]));
    }
    tour.link(first, last, closing);
    let most_joins = usize::from(chain.len() == 4);
    let is_better = tour.join_loops(costs, gain - closing, most_joins).is_some();
    if !is_better {
        tour.roll_back();
    }
    is_better
}
