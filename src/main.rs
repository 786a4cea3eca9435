//! The `lrmix` command.

fn main() -> std::process::ExitCode {
    lrmix::cli::main()
}
