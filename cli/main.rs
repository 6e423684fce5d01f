//! The `lola` command.

fn main() -> std::process::ExitCode {
    lola::main(&lola_theory::Theory::standard())
}
