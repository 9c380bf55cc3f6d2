//! Puts one question in both theories, and takes the first answer that is sure.

use super::process::{Process, Program, Reply, Theory};
use super::script::Script;
use super::{Trouble, integers, vectors};
use crate::logic::{Datum, Expr, ExprMap, Op, World, below, evaluate};
use std::time::{Duration, Instant};

/// How long the likelier theory has to itself, and how long each is waited for in turn after that.
const HEAD_START: Duration = Duration::from_millis(60);
const TURN: Duration = Duration::from_millis(1);

struct Runner {
    process: Process,
    script: Script,
}

pub struct Race<'a> {
    program: &'a Program,
    /// Those that have no question.
    idle: Vec<Process>,
}

/// The theories that suit a question, the likelier first.
fn theories(question: Expr) -> Vec<Theory> {
    let nodes: Vec<Expr> = below([question]);
    let count = |is_meant: fn(&Op, Expr) -> bool| {
        nodes
            .iter()
            .filter(|&&own| is_meant(&own.node().op, own))
            .count()
    };
    let orders = count(|op, own| {
        matches!(op, Op::Less | Op::LessSigned) && own.node().operands[0].width() >= 16
    });
    let divisions = count(|op, _| matches!(op, Op::Quotient | Op::Remainder));
    let bitwise = count(|op, own| {
        own.width() > 1
            && matches!(
                op,
                Op::And | Op::Xor | Op::ShiftLeft | Op::ShiftRight | Op::Product | Op::Float(..)
            )
    });
    match orders + divisions {
        0 if count(|op, _| matches!(op, Op::Sum(_))) == 0 => vec![Theory::Vectors],
        linear if linear > bitwise => vec![Theory::Integers, Theory::Vectors],
        _ => vec![Theory::Vectors, Theory::Integers],
    }
}

impl<'a> Race<'a> {
    pub fn new(program: &'a Program) -> Race<'a> {
        let idle = Vec::new();
        Race { program, idle }
    }

    fn start(
        &mut self,
        theory: Theory,
        question: Expr,
        deadline: Instant,
    ) -> Result<Runner, Trouble> {
        let script = match theory {
            Theory::Vectors => vectors::script(question),
            Theory::Integers => integers::script(question),
        };
        let mut process = self.idle.pop().map_or_else(|| self.program.start(), Ok)?;
        process.ask(&script.text, theory, deadline);
        Ok(Runner { process, script })
    }

    /// Values for its unknowns that make `question` true, or `None` if there are none. A process
    /// that is still at work then is dropped, which kills it.
    pub fn run(
        &mut self,
        question: Expr,
        deadline: Instant,
    ) -> Result<Option<ExprMap<Datum>>, Trouble> {
        let mut waiting = theories(question).into_iter();
        let mut running: Vec<Runner> = Vec::new();
        let mut trouble = Trouble::OutOfTime;
        let later = Instant::now() + HEAD_START;
        while Instant::now() < deadline {
            if (running.is_empty() || Instant::now() >= later)
                && let Some(theory) = waiting.next()
            {
                running.push(self.start(theory, question, deadline)?);
            }
            if running.is_empty() {
                return Err(trouble);
            }
            let mut runner = running.remove(0);
            let Some(reply) = runner.process.reply(TURN)? else {
                running.push(runner);
                continue;
            };
            let values = match reply {
                Reply::Satisfiable => Some(
                    runner
                        .script
                        .values(&runner.process.values(&runner.script.names, deadline)?)?,
                ),
                Reply::Unsatisfiable | Reply::Unknown => None,
            };
            self.idle.push(runner.process);
            match (reply, values) {
                (Reply::Unsatisfiable, _) => return Ok(None),
                (_, Some(values))
                    if evaluate(&[question], &values, &mut World::default())[0].holds() =>
                {
                    return Ok(Some(values));
                }
                (_, Some(_)) => trouble = Trouble::Imprecise,
                (_, None) => {}
            }
        }
        Err(Trouble::OutOfTime)
    }
}
