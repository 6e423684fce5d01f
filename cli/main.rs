//! The `lola` command.

// Workers free what other threads have made, and large tables gain from its large pages.
#[cfg(feature = "mimalloc")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    lola::main(&lola::Theory::standard())
}
