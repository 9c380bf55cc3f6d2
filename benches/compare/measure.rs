//! Running commands, and measuring them with hyperfine and GNU time.

use std::path::Path;
use std::process::Command;

/// Rounds of all commands in turn, so that a slow spell of the machine falls on each alike.
pub const ROUNDS: usize = 7;

/// A name and its arguments.
pub type Program = (&'static str, &'static str);
pub type Programs = [Program];

pub struct Bench {
    pub folder: tempfile::TempDir,
    chosen: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Cost {
    /// The least of all rounds.
    pub seconds: f64,
    pub kilobytes: f64,
}

impl Cost {
    /// Its time over that of each peer, and then over the best of those.
    pub fn against(self, peers: [Cost; 3]) -> [f64; 4] {
        let [first, second, third] = peers.map(|peer| self.seconds / peer.seconds);
        [first, second, third, first.max(second).max(third)]
    }
}

impl Bench {
    pub fn new(chosen: Vec<String>) -> Bench {
        Bench {
            folder: tempfile::tempdir().expect("a temporary folder"),
            chosen,
        }
    }

    pub fn wants(&self, part: &str, program: &str) -> bool {
        let names_it = |word: &String| word == part || word == program;
        self.chosen.is_empty() || self.chosen.iter().any(names_it)
    }

    /// Those programs of a part that are to be run.
    pub fn chosen(&self, part: &str, programs: &Programs) -> Vec<Program> {
        let mut wanted: Vec<Program> = programs.to_vec();
        wanted.retain(|(name, _)| self.wants(part, name));
        wanted
    }

    /// In the script, `$ROOT` is the project and `$PIN` the version of LLVM.
    pub fn sh(&self, script: &str) -> String {
        let ours = Path::new(env!("CARGO_BIN_EXE_cbpv"))
            .parent()
            .expect("a folder")
            .display();
        let script = format!(
            "PATH='{ours}':$PATH; PIN={}; ulimit -s $(ulimit -Hs); {script}",
            include_str!("../../llvm/version").trim()
        );
        let output = Command::new("bash")
            .args(["-eo", "pipefail", "-c", &script])
            .env("ROOT", env!("CARGO_MANIFEST_DIR"))
            .current_dir(&self.folder)
            .output()
            .expect("bash");
        assert!(
            output.status.success(),
            "{script}\n{}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    /// Measures commands that must all print the same.
    pub fn twins<const N: usize>(&self, commands: [String; N]) -> [Cost; N] {
        self.check_same(&commands);
        self.costs(commands, ROUNDS)
    }

    pub fn check_same<const N: usize>(&self, commands: &[String; N]) {
        let outputs = commands.each_ref().map(|command| self.sh(command));
        assert!(
            outputs
                .iter()
                .all(|output| !output.is_empty() && *output == outputs[0]),
            "{commands:?} print {outputs:?}"
        );
    }

    pub fn costs<const N: usize>(&self, commands: [String; N], rounds: usize) -> [Cost; N] {
        let number = |script: String| self.sh(&script).trim().parse::<f64>().expect("a number");
        let mut costs = commands.each_ref().map(|command| Cost {
            seconds: f64::MAX,
            kilobytes: number(format!(
                "/usr/bin/time -f %M -o peak {command} > /dev/null; cat peak"
            )),
        });
        for _ in 0..rounds {
            for (cost, command) in costs.iter_mut().zip(&commands) {
                let seconds = number(format!(
                    "hyperfine -N --runs 1 --export-csv time.csv -n run \"{command}\" > /dev/null; \
                     tail -1 time.csv | cut -d, -f2"
                ));
                cost.seconds = cost.seconds.min(seconds);
            }
        }
        costs
    }
}

/// A Markdown table, printed row by row. One with no rows prints nothing.
pub struct Table<'a> {
    title: &'a str,
    columns: &'a [&'a str],
    rows: Vec<Vec<f64>>,
}

fn print_row(name: &str, cells: &[f64]) {
    let cells: String = cells.iter().map(|cell| format!(" {cell:.2} |")).collect();
    println!("| {name} |{cells}");
}

impl<'a> Table<'a> {
    pub fn new(title: &'a str, columns: &'a [&'a str]) -> Table<'a> {
        Table {
            title,
            columns,
            rows: Vec::new(),
        }
    }

    pub fn row(&mut self, name: &str, cells: &[f64]) {
        if self.rows.is_empty() {
            println!("\n| {} | {} |", self.title, self.columns.join(" | "));
            println!("|{}", " --- |".repeat(self.columns.len() + 1));
        }
        print_row(name, cells);
        self.rows.push(cells.to_vec());
    }

    /// Prints the geometric mean of each column.
    pub fn finish(self) {
        if self.rows.len() < 2 {
            return;
        }
        let mean = |column: usize| {
            let logs: f64 = self.rows.iter().map(|row| row[column].ln()).sum();
            (logs / self.rows.len() as f64).exp()
        };
        let means: Vec<f64> = (0..self.columns.len()).map(mean).collect();
        print_row("geometric mean", &means);
    }
}
