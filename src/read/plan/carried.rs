//! The attributes that the term carries. What all functions have is said once.

use super::choices::Plan;
use crate::ir::{self, Call, Scope, Tail, Treatment};
use crate::read::source::Global;
use crate::subset::{Attribute, Attributes};
use crate::term::Binding;

/// The features that every x86-64 or aarch64 processor has, and that code gets without asking.
const USUAL_FEATURES: [&str; 11] = [
    "64bit", "cmov", "cx8", "fxsr", "mmx", "sse", "sse2", "x87", "fp-armv8", "neon", "v8a",
];
/// One only chooses how atomics are made, and the other what the front end does.
const IDLE_FEATURES: [&str; 2] = ["outline-atomics", "fmv"];
const PROTECTORS: [&str; 3] = ["ssp", "sspstrong", "sspreq"];

fn unusual_features(features: &str) -> String {
    let is_unusual = |feature: &&str| {
        let name = feature.trim_start_matches(['+', '-']);
        !IDLE_FEATURES.contains(&name) && feature.starts_with('+') != USUAL_FEATURES.contains(&name)
    };
    let unusual: Vec<&str> = features.split(',').filter(is_unusual).collect();
    unusual.join(",")
}

/// Whether the processor has features that the function does not list. clang lists them all.
fn implies_features(cpu: &str, all: &ir::Attributes) -> bool {
    let mut listed = all.text("target-features").unwrap_or_default().split(',');
    let is_usual = |feature: &str| USUAL_FEATURES.contains(&feature.trim_start_matches(['+', '-']));
    !matches!(cpu, "x86-64" | "generic") && !listed.any(is_usual)
}

fn is_protected(function: Global<'_>) -> bool {
    PROTECTORS.iter().any(|name| function.has(name))
}

/// Whether LLVM checks the caller's canary before the call, as it does before a return.
pub fn checks_canary(caller: Global<'_>, call: &Call, callee: Option<Global<'_>>) -> bool {
    let says = |name: &str| {
        call.prototype.function.has(name) || callee.is_some_and(|callee| callee.has(name))
    };
    says("noreturn") && !says("nounwind") && is_protected(caller)
}

impl<'m> Plan<'m> {
    /// One of `all` as a term has it, unless it only says what holds without it.
    fn spelled(&self, attribute: &ir::Attribute, all: &ir::Attributes) -> Option<Attribute> {
        let name = &*attribute.name;
        let text: String = match (name, attribute.text().unwrap_or_default()) {
            ("alignstack", _) => return Some(Attribute::number(name, attribute.number()? as i64)),
            (_, "") => return Some(Attribute::word(name)),
            (_, "false" | "none") | ("stack-protector-buffer-size", "8") => return None,
            ("denormal-fp-math", "ieee" | "ieee,ieee") => return None,
            ("denormal-fp-math-f32", "ieee" | "ieee,ieee") if !all.has("denormal-fp-math") => {
                return None;
            }
            ("frame-pointer", _) if all.has("optnone") && !self.keeps_frames => return None,
            ("target-cpu", cpu)
                if !self.source.origin.is_supported() || !implies_features(cpu, all) =>
            {
                return None;
            }
            // LLVM 14 knows only these two.
            ("frame-pointer", "all") => "all".into(),
            ("frame-pointer", _) => "non-leaf".into(),
            ("target-features", _) if !self.source.origin.is_supported() => return None,
            ("target-features", features) => unusual_features(features),
            (_, text) => text.into(),
        };
        (!text.is_empty()).then(|| Attribute::text(name, &text))
    }

    /// Those attributes of a function or a call that are about one of `scopes`.
    pub fn carried(&self, all: &ir::Attributes, scopes: &[Scope]) -> Attributes {
        let mut attributes = Attributes::default();
        for attribute in all.iter() {
            if let Treatment::Carried(scope) = self.source.treatments.of_attribute(attribute)
                && scopes.contains(&scope)
            {
                attributes.0.extend(self.spelled(attribute, all));
            }
        }
        attributes
    }

    fn of_code(&self, function: Global<'m>) -> Attributes {
        let scopes: &[Scope] = if self.exports {
            &[Scope::Code, Scope::Layout]
        } else {
            &[Scope::Code]
        };
        let mut attributes = self.carried(function.attributes(), scopes);
        let noinline_keeps_symbol =
            self.is_whole && function.binding() == Binding::Internal && !function.has("optnone");
        if !noinline_keeps_symbol {
            attributes.0.retain(|own| own.name != "noinline");
        }
        attributes
    }

    /// Finds what `functions` have in common.
    pub(super) fn share_attributes(&mut self, functions: &[Global<'m>]) {
        self.has_protector = functions.iter().copied().any(is_protected);
        let mut all = functions.iter().map(|&function| self.of_code(function));
        let mut common = all.next().unwrap_or_default();
        for next in all {
            common.0.retain(|attribute| next.0.contains(attribute));
        }
        common.0.retain(|attribute| match attribute.name.as_str() {
            // `cbpv2ll` gives it to every function that has stack memory.
            "probe-stack" => !self.source.has_runtime,
            // It is about one symbol, even where each function has it.
            "noinline" => false,
            "nounwind" => self.has_protector,
            _ => true,
        });
        self.common = common;
    }

    /// What a function has beyond what all have.
    pub fn own_attributes(&self, function: Global<'m>) -> Attributes {
        let mut own = self.carried(function.attributes(), &[Scope::Callee]);
        if function.is_declaration() {
            if self.is_whole && function.has("nonlazybind") {
                own.add(Attribute::word("nonlazybind"));
            }
            return own;
        }
        let is_own = |attribute: &Attribute| match attribute.name.as_str() {
            _ if self.common.0.contains(attribute) => false,
            "probe-stack" => false,
            // LLVM finds again that it never returns, and would check a canary before each call.
            "nounwind" => self.has_protector && !self.source.survey(function).has_return,
            _ => true,
        };
        own.0
            .extend(self.of_code(function).0.into_iter().filter(is_own));
        if self.keeps_frame(function) && function.has("noinline") {
            own.add(Attribute::word("noinline"));
        }
        // LLVM makes no jump of a call in such a function.
        if self.keeps_frames && function.has("optnone") && !self.common.has("disable-tail-calls") {
            own.add(Attribute::text("disable-tail-calls", "true"));
        }
        own
    }

    /// What a C call says of itself that neither its caller nor its callee says already.
    pub fn marks(&self, caller: Global<'m>, call: &Call, callee: Option<Global<'m>>) -> Attributes {
        let mut marks = self.carried(&call.prototype.function, &[Scope::Callee]);
        let is_no_builtin = || match callee {
            Some(callee) if callee.is_declaration() => {
                caller.has("no-builtins") || caller.has(&format!("no-builtin-{}", callee.name()))
            }
            _ => true,
        };
        marks.0.retain(|mark| {
            let is_said = callee.is_some_and(|callee| callee.has(&mark.name));
            !(is_said || (mark.name == "nobuiltin" && is_no_builtin()))
        });
        if checks_canary(caller, call, callee) {
            marks.add(Attribute::word("noreturn"));
        }
        if call.tail == Tail::Never {
            marks.add(Attribute::word("notail"));
        }
        marks
    }
}
