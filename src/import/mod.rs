//! Networks in other programs' formats.

mod matpower;

use std::fmt;

use crate::study::Network;
pub use matpower::matpower;
#[cfg(test)]
pub use matpower::tests::CASE as SAMPLE_CASE;

#[derive(Clone, Copy, Debug, Default)]
pub struct ImportOptions {
    /// Whether generators keep their costs, whose units seldom match those of construction costs.
    pub generation_costs: bool,
    /// Where the case has no candidates, how many more circuits each branch may have, at a cost of 1 each.
    pub candidates: u32,
}

#[derive(Clone, Debug)]
pub struct Imported {
    pub name: Option<String>,
    pub base_mva: f64,
    pub network: Network,
    pub omissions: Vec<Omission>,
}

/// Something in the case that was left out or changed. It displays as one line.
#[derive(Clone, Debug, PartialEq)]
pub struct Omission {
    pub subject: String,
    /// What became of it.
    pub outcome: String,
    /// In the case's table, from 1; empty where it is not a matter of rows.
    pub rows: Vec<usize>,
}

impl Omission {
    /// Such as `2, 5-9`, cut after `most` runs of rows.
    pub fn row_list(&self, most: usize) -> String {
        let runs: Vec<&[usize]> = self.rows.chunk_by(|a, b| a + 1 == *b).collect();
        let shown = |run: &&[usize]| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        };
        let listed = runs.iter().take(most).map(shown).collect::<Vec<_>>().join(", ");
        match runs.iter().skip(most).map(|run| run.len()).sum::<usize>() {
            0 => listed,
            more => format!("{listed} and {more} more"),
        }
    }
}

impl fmt::Display for Omission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.rows.len() {
            0 => write!(f, "{}: {}", self.subject, self.outcome),
            1 => write!(f, "{} (row {}): {}", self.subject, self.rows[0], self.outcome),
            _ => write!(f, "{} (rows {}): {}", self.subject, self.row_list(5), self.outcome),
        }
    }
}

/// Bad input.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}{message}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct ImportError {
    pub line: Option<usize>,
    /// The cause and the remedy.
    pub message: String,
}

/// A file's text: UTF-16 if it is so marked, else UTF-8, else Latin-1, as older cases are.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |text: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&text.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    match bytes {
        [0xFF, 0xFE, text @ ..] => utf16(text, u16::from_le_bytes),
        [0xFE, 0xFF, text @ ..] => utf16(text, u16::from_be_bytes),
        _ => str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned),
    }
}
