//! Tables: CSV, TSV, spreadsheets, and Mission Planner's `.poly`.
//!
//! [`rows`] splits the text into cells. [`header`] finds the columns, or [`bare`] guesses them.
//! [`body`] sets titles and comments apart, and [`position`] reads a point from each row.
//! [`corners`] tells which shape each row belongs to, with the help of [`division`] where the table
//! holds several fields without naming them. [`landmarks`] sets poles and the like apart, and
//! [`features`] then makes the shapes.

mod angle_columns;
mod bare;
mod body;
mod corner;
mod corners;
mod division;
mod features;
mod field_rows;
mod header;
mod landmarks;
mod position;
mod rows;
mod signs;

pub use bare::{BareTable, read_bare};

use super::{logs, wkt};
use crate::import::error::Result;
use crate::import::settings::ImportSettings;
use crate::import::shapes::layer::Layer;
use body::body_rows;
use header::{Header, PositionColumns};
use rows::{HEAD_ROWS, Row, SEPARATORS, rows};

/// `None` if no row names the coordinate columns.
pub fn read_with_header(text: &str, settings: &ImportSettings) -> Result<Option<Layer>> {
    rows::check_size(text)?;
    for separator in SEPARATORS {
        let mut rows = rows(text, separator);
        let mut above = Vec::new();
        while above.len() < HEAD_ROWS
            && let Some(row) = rows.next()
        {
            if let Some(header) = Header::parse(&row, separator) {
                return read_below(&header, &above, rows, settings).map(Some);
            }
            above.push(row);
        }
    }
    Ok(None)
}

fn read_below(
    header: &Header,
    above: &[Row],
    mut rows: impl Iterator<Item = Row>,
    settings: &ImportSettings,
) -> Result<Layer> {
    let mut layer = Layer::new(header.reference.clone());
    // A log may be longer than the limits allow, and is better refused for what it is.
    let first_rows: Vec<Row> = rows.by_ref().take(HEAD_ROWS).collect();
    if logs::has_log_columns(header.keys(), first_rows.len()) {
        layer.is_log = true;
        return Ok(layer);
    }
    layer.titles = above.iter().map(Row::text).collect();
    let body = body_rows(header, above.last(), first_rows.into_iter().chain(rows))?;
    if let PositionColumns::Wkt(column) = header.position {
        for body_row in &body {
            let mut feature = header.feature(&body_row.row, &[column]);
            wkt::read_cell(body_row.row.cell(column), &mut feature, &mut layer)?;
            layer.push(feature)?;
        }
    } else {
        corners::read(header, &body, settings.name_from.as_deref(), &mut layer)?;
    }
    Ok(layer)
}
