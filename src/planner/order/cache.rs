//! Remembers the costs of pairs of ends, for all threads at once and without locks.
//!
//! A pair's cost never changes, so it does not matter which thread stores it, or if it is lost.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use super::end::PassEnd;

/// Up to so many ends, every pair has a place in a table.
const MAX_ENDS_IN_TABLE: usize = 1024;
const SLOTS_PER_END: usize = 128;
const UNKNOWN: u32 = u32::MAX;
/// An odd factor that scatters pairs over the slots: 2³² divided by the golden ratio.
const SCATTER: u64 = 0x9e37_79b9;

pub enum CostCache {
    Table {
        ends: usize,
        cells: Vec<AtomicU32>,
    },
    /// A direct-mapped cache, in which a pair displaces any other from its slot. A slot holds the
    /// pair's tag in its upper half and the cost in its lower half.
    Slots(Vec<AtomicU64>),
}

impl CostCache {
    pub fn new(ends: usize) -> Self {
        if ends <= MAX_ENDS_IN_TABLE {
            let cells = (0..ends * ends).map(|_| AtomicU32::new(UNKNOWN)).collect();
            return Self::Table { ends, cells };
        }
        let count = (ends * SLOTS_PER_END).next_power_of_two();
        Self::Slots((0..count).map(|_| AtomicU64::new(u64::MAX)).collect())
    }

    #[inline]
    pub fn get(&self, a: PassEnd, b: PassEnd) -> Option<u32> {
        match self {
            Self::Table { ends, cells } => {
                let cost = cells[a.index() * ends + b.index()].load(Relaxed);
                if cost == UNKNOWN { None } else { Some(cost) }
            }
            Self::Slots(slots) => {
                let (slot, tag) = slot_and_tag(slots, a, b);
                let held = slot.load(Relaxed);
                if held >> 32 == tag {
                    Some(held as u32)
                } else {
                    None
                }
            }
        }
    }

    /// Stores the cost for both directions.
    pub fn put(&self, a: PassEnd, b: PassEnd, cost: u32) {
        match self {
            Self::Table { ends, cells } => {
                cells[a.index() * ends + b.index()].store(cost, Relaxed);
                cells[b.index() * ends + a.index()].store(cost, Relaxed);
            }
            Self::Slots(slots) => {
                let (slot, tag) = slot_and_tag(slots, a, b);
                slot.store(tag << 32 | u64::from(cost), Relaxed);
            }
        }
    }
}

/// The tag is the upper bits of the pair's number. For each tag the lower bits pick a different
/// slot, so no two pairs get the same slot and tag.
#[inline]
fn slot_and_tag(slots: &[AtomicU64], a: PassEnd, b: PassEnd) -> (&AtomicU64, u64) {
    let low = a.min(b).index();
    let high = a.max(b).index();
    let pair = (high * (high + 1) / 2 + low) as u64;
    let tag = pair >> slots.len().trailing_zeros();
    let scattered = pair.wrapping_add(tag.wrapping_mul(SCATTER)) as usize;
    (&slots[scattered & (slots.len() - 1)], tag)
}
