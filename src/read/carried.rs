//! The attributes and module flags that the term carries, and the functions that they set apart.
//!
//! What all functions have is said once. A function with more is called by its symbol wherever a C
//! call will do, so that no merging moves its code to where those attributes do not hold.

use super::linkage::{binding, is_public};
use super::signature::jumps_unlike_c;
use super::survey::is_function;
use super::{Read, Reader, outside};
use crate::llvm::{Opcode, Position, Shape, Stated, Value};
use crate::subset::{self, Attribute, Attributes, Kind, Scope, Setting, Verdict};
use crate::term::{Binding, Statement};
use rustc_hash::FxHashMap;

/// The features that every x86-64 or aarch64 processor has, and that code gets without asking.
const USUAL_FEATURES: [&str; 11] = [
    "64bit", "cmov", "cx8", "fxsr", "mmx", "sse", "sse2", "x87", "fp-armv8", "neon", "v8a",
];
/// They bear on atomics and on ifuncs, and neither is lifted.
const IDLE_FEATURES: [&str; 2] = ["outline-atomics", "fmv"];
const PROTECTORS: [&str; 3] = ["ssp", "sspstrong", "sspreq"];

fn unusual_features(features: &str) -> String {
    let is_unusual = |feature: &&str| {
        let name = feature.trim_start_matches(['+', '-']);
        !IDLE_FEATURES.contains(&name) && feature.starts_with('+') != USUAL_FEATURES.contains(&name)
    };
    features
        .split(',')
        .filter(is_unusual)
        .collect::<Vec<_>>()
        .join(",")
}

fn is_protected(function: Value<'_>) -> bool {
    PROTECTORS
        .iter()
        .any(|name| function.has(Position::Function, name))
}

fn never_returns(function: Value<'_>) -> bool {
    let mut instructions = function.blocks().into_iter().flat_map(Value::instructions);
    !instructions.any(|instruction| instruction.opcode() == Some(Opcode::LLVMRet))
}

/// Whether LLVM checks the caller's canary before the call, as it does before a return.
fn checks_canary(caller: Value<'_>, call: Value<'_>, callee: Value<'_>) -> bool {
    let says = |name: &str| {
        call.has(Position::Function, name)
            || (is_function(callee) && callee.has(Position::Function, name))
    };
    says("noreturn") && !says("nounwind") && is_protected(caller)
}

impl<'m> Reader<'m> {
    /// The attribute as a term has it, unless it only says what holds without it.
    fn spelled(&self, holder: Value<'m>, stated: &Stated<'m>) -> Option<Attribute> {
        let name = stated.name.as_ref();
        let text = match (name, stated.text.as_ref()) {
            ("alignstack", _) => return Some(Attribute::number(name, stated.number as i64)),
            ("noinline", _) if !self.keeps_symbol_by_noinline(holder) => return None,
            (_, "") => return Some(Attribute::word(name)),
            (_, "false" | "none") | ("stack-protector-buffer-size", "8") => return None,
            ("denormal-fp-math", "ieee" | "ieee,ieee") => return None,
            ("denormal-fp-math-f32", "ieee" | "ieee,ieee")
                if !holder.has(Position::Function, "denormal-fp-math") =>
            {
                return None;
            }
            ("frame-pointer", _) if holder.has(Position::Function, "optnone") => return None,
            // LLVM 14 knows only these two.
            ("frame-pointer", "all") => "all".into(),
            ("frame-pointer", _) => "non-leaf".into(),
            ("target-features", _) if !self.origin.is_supported() => return None,
            ("target-features", features) => {
                Some(unusual_features(features)).filter(|text| !text.is_empty())?
            }
            (_, text) => text.into(),
        };
        Some(Attribute::text(name, &text))
    }

    fn keeps_symbol_by_noinline(&self, function: Value<'m>) -> bool {
        self.is_whole
            && binding(function) == Binding::Internal
            && !function.has(Position::Function, "optnone")
    }

    /// Those attributes of a function or a call that are about one of `scopes`.
    pub(super) fn carried(&self, holder: Value<'m>, scopes: &[Scope]) -> Attributes {
        let mut attributes = Attributes::default();
        for stated in holder.attributes(Position::Function) {
            let verdict = subset::row(stated.kind, &stated.name).map(|row| row.verdict);
            if matches!(verdict, Some(Verdict::Carried(scope)) if scopes.contains(&scope)) {
                attributes.0.extend(self.spelled(holder, &stated));
            }
        }
        attributes
    }

    fn of_code(&self, function: Value<'m>) -> Attributes {
        self.carried(
            function,
            if self.exports {
                &[Scope::Code, Scope::Layout]
            } else {
                &[Scope::Code]
            },
        )
    }

    /// What a function has beyond what all have.
    pub(super) fn own_attributes(&self, function: Value<'m>) -> Attributes {
        let mut own = self.carried(function, &[Scope::Callee]);
        if function.is_declaration() {
            if self.is_whole && function.has(Position::Function, "nonlazybind") {
                own.add(Attribute::word("nonlazybind"));
            }
            return own;
        }
        let is_own = |attribute: &Attribute| match attribute.name.as_str() {
            _ if self.common.0.contains(attribute) => false,
            "probe-stack" => false,
            // LLVM finds again that it never returns, and would check a canary before each call.
            "nounwind" => self.has_protector && never_returns(function),
            _ => true,
        };
        own.0
            .extend(self.of_code(function).0.into_iter().filter(is_own));
        own
    }

    /// What a C call says of itself that neither its caller nor its callee says already.
    pub(super) fn marks(
        &self,
        caller: Value<'m>,
        call: Value<'m>,
        callee: Value<'m>,
    ) -> Attributes {
        let mut marks = self.carried(call, &[Scope::Callee]);
        let is_no_builtin = || {
            !(is_function(callee) && callee.is_declaration())
                || caller.has(Position::Function, "no-builtins")
                || caller.has(Position::Function, &format!("no-builtin-{}", callee.name()))
        };
        marks.0.retain(|mark| {
            let is_said = is_function(callee) && callee.has(Position::Function, &mark.name);
            !(is_said || (mark.name == "nobuiltin" && is_no_builtin()))
        });
        if checks_canary(caller, call, callee) {
            marks.add(Attribute::word("noreturn"));
        }
        if call.is_no_tail() {
            marks.add(Attribute::word("notail"));
        }
        marks
    }

    /// Finds what `functions` have in common, and which must be called by their symbols.
    pub(super) fn share_attributes(&mut self, functions: &[Value<'m>]) {
        let mut all = functions.iter().map(|&function| self.of_code(function));
        let mut common = all.next().unwrap_or_default();
        for next in all {
            common.0.retain(|attribute| next.0.contains(attribute));
        }
        // `cbpv2ll` gives it to every function that has stack memory.
        common
            .0
            .retain(|attribute| attribute.name != "probe-stack" || !self.has_runtime);
        // It is about one symbol, even where each function has it.
        common.0.retain(|attribute| attribute.name != "noinline");
        self.has_protector = functions.iter().copied().any(is_protected);
        if !self.has_protector {
            common.0.retain(|attribute| attribute.name != "nounwind");
        }
        self.common = common;

        let mut members: FxHashMap<String, usize> = FxHashMap::default();
        for name in self.heads.keys().filter_map(|&global| self.comdat(global)) {
            *members.entry(name).or_default() += 1;
        }
        for &function in functions {
            let own = self.own_attributes(function);
            let has = |scope: Scope| {
                own.0
                    .iter()
                    .any(|attribute| attribute.scope() == Some(scope))
            };
            // Code outside a comdat may not name what only that comdat knows.
            let is_grouped = self.exports
                && self
                    .comdat(function)
                    .is_some_and(|name| members[&name] > 1 || !is_public(function));
            if has(Scope::Code) && !self.is_ours {
                self.set_apart.insert(function);
            }
            let is_special = has(Scope::Code)
                || has(Scope::Callee)
                || is_grouped
                || self.is_replaceable(function);
            if is_special
                && (is_public(function) || !self.is_ours)
                && !self.has_hidden_params(function)
            {
                self.by_symbol.insert(function);
            }
        }
        if !self.has_closures {
            self.thread(functions);
        }
    }

    /// Whether a call may be a `force` of the callee's definition.
    pub(super) fn is_forced(&self, caller: Value<'m>, call: Value<'m>, callee: Value<'m>) -> bool {
        is_function(callee)
            && !callee.is_declaration()
            && callee.inner_type() == call.inner_type()
            && matches!(
                call.inner_type().shape(),
                Shape::Function {
                    variadic: false,
                    ..
                }
            )
            && (!self.are_apart(caller, callee)
                || (jumps_unlike_c(call) && !self.is_replaceable(callee)))
            && !self.needs_mark(caller, call, callee)
    }

    /// Only a C call can say `noreturn`, so one is made where the canary's check depends on it.
    fn needs_mark(&self, caller: Value<'m>, call: Value<'m>, callee: Value<'m>) -> bool {
        checks_canary(caller, call, callee)
            && !call.is_must_tail()
            && !self.has_hidden_params(callee)
            && self.declared_signature(callee).is_ok()
    }

    /// Whether the code of one of the two must stay out of the other.
    pub(super) fn are_apart(&self, caller: Value<'m>, callee: Value<'m>) -> bool {
        self.by_symbol.contains(&callee)
            || (self.set_apart.contains(&caller) && !self.has_hidden_params(callee))
    }

    /// Only a C entry can hand its frame to a C call. So a function from which `musttail` calls
    /// lead to one of those is called by its symbol too.
    fn thread(&mut self, functions: &[Value<'m>]) {
        let mut callers: FxHashMap<Value<'m>, Vec<Value<'m>>> = FxHashMap::default();
        let mut waiting = Vec::new();
        for &function in functions {
            for &call in &self.survey(function).must_tail_calls {
                match call.callee().map(|callee| self.unaliased(callee)) {
                    Some(callee) if self.is_forced(function, call, callee) => {
                        callers.entry(callee).or_default().push(function);
                    }
                    _ => waiting.push(function),
                }
            }
        }
        while let Some(function) = waiting.pop() {
            self.by_symbol.insert(function);
            waiting.extend(callers.remove(&function).unwrap_or_default());
        }
    }

    /// `@attributes` and `@flag`.
    pub(super) fn carried_statements(&self) -> Read<Vec<Statement>> {
        let mut statements = Vec::new();
        if !self.common.0.is_empty() {
            statements.push(Statement::Attributes(self.common.clone()));
        }
        for (name, value) in &self.flags {
            let is_kept =
                subset::row(Kind::ModuleFlag, name).is_some_and(|row| row.verdict == Verdict::Kept);
            if !is_kept || ["PIC Level", "PIE Level"].contains(&name.as_str()) || value.is_zero() {
                continue;
            }
            let setting = match (value.int(), value.metadata_text()) {
                (Some(number), _) => Setting::Number(number),
                (_, Some(text)) => Setting::Text(text.into_owned()),
                _ => return outside(&format!("this value of the module flag `{name}`")),
            };
            statements.push(Statement::Flag(name.clone(), setting));
        }
        Ok(statements)
    }
}
