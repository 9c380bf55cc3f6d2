//! Running the commands and the tools around them.

use cbpv::{ErrorKind, MachineKind, RunOptions, Term};
use proptest::test_runner::{Config, RngAlgorithm, TestError, TestRng, TestRunner};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::random::Tape;

pub const MACHINES: [&str; 5] = ["sos", "cek", "peak", "pek", "cfg"];

pub const MACHINE_KINDS: [MachineKind; 5] = [
    MachineKind::Sos,
    MachineKind::Cek,
    MachineKind::Peak,
    MachineKind::Pek,
    MachineKind::Cfg,
];

pub fn pin() -> &'static str {
    include_str!("../../llvm/version").trim()
}

/// A tool of the pinned LLVM.
pub fn pinned(tool: &str) -> String {
    format!("{tool}-{}", pin())
}

/// The oldest clang that is supported and the pinned one, and any more that `TEST_CLANGS` names.
pub fn clangs() -> Vec<String> {
    let more = std::env::var("TEST_CLANGS").unwrap_or_default();
    ["clang-14".into(), pinned("clang")]
        .into_iter()
        .chain(more.split_whitespace().map(String::from))
        .collect()
}

/// Each clang, without and with optimisation.
pub fn builds() -> Vec<(String, &'static str)> {
    let mut builds = Vec::new();
    for clang in clangs() {
        builds.push((clang.clone(), "-O0"));
        builds.push((clang, "-O2"));
    }
    builds
}

pub fn setting(name: &str, usual: u32) -> u32 {
    std::env::var(name).map_or(usual, |text| text.parse().unwrap())
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files of a folder of the project that have this extension.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = std::fs::read_dir(root().join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension() == Some(extension.as_ref()))
        .collect();
    paths.sort();
    assert!(!paths.is_empty(), "no .{extension} file in {folder}");
    paths
}

pub fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

#[derive(Debug, PartialEq)]
pub struct Done {
    /// A signal is -1.
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Done {
    /// The output of a run that succeeded and warned of nothing.
    #[track_caller]
    pub fn ok(self) -> String {
        assert!(self.status == 0 && self.err.is_empty(), "{self:#?}");
        self.out
    }

    #[track_caller]
    pub fn fails(self, status: i32, words: &[&str]) {
        assert!(
            self.status == status
                && words.iter().all(|word| self.err.contains(word))
                && self.err.len() < 2000,
            "wanted {status} and {words:?}: {self:#?}"
        );
    }

    /// As an `# expect:` line has it.
    pub fn outcome(self) -> String {
        if self.status == 3 && self.err.contains(": stuck: ") {
            "stuck".into()
        } else {
            self.ok().trim_end().into()
        }
    }
}

/// A scratch folder, in which commands run with ours on the path.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Desk {
        Desk(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, bytes: impl AsRef<[u8]>) -> Desk {
        let desk = Desk::new();
        desk.put(name, bytes);
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn run(
        &self,
        program: &str,
        arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
    ) -> Done {
        let ours = Path::new(env!("CARGO_BIN_EXE_cbpv")).parent().unwrap();
        let path = format!("{}:{}", ours.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new(program);
        command
            .args(arguments)
            .current_dir(self.0.path())
            .env("ROOT", root())
            .env_remove("COLUMNS")
            .env("PATH", path);
        let output = command.output().unwrap_or_else(|error| {
            panic!("cannot run `{program}` ({error}); scripts/test installs what the tests need")
        });
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Done {
            status: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }

    /// In the script, `$ROOT` is the project and `$PIN` the version of LLVM.
    pub fn sh(&self, script: &str) -> Done {
        let script = format!("PIN={}; {script}", pin());
        self.run("bash", ["-eo", "pipefail", "-c", &script])
    }

    /// Compiles a module to `./p`.
    #[track_caller]
    pub fn compile(&self, module: &str, clang: &str, level: &str) {
        self.put("p.ll", module);
        self.run(clang, [level, "p.ll", "-o", "p", "-lm"]).ok();
    }

    pub fn native(&self, arguments: &[i64]) -> Done {
        self.run(
            self.path("p").to_str().unwrap(),
            arguments.iter().map(i64::to_string),
        )
    }
}

/// The outcome as an `# expect:` line has it, or none if the fuel runs out.
pub fn outcome(term: &Term, arguments: &[i64], machine: MachineKind, fuel: u64) -> Option<String> {
    let mut options = RunOptions::default();
    options.machine = machine;
    options.fuel = Some(fuel);
    match term.run_to_text(arguments, &options) {
        Ok(text) => Some(text),
        Err(error) if error.kind() == ErrorKind::Stuck => Some("stuck".into()),
        Err(error) if error.kind() == ErrorKind::Exhausted => None,
        Err(error) => panic!("{error}\n{term}"),
    }
}

/// The term as it reads back from its text.
pub fn reprinted(term: &Term) -> Term {
    Term::parse("printed", term.to_string()).unwrap_or_else(|error| panic!("{error}\n{term}"))
}

/// Checks a property on seeded tapes, and shrinks one on which it fails.
pub fn property(cases: u32, check: impl Fn(&mut Tape)) {
    let config = Config {
        cases,
        max_shrink_time: 30_000,
        max_shrink_iters: 20_000,
        failure_persistence: None,
        ..Config::default()
    };
    let seed = [setting("TEST_SEED", 0) as u8; 32];
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::ChaCha, &seed));
    let tapes = proptest::collection::vec(proptest::num::u16::ANY, 0..1500);
    let result = runner.run(&tapes, |choices| {
        check(&mut Tape::new(choices));
        Ok(())
    });
    if let Err(TestError::Fail(reason, _) | TestError::Abort(reason)) = result {
        panic!("after shrinking: {reason}");
    }
}
