//! Constant expressions that older LLVMs write, such as `zext (i1 icmp eq (…) to i32)`, rewritten
//! as instructions. LLVM does this for bitcode but not for text. Every line keeps its number.
//!
//! This mends the input before LLVM can parse it, so it has to work on text.
//! An initialiser that has one becomes a function, which LLVM then folds back into a constant.

/// How the name of such a function starts. Its first instruction names the variable.
pub const INITIALISER: &str = "cbpv.initialiser.";

/// Those that LLVM no longer parses. They have one type for both operands.
const BINARY: &str =
    "mul udiv sdiv urem srem shl lshr ashr and or fadd fsub fmul fdiv frem icmp fcmp";
const REMOVED: &str =
    "zext sext fptrunc fpext fptoui fptosi uitofp sitofp fneg select extractvalue insertvalue";
/// Those that it still parses, unless an operand has become an instruction.
const KEPT_BINARY: &str = "add sub xor";
const KEPT: &str =
    "trunc ptrtoint inttoptr bitcast getelementptr extractelement insertelement shufflevector";
const FLAGS: &str = "nuw nsw exact inbounds eq ne ugt uge ult ule sgt sge slt sle oeq \
    ogt oge olt ole one ord ueq une uno";

#[derive(Default)]
struct Expansion {
    /// The instructions that the line in hand needs before it.
    before: String,
    count: usize,
}

pub fn expand_constants(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    let mut expansion = Expansion::default();
    let mut is_in_function = false;
    // The line of the first instruction of the function in hand.
    let mut entry: Option<usize> = None;
    for line in text.lines() {
        let first = line.split_whitespace().next().unwrap_or(";");
        is_in_function = (is_in_function && first != "}") || first == "define";
        if !is_in_function {
            entry = None;
        }
        if !is_in_function && first.starts_with('@') {
            lines.push(expansion.variable(line).unwrap_or_else(|| line.into()));
            continue;
        }
        if !is_in_function || first == "define" || first.starts_with(';') || first.ends_with(':') {
            lines.push(line.into());
            continue;
        }
        let entry = *entry.get_or_insert(lines.len());
        let expanded = expansion.expand(line, "");
        let before = std::mem::take(&mut expansion.before);
        // Nothing may stand before a phi, and a division may not run earlier than it did.
        if !line.contains("= phi ") {
            lines.push(before + &expanded);
        } else if before.contains("div ") || before.contains("rem ") {
            lines.push(line.into());
        } else {
            lines.push(expanded);
            lines[entry].insert_str(0, &before);
        }
    }
    lines.join("\n")
}

fn among(words: &str, word: &str) -> bool {
    words.split(' ').any(|own| own == word)
}

/// The length of the word, string, bracketed group or other character with which `text` starts.
fn token(text: &str) -> usize {
    let in_word = |c: char| c.is_ascii_alphanumeric() || "%@!$._-".contains(c);
    match text.chars().next() {
        Some('"') => text[1..].find('"').map_or(text.len(), |end| end + 2),
        Some('(' | '[' | '{' | '<') => {
            let mut length = 1;
            while length < text.len() && !text[length..].starts_with([')', ']', '}', '>']) {
                length += token(&text[length..]);
            }
            text.len().min(length + 1)
        }
        Some(first) if in_word(first) => text.find(|c| !in_word(c)).unwrap_or(text.len()),
        first => first.map_or(0, char::len_utf8),
    }
}

fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens: Vec<&str> = Vec::new();
    while !text.is_empty() {
        let (first, rest) = text.split_at(token(text));
        tokens.push(first);
        text = rest;
    }
    tokens
}

/// What is between a group's brackets.
fn inner(group: &str) -> &str {
    group.get(1..group.len() - 1).unwrap_or_default()
}

/// A typed operand's type and value.
fn typed(operand: &str) -> (String, String) {
    let parts = tokens(operand.trim());
    let length = 1 + parts
        .iter()
        .skip(1)
        .take_while(|part| part.starts_with([' ', '*', '(', '"']))
        .count();
    let (ty, value) = parts.split_at(length.min(parts.len()));
    (ty.concat(), value.concat())
}

impl Expansion {
    /// The line of a variable and then its function, if its initialiser needs instructions.
    fn variable(&mut self, line: &str) -> Option<String> {
        let parts = tokens(line);
        let start = parts
            .iter()
            .position(|part| matches!(*part, "global" | "constant"))?
            + 1;
        let length = parts[start..]
            .iter()
            .take_while(|part| !matches!(**part, "," | ";" | "#"))
            .count();
        let (ty, value) = typed(&parts[start..start + length].concat());
        let value = self.expand(&value, &ty);
        let instructions = std::mem::take(&mut self.before);
        let name = line.split_once('=').filter(|_| !instructions.is_empty())?.0;
        let rest = parts[start + length..]
            .iter()
            .take_while(|part| **part != ";");
        let rest: String = rest.copied().collect();
        let head = parts[..start].concat();
        let function = format!("define {ty} @{INITIALISER}{}()", self.count);
        let body = format!("%variable = freeze ptr {name} {instructions} ret {ty} {value}");
        Some(format!(
            "{head} {ty} zeroinitializer{rest} {function} {{ {body} }}"
        ))
    }

    fn instruction(&mut self, text: &str) -> String {
        self.count += 1;
        self.before += &format!("%constant.{0}.{0} = {text} ", self.count);
        format!("%constant.{0}.{0}", self.count)
    }

    /// The operands in a group, and whether any now needs an instruction.
    fn operands(&mut self, group: &str, ty: &str) -> (Vec<String>, bool) {
        let count = self.count;
        let mut operands: Vec<String> = Vec::new();
        for operand in tokens(inner(group)).split(|part| *part == ",") {
            operands.push(self.expand(&operand.concat(), ty));
        }
        (operands, self.count > count)
    }

    /// An aggregate's type is the token before it, or `ty` where none stands there.
    fn expand<'a>(&mut self, text: &'a str, mut ty: &'a str) -> String {
        let parts = tokens(text);
        let mut index = 0;
        let mut out = String::new();
        while let Some(&part) = parts.get(index) {
            let is_operation = [BINARY, REMOVED, KEPT_BINARY, KEPT]
                .iter()
                .any(|words| among(words, part));
            let flags = || {
                parts[index + 1..]
                    .iter()
                    .take_while(|part| **part == " " || among(FLAGS, part))
                    .count()
            };
            let end = if is_operation {
                index + 1 + flags()
            } else {
                index
            };
            match parts
                .get(end)
                .filter(|group| group.starts_with(['(', '[', '<', '{']))
            {
                Some(group) if is_operation && group.starts_with('(') => {
                    out += &self.operation(part, &parts[index..end].concat(), group);
                    index = end;
                }
                Some(group) if !is_operation => out += &self.group(group, ty),
                _ if part == ";" => break,
                _ => out += part,
            }
            // The edges of a phi share one type.
            if part.starts_with(['%', '[', '<', '{']) && !is_edge(part) {
                ty = part;
            }
            index += 1;
        }
        out
    }

    fn operation(&mut self, name: &str, head: &str, group: &str) -> String {
        let (mut operands, changed) = self.operands(group, "");
        if !changed && (among(KEPT, name) || among(KEPT_BINARY, name)) {
            return format!("{head}{group}");
        }
        let is_binary = among(BINARY, name) || among(KEPT_BINARY, name);
        if is_binary && let [_, second] = &mut operands[..] {
            *second = typed(second).1;
        }
        self.instruction(&format!("{head} {}", operands.join(",")))
    }

    /// A call's arguments, a phi's edge, or a vector, array or struct of type `ty`.
    fn group(&mut self, group: &str, ty: &str) -> String {
        let members = if group.starts_with("<{") {
            inner(group)
        } else {
            group
        };
        let (operands, changed) = self.operands(members, ty);
        if !changed {
            return group.into();
        }
        if group.starts_with('(') || is_edge(group) {
            let closer = if group.starts_with('(') { ')' } else { ']' };
            return format!("{}{}{closer}", &group[..1], operands.join(","));
        }
        let mut whole = String::from("undef");
        for (index, member) in operands.iter().enumerate() {
            whole = self.instruction(&if members.starts_with('<') {
                let ty = format!("<{} x {}>", operands.len(), typed(member).0);
                format!("insertelement {ty} {whole}, {member}, i32 {index}")
            } else {
                format!("insertvalue {ty} {whole}, {member}, {index}")
            });
        }
        whole
    }
}

/// Whether the group ends in a comma and a label, as a phi's edge does.
fn is_edge(group: &str) -> bool {
    let parts = if group.starts_with('[') {
        tokens(inner(group))
    } else {
        Vec::new()
    };
    let last = parts
        .rsplit(|part| *part == ",")
        .next()
        .unwrap_or_default()
        .concat();
    let is_label =
        last.trim().starts_with('%') && tokens(last.trim()).iter().all(|part| *part != " ");
    parts.contains(&",") && is_label
}
