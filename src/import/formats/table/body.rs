//! The rows of data below a header, each with what stands between it and the one before.

use super::header::{Header, PositionColumns};
use super::rows::Row;
use crate::import::error::Result;
use crate::import::limits;
use crate::import::names::{is_among, key, words};
use crate::import::syntax::angle::angle;

const UNITS: &str = "m metre metres meter meters deg degree degrees degn dege dd dms wgs84 \
    decimaldegrees";
const TOTALS: &str = "total totals sum summe";
const MISSING_VALUES: &str = "na nan null none";

/// A comment, or a row that holds only some words.
#[derive(Debug, Clone)]
pub struct RowTitle {
    pub text: String,
    pub line: usize,
    /// Any other title may be a corner whose coordinates were left out.
    pub is_comment: bool,
}

#[derive(Debug, Clone, Default)]
pub struct RowGap {
    /// Ruled lines and totals count as empty too.
    pub empty_rows: usize,
    pub has_header: bool,
    /// The first, if there are several.
    pub title: Option<Box<RowTitle>>,
}

#[derive(Debug)]
pub struct BodyRow {
    pub row: Row,
    pub gap_above: RowGap,
}

/// `above_header` is the row before the header, if there is one.
pub fn body_rows(
    header: &Header,
    above_header: Option<&Row>,
    rows: impl Iterator<Item = Row>,
) -> Result<Vec<BodyRow>> {
    let mut body: Vec<BodyRow> = Vec::new();
    let mut gap = RowGap::default();
    let mut last_line = None;
    let mut rows = rows.peekable();
    while let Some(row) = rows.next() {
        if let Some(last_line) = last_line.replace(row.last_line()) {
            gap.empty_rows += row.line.saturating_sub(last_line + 1);
        }
        let previous = body.last().map(|previous| &previous.row);
        if repeats_header(&row, header) || (previous.is_none() && is_dashed_units(&row, header)) {
            gap.has_header = true;
        } else if is_ruled_line(&row) || is_total(&row) {
            gap.empty_rows += 1;
        } else if row.is_comment() || is_title(&row, header, previous, rows.peek()) {
            let title = title_of(&row);
            // A title that may be a corner must not be hidden by a comment.
            match &mut gap.title {
                Some(first) => first.is_comment &= title.is_comment,
                None => gap.title = Some(title),
            }
        } else {
            let gap_above = std::mem::take(&mut gap);
            body.push(BodyRow { row, gap_above });
            limits::VERTICES.check(body.len())?;
        }
    }
    // Where each field has a title and then a header, the first title is above the first header.
    let has_titled_headers = body
        .iter()
        .skip(1)
        .any(|later| later.gap_above.has_header && later.gap_above.title.is_some());
    if has_titled_headers
        && let Some(first) = body.first_mut()
        && first.gap_above.title.is_none()
    {
        first.gap_above.title = above_header.map(title_of);
    }
    Ok(body)
}

pub fn title_of(row: &Row) -> Box<RowTitle> {
    let text = row.text();
    Box::new(RowTitle {
        text: text.trim_matches(['#', '/', ':', ' ']).to_owned(),
        line: row.line,
        is_comment: row.is_comment(),
    })
}

/// The header over again, or a row that gives the units of its columns.
fn repeats_header(row: &Row, header: &Header) -> bool {
    header.position.columns().into_iter().all(|column| {
        let cell = row.cell(column);
        if cell.is_empty() || cell.starts_with(|c: char| c.is_ascii_digit()) {
            return false;
        }
        let key = key(cell);
        is_unit(cell) || (!key.is_empty() && key == header.key(column))
    })
}

fn is_unit(cell: &str) -> bool {
    cell.trim_matches(['(', ')', '[', ']']) == "°" || is_among(&key(cell), UNITS)
}

/// A row of units with a dash for each column that has none, or for all.
fn is_dashed_units(row: &Row, header: &Header) -> bool {
    let position_columns = header.position.columns();
    let mut position_cells = position_columns.iter().map(|&column| row.cell(column));
    let has_position = position_cells.any(|cell| !key(cell).is_empty() && !is_unit(cell));
    // "north,-,-" is a corner whose coordinates are missing.
    let first = row.cell(0);
    !has_position && (key(first).is_empty() || is_unit(first))
}

fn is_ruled_line(row: &Row) -> bool {
    const MIN_STROKES: usize = 2;
    row.cells().all(|cell| cell.chars().all(is_stroke))
        && row.cells().any(|cell| cell.chars().count() >= MIN_STROKES)
}

fn is_stroke(c: char) -> bool {
    "-=_+:*|–— ".contains(c)
}

fn is_total(row: &Row) -> bool {
    let first = row.filled_cells().next().unwrap_or_default();
    // The first test only saves time.
    first.starts_with(['T', 't', 'S', 's']) && is_among(&key(first), TOTALS)
}

/// Whether a row holds only a title, and is no corner that has lost its coordinates.
fn is_title(row: &Row, header: &Header, previous: Option<&Row>, next: Option<&Row>) -> bool {
    const MIN_WORDS_IN_FOOTER: usize = 3;
    if matches!(header.position, PositionColumns::Wkt(_)) {
        return false;
    }
    let is_one_cell = row.filled_cells().count() == 1;
    // Blanks divide a title into cells too.
    if !is_one_cell && header.separator != b' ' {
        return false;
    }
    let first = row.filled_cells().next().unwrap_or_default();
    let has_number = first.starts_with(|c: char| c.is_ascii_digit() || "+-".contains(c))
        || row.cells().any(has_fraction);
    if has_number || is_among(&key(first), MISSING_VALUES) {
        return false;
    }
    if !is_one_cell && row.width() > header.position.columns().into_iter().max().unwrap_or(0) {
        let last_two = [row.width() - 2, row.width() - 1];
        if last_two.iter().any(|&at| angle(row.cell(at)).is_some()) {
            return false;
        }
    }
    let column = row.cells().position(|cell| !cell.is_empty()).unwrap_or(0);
    let stem = without_number(first);
    let mut neighbours = previous.into_iter().chain(next);
    if neighbours.any(|other| without_number(other.cell(column)) == stem) {
        return false;
    }
    next.is_some() || words(&row.text()).len() >= MIN_WORDS_IN_FOOTER
}

/// Whether there is a decimal mark with digits enough behind it for a coordinate.
fn has_fraction(cell: &str) -> bool {
    const MIN_DECIMALS: usize = 3;
    let mut after_marks = cell.split(['.', ',']).skip(1);
    after_marks.any(|after| after.bytes().take_while(u8::is_ascii_digit).count() >= MIN_DECIMALS)
}

/// "P" for "P12".
pub fn without_number(cell: &str) -> &str {
    cell.trim_end_matches(|c: char| c.is_ascii_digit())
}

/// "7" for "7.0", as some programs write every number.
pub fn without_zero_fraction(cell: &str) -> &str {
    match cell.rsplit_once(['.', ',']) {
        Some((whole, fraction)) if fraction.bytes().all(|digit| digit == b'0') => whole,
        _ => cell,
    }
}

/// Whether more than half of the rows pass a test in one column.
pub fn is_mostly(rows: &[BodyRow], column: usize, test: impl Fn(&str) -> bool) -> bool {
    const MAX_SAMPLED_ROWS: usize = 200;
    let sample = &rows[..rows.len().min(MAX_SAMPLED_ROWS)];
    let passed = sample.iter().filter(|one| test(one.row.cell(column)));
    2 * passed.count() > sample.len()
}
