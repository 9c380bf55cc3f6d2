//! A witness in words: what goes in, what the calls give back, and where the runs part.

use super::parting::{Parting, byte_at, string_at};
use crate::error::{clip, count};
use crate::logic::{
    Bits, Datum, ExprMap, OBJECT_BITS, Oracle, Origin, Plane, Role, Spot, Unknown, evaluate,
};
use crate::model::Lane;
use crate::model::objects::FIRST_ALLOCATED;
use crate::prim::Type;
use crate::refine::pair::Pair;
use crate::refine::sampler::{Sampler, start_of};
use crate::refine::trace::{End, Happening, Seen, Trace};
use indexmap::IndexMap;
use std::collections::BTreeMap;

/// How many values of one object are shown, how many objects, and how many calls.
const MOST_VALUES: usize = 24;
const MOST_OBJECTS: usize = 12;
const MOST_CALLS: usize = 12;
/// The size up to which the end of an object is shown.
const LARGEST_SHOWN: u64 = 4096;

struct Writer<'w, 'p> {
    pair: &'w Pair<'w>,
    world: &'w mut Sampler<'p>,
    /// The objects that have no symbol, each with the address from which it is counted.
    bases: IndexMap<u16, u64>,
}

pub fn describe(
    pair: &Pair<'_>,
    traces: &[Trace; 2],
    parting: &Parting,
    world: &mut Sampler<'_>,
) -> String {
    let mut writer = Writer {
        pair,
        world,
        bases: IndexMap::new(),
    };
    let arguments = writer.arguments();
    let [source, target] = Role::BOTH.map(|role| {
        format!(
            "{} {}",
            pair.name(role),
            writer.conduct(role, &traces[role as usize], parting)
        )
    });
    let calls = match parting {
        Parting::Event(number) | Parting::Memory(Some(number), _) => *number,
        _ => traces[0].events.len(),
    };
    let when = match parting {
        Parting::Event(_) | Parting::Memory(Some(_), _) if calls > 0 => {
            format!("after {}, ", count(calls, "call"))
        }
        _ => String::new(),
    };
    let mut lines = vec![format!("{arguments}, {when}{source}, but {target}")];
    lines.extend(
        writer
            .memory(0, traces)
            .into_iter()
            .map(|own| format!("at the start, {own}")),
    );
    for (number, event) in traces[0]
        .events
        .iter()
        .enumerate()
        .take(calls.min(MOST_CALLS))
    {
        let mut text = format!("{}. {}", number + 1, writer.event(Role::Source, event));
        if !event.results.is_empty() {
            text += &format!(
                ", which gives {}",
                writer.words(Role::Source, &event.results)
            );
        }
        lines.push(text);
        lines.extend(
            writer
                .memory(number as u64 + 1, traces)
                .into_iter()
                .map(|own| format!("   after it, {own}")),
        );
    }
    if calls > MOST_CALLS {
        lines.push(format!("and {} more", count(calls - MOST_CALLS, "call")));
    }
    if matches!(traces[1].end, End::Undefined(..)) {
        lines.extend(writer.sizes());
    }
    lines.join("\n  ")
}

impl Writer<'_, '_> {
    fn seen(&mut self, lane: Lane, ty: Type) -> Seen {
        let values = evaluate(
            &[lane.bits, lane.poison, lane.object],
            &ExprMap::default(),
            self.world,
        );
        Seen {
            ty,
            bits: values[0].bits().clone(),
            is_poison: values[1].holds(),
            undef: Bits::zero(64),
            object: values[2].word() as u16,
        }
    }

    fn arguments(&mut self) -> String {
        let scene = &self.pair.scene;
        let mut texts: Vec<String> = Vec::new();
        for (&lane, &ty) in scene.inputs.iter().zip(&scene.shape.params) {
            let seen = self.seen(lane, ty);
            texts.push(self.word(Role::Source, &seen));
        }
        let mut text = match texts.len() {
            0 => "with no arguments".into(),
            1 => format!("on the argument {}", texts[0]),
            _ => format!("on the arguments {}", texts.join(" ")),
        };
        for (index, name) in scene.free.iter().enumerate() {
            let seen = self.seen(scene.free_word(index), Type::WORD);
            text += &format!(", with {name} = {}", self.word(Role::Source, &seen));
        }
        text
    }

    /// Where each small object that has been named ends.
    fn sizes(&mut self) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for (object, address) in self.bases.clone() {
            let origin = Origin::new(Unknown::Size, &[Bits::new(OBJECT_BITS, object.into())], 64);
            let size = self.world.value(&origin, &[]).low() as u64;
            let left = (start_of(object).wrapping_add(size)).wrapping_sub(address);
            if object >= FIRST_ALLOCATED && left <= LARGEST_SHOWN {
                let place = self.place(Role::Source, Spot { object, address });
                lines.push(format!(
                    "{place} lies {} before the end of its object",
                    count(left as usize, "byte")
                ));
            }
        }
        lines
    }

    fn place(&mut self, role: Role, at: Spot) -> String {
        let objects = &self.pair.scene.objects;
        let (name, base) = match objects
            .symbol(role, at.object)
            .or(objects.either_symbol(at.object))
        {
            Some(symbol) => (
                format!("@{}", clip(symbol.name.trim_start_matches('\0'), 60)),
                start_of(at.object),
            ),
            None => {
                let is_local = at.object < FIRST_ALLOCATED;
                let entry = self.bases.entry(at.object);
                let number = entry.index() + 1;
                let base = *entry.or_insert(if is_local {
                    start_of(at.object)
                } else {
                    at.address
                });
                (
                    format!("{}{number}", if is_local { "local" } else { "p" }),
                    base,
                )
            }
        };
        match at.address.wrapping_sub(base) as i64 {
            0 => name,
            distance => format!("{name}{distance:+}"),
        }
    }

    fn word(&mut self, role: Role, word: &Seen) -> String {
        let number = word.bits.low() as u64;
        let object = (number >> 32) as u16;
        match word.ty {
            _ if word.is_poison && self.pair.scene.is_about_thunks() => "<thunk>".into(),
            _ if word.is_poison => "poison".into(),
            _ if !word.undef.is_zero() => "undef".into(),
            Type::F32 => format!("{:?}", f32::from_bits(number as u32)),
            Type::F64 => format!("{:?}", f64::from_bits(number)),
            Type::Ptr if number == 0 => "null".into(),
            Type::Ptr
                if let Some(text) =
                    string_at(self.pair, role, object, number).filter(|own| !own.is_empty()) =>
            {
                format!("\"{}\"", clip(&text.escape_ascii().to_string(), 60))
            }
            Type::Ptr if object != 0 && number >> 48 == 0 => self.place(
                role,
                Spot {
                    object,
                    address: number,
                },
            ),
            Type::Ptr => format!("{number:#x}"),
            Type::Int(_) => word.bits.to_string(),
        }
    }

    fn words(&mut self, role: Role, words: &[Seen]) -> String {
        let texts: Vec<String> = words.iter().map(|own| self.word(role, own)).collect();
        texts.join(", ")
    }

    fn event(&mut self, role: Role, event: &Happening) -> String {
        let words = self.words(role, &event.words);
        if event.callee == 0 {
            return format!("{} {words}", event.manner).trim_end().into();
        }
        let callee = self.place(
            role,
            Spot {
                object: (event.callee >> 32) as u16,
                address: event.callee,
            },
        );
        format!("calls {}({words})", callee.trim_start_matches('@'))
    }

    /// What one side does where the runs part.
    fn conduct(&mut self, role: Role, trace: &Trace, parting: &Parting) -> String {
        let holding = |writer: &mut Self, memory: &[Datum; 4], spot: Spot| {
            let value = match byte_at(memory, spot, writer.world) {
                [_, 1, _] => "poison".into(),
                [_, _, unset] if unset != 0 => "undef".into(),
                [byte, ..] => format!("{byte:#04x}"),
            };
            format!("the byte at {} as {value}", writer.place(role, spot))
        };
        match (parting, &trace.end) {
            (Parting::Aliasing, _) if role == Role::Target => {
                "breaks its promise that two accesses do not alias".into()
            }
            (Parting::Event(number), _) if let Some(event) = trace.events.get(*number) => {
                format!("{} at {}", self.event(role, event), event.site)
            }
            (&Parting::Memory(Some(number), spot), _)
                if let Some(memory) = &trace.events[number].memory =>
            {
                format!(
                    "{} with {}",
                    self.event(role, &trace.events[number]),
                    holding(self, memory, spot)
                )
            }
            (&Parting::Memory(None, spot), End::Returned(_, memory)) => {
                format!("leaves {}", holding(self, memory, spot))
            }
            (_, End::Returned(words, _)) if words.is_empty() => "returns".into(),
            (_, End::Returned(words, _)) if self.pair.scene.is_about_thunks() => {
                match words[1].bits.is_zero() {
                    true => format!("gives {}", self.words(role, &words[..1])),
                    false => "gives <thunk>".into(),
                }
            }
            (_, End::Returned(words, _)) => format!("gives {}", self.words(role, words)),
            (_, End::Undefined(reason, site))
                if self.pair.subject.units[role as usize].term().is_some() =>
            {
                format!("is stuck: it {reason} at {site}")
            }
            (_, End::Undefined(reason, site)) => format!("is undefined: it {reason} at {site}"),
            (_, End::Recurs(site, _)) => format!("never leaves the loop at {site}"),
            _ => "stops in a call that does not return".into(),
        }
    }

    /// What the runs read of memory as the world outside has left it after so many events.
    fn memory(&mut self, time: u64, traces: &[Trace; 2]) -> Vec<String> {
        let array = |plane: Plane| {
            Origin::new(
                Unknown::Memory(plane),
                &[Bits::new(64, time.into())],
                plane.cell_bits(),
            )
        };
        let mut reads: BTreeMap<Spot, u64> = BTreeMap::new();
        for touch in traces
            .iter()
            .flat_map(|own| &own.touches)
            .filter(|own| !own.writes)
        {
            let unit = if touch.size > 16 {
                1
            } else {
                touch.size.clamp(1, 8)
            };
            for spot in (0..touch.size.min(MOST_VALUES as u64 * 2))
                .step_by(unit as usize)
                .map(|own| touch.at.plus(own))
            {
                if self.world.was_read(&array(Plane::Data), spot) {
                    reads.entry(spot).or_insert(unit);
                }
            }
        }
        for spot in self
            .world
            .spots_read(&array(Plane::Data))
            .into_iter()
            .filter(|_| self.world.has_read_strings)
        {
            if reads.range(..=spot).next_back().is_none_or(|(at, &size)| {
                at.object != spot.object || spot.address - at.address >= size
            }) {
                reads.insert(spot, 1);
            }
        }
        let all: Vec<(Spot, u64)> = reads.into_iter().collect();
        let mut lines: Vec<String> = Vec::new();
        for run in all
            .chunk_by(|(one, size), (next, other)| one.plus(*size) == *next && size == other)
            .take(MOST_OBJECTS)
        {
            let place = self.place(Role::Source, run[0].0);
            let values: Vec<String> = run
                .iter()
                .take(MOST_VALUES)
                .map(|&(spot, size)| self.content(&array, spot, size))
                .collect();
            let more = if run.len() > MOST_VALUES {
                format!(" and {} more", run.len() - MOST_VALUES)
            } else {
                String::new()
            };
            lines.push(format!(
                "{place} holds i{} {}{more}",
                8 * run[0].1,
                values.join(" ")
            ));
        }
        lines
    }

    fn content(&mut self, array: &dyn Fn(Plane) -> Origin, at: Spot, size: u64) -> String {
        let mut cell =
            |plane: Plane, distance: u64| self.world.cell(&array(plane), at.plus(distance), 2);
        let bits = (0..size).fold(Bits::zero(0), |low, distance| {
            Bits::new(8, cell(Plane::Data, distance).into()).above(&low)
        });
        let is_poison = (0..size).any(|distance| cell(Plane::Poison, distance) == 1);
        let is_pointer = size == 8
            && bits.low() >> 48 == 0
            && bits.low() >> 32 != 0
            && bits.low() >> 28 & 0xf == 1;
        let ty = if is_pointer { Type::Ptr } else { Type::WORD };
        self.word(
            Role::Source,
            &Seen {
                ty,
                bits,
                is_poison,
                undef: Bits::zero(64),
                object: 0,
            },
        )
    }
}
