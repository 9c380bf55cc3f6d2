//! Fetching the crates that hold the C programs' sources.

use crate::folder::Folder;

pub const MANIFEST: &str = r#"
[package]
name = "sources"
edition = "2024"

[lib]
path = "unused.rs"

[dependencies]
libsqlite3-sys = { version = "=0.41.0", default-features = false }
rquickjs-sys = { version = "=0.15.0", default-features = false }
zstd-sys = { version = "=2.2.0", default-features = false }

[workspace]
"#;

/// Fills `$CRATES`.
pub fn fetch() -> Result<(), String> {
    let folder = Folder::new("crates");
    folder.cached(MANIFEST, || {
        std::fs::write(folder.0.join("Cargo.toml"), MANIFEST).expect("a file in target");
        folder.sh("cargo vendor --quiet --respect-source-config")?;
        Ok(())
    })
}
