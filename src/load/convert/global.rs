//! The module and its globals.

use super::loader::Loader;
use crate::ir::{
    self, Alias, Attributes, Comdat, Function, Global, Input, Linkage, Metadata, ModuleFlag,
    Placement, Prepared, Refusal, Variable,
};
use crate::load::admit::{admit, stays};
use crate::load::parse::Parsed;
use crate::load::prepare::Preparation;
use crate::load::raw::{self, Class, Value};
use crate::load::text::{Head, Key};
use crate::subset::{self, Kind};
use rustc_hash::FxHashMap;

pub fn convert<'m>(name: &str, parsed: &'m Parsed<'_>, preparation: &Preparation<'m>) -> Input {
    let raw = &parsed.module;
    let heads = heads(parsed);
    let plain = Head::default();
    let mut loader = Loader::new(raw);
    loader.learn_kinds();
    loader.learn_conventions();
    let mut prepared: FxHashMap<ir::Name, Prepared> = FxHashMap::default();
    for own in raw.globals() {
        let head = heads.get(&own).copied().unwrap_or(&plain);
        let global = loader.global(own, head, preparation);
        if let Some(&facts) = preparation.functions.get(&own) {
            prepared.insert(global.name.clone(), facts);
        }
        loader.module.globals.push(global);
    }
    loader.flags();
    loader.close_nodes();
    let module = ir::Module {
        source_name: raw.source_name(),
        triple: raw.triple(),
        data_layout: raw.data_layout(),
        assembly: assembly(raw),
        ..loader.module
    };
    Input {
        file_name: name.into(),
        module,
        layout: loader.layout,
        treatments: loader.treatments,
        producer: raw.producer(),
        host: raw::default_triple(),
        has_mark: preparation.has_closures,
        prepared,
    }
}

fn assembly(module: &raw::Module<'_>) -> Vec<Vec<u8>> {
    let lines = module.assembly().split_inclusive(|&byte| byte == b'\n');
    lines
        .map(|line| line.strip_suffix(b"\n").unwrap_or(line).into())
        .collect()
}

/// The head of each function, variable and alias.
fn heads<'m>(parsed: &'m Parsed<'_>) -> FxHashMap<Value<'m>, &'m Head> {
    let mut heads = FxHashMap::default();
    let mut functions = (0..).map(Key::Function);
    let mut variables = (0..).map(Key::Variable);
    for global in parsed.module.globals() {
        let name = global.name();
        let key = match global.class() {
            _ if !name.is_empty() => Some(Key::Named(name.into_owned())),
            Class::Function => functions.next(),
            Class::Variable => variables.next(),
            _ => None,
        };
        if let Some(head) = key.and_then(|key| parsed.heads.get(&key)) {
            heads.insert(global, head);
        }
    }
    heads
}

fn placement(raw: Value<'_>, head: &Head, words: &[&str]) -> Placement {
    let comdat = head.comdat.as_ref().map(|name| Comdat {
        name: if name.is_empty() {
            raw.name().into_owned()
        } else {
            name.clone()
        },
        keeps_duplicates: words.contains(&"nodeduplicate"),
    });
    let section = raw.section();
    Placement {
        section: (!section.is_empty()).then(|| section.into_owned()),
        section_prefix: None,
        code_model: head.code_model.clone(),
        comdat,
        align: raw.alignment(),
    }
}

impl<'m> Loader<'m> {
    fn global(&mut self, raw: Value<'m>, head: &Head, preparation: &Preparation<'m>) -> Global {
        let mut words = raw.head_words();
        words.extend(&head.words);
        let mut refusals: Vec<Refusal> = Vec::new();
        for &word in &words {
            // The code of a closure has its size before it, and the table has each special global.
            let is_expected = (word == "prefix" && preparation.has_closures)
                || (word == "appending" && raw.name().starts_with("llvm."));
            if !is_expected {
                refusals.extend(admit(Kind::Symbol, word).err());
            }
        }
        let mut placement = placement(raw, head, &words);
        let kind = match (raw.class(), raw.initialiser()) {
            (Class::Variable, _) => {
                let mut variable = self.variable(raw, head, &mut refusals);
                variable.is_set_outside = words.contains(&"externally_initialized");
                if raw.is_defined() && self.layout.size(&variable.ty).is_some() {
                    placement.align = Some(self.raw.alignment(raw));
                }
                ir::Kind::Variable(variable)
            }
            (class @ (Class::Alias | Class::IFunc), Some(target)) => ir::Kind::Alias(Alias {
                ty: self.ty(raw.inner_type()),
                target: self.constant(target),
                is_indirect: class == Class::IFunc,
            }),
            _ => ir::Kind::Function(self.function(raw, &mut refusals)),
        };
        let mut global = Global {
            name: self.names.global(raw),
            linkage: Linkage {
                dso_local: head.dso_local,
                ..raw.linkage()
            },
            placement,
            metadata: Vec::new(),
            kind,
            refusal: None,
        };
        refusals.extend(self.add_metadata(raw, &mut global).err());
        global.refusal = refusals.into_iter().next();
        global
    }

    fn variable(&mut self, raw: Value<'m>, head: &Head, refusals: &mut Vec<Refusal>) -> Variable {
        let mut attributes = Attributes::default();
        for (name, text) in &head.attributes {
            match self.quoted_attribute(name, text) {
                Ok(attribute) => attributes.0.extend(attribute),
                Err(refusal) => refusals.push(refusal),
            }
        }
        let ty = self.ty(raw.inner_type());
        let initialiser = raw.initialiser().map(|value| self.constant(value));
        Variable {
            is_constant: raw.is_constant_variable(),
            attributes,
            ..Variable::new(ty, initialiser)
        }
    }

    fn function(&mut self, raw: Value<'m>, refusals: &mut Vec<Refusal>) -> Function {
        let (prototype, refusal) = self.prototype(raw, raw.params().count());
        refusals.extend(refusal);
        let mut function = Function::new(prototype, None);
        if let Some(routine) = raw.personality() {
            function.personality = Some(self.constant(routine));
        }
        if let Some(data) = raw.prefix() {
            function.prefix = Some(self.constant(data));
        }
        if let Some(Ok(intrinsic)) = self.intrinsic(raw) {
            function.intrinsic = Some(intrinsic.clone());
        }
        if raw.class() == Class::Function && raw.is_defined() {
            function.body = Some(self.body(raw));
        }
        function
    }

    fn add_metadata(&mut self, raw: Value<'m>, global: &mut Global) -> Result<(), Refusal> {
        for (kind, node) in self.kept_metadata(raw)? {
            if kind != "section_prefix" {
                global.metadata.push(self.attachment(kind, node));
            } else if let [_, Some(prefix), ..] = node.node_operands()[..] {
                let prefix = prefix.metadata_text().filter(|text| !text.is_empty());
                global.placement.section_prefix = prefix.map(String::from);
            }
        }
        Ok(())
    }

    fn flags(&mut self) {
        for flag in self.raw.flags() {
            if subset::row(Kind::ModuleFlag, &flag.name).is_some_and(stays) {
                let value = self.metadata(flag.value).unwrap_or(Metadata::Null);
                self.module.flags.push(ModuleFlag {
                    behaviour: flag.behaviour,
                    name: flag.name,
                    value,
                });
            }
        }
    }
}
