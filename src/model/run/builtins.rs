//! Calls of the C library that an optimiser knows, and may put in each other's place.

use super::aliasing::locate;
use super::calls::{Call, Callee};
use super::path::Run;
use crate::logic::{Expr, Location, Plane, Role, any};
use crate::model::library::{self, Need};
use crate::model::objects::{alone, start};
use crate::model::promise::*;
use crate::model::value::{Lane, Memory, Word};
use crate::prim::Type;

/// How many bytes of a comparison are spelt out.
const MOST_COMPARED: u64 = 32;

/// What a comparison of a few bytes comes to, if none of those that it reads is poison or unset.
pub struct Order {
    pub is_clean: Expr,
    pub is_inside: Expr,
    pub is_less: Expr,
    pub is_greater: Expr,
}

/// What holds of each function that prints.
const PRINTING: Conduct = NO_UNWIND | NO_FREE;

impl Order {
    /// C fixes only the sign, so the size is that of `unknown` where it can be.
    pub fn result(&self, unknown: Lane) -> Lane {
        let number = |own: i64| Expr::signed(unknown.width(), own);
        let negative = unknown.bits.sign().pick(unknown.bits, number(-1));
        let positive = number(0)
            .less_signed(unknown.bits)
            .pick(unknown.bits, number(1));
        let bits = self
            .is_less
            .pick(negative, self.is_greater.pick(positive, number(0)));
        Lane::pick(self.is_clean, Lane::of(bits), unknown)
    }
}

impl Run<'_, '_> {
    /// Whether it is the library's own function. LLVM gives each of those `nofree` in the source.
    pub fn is_builtin(&self, call: &Call, name: &str) -> bool {
        let mut sides = self.scene.catalogues.iter();
        let is_defined = sides.any(|own| own.named(name).is_some_and(|own| own.is_defined()));
        let is_known = match self.scene.catalogues[Role::Source as usize].named(name) {
            Some(_) => self.scene.facts_of(name).has(NO_FREE),
            None => self.scene.may_add_builtins(),
        };
        is_known && !is_defined && !call.promises.is_nobuiltin
    }

    /// The call is undefined unless its pointers have the bytes that C asks for.
    pub fn require_bytes(&mut self, call: &Call, name: &str) {
        let number = |index: usize| Some(call.words.get(index)?.lane.bits);
        for (need, word) in library::needs(name).iter().zip(&call.words) {
            let size = match *need {
                Need::One => Some(Expr::word(1)),
                Need::Count(index) => number(index),
                Need::OneUnlessZero(index) => {
                    number(index).map(|own| own.is_nonzero().zero_extend(64))
                }
            };
            let Some(size) = size.filter(|_| word.ty == Type::Ptr) else {
                continue;
            };
            let at = locate(word.lane);
            let is_bad = any([
                word.lane.poison,
                word.lane.undef.is_nonzero(),
                !self.scene.objects.holds(at, size),
                !self.is_live(at.object),
            ]);
            self.undefined(
                size.is_nonzero() & is_bad,
                "gives a bad pointer to the C library",
            );
        }
    }

    /// The memory that holds what a pointer points to, and the place in it.
    pub fn memory_at(&mut self, pointer: Lane) -> (Memory, Location) {
        let at = locate(pointer);
        match self.constant_at(at.object) {
            Some(image) => (image, alone(at.address - start(at.object))),
            None => (self.state.memory, at),
        }
    }

    fn constant_text(&mut self, word: &Word) -> Option<Vec<u8>> {
        let image = self
            .constant_at(word.lane.object)
            .filter(|_| word.lane.poison.is_zero())?;
        let (_, at) = self.memory_at(word.lane);
        let text = library::text(image.0[Plane::Data as usize], at)?;
        let size = self.scene.objects.extent(word.lane.object)?.size;
        let [_, poison, undef, _] = image.0.map(|own| own.load(at, text.len() as u32 + 1));
        let is_inside = at.address.to_u64()?.checked_add(text.len() as u64)? < size;
        (is_inside && poison.is_zero() && undef.is_zero()).then_some(text)
    }

    /// It is `None` for another function, and unless a constant limits the bytes that are read.
    pub fn short_comparison(&mut self, call: &Call, name: &str) -> Option<Order> {
        let ([left, right], count) = match (name, &call.words[..]) {
            ("strcmp", [left, right]) => ([left, right], None),
            ("strncmp" | "memcmp", [left, right, count]) => {
                ([left, right], Some(count.lane.bits.to_u64()?))
            }
            _ => return None,
        };
        let is_text = name != "memcmp";
        let texts = [left, right].map(|own| self.constant_text(own).filter(|_| is_text));
        let lengths = texts.iter().flatten().map(|own| own.len() as u64 + 1);
        let count = lengths
            .chain(count)
            .min()
            .filter(|&own| own <= MOST_COMPARED)?;
        let places = [left, right].map(|own| self.memory_at(own.lane));
        let mut order = Order {
            is_clean: Expr::truth(true),
            is_inside: Expr::truth(true),
            is_less: Expr::truth(false),
            is_greater: Expr::truth(false),
        };
        let mut is_open = Expr::truth(true);
        for distance in 0..count {
            let bytes = places.map(|(memory, at)| memory.read(at.plus(distance), 1, 0).lane(8));
            let is_read = is_open | Expr::truth(!is_text);
            for (word, byte) in [left, right].into_iter().zip(bytes) {
                let at = locate(word.lane).plus(distance);
                order.is_inside = order.is_inside
                    & is_read.implies(
                        self.scene.objects.holds(at, Expr::word(1))
                            & self.is_live(at.object)
                            & !word.lane.poison,
                    );
                order.is_clean =
                    order.is_clean & is_read.implies(!byte.poison & !byte.undef.is_nonzero());
            }
            let [one, other] = bytes.map(|own| own.bits);
            order.is_less = order.is_less | is_open & one.less(other);
            order.is_greater = order.is_greater | is_open & other.less(one);
            is_open = is_open & one.equals(other) & (one.is_nonzero() | Expr::truth(!is_text));
        }
        Some(order)
    }

    /// One form for all the calls that print the same, and what is known of it.
    pub fn as_printing(&mut self, call: &Call, name: &str) -> Option<(Call, Promises)> {
        let mut text = |index: usize| self.constant_text(call.words.get(index)?);
        let plain = |own: Option<Vec<u8>>| own.filter(|own| !own.contains(&b'%'));
        let number = |index: usize| call.words[index].lane.bits.to_u64();
        // What it prints, if that is a constant, and the argument that matters besides.
        let (printed, kept): (Option<Vec<u8>>, Option<usize>) = match (name, call.words.len()) {
            ("puts", 1) => match text(0) {
                Some(line) => (Some([&line[..], b"\n"].concat()), None),
                None => (None, Some(0)),
            },
            ("printf", 1) => (Some(plain(text(0))?), None),
            ("printf", 2) if text(0)? == b"%s\n" => match text(1) {
                Some(line) => (Some([&line[..], b"\n"].concat()), None),
                None => (None, Some(1)),
            },
            ("fprintf", 2) => (Some(plain(text(1))?), Some(0)),
            ("fputs", 2) => (Some(text(0)?), Some(1)),
            ("fwrite", 4) if number(2) == Some(1) => (
                Some(text(0).filter(|own| Some(own.len() as u64) == number(1))?),
                Some(3),
            ),
            _ => return None,
        };
        let usage =
            NO_CAPTURE | NO_ADDRESS | NOT_RETURNED | if printed.is_none() { NO_WRITE } else { 0 };
        let facts = Promises {
            conduct: PRINTING,
            params: kept
                .iter()
                .map(|_| Promise {
                    usage,
                    ..Promise::default()
                })
                .collect(),
            ..Promises::default()
        };
        let mut promises = call.promises.clone();
        promises.conduct |= PRINTING;
        promises.params = kept.iter().map(|&own| call.promises.param(own)).collect();
        for promise in &mut promises.params {
            promise.usage |= usage;
        }
        let printing = Call {
            callee: Callee::Inline,
            manner: format!("prints {printed:?}, given {} pointers", kept.iter().len()),
            words: kept.iter().map(|&own| call.words[own]).collect(),
            results: vec![Type::WORD],
            promises,
            ..*call
        };
        let are_pointers = printing.words.iter().all(|own| own.ty == Type::Ptr);
        if are_pointers && printed.is_none() && self.role == Role::Source {
            self.require_bytes(&printing, "puts");
        }
        are_pointers.then_some((printing, facts))
    }

    /// What the function of this name makes of the outcome of its printing.
    pub fn printing_result(&mut self, call: &Call, name: &str, outcome: Lane) -> Vec<Lane> {
        let result = |&ty: &Type| {
            Lane::of(self.scene.open(name.into(), &[outcome.bits], ty.bits())).widened()
        };
        call.results.iter().map(result).collect()
    }
}
