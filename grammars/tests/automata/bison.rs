//! The tables against those in Bison's XML report, action by action.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use lrmix_grammars::lr::{Action, StateId};
use lrmix_grammars::model::{Mode, RuleId, Symbol, Terminal};
use roxmltree::{Document, Node};

use crate::support::{corpus, grammar, random_grammars, table};

/// Bison's XML and text reports, unless it writes none.
fn reports(text: &str, mode: Mode) -> Option<(String, String)> {
    let name = format!("bison-{}-{:?}", std::process::id(), std::thread::current().id());
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::create_dir_all(&folder).unwrap();
    let foreign =
        |line: &&str| ["%epp", "%avoid_insert", "%expect"].iter().any(|d| line.starts_with(d));
    let lines: Vec<_> = text.lines().filter(|line| !foreign(line)).collect();
    std::fs::write(folder.join("g.y"), lines.join("\n")).unwrap();
    let kind = match mode {
        Mode::Ielr => "-Flr.type=ielr",
        Mode::Canonical => "-Flr.type=canonical-lr",
        _ => "-Flr.type=lalr",
    };
    let arguments = ["-Wnone", kind, "--xml=g.xml", "-dv", "-o", "g.c", "g.y"];
    Command::new("bison").args(arguments).current_dir(&folder).output().expect("Bison runs");
    let read =
        |name| Some(String::from_utf8_lossy(&std::fs::read(folder.join(name)).ok()?).into_owned());
    let reports = read("g.xml").zip(read("g.output"));
    std::fs::remove_dir_all(&folder).unwrap();
    reports
}

fn elements<'a>(node: Node<'a, 'a>, name: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.descendants().filter(move |node| node.has_tag_name(name))
}

fn conflicts(report: &str, kind: &str) -> usize {
    let lines = report.lines().filter(|line| line.starts_with("State "));
    let counts = lines
        .filter_map(|line| line.split_once("conflicts:"))
        .flat_map(|(_, rest)| rest.split(','));
    counts.filter_map(|count| count.trim().strip_suffix(kind)?.trim().parse::<usize>().ok()).sum()
}

fn compare(name: &str, text: &str, mode: Mode) {
    let grammar = grammar(text);
    let table = table(&grammar, mode, 1);
    let (xml, report) = reports(text, mode).unwrap_or_else(|| panic!("Bison fails on {name}"));
    let document = Document::parse(&xml).unwrap();
    let states: Vec<Node> = elements(document.root(), "state").collect();
    let census = table.census().unwrap();
    assert_eq!(
        (census.states.len(), census.shift_reduce, census.reduce_reduce),
        (states.len(), conflicts(&report, "shift/reduce"), conflicts(&report, "reduce/reduce")),
        "{mode:?} {name}"
    );

    let mut names: BTreeMap<Symbol, &str> = BTreeMap::new();
    for (ours, theirs) in grammar.rules.values().zip(elements(document.root(), "rhs")) {
        names.extend(
            ours.rhs.iter().copied().zip(elements(theirs, "symbol").filter_map(|s| s.text())),
        );
    }
    let mut visited = BTreeSet::new();
    let mut pending = vec![(StateId::ROOT, 0)];
    while let Some((state, number)) = pending.pop() {
        if !visited.insert((state, number)) {
            continue;
        }
        if mode == Mode::Lalr {
            assert_eq!(census.states[number], state, "{name}");
        }
        let actions = elements(states[number], "actions").flat_map(|node| node.descendants());
        let listed = actions.filter(|n| n.attribute("enabled") != Some("false"));
        let row: BTreeMap<&str, Node> =
            listed.filter_map(|n| Some((n.attribute("symbol")?, n))).collect();
        let target = |node: &Node| node.attribute("state").unwrap().parse::<usize>().unwrap();
        for (symbol, next) in table.transitions(&census, state).unwrap() {
            pending.push((next, target(&row[names[&symbol]])));
        }
        let forbidden: Vec<_> =
            elements(states[number], "error").map(|e| e.attribute("symbol")).collect();
        let action = |terminal: Terminal| table.bison_action(state, |_| terminal).unwrap();
        for (symbol, spelling) in &names {
            let Symbol::Terminal(terminal) = *symbol else { continue };
            let entry = row.get(spelling).or(row.get("$default"));
            let expected = match entry.map(|node| (node.tag_name().name(), node.attribute("rule")))
            {
                Some(("transition", _)) => Action::Shift(
                    table.automaton().goto(state, *symbol).unwrap().unwrap(),
                    terminal,
                ),
                Some((_, Some("accept"))) => Action::Accept,
                Some((_, Some(rule))) => Action::Reduce(RuleId::from_u32(rule.parse().unwrap())),
                _ => Action::Error { depth: 0 },
            };
            // Bison's report also lists the reductions that %nonassoc overrides.
            let expected = if forbidden.contains(&Some(spelling)) {
                Action::Error { depth: 0 }
            } else {
                expected
            };
            assert_eq!(
                action(terminal),
                expected,
                "{mode:?}, state {number} on {spelling}: {name}"
            );
        }
    }
}

#[test]
#[ignore = "needs Bison and the corpus"]
fn lalr_agrees_on_the_corpus() {
    for (path, text) in corpus() {
        compare(&path.to_string_lossy(), &text, Mode::Lalr);
    }
}

#[test]
#[ignore = "needs Bison and the corpus"]
fn ielr_agrees_on_the_corpus() {
    for (path, text) in corpus() {
        compare(&path.to_string_lossy(), &text, Mode::Ielr);
    }
}

#[test]
#[ignore = "needs Bison and the corpus"]
fn canonical_agrees_on_the_small_grammars_of_the_corpus() {
    for (path, text) in corpus().into_iter().filter(|(_, text)| text.len() < 10_000) {
        compare(&path.to_string_lossy(), &text, Mode::Canonical);
    }
}

#[test]
#[ignore = "needs Bison"]
fn every_mode_agrees_on_random_grammars() {
    for (text, grammar) in random_grammars(300, true) {
        compare(&text, &text, Mode::Lalr);
        // Once it has dropped useless rules, Bison 3.8 can lose lookaheads as it splits states.
        if grammar.rules.len() == 1 + text.matches(';').count() {
            compare(&text, &text, Mode::Canonical);
            // Its IELR can also split a state needlessly over a tie of %precedence.
            if !text.contains("%precedence") {
                compare(&text, &text, Mode::Ielr);
            }
        }
    }
}
