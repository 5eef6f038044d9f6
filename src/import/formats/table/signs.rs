//! The signs that one run of rows holds several shapes: titles, labels, numbering and gaps.

use super::body::{without_number, without_zero_fraction};
use super::corner::TableCorner;
use super::header::Header;
use super::rows::MIN_CORNERS;
use crate::import::names::{fold, is_among, key, tidy, words};
use crate::import::shapes::attribute::{DESCRIPTION_KEYS, NAME_KEYS, NUMBER_KEYS};
use crate::import::shapes::marks::marked_in;
use crate::import::syntax::heading::{CoordinateHeading, has_any};
use crate::import::syntax::number::decimal;

/// Headings whose values differ from field to field.
const LABEL_KEYS: &str = "crop crops croptype culture cultivo cultura kultur frucht fruchtart \
    gewas variety sorte block blok zone lot layer feature featureid shape shapeid 作物";
/// Words in the headings of what a receiver measures at each corner.
const READING_WORDS: &str = "solution status state fix fixtype quality qual q mode rtk \
    sat sats satellites numsats nsat sv svs dop hdop vdop pdop gdop accuracy acc precision error \
    rms hrms vrms sigma sd sdn sde age ratio samples epochs antenna baseline correction base \
    z h alt altitude elevation elev ele height hohe speed heading course bearing battery time \
    losung qualitat estado solucion 解状态 状态 解类型 高程 卫星数";
/// Words by which a receiver tells how good its position is.
const SOLUTION_WORDS: &str = "fix fixed fixo fijo float floating flutuante flotante single \
    autonomous autonomo rtk dgps dgnss sbas waas egnos ppp gps gnss standalone \
    固定 固定解 浮动 浮动解 浮点解 单点 单点解 差分";
/// Columns further right are not searched.
const MAX_SEARCHED_COLUMNS: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SignStrength {
    /// People hardly do this within one field.
    Strong,
    /// It may part two fields, or be an accident within one.
    Weak,
    /// The names in the table speak against it.
    Overruled,
}

pub struct DivisionSign {
    /// The first row of each part, from 0 on. There are at least two.
    pub starts: Vec<usize>,
    /// The name of each part, or none.
    pub names: Vec<String>,
    pub strength: SignStrength,
    /// What was seen, as a clause.
    pub cause: String,
}

/// A place to look for a sign.
#[derive(Debug, Clone, Copy)]
pub enum SignSource {
    Titles,
    Labels(usize),
    Numbering(usize),
    Gaps,
}

impl SignSource {
    /// The most telling come first.
    pub fn all(header: &Header, used_columns: &[usize]) -> Vec<Self> {
        let mut columns: Vec<usize> = (0..header.width().min(MAX_SEARCHED_COLUMNS)).collect();
        columns.retain(|column| {
            !used_columns.contains(column) && !is_reading(header.heading(*column))
        });
        columns.sort_by_key(|&column| !is_label_key(header.key(column)));
        let mut sources = vec![Self::Titles];
        sources.extend(columns.iter().copied().map(Self::Labels));
        sources.extend(columns.iter().copied().map(Self::Numbering));
        sources.push(Self::Gaps);
        sources
    }

    pub fn find(self, run: &[TableCorner], header: &Header) -> Option<DivisionSign> {
        let sign = match self {
            Self::Titles => titles(run)?,
            Self::Labels(column) => labels(run, header, column)?,
            Self::Numbering(column) => numbering(run, column)?,
            Self::Gaps => gaps(run),
        };
        if sign.starts.len() < 2 {
            None
        } else {
            Some(sign)
        }
    }
}

fn is_reading(heading: &str) -> bool {
    let key = key(heading);
    !is_label_key(&key)
        && (has_any(&words(heading), READING_WORDS)
            || is_among(&key, READING_WORDS)
            || CoordinateHeading::parse(heading).is_some() && key != "n")
}

fn is_label_key(key: &str) -> bool {
    is_among(key, LABEL_KEYS) || is_among(key, NAME_KEYS) || is_among(key, NUMBER_KEYS)
}

/// The rows of each part.
pub fn parts<'a, T>(run: &'a [T], starts: &[usize]) -> Vec<&'a [T]> {
    let ends = starts.iter().skip(1).copied().chain([run.len()]);
    let bounds = starts.iter().zip(ends);
    bounds.map(|(&start, end)| &run[start..end]).collect()
}

fn are_all_shapes<T>(run: &[T], starts: &[usize]) -> bool {
    let parts = parts(run, starts);
    parts.iter().all(|part| part.len() >= MIN_CORNERS)
}

/// Each part stands under a title, the first one too.
fn titles(run: &[TableCorner]) -> Option<DivisionSign> {
    // A longer title is more likely a remark.
    const MAX_WORDS_IN_NAME: usize = 4;
    run.first()?.source.gap_above.title.as_ref()?;
    let mut starts = Vec::new();
    let mut names = Vec::new();
    for (index, corner) in run.iter().enumerate() {
        if let Some(title) = &corner.source.gap_above.title {
            starts.push(index);
            names.push(title.text.clone());
        }
    }
    for (part, name) in parts(run, &starts).iter().zip(&names) {
        // A pole needs only one row. But remarks on single corners look the same as its title.
        let is_short = part.len() < MIN_CORNERS;
        if is_short && (marked_in(name).is_none() || 2 * starts.len() > run.len()) {
            return None;
        }
    }
    let strength = if starts.iter().all(|&start| run[start].is_named) {
        SignStrength::Overruled
    } else if names
        .iter()
        .any(|name| words(name).len() > MAX_WORDS_IN_NAME)
    {
        SignStrength::Weak
    } else {
        SignStrength::Strong
    };
    Some(DivisionSign {
        starts,
        names,
        strength,
        cause: "there is a new title above it".into(),
    })
}

/// A column keeps one value for some rows, and then takes another.
fn labels(run: &[TableCorner], header: &Header, column: usize) -> Option<DivisionSign> {
    let key = header.key(column);
    let mut starts: Vec<usize> = Vec::new();
    let mut names: Vec<String> = Vec::new();
    let mut current = "";
    for (index, corner) in run.iter().enumerate() {
        let label = corner.cell(column);
        if label.is_empty() {
            // Merged cells have their value in the first row, but a remark may be anywhere.
            if index == 0 || is_among(key, DESCRIPTION_KEYS) {
                return None;
            }
        } else if label != current && fold(label) != fold(current) {
            let is_too_soon = starts.last().is_some_and(|last| index - last < MIN_CORNERS);
            if is_too_soon {
                return None;
            }
            starts.push(index);
            names.push(tidy(label));
            current = label;
        }
    }
    let are_solutions = names
        .iter()
        .any(|name| has_any(&words(name), SOLUTION_WORDS));
    // Without a heading, numbers are most likely heights.
    let are_heights = key.is_empty() && decimal(current).is_some();
    if !are_all_shapes(run, &starts) || (are_solutions && !is_label_key(key)) || are_heights {
        return None;
    }
    let is_backed_by_gaps = starts == gaps(run).starts;
    let strength = match (is_label_key(key) || is_backed_by_gaps, run[0].is_named) {
        (true, false) => SignStrength::Strong,
        (true, true) | (false, false) => SignStrength::Weak,
        (false, true) => SignStrength::Overruled,
    };
    let cause = match header.heading(column) {
        "" => format!("column {} changes there", column + 1),
        heading => format!("the column \"{heading}\" changes there"),
    };
    Some(DivisionSign {
        starts,
        names,
        strength,
        cause,
    })
}

/// "N" and 3 for "N3".
#[derive(Clone, Copy, PartialEq)]
struct CornerNumber<'a> {
    prefix: &'a str,
    number: u64,
}

impl<'a> CornerNumber<'a> {
    fn parse(cell: &'a str) -> Option<Self> {
        let cell = without_zero_fraction(cell);
        let prefix = without_number(cell);
        let number = cell[prefix.len()..].parse().ok()?;
        Some(Self { prefix, number })
    }

    fn is_before(self, next: Self) -> bool {
        self.prefix == next.prefix && self.number < next.number
    }

    /// 201 after 104.
    fn is_new_hundred_after(self, previous: Self) -> bool {
        self.number % 100 == 1
            && self.number / 100 > previous.number / 100
            && previous.number % 100 < 90
    }
}

/// The corners are numbered, and the numbers start again or take another prefix.
fn numbering(run: &[TableCorner], column: usize) -> Option<DivisionSign> {
    let numbers = run.iter().map(|one| CornerNumber::parse(one.cell(column)));
    let numbers: Vec<CornerNumber> = numbers.collect::<Option<_>>()?;
    let pairs = numbers.windows(2);
    let steps_of_one = pairs.filter(|pair| pair[1].number.checked_sub(pair[0].number) == Some(1));
    if 2 * steps_of_one.count() < numbers.len() {
        return None;
    }
    let mut starts = vec![0];
    for (index, three) in numbers.windows(3).enumerate() {
        let is_break = !three[0].is_before(three[1]) || three[1].is_new_hundred_after(three[0]);
        // A ring may end with its first corner once more, which starts nothing.
        if is_break && three[1].is_before(three[2]) {
            starts.push(index + 1);
        }
    }
    if !are_all_shapes(&numbers, &starts) {
        return None;
    }
    let first = numbers[0];
    let parts = parts(&numbers, &starts);
    let has_prefixes = parts.iter().any(|part| part[0].prefix != first.prefix);
    // 5 6 7 8 1 2 3 4 is one ring, begun in its middle.
    let has_repeats = parts[1..].iter().all(|part| {
        part[0].number <= first.number && part.iter().any(|one| one.number >= first.number)
    });
    let is_rising = parts[1..].iter().all(|part| part[0].number > first.number);
    let strength = if has_repeats {
        SignStrength::Strong
    } else if !has_prefixes && !is_rising {
        return None;
    } else if run[0].is_named {
        SignStrength::Overruled
    } else {
        SignStrength::Weak
    };
    let mut names = Vec::new();
    if has_prefixes {
        let prefixes = parts.iter().map(|part| part[0].prefix);
        names.extend(prefixes.map(|prefix| tidy(prefix.trim_end_matches(['-', '_', '.', ' ']))));
    }
    Some(DivisionSign {
        starts,
        names,
        strength,
        cause: "the corners are numbered anew from there".into(),
    })
}

/// Empty rows, comments or the header over again stand between the rows.
fn gaps(run: &[TableCorner]) -> DivisionSign {
    // What stands between all the rows parts none of them.
    let gaps = run.iter().skip(1).map(|corner| &corner.source.gap_above);
    let usual_empty_rows = gaps.clone().map(|gap| gap.empty_rows).min().unwrap_or(0);
    let are_titles_rare = 2 * gaps.filter(|gap| gap.title.is_some()).count() < run.len();

    let mut starts = vec![0];
    let mut cause = "";
    for (index, corner) in run.iter().enumerate() {
        let rows_above = index - starts[starts.len() - 1];
        if rows_above < MIN_CORNERS || run.len() - index < MIN_CORNERS {
            continue;
        }
        let gap = &corner.source.gap_above;
        let found = if gap.has_header {
            "the header is repeated above it"
        } else if gap.title.is_some() && are_titles_rare {
            "there is a title or comment above it"
        } else if gap.empty_rows > usual_empty_rows {
            "there is an empty row above it"
        } else {
            continue;
        };
        if cause.is_empty() {
            cause = found;
        }
        starts.push(index);
    }
    let strength = if starts.iter().all(|&start| run[start].is_named) {
        SignStrength::Overruled
    } else {
        SignStrength::Weak
    };
    DivisionSign {
        starts,
        names: Vec::new(),
        strength,
        cause: cause.into(),
    }
}
