//! Tables of corners: CSV, TSV, and Mission Planner's `.poly`.

mod bare;
mod cells;
mod corners;
mod header;
mod rows;
mod shapes;

pub use bare::read_bare;

use super::{logs, wkt};
use crate::import::ImportSettings;
use crate::import::error::Result;
use crate::import::shapes::layer::Layer;
use header::{Header, Position};
use rows::{Row, SEPARATORS, rows};

/// How many rows of titles and notes may stand above the header.
const HEAD_ROWS: usize = 50;

/// `None` if no row names the coordinate columns.
pub fn read_with_header(text: &str, settings: &ImportSettings) -> Result<Option<Layer>> {
    rows::check_size(text)?;
    let found = SEPARATORS.iter().find_map(|&separator| {
        let header = |(at, row): (usize, Row)| Some((separator, at, Header::of(&row)?));
        rows(text, separator)
            .take(HEAD_ROWS)
            .enumerate()
            .find_map(header)
    });
    let Some((separator, at, header)) = found else {
        return Ok(None);
    };
    let body = || {
        rows(text, separator)
            .skip(at + 1)
            .filter(|row| !header.is_aside(row))
    };
    let mut layer = Layer::new(header.reference.clone());
    if logs::is_log(
        header.keys.iter().map(String::as_str),
        body().take(HEAD_ROWS).count(),
    ) {
        return Ok(Some(Layer {
            is_log: true,
            ..layer
        }));
    }
    if let Position::Wkt(column) = header.position {
        for row in body() {
            let mut feature = header.feature(&row);
            wkt::read_cell(row.cell(column), &mut feature, &mut layer)?;
            layer.push(feature)?;
        }
    } else {
        corners::read(
            &header,
            &body,
            separator,
            settings.name_from.as_deref(),
            &mut layer,
        )?;
    }
    Ok(Some(layer))
}
