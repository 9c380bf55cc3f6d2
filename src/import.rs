//! From a module to a term, as its passes in order.

use crate::error::{Error, Result};
use crate::ir::Input;
use crate::lift;
use crate::load::{self, Variables};
use crate::read::{self, Listed, Poison, Selection};
use crate::recovered::Recovered;
use crate::source::Warnings;
use crate::term::Term;

pub fn import(
    name: &str,
    bytes: &[u8],
    selection: &Selection,
    poison: Poison,
    warnings: &Warnings,
) -> Result<Term> {
    let recovered: Recovered = recover(name, bytes, selection, poison, warnings)?;
    let term: Term = lift::lift(recovered)?;
    Ok(term)
}

/// All but the last pass.
pub fn recover(
    name: &str,
    bytes: &[u8],
    selection: &Selection,
    poison: Poison,
    warnings: &Warnings,
) -> Result<Recovered> {
    let variables = match (poison, selection.entry()) {
        (Poison::Marked, _) => Variables::InMemory,
        (_, Some(entry)) => Variables::PromotedFrom(entry),
        (_, None) => Variables::Promoted,
    };
    let input: Input = load::load_and_warn(name, bytes, variables, warnings)?;
    let recovered: Recovered =
        read::read(&input, selection, poison).map_err(|failure| -> Error {
            let quote = |(global, site)| load::quote(bytes, variables, global, site);
            let instruction: Option<String> = failure.place.and_then(quote);
            failure.error(instruction).in_file(name)
        })?;
    Ok(recovered)
}

/// Whether each function lifts.
pub fn list(name: &str, bytes: &[u8], warnings: &Warnings) -> Result<Vec<Listed>> {
    let input: Input = load::load_and_warn(name, bytes, Variables::Promoted, warnings)?;
    Ok(read::list(&input))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_is_lifted_alike_whatever_else_is_promoted() {
        let mut text = String::from(
            "@state = internal global i64 0
            @listed = internal constant ptr @in_section, section \"list\"
            @__start_list = external constant ptr
            @llvm.global_ctors = appending global [1 x { i32, ptr, ptr }] \
                [{ i32, ptr, ptr } { i32 1, ptr @constructor, ptr null }]
            define void @unreached() { %p = alloca ptr store ptr @odd, ptr %p ret void }
            define internal preserve_mostcc void @odd() { ret void }
            define i64 @f() {
              call preserve_mostcc void @odd()
              %g = load ptr, ptr @__start_list
              call void %g()
              %r = load i64, ptr @state
              ret i64 %r }",
        );
        for name in ["in_section", "constructor"] {
            text += &format!(
                "define internal void @{name}() {{ %p = alloca i64 store i64 7, ptr %p \
                 %v = load i64, ptr %p store i64 %v, ptr @state ret void }}"
            );
        }
        let entry = Selection::Entry("f".into());
        let [all, some] = [Variables::Promoted, Variables::PromotedFrom("f")].map(|variables| {
            let input = load::load("m.ll", text.as_bytes(), variables).unwrap();
            let recovered = read::read(&input, &entry, Poison::Refined)
                .unwrap_or_else(|failure| panic!("{}", failure.error(None)));
            crate::term::print(&lift::lift(recovered).unwrap())
        });
        assert_eq!(all, some);
        assert!(
            all.contains("$in_section") && all.contains("$constructor"),
            "{all}"
        );
    }
}
