//! The `simref` command.

fn main() -> std::process::ExitCode {
    simref::main()
}
