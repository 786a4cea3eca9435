//! Help, the bundled files, and wrong arguments.

use crate::support::{Folder, run};

const SUBCOMMANDS: [&str; 11] = [
    "parse",
    "lex",
    "check",
    "show",
    "trace",
    "generate",
    "bench",
    "specialize",
    "errors",
    "list",
    "completions",
];

#[test]
fn every_subcommand_has_help_with_an_example() {
    let overview = run("--help", "").succeeds();
    assert!(overview.contains("Examples:") && overview.contains("Exit status:"));
    for name in SUBCOMMANDS {
        assert!(overview.contains(&format!("\n  {name} ")), "{name}");
        let help = run(&format!("{name} --help"), "").succeeds();
        let (_, examples) = help.split_once("Example").unwrap();
        assert!(examples.contains(&format!("lrmix {name}")), "{help}");
    }
    assert_eq!(run("--version", "").succeeds(), format!("lrmix {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn completions_know_the_options_of_nested_subcommands() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = run(&format!("completions {shell}"), "").succeeds();
        for word in ["recover", "max-stack-depth", "coverage", "input-file"] {
            assert!(script.contains(word), "{shell} lacks {word}");
        }
    }
}

#[test]
fn everything_that_is_listed_can_be_printed() {
    let listing = run("list", "").succeeds();
    let entries = listing.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = entries.collect();
    for name in ["json", "lua", "sql", "graphql", "lua.errors", "cps", "scanner", "power"] {
        assert!(names.contains(&name), "{listing}");
    }
    for name in names {
        assert!(run(&format!("list {name}"), "").succeeds().len() > 100, "{name}");
    }
}

#[test]
fn printed_files_are_starting_points() {
    let folder = Folder::new();
    for (name, file) in [("calc", "mine.y"), ("calc.errors", "mine.errors"), ("cps", "mine.mix")] {
        folder.write(file, run(&format!("list {name}"), "").succeeds());
    }
    let own = "parse mine.y --errors mine.errors --program mine.mix --format value";
    assert_eq!(folder.run(own, "6 * 7").succeeds(), "42\n");
    assert_eq!(folder.run(own, "(6").exits(1).err, run("parse calc", "(6").err);
}

#[test]
fn a_file_hides_a_bundled_grammar_and_a_folder_does_not() {
    let folder = Folder::new().with("calc", "%% mine: '1';");
    std::fs::create_dir(folder.path().join("json")).unwrap();
    assert_eq!(folder.run("parse calc --format reductions", "1").succeeds(), "mine/1\n");
    assert_eq!(folder.run("parse json --format reductions", "1").succeeds(), "value/1\n");
}

#[test]
fn wrong_arguments_and_files_have_a_message_and_the_status_2() {
    let folder = Folder::new()
        .with("typo.y", "%%\nlist: itme;\nitem: 'x';")
        .with("bare.y", "%token NUM\n%%\nlist: NUM;")
        .with("empty.y", "")
        .with("bad.l", "%%\n[a- return NUM;\n")
        .with("bad.mix", "fn main( {")
        .with("bad.errors", "| NOTHING { \"no\" }");
    for (arguments, message) in [
        ("", "Usage:"),
        ("prase json", "parse"),
        ("parse", "<GRAMMAR>"),
        ("parse json --frmat sexp", "--format"),
        ("parse json --engine turbo", "native"),
        ("parse json --encoding klingon", "no encoding `klingon`"),
        ("parse jsno", "did you mean `json`?"),
        ("parse json --program drect", "did you mean `direct`?"),
        ("list lau", "did you mean `lua`?"),
        ("parse missing.y", "cannot read `missing.y`"),
        ("parse json missing.json", "cannot read `missing.json`"),
        ("parse json .", "cannot read `.`"),
        ("parse json --start nothing", "nothing"),
        ("parse json --mode lalr -k 2", "only `canonical` takes any k"),
        ("parse json --engine table --program direct", "runs no general parser"),
        ("parse json --format value", "attribute"),
        ("parse json --watch", "cannot watch standard input"),
        ("parse json --errors -", "only one file can come from standard input"),
        ("trace json --program backtrack", "follows the automaton"),
        ("parse typo.y", "typo.y:2:7"),
        ("parse empty.y", "no rules"),
        ("parse bare.y", "NUM has no pattern"),
        ("parse bare.y --lexer bad.l", "bad.l:2:"),
        ("parse json --program bad.mix", "bad.mix:1:"),
        ("parse json --errors bad.errors", "bad.errors:1:3"),
    ] {
        assert_eq!(folder.run(arguments, "").exits(2).says(message).out, "", "{arguments}");
    }
}
