//! Prints the plan and the predicted costs of a solve, without running it.

use std::io::Write;
use std::process::ExitCode;

fn main() -> ExitCode {
    match eig25d::describe_plan(std::env::args_os().skip(1).collect()) {
        Ok(text) => {
            // A reader such as `head` may have gone.
            let _ = std::io::stdout().write_all(text.as_bytes());
            ExitCode::SUCCESS
        }
        Err(problem) => {
            eprintln!("eig25d-plan: {problem}\nTry eig25d-plan --help.");
            ExitCode::from(2)
        }
    }
}
