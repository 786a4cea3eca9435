//! What a person at a terminal sees, and what a process at the other end of a pipe does.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::fd::{FromRawFd, OwnedFd};
use std::process::{Child, Command, Stdio};
use std::ptr::null_mut;
use std::sync::mpsc::{Receiver, channel};

use crate::support::{Folder, PATIENCE, has_controls};

/// All that `command` writes to a terminal.
fn on_terminal(mut command: Command) -> String {
    let (mut near, mut far) = (0, 0);
    // SAFETY: the first two pointers are to live integers, and the others may be null. After a
    // success both descriptors are open, and nothing else owns them.
    let (mut near, far) = unsafe {
        assert_eq!(libc::openpty(&mut near, &mut far, null_mut(), null_mut(), null_mut()), 0);
        (File::from_raw_fd(near), OwnedFd::from_raw_fd(far))
    };
    command.env("TERM", "xterm").stdin(Stdio::null()).stdout(far.try_clone().unwrap());
    let mut child = command.stderr(far.try_clone().unwrap()).spawn().unwrap();
    // Another test's child may inherit the far end, so its closing cannot mark the end.
    const END: &[u8] = b"<end of the output>";
    let waiter = std::thread::spawn(move || {
        child.wait().unwrap();
        File::from(far).write_all(END).unwrap();
    });
    let (mut seen, mut chunk) = (Vec::new(), [0; 4096]);
    while !seen.ends_with(END) {
        let length = near.read(&mut chunk).unwrap();
        seen.extend(&chunk[..length]);
    }
    waiter.join().unwrap();
    String::from_utf8(seen[..seen.len() - END.len()].to_vec()).unwrap().replace("\r\n", "\n")
}

#[test]
fn messages_are_coloured_unless_that_is_declined() {
    let folder = Folder::new().with("a.json", "[1 2]");
    assert!(on_terminal(folder.command("parse json a.json")).contains("\x1b["));
    let mut declined = folder.command("parse json a.json");
    declined.env("NO_COLOR", "1");
    for command in [declined, folder.command("parse json a.json --color never")] {
        let seen = on_terminal(command);
        assert!(seen.starts_with("error: ") && !has_controls(&seen), "{seen:?}");
    }
}

#[test]
fn long_work_has_a_progress_bar() {
    let folder = Folder::new().with("a.json", "1");
    let seen = on_terminal(folder.command("parse json --format none a.json a.json"));
    assert!(seen.contains("parsing [") && seen.contains("2 accepted"), "{seen:?}");
    assert_eq!(on_terminal(folder.command("parse json --format none --quiet a.json a.json")), "");
    let seen = on_terminal(folder.command("errors coverage json"));
    assert!(seen.contains(" [") && seen.ends_with("every failure has a message\n"), "{seen:?}");
}

#[test]
fn no_subcommand_sends_a_raw_control_character() {
    let grammar =
        "%token TEXT \"\\33]0;\" /[^\\x07]+/\n%%\nall: TEXT '\x07' | \"\x1b[2J\" | all all;";
    let folder = Folder::new().with("g\x1b.y", grammar).with("in\x1b", "\x1b[31m\u{9b}\x07\x1b");
    for arguments in [
        "parse g\x1b.y in\x1b --recover",
        "lex g\x1b.y in\x1b",
        "trace g\x1b.y in\x1b",
        "check g\x1b.y",
        "generate g\x1b.y --count 20",
        "show g\x1b.y automaton",
        "show g\x1b.y residual",
        "errors interpret g\x1b.y --input in\x1b",
        "errors enumerate g\x1b.y",
        "parse json --\x1b[2J",
    ] {
        let mut command = folder.command(&format!("--color never --quiet {arguments}"));
        command.env("NO_COLOR", "1");
        let seen = on_terminal(command);
        assert!(seen.len() > 20 && !has_controls(&seen), "{arguments:?}: {seen:?}");
    }
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let long = format!("[{}0]", "0,".repeat(100_000));
    let folder = Folder::new().with("a.json", long);
    for arguments in [
        "parse json a.json",
        "parse json a.json a.json a.json",
        "lex json a.json",
        "generate json --count 1000000000",
        "completions zsh",
        "list",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(arguments).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]), "{arguments}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = File::create("/dev/full").unwrap();
    let output = Folder::new().command("list").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(output.stderr.starts_with(b"error: cannot write the results"));
}

/// A command that is still running, with its standard output and standard error as one stream.
struct Running {
    child: Child,
    lines: Receiver<String>,
}

impl Running {
    fn start(mut command: Command) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        command.stdin(Stdio::piped()).stdout(writer.try_clone().unwrap()).stderr(writer);
        let (sender, lines) = channel();
        let mut read = BufReader::new(reader).lines().map_while(Result::ok);
        std::thread::spawn(move || read.try_for_each(|line| sender.send(line)));
        Self { child: command.spawn().unwrap(), lines }
    }

    #[track_caller]
    fn wait_for(&self, text: &str) {
        while !self.lines.recv_timeout(PATIENCE).expect(text).contains(text) {}
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn each_line_is_answered_before_the_next_is_read() {
    let mut running = Running::start(Folder::new().command("parse calc --lines --format value"));
    for (question, answer) in [("6 * 7", "42"), ("1 / 0", "<stdin>:2:1"), ("-5", "-5")] {
        writeln!(running.child.stdin.as_mut().unwrap(), "{question}").unwrap();
        running.wait_for(answer);
    }
}

#[test]
fn watching_follows_the_input_and_the_grammar_and_survives_their_mistakes() {
    let folder = Folder::new().with("g.y", "%% one: 'a'+;").with("in", "a");
    let running = Running::start(folder.command("parse g.y in --watch --format sexp"));
    running.wait_for(r#"(one "a")"#);
    for (file, text, answer) in [
        ("in", "aa", r#"(one "a" "a")"#),
        ("g.y", "%% one: missing;", "`missing`"),
        ("g.y", "%% another: 'a' 'a';", r#"(another "a" "a")"#),
    ] {
        running.wait_for("watching for changes");
        folder.write(file, text);
        running.wait_for(answer);
    }
}
