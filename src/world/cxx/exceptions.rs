//! Throwing and catching. A landing pad knows an exception by the address of its object.

use crate::error::{Error, ErrorKind};
use crate::prim::{Signature, Type};
use crate::term::{Catches, Clause, Thrown};
use crate::world::memory::Kind;
use crate::world::{Effect, Fault, World};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// Nothing tells the world when a destructor has returned. So its object is freed only after this
/// many others have been destroyed.
const DESTROYED_KEPT: usize = 4096;

/// Why the stack unwinds.
#[derive(Clone, Copy)]
pub enum Exception {
    /// A `@raise` of this number.
    Raised(i64),
    /// This object is thrown, and nothing is known yet to catch it.
    Thrown(i64),
    /// A cleanup is over, and this object flies on.
    Resumed(i64),
}

#[derive(Clone, Copy, Default)]
struct Flight {
    /// The address of its type's description. What `@raise` throws has none.
    ty: Option<i64>,
    destructor: i64,
    /// The object as the clause that caught it sees it.
    adjusted: i64,
    /// How many handlers have begun and not ended.
    handlers: u32,
    is_rethrown: bool,
    /// Whether a clause has caught it, and that handler has not begun.
    has_landed: bool,
}

#[derive(Default)]
pub struct Exceptions {
    flights: FxHashMap<i64, Flight>,
    /// Those that are being handled, the latest last.
    caught: Vec<i64>,
    uncaught: i64,
    destroyed: VecDeque<i64>,
}

fn stuck(message: &str) -> Fault {
    Error::new(ErrorKind::Stuck, message).into()
}

impl World<'_> {
    /// The first of `handlers` that runs, and the words for its binders. It is `None` if nothing
    /// catches a `@raise`.
    pub fn land<'c, H>(
        &mut self,
        exception: Exception,
        mut handlers: impl Iterator<Item = (H, &'c Catches)> + Clone,
    ) -> Result<Option<(H, [i64; 2])>, Fault> {
        let object = match exception {
            Exception::Raised(number) if self.term.personality().is_none() => {
                return Ok(handlers.next().map(|(handler, _)| (handler, [number, 0])));
            }
            Exception::Raised(_) => self.foreign_object()?,
            Exception::Thrown(object) | Exception::Resumed(object) => object,
        };
        let pads = handlers.filter_map(|(handler, catches)| match catches {
            Catches::Landing(clauses) => Some((handler, &clauses[..])),
            Catches::Raised => None,
        });
        // As in native code, no cleanup runs unless something will catch the exception.
        match exception {
            Exception::Resumed(_) if self.flight(object)?.has_landed => {
                return Err(stuck("resumes an exception that a clause has caught"));
            }
            Exception::Resumed(_) => {}
            _ if self.is_caught(object, pads.clone().map(|pad| pad.1))? => {}
            Exception::Raised(_) => return Ok(None),
            Exception::Thrown(_) => return Err(self.terminate()),
        }
        for (handler, clauses) in pads {
            let cleans = clauses.contains(&Clause::Cleanup);
            let otherwise = cleans.then_some(Clause::CLEANUP_SELECTOR);
            let caught = self.selector(object, clauses)?;
            if let Some(selector) = caught.or(otherwise) {
                self.flight(object)?.has_landed = caught.is_some();
                return Ok(Some((handler, [object, selector])));
            }
        }
        Err(stuck("resumes an exception that nothing catches"))
    }

    fn foreign_object(&mut self) -> Result<i64, Fault> {
        let object = self.allocate(0, 16, Kind::Heap)?;
        let exceptions = &mut self.cxx.exceptions;
        exceptions.flights.insert(object, Flight::default());
        Ok(object)
    }

    fn flight(&mut self, object: i64) -> Result<&mut Flight, Fault> {
        let flight = self.cxx.exceptions.flights.get_mut(&object);
        flight.ok_or_else(|| stuck("takes for an exception what was not thrown"))
    }

    fn is_caught<'c>(
        &mut self,
        object: i64,
        pads: impl Iterator<Item = &'c [Clause]>,
    ) -> Result<bool, Fault> {
        for clauses in pads {
            if self.selector(object, clauses)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// That of the first clause that catches the object.
    fn selector(&mut self, object: i64, clauses: &[Clause]) -> Result<Option<i64>, Fault> {
        for clause in clauses {
            match clause {
                Clause::Cleanup => {}
                Clause::Type(thrown, selector) => {
                    if let Some(adjusted) = self.seen_as(object, *thrown)? {
                        self.flight(object)?.adjusted = adjusted;
                        return Ok(Some(*selector));
                    }
                }
                Clause::Filter(allowed) => {
                    if !self.is_allowed(object, allowed)? {
                        return Ok(Some(Clause::FILTER_SELECTOR));
                    }
                }
            }
        }
        Ok(None)
    }

    fn is_allowed(&mut self, object: i64, allowed: &[Thrown]) -> Result<bool, Fault> {
        // libstdc++ lets an exception that has no type pass any filter but the empty one.
        if self.flight(object)?.ty.is_none() {
            return Ok(!allowed.is_empty());
        }
        for &thrown in allowed {
            if self.seen_as(object, thrown)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What a handler of this type gets, if it catches the object.
    fn seen_as(&mut self, object: i64, wanted: Thrown) -> Result<Option<i64>, Fault> {
        Ok(match (self.flight(object)?.ty, wanted) {
            (_, None) => Some(object),
            (None, Some(_)) => None,
            (Some(ty), Some(wanted)) => self.caught_as(object, ty, self.address(wanted))?,
        })
    }

    pub(super) fn terminate(&mut self) -> Fault {
        self.abort_with(b"terminate called\n")
    }

    pub(super) fn exception_function(
        &mut self,
        name: &str,
        x: &[i64],
    ) -> Result<Option<Effect>, Fault> {
        let number = match (name, x) {
            ("__cxa_throw", &[object, ty, destructor]) => {
                let flight = Flight {
                    ty: Some(ty),
                    destructor,
                    ..Flight::default()
                };
                self.cxx.exceptions.flights.insert(object, flight);
                return Ok(Some(self.throw(object)));
            }
            ("__cxa_rethrow", []) => {
                let Some(&object) = self.cxx.exceptions.caught.last() else {
                    return Err(self.terminate());
                };
                self.flight(object)?.is_rethrown = true;
                return Ok(Some(self.throw(object)));
            }
            ("_Unwind_Resume", &[object]) => {
                return Ok(Some(Effect::Unwind(Exception::Resumed(object))));
            }
            ("__cxa_end_catch", []) => return self.end_catch().map(Some),
            ("_ZSt9terminatev", []) | ("__cxa_call_unexpected", [_]) => {
                return Err(self.terminate());
            }
            ("__cxa_allocate_exception", &[size]) => self.allocate(size as u64, 16, Kind::Heap)?,
            ("__cxa_free_exception", &[object]) => self.memory.free(object).map(|()| 0)?,
            ("__cxa_get_exception_ptr", &[object]) => self.flight(object)?.adjusted,
            ("__cxa_begin_catch", &[object]) => self.begin_catch(object)?,
            ("_ZSt19uncaught_exceptionsv", []) => self.cxx.exceptions.uncaught,
            ("_ZSt18uncaught_exceptionv", []) => (self.cxx.exceptions.uncaught > 0).into(),
            _ => return Ok(None),
        };
        Ok(Some(Effect::Number(number)))
    }

    fn throw(&mut self, object: i64) -> Effect {
        let exceptions = &mut self.cxx.exceptions;
        exceptions.uncaught += i64::from(exceptions.flights[&object].ty.is_some());
        Effect::Unwind(Exception::Thrown(object))
    }

    fn begin_catch(&mut self, object: i64) -> Result<i64, Fault> {
        let flight = self.flight(object)?;
        flight.handlers += 1;
        flight.is_rethrown = false;
        flight.has_landed = false;
        let flight = *flight;
        let exceptions = &mut self.cxx.exceptions;
        exceptions.uncaught -= i64::from(flight.ty.is_some());
        if exceptions.caught.last() != Some(&object) {
            exceptions.caught.push(object);
        }
        Ok(flight.adjusted)
    }

    /// The last handler of an exception that was not thrown again destroys it.
    fn end_catch(&mut self) -> Result<Effect, Fault> {
        let Some(&object) = self.cxx.exceptions.caught.last() else {
            return Ok(Effect::Number(0));
        };
        let flight = self.flight(object)?;
        flight.handlers = flight.handlers.saturating_sub(1);
        let flight = *flight;
        let exceptions = &mut self.cxx.exceptions;
        if flight.handlers == 0 {
            exceptions.caught.pop();
        }
        if flight.handlers > 0 || flight.is_rethrown {
            return Ok(Effect::Number(0));
        }
        exceptions.flights.remove(&object);
        if flight.destructor == 0 {
            self.memory.free(object)?;
            return Ok(Effect::Number(0));
        }
        exceptions.destroyed.push_back(object);
        if exceptions.destroyed.len() > DESTROYED_KEPT
            && let Some(oldest) = exceptions.destroyed.pop_front()
        {
            self.memory.free(oldest)?;
        }
        let signature = Signature::plain(&[Type::Ptr], None);
        self.call(&signature, flight.destructor, &[object])
    }
}
