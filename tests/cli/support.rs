//! Runs the command in a folder of its own.

use std::path::Path;
use std::process::{Command, Output};
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_lrmix");
pub const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");

pub const ENGINES: [&str; 4] = ["general", "residual", "table", "native"];

/// Only there so that a hang fails its test rather than the whole run.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// The variables with which a user steers colour.
pub const COLOUR_VARIABLES: [&str; 4] = ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "CI"];

/// A grammar with one shift/reduce conflict.
pub const AMBIGUOUS: &str = "%token NUM /[0-9]+/\n%skip /\\s+/\n%%\nsum: sum '+' sum | NUM;\n";

/// A grammar as Bison has them: no patterns, an alias, a mid-rule action and `error`.
pub const STATEMENTS: &str = r#"%token NUM ARROW "maps to"
%%
list : %empty | list item ';' | list error ';' ;
item : NUM | NUM { begin(); } "maps to" NUM ;
"#;

/// A temporary working folder.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path().join(name), content).unwrap();
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.write(name, content);
        self
    }

    /// The command with `arguments`, which are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(self.path()).args(arguments.split(' ').filter(|it| !it.is_empty()));
        for variable in COLOUR_VARIABLES {
            command.env_remove(variable);
        }
        command
    }

    pub fn run(&self, arguments: &str, input: impl AsRef<[u8]>) -> Run {
        Run::of(self.command(arguments), input)
    }
}

/// Runs the command where there is no file.
pub fn run(arguments: &str, input: impl AsRef<[u8]>) -> Run {
    Folder::new().run(arguments, input)
}

/// What a command did.
#[derive(Debug)]
pub struct Run {
    command: String,
    /// None if a signal ended it.
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn of(command: Command, input: impl AsRef<[u8]>) -> Self {
        let described = format!("{:?}", command.get_args().collect::<Vec<_>>());
        let mut command = assert_cmd::Command::from_std(command);
        let Output { status, stdout, stderr } =
            command.write_stdin(input.as_ref()).timeout(PATIENCE).output().unwrap();
        let [out, err] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { command: described, status: status.code(), out, err }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}\n{}", self.command, self.err);
        self
    }

    /// Its results, if it succeeded without a message.
    #[track_caller]
    pub fn succeeds(self) -> String {
        assert_eq!(self.err, "", "{}", self.command);
        self.exits(0).out
    }

    /// Checks that standard error has `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.err.contains(text), "{} does not say {text:?}:\n{}", self.command, self.err);
        self
    }

    /// Checks that standard output has `text`.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.out.contains(text), "{} does not print {text:?}:\n{}", self.command, self.out);
        self
    }

    /// Standard error as `--message-format json` writes it.
    #[track_caller]
    pub fn messages(&self) -> Vec<Value> {
        self.err.lines().map(json).collect()
    }
}

#[track_caller]
pub fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap_or_else(|error| panic!("{error} in {text}"))
}

/// Whether `text` has a control character other than a tab or a newline.
pub fn has_controls(text: &str) -> bool {
    text.contains(|character: char| character.is_control() && !"\t\n".contains(character))
}
