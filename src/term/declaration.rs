//! What stands before the term: data, external symbols, and functions that C can call.

use super::{Binding, Comp, Linkage, Name, Node, Term, Value, Var};
use crate::ir;
use crate::names::RETURN_TWICE;
use crate::prim::{Op, Prim, Signature, Type};
use crate::source::Offset;
use crate::subset::Attributes;
use cranelift_entity::entity_impl;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);
entity_impl!(Symbol, "symbol");

#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    pub at: Offset,
    pub linkage: Linkage,
    pub attributes: Attributes,
    pub declared: Declared,
}

#[derive(Clone, Debug)]
pub enum Declared {
    ExternFunction(Arc<Signature>),
    ExternData,
    Data(Data),
    Function(Function),
    Alias(Alias),
    Assembly(Assembly),
}

/// Inline assembly. It is called as a function is, but has no address.
#[derive(Clone, Debug)]
pub struct Assembly {
    pub signature: Arc<Signature>,
    pub code: Arc<ir::Assembly>,
}

/// A second name for a place in a definition.
#[derive(Clone, Debug)]
pub struct Alias {
    /// With one, it can be called.
    pub signature: Option<Arc<Signature>>,
    /// Its size in the object file, if the definition is private and has none to lend.
    pub size: Option<u64>,
    pub to: Symbol,
    pub plus: i64,
    /// Whether it is an `@ifunc`, which names the function that a call of `to` returns.
    pub is_indirect: bool,
}

#[derive(Clone, Debug)]
pub struct Data {
    pub constant: bool,
    pub align: u32,
    pub items: Vec<Item>,
}

/// A piece of initialised data. Pieces follow one another with no padding.
#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Bytes(Vec<u8>),
    Zero(u64),
    Numbers(Type, Vec<i64>),
    /// `to + plus`, less the address of `from` if there is one.
    Address {
        ty: Type,
        to: Symbol,
        from: Option<Symbol>,
        plus: i64,
    },
}

#[derive(Clone, Debug)]
pub struct Function {
    pub signature: Arc<Signature>,
    /// The definition of the outermost `letrec` that it runs.
    pub definition: Name,
    /// What a call runs: it pops the C arguments, forces the definition, and cuts the result to
    /// its type. [`Term::link`] writes it; it is in the scope of the outermost `letrec`.
    pub entry: Node,
    pub hook: Option<Hook>,
}

/// A function that runs before or after `main`, with its priority.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hook {
    Constructor(u16),
    Destructor(u16),
}

impl Function {
    pub fn new(signature: Arc<Signature>, definition: Name) -> Function {
        Function {
            signature,
            definition,
            entry: Node::default(),
            hook: None,
        }
    }

    /// A variadic function pops the address of a `va_list` after its fixed arguments.
    pub fn arity(&self) -> usize {
        self.signature.words().count() + usize::from(self.signature.variadic.is_some())
    }
}

impl Data {
    pub fn size(&self) -> u64 {
        self.items.iter().map(Item::size).sum()
    }
}

impl Item {
    pub fn size(&self) -> u64 {
        match self {
            Item::Bytes(bytes) => bytes.len() as u64,
            Item::Zero(bytes) => *bytes,
            Item::Numbers(ty, numbers) => (ty.bytes() * numbers.len()) as u64,
            Item::Address { ty, .. } => ty.bytes() as u64,
        }
    }
}

impl Declaration {
    pub fn new(name: String, binding: Binding, declared: Declared) -> Declaration {
        let linkage = Linkage::with(binding);
        Declaration {
            name,
            at: 0,
            linkage,
            attributes: Attributes::default(),
            declared,
        }
    }

    pub fn returns_twice(&self) -> bool {
        self.attributes.has("returns_twice") || RETURN_TWICE.has(&self.name)
    }

    /// Whether it is defined here for other modules to use.
    pub fn is_public(&self) -> bool {
        !self.is_extern() && !self.linkage.binding.is_local()
    }

    pub fn signature(&self) -> Option<&Arc<Signature>> {
        match &self.declared {
            Declared::ExternFunction(signature)
            | Declared::Assembly(Assembly { signature, .. })
            | Declared::Function(Function { signature, .. }) => Some(signature),
            Declared::Alias(alias) => alias.signature.as_ref(),
            Declared::ExternData | Declared::Data(_) => None,
        }
    }

    /// Whether the term does not define it.
    pub fn is_extern(&self) -> bool {
        matches!(
            self.declared,
            Declared::ExternFunction(_) | Declared::ExternData | Declared::Assembly(_)
        )
    }

    pub fn is_intrinsic(&self) -> bool {
        self.name.starts_with("llvm.")
    }

    /// Whether it is assembly or an intrinsic, which stand in the code of their callers.
    pub fn is_inline(&self) -> bool {
        self.is_intrinsic() || matches!(self.declared, Declared::Assembly(_))
    }
}

impl Term {
    /// The functions that C can call.
    pub fn functions(&self) -> impl Iterator<Item = (Symbol, &Function)> {
        self.declarations
            .iter()
            .filter_map(|(symbol, declaration)| match &declaration.declared {
                Declared::Function(function) => Some((symbol, function)),
                _ => None,
            })
    }

    /// The computation, and the entry of each declared function.
    pub fn roots(&self) -> impl Iterator<Item = Node> {
        std::iter::once(self.root).chain(self.functions().map(|(_, function)| function.entry))
    }

    /// Where a declared function starts, or else the computation.
    pub fn entry_of(&self, function: Option<Symbol>) -> Node {
        match function.map(|symbol| &self.declarations[symbol].declared) {
            Some(Declared::Function(function)) => function.entry,
            _ => self.root,
        }
    }

    /// The variable to which a function's entry binds what its definition produces.
    pub fn result_binder(&self, function: &Function) -> Var {
        let mut node = function.entry;
        loop {
            match self[node] {
                Comp::Pop(_, next) => node = next,
                Comp::To(_, result, _) => return result,
                _ => unreachable!("an entry pops, and then binds its result"),
            }
        }
    }

    /// The exported `main`, if the program has its own.
    pub fn c_main(&self) -> Option<(Symbol, &Function)> {
        self.functions().find(|&(symbol, _)| {
            self.declarations[symbol].name == "main" && self.declarations[symbol].is_public()
        })
    }

    /// Exports a definition as a function from `arity` numbers to a number.
    pub fn export(&mut self, name: String, (var, body): (Var, Node), arity: usize) {
        let signature = Signature::plain(&vec![Type::WORD; arity], Some(Type::WORD));
        let mut function = Function::new(Arc::new(signature), self.name(var));
        function.entry = self.entry(&function, var, Some(body));
        let declaration = Declaration::new(name, Binding::Public, Declared::Function(function));
        self.declarations.push(Declaration {
            at: self.var_at(var),
            ..declaration
        });
    }

    /// The symbols in the order of the text, which a mention before a declaration does not change.
    pub fn symbols(&self) -> Vec<Symbol> {
        let mut symbols: Vec<Symbol> = self.declarations.keys().collect();
        symbols.sort_by_key(|&symbol| self.declarations[symbol].at);
        symbols
    }

    /// Builds [`Function::entry`]. The parameters take the names of the definition's own.
    pub(super) fn entry(&mut self, function: &Function, var: Var, mut body: Option<Node>) -> Node {
        let at = self.var_at(var);
        let mut params: Vec<Var> = Vec::with_capacity(function.arity());
        for _ in 0..function.arity() {
            params.push(match body.map(|node| &self[node]) {
                Some(&Comp::Pop(param, next)) => {
                    body = Some(next);
                    self.binder(self.name(param), at)
                }
                _ => self.named("argument", at),
            });
        }
        let force = self.add(Comp::Force(Value::Var(var)), at);
        let call = self.pushing(params.iter().copied().map(Value::Var), force);
        let result = self.named("result", at);
        let returned = function.signature.result.as_ref();
        let words = returned.map(|returned| returned.ty.words());
        let cut = match words.as_deref() {
            Some([first, ..]) => {
                let ty = Type::Int(first.bits() as u8);
                Comp::prim(Prim { op: Op::Trunc, ty }, &[Value::Var(result)])
            }
            _ => Comp::Prd(Value::Int(0)),
        };
        let cut = self.add(cut, at);
        let body = self.add(Comp::To(call, result, cut), at);
        self.popping(&params, body)
    }
}
