//! The promises that attributes and metadata make of one value.
//!
//! A promise that is not listed here makes the run doubtful, so a new row of the table can never
//! make a witness of an undefined run.

use super::Read;
use super::body::Body;
use super::builder::{Builder, ZERO};
use super::words::{Words, bits, leaves, wide_constant};
use crate::llvm::{Position, Value};
use crate::prim::Op;
use crate::prim::check::Check;
use crate::ssa::Arg;
use crate::subset::{self, Kind};
use smallvec::smallvec;

/// The attributes that are checked, here or by a frame, and the metadata.
const CHECKED: &str = "align captures dereferenceable dereferenceable_or_null initializes memory \
    noalias nofpclass nofree nonnull norecurse noundef range readnone readonly returned \
    willreturn writable writeonly";
const CHECKED_METADATA: &str = "alias.scope align callees dereferenceable dereferenceable_or_null \
    noalias nonnull noundef range tbaa tbaa.struct";

/// Those that a run keeps if it ends, on one thread and with no exception.
const IDLE: &str =
    "dead_on_unwind immarg mustprogress nocallback nodivergencesource nosync vscale_range";

fn is_unchecked(kind: Kind, name: &str, lists: &[&str]) -> bool {
    let is_listed = lists
        .iter()
        .flat_map(|list| list.split(' '))
        .any(|own| own == name);
    !is_listed && subset::row(kind, name).is_some_and(subset::Row::is_promise)
}

/// What stands in the brackets of an attribute. LLVM's C interface has no getter for some.
pub fn stated_text(holder: Value<'_>, position: Position, name: &str) -> Option<String> {
    holder.has(position, name).then_some(())?;
    let earlier = match position {
        Position::Param(index) => {
            let positions = (0..index).map(Position::Param).chain([Position::Result]);
            positions.filter(|&own| holder.has(own, name)).count()
        }
        _ => 0,
    };
    let text = holder.text();
    let rest = text.split(&format!(" {name}(")).nth(1 + earlier)?;
    let end = if rest.starts_with('(') { "))" } else { ")" };
    rest.split(end).next().map(String::from)
}

fn stated_range(holder: Value<'_>, position: Position, bits: u32) -> Option<[Words; 2]> {
    let text = stated_text(holder, position, "range")?;
    let (low, high) = text.split_once(',')?;
    Some([low, high].map(|bound| {
        wide_constant(bound, bits)
            .into_iter()
            .map(Arg::Int)
            .collect()
    }))
}

impl Builder {
    /// Whether `x` is from `low` up to but not including `high`. The range may wrap.
    fn is_within(&mut self, x: &[Arg], low: &[Arg], high: &[Arg], bits: u32) -> Arg {
        let above = self.binary(Op::Sub, bits, x, low);
        let size = self.binary(Op::Sub, bits, high, low);
        self.compare(Op::Ult, bits, &above, &size)
    }
}

impl<'m> Body<'_, 'm> {
    /// Makes the run doubtful if an attribute there promises what nothing checks. What describes an
    /// allocator is true of the C library's, and the interpreter calls no other outside function.
    pub fn check_known(&mut self, holder: Value<'m>, position: Position) {
        let callee = holder.callee().unwrap_or(holder);
        if callee.is_global() && callee.is_declaration() {
            return;
        }
        let mut stated = holder.attributes(position).into_iter();
        if stated.any(|own| is_unchecked(own.kind, &own.name, &[CHECKED, IDLE])) {
            self.ask(Check::Doubt, &[]);
        }
    }

    /// Requires what the attributes of a parameter or a result promise of `value`.
    pub fn check_promises(
        &mut self,
        holder: Value<'m>,
        position: Position,
        value: Value<'m>,
    ) -> Read<()> {
        if !self.is_watched() {
            return Ok(());
        }
        self.check_known(holder, position);
        let width = bits(value.ty());
        // Without one of these, a broken promise only gives poison.
        let must_be_defined = ["noundef", "dereferenceable", "dereferenceable_or_null"];
        let is_idle = value.is_undefined() || (!value.is_constant_value() && !value.has_uses());
        if is_idle
            && !must_be_defined
                .iter()
                .any(|name| holder.has(position, name))
        {
            return Ok(());
        }
        for stated in holder.attributes(position) {
            let tests: Words = match stated.name.as_ref() {
                "noundef" => self
                    .words(value)?
                    .into_iter()
                    .map(|word| self.build.word(Op::Eq, word, word))
                    .collect(),
                "range" if let Some([low, high]) = stated_range(holder, position, width) => self
                    .lanewise(&[value], |body, x| {
                        Ok(smallvec![body.build.is_within(x[0], &low, &high, width)])
                    })?,
                "nofpclass" if leaves(value.ty())?.iter().all(|ty| ty.is_float()) => {
                    let (ty, allowed) = (leaves(value.ty())?[0], !stated.number as i64);
                    self.words(value)?
                        .into_iter()
                        .map(|word| self.build.classify(word, ty, allowed))
                        .collect()
                }
                "range" | "nofpclass" => smallvec![ZERO],
                name => {
                    let writes = holder.has(position, "writable");
                    self.check_pointer(name, stated.number, value, writes)?;
                    Words::new()
                }
            };
            for test in tests {
                self.build.require(test);
            }
        }
        Ok(())
    }

    /// Requires what an attribute or metadata of this name and number promises of a pointer.
    fn check_pointer(
        &mut self,
        name: &str,
        number: u64,
        value: Value<'m>,
        writes: bool,
    ) -> Read<()> {
        let is_sized = matches!(name, "dereferenceable" | "dereferenceable_or_null");
        if !is_sized && !matches!(name, "nonnull" | "align") {
            return Ok(());
        }
        for pointer in self.words(value)? {
            match name {
                "nonnull" => self.build.require(pointer),
                "align" => self.check_alignment(pointer, number),
                _ => {
                    let mut size = Arg::Int(number as i64);
                    if name == "dereferenceable_or_null" {
                        size = self.build.select(pointer, size, ZERO);
                    }
                    self.ask(Check::Covers, &[pointer, size, Arg::Int(writes.into())]);
                }
            }
        }
        Ok(())
    }

    pub fn check_metadata(&mut self, instruction: Value<'m>) -> Read<()> {
        if !self.is_watched() {
            return Ok(());
        }
        for kind in instruction.metadata_kinds() {
            let Some(&name) = self.reader.metadata_names.get(&kind) else {
                continue;
            };
            let operands = instruction.metadata(name).unwrap_or_default();
            match name {
                _ if is_unchecked(Kind::Metadata, name, &[CHECKED_METADATA]) => {
                    self.ask(Check::Doubt, &[]);
                }
                "range" => self.check_ranges(instruction, operands)?,
                "callees" => self.check_callees(instruction, operands)?,
                _ => {
                    let number = operands.first().and_then(|own| own.int()).unwrap_or(0);
                    self.check_pointer(name, number as u64, instruction, false)?;
                }
            }
        }
        Ok(())
    }

    fn check_ranges(&mut self, instruction: Value<'m>, bounds: Vec<Value<'m>>) -> Read<()> {
        let bounds: Vec<Words> = bounds
            .into_iter()
            .map(|bound| self.words(bound))
            .collect::<Read<_>>()?;
        let width = bits(instruction.ty());
        self.lanewise(&[instruction], |Body { build, .. }, x| {
            let mut inside = ZERO;
            for range in bounds.chunks_exact(2) {
                let here = build.is_within(x[0], &range[0], &range[1], width);
                inside = build.word(Op::Or, inside, here);
            }
            build.require(inside);
            Ok(Words::new())
        })?;
        Ok(())
    }

    fn check_callees(&mut self, call: Value<'m>, callees: Vec<Value<'m>>) -> Read<()> {
        let Some(callee) = call.callee() else {
            return Ok(());
        };
        let called = self.word(callee)?;
        let mut is_listed = ZERO;
        for callee in callees.into_iter().filter(|own| own.is_global()) {
            let address = self.word(callee)?;
            let is_this = self.build.word(Op::Eq, called, address);
            is_listed = self.build.word(Op::Or, is_listed, is_this);
        }
        self.build.require(is_listed);
        Ok(())
    }
}
