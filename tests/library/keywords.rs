//! Keywords that the scanner looks up give the tokens that the table's automaton spells out.

use fastrand::Rng;
use lrmix::Parser;
use lrmix::inspect::{Stage, View};

use crate::seeds::for_each_seed;
use crate::support::*;

const WORDS: [&str; 14] = [
    "if",
    "If",
    "in",
    "int",
    "i",
    "a_1",
    "12",
    "else",
    "elsewhere",
    "x",
    "sixteen_bytes_ab",
    "seventeen_bytes_a",
    "_",
    "kK",
];
const OTHERS: [&str; 10] = [
    "[a-z]+",
    r"\w+",
    "[A-Za-z_][A-Za-z_0-9]*",
    "[a-h]+|[0-9]+",
    r"i\w*(?-u:\b)",
    "(?m:^)[a-z]{2}",
    "[a-z]+-[a-z]+",
    "e.*?e",
    "[a-z]{1,3}",
    "if!",
];

fn random_grammar(rng: &mut Rng) -> String {
    let mut text = String::from(if rng.u8(..4) == 0 { "%case-insensitive\n" } else { "" });
    let count = rng.usize(2..9);
    for index in 0..count {
        let [word, other] = [(); 2].map(|()| rng.choice(WORDS).unwrap());
        let pattern = match rng.u8(..8) {
            0..=2 => word.into(),
            3 => format!("(?i-u:{word})"),
            4 => format!("{word}|{other}"),
            _ => rng.choice(OTHERS).unwrap().to_string(),
        };
        let action =
            rng.choice(["", "", "", "", " %in INITIAL M", " %begin M", " %in M %begin INITIAL"]);
        text += &format!("%token T{index} /{pattern}/{}\n", action.unwrap());
    }
    let tokens = (0..count).map(|index| format!("T{index} | ")).collect::<String>();
    text + &format!("%token ANY /./s %in INITIAL M\n%%\ns : ({tokens} ANY)* ;")
}

#[test]
fn on_random_lexers() {
    for_each_seed(150, |rng| {
        let grammar = random_grammar(rng);
        let piece = |_| {
            let word = rng.choice(WORDS).unwrap();
            let word = if rng.u8(..5) == 0 { word.to_uppercase() } else { word.into() };
            word + rng.choice([" ", " ", " ", "\n", "", "-", "!", "é"]).unwrap()
        };
        let (text, builder): (String, _) =
            ((0..400).map(piece).collect(), Parser::builder(&*grammar));
        let wanted = tree_verdict(&build(&builder, Tier::Table), &text);
        assert!(wanted.is_ok(), "{grammar}");
        for tier in [Tier::General, Tier::Residual, Tier::Eager] {
            assert_same(
                &tree_verdict(&build(&builder, tier), &text),
                &wanted,
                format_args!("{tier:?}:\n{grammar}"),
            );
        }
    });
}

#[test]
fn they_take_no_states() {
    let functions = |keywords: &str| {
        let grammar = format!("%token NAME /[a-z]+/ %skip /[ ]+/ %% s : (NAME {keywords})* ;");
        Parser::new(&*grammar)
            .unwrap()
            .show(View::Scanner(Stage::Residual))
            .unwrap()
            .matches("\nfn ")
            .count()
    };
    assert_eq!(functions(r#"| "while" | "whilst" | "do" | "done""#), functions(""));
}
