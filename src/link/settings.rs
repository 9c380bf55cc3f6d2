//! All in which one module's runtime differs from another's.

use super::division::Divisor;
use super::state::{self, Cell};
use crate::ir::{Binding, Constant, Kind, Model, Processor, Variable};
use crate::lower::Rep;
use crate::passes::{Findings, RUN};
use crate::prim::Stuck;
use crate::runtime::{self, Item, Target};
use crate::term::Term;

pub struct Settings<'a> {
    /// The file that the message of a stuck run names.
    pub file: &'a str,
    /// Whether the module has the process's `main`.
    pub is_program: bool,
    /// That of what the files call `internal`.
    pub binding: Binding,
    /// That of each `internal global`.
    pub thread_local: Option<Model>,
    /// Whether an exported function calls [`runtime::SETJMP`].
    pub calls_setjmp: bool,
    pub divisor: Divisor,
    /// The reasons for which a run of the module may be stuck.
    pub reasons: Vec<Stuck>,
    /// The variables that move between an instance and its thread.
    pub state: Vec<Cell>,
    /// The items `@cbpv.NAME.VARIANT` that stand for `@cbpv.NAME`.
    variants: Vec<&'static str>,
    /// The most that is allocated between two polls.
    run_bytes: usize,
    /// Whether the argument stack holds closures.
    traces_pushed: bool,
}

impl<'a> Settings<'a> {
    pub fn new(term: &'a Term, findings: &Findings, target: &Target) -> Settings<'a> {
        let habits = findings.habits;
        let divisor = if habits.may_be_unset() {
            Divisor::MayBeUnset
        } else {
            Divisor::Set
        };
        let mut reasons = Stuck::ALL.to_vec();
        reasons.retain(|&reason| match reason {
            Stuck::Uncaught => habits.raises,
            _ => reason.is_core() || habits.has_data || habits.misses_data,
        });
        // Whole pages of any size, with room for the collector to read a little past the end.
        let run_bytes = (habits.largest_object.max(RUN) * 8 + 64).next_multiple_of(1 << 16);
        Settings {
            file: &term.source.name,
            is_program: habits.is_program,
            reasons,
            binding: crate::select::local_binding(&findings.hosting),
            thread_local: habits.has_entries.then_some(Model::General),
            calls_setjmp: findings.hosting.borrows_stack,
            divisor,
            state: state::cells(findings),
            variants: variants(findings, target),
            run_bytes,
            traces_pushed: findings.summary.stack != Rep::Number,
        }
    }

    /// The item that is to have this name.
    pub fn item_for(&self, name: &str) -> Option<&'static Item> {
        let mut variants = self.variants.iter().copied();
        let chosen = variants.find(|variant| plain_name(variant) == name);
        runtime::item(chosen.unwrap_or(name))
    }

    /// The name that an item has in the module.
    pub fn name_of(&self, item: &Item) -> &'static str {
        if self.variants.contains(&item.name) {
            plain_name(item.name)
        } else {
            item.name
        }
    }

    /// The constant of this name, if it is one that llvm/ leaves to the linker.
    pub fn constant(&self, name: &str) -> Option<Kind> {
        let value = match name {
            "cbpv.run_bytes" => Constant::integer(64, self.run_bytes as i64),
            "cbpv.state_words" => Constant::integer(64, self.state.len() as i64),
            "cbpv.traces_pushed" => Constant::integer(1, self.traces_pushed.into()),
            "cbpv.is_program" => Constant::integer(1, self.is_program.into()),
            _ => return None,
        };
        Some(Kind::Variable(Variable::constant(value)))
    }
}

fn plain_name(variant: &str) -> &str {
    variant.rsplit_once('.').map_or(variant, |(name, _)| name)
}

fn variants(findings: &Findings, target: &Target) -> Vec<&'static str> {
    let mut variants = Vec::new();
    if findings.hosting.is_bare {
        variants.push("cbpv.stuck.bare");
        variants.extend(match target.processor {
            Processor::X86_64 => ["cbpv.write.x86_64", "cbpv.quit.x86_64"],
            Processor::Aarch64 => ["cbpv.write.aarch64", "cbpv.quit.aarch64"],
        });
    }
    if findings.habits.has_data {
        variants.extend([
            "cbpv.is_number.data",
            "cbpv.number.data",
            "cbpv.forced.data",
            "cbpv.map_collected.data",
            "cbpv.collect_now.data",
        ]);
    }
    if findings.hosting.is_shared {
        variants.push("cbpv.collect.shared");
        if !findings.convention.has_heap() {
            variants.push("cbpv.map_heap.none");
        }
    }
    variants
}
