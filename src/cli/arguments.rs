//! The command lines. Help, completions and man pages all come from these.

use clap::{Args, Parser, Subcommand, ValueEnum};
use std::convert::Infallible;
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

fn version() -> String {
    #[cfg(feature = "llvm")]
    let llvm = {
        let llvm = crate::load::version();
        format!("LLVM {}.{}.{}", llvm.major, llvm.minor, llvm.patch)
    };
    #[cfg(not(feature = "llvm"))]
    let llvm = format!(
        "built without LLVM; writes IR for LLVM 14 to {}",
        crate::translate::pinned_llvm()
    );
    format!("{} ({llvm})", env!("CARGO_PKG_VERSION"))
}

#[derive(Args)]
pub struct Output {
    /// Write to FILE, not standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct Files {
    /// The input, or - for standard input
    #[arg(default_value = "-")]
    pub file: PathBuf,
    #[command(flatten)]
    pub to: Output,
}

#[derive(Args)]
pub struct Invocation {
    #[command(flatten)]
    pub files: Files,
    /// Integers for the stack, the first on top; or the words for a C main
    #[arg(value_name = "ARG", allow_negative_numbers = true, value_parser = unshielded)]
    pub words: Vec<String>,
}

/// Stands before a word that clap would take for flags. No real argument can hold it.
const SHIELD: char = '\0';

/// The command line of `cbpv`, with each negative hexadecimal argument of a run shielded.
pub fn shielded() -> Vec<OsString> {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    if let Some(command) = words.get(1)
        && let Some("run" | "step" | "trace") = command.to_str()
    {
        for word in &mut words {
            if let Some(number) = word.to_str().filter(|text| text.starts_with("-0x")) {
                *word = format!("{SHIELD}{number}").into();
            }
        }
    }
    words
}

fn unshielded(word: &str) -> Result<String, Infallible> {
    Ok(word.trim_start_matches(SHIELD).into())
}

/// Compile a call-by-push-value term to one self-contained LLVM module
#[derive(Parser)]
#[command(name = "cbpv2ll", version = version())]
#[command(after_help = "Example:\n  cbpv2ll prog.cbpv | clang -x ir - -o prog")]
pub struct Cbpv2ll {
    #[command(flatten)]
    pub files: Files,
    /// Write no main, and give the exported definitions C signatures
    #[arg(long)]
    pub lib: bool,
    /// Write a C header for the exported definitions
    #[arg(long, value_name = "FILE", requires = "lib")]
    pub header: Option<PathBuf>,
    /// The target [default: the host]
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    /// Apply the equations first, as `cbpv opt` does
    #[arg(short = 'O', long)]
    pub optimise: bool,
    /// Write debug info, with the term's lines and names
    #[arg(short = 'g')]
    pub debug: bool,
}

/// Recover a call-by-push-value term from LLVM text or bitcode
#[derive(Parser)]
#[command(name = "ll2cbpv", version = version())]
#[command(after_help = "Example:\n  clang -O1 -S -emit-llvm gcd.c -o - | ll2cbpv --entry gcd")]
pub struct Ll2cbpv {
    #[command(flatten)]
    pub files: Files,
    /// Lift this function and what it reaches, as a term that pops its arguments
    #[arg(long, value_name = "NAME", conflicts_with_all = ["lib", "list"])]
    pub entry: Option<String>,
    /// Lift every definition, and export the external ones
    #[arg(long, conflicts_with = "list")]
    pub lib: bool,
    /// Say of each function whether it lifts, and why not
    #[arg(long)]
    pub list: bool,
    /// Apply the equations to the term, as `cbpv opt` does
    #[arg(short = 'O', long)]
    pub optimise: bool,
}

/// Run, step, draw, optimise and compare call-by-push-value terms
#[derive(Parser)]
#[command(name = "cbpv", version = version(), propagate_version = true)]
#[command(after_help = "Example:\n  cbpv run mult.cbpv 7 6 100")]
pub struct Cbpv {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a program and print its result
    #[command(after_help = "Example:\n  cbpv run --machine cek --stats mult.cbpv 7 6 100")]
    Run(Run),
    /// Compile a program to an executable with clang -O2
    #[command(after_help = "Example:\n  cbpv build -g prog.cbpv runtime.c -lz -o prog")]
    Build(Build),
    /// Print the control flow graph
    #[command(after_help = "Example:\n  cbpv cfg --dot mult.cbpv | dot -Tsvg > mult.svg")]
    Cfg {
        #[command(flatten)]
        files: Files,
        /// Write it for Graphviz
        #[arg(long)]
        dot: bool,
    },
    /// Print the residual term after some steps
    #[command(after_help = "Example:\n  cbpv step --steps 4 mult.cbpv 7 6 100")]
    Step(Step),
    /// Print each step: the instruction, what it bound, the stack and the term
    #[command(after_help = "Example:\n  cbpv trace mult.cbpv 7 2 100")]
    Trace(Trace),
    /// Print the term after the equations
    #[command(after_help = "Example:\n  cbpv opt --explain prog.cbpv")]
    Opt {
        #[command(flatten)]
        files: Files,
        /// List each rewrite on standard error
        #[arg(long)]
        explain: bool,
    },
    /// Prove two terms or modules equal, or that one may replace the other, or tell them apart
    #[command(after_help = "Example:\n  cbpv equiv --refines --entry gcd gcd-O0.ll gcd-O1.ll")]
    Equiv(Equiv),
    /// Translate terms and modules there and back, and compare the two ends
    #[command(after_help = "Example:\n  cbpv roundtrip --runs 50 examples/")]
    Roundtrip(Roundtrip),
    /// Put files in the canonical layout, keeping comments
    #[command(after_help = "Example:\n  cbpv fmt --check *.cbpv")]
    Fmt(Fmt),
    /// Print shell completions for the three commands
    #[command(after_help = "Example:\n  source <(cbpv completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
        #[command(flatten)]
        to: Output,
    },
    /// Write the man pages of the three commands
    #[command(after_help = "Example:\n  cbpv man ~/.local/share/man/man1")]
    Man {
        /// Where to put them
        folder: PathBuf,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Machine {
    Sos,
    Cek,
    Peak,
    Pek,
    Cfg,
    Llvm,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub invocation: Invocation,
    /// One of the paper's machines, or native code
    #[arg(long, default_value = "cfg")]
    pub machine: Machine,
    /// Stop with status 4 after N steps
    #[arg(long, value_name = "N")]
    pub fuel: Option<u64>,
    /// Print the number of steps on standard error
    #[arg(long)]
    pub stats: bool,
}

#[derive(Args)]
pub struct Build {
    /// The term, or - for standard input; and C files, object files or archives to link with it
    #[arg(value_name = "FILE", default_value = "-")]
    pub files: Vec<PathBuf>,
    /// The executable to write
    #[arg(short, long, value_name = "EXE", default_value = "a.out")]
    pub output: PathBuf,
    /// Do not apply the equations first
    #[arg(long)]
    pub no_opt: bool,
    /// The level for clang; -O0 builds fast, and applies no equations [default: 2, or 0 with -g]
    #[arg(short = 'O', value_name = "LEVEL", overrides_with = "level")]
    #[arg(value_parser = ["0", "1", "2", "3", "s", "z"])]
    pub level: Option<String>,
    /// Write debug info, and apply no equations, so that it has every name
    #[arg(short = 'g')]
    pub debug: bool,
    /// Look for the C files' headers in DIR too
    #[arg(short = 'I', value_name = "DIR")]
    pub includes: Vec<String>,
    /// Link with the library NAME
    #[arg(short = 'l', value_name = "NAME")]
    pub libraries: Vec<String>,
    /// Look for libraries in DIR too
    #[arg(short = 'L', value_name = "DIR")]
    pub folders: Vec<String>,
}

impl Build {
    /// As with clang, `-g` alone gives code in which a debugger sees everything.
    pub fn level(&self) -> &str {
        let usual = if self.debug { "0" } else { "2" };
        self.level.as_deref().unwrap_or(usual)
    }
}

#[derive(Args)]
pub struct Step {
    #[command(flatten)]
    pub invocation: Invocation,
    /// How many steps to take
    #[arg(long, value_name = "N", default_value = "1")]
    pub steps: u64,
    /// The machine whose state is unloaded
    #[arg(long, default_value = "cfg")]
    pub machine: Machine,
}

#[derive(Args)]
pub struct Trace {
    #[command(flatten)]
    pub invocation: Invocation,
    /// Print one JSON object for each step
    #[arg(long)]
    pub json: bool,
    /// Stop with status 4 after N steps
    #[arg(long, value_name = "N")]
    pub fuel: Option<u64>,
}

#[derive(Args)]
pub struct TimeLimit {
    /// Give up on a function after so many seconds [default: 25 to refine, 10 to prove a trip, else 4]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

impl TimeLimit {
    pub fn or_seconds(&self, usual: u64) -> Duration {
        self.timeout.unwrap_or(Duration::from_secs(usual))
    }
}

fn seconds(word: &str) -> Result<Duration, &'static str> {
    let number = word
        .parse::<f64>()
        .ok()
        .filter(|own| *own > 0.0 && *own <= 1e6);
    number
        .map(Duration::from_secs_f64)
        .ok_or("it must be a number above 0, and at most 1000000")
}

#[derive(Args)]
pub struct Equiv {
    /// A .cbpv, .ll or .bc file
    pub a: PathBuf,
    /// Another
    pub b: PathBuf,
    /// Ask whether B may replace A: wherever A is defined, B is too and does the same
    #[arg(long)]
    pub refines: bool,
    /// The function to take from each side that is a module
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    #[command(flatten)]
    pub limit: TimeLimit,
    /// Print one JSON object for each function, and one for the summary
    #[arg(long, requires = "refines")]
    pub json: bool,
    /// Give up with status 4 after N symbolic steps
    #[arg(long, value_name = "N", default_value = "2000000")]
    pub fuel: u64,
    #[command(flatten)]
    pub to: Output,
}

#[derive(Args)]
pub struct Roundtrip {
    /// .cbpv, .ll and .bc files, and folders of them
    #[arg(value_name = "FILE", default_value = "-")]
    pub files: Vec<PathBuf>,
    /// How many lists of arguments to try, beyond a file's header
    #[arg(long, value_name = "N", default_value = "20")]
    pub runs: usize,
    /// The seed for the arguments
    #[arg(long, value_name = "N", default_value = "0")]
    pub seed: u64,
    /// Try only these arguments, with spaces between them
    #[arg(long, value_name = "ARGS", allow_hyphen_values = true)]
    pub args: Option<String>,
    /// Print one JSON object for each file, and one for the summary
    #[arg(long)]
    pub json: bool,
    /// Prove each function with an SMT solver, as far as that goes, and test the rest
    #[arg(long)]
    pub prove: bool,
    #[command(flatten)]
    pub limit: TimeLimit,
    /// Leave each stage's file in DIR
    #[arg(long, value_name = "DIR")]
    pub keep: Option<PathBuf>,
    #[command(flatten)]
    pub to: Output,
}

#[derive(Args)]
pub struct Fmt {
    /// Files to rewrite in place, or - for standard input
    #[arg(value_name = "FILE", default_value = "-")]
    pub files: Vec<PathBuf>,
    /// Change nothing, and exit with status 5 if a file would change
    #[arg(long)]
    pub check: bool,
    #[command(flatten)]
    pub to: Output,
}
