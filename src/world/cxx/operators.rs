//! `new` and `delete`. The library's forms call one another, and a program may replace any of them.

use super::classes::{BAD_ALLOC, Class};
use crate::error::Result;
use crate::prim::{Signature, Type};
use crate::term::{Symbol, Term};
use crate::world::{Effect, Fault, World, needs_native};
use rustc_hash::FxHashMap;

const ALIGNED: &str = "St11align_val_t";
const NOTHROW: &str = "RKSt9nothrow_t";
/// What the plainest forms call.
const OF_C: [&str; 4] = ["malloc", "aligned_alloc", "posix_memalign", "free"];

/// The allocation functions that a program defines.
#[derive(Default)]
pub struct Replaced {
    forms: FxHashMap<Form, Symbol>,
    has_one_of_c: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Form {
    is_new: bool,
    is_array: bool,
    is_sized: bool,
    is_aligned: bool,
    is_nothrow: bool,
}

impl Form {
    fn named(name: &str) -> Option<Form> {
        let stems = ["_Znwm", "_Znam", "_ZdlPv", "_ZdaPv"];
        let stem = stems.into_iter().find(|stem| name.starts_with(stem))?;
        let form = Form {
            is_new: stem.starts_with("_Zn"),
            is_array: stem.contains('a'),
            is_sized: name.contains("Pvm"),
            is_aligned: name.contains(ALIGNED),
            is_nothrow: name.ends_with(NOTHROW),
        };
        (form.name() == name).then_some(form)
    }

    fn name(self) -> String {
        let stem = match (self.is_new, self.is_array) {
            (true, false) => "_Znwm",
            (true, true) => "_Znam",
            (false, false) => "_ZdlPv",
            (false, true) => "_ZdaPv",
        };
        let part = |has: bool, text: &'static str| if has { text } else { "" };
        let size = part(self.is_sized, "m");
        let align = part(self.is_aligned, ALIGNED);
        [stem, size, align, part(self.is_nothrow, NOTHROW)].concat()
    }

    /// The form that the library's definition of this one calls.
    fn plainer(mut self) -> Option<Form> {
        if self.is_sized || self.is_nothrow {
            self.is_sized = false;
            self.is_nothrow = false;
        } else if self.is_array {
            self.is_array = false;
        } else {
            return None;
        }
        Some(self)
    }
}

impl Replaced {
    pub fn of(term: &Term) -> Replaced {
        let mut replaced = Replaced::default();
        for (symbol, declaration) in term.declarations.iter() {
            if !declaration.is_public() {
                continue;
            }
            replaced.has_one_of_c |= OF_C.contains(&declaration.name.as_str());
            if let Some(form) = Form::named(&declaration.name) {
                replaced.forms.insert(form, symbol);
            }
        }
        replaced
    }
}

impl World<'_> {
    pub(super) fn operator(&mut self, name: &str, x: &[i64]) -> Result<Option<Effect>, Fault> {
        let Some(form) = Form::named(name) else {
            return Ok(None);
        };
        let align: Option<i64> = match x.get(1 + usize::from(form.is_sized)) {
            _ if x.is_empty() => return Ok(None),
            stated => stated.copied().filter(|_| form.is_aligned),
        };
        if let Some(own) = self.replacement(form) {
            if form.is_new && form.is_nothrow {
                return Err(needs_native("catch what the program's own `new` throws").into());
            }
            let words: Vec<i64> = [x[0]].into_iter().chain(align).collect();
            let signature = Signature::plain(&vec![Type::WORD; words.len()], Some(Type::Ptr));
            return self.call(&signature, self.address(own), &words).map(Some);
        }
        if self.cxx.replaced.has_one_of_c {
            return Err(needs_native("make `new` and `delete` call the program's `malloc`").into());
        }
        if !form.is_new {
            if x[0] != 0 {
                self.memory.free(x[0])?;
            }
            return Ok(Some(Effect::Number(0)));
        }
        let block = self.aligned(Some(x[0] as u64), align.unwrap_or(16) as u64)?;
        if block == 0 && !form.is_nothrow {
            let class = Class::named(BAD_ALLOC).expect("a row of the table");
            return Ok(Some(self.throw_standard(class, b"")?));
        }
        Ok(Some(Effect::Number(block)))
    }

    /// The program's own function at which a call of the library's `form` arrives.
    fn replacement(&self, form: Form) -> Option<Symbol> {
        let mut called = std::iter::successors(form.plainer(), |form| form.plainer());
        called.find_map(|form| self.cxx.replaced.forms.get(&form).copied())
    }

    /// For what allocates in the library, where the program's own functions would notice.
    pub(super) fn check_library_allocates(&self) -> Result<()> {
        let replaced = &self.cxx.replaced;
        if replaced.forms.is_empty() && !replaced.has_one_of_c {
            return Ok(());
        }
        Err(needs_native("make the library call the program's `new`"))
    }
}
