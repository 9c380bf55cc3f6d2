//! A term's catalogue. Its declarations keep their numbers, and its other functions follow them.

use crate::cfg::{self, Captures, Cfg, Instr, Label, Operand};
use crate::error::Result;
use crate::graph::Graph;
use crate::model::catalogue::{Address, Catalogue, Data, Function, Image, Kind, Shape, Symbol};
use crate::prim::{Op, Operation, Signature, Type};
use crate::term::{self, Binding, Declaration, Declared, Hook, Item, Statement, Term, Var};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

/// The name of a term's computation.
pub const ROOT: &str = "the term";

/// That of a term's only recursive function, if no module gives it one.
const RECURSIVE: &str = "the recursive definition";

/// What a term is compared with.
#[derive(Clone, Copy, Default)]
pub struct Counterpart<'c> {
    /// That of a module.
    pub catalogue: Option<&'c Catalogue>,
    /// The function of it for which the term's computation stands.
    pub entry: Option<&'c str>,
}

pub struct Program {
    pub term: Term,
    pub cfg: Cfg,
    pub free: Captures,
    /// The code of each function, and the function of each such code.
    pub codes: FxHashMap<usize, Label>,
    pub functions: SecondaryMap<Label, Option<usize>>,
    /// The functions that a `force` may run, whose results are then not cut to their types.
    pub forced: FxHashSet<usize>,
    pub root: usize,
    /// Whether a module says how many arguments there are.
    pub has_arity: bool,
    /// Whether it has a `@give`.
    pub gives: bool,
}

impl Program {
    pub fn new(term: Term, counterpart: Counterpart<'_>) -> Result<(Program, Catalogue)> {
        let cfg = cfg::compile(&term)?;
        let mut program = Program {
            gives: cfg.instrs.values().any(|own| {
                own.operation()
                    .and_then(Operation::prim)
                    .is_some_and(|prim| prim.op == Op::Give)
            }),
            free: cfg::free_variables(&term, &cfg)?,
            term,
            cfg,
            codes: FxHashMap::default(),
            functions: SecondaryMap::new(),
            forced: FxHashSet::default(),
            root: 0,
            has_arity: counterpart.catalogue.is_some(),
        };
        let mut symbols: Vec<Symbol> = program.term.declarations.values().map(declared).collect();
        program.find_declared();
        program.add_undeclared(&mut symbols, counterpart);
        program.add_root(&mut symbols, counterpart);
        for (&number, &label) in &program.codes.clone() {
            if let Kind::Function(function) = &mut symbols[number].kind {
                let (callees, forced) = program.callees(label);
                function.callees = callees;
                program.forced.extend(forced);
            }
        }
        let catalogue = with_statements(Catalogue::new(symbols), &program.term);
        Ok((program, catalogue))
    }

    fn find_declared(&mut self) {
        let top: FxHashSet<Var> = self
            .term
            .top_definitions()
            .iter()
            .map(|own| own.0)
            .collect();
        let mut by_name: FxHashMap<term::Name, Label> = FxHashMap::default();
        for (label, code) in self.cfg.codes.iter() {
            by_name.extend(
                code.definition
                    .filter(|var| top.contains(var))
                    .map(|var| (self.term.name(var), label)),
            );
        }
        for (symbol, function) in self.term.functions() {
            if let Some(&label) = by_name.get(&function.definition) {
                self.codes.insert(symbol.index(), label);
                self.functions[label].get_or_insert(symbol.index());
            }
        }
    }

    fn instructions(&self, label: Label) -> impl Iterator<Item = &Instr> {
        self.cfg.codes[label]
            .points()
            .map(|point| &self.cfg.instrs[point])
    }

    /// How many arguments a code pops before it does anything else.
    pub fn arity(&self, label: Label) -> usize {
        let mut point = self.cfg.codes[label].entry();
        let mut count = 0;
        for _ in 0..self.cfg.instrs.len() {
            match &self.cfg.instrs[point] {
                Instr::Pop { next, .. } => (point, count) = (*next, count + 1),
                Instr::Tail {
                    callee: Operand::Label(next),
                    args,
                } if args.is_empty() => point = self.cfg.codes[*next].entry(),
                _ => break,
            }
        }
        count
    }

    /// The definitions that are called, other than last, from within themselves.
    fn recursive(&self) -> Vec<Label> {
        let mut graph = Graph::new(self.cfg.codes.len());
        let mut calls: Vec<(Label, Label)> = Vec::new();
        for label in self.cfg.codes.keys() {
            for instr in self.instructions(label) {
                if let Some((Operand::Label(callee), _)) = instr.call() {
                    graph.add(label.index(), callee.index());
                    calls.extend(matches!(instr, Instr::Call { .. }).then_some((label, callee)));
                }
            }
        }
        let components = graph.components();
        calls.retain(|(from, to)| components[from.index()] == components[to.index()]);
        let mut labels: Vec<Label> = calls.into_iter().map(|own| own.1).collect();
        labels.sort_unstable();
        labels.dedup();
        labels
    }

    fn add(
        &mut self,
        symbols: &mut Vec<Symbol>,
        name: &str,
        label: Label,
        signature: Option<Signature>,
    ) -> usize {
        let function = Function {
            signature,
            is_defined: true,
            ..Function::default()
        };
        self.codes.insert(symbols.len(), label);
        symbols.push(Symbol {
            name: name.into(),
            is_local: true,
            is_replaceable: false,
            is_discardable: false,
            is_retained: false,
            placement: Default::default(),
            kind: Kind::Function(Box::new(function)),
        });
        symbols.len() - 1
    }

    fn on_words(&self, label: Label) -> Signature {
        Signature::plain(&vec![Type::WORD; self.arity(label)], Some(Type::WORD))
    }

    /// Makes a function of each definition that is recursive, or named as one of the module is.
    fn add_undeclared(&mut self, symbols: &mut Vec<Symbol>, counterpart: Counterpart<'_>) {
        let recursive = self.recursive();
        let mut taken: FxHashSet<String> = symbols.iter().map(|own| own.name.clone()).collect();
        for label in self.cfg.codes.keys() {
            let Some(var) = self.cfg.codes[label]
                .definition
                .filter(|_| self.functions[label].is_none())
            else {
                continue;
            };
            let fitting = |name: &str| {
                let function = counterpart
                    .catalogue?
                    .named(name)
                    .filter(|own| own.has_known_body())?
                    .function()?;
                function
                    .signature
                    .clone()
                    .filter(|own| own.words().count() == self.arity(label))
            };
            let mut name = self.term.spelling(var).to_owned();
            if fitting(&name).is_none() && recursive == [label] {
                name = counterpart
                    .entry
                    .filter(|own| fitting(own).is_some())
                    .unwrap_or(RECURSIVE)
                    .into();
            }
            let signature =
                fitting(&name).filter(|_| self.cfg.codes[label].parent == Some(Label::ROOT));
            if (signature.is_some() || recursive.contains(&label))
                && self.free[label].is_empty()
                && taken.insert(name.clone())
            {
                let signature = signature.unwrap_or_else(|| self.on_words(label));
                self.functions[label] = Some(self.add(symbols, &name, label, Some(signature)));
            }
        }
    }

    fn add_root(&mut self, symbols: &mut Vec<Symbol>, counterpart: Counterpart<'_>) {
        let entry = counterpart
            .catalogue
            .zip(counterpart.entry)
            .and_then(|(catalogue, name)| catalogue.named(name)?.function());
        let signature = entry.map_or(Some(self.on_words(Label::ROOT)), |own| {
            own.signature.clone()
        });
        let shape = signature.as_ref().map(Shape::of);
        let forwarded = shape
            .as_ref()
            .and_then(|shape| self.forwarded(&shape.params));
        self.root = match forwarded.filter(|&own| symbols[own].shape() == shape) {
            Some(function) => function,
            None => self.add(symbols, ROOT, Label::ROOT, signature),
        };
    }

    /// The function to which the computation hands arguments of these types, with no other work.
    fn forwarded(&self, types: &[Type]) -> Option<usize> {
        let mut popped: Vec<Operand> = Vec::new();
        for instr in self.instructions(Label::ROOT) {
            match instr {
                Instr::Pop { binder, .. } => popped.push(Operand::Loc(*binder)),
                Instr::Op {
                    operation: Operation::Prim(prim),
                    operands,
                    binder,
                    ..
                } if prim.op == Op::Trunc => {
                    let index = popped.iter().position(|own| *own == operands[0])?;
                    (*types.get(index)? == prim.ty)
                        .then(|| popped[index] = Operand::Loc(*binder))?;
                }
                Instr::Tail {
                    callee: Operand::Label(label),
                    args,
                } if *args == popped => return self.functions[*label],
                _ => return None,
            }
        }
        None
    }

    /// The functions that a code calls, and those of them that it forces.
    fn callees(&self, start: Label) -> (Vec<usize>, Vec<usize>) {
        let mut called: Vec<usize> = Vec::new();
        let mut forced: Vec<usize> = Vec::new();
        let mut seen = FxHashSet::from_iter([start]);
        let mut waiting = vec![start];
        while let Some(label) = waiting.pop() {
            for instr in self.instructions(label) {
                let is_c_call = matches!(instr.operation(), Some(Operation::Call(_)));
                for (index, operand) in instr.operands().enumerate() {
                    match operand {
                        Operand::Address(symbol) if is_c_call && index == 0 => {
                            called.push(symbol.index())
                        }
                        Operand::Label(next) if let Some(function) = self.functions[next] => {
                            forced.push(function)
                        }
                        Operand::Label(next) if seen.insert(next) => waiting.push(next),
                        _ => {}
                    }
                }
            }
        }
        called.extend(&forced);
        called.sort_unstable();
        called.dedup();
        (called, forced)
    }
}

fn with_statements(mut catalogue: Catalogue, term: &Term) -> Catalogue {
    for hooked in term.hooks() {
        let (list, priority) = match hooked.hook {
            Hook::Constructor(priority) => (0, priority),
            Hook::Destructor(priority) => (1, priority),
        };
        let symbol = &mut catalogue.symbols[hooked.function.index()];
        symbol.is_retained = true;
        catalogue.hooks[list].push((priority.into(), symbol.name.clone()));
    }
    for (statement, _) in &term.statements {
        if let Statement::Assembly(line) = statement {
            catalogue.assembly.push(line.clone());
        }
    }
    catalogue
}

fn declared(declaration: &Declaration) -> Symbol {
    let function = |is_defined: bool| {
        let signature = declaration.signature().map(|own| (**own).clone());
        Kind::Function(Box::new(Function {
            signature,
            is_defined,
            ..Function::default()
        }))
    };
    let binding = declaration.linkage.binding;
    let kind = match &declaration.declared {
        _ if declaration.is_extern() && binding == Binding::Weak => {
            Kind::Beyond("a weak symbol that may be missing".into())
        }
        Declared::ExternFunction(_) | Declared::Assembly(_) => function(false),
        Declared::Function(_) => function(true),
        Declared::ExternData => Kind::Data(Data {
            size: 0,
            align: 1,
            never_changes: false,
            is_constant: false,
            is_hidden: false,
            has_identity: true,
            image: None,
        }),
        Declared::Data(data) => Kind::Data(Data {
            size: data.size(),
            align: data.align.into(),
            never_changes: data.constant,
            is_constant: data.constant,
            // A term does not say of private constants whether they may be merged.
            is_hidden: false,
            has_identity: !declaration.linkage.unnamed_addr && binding != Binding::Private,
            image: Some(image(data)),
        }),
        Declared::Alias(alias) if alias.is_indirect || binding.is_replaceable() => {
            Kind::Beyond("an alias that the linker or the loader decides".into())
        }
        Declared::Alias(alias) => Kind::Alias {
            to: alias.to.index(),
            plus: alias.plus,
        },
    };
    let section = declaration.attributes.text("section").map(String::from);
    Symbol {
        name: declaration.name.clone(),
        is_local: binding.is_local(),
        is_replaceable: binding.is_replaceable(),
        is_discardable: matches!(binding, Binding::LinkOnce | Binding::LinkOnceOdr)
            || declaration.is_extern(),
        is_retained: section.is_some()
            || ["used", "retain"]
                .iter()
                .any(|own| declaration.attributes.has(own)),
        placement: (
            declaration.linkage.visibility,
            section,
            declaration.linkage.thread_local.is_some(),
        ),
        kind,
    }
}

fn image(data: &term::Data) -> Image {
    let mut image = Image::default();
    let mut offset = 0;
    for item in &data.items {
        match item {
            Item::Zero(_) => {}
            Item::Bytes(bytes) => image.put(offset, bytes.iter().copied()),
            Item::Numbers(ty, numbers) => image.put(
                offset,
                numbers
                    .iter()
                    .flat_map(|own| own.to_le_bytes().into_iter().take(ty.bytes())),
            ),
            &Item::Address { ty, to, from, plus } => {
                let (to, from) = (to.index(), from.map(EntityRef::index));
                image.addresses.push(Address {
                    offset,
                    size: ty.bytes() as u32,
                    to,
                    from,
                    plus,
                });
            }
        }
        offset += item.size();
    }
    image
}
