//! Carries out the operations that are effects: accesses to memory, traps and C calls.

use super::memory::Kind;
use super::watch::Watch;
use super::{Callee, Effect, Exception, Fault, Layout, World, needs_native, process};
use crate::error::{Error, ErrorKind, Result};
use crate::ir::Convention;
use crate::prim::{CType, Op, Operation, Prim, RESULT_WORDS, Signature, Type};
use crate::term::{Declared, symbol_text};

impl World<'_> {
    /// A word that leaves for memory or C. If it is a NaN, its sign is one of the open choices.
    fn unsettled(&self, ty: Type, word: i64) -> i64 {
        let flips = self.layout == Some(Layout::Watched) && ty.is_float() && ty.real(word).is_nan();
        if flips {
            ty.wrap(word ^ (1 << (ty.bits() - 1)))
        } else {
            word
        }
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

    pub(super) fn give(&mut self, index: usize, word: i64) {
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
            Operation::Prim(Prim { op: Op::Raise, .. }) => {
                return Ok(Effect::Unwind(Exception::Raised(x[0])));
            }
            Operation::Prim(Prim { op: Op::Resume, .. }) => {
                return Ok(Effect::Unwind(Exception::Resumed(x[0])));
            }
            Operation::Prim(prim) => self.effect(*prim, x)?,
            // Nothing here can leave the default rounding mode, or read the exception flags.
            Operation::Strict(strict) => strict.prim.evaluate(x).unwrap_or(0),
            Operation::WideLoad(ty) => self.produce(&self.load_words(ty, x[0])?),
            Operation::Real(real) => self.real(real, x)?,
            Operation::Atomic(atomic) => self.atomic(atomic, x)?,
            Operation::WideStore(ty) => {
                self.store_wide(ty, x[0], &x[1..])?;
                0
            }
        }))
    }

    fn effect(&mut self, prim: Prim, x: &[i64]) -> Result<i64, Fault> {
        match prim.op {
            Op::Load | Op::VolatileLoad => return Ok(self.memory.load(x[0], prim.ty)?),
            Op::Alloca => return Ok(self.allocate(x[0] as u64, x[1] as u64, Kind::Stack)?),
            Op::Take => return Ok(self.given.get(x[0] as usize).copied().unwrap_or(0)),
            Op::Give => self.give(x[0] as usize, x[1]),
            Op::Store | Op::VolatileStore => {
                let word = self.unsettled(prim.ty, x[1]);
                self.memory.store(x[0], prim.ty, word)?;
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

    /// Gives all the words of a result but the first, which it returns.
    pub(super) fn produce(&mut self, words: &[i64]) -> i64 {
        for (index, &word) in words.iter().enumerate().skip(1) {
            self.give(index, word);
        }
        words.first().copied().unwrap_or(0)
    }

    pub(super) fn load_words(&self, ty: &CType, address: i64) -> Result<Vec<i64>> {
        let mut at = address;
        let mut words: Vec<i64> = Vec::new();
        for word in ty.words() {
            words.push(self.memory.load(at, word)?);
            at += word.bytes() as i64;
        }
        Ok(words)
    }

    pub(super) fn store_wide(&mut self, ty: &CType, address: i64, numbers: &[i64]) -> Result<()> {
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
            Callee::Carried(symbol) => {
                let declaration = &self.term.declarations[symbol];
                return Ok(Effect::Number(self.carried(
                    declaration,
                    signature,
                    words,
                )?));
            }
            Callee::What(what) => {
                let this = words.first().copied().unwrap_or(0);
                return Ok(Effect::Number(self.what(what, this)?));
            }
            Callee::Unknown => return Err(needs_native("call this part of the C++ library").into()),
            Callee::Check(check) => return Ok(Effect::Number(self.memory.check(check, words)?)),
        };
        let mut words: Vec<i64> = signature
            .words()
            .zip(words)
            .map(|(ty, &word)| self.unsettled(ty, ty.wrap(word)))
            .collect();
        let declaration = &self.term.declarations[symbol];
        let Declared::Function(function) = &declaration.declared else {
            if signature.is_forwarding() {
                return Err(needs_native("hand variadic arguments on to the library").into());
            }
            if let Some(effect) = self.cxx(&declaration.name, signature, &words)? {
                return Ok(effect);
            }
            if let Some(number) = self.real_function(&declaration.name, signature, &words)? {
                return Ok(Effect::Number(number));
            }
            let result = match callee {
                Callee::Maths(_, maths) => {
                    self.check_defined(maths.is_defined(&words))?;
                    self.maths(maths, &words)?.map(Ok)
                }
                _ => self.libc(&declaration.name, signature, &words),
            };
            let Some(number) = result.transpose()? else {
                let name = symbol_text(&declaration.name);
                return Err(needs_native(&format!("call `{name}`")).into());
            };
            let types = signature.result_words();
            let result = types.first().map_or(0, |ty| ty.wrap(number));
            return Ok(Effect::Number(result));
        };
        let fixed = function.signature.words().count();
        let needs_list = function.signature.variadic.is_some() && !signature.is_forwarding();
        if needs_list && words.len() >= fixed {
            if function.signature.convention == Convention::WIN64 {
                return Err(needs_native("make the `va_list` of Windows").into());
            }
            let rest = words.split_off(fixed);
            let list = self.va_list(signature, function.signature.params.len(), &rest)?;
            words.push(list);
        }
        words.resize(function.arity(), 0);
        Ok(Effect::Enter(symbol, words))
    }
}
