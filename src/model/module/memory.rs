//! `alloca`, `load` and `store`.

use super::attributes::{kind_of_tag, promise_in, scopes_in};
use super::instruction::regroup;
use super::step::Step;
use super::types::{fields_of, format_of, from_words, lanes_of, signature_of, to_words, width_of};
use crate::ir::{self, Access, FunctionType, Node, Notes, Prototype};
use crate::logic::Expr;
use crate::model::objects::Gap;
use crate::model::promise::{NO_READ_AT_ALL, NO_WRITE_AT_ALL, Promise};
use crate::model::run::{Field, GENERATIONS, Tags};
use crate::model::system::RemarkKind;
use crate::model::value::{Bytes, Lane, Value, Word};
use crate::prim::Type;

/// Whether it is a vector that memory holds as one integer.
fn is_packed(ty: &ir::Type) -> bool {
    matches!(ty, ir::Type::Vector(..)) && !width_of(ty).is_multiple_of(8)
}

impl Step<'_, '_, '_> {
    /// A number for a scope as it was last declared, in this frame.
    fn scope(&self, (domain, scope): (Node, Node)) -> (u64, u64) {
        let own = self.scope_key(scope);
        let count = self
            .run
            .knowledge
            .declarations
            .get(&own)
            .copied()
            .unwrap_or(0);
        (self.scope_key(domain), own * GENERATIONS + count)
    }

    pub fn scope_key(&self, node: Node) -> u64 {
        (self.place.frame as u64) << 32 | u64::from(node.as_u32())
    }

    pub fn tags(&mut self, notes: &Notes, align: u64, writes: bool) -> Tags {
        let input = self.front.input;
        let ty = notes.get("tbaa").map(|tag| kind_of_tag(input, tag));
        if let Some(None) = ty {
            self.unchecked("this form of `!tbaa`");
        }
        let scopes = |kind: &str| {
            scopes_in(input, notes.get(kind))
                .into_iter()
                .map(|own| self.scope(own))
                .collect()
        };
        let forbidden = if writes {
            NO_WRITE_AT_ALL
        } else {
            NO_READ_AT_ALL
        };
        Tags {
            align,
            ty: ty.flatten(),
            scopes: scopes("alias.scope"),
            apart: scopes("noalias"),
            is_forbidden: self.front.frames[self.place.frame].conduct & forbidden == forbidden,
            is_relative: false,
        }
    }

    /// How many bytes an access touches, and the alignment that it needs.
    fn extent(&self, ty: &ir::Type, access: Access) -> Result<(u32, u64), Gap> {
        let size = self
            .layout()
            .size(ty)
            .ok_or_else(|| Gap("an access to a type with no size".into()))?;
        Ok((size.stored as u32, access.align.unwrap_or(size.align)))
    }

    pub fn alloca(
        &mut self,
        ty: &ir::Type,
        count: &ir::Value,
        align: Option<u64>,
    ) -> Result<Lane, Gap> {
        let varies = || Gap("an `alloca` whose size varies".into());
        let size = self.layout().size(ty).ok_or_else(varies)?;
        let count = self.lane(count)?.bits.to_u64().ok_or_else(varies)?;
        let bytes = size.bytes.checked_mul(count).ok_or_else(varies)?;
        let pointer = self.run.allocate(
            self.place.frame as u32,
            self.index(),
            bytes,
            align.unwrap_or(size.align),
        )?;
        if self.has_lifetime() {
            self.run.set_lifetime(pointer, false)?;
        }
        Ok(pointer)
    }

    /// Whether this `alloca` is dead until an `llvm.lifetime.start`.
    fn has_lifetime(&self) -> bool {
        let own = self
            .front
            .instruction(self.place)
            .and_then(ir::Instruction::local);
        let mut calls = self.front.frames[self.place.frame]
            .body
            .instructions()
            .filter_map(|own| own.operation.call());
        calls.any(|call| {
            call.arguments.last().and_then(ir::Value::local) == own
                && call.callee_name().starts_with("llvm.lifetime.start")
        })
    }

    /// Holds each lane of a value to a promise.
    pub fn promised(
        &mut self,
        value: Value,
        ty: &ir::Type,
        promise: &Promise,
        is_assumed: bool,
    ) -> Result<Value, Gap> {
        let types = lanes_of(self.layout(), ty)?;
        let lane = |(lane, own): (Lane, &(&ir::Type, u64))| {
            self.run
                .promised(lane, promise, format_of(own.0), is_assumed)
        };
        Ok(value.into_iter().zip(&types).map(lane).collect())
    }

    /// The types of the words of a value.
    fn word_types(&self, ty: &ir::Type) -> Result<Vec<Type>, Gap> {
        let prototype = Prototype::new(FunctionType::new(Vec::new(), ty.clone()));
        let signature = signature_of(self.layout(), &[&prototype], &[]);
        Ok(signature
            .ok_or_else(|| Gap("a value of this type".into()))?
            .result_words())
    }

    pub fn load(
        &mut self,
        address: &ir::Value,
        ty: &ir::Type,
        access: Access,
        notes: &Notes,
    ) -> Result<Value, Gap> {
        let pointer = self.lane(address)?;
        let value: Value = if access.is_volatile {
            let words =
                self.run
                    .volatile_load(pointer, &self.word_types(ty)?, self.extent(ty, access)?.1);
            from_words(self.layout(), ty, &mut words.into_iter())?
        } else {
            let (size, align) = self.extent(ty, access)?;
            let tags = self.tags(notes, align, false);
            if is_packed(ty) {
                let whole = Field {
                    offset: 0,
                    bits: width_of(ty) * ty.lanes() as u32,
                    is_pointer: false,
                };
                regroup(&self.run.load(pointer, size, &[whole], &tags), width_of(ty))
            } else {
                self.run
                    .load(pointer, size, &fields_of(self.layout(), ty)?, &tags)
                    .into()
            }
        };
        self.promised(value, ty, &promise_in(self.front.input, notes), false)
    }

    pub fn store(
        &mut self,
        stored: &ir::Value,
        address: &ir::Value,
        access: Access,
        notes: &Notes,
    ) -> Result<(), Gap> {
        let ty = stored.ty();
        let value = self.value(stored)?;
        let pointer = self.lane(address)?;
        if access.is_volatile {
            let words: Vec<Word> = to_words(&value, self.word_types(&ty)?);
            self.run.volatile_store(pointer, words);
        }
        let (size, align) = self.extent(&ty, access)?;
        let mut parts: Vec<Bytes> = Vec::new();
        if is_packed(&ty) {
            parts.push(Bytes::of(Lane::concat(&value)));
        } else {
            let mut end = 0;
            let padding = |from: u32, to: u32| {
                (from < to).then(|| Bytes::of(Lane::undefined((to - from) * 8)))
            };
            for (field, &lane) in fields_of(self.layout(), &ty)?.iter().zip(&value) {
                parts.extend(padding(end, field.offset));
                parts.push(Bytes::of(lane));
                end = field.offset + field.bits.div_ceil(8);
            }
            parts.extend(padding(end, size));
        }
        let tags = self.tags(notes, align, true);
        self.run.store(pointer, &parts, &tags);
        Ok(())
    }

    /// `llvm.memcpy`, `llvm.memmove` or `llvm.memset`.
    pub fn bulk(
        &mut self,
        name: &str,
        call: &ir::Call,
        x: &[Lane],
        notes: &Notes,
    ) -> Result<(), Gap> {
        if !x[3].bits.is_zero() {
            return Err(Gap("a volatile copy".into()));
        }
        let length = self.run.defined(x[2], "takes as a length").resize(64);
        let align = |index: usize| call.prototype.param(index).number("align").unwrap_or(1);
        let tags = [
            self.tags(notes, align(0), true),
            self.tags(notes, align(1), false),
        ];
        let has_gaps =
            notes.get("tbaa.struct").is_some() && self.run.role == crate::logic::Role::Source;
        self.run.remark(
            RemarkKind::Inexact,
            Expr::truth(has_gaps),
            "need not copy padding",
        );
        if call.prototype.function.has("memory")
            || (name == "memmove" && call.prototype.param(0).has("noalias"))
        {
            self.unchecked("an attribute of a copy");
        }
        let is_own = |own: &Lane| self.run.local_of(own.object).is_some();
        if call.is_tail() && self.place.frame == 0 && x[..2].iter().any(is_own) {
            self.unchecked("`tail`, on a call that is given a local");
        }
        if name.starts_with("memset") {
            self.run.fill(x[0], x[1], length, &tags[0]);
            return Ok(());
        }
        if name.starts_with("memcpy") {
            self.run.require_apart(x[0], x[1], length);
        }
        self.run.copy(x[0], x[1], length, &tags);
        Ok(())
    }
}
