//! The `upsynth` command.

#[global_allocator]
static ALLOCATOR: upsynth::Allocator = upsynth::Allocator;

fn main() -> std::process::ExitCode {
    upsynth::command_line()
}
