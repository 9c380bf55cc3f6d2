//! A module and its globals.

use super::constant::{FIRST_NODE, NodeName, Typed};
use super::spelling::{Quoted, quoted};
use super::types::end_of_params;
use super::{commas, list};
use crate::ir::constant::Constant;
use crate::ir::global::{
    Alias, Binding, Function, Global, Kind, Linkage, Merging, Model, Module, Variable, Visibility,
};
use crate::ir::metadata::Record;
use crate::ir::name::Name;
use indexmap::IndexMap;
use std::fmt::{self, Display, Formatter};

impl Display for Module {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.write_header(out)?;
        let mut lines = Lines {
            out,
            is_open: false,
        };
        for (name, kind) in self.comdats() {
            lines.line(format_args!("${} = comdat {kind}", Name::from(name)))?;
        }
        for own in &self.types {
            if let Some(name) = &own.name {
                lines.line(format_args!("%{name} = type {own}"))?;
            }
        }
        for global in &self.globals {
            match global.body() {
                Some(_) => lines.paragraph(global)?,
                None => lines.line(global)?,
            }
        }
        for text in &self.linked {
            if text.contains('\n') {
                lines.paragraph(text)?;
            } else {
                lines.line(text)?;
            }
        }
        for (node, data) in self.nodes.iter() {
            lines.line(format_args!("{} = {data}", NodeName(node)))?;
            if data
                .record
                .as_ref()
                .is_some_and(|own| own.kind == Record::UNIT)
            {
                lines.line(format_args!("!llvm.dbg.cu = !{{{}}}", NodeName(node)))?;
            }
        }
        self.write_flags(out)
    }
}

/// Keeps an empty line on each side of a function's definition.
struct Lines<'a, 'f> {
    out: &'a mut Formatter<'f>,
    /// Whether the last line was not empty.
    is_open: bool,
}

impl Lines<'_, '_> {
    fn line(&mut self, text: impl Display) -> fmt::Result {
        self.is_open = true;
        writeln!(self.out, "{text}")
    }

    fn paragraph(&mut self, text: impl Display) -> fmt::Result {
        if self.is_open {
            writeln!(self.out)?;
        }
        self.is_open = false;
        writeln!(self.out, "{text}\n")
    }
}

impl Module {
    fn write_header(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "source_filename = {}", quoted(&self.source_name))?;
        if !self.data_layout.is_empty() {
            writeln!(out, "target datalayout = {}", quoted(&self.data_layout))?;
        }
        if !self.triple.is_empty() {
            writeln!(out, "target triple = {}", quoted(&self.triple))?;
        }
        for line in &self.assembly {
            writeln!(out, "module asm {}", Quoted(line))?;
        }
        writeln!(out)
    }

    /// The kind of each, by its name.
    fn comdats(&self) -> IndexMap<&str, &'static str> {
        let mut kinds: IndexMap<&str, &'static str> = IndexMap::new();
        for global in &self.globals {
            if let Some(comdat) = &global.placement.comdat {
                let kind = kinds.entry(&comdat.name).or_insert("any");
                if comdat.keeps_duplicates {
                    *kind = "nodeduplicate";
                }
            }
        }
        kinds
    }

    fn write_flags(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if self.flags.is_empty() {
            return Ok(());
        }
        let first = FIRST_NODE as usize + self.nodes.len();
        let numbers = first..first + self.flags.len();
        for (number, flag) in numbers.clone().zip(&self.flags) {
            let behaviour = flag.behaviour;
            let name = quoted(&flag.name);
            let value = &flag.value;
            writeln!(out, "!{number} = !{{i32 {behaviour}, !{name}, {value}}}")?;
        }
        out.write_str("!llvm.module.flags = !{")?;
        list(out, numbers.map(|number| format!("!{number}")))?;
        out.write_str("}\n")
    }
}

impl Display for Global {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if let Some(refusal) = &self.refusal {
            write!(out, "{refusal} ")?;
        }
        match &self.kind {
            Kind::Function(function) => self.write_function(out, function),
            Kind::Variable(variable) => self.write_variable(out, variable),
            Kind::Alias(alias) => self.write_alias(out, alias),
        }
    }
}

impl Global {
    fn write_function(&self, out: &mut Formatter<'_>, function: &Function) -> fmt::Result {
        let prototype = &function.prototype;
        let body = function.body.as_ref();
        if body.is_some() {
            out.write_str("define")?;
        } else {
            out.write_str("declare")?;
            self.write_metadata(out, " ")?;
        }
        write!(out, "{}{}", self.linkage, prototype.convention)?;
        write!(out, "{} {}", prototype.result, prototype.ty.result)?;
        write!(out, " @{}(", self.name)?;
        let params = prototype.ty.params.iter().enumerate();
        commas(out, params, |out, (index, ty)| {
            write!(out, "{ty}{}", prototype.param(index))?;
            match body {
                Some(body) => write!(out, " %{}", body.names[body.params[index].local]),
                None => Ok(()),
            }
        })?;
        out.write_str(end_of_params(&prototype.ty))?;
        write!(out, "{}{}", self.linkage.merging, prototype.function)?;
        self.write_placement(out, " ")?;
        if let Some(prefix) = &function.prefix {
            write!(out, " prefix {}", Typed(prefix))?;
        }
        if let Some(routine) = &function.personality {
            write!(out, " personality {}", Typed(routine))?;
        }
        let Some(body) = body else { return Ok(()) };
        self.write_metadata(out, " ")?;
        write!(out, " {body}")
    }

    fn write_variable(&self, out: &mut Formatter<'_>, variable: &Variable) -> fmt::Result {
        write!(out, "@{} =", self.name)?;
        if variable.initialiser.is_none() && self.linkage.binding == Binding::External {
            out.write_str(" external")?;
        }
        write!(out, "{}{}", self.linkage, self.linkage.merging)?;
        if variable.is_set_outside {
            out.write_str(" externally_initialized")?;
        }
        let word = if variable.is_constant {
            "constant"
        } else {
            "global"
        };
        write!(out, " {word} {}", variable.ty)?;
        if let Some(initialiser) = &variable.initialiser {
            write!(out, " {initialiser}")?;
        }
        self.write_placement(out, ", ")?;
        self.write_metadata(out, ", ")?;
        variable.attributes.fmt(out)
    }

    fn write_alias(&self, out: &mut Formatter<'_>, alias: &Alias) -> fmt::Result {
        let linkage = self.linkage;
        write!(out, "@{} ={linkage}{}", self.name, linkage.merging)?;
        let word = if alias.is_indirect { "ifunc" } else { "alias" };
        write!(out, " {word} {}, ", alias.ty)?;
        // LLVM wants a type before a name here, and none before an expression.
        match &alias.target {
            Constant::Expression(expression) => expression.fmt(out),
            target => Typed(target).fmt(out),
        }
    }

    /// Each clause has `gap` before it.
    fn write_placement(&self, out: &mut Formatter<'_>, gap: &str) -> fmt::Result {
        let placement = &self.placement;
        if let Some(section) = &placement.section {
            write!(out, "{gap}section {}", quoted(section))?;
        }
        if let Some(model) = &placement.code_model {
            write!(out, "{gap}code_model {}", quoted(model))?;
        }
        if let Some(comdat) = &placement.comdat {
            write!(out, "{gap}comdat(${})", Name::from(&*comdat.name))?;
        }
        if let Some(align) = placement.align {
            write!(out, "{gap}align {align}")?;
        }
        Ok(())
    }

    fn write_metadata(&self, out: &mut Formatter<'_>, gap: &str) -> fmt::Result {
        if let Some(prefix) = &self.placement.section_prefix {
            // LLVM 14 knows it only on a function, and only by this name.
            let kind = match self.kind {
                Kind::Function(_) => "function_section_prefix",
                _ => "section_prefix",
            };
            let prefix = quoted(prefix);
            write!(out, "{gap}!section_prefix !{{!\"{kind}\", !{prefix}}}")?;
        }
        for attachment in &self.metadata {
            write!(out, "{gap}{attachment}")?;
        }
        Ok(())
    }
}

/// All but the merging, which a function has elsewhere. Each word has a space before it.
impl Display for Linkage {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self.binding {
            Binding::External => "",
            Binding::ExternWeak => " extern_weak",
            Binding::AvailableExternally => " available_externally",
            Binding::Internal => " internal",
            Binding::Private => " private",
            Binding::Weak => " weak",
            Binding::WeakOdr => " weak_odr",
            Binding::LinkOnce => " linkonce",
            Binding::LinkOnceOdr => " linkonce_odr",
            Binding::Common => " common",
            Binding::Appending => " appending",
        })?;
        if self.dso_local {
            out.write_str(" dso_local")?;
        }
        out.write_str(match self.visibility {
            Visibility::Default => "",
            Visibility::Hidden => " hidden",
            Visibility::Protected => " protected",
        })?;
        out.write_str(match self.thread_local {
            None => "",
            Some(Model::General) => " thread_local",
            Some(Model::LocalDynamic) => " thread_local(localdynamic)",
            Some(Model::InitialExec) => " thread_local(initialexec)",
            Some(Model::LocalExec) => " thread_local(localexec)",
        })
    }
}

impl Display for Merging {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Merging::Never => "",
            Merging::InModule => " local_unnamed_addr",
            Merging::Anywhere => " unnamed_addr",
        })
    }
}
