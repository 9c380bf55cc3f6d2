//! What is known of the C library beyond the attributes of its functions.
//!
//! An optimiser may put one of its functions in the place of another, or work out its result. So
//! a run that depends on that is no witness.

use super::promise::*;
use crate::logic::{Expr, Location, Op, Unknown, below};
use crate::names::{NameList, RETURN_TWICE};

/// Those that no optimiser drops, though it may call another for them.
const NEVER_DROPPED: NameList =
    NameList("puts putchar putc fputc printf fprintf fflush exit _exit abort write");

/// Those that give null, or a pointer into their first argument.
const SEARCHES: NameList = NameList("strchr strrchr strstr strpbrk memchr memrchr");

/// It does what `resume` does.
pub const RESUME: &str = "_Unwind_Resume";

/// How many bytes a function needs at a pointer.
#[derive(Clone, Copy)]
pub enum Need {
    One,
    /// As many as this argument says.
    Count(usize),
    /// One, unless this argument is zero.
    OneUnlessZero(usize),
}

/// Functions, and what C has them need at their first pointers. An optimiser says so at each call.
const NEEDS: [(NameList, &[Need]); 7] = [
    (NameList("puts printf strchr strrchr wcslen"), &[Need::One]),
    (
        NameList("strcmp strcpy stpcpy strcat strstr sprintf"),
        &[Need::One; 2],
    ),
    (NameList("memcmp bcmp"), &[Need::Count(2); 2]),
    (
        NameList("strncmp strncpy stpncpy"),
        &[Need::OneUnlessZero(2); 2],
    ),
    (NameList("strncat"), &[Need::One, Need::OneUnlessZero(2)]),
    (NameList("memchr memrchr"), &[Need::OneUnlessZero(2)]),
    (NameList("snprintf strnlen"), &[Need::OneUnlessZero(1)]),
];

/// The longest constant string whose length is worked out.
const LONGEST: u64 = 4096;

/// C++'s is among them, since an unoptimised build only declares what an optimised one inlines.
pub fn is_library(name: &str) -> bool {
    let starts = ["llvm.", "__rust_", "_Zn", "_Zd", "_ZSt", "_ZNS", "_ZNKS"];
    starts.iter().any(|own| name.starts_with(own))
        || name.contains("___rust_")
        || crate::world::is_in_c_library(name)
}

pub fn needs(name: &str) -> &'static [Need] {
    NEEDS
        .iter()
        .find(|row| row.0.has(name))
        .map_or(&[], |row| row.1)
}

pub fn is_never_dropped(name: &str) -> bool {
    NEVER_DROPPED.has(name)
}

/// Whether an optimiser may know more of what it does than the model.
pub fn may_be_folded(name: &str, facts: &Promises) -> bool {
    let is_allocator = !facts.allocated_size.is_empty() || frees(name);
    is_library(name) && !is_never_dropped(name) && !is_allocator
}

/// Whether `puts` or `putchar` can do the work of `printf` with this format.
pub fn is_plain_format(format: &[u8]) -> bool {
    matches!(format, b"%" | b"%%" | b"%c" | b"%s" | b"%s\n")
}

pub fn frees(name: &str) -> bool {
    name == "free" || name.starts_with("_Zd") || name.ends_with("__rust_dealloc")
}

pub fn searches(name: &str) -> bool {
    SEARCHES.has(name)
}

pub fn returns_twice(name: &str) -> bool {
    RETURN_TWICE.has(name)
}

/// Whether it is a library function whose result follows from its arguments, but not in the model.
pub fn computes(name: &str, facts: &Promises) -> bool {
    let is_modelled = ["strlen", "strcmp", "strncmp", "memcmp", "bcmp", "free"].contains(&name)
        || facts.has(FRESH);
    let is_closed = facts.has(NO_OTHER_WRITE)
        || name.starts_with("str")
        || name.starts_with("mem")
        || name.starts_with("llvm.");
    !is_modelled && is_closed && is_library(name)
}

/// What each length in `roots` says of the bytes that they load: those before its end are not zero,
/// and the one there is. A string with no end has the largest length.
pub fn axioms(roots: &[Expr]) -> Vec<Expr> {
    let parts: Vec<Expr> = below(roots.iter().copied());
    let mut facts: Vec<Expr> = Vec::new();
    for &length in parts
        .iter()
        .filter(|own| own.applied() == Some(Unknown::Length))
    {
        let operands = &length.node().operands;
        let start = Location::after_array(operands);
        let loads = parts.iter().filter_map(|own| own.parts(&Op::Load));
        for load in loads.filter(|own| own[0] == operands[0]) {
            let at = Location::after_array(&load);
            let distance = at.address - start.address;
            let is_end = !operands[0].load(at, 1).is_nonzero();
            let is_inside = at.object.equals(start.object)
                & distance.at_most(length)
                & (!distance).is_nonzero();
            facts.push(is_inside.implies(is_end.equals(distance.equals(length))));
        }
    }
    facts
}

/// clang says at each call of `new` what LLVM says of `malloc` itself.
pub fn with_known_facts(name: &str, declared: &Promises) -> Promises {
    let mut facts = declared.clone();
    if matches!(name, "_Znwm" | "_Znam") {
        facts.conduct |= FRESH;
        facts.allocated_size = vec![0];
    }
    facts
}

/// An optimiser puts it in the place of a loop, in a module that need not declare it.
pub fn facts_of_strlen() -> Promises {
    let touches = (NO_READ_AT_ALL | NO_WRITE_AT_ALL) & !NO_ARGUMENT_READ;
    let usage = NO_WRITE | NO_CAPTURE | NO_ADDRESS | NOT_RETURNED;
    Promises {
        conduct: touches | NO_UNWIND | WILL_RETURN | NO_FREE | NO_CALLBACK,
        params: vec![Promise {
            usage,
            ..Promise::default()
        }],
        ..Promises::default()
    }
}

/// The string in constant data, without its zero.
pub fn text(data: Expr, at: Location) -> Option<Vec<u8>> {
    let mut bytes: Vec<u8> = Vec::new();
    for distance in 0..LONGEST {
        match data.load(at.plus(distance), 1).to_u64()? {
            0 => return Some(bytes),
            byte => bytes.push(byte as u8),
        }
    }
    None
}

/// What `strlen` gives.
pub fn length(data: Expr, at: Location) -> Expr {
    match text(data, at) {
        Some(bytes) => Expr::word(bytes.len() as u64),
        None => Expr::apply(Unknown::Length, &[data, at.object, at.address], 64),
    }
}
