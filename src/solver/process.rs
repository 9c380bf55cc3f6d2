//! A solver as a child process that reads SMT-LIB.

use super::Trouble;
use crate::error::{Error, Result, clip};
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

/// What the solver is asked to print after each answer.
const END: &str = "end-of-answer";

/// How many MiB z3 may use.
const MEMORY: u32 = 4096;

/// A solver that is installed.
pub struct Program {
    path: PathBuf,
}

pub struct Process {
    child: Child,
    is_z3: bool,
    /// Threads do the reading and the writing, so that neither can outlast a deadline.
    input: Sender<String>,
    answers: Receiver<String>,
}

#[derive(Clone, Copy)]
pub enum Theory {
    Vectors,
    Integers,
}

#[derive(Clone, Copy)]
pub enum Reply {
    Satisfiable,
    Unsatisfiable,
    Unknown,
}

fn on_path(name: &std::ffi::OsStr) -> Option<PathBuf> {
    if name.as_encoded_bytes().contains(&b'/') {
        return Some(PathBuf::from(name)).filter(|path| path.is_file());
    }
    let folders = std::env::var_os("PATH")?;
    let mut paths = std::env::split_paths(&folders).map(|folder| folder.join(name));
    paths.find(|path| path.is_file())
}

impl Program {
    /// The one that `CBPV_SOLVER` names, or else z3, or else cvc5.
    pub fn find() -> Result<Program> {
        let (path, problem) = match std::env::var_os("CBPV_SOLVER") {
            Some(name) => (
                on_path(&name),
                format!(
                    "`{}`, which CBPV_SOLVER names, is not found",
                    name.display()
                ),
            ),
            None => (
                on_path("z3".as_ref()).or_else(|| on_path("cvc5".as_ref())),
                "a proof needs an SMT solver, and none is on the path".into(),
            ),
        };
        let hint =
            "install z3, as with `apt-get install z3`, or name a z3 or a cvc5 in CBPV_SOLVER";
        let path = path.ok_or_else(|| Error::refused(problem).hint(hint))?;
        Ok(Program { path })
    }

    fn is_z3(&self) -> bool {
        let name = self.path.file_name().unwrap_or_default();
        !name.to_string_lossy().contains("cvc5")
    }

    pub(super) fn start(&self) -> Result<Process, Trouble> {
        let mut command = Command::new(&self.path);
        if self.is_z3() {
            command.args(["-in", "-smt2", &format!("-memory:{MEMORY}")]);
        } else {
            command.args(["--lang=smt2", "--fp-exp"]);
        }
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let cannot_run =
            |error| Trouble::Broken(format!("cannot run `{}`: {error}", self.path.display()));
        let mut child: Child = command.spawn().map_err(cannot_run)?;
        let (input, questions) = channel();
        let (output, answers) = channel();
        if let (Some(stdin), Some(stdout)) = (child.stdin.take(), child.stdout.take()) {
            std::thread::spawn(move || write_all(questions, stdin));
            std::thread::spawn(move || read_all(stdout, output));
        }
        let is_z3 = self.is_z3();
        Ok(Process {
            child,
            is_z3,
            input,
            answers,
        })
    }
}

fn write_all(questions: Receiver<String>, mut stdin: ChildStdin) {
    for question in questions {
        if stdin.write_all(question.as_bytes()).is_err() {
            return;
        }
    }
}

fn read_all(stdout: ChildStdout, answers: Sender<String>) {
    let mut answer = String::new();
    for line in BufReader::new(stdout).lines().map_while(Result::ok) {
        if line.trim_matches('"') != END {
            answer.extend([&line, "\n"]);
        } else if answers.send(std::mem::take(&mut answer)).is_err() {
            return;
        }
    }
}

impl Process {
    fn send(&mut self, commands: &str) {
        _ = self.input.send(format!("{commands}\n(echo \"{END}\")\n"));
    }

    /// It is `None` if there is none yet.
    fn answer(&mut self, wait: Duration) -> Result<Option<String>, Trouble> {
        match self.answers.recv_timeout(wait) {
            Ok(answer) => Ok(Some(answer)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => {
                Err(Trouble::Broken("it ended with no answer".into()))
            }
        }
    }

    pub fn ask(&mut self, script: &str, theory: Theory, deadline: Instant) {
        // Its own limit only ends a solver that is left behind if we are killed.
        let limit = deadline
            .saturating_duration_since(Instant::now())
            .as_millis()
            + 1000;
        let option = if self.is_z3 { "timeout" } else { "tlimit-per" };
        // With its defaults z3 takes many times as long on these questions.
        let check = match theory {
            _ if !self.is_z3 => "(check-sat)",
            Theory::Vectors if script.contains("fp.") => {
                "(check-sat-using (then simplify solve-eqs fpa2bv simplify (using-params smt :relevancy 0)))"
            }
            Theory::Vectors => {
                "(check-sat-using (then simplify solve-eqs (using-params smt :relevancy 0)))"
            }
            Theory::Integers => {
                "(check-sat-using (then simplify solve-eqs (using-params smt :relevancy 0 :arith.solver 2)))"
            }
        };
        self.send(&format!(
            "(reset)(set-option :produce-models true)(set-option :{option} {limit}){script}{check}"
        ));
    }

    /// It is `None` if there is none yet.
    pub fn reply(&mut self, wait: Duration) -> Result<Option<Reply>, Trouble> {
        let Some(answer) = self.answer(wait)? else {
            return Ok(None);
        };
        // Anything more, such as an error before `unsat`, means that a part was not understood.
        match answer.trim() {
            "sat" => Ok(Some(Reply::Satisfiable)),
            "unsat" => Ok(Some(Reply::Unsatisfiable)),
            "unknown" => Ok(Some(Reply::Unknown)),
            other => {
                let first = other.lines().next().unwrap_or_default();
                Err(Trouble::Broken(format!("it said `{}`", clip(first, 200))))
            }
        }
    }

    pub fn values(&mut self, names: &str, deadline: Instant) -> Result<String, Trouble> {
        if names.is_empty() {
            return Ok(String::new());
        }
        self.send(&format!("(get-value ({names}))"));
        self.answer(deadline.saturating_duration_since(Instant::now()))?
            .ok_or(Trouble::OutOfTime)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
