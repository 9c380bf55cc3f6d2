//! Calls that are not followed into, and the other events.

use super::access::locate;
use super::path::Run;
use crate::logic::{Expr, Location, OBJECT_BITS, Part, Plane, Role, Unknown, any};
use crate::model::library;
use crate::model::objects::{Gap, object, start};
use crate::model::promise::*;
use crate::model::state::{Content, Register};
use crate::model::system::{Event, RemarkKind};
use crate::model::value::{ALLOCATED, FOLLOWED, Lane, Memory, Word};
use crate::prim::Type;
use std::collections::BTreeSet;

pub enum Callee {
    /// A symbol of this side.
    Symbol(usize),
    Pointer(Lane),
    /// Assembly, which its manner tells from other assembly.
    Inline,
}

pub struct Call {
    pub callee: Callee,
    /// Its signature, as far as that matters to the callee.
    pub manner: String,
    pub words: Vec<Word>,
    pub results: Vec<Type>,
    /// All that this side says of the call. Its `params` are by word.
    pub promises: Promises,
    /// Whether it is promised not to use the caller's locals.
    pub is_tail: bool,
    /// Whether it calls the function that is being compared.
    pub is_recursive: bool,
}

/// What a call gave, and when it threw instead.
pub struct Outcome {
    pub words: Vec<Lane>,
    pub throws: Expr,
}

impl Run<'_, '_> {
    /// Where the call does not return, the path is no longer running.
    pub fn call(&mut self, call: &Call) -> Result<Outcome, Gap> {
        let lanes: Vec<Lane> = call.words.iter().map(|own| own.lane).collect();
        let throws = Expr::truth(false);
        if call.is_recursive
            && let Some(words) = self.try_as_last(&lanes)
        {
            return Ok(Outcome { words, throws });
        }
        let (callee, name) = match call.callee {
            Callee::Symbol(index) => {
                let symbol = &self.scene.catalogues[self.role as usize].symbols[index];
                (
                    self.scene.objects.global(self.role, index)?.bits,
                    symbol.name.as_str(),
                )
            }
            Callee::Pointer(pointer) => (self.defined(pointer, "calls"), ""),
            Callee::Inline => (Expr::word(0), ""),
        };
        if library::returns_twice(name) {
            return Err(Gap(format!("`{name}`")));
        }
        self.note_callee(call, callee, name);
        let facts: Promises = self.scene.facts_of(name);
        let is_defined = self
            .scene
            .catalogues
            .iter()
            .any(|own| own.named(name).is_some_and(|own| own.has_known_body()));
        if self.role == Role::Target && !self.is_trusted() {
            let known = match call.callee {
                Callee::Symbol(index) if is_defined => self.proved_of(index),
                _ => facts.clone(),
            };
            self.remark(
                RemarkKind::Suspect,
                Expr::truth(call.promises.goes_beyond(&known)),
                "promises more of a callee",
            );
        }
        if facts.is_pure() && !is_defined {
            let words = self.pure_call(call, callee, name, &facts);
            return Ok(Outcome { words, throws });
        }
        // With one argument too many, one side may be stuck before the call and the other after it.
        if self.scene.is_about_thunks() && self.scene.options.question.counts_stuck && !is_defined {
            return Err(Gap("a call out".into()));
        }
        Ok(self.outside_call(call, callee, &facts))
    }

    /// Remarks on a callee that does not do just anything, and so spoils a witness.
    fn note_callee(&mut self, call: &Call, callee: Expr, name: &str) {
        if !self.scene.is_witness() {
            return;
        }
        let objects = &self.scene.objects;
        let has_body = |number: &u16| {
            Role::BOTH.iter().any(|&role| {
                objects
                    .symbol(role, *number)
                    .is_some_and(|own| own.has_known_body())
            })
        };
        let is_known = |number: u16| callee.equals(start(object(number)));
        let is_defined = match call.callee {
            Callee::Symbol(_) => Expr::truth(
                objects
                    .globals()
                    .filter(has_body)
                    .any(|own| is_known(own).is_ones()),
            ),
            Callee::Pointer(_) => any(objects.globals().map(is_known)),
            Callee::Inline => Expr::truth(true),
        };
        self.remark(
            RemarkKind::Inexact,
            is_defined,
            "makes a call that was not followed",
        );
        let is_computed = library::computes(name, &self.scene.facts_of(name));
        self.remark(
            RemarkKind::Inexact,
            Expr::truth(is_computed),
            "calls a library function that is not modelled",
        );
    }

    fn pure_call(&mut self, call: &Call, callee: Expr, name: &str, facts: &Promises) -> Vec<Lane> {
        let mut operands: Vec<Expr> = vec![callee];
        for (index, word) in call.words.iter().enumerate() {
            operands.extend([word.lane.bits, word.lane.poison, word.lane.undef]);
            if facts.usage(index) & NOT_RETURNED == 0 {
                self.show_address(word.lane);
            }
            if facts.usage(index) & NOT_RETURNED == 0 && call.results.contains(&Type::Ptr) {
                self.let_out(word.lane.bits);
                self.capture(Expr::truth(true), word.lane.origin);
            }
            if word.ty == Type::Ptr && facts.usage(index) & NO_READ == 0 {
                self.share(word.lane.bits);
                operands.push(locate(word.lane).object);
                let is_forbidden = self.forbidden(word.lane).bit(0);
                self.remark(
                    RemarkKind::Suspect,
                    is_forbidden,
                    "reads memory that it promises not to",
                );
                self.note_initialised(word.lane, Expr::apply(Unknown::Any(0), &[], 64), false);
            }
        }
        if let ("strlen", [word], [Type::WORD]) = (name, &call.words[..], &call.results[..]) {
            return vec![self.string_length(word.lane)];
        }
        if !facts.has(NO_READ_AT_ALL) {
            operands.extend(&self.state.memory.0[..Plane::Object as usize]);
            // Any event may change what no module can reach.
            operands.push(if facts.has(NO_INACCESSIBLE) {
                self.state.epoch
            } else {
                self.state.clock
            });
        }
        operands.push(self.scene.number_of(&call.manner));
        let [source, own] = [&self.scene.promises[0], self.promises()];
        let by_caller = own.conduct & !source.conduct & NO_READ_AT_ALL & !NO_ARGUMENT_READ;
        let is_unaliased = (0..own.params.len())
            .any(|index| own.usage(index) & !source.usage(index) & NO_ALIAS != 0);
        let conduct =
            call.promises.conduct | by_caller | if is_unaliased { NO_OTHER_READ } else { 0 };
        let is_new = conduct & !facts.conduct & (NO_READ_AT_ALL | NO_RETURN | FRESH) != 0
            && !self.is_trusted();
        let is_open = any(call
            .words
            .iter()
            .map(|own| own.lane.poison | own.lane.undef.is_nonzero()));
        self.remark(
            RemarkKind::Inexact,
            is_open,
            "gives poison to a function with no effect",
        );
        let locals = call
            .words
            .iter()
            .enumerate()
            .filter(|own| facts.usage(own.0) & NO_READ == 0 && call.is_tail);
        let reads_local = locals
            .into_iter()
            .any(|own| self.local_of(own.1.lane.object).is_some());
        self.remark(
            RemarkKind::Suspect,
            Expr::truth(reads_local),
            "gives a local to a `tail` call",
        );
        self.remark(
            RemarkKind::Suspect,
            Expr::truth(is_new && self.role == Role::Target),
            "promises more of a callee",
        );
        if !facts.is_speculatable {
            self.undefined(
                Expr::apply(Unknown::PureFails, &operands, 1),
                "makes a call that may be undefined",
            );
        }
        let result = |(&ty, index): (&Type, u32)| {
            self.incoming(Lane::unknown(ty, &operands, |part| {
                Unknown::Pure(index, part)
            }))
        };
        call.results.iter().zip(0..).map(result).collect()
    }

    fn string_length(&mut self, pointer: Lane) -> Lane {
        self.defined(pointer, "takes the length of");
        let at = locate(pointer);
        let (memory, from) = match self.constant_at(at.object) {
            Some(image) => (
                image,
                crate::model::objects::alone(at.address - start(at.object)),
            ),
            None => (self.state.memory, at),
        };
        let length = library::length(memory.0[Plane::Data as usize], from);
        let is_inside = self.scene.objects.holds(at, length.plus(1)) & !length.sign();
        let is_live = self.is_live(at.object);
        self.undefined(
            !is_inside | !is_live,
            "takes the length of a string with no end",
        );
        Lane::of(length)
    }

    fn incoming(&self, lane: Lane) -> Lane {
        if self.scene.has_poison {
            lane
        } else {
            lane.without_poison()
        }
    }

    /// One bit for each thing that this side promises of a callee.
    fn promised_of(&self, call: &Call) -> Expr {
        // A kept definition's own promises are checked with it.
        let own = match call.callee {
            Callee::Symbol(index) if self.role == Role::Target => self.proved_of(index),
            _ => Promises::default(),
        };
        let inherited = self.promises().conduct & !(NO_RETURN | FRESH);
        let conduct = (call.promises.conduct | inherited)
            & !own.conduct
            & !(NO_ARGUMENT_READ | NO_ARGUMENT_WRITE);
        let recurses = matches!(call.callee, Callee::Symbol(index) if self.scene.catalogues[self.role as usize].is_recursive[index]);
        let conduct = conduct
            | if recurses && self.promises().progress > Progress::Free {
                PROGRESSES
            } else {
                0
            };
        let mut parts = vec![Expr::number(32, conduct.into()), self.unaliased()];
        for (index, word) in call
            .words
            .iter()
            .enumerate()
            .filter(|own| own.1.ty == Type::Ptr)
        {
            let usage = |promises: &Promises| Expr::number(8, promises.usage(index).into());
            parts.push((usage(&call.promises) | self.forbidden(word.lane)) & !usage(&own));
        }
        let all = Expr::concat(parts);
        if self.is_trusted() {
            Expr::zero(all.width())
        } else {
            all
        }
    }

    fn proved_of(&self, index: usize) -> Promises {
        let catalogue = self.scene.catalogues[self.role as usize];
        let symbol = &catalogue.symbols[index];
        let Some(function) = symbol.function().filter(|_| symbol.has_known_body()) else {
            return Promises::default();
        };
        let mut promises = function.promises.clone();
        // A proof by induction on calls cannot show that they end.
        if catalogue.is_recursive[index] {
            promises.conduct &= !(WILL_RETURN | NO_RECURSE);
        }
        promises
    }

    /// Each shared local's object, and when a call can reach it.
    fn reachable_locals(&mut self, call: &Call, facts: &Promises) -> Vec<(Expr, Expr)> {
        let mut passed = BTreeSet::new();
        for (index, word) in call.words.iter().enumerate() {
            passed.extend(self.share(word.lane.bits).iter().copied());
            if !facts.usage(index) & (NO_CAPTURE | NOT_RETURNED) != 0 {
                self.let_out(word.lane.bits);
                self.note_captured(Expr::truth(true), word.lane.origin);
            }
        }
        let mut locals: Vec<(Expr, Expr)> = Vec::new();
        for (id, local) in self.state.locals.clone() {
            if let Content::Shared(has_escaped) = local.content {
                let own = object(self.knowledge.number(self.scene, self.role, id));
                let when = match self.scene.is_witness() {
                    _ if call.is_tail => Expr::truth(false),
                    true => any(call.words.iter().map(|word| word.lane.object.equals(own))),
                    false => has_escaped | Expr::truth(passed.contains(&id)),
                };
                locals.push((own, when & local.is_live));
            }
        }
        locals.sort_unstable_by_key(|own| own.0.to_u64());
        locals
    }

    fn outside_call(&mut self, call: &Call, callee: Expr, facts: &Promises) -> Outcome {
        let locals = self.reachable_locals(call, facts);
        for (index, word) in call
            .words
            .iter()
            .enumerate()
            .filter(|own| !own.1.lane.origin.is_zero())
        {
            let promise = call.promises.param(index);
            for span in &promise.initialises {
                let bits = word.lane.bits + Expr::signed(64, span.start);
                self.note_initialised(
                    Lane { bits, ..word.lane },
                    Expr::signed(64, span.end - span.start),
                    true,
                );
            }
            if call.promises.usage(index) & NO_READ == 0 {
                self.note_initialised(word.lane, Expr::apply(Unknown::Any(0), &[], 64), false);
            }
        }
        let time = self.state.clock;
        let mut results = self.results_at(time, &call.results);
        if facts.has(FRESH)
            && let [result] = &mut results[..]
        {
            self.make_fresh(&mut result.lane, call, facts);
        }
        let returned = (0..call.words.len()).find(|&own| facts.param(own).is_returned);
        let mut words: Vec<Lane> = results.iter().map(|own| own.lane).collect();
        if let (Some(index), [result]) = (returned, &mut words[..]) {
            *result = call.words[index].lane;
        }
        let is_open = call.promises.params.iter().any(|own| own.is_returned) && returned.is_none();
        self.remark(
            RemarkKind::Inexact,
            Expr::truth(is_open),
            "calls what returns its argument",
        );
        let passed = call
            .words
            .iter()
            .fold(self.captured(), |all, own| all | own.lane.origin);
        let promised = self.promised_of(call);
        let sees_memory = match self.scene.is_witness() {
            true => !facts.has(NO_OTHER_READ),
            false => !facts.has(NO_READ_AT_ALL | NO_WRITE_AT_ALL | WILL_RETURN | NO_UNWIND),
        };
        self.emit(Event {
            callee,
            results,
            memory: sees_memory.then_some(self.state.memory),
            locals: locals.clone(),
            promised,
            ..self.event(&call.manner, call.words.clone())
        });
        self.state.memory = self.memory_after(call, facts, &locals);
        let shielded = self.unaliased() & !passed;
        if let Some(event) = self
            .segment
            .events
            .last_mut()
            .filter(|_| !shielded.is_zero())
        {
            event.shielded = Some((shielded, self.state.memory));
        }
        if !facts.has(NO_FREE) && !facts.has(NO_WRITE_AT_ALL) {
            self.state.epoch = self.state.clock;
        }
        let throws = self.come_back(call, facts, time);
        Outcome { words, throws }
    }

    /// Stops the path unless the call at `time` returns. Gives when it throws.
    fn come_back(&mut self, call: &Call, facts: &Promises, time: Expr) -> Expr {
        let returns = match facts.has(NO_RETURN) {
            true => Expr::truth(false),
            false => {
                Expr::truth(facts.has(WILL_RETURN | NO_UNWIND))
                    | Expr::apply(Unknown::Returns, &[time], 1)
            }
        };
        let throws = !returns
            & Expr::truth(!facts.has(NO_UNWIND))
            & Expr::apply(Unknown::Unwinds, &[time], 1);
        let conduct = call.promises.conduct | self.promises().conduct & !NO_RETURN;
        if self.role == Role::Source {
            self.undefined(
                Expr::truth(conduct & WILL_RETURN != 0) & !returns & !throws,
                "calls what does not return",
            );
            self.undefined(
                Expr::truth(call.promises.has(NO_UNWIND)) & throws,
                "calls what unwinds",
            );
            self.undefined(
                Expr::truth(call.promises.has(NO_RETURN)) & returns,
                "calls what returns",
            );
            let limits_use = |index: usize| {
                call.promises.usage(index) & !facts.usage(index) & NO_WRITE != 0
                    && !call.manner.contains("byval")
            };
            let limits_writes = conduct & !facts.conduct & NO_WRITE_AT_ALL != 0
                || facts.has(NO_WRITE_AT_ALL)
                || (0..call.words.len()).any(limits_use);
            self.remark(
                RemarkKind::Inexact,
                Expr::truth(limits_writes),
                "limits what a callee may write",
            );
        }
        let throws = self.state.is_running & throws;
        self.state.is_running = self.state.is_running & returns;
        throws
    }

    fn results_at(&self, time: Expr, types: &[Type]) -> Vec<Word> {
        let result = |(&ty, index): (&Type, u32)| Word {
            lane: self.incoming(Lane::unknown(ty, &[time], |part| {
                Unknown::Result(index, part)
            })),
            ty,
        };
        types.iter().zip(0..).map(result).collect()
    }

    /// A result that is null, or the start of an object that is new.
    fn make_fresh(&mut self, result: &mut Lane, call: &Call, facts: &Promises) {
        let time = self.state.clock;
        let low = Expr::apply(Unknown::Result(0, Part::Object), &[time], OBJECT_BITS - 2);
        result.object = Expr::concat([low, Expr::number(2, 1)]);
        if self.promises_fresh() {
            result.origin = Expr::number(FOLLOWED, 1 << ALLOCATED);
        }
        let mut truths = vec![Expr::apply(Unknown::Birth, &[result.object], 64).equals(time)];
        let factors: Option<Vec<&Word>> = facts
            .allocated_size
            .iter()
            .map(|&index| call.words.get(index))
            .collect();
        if let Some(factors) = factors.filter(|own| !own.is_empty()) {
            let size = factors.iter().fold(Expr::word(1), |size, own| {
                size * own.lane.cut(own.ty).bits.resize(64)
            });
            let at = Location {
                object: result.object,
                address: result.bits,
            };
            let is_whole =
                self.scene.objects.holds(at, size) & self.scene.objects.is_writable(at.object);
            truths.push(result.bits.is_nonzero().implies(is_whole));
        }
        self.remark(RemarkKind::Excluded, !crate::logic::all(truths), "");
    }

    fn memory_after(&mut self, call: &Call, facts: &Promises, locals: &[(Expr, Expr)]) -> Memory {
        let before = self.state.memory;
        let outside = Memory::outside(self.state.clock, self.scene.has_poison);
        let mut after = outside;
        if facts.has(NO_OTHER_WRITE | NO_ERRNO_WRITE) {
            after = before;
            for (index, word) in call.words.iter().enumerate() {
                if word.ty == Type::Ptr && facts.usage(index) & NO_WRITE == 0 {
                    after = after.graft(locate(word.lane).object, outside);
                }
            }
            return after;
        }
        for &(local, is_reached) in locals {
            after = Memory::pick(is_reached, after, after.graft(local, before));
        }
        if self.scene.is_witness() {
            for kept in self.out_of_reach(call, facts) {
                after = after.graft(kept, before);
            }
        }
        after
    }

    /// The objects that a callee may be unable to change.
    fn out_of_reach(&self, call: &Call, facts: &Promises) -> Vec<Expr> {
        let mut objects: Vec<Expr> = self.closed_data().into_iter().map(object).collect();
        for (index, input) in self.scene.inputs.iter().enumerate() {
            if self.scene.promises[Role::Source as usize].usage(index) & (NO_ALIAS | NO_WRITE) != 0
            {
                objects.push(input.object);
            }
        }
        let words = call.words.iter().enumerate();
        objects.extend(
            words
                .filter(|own| facts.usage(own.0) & NO_WRITE != 0)
                .map(|own| own.1.lane.object),
        );
        objects.retain(|own| !own.is_zero());
        objects
    }

    fn event(&self, manner: &str, words: Vec<Word>) -> Event {
        Event {
            guard: self.is_here(),
            clock: self.state.clock,
            manner: manner.into(),
            callee: Expr::word(0),
            words,
            results: Vec::new(),
            memory: None,
            locals: Vec::new(),
            promised: Expr::truth(false),
            shielded: None,
            site: self.site.clone(),
        }
    }

    fn emit(&mut self, event: Event) {
        self.note_effect();
        self.segment.events.push(event);
        self.state.clock = self.state.clock.plus(1);
    }

    /// Gives the words that it reads, which the world outside chooses.
    pub fn volatile_load(&mut self, pointer: Lane, types: &[Type], align: u64) -> Vec<Lane> {
        self.share(pointer.bits);
        let address = self.defined(pointer, "accesses memory at");
        self.undefined(
            !self.scene.objects.is_aligned(address, align),
            "makes a misaligned access",
        );
        self.check_usage(pointer, Expr::apply(Unknown::Any(0), &[], 64), false, false);
        let results = self.results_at(self.state.clock, types);
        let lanes: Vec<Lane> = results.iter().map(|own| own.lane).collect();
        let manner = format!(
            "makes a volatile load of {} bits from",
            types.iter().map(|own| own.bits()).sum::<u32>()
        );
        let event = self.event(
            &manner,
            vec![Word {
                lane: pointer,
                ty: Type::Ptr,
            }],
        );
        self.emit(Event {
            results,
            promised: self.promised_of_volatile(),
            ..event
        });
        lanes
    }

    /// A volatile access counts as one to memory that no module can reach.
    fn promised_of_volatile(&self) -> Expr {
        Expr::number(
            32,
            (self.promises().conduct & (NO_INACCESSIBLE | NO_SYNC)).into(),
        )
    }

    /// The event of such a store. It is an ordinary store too.
    pub fn volatile_store(&mut self, pointer: Lane, mut words: Vec<Word>) {
        self.share(pointer.bits);
        let manner = format!(
            "makes a volatile store of {} bits to",
            words.iter().map(|own| own.ty.bits()).sum::<u32>()
        );
        words.insert(
            0,
            Word {
                lane: pointer,
                ty: Type::Ptr,
            },
        );
        self.emit(Event {
            promised: self.promised_of_volatile(),
            ..self.event(&manner, words)
        });
    }

    /// A term has no next step, if `condition` holds.
    pub fn stuck(&mut self, condition: Expr, reason: &str) {
        if self.scene.options.question.counts_stuck {
            return self.halt(condition, "is stuck", Vec::new(), None);
        }
        self.undefined(condition, reason);
        if condition.is_ones() {
            self.state.is_running = Expr::truth(false);
        }
    }

    /// Ends the run with an event, if `condition` holds.
    pub fn halt(
        &mut self,
        condition: Expr,
        manner: &str,
        words: Vec<Word>,
        memory: Option<Memory>,
    ) {
        let guard = self.is_here() & condition;
        if !guard.is_zero() {
            self.note_effect();
            self.segment.events.push(Event {
                guard,
                memory,
                ..self.event(manner, words)
            });
            self.state.is_running = self.state.is_running & !condition;
        }
    }

    /// Where the last call `throws`, goes on at the place that `land` gives.
    pub fn catch(
        &mut self,
        throws: Expr,
        land: impl FnOnce(&mut Self) -> Result<Option<usize>, Gap>,
    ) {
        let is_running = std::mem::replace(&mut self.state.is_running, Expr::truth(true));
        self.scene.has_handlers = true;
        self.branch(throws, |run| {
            let exception = Lane::unknown(Type::Ptr, &[run.state.clock], |part| {
                Unknown::Result(u32::MAX, part)
            });
            run.set(
                Register::Thrown,
                [exception.without_poison(), Lane::of(Expr::truth(true))],
            );
            land(run)
        });
        self.guard = self.guard & !throws;
        self.state.is_running = is_running;
    }

    /// Hands an exception on to another pad.
    pub fn rethrow(&mut self, exception: Lane) {
        let is_idle = self.is_idle(exception);
        self.set(Register::Thrown, [exception, Lane::of(is_idle)]);
    }

    /// Whether this is the exception that the last call threw, and nothing has happened since.
    fn is_idle(&self, exception: Lane) -> Expr {
        match self.get(Register::Thrown) {
            Some(thrown) => thrown[1].bits & thrown[0].bits.equals(exception.bits),
            None => Expr::truth(false),
        }
    }

    /// Unwinds out of the function. With nothing done since the throw, that is no event.
    pub fn unwind_out(&mut self, exception: Lane) {
        self.undefined(
            Expr::truth(self.promises().has(NO_UNWIND)),
            "unwinds, though it is `nounwind`",
        );
        let is_idle = self.is_idle(exception);
        let word = Word {
            lane: exception,
            ty: Type::Ptr,
        };
        self.halt(
            !is_idle,
            "resumes unwinding",
            vec![word],
            Some(self.state.memory),
        );
        self.state.is_running = Expr::truth(false);
    }
}
