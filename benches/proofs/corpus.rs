//! Each function of the corpus: from `-O0` to `-O1` and `-O2`, against its fault, and against its term.

use crate::folder::Folder;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

/// Builds `$FILE` as `0.ll`, `1.ll`, `2.ll` and `faulty.ll`.
const BUILD: &str = r#"
    for build in 0:0 1:1 2:2 faulty:1; do
      name=${build%:*} level=${build#*:}
      [[ $name == faulty ]] && fault=faulty || fault=right
      case $FILE in
        *.c) clang-$PIN -O$level -D"${fault^^}" -S -emit-llvm "$FILE" -o $name.ll ;;
        *.rs) rustc --edition 2024 --crate-type lib --emit llvm-ir -C opt-level=$level --cfg $fault \
                -C debug-assertions=off -C overflow-checks=off "$FILE" -o $name.ll ;;
      esac
    done"#;

/// What `0.ll` is held against, the status that is right, and the share in percent that is aimed at.
const CHECKS: [(&str, &str, i32, usize); 4] = [
    ("proved from -O0 to -O1", "1.ll", 0, 90),
    ("proved from -O0 to -O2", "2.ll", 0, 70),
    ("faults with a witness", "faulty.ll", 5, 94),
    ("proved against their terms", "term.cbpv", 0, 100),
];

const UNDECIDED: i32 = 4;

struct Result {
    set: String,
    check: usize,
    status: i32,
    seconds: f64,
}

/// The functions that follow a line of tags.
fn entries(source: &str) -> Vec<String> {
    let name = |part: &str| {
        let head = part
            .lines()
            .skip(1)
            .find(|line| !line.starts_with("#["))?
            .split('(')
            .next()?;
        head.split('<')
            .next()?
            .rsplit([' ', '*'])
            .next()
            .map(String::from)
    };
    source.split("// Tags:").skip(1).filter_map(name).collect()
}

fn measure_file(set: &str, file: &Path) -> std::result::Result<Vec<Result>, String> {
    let folder = Folder::new("corpus");
    folder.sh(&format!("FILE='{}'; {BUILD}", file.display()))?;
    let mut results: Vec<Result> = Vec::new();
    for entry in entries(&std::fs::read_to_string(file).map_err(|error| error.to_string())?) {
        folder.sh(&format!(
            "'{}' --entry {entry} 0.ll -o term.cbpv",
            env!("CARGO_BIN_EXE_ll2cbpv")
        ))?;
        for (check, &(title, other, right, _)) in CHECKS.iter().enumerate() {
            let start = Instant::now();
            let mut command = Command::new(env!("CARGO_BIN_EXE_cbpv"));
            command
                .args(["equiv", "--refines", "--entry", &entry, "0.ll", other])
                .current_dir(&folder.0);
            command.args(std::env::var("PROOF_SECONDS").map(|own| format!("--timeout={own}")));
            let output = command.output().map_err(|error| error.to_string())?;
            let status = output.status.code().unwrap_or(-1);
            let said =
                String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
            if status != right {
                println!(
                    "not among the {title}: {entry}: {}",
                    said.lines().next().unwrap_or_default()
                );
            }
            results.push(Result {
                set: set.into(),
                check,
                status,
                seconds: start.elapsed().as_secs_f64(),
            });
        }
    }
    Ok(results)
}

/// It fails on a false verdict. A share that is too low is only marked.
pub fn measure(sets: &[&str]) -> std::result::Result<(), String> {
    let mut results: Vec<Result> = Vec::new();
    for set in sets {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/corpus")
            .join(set);
        let mut files: Vec<_> = folder
            .read_dir()
            .map_err(|error| error.to_string())?
            .flatten()
            .map(|own| own.path())
            .collect();
        files.sort();
        for file in files {
            results.extend(measure_file(set, &file)?);
        }
    }
    for (check, &(title, _, right, aim)) in CHECKS.iter().enumerate().filter(|_| !sets.is_empty()) {
        let own: Vec<&Result> = results.iter().filter(|own| own.check == check).collect();
        let count = |set: &str| {
            let all = own.iter().filter(|own| own.set == set);
            format!(
                "{set} {} of {}",
                all.clone().filter(|own| own.status == right).count(),
                all.count()
            )
        };
        let share = 100 * own.iter().filter(|own| own.status == right).count() / own.len();
        let mut seconds: Vec<f64> = own.iter().map(|own| own.seconds).collect();
        seconds.sort_by(f64::total_cmp);
        let counts: Vec<String> = sets.iter().map(|set| count(set)).collect();
        let mark = if share < aim {
            format!(", under the aim of {aim}%")
        } else {
            String::new()
        };
        println!(
            "{title}: {share}% ({}){mark}; median {:.2} s, longest {:.1} s",
            counts.join(", "),
            seconds[seconds.len() / 2],
            seconds[seconds.len() - 1]
        );
    }
    match results
        .iter()
        .filter(|own| ![CHECKS[own.check].2, UNDECIDED].contains(&own.status))
        .count()
    {
        0 => Ok(()),
        count => Err(format!("{count} verdicts are false")),
    }
}
