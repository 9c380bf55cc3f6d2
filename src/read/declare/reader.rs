//! What has been read so far.

use crate::ir::{Assembly, BlockAddress, Node};
use crate::prim::Signature;
use crate::read::plan::Plan;
use crate::read::source::{Global, Source};
use crate::ssa::{Func, Functions, Shape, Shapes};
use crate::term::{Symbol, Term, Thrown};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct Reader<'m> {
    pub source: &'m Source<'m>,
    pub plan: &'m Plan<'m>,

    /// Takes the declarations and the names.
    pub term: Term,
    pub functions: Functions,
    /// The function that each declared function runs.
    pub runs: Vec<(Symbol, Func)>,
    /// The shapes that the code has named, and which has each of the module's tags.
    pub shapes: Shapes,
    pub tags: FxHashMap<i64, Shape>,

    pub funcs: FxHashMap<Global<'m>, Func>,
    pub symbols: FxHashMap<Global<'m>, Symbol>,
    /// The symbols that the linker knows by name.
    pub linked: FxHashMap<String, Symbol>,
    /// Definitions that something has named, and that are not read yet.
    pub waiting: Vec<Global<'m>>,
    /// Every mention of a definition since this was last emptied.
    pub mentioned: Vec<Global<'m>>,

    /// The number that stands for the address of each block.
    pub block_numbers: FxHashMap<BlockAddress, i64>,
    /// The datum from whose address those numbers count, if they do.
    pub labels: Option<Symbol>,
    /// Whether something has been read that means the same only on the module's own target.
    pub needs_origin: bool,
    pub assemblies: FxHashMap<(Arc<Assembly>, Arc<Signature>), Symbol>,
    pub personality: Option<Symbol>,
    pub selectors: FxHashMap<Thrown, i64>,
    /// A number for each type and scope of the metadata on aliasing, with an offset into it.
    pub node_numbers: FxHashMap<(Node, i64), i64>,
    /// The code of the thunk that marks poison.
    pub poison_code: Option<Func>,
}

impl<'m> Reader<'m> {
    pub fn new(plan: &'m Plan<'m>) -> Reader<'m> {
        let mut term = Term::default();
        let file_name = &plan.source.input.file_name;
        term.source = Arc::new(crate::source::Source::new(file_name, String::new()));
        Reader {
            source: plan.source,
            plan,
            term,
            functions: Functions::default(),
            runs: Vec::new(),
            shapes: Shapes::new(),
            tags: FxHashMap::default(),
            funcs: FxHashMap::default(),
            symbols: FxHashMap::default(),
            linked: FxHashMap::default(),
            waiting: Vec::new(),
            mentioned: Vec::new(),
            block_numbers: FxHashMap::default(),
            labels: None,
            needs_origin: false,
            assemblies: FxHashMap::default(),
            personality: None,
            selectors: FxHashMap::default(),
            node_numbers: FxHashMap::default(),
            poison_code: None,
        }
    }
}
