//! A table with a header and one corner to a row.

use super::cells::Numbers;
use super::header::Header;
use super::rows::Row;
use super::shapes::{Corner, Shapes};
use crate::import::error::Result;
use crate::import::limits;
use crate::import::names::{fold, is_among, key};
use crate::import::shapes::attribute::{KIND_KEYS, NAME_KEYS, NUMBER_KEYS, ROLE_KEYS};
use crate::import::shapes::layer::Layer;
use crate::import::shapes::marks::{Role, marked_in};

const RING_KEYS: &str = "ring ringid ringindex part partid vertexpartring";
const ORDER_KEYS: &str = "vertex vertexindex corner point pointid order seq sequence";

pub fn read<I: Iterator<Item = Row>>(
    header: &Header,
    body: &impl Fn() -> I,
    separator: u8,
    name_from: Option<&str>,
    layer: &mut Layer,
) -> Result<()> {
    let chosen = name_from.and_then(|name| header.column(&key(name)));
    let name_column = chosen.or_else(|| name_column(header, body, layer));
    let numbers = Numbers::of(header, body(), separator);
    let (role_column, ring_column, order_column) = (
        header.column(ROLE_KEYS),
        header.column(RING_KEYS),
        header.column(ORDER_KEYS),
    );
    let kind_column = header.column(KIND_KEYS).filter(|_| role_column.is_none());
    let mut shapes = Shapes::default();
    for (index, row) in body().enumerate() {
        limits::VERTICES.check(index + 1)?;
        let cell = |column: Option<usize>| column.map_or("", |column| row.cell(column));
        // Where each corner has a name of its own, only the marked ones stand apart.
        let own_name =
            || Some(cell(header.column(NAME_KEYS))).filter(|name| marked_in(name).is_some());
        let name = if name_column.is_some() {
            Some(cell(name_column)).filter(|name| !name.is_empty())
        } else {
            Some(own_name().unwrap_or_default())
        };
        let role = match cell(kind_column) {
            "" => cell(role_column),
            kind => marked_in(kind).map_or("field", Role::noun),
        };
        let gathering = shapes.continued_by(name, role, |name| {
            let mut feature = header.feature(&row);
            feature.rename(name);
            feature
        })?;
        let point = numbers
            .point(header, &row)
            .map_err(|error| error.within(format!("line {}", row.line)));
        if let Some(point) = gathering.feature.ok_or_defect(point) {
            let corner = Corner {
                point,
                index,
                ring: key(cell(ring_column)),
                order: cell(order_column).parse().ok(),
            };
            gathering.corners.push(corner);
        }
    }
    shapes.finish(layer)
}

/// The first likely column whose values stay the same over several rows.
fn name_column<I: Iterator<Item = Row>>(
    header: &Header,
    body: &impl Fn() -> I,
    layer: &mut Layer,
) -> Option<usize> {
    const SAMPLE_ROWS: usize = 5_000;
    let sample: Vec<Row> = body().take(SAMPLE_ROWS).collect();
    let runs = |column: usize| -> Vec<usize> {
        let same = |a: &Row, b: &Row| {
            b.cell(column).is_empty() || fold(a.cell(column)) == fold(b.cell(column))
        };
        sample.chunk_by(same).map(<[Row]>::len).collect()
    };
    let known = [NAME_KEYS, NUMBER_KEYS]
        .into_iter()
        .flat_map(str::split_whitespace)
        .filter_map(|key| header.column(key));
    let known: Vec<usize> = known.collect();
    let names_fields = |&column: &usize| {
        header.keys[column] == "field" || runs(column).iter().any(|&run| run >= 3)
    };
    let has_other_use = |column: usize| {
        header.holds_position(column)
            || [
                ROLE_KEYS,
                KIND_KEYS,
                RING_KEYS,
                "z alt altitude elevation ele height",
            ]
            .iter()
            .any(|list| is_among(&header.keys[column], list))
    };
    let divides = |&column: &usize| {
        let runs = runs(column);
        !has_other_use(column) && runs.len() > 1 && runs.iter().all(|&run| run >= 3)
    };
    let found = known.iter().copied().find(names_fields);
    let guessed = (0..header.keys.len().min(8))
        .find(divides)
        .filter(|_| found.is_none());
    if let Some(column) = guessed {
        layer.warnings.push(format!(
            "The column \"{}\" was taken to name the fields. Set site.name_from if it does not.",
            header.keys[column]
        ));
    } else if found.is_none() && !known.is_empty() {
        layer.warnings.push(
            "Each row has a name of its own, so all were taken as corners of one field.".into(),
        );
    }
    found.or(guessed)
}
