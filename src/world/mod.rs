//! What the primitive effects act on when a term is interpreted: memory, output and a small libc.

mod libc;
mod memory;
mod printf;

use crate::error::{Error, ErrorKind, Result};
use crate::prim::{CType, Op, Operation, Passing, RESULT_WORDS, Signature, Type};
use crate::term::{Declared, Item, Symbol, Term, symbol_text};
use cranelift_entity::PrimaryMap;
use memory::{Kind, Memory};
use std::io::Write;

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

#[derive(Clone, Copy)]
pub enum Limit {
    Stack,
    Heap,
}

impl Limit {
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Limit::Stack => ("stack", "CBPV_STACK"),
            Limit::Heap => ("heap", "CBPV_HEAP"),
        }
    }

    /// In MiB: what the environment says, or else what an address-space cap leaves room for.
    fn size(self) -> Result<usize> {
        let variable = self.names().1;
        if let Some(text) = std::env::var_os(variable) {
            let size = text
                .to_str()
                .and_then(|text| text.parse().ok())
                .filter(|size| (1..1 << 24).contains(size));
            return size.ok_or_else(|| Error::usage(format!("{variable} must be a number of MiB")));
        }
        let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
        let cap = limits.lines().find_map(|line| {
            line.strip_prefix("Max address space")?.split_whitespace().next()?.parse::<usize>().ok()
        });
        Ok(cap.map_or(2048, |bytes| ((bytes >> 20).saturating_sub(256) / 6).clamp(16, 2048)))
    }
}

pub struct World<'a> {
    term: &'a Term,
    memory: Memory,
    addresses: PrimaryMap<Symbol, i64>,
    /// The words of a result beyond the first.
    given: Vec<i64>,
    pending: Vec<u8>,
    output: &'a mut dyn Write,
    limits: [usize; 2],
    /// Whether any effect has been carried out.
    pub touched: bool,
}

impl<'a> World<'a> {
    pub fn new(term: &'a Term, output: &'a mut dyn Write) -> Result<World<'a>> {
        let limits = [Limit::Stack.size()?, Limit::Heap.size()?];
        let mut world = World {
            term,
            memory: Memory::new(),
            addresses: PrimaryMap::new(),
            given: Vec::new(),
            pending: Vec::new(),
            output,
            limits,
            touched: false,
        };
        for declaration in term.declarations.values() {
            let address = match &declaration.declared {
                Declared::Data(data) => world.allocate(
                    data.items.iter().map(Item::size).sum(),
                    data.align.into(),
                    Kind::Static,
                )?,
                Declared::ExternData if libc::STREAMS.contains(&declaration.name.as_str()) => {
                    let address = world.allocate(8, 8, Kind::Static)?;
                    world.memory.store(
                        address,
                        Type::Ptr,
                        1 + i64::from(declaration.name == "stderr"),
                    )?;
                    address
                }
                _ => world.allocate(0, 16, Kind::Foreign)?,
            };
            world.addresses.push(address);
        }
        for (symbol, declaration) in term.declarations.iter() {
            if let Declared::Data(data) = &declaration.declared {
                data.items.iter().try_fold(world.addresses[symbol], |at, item| {
                    world.initialise(at, item).map(|()| at + item.size() as i64)
                })?;
                if data.constant {
                    world.memory.protect(world.addresses[symbol]);
                }
            }
        }
        Ok(world)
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

    /// Fails if `bytes` and what memory holds of that kind are past the limit.
    pub fn require(&self, limit: Limit, bytes: usize) -> Result<()> {
        let size = self.limits[limit as usize];
        if bytes.saturating_add(self.memory.used(limit)) >> 20 < size {
            return Ok(());
        }
        let (what, variable) = limit.names();
        Err(Error::new(ErrorKind::Exhausted, format!("out of {what}: the limit is {size} MiB"))
            .hint(format!("set {variable} to a larger number of MiB")))
    }

    fn allocate(&mut self, size: u64, align: u64, kind: Kind) -> Result<i64> {
        self.require(kind.limit(), size as usize)?;
        Ok(self.memory.allocate(size as usize, align as i64, kind))
    }

    fn copy_in(&mut self, bytes: &[u8], kind: Kind) -> Result<i64> {
        let address = self.allocate(bytes.len() as u64, 16, kind)?;
        self.memory.write(address, bytes).map(|()| address)
    }

    /// `argc`, `argv` and an empty `envp`.
    pub fn command_line(&mut self, words: &[String]) -> Result<Vec<i64>> {
        let mut pointers = Vec::new();
        for word in std::iter::once(&self.term.source.name).chain(words) {
            pointers.extend(
                self.copy_in(&[word.as_bytes(), &[0]].concat(), Kind::Static)?.to_le_bytes(),
            );
        }
        let (count, argv) = (
            words.len() as i64 + 1,
            self.copy_in(&[&pointers[..], &[0; 8]].concat(), Kind::Static)?,
        );
        self.touched = true;
        Ok(vec![count, argv, argv + 8 * count])
    }

    pub fn flush(&mut self) -> Result<()> {
        let written = if self.pending.is_empty() {
            Ok(())
        } else {
            self.output.write_all(&self.pending).and_then(|()| self.output.flush())
        };
        self.pending.clear();
        written.map_err(Error::output)
    }

    /// Forgets the output since the last flush.
    pub fn discard(&mut self) {
        self.pending.clear();
    }

    pub fn perform(&mut self, operation: &Operation, x: &[i64]) -> Result<Effect, Fault> {
        self.touched = true;
        let prim = match operation {
            Operation::Prim(prim) => prim,
            Operation::Call(signature) => return self.call(signature, x[0], &x[1..]),
        };
        match prim.op {
            Op::Load | Op::VolatileLoad => {
                return Ok(Effect::Number(self.memory.load(x[0], prim.ty)?));
            }
            Op::Alloca => {
                return Ok(Effect::Number(self.allocate(x[0] as u64, x[1] as u64, Kind::Stack)?));
            }
            Op::Take => {
                return Ok(Effect::Number(self.given.get(x[0] as usize).copied().unwrap_or(0)));
            }
            Op::Store | Op::VolatileStore => self.memory.store(x[0], prim.ty, x[1])?,
            Op::Release => self.memory.release(x[0])?,
            Op::Memcpy | Op::Memmove => self.memory.copy(x[0], x[1], x[2])?,
            Op::Memset => self.memory.bytes_mut(x[0], x[2])?.fill(x[1] as u8),
            Op::Give => {
                self.given.resize(RESULT_WORDS, 0);
                self.given[x[0] as usize] = x[1];
            }
            _ => unreachable!("the table gives the others a meaning"),
        }
        Ok(Effect::Number(0))
    }

    fn call(&mut self, signature: &Signature, callee: i64, words: &[i64]) -> Result<Effect, Fault> {
        let found = self
            .addresses
            .as_values_slice()
            .binary_search(&callee)
            .ok()
            .map(|index| Symbol::from_u32(index as u32));
        let Some((symbol, declaration)) = found
            .map(|symbol| (symbol, &self.term.declarations[symbol]))
            .filter(|found| found.1.signature().is_some())
        else {
            return Err(Error::new(
                ErrorKind::Stuck,
                format!("calls {callee:#x}, which is not the address of a function"),
            )
            .into());
        };
        let mut words: Vec<i64> =
            signature.words().zip(words).map(|(ty, &word)| ty.wrap(word)).collect();
        let Declared::Function(function) = &declaration.declared else {
            let unknown = || {
                Error::refused(format!(
                    "the interpreter cannot call `{}`",
                    symbol_text(&declaration.name)
                ))
                .hint("run it with `cbpv run --machine llvm`")
            };
            let result = self.libc(&declaration.name, &words).ok_or_else(unknown)??;
            return Ok(Effect::Number(
                signature.result_words().first().map_or(0, |ty| ty.wrap(result)),
            ));
        };
        let fixed = function.signature.words().count();
        if function.signature.variadic.is_some() && words.len() >= fixed {
            let list =
                self.va_list(signature, function.signature.params.len(), &words.split_off(fixed))?;
            words.push(list);
        }
        words.resize(function.arity(), 0);
        Ok(Effect::Enter(symbol, words))
    }

    /// An x86-64 `va_list` whose registers are used up, so that every argument is on its stack.
    fn va_list(&mut self, signature: &Signature, fixed: usize, mut words: &[i64]) -> Result<i64> {
        let mut area = Vec::new();
        for param in signature.arguments().skip(fixed) {
            let own = words.split_off(..param.ty.word_count()).unwrap_or_default();
            match param.passing {
                Passing::ByVal { size, align } => {
                    area.resize(area.len().next_multiple_of(align as usize), 0);
                    area.extend(self.memory.bytes(own[0], size.into())?);
                }
                _ => {
                    if param.ty.words().iter().map(|ty| ty.bytes()).sum::<usize>() > 8 {
                        area.resize(area.len().next_multiple_of(16), 0);
                    }
                    let size = if let CType::Vector(_, lane) = param.ty { lane.bytes() } else { 8 };
                    area.extend(
                        own.iter().flat_map(|word| word.to_le_bytes().into_iter().take(size)),
                    );
                }
            }
            area.resize(area.len().next_multiple_of(8), 0);
        }
        let area = self.copy_in(&area, Kind::Stack)?;
        self.copy_in(&[48 | 176 << 32, area, 0].map(i64::to_le_bytes).concat(), Kind::Stack)
    }
}
