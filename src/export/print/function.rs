//! One function: its head, its blocks and their phi nodes, and conversions between types.

use super::Module;
use super::spelling::{Namer, Ty, constant, identifier, list};
use crate::export::{allocas, threading};
use crate::prim::{Signature, Type};
use crate::ssa::{Action, Arg, Block, Callee, Exit, Func, Function, Kind, Reg, Role};
use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::{Arguments, Write};

pub struct Printer<'a> {
    pub module: &'a Module<'a>,
    pub func: Func,
    pub function: &'a Function,
    pub namer: Namer,
    /// How each register is written, once it has a name.
    pub regs: SecondaryMap<Reg, String>,
    /// The text of the block in hand.
    pub out: String,
    /// What goes first in the entry block.
    pub frame: String,
    /// Values that this block has converted already.
    converted: FxHashMap<(Reg, Type), String>,
    /// The top of the root stack for the next call, if it is above this function's start.
    pub top: Option<String>,
    /// The allocas that have a fixed place, and whether there are others.
    pub allocas: (FxHashSet<Reg>, bool),
    /// The stack pointer before each alloca.
    pub marks: FxHashMap<Reg, String>,
    /// The signature of the C calls that can be tail calls, and whether the block in hand ends in one.
    threads: Option<&'a Signature>,
    pub must_tail: Option<Arg>,
    labels: SecondaryMap<Block, String>,
    /// For each block, each predecessor and the values that it brings.
    edges: SecondaryMap<Block, Vec<(Block, Vec<String>)>>,
}

pub fn print<'a>(module: &'a Module<'a>, func: Func, out: &mut String) {
    let function = &module.functions[func];
    let (namer, regs, text, frame, converted, marks, labels, edges) = Default::default();
    let allocas = allocas::fixed(function);
    let mut printer = Printer {
        module,
        func,
        function,
        namer,
        regs,
        out: text,
        frame,
        converted,
        top: None,
        threads: threading::signature(module.term, function)
            .filter(|_| !module.convention.has_heap()),
        must_tail: None,
        allocas,
        marks,
        labels,
        edges,
    };
    printer.whole(out);
    if let Kind::Declared(symbol) = function.kind
        && module.own_stack
    {
        *out += &module.stack_switch(symbol, &module.names[func]);
    }
}

impl Printer<'_> {
    fn whole(&mut self, out: &mut String) {
        let (function, term) = (self.function, self.module.term);
        let skipped = self.skipped();
        let order: Vec<Block> =
            function.order().into_iter().filter(|&block| !skipped[block]).collect();
        self.namer.reserve("roots");
        // A loop's variables matter most to a reader, so they get the plain names.
        order[1..]
            .iter()
            .flat_map(|&block| &function.blocks[block].params)
            .for_each(|&param| _ = self.define(param, "value"));
        let head = self.head();
        for inst in order.iter().flat_map(|&block| &function.blocks[block].insts) {
            inst.results
                .iter()
                .filter(|&&result| function.regs[result].name.is_some())
                .for_each(|&result| _ = self.define(result, ""));
        }
        let mut hints: SecondaryMap<Block, &str> = SecondaryMap::with_default("join");
        for &block in &order {
            let data = &function.blocks[block];
            let name = if block == Block::ENTRY {
                "entry"
            } else {
                data.name.map_or(hints[block], |name| term.text(name))
            };
            self.labels[block] = self.temporary(name);
            if let Exit::If0(_, zero, other) = data.exit {
                let compared = data.insts.last().is_some_and(|inst| {
                    inst.results.first().is_some_and(|&reg| {
                        data.exit.args() == [Arg::Reg(reg)] && self.ty(reg) == Type::BIT
                    })
                });
                (hints[zero], hints[other]) =
                    if compared { ("else", "then") } else { ("zero", "nonzero") };
            }
        }
        let mut bodies = Vec::new();
        for &block in &order {
            self.block(block, &skipped);
            bodies.push(std::mem::take(&mut self.out));
        }
        out.extend([&head, " {\n"]);
        for (block, body) in order.into_iter().zip(bodies) {
            out.extend([
                &self.labels[block][1..],
                ":\n",
                if block == Block::ENTRY { &self.frame } else { "" },
            ]);
            for (index, &param) in
                function.blocks[block].params.iter().enumerate().filter(|_| block != Block::ENTRY)
            {
                let incoming = self.edges[block]
                    .iter()
                    .map(|(from, values)| format!("[ {}, {} ]", values[index], self.labels[*from]));
                _ = writeln!(
                    out,
                    "  {} = phi {} {}",
                    self.regs[param],
                    Ty(self.ty(param)),
                    list(incoming)
                );
            }
            *out += &body;
        }
        *out += "}\n\n";
    }

    /// The arms of branches that only jump on, and that the branch can pass over.
    fn skipped(&self) -> SecondaryMap<Block, bool> {
        let blocks = &self.function.blocks;
        let onward = |block: Block| {
            if let (Exit::Jump(target, _), []) = (&blocks[block].exit, &blocks[block].insts[..]) {
                Some(*target)
            } else {
                None
            }
        };
        let mut skipped = SecondaryMap::new();
        for data in blocks.values() {
            if let Exit::If0(_, zero, other) = data.exit {
                skipped[zero] = onward(zero).is_some();
                skipped[other] = onward(other).is_some() && onward(other) != onward(zero);
            }
        }
        skipped
    }

    fn head(&mut self) -> String {
        let (module, function, this) = (self.module, self.function, Callee::Code(self.func));
        // With this attribute, `ll2cbpv` knows to look for the runtime's calls.
        let marks = if module.has_closures { " \"cbpv.closures\"" } else { "" };
        if module.has_closures && matches!(function.kind, Kind::Program | Kind::Declared(_)) {
            self.line(format_args!("call void {}()", module.runtime("intact")));
        }
        if let Kind::Declared(symbol) = function.kind {
            return self.c_head(symbol) + marks;
        }
        let mut params: Vec<String> = module
            .convention
            .collects(&this)
            .then(|| "i64 \"roots\" %roots".into())
            .into_iter()
            .collect();
        for &param in function.params() {
            let (attribute, hint) = match function.regs[param].role {
                Role::Closure => (" \"closure\"", "closure"),
                Role::Waiting => (" \"waiting\"", "waiting"),
                Role::Spare => (" \"spare\"", "spare"),
                Role::Number | Role::Traced => ("", "argument"),
            };
            params.push(format!("{}{attribute} {}", Ty(self.ty(param)), self.define(param, hint)));
        }
        params.resize_with(module.convention.width(&this).unwrap_or(params.len()), || {
            format!("i64 \"spare\" {}", self.temporary("spare"))
        });
        if module.own_stack && module.convention.recurses(self.func) {
            self.line(format_args!(
                "call void {}(i64 {})",
                module.runtime("check"),
                if module.convention.collects(&this) { "%roots" } else { "0" }
            ));
        }
        let (linkage, rest) = match function.kind {
            Kind::Program => ("hidden", format!(" noinline{marks}")),
            Kind::Closure { captures, traced, .. } if module.convention.has_heap() => (
                "internal",
                format!(" align 8 prefix [2 x i32] [i32 {}, i32 {traced}]", captures + 1),
            ),
            _ => ("internal", String::new()),
        };
        format!(
            "define {linkage} {} {}({}){rest}",
            Ty(module.types.result(self.func)),
            module.names[self.func],
            params.join(", ")
        )
    }

    fn block(&mut self, block: Block, skipped: &SecondaryMap<Block, bool>) {
        let (data, module) = (&self.function.blocks[block], self.module);
        self.converted = FxHashMap::default();
        self.must_tail = self
            .threads
            .and_then(|signature| threading::last_call(module.term, signature, data))
            .filter(|&result| matches!(data.exit, Exit::Return(own) if own == result));
        for (index, inst) in data.insts.iter().enumerate() {
            match &inst.action {
                Action::Op(operation) => self.operation(operation, inst),
                Action::Call(callee) => {
                    // LLVM would turn recursion that never returns into a loop, and hide the overflow.
                    let marker =
                        if index + 1 == data.insts.len() && matches!(data.exit, Exit::Never) {
                            "notail "
                        } else {
                            ""
                        };
                    let (call, ty) = self.call(callee, &inst.args);
                    self.assign(inst.results[0], "result", ty, format_args!("{marker}{call}"));
                }
                Action::Close(code) => self.close(*code, inst),
                Action::Runtime(runtime) => self.runtime(*runtime, inst),
                #[cfg(feature = "llvm")]
                Action::Select => unreachable!("only the reader makes a select"),
            }
        }
        let result = module.types.result(self.func);
        match &data.exit {
            Exit::Jump(target, args) => {
                let label = self.edge(block, *target, args);
                self.line(format_args!("br label {label}"));
            }
            &Exit::If0(test, zero, other) => {
                let [zero, other] =
                    [zero, other].map(|arm| match &self.function.blocks[arm].exit {
                        Exit::Jump(target, args) if skipped[arm] => self.edge(block, *target, args),
                        _ => self.labels[arm].clone(),
                    });
                self.branch(test, &zero, &other);
            }
            &Exit::Return(value) => match self.function.kind {
                Kind::Declared(symbol) => self.c_return(symbol, value),
                _ => {
                    let value = self.typed(value, result);
                    self.line(format_args!("ret {value}"));
                }
            },
            Exit::Tail(callee, args) => {
                let (call, ty) = self.call(callee, args);
                let marker = if module.convention.must_tail(self.func, callee) {
                    "musttail"
                } else {
                    "tail"
                };
                let value = self.compute("result", format_args!("{marker} {call}"));
                let value = self.convert(value, ty, result);
                self.line(format_args!("ret {} {value}", Ty(result)));
            }
            Exit::Stuck(stuck, at) => self.line(format_args!(
                "call void {}(i32 {}, {})\n  unreachable",
                module.runtime("stuck"),
                *stuck as u32,
                module.position(*at)
            )),
            Exit::Never => self.line(format_args!("unreachable")),
        }
    }

    fn edge(&mut self, from: Block, to: Block, args: &[Arg]) -> String {
        let values = args
            .iter()
            .zip(&self.function.blocks[to].params)
            .map(|(&arg, &param)| self.value(arg, self.ty(param)))
            .collect();
        self.edges[to].push((from, values));
        self.labels[to].clone()
    }

    fn branch(&mut self, test: Arg, zero: &str, other: &str) {
        let ty = test
            .reg()
            .map(|reg| self.ty(reg))
            .map_or(Type::WORD, |ty| if ty.is_float() { Type::Int(ty.bits() as u8) } else { ty });
        let value = self.value(test, ty);
        if ty == Type::BIT {
            return self.line(format_args!("br i1 {value}, label {other}, label {zero}"));
        }
        let name = format!("{}.zero", stem(&value));
        let is_zero =
            self.compute(&name, format_args!("icmp eq {} {value}, {}", Ty(ty), constant(ty, 0)));
        self.line(format_args!("br i1 {is_zero}, label {zero}, label {other}"));
    }

    pub fn ty(&self, reg: Reg) -> Type {
        self.module.types.of(self.func, reg)
    }

    pub fn line(&mut self, text: Arguments<'_>) {
        _ = writeln!(self.out, "  {text}");
    }

    pub fn temporary(&mut self, hint: &str) -> String {
        identifier('%', &self.namer.fresh(hint, false))
    }

    /// Writes an instruction whose result has no register.
    pub fn compute(&mut self, hint: &str, text: Arguments<'_>) -> String {
        let name = self.temporary(hint);
        self.line(format_args!("{name} = {text}"));
        name
    }

    /// How a register is written; `hint` stands in for a name from the source.
    pub fn define(&mut self, reg: Reg, hint: &str) -> String {
        if self.regs[reg].is_empty() {
            let data = self.function.regs[reg];
            self.regs[reg] = self.temporary(
                data.name
                    .map_or(if data.role == Role::Waiting { "waiting" } else { hint }, |name| {
                        self.module.term.text(name)
                    }),
            );
        }
        self.regs[reg].clone()
    }

    /// Gives a register the value of an instruction of type `ty`.
    pub fn assign(&mut self, reg: Reg, hint: &str, ty: Type, text: Arguments<'_>) {
        if ty == self.ty(reg) {
            let name = self.define(reg, hint);
            return self.line(format_args!("{name} = {text}"));
        }
        let value = self.compute(hint, text);
        self.regs[reg] = self.convert(value, ty, self.ty(reg));
    }

    /// `arg` read at the type `ty`.
    pub fn value(&mut self, arg: Arg, ty: Type) -> String {
        match arg {
            Arg::Reg(reg) if self.ty(reg) == ty => self.regs[reg].clone(),
            Arg::Reg(reg) => self.converted.get(&(reg, ty)).cloned().unwrap_or_else(|| {
                let value = self.convert(self.regs[reg].clone(), self.ty(reg), ty);
                self.converted.entry((reg, ty)).or_insert(value).clone()
            }),
            Arg::Int(word) => constant(ty, word),
            Arg::Address(symbol) if ty == Type::Ptr => self.module.address(symbol, "i8"),
            Arg::Address(symbol) => self.convert(self.module.address_word(symbol), Type::WORD, ty),
            Arg::Closed(func) => self.convert(
                format!("ptrtoint (i64* {} to i64)", self.module.closed_name(func)),
                Type::WORD,
                ty,
            ),
        }
    }

    pub fn typed(&mut self, arg: Arg, ty: Type) -> String {
        format!("{} {}", Ty(ty), self.value(arg, ty))
    }

    /// The same word at another type: cut, or extended as [`Type`] describes.
    pub fn convert(&mut self, value: String, from: Type, to: Type) -> String {
        let integer = |ty: Type| Type::Int(ty.bits() as u8);
        let (cast, next) = match (from, to) {
            _ if from == to => return value,
            (Type::Ptr, _) => ("ptrtoint", Type::WORD),
            (Type::F32 | Type::F64, _) => ("bitcast", integer(from)),
            _ if from.bits() > to.bits() => ("trunc", integer(to)),
            _ if from.bits() < to.bits() => {
                (if from == Type::BIT { "zext" } else { "sext" }, integer(to))
            }
            (_, Type::Ptr) => ("inttoptr", to),
            _ => ("bitcast", to),
        };
        let value = self.compute(
            &format!("{}.{next}", stem(&value)),
            format_args!("{cast} {} {value} to {}", Ty(from), Ty(next)),
        );
        self.convert(value, next, to)
    }
}

/// The name of a local without its sigil, quotes and suffixes.
pub fn stem(value: &str) -> &str {
    value
        .strip_prefix('%')
        .and_then(|name| name.trim_matches('"').split('.').next())
        .unwrap_or("constant")
}
