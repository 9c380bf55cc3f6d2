//! Throwing and catching. A landing pad knows an exception by the address of its header.

use super::objects::{HEADER, not_thrown};
use crate::error::{Error, ErrorKind};
use crate::prim::Type;
use crate::term::{Catches, Clause, Thrown};
use crate::world::memory::Kind;
use crate::world::{Effect, Fault, World, needs_native};
use rustc_hash::FxHashMap;

/// Why the stack unwinds.
#[derive(Clone, Copy)]
pub enum Exception {
    /// A `@raise` of this number.
    Raised(i64),
    /// The exception with this header is thrown, and nothing is known yet to catch it.
    Thrown(i64),
    /// A cleanup is over, and the exception with this header flies on.
    Resumed(i64),
}

/// One object can make several flights at once, through `std::rethrow_exception`.
#[derive(Clone, Copy, Default)]
struct Flight {
    /// What `@raise` throws has none.
    object: Option<i64>,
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
    /// By header.
    flights: FxHashMap<i64, Flight>,
    /// Those that are being handled, the latest last.
    caught: Vec<i64>,
    uncaught: i64,
    /// What `std::set_terminate` was last given, unless that is the library's own.
    terminate_handler: Option<i64>,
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
        let header = match exception {
            Exception::Raised(number) if self.term.personality().is_none() => {
                return Ok(handlers.next().map(|(handler, _)| (handler, [number, 0])));
            }
            Exception::Raised(_) => self.new_flight(None)?,
            Exception::Thrown(header) | Exception::Resumed(header) => header,
        };
        let pads = handlers.filter_map(|(handler, catches)| match catches {
            Catches::Landing(clauses) => Some((handler, &clauses[..])),
            Catches::Raised => None,
        });
        // As in native code, no cleanup runs unless something will catch the exception.
        match exception {
            Exception::Resumed(_) if self.flight(header)?.has_landed => {
                return Err(stuck("resumes an exception that a clause has caught"));
            }
            Exception::Resumed(_) => {}
            _ if self.is_caught(header, pads.clone().map(|pad| pad.1))? => {}
            Exception::Raised(_) => return Ok(None),
            Exception::Thrown(_) => return Err(self.uncaught(header)?),
        }
        for (handler, clauses) in pads {
            let cleans = clauses.contains(&Clause::Cleanup);
            let otherwise = cleans.then_some(Clause::CLEANUP_SELECTOR);
            let caught = self.selector(header, clauses)?;
            if let Some(selector) = caught.or(otherwise) {
                self.flight(header)?.has_landed = caught.is_some();
                return Ok(Some((handler, [header, selector])));
            }
        }
        Err(stuck("resumes an exception that nothing catches"))
    }

    /// A flight whose header does not lie before an object.
    fn new_flight(&mut self, object: Option<i64>) -> Result<i64, Fault> {
        let header = self.allocate(0, 16, Kind::Heap)?;
        self.add_flight(header, object);
        Ok(header)
    }

    fn add_flight(&mut self, header: i64, object: Option<i64>) {
        let flight = Flight {
            object,
            ..Flight::default()
        };
        self.cxx.exceptions.flights.insert(header, flight);
    }

    fn flight(&mut self, header: i64) -> Result<&mut Flight, Fault> {
        let flight = self.cxx.exceptions.flights.get_mut(&header);
        Ok(flight.ok_or_else(not_thrown)?)
    }

    fn is_caught<'c>(
        &mut self,
        header: i64,
        pads: impl Iterator<Item = &'c [Clause]>,
    ) -> Result<bool, Fault> {
        for clauses in pads {
            if self.selector(header, clauses)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// That of the first clause that catches the exception.
    fn selector(&mut self, header: i64, clauses: &[Clause]) -> Result<Option<i64>, Fault> {
        for clause in clauses {
            match clause {
                Clause::Cleanup => {}
                Clause::Type(thrown, selector) => {
                    if let Some(adjusted) = self.seen_as(header, *thrown)? {
                        self.flight(header)?.adjusted = adjusted;
                        return Ok(Some(*selector));
                    }
                }
                Clause::Filter(allowed) => {
                    if !self.is_allowed(header, allowed)? {
                        return Ok(Some(Clause::FILTER_SELECTOR));
                    }
                }
            }
        }
        Ok(None)
    }

    fn is_allowed(&mut self, header: i64, allowed: &[Thrown]) -> Result<bool, Fault> {
        // libstdc++ lets an exception that has no type pass any filter but the empty one.
        if self.flight(header)?.object.is_none() {
            return Ok(!allowed.is_empty());
        }
        for &thrown in allowed {
            if self.seen_as(header, thrown)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What a handler of this type gets, if it catches the exception.
    fn seen_as(&mut self, header: i64, wanted: Thrown) -> Result<Option<i64>, Fault> {
        Ok(match (self.flight(header)?.object, wanted) {
            (object, None) => Some(object.unwrap_or(header)),
            (None, Some(_)) => None,
            (Some(object), Some(wanted)) => {
                let ty = self.cxx.objects.get(object)?.ty;
                self.caught_as(object, ty, self.address(wanted))?
            }
        })
    }

    /// The handler of `std::terminate` sees the exception as caught.
    fn uncaught(&mut self, header: i64) -> Result<Fault, Fault> {
        if self.process.is_terminating() {
            return Err(needs_native("throw out of the handler of `std::terminate`").into());
        }
        self.begin_catch(header)?;
        Ok(self.terminate())
    }

    pub(super) fn terminate(&mut self) -> Fault {
        match self.cxx.exceptions.terminate_handler {
            Some(handler) => self.abort_after(handler),
            None => self.abort_with(b"terminate called\n"),
        }
    }

    fn terminate_handler(&mut self) -> Result<i64, Fault> {
        match self.cxx.exceptions.terminate_handler {
            Some(handler) => Ok(handler),
            None => Ok(self.unknown_function()?),
        }
    }

    pub(super) fn exception_function(
        &mut self,
        name: &str,
        x: &[i64],
    ) -> Result<Option<Effect>, Fault> {
        let number = match (name, x) {
            ("__cxa_throw", &[object, ty, destructor]) => {
                return Ok(Some(self.throw_new(object, ty, destructor)));
            }
            ("__cxa_rethrow", []) => {
                let Some(&header) = self.cxx.exceptions.caught.last() else {
                    return Err(self.terminate());
                };
                self.flight(header)?.is_rethrown = true;
                return Ok(Some(self.throw(header)));
            }
            ("_ZSt17rethrow_exceptionNSt15__exception_ptr13exception_ptrE", &[pointer]) => {
                let object = self.memory.load(pointer, Type::Ptr)?;
                self.cxx.objects.share(object)?;
                let header = self.new_flight(Some(object))?;
                return Ok(Some(self.throw(header)));
            }
            ("_Unwind_Resume", &[header]) => {
                return Ok(Some(Effect::Unwind(Exception::Resumed(header))));
            }
            ("__cxa_end_catch", []) => return self.end_catch().map(Some),
            ("_ZSt9terminatev", []) | ("__cxa_call_unexpected", [_]) => {
                return Err(self.terminate());
            }
            ("_ZSt13get_terminatev", []) => self.terminate_handler()?,
            ("_ZSt13set_terminatePFvvE", &[new]) => {
                let old = self.terminate_handler()?;
                let is_own = new != 0 && new != self.unknown_function()?;
                self.cxx.exceptions.terminate_handler = is_own.then_some(new);
                old
            }
            ("__cxa_get_exception_ptr", &[header]) => self.flight(header)?.adjusted,
            ("__cxa_begin_catch", &[header]) => self.begin_catch(header)?,
            ("_ZSt19uncaught_exceptionsv", []) => self.cxx.exceptions.uncaught,
            ("_ZSt18uncaught_exceptionv", []) => (self.cxx.exceptions.uncaught > 0).into(),
            _ => return Ok(None),
        };
        Ok(Some(Effect::Number(number)))
    }

    /// The object of the latest handler, or null.
    pub(super) fn current_object(&self) -> i64 {
        let exceptions = &self.cxx.exceptions;
        let flight = exceptions
            .caught
            .last()
            .and_then(|own| exceptions.flights.get(own));
        flight.and_then(|own| own.object).unwrap_or(0)
    }

    pub(super) fn throw_new(&mut self, object: i64, ty: i64, destructor: i64) -> Effect {
        let header = object.wrapping_sub(HEADER);
        self.cxx.objects.add(object, ty, destructor, 1);
        self.add_flight(header, Some(object));
        self.throw(header)
    }

    fn throw(&mut self, header: i64) -> Effect {
        let exceptions = &mut self.cxx.exceptions;
        exceptions.uncaught += i64::from(exceptions.flights[&header].object.is_some());
        Effect::Unwind(Exception::Thrown(header))
    }

    fn begin_catch(&mut self, header: i64) -> Result<i64, Fault> {
        let flight = self.flight(header)?;
        flight.handlers += 1;
        flight.is_rethrown = false;
        flight.has_landed = false;
        let flight = *flight;
        let exceptions = &mut self.cxx.exceptions;
        exceptions.uncaught -= i64::from(flight.object.is_some());
        if exceptions.caught.last() != Some(&header) {
            exceptions.caught.push(header);
        }
        Ok(flight.adjusted)
    }

    /// A flight ends with its last handler, unless that has thrown it again.
    fn end_catch(&mut self) -> Result<Effect, Fault> {
        let Some(&header) = self.cxx.exceptions.caught.last() else {
            return Ok(Effect::Number(0));
        };
        let flight = self.flight(header)?;
        flight.handlers = flight.handlers.saturating_sub(1);
        let flight = *flight;
        let exceptions = &mut self.cxx.exceptions;
        if flight.handlers == 0 {
            exceptions.caught.pop();
        }
        if flight.handlers > 0 || flight.is_rethrown {
            return Ok(Effect::Number(0));
        }
        exceptions.flights.remove(&header);
        if flight.object != Some(header.wrapping_add(HEADER)) {
            self.memory.free(header)?;
        }
        match flight.object {
            Some(object) => self.disown(object),
            None => Ok(Effect::Number(0)),
        }
    }
}
