//! The `upsynth` command.

fn main() -> std::process::ExitCode {
    upsynth::command_line()
}
