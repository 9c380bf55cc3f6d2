//! The first place at which two runs differ.

use crate::ir::Format;
use crate::logic::{Datum, Oracle, Role, Spot};
use crate::model::objects::{FIRST_ALLOCATED, FIRST_GLOBAL};
use crate::model::{Kind, NO_ALIAS, Progress, library};
use crate::prim::Type;
use crate::refine::pair::Pair;
use crate::refine::sampler::start_of;
use crate::refine::trace::{End, Happening, Seen, Trace};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// How many bytes at each end of an access are looked at.
const MOST_BYTES: u64 = 512;
/// How many are looked at in all, and how many in all the comparisons of two runs.
const MOST_SPOTS: usize = 1 << 16;
const MOST_LOOKS: usize = 1 << 17;

#[derive(Clone, Debug, PartialEq)]
pub enum Parting {
    /// In the event of this number, or in that only one side has it.
    Event(usize),
    /// In a byte of memory, at an event or else at the end.
    Memory(Option<usize>, Spot),
    /// In the results, or in how they end.
    End,
    /// The target breaks a promise that two accesses do not alias.
    Aliasing,
    /// In a way that an optimiser may bring about, or that the model cannot be sure of.
    Unsure,
}

/// One byte: its bits, whether it is poison, and which bits are unset.
pub type Byte = [u16; 3];

impl Parting {
    /// Whether no proof can hold.
    pub fn is_plain(&self) -> bool {
        matches!(self, Parting::Event(_) | Parting::Memory(..) | Parting::End)
    }
}

fn spots(at: Spot, size: u64) -> impl Iterator<Item = Spot> {
    let first = 0..size.min(MOST_BYTES);
    let last = size.saturating_sub(MOST_BYTES).max(first.end)..size;
    first.chain(last).map(move |distance| at.plus(distance))
}

/// Whether two accesses of a run meet, though their kinds promise that they never do.
pub fn has_clash(pair: &Pair<'_>, trace: &Trace) -> bool {
    let mut seen: FxHashMap<Spot, Vec<(u32, bool)>> = FxHashMap::default();
    for touch in &trace.touches {
        for (&kind, spot) in touch
            .kinds
            .iter()
            .flat_map(|kind| spots(touch.at, touch.size).map(move |spot| (kind, spot)))
        {
            let earlier = seen.entry(spot).or_default();
            if earlier
                .iter()
                .any(|&(other, writes)| (writes || touch.writes) && pair.never_meet(kind, other))
            {
                return true;
            }
            if !earlier.contains(&(kind, touch.writes)) {
                earlier.push((kind, touch.writes));
            }
        }
    }
    false
}

pub fn is_nan(word: &Seen) -> bool {
    let format = if word.ty == Type::F32 {
        Format::Single
    } else {
        Format::Double
    };
    word.ty.is_float()
        && word.bits.width() >= format.bits()
        && word.ty.real(word.bits.low() as i64).is_nan()
}

fn refines(source: &Seen, target: &Seen) -> bool {
    let set = source.undef.not();
    let is_same =
        source.bits.and(&set) == target.bits.and(&set) || (is_nan(source) && is_nan(target));
    source.is_poison || (!target.is_poison && is_same && target.undef.and(&set).is_zero())
}

pub fn byte_at(memory: &[Datum; 4], spot: Spot, oracle: &mut dyn Oracle) -> Byte {
    [0, 1, 2].map(|plane| memory[plane].array().cell(oracle, spot, 1))
}

/// What a call of `puts` or `printf` prints.
#[derive(PartialEq)]
enum Printed {
    Text(Vec<u8>),
    /// By a format for which no optimiser has another call.
    Formatted,
}

struct Comparison<'c> {
    pair: &'c Pair<'c>,
    oracle: &'c mut dyn Oracle,
    /// The bytes that either run writes.
    written: BTreeSet<Spot>,
    looks: usize,
}

pub fn parting(pair: &Pair<'_>, traces: &[Trace; 2], oracle: &mut dyn Oracle) -> Option<Parting> {
    let writes = traces
        .iter()
        .flat_map(|own| &own.touches)
        .filter(|own| own.writes);
    let written = writes
        .flat_map(|own| spots(own.at, own.size))
        .take(MOST_SPOTS)
        .collect();
    let mut comparison = Comparison {
        pair,
        oracle,
        written,
        looks: 0,
    };
    let [source, target] = traces;
    for (number, (own, other)) in source.events.iter().zip(&target.events).enumerate() {
        if let Some(found) = comparison.events(number, own, other) {
            return Some(found);
        }
    }
    let is_over = |trace: &Trace| {
        matches!(
            trace.end,
            End::Returned(..) | End::Stopped | End::Recurs(..)
        )
    };
    let shared = source.events.len().min(target.events.len());
    match (&source.end, &target.end) {
        (End::Recurs(_, Progress::Must | Progress::Ends), _) => None,
        (_, End::Undefined(..)) if is_over(source) => match source
            .events
            .iter()
            .any(|own| comparison.may_be_folded(own))
        {
            true => Some(Parting::Unsure),
            false => Some(Parting::End),
        },
        _ if (source.events.len() > shared && is_over(target))
            || (target.events.len() > shared && is_over(source)) =>
        {
            Some(comparison.unlike_calls(
                shared,
                [source.events.get(shared), target.events.get(shared)],
            ))
        }
        _ if !is_over(source) || !is_over(target) => None,
        (End::Returned(own, memory), End::Returned(other, theirs)) => {
            comparison.words(own, other, Parting::End).or_else(|| {
                comparison.memories(None, [memory, theirs], |object| object >= FIRST_ALLOCATED)
            })
        }
        (End::Stopped, End::Stopped) | (End::Recurs(..), End::Recurs(_, Progress::Free)) => None,
        _ => Some(Parting::End),
    }
}

impl Comparison<'_> {
    fn callee(&self, event: Option<&Happening>) -> &str {
        let symbol = event.and_then(|own| {
            self.pair
                .scene
                .objects
                .either_symbol((own.callee >> 32) as u16)
        });
        symbol.map_or("", |own| &own.name)
    }

    fn may_be_folded(&self, event: &Happening) -> bool {
        let name = self.callee(Some(event));
        library::may_be_folded(name, &self.pair.scene.facts_of(name))
    }

    /// The constant string that a word points to.
    fn text(&self, role: Role, word: &Seen) -> Option<Vec<u8>> {
        string_at(self.pair, role, word.object, word.bits.low() as u64)
    }

    fn printed(&self, role: Role, event: Option<&Happening>) -> Option<Printed> {
        let text = self.text(role, event?.words.first()?)?;
        match self.callee(event) {
            "puts" => Some(Printed::Text([&text[..], b"\n"].concat())),
            "printf" if !text.contains(&b'%') => Some(Printed::Text(text)),
            "printf" if !library::is_plain_format(&text) => Some(Printed::Formatted),
            _ => None,
        }
    }

    /// An optimiser may drop a call of the library, add one, or put one in the place of another.
    fn unlike_calls(&self, number: usize, events: [Option<&Happening>; 2]) -> Parting {
        let [source, target] = events.map(|own| self.callee(own));
        let is_kept = |role: Role, name: &str| {
            let mut words = events[role as usize].iter().flat_map(|own| &own.words);
            let may_print_nothing =
                words.any(|own| self.text(role, own).is_some_and(|own| own.is_empty()));
            library::is_never_dropped(name) && !may_print_nothing
        };
        let is_sure = match [source, target].map(library::is_library) {
            [false, false] => true,
            [true, false] => is_kept(Role::Source, source),
            [false, true] => is_kept(Role::Target, target),
            [true, true] => {
                let printed = Role::BOTH.map(|role| self.printed(role, events[role as usize]));
                let is_unlike = match &printed {
                    [Some(Printed::Text(own)), Some(Printed::Text(other))] => own != other,
                    _ => printed.contains(&Some(Printed::Formatted)),
                };
                is_kept(Role::Source, source) && is_unlike
            }
        };
        if is_sure {
            Parting::Event(number)
        } else {
            Parting::Unsure
        }
    }

    /// Whether an object on one side is surely the one of that number on the other.
    fn is_comparable(&self, object: u16) -> bool {
        let objects = &self.pair.scene.objects;
        match objects.either_symbol(object) {
            _ if (1..FIRST_ALLOCATED).contains(&object) => objects.is_surely_paired(object),
            _ if objects.has_twin(object) => false,
            // An optimiser may lay out a private variable in its own way.
            Some(symbol) if symbol.is_local && objects.conflict.is_some() => false,
            Some(symbol) if symbol.is_local => Role::BOTH
                .iter()
                .all(|&role| objects.symbol(role, object).is_some()),
            _ => true,
        }
    }

    fn words(&mut self, source: &[Seen], target: &[Seen], found: Parting) -> Option<Parting> {
        let mut unsure = None;
        for (own, other) in source
            .iter()
            .zip(target)
            .filter(|(own, other)| !refines(own, other))
        {
            let objects = [own, other].map(|word| (word.bits.low() >> 32) as u16);
            let is_address = [own, other]
                .map(|word| word.bits.low() >> 48 == 0 && word.bits.low() >> 28 & 0xf == 1);
            let is_odd = (0..2).any(|side| is_address[side] && !self.is_comparable(objects[side]));
            if !is_odd || objects[0] == objects[1] || self.are_unlike_strings(objects, [own, other])
            {
                return Some(found);
            }
            unsure = Some(Parting::Unsure);
        }
        unsure
    }

    /// Whether two pointers into constants are to strings that differ.
    fn are_unlike_strings(&self, objects: [u16; 2], words: [&Seen; 2]) -> bool {
        let texts = [0, 1].map(|side| {
            string_at(
                self.pair,
                Role::BOTH[side],
                objects[side],
                words[side].bits.low() as u64,
            )
        });
        matches!(texts, [Some(own), Some(other)] if own != other)
            || words.iter().any(|own| own.bits.is_zero())
    }

    fn memories(
        &mut self,
        event: Option<usize>,
        memories: [&[Datum; 4]; 2],
        is_seen: impl Fn(u16) -> bool,
    ) -> Option<Parting> {
        let mut unsure = None;
        self.looks += self.written.len();
        if self.looks > MOST_LOOKS && event.is_some() {
            return None;
        }
        for &spot in self.written.iter().filter(|own| is_seen(own.object)) {
            let [[own, is_poison, unset], [other, has_poison, theirs]] =
                memories.map(|memory| byte_at(memory, spot, self.oracle));
            if is_poison == 1 || (has_poison == 0 && (own ^ other | theirs) & !unset == 0) {
                continue;
            }
            let pointees = memories.map(|memory| memory[3].array().cell(self.oracle, spot, 2));
            if self.is_comparable(spot.object)
                && (pointees[0] == pointees[1]
                    || pointees.iter().all(|&own| self.is_comparable(own)))
            {
                return Some(Parting::Memory(event, spot));
            }
            unsure = Some(Parting::Unsure);
        }
        unsure
    }

    fn events(&mut self, number: usize, source: &Happening, target: &Happening) -> Option<Parting> {
        if source.callee != target.callee || source.manner != target.manner {
            return Some(self.unlike_calls(number, [Some(source), Some(target)]));
        }
        if let Some(found) = self.words(&source.words, &target.words, Parting::Event(number)) {
            return Some(found);
        }
        let [Some(own), Some(other)] = [&source.memory, &target.memory] else {
            return None;
        };
        if library::frees(self.callee(Some(source))) {
            return None;
        }
        // The callee surely sees only what it is given, and what any function can name.
        let is_given = |object: u16| source.words.iter().any(|word| word.object == object);
        let scene = &self.pair.scene;
        let is_library = library::is_library(self.callee(Some(source)));
        let is_private = |object: u16| {
            scene
                .objects
                .either_symbol(object)
                .is_some_and(|own| own.is_local)
        };
        let has_noalias =
            (0..scene.inputs.len()).any(|index| scene.promises[0].usage(index) & NO_ALIAS != 0);
        let is_public = |object: u16| {
            object >= FIRST_GLOBAL
                && !is_private(object)
                && (!has_noalias || scene.objects.either_symbol(object).is_some())
        };
        self.memories(Some(number), [own, other], |object| {
            is_given(object) || (!is_library && is_public(object))
        })
    }
}

/// The C string in a constant at an address, if there is one.
pub fn string_at(pair: &Pair<'_>, role: Role, object: u16, address: u64) -> Option<Vec<u8>> {
    let Kind::Data(data) = &pair.scene.objects.symbol(role, object)?.kind else {
        return None;
    };
    let image = data
        .image
        .as_ref()
        .filter(|own| data.is_constant && own.addresses.is_empty())?;
    let start = address
        .checked_sub(start_of(object))
        .filter(|&own| own < data.size)?;
    let rest = image.bytes.iter().skip_while(|own| own.0 < start);
    Some(
        rest.zip(start..)
            .take_while(|(own, offset)| own.0 == *offset)
            .map(|(own, _)| own.1)
            .collect(),
    )
}
