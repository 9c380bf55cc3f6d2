//! The folders of `target/programs`, and running scripts in them.

use std::path::{Path, PathBuf};
use std::process::Command;

/// How much of a failed script's messages is shown.
const LINES: usize = 12;

pub struct Folder(pub PathBuf);

impl Folder {
    pub fn new(name: &str) -> Folder {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR"))
            .with_file_name("programs")
            .join(name);
        std::fs::create_dir_all(&path).expect("a folder in target");
        Folder(path)
    }

    /// The script's output, or else why it failed.
    ///
    /// `$ROOT` is the project, `$DRIVERS` our part of the programs, `$CRATES` the rest of them and
    /// `$PIN` the version of LLVM. A build also has `$LEVEL`, and a workload `$PROGRAM`.
    pub fn sh(&self, script: &str) -> Result<String, String> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let output = Command::new("bash")
            .args(["-euo", "pipefail", "-c", script])
            .env("ROOT", root)
            .env("DRIVERS", root.join("benches/programs/drivers"))
            .env("CRATES", self.0.with_file_name("crates").join("vendor"))
            .env("PIN", include_str!("../../llvm/version").trim())
            .current_dir(&self.0)
            .output()
            .expect("bash");
        if output.status.success() {
            return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
        }
        let mut message = output.status.to_string();
        for line in String::from_utf8_lossy(&output.stderr).lines().take(LINES) {
            message += &format!("\n    {line:.200}");
        }
        Err(message)
    }

    /// Empties the folder and calls `make`, unless that has already succeeded with this `key`.
    pub fn cached(
        &self,
        key: &str,
        make: impl FnOnce() -> Result<(), String>,
    ) -> Result<(), String> {
        let stamp = self.0.join("key");
        if std::fs::read_to_string(&stamp).is_ok_and(|old| old == key) {
            return Ok(());
        }
        std::fs::remove_dir_all(&self.0).expect("a folder in target");
        std::fs::create_dir(&self.0).expect("a folder in target");
        make()?;
        std::fs::write(stamp, key).expect("a file in target");
        Ok(())
    }
}
