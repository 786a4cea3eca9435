//! Runs the examples of `README.md` and `docs/*.md`, one page at a time, from top to bottom.
//!
//! A page works in a temporary folder that has links to everything in the checkout. What happens to
//! a fenced block depends on its language, and on the text just before it:
//!
//! | block | what happens |
//! |---|---|
//! | any, after text that ends in `` `name.ext`: `` | It is saved as that file, for later commands. |
//! | `yacc` | It must load as a grammar. One that is saved need not, since it may show a mistake. |
//! | `lex` | It must load as a lexer file. |
//! | `console` | Each line that starts with `$ ` is run by `sh`. A final `\` continues it. |
//! | others, such as `sh` and `text` | Nothing. Use them for what cannot be run here. |
//!
//! The lines below a command are its standard output and standard error together. A line that is just
//! `...` stands for any lines, and `...` inside a line for any text. White space at the end of a line
//! and empty lines at the end do not count. A command with nothing below it may print anything, but
//! must succeed. `$ echo $?` shows the status of the command before it.
//!
//! `lrmix`, `target/release/lrmix` and `cargo run [OPTION...] --` all stand for the binary under test.
//! Other commands that start with `cargo`, `git` or `cd` are skipped.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use regex::Regex;

use crate::support::{BINARY, CHECKOUT, COLOUR_VARIABLES, Folder, Run};

struct Block<'a> {
    language: &'a str,
    file: Option<&'a str>,
    text: &'a str,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let fenced = r"(?ms)(?:`([\w-]+\.\w+)`:\s*)?^```(\w*)[^\n]*\n(.*?)^```$";
    let fenced = Regex::new(fenced).unwrap();
    let blocks = fenced.captures_iter(page).map(|found| {
        let part = |index| found.get(index).map(|part| part.as_str());
        Block { file: part(1), language: part(2).unwrap(), text: part(3).unwrap() }
    });
    blocks.collect()
}

/// Whether `printed` is what a page shows as `shown`.
fn is_shown_as(printed: &str, shown: &str) -> bool {
    let line = |line: &str| match line.trim() {
        "..." => r"(?:.*\n)*".to_owned(),
        _ => regex::escape(line.trim_end()).replace(r"\.\.\.", ".*") + r"\n",
    };
    let pattern: String = shown.trim_end().lines().map(line).collect();
    let printed: String =
        printed.trim_end().lines().flat_map(|line| [line.trim_end(), "\n"]).collect();
    Regex::new(&format!(r"\A{pattern}\z")).unwrap().is_match(&printed)
}

/// The commands of a `console` block, each with what is shown below it.
fn commands(session: &str) -> Vec<(String, String)> {
    let mut commands: Vec<(String, String)> = Vec::new();
    for line in session.lines() {
        match (line.strip_prefix("$ "), commands.last_mut()) {
            (_, Some((command, _))) if command.ends_with('\\') => *command += &format!("\n{line}"),
            (Some(command), _) => commands.push((command.to_owned(), String::new())),
            (None, Some((_, shown))) => *shown += &format!("{line}\n"),
            (None, None) => panic!("a `console` block starts with {line:?}, not with a command"),
        }
    }
    commands
}

/// Someone who follows one page.
struct Reader {
    folder: Folder,
    last_status: i32,
    examples: usize,
    complaints: Vec<String>,
}

impl Reader {
    fn follow(page: &str) -> Self {
        let folder = Folder::new();
        for entry in fs::read_dir(CHECKOUT).unwrap().map(Result::unwrap) {
            symlink(entry.path(), folder.path().join(entry.file_name())).unwrap();
        }
        let mut reader = Self { folder, last_status: 0, examples: 0, complaints: Vec::new() };
        for Block { language, file, text } in blocks(&page.replace("\r\n", "\n")) {
            match (language, file) {
                ("console", _) => {
                    commands(text).iter().for_each(|(command, shown)| reader.run(command, shown));
                }
                (_, Some(name)) => {
                    // It must not be written through a link, into the checkout.
                    _ = fs::remove_file(reader.folder.path().join(name));
                    reader.folder.write(name, text);
                }
                ("yacc", None) => reader.load("check --json -", text),
                ("lex", None) => reader.load("check --json g1 --lexer -", text),
                _ => {}
            }
        }
        reader
    }

    fn load(&mut self, arguments: &str, text: &str) {
        let run = self.folder.run(arguments, text);
        self.examples += 1;
        if run.status != Some(0) {
            self.complaints.push(format!("{text}does not load:\n{}", run.err));
        }
    }

    fn run(&mut self, command: &str, shown: &str) {
        let aliases =
            Regex::new(r"cargo run( --?\w[\w-]*)* --(?<end> |$)|(\./)?target/release/lrmix");
        let command = aliases.unwrap().replace_all(command, "lrmix$end");
        if ["cargo ", "git ", "cd "].iter().any(|program| command.starts_with(program)) {
            return;
        }
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let own = Path::new(BINARY).parent().unwrap().to_owned();
        let path = std::env::join_paths([own].into_iter().chain(std::env::split_paths(&inherited)));
        let script = format!("exec 2>&1; (exit {}); {command}", self.last_status);
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).current_dir(self.folder.path()).env("PATH", path.unwrap());
        for variable in COLOUR_VARIABLES {
            shell.env_remove(variable);
        }
        let Run { status, out, .. } = Run::of(shell, "");
        let is_true = match shown.trim() {
            "" => status == Some(0),
            _ => matches!(status, Some(0..=2)) && is_shown_as(&out, shown),
        };
        (self.last_status, self.examples) = (status.unwrap_or(1), self.examples + 1);
        if !is_true {
            let complaint = format!("$ {command}\nexits with {status:?} and prints\n{out}");
            self.complaints.push(format!("{complaint}but the page shows\n{shown}"));
        }
    }
}

fn pages() -> Vec<PathBuf> {
    let folders = [PathBuf::from(CHECKOUT), Path::new(CHECKOUT).join("docs")];
    let entries = folders.into_iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let is_page = |path: &PathBuf| {
        path.ends_with("README.md")
            || path.parent().unwrap().ends_with("docs") && path.extension() == Some("md".as_ref())
    };
    entries.map(|entry| entry.unwrap().path()).filter(is_page).collect()
}

#[test]
fn the_pages_show_what_the_command_does() {
    let (mut examples, mut complaints) = (0, String::new());
    for path in pages() {
        let reader = Reader::follow(&fs::read_to_string(&path).unwrap());
        assert!(reader.examples > 0 || !path.ends_with("README.md"), "the README runs nothing");
        examples += reader.examples;
        for complaint in reader.complaints {
            complaints += &format!("\n==> {} <==\n{complaint}", path.display());
        }
    }
    assert!(complaints.is_empty(), "{complaints}");
    assert!(examples >= 25, "only {examples} examples were found");
}

#[test]
fn an_untrue_page_is_noticed() {
    let complaints = |page: &str| Reader::follow(page).complaints.len();
    let session = |text: &str| {
        complaints(&format!("In `a.txt`:\n\n```\n6*7\n```\n```console\n{text}\n```\n"))
    };
    assert_eq!(session("$ cargo run --release -- parse calc a.txt \\\n  --format value\n42"), 0);
    assert_eq!(session("$ lrmix parse calc a.txt\nexpr ...\n...\n    NUMBER \"7\""), 0);
    assert_eq!(session("$ lrmix parse json a.txt\nerror: ...\n...\n$ echo $?\n1"), 0);
    assert_eq!(session("$ lrmix parse calc a.txt --format value\n43"), 1);
    assert_eq!(session("$ lrmix parse calc a.txt\nexpr ..."), 1);
    assert_eq!(session("$ lrmix parse json a.txt"), 1);
    assert_eq!(complaints("```yacc\n%%\na: b;\n```\n"), 1);
}
