//! The promises that a function or a call makes of all that it does, told to the interpreter's watch.

use super::Read;
use super::body::Body;
use super::builder::ZERO;
use super::promises::stated_text;
use super::survey::is_function;
use super::words::{Words, leaves};
use crate::llvm::{Position, Value};
use crate::prim::check::{ADDRESS_MASK, Check, Label, pledge, right};
use crate::prim::{Op, Type};
use crate::ssa::Arg;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

const PLEDGES: [(&str, i64); 3] = [
    ("willreturn", pledge::RETURNS),
    ("nofree", pledge::FREES_NOTHING),
    ("norecurse", pledge::DOES_NOT_RECUR),
];

/// The rights that each attribute of an argument gives up.
const WAIVERS: [(&str, i64); 5] = [
    ("readnone", right::READ | right::WRITE),
    ("readonly", right::WRITE),
    ("writeonly", right::READ),
    ("nofree", right::FREE),
    ("noalias", right::SHARE),
];

/// The `memory` and `captures` attributes that promise nothing.
const ANY: i64 = -1;

/// The words that a watched call passes in place of an argument's own, by the argument's index.
pub type Lent = FxHashMap<usize, Words>;

/// A frame that has begun.
#[derive(Clone, Default)]
pub struct Frame<'m> {
    /// The function, or else the call and perhaps the declaration of its callee.
    holders: Vec<Value<'m>>,
    /// The argument that it promises to return.
    returned: Option<Words>,
    is_entered: bool,
}

impl Frame<'_> {
    fn has(&self, position: Position, name: &str) -> bool {
        self.holders.iter().any(|holder| holder.has(position, name))
    }

    /// A set of permissions that all the holders give.
    fn allows(&self, position: Position, name: &str) -> i64 {
        let sets = self
            .holders
            .iter()
            .filter_map(|own| own.attribute_number(position, name));
        sets.fold(ANY, |all, own| all & own as i64)
    }

    fn pledges(&self) -> i64 {
        let made = PLEDGES
            .into_iter()
            .filter(|row| self.has(Position::Function, row.0));
        made.map(|row| row.1).sum()
    }

    /// The rights and the `captures` with which an argument is lent, if it has to be.
    fn terms(&self, index: usize) -> Option<[i64; 2]> {
        let position = Position::Param(index);
        let waived = WAIVERS.into_iter().filter(|row| self.has(position, row.0));
        let terms = [
            waived.fold(right::ALL, |left, row| left & !row.1),
            self.allows(position, "captures"),
        ];
        let is_needed = terms != [right::ALL, ANY]
            || self.has(position, "initializes")
            || self.allows(Position::Function, "memory") != ANY;
        is_needed.then_some(terms)
    }
}

fn is_unused(callee: Value<'_>, index: usize) -> bool {
    !callee.is_declaration()
        && callee
            .params()
            .get(index)
            .is_some_and(|param| !param.has_uses())
}

impl<'m> Body<'_, 'm> {
    /// Begins the function's frame, before it takes any stack memory.
    pub fn enter_function(&mut self) {
        if self.is_watched() {
            let number = self.reader.funcs[&self.llvm].as_u32() + 1;
            self.ask(Check::Enter, &[Arg::Int(number.into())]);
        }
    }

    /// Makes the function's promises, once its parameters have their words.
    pub fn restrict_function(&mut self) -> Read<()> {
        if !self.is_watched() {
            return Ok(());
        }
        self.check_known(self.llvm, Position::Function);
        // A call through a pointer is not checked for its convention.
        if self.llvm.convention() != 0 && self.llvm.is_address_taken() {
            self.ask(Check::Doubt, &[]);
        }
        let mut frame = Frame {
            holders: vec![self.llvm],
            returned: None,
            is_entered: true,
        };
        self.restrict(&frame, 0);
        for (index, param) in self.llvm.params().into_iter().enumerate() {
            if param.has_uses() {
                let words = self.lend(&mut frame, index, param)?;
                self.values.insert(param, words);
            } else if frame.has(Position::Param(index), "returned") {
                frame.returned = Some(self.words(param)?);
            }
        }
        self.watched_frame = frame;
        Ok(())
    }

    /// Ends the function's frame, and gives the words that it then returns.
    pub fn leave_function(&mut self, result: Option<Value<'m>>, words: Words) -> Read<Words> {
        self.leave(&self.watched_frame.clone(), result, words)
    }

    /// Reads a call with `read`, in a frame of its own if the call promises anything.
    pub fn watch_call(
        &mut self,
        call: Value<'m>,
        callee: Value<'m>,
        read: impl FnOnce(&mut Self, &Lent) -> Read<Words>,
    ) -> Read<Words> {
        let arguments = call.arguments();
        let mut frame = Frame {
            holders: vec![call],
            ..Frame::default()
        };
        if is_function(callee) && callee.is_declaration() && !callee.name().starts_with("llvm.") {
            frame.holders.push(callee);
        }
        self.check_known(call, Position::Function);
        let has_allocas = self.frame.is_some() || self.reader.survey(self.llvm).has_allocas;
        let is_tail = call.is_tail() && has_allocas;
        let convention = if is_function(callee) {
            callee.convention()
        } else {
            0
        };
        if call.convention() != convention {
            self.ask(Check::Doubt, &[]);
        }
        let label = self.label(call);
        frame.is_entered = is_tail
            || label != Label::default()
            || frame.pledges() != 0
            || frame.has(Position::Result, "noalias")
            || frame.allows(Position::Function, "memory") != ANY
            || (0..arguments.len()).any(|index| frame.terms(index).is_some());
        let mut lent = Lent::default();
        if frame.is_entered {
            self.ask(Check::Enter, &[ZERO]);
            if is_tail {
                lent = self.copy_arguments(call)?;
            }
            self.restrict(&frame, if is_tail { pledge::IS_TAIL } else { 0 });
        }
        if label != Label::default() {
            let words: Vec<Arg> = label.words().into_iter().map(Arg::Int).collect();
            self.ask(Check::Labelled, &words);
        }
        for (index, &argument) in arguments.iter().enumerate() {
            if self.reader.is_hidden(callee, index) {
                continue;
            }
            for holder in frame.holders.clone() {
                self.check_promises(holder, Position::Param(index), argument)?;
            }
            let words = self.lend(&mut frame, index, argument)?;
            lent.entry(index).or_insert(words);
            // A C call takes no poison, which the optimiser passes where the callee never looks.
            if argument.is_undefined() && is_unused(callee, index) {
                lent.insert(index, smallvec![ZERO; leaves(argument.ty())?.len()]);
            }
        }
        let words = read(self, &lent)?;
        self.values.insert(call, words.clone());
        for holder in frame.holders.clone() {
            self.check_promises(holder, Position::Result, call)?;
        }
        self.leave(&frame, Some(call), words)
    }

    /// A `tail` call leaves its caller's allocas alone, but for the `byval` copies made of them first.
    fn copy_arguments(&mut self, call: Value<'m>) -> Read<Lent> {
        let mut copies = Lent::default();
        for (index, argument) in call.arguments().into_iter().enumerate() {
            if let Some((size, align)) = self.reader.copied(call, Position::Param(index))? {
                let original = self.word(argument)?;
                copies.insert(index, smallvec![self.stack_copy(original, size, align)]);
            }
        }
        Ok(copies)
    }

    fn restrict(&mut self, frame: &Frame<'m>, more: i64) {
        let operands = [
            frame.allows(Position::Function, "memory"),
            frame.pledges() | more,
        ];
        if operands != [ANY, 0] {
            self.ask(Check::Restrict, &operands.map(Arg::Int));
        }
    }

    /// The frame's own copy of an argument's words.
    fn lend(&mut self, frame: &mut Frame<'m>, index: usize, argument: Value<'m>) -> Read<Words> {
        let position = Position::Param(index);
        let mut words = self.words(argument)?;
        if frame.has(position, "returned") {
            frame.returned = Some(words.clone());
        }
        let Some(mut terms) = frame.terms(index).filter(|_| !argument.is_undefined()) else {
            return Ok(words);
        };
        // At a call, the attributes are about the callee's copy.
        let is_original = frame.has(position, "byval") && frame.holders != [self.llvm];
        if is_original {
            terms = [right::ALL, ANY];
        }
        for (word, ty) in words.iter_mut().zip(leaves(argument.ty())?) {
            if ty == Type::Ptr {
                *word = self.ask(
                    Check::Lend,
                    &[*word, Arg::Int(terms[0]), Arg::Int(terms[1])],
                );
            }
        }
        for &holder in frame.holders.iter().filter(|_| !is_original) {
            let text = stated_text(holder, position, "initializes").unwrap_or_default();
            let bounds = text
                .split(['(', ')', ',', ' '])
                .filter_map(|own| own.parse().ok());
            for range in bounds.map(Arg::Int).collect::<Vec<Arg>>().chunks_exact(2) {
                self.ask(Check::Initialises, &[words[0], range[0], range[1]]);
            }
        }
        Ok(words)
    }

    fn leave(
        &mut self,
        frame: &Frame<'m>,
        result: Option<Value<'m>>,
        mut words: Words,
    ) -> Read<Words> {
        if frame.has(Position::Function, "noreturn") {
            self.build.require(ZERO);
        }
        let types = result
            .map(|own| leaves(own.ty()))
            .transpose()?
            .unwrap_or_default();
        let is_fresh = Arg::Int(frame.has(Position::Result, "noalias").into());
        for (index, (word, ty)) in words.iter_mut().zip(types).enumerate() {
            if let Some(&promised) = frame.returned.as_ref().and_then(|own| own.get(index)) {
                let mask = Arg::Int(if ty == Type::Ptr { ADDRESS_MASK } else { -1 });
                let difference = self.build.word(Op::Xor, *word, promised);
                let difference = self.build.word(Op::And, difference, mask);
                let is_same = self.build.word(Op::Eq, difference, ZERO);
                self.build.require(is_same);
            }
            if ty == Type::Ptr && frame.is_entered && !matches!(word, Arg::Closed(_)) {
                *word = self.ask(Check::Returned, &[*word, is_fresh]);
            }
        }
        if frame.is_entered {
            self.ask(Check::Leave, &[]);
        }
        Ok(words)
    }
}
