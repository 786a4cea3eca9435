//! Runs other programs, and tells one that is not installed from one that fails.

use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use crate::row::Missing;

/// Runs `command` to its end and returns its standard output.
pub fn run(command: &mut Command) -> Result<String> {
    let output = match command.stdin(Stdio::null()).output() {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            bail!(Missing(format!("`{}`", command.get_program().display())))
        }
        output => output?,
    };
    let errors = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?} ended with {}: {errors}", output.status);
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// The earlier build of the command that `LRMIX_BASELINE` names.
pub fn baseline() -> Result<Command> {
    let path = std::env::var_os("LRMIX_BASELINE").ok_or(Missing("`LRMIX_BASELINE`".to_owned()))?;
    Ok(Command::new(std::path::absolute(path)?))
}

/// The `lrmix` command: the file that `LRMIX_BIN` names, or else a release build of this checkout.
pub fn lrmix() -> Result<Command> {
    static BUILT: OnceLock<PathBuf> = OnceLock::new();
    if let Some(path) = std::env::var_os("LRMIX_BIN") {
        return Ok(Command::new(std::path::absolute(path)?));
    }
    if let Some(path) = BUILT.get() {
        return Ok(Command::new(path));
    }
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "--bin", "lrmix", "--message-format", "json"]);
    let messages = run(cargo.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/..")))?;
    let mut messages = messages.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    let path = messages.find_map(|message| message["executable"].as_str().map(PathBuf::from));
    let path = path.context("Cargo built no `lrmix` command")?;
    Ok(Command::new(BUILT.get_or_init(|| path)))
}
