//! The `lola` command.

// Records allocate, and one thread frees what another has made. This is much faster at both.
#[cfg(feature = "mimalloc")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    lola::main(&lola::Theory::standard())
}
