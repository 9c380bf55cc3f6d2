//! From bytes to a module that LLVM has verified, with errors that say where and what to do.

use super::object;
use super::raw::{self, Context, Module, Value};
use super::text::{self, Head, Key, Mended};
use crate::error::{Error, Place, Result, clip};
use crate::source::{self, Language};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

/// How deep brackets may nest in IR text. LLVM's parser recurses on them.
const NESTING_LIMIT: usize = 256;

pub struct Parsed<'c> {
    pub module: Module<'c>,
    pub heads: FxHashMap<Key, Head>,
    /// What was supplied, if the input was not a whole module.
    pub warning: Option<String>,
}

pub fn parse<'c>(context: &'c Context, name: &str, bytes: &[u8]) -> Result<Parsed<'c>> {
    let parsed = if source::is_bitcode(bytes) {
        parse_bitcode(context, bytes)
    } else if source::is_object(bytes) {
        parse_object(context, bytes)
    } else {
        parse_text(context, name, bytes)
    };
    parsed.map_err(|error| note_if_newer(bytes, error).in_file(name))
}

fn parse_object<'c>(context: &'c Context, bytes: &[u8]) -> Result<Parsed<'c>> {
    let embedded = object::embedded(bytes)?;
    let parsed = parse_bitcode(context, embedded.bitcode)?;
    // `ld -r` can add code that has no bitcode. Assembly hides what it defines.
    if parsed.module.assembly().is_empty() {
        let defined = defined_names(&parsed.module);
        if let Some(symbol) = embedded.symbols.iter().find(|own| !defined.contains(*own)) {
            return Err(object::not_covered(symbol));
        }
    }
    Ok(parsed)
}

/// An assembler's label counts with and without the underscore that Mach-O adds.
fn defined_names(module: &Module<'_>) -> FxHashSet<String> {
    let mut names: FxHashSet<String> = FxHashSet::default();
    for global in module.globals().into_iter().filter(|own| own.is_defined()) {
        let name = global.name();
        names.insert(name.trim_start_matches('\u{1}').into());
        names.extend(name.strip_prefix("\u{1}_").map(String::from));
    }
    names
}

fn parse_bitcode<'c>(context: &'c Context, bytes: &[u8]) -> Result<Parsed<'c>> {
    source::check_size(bytes)?;
    let attempt = || {
        let module = context.parse(bytes).map_err(|report| {
            let report = clip(report.trim_start_matches("input: error: ").trim_end(), 200);
            Error::refused(format!("cannot read this bitcode: {report}"))
        })?;
        settle_layout(&module, raw::layout_in_bitcode(bytes));
        verify(&module)?;
        let heads = text::heads(&module.text());
        Ok(Parsed {
            module,
            heads,
            warning: None,
        })
    };
    if !raw::survives(|| drop(attempt())) {
        return Err(Error::refused("this bitcode is damaged")
            .hint("produce it again, or give the text from `clang -S -emit-llvm`"));
    }
    attempt()
}

fn parse_text<'c>(context: &'c Context, name: &str, bytes: &[u8]) -> Result<Parsed<'c>> {
    let text = source::decode(bytes)?;
    if text.trim_ascii().is_empty() {
        return Err(Error::refused("the input is empty")
            .hint("give LLVM IR, such as `clang -S -emit-llvm FILE.c -o -` writes"));
    }
    let mut attempt = parse_syntax(context, name, &text);
    let mended: Option<Mended> = match attempt {
        Ok(_) => text::mend_groups(&text),
        Err(_) => text::mend(&text),
    };
    if let Some(mended) = &mended {
        attempt = parse_mended(context, name, &text, mended);
    }
    let mut parsed = attempt.map_err(|error| {
        let other = Some(source::recognise(bytes)).filter(|&found| found != Language::Llvm);
        other.and_then(source::wrong_language).unwrap_or(error)
    })?;
    settle_layout(&parsed.module, None);
    if let Err(error) = verify(&parsed.module) {
        let upgraded = text::without_label_arguments(&text).ok_or(error)?;
        return parse_text(context, name, &upgraded);
    }
    fold_initialisers(&parsed.module)?;
    parsed.warning = mended.as_ref().map(Mended::warning);
    Ok(parsed)
}

/// The module is not verified yet.
fn parse_syntax<'c>(context: &'c Context, name: &str, text: &[u8]) -> Result<Parsed<'c>> {
    check_nesting(name, text)?;
    let mut text = Cow::Borrowed(text);
    let mut parsed = context.parse(&text);
    if parsed.is_err()
        && let Some(upgraded) = text::without_old_ranges(&text)
    {
        text = upgraded.into();
        parsed = context.parse(&text);
    }
    if parsed.is_err()
        && let Some(upgraded) = text::without_mmx(&text)
    {
        text = upgraded.into();
        parsed = context.parse(&text);
    }
    if let Err(report) = &parsed
        && report.contains("constexprs are no longer supported")
    {
        let expanded = text::expand_constants(&String::from_utf8_lossy(&text));
        text = expanded.into_bytes().into();
        parsed = context.parse(&text);
    }
    Ok(Parsed {
        module: parsed.map_err(|report| syntax_error(name, &report))?,
        heads: text::heads(&text),
        warning: None,
    })
}

/// An error has its place in the `original`.
fn parse_mended<'c>(
    context: &'c Context,
    name: &str,
    original: &[u8],
    mended: &Mended,
) -> Result<Parsed<'c>> {
    let mut attempt = parse_syntax(context, name, &mended.text);
    // A text that is cut short runs on into what was added.
    if attempt
        .as_ref()
        .is_err_and(|error| mended.is_past_end(error))
    {
        attempt = parse_syntax(context, name, mended.body());
    }
    // LLVM has many words for a type of unknown size, and a slip of syntax can look like one.
    let is_slip = |error: &Error| error.message().starts_with("expected");
    match mended.missing_layout(name, original) {
        Some(error) if !attempt.as_ref().is_err_and(is_slip) => Err(error),
        _ => attempt.map_err(|error| mended.relocate(error, name, original)),
    }
}

/// Gives the module the layout that it `stated`, or its target's if it has none.
fn settle_layout(module: &Module<'_>, stated: Option<String>) {
    let mut layout = stated.filter(|stated| !stated.is_empty());
    if layout.is_none() && module.data_layout().is_empty() {
        layout = raw::layout_of_target(&module.triple())
            .or_else(|| raw::layout_of_target(&raw::default_triple()));
    }
    if let Some(layout) = layout {
        module.set_data_layout(&layout);
    }
}

fn verify(module: &Module<'_>) -> Result<()> {
    if module.verify().is_ok() {
        return Ok(());
    }
    // Faulty debug info is no reason to refuse the code.
    module.strip_debug_info();
    let Err(report) = module.verify() else {
        return Ok(());
    };
    let lines: Vec<String> = report.lines().take(3).map(|line| clip(line, 160)).collect();
    let place = match module.functions().into_iter().find(|own| !own.is_valid()) {
        Some(function) => format!(" in `@{}`", clip(&function.name(), 60)),
        None => String::new(),
    };
    let message = format!("invalid IR{place}: {}", lines.join("\n"));
    Err(Error::refused(message).hint("`opt -passes=verify` gives the whole report"))
}

/// Gives each variable the initialiser that [`text::expand_constants`] made a function of.
fn fold_initialisers(module: &Module<'_>) -> Result<()> {
    for function in module.functions() {
        if !function.name().starts_with(text::INITIALISER) {
            continue;
        }
        let Some(variable) = function.all_instructions().flat_map(Value::operands).next() else {
            continue;
        };
        let name = clip(&variable.name(), 80);
        if !raw::fold_into_initialiser(function, variable) {
            let message = format!("no linker can work out the initialiser of `@{name}`");
            return Err(Error::refused(message));
        }
    }
    Ok(())
}

/// From `input:LINE:COLUMN: error: MESSAGE` and the line below it.
fn syntax_error(name: &str, report: &str) -> Error {
    let mut lines = report.lines();
    let first = lines.next().unwrap_or_default();
    let (position, message) = first.split_once(": error: ").unwrap_or(("", first));
    let error = Error::refused(clip(message, 200));
    let numbers = position.split(':').filter_map(|number| number.parse().ok());
    let [line, column] = numbers.collect::<Vec<usize>>()[..] else {
        return error;
    };
    error.at(Place {
        file: name.into(),
        line,
        column,
        excerpt: lines.next().map(|text| source::excerpt(text, column)),
    })
}

fn check_nesting(name: &str, text: &[u8]) -> Result<()> {
    let mut brackets = text::brackets(text, 0);
    let Some((at, _)) = brackets.find(|&(_, depth)| depth > NESTING_LIMIT) else {
        return Ok(());
    };
    let lines: Vec<&[u8]> = text[..=at].split(|&byte| byte == b'\n').collect();
    let place = Place {
        file: name.into(),
        line: lines.len(),
        column: lines[lines.len() - 1].len(),
        excerpt: None,
    };
    let message = format!("this nests deeper than the limit of {NESTING_LIMIT}");
    Err(Error::refused(message).at(place))
}

/// Adds both versions to `error`, if the input says that a newer LLVM wrote it.
fn note_if_newer(bytes: &[u8], error: Error) -> Error {
    let input = source::decode(bytes).unwrap_or_default();
    let text = format!("{}{}", error.message(), String::from_utf8_lossy(&input));
    let major = |lead: &str| -> Option<u32> {
        let (_, rest) = text.split_once(lead)?;
        rest.split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse()
            .ok()
    };
    let leads = ["clang version ", "LLVM version ", "Producer: 'LLVM"];
    let ours = raw::version().major;
    match leads.into_iter().filter_map(major).max() {
        Some(theirs) if theirs > ours => error.hint(format!(
            "LLVM {theirs} wrote this, and these tools read up to LLVM {ours}; \
             produce it with clang-{ours} or older"
        )),
        _ => error,
    }
}
