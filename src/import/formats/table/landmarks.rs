//! Sets apart the rows whose code or note says that they are no corners.
//!
//! A surveyor logs the boundary and the poles in one list. But a note may also say what stands at
//! a corner, so a row leaves its field only if the table or the geometry bears that out.

use std::collections::HashMap;
use std::rc::Rc;

use geo::{Contains, LineString, Polygon};

use super::body::without_number;
use super::corner::{ShapeIdentity, ShapeKey, TableCorner};
use super::header::Header;
use crate::import::names::{fold, is_among, tidy};
use crate::import::shapes::attribute::{DESCRIPTION_KEYS, ROLE_KEYS};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::marks::{Role, RoleMark, Thing, mark_of, marked_in};

const CODE_KEYS: &str = "code codes pointcode ptcode featurecode fieldcode fcode feature \
    featuretype pointtype rawdescription rawdesc fulldescription pointdescription object objekt \
    objektart punktart punktcode art typ tipo codigo codice kod layer tag symbol sym \
    observacion observaciones observacao obs nota notas remarque omschrijving код примечание 编码";
/// Bounds the work on a long table with a note in every row.
const MAX_ROWS_TESTED: usize = 200;

/// Takes those rows out of `corners`, and returns them as shapes of their own.
pub fn take_landmarks<'a>(
    corners: &mut Vec<TableCorner<'a>>,
    header: &Header,
    used_columns: &[usize],
    layer: &mut Layer,
) -> Vec<TableCorner<'a>> {
    let mut landmarks = Vec::new();
    for column in 0..header.width() {
        let key = header.key(column);
        let is_note = key.is_empty() || is_among(key, CODE_KEYS) || is_among(key, DESCRIPTION_KEYS);
        if !is_note || used_columns.contains(&column) {
            continue;
        }
        let mut notes = NoteColumn {
            column,
            role_column: header.column(ROLE_KEYS),
            roles: HashMap::new(),
        };
        let mut is_apart = Vec::new();
        for run in corners.chunk_by(TableCorner::is_continued_by) {
            is_apart.extend(notes.rows_apart(run, layer));
        }
        let mut is_apart = is_apart.into_iter();
        for mut landmark in corners.extract_if(.., |_| is_apart.next() == Some(true)) {
            name_after_note(&mut landmark, column);
            landmarks.push(landmark);
        }
        for (index, corner) in corners.iter_mut().enumerate() {
            corner.index = index;
        }
    }
    for (count, landmark) in landmarks.iter_mut().enumerate() {
        landmark.index = corners.len() + count;
    }
    landmarks
}

struct NoteColumn {
    column: usize,
    role_column: Option<usize>,
    /// Notes repeat, and are slow to read.
    roles: HashMap<String, Option<Role>>,
}

impl NoteColumn {
    fn role_of(&mut self, corner: &TableCorner) -> Option<Role> {
        let note = corner.cell(self.column);
        let is_stated = self
            .role_column
            .is_some_and(|at| !corner.cell(at).is_empty());
        if is_stated || !note.contains(char::is_alphabetic) {
            return None;
        }
        let role = self.roles.entry(note.to_owned());
        role.or_insert_with(|| marked_in(note))
            .filter(|role| role.is_avoided())
    }

    /// For each row of one shape, whether it is no part of that shape.
    fn rows_apart(&mut self, run: &[TableCorner], layer: &mut Layer) -> Vec<bool> {
        let mut is_apart = vec![false; run.len()];
        let shape = &run[0].shape;
        let is_field = matches!(shape.identity.role.as_str(), "" | "field");
        let roles: Vec<Option<Role>> = run.iter().map(|row| self.role_of(row)).collect();
        if !is_field || roles.iter().all(Option::is_none) || is_named_for_thing(&shape.name) {
            return is_apart;
        }
        let Some(last_plain) = roles.iter().rposition(Option::is_none) else {
            // A note on every row is about the whole shape, unless the table only lists poles.
            let are_poles = run.iter().all(|row| is_pole(row.cell(self.column)));
            return vec![are_poles && shape.name.is_empty(); run.len()];
        };
        let plain = run.iter().zip(&roles).filter(|(_, role)| role.is_none());
        let plain: Vec<&TableCorner> = plain.map(|(row, _)| row).collect();
        let is_coded = self.have_one_code(&plain);
        let points = plain.iter().flat_map(|row| &row.point).copied();
        let outline = Polygon::new(LineString::new(points.collect()), Vec::new());

        let mut tested = 0;
        for (index, row) in run.iter().enumerate() {
            let Some(role) = roles[index] else { continue };
            let note = row.cell(self.column);
            let is_declared = matches!(mark_of(note), Some(RoleMark::Declared(_)));
            if is_coded || (is_declared && index > 0) {
                is_apart[index] = true;
                continue;
            }
            // The first row speaks for the whole shape.
            if is_declared || tested == MAX_ROWS_TESTED {
                continue;
            }
            tested += 1;
            let is_within = row.point.as_ref().is_ok_and(|at| outline.contains(at));
            let line = row.source.row.line;
            if is_within && index > last_plain {
                is_apart[index] = true;
                layer.warnings.push(format!(
                    "Line {line}, \"{}\", was not taken as a corner.",
                    tidy(note)
                ));
            } else if is_within || role == Role::Obstacle {
                layer.doubts.push(format!(
                    "Line {line} says \"{}\", but was taken as a corner. If it is none, add \
                     \"obstacle\" or \"no spray\" to those words, and put the row last. If it is \
                     one, release the job.",
                    tidy(note)
                ));
            }
        }
        is_apart
    }

    /// As "BNDY" on every corner.
    fn have_one_code(&self, rows: &[&TableCorner]) -> bool {
        let code = without_number(rows[0].cell(self.column));
        let mut codes = rows.iter().map(|row| without_number(row.cell(self.column)));
        rows.len() > 1 && !code.is_empty() && codes.all(|other| other == code)
    }
}

fn is_named_for_thing(name: &str) -> bool {
    matches!(
        mark_of(name),
        Some(RoleMark::Declared(Role::Obstacle | Role::NoSpray) | RoleMark::Named(_))
    )
}

fn is_pole(note: &str) -> bool {
    matches!(
        mark_of(note),
        Some(RoleMark::Named(Thing::Pole) | RoleMark::Mentioned(Thing::Pole))
    )
}

fn name_after_note(landmark: &mut TableCorner, column: usize) {
    let name = landmark.cell(column).to_owned();
    // Several poles are not the corners of one obstacle.
    landmark.starts_ring = is_pole(&name);
    let identity = ShapeIdentity {
        folded_name: fold(&name),
        // So that it joins no field of the same name.
        role: "landmark".to_owned(),
    };
    landmark.shape = Rc::new(ShapeKey { name, identity });
}
