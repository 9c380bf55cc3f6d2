//! Text that was copied out of a module, as Compiler Explorer and REPLs show it, made whole again.
//!
//! Only what cannot change a result is supplied. Every line keeps its number, and new entities go
//! at the end.

mod groups;
mod metadata;
mod names;
mod patch;
mod prompts;
mod symbols;
mod tokens;
mod types;
mod variants;

use crate::error::{Error, Place, clip};
use crate::source;
use patch::Patch;
use tokens::Tokens;

/// Nobody pastes more, and the tokens take many times the room of the text.
const LARGEST: usize = 16 << 20;

pub struct Mended {
    pub text: Vec<u8>,
    /// In the order in which they were applied.
    patches: Vec<Patch>,
    /// A type whose layout is needed and not given, and its offset before the last patch.
    lacking: Option<(String, usize)>,
}

/// For text that LLVM parses. It takes an undefined attribute group for empty, and says nothing.
pub fn mend_groups(text: &[u8]) -> Option<Mended> {
    if text.len() > LARGEST || !groups::may_lack_some(text) {
        return None;
    }
    let mut patch = Patch::default();
    groups::supply(&Tokens::of(text), &mut patch);
    (!patch.is_empty()).then(|| Mended {
        text: patch.apply(text),
        patches: vec![patch],
        lacking: None,
    })
}

/// For text that LLVM rejects. It is `None` if nothing is missing.
pub fn mend(text: &[u8]) -> Option<Mended> {
    if text.len() > LARGEST {
        return None;
    }
    // Until these two have run, the text cannot be split into tokens.
    let prompts: Patch = prompts::remove(text);
    let text: Vec<u8> = prompts.apply(text);
    let names: Patch = names::quote(&text);
    let text: Vec<u8> = names.apply(&text);

    let tokens = Tokens::of(&text);
    let mut rest = Patch::default();
    variants::merge(&text, &tokens, &mut rest);
    symbols::supply(&tokens, &mut rest);
    let lacking = types::supply(&tokens, &mut rest);
    groups::supply(&tokens, &mut rest);
    metadata::remove(&tokens, &mut rest);
    let mended = Mended {
        text: rest.apply(&text),
        patches: vec![prompts, names, rest],
        lacking,
    };
    let is_whole = mended.patches.iter().all(Patch::is_empty) && mended.lacking.is_none();
    (!is_whole).then_some(mended)
}

impl Mended {
    pub fn warning(&self) -> String {
        let notes = self.patches.iter().flat_map(Patch::notes);
        let notes: Vec<&str> = notes.map(String::as_str).collect();
        format!("this is not a whole module: {}", notes.join("; "))
    }

    /// The text without the entities that were added at its end.
    pub fn body(&self) -> &[u8] {
        let added = self.patches.last().map_or(0, Patch::added_length);
        &self.text[..self.text.len() - added]
    }

    /// The error, if the text needs the layout of a type that it does not define.
    pub fn missing_layout(&self, file: &str, original: &[u8]) -> Option<Error> {
        let (name, offset) = self.lacking.as_ref()?;
        let name = clip(name, 80);
        let message = format!("the type `{name}` is not defined, and its layout is needed here");
        let hint = format!(
            "add its line `{name} = type …`; in Compiler Explorer, turn off the filters of the IR"
        );
        let earlier = &self.patches[..self.patches.len() - 1];
        let place = place(file, original, undo(earlier, *offset));
        Some(Error::refused(message).hint(hint).at(place))
    }

    /// Whether an error in the mended text lies in what was added.
    pub fn is_past_end(&self, error: &Error) -> bool {
        self.offset(error) > Some(self.body().len())
    }

    /// Moves an error from its place in the mended text to that in the original.
    pub fn relocate(&self, error: Error, file: &str, original: &[u8]) -> Error {
        match self.offset(&error) {
            Some(offset) => error.at(place(file, original, undo(&self.patches, offset))),
            None => error,
        }
    }

    fn offset(&self, error: &Error) -> Option<usize> {
        let (line, column) = error.position()?;
        let mut lines = self.text.split(|&byte| byte == b'\n');
        let start: usize = lines.by_ref().take(line - 1).map(|own| own.len() + 1).sum();
        Some(start + column.saturating_sub(1).min(lines.next()?.len()))
    }
}

/// Where an offset was before the patches.
fn undo(patches: &[Patch], mut offset: usize) -> usize {
    for patch in patches.iter().rev() {
        offset = patch.undo(offset);
    }
    offset
}

/// Columns count bytes, as LLVM's do.
fn place(file: &str, text: &[u8], offset: usize) -> Place {
    let before = &text[..offset.min(text.len())];
    let is_break = |byte: &u8| *byte == b'\n';
    let start = before.iter().rposition(is_break).map_or(0, |at| at + 1);
    let line = text[start..].split(is_break).next().unwrap_or_default();
    let column = before.len() - start + 1;
    Place {
        file: file.into(),
        line: 1 + before.iter().filter(|byte| is_break(byte)).count(),
        column,
        excerpt: Some(source::excerpt(&String::from_utf8_lossy(line), column)),
    }
}
