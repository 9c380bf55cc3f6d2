//! A whole run: the constructors, then the term or one function, then the handlers of its exit.

use super::run::{complete, start};
use super::{Answer, MachineKind, Program};
use crate::error::{Error, ErrorKind, Result};
use crate::prim::{Signature, Stuck, Type};
use crate::term::Symbol;
use crate::world::{Effect, Fault, Layout, World};

/// The longest result of a run that is one of many.
const OBSERVED: usize = 1 << 20;

pub struct Run {
    pub result: Result<Answer>,
    pub steps: u64,
}

struct Process<'a, 'w> {
    program: &'a Program<'a>,
    kind: MachineKind,
    world: &'a mut World<'w>,
    steps: u64,
    fuel: u64,
}

impl Process<'_, '_> {
    fn enter(&mut self, start: &(Option<Symbol>, Vec<i64>)) -> Result<Answer> {
        complete(
            self.program,
            self.kind,
            start,
            self.world,
            &mut self.steps,
            self.fuel,
        )
    }

    /// Calls a function as C would.
    fn call(&mut self, signature: &Signature, address: i64, words: &[i64]) -> Result<Answer> {
        match self.world.call(signature, address, words) {
            Ok(Effect::Enter(function, arguments)) => self.enter(&(Some(function), arguments)),
            Ok(Effect::Number(number)) => Ok(Answer::Number(number)),
            Ok(Effect::Unwind(_)) => {
                let error = Error::new(ErrorKind::Stuck, Stuck::Uncaught.reason());
                Err(error.in_file(&self.program.term.source.name))
            }
            Err(Fault::Exit(status)) => Ok(Answer::Exit(status)),
            Err(Fault::Failed(error)) => Err(error.in_file(&self.program.term.source.name)),
        }
    }

    /// Calls a constructor or a handler. Returns the outcome if that ends the program.
    fn call_hook(&mut self, address: i64, words: &[i64]) -> Result<Option<Answer>> {
        let signature = Signature::plain(&vec![Type::WORD; words.len()], None);
        let outcome = self.call(&signature, address, words)?;
        Ok(matches!(outcome, Answer::Exit(_)).then_some(outcome))
    }

    fn construct(&mut self, words: &[String]) -> Result<Option<Answer>> {
        for constructor in self.world.start_up()? {
            let command_line = self.world.command_line(words)?;
            if let Some(exit) = self.call_hook(constructor, &command_line)? {
                return Ok(Some(exit));
            }
        }
        Ok(None)
    }

    /// Runs the constructors, and then the term or its own `main`.
    fn main(&mut self, words: &[String]) -> Result<Answer> {
        let (main, arguments) = start(self.program.term, words, self.world)?;
        if let Some(exit) = self.construct(words)? {
            return Ok(exit);
        }
        match self.enter(&(main, arguments))? {
            Answer::Number(status) if main.is_some() => Ok(Answer::Exit(status as u8)),
            outcome => Ok(outcome),
        }
    }

    /// Runs the constructors, and then one function.
    fn function(&mut self, symbol: Symbol, arguments: &[i64]) -> Result<Answer> {
        if let Some(exit) = self.construct(&[])? {
            return Ok(exit);
        }
        let declaration = &self.program.term.declarations[symbol];
        let signature = declaration.signature().cloned().unwrap_or_default();
        self.call(&signature, self.world.address(symbol), arguments)
    }

    /// Runs the handlers. One that exits has the last word.
    fn end(&mut self, mut outcome: Answer) -> Result<Answer> {
        if self.world.output.shows_result && !matches!(outcome, Answer::Exit(_)) {
            self.world.output.put(format!("{outcome}\n").as_bytes());
        }
        while let Some(handler) = self.world.next_handler() {
            let exit = self.call_hook(handler.address, &[handler.argument])?;
            outcome = exit.unwrap_or(outcome);
        }
        Ok(outcome)
    }
}

/// Runs a closed term as a whole program.
pub fn run(
    program: &Program<'_>,
    kind: MachineKind,
    words: &[String],
    fuel: u64,
    world: &mut World<'_>,
) -> Run {
    let mut process = Process {
        program,
        kind,
        world,
        steps: 0,
        fuel,
    };
    let result = process.main(words).and_then(|outcome| process.end(outcome));
    let steps = process.steps;
    Run {
        result: world.output.flush().and(result),
        steps,
    }
}

fn spell(arguments: &[i64]) -> Vec<String> {
    arguments.iter().map(i64::to_string).collect()
}

/// What a run that is observed writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Written {
    /// Only what the program prints.
    Output,
    /// That, and what it produces.
    OutputAndResult,
}

/// A run on numbers, with what it wrote.
pub fn observe(
    program: &Program<'_>,
    arguments: &[i64],
    fuel: u64,
    written: Written,
) -> (Result<Answer>, Vec<u8>) {
    let mut output = Vec::new();
    let result = match World::new(program.term, &mut output) {
        Ok(mut world) => {
            world.longest_result = OBSERVED;
            world.output.shows_result = written == Written::OutputAndResult;
            let words = spell(arguments);
            run(program, MachineKind::Cfg, &words, fuel, &mut world).result
        }
        Err(error) => Err(error),
    };
    (result, output)
}

/// A call of a function, or a run of the term, with the data to look at afterwards.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub program: &'a Program<'a>,
    pub function: Option<Symbol>,
    pub data: &'a [Symbol],
}

/// All that a caller can see of a call.
pub struct Traces {
    pub outcome: Answer,
    /// The words of the result beyond the first.
    pub given: Vec<i64>,
    /// The bytes of each datum, unless some were never set.
    pub data: Vec<Option<Vec<u8>>>,
    pub output: Vec<u8>,
    /// See [`World::trail`].
    pub trail: u64,
}

impl Call<'_> {
    /// Makes the call in a [`World::exacting`].
    pub fn make(self, arguments: &[i64], fuel: u64, layout: Layout) -> Result<Traces> {
        let mut output = Vec::new();
        let world = &mut World::exacting(self.program.term, &mut output, layout)?;
        world.longest_result = OBSERVED;
        let program = self.program;
        let mut process = Process {
            program,
            kind: MachineKind::Cfg,
            world,
            steps: 0,
            fuel,
        };
        let outcome = match self.function {
            Some(symbol) => process.function(symbol, arguments)?,
            None => process.main(&spell(arguments))?,
        };
        let given = process.world.given.clone();
        let data = self
            .data
            .iter()
            .map(|&symbol| process.world.contents(symbol))
            .collect();
        let outcome = process.end(outcome)?;
        process.world.output.flush()?;
        let trail = process.world.trail();
        Ok(Traces {
            outcome,
            given,
            data,
            output,
            trail,
        })
    }
}
