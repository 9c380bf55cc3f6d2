//! `cbpv run`, `cbpv step` and `cbpv trace`.

use super::arguments::{Invocation, Machine, Run, Step, Trace};
use super::{convert, files, note};
use crate::error::{Error, ErrorKind, Result, clip};
use crate::machine::{self, Answer, Line, MachineKind, Program};
use crate::term::{self, Term};
use crate::world::World;
use serde_json::json;
use std::io::IsTerminal;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

fn interpreter(machine: Machine) -> Option<MachineKind> {
    match machine {
        Machine::Sos => Some(MachineKind::Sos),
        Machine::Cek => Some(MachineKind::Cek),
        Machine::Peak => Some(MachineKind::Peak),
        Machine::Pek => Some(MachineKind::Pek),
        Machine::Cfg => Some(MachineKind::Cfg),
        Machine::Llvm => None,
    }
}

fn no_steps() -> Error {
    Error::usage("native code takes no steps to count")
        .hint("choose --machine sos, cek, peak, pek or cfg")
}

pub fn run(arguments: &Run) -> Result<u8> {
    let Invocation { files, words } = &arguments.invocation;
    let term = files::term(&files.file)?;
    term.require_closed()?;
    let Some(kind) = interpreter(arguments.machine) else {
        return if arguments.fuel.is_some() || arguments.stats {
            Err(no_steps())
        } else {
            run_native(&term, &arguments.invocation)
        };
    };
    files.to.stream(|out| {
        let mut world = World::new(&term, out)?;
        world.output.shows_result = true;
        world.output.by_line = files.to.path().is_none() && std::io::stdout().is_terminal();
        let fuel = arguments.fuel.unwrap_or(u64::MAX);
        let run = machine::run(&Program::new(&term), kind, words, fuel, &mut world);
        if arguments.stats {
            note(&format!("steps: {}", run.steps));
        }
        match run.result? {
            Answer::Exit(status) => Ok(status),
            _ => Ok(0),
        }
    })
}

fn run_native(term: &Term, Invocation { files, words }: &Invocation) -> Result<u8> {
    let folder = crate::native::scratch()?;
    let stdout = match files.to.path() {
        Some(_) => Stdio::piped(),
        None => Stdio::inherit(),
    };
    let run = Command::new(convert::executable(
        term,
        &convert::Linking::plain(),
        folder.path(),
    )?)
    .args(words)
    .stdin(Stdio::inherit())
    .stdout(stdout)
    .stderr(Stdio::inherit())
    .output();
    let output =
        run.map_err(|error| Error::refused(format!("cannot run the compiled program: {error}")))?;
    if let Some(path) = files.to.path()
        && (output.status.success() || term.c_main().is_some())
    {
        files::replace(path, &output.stdout, files::Purpose::Data)?;
    }
    let killed = output.status.signal().map(|signal| 128 + signal);
    Ok(output.status.code().or(killed).unwrap_or(1) as u8)
}

pub fn step(arguments: &Step) -> Result<u8> {
    let Invocation { files, words } = &arguments.invocation;
    let kind = interpreter(arguments.machine).ok_or_else(no_steps)?;
    let term = files::term(&files.file)?;
    let mut errors = std::io::stderr();
    let mut world = World::new(&term, &mut errors)?;
    let program = Program::watched(&term);
    let residual = machine::residual(&program, kind, words, arguments.steps, &mut world)?;
    let text = term::print(&residual.term);
    if let Err(error) = term::parse("", text.as_bytes()) {
        let problem = error.message();
        let message = format!("the residual term could not be read back: {problem}");
        let hint = "take fewer steps, or watch the run with `cbpv trace`";
        return Err(Error::refused(message).hint(hint));
    }
    files.to.write(&text)?;
    if world.touched {
        note(
            "note: the run has touched memory or called out, \
             so the term alone is not the whole state",
        );
    }
    let taken = crate::error::count(residual.steps as usize, "step");
    match residual.halt {
        Some(Err(error)) if error.kind() != ErrorKind::Refused => return Err(error),
        Some(Err(error)) => note(&format!("note: stopped after {taken}: {}", error.message())),
        Some(Ok(_)) => note(&format!("note: the run ends after {taken}")),
        None => {}
    }
    Ok(0)
}

fn row(line: &Line, width: usize) -> String {
    let step = line.step.map_or("end".into(), |step| step.to_string());
    let cell = |text: &str, percent: usize| {
        let room = width * percent / 100;
        format!("{:room$}", clip(text, room))
    };
    let instruction = cell(&format!("{}: {}", line.point, line.instruction), 26);
    let bound = match &line.bound {
        Some((name, value)) => cell(&format!("{name} = {value}"), 14),
        None => cell("", 14),
    };
    let is_deeper = line.depth > line.stack.len();
    let more = if is_deeper { ", …" } else { "" };
    let stack = cell(&format!("[{}{more}]", line.stack.join(", ")), 18);
    let text = format!("{step:>4}  {instruction}  {bound}  {stack}  {}", line.term);
    clip(text.trim_end(), width)
}

fn row_json(line: &Line) -> serde_json::Value {
    let bound = line.bound.as_ref();
    json!({
        "step": line.step,
        "point": line.point,
        "instruction": line.instruction,
        "bound": bound.map(|(name, value)| json!({ "name": name, "value": value })),
        "stack": line.stack,
        "depth": line.depth,
        "term": line.term,
    })
}

/// The width of the terminal, if that is known.
fn columns() -> Option<usize> {
    if let Ok(text) = std::env::var("COLUMNS")
        && let Ok(columns) = text.parse()
    {
        return Some(columns);
    }
    let (width, _) = terminal_size::terminal_size_of(std::io::stdout())?;
    Some(width.0.into())
}

pub fn trace(arguments: &Trace) -> Result<u8> {
    let Invocation { files, words } = &arguments.invocation;
    let term = files::term(&files.file)?;
    let fuel = arguments.fuel.unwrap_or(u64::MAX);
    let width: usize = if arguments.json {
        400
    } else {
        columns().unwrap_or(100).clamp(20, 10_000)
    };
    files.to.stream(|out| {
        let tell = |line: Line| {
            let text = match (arguments.json, line.step) {
                (true, None) => return Ok(()),
                (true, Some(_)) => row_json(&line).to_string(),
                (false, _) => row(&line, width),
            };
            writeln!(out, "{text}").map_err(Error::output)
        };
        let program = Program::watched(&term);
        let mut errors = std::io::stderr();
        let mut world = World::new(&term, &mut errors)?;
        let outcome = machine::trace(&program, words, fuel, width, &mut world, tell)?;
        match outcome {
            Some(Answer::Exit(status)) => return Ok(status),
            Some(outcome) if arguments.json => note(&format!("result: {outcome}")),
            Some(outcome) => writeln!(out, "{outcome}").map_err(Error::output)?,
            None => {
                out.flush().map_err(Error::output)?;
                note("note: the rest of the run depends on a free variable");
            }
        }
        Ok(0)
    })
}
