//! The `cbpv` command.

fn main() -> std::process::ExitCode {
    cbpv::cli::cbpv()
}
