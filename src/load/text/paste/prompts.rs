//! The lines of Julia's REPL that are copied along with its `@code_llvm`.

use super::patch::Patch;

const PROMPT: &str = "julia>";

/// Removes each line that has the prompt, and the session before the first that asks for IR.
pub fn remove(text: &[u8]) -> Patch {
    let mut patch = Patch::default();
    let mut has_prompt = false;
    let mut has_asked = false;
    let mut start = 0;
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        let end = start + line.len();
        if line.trim_ascii_start().starts_with(PROMPT.as_bytes()) {
            let is_first = !has_asked && String::from_utf8_lossy(line).contains("code_llvm");
            // What was typed and printed between two prompts is no IR, until IR is asked for.
            let is_session = is_first && text.trim_ascii_start().starts_with(PROMPT.as_bytes());
            patch.blank(if is_session { 0..end } else { start..end });
            has_prompt = true;
            has_asked |= is_first;
        }
        start = end;
    }
    if has_prompt {
        patch.note("skipped Julia's prompts".into());
    }
    patch
}
