//! The runtime in llvm/, cut into items so that a module takes only those that it reaches.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::sync::LazyLock;

const FILES: [&str; 12] = [
    include_str!("../../llvm/closure.ll"),
    include_str!("../../llvm/arguments.ll"),
    include_str!("../../llvm/main.ll"),
    include_str!("../../llvm/stuck.ll"),
    include_str!("../../llvm/bare.ll"),
    include_str!("../../llvm/bytes.ll"),
    include_str!("../../llvm/stack.ll"),
    include_str!("../../llvm/depth.ll"),
    include_str!("../../llvm/instance.ll"),
    include_str!("../../llvm/pool.ll"),
    include_str!("../../llvm/heap.ll"),
    include_str!("../../llvm/memory.ll"),
];

/// Names to which LLVM or the C library gives a meaning, beyond those that the runtime calls.
const RESERVED: &str = "main abort abs access acos alarm asin atan atan2 atexit atoi bcmp bind bsearch bzero calloc cbrt ceil ceilf \
    clock close connect copysign cos cosf div dup environ errno error exp exp10 exp2 expf fabs ffs floor floorf fma fmaf fmax \
    fmaxf fmin fminf fmod fopen fork fprintf fputc fputs free fwrite getchar hypot index isalpha isdigit kill labs ldexp link listen llabs log \
    log10 log2 logf longjmp malloc memchr memcmp memcpy memmove nearbyint open pause pipe poll pow powf putc putchar puts qsort raise rand \
    random read realloc recv remove rename rint rintf round roundf select send setjmp signal sin sincos sinf sleep socket sprintf sqrt \
    sqrtf stat stderr stdin stdout strcat strchr strcmp strcpy strlen sync system tan time times tolower toupper trunc truncf wait write \
    acosh asinh assert atanh cosh erf erfc finite gamma isinf isnan j0 j1 jn lgamma modf remainder sinh tanh tgamma y0 y1 yn";

type Items = IndexMap<String, String, FxBuildHasher>;

static ITEMS: LazyLock<Items> = LazyLock::new(|| {
    let mut items = Items::default();
    let lines = FILES
        .iter()
        .flat_map(|file| file.lines())
        .map(|line| line.split("  ; ").next().unwrap_or(line));
    for line in lines.filter(|line| !line.trim().is_empty() && !line.starts_with(';')) {
        match items.last_mut() {
            Some((_, text)) if text.starts_with("define") && !text.ends_with("\n}\n") => {
                text.extend([line, "\n"])
            }
            _ => {
                let name = mentions(line).next().unwrap_or_default();
                let earlier = items.insert(name.into(), format!("{line}\n"));
                debug_assert!(earlier.is_none(), "the runtime has `{name}` twice");
            }
        }
    }
    items
});

/// The globals and the metadata that a piece of the runtime names.
fn mentions(text: &str) -> impl Iterator<Item = &str> {
    text.match_indices(['@', '!']).map(|(at, _)| {
        let length = text[at + 1..]
            .bytes()
            .take_while(|byte| byte.is_ascii_alphanumeric() || b"._".contains(byte))
            .count();
        &text[at..=at + length]
    })
}

pub fn is_reserved(name: &str) -> bool {
    static NAMES: LazyLock<FxHashSet<&str>> = LazyLock::new(|| {
        RESERVED
            .split_whitespace()
            .chain(ITEMS.keys().filter_map(|name| name.strip_prefix('@')))
            .collect()
    });
    name.starts_with("__") || NAMES.contains(name)
}

/// The type with which the runtime declares a C function.
pub fn import_type(name: &str) -> Option<String> {
    let (result, rest) = ITEMS
        .get(&format!("@{name}"))?
        .strip_prefix("declare ")?
        .split_once(" @")?;
    Some(format!(
        "{result} {}",
        &rest[rest.find('(')?..=rest.rfind(')')?]
    ))
}

/// The part of the runtime that one module needs.
#[derive(Default)]
pub struct Linker {
    /// Items written for this module.
    own: Items,
    /// C functions that the term declares itself, and how the runtime then names each.
    shared: FxHashMap<String, String>,
    wanted: Vec<String>,
    seen: FxHashSet<String>,
}

impl Linker {
    /// Notes that the module uses the item `name`, which starts with `@`.
    pub fn want(&mut self, name: &str) {
        if !self.seen.contains(name) {
            self.seen.insert(name.into());
            self.wanted.push(name.into());
        }
    }

    /// Supplies an item, unless one has that name already.
    pub fn offer(&mut self, name: &str, text: impl FnOnce() -> String) {
        if !self.own.contains_key(name) && !ITEMS.contains_key(name) {
            self.own.insert(name.into(), text());
        }
    }

    /// Lets the item `@cbpv.NAME.VARIANT` stand for `@cbpv.NAME`.
    pub fn choose(&mut self, name: &str, variant: &str) {
        let (name, chosen) = (format!("@cbpv.{name}"), format!("@cbpv.{name}.{variant}"));
        self.own
            .insert(name.clone(), ITEMS[&chosen].replacen(&chosen, &name, 1));
    }

    /// Notes that the module has its own declaration of the C function `name`, of the type `ty`.
    pub fn share(&mut self, name: &str, ty: &str) {
        let Some(imported) = import_type(name) else {
            return;
        };
        let name = format!("@{name}");
        let cast = if imported == ty {
            name.clone()
        } else {
            format!("bitcast ({ty}* {name} to {imported}*)")
        };
        self.own.insert(name.clone(), String::new());
        self.shared.insert(name, cast);
    }

    pub fn want_all(&mut self, text: &str) {
        mentions(text).for_each(|name| self.want(name));
    }

    /// Whether the module needs `name`, so far.
    pub fn reaches(&mut self, name: &str) -> bool {
        while let Some(next) = self.wanted.pop() {
            let text = self
                .own
                .get(&next)
                .or(ITEMS.get(&next))
                .cloned()
                .unwrap_or_default();
            self.want_all(&text);
        }
        self.seen.contains(name)
    }

    /// The text of all that is wanted. With `linkage` as `private`, it adds no symbol.
    pub fn link(mut self, linkage: &str, thread_local: bool) -> String {
        self.reaches("");
        let usual = ITEMS
            .iter()
            .filter(|(name, _)| !self.own.contains_key(*name));
        let mut items: Vec<&String> = self
            .own
            .iter()
            .chain(usual)
            .filter(|(name, _)| self.seen.contains(*name))
            .map(|(_, text)| text)
            .collect();
        items.sort_by_key(|text| {
            ["def", "@", "dec", "!"]
                .iter()
                .position(|start| text.starts_with(start))
        });
        let state = format!(
            " {linkage} {}global ",
            if thread_local { "thread_local " } else { "" }
        );
        let (mut out, mut strings) = (String::new(), Items::default());
        for item in items {
            let mut text = item.replacen("define internal ", &format!("define {linkage} "), 1);
            if item.starts_with('@') {
                text = text.replacen(" internal global ", &state, 1);
            }
            for (name, cast) in &self.shared {
                text = text.replace(&format!("{name}("), &format!("{cast}("));
            }
            let mut pieces = text.split(" text(\"");
            out += pieces.next().unwrap_or_default();
            for (string, rest) in pieces.filter_map(|piece| piece.split_once("\")")) {
                let (ty, count) = (
                    format!(
                        "[{} x i8]",
                        string.len() + 1 - 2 * string.matches('\\').count()
                    ),
                    strings.len(),
                );
                let entry = strings.entry(string.into());
                out += &format!(" bitcast ({ty}* @cbpv.text.{} to i8*){rest}", entry.index());
                entry.or_insert_with(|| format!("@cbpv.text.{count} = private unnamed_addr constant {ty} c\"{string}\\00\"\n"));
            }
            out += if text.starts_with("define") { "\n" } else { "" };
        }
        out.extend(strings.into_values());
        out
    }
}
