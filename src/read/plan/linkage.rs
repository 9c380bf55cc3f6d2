//! How the linker sees a global: its linkage, and where it lies in the object file.

use super::choices::{Plan, Poison};
use crate::ir::{Constant, Merging, Scope, Treatment};
use crate::read::refusal::{Read, outside};
use crate::read::source::{Destination, Global};
use crate::subset::{Attribute, Attributes};
use crate::term::{Binding, Linkage, Model, Visibility};

const LARGEST_ALIGNMENT: u64 = 1 << 24;

fn is_dso_local(global: Global<'_>) -> bool {
    global.ir.linkage.visibility != Visibility::Default || global.ir.linkage.dso_local
}

impl<'m> Plan<'m> {
    /// Whether the linker or the loader may put a definition with another meaning in its place.
    pub fn is_replaceable(&self, global: Global<'m>) -> bool {
        let is_preemptable = global.binding() == Binding::Public
            && self.source.destination == Destination::SharedLibrary
            && !is_dso_local(global);
        self.exports && (global.binding().is_replaceable() || is_preemptable)
    }

    /// The definition that a name surely stands for, or else the name itself.
    pub fn unaliased(&self, name: &Constant) -> Constant {
        let mut value = name;
        while let Some(global) = self.source.global(value) {
            let Some(alias) = global.ir.alias() else {
                return self.own_definition(global).unwrap_or_else(|| value.clone());
            };
            if alias.is_indirect {
                break;
            }
            let target = self.source.global(&alias.target);
            if self.is_replaceable(global) || target.is_some_and(|own| self.is_replaceable(own)) {
                return name.clone();
            }
            value = &alias.target;
        }
        value.clone()
    }

    /// With the byte 1 before it, a declaration can name what the module defines.
    fn own_definition(&self, global: Global<'m>) -> Option<Constant> {
        global.name().strip_prefix('\u{1}')?;
        let own = self
            .source
            .named(self.source.origin.c_name(global.name()))?;
        let is_it = global.is_declaration() && own.is_public() && !own.is_declaration();
        is_it.then(|| own.address())
    }

    /// What a mention of a constant stands for. An alias keeps its name where symbols are exported.
    pub fn named(&self, constant: &Constant) -> Constant {
        if self.exports {
            constant.clone()
        } else {
            self.unaliased(constant)
        }
    }

    fn model(&self, global: Global<'m>) -> Option<Model> {
        let is_in_executable = self.is_whole && self.source.destination == Destination::Executable;
        match global.ir.linkage.thread_local {
            Some(Model::General) if is_in_executable => Some(Model::InitialExec),
            model => model,
        }
    }

    pub fn linkage(&self, global: Global<'m>) -> Linkage {
        let is_defined = !global.is_declaration();
        let thread_local = self.model(global);
        let merging = global.ir.linkage.merging;
        // A checked term must know of each address that the linker may give to another symbol too.
        let may_merge = self.poison == Poison::Marked && merging != Merging::Never;
        if is_defined && !(self.is_whole || (self.exports && global.is_public())) {
            return Linkage {
                thread_local,
                unnamed_addr: may_merge,
                ..Linkage::default()
            };
        }
        let binding = global.binding();
        let visibility = global.ir.linkage.visibility;
        let is_implied = binding.is_local() || visibility != Visibility::Default;
        let locality_matters = self.given_to_assembly.contains(&global)
            || (is_defined && self.source.destination != Destination::Executable);
        let merging_decides_section = is_defined
            && binding != Binding::Private
            && global.is_constant()
            && merging == Merging::Anywhere;
        Linkage {
            binding,
            visibility,
            dso_local: locality_matters && !is_implied && is_dso_local(global),
            unnamed_addr: may_merge || merging_decides_section,
            thread_local,
        }
    }

    /// Where a global lies, and what keeps it there.
    pub fn placement(&self, global: Global<'m>) -> Read<Attributes> {
        let placement = &global.ir.placement;
        let is_placed = !global.is_declaration() && (self.exports || global.is_variable());
        let mut attributes = if is_placed {
            self.place(global)
        } else {
            Attributes::default()
        };
        if !self.exports && !global.is_declaration() && self.named_by_assembly.contains(&global) {
            attributes.add(Attribute::word("used"));
        }
        if let Some(variable) = global.ir.variable() {
            if variable.is_set_outside {
                attributes.add(Attribute::word("externally_initialized"));
            }
            if let Some(model) = &placement.code_model {
                attributes.add(Attribute::text("code_model", model));
            }
            for own in variable.attributes.iter() {
                if self.source.treatments.of_attribute(own) == Treatment::Carried(Scope::Variable) {
                    let text = own.text().unwrap_or_default();
                    attributes.0.push(Attribute::text(&own.name, text));
                }
            }
        }
        let names = ["section", "section_prefix", "comdat"].map(|name| attributes.text(name));
        let has_odd_name = names
            .into_iter()
            .flatten()
            .any(|own| own.contains(['\0', '\u{FFFD}']));
        if has_odd_name || placement.align > Some(LARGEST_ALIGNMENT) {
            return outside("a section or comdat of this name, or an alignment this large,");
        }
        Ok(attributes)
    }

    /// Of a definition that keeps its place.
    fn place(&self, global: Global<'m>) -> Attributes {
        let placement = &global.ir.placement;
        let mut attributes = Attributes::default();
        if let Some(section) = &placement.section {
            attributes.add(Attribute::text("section", section));
        }
        // The runtime aligns the code of closures, which has a prefix.
        let is_plain_function = global.ir.function().is_some_and(|own| own.prefix.is_none());
        if is_plain_function && let Some(align @ 2..) = placement.align {
            attributes.add(Attribute::number("align", align as i64));
        }
        if self.exports
            && let Some(comdat) = &placement.comdat
        {
            if comdat.name == global.name() && global.binding() != Binding::Private {
                attributes.add(Attribute::word("comdat"));
            } else {
                attributes.add(Attribute::text("comdat", &comdat.name));
            }
            if comdat.keeps_duplicates {
                attributes.add(Attribute::word("nodeduplicate"));
            }
        }
        if self.exports || placement.section.is_some() {
            for word in self.source.retained(global) {
                attributes.add(Attribute::word(word));
            }
        }
        if self.exports
            && let Some(prefix) = &placement.section_prefix
        {
            attributes.add(Attribute::text("section_prefix", prefix));
        }
        if global
            .ir
            .metadata
            .iter()
            .any(|own| own.kind == "associated")
        {
            attributes.add(Attribute::word("retain"));
        }
        attributes
    }
}
