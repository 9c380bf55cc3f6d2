//! What runs before and after `main`, and the ways to exit.

use super::{Fault, World};
use crate::error::Result;
use crate::prim::Type;
use crate::term::{Declaration, Declared, Hook};

/// The statuses that a shell reports after SIGILL, SIGTRAP and SIGABRT.
pub const ILLEGAL: u8 = 132;
pub const TRAPPED: u8 = 133;
const ABORTED: u8 = 134;

/// The priority of a hook that states none. The linker puts it after all that do.
const PLAIN: u32 = 1 << 16;

/// A function's address, and the argument that it was registered with.
pub type Handler = (i64, i64);

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Ending {
    /// By `exit`, or a return from `main`.
    #[default]
    Orderly,
    Quick,
    Abrupt,
}

/// In each list the last runs first.
#[derive(Default)]
pub struct Process {
    ending: Ending,
    /// Each with whether it belongs to the program's own object, as those of `atexit` do.
    at_exit: Vec<(Handler, bool)>,
    at_quick_exit: Vec<Handler>,
    /// Each with its priority.
    destructors: Vec<(u32, i64)>,
    stage: Stage,
    has_ended: bool,
}

/// The parts of an orderly end, as glibc runs them in a position-independent executable.
#[derive(Clone, Copy, Default)]
enum Stage {
    #[default]
    Handlers,
    PlainDestructors,
    /// Those that the plain destructors registered.
    OwnHandlers,
    Rest,
}

impl Process {
    fn next_in_order(&mut self) -> Option<Handler> {
        let of_destructor = |(_, address): (u32, i64)| (address, 0);
        loop {
            let (found, next) = match self.stage {
                Stage::Handlers => (self.at_exit.pop().map(|own| own.0), Stage::PlainDestructors),
                Stage::PlainDestructors => {
                    let plain = self.destructors.pop_if(|own| own.0 == PLAIN);
                    (plain.map(of_destructor), Stage::OwnHandlers)
                }
                Stage::OwnHandlers => {
                    let index = self.at_exit.iter().rposition(|&(_, is_own)| is_own);
                    (index.map(|index| self.at_exit.remove(index).0), Stage::Rest)
                }
                Stage::Rest => {
                    let destructor = self.destructors.pop().map(of_destructor);
                    return destructor.or_else(|| self.at_exit.pop().map(|own| own.0));
                }
            };
            if found.is_some() {
                return found;
            }
            self.stage = next;
        }
    }
}

fn section(declaration: &Declaration) -> &str {
    declaration.attributes.text("section").unwrap_or("")
}

impl World<'_> {
    /// The priorities and addresses that the linker would gather in the section `array`, in order.
    fn gathered(&self, array: &str) -> Result<Vec<(u32, i64)>> {
        let mut entries: Vec<(u32, i64)> = Vec::new();
        for symbol in self.term.symbols() {
            let declaration = &self.term.declarations[symbol];
            let Declared::Data(data) = &declaration.declared else {
                continue;
            };
            let Some(suffix) = section(declaration).strip_prefix(array) else {
                continue;
            };
            let priority = suffix.trim_start_matches('.').parse().unwrap_or(PLAIN);
            for offset in (0..data.size() as i64).step_by(8) {
                let address = self.memory.load(self.address(symbol) + offset, Type::Ptr)?;
                entries.push((priority, address));
            }
        }
        for hooked in self.term.hooks() {
            // The module that defines the key runs the hook.
            if let Some(key) = hooked.key
                && self.term.declarations[key].is_extern()
            {
                continue;
            }
            if let (Hook::Constructor(priority), ".init_array")
            | (Hook::Destructor(priority), ".fini_array") = (hooked.hook, array)
            {
                let priority = if priority == u16::MAX {
                    PLAIN
                } else {
                    priority.into()
                };
                entries.push((priority, self.address(hooked.function)));
            }
        }
        entries.sort_by_key(|entry| entry.0);
        Ok(entries)
    }

    /// Registers the destructors, and returns the constructors in the order in which they run.
    pub fn start_up(&mut self) -> Result<Vec<i64>> {
        for declaration in self.term.declarations.values() {
            let name = section(declaration);
            if name.starts_with(".ctors") || name.starts_with(".dtors") {
                let message = format!("the interpreter does not run the section `{name}`");
                let error = self.term.refuse(declaration.at, message);
                return Err(error.hint("run it with `cbpv run --machine llvm`"));
            }
        }
        self.process.destructors = self.gathered(".fini_array")?;
        let mut constructors = self.gathered(".preinit_array")?;
        constructors.extend(self.gathered(".init_array")?);
        Ok(constructors.iter().map(|&(_, address)| address).collect())
    }

    /// What runs next, now that the program has ended.
    pub fn next_handler(&mut self) -> Option<Handler> {
        let process = &mut self.process;
        process.has_ended = true;
        match process.ending {
            Ending::Orderly => process.next_in_order(),
            Ending::Quick if !process.at_quick_exit.is_empty() => process.at_quick_exit.pop(),
            Ending::Quick | Ending::Abrupt => {
                self.output.lose_buffer();
                None
            }
        }
    }

    /// Ends the program with no handler run.
    pub(super) fn kill(&mut self, status: u8) -> Fault {
        self.process.ending = Ending::Abrupt;
        Fault::Exit(status)
    }

    /// Calls `name`, if it is one of the C functions that end a program or prepare for its end.
    pub(super) fn exit_function(&mut self, name: &str, x: &[i64]) -> Option<Result<i64, Fault>> {
        let exits_again = self.process.has_ended && matches!(name, "exit" | "quick_exit");
        if let Err(error) = self.check_defined(!exits_again) {
            return Some(Err(error.into()));
        }
        match (name, x) {
            ("exit", &[status]) => return Some(Err(Fault::Exit(status as u8))),
            ("quick_exit", &[status]) => {
                self.process.ending = Ending::Quick;
                return Some(Err(Fault::Exit(status as u8)));
            }
            ("_exit" | "_Exit", &[status]) => return Some(Err(self.kill(status as u8))),
            ("abort", []) => return Some(Err(self.kill(ABORTED))),
            ("atexit", &[function]) => self.process.at_exit.push(((function, 0), true)),
            ("__cxa_atexit", &[function, argument, object]) => {
                let mut symbols = self.term.declarations.iter();
                let is_own = symbols.any(|(symbol, own)| {
                    self.address(symbol) == object && own.name == "__dso_handle"
                });
                self.process.at_exit.push(((function, argument), is_own));
            }
            ("at_quick_exit", &[function]) => self.process.at_quick_exit.push((function, 0)),
            _ => return None,
        }
        Some(Ok(0))
    }
}
