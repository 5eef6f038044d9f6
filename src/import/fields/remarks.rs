//! A farm's warnings and doubts, kept so that each job gets those that concern it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::import::names::listing;
use crate::import::remarks::Remarks;

const MAX_NOTES_SHOWN: usize = 40;

#[derive(Debug, Default)]
pub struct FarmRemarks {
    /// What concerns every job.
    pub general: Remarks,
    pub shapes: ShapeRemarks,
}

impl FarmRemarks {
    /// The general remarks, then those on the shapes that `is_concerned` picks by name.
    pub fn concerning(&self, is_concerned: impl Fn(&str) -> bool) -> Remarks {
        let mut remarks = self.general.clone();
        self.shapes.add_to(&mut remarks, is_concerned);
        remarks
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct ShapeRemark {
    shape: String,
    clause: String,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ShapeRemarks {
    notes: Vec<ShapeRemark>,
    doubts: Vec<ShapeRemark>,
}

impl ShapeRemarks {
    /// Records a repair or an assumption about one shape.
    pub fn note(&mut self, shape: &str, clause: impl Into<String>) {
        self.notes.push(ShapeRemark {
            shape: shape.to_owned(),
            clause: clause.into(),
        });
    }

    /// Holds the jobs that have this shape in them or near them.
    pub fn doubt(&mut self, shape: &str, clause: impl Into<String>) {
        self.doubts.push(ShapeRemark {
            shape: shape.to_owned(),
            clause: clause.into(),
        });
    }

    /// Adds the sentences on the shapes that `is_concerned` picks by name.
    pub fn add_to(&self, remarks: &mut Remarks, is_concerned: impl Fn(&str) -> bool) {
        remarks.warnings.extend(self.note_sentences(&is_concerned));
        remarks.doubts.extend(self.doubt_sentences(&is_concerned));
    }

    /// Shapes with the same note share a sentence.
    fn note_sentences(&self, is_concerned: impl Fn(&str) -> bool) -> Vec<String> {
        let mut shapes_by_note: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for note in self.notes.iter().filter(|note| is_concerned(&note.shape)) {
            let shapes = shapes_by_note.entry(&note.clause).or_default();
            shapes.push(&note.shape);
        }
        let left_off = shapes_by_note.len().saturating_sub(MAX_NOTES_SHOWN);
        let mut sentences = Vec::new();
        for (clause, shapes) in shapes_by_note.into_iter().take(MAX_NOTES_SHOWN) {
            sentences.push(format!("{}: {clause}.", listing(shapes)));
        }
        if left_off > 0 {
            sentences.push(format!("There are {left_off} more notes on repairs."));
        }
        sentences
    }

    /// A sentence for each shape and none left off, as each doubt is released by its words.
    fn doubt_sentences(&self, is_concerned: impl Fn(&str) -> bool) -> BTreeSet<String> {
        self.doubts
            .iter()
            .filter(|doubt| is_concerned(&doubt.shape))
            .map(|doubt| format!("\"{}\": {}.", doubt.shape, doubt.clause))
            .collect()
    }
}
