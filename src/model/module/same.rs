//! Whether two modules have the very same code for a function, as most do after one pass.

use super::symbols::name_of;
use crate::ir::{Attribute, Body, Function, Input, Metadata, Node, Notes, Position, Prototype};
use crate::logic::Role;
use crate::model::catalogue::Catalogue;
use crate::model::objects::Objects;
use rustc_hash::FxHashMap;

/// The nodes of metadata that have been taken for each other.
struct Pairing<'m> {
    inputs: [&'m Input; 2],
    partners: [FxHashMap<Node, Node>; 2],
}

impl Pairing<'_> {
    fn nodes(&mut self, own: Node, other: Node) -> bool {
        match (
            self.partners[0].insert(own, other),
            self.partners[1].insert(other, own),
        ) {
            (None, None) => {}
            known => return known == (Some(other), Some(own)),
        }
        let [source, target] = self.inputs;
        let (own, other) = (
            &source.module.nodes[own].operands,
            &target.module.nodes[other].operands,
        );
        own.len() == other.len()
            && own
                .iter()
                .zip(other)
                .all(|pair| crate::deep::deep(|| self.operands(pair.0, pair.1)))
    }

    fn operands(&mut self, own: &Metadata, other: &Metadata) -> bool {
        match (own, other) {
            (Metadata::Node(own), Metadata::Node(other)) => self.nodes(*own, *other),
            _ => own == other,
        }
    }

    fn notes(&mut self, own: &Notes, other: &Notes) -> bool {
        let mut pairs = own.metadata.iter().zip(&other.metadata);
        own.metadata.len() == other.metadata.len()
            && pairs.all(|(own, other)| own.kind == other.kind && self.nodes(own.node, other.node))
    }

    fn bodies(&mut self, own: &Body, other: &Body) -> bool {
        if own.params != other.params || own.blocks.len() != other.blocks.len() {
            return false;
        }
        for (own, other) in own.blocks.values().zip(other.blocks.values()) {
            if own.terminator != other.terminator
                || own.instructions.len() != other.instructions.len()
                || !self.notes(&own.notes, &other.notes)
            {
                return false;
            }
            for (own, other) in own.instructions.iter().zip(&other.instructions) {
                let is_same = (&own.result, &own.operation, own.flags)
                    == (&other.result, &other.operation, other.flags);
                let operands = own.operation.operands();
                let mut listed = operands.iter().filter_map(|own| own.metadata());
                // A refused instruction has lost what could tell it from another.
                let is_refused = matches!(own.operation, crate::ir::Operation::Refused(_));
                if !is_same
                    || is_refused
                    || !self.notes(&own.notes, &other.notes)
                    || !listed.all(|own| self.operands(own, own))
                {
                    return false;
                }
            }
        }
        true
    }
}

/// Whether the target's declaration promises nothing that the source's does not.
fn says_no_more(source: &Prototype, target: &Prototype) -> bool {
    let params = (0..target.ty.params.len()).map(Position::Param);
    let is_known = |position: Position, attribute: &Attribute| match (
        source.at(position).get(&attribute.name),
        attribute.number(),
    ) {
        (Some(own), Some(allowed)) if own.name == "memory" => {
            own.number().is_some_and(|own| own & !allowed == 0)
        }
        (own, _) => own == Some(attribute),
    };
    let mut positions = [Position::Function, Position::Result]
        .into_iter()
        .chain(params);
    let is_alike = (&source.ty, source.convention) == (&target.ty, target.convention);
    is_alike
        && positions.all(|position| {
            target
                .at(position)
                .iter()
                .all(|own| is_known(position, own))
        })
}

/// If it is so, `objects` has heard of all that the function names.
pub fn is_same(
    inputs: [&Input; 2],
    catalogues: [&Catalogue; 2],
    functions: [usize; 2],
    objects: &mut Objects<'_>,
) -> Option<()> {
    let globals = [0, 1].map(|side| &inputs[side].module.globals[functions[side]]);
    let [own, other]: [&Function; 2] = [globals[0].function()?, globals[1].function()?];
    let mut pairing = Pairing {
        inputs,
        partners: Default::default(),
    };
    let has_answers = |side: usize| {
        inputs[side]
            .prepared
            .get(&globals[side].name)
            .is_some_and(|own| own.has_answers)
    };
    let is_plain =
        globals.iter().all(|own| own.refusal.is_none()) && !has_answers(0) && !has_answers(1);
    let are_alike = (&own.prototype, &own.personality) == (&other.prototype, &other.personality)
        && inputs[0].module.data_layout == inputs[1].module.data_layout;
    (is_plain && are_alike && pairing.bodies(own.body.as_ref()?, other.body.as_ref()?))
        .then_some(())?;
    let mut parts: Vec<&crate::ir::Constant> = Vec::new();
    for constant in globals[0].constants() {
        constant.walk(&mut |part| parts.push(part));
    }
    (!parts.iter().any(|own| {
        matches!(
            own,
            crate::ir::Constant::Refused(_) | crate::ir::Constant::BlockAddress(_)
        )
    }))
    .then_some(())?;
    for name in parts.iter().filter_map(|own| own.symbol()).map(name_of) {
        let numbers = [catalogues[0].find(&name)?, catalogues[1].find(&name)?];
        let [own, other] = Role::BOTH.map(|role| objects.global(role, numbers[role as usize]).ok());
        (own? == other?).then_some(())?;
        let declared = [0, 1].map(|side| {
            Some(&inputs[side].module.globals[numbers[side]]).filter(|own| {
                !catalogues[side].symbols[numbers[side]].has_known_body()
                    && own.function().is_some()
            })
        });
        if let [Some(source), Some(target)] = declared {
            says_no_more(&source.function()?.prototype, &target.function()?.prototype)
                .then_some(())?;
        }
    }
    objects.conflict.is_none().then_some(())
}
