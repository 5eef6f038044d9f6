//! Splits text into rows and cells.

use crate::import::error::Result;
use crate::import::limits;
use crate::import::names::tidy;

/// The comma comes late, as it may be the decimal mark. A space stands for any run of blanks.
pub const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// How many rows are searched for the header, or for the first corner.
pub const HEAD_ROWS: usize = 50;
/// A shape has at least this many rows.
pub const MIN_CORNERS: usize = 3;

/// Cells are trimmed, and the empty ones at the end are dropped.
#[derive(Debug, Clone)]
pub struct Row {
    pub line: usize,
    /// The cells run together, which takes far less memory than a string for each.
    joined: String,
    cell_ends: Vec<usize>,
}

impl Row {
    /// `None` if every cell is empty.
    fn new<'a>(line: usize, cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        let mut joined = String::new();
        let mut cell_ends = Vec::new();
        for cell in cells {
            joined.push_str(unquoted(cell));
            cell_ends.push(joined.len());
        }
        if joined.is_empty() {
            return None;
        }
        let last_filled = cell_ends.iter().position(|&end| end == joined.len())?;
        cell_ends.truncate(last_filled + 1);
        Some(Self {
            line,
            joined,
            cell_ends,
        })
    }

    pub fn width(&self) -> usize {
        self.cell_ends.len()
    }

    /// Empty beyond the row's end.
    pub fn cell(&self, column: usize) -> &str {
        let Some(&end) = self.cell_ends.get(column) else {
            return "";
        };
        match column {
            0 => &self.joined[..end],
            _ => &self.joined[self.cell_ends[column - 1]..end],
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.cell(column))
    }

    pub fn filled_cells(&self) -> impl Iterator<Item = &str> {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// The row as one short line.
    pub fn text(&self) -> String {
        tidy(&self.cells().collect::<Vec<_>>().join(" "))
    }

    /// A quoted cell may run over several lines.
    pub fn last_line(&self) -> usize {
        self.line + self.joined.matches('\n').count()
    }

    /// "#1" is a name, though.
    pub fn is_comment(&self) -> bool {
        match self.cell(0).strip_prefix('#') {
            Some(rest) if self.width() > 1 && is_spreadsheet_error(rest) => false,
            Some(rest) => !rest.starts_with(|c: char| c.is_ascii_digit()) || rest.contains('.'),
            None => self.cell(0).starts_with("//"),
        }
    }
}

/// What follows the "#" of "#DIV/0!", "#N/A" or a number too wide for its column, in any language.
fn is_spreadsheet_error(rest: &str) -> bool {
    let is_one_word = !rest.contains(|c: char| c.is_lowercase() || c.is_whitespace());
    let is_overflow = !rest.is_empty() && rest.chars().all(|c| c == '#');
    is_overflow || (is_one_word && (rest.contains(['!', '?', '/']) || rest == "NV"))
}

/// After "a, " a quotation mark is no longer the first thing in its cell, so the parser keeps it.
fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    let inner = cell
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    inner.unwrap_or(cell).trim()
}

pub fn check_size(text: &str) -> Result<()> {
    for separator in SEPARATORS {
        limits::CELLS.check(match separator {
            b' ' => text.split_ascii_whitespace().count(),
            _ => text.bytes().filter(|&byte| byte == separator).count(),
        })?;
    }
    Ok(())
}

/// The rows that are not empty.
pub fn rows(text: &str, separator: u8) -> Box<dyn Iterator<Item = Row> + '_> {
    if separator == b' ' {
        let lines = (1..).zip(text.lines());
        return Box::new(lines.filter_map(|(line, text)| Row::new(line, text.split_whitespace())));
    }
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Rows of any length, from text that is already decoded, leave the reader nothing to fail on.
    Box::new(reader.into_records().flatten().filter_map(move |record| {
        // A record's position is that of the empty lines before it.
        let start = record.position()?;
        let from_start = text.as_bytes().get(start.byte() as usize..)?;
        let empty_lines = from_start.iter().take_while(|&&byte| byte == b'\n').count();
        Row::new(start.line() as usize + empty_lines, record.iter())
    }))
}
