//! The `lola` command.

fn main() -> std::process::ExitCode {
    lola::main(&lola::Theory::standard())
}
