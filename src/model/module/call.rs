//! Calls and returns.

use super::attributes::{promise_in, promise_of, promises_of};
use super::exported::STUCK;
use super::places::Place;
use super::step::{Step, register};
use super::types::{from_words, signature_of, to_words};
use crate::ir::{self, Block, Constant, Instruction, Position, Prototype};
use crate::logic::{Expr, Role};
use crate::model::catalogue::{Shape, convention_of};
use crate::model::library::RESUME;
use crate::model::objects::Gap;
use crate::model::promise::*;
use crate::model::run::{Call, Callee, Tags};
use crate::model::system::RemarkKind;
use crate::model::value::{Lane, Value};
use smallvec::smallvec;

/// What a function's promise about itself says of each call that it makes.
const INHERITED: Conduct = WILL_RETURN | NO_FREE | NO_SYNC | NO_OTHER_READ | NO_OTHER_WRITE;

fn promise_at(prototypes: &[&Prototype], position: Position) -> Promise {
    let mut promise = Promise::default();
    for prototype in prototypes {
        promise.add(&promise_of(prototype.at(position)));
    }
    promise
}

impl<'s> Step<'s, '_, '_> {
    /// The values of the arguments, held to what these prototypes say of them.
    fn arguments(&mut self, call: &ir::Call, prototypes: &[&Prototype]) -> Result<Vec<Value>, Gap> {
        let mut values: Vec<Value> = Vec::new();
        for (index, argument) in call.arguments.iter().enumerate() {
            let value = self.value(argument)?;
            values.push(self.promised(
                value,
                &argument.ty(),
                &promise_at(prototypes, Position::Param(index)),
                false,
            )?);
        }
        Ok(values)
    }

    /// Holds the result of the call at this place to what is said of it there, and binds it.
    fn receive(&mut self, value: Value, prototypes: &[&Prototype]) -> Result<(), Gap> {
        let Some(instruction) = self.front.instruction(self.place) else {
            return Ok(());
        };
        let mut promise = promise_at(prototypes, Position::Result);
        promise.add(&promise_in(self.front.input, &instruction.notes));
        let value = self.promised(value, &prototypes[0].ty.result, &promise, false)?;
        if let Some(local) = instruction.local() {
            self.run.set(register(self.place.frame, local), value);
        }
        Ok(())
    }

    /// Goes into a call that is followed.
    pub fn descend(&mut self, call: &ir::Call, frame: usize) -> Result<(), Gap> {
        let own = &self.front.frames[frame].function.prototype;
        let values = self.arguments(call, &[&call.prototype])?;
        let types: Vec<ir::Type> = call.arguments.iter().map(ir::Value::ty).collect();
        let called = signature_of(self.layout(), &[&call.prototype, own], &types);
        let defined = signature_of(self.layout(), &[own], &own.ty.params);
        if !called
            .zip(defined)
            .is_some_and(|(called, defined)| called.fits(&defined))
        {
            return Err(Gap(
                "a call at another type or convention than its callee's".into(),
            ));
        }
        self.doubt_callee(call, frame, &types, &values);
        self.place = Place::start(frame, Block::ENTRY);
        self.enter(values)?;
        self.run.jump(self.front.number(self.place));
        Ok(())
    }

    /// A function that is followed into is not held to what it promises of its pointers. So in the
    /// target it may promise nothing of them. Its call can still be matched with one of the source's.
    fn doubt_callee(
        &mut self,
        call: &ir::Call,
        frame: usize,
        types: &[ir::Type],
        values: &[Value],
    ) {
        let own = &self.front.frames[frame].function.prototype;
        let promises = promises_of(self.front.input, &[&call.prototype, own], types);
        let mut pointers: Vec<usize> = Vec::new();
        let mut word = 0;
        for (index, ty) in types.iter().enumerate() {
            if ty.is_pointer() && !call.prototype.param(index).has("byval") {
                pointers.push(word);
            }
            word += super::types::word_count(self.layout(), ty);
        }
        let limits_memory =
            !pointers.is_empty() && promises.conduct & (NO_OTHER_READ | NO_OTHER_WRITE) != 0;
        let is_new = limits_memory
            || promises.has(FRESH)
            || promises.goes_beyond(&Promises::default())
            || pointers.iter().any(|&own| promises.usage(own) != 0);
        if is_new && self.run.role == Role::Target && !self.run.is_trusted() {
            self.unchecked("one of a function that is followed into");
        }
        let is_local = |(index, value): (usize, &Value)| {
            !call.prototype.param(index).has("byval")
                && value
                    .iter()
                    .any(|own| self.run.local_of(own.object).is_some())
        };
        if call.is_tail() && values.iter().enumerate().any(is_local) {
            self.unchecked("`tail`, on a call that is given a local");
        }
    }

    /// Binds the parameters of this frame.
    pub fn enter(&mut self, values: Vec<Value>) -> Result<(), Gap> {
        let frame = &self.front.frames[self.place.frame];
        let prototype = &frame.function.prototype;
        self.admit(frame.global, prototype)?;
        let mut word = 0;
        for (index, (param, value)) in frame.body.params.iter().zip(values).enumerate() {
            let attributes = prototype.param(index);
            // The first function may have taken over promises from the other side.
            let promise = match frame.caller {
                None => self.run.promises().param(word),
                Some(_) => promise_of(attributes),
            };
            word += super::types::word_count(self.layout(), &param.ty);
            let is_unfollowed = frame.caller.is_some()
                && promise.usage & NO_ALIAS != 0
                && self.run.role == Role::Source;
            self.run.remark(
                RemarkKind::Inexact,
                Expr::truth(is_unfollowed),
                "has a `noalias` parameter",
            );
            let mut value = self.promised(value, &param.ty, &promise, false)?;
            if let Some(size) = attributes.ty("byval").and_then(|ty| self.layout().size(ty)) {
                let align = attributes.number("align").unwrap_or(size.align);
                let copy = self.run.allocate(
                    self.place.frame as u32,
                    param.local.as_u32(),
                    size.bytes,
                    align,
                )?;
                let from = Lane {
                    origin: copy.origin,
                    ..value[0]
                };
                self.run
                    .copy_argument(copy, from, Expr::word(size.bytes), &Tags::default());
                value = smallvec![copy];
            }
            self.run.set(register(self.place.frame, param.local), value);
        }
        Ok(())
    }

    /// Refuses a function whose attributes change the meaning of its instructions.
    fn admit(&mut self, global: &ir::Global, prototype: &Prototype) -> Result<(), Gap> {
        let attributes = &prototype.function;
        let flushes = ["denormal-fp-math", "denormal-fp-math-f32"]
            .iter()
            .filter_map(|name| attributes.text(name))
            .any(|mode| mode.split(',').any(|own| own != "ieee"));
        if flushes || attributes.has("null_pointer_is_valid") || attributes.has("strictfp") {
            return Err(Gap(
                "a function with `denormal-fp-math`, `strictfp` or `null_pointer_is_valid`".into(),
            ));
        }
        if self
            .front
            .input
            .prepared
            .get(&global.name)
            .is_some_and(|own| own.has_answers)
        {
            self.unchecked("an answer to `llvm.is.constant` or `llvm.objectsize`");
            self.run.remark(
                RemarkKind::Inexact,
                Expr::truth(true),
                "asks what the compiler knows",
            );
        }
        Ok(())
    }

    pub fn give_back(&mut self, result: Option<&ir::Value>) -> Result<(), Gap> {
        let frame = &self.front.frames[self.place.frame];
        let prototype = &frame.function.prototype;
        let value = result.map_or(Ok(Value::new()), |own| self.value(own))?;
        let value = self.promised(
            value,
            &prototype.ty.result,
            &promise_of(&prototype.result),
            false,
        )?;
        let Some(caller) = frame.caller else {
            let words = to_words(&value, self.run.scene.shape.results.clone());
            self.run
                .finish(words.into_iter().map(|own| own.lane).collect());
            return Ok(());
        };
        self.place = caller;
        self.leave_frames();
        let call = self
            .front
            .instruction(caller)
            .and_then(|own| own.operation.call());
        let site = call.map_or(prototype, |own| &own.prototype);
        let never_returns = [site, prototype]
            .iter()
            .any(|own| own.function.has("noreturn"));
        self.run.undefined(
            Expr::truth(never_returns),
            "returns, though it is `noreturn`",
        );
        self.receive(value, &[site])?;
        self.run.jump(self.front.number(caller.next()));
        Ok(())
    }

    /// Forgets the frames that were called from this one.
    pub fn leave_frames(&mut self) {
        let callers = self.front.callers(self.place.frame);
        let open = callers.chain([self.place]).map(|own| own.frame as u32);
        self.run.keep_frames(&open.collect::<Vec<u32>>());
    }

    /// A call that is not followed.
    pub fn call(&mut self, instruction: &Instruction, call: &'s ir::Call) -> Result<(), Gap> {
        let number = self.front.callee(call);
        let function = number.and_then(|own| self.front.input.module.globals[own].function());
        let has_body = number.is_some_and(|own| self.front.catalogue.symbols[own].has_known_body());
        if call.callee_name() == STUCK {
            self.run.stuck(Expr::truth(true), "is stuck");
            return Ok(());
        }
        if call.callee_name() == "llvm.experimental.noalias.scope.decl" {
            self.declare_scopes(call);
            return Ok(());
        }
        if let (RESUME, [exception], false) = (call.callee_name(), &call.arguments[..], has_body) {
            let exception = self.lane(exception)?;
            self.resume(exception, Some(self.place))?;
            self.run.state.is_running = Expr::truth(false);
            return Ok(());
        }
        let declared = function
            .map(|own| &own.prototype)
            .filter(|own| own.ty == call.prototype.ty);
        if has_body && declared.is_none_or(|own| own.convention != call.prototype.convention) {
            return Err(Gap(
                "a call at another type or convention than its callee's".into(),
            ));
        }
        let all: Vec<&Prototype> = [&call.prototype].into_iter().chain(declared).collect();
        // What the target's definition says of values is checked with that definition.
        let is_proved = has_body && self.run.role == Role::Target;
        let checked = if is_proved { &all[..1] } else { &all[..] };
        let values = self.arguments(call, checked)?;
        let intrinsic = function.and_then(|own| own.intrinsic.as_ref());
        let known = intrinsic.map_or(Ok(None), |own| {
            self.intrinsic(own, instruction, call, &values)
        })?;
        let mut value = match known {
            Some(value) => value,
            None => {
                if ["noalias", "alias.scope"]
                    .iter()
                    .any(|kind| instruction.notes.get(kind).is_some())
                {
                    self.run.note_scopes();
                }
                let value = self.call_out(call, number, &all, &values)?;
                self.with_fast_math(value, instruction, &values.concat())
            }
        };
        if is_proved {
            value = self.promised(
                value,
                &call.prototype.ty.result,
                &promise_at(&all[1..], Position::Result),
                true,
            )?;
        }
        self.receive(value, checked)
    }

    fn with_fast_math(&mut self, value: Value, call: &Instruction, arguments: &[Lane]) -> Value {
        let Some(format) = super::types::format_of(call.ty()) else {
            return value;
        };
        let loosened = |lane: Lane| {
            self.run.fast(
                "call",
                call.flags,
                lane,
                &[&[lane], arguments].concat(),
                format,
            )
        };
        value.into_iter().map(loosened).collect()
    }

    fn call_out(
        &mut self,
        call: &ir::Call,
        number: Option<usize>,
        prototypes: &[&Prototype],
        values: &[Value],
    ) -> Result<Value, Gap> {
        let types: Vec<ir::Type> = call.arguments.iter().map(ir::Value::ty).collect();
        let signature = signature_of(self.layout(), prototypes, &types)
            .ok_or_else(|| Gap("a call with this signature".into()))?;
        let mut manner = convention_of(&signature);
        let callee = match (number, &call.callee) {
            (Some(number), _) => Callee::Symbol(number),
            (None, ir::Value::Constant(Constant::Assembly(code))) => {
                manner += &format!(" {code:?}");
                Callee::Inline
            }
            (None, pointer) => Callee::Pointer(self.lane(pointer)?),
        };
        if number.is_some_and(|own| self.front.catalogue.symbols[own].has_known_body()) {
            manner = Shape::of(&signature).to_string();
        }
        if !call.bundles.is_empty()
            || prototypes
                .iter()
                .any(|own| own.function.has("returns_twice"))
        {
            return Err(Gap("a call that has bundles, or returns twice,".into()));
        }
        let mut promises = promises_of(self.front.input, prototypes, &types);
        let around = self.front.frames[self.place.frame].conduct;
        let handler = self.front.handler(self.place);
        promises.conduct |= around & (INHERITED | if handler.is_none() { NO_UNWIND } else { 0 });
        let outcome = self.run.call(&Call {
            callee,
            manner,
            words: to_words(&values.concat(), signature.words()),
            results: signature.result_words(),
            promises,
            catcher: self.front.catcher(self.place),
            is_tail: call.is_tail() && self.place.frame == 0,
            is_recursive: number == Some(self.front.entry),
        })?;
        if let Some((invoke, pad)) = handler {
            self.throw(outcome.throws, invoke, pad);
        }
        from_words(
            self.layout(),
            &call.prototype.ty.result,
            &mut outcome.words.into_iter(),
        )
    }
}
