//! The promises that attributes and metadata make of one value.
//!
//! A promise that is not listed here makes the run doubtful, so a new row of the table can never
//! make a witness of an undefined run.

use crate::ir::{
    Attribute, Attributes, Instruction, Metadata, Position, Prototype, Setting, Treatment, Value,
};
use crate::names::NameList;
use crate::prim::Op;
use crate::prim::check::Check;
use crate::read::function::body::Body;
use crate::read::refusal::Read;
use crate::read::words::{Builder, Words, ZERO, bits, leaves};
use crate::ssa::Arg;
use smallvec::smallvec;

/// The attributes that are checked, here or by a frame, and the metadata.
const CHECKED: NameList = NameList(
    "align captures dereferenceable dereferenceable_or_null initializes memory \
    noalias nofpclass nofree nonnull norecurse noundef range readnone readonly returned \
    willreturn writable writeonly",
);
const CHECKED_METADATA: NameList = NameList(
    "alias.scope align callees dereferenceable dereferenceable_or_null \
    noalias nonnull noundef range tbaa tbaa.struct",
);

/// Those that a run keeps if it ends, on one thread and with no exception.
const IDLE: NameList = NameList(
    "dead_on_unwind immarg mustprogress nocallback nodivergencesource nosync vscale_range",
);

const OF_POINTERS: NameList = NameList("nonnull align dereferenceable dereferenceable_or_null");

/// Without one of these, a broken promise only gives poison.
const MUST_BE_DEFINED: [&str; 3] = ["noundef", "dereferenceable", "dereferenceable_or_null"];

/// A function or a call, as a maker of promises.
#[derive(Clone, Copy)]
pub struct Holder<'m> {
    pub prototype: &'m Prototype,
    /// Whether the promises are about a function that the module only declares.
    pub is_outside: bool,
}

/// What is promised of a pointer, by an attribute or by metadata.
struct Promise<'a> {
    name: &'a str,
    number: u64,
    is_writable: bool,
}

/// Whether `x` is from `low` up to but not including `high`. The range may wrap.
fn is_within(build: &mut Builder, x: &[Arg], low: &[Arg], high: &[Arg], bits: u32) -> Arg {
    let above = build.binary(Op::Sub, bits, x, low);
    let size = build.binary(Op::Sub, bits, high, low);
    build.compare(Op::Ult, bits, &above, &size)
}

impl<'m> Body<'_, 'm> {
    pub(super) fn own_holder(&self) -> Holder<'m> {
        Holder {
            prototype: self.prototype,
            is_outside: false,
        }
    }

    /// Makes the run doubtful if an attribute there promises what nothing checks. What describes an
    /// allocator is true of the C library's, and the interpreter calls no other outside function.
    pub(super) fn check_known(&mut self, holder: Holder<'m>, position: Position) {
        let mut attributes = holder.prototype.at(position).iter();
        if !holder.is_outside && attributes.any(|own| self.is_unchecked(own)) {
            self.doubt();
        }
    }

    fn is_unchecked(&self, attribute: &Attribute) -> bool {
        let is_listed = CHECKED.has(&attribute.name) || IDLE.has(&attribute.name);
        !is_listed && self.source.treatments.of_attribute(attribute) == Treatment::Promise
    }

    /// Requires what the function promises of a parameter or of its result.
    pub fn check_own_promises(&mut self, position: Position, value: &Value) -> Read<()> {
        if !self.is_watched() {
            return Ok(());
        }
        self.check_promises(self.own_holder(), position, value)
    }

    /// Requires what the attributes of a parameter or a result promise of `value`.
    pub(super) fn check_promises(
        &mut self,
        holder: Holder<'m>,
        position: Position,
        value: &Value,
    ) -> Read<()> {
        self.check_known(holder, position);
        let all = holder.prototype.at(position);
        let is_unused = value.local().is_some_and(|own| self.survey.uses[own] == 0);
        let must_be_defined = MUST_BE_DEFINED.iter().any(|name| all.has(name));
        if (value.is_undefined() || is_unused) && !must_be_defined {
            return Ok(());
        }
        for attribute in all.iter() {
            for test in self.attribute_tests(attribute, all, value)? {
                self.build.require(test);
            }
        }
        Ok(())
    }

    /// What must hold for one of `all` to be true. A pointer's promises are required at once.
    fn attribute_tests(
        &mut self,
        attribute: &Attribute,
        all: &Attributes,
        value: &Value,
    ) -> Read<Words> {
        let ty = &value.ty();
        let number = attribute.number().unwrap_or(0);
        let mut tests = Words::new();
        match (&*attribute.name, &attribute.setting) {
            ("noundef", _) => {
                for word in self.words(value)? {
                    tests.push(self.build.word(Op::Eq, word, word));
                }
            }
            ("range", Setting::Range(bounds)) => {
                let low = self.constant(&bounds[0])?;
                let high = self.constant(&bounds[1])?;
                tests = self.each_lane([value], |build, x| {
                    is_within(build, x[0], &low, &high, bits(ty))
                })?;
            }
            ("nofpclass", _) if leaves(ty)?.iter().all(|ty| ty.is_float()) => {
                let real = leaves(ty)?[0];
                for word in self.words(value)? {
                    tests.push(self.build.classify(word, real, !number as i64));
                }
            }
            ("range" | "nofpclass", _) => tests = smallvec![ZERO],
            (name, _) => {
                let is_writable = all.has("writable");
                self.check_pointer(
                    &Promise {
                        name,
                        number,
                        is_writable,
                    },
                    value,
                )?;
            }
        }
        Ok(tests)
    }

    fn check_pointer(&mut self, promise: &Promise<'_>, value: &Value) -> Read<()> {
        if !OF_POINTERS.has(promise.name) {
            return Ok(());
        }
        for pointer in self.words(value)? {
            match promise.name {
                "nonnull" => self.build.require(pointer),
                "align" => self.check_alignment(pointer, promise.number),
                name => {
                    let mut size = Arg::Int(promise.number as i64);
                    if name == "dereferenceable_or_null" {
                        size = self.build.select(pointer, size, ZERO);
                    }
                    self.ask(
                        Check::Covers,
                        &[pointer, size, Arg::Int(promise.is_writable.into())],
                    );
                }
            }
        }
        Ok(())
    }

    pub(super) fn check_metadata(
        &mut self,
        instruction: &Instruction,
        result: Option<&Value>,
    ) -> Read<()> {
        for attachment in &instruction.notes.metadata {
            let name = attachment.kind;
            let operands = self.source.node(attachment.node);
            let is_promise = self.source.treatments.of_metadata(attachment) == Treatment::Promise;
            match (name, result, instruction.operation.call()) {
                _ if is_promise && !CHECKED_METADATA.has(name) => self.doubt(),
                ("callees", _, Some(call)) => self.check_callees(&call.callee, operands)?,
                ("range", Some(result), _) => self.check_ranges(result, operands)?,
                (_, Some(result), _) => {
                    let number = operands.first().and_then(Metadata::int).unwrap_or(0) as u64;
                    self.check_pointer(
                        &Promise {
                            name,
                            number,
                            is_writable: false,
                        },
                        result,
                    )?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn check_ranges(&mut self, result: &Value, operands: &[Metadata]) -> Read<()> {
        let mut bounds: Vec<Words> = Vec::new();
        for bound in operands.iter().filter_map(Metadata::constant) {
            bounds.push(self.constant(bound)?);
        }
        let width = bits(&result.ty());
        self.lanewise([result], |Body { build, .. }, x| {
            let mut is_inside = ZERO;
            for range in bounds.chunks_exact(2) {
                let is_here = is_within(build, x[0], &range[0], &range[1], width);
                is_inside = build.word(Op::Or, is_inside, is_here);
            }
            build.require(is_inside);
            Ok(Words::new())
        })?;
        Ok(())
    }

    fn check_callees(&mut self, callee: &Value, listed: &[Metadata]) -> Read<()> {
        let called = self.word(callee)?;
        let mut is_listed = ZERO;
        for function in listed.iter().filter_map(Metadata::constant) {
            if function.symbol().is_some() {
                let address = self.constant(function)?[0];
                let is_this = self.build.word(Op::Eq, called, address);
                is_listed = self.build.word(Op::Or, is_listed, is_this);
            }
        }
        self.build.require(is_listed);
        Ok(())
    }
}
