//! All the tokens of a text in one list, in which each bracket knows its partner.

use crate::load::text::scan::{atom_end, is_blank};
use std::ops::Range;

struct Token<'a> {
    /// It is empty if it is not UTF-8, as only a string may be.
    text: &'a str,
    at: usize,
    end: usize,
    /// For anything but a bracket that has one, its own index.
    partner: usize,
}

pub struct Tokens<'a>(Vec<Token<'a>>);

/// The number in a token such as `!7`, if it has this sigil.
pub fn number(token: &str, sigil: char) -> Option<u32> {
    token.strip_prefix(sigil)?.parse().ok()
}

impl<'a> Tokens<'a> {
    pub fn of(text: &'a [u8]) -> Tokens<'a> {
        let mut tokens: Vec<Token<'a>> = Vec::new();
        let mut open: Vec<usize> = Vec::new();
        let mut end = 0;
        while end < text.len() {
            let at = end;
            end = atom_end(text, at);
            if is_blank(&text[at..end]) {
                continue;
            }
            let index = tokens.len();
            let mut partner = index;
            if b"([{<".contains(&text[at]) {
                open.push(index);
            } else if b")]}>".contains(&text[at])
                && let Some(opener) = open.pop()
            {
                partner = opener;
                tokens[opener].partner = index;
            }
            tokens.push(Token {
                text: str::from_utf8(&text[at..end]).unwrap_or_default(),
                at,
                end,
                partner,
            });
        }
        Tokens(tokens)
    }

    pub fn all(&self) -> impl Iterator<Item = (usize, &'a str)> {
        self.0.iter().map(|token| token.text).enumerate()
    }

    /// It is empty past the end.
    pub fn get(&self, index: usize) -> &'a str {
        self.0.get(index).map_or("", |token| token.text)
    }

    /// The one that stands `distance` before `index`. It is empty before the start.
    pub fn before(&self, index: usize, distance: usize) -> &'a str {
        index.checked_sub(distance).map_or("", |own| self.get(own))
    }

    pub fn partner(&self, index: usize) -> usize {
        self.0.get(index).map_or(index, |token| token.partner)
    }

    /// The index after a token, or after the whole group that it opens.
    pub fn after(&self, index: usize) -> usize {
        self.partner(index).max(index) + 1
    }

    pub fn offset(&self, index: usize) -> usize {
        self.0[index].at
    }

    /// The bytes of some tokens, of which the first must exist.
    pub fn span(&self, range: Range<usize>) -> Range<usize> {
        self.0[range.start].at..self.0[range.end.min(self.0.len()) - 1].end
    }

    /// The text of some tokens, on one line.
    pub fn joined(&self, range: Range<usize>) -> String {
        let texts: Vec<&str> = range.map(|index| self.get(index)).collect();
        texts.join(" ")
    }

    /// What the commas part in the group that opens at `opener`.
    pub fn members(&self, opener: usize) -> Vec<Range<usize>> {
        let mut members: Vec<Range<usize>> = Vec::new();
        let closer = self.partner(opener);
        let mut start = opener + 1;
        while start < closer {
            let mut end = start;
            while end < closer && self.get(end) != "," {
                end = self.after(end);
            }
            members.push(start..end);
            start = end + 1;
        }
        members
    }
}
