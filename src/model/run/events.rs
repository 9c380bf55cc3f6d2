//! The events that are no calls, and exceptions.

use super::path::Run;
use crate::logic::{Expr, Unknown};
use crate::model::objects::Gap;
use crate::model::promise::*;
use crate::model::state::Register;
use crate::model::system::Event;
use crate::model::value::{Lane, Memory, Word};
use crate::prim::Type;

impl Run<'_, '_> {
    pub fn event(&self, manner: &str, words: Vec<Word>) -> Event {
        Event {
            guard: self.is_here(),
            clock: self.state.clock,
            manner: manner.into(),
            callee: Expr::word(0),
            words,
            results: Vec::new(),
            memory: None,
            locals: Vec::new(),
            promised: Expr::truth(false),
            shielded: None,
            site: self.site.clone(),
        }
    }

    pub fn emit(&mut self, event: Event) {
        self.note_effect();
        self.segment.events.push(event);
        self.state.clock = self.state.clock.plus(1);
    }

    /// Gives the words that it reads, which the world outside chooses.
    pub fn volatile_load(&mut self, pointer: Lane, types: &[Type], align: u64) -> Vec<Lane> {
        self.share(pointer.bits);
        let address = self.defined(pointer, "accesses memory at");
        self.undefined(
            !self.scene.objects.is_aligned(address, align),
            "makes a misaligned access",
        );
        self.check_usage(pointer, Expr::apply(Unknown::Any(0), &[], 64), false, false);
        let results = self.results_at(self.state.clock, types);
        let lanes: Vec<Lane> = results.iter().map(|own| own.lane).collect();
        let manner = format!(
            "makes a volatile load of {} bits from",
            types.iter().map(|own| own.bits()).sum::<u32>()
        );
        let event = self.event(
            &manner,
            vec![Word {
                lane: pointer,
                ty: Type::Ptr,
            }],
        );
        self.emit(Event {
            results,
            promised: self.promised_of_volatile(),
            ..event
        });
        lanes
    }

    /// A volatile access counts as one to memory that no module can reach.
    fn promised_of_volatile(&self) -> Expr {
        Expr::number(
            32,
            (self.promises().conduct & (NO_INACCESSIBLE | NO_SYNC)).into(),
        )
    }

    /// The event of such a store. It is an ordinary store too.
    pub fn volatile_store(&mut self, pointer: Lane, mut words: Vec<Word>) {
        self.share(pointer.bits);
        let manner = format!(
            "makes a volatile store of {} bits to",
            words.iter().map(|own| own.ty.bits()).sum::<u32>()
        );
        words.insert(
            0,
            Word {
                lane: pointer,
                ty: Type::Ptr,
            },
        );
        self.emit(Event {
            promised: self.promised_of_volatile(),
            ..self.event(&manner, words)
        });
    }

    /// A term has no next step, if `condition` holds.
    pub fn stuck(&mut self, condition: Expr, reason: &str) {
        if self.scene.options.question.counts_stuck {
            return self.halt(condition, "is stuck", Vec::new(), None);
        }
        self.undefined(condition, reason);
        if condition.is_ones() {
            self.state.is_running = Expr::truth(false);
        }
    }

    /// A sanitizer's trap has a byte that says which check has failed.
    pub fn trap(&mut self, kinds: &[Lane]) {
        let ty = Type::Int(8);
        let words = kinds.iter().map(|own| Word {
            lane: own.cut(ty).widened(),
            ty,
        });
        self.halt(Expr::truth(true), "traps", words.collect(), None);
    }

    /// Ends the run with an event, if `condition` holds.
    pub fn halt(
        &mut self,
        condition: Expr,
        manner: &str,
        words: Vec<Word>,
        memory: Option<Memory>,
    ) {
        let guard = self.is_here() & condition;
        if !guard.is_zero() {
            self.note_effect();
            self.segment.events.push(Event {
                guard,
                memory,
                ..self.event(manner, words)
            });
            self.state.is_running = self.state.is_running & !condition;
        }
    }

    /// Where the last call `throws`, goes on at the place that `land` gives.
    pub fn catch(
        &mut self,
        throws: Expr,
        land: impl FnOnce(&mut Self) -> Result<Option<usize>, Gap>,
    ) {
        let is_running = std::mem::replace(&mut self.state.is_running, Expr::truth(true));
        self.scene.has_handlers = true;
        self.branch(throws, |run| {
            let exception = Lane::unknown(Type::Ptr, &[run.state.clock], |part| {
                Unknown::Result(u32::MAX, part)
            });
            run.set(
                Register::Thrown,
                [exception.without_poison(), Lane::of(Expr::truth(true))],
            );
            land(run)
        });
        self.guard = self.guard & !throws;
        self.state.is_running = is_running;
    }

    /// Hands an exception on to another pad.
    pub fn rethrow(&mut self, exception: Lane) {
        let is_idle = self.is_idle(exception);
        self.set(Register::Thrown, [exception, Lane::of(is_idle)]);
    }

    /// Whether this is the exception that the last call threw, and nothing has happened since.
    fn is_idle(&self, exception: Lane) -> Expr {
        match self.get(Register::Thrown) {
            Some(thrown) => thrown[1].bits & thrown[0].bits.equals(exception.bits),
            None => Expr::truth(false),
        }
    }

    /// Unwinds out of the function. With nothing done since the throw, that is no event.
    pub fn unwind_out(&mut self, exception: Lane) {
        self.undefined(
            Expr::truth(self.promises().has(NO_UNWIND)),
            "unwinds, though it is `nounwind`",
        );
        let is_idle = self.is_idle(exception);
        let word = Word {
            lane: exception,
            ty: Type::Ptr,
        };
        self.halt(
            !is_idle,
            "resumes unwinding",
            vec![word],
            Some(self.state.memory),
        );
        self.state.is_running = Expr::truth(false);
    }

    pub fn results_at(&self, time: Expr, types: &[Type]) -> Vec<Word> {
        let result = |(&ty, index): (&Type, u32)| Word {
            lane: self.incoming(Lane::unknown(ty, &[time], |part| {
                Unknown::Result(index, part)
            })),
            ty,
        };
        types.iter().zip(0..).map(result).collect()
    }

    pub fn incoming(&self, lane: Lane) -> Lane {
        if self.scene.has_poison {
            lane
        } else {
            lane.without_poison()
        }
    }
}
