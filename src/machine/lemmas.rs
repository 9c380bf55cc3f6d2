//! The paper's lemmas, checked at every step of random terms.

use super::cek::Cek;
use super::cfg::CfgMachine;
use super::peak::Peak;
use super::pek::Pek;
use super::sos::Sos;
use super::{Machine, Program};
use crate::random::{self, Scope, Tape};
use crate::term;
use crate::world::World;

const STEPS: usize = 60;

fn tape(seed: u64) -> Tape {
    let mut random = fastrand::Rng::with_seed(seed);
    Tape::new((0..2000).map(|_| random.u16(..)).collect())
}

/// A state's term, with `letrec` unrolled at the redex and binders numbered in order.
fn canonical<'a>(machine: &impl Machine<'a>) -> Option<String> {
    let mut sos = machine.residual();
    sos.find_redex();
    let term = sos.to_term(
        &mut World::new(sos.program.term, &mut Vec::new()).unwrap(),
        3000,
    )?;
    let mut order = rustc_hash::FxHashMap::default();
    let mut number = |var| {
        let next = order.len();
        *order.entry(var).or_insert(next)
    };
    let mut text = String::new();
    for node in term.walk(term.root) {
        text += &match &term[node] {
            term::Comp::Pop(var, _) => format!(" pop {}", number(*var)),
            term::Comp::To(_, var, _) => format!(" to {}", number(*var)),
            whole @ term::Comp::Try(..) => {
                let binders: Vec<_> = whole.binders().map(&mut number).collect();
                format!(" try {binders:?}")
            }
            term::Comp::Letrec(all, _) => {
                let binders: Vec<_> = all.iter().map(|one| number(one.0)).collect();
                format!(" letrec {binders:?}")
            }
            whole @ term::Comp::Match(_, arms) => {
                let binders: Vec<_> = whole.binders().map(&mut number).collect();
                let patterns = arms
                    .iter()
                    .map(|arm| term.pattern_text(arm.pattern, [].into_iter()));
                format!(" match {:?} {binders:?}", patterns.collect::<Vec<_>>())
            }
            term::Comp::Data(own, _) => format!(" @{}/{}", term.text(own.name), own.fields),
            term::Comp::Op(operation, _) => format!(" {operation:?}"),
            other => format!(" {:?}", std::mem::discriminant(other)),
        };
        for value in term[node].values() {
            text += &match *value {
                term::Value::Var(var) => format!(" v{}", number(var)),
                term::Value::Thunk(_) => " thunk".into(),
                term::Value::Data(_) => " data".into(),
                term::Value::Free(name, _) => format!(" {}", term.text(name)),
                other => format!(" {other:?}"),
            };
        }
    }
    Some(text)
}

/// Returns how many steps were compared.
fn check<'a, M: Machine<'a>>(
    program: &'a Program<'a>,
    arguments: &[i64],
    world: &mut World<'_>,
) -> usize {
    let mut machine = M::load(program, None, arguments);
    let text = &program.term.source.name;
    assert_eq!(
        canonical(&machine),
        canonical(&Sos::load(program, None, arguments)),
        "unload after load: {text}"
    );
    for step in 0..STEPS {
        assert!(
            machine.well_formed(),
            "well-formedness at step {step}: {text}"
        );
        let mut above = machine.unload();
        let own = machine.step(world);
        let theirs = above.step(world);
        assert_eq!(
            format!("{own:?}"),
            format!("{theirs:?}"),
            "halting at step {step}: {text}"
        );
        if own.is_err() {
            return step;
        }
        let Some(state) = canonical(&machine) else {
            return step;
        };
        assert_eq!(
            Some(state),
            canonical(&above),
            "commuting at step {step}: {text}"
        );
    }
    STEPS
}

#[test]
fn each_machine_steps_as_the_one_above_it() {
    check_all(|seed| {
        if seed % 3 == 0 {
            Scope::Open
        } else {
            Scope::Closed
        }
    });
}

#[test]
fn each_machine_matches_and_writes_as_the_one_above_it() {
    check_all(|_| Scope::Data);
}

#[test]
fn each_machine_unwinds_as_the_one_above_it() {
    check_all(|_| Scope::Raising);
    let catches = |seed: &u64| {
        let (text, arguments) = random::term(&mut tape(*seed), Scope::Raising);
        let term = term::parse("", text.as_bytes()).unwrap();
        let program = Program::watched(&term);
        let mut output = Vec::new();
        let world = &mut World::new(&term, &mut output).unwrap();
        let mut machine = CfgMachine::load(&program, None, &arguments);
        let (cfg, _) = program.compiled().unwrap();
        (0..STEPS).any(|_| machine.step(world).is_ok() && cfg.handler_at(machine.point).is_some())
    };
    let count = (0..400).filter(catches).count();
    assert!(count > 80, "only {count} terms catch an exception");
}

fn check_all(scope_of: impl Fn(u64) -> Scope) {
    let mut compared = 0;
    for seed in 0..400 {
        let scope = scope_of(seed);
        let (text, arguments) = random::term(&mut tape(seed), scope);
        let term = term::parse(&text, text.as_bytes()).unwrap();
        let program = Program::watched(&term);
        let mut output = Vec::new();
        let world = &mut World::new(&term, &mut output).unwrap();
        compared += check::<Cek<'_>>(&program, &arguments, world);
        compared += check::<Peak<'_>>(&program, &arguments, world);
        compared += check::<Pek<'_>>(&program, &arguments, world);
        compared += check::<CfgMachine<'_>>(&program, &arguments, world);
    }
    assert!(
        compared > 15_000,
        "the terms stop too soon: {compared} steps"
    );
}

#[test]
fn a_printed_residual_parses_back_to_the_same_state() {
    for seed in 0..600 {
        let (text, arguments) = random::term(
            &mut tape(seed),
            [Scope::Open, Scope::Raising][seed as usize % 2],
        );
        let term = term::parse("", text.as_bytes()).unwrap();
        let program = Program::watched(&term);
        let mut output = Vec::new();
        let world = &mut World::new(&term, &mut output).unwrap();
        let mut machine = CfgMachine::load(&program, None, &arguments);
        for _ in 0..seed % 13 {
            if machine.step(world).is_err() {
                break;
            }
        }
        let Some(residual) = machine.residual().to_term(world, 3000) else {
            continue;
        };
        let again = term::parse("", term::print(&residual).as_bytes()).unwrap();
        assert_eq!(
            canonical(&Sos::load(&Program::watched(&again), None, &[])),
            canonical(&machine),
            "{text}"
        );
    }
}
