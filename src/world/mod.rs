//! What the primitive effects act on when a term is interpreted: memory, output and a small libc.

mod checks;
mod history;
mod host;
mod libc;
mod memory;
mod output;
mod printf;
mod process;
mod varargs;
mod watch;

pub use memory::Layout;

use crate::error::{Error, ErrorKind, Result};
use crate::limit::Limit;
use crate::prim::check::Check;
use crate::prim::{CType, Op, Operation, Prim, RESULT_WORDS, Signature, Type};
use crate::term::{Binding, Declaration, Declared, Item, Symbol, Term, symbol_text};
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

/// What stands at the address of a function.
#[derive(Clone, Copy)]
enum Callee {
    Declared(Symbol),
    Maths(Symbol, host::Maths),
    Check(Check),
}

pub struct World<'a> {
    term: &'a Term,
    memory: Memory,
    addresses: PrimaryMap<Symbol, i64>,
    callees: FxHashMap<i64, Callee>,
    /// The words of a result beyond the first.
    pub given: Vec<i64>,
    pub output: Output<'a>,
    /// `argc`, `argv` and `envp`, once they are in memory.
    command_line: Option<Vec<i64>>,
    process: process::Process,
    limits: [usize; 2],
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
            given: Vec::new(),
            output: Output::new(output),
            command_line: None,
            process: process::Process::default(),
            limits: [Limit::Stack.size()?, Limit::Heap.size()?],
            is_checked: false,
            touched: false,
        };
        for (symbol, declaration) in term.declarations.iter() {
            let address = world.place(declaration)?;
            world.addresses.push(address);
            if declaration.linkage.unnamed_addr {
                world.memory.mark_unnamed(address);
            }
            if address != 0 && declaration.signature().is_some() {
                let maths = declaration
                    .is_extern()
                    .then(|| host::Maths::named(&declaration.name));
                let callee = match (maths.flatten(), Check::named(&declaration.name)) {
                    (Some(maths), _) => Callee::Maths(symbol, maths),
                    (_, Some(check)) => Callee::Check(check),
                    _ => Callee::Declared(symbol),
                };
                world.is_checked |= matches!(callee, Callee::Check(_));
                world.callees.insert(address, callee);
            }
        }
        for symbol in term.declarations.keys() {
            if let Declared::Alias(alias) = &term.declarations[symbol].declared {
                world.addresses[symbol] = world.addresses[alias.to].wrapping_add(alias.plus);
            }
        }
        for (symbol, declaration) in term.declarations.iter() {
            if let Declared::Data(data) = &declaration.declared {
                data.items
                    .iter()
                    .try_fold(world.addresses[symbol], |at, item| {
                        world.initialise(at, item).map(|()| at + item.size() as i64)
                    })?;
                if data.constant {
                    world.memory.protect(world.addresses[symbol]);
                }
            }
        }
        Ok(world)
    }

    /// Gives a symbol its address. An alias gets its own later.
    fn place(&mut self, declaration: &Declaration) -> Result<i64> {
        let name = declaration.name.as_str();
        match &declaration.declared {
            Declared::Alias(_) => Ok(0),
            Declared::Data(data) => self.allocate(data.size(), data.align.into(), Kind::Static),
            Declared::ExternData if libc::STREAMS.contains(&name) => {
                let stream = 1 + i64::from(name == "stderr");
                self.copy_in(&stream.to_le_bytes(), Kind::Static)
            }
            Declared::ExternData if name.starts_with("__start_") || name.starts_with("__stop_") => {
                let message = format!("the interpreter has no sections, and so no `{name}`");
                let error = self.term.refuse(declaration.at, message);
                Err(error.hint("run it with `cbpv run --machine llvm`"))
            }
            _ if declaration.is_extern()
                && declaration.linkage.binding == Binding::Weak
                && !host::defines(name) =>
            {
                Ok(0)
            }
            _ => {
                let align = declaration.attributes.number("align").unwrap_or(16);
                self.allocate(0, align as u64, Kind::Foreign)
            }
        }
    }

    /// A word that leaves for memory or C. If it is a NaN, its sign is one of the open choices.
    fn unsettled(&self, ty: Type, word: i64) -> i64 {
        let flips = self.layout == Some(Layout::Watched) && ty.is_float() && ty.real(word).is_nan();
        if flips {
            ty.wrap(word ^ (1 << (ty.bits() - 1)))
        } else {
            word
        }
    }

    fn check_defined(&self, is_defined: bool) -> Result<()> {
        if self.is_checked && !is_defined {
            return Err(Error::new(
                ErrorKind::Stuck,
                "makes a call that C leaves undefined",
            ));
        }
        Ok(())
    }

    /// Whether a call has the types of the function that it reaches.
    fn fits(&self, call: &Signature, address: i64) -> bool {
        let Some(&Callee::Declared(symbol)) = self.callees.get(&address) else {
            return true;
        };
        let Declared::Function(function) = &self.term.declarations[symbol].declared else {
            return true;
        };
        let own = &function.signature;
        let count = if own.variadic.is_some() {
            own.words().count()
        } else {
            usize::MAX
        };
        call.words().take(count).eq(own.words()) && call.result_words() == own.result_words()
    }

    fn is_aarch64(&self) -> bool {
        match self.term.target() {
            Some((triple, _)) => triple.starts_with("aarch64") || triple.starts_with("arm64"),
            None => false,
        }
    }

    fn initialise(&mut self, at: i64, item: &Item) -> Result<()> {
        match item {
            Item::Bytes(bytes) => self.memory.write(at, bytes),
            Item::Zero(_) => Ok(()),
            Item::Numbers(ty, numbers) => numbers
                .iter()
                .zip((at..).step_by(ty.bytes()))
                .try_for_each(|(&number, at)| self.memory.store(at, *ty, number)),
            &Item::Address { ty, to, from, plus } => {
                let distance = self.address(to) - from.map_or(0, |from| self.address(from));
                self.memory.store(at, ty, distance.wrapping_add(plus))
            }
        }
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
        Err(Error::new(
            ErrorKind::Exhausted,
            format!("out of {what}: the limit is {size} MiB"),
        )
        .hint(format!("set {variable} to a larger number of MiB")))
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
        self.memory.write(address, bytes).map(|()| address)
    }

    /// `argc`, `argv` and an empty `envp`.
    pub fn command_line(&mut self, words: &[String]) -> Result<Vec<i64>> {
        if let Some(made) = &self.command_line {
            return Ok(made.clone());
        }
        let mut pointers = Vec::new();
        for word in std::iter::once(&self.term.source.name).chain(words) {
            pointers.extend(
                self.copy_in(&[word.as_bytes(), &[0]].concat(), Kind::Static)?
                    .to_le_bytes(),
            );
        }
        let (count, argv) = (
            words.len() as i64 + 1,
            self.copy_in(&[&pointers[..], &[0; 8]].concat(), Kind::Static)?,
        );
        self.touched = true;
        Ok(self
            .command_line
            .insert(vec![count, argv, argv + 8 * count])
            .clone())
    }

    fn give(&mut self, index: usize, word: i64) {
        self.given.resize(RESULT_WORDS, 0);
        self.given[index] = word;
    }

    pub fn perform(&mut self, operation: &Operation, x: &[i64]) -> Result<Effect, Fault> {
        self.touched = true;
        let effect = self.carry_out(operation, x);
        if let Err(Fault::Exit(_)) = effect {
            self.memory.tell(Watch::exit)?;
        }
        effect
    }

    fn carry_out(&mut self, operation: &Operation, x: &[i64]) -> Result<Effect, Fault> {
        Ok(Effect::Number(match operation {
            Operation::Call(signature) => {
                self.check_defined(!self.is_checked || self.fits(signature, x[0]))?;
                return self.call(signature, x[0], &x[1..]);
            }
            Operation::Prim(prim) => self.effect(*prim, x)?,
            // Nothing here can leave the default rounding mode, or read the exception flags.
            Operation::Strict(strict) => strict.prim.evaluate(x).unwrap_or(0),
            Operation::WideLoad(ty) => self.load_wide(ty, x[0])?,
            Operation::WideStore(ty) => self.store_wide(ty, x[0], &x[1..]).map(|()| 0)?,
        }))
    }

    fn effect(&mut self, prim: Prim, x: &[i64]) -> Result<i64, Fault> {
        match prim.op {
            Op::Load | Op::VolatileLoad => return Ok(self.memory.load(x[0], prim.ty)?),
            Op::Alloca => return Ok(self.allocate(x[0] as u64, x[1] as u64, Kind::Stack)?),
            Op::Take => return Ok(self.given.get(x[0] as usize).copied().unwrap_or(0)),
            Op::Give => self.give(x[0] as usize, x[1]),
            Op::Store | Op::VolatileStore => {
                self.memory
                    .store(x[0], prim.ty, self.unsettled(prim.ty, x[1]))?;
            }
            Op::Release => self.memory.release(x[0])?,
            Op::Memcpy | Op::VolatileMemcpy | Op::InlineMemcpy | Op::ByvalMemcpy => {
                self.memory.copy_apart(x[0], x[1], x[2])?;
            }
            Op::Memmove | Op::VolatileMemmove => self.memory.copy(x[0], x[1], x[2])?,
            Op::Memset | Op::VolatileMemset | Op::InlineMemset => {
                self.memory.bytes_mut(x[0], x[2])?.fill(x[1] as u8);
            }
            Op::Trap | Op::UbsanTrap if !self.is_aarch64() => {
                return Err(self.kill(process::ILLEGAL));
            }
            Op::Trap | Op::UbsanTrap | Op::DebugTrap => return Err(self.kill(process::TRAPPED)),
            _ => unreachable!("the table gives the others a meaning"),
        }
        Ok(0)
    }

    fn load_wide(&mut self, ty: &CType, address: i64) -> Result<i64> {
        let (mut at, mut first) = (address, 0);
        for (index, word) in ty.words().into_iter().enumerate() {
            let number = self.memory.load(at, word)?;
            match index {
                0 => first = number,
                _ => self.give(index, number),
            }
            at += word.bytes() as i64;
        }
        Ok(first)
    }

    fn store_wide(&mut self, ty: &CType, address: i64, numbers: &[i64]) -> Result<()> {
        let mut at = address;
        for (word, &number) in ty.words().into_iter().zip(numbers) {
            self.memory.store(at, word, number)?;
            at += word.bytes() as i64;
        }
        Ok(())
    }

    pub fn call(
        &mut self,
        signature: &Signature,
        address: i64,
        words: &[i64],
    ) -> Result<Effect, Fault> {
        let Some(&callee) = self.callees.get(&address) else {
            let message = format!("calls {address:#x}, which is not the address of a function");
            return Err(Error::new(ErrorKind::Stuck, message).into());
        };
        let symbol = match callee {
            Callee::Declared(symbol) | Callee::Maths(symbol, _) => symbol,
            Callee::Check(check) => return Ok(Effect::Number(self.memory.check(check, words)?)),
        };
        let mut words: Vec<i64> = signature
            .words()
            .zip(words)
            .map(|(ty, &word)| self.unsettled(ty, ty.wrap(word)))
            .collect();
        let declaration = &self.term.declarations[symbol];
        let Declared::Function(function) = &declaration.declared else {
            let result = match callee {
                Callee::Maths(_, maths) => {
                    self.check_defined(maths.is_defined(&words))?;
                    maths.apply(&words).map(Ok)
                }
                _ => self.libc(&declaration.name, signature, &words),
            };
            let number = result.ok_or_else(|| {
                let name = symbol_text(&declaration.name);
                Error::refused(format!("the interpreter cannot call `{name}`"))
                    .hint("run it with `cbpv run --machine llvm`")
            })??;
            let result = signature
                .result_words()
                .first()
                .map_or(0, |ty| ty.wrap(number));
            return Ok(Effect::Number(result));
        };
        let fixed = function.signature.words().count();
        if function.signature.variadic.is_some() && words.len() >= fixed {
            let list = self.va_list(
                signature,
                function.signature.params.len(),
                &words.split_off(fixed),
            )?;
            words.push(list);
        }
        words.resize(function.arity(), 0);
        Ok(Effect::Enter(symbol, words))
    }
}
