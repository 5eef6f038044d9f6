//! Local search: chains of exchanges after Lin and Kernighan.
//!
//! A chain of two edges is a 2-opt move, which flips a series of passes; one of three moves a
//! series elsewhere, either way round (Or-opt); and so on. A chain of two that would split the tour
//! is kept if one more swap joins it up again at a profit.

use std::collections::VecDeque;

use super::costs::{Cost, EdgeCosts};
use super::end::{PassEnd, PerEnd};
use super::tour::Tour;

/// How many candidates are tried at each depth of a chain. A new ant's search is shallow, as a
/// deep one would make all ants alike.
pub const SHALLOW: &[usize] = &[5, 3];
pub const DEEP: &[usize] = &[8, 5, 3, 2, 2, 1, 1, 1];

/// Makes improving moves, from every end and then from those disturbed, until there are none.
pub fn improve(tour: &mut Tour, costs: &EdgeCosts, breadths: &[usize]) {
    let mut queue: VecDeque<PassEnd> = costs.ends().collect();
    let mut is_queued = PerEnd::filled(true, costs.end_count());
    let mut chain = Vec::new();
    while let Some(end) = queue.pop_front() {
        is_queued[end] = false;
        chain.clear();
        chain.extend([end, tour.mate(end)]);
        if !extend_chain(tour, costs, breadths, &mut chain, tour.edge_cost(end)) {
            continue;
        }
        for edge in tour.replaced_edges() {
            if !is_queued[edge.end] {
                is_queued[edge.end] = true;
                queue.push_back(edge.end);
            }
        }
        tour.commit();
    }
}

/// `chain` holds the edges to break, as pairs of ends, and `gain` is their cost less that of the
/// new edges between them. Returns whether it leads to a better tour, which is then left on trial.
fn extend_chain(
    tour: &mut Tour,
    costs: &EdgeCosts,
    breadths: &[usize],
    chain: &mut Vec<PassEnd>,
    gain: Cost,
) -> bool {
    let Some((&breadth, deeper)) = breadths.split_first() else {
        return false;
    };
    let mut tried = 0;
    for candidate in costs.candidates(chain[chain.len() - 1]) {
        // The gain must stay positive all along the chain, and later candidates cost more.
        if candidate.cost >= gain || tried == breadth {
            break;
        }
        if chain.contains(&candidate.end) {
            continue;
        }
        tried += 1;
        chain.extend([candidate.end, tour.mate(candidate.end)]);
        let gain = gain - candidate.cost + tour.edge_cost(candidate.end);
        if close_chain(tour, costs, chain, gain) || extend_chain(tour, costs, deeper, chain, gain) {
            return true;
        }
        chain.truncate(chain.len() - 2);
    }
    false
}

/// Connects the last end of the chain to its first, and leaves that on trial if the tour is better.
fn close_chain(tour: &mut Tour, costs: &EdgeCosts, chain: &[PassEnd], gain: Cost) -> bool {
    let first = chain[0];
    let last = chain[chain.len() - 1];
    if gain <= costs.lower_bound(first, last) {
        return false;
    }
    let closing_cost = costs.between(first, last);
    if gain <= closing_cost {
        return false;
    }
    for pair in chain[1..].chunks_exact(2) {
        tour.connect(pair[0], pair[1], costs.between(pair[0], pair[1]));
    }
    tour.connect(first, last, closing_cost);
    let broken_edges = chain.len() / 2;
    let max_joins = if broken_edges == 2 { 1 } else { 0 };
    let is_better = tour
        .join_loops(costs, gain - closing_cost, max_joins)
        .is_some();
    if !is_better {
        tour.roll_back();
    }
    is_better
}
