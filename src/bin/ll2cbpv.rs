//! The `ll2cbpv` command.

/// It serves LLVM too. With the C library's, a fifth of the time goes to allocation.
#[cfg(feature = "llvm")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cbpv::cli::ll2cbpv()
}
