//! What older LLVMs wrote around assembly. Only LLVM's bitcode reader upgrades these.

use super::scan::{is_blank, pieces};

/// The text with `<1 x i64>` for the `x86_mmx` of LLVM 19 and older, if it has any.
pub fn without_mmx(text: &[u8]) -> Option<Vec<u8>> {
    let text = str::from_utf8(text).ok()?;
    text.contains("x86_mmx").then(|| replace_mmx(text).into())
}

fn replace_mmx(text: &str) -> String {
    let mut replaced = String::with_capacity(text.len());
    // Every second part is a string, and LLVM writes no quote inside one.
    for (index, part) in text.split_inclusive('"').enumerate() {
        if index % 2 == 1 {
            replaced += part;
            continue;
        }
        let is_part = |c: char| c.is_ascii_alphanumeric() || "_.%@$-".contains(c);
        for word in part.split_inclusive(|c| !is_part(c)) {
            match word.strip_prefix("x86_mmx") {
                Some(rest) if !rest.starts_with(is_part) => replaced.extend(["<1 x i64>", rest]),
                _ => replaced += word,
            }
        }
    }
    replaced
}

/// The text with each `callbr` of LLVM 14 in today's form, if it has any. The labels were its last
/// arguments, and are now marked in its constraints.
pub fn without_label_arguments(text: &[u8]) -> Option<Vec<u8>> {
    let text = str::from_utf8(text).ok()?;
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let mut upgraded = String::with_capacity(text.len());
    for (index, &line) in lines.iter().enumerate() {
        let next = lines.get(index + 1).copied().unwrap_or_default();
        let new = line.contains("callbr ").then(|| upgrade_goto(line, next));
        upgraded += new.flatten().as_deref().unwrap_or(line);
    }
    (upgraded != text).then(|| upgraded.into())
}

/// LLVM prints the labels on the `next` line.
fn upgrade_goto(line: &str, next: &str) -> Option<String> {
    let labels = next.matches("label %").count().checked_sub(1)?;
    let mut parts: Vec<String> = pieces(line).into_iter().map(String::from).collect();
    let place = parts.iter().position(|part| part == "asm")?;
    let list = place + parts[place..].iter().position(|own| own.starts_with('('))?;
    let constraints = parts[list - 1].strip_prefix('"')?.strip_suffix('"')?;
    let mut constraints: Vec<String> = constraints.split(',').map(String::from).collect();
    if constraints.iter().any(|own| own.starts_with('!')) {
        return None;
    }
    let mut arguments = pieces(parts[list].strip_prefix('(')?.strip_suffix(')')?);
    let mut inputs = constraints
        .iter_mut()
        .rev()
        .filter(|own| !own.starts_with('~'));
    for _ in 0..labels {
        let start = arguments.iter().rposition(|&own| own == ",").unwrap_or(0);
        let mut words = arguments
            .drain(start..)
            .filter(|own| !is_blank(own.as_bytes()));
        words.find(|&word| word == "blockaddress")?;
        *inputs.next()? = "!i".into();
    }
    let arguments = format!("({})", arguments.concat());
    parts[list - 1] = format!("\"{}\"", constraints.join(","));
    parts[list] = arguments;
    Some(parts.concat())
}
