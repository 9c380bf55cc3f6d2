//! The `cbpv2ll` command.

fn main() -> std::process::ExitCode {
    cbpv::cli::cbpv2ll()
}
