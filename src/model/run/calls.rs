//! Calls that are not followed into.

use super::path::Run;
use crate::logic::{Expr, Role, Unknown, any};
use crate::model::library;
use crate::model::objects::{Gap, object, start};
use crate::model::promise::*;
use crate::model::system::{Event, RemarkKind};
use crate::model::value::{Lane, Word};
use crate::prim::Type;

pub enum Callee {
    /// A symbol of this side.
    Symbol(usize),
    Pointer(Lane),
    /// Assembly, or something else that its manner alone tells from others.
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
    pub catcher: Catcher,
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
            && let Some(words) = self.try_as_last(&lanes, &call.promises)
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
            Callee::Pointer(pointer) => {
                let address = self.defined(pointer, "calls");
                self.undefined(self.scene.objects.is_null(address), "calls null");
                (address, "")
            }
            Callee::Inline => (Expr::word(0), ""),
        };
        if library::returns_twice(name) {
            return Err(Gap(format!("`{name}`")));
        }
        self.note_callee(call, callee, name);
        let is_builtin = self.is_builtin(call, name);
        if is_builtin && self.role == Role::Source {
            self.require_bytes(call, name);
        }
        if is_builtin
            && name == "bcmp"
            && let Some(words) = self.as_memcmp(call)
        {
            return Ok(Outcome { words, throws });
        }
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
        if is_builtin
            && !self.scene.is_witness()
            && let Some((printing, facts)) = self.as_printing(call, name)
        {
            let mut outcome = self.outside_call(&printing, Expr::word(0), &facts);
            outcome.words = self.printing_result(call, name, outcome.words[0]);
            return Ok(outcome);
        }
        // With one argument too many, one side may be stuck before the call and the other after it.
        if self.scene.is_about_thunks() && self.scene.options.question.counts_stuck && !is_defined {
            return Err(Gap("a call out".into()));
        }
        let outcome = self.outside_call(call, callee, &facts);
        if let [fresh] = outcome.words[..]
            && facts.has(FRESH)
        {
            self.fill_fresh(fresh.object, if is_builtin { name } else { "" });
        }
        Ok(outcome)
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
}
