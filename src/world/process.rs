//! What runs before and after `main`, and the ways to exit.

use super::{Fault, World};
use crate::error::Result;
use crate::prim::Type;
use crate::term::{Declaration, Declared, Hook};

/// The statuses that a shell reports after SIGILL, SIGTRAP and SIGABRT.
pub const ILLEGAL: u8 = 132;
pub const TRAPPED: u8 = 133;
pub const ABORTED: u8 = 134;

/// The priority of a hook that states none. The linker puts it after all that do.
const PLAIN: u32 = 1 << 16;

/// How the sections of hooks start that the interpreter does not run.
const NOT_RUN: [&str; 3] = [".ctors", ".dtors", "__DATA,__mod_term_func"];

/// A function that runs at the end, and the argument that it was registered with.
#[derive(Clone, Copy)]
pub struct Handler {
    pub address: i64,
    pub argument: i64,
}

struct AtExit {
    handler: Handler,
    /// Whether it belongs to the program's own object, as those of `atexit` do.
    is_own: bool,
}

/// A constructor or a destructor.
struct Listed {
    priority: u32,
    address: i64,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Ending {
    /// By `exit`, or a return from `main`.
    #[default]
    Orderly,
    Quick,
    Abrupt,
    /// By `std::terminate`, whose handler is at this address.
    Terminate(i64),
    /// That handler runs. The end is abrupt, unless it calls `exit`.
    Terminating,
}

/// In each list the last runs first.
#[derive(Default)]
pub struct Process {
    ending: Ending,
    at_exit: Vec<AtExit>,
    at_quick_exit: Vec<Handler>,
    destructors: Vec<Listed>,
    stage: Stage,
    has_ended: bool,
    /// The address of `errno`, if the term can ask for it.
    pub errno: Option<i64>,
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

impl Handler {
    fn plain(address: i64) -> Handler {
        Handler {
            address,
            argument: 0,
        }
    }
}

impl Process {
    pub fn is_terminating(&self) -> bool {
        self.ending == Ending::Terminating
    }

    fn next_in_order(&mut self) -> Option<Handler> {
        loop {
            if let Some(handler) = self.next_of_stage() {
                return Some(handler);
            }
            self.stage = match self.stage {
                Stage::Handlers => Stage::PlainDestructors,
                Stage::PlainDestructors => Stage::OwnHandlers,
                Stage::OwnHandlers => Stage::Rest,
                Stage::Rest => return None,
            };
        }
    }

    fn next_of_stage(&mut self) -> Option<Handler> {
        Some(match self.stage {
            Stage::Handlers => self.at_exit.pop()?.handler,
            Stage::PlainDestructors => {
                let destructor = self.destructors.pop_if(|own| own.priority == PLAIN)?;
                Handler::plain(destructor.address)
            }
            Stage::OwnHandlers => {
                let index = self.at_exit.iter().rposition(|own| own.is_own)?;
                self.at_exit.remove(index).handler
            }
            Stage::Rest => match self.destructors.pop() {
                Some(destructor) => Handler::plain(destructor.address),
                None => self.at_exit.pop()?.handler,
            },
        })
    }
}

fn section(declaration: &Declaration) -> &str {
    declaration.attributes.text("section").unwrap_or("")
}

impl World<'_> {
    /// What the linker would gather in the section `array`, in order.
    fn gathered(&self, array: &str) -> Result<Vec<Listed>> {
        let mut entries: Vec<Listed> = Vec::new();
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
                entries.push(Listed { priority, address });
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
                let address = self.address(hooked.function);
                entries.push(Listed { priority, address });
            }
        }
        entries.sort_by_key(|entry| entry.priority);
        Ok(entries)
    }

    /// Registers the destructors, and returns the constructors in the order in which they run.
    pub fn start_up(&mut self) -> Result<Vec<i64>> {
        for declaration in self.term.declarations.values() {
            let name = section(declaration);
            if NOT_RUN.iter().any(|start| name.starts_with(start)) {
                let message = format!("the interpreter does not run the section `{name}`");
                let error = self.term.refuse(declaration.at, message);
                return Err(error.hint("run it with `cbpv run --machine llvm`"));
            }
        }
        self.process.destructors = self.gathered(".fini_array")?;
        let mut constructors = self.gathered(".preinit_array")?;
        constructors.extend(self.gathered("__DATA,__mod_init_func")?);
        constructors.extend(self.gathered(".init_array")?);
        Ok(constructors.iter().map(|own| own.address).collect())
    }

    /// What runs next, now that the program has ended.
    pub fn next_handler(&mut self) -> Option<Handler> {
        let process = &mut self.process;
        process.has_ended = true;
        match process.ending {
            Ending::Orderly => process.next_in_order(),
            Ending::Quick if !process.at_quick_exit.is_empty() => process.at_quick_exit.pop(),
            Ending::Terminate(address) => {
                process.ending = Ending::Terminating;
                Some(Handler::plain(address))
            }
            Ending::Quick | Ending::Abrupt | Ending::Terminating => {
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

    /// Ends the program once the function at `handler` has run.
    pub(super) fn abort_after(&mut self, handler: i64) -> Fault {
        self.process.ending = Ending::Terminate(handler);
        Fault::Exit(ABORTED)
    }

    /// Calls `name`, if it is one of the C functions that end a program or prepare for its end.
    pub(super) fn exit_function(&mut self, name: &str, x: &[i64]) -> Option<Result<i64, Fault>> {
        let exits_again = self.process.has_ended && matches!(name, "exit" | "quick_exit");
        if let Err(error) = self.check_defined(!exits_again) {
            return Some(Err(error.into()));
        }
        match (name, x) {
            ("exit", &[status]) => {
                if self.process.is_terminating() {
                    self.process.ending = Ending::Orderly;
                }
                return Some(Err(Fault::Exit(status as u8)));
            }
            ("quick_exit", &[status]) => {
                self.process.ending = Ending::Quick;
                return Some(Err(Fault::Exit(status as u8)));
            }
            ("_exit" | "_Exit", &[status]) => return Some(Err(self.kill(status as u8))),
            ("abort", []) => return Some(Err(self.kill(ABORTED))),
            ("atexit", &[function]) => self.process.at_exit.push(AtExit {
                handler: Handler::plain(function),
                is_own: true,
            }),
            ("__cxa_atexit", &[address, argument, object]) => {
                let mut symbols = self.term.declarations.iter();
                let is_own = symbols.any(|(symbol, own)| {
                    self.address(symbol) == object && own.name == "__dso_handle"
                });
                let handler = Handler { address, argument };
                self.process.at_exit.push(AtExit { handler, is_own });
            }
            ("at_quick_exit", &[function]) => {
                self.process.at_quick_exit.push(Handler::plain(function))
            }
            _ => return None,
        }
        Some(Ok(0))
    }
}
