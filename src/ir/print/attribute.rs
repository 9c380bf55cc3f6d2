//! Attributes and calling conventions.
//!
//! The packed numbers are those of LLVM's `ModRef.h` and `Attributes.h`.

use super::spelling::quoted;
use super::{commas, list};
use crate::ir::attribute::{Attribute, Attributes, Setting};
use crate::ir::convention::Convention;
use std::fmt::{self, Display, Formatter};

/// Each with a space before it.
impl Display for Attributes {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for attribute in self.iter() {
            write!(out, " {attribute}")?;
        }
        Ok(())
    }
}

impl Display for Attribute {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let name = &*self.name;
        match &self.setting {
            Setting::None => out.write_str(name),
            Setting::Text(text) if text.is_empty() => quoted(name).fmt(out),
            Setting::Text(text) => write!(out, "{}={}", quoted(name), quoted(text)),
            Setting::Type(ty) => write!(out, "{name}({ty})"),
            Setting::Range(bounds) => {
                let [low, high] = &**bounds;
                match (low.int(), high.int()) {
                    // LLVM takes no `true` here.
                    (Some(from), Some(to)) => write!(out, "{name}({} {from}, {to})", low.ty()),
                    _ => write!(out, "{name}({} {low}, {high})", low.ty()),
                }
            }
            Setting::Spans(spans) => {
                write!(out, "{name}(")?;
                commas(out, spans.iter(), |out, span| {
                    write!(out, "({}, {})", span.start, span.end)
                })?;
                out.write_str(")")
            }
            Setting::Number(number) if name == "align" => write!(out, "align {number}"),
            Setting::Number(number) => {
                write!(out, "{name}(")?;
                unpacked(out, name, *number)?;
                out.write_str(")")
            }
        }
    }
}

fn unpacked(out: &mut Formatter<'_>, name: &str, number: u64) -> fmt::Result {
    let high = (number >> 32) as u32;
    let low = number as u32;
    match name {
        "memory" => memory(out, number),
        "captures" => {
            captures(out, number >> 4)?;
            out.write_str(", ret: ")?;
            captures(out, number & 0xf)
        }
        "allockind" => allocation(out, number),
        "allocsize" if low == u32::MAX => high.fmt(out),
        "allocsize" | "vscale_range" => write!(out, "{high}, {low}"),
        _ => number.fmt(out),
    }
}

fn memory(out: &mut Formatter<'_>, number: u64) -> fmt::Result {
    const RIGHTS: [&str; 4] = ["none", "read", "write", "readwrite"];
    const OTHER: u64 = 3;
    const PLACES: [(&str, u64); 5] = [
        ("argmem", 0),
        ("inaccessiblemem", 1),
        ("errnomem", 2),
        ("target_mem0", 4),
        ("target_mem1", 5),
    ];
    let right = |place: u64| RIGHTS[(number >> (2 * place) & 3) as usize];
    out.write_str(right(OTHER))?;
    for (name, place) in PLACES {
        if right(place) != right(OTHER) {
            write!(out, ", {name}: {}", right(place))?;
        }
    }
    Ok(())
}

fn captures(out: &mut Formatter<'_>, parts: u64) -> fmt::Result {
    if parts == 0 {
        return out.write_str("none");
    }
    let address = ["", "address_is_null", "address", "address"][(parts & 3) as usize];
    let provenance = ["", "read_provenance", "provenance", "provenance"][(parts >> 2 & 3) as usize];
    let words = [address, provenance].into_iter();
    list(out, words.filter(|word| !word.is_empty()))
}

fn allocation(out: &mut Formatter<'_>, kinds: u64) -> fmt::Result {
    const WORDS: [&str; 6] = [
        "alloc",
        "realloc",
        "free",
        "uninitialized",
        "zeroed",
        "aligned",
    ];
    let mut words: Vec<&str> = Vec::new();
    for (bit, word) in WORDS.into_iter().enumerate() {
        if kinds >> bit & 1 == 1 {
            words.push(word);
        }
    }
    quoted(&words.join(",")).fmt(out)
}

/// With a space before it, unless it is C's and has no word.
impl Display for Convention {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self.word() {
            _ if *self == Convention::C => Ok(()),
            Some(word) => write!(out, " {word}"),
            None => write!(out, " cc {}", self.0),
        }
    }
}
