//! The promises in attributes and metadata.

use super::types::word_count;
use crate::ir::{self, Attributes, Constant, Input, Metadata, Node, Notes, Prototype, Setting};
use crate::logic::Bits;
use crate::model::promise::*;
use crate::model::scene::{AccessKind, Trust};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// How deep a type may nest in `!tbaa`.
const DEEPEST_TYPE: usize = 64;

const CONDUCTS: [(&str, Conduct); 7] = [
    ("nounwind", NO_UNWIND),
    ("willreturn", WILL_RETURN),
    ("noreturn", NO_RETURN),
    ("nofree", NO_FREE),
    ("nosync", NO_SYNC),
    ("norecurse", NO_RECURSE),
    ("nocallback", NO_CALLBACK),
];

const USAGES: [(&str, Usage); 6] = [
    ("readnone", NO_READ | NO_WRITE),
    ("readonly", NO_WRITE),
    ("writeonly", NO_READ),
    ("noalias", NO_ALIAS),
    ("dead_on_return", DEAD_AFTER),
    ("dead_on_unwind", DEAD_ON_UNWIND),
];

pub fn integer_of(constant: &Constant) -> Option<Bits> {
    match constant {
        Constant::Int(width, number) => Some(Bits::signed(*width, *number)),
        Constant::Wide(width, words) => {
            let joined = words.iter().fold(Bits::zero(0), |low, &word| {
                Bits::signed(64, word).above(&low)
            });
            Some(
                joined
                    .sign_extend(joined.width().max(*width))
                    .extract(0, *width),
            )
        }
        _ => None,
    }
}

/// From LLVM's packing of `captures`: two bits of address and two of provenance, for the result and
/// then for all else.
fn usage_by_captures(packed: u64) -> Usage {
    let rows = [(0xc0, NO_CAPTURE), (0x20, NO_ADDRESS), (0x0c, NOT_RETURNED)];
    rows.into_iter()
        .filter(|row| packed & row.0 == 0)
        .fold(0, |all, row| all | row.1)
}

pub fn promise_of(attributes: &Attributes) -> Promise {
    let number = |name: &str| attributes.number(name).unwrap_or(0);
    let mut promise = Promise {
        is_defined: attributes.has("noundef"),
        is_nonnull: attributes.has("nonnull"),
        align: number("align"),
        dereferenceable: number("dereferenceable"),
        dereferenceable_or_null: number("dereferenceable_or_null"),
        is_writable: attributes.has("writable"),
        excluded_classes: number("nofpclass"),
        usage: attributes.number("captures").map_or(0, usage_by_captures),
        is_returned: attributes.has("returned"),
        is_never_freed: attributes.has("nofree"),
        ..Promise::default()
    };
    for attribute in attributes.iter() {
        promise.usage |= USAGES
            .iter()
            .find(|row| row.0 == attribute.name)
            .map_or(0, |row| row.1);
        match &attribute.setting {
            Setting::Range(bounds)
                if let [Some(low), Some(high)] = bounds.each_ref().map(integer_of) =>
            {
                promise.ranges.push(vec![[low, high]])
            }
            Setting::Spans(spans) => promise.initialises = spans.to_vec(),
            _ => {}
        }
    }
    // These are about the callee's copy. The caller's is only read.
    if attributes.has("byval") {
        promise = Promise {
            is_defined: promise.is_defined,
            usage: NO_WRITE | NO_CAPTURE | NO_ADDRESS | NOT_RETURNED,
            ..Promise::default()
        };
    }
    promise
}

pub fn conduct_of(prototype: &Prototype) -> Conduct {
    let named = CONDUCTS.iter().filter(|row| prototype.function.has(row.0));
    let allowed = prototype.function.number("memory").unwrap_or(u64::MAX) as Conduct;
    let forbidden = !allowed << MEMORY_SHIFT & (NO_READ_AT_ALL | NO_WRITE_AT_ALL);
    let fresh = if prototype.result.has("noalias") {
        FRESH
    } else {
        0
    };
    named.fold(forbidden | fresh, |all, row| all | row.1)
}

pub fn progress_of(prototype: &Prototype) -> Progress {
    if prototype.function.has("willreturn") {
        Progress::Ends
    } else if prototype.function.has("mustprogress") {
        Progress::Must
    } else {
        Progress::Free
    }
}

/// All that these prototypes say of a function, or of a call, with arguments of these types.
pub fn promises_of(input: &Input, prototypes: &[&Prototype], types: &[ir::Type]) -> Promises {
    let mut promises = Promises::default();
    let mut first_words: Vec<usize> = Vec::new();
    for (index, ty) in types.iter().enumerate() {
        first_words.push(promises.params.len());
        let mut promise = Promise::default();
        for prototype in prototypes {
            promise.add(&promise_of(prototype.param(index)));
        }
        promises
            .params
            .extend(std::iter::repeat_n(promise, word_count(&input.layout, ty)));
    }
    for prototype in prototypes {
        promises.conduct |= conduct_of(prototype);
        promises.progress = promises.progress.max(progress_of(prototype));
        promises.is_speculatable |= prototype.function.has("speculatable");
        promises.is_nobuiltin |= ["nobuiltin", "no-builtins"]
            .iter()
            .any(|own| prototype.function.has(own));
        promises.result.add(&promise_of(&prototype.result));
        if let Some(packed) = prototype.function.number("allocsize") {
            let indices = [packed >> 32, packed & u64::from(u32::MAX)];
            promises.allocated_size = indices
                .iter()
                .filter_map(|&own| first_words.get(own as usize).copied())
                .collect();
        }
    }
    // The copy of a `byval` argument is made whatever `memory` says.
    if (0..types.len()).any(|index| prototypes.iter().any(|own| own.param(index).has("byval"))) {
        promises.conduct &= !NO_ARGUMENT_READ;
    }
    promises
}

fn operands(input: &Input, node: Node) -> &[Metadata] {
    &input.module.nodes[node].operands
}

/// What the metadata of a load or a call says of its result.
pub fn promise_in(input: &Input, notes: &Notes) -> Promise {
    let number = |kind: &str| {
        notes
            .get(kind)
            .and_then(|node| operands(input, node).first()?.int())
            .unwrap_or(0) as u64
    };
    let bounds = |pair: &[Metadata]| {
        Some([
            integer_of(pair[0].constant()?)?,
            integer_of(pair[1].constant()?)?,
        ])
    };
    let ranges = |node: Node| {
        operands(input, node)
            .chunks_exact(2)
            .filter_map(bounds)
            .collect()
    };
    Promise {
        is_defined: notes.get("noundef").is_some(),
        is_nonnull: notes.get("nonnull").is_some(),
        align: number("align"),
        dereferenceable: number("dereferenceable"),
        dereferenceable_or_null: number("dereferenceable_or_null"),
        ranges: notes.get("range").map(ranges).into_iter().collect(),
        ..Promise::default()
    }
}

/// The same number for the same type in any module.
fn type_number(input: &Input, node: Node, depth: usize) -> u64 {
    let part = |operand: &Metadata| match operand {
        Metadata::Node(inner) if depth > 0 => (None, type_number(input, *inner, depth - 1)),
        _ => (
            operand.text().map(String::from),
            operand.int().unwrap_or(0) as u64,
        ),
    };
    let parts: Vec<(Option<String>, u64)> = operands(input, node).iter().map(part).collect();
    BuildHasherDefault::<DefaultHasher>::default().hash_one(parts)
}

/// The kind of access that a `!tbaa` tag stands for, unless it has a form that is not modelled.
pub fn kind_of_tag(input: &Input, tag: Node) -> Option<AccessKind> {
    let (base, offset) = match operands(input, tag) {
        [base, _, offset] => (base, offset),
        [base, _, offset, is_constant] if is_constant.is_zero() => (base, offset),
        _ => return None,
    };
    let mut ty = base.node()?;
    let mut offset = offset.int()?;
    let mut path: Vec<(u64, i64)> = Vec::new();
    while path.len() < DEEPEST_TYPE {
        path.push((type_number(input, ty, 1), offset));
        match operands(input, ty) {
            [] | [_] => return Some(AccessKind::Typed(path)),
            [_, parent] => ty = parent.node()?,
            [name, fields @ ..] => {
                name.text()?;
                let field = fields
                    .chunks_exact(2)
                    .rfind(|own| own[1].int().is_some_and(|at| at <= offset))?;
                ty = field[0].node()?;
                offset -= field[1].int()?;
            }
        }
    }
    None
}

/// The domain and the node of each scope in a list.
pub fn scopes_in(input: &Input, list: Option<Node>) -> Vec<(Node, Node)> {
    let scopes = list
        .into_iter()
        .flat_map(|list| operands(input, list))
        .filter_map(Metadata::node);
    scopes
        .map(|scope| {
            (
                operands(input, scope)
                    .get(1)
                    .and_then(Metadata::node)
                    .unwrap_or(scope),
                scope,
            )
        })
        .collect()
}

/// Whether a branch's `!llvm.loop` has `llvm.loop.mustprogress`.
pub fn must_progress(input: &Input, notes: &Notes) -> bool {
    let properties = notes
        .get("llvm.loop")
        .into_iter()
        .flat_map(|node| operands(input, node));
    let mut names = properties.filter_map(|own| operands(input, own.node()?).first()?.text());
    names.any(|name| name == "llvm.loop.mustprogress")
}

/// Tells an unoptimised build of the source by what its compiler leaves out.
pub fn trust(source: &Input, function: usize, target: &Input) -> Trust {
    let definitions = || {
        source
            .module
            .globals
            .iter()
            .filter(|own| own.body().is_some())
    };
    if [source, target]
        .iter()
        .all(|own| own.producer.starts_with("rustc"))
    {
        let is_marked = |own: &ir::Function| {
            let mut params = 0..own.prototype.ty.params.len();
            own.prototype.result.has("noundef")
                || params.any(|index| own.prototype.param(index).has("noundef"))
        };
        let is_plain = !definitions()
            .filter_map(ir::Global::function)
            .any(is_marked);
        return if is_plain {
            Trust::Rustc
        } else {
            Trust::Nothing
        };
    }
    let Some(own) = source.module.globals[function].function() else {
        return Trust::Nothing;
    };
    let attributes = &own.prototype.function;
    let keeps_frame = attributes.has("noinline") && attributes.text("frame-pointer").is_some();
    let is_tagged = own
        .body
        .iter()
        .flat_map(ir::Body::instructions)
        .any(|own| own.notes.get("tbaa").is_some());
    match source.producer.contains("clang")
        && (attributes.has("optnone") || keeps_frame)
        && !is_tagged
    {
        true => Trust::Clang,
        false => Trust::Nothing,
    }
}
