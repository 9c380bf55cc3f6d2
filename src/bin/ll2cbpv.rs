//! The `ll2cbpv` command.

fn main() -> std::process::ExitCode {
    cbpv::cli::ll2cbpv()
}
