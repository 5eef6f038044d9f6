//! Splits text into rows and cells.

use crate::import::error::Result;
use crate::import::limits;

/// The comma comes late, as it may be the decimal mark. A space stands for any run of blanks.
pub const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];

#[derive(Debug, Clone)]
pub struct Row {
    pub line: usize,
    /// Trimmed, and without the empty ones at the end.
    pub cells: Vec<String>,
}

impl Row {
    fn new<'a>(line: usize, cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        // After "a, " a quotation mark is no longer the first thing in its cell.
        let unquoted = |cell: &'a str| {
            cell.strip_prefix('"')
                .and_then(|cell| cell.strip_suffix('"'))
                .unwrap_or(cell)
        };
        let mut cells: Vec<String> = cells
            .map(|cell| unquoted(cell.trim()).trim().to_owned())
            .collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Self { line, cells })
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// "#1" is a name, though.
    pub fn is_comment(&self) -> bool {
        let after_hash = self.cell(0).strip_prefix('#');
        after_hash.is_some_and(|rest| {
            !rest.starts_with(|c: char| c.is_ascii_digit()) || rest.contains('.')
        }) || self.cell(0).starts_with("//")
    }
}

pub fn check_size(text: &str) -> Result<()> {
    let count = |separator: &u8| match separator {
        b' ' => text.split_ascii_whitespace().count(),
        _ => text.bytes().filter(|byte| byte == separator).count(),
    };
    limits::CELLS.check(SEPARATORS.iter().map(count).max().unwrap_or(0))
}

/// The rows that are not empty.
pub fn rows(text: &str, separator: u8) -> Box<dyn Iterator<Item = Row> + '_> {
    if separator == b' ' {
        return Box::new(
            (1..)
                .zip(text.lines())
                .filter_map(|(line, text)| Row::new(line, text.split_whitespace())),
        );
    }
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Rows of any length, from text that is already decoded, leave the reader nothing to fail on.
    Box::new(reader.into_records().flatten().filter_map(move |record| {
        let start = record.position()?;
        let blank_lines = text
            .bytes()
            .skip(start.byte() as usize)
            .take_while(|&byte| byte == b'\n')
            .count();
        Row::new(start.line() as usize + blank_lines, record.iter())
    }))
}
