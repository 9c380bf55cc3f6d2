//! `cbpv run`, `cbpv step` and `cbpv trace`.

use super::arguments::{Invocation, Machine, Run, Step, Trace};
use super::{convert, files, note};
use crate::error::{Error, ErrorKind, Result, clip};
use crate::machine::{self, Line, MachineKind, Outcome, Program};
use crate::term::{self, Term};
use crate::world::World;
use std::io::IsTerminal;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

fn interpreter(machine: Machine) -> Option<MachineKind> {
    [
        MachineKind::Sos,
        MachineKind::Cek,
        MachineKind::Peak,
        MachineKind::Pek,
        MachineKind::Cfg,
    ]
    .get(machine as usize)
    .copied()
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
            Outcome::Exit(status) => Ok(status),
            _ => Ok(0),
        }
    })
}

fn run_native(term: &Term, Invocation { files, words }: &Invocation) -> Result<u8> {
    let (folder, stdout) = (
        crate::native::scratch()?,
        if files.to.path().is_some() {
            Stdio::piped()
        } else {
            Stdio::inherit()
        },
    );
    let run = Command::new(convert::executable(term, folder.path())?)
        .args(words)
        .stdin(Stdio::inherit())
        .stdout(stdout)
        .stderr(Stdio::inherit())
        .output();
    let output =
        run.map_err(|error| Error::refused(format!("cannot run the compiled program: {error}")))?;
    if let Some(path) = files
        .to
        .path()
        .filter(|_| output.status.success() || term.c_main().is_some())
    {
        files::replace(path, &output.stdout, false)?;
    }
    Ok(output
        .status
        .code()
        .or(output.status.signal().map(|signal| 128 + signal))
        .unwrap_or(1) as u8)
}

pub fn step(arguments: &Step) -> Result<u8> {
    let Invocation { files, words } = &arguments.invocation;
    let (kind, term, mut errors) = (
        interpreter(arguments.machine).ok_or_else(no_steps)?,
        files::term(&files.file)?,
        std::io::stderr(),
    );
    let mut world = World::new(&term, &mut errors)?;
    let residual = machine::residual(
        &Program::watched(&term),
        kind,
        words,
        arguments.steps,
        &mut world,
    )?;
    let text = term::print(&residual.term);
    let unreadable = |error: Error| {
        Error::refused(format!(
            "the residual term could not be read back: {}",
            error.message()
        ))
        .hint("take fewer steps, or watch the run with `cbpv trace`")
    };
    term::parse("", text.as_bytes()).map_err(unreadable)?;
    files.to.write(&text)?;
    if world.touched {
        note(
            "note: the run has touched memory or called out, so the term alone is not the whole state",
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
    let (step, bound) = (
        line.step.map_or("end".into(), |step| step.to_string()),
        line.bound
            .as_ref()
            .map_or(String::new(), |(name, value)| format!("{name} = {value}")),
    );
    let stack = format!(
        "[{}{}]",
        line.stack.join(", "),
        if line.depth > line.stack.len() {
            ", …"
        } else {
            ""
        }
    );
    let cell = |text: &str, share: usize| {
        format!(
            "{:1$}",
            clip(text, width * share / 100),
            width * share / 100
        )
    };
    clip(
        format!(
            "{step:>4}  {}  {}  {}  {}",
            cell(&format!("{}: {}", line.point, line.instruction), 26),
            cell(&bound, 14),
            cell(&stack, 18),
            line.term
        )
        .trim_end(),
        width,
    )
}

pub fn trace(arguments: &Trace) -> Result<u8> {
    let Invocation { files, words } = &arguments.invocation;
    let (term, mut errors) = (files::term(&files.file)?, std::io::stderr());
    let columns = std::env::var("COLUMNS")
        .ok()
        .and_then(|columns| columns.parse().ok())
        .or(terminal_size::terminal_size_of(std::io::stdout()).map(|size| size.0.0.into()));
    let width: usize = if arguments.json {
        400
    } else {
        columns.unwrap_or(100).clamp(20, 10_000)
    };
    files.to.stream(|out| {
        let tell = |line: Line| {
            let bound = line.bound.as_ref().map(|(name, value)| serde_json::json!({ "name": name, "value": value }));
            let json = || serde_json::json!({ "step": line.step, "point": line.point, "instruction": line.instruction, "bound": bound, "stack": line.stack, "depth": line.depth, "term": line.term });
            match (arguments.json, line.step) {
                (true, None) => Ok(()),
                (true, _) => writeln!(out, "{}", json()),
                _ => writeln!(out, "{}", row(&line, width)),
            }
            .map_err(Error::output)
        };
        let outcome = machine::trace(&Program::watched(&term), words, arguments.fuel.unwrap_or(u64::MAX), width, &mut World::new(&term, &mut errors)?, tell)?;
        match outcome {
            Some(Outcome::Exit(status)) => return Ok(status),
            Some(outcome) if arguments.json => note(&format!("result: {outcome}")),
            Some(outcome) => writeln!(out, "{outcome}").map_err(Error::output)?,
            None => out.flush().map(|()| note("note: the rest of the run depends on a free variable")).map_err(Error::output)?,
        }
        Ok(0)
    })
}
