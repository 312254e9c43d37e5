//! The `simref` executable. All of its work is done by the library.

fn main() -> std::process::ExitCode {
    simref::main()
}
