//! The words of registers and constants, and the names that they get.

use super::body::Body;
use crate::deep::deep;
use crate::ir::{self, Constant, Expression, Local, Name, Operation, Value};
use crate::prim::{Op, Type};
use crate::read::refusal::{Read, outside};
use crate::read::words::{Builder, Sign, Words, ZERO, bits, integer_words, leaves};
use crate::recovered::plain_name;
use crate::ssa::{Arg, Exit};
use smallvec::{SmallVec, smallvec};

/// What the term calls a register or a block. A number gets `letter` before it.
pub fn spelling(name: &Name, letter: char) -> String {
    match name {
        Name::Text(text) => plain_name(text),
        Name::Number(number) => format!("{letter}{number}"),
    }
}

impl Body<'_, '_> {
    /// Records a register's words, and names those whose SSA registers are from `first` on.
    pub fn bind(&mut self, local: Local, words: Words, first: usize) {
        let is_new = |word: &Arg| word.reg().is_some_and(|reg| reg.as_u32() as usize >= first);
        if words.iter().any(is_new) {
            let spelling = spelling(&self.ir.names[local], 'v');
            for (index, &word) in words.iter().enumerate().filter(|(_, word)| is_new(word)) {
                let name = match words.len() {
                    1 => self.reader.term.intern(&spelling),
                    _ => self.reader.term.intern(&format!("{spelling}_{index}")),
                };
                self.build.function.christen(word, Some(name));
            }
        }
        self.values[local] = Some(words);
    }

    /// Lets the checks of an instruction see its result, before it is bound for good.
    pub fn show(&mut self, instruction: &ir::Instruction, words: &Words) -> Option<Value> {
        let result = instruction.result.as_ref()?;
        self.values[result.local] = Some(words.clone());
        Some(result.clone().into())
    }

    /// A value's words. A constant is worked out where it is used.
    pub fn words(&mut self, value: &Value) -> Read<Words> {
        match value {
            Value::Register(register) => match &self.values[register.local] {
                Some(words) => Ok(words.clone()),
                None => outside("a value from code that never runs"),
            },
            Value::Constant(constant) => self.constant(constant),
            Value::Metadata(_) => outside("the type `metadata`"),
        }
    }

    /// The first word, or the only one.
    pub fn word(&mut self, value: &Value) -> Read<Arg> {
        Ok(self.words(value)?.first().copied().unwrap_or(ZERO))
    }

    /// The first word of each.
    pub fn first_words(&mut self, values: &[Value]) -> Read<Words> {
        let mut words = Words::new();
        for value in values {
            words.push(self.word(value)?);
        }
        Ok(words)
    }

    /// An integer as one word, cut or extended.
    pub fn index(&mut self, value: &Value, sign: Sign) -> Read<Arg> {
        let words = self.words(value)?;
        Ok(self.build.extend(&words, bits(&value.ty()), sign, 1)[0])
    }

    pub fn constant(&mut self, constant: &Constant) -> Read<Words> {
        let constant = self.plan.named(constant);
        let types = leaves(&constant.ty())?;
        Ok(match &constant {
            Constant::Int(..=64, number) => smallvec![Arg::Int(types[0].wrap(*number))],
            Constant::Int(..) | Constant::Wide(..) => integer_words(&constant)
                .into_iter()
                .flatten()
                .map(Arg::Int)
                .collect(),
            Constant::Float(_, pattern) => smallvec![Arg::Int(types[0].wrap(*pattern as i64))],
            Constant::Zero(_) => smallvec![ZERO; types.len()],
            Constant::Undef(_) | Constant::Poison(_) => smallvec![self.undefined(); types.len()],
            Constant::Bytes(bytes) => bytes
                .iter()
                .map(|&own| Arg::Int((own as i8).into()))
                .collect(),
            Constant::Aggregate(aggregate) => {
                let mut words = Words::new();
                for member in &aggregate.members {
                    words.extend(deep(|| self.constant(member))?);
                }
                words
            }
            Constant::Global(_) => smallvec![Arg::Address(self.reader.address(&constant)?)],
            Constant::BlockAddress(block) => {
                let number = Arg::Int(self.reader.number_block(block));
                let origin = self.reader.labels.map_or(ZERO, Arg::Address);
                smallvec![self.build.word(Op::Add, origin, number)]
            }
            Constant::Expression(expression) => match self.source.closed_code(&constant) {
                Some(code) => smallvec![Arg::Closed(self.reader.func(code))],
                None => deep(|| self.expression(expression))?,
            },
            Constant::Assembly(_) => return outside("the address of assembly"),
            Constant::Refused(refused) => return Err(refused.refusal.clone()),
        })
    }

    fn expression(&mut self, expression: &Expression) -> Read<Words> {
        let operation = Operation::from(&expression.form);
        let words = self.compute(&operation, &expression.ty)?;
        if self.is_watched()
            && let Operation::Address(address) = &operation
        {
            self.check_constant_steps(address, expression, &words)?;
        }
        Ok(words)
    }

    /// The word for `undef` and `poison`.
    pub fn undefined(&mut self) -> Arg {
        if !self.marks_poison() {
            return ZERO;
        }
        let functions = &mut self.reader.functions;
        Arg::Closed(*self.reader.poison_code.get_or_insert_with(|| {
            let mut build = Builder::new("poison");
            build.exit(Exit::Never);
            functions.push(build.function)
        }))
    }

    /// Applies `each` lane by lane. An operand that is no vector goes whole to every lane.
    pub fn lanewise<'v>(
        &mut self,
        operands: impl IntoIterator<Item = &'v Value>,
        mut each: impl FnMut(&mut Self, &[&[Arg]]) -> Read<Words>,
    ) -> Read<Words> {
        let mut all: SmallVec<[(usize, Words); 3]> = SmallVec::new();
        for operand in operands {
            all.push((operand.ty().lanes(), self.words(operand)?));
        }
        let mut result = Words::new();
        for lane in 0..all.iter().map(|(lanes, _)| *lanes).max().unwrap_or(1) {
            let mut parts: SmallVec<[&[Arg]; 3]> = SmallVec::new();
            for (lanes, words) in &all {
                let size = words.len() / lanes;
                let start = if *lanes == 1 { 0 } else { lane * size };
                parts.push(&words[start..start + size]);
            }
            result.extend(each(self, &parts)?);
        }
        Ok(result)
    }

    /// The same for an operation that cannot be refused, and gives one word in each lane.
    pub fn each_lane<'v>(
        &mut self,
        operands: impl IntoIterator<Item = &'v Value>,
        mut each: impl FnMut(&mut Builder, &[&[Arg]]) -> Arg,
    ) -> Read<Words> {
        self.lanewise(operands, |body, x| Ok(smallvec![each(&mut body.build, x)]))
    }

    /// A primitive on words, lane by lane.
    pub fn primitive<'v>(
        &mut self,
        op: Op,
        ty: Type,
        operands: impl IntoIterator<Item = &'v Value>,
    ) -> Read<Words> {
        self.each_lane(operands, |build, x| build.emit(op, ty, &x.concat()))
    }
}
