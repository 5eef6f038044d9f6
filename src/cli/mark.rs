//! Warns before `swathe mark` overrules what swathe knows of a sortie.

use std::io::{self, BufRead, IsTerminal};

use anyhow::bail;

use super::output::{hectares, printable};
use crate::daemon::Mark;
use crate::daemon::view::{JobDetailView, SortieState, SortieView};

/// Says what the mark overrules, if anything. Someone at a terminal must then agree to it; a script
/// is only told.
pub fn confirm(job: &JobDetailView, number: u32, mark: Mark, yes: bool) -> anyhow::Result<()> {
    let mut sorties = job.sorties.iter().filter(|sortie| sortie.number == number);
    // Joined jobs may each bring a sortie of this number, and a mark then means the unsure one.
    if sorties.clone().any(is_in_question) {
        return Ok(());
    }
    let Some(warning) = sorties.next_back().and_then(|sortie| warning(sortie, mark)) else {
        return Ok(());
    };
    eprintln!("{}", printable(&format!("{}: {warning}", job.job.name)));
    if yes || !io::stdin().is_terminal() || !io::stderr().is_terminal() {
        return Ok(());
    }
    eprint!("Type yes to go on: ");
    read_agreement(io::stdin().lock())
}

fn is_in_question(sortie: &SortieView) -> bool {
    matches!(sortie.state, SortieState::Unsure | SortieState::Flying)
}

fn warning(sortie: &SortieView, mark: Mark) -> Option<String> {
    let number = sortie.number;
    let effect = match (mark.flown, mark.litres) {
        (false, _) => "its ground will be sprayed again".to_owned(),
        (true, None) => "all of its passes will count as sprayed".to_owned(),
        (true, Some(litres)) => format!("its passes will count as sprayed up to {litres} L"),
    };
    match sortie.state {
        SortieState::Flown | SortieState::Interrupted => Some(format!(
            "sortie {number} is already in the record, with {:.1} L on {}. This mark replaces \
             that record for good, and {effect}.",
            sortie.litres,
            hectares(sortie.area_m2)
        )),
        SortieState::Waiting | SortieState::Uploaded if mark.flown => Some(format!(
            "swathe has not seen sortie {number} flown. With this mark, {effect}."
        )),
        _ => None,
    }
}

fn read_agreement(mut input: impl BufRead) -> anyhow::Result<()> {
    let mut answer = String::new();
    input.read_line(&mut answer)?;
    if !matches!(answer.trim().to_lowercase().as_str(), "yes" | "y") {
        bail!("the sortie was not marked, and its record is as it was");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_yes_lets_the_mark_go_on() {
        for answer in ["yes\n", " Y\n"] {
            assert!(read_agreement(answer.as_bytes()).is_ok(), "{answer}");
        }
        for answer in ["", "\n", "no\n", "yesterday\n"] {
            assert!(read_agreement(answer.as_bytes()).is_err(), "{answer}");
        }
    }
}
