//! The ends of passes, which are what a tour connects.

use std::ops::{Index, IndexMut};

use crate::planner::pass::DrapedPass;

/// One end of one of a list of passes. Home counts as a last pass of no length.
///
/// The ends of pass `i` are numbered `2i` and `2i + 1`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PassEnd(usize);

impl PassEnd {
    /// The end at which the pass's track starts. Entering by it flies the pass forwards.
    pub fn first_of(pass: usize) -> Self {
        Self(2 * pass)
    }

    pub fn last_of(pass: usize) -> Self {
        Self(2 * pass + 1)
    }

    pub fn both_of(pass: usize) -> [Self; 2] {
        [Self::first_of(pass), Self::last_of(pass)]
    }

    pub fn from_index(index: usize) -> Self {
        Self(index)
    }

    pub fn index(self) -> usize {
        self.0
    }

    /// The index of its pass.
    pub fn pass(self) -> usize {
        self.0 / 2
    }

    /// The other end of the same pass.
    pub fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }

    fn is_first(self) -> bool {
        self.0.is_multiple_of(2)
    }
}

/// A value for each end.
#[derive(Debug, Clone)]
pub struct PerEnd<T>(Vec<T>);

impl<T> PerEnd<T> {
    pub fn filled(value: T, count: usize) -> Self
    where
        T: Clone,
    {
        Self(vec![value; count])
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn ends(&self) -> impl Iterator<Item = PassEnd> + use<T> {
        (0..self.0.len()).map(PassEnd)
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.0.iter()
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.0.iter_mut()
    }
}

/// From values in the order of the ends.
impl<T> FromIterator<T> for PerEnd<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(Vec::from_iter(values))
    }
}

impl<T> Index<PassEnd> for PerEnd<T> {
    type Output = T;

    fn index(&self, end: PassEnd) -> &T {
        &self.0[end.0]
    }
}

impl<T> IndexMut<PassEnd> for PerEnd<T> {
    fn index_mut(&mut self, end: PassEnd) -> &mut T {
        &mut self.0[end.0]
    }
}

/// The passes that `entries` name, each turned to start at that end. Home is left out.
pub fn passes_entered_by(entries: &[PassEnd], passes: &[DrapedPass]) -> Vec<DrapedPass> {
    let mut entered = Vec::new();
    for entry in entries {
        if let Some(pass) = passes.get(entry.pass()) {
            entered.push(if entry.is_first() {
                pass.clone()
            } else {
                pass.reversed()
            });
        }
    }
    entered
}
