//! What the primitive effects act on when a term is interpreted: memory, output, a small libc
//! and the core of the C++ runtime.

mod atomic;
mod carried;
mod checks;
mod cxx;
mod effect;
mod errno;
mod history;
mod host;
mod lent;
mod libc;
mod memory;
mod output;
mod printf;
mod process;
mod real;
mod symbols;
mod varargs;
mod watch;

pub use cxx::Exception;
pub use host::defines as is_in_c_library;
pub use memory::Layout;

use crate::error::{Error, ErrorKind, Result};
use crate::ir::{Processor, is_apple};
use crate::limit::Limit;
use crate::prim::check::Check;
use crate::term::{Declared, Symbol, Term};
use cranelift_entity::PrimaryMap;
use memory::{Kind, Memory};
use output::Output;
use rustc_hash::FxHashMap;
use std::io::Write;
use watch::Watch;

pub enum Effect {
    Number(i64),
    /// A call of a declared function, which the machine runs with these arguments.
    Enter(Symbol, Vec<i64>),
    /// The machine drops frames, down to the handler that [`World::land`] chooses.
    Unwind(Exception),
}

/// Why an effect has no result.
#[derive(Clone, Debug)]
pub enum Fault {
    Exit(u8),
    Failed(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Fault {
        Fault::Failed(error)
    }
}

/// The refusal of what only native code can do.
fn needs_native(what: &str) -> Error {
    let error = Error::refused(format!("the interpreter cannot {what}"));
    error.hint("run it with `cbpv run --machine llvm`")
}

/// The number of one or two words, of which the low one is first.
fn joined(words: &[i64]) -> u128 {
    let high = words.get(1).copied().unwrap_or(0);
    u128::from(words[0] as u64) | u128::from(high as u64) << 64
}

/// What stands at the address of a function.
#[derive(Clone, Copy)]
enum Callee {
    Declared(Symbol),
    Maths(Symbol, host::Maths),
    Check(Check),
    /// Assembly, an intrinsic or an ifunc.
    Carried(Symbol),
    /// The virtual `what` of a standard exception.
    What(cxx::What),
    /// Another function of the C++ library, whose address the program has come by.
    Unknown,
}

pub struct World<'a> {
    pub term: &'a Term,
    memory: Memory,
    addresses: PrimaryMap<Symbol, i64>,
    callees: FxHashMap<i64, Callee>,
    imports: cxx::Imports<'a>,
    /// The words of a result beyond the first.
    pub given: Vec<i64>,
    pub output: Output<'a>,
    /// `argc`, `argv` and `envp`, once they are in memory.
    command_line: Option<Vec<i64>>,
    process: process::Process,
    cxx: cxx::Runtime<'a>,
    limits: [usize; 2],
    /// The most bytes that the text of a result may have.
    pub longest_result: usize,
    /// Only an exacting world has one.
    layout: Option<Layout>,
    /// Whether the term is a checked module, and so is stuck wherever C gives a call no meaning.
    is_checked: bool,
    /// Whether any effect has been carried out.
    pub touched: bool,
}

impl<'a> World<'a> {
    pub fn new(term: &'a Term, output: &'a mut dyn Write) -> Result<World<'a>> {
        World::with(term, output, None)
    }

    /// A world for a run whose result must not depend on chance. A read of memory that was never
    /// set is stuck, and each `layout` gives other addresses, NaNs and sizes of a comparison.
    pub fn exacting(
        term: &'a Term,
        output: &'a mut dyn Write,
        layout: Layout,
    ) -> Result<World<'a>> {
        World::with(term, output, Some(layout))
    }

    fn with(
        term: &'a Term,
        output: &'a mut dyn Write,
        layout: Option<Layout>,
    ) -> Result<World<'a>> {
        let mut world = World {
            term,
            memory: layout.map_or_else(Memory::new, Memory::exacting),
            layout,
            addresses: PrimaryMap::new(),
            callees: FxHashMap::default(),
            imports: FxHashMap::default(),
            given: Vec::new(),
            output: Output::new(output),
            command_line: None,
            process: process::Process::default(),
            cxx: cxx::Runtime::new(term),
            limits: [Limit::Stack.size()?, Limit::Heap.size()?],
            longest_result: Limit::Heap.size()? << 20,
            is_checked: false,
            touched: false,
        };
        world.check_assembly()?;
        world.load_symbols()?;
        for (symbol, declaration) in term.declarations.iter() {
            if declaration.is_extern() {
                world
                    .imports
                    .insert(world.address(symbol), &declaration.name);
            }
        }
        Ok(world)
    }

    fn check_defined(&self, is_defined: bool) -> Result<()> {
        if self.is_checked && !is_defined {
            let message = "makes a call that C leaves undefined";
            return Err(Error::new(ErrorKind::Stuck, message));
        }
        Ok(())
    }

    fn is_aarch64(&self) -> bool {
        let triple = self.term.target().map(|(triple, _)| triple);
        triple.and_then(Processor::of) == Some(Processor::Aarch64)
    }

    fn is_apple(&self) -> bool {
        self.term
            .target()
            .is_some_and(|(triple, _)| is_apple(triple))
    }

    pub fn address(&self, symbol: Symbol) -> i64 {
        self.addresses[symbol]
    }

    /// The bytes of a datum, unless some were never set.
    pub fn contents(&self, symbol: Symbol) -> Option<Vec<u8>> {
        let Declared::Data(data) = &self.term.declarations[symbol].declared else {
            return None;
        };
        let bytes = self.memory.bytes(self.address(symbol), data.size() as i64);
        bytes.ok().map(<[u8]>::to_vec)
    }

    /// A hash of the accesses so far, which two layouts give alike if they made the same ones.
    pub fn trail(&self) -> u64 {
        self.memory.trail()
    }

    /// Fails if `bytes` and what memory holds of that kind are past the limit.
    pub fn require(&self, limit: Limit, bytes: usize) -> Result<()> {
        let size = self.limits[limit as usize];
        if bytes.saturating_add(self.memory.used(limit)) >> 20 < size {
            return Ok(());
        }
        let (what, variable) = limit.names();
        let message = format!("out of {what}: the limit is {size} MiB");
        let hint = format!("set {variable} to a larger number of MiB");
        Err(Error::new(ErrorKind::Exhausted, message).hint(hint))
    }

    pub fn result_too_long(&self) -> Error {
        let size = self.longest_result >> 20;
        let message = format!("out of heap: the text of the result is past {size} MiB");
        Error::new(ErrorKind::Exhausted, message).hint("set CBPV_HEAP to a larger number of MiB")
    }

    /// Frees the `@alloca` at `address` and all later ones, whose frames an exception has passed.
    pub fn release_passed(&mut self, address: i64) {
        let released = self.memory.release(address);
        debug_assert!(released.is_ok(), "the address came from `@alloca`");
    }

    fn allocate(&mut self, size: u64, align: u64, kind: Kind) -> Result<i64> {
        self.require(kind.limit(), size as usize)?;
        if !self.memory.has_room(size) {
            return Err(watch::doubt());
        }
        if kind == Kind::Heap {
            self.memory.tell(Watch::hidden_effect)?;
        }
        Ok(self.memory.allocate(size as usize, align as i64, kind))
    }

    fn copy_in(&mut self, bytes: &[u8], kind: Kind) -> Result<i64> {
        let address = self.allocate(bytes.len() as u64, 16, kind)?;
        self.memory.write(address, bytes)?;
        Ok(address)
    }

    /// `argc`, `argv` and an empty `envp`.
    pub fn command_line(&mut self, words: &[String]) -> Result<Vec<i64>> {
        if let Some(made) = &self.command_line {
            return Ok(made.clone());
        }
        let mut pointers: Vec<u8> = Vec::new();
        for word in std::iter::once(&self.term.source.name).chain(words) {
            let address = self.copy_in(&[word.as_bytes(), &[0]].concat(), Kind::Static)?;
            pointers.extend(address.to_le_bytes());
        }
        // One null pointer ends `argv`, and is all of `envp`.
        pointers.extend([0; 8]);
        let count = words.len() as i64 + 1;
        let argv = self.copy_in(&pointers, Kind::Static)?;
        let made = vec![count, argv, argv + 8 * count];
        self.touched = true;
        self.command_line = Some(made.clone());
        Ok(made)
    }
}
