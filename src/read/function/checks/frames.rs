//! The promises that a function or a call makes of all that it does, told to the interpreter's
//! watch.

use super::promises::Holder;
use crate::ir::{self, Call, Convention, Position, Setting, Value};
use crate::prim::check::{ADDRESS_MASK, Check, Label, pledge, right};
use crate::prim::{Op, Type};
use crate::read::function::body::{Body, Lent};
use crate::read::function::call::Called;
use crate::read::refusal::Read;
use crate::read::source::Global;
use crate::read::words::{Words, ZERO, leaves};
use crate::ssa::Arg;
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

/// What an argument is lent with.
#[derive(Clone, Copy, PartialEq)]
struct Terms {
    rights: i64,
    captures: i64,
}

const FREELY: Terms = Terms {
    rights: right::ALL,
    captures: ANY,
};

struct Frame<'m> {
    /// The function, or else the call and perhaps the declaration of its callee.
    holders: Vec<Holder<'m>>,
    is_call: bool,
    /// Whether the watch has been told of it.
    is_entered: bool,
    /// The argument that it promises to return.
    returned: Option<Words>,
}

impl Frame<'_> {
    fn has(&self, position: Position, name: &str) -> bool {
        self.holders
            .iter()
            .any(|own| own.prototype.at(position).has(name))
    }

    /// A set of permissions that all the holders give.
    fn allows(&self, position: Position, name: &str) -> i64 {
        let sets = self
            .holders
            .iter()
            .filter_map(|own| own.prototype.at(position).number(name));
        sets.fold(ANY, |all, own| all & own as i64)
    }

    fn memory(&self) -> i64 {
        self.allows(Position::Function, "memory")
    }

    fn pledges(&self) -> i64 {
        let made = PLEDGES
            .into_iter()
            .filter(|(name, _)| self.has(Position::Function, name));
        made.map(|(_, pledge)| pledge).sum()
    }

    /// How an argument is lent, if it has to be.
    fn terms(&self, index: usize) -> Option<Terms> {
        let position = Position::Param(index);
        let waived = WAIVERS
            .into_iter()
            .filter(|(name, _)| self.has(position, name));
        let terms = Terms {
            rights: waived.fold(right::ALL, |left, (_, rights)| left & !rights),
            captures: self.allows(position, "captures"),
        };
        let is_needed =
            terms != FREELY || self.has(position, "initializes") || self.memory() != ANY;
        is_needed.then_some(terms)
    }

    /// Whether it promises anything of a call with so many arguments.
    fn restricts(&self, count: usize) -> bool {
        self.pledges() != 0
            || self.has(Position::Result, "noalias")
            || self.memory() != ANY
            || (0..count).any(|index| self.terms(index).is_some())
    }
}

impl<'m> Body<'_, 'm> {
    /// Begins the function's frame, before it takes any stack memory.
    pub fn enter_function(&mut self) {
        if self.is_watched() {
            self.survey_allocas();
            let number = self.reader.funcs[&self.function].as_u32() + 1;
            self.ask(Check::Enter, &[Arg::Int(number.into())]);
        }
    }

    fn own_frame(&self) -> Frame<'m> {
        Frame {
            holders: vec![self.own_holder()],
            is_call: false,
            is_entered: true,
            returned: self.watch.returned.clone(),
        }
    }

    /// Makes the function's promises, once its parameters have their words.
    pub fn restrict_function(&mut self) -> Read<()> {
        if !self.is_watched() {
            return Ok(());
        }
        self.check_known(self.own_holder(), Position::Function);
        // A call through a pointer is not checked for its convention.
        if self.prototype.convention != Convention::C && self.plan.exposed.contains(&self.function)
        {
            self.doubt();
        }
        let mut frame = self.own_frame();
        self.restrict(frame.memory(), frame.pledges());
        for (index, param) in self.ir.params.iter().enumerate() {
            let value: Value = param.clone().into();
            if self.survey.uses[param.local] > 0 {
                self.values[param.local] = Some(self.lend(&mut frame, index, &value)?);
            } else if frame.has(Position::Param(index), "returned") {
                frame.returned = Some(self.words(&value)?);
            }
        }
        self.watch.returned = frame.returned;
        Ok(())
    }

    /// Ends the function's frame, and gives the words that it then returns.
    pub fn leave_function(&mut self, words: Words) -> Read<Words> {
        if !self.is_watched() {
            return Ok(words);
        }
        self.leave(&self.own_frame(), &self.prototype.ty.result, words)
    }

    fn call_holder(&self, call: &'m Call) -> Holder<'m> {
        let callee = self.source.global_in(&call.callee);
        Holder {
            prototype: &call.prototype,
            is_outside: callee.is_some_and(Global::is_declaration),
        }
    }

    /// Reads a call of an intrinsic with `read`. Only those that move bytes need a frame.
    pub fn watch_intrinsic(
        &mut self,
        called: &Called<'m>,
        read: impl FnOnce(&mut Self) -> Read<Words>,
    ) -> Read<Words> {
        if called.call.callee_name().starts_with("llvm.mem") {
            return self.watch_call(called, |body, _| read(body));
        }
        let words = read(self)?;
        if self.is_watched() && !self.build.has_ended {
            let holder = self.call_holder(called.call);
            for (index, argument) in called.call.arguments.iter().enumerate() {
                self.check_promises(holder, Position::Param(index), argument)?;
            }
            if let Some(result) = self.show(called.instruction, &words) {
                self.check_promises(holder, Position::Result, &result)?;
            }
        }
        Ok(words)
    }

    /// Reads a call with `read`, in a frame of its own if the call promises anything.
    pub fn watch_call(
        &mut self,
        called: &Called<'m>,
        read: impl FnOnce(&mut Self, &Lent) -> Read<Words>,
    ) -> Read<Words> {
        let mut lent = Lent::default();
        if !self.is_watched() {
            return read(self, &lent);
        }
        let mut frame = self.enter_call(called, &mut lent)?;
        for (index, argument) in called.call.arguments.iter().enumerate() {
            if self.is_hidden(called, index) {
                continue;
            }
            for &holder in &frame.holders {
                self.check_promises(holder, Position::Param(index), argument)?;
            }
            let words = self.lend(&mut frame, index, argument)?;
            lent.entry(index).or_insert(words);
            // A C call takes no poison, which the optimiser passes where the callee never looks.
            if argument.is_undefined() && self.is_unused(called, index) {
                lent.insert(index, smallvec![ZERO; leaves(&argument.ty())?.len()]);
            }
        }
        let words = read(self, &lent)?;
        if let Some(result) = self.show(called.instruction, &words) {
            for &holder in &frame.holders {
                self.check_promises(holder, Position::Result, &result)?;
            }
        }
        self.leave(&frame, called.instruction.ty(), words)
    }

    /// Whether the callee is known never to look at this argument.
    fn is_unused(&self, called: &Called<'m>, index: usize) -> bool {
        let Some(callee) = called.function.filter(|own| !own.is_declaration()) else {
            return false;
        };
        let param = callee.ir.body().and_then(|body| body.params.get(index));
        param.is_some_and(|param| self.source.survey(callee).uses[param.local] == 0)
    }

    fn enter_call(&mut self, called: &Called<'m>, lent: &mut Lent) -> Read<Frame<'m>> {
        let call = called.call;
        let mut holders = vec![self.call_holder(call)];
        self.check_known(holders[0], Position::Function);
        let declared = called.function.and_then(Global::prototype);
        if let (Some(callee), Some(prototype)) = (called.function, declared)
            && callee.is_declaration()
            && !callee.name().starts_with("llvm.")
        {
            holders.push(Holder {
                prototype,
                is_outside: true,
            });
        }
        if call.prototype.convention != declared.map_or(Convention::C, |own| own.convention) {
            self.doubt();
        }
        let mut frame = Frame {
            holders,
            is_call: true,
            is_entered: false,
            returned: None,
        };
        let is_tail = call.is_tail() && (self.frame.is_some() || self.survey.has_allocas);
        let label = self.label_of(&called.instruction.notes);
        let is_labelled = label != Label::default();
        frame.is_entered = is_tail || is_labelled || frame.restricts(call.arguments.len());
        if frame.is_entered {
            self.ask(Check::Enter, &[ZERO]);
            let mut pledges = frame.pledges();
            if is_tail {
                self.copy_arguments(call, lent)?;
                pledges |= pledge::IS_TAIL;
            }
            self.restrict(frame.memory(), pledges);
        }
        if is_labelled {
            let words: Vec<Arg> = label.words().into_iter().map(Arg::Int).collect();
            self.ask(Check::Labelled, &words);
        }
        Ok(frame)
    }

    /// A `tail` call leaves its caller's allocas alone, but for the `byval` copies made of them
    /// first.
    fn copy_arguments(&mut self, call: &Call, copies: &mut Lent) -> Read<()> {
        for (index, argument) in call.arguments.iter().enumerate() {
            if let Some(copied) = self.plan.copied(call.prototype.param(index))? {
                let original = self.word(argument)?;
                copies.insert(index, smallvec![self.stack_copy(original, copied)]);
            }
        }
        Ok(())
    }

    fn restrict(&mut self, memory: i64, pledges: i64) {
        if memory != ANY || pledges != 0 {
            self.ask(Check::Restrict, &[Arg::Int(memory), Arg::Int(pledges)]);
        }
    }

    /// The frame's own copy of an argument's words.
    fn lend(&mut self, frame: &mut Frame<'m>, index: usize, argument: &Value) -> Read<Words> {
        let position = Position::Param(index);
        let mut words = self.words(argument)?;
        if frame.has(position, "returned") {
            frame.returned = Some(words.clone());
        }
        let Some(terms) = frame.terms(index).filter(|_| !argument.is_undefined()) else {
            return Ok(words);
        };
        // At a call, the attributes are about the callee's copy.
        let is_original = frame.is_call && frame.has(position, "byval");
        let terms = if is_original { FREELY } else { terms };
        for (word, ty) in words.iter_mut().zip(leaves(&argument.ty())?) {
            if ty == Type::Ptr {
                let operands = [*word, Arg::Int(terms.rights), Arg::Int(terms.captures)];
                *word = self.ask(Check::Lend, &operands);
            }
        }
        if is_original {
            return Ok(words);
        }
        for holder in &frame.holders {
            let attribute = holder.prototype.at(position).get("initializes");
            if let Some(Setting::Spans(spans)) = attribute.map(|own| &own.setting) {
                for span in spans.iter() {
                    let operands = [words[0], Arg::Int(span.start), Arg::Int(span.end)];
                    self.ask(Check::Initialises, &operands);
                }
            }
        }
        Ok(words)
    }

    /// Ends a frame whose result, of the type `ty`, is `words`.
    fn leave(&mut self, frame: &Frame<'m>, ty: &ir::Type, mut words: Words) -> Read<Words> {
        if frame.has(Position::Function, "noreturn") {
            self.build.require(ZERO);
        }
        let is_fresh = Arg::Int(frame.has(Position::Result, "noalias").into());
        for (index, (word, ty)) in words.iter_mut().zip(leaves(ty)?).enumerate() {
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
