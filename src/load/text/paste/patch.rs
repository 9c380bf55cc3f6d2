//! Changes to a text, with the way back from each place, and what to tell the user of them.

use crate::ir::unparsed::Entity;
use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Default)]
pub struct Patch {
    /// Each becomes spaces, but for its line breaks.
    blanks: Vec<Range<usize>>,
    /// Each stands before the byte at its offset.
    insertions: BTreeMap<usize, &'static str>,
    added: String,
    notes: Vec<String>,
}

impl Patch {
    pub fn blank(&mut self, range: Range<usize>) {
        self.blanks.push(range);
    }

    pub fn insert(&mut self, at: usize, text: &'static str) {
        self.insertions.insert(at, text);
    }

    pub fn add(&mut self, entity: &Entity) {
        self.added += &format!("\n{entity}");
    }

    pub fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Every change has a note.
    pub fn is_empty(&self) -> bool {
        self.notes.is_empty()
    }

    pub fn added_length(&self) -> usize {
        self.added.len()
    }

    pub fn apply(&self, text: &[u8]) -> Vec<u8> {
        let mut blanked: Vec<u8> = text.to_vec();
        for range in &self.blanks {
            for byte in &mut blanked[range.clone()] {
                if *byte != b'\n' {
                    *byte = b' ';
                }
            }
        }
        let mut patched: Vec<u8> = Vec::new();
        let mut start = 0;
        for (&at, inserted) in &self.insertions {
            patched.extend(&blanked[start..at]);
            patched.extend(inserted.bytes());
            start = at;
        }
        patched.extend(&blanked[start..]);
        patched.extend(self.added.bytes());
        patched
    }

    /// The offset in the old text of one in the new.
    pub fn undo(&self, mut offset: usize) -> usize {
        for (&at, inserted) in &self.insertions {
            if offset <= at {
                break;
            }
            offset = offset.saturating_sub(inserted.len()).max(at);
        }
        offset
    }
}

/// The first few names, for a note.
pub fn listed(names: &[&str]) -> String {
    const SHOWN: usize = 3;
    let quoted = |name: &&str| format!("`{}`", crate::error::clip(name, 40));
    let shown: Vec<String> = names.iter().take(SHOWN).map(quoted).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
