//! Small seeded grammars with empty rules, recursion of every kind and many conflicts.

use fastrand::Rng;

const TERMINALS: [&str; 4] = ["'a'", "'b'", "'c'", "'d'"];
const NONTERMINALS: [&str; 5] = ["s", "t", "u", "v", "w"];

/// The text of a grammar. Its start symbol may derive no sentence.
pub fn random_grammar(seed: u64, with_precedence: bool) -> String {
    let mut random = Rng::with_seed(seed);
    let terminals = &TERMINALS[..random.usize(2..=4)];
    let nonterminals = &NONTERMINALS[..random.usize(2..=5)];
    let mut text = String::new();
    for terminal in terminals.iter().filter(|_| with_precedence) {
        let kinds = ["%left", "%right", "%nonassoc", "%precedence", "%token"];
        text += &format!("{} {terminal}\n", kinds[random.usize(..kinds.len())]);
    }
    text += "%%\n";
    for nonterminal in nonterminals {
        for _ in 0..random.usize(1..=3) {
            text += &format!("{nonterminal}:");
            for _ in 0..random.usize(0..=3) {
                let symbols = if random.bool() { terminals } else { nonterminals };
                text += &format!(" {}", symbols[random.usize(..symbols.len())]);
            }
            if with_precedence && random.usize(..3) == 0 {
                text += &format!(" %prec {}", terminals[random.usize(..terminals.len())]);
            }
            text += ";\n";
        }
    }
    text
}
