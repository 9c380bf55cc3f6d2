//! What is known while a module is converted. LLVM keeps equal types, constants and attributes as
//! one object, so each is converted once.

use super::names::Names;
use crate::ir::{
    self, Attribute, Block, Constant, Intrinsic, Layout, Node, Refusal, Register, SourceLine,
    Treatments, Type,
};
use crate::load::raw::{self, Ty, Value};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A thing as IR has it, `None` if the table drops it, or why it is refused.
pub type Admitted<T> = Result<Option<T>, Refusal>;

pub struct Loader<'m> {
    pub raw: &'m raw::Module<'m>,
    pub names: Names<'m>,
    /// It takes the named types and the nodes as they are met.
    pub module: ir::Module,
    pub layout: Layout,
    pub treatments: Treatments,

    pub types: FxHashMap<Ty<'m>, Type>,
    pub constants: FxHashMap<Value<'m>, Constant>,
    pub attributes: FxHashMap<raw::Attribute<'m>, Admitted<Attribute>>,
    pub intrinsics: FxHashMap<Value<'m>, Result<Intrinsic, Refusal>>,
    /// The name of each kind of metadata, by its number in this module.
    pub kinds: FxHashMap<u32, Admitted<&'static str>>,
    pub nodes: FxHashMap<Value<'m>, Node>,
    /// The nodes whose operands are not converted yet.
    pub open_nodes: Vec<Value<'m>>,

    /// Those of the function in hand.
    pub registers: FxHashMap<Value<'m>, Register>,
    pub blocks: FxHashMap<Value<'m>, Block>,
    /// That of the last instruction, which the next may share.
    pub line: Option<Arc<SourceLine>>,
}

impl<'m> Loader<'m> {
    pub fn new(raw: &'m raw::Module<'m>) -> Loader<'m> {
        Loader {
            raw,
            names: Names::new(raw),
            module: ir::Module::default(),
            layout: Layout::default(),
            treatments: Treatments::default(),
            types: FxHashMap::default(),
            constants: FxHashMap::default(),
            attributes: FxHashMap::default(),
            intrinsics: FxHashMap::default(),
            kinds: FxHashMap::default(),
            nodes: FxHashMap::default(),
            open_nodes: Vec::new(),
            registers: FxHashMap::default(),
            blocks: FxHashMap::default(),
            line: None,
        }
    }
}
