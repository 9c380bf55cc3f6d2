//! A named text, and the lines and columns in it.

use crate::error::{Place, clip};
use std::sync::OnceLock;

/// A byte offset into a [`Source`].
pub type Offset = u32;

/// A named text.
#[derive(Debug, Default)]
pub struct Source {
    pub name: String,
    pub text: String,
    lines: OnceLock<Lines>,
}

#[derive(Debug)]
struct Lines {
    starts: Vec<usize>,
    /// Characters before each `STRIDE` bytes, so that a column on a huge line is cheap.
    characters: Vec<usize>,
}

const STRIDE: usize = 64;

fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|byte| *byte & 0xC0 != 0x80).count()
}

impl Source {
    pub fn new(name: &str, text: String) -> Source {
        Source {
            name: name.into(),
            text,
            lines: OnceLock::new(),
        }
    }

    fn lines(&self) -> &Lines {
        self.lines.get_or_init(|| {
            let breaks = self.text.match_indices('\n').map(|(at, _)| at + 1);
            let mut totals = vec![0];
            for chunk in self.text.as_bytes().chunks(STRIDE) {
                totals.push(totals[totals.len() - 1] + characters(chunk));
            }
            Lines {
                starts: std::iter::once(0).chain(breaks).collect(),
                characters: totals,
            }
        })
    }

    /// Line and column from 1, or zeros for a term that has no text.
    pub fn position(&self, at: Offset) -> (usize, usize) {
        if self.text.is_empty() {
            return (0, 0);
        }
        let lines = self.lines();
        let at = at as usize;
        let before = |end: usize| {
            let chunk = end / STRIDE;
            lines.characters[chunk] + characters(&self.text.as_bytes()[chunk * STRIDE..end])
        };
        let line = lines.starts.partition_point(|&start| start <= at);
        (line, before(at) - before(lines.starts[line - 1]) + 1)
    }

    pub fn place(&self, at: Offset) -> Place {
        let (line, column) = self.position(at);
        let text = line
            .checked_sub(1)
            .map(|index| &self.text[self.lines().starts[index]..]);
        let excerpt = text.map(|text| excerpt(text.lines().next().unwrap_or(""), column));
        Place {
            file: self.name.clone(),
            line,
            column,
            excerpt,
        }
    }
}

/// The part of `line` around `column`, and how many characters of it come before the column.
pub fn excerpt(line: &str, column: usize) -> (String, usize) {
    let before = column.saturating_sub(1);
    if before <= 80 {
        return (clip(line, 110), before);
    }
    let rest: String = line.chars().skip(before - 40).take(100).collect();
    (format!("…{}", clip(&rest, 90)), 41)
}
