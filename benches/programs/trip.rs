//! A module's trip: `original.ll`, `term.cbpv`, `copy.ll`. Both ends are linked and run alike.

use crate::catalogue::Module;
use crate::crates;
use crate::folder::Folder;
use std::path::Path;

/// A wrong copy may never end.
const SECONDS: u32 = 300;

/// Builds and runs the original, unless nothing has changed since the last time.
pub fn prepare(module: &Module) -> Result<(), String> {
    let folder = Folder::new(&module.name);
    let build = format!("LEVEL={}; {}", module.level, module.program.build);
    let link = link(module, "original");
    let run = run(module, "original");
    let inputs = step(&folder, "reading the inputs", &fingerprint(module))?;
    let key = [crates::MANIFEST, &build, &link, &run, &inputs].join("\n");
    folder.cached(&key, || {
        if module.program.from_crate {
            crates::fetch().map_err(|why| format!("fetching the crates: {why}"))?;
        }
        step(&folder, "building the original", &build)?;
        step(&folder, "linking the original", &link)?;
        step(&folder, "running the original", &run)?;
        let again = format!("test -s original.out; mv original.out first.out; {run}");
        step(&folder, "running the original again", &again)?;
        let diff = "diff first.out original.out >&2";
        step(&folder, "the original's output varies", diff)?;
        Ok(())
    })
}

pub fn translate(module: &Module, tools: &Path) -> Result<(), String> {
    let folder = Folder::new(&module.name);
    folder.sh("rm -rf term.cbpv copy copy.ll copy.out")?;
    let [lift, export] = commands(module, tools);
    step(&folder, "ll2cbpv", &lift)?;
    step(&folder, "cbpv2ll", &export)?;
    Ok(())
}

pub fn compare(module: &Module) -> Result<(), String> {
    let folder = Folder::new(&module.name);
    step(&folder, "linking the copy", &link(module, "copy"))?;
    step(&folder, "running the copy", &run(module, "copy"))?;
    let diff = "diff original.out copy.out >&2";
    step(&folder, "the copy's output differs", diff)?;
    Ok(())
}

/// The commands of the two tools, to be run in any folder.
pub fn commands(module: &Module, tools: &Path) -> [String; 2] {
    let tools = tools.display();
    let folder = Folder::new(&module.name);
    let folder = folder.0.display();
    [
        format!("'{tools}/ll2cbpv' '{folder}/original.ll' -o '{folder}/term.cbpv'"),
        format!("'{tools}/cbpv2ll' '{folder}/term.cbpv' -o '{folder}/copy.ll'"),
    ]
}

fn step(folder: &Folder, name: &str, script: &str) -> Result<String, String> {
    folder.sh(script).map_err(|why| format!("{name}: {why}"))
}

/// Prints what changes when the compilers or the program's inputs do.
fn fingerprint(module: &Module) -> String {
    let inputs = module.program.inputs;
    format!(
        "clang-$PIN --version; rustc --version; cd \"$ROOT\"; DRIVERS=${{DRIVERS#\"$ROOT\"/}}; \
         find {inputs} -type f -exec sha256sum {{}} + | sort | sha256sum"
    )
}

/// Both sides' executables have one name, since a program may print its own.
fn link(module: &Module, side: &str) -> String {
    let level = module.level;
    let linker = module.program.linker;
    let libraries = module.program.libraries;
    format!(
        "mkdir {side}; {linker}-$PIN -O{level} -w -x ir {side}.ll \
         -x none {libraries} -o {side}/program"
    )
}

/// Leaves all that the workload prints in a file, and shows the end of that if it fails.
fn run(module: &Module, side: &str) -> String {
    let workload = module.program.workload.replace('\'', r"'\''");
    format!(
        "export PROGRAM=$PWD/{side}/program; rm -rf scratch; mkdir scratch; cd scratch; \
         timeout {SECONDS} bash -euo pipefail -c '{workload}' > ../{side}.out 2>&1 \
         || {{ status=$?; tail -n 5 ../{side}.out >&2; exit $status; }}"
    )
}
