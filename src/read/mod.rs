//! From IR to SSA over words. Only what the chosen functions reach is read.
//!
//! | folder | holds |
//! | --- | --- |
//! | `words` | values as lists of words, and arithmetic on them |
//! | `source` | what is true of the module |
//! | `plan` | what is lifted, and how each function is called |
//! | `declare` | the term's declarations and data |
//! | `function` | one function's code, and the checks of its promises |
//!
//! Each uses only those above it.

mod declare;
mod failure;
mod function;
mod listing;
mod plan;
mod refusal;
mod roots;
mod source;
mod words;

pub use listing::{Listed, list};
pub use plan::{Poison, Selection};

use crate::ir::Input;
use crate::recovered::{Recovered, Start};
use crate::ssa::Func;
use declare::Reader;
use failure::Failure;
use plan::Plan;
use source::Source;

pub fn read(input: &Input, selection: &Selection, poison: Poison) -> Result<Recovered, Failure> {
    let source: Source<'_> = Source::new(input);
    let plan: Plan<'_> = plan::plan(&source, selection, poison)?;
    let mut reader: Reader<'_> = Reader::new(&plan);
    let start: Start = roots::start(&mut reader)?;
    roots::declare_kept(&mut reader)?;
    while let Some(global) = reader.waiting.pop() {
        roots::read_definition(&mut reader, global)?;
    }
    reader.settle_names();
    reader.add_statements()?;
    Ok(finish(reader, start))
}

fn finish(reader: Reader<'_>, start: Start) -> Recovered {
    let functions = reader.source.functions();
    let lifted = functions.filter_map(|function| reader.funcs.get(&function).copied());
    let order: Vec<Func> = lifted.chain(reader.poison_code).collect();
    Recovered {
        term: reader.term,
        functions: reader.functions,
        shapes: reader.shapes,
        order,
        runs: reader.runs,
        start,
        settled: !reader.source.has_closures,
    }
}
