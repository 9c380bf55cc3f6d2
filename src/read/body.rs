//! One function: its parameters, blocks and values.

use super::builder::{Builder, ZERO};
use super::frames::Frame;
use super::slots::{self, Slot};
use super::words::{Words, bits, leaves, wide_constant};
use super::{Failure, Poison, Read, Reader, Refusal, outside, runtime};
use crate::graph::Graph;
use crate::llvm::{self, Opcode, Position, Shape, Value, ValueKind};
use crate::prim::{Op, Type};
use crate::ssa::{Action, Arg, Block, Inst, Reg, Role, Runtime};
use crate::term::{Name, identifier};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

pub struct Body<'a, 'm> {
    pub reader: &'a mut Reader<'m>,
    pub llvm: Value<'m>,
    pub build: Builder,
    pub values: FxHashMap<Value<'m>, Words>,
    pub blocks: FxHashMap<Value<'m>, Block>,
    /// For each edge, what it gives to the phi nodes of its target.
    pub edges: FxHashMap<(Value<'m>, Value<'m>), smallvec::SmallVec<[Value<'m>; 2]>>,
    /// The first alloca, whose release frees them all.
    pub frame: Option<Arg>,
    pub va_list: Option<Arg>,
    /// Results whose operation would be stuck on a thunk, and so must stay.
    pub kept: FxHashSet<Reg>,
    pub slots: FxHashMap<Value<'m>, Slot<'m>>,
    pub watched_frame: Frame<'m>,
    /// LLVM's own numbers for what has no name.
    numbers: FxHashMap<Value<'m>, usize>,
}

pub fn read<'m>(reader: &mut Reader<'m>, function: Value<'m>) -> Result<(), Failure<'m>> {
    reader.audit_global(function).map_err(|refusal| Failure {
        global: function,
        instruction: None,
        refusal,
    })?;
    let survey = reader.survey(function);
    if survey.has_queries {
        llvm::answer_queries(function);
    }
    // After `longjmp`, a variable in a register would have its old value.
    let twice = survey.returns_twice && !runtime::is_switch(function);
    // Promotion gives a value to a variable that was never set, which a check for poison must see.
    let promotes = !twice && !reader.has_closures && reader.poison != Poison::Marked;
    if survey.has_allocas && promotes && !runtime::is_switch(function) {
        llvm::promote(function);
    }
    let slots = if survey.has_allocas && promotes {
        slots::share(reader.layout, function)
    } else {
        FxHashMap::default()
    };
    let func = reader.funcs[&function];
    let build = Builder {
        may_be_unset: reader.may_be_unset,
        ..Builder::new(&function.name())
    };
    let (values, blocks, edges, kept, numbers) = Default::default();
    let mut body = Body {
        reader,
        llvm: function,
        build,
        values,
        blocks,
        edges,
        frame: None,
        va_list: None,
        kept,
        slots,
        watched_frame: Frame::default(),
        numbers,
    };
    body.whole(twice)
        .map_err(|(instruction, refusal)| Failure {
            global: function,
            instruction,
            refusal,
        })?;
    let keeps_loads = body.is_watched();
    let Body {
        build: Builder { mut function, .. },
        kept,
        ..
    } = body;
    function.merge_blocks();
    if reader.has_closures {
        function.remove_constant_params(|_| true);
    }
    function.remove_unused(
        |inst| {
            is_pure(inst, keeps_loads) && !inst.results.iter().any(|result| kept.contains(result))
        },
        false,
    );
    reader.functions[func] = function;
    Ok(())
}

/// A load that nothing uses can still break a promise.
fn is_pure(inst: &Inst, keeps_loads: bool) -> bool {
    let safe = |prim: crate::prim::Prim| {
        prim.is_safe(inst.args.last().and_then(|arg| arg.int()))
            || prim.op == Op::Take
            || (prim.op == Op::Load && !keeps_loads)
    };
    matches!(
        inst.action,
        Action::Select | Action::Close(_) | Action::Runtime(Runtime::Captured)
    ) || inst.prim().is_some_and(safe)
}

/// The source's name within LLVM's: `x.addr.0` is `x`, and `acc.next` is `acc_next`.
pub fn plain_name(name: &str) -> String {
    let mut parts = name.split('.').filter(|part| !part.is_empty());
    // SROA calls the phi of a nameless variable `.0`.
    let first = parts
        .next()
        .filter(|part| !name.starts_with('.') || part.parse::<u64>().is_err())
        .unwrap_or("x");
    let mut plain = String::with_capacity(name.len());
    plain.push_str(first);
    for part in parts {
        if !part.bytes().all(|byte| byte.is_ascii_digit()) && !["addr", "sroa", "i"].contains(&part)
        {
            plain.extend(["_", part]);
        }
    }
    identifier(&plain)
}

impl<'m> Body<'_, 'm> {
    fn whole(&mut self, twice: bool) -> Result<(), (Option<Value<'m>>, Refusal)> {
        let all = self.llvm.blocks();
        let inside = all.iter().flat_map(|&block| {
            std::iter::once(block).chain(
                block
                    .instructions()
                    .filter(|instruction| !matches!(instruction.ty().shape(), Shape::Void)),
            )
        });
        self.numbers = self
            .llvm
            .params()
            .into_iter()
            .chain(inside)
            .filter(|value| value.name().is_empty())
            .zip(0..)
            .collect();
        runtime::check_intact(self.llvm)
            .and_then(|()| self.params())
            .map_err(|refusal| (None, refusal))?;
        let has_allocas = |block: &Value<'m>| {
            block
                .instructions()
                .any(|instruction| instruction.opcode() == Some(Opcode::LLVMAlloca))
        };
        let switches = runtime::is_switch(self.llvm);
        // A `setjmp` needs its frame to outlast what would be tail calls.
        if twice || (!has_allocas(&all[0]) && all.iter().any(has_allocas)) {
            self.alloca(ZERO, 1);
        }
        let index: FxHashMap<Value<'m>, usize> = all.iter().copied().zip(0..).collect();
        let mut graph = Graph::new(all.len());
        for (from, block) in all.iter().enumerate() {
            super::control::successors(*block)
                .iter()
                .rev()
                .for_each(|next| graph.add(from, index[next]));
        }
        let order: Vec<Value<'m>> = graph
            .reverse_postorder([0])
            .into_iter()
            .map(|index| all[index])
            .collect();
        for &block in &order[1..] {
            let name = self.name(block, "b");
            let target = self.build.function.block(Some(name));
            self.blocks.insert(block, target);
            for phi in block
                .instructions()
                .take_while(|instruction| instruction.opcode() == Some(Opcode::LLVMPHI))
            {
                self.parameter(target, phi)
                    .map_err(|refusal| (Some(phi), refusal))?;
                for (from, value) in phi.incoming().collect::<FxHashMap<_, _>>() {
                    self.edges.entry((from, block)).or_default().push(value);
                }
            }
        }
        for block in order {
            self.build.block = self.blocks.get(&block).copied().unwrap_or(Block::ENTRY);
            for instruction in block
                .instructions()
                .filter(|&instruction| !switches || runtime::outlives_switch(instruction))
            {
                self.instruction(block, instruction)
                    .map_err(|refusal| (Some(instruction), refusal))?;
                if std::mem::take(&mut self.build.has_ended) {
                    break;
                }
            }
        }
        Ok(())
    }

    fn params(&mut self) -> Read<()> {
        let params = self.llvm.params();
        for (index, &param) in params.iter().enumerate() {
            if self.reader.is_hidden(self.llvm, index) {
                self.values.insert(param, smallvec![ZERO]);
            } else {
                self.parameter(Block::ENTRY, param)?
            }
        }
        if let Shape::Function { variadic: true, .. } = self.llvm.inner_type().shape() {
            let name = self.reader.term.intern("rest");
            self.va_list = Some(
                self.build
                    .function
                    .param(Block::ENTRY, Some(name), Role::Number),
            );
        }
        // Another build may answer `llvm.is.constant` or `llvm.objectsize` otherwise.
        if self.reader.poison == Poison::Marked && self.reader.survey(self.llvm).has_queries {
            self.build.require(ZERO);
        }
        self.enter_function();
        for (index, &param) in params.iter().enumerate() {
            self.check_promises(self.llvm, Position::Param(index), param)?;
            if let Some((size, align)) = self.reader.copied(self.llvm, Position::Param(index))? {
                let copy = self.stack_copy(self.values[&param][0], size, align);
                self.bind(param, smallvec![copy], 0);
            }
        }
        self.restrict_function()
    }

    fn parameter(&mut self, block: Block, value: Value<'m>) -> Read<()> {
        let words = leaves(value.ty())?
            .iter()
            .map(|_| self.build.function.param(block, None, Role::Number))
            .collect();
        self.bind(value, words, 0);
        Ok(())
    }

    fn spelling(&self, value: Value<'m>, sigil: &str) -> String {
        self.numbers.get(&value).map_or_else(
            || plain_name(&value.name()),
            |number| format!("{sigil}{number}"),
        )
    }

    fn name(&mut self, value: Value<'m>, sigil: &str) -> Name {
        let spelling = self.spelling(value, sigil);
        self.reader.term.intern(&spelling)
    }

    /// Records an LLVM value's words, and names those whose registers are from `first` on.
    pub fn bind(&mut self, value: Value<'m>, words: Words, first: usize) {
        let is_new = |word: &Arg| word.reg().is_some_and(|reg| reg.as_u32() as usize >= first);
        let spelling = if words.iter().any(is_new) {
            self.spelling(value, "v")
        } else {
            String::new()
        };
        for (index, &word) in words.iter().enumerate().filter(|(_, word)| is_new(word)) {
            let name = if words.len() == 1 {
                self.reader.term.intern(&spelling)
            } else {
                self.reader.term.intern(&format!("{spelling}_{index}"))
            };
            self.build.function.christen(word, Some(name));
        }
        self.values.insert(value, words);
    }

    /// A value's words. A constant is worked out where it is used.
    pub fn words(&mut self, value: Value<'m>) -> Read<Words> {
        if let Some(words) = self.values.get(&value) {
            return Ok(words.clone());
        }
        let value = self.reader.named(value);
        let types = leaves(value.ty())?;
        if let Some(block) = value.addressed_block() {
            let number = Arg::Int(self.reader.number_block(block));
            let origin = self.reader.labels.map_or(ZERO, Arg::Address);
            return Ok(smallvec![self.build.word(Op::Add, origin, number)]);
        }
        if let Some(number) = value.int().or(value.pattern()) {
            return Ok(smallvec![Arg::Int(types[0].wrap(number))]);
        }
        if let Some(code) = runtime::closed_code(value).filter(|_| self.reader.has_closures) {
            return Ok(smallvec![Arg::Closed(self.reader.func(code))]);
        }
        match (value.kind(), value.ty().shape()) {
            _ if value.is_undefined() => Ok(smallvec![self.reader.undefined(); types.len()]),
            _ if value.is_zero() => Ok(smallvec![ZERO; types.len()]),
            (ValueKind::LLVMConstantExprValueKind, _) => {
                let words = crate::deep::deep(|| self.compute(value))?;
                if self.is_watched() && value.opcode() == Some(Opcode::LLVMGetElementPtr) {
                    self.check_steps(value, &words)?;
                }
                Ok(words)
            }
            (ValueKind::LLVMConstantIntValueKind, Shape::Int(_)) => {
                Ok(wide_constant(&value.text(), bits(value.ty()))
                    .into_iter()
                    .map(Arg::Int)
                    .collect())
            }
            (_, Shape::Pointer) => Ok(smallvec![Arg::Address(self.reader.address(value)?)]),
            _ => {
                let mut words = Words::new();
                for member in (0..).map_while(|index| value.member(index)) {
                    words.extend(self.words(member)?);
                }
                if words.len() == types.len() {
                    Ok(words)
                } else {
                    outside("this kind of constant")
                }
            }
        }
    }

    /// The first word, or the only one.
    pub fn word(&mut self, value: Value<'m>) -> Read<Arg> {
        Ok(self.words(value)?.first().copied().unwrap_or(ZERO))
    }

    /// An integer as one word, cut or extended with zeros.
    pub fn size(&mut self, value: Value<'m>) -> Read<Arg> {
        let words = self.words(value)?;
        Ok(self.build.extend(&words, bits(value.ty()), false, 1)[0])
    }

    pub fn alloca(&mut self, size: Arg, align: u32) -> Arg {
        let address = self
            .build
            .emit(Op::Alloca, Type::WORD, &[size, Arg::Int(align.into())]);
        if self.build.block == Block::ENTRY {
            self.frame.get_or_insert(address);
        }
        address
    }

    pub fn stack_copy(&mut self, original: Arg, size: u32, align: u32) -> Arg {
        let size = Arg::Int(size.into());
        let copy = self.alloca(size, align);
        self.build
            .emit(Op::ByvalMemcpy, Type::WORD, &[copy, original, size]);
        copy
    }

    pub fn release_frame(&mut self) {
        if let Some(frame) = self.frame {
            self.build.emit(Op::Release, Type::WORD, &[frame]);
        }
    }
}
