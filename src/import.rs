//! From a module to a term, as its passes in order.

use crate::error::{Error, Result};
use crate::ir::Input;
use crate::lift;
use crate::load::{self, Variables};
use crate::read::{self, Listed, Poison, Selection};
use crate::recovered::Recovered;
use crate::term::Term;

pub fn import(name: &str, bytes: &[u8], selection: &Selection, poison: Poison) -> Result<Term> {
    let recovered: Recovered = recover(name, bytes, selection, poison)?;
    let term: Term = lift::lift(recovered)?;
    Ok(term)
}

/// All but the last pass.
pub fn recover(
    name: &str,
    bytes: &[u8],
    selection: &Selection,
    poison: Poison,
) -> Result<Recovered> {
    let variables = match (poison, selection.entry()) {
        (Poison::Marked, _) => Variables::InMemory,
        (_, Some(entry)) => Variables::PromotedFrom(entry),
        (_, None) => Variables::Promoted,
    };
    let input: Input = load::load(name, bytes, variables)?;
    let recovered: Recovered =
        read::read(&input, selection, poison).map_err(|failure| -> Error {
            let quote = |(global, site)| load::quote(bytes, variables, global, site);
            let instruction: Option<String> = failure.place.and_then(quote);
            failure.error(instruction).in_file(name)
        })?;
    Ok(recovered)
}

/// Whether each function lifts.
pub fn list(name: &str, bytes: &[u8]) -> Result<Vec<Listed>> {
    let input: Input = load::load(name, bytes, Variables::Promoted)?;
    Ok(read::list(&input))
}
